//! What each criterion asks for, how long its suite is, and what a spec can add.

use std::collections::BTreeSet;

use crate::support::*;
use serde_json::{Value, json};

fn suite(folder: &Folder, file: &str, options: &[&str]) -> Value {
    folder.run(&[&["generate", file, "--json"], options].concat()).exits(0).json()
}

fn steps(suite: &Value) -> impl Iterator<Item = &Value> {
    suite["scenarios"].as_array().unwrap().iter().flat_map(|it| it["steps"].as_array().unwrap())
}

/// The first step that covers the goal.
#[track_caller]
fn step<'a>(suite: &'a Value, id: &str) -> &'a Value {
    steps(suite).find(|step| step["covers"].as_array().unwrap().contains(&json!(id))).expect(id)
}

fn ids(suite: &Value) -> Vec<&str> {
    suite["goals"].as_array().unwrap().iter().map(|goal| goal["id"].as_str().unwrap()).collect()
}

fn outlined(outline: &str) -> Folder {
    Folder::new().with("m.uml", outline::write(outline))
}

#[test]
fn a_guard_is_made_true_and_false() {
    let folder = model(&[machine("M", &["A -> B: Go [ready] / send Went", "B -> A: Back [n >= 0] / n = 1"])]);
    let suite = suite(&folder, "m.uml", &["--cover", "guards"]);
    assert_eq!(ids(&suite), ["guard:M1:true", "guard:M1:false", "guard:M2:true", "guard:M2:false"]);
    assert_eq!(uncovered(&suite), ["guard:M2:false unreachable"]);
    assert_eq!(suite["summary"]["steps"], 3);
    let refused = step(&suite, "guard:M1:false");
    assert_eq!((&refused["set"], &refused["active"]), (&json!({"ready": false}), &json!(["A"])));
}

#[test]
fn each_condition_is_shown_to_decide_its_guard() {
    let folder = model(&[machine("M", &["A -> A: Go [a && (b || !c)] / send Went"])]);
    let suite = suite(&folder, "m.uml", &["--cover", "mcdc"]);
    let guard = |[a, b, c]: [bool; 3]| a && (b || !c);
    for (at, value) in [0, 1, 2].into_iter().flat_map(|at| [(at, true), (at, false)]) {
        let step = step(&suite, &format!("mcdc:M1:{}:{value}", at + 1));
        let inputs = ["a", "b", "c"].map(|name| step["set"][name].as_bool().unwrap());
        let mut flipped = inputs;
        flipped[at] = !value;
        assert_eq!((inputs[at], guard(flipped)), (value, !guard(inputs)), "{step}");
        assert_eq!(step["expect"].as_array().unwrap().len(), usize::from(guard(inputs)));
    }
    assert_eq!(suite["summary"]["steps"], 4);
}

#[test]
fn a_condition_that_others_mask_is_proved_never_to_decide() {
    let folder = model(&[machine(
        "M",
        &["A -> A: Go [x > 5 && x > 10] / send Went", "A -> A: Div [d != 0 && 9 / d > 2]"],
    )]);
    let suite = suite(&folder, "m.uml", &["--cover", "mcdc"]);
    assert_eq!(uncovered(&suite), ["mcdc:M1:1:false unreachable"]);
    assert_eq!(goal(&suite, "mcdc:M1:1:false")["proof"], "no values give `x > 5` false and deciding");
}

#[test]
fn comparisons_are_tried_on_both_sides_of_their_bounds() {
    let transitions = [
        "A -> A: Go [speed > 40 && 3 <= load] / send Went",
        "A -> A: Tune [gain < 0.5]",
        "A -> A: Pick [n == 7]",
    ];
    let suite = suite(&model(&[machine("M", &transitions)]), "m.uml", &["--cover", "boundaries"]);
    for (id, input, value) in [
        ("M1:1:at", "speed", json!(40)),
        ("M1:1:above", "speed", json!(41)),
        ("M1:2:below", "load", json!(2)),
        ("M1:2:at", "load", json!(3)),
        ("M2:1:below", "gain", json!(0.499)),
        ("M2:1:at", "gain", json!(0.5)),
        ("M3:1:below", "n", json!(6)),
        ("M3:1:at", "n", json!(7)),
        ("M3:1:above", "n", json!(8)),
    ] {
        assert_eq!(step(&suite, &format!("boundary:{id}"))["set"][input], value, "{id}");
    }
    assert_eq!(ids(&suite).len(), 9);
    assert!(step(&suite, "boundary:M1:1:at")["set"]["load"].as_i64().unwrap() >= 3);
}

#[test]
fn nothing_happens_just_before_a_deadline() {
    let folder = model(&[machine("M", &["A -> B: after(15 s) / send Late"])]);
    assert_eq!(stories(&suite(&folder, "m.uml", &["--cover", "boundaries"])), ["14999ms 1ms !Late"]);
}

