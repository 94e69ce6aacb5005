//! `check` as a linter.

use crate::support::*;

fn check(parts: &[String]) -> Output {
    model(parts).run(&["check", "m.uml"]).exits(0)
}

#[test]
fn a_sound_model_has_no_warning() {
    let output = check(&[machine(
        "M",
        &["A -> B: Go(v) [v > 0]", "A -> A: Go(v) [else]", "B -> A: Back() / send Done"],
    )]);
    assert_eq!(output.stdout, "1 state machine, 2 states, 4 transitions\n0 errors, 0 warnings\n");
    output.says(&["so they are inputs: `Go`, `Back`", "so they are outputs: `Done`"]);
}

#[test]
fn finds_unreachable_states_and_states_with_no_way_out() {
    check(&[machine("M", &["A -> Trap: Go() / n = 1", "A -> Hidden: Look() [n == 1]", "Hidden -> A: Go()"])])
        .says(&[
            "state `Hidden` is unreachable",
            "state `Trap` has no way out",
            "the transition never fires",
        ]);
}

#[test]
fn shows_a_valuation_for_overlapping_and_for_incomplete_guards() {
    check(&[machine("M", &["A -> A: Go(v) [v >= 3]", "A -> A: Go(v) [v <= 3 && v > 0]"])]).says(&[
        "nondeterminism: the guard overlaps",
        "for instance with v = 3",
        "trace: Go(v=3)",
        "incomplete: with v = 0 none holds, and `Go` is dropped",
    ]);
}

#[test]
fn an_overlap_that_no_run_reaches_is_only_a_note() {
    let output = check(&[machine("M", &["A -> A: Go() [n <= 1] / n = 2", "A -> A: Go() [n >= 1] / n = 0"])])
        .says(&["note: the guard overlaps", "n = 1, but no run"]);
    assert!(output.stdout.ends_with("0 warnings\n"), "{}", output.stderr);
}

#[test]
fn finds_signals_that_nobody_sends_or_accepts() {
    let machines = [
        machine("A", &["S -> S: Go() / send Reqest"]),
        machine("B", &["T -> T: Request()"]),
        signals("Unused"),
    ];
    check(&machines).says(&[
        "nobody accepts `Reqest`, and nobody sends `Request`",
        "nobody sends or accepts the signal `Unused`",
    ]);
}

#[test]
fn a_fault_is_a_warning_unless_strict() {
    let folder = model(&[machine("M", &["A -> B: Go()", "B -> B"])]);
    folder.run(&["check", "m.uml"]).exits(0).says(&["warning: a step never settles"]);
    folder.run(&["check", "m.uml", "--strict"]).exits(1).says(&["error: a step never settles"]);
}
