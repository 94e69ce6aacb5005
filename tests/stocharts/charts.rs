//! Random timers, probabilistic branches and instances.

use super::*;

#[test]
fn each_random_timer_is_drawn_on_its_own() {
    let twins =
        machine("M", &["S -> A: after(exponential(mean = 2 s))", "S -> B: after(exponential(mean = 2 s))"]);
    let cases = [("P=? [F in(A)]", 0.5), ("T=? [F !in(S)]", 1.0), ("P=? [G in(S) || in(A) || in(B)]", 1.0)];
    let folder = model(&[twins]).with_spec("");
    answers(&folder, "solve", &cases);
    answers(&folder, "simulate", &cases);
}

#[test]
fn a_timer_goes_on_inside_its_composite_state_and_is_dropped_with_it() {
    let folder = outlined(
        "machine M
           initial i
           state Outer
             initial j
             state Inner
             t1: j -> Inner
             t2: Inner -> Inner | on after 1 s
           state Done
           t0: i -> Outer
           t3: Outer -> Done | on after uniform(2 s, 6 s)
           t4: Outer -> Outer | on after 3 s",
        "",
    );
    // Each visit of 3 s ends it with probability 1/4, after 2.5 s on average.
    answers(
        &folder,
        "simulate",
        &[("P=? [F<=6 in(Done)]", 1.0 - 0.75 * 0.75), ("T=? [F in(Done)]", 3.0 * 3.0 + 2.5)],
    );
}

#[test]
fn parameters_of_a_delay_are_read_on_entry() {
    let folder = outlined(
        "
         var r: Real = 1.0
         machine M
           initial i
           state S
           state Done
           t0: i -> S
           t1: S -> Done | on after exponential(rate = r)
           t2: S -> S internal | on after exponential(mean = 1 ms) | do r = 100.0",
        "",
    );
    answers(&folder, "solve", &[("T=? [F in(Done)]", 1.0)]);
}

fn branching() -> Folder {
    let transitions = [
        "S -> ?c: after(UNIF[2 s, 4 s])",
        "?c -> S: [probability(p)] / send Again",
        "?c -> A: 0.25 / send Won",
        "?c -> B: [else] / send Lost",
        "S -> Early: after(1 s) [false]",
        "S -> Late: after(5 s)",
    ];
    model(&[machine("M", &transitions)]).with_spec("parameters: {p: 0.5}")
}

#[test]
fn branches_have_their_probabilities_and_effects_also_in_the_converted_net() {
    let (folder, query) = (branching(), "P=? [F count(Again) == 1 && count(Won) == 1]");
    answers(&folder, "simulate", &[(query, 0.125), ("P=? [F in(B)]", 0.5)]);
    folder.run(&["convert", "m.yaml", "-o", "net.yaml"]).exits(0);
    agrees(&figures(&folder, &["simulate", "net.yaml", "--runs", "4000", "--query", query])[0], 0.125);
    agrees(
        &figures(
            &folder,
            &["simulate", "m.yaml", "--set", "p=0", "--runs", "4000", "--query", "P=? [F in(B)]"],
        )[0],
        0.75,
    );
}

#[test]
fn a_suite_takes_each_branch_as_a_choice_and_keeps_a_delay_within_its_bounds() {
    let folder = branching();
    let output = folder.run(&["generate", "m.yaml", "--json"]).exits(0);
    let suite = output.json();
    assert_eq!(uncovered(&suite), ["transition:M5 unreachable", "transition:M6 unreachable"]);
    assert!(!output.stderr.contains("nondeterminism"), "{}", output.stderr);
    let steps = suite["scenarios"].as_array().unwrap().iter().flat_map(|it| it["steps"].as_array().unwrap());
    let drawing: Vec<&Value> = steps.filter(|step| step["expect"] != serde_json::json!([])).collect();
    assert!(
        drawing.len() == 3 && drawing.iter().all(|step| step["alternatives"].as_array().unwrap().len() == 2),
        "{suite}"
    );
    assert_ne!(folder.run(&["trace", "m.yaml", "wait 1999 ms", "S_to_c_due"]).status, 0);
    assert!(folder.run(&["trace", "m.yaml", "wait 2 s", "S_to_c_due"]).exits(0).stdout.contains("Again"));
}

#[test]
fn nondeterminism_leaves_the_figure_unknown() {
    let folder = model(&[machine("M", &["S -> ?c: after(EXP[1 s])", "?c -> A", "?c -> B"])]);
    for command in ["simulate", "solve"] {
        let output = folder.run(&[command, "m.uml", "--query", "P=? [F in(A)]", "--json"]);
        assert!(results(output.exits(1).says(&["nondeterminism", "(M2)", "(M3)"]))[0]["value"].is_null());
    }
}

#[test]
fn timers_that_run_out_together_are_noted() {
    let folder = model(&[
        machine("M", &["S -> A: after(2 s) / x = 1"]),
        machine("N", &["T -> B: after(2 s) [x == 1]"]),
    ]);
    folder.run(&["simulate", "m.uml", "--query", "P=? [F in(B)]"]).exits(0).says(&["at the same instant"]);
}