#[test]
fn a_wait_finds_its_inputs_already_set() {
    let transitions = [
        "A -> B: Go [armed]",
        "B -> C: after(1 s) [!armed] / send Safe",
        "C -> D: On",
        "D -> E: after(1 s) [hot] / send Hot",
    ];
    let suite = suite(&model(&[machine("M", &transitions)]), "m.uml", &[]);
    let sets: Vec<_> =
        steps(&suite).map(|step| (step.get("wait_ms").is_some(), step["set"].clone())).collect();
    let [armed, safe, hot] = [json!({"armed": true}), json!({"armed": false}), json!({"hot": true})];
    assert_eq!(
        sets,
        [(false, armed), (false, safe.clone()), (true, safe), (false, hot.clone()), (true, hot)]
    );
}

#[test]
fn pairs_include_the_exits_of_a_parent() {
    let folder = outlined(
        "machine M
           initial i
           state P
             initial j
             state A
             state B
             tj: j -> A
             ab: A -> B | on Go
             ba: B -> A | on Go
           state Q
           t0: i -> P
           out: P -> Q | on Stop
           back: Q -> B | on Go",
    );
    let suite = suite(&folder, "m.uml", &["--cover", "pairs"]);
    let expected = [
        "t0>out", "tj>ab", "tj>out", "ba>ab", "ba>out", "ab>ba", "ab>out", "back>ba", "back>out", "out>back",
    ];
    assert_eq!(BTreeSet::from_iter(ids(&suite).into_iter().map(|id| &id[5..])), BTreeSet::from(expected));
    assert_eq!(uncovered(&suite), [""; 0]);
    // Here every step takes one transition, so the pairs can be read off the stories.
    let mut seen = BTreeSet::new();
    for scenario in suite["scenarios"].as_array().unwrap() {
        let (mut last, mut state) = ("tj", "A");
        for step in scenario["steps"].as_array().unwrap() {
            let next = match (step["input"]["signal"].as_str().unwrap(), state) {
                ("Stop", _) => ("out", "Q"),
                (_, "A") => ("ab", "B"),
                (_, "B") => ("ba", "A"),
                _ => ("back", "B"),
            };
            seen.insert(format!("{last}>{}", next.0));
            (last, state) = next;
        }
    }
    assert!(expected[1..].iter().all(|pair| seen.contains(*pair)), "{seen:?}");
}

#[test]
fn a_state_is_sent_each_event_that_it_must_ignore() {
    let folder = outlined(
        "machine M
           initial i
           state P
             initial j
             state A | defer Later
             tj: j -> A
           state B
           final F
           t0: i -> P
           t1: P -> B | on Go
           t2: B -> F | on Later
           t3: B -> B | on Stay",
    );
    let suite = suite(&folder, "m.uml", &["--cover", "ignored"]);
    assert_eq!(ids(&suite), ["ignored:A:Stay", "ignored:B:Go"]);
    assert_eq!(stories(&suite), ["?Stay ?Go ?Go"]);
}

const DOOR: [&str; 5] = [
    "Shut -> Open: Code / send Opened; n = (n + 1) % 4",
    "Open -> Shut: Close / send Closed",
    "Shut -> Broken: Force",
    "Open -> Held: Hold",
    "Held -> Open: Release",
];

#[test]
fn requirements_have_a_matrix_and_those_without_a_scenario_are_listed() {
    let spec = "requirements: {R1: [M1], R2: [M3, M4], R3: []}";
    let folder = model(&[machine("M", &DOOR)]).with_spec(spec);
    let brief = suite(&folder, "m.yaml", &["--cover", "requirements"]);
    assert_eq!(
        (uncovered(&brief), stories(&brief)),
        (vec!["requirement:R3 unreachable".to_owned()], vec!["?Code !Opened ?Hold".to_owned()])
    );
    let whole = suite(&folder, "m.yaml", &[]);
    let rows = json!([{"id": "R1", "scenarios": ["m-001"]}, {"id": "R2", "scenarios": ["m-001"]}, {"id": "R3", "scenarios": []}]);
    assert_eq!((&whole["requirements"], &whole["uncovered_requirements"]), (&rows, &json!(["R3"])));
    assert!(folder.run(&["generate", "m.yaml"]).stdout.contains("No scenario shows these requirements: R3"));
}

