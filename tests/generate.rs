//! Suites: what they expect, how inputs are chosen, and what is said of the goals that they miss.

use crate::support::*;
use serde_json::{Value, json};

fn suite(folder: &Folder, file: &str) -> Value {
    folder.run(&["generate", file, "--json"]).exits(0).json()
}

#[test]
fn solves_parameters_and_expects_computed_outputs() {
    let folder =
        model(&[machine("M", &["A -> B: Code(n) [n > 1000 && n % 7 == 3] / x = n % 4; send Ack(x)"])]);
    let suite = suite(&folder, "m.uml");
    assert_eq!(stories(&suite), ["?Code(1004) !Ack(0)"]);
    assert_eq!(suite["scenarios"][0]["steps"][0]["covers"], json!(["transition:M1"]));
}

#[test]
fn sixty_independent_inputs_are_solved_and_not_enumerated() {
    let guards: Vec<String> = (0..30)
        .flat_map(|n| [format!("Hub -> S{n}: [a{n} && v{n} > {n}]"), format!("S{n} -> Hub: Back()")])
        .collect();
    let suite =
        suite(&model(&[machine("M", &guards.iter().map(String::as_str).collect::<Vec<_>>())]), "m.uml");
    assert_eq!(uncovered(&suite), [""; 0]);
    for step in suite["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|scenario| scenario["steps"].as_array().unwrap())
    {
        let holds = |n: &i64| {
            step["set"][format!("a{n}")] == true && step["set"][format!("v{n}")].as_i64() > Some(*n)
        };
        let enabled: Vec<String> = (0..30).filter(holds).map(|n| format!("S{n}")).collect();
        assert_eq!(step["active"], if enabled.is_empty() { json!(["Hub"]) } else { json!(enabled) });
        assert!(step.get("alternatives").is_none());
    }
}

#[test]
fn proves_what_cannot_fire_and_says_why() {
    let transitions = [
        "A -> A: Up() [n < 3] / n++",
        "A -> B: Go() [n > 3]",
        "B -> A: Go()",
        "A -> C: Go() [v > 5 && v < 2]",
        "D -> A: Go()",
    ];
    let suite = suite(&model(&[machine("M", &transitions)]), "m.uml");
    assert_eq!(uncovered(&suite), [2, 3, 4, 5].map(|n| format!("transition:M{n} unreachable")));
    for (id, proof) in [
        (2, "its guard is false"),
        (3, "`B`, is never entered"),
        (4, "no values meet its guard"),
        (5, "no path leads"),
    ] {
        assert!(
            goal(&suite, &format!("transition:M{id}"))["proof"].as_str().unwrap().contains(proof),
            "{id}"
        );
    }
}

#[test]
fn names_a_counter_without_bound_and_still_settles_every_goal() {
    let transitions =
        ["A -> A: Up() / n++; send Count(n)", "A -> B: Go() [n == 3]", "A -> C: Stop() [n < 0]"];
    let folder = model(&[machine("M", &transitions)]);
    let suite = folder
        .run(&["generate", "m.uml", "--json"])
        .exits(0)
        .says(&["`n` grows without bound", "m.uml:10"])
        .json();
    assert_eq!(stories(&suite), ["?Up !Count(1) ?Up !Count(2) ?Up !Count(3) ?Go"]);
    assert_eq!(uncovered(&suite), ["transition:M3 unreachable"]);
    let graph = folder.run(&["explore", "m.uml", "--json"]).exits(3).json();
    assert_eq!((&graph["complete"], &graph["unbounded"]), (&json!(false), &json!(["n"])));
}

#[test]
fn names_a_variable_that_grows_in_any_other_way() {
    let up_and_down = model(&[machine("M", &["A -> A: Up() / n++", "A -> A: Down() [n > 0] / n--"])]);
    up_and_down.run(&["generate", "m.uml"]).exits(0).says(&["`n` may grow without bound"]);
    let doubling = model(&[machine("M", &["A -> A: Up() [n >= 0] / n = 2 * n + 1"])]);
    doubling.run(&["generate", "m.uml"]).exits(1).says(&["`n` grows without bound", "trace: Up (64 times)"]);
}

#[test]
fn a_limit_gives_unknown_and_the_partial_suite() {
    let folder = model(&[machine(
        "M",
        &[
            "A -> A: Up() / n = n + 2",
            "A -> A: Down() [n > 0] / n = n - 2",
            "A -> B: Go() [n * n == 2 * n + 3]",
        ],
    )]);
    folder
        .run(&["generate", "m.uml", "--max-states", "500", "-o", "suite.json"])
        .exits(3)
        .says(&["`n` may grow without bound"]);
    let suite: Value = serde_json::from_str(&folder.read("suite.json")).unwrap();
    assert_eq!(uncovered(&suite), ["transition:M3 unknown"]);
    assert!(goal(&suite, "transition:M3")["limit"].as_str().unwrap().contains("500 states (--max-states)"));
}

#[test]
fn a_stored_input_is_sampled_unless_its_range_is_known() {
    let transitions =
        ["A -> B: Set(v) / kept = v", "B -> C: Go() [kept == 77]", "B -> D: Go() [kept * kept == 2]"];
    let folder = model(&[machine("M", &transitions)]).with_spec("signals: {Set: {parameters: {v: 0..99}}}");
    let sampled = folder.run(&["generate", "m.uml", "--json"]).exits(3).json();
    assert_eq!(uncovered(&sampled), ["transition:M3 unknown"]);
    assert_eq!(uncovered(&suite(&folder, "m.yaml")), ["transition:M3 unreachable"]);
    assert_eq!(stories(&sampled), ["?Set(77) ?Go"]);
}

#[test]
fn a_goal_that_needs_a_pause_between_inputs_gets_one() {
    // `Slow` comes first only if `Go` is sent more than 7 s after the start.
    let watchdog = machine("W", &["Running -> Out: after(10 s) / late = true"]);
    let worker = machine(
        "M",
        &["A -> B: Go() [!late]", "B -> C: after(3 s) [!late]", "B -> D: after(3 s) [late] / send Slow"],
    );
    let suite = suite(&model(&[watchdog, worker]), "m.uml");
    assert_eq!(uncovered(&suite), [""; 0]);
    assert!(stories(&suite).contains(&"7000ms ?Go 3000ms !Slow".to_owned()), "{:?}", stories(&suite));
}

#[test]
fn never_demands_one_of_several_allowed_reactions() {
    let transitions =
        ["A -> B: Go()", "A -> C: Go()", "B -> B: Ask() / send IsB", "C -> C: Ask() / send IsC"];
    let output = model(&[machine("M", &transitions)])
        .run(&["generate", "m.uml", "--json"])
        .exits(0)
        .says(&["nondeterminism"]);
    let suite = output.json();
    assert_eq!(goal(&suite, "transition:M3")["depends_on_choice"], true);
    for scenario in suite["scenarios"].as_array().unwrap() {
        // The first step's outputs do not tell B from C, so the second must still allow both.
        let step = &scenario["steps"][1];
        let mut allowed = [&step["expect"], &step["alternatives"][0]["expect"]]
            .map(|expect| expect[0]["signal"].to_string());
        allowed.sort();
        assert_eq!(allowed, ["\"IsB\"", "\"IsC\""]);
    }
}

#[test]
fn prefers_inputs_for_which_overlapping_guards_do_not_compete() {
    let suite =
        suite(&model(&[machine("M", &["A -> B: Go(v) [v <= 5]", "A -> C: Go(v) [v >= 0]"])]), "m.uml");
    assert_eq!(stories(&suite), ["?Go(-1)", "?Go(6)"]);
}

#[test]
fn a_spec_gives_starts_constraints_parameters_and_requirements() {
    let transitions = [
        "A -> B: Go() [lock == open && speed > limit]",
        "A -> C: Go() [lock == jammed]",
        "A -> D: Stop() [speed > 90]",
        "B -> A: after(hold)",
    ];
    let folder = model(&[machine("M", &transitions)]).with_spec(
        "parameters: {limit: 40, hold: 2 s}\n\
         variables:\n  lock: {type: [open, shut, jammed], start: [open, shut, jammed]}\n\
         start: lock != jammed\nconstraints: [speed <= 90]\nrequirements:\n  5.10: [M1]\n",
    );
    let suite = suite(&folder, "m.yaml");
    assert_eq!(uncovered(&suite), ["transition:M2 unreachable", "transition:M3 unreachable"]);
    assert_eq!(goal(&suite, "transition:M1")["requirements"], json!(["5.10"]));
    assert_eq!(
        (&suite["scenarios"][0]["given"], &suite["scenarios"][0]["steps"][0]["set"]),
        (&json!({"lock": "open"}), &json!({"speed": 41}))
    );
    assert_eq!(
        stories(&folder.run(&["generate", "m.yaml", "--json", "--set", "hold=7"]).json()),
        ["?Go 7000ms"]
    );
}

#[test]
fn a_broken_invariant_comes_with_its_shortest_trace() {
    let folder = model(&[machine("M", &["A -> A: Up() [n < 5] / n++", "A -> B: Go() [n > 1]"])])
        .with_spec("invariants:\n  - {id: small, holds: n <= 5}\n  - {id: early, on_entry: B, holds: n > 2}\n  - in(A) || n == 5\n");
    let suite = folder
        .run(&["generate", "m.yaml", "--json"])
        .exits(1)
        .says(&["invariant `early` is broken", "m.yaml:5", "trace: Up; Up; Go"])
        .json();
    let statuses: Vec<&Value> =
        suite["invariants"].as_array().unwrap().iter().map(|invariant| &invariant["status"]).collect();
    assert_eq!(statuses, ["holds", "broken", "broken"]);
    folder.run(&["check", "m.yaml"]).exits(1).says(&["trace: Up; Up; Go"]);
    folder.run(&["trace", "m.yaml", "Up", "Up", "Go"]).exits(1).says(&["invariant `early` is broken"]);
}

#[test]
fn faults_of_the_model_are_reported_with_their_traces() {
    for (transitions, spec, message) in [
        (
            &["A -> A: Up() / n++"][..],
            "variables: {n: 0..1}",
            ["`n` would be 2, outside 0..1", "trace: Up; Up\n"],
        ),
        (&["A -> B: Go(d) / send Q(10 / (d - 4))"], "", ["division by zero", "trace: Go(d=4)"]),
        (&["A -> B: Go()", "B -> C", "C -> B"], "", ["never settles", "trace: Go\n"]),
        (
            &["A -> ?c: Go(v)", "?c -> A: [v < 3]", "?c -> B: [v > 3]"],
            "",
            ["no branch can be taken", "trace: Go(v=3)"],
        ),
        (
            &["A -> B: Go() / send Ping", "B -> B: Ping() / send Ping to self; send Ping to self"],
            "",
            ["overflows", "trace: Go\n"],
        ),
    ] {
        model(&[machine("M", transitions)])
            .with_spec(spec)
            .run(&["generate", "m.yaml"])
            .exits(1)
            .says(&message);
    }
}

#[test]
fn prose_is_kept_as_inputs_and_outputs() {
    let folder = model(&[machine("M", &["A -> B: Go() [the door is shut] / ring the bell"])]);
    let suite = folder
        .run(&["generate", "m.uml", "--json"])
        .exits(0)
        .says(&["warning: the guard `the door is shut` is not code"])
        .json();
    assert_eq!(stories(&suite), ["?Go !ring the bell"]);
    assert_eq!(suite["scenarios"][0]["steps"][0]["set"], json!({"the door is shut": true}));
    assert_eq!(
        story(&folder.run(&["trace", "m.uml", "--json", "Go `the door is shut`=true"]).json()),
        "?Go !ring the bell"
    );
    folder.run(&["generate", "m.uml", "--strict"]).exits(2).says(&["error: the guard", "error: the action"]);
}

#[test]
fn prose_that_may_write_a_variable_keeps_a_goal_from_being_called_unreachable() {
    let transitions = ["A -> B: Go() / done = false; set done when the work is over", "B -> C: Ask() [done]"];
    let suite = suite(&model(&[machine("M", &transitions)]), "m.uml");
    assert_eq!(uncovered(&suite), ["transition:M2 unknown"]);
}

#[test]
fn the_environment_decides_which_inputs_can_come() {
    let unit = machine(
        "Unit",
        &[
            "Idle -> Asking: Start() / send Request(7)",
            "Asking -> Idle: Reply(n) [n == 8]",
            "Asking -> Lost: Reply(n) [n == 9]",
        ],
    );
    let server = machine(
        "Server",
        &["Up -> Busy: Request(n) / kept = n", "Busy -> Up: answer() / send Reply(kept + 1)"],
    );
    let folder = model(&[unit, server]).with_spec("machines: {environment: [Server]}");
    let played = suite(&folder, "m.yaml");
    assert_eq!(stories(&played), ["?Start !Request(7) ?Reply(8)"]);
    assert_eq!(uncovered(&played), ["transition:Unit3 unreachable"]);
    assert_eq!(
        played["scenarios"][0]["start"],
        json!({"set": {}, "expect": [], "active": ["Idle"], "covers": ["transition:Unit0"], "also_takes": ["Server0"]})
    );
    assert_eq!(
        folder.run(&["trace", "m.yaml", "--json", "Start", "Reply(9)"]).exits(0).json()["steps"][1]["active"],
        json!(["Lost"])
    );
    // With no spec both are under test, and what passes between them is not seen.
    let together =
        folder.run(&["generate", "m.uml", "--json"]).exits(0).says(&["2 state machines run together"]).json();
    assert_eq!(stories(&together), ["?Start ?answer"]);
}

#[test]
fn json_and_yaml_files_hold_the_same_suite() {
    let folder = model(&[machine("M", &["A -> B: Go(v) [v > 1] / send Out(v)"])]);
    folder.run(&["generate", "m.uml", "-o", "s.json"]).exits(0);
    folder.run(&["generate", "m.uml", "-o", "s.yaml"]).exits(0);
    let stored: tokenrail::Suite = serde_json::from_str(&folder.read("s.json")).unwrap();
    assert_eq!((stored.to_json(), stored.to_yaml()), (folder.read("s.json"), folder.read("s.yaml")));
    assert!(folder.read("s.yaml").starts_with("format: tokenrail-suite/1\n"));
}
