//! Files are written whole or not at all.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use super::*;

const CONVERT: &str = "tokenrail convert specs/level-crossing.yaml -o";

fn names(folder: &Folder) -> std::collections::BTreeSet<std::ffi::OsString> {
    fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().file_name()).collect()
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
    let folder = crossing().with("out", "old");
    for line in [
        "init --example cyclic-link",
        "init --example belief-component",
        "faults specs/cyclic-link.yaml --shard 0/1 -o part",
    ] {
        folder.shell(&format!("tokenrail {line}")).exits(0);
    }
    let before = names(&folder);
    for line in [
        "init uml/level-crossing.uml --force -o",
        "convert specs/level-crossing.yaml -o",
        "trace specs/level-crossing.yaml -o",
        "generate specs/level-crossing.yaml -o",
        "generate specs/level-crossing.yaml --report",
        "export suite.json --to xlsx -o",
        "run suite.json --sut 'tokenrail serve specs/level-crossing.yaml' -o",
        "run suite.json --sut 'tokenrail serve specs/level-crossing.yaml' --junit",
        "simulate specs/belief-component.yaml --measure availability_at --runs 100 -o",
        "solve specs/belief-component.yaml -o",
        "faults specs/cyclic-link.yaml -o",
        "faults specs/cyclic-link.yaml --suite",
        "faults specs/cyclic-link.yaml --shard 0/2 -o",
        "merge part -o",
        "schema suite -o",
        "completions bash -o",
    ] {
        // No file may grow, as on a full disk.
        folder
            .shell(&format!("trap '' XFSZ; ulimit -f 0; tokenrail {line} out"))
            .exits(2)
            .says(&["cannot write"]);
        assert_eq!((folder.read("out").as_str(), &names(&folder)), ("old", &before), "{line}");
    }
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_a_new_one_gets_the_usual() {
    let folder = crossing().with("private", "old");
    let mode = |name| fs::metadata(folder.path().join(name)).unwrap().permissions().mode() & 0o777;
    fs::set_permissions(folder.path().join("private"), Permissions::from_mode(0o600)).unwrap();
    folder.shell(&format!("umask 027; {CONVERT} private && {CONVERT} new")).exits(0);
    assert_eq!((mode("private"), mode("new")), (0o600, 0o640));
    assert_eq!(folder.read("private"), folder.read("new"));
}

#[test]
fn write_protection_counts_as_it_does_for_the_shell() {
    let folder = crossing().with("signed", "old");
    fs::set_permissions(folder.path().join("signed"), Permissions::from_mode(0o444)).unwrap();
    // Root may write to any file.
    let may_write = folder.shell("true >>signed").status == 0;
    folder.shell(&format!("{CONVERT} signed")).exits(if may_write { 0 } else { 2 });
    assert_eq!(folder.read("signed") != "old", may_write);
}

#[test]
fn a_link_stays_and_its_target_is_written() {
    let folder = crossing().with("uml/there", "old");
    for (link, target) in [("specs/old", "../uml/there"), ("specs/new", "../uml/absent"), ("loop", "loop")] {
        symlink(target, folder.path().join(link)).unwrap();
    }
    for (link, target) in [("specs/old", "uml/there"), ("specs/new", "uml/absent")] {
        folder.shell(&format!("{CONVERT} {link}")).exits(0);
        assert!(folder.path().join(link).is_symlink() && folder.read(target).contains("tokenrail-net/1"));
    }
    folder.shell(&format!("{CONVERT} loop")).exits(2).says(&["form a loop"]);
}

#[test]
fn a_stream_is_written_to_and_not_replaced() {
    let folder = crossing().with("log", "old\n");
    let net = folder.shell(&format!("{CONVERT} /dev/stdout")).exits(0).stdout;
    folder.shell(&format!("{CONVERT} /dev/stdout >>log")).exits(0);
    assert!(net.contains("tokenrail-net/1"));
    assert_eq!(folder.read("log"), format!("old\n{net}"));
    let trace = "tokenrail trace specs/level-crossing.yaml -o /dev/stdout";
    folder.shell(&format!("{trace} >log")).exits(0);
    assert_eq!(folder.read("log"), folder.shell(trace).stdout);
}

#[test]
fn no_output_replaces_the_model_that_a_spec_names() {
    let folder = crossing();
    let before = folder.read("uml/level-crossing.uml");
    for command in ["trace", "generate", "convert"] {
        let line = format!("tokenrail {command} specs/level-crossing.yaml -o uml/level-crossing.uml");
        folder.shell(&line).exits(2).says(&["would replace a file that it is made from"]);
    }
    assert_eq!(folder.read("uml/level-crossing.uml"), before);
}
