//! The reports of `generate` and `run`.

use roxmltree::Document;
use sha2::{Digest, Sha256};

use super::{drawn, has_class, main_of, outcome, part, pictures, rows, text};
use crate::support::{Folder, class, machine, model};

const DOOR: [&str; 5] = [
    "Shut -> Open: Push / send Creak",
    "Open -> Shut: after 5 s / send Click",
    "Shut -> Jammed: Kick [force > 1 && force < 1]",
    "Open -> Held: Hold",
    "Held -> Open: Release",
];

fn door() -> Folder {
    model(&[class("Door", &["force: Integer = 0"], &DOOR)])
}

fn serving(file: &str) -> String {
    format!("'{}' serve {file}", env!("CARGO_BIN_EXE_tokenrail"))
}

/// For each step of the first scenario, the names and labels that it lights.
fn lit(page: &str) -> Vec<String> {
    let main = main_of(page);
    let document = Document::parse(&main).unwrap();
    let shown = |name: &str| {
        let mut texts = part(&document, "diagram")
            .descendants()
            .filter(|it| has_class(it, "label") || has_class(it, "name"));
        texts.find(|it| it.attribute("data-is") == Some(name)).map(text)
    };
    let steps = part(&document, "scenario-1").descendants().filter_map(|it| it.attribute("data-lights"));
    steps.map(|names| names.split(' ').filter_map(shown).collect::<Vec<_>>().join(", ")).collect()
}

#[test]
fn the_diagram_is_coloured_by_coverage_and_each_gap_has_its_reason() {
    let spec = "exclude: [{goal: \"transition:Door4\", reason: the bench has no hand}]\nrequirements: {R1: [Door1], R2: [Door3]}\n";
    let folder = door().with_spec(spec);
    let suite = folder.run(&["generate", "m.yaml", "--report", "r.html", "--json"]).exits(0).json();
    let page = folder.read("r.html");
    assert_eq!(drawn(&page, "good"), ["Held", "Open", "Push", "Release", "Shut", "after 5 s"]);
    assert_eq!(drawn(&page, "bad"), ["× Kick [force > 1 && force < 1]"]);
    assert_eq!(
        (drawn(&page, "moot"), drawn(&page, "idle")),
        (vec!["– Hold".to_owned()], vec!["Jammed".to_owned()])
    );
    let proof = crate::support::goal(&suite, "transition:Door3")["proof"].as_str().unwrap();
    let uncovered = rows(&page, "uncovered");
    assert!(
        uncovered[1].starts_with("unreachable|Shut -> Jammed") && uncovered[1].ends_with(proof),
        "{uncovered:?}"
    );
    assert_eq!(uncovered[2..], ["excluded|Open -> Held on Hold transition:Door4|the bench has no hand"]);
    assert_eq!(rows(&page, "requirements"), ["Requirement|Status|m-001", "R1|shown|●", "R2|not shown|"]);
    assert_eq!(outcome(&page), "moot: Every goal is covered, proved unreachable or excluded");
}

#[test]
fn a_scenario_is_a_table_and_a_sequence_diagram_and_lights_its_way_under_any_criterion() {
    let folder = model(&[machine("M", &["A -> B: Go / send Went", "B -> C: after 2 s"])]);
    for criterion in ["transitions", "states"] {
        folder.run(&["generate", "m.uml", "--cover", criterion, "--report", "r.html"]).exits(0);
        let page = folder.read("r.html");
        let steps: Vec<String> =
            rows(&page, "scenario-1").iter().map(|row| row.rsplit_once('|').unwrap().0.to_owned()).collect();
        assert_eq!(steps[1..], ["start|reset|no output|A", "1|Go|Went|B", "2|wait 2 s|no output|C"]);
        assert_eq!(pictures(&page, "scenario-1"), ["Tester M start reset 1 Go Went 2 wait 2 s"]);
        assert_eq!(lit(&page), ["A", "Go, B", "after 2 s, C"], "{criterion}");
    }
}

#[test]
fn states_of_one_name_are_told_apart() {
    let folder = model(&[machine("One", &["Idle -> Busy: Go"]), machine("Two", &["Busy -> Idle: Go"])]);
    folder.run(&["generate", "m.uml", "--report", "r.html"]).exits(0);
    let page = folder.read("r.html");
    let lights: Vec<&str> =
        page.split("data-lights=\"").skip(1).map(|it| it.split('"').next().unwrap()).collect();
    // Each machine has its initial vertex and then its states as they are written.
    assert!(lights[0].ends_with("v1 v4") && lights[1].ends_with("v2 v5"), "{lights:?}");
}

#[test]
fn what_a_limit_left_open_is_unknown_and_not_unreachable() {
    let folder = model(&[class(
        "M",
        &["n: Integer = 0"],
        &["A -> A: Up / n = n + 1", "A -> B: Out [n * n == 1000000]"],
    )]);
    folder.run(&["generate", "m.uml", "--max-states", "5", "--report", "r.html"]).exits(3);
    let page = folder.read("r.html");
    assert_eq!(
        (drawn(&page, "open-ended"), drawn(&page, "bad")),
        (vec!["? Out [n * n == 1000000]".to_owned()], vec![])
    );
    assert!(rows(&page, "uncovered")[1].contains("--max-states"));
    assert_eq!(outcome(&page), "open-ended: Some results are unknown");
}

