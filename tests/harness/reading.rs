//! Suites as files.

use tokenrail::{GenerateOptions, LoadOptions, Model, Suite};

use super::*;

fn problems(text: &str) -> String {
    let folder = Folder::new().with("s", text);
    let error = Suite::load(folder.path().join("s")).unwrap_err().to_string();
    error.replace(&format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR), "")
}

#[test]
fn a_suite_comes_back_as_it_was_written() {
    let odd = model(&[machine(
        "M",
        &["no -> 1.0: Go / send Out(0.1 + 0.2)", "no -> null: Go", "1.0 -> no: after 5 s"],
    )]);
    let model = Model::load(odd.path().join("m.uml"), &LoadOptions::default()).unwrap();
    let stored = Suite::load(shipped("scenarios/start-of-mission.json")).unwrap();
    for suite in [model.generate(&GenerateOptions::default()).unwrap().suite, stored] {
        let windows = format!("\u{feff}{}", suite.to_json().replace('\n', "\r\n"));
        for text in [suite.to_json(), suite.to_yaml(), windows] {
            assert_eq!(Suite::load(Folder::new().with("s", text).path().join("s")).unwrap(), suite);
        }
    }
}

#[test]
fn the_suites_in_the_manual_are_read_and_the_short_one_passes() {
    let folder = Folder::new()
        .with("s.yaml", documented("harness.md", "yaml"))
        .with("s.json", documented("suites.md", "json"));
    assert_eq!(Suite::load(folder.path().join("s.json")).unwrap().scenarios.len(), 1);
    let sut = serving(&shipped("uml/driver-identification.uml"));
    assert_eq!(verdicts(&folder.run(&["run", "s.yaml", "--sut", &sut, "--json"]).exits(0).json()), "pass");
}

#[test]
fn every_mistake_is_told_with_its_place() {
    insta::assert_snapshot!(problems(
        "format: tokenrail-suite/1
goals:
  - {id: g, status: coverd}
scenarios:
  - id: a
    start: {wait_ms: 5}
    steps:
      - input: Go
      - wait_ms: -5
      - {input: {signal: Go}, wait_ms: 5}
      - expcet: [{signal: Out}]
      - wait: 500
      - signal: Go
      - expect: [{name: Out}]
      - Go
  - id: a
    steps: []
  - id: 7
    steps: []
  - id: c
"
    ));
}

#[test]
fn other_files_are_refused() {
    let cases = [
        ("{\"format\": \"tokenrail-suite/1\",\n\"scenarios\": [\n{\"id\": ", "not valid JSON", "s:3"),
        ("format: tokenrail-suite/1\nscenarios: [\n  a: b: c", "not valid YAML", "s:3"),
        ("format: tokenrail-suite/2\nscenarios: []", "`tokenrail-suite/2` is not known", "s:1"),
        ("format: tokenrail-suite/1", "missing key `scenarios`", "s:1"),
        ("format: tokenrail-suite/1\nscenarios: 3", "expected a list", "s:2"),
        ("format: tokenrail-spec/1\nmodel: m.uml", "not a suite", "s:1"),
        ("<?xml version=\"1.0\"?><model/>", "not a suite", "s:1"),
        (&"[".repeat(1000), "not a suite", "s:1"),
    ];
    for (text, message, place) in cases {
        let problems = problems(text);
        assert!(problems.contains(message) && problems.contains(&format!("at {place}")), "{problems}");
    }
}

#[test]
fn a_key_of_a_later_version_is_only_a_warning() {
    let folder = suite(json!([{"id": "a", "steps": [{"distance": 5, "expect": null}]}]));
    let address = adapter(|_| Some(r#"{"outputs": []}"#.to_owned()));
    folder
        .run(&["run", "s.json", "--connect", &address])
        .exits(0)
        .says(&["warning: the key `distance`", "scenarios[0].steps[0]"]);
}
