//! Path formulas, the time since an event, verdicts, rare events and fixed steps.

use super::*;

#[test]
fn always_and_until_are_the_same_by_both_engines() {
    let folder = model(&[unit()]).with_spec("parameters: {lambda: 0.5}");
    let up_at = |time: f64| (2.0 + (-1.5 * time).exp()) / 3.0;
    let cases = [
        ("P=? [G<=2 in(Up)]", (-1.0_f64).exp()),
        ("P=? [G[1,3] n == 0]", up_at(1.0) * (-1.0_f64).exp()),
        ("P=? [in(Up) U[1,3] in(Down)]", (-0.5_f64).exp() - (-1.5_f64).exp()),
    ];
    answers(&folder, "solve", &cases);
    answers(&folder, "simulate", &cases);
}

#[test]
fn a_gap_of_just_the_bound_reaches_it_and_does_not_exceed_it() {
    let beat = [
        "Wait -> Even: after(UNIF[0 s, 0.1 s])",
        "Even -> Odd: after(0.1 s)",
        "Odd -> Even: after(0.2 s) / if (n == 0) { send Beat }",
    ];
    let folder = model(&[machine("M", &beat)]).with_spec("parameters: {n: 0}");
    let cases = [
        ("P=? [F<=2 count(Beat) > 0 && since(Beat) > 300 ms]", 0.0),
        ("P=? [F<=2 count(Beat) > 0 && since(Beat) >= 300 ms]", 1.0),
        ("P=? [G<=2 300 ms >= since(Even)]", 1.0),
        ("P=? [G<=2 since(M2) < 299 ms]", 0.0),
        ("P=? [F<=0.35 since(Beat) > 0.35]", 0.0),
        ("P=? [F<=0.35 since(Beat) >= 0.35]", 0.5),
    ];
    answers(&folder, "simulate", &cases);
    folder
        .run(&["simulate", "m.yaml", "--query", "S=? [since(Beat)]"])
        .exits(2)
        .says(&["compared with a constant"]);
    folder
        .run(&["simulate", "m.yaml", "--query", "S=? [since(Baet) > 1]"])
        .exits(2)
        .says(&["did you mean `Beat`?"]);
}

#[test]
fn a_verdict_sets_the_exit_status() {
    let folder = model(&[unit()]).with_spec("parameters: {lambda: 0.01}");
    // The probability is 0.99005, and the mean time 100 s.
    let cases = [
        ("P>=0.98 [G<=1 in(Up)]", "met", 0),
        ("P>0.995 [G<=1 in(Up)]", "missed", 1),
        ("P<0.02 [F<=1 in(Down)]", "met", 0),
        ("T<=90 [F in(Down)]", "missed", 1),
    ];
    for (command, (query, verdict, status)) in
        ["solve", "simulate"].into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let output = folder.run(&[command, "m.yaml", "--query", query, "--json"]).exits(status);
        assert_eq!(results(output)[0]["verdict"], verdict, "{command} {query}");
    }
    let few = folder.run(&[
        "simulate",
        "m.yaml",
        "--query",
        "P=? [G<=1 in(Up)]",
        "--require",
        ">= 0.99",
        "--runs",
        "100",
    ]);
    assert!(few.exits(3).stdout.contains(">= 0.99: undecided"));
    folder
        .run(&["solve", "m.yaml", "--query", "S=? [n]", "--require", "0.99"])
        .exits(2)
        .says(&["a comparison"]);
}

#[test]
fn a_rare_event_takes_few_runs_and_gives_the_same_bytes_on_any_threads() {
    let spec = "parameters: {lambda: 1e-4}\ninstances: {u: {machines: Unit, count: 3}}
measures:
  safe: {always: 'sum(Unit, in(Up)) > 0', within: 1000 s, relative_to: complement, precision: 0.1}";
    let folder = model(&[unit()]).with_spec(spec);
    let truth = figures(&folder, &["solve", "m.yaml"])[0]["value"].as_f64().unwrap();
    let [one, three] = ["1", "3"]
        .map(|threads| folder.run(&["simulate", "m.yaml", "--json", "--threads", threads]).exits(0));
    assert_eq!(one.stdout, three.stdout);
    let figure = &results(one)[0];
    agrees(figure, truth);
    assert!(1.0 - truth < 1e-8 && figure["low"].as_f64() > Some(1.0 - 1.3 * (1.0 - truth)), "{figure}");
    assert!(figure["method"] == "splitting" && figure["runs"].as_u64() < Some(100_000), "{figure}");
}

#[test]
fn in_a_fixed_step_rivals_exclude_each_other_and_machines_move_together() {
    let rivals = machine(
        "M",
        &[
            "S -> A: after(exponential(rate = 0.3 / 1 s))",
            "S -> B: after(exponential(rate = 0.5 / 1 s))",
            "A -> C: after(EXP[1 s])",
        ],
    );
    let other = machine("N", &["T -> U: after(EXP[2 s])"]);
    let folder = model(&[rivals, other]).with_spec("step: 1 s");
    let cases = [
        ("P=? [F<=1 in(A)]", 0.3),
        ("P=? [F<=1 in(B) && in(U)]", 0.25),
        ("P=? [F<=1 in(C)]", 0.0),
        ("P=? [F[2,2] in(A)]", 0.06),
        ("P=? [F in(B)]", 0.625),
        ("T=? [F in(U)]", 2.0),
    ];
    answers(&folder, "solve", &cases);
    answers(&folder, "simulate", &cases);
    folder
        .run(&["solve", "m.yaml", "--query", "P=? [F<=1.5 in(A)]"])
        .exits(2)
        .says(&["no whole number of steps"]);
    folder
        .run(&["solve", "m.yaml", "--query", "P=? [F in(A)]", "--step", "2"])
        .exits(1)
        .says(&["the step is too long"]);
}

#[test]
fn a_marking_that_ends_as_the_window_opens_lies_outside() {
    let folder = model(&[machine("M", &["A -> B: after(2 s)"])]).with_spec("");
    answers(
        &folder,
        "simulate",
        &[("P=? [F[2,3] in(A)]", 0.0), ("P=? [G[2,3] in(B)]", 1.0), ("P=? [F[1,3] in(A)]", 1.0)],
    );
}

#[test]
fn a_net_in_fixed_steps_is_seen_between_them_only() {
    let net = "format: tokenrail-san/1\nstep: 1 s\nplaces: {a: 1, b: 1}\nactivities:
  one: {delay: exponential(rate = 0.5), in: [a]}
  other: {delay: exponential(rate = 0.5), in: [b]}";
    let folder = Folder::new().with("m.yaml", net);
    let cases = [("P=? [F a < b]", 1.0 / 3.0), ("P=? [F[2,2] a > 0]", 0.25)];
    answers(&folder, "solve", &cases);
    answers(&folder, "simulate", &cases);
}
