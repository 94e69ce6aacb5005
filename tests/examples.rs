//! `init --example`, and the package that must hold what it writes.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

fn texts(list: &Value) -> Vec<String> {
    list.as_array().unwrap().iter().map(|it| it.as_str().unwrap().to_owned()).collect()
}

fn names() -> Vec<String> {
    let listed = run(&["init", "--example", "--json"]).exits(0).json();
    listed["examples"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap().to_owned()).collect()
}

/// Every file that some example must have.
fn embedded() -> BTreeSet<String> {
    let all = ["specs", "uml", "scenarios", "templates", "examples"].into_iter().flat_map(files_in);
    all.filter(|path| !path.ends_with(".rs")).collect()
}

#[test]
fn each_example_is_whole_and_together_they_have_every_shipped_file() {
    let mut written = BTreeSet::new();
    for name in names() {
        let folder = Folder::new();
        let answer = folder.run(&["init", "--example", &name, "--json"]).exits(0).json();
        let files = texts(&answer["files"]);
        for file in &files {
            assert!(folder.read(file) == std::fs::read_to_string(in_repository(file)).unwrap(), "{file}");
        }
        assert!(files[0].contains(&name), "{files:?}");
        tokenrail::Model::load(folder.path().join(&files[0]), &Default::default()).unwrap();
        // Some of the advice takes minutes to follow, so only its files are looked for.
        for line in texts(&answer["next"]) {
            let mut paths = line.split([' ', '\'']).filter(|word| word.contains('/'));
            assert!(paths.all(|path| files.iter().any(|file| file == path)), "{line}");
        }
        written.extend(files);
    }
    assert_eq!(written, embedded());
}

#[test]
fn a_missing_or_wrong_name_lists_them() {
    let (listed, names) = (run(&["init", "--example"]).exits(0).stdout, names());
    let refused = run(&["init", "--example", "start-of-mision"]).exits(2).says(&["mean `start-of-mission`?"]);
    assert!(names.iter().all(|name| listed.contains(name) && refused.stderr.contains(name)));
    run(&["init"]).exits(2).says(&["MODEL", "--example"]);
    run(&["init", "m.uml", "--example", "evc-dmi"]).exits(2);
}

#[test]
fn an_example_goes_into_a_new_folder_and_spares_what_the_user_has_changed() {
    let (folder, init) = (Folder::new(), ["init", "--example", "radio-link", "-o", "my demo/one"]);
    let told = folder.run(&init).exits(0).stdout;
    assert!(told.contains("  cd 'my demo/one'\n  tokenrail simulate specs/radio-link.yaml\n"), "{told}");
    folder.run(&["init", "--example", "two-trains", "-o", "my demo/one"]).exits(0);

    let (spec, model) = ("my demo/one/specs/radio-link.yaml", "my demo/one/uml/radio-link.uml");
    std::fs::remove_file(folder.path().join(spec)).unwrap();
    let folder = folder.with(model, "mine");
    folder.run(&init).exits(2).says(&[model, "--force"]);
    assert!(folder.read(model) == "mine" && !folder.path().join(spec).exists());
    folder.run(&[&init[..], &["--force"]].concat()).exits(0);
    assert!(folder.read(model).contains("uml:Model") && folder.path().join(spec).exists());
    folder.run(&["init", "--example", "evc-dmi", "-o", spec]).exits(2).says(&["cannot make the folder"]);
}

#[test]
fn the_package_holds_what_the_binary_embeds_and_the_tests_read() {
    // This is the package already, and Cargo refuses to pack that again.
    if in_repository("Cargo.toml.orig").exists() {
        return;
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["package", "--list", "--allow-dirty", "--offline"]).current_dir(in_repository(""));
    let listed = Output::from(cargo.output().unwrap()).exits(0).stdout.replace('\\', "/");
    let read = ["schema", "docs", "tests/support", "tests/snapshots"].into_iter().flat_map(files_in);
    for file in embedded().into_iter().chain(read).filter(|file| !file.ends_with(".new")) {
        assert!(listed.lines().any(|line| line == file), "{file} is left out");
    }
    let bytes: u64 = listed.lines().filter_map(|file| Some(in_repository(file).metadata().ok()?.len())).sum();
    // Text packs to about a fifth, and the registry takes 10 MB.
    assert!(bytes < 20 << 20, "{bytes}");
}
