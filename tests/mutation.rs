//! Mutants: which there are, that suites tell them by outputs, and that only the equivalent are left.

use std::collections::BTreeSet;

use crate::support::*;
use serde_json::{Value, json};

fn with_suite(folder: Folder, cover: &str) -> (Folder, Value) {
    let suite =
        folder.run(&["generate", "m.uml", "--cover", cover, "--json", "-o", "s.json"]).exits(0).json();
    (folder, suite)
}

fn score(folder: &Folder) -> Value {
    folder.run(&["mutate", "m.uml", "s.json", "--json"]).exits(0).json()
}

fn named<'a>(results: &'a Value, status: &str) -> Vec<&'a str> {
    let with_status = results.as_array().unwrap().iter().filter(|it| it["status"] == status);
    with_status.map(|it| it["name"].as_str().unwrap()).collect()
}

const LOCK: [&str; 5] = [
    "Shut -> Shut: Wrong [tries < 2] / tries = tries + 1",
    "Shut -> Blocked: Wrong [tries >= 2] / send Alarm",
    "Shut -> Open: Code [speed < 5] / tries = 0; send Opened(7)",
    "Open -> Shut: after(3 s) / send Closed",
    "Blocked -> Shut: Reset / tries = 0",
];

#[test]
fn every_kind_of_mutant_is_killed_or_proved_equivalent() {
    let (folder, suite) = with_suite(model(&[machine("M", &LOCK)]), "mutants");
    let goals = suite["goals"].as_array().unwrap();
    let kinds: BTreeSet<&str> =
        goals.iter().map(|it| it["id"].as_str().unwrap().split(':').nth(2).unwrap()).collect();
    let all = [
        "constant",
        "lost-assignment",
        "lost-output",
        "lost-transition",
        "operator",
        "shifted-timer",
        "wrong-output",
        "wrong-target",
    ];
    assert_eq!(Vec::from_iter(kinds), all);
    // `tries` is never above 2.
    let equivalent = [
        "Shut -> Shut on Wrong [tries < 2], with `tries != 2` for `tries < 2`",
        "Shut -> Blocked on Wrong [tries >= 2], with `tries == 2` for `tries >= 2`",
    ];
    assert_eq!(named(&suite["goals"], "unreachable"), equivalent);
    let score = score(&folder);
    assert_eq!(named(&score["results"], "equivalent"), equivalent);
    assert_eq!(
        (&score["mutants"], &score["killed"], &score["survived"]),
        (&json!(goals.len()), &json!(goals.len() - 2), &json!(0))
    );
}

#[test]
fn a_weak_suite_is_told_what_it_misses_and_how_to_show_it() {
    let (folder, _) = with_suite(model(&[machine("M", &LOCK)]), "transitions");
    let score = score(&folder);
    assert_eq!(score["survived"], named(&score["results"], "survived").len());
    let early = score["results"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["id"] == "mutant:M4:shifted-timer:1")
        .unwrap();
    assert_eq!(
        (&early["status"], early["trace"].as_array().unwrap().last().unwrap()),
        (&json!("survived"), &json!("wait 2999 ms"))
    );
    assert!(
        folder.run(&["mutate", "m.uml", "s.json"]).stdout.contains(", with its timer 1 ms early (mutant:M4:")
    );
}

#[test]
fn states_count_for_nothing_and_outputs_for_all() {
    let (_, silent) = with_suite(model(&[machine("M", &["A -> B: Go", "B -> A: Back"])]), "mutants");
    assert_eq!((named(&silent["goals"], "covered").len(), &silent["summary"]["steps"]), (0, &json!(0)));
    assert!(named(&silent["goals"], "unreachable").len() >= 4);
    let (_, deep) = with_suite(
        model(&[machine("M", &["A -> B: Go", "B -> C: Go", "C -> D: Go", "D -> D: Ask / send Yes"])]),
        "mutants",
    );
    assert_eq!(uncovered(&deep), [""; 0]);
}

#[test]
fn a_timer_that_is_not_restarted_shows_after_a_pause() {
    let (_, suite) =
        with_suite(model(&[machine("M", &["A -> A: Kick", "A -> B: after(2 s) / send Bite"])]), "mutants");
    assert_eq!(goal(&suite, "mutant:M1:lost-transition:1")["status"], "covered");
    assert!(stories(&suite).iter().any(|story| story.contains("ms ?Kick")), "{:?}", stories(&suite));
}

#[test]
fn a_timer_that_another_always_beats_is_equivalent_when_shifted() {
    let (_, suite) = with_suite(
        model(&[machine("M", &["A -> B: after(2 s) / send Early", "A -> C: after(3 s) / send Late"])]),
        "mutants",
    );
    assert_eq!(goal(&suite, "mutant:M2:shifted-timer:1")["status"], "unreachable");
    assert_eq!(goal(&suite, "mutant:M1:shifted-timer:2")["status"], "covered");
}

#[test]
fn an_allowed_reaction_kills_no_mutant() {
    let (_, suite) =
        with_suite(model(&[machine("M", &["A -> A: Go / send X", "A -> A: Go / send Y"])]), "mutants");
    assert_eq!(goal(&suite, "mutant:M1:lost-transition:1")["status"], "unreachable");
    assert_eq!(goal(&suite, "mutant:M1:wrong-output:1")["status"], "unreachable");
    assert_eq!(goal(&suite, "mutant:M1:lost-output:1")["depends_on_choice"], true);
}

#[test]
fn a_suite_that_does_not_fit_the_model_is_named() {
    let suite = |step: Value| {
        json!({"format": "tokenrail-suite/1", "scenarios": [{"id": "one", "steps": [step]}]}).to_string()
    };
    let folder = model(&[machine("M", &LOCK)])
        .with("wrong.json", suite(json!({"input": {"signal": "Wrong"}, "expect": [{"signal": "Alarm"}]})))
        .with("foreign.json", suite(json!({"input": {"signal": "Wrung"}})));
    folder
        .run(&["mutate", "m.uml", "wrong.json"])
        .exits(1)
        .says(&["the model itself fails scenario `one` at step 1"]);
    folder.run(&["mutate", "m.uml", "foreign.json"]).exits(2).says(&[
        "scenario `one`, step 1",
        "Wrung",
        "Wrong",
    ]);
    folder.run(&["convert", "m.uml", "--to", "yaml", "-o", "net.yaml"]).exits(0);
    folder.run(&["mutate", "net.yaml", "wrong.json"]).exits(2).says(&["needs the state machine itself"]);
}

#[test]
fn a_mutant_that_only_lacks_a_choice_is_not_said_to_behave_the_same() {
    let coin = ["Idle -> Idle: Toss / send Heads", "Idle -> Idle: Toss"];
    let (_, suite) = with_suite(model(&[machine("M", &coin)]), "mutants");
    let goals = suite["goals"].as_array().unwrap();
    let silent = goals.iter().find(|it| it["id"].as_str().unwrap().contains("lost-output")).unwrap();
    assert!(silent["proof"].as_str().unwrap().contains("the model has a choice"), "{silent}");
}