#[test]
fn users_write_goals_as_predicates() {
    let folder = model(&[machine("M", &DOOR)])
        .with_spec("goals:\n- {id: thrice, holds: in(Held) && n == 3}\n- n == 4");
    let suite = suite(&folder, "m.yaml", &["--cover", "goals", "--goal", "in(Shut) && n == 1"]);
    assert_eq!(ids(&suite), ["goal:thrice", "goal:n == 4", "goal:in(Shut) && n == 1"]);
    assert_eq!(
        (uncovered(&suite), &suite["summary"]["steps"]),
        (vec!["goal:n == 4 unreachable".to_owned()], &json!(6))
    );
    folder.run(&["generate", "m.yaml", "--goal", "in(Shot)"]).exits(2).says(&["Shot", "Shut"]);
}

#[test]
fn an_exclusion_shows_its_reason_and_a_stray_one_is_warned_of() {
    let spec = "exclude:\n- {goal: M3, reason: it breaks the rig}\n- {goal: 'pair:M4>*', reason: later}\n- {goal: 'transition:M9', reason: x}";
    let folder = model(&[machine("M", &DOOR)]).with_spec(spec);
    let output = folder.run(&["generate", "m.yaml", "--cover", "transitions,pairs", "--json"]).exits(0);
    let suite = output.says(&["m.yaml:6", "`transition:M9` is to be excluded, but names no goal"]).json();
    let mut left = uncovered(&suite);
    left.sort();
    assert_eq!(
        left,
        ["pair:M0>M3 excluded", "pair:M2>M3 excluded", "pair:M4>M5 excluded", "transition:M3 excluded"]
    );
    assert_eq!(goal(&suite, "transition:M3")["reason"], "it breaks the rig");
    assert!(!stories(&suite).concat().contains("Force"));
    assert!(folder.run(&["generate", "m.yaml"]).stdout.contains("Excluded: it breaks the rig"));
    folder
        .with_spec("exclude: [{goal: M3}]")
        .run(&["generate", "m.yaml"])
        .exits(2)
        .says(&["`reason` is missing"]);
}

#[test]
fn every_scenario_ends_in_the_final_marking() {
    let folder = model(&[machine("M", &DOOR)]).with_spec("final: in(Shut) && n == 2");
    let suite = suite(&folder, "m.yaml", &[]);
    assert_eq!((&suite["summary"]["steps"], &suite["summary"]["lower_bound"]), (&json!(6), &json!(6)));
    assert_eq!(steps(&suite).last().unwrap()["active"], json!(["Shut"]));
    assert_eq!(
        goal(&suite, "transition:M3")["proof"],
        "no scenario that meets it can end in the final marking"
    );
}

#[test]
fn no_scenario_is_longer_than_asked_and_what_does_not_fit_is_unknown() {
    let folder = model(&[machine("M", &DOOR)]);
    let suite = folder.run(&["generate", "m.uml", "--max-length", "2", "--json"]).exits(3).json();
    assert_eq!(stories(&suite), ["?Code !Opened ?Close !Closed", "?Code !Opened ?Hold", "?Force"]);
    assert_eq!(uncovered(&suite), ["transition:M5 unknown"]);
    assert!(goal(&suite, "transition:M5")["limit"].as_str().unwrap().contains("greatest length, 2"));
}

#[test]
fn the_reset_cost_trades_scenarios_for_steps() {
    let ways = ["A -> B: Go", "A -> B: Run", "B -> C: On", "C -> D: On", "D -> A: On", "B -> B: Stay"];
    let folder = model(&[machine("M", &ways)])
        .with_spec("exclude: [{goal: M3, reason: r}, {goal: M4, reason: r}, {goal: M5, reason: r}]");
    let summary = |cost| suite(&folder, "m.yaml", &["--reset-cost", cost])["summary"].clone();
    assert_eq!(summary("0"), json!({"scenarios": 2, "steps": 3, "lower_bound": 3}));
    assert_eq!(summary("9"), json!({"scenarios": 1, "steps": 6, "lower_bound": 3}));
}

#[test]
fn a_counter_without_bound_does_not_stop_the_rest() {
    let transitions = [
        "A -> A: Up / n = n + 1; send Count(n)",
        "A -> A: Down [n > 0] / n = n - 1",
        "A -> B: Go [n == 5]",
        "A -> C: Go [n < 0]",
    ];
    let folder = model(&[machine("M", &transitions)]);
    let options =
        ["generate", "m.uml", "--cover", "transitions,boundaries,pairs", "--max-states", "3000", "--json"];
    let suite = folder.run(&options).exits(3).json();
    for left in uncovered(&suite) {
        assert!(left.contains("M4") || left.starts_with("pair:M0>"), "{left}");
    }
}

#[test]
fn every_goal_of_the_mode_transitions_is_settled() {
    let suite = run(&["generate", "specs/mode-transitions.yaml", "--cover", "transitions,mcdc", "--json"])
        .exits(0)
        .json();
    assert!(ids(&suite).len() > 900);
    assert!(uncovered(&suite).iter().all(|goal| goal.starts_with("mcdc:") && goal.ends_with(" unreachable")));
}
