//! References to other files.

use std::fs;

use insta::assert_snapshot;

use super::{machine, papyrus, read_at};
use crate::text::tests::archive;

#[test]
fn local_files_are_followed_once_and_the_rest_is_never_fatal() {
    let folder = tempfile::tempdir().unwrap();
    let state = |name: &str, href: &str| {
        format!(r#"<subvertex xmi:type="uml:State" name="{name}"><submachine href="{href}"/></subvertex>"#)
    };
    let hrefs = [
        "parts/sub%20one.uml#m",
        "absent.uml#m",
        "broken.uml#m",
        "parts#m",
        "parts/sub%20one.uml#x",
        "pathmap://LIB/a.uml#m",
    ];
    let main = machine(&hrefs.map(|href| state("S", href)).concat(), "");
    let unused = r#"<packagedElement xmi:type="uml:StateMachine" name="Unused"><region><transition/></region></packagedElement>"#;
    let sub = machine(&state("Back", "../main.uml#m"), unused).replace(r#"name="M""#, r#"name="Sub""#);
    fs::create_dir(folder.path().join("parts")).unwrap();
    for (name, text) in [("main.uml", main.as_str()), ("parts/sub one.uml", &sub), ("broken.uml", "<a>")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    assert_snapshot!(read_at(&folder.path().join("main.uml"), &main), @r"
    machine M
      A
      B
      S: Sub
      S
      S
      S
      S
      S
    imported machine Sub
      A
      B
      Back: M
    Warning 1: the submachine is in `absent.uml`, which is not there; the state is read as a simple one
    Warning 1: the submachine is in `broken.uml`, which cannot be read: the XML ends before its elements are closed; the state is read as a simple one
    Warning 1: the submachine is in `parts`, which is not there; the state is read as a simple one
    Warning 1: the submachine is in `parts/sub%20one.uml`, which has no `x`; the state is read as a simple one
    Warning 1: the submachine is in `pathmap://LIB/a.uml`, which is no local file, and is never fetched; the state is read as a simple one
    ");
}

#[test]
fn the_shared_packages_of_a_magicdraw_project_are_part_of_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("project.mdzip");
    let main = papyrus(
        r#"<packagedElement href="local:/PROJECT-1?resource=com.nomagic.magicdraw.uml_umodel.shared_umodel#m"/>"#,
    );
    let entries = [
        ("com.nomagic.magicdraw.uml_model.model", &*main),
        ("com.nomagic.magicdraw.uml_model.shared_model", &machine("", "")),
    ];
    fs::write(&path, archive(&entries)).unwrap();
    assert_eq!(read_at(&path, &crate::text::read(&path).unwrap()), "machine M\n  A\n  B\n");
}
