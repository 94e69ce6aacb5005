//! Bad input gets its place, its cause and a hint, all in one run.

use crate::support::*;

const COMMANDS: [&str; 5] = ["check", "convert", "trace", "explore", "generate"];

fn door() -> String {
    xmi(&[signals("Open Knock"), machine("Door", &["Shut -> Ajar: Open"])])
}

#[test]
fn unusable_files_exit_with_2_in_every_command() {
    let folder = Folder::new()
        .with("empty.uml", "")
        .with("cut.uml", &door()[..400])
        .with("page.html", "<html><body/></html>")
        .with("notes.txt", "Dear reader: [this is\nno model")
        .with("picture.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
        .with("suite.json", r#"{"format": "tokenrail-suite/1"}"#)
        .with("future.yaml", "format: tokenrail-spec/9")
        .with("broken.yaml", "format: tokenrail-spec/1\nmodel: [a\n");
    for file in [
        "missing.uml",
        "empty.uml",
        "cut.uml",
        "page.html",
        "notes.txt",
        "picture.png",
        "suite.json",
        "future.yaml",
        "broken.yaml",
    ] {
        for command in COMMANDS {
            let output = folder.run(&[command, file, "--json"]).exits(2).says(&["error: ", file, "hint: "]);
            assert_eq!(output.json()["diagnostics"][0]["severity"], "error");
        }
    }
}

#[test]
fn every_prefix_of_a_model_is_refused_without_a_panic() {
    let text = door();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.uml");
    for end in 0..text.len() - 1 {
        std::fs::write(&path, &text[..end]).unwrap();
        assert!(tokenrail::Model::load(&path, &Default::default()).is_err(), "{end}");
    }
}

#[test]
fn all_type_errors_are_listed_with_their_places() {
    let transitions =
        ["A -> B: Go() [open > 3]", "B -> A: Go() [count == true]", "B -> B: Up() / open = count + 2"];
    let output = model(&[class("M", &["open: Boolean", "count: Integer"], &transitions)])
        .run(&["check", "m.uml", "--json"])
        .exits(2);
    let report = output.json();
    let errors: Vec<_> =
        report["diagnostics"].as_array().unwrap().iter().filter(|it| it["severity"] == "error").collect();
    assert_eq!(errors.iter().map(|error| error["line"].as_u64().unwrap()).collect::<Vec<_>>(), [11, 12, 13]);
    assert!(errors.iter().all(
        |error| error["hint"].is_string() && error["element"].as_str().unwrap().starts_with("transition")
    ));
    assert_eq!(report["transitions"], 4);
}

#[test]
fn a_dangling_target_is_a_warning_and_nothing_behind_it_is_called_unreachable() {
    let text = xmi(&[machine("M", &["A -> B: Go()", "B -> C: Go()"])])
        .replace(r#"target="M.B""#, r#"target="gone""#);
    let output = Folder::new().with("m.uml", text).run(&["generate", "m.uml", "--json"]).exits(0).says(&[
        "warning: ",
        "gone",
        "m.uml:10",
    ]);
    assert_eq!(uncovered(&output.json()), ["transition:M1 unknown", "transition:M2 unknown"]);
}

#[test]
fn a_misspelt_variable_is_pointed_out() {
    let folder =
        model(&[class("M", &["counter: Integer = 0"], &["A -> A: Up() [countr < 2] / counter = 1"])]);
    folder.run(&["check", "m.uml"]).exits(0).says(&["`countr` is not declared", "did you mean `counter`?"]);
}

#[test]
fn all_mistakes_of_a_spec_are_listed_with_their_lines() {
    let spec = "# invariants: none\ninvarients: []\nvariables:\n  n: {tpye: bool}\n  ghost: {type: 3..1}\ncover: [transtions]\n\
                invariants:\n  - {id: a, holds: in(Nowhere)}\n  - n >\nrequirements: {R1: [M9]}\ntime_unit: weeks\n";
    model(&[machine("M", &["A -> B: Go() / n = 1"])])
        .with_spec(spec)
        .run(&["generate", "m.yaml"])
        .exits(2)
        .says(&[
            "unknown key `invarients`\n  at m.yaml:4\n  hint: did you mean `invariants`?",
            "unknown key `tpye`\n  at m.yaml:6\n  hint: did you mean `type`?",
            "there is no type `3..1`\n  at m.yaml:7",
            "no variable in use called `ghost`\n  at m.yaml:7",
            "no criterion `transtions`\n  at m.yaml:8",
            "there is no state `Nowhere`\n  at m.yaml:10",
            "expected a value or a name at the end\n  at m.yaml:11",
            "no transition, state or sequence diagram `M9`\n  at m.yaml:12",
            "no unit of time `weeks`\n  at m.yaml:13",
        ]);
}

#[test]
fn mistakes_on_the_command_line_get_suggestions() {
    let folder = Folder::new().with("m.uml", door());
    folder.run(&["generate", "m.uml", "--machine", "Dor"]).exits(2).says(&["did you mean `Door`?"]);
    folder.run(&["generate", "m.uml", "--cover", "stats"]).exits(2).says(&["did you mean `states`?"]);
    folder.run(&["generate", "m.uml", "--set", "x=1"]).exits(2).says(&["`x`"]);
    folder.run(&["generate", "m.uml", "-o", "no/folder.json"]).exits(2).says(&["cannot write"]);
    folder
        .run(&["generate", "m.uml", "-o", "m.uml"])
        .exits(2)
        .says(&["would replace a file that it is made from"]);
    folder.run(&["trace", "m.uml", "Opn", "wait soon", "Open(1)"]).exits(2).says(&[
        "did you mean `Open`?",
        "step 2",
        "too many arguments",
    ]);
    assert_eq!(folder.read("m.uml"), door());
}

#[test]
fn a_declared_event_that_nothing_accepts_is_dropped() {
    let scenario = Folder::new()
        .with("m.uml", door())
        .run(&["trace", "m.uml", "Knock", "Open", "Open", "--json"])
        .exits(0)
        .json();
    assert_eq!(story(&scenario), "?Knock ?Open ?Open");
    let active: Vec<_> =
        scenario["steps"].as_array().unwrap().iter().map(|step| &step["active"][0]).collect();
    assert_eq!(active, ["Shut", "Ajar", "Ajar"]);
}

#[test]
fn a_file_without_behaviour_says_so() {
    let folder = model(&[signals("Lonely")]);
    assert_eq!(
        folder.run(&["check", "m.uml", "--json"]).exits(0).says(&["warning: "]).json()["state_machines"],
        0
    );
    folder.run(&["generate", "m.uml"]).exits(2).says(&["no state machine or sequence diagram"]);
}
