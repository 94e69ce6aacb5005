//! The shipped links, against closed forms and against `simulate`.

use serde_json::json;

use super::*;

const CYCLIC: &str = "specs/cyclic-link.yaml";
const LAYER: &str = "specs/safety-layer.yaml";

fn with(command: &str, model: &str, settings: &[&str], options: &[&str]) -> Output {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    run(&[command, model, "--json"]
        .into_iter()
        .chain(settings)
        .chain(options.iter().copied())
        .collect::<Vec<_>>())
}

#[test]
fn the_cyclic_link_has_the_formula_of_the_paper() {
    let found = with("faults", CYCLIC, &[], &[]).exits(0).json();
    assert_eq!(
        (&found["formula"], &found["mutants"], &found["safe"]),
        (&json!("1 - p_drop^3"), &json!(4), &json!(true))
    );
    assert_eq!(found["combinations"][0]["vector"], json!({"link": ["deletion", "deletion", "deletion"]}));
    // A message that is due with the timeout comes too late.
    for (timeout, formula) in
        [("4", "1 - p_drop"), ("15", "1 - p_drop^3"), ("15001ms", "1 - p_drop^4"), ("1min", "1 - p_drop^12")]
    {
        assert_eq!(with("faults", CYCLIC, &[&format!("timeout={timeout}")], &[]).json()["formula"], formula);
    }
}

#[test]
fn small_unreliabilities_and_targets_keep_their_digits() {
    let found =
        with("faults", CYCLIC, &["p_drop=1.1e-5"], &["--target", "0.999999999999999"]).exits(0).json();
    assert_close(&found["unreliability"], 1.331e-15);
    assert_close(&found["target"]["largest"]["p_drop"], 1e-5);
    assert_eq!(found["target"]["met"], false);
    assert!(
        run(&["faults", CYCLIC, "--set", "p_drop=1.1e-5"]).stdout.contains("reliability  1 - 1.331e-15\n")
    );
}

#[test]
fn a_low_depth_brackets_the_truth() {
    let found = with("faults", CYCLIC, &["p_drop=0.5"], &["--depth", "2", "--target", "0.8"]).exits(0).json();
    let figures = ["formula", "reliability", "undecided", "reliability_high"].map(|key| found[key].clone());
    assert_eq!(figures, [json!("1 - p_drop^2"), json!(0.75), json!(0.25), json!(1.0)]);
    assert_eq!(found["target"]["met"], Value::Null);
}

#[test]
fn a_limit_leaves_safety_unknown() {
    let found = with("faults", LAYER, &[], &["--max-states", "100"]).exits(3).says(&["--max-states"]).json();
    assert!(found["safe"].is_null() && found["undecided"].as_f64() > Some(0.9), "{found}");
}

/// Without retransmission, any of four threats loses a message. With it, three tries must all be lost,
/// and a frame that is held back gets through if a later one is held back too.
#[test]
fn retransmission_helps_unless_it_comes_too_late() {
    let [drop, reorder, corrupt, delay] = [1e-3, 1e-4, 1e-4, 1e-4];
    let (lost, gone) = (drop + reorder + corrupt + delay, drop + corrupt + delay);
    let unreliability =
        |settings: &[&str]| with("faults", LAYER, settings, &[]).exits(0).json()["unreliability"].clone();
    assert_close(&unreliability(&["retries=0"]), 1.0 - (1.0_f64 - lost).powi(3));
    assert_close(&unreliability(&["messages=1", "retry_time=600ms", "retries=1"]), lost);
    // A corrupted frame also sets a held one free.
    let thrice = gone.powi(3) + reorder * (gone * gone + gone * (drop + delay) + (drop + delay).powi(2));
    assert_close(&unreliability(&["messages=1"]), thrice);
}

#[test]
fn simulate_agrees() {
    let likely = [
        "messages=2",
        "retries=1",
        "p_drop=0.2",
        "p_reorder=0.1",
        "p_corrupt=0.1",
        "p_delay=0.1",
        "p_repeat=0.1",
        "p_insert=0.1",
    ];
    for (model, settings) in [(CYCLIC, &["p_drop=0.6"][..]), (LAYER, &likely)] {
        let exact = with("faults", model, settings, &[]).exits(0).json()["unreliability"].as_f64();
        let options = ["--measure", "unreliability", "--runs", "1500", "--confidence", "0.999"];
        let estimate = &with("simulate", model, settings, &options).exits(0).json()["results"][0];
        assert!(
            estimate["low"].as_f64() < exact && exact < estimate["high"].as_f64(),
            "{exact:?} {estimate}"
        );
    }
}

#[test]
fn each_defence_is_needed_however_unlikely_its_threat() {
    for (defence, threat, invariant) in [
        ("check_sequence", "repetition", "in-order"),
        ("check_age", "delay", "fresh"),
        ("check_code", "corruption", "genuine"),
        ("check_source", "insertion", "genuine"),
    ] {
        let settings = [&format!("{defence}=false"), "retries=0", "messages=2", "p_insert=0", "p_drop=0"];
        let found = with("faults", LAYER, &settings, &[])
            .exits(1)
            .says(&["with the vector data (", "trace: "])
            .json();
        let violation =
            found["violations"].as_array().unwrap().iter().find(|it| it["invariant"] == invariant).unwrap();
        let faults = violation["vector"]["data"].as_array().unwrap().iter().filter(|it| *it != "normal");
        assert_eq!((&found["safe"], faults.count()), (&json!(false), 1), "{violation}");
        assert!(
            defence == "check_sequence" || violation["vector"]["data"].to_string().contains(threat),
            "{violation}"
        );
        let steps: Vec<&str> =
            violation["trace"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        with("trace", LAYER, &settings, &steps)
            .exits(1)
            .says(&[&format!("invariant `{invariant}` is broken")]);
    }
}

#[test]
fn the_combinations_are_scenarios_for_run_and_export() {
    let folder = shipped(&["cyclic-link", "safety-layer"]);
    folder.run(&["faults", "cyclic-link.yaml", "--suite", "s.json"]).exits(0);
    assert_eq!(
        played(&folder, "cyclic-link.yaml"),
        ["!Message 5000ms !Message 5000ms !Message 4000ms !ConnectionLost"]
    );
    folder.run(&["faults", "safety-layer.yaml", "--set", "retries=0", "--suite", "s.json"]).exits(0);
    let stories = played(&folder, "safety-layer.yaml --set retries=0");
    assert!(stories.len() == 4 && stories.iter().all(|story| story.ends_with("!Disconnect")), "{stories:#?}");
    assert!(
        folder.run(&["export", "s.json", "--to", "markdown"]).exits(0).stdout.contains("Expect Disconnect")
    );
}
