//! The models and suites that the project ships.

use crate::support::*;

#[test]
fn the_stored_start_of_mission_suite_is_fresh() {
    let stored = std::fs::read_to_string(in_repository("scenarios/start-of-mission.json")).unwrap();
    assert!(
        shell::GENERATED.1 == stored,
        "stale: run `cargo run --release -- generate specs/start-of-mission.yaml -o scenarios/start-of-mission.json`"
    );
}

#[test]
fn driver_identification_uses_the_rules_of_the_paper_and_is_covered() {
    let net = run(&["convert", "uml/driver-identification.uml", "--strict", "--json"]).exits(0).json();
    let parts = ["places", "transitions"].into_iter().flat_map(|key| net[key].as_object().unwrap().values());
    let rules: Vec<&str> = parts.map(|part| part["rule"].as_str().unwrap()).collect();
    for rule in ["A", "B1", "B2", "C1", "C2", "C3 true", "C3 false", "D"] {
        assert!(rules.contains(&rule), "{rule}");
    }
    assert_eq!(
        uncovered(&run(&["generate", "uml/driver-identification.uml", "--json"]).exits(0).json()),
        [""; 0]
    );
}

#[test]
fn the_main_runs_of_start_of_mission_play_against_the_rbc() {
    let output = run(&["generate", "specs/start-of-mission-rbc.yaml", "--json"]).exits(0);
    let suite = output.json();
    assert_eq!(
        (suite["goals"].as_array().unwrap().len(), uncovered(&suite).len()),
        (4, 0),
        "{}",
        output.stderr
    );
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
}

#[test]
fn the_stored_start_of_mission_suite_is_within_a_tenth_of_its_lower_bound() {
    let suite =
        tokenrail::Suite::load(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/start-of-mission.json"));
    let summary = suite.unwrap().summary;
    assert!(summary.steps * 10 <= summary.lower_bound * 11, "{summary:?}");
}
