//! The smallest form of each input that once gave a crash, a hang or a wrong answer.

use serde_json::json;

use crate::support::*;

fn net(body: &str) -> Folder {
    Folder::new().with("n.yaml", format!("format: tokenrail-net/1\n{body}"))
}

#[test]
fn a_negation_before_a_space_is_kept() {
    let folder = net(
        "variables: {open: bool}\nplaces: {p: 1}\ntransitions:\n  t:\n    in: [p]\n    predicate: ! open\n",
    );
    assert_eq!(
        folder.run(&["convert", "n.yaml", "--json"]).exits(0).json()["transitions"]["t"]["predicate"],
        "!open"
    );
}

#[test]
fn a_value_that_is_only_passed_on_stays_in_its_range() {
    let folder = net(
        "signals: {Out: {parameters: {n: 1..9}}}\nvariables: {kept: 1..9}\nplaces: {a: 1, b: 0}\n\
        transitions: {put: {in: [a], out: [b], operator: kept = 5}, get: {in: [b], out: [a], operator: send Out(kept)}}",
    );
    assert_eq!(
        stories(&folder.run(&["generate", "n.yaml", "--json"]).exits(0).json()),
        ["?put ?get !Out(5)"]
    );
}

#[test]
fn a_place_is_entered_by_a_case_or_an_assignment_too() {
    let folder = net(
        "places: {a: 1, b: 0, c: 0, d: 0}\ntransitions: {t: {in: [a], cases: [{out: [b]}, {operator: c = 1}]}}",
    );
    let suite = folder.run(&["generate", "n.yaml", "--cover", "states", "--json"]).exits(0).json();
    assert_eq!(json!(uncovered(&suite)), json!(["state:d unreachable"]));
}

#[test]
fn a_partial_search_does_not_prove_such_a_place_unreachable() {
    let folder = net(
        "places: {a: 30, b: 0, c: 0}\ntransitions: {s: {in: [a], out: [b]}, t: {in: {b: 30}, operator: c = 1}}",
    );
    let suite =
        folder.run(&["generate", "n.yaml", "--cover", "states", "--max-states", "3", "--json"]).json();
    assert_ne!(goal(&suite, "state:c")["status"], "unreachable");
}

#[test]
fn a_channel_that_parameters_leave_idle_does_not_blame_the_end_of_the_transaction() {
    let output = run(&["faults", "specs/safety-layer.yaml", "--set", "retries=0", "--set", "messages=1"]);
    assert!(!output.says(&["`acks` is not used", "add nothing to the result"]).stderr.contains("`done`"));
}