#[test]
fn a_run_colours_the_step_that_failed_and_nothing_after_it() {
    let transitions = |second| ["A -> B: One / send First", second, "C -> D: Three / send Third"];
    let folder = model(&[machine("M", &transitions("B -> C: Two / send Second"))])
        .with("wrong.uml", crate::support::xmi(&[machine("M", &transitions("B -> C: Two / send Other"))]))
        .with_spec("requirements: {R1: [M1], R2: [M2]}\n");
    folder.run(&["generate", "m.yaml", "-o", "s.yaml"]).exits(0);
    folder.run(&["run", "s.yaml", "--sut", &serving("wrong.uml"), "--report", "r.html"]).exits(1);
    let page = folder.read("r.html");
    assert_eq!(drawn(&page, "good"), ["A", "B", "One"]);
    assert_eq!(drawn(&page, "bad"), ["× C", "× Two"]);
    assert_eq!(drawn(&page, "idle"), ["D", "Three"]);
    assert_eq!(rows(&page, "scenario-1")[1..3], ["expected|Second", "seen|Other"]);
    assert!(pictures(&page, "scenario-1")[0].contains("fail: the outputs are not as expected; seen: Other"));
    assert_eq!(outcome(&page), "bad: Failed");
    assert_eq!(rows(&page, "requirements")[1..], ["R1|inconclusive|?", "R2|fail|×"]);

    folder.run(&["run", "s.yaml", "--sut", &serving("m.uml"), "--report", "r.html"]).exits(0);
    assert_eq!(outcome(&folder.read("r.html")), "good: Passed");
    // The earlier page must not pass for that of a run that never began.
    folder.run(&["run", "s.yaml", "--sut", "exit 3", "--report", "r.html"]);
    assert!(!outcome(&folder.read("r.html")).starts_with("good"));
}

#[test]
fn a_part_of_a_suite_is_not_called_passed() {
    let folder = model(&[machine("M", &["A -> B: Left", "A -> C: Right"])]);
    folder.run(&["generate", "m.uml", "-o", "s.json"]).exits(0);
    folder
        .run(&["run", "s.json", "--sut", &serving("m.uml"), "--scenario", "m-001", "--report", "r.html"])
        .exits(0);
    let page = folder.read("r.html");
    assert_eq!(outcome(&page), "moot: The chosen scenarios passed; the others were not run");
    assert_eq!((drawn(&page, "good").len(), drawn(&page, "idle").len()), (3, 2));
}

#[test]
fn a_suite_without_a_usable_diagram_gets_one_from_its_steps() {
    let steps = "scenarios: [{id: s, start: {active: [Shut]}, steps: [{input: {signal: Push}, expect: [{signal: Creak}], active: [Open]}]}]";
    let looped = "diagram: {regions: [{state: 0}], vertices: [{region: 0}], arrows: []}";
    for diagram in
        ["", "diagram: door.png", looped, "diagram: {regions: [{}], vertices: [], arrows: [{to: 9}]}"]
    {
        let folder = door().with("s.yaml", format!("format: tokenrail-suite/1\n{diagram}\n{steps}\n"));
        folder.run(&["run", "s.yaml", "--sut", &serving("m.uml"), "--report", "r.html"]).exits(0);
        let page = folder.read("r.html");
        assert_eq!(lit(&page), ["Shut", "Push, Open"]);
        assert!(page.contains("made from its steps"));
    }
}

#[test]
fn it_names_what_is_needed_to_repeat_it_and_repeats_to_the_byte() {
    let folder = door().with_spec("");
    folder.run(&["generate", "m.yaml", "--seed", "7", "--threads", "1", "--report", "a.html"]).exits(0);
    folder.run(&["generate", "--report", "b.html", "m.yaml", "--seed=7", "-o", "s.json"]).exits(0);
    assert!(folder.read("a.html") == folder.read("b.html"));
    let input = |name| {
        let hash: String =
            Sha256::digest(folder.read(name)).iter().map(|byte| format!("{byte:02x}")).collect();
        format!("Input|{name} SHA-256 {hash}")
    };
    let version = format!("Version|tokenrail {}", env!("CARGO_PKG_VERSION"));
    let expected = [
        version,
        "Command|tokenrail generate m.yaml --seed=7".into(),
        "Seed|7".into(),
        input("m.yaml"),
        input("m.uml"),
    ];
    assert_eq!(rows(&folder.read("a.html"), "provenance"), expected);
}

#[test]
fn it_replaces_no_input_and_no_other_output() {
    let folder = door().with_spec("");
    let before = folder.read("m.uml");
    folder.run(&["generate", "m.yaml", "--report", "m.uml"]).exits(2).says(&["would replace"]);
    assert_eq!(folder.read("m.uml"), before);
    folder.run(&["generate", "m.yaml", "--report", "x", "-o", "./x"]).exits(2).says(&["both `x`"]);
    folder.run(&["generate", "m.yaml", "--report", "none/r.html"]).exits(2).says(&["does not exist"]);
}

#[test]
fn the_text_of_a_model_stays_text() {
    let markup = "</script><img src=x onerror=alert(1)>";
    let folder = model(&[machine("M", &["A -> B: Go"])]);
    let named = format!("name=\"{}\"", crate::support::escaped(markup));
    let xmi = folder.read("m.uml").replace("name=\"B\"", &named).replace("name=\"M\"", &named);
    let folder = folder.with("m.uml", xmi).with_spec(&format!("requirements: {{\"{markup}\": [M1]}}\n"));
    folder.run(&["generate", "m.yaml", "--report", "r.html"]).exits(0);
    let page = folder.read("r.html");
    assert_eq!((page.matches("</script>").count(), page.matches("<img").count()), (1, 0));
    assert!(drawn(&page, "good").iter().any(|it| it.replace(' ', "") == markup.replace(' ', "")));
    assert!(rows(&page, "requirements")[1].starts_with(markup));
}