#[test]
fn mistakes_are_told_with_their_place() {
    let cases: [(&[&str], &str); 8] = [
        (&["S -> ?c", "?c -> A: [0.5]", "?c -> B: [0.6]"], "sum to 1.1"),
        (&["S -> ?c", "?c -> A: [0.5]", "?c -> B: [0.4]"], "sum to 0.9"),
        (&["S -> ?c", "?c -> A: [0.5]", "?c -> B"], "this one has none"),
        (&["S -> ?c", "?c -> A: [1.5]", "?c -> B: [else]"], "does not lie from 0 to 1"),
        (&["S -> A: [0.5]"], "a branch of a choice"),
        (&["S -> A: after(exponentail(mean = 1 s))"], "did you mean `exponential`?"),
        (&["S -> A: after(exponential(3))"], "exponential(rate = ...)"),
        (&["S -> A: after(EXP[1 s]) [else]"], "stands against nothing"),
    ];
    for (transitions, message) in cases {
        model(&[machine("M", transitions)]).run(&["check", "m.uml"]).exits(2).says(&[message, "m.uml:"]);
    }
    let growing = machine(
        "M",
        &["S -> ?c: after(EXP[1 s]) / p = p + 0.6", "?c -> S: [probability(p)]", "?c -> A: [else]"],
    );
    model(&[growing])
        .run(&["solve", "m.uml", "--query", "P=? [F in(A)]"])
        .exits(1)
        .says(&["do not sum to 1"]);
    let open = model(&[machine("M", &["S -> A: Go()"])]);
    open.run(&["simulate", "m.uml", "--query", "S=? [in(A)]"]).exits(2).says(&["`Go` is an input"]);
    let passing = model(&[machine("M", &["S -> A: after(1 s)", "A -> B"])]);
    passing
        .run(&["simulate", "m.uml", "--query", "P=? [F in(A)]"])
        .exits(2)
        .says(&["never active at rest", "count(A)"]);
    let rounded = model(&[unit()]).with_spec("parameters: {lambda: 1 / 1000}");
    rounded.run(&["solve", "m.yaml", "--query", "S=? [in(Up)]"]).exits(2).says(&["rounds toward zero"]);
}

#[test]
fn instances_have_their_own_states_variables_and_parameters() {
    let spec = "parameters: {lambda: 1.0, copies: 2}
instances:
  u: {machines: Unit, count: copies}
  weak: {machines: Unit, parameters: {lambda: 3.0}}";
    let folder = model(&[unit()]).with_spec(spec);
    let cases = [
        ("S=? [in(u1.Up) && in(u2.Up)]", 0.25),
        ("S=? [weak.n]", 0.75),
        ("S=? [sum(Unit, in(Up))]", 1.25),
        ("S=? [sum(Unit, n)]", 1.75),
    ];
    answers(&folder, "solve", &cases);
    let more = figures(
        &folder,
        &["solve", "m.yaml", "--set", "copies=4", "--set", "weak.lambda=0", "--query", cases[2].0],
    );
    agrees(&more[0], 3.0);
    folder
        .run(&["solve", "m.yaml", "--query", "S=? [in(Up)]"])
        .exits(2)
        .says(&["3 states are called `Up`", "`weak.Up`"]);
    let suite = folder.run(&["generate", "m.yaml", "--json"]).exits(0).json();
    assert_eq!(goal(&suite, "transition:weak.Unit2")["status"], "covered");
}

#[test]
fn a_signal_stays_in_its_instance_unless_it_is_renamed_and_a_variable_unless_it_is_shared() {
    let lamp = machine("Lamp", &["Dark -> Lit: Failed() / lit++"]);
    let spec = "parameters: {lambda: 0.0}
instances:
  a: {machines: [Unit, Lamp], parameters: {lambda: 1.0}, shared: [lit]}
  b: {machines: [Unit, Lamp], shared: [lit]}
  c: {machines: Unit, parameters: {lambda: 3.0}, signals: {Failed: Remote}}
  d: {machines: Lamp, signals: {Failed: Remote}, shared: [lit]}";
    let folder = model(&[unit(), lamp]).with_spec(spec);
    let cases = [("P=? [F in(b.Lit)]", 0.0), ("P=? [in(a.Dark) U in(d.Lit)]", 0.75), ("S=? [lit]", 2.0)];
    answers(&folder, "solve", &cases);
    let misspelt = folder.with_spec(&spec.replace("{Failed: Remote}}", "{Fialed: Remote}}"));
    misspelt.run(&["check", "m.yaml"]).exits(2).says(&["did you mean `Failed`?"]);
}

#[test]
fn a_machine_that_watches_others_reacts_at_once() {
    let watcher = |name: &str| {
        let guards = [
            format!("Calm -> Warned: [{name} == 1]"),
            "Warned -> Alarm: [in(a.Down)]".to_owned(),
            format!("Alarm -> Calm: [{name} == 0]"),
        ];
        model(&[unit(), machine("Watcher", &guards.each_ref().map(String::as_str))]).with_spec(
            "parameters: {lambda: 3.0}\ninstances: {a: Unit, b: Unit}\nmachines: {environment: [Watcher]}",
        )
    };
    answers(&watcher("a.n"), "solve", &[("S=? [in(Alarm)]", 0.75), ("P=? [F in(Warned)]", 0.0)]);
    watcher("n").run(&["check", "m.yaml"]).exits(2).says(&["each instance has its own `n`", "`a.n`"]);
}

#[test]
fn impulses_are_earned_by_signals_states_and_transitions() {
    let spec = "parameters: {lambda: 1.0}\nmeasures:\n  cost: {impulses: {Failed: 1, Down: 10, Unit2: 100}, long_run: true}";
    agrees(&figures(&model(&[unit()]).with_spec(spec), &["solve", "m.yaml"])[0], 55.5);
}
