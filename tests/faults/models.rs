//! Small models whose answers are worked out by hand.

use serde_json::json;

use super::*;

#[track_caller]
fn faults(folder: &Folder, options: &[&str]) -> Output {
    folder.run(&[&["faults", "n.yaml", "--json", "--suite", "s.json"], options].concat())
}

/// Sends 1 and 2, a second apart, and writes down the digits of what arrives within five seconds.
fn heard(threat: &str, wanted: &str) -> Value {
    let folder = net(&format!(
        "variables: {{next: 0..2, log: int}}
signals: {{M: {{parameters: {{n: 1..3}}}}}}
places: {{open: 1, closed: 0}}
transitions:
  send: {{delay: 1 s, predicate: next < 2, operator: 'next++; send M(next)'}}
  hear: {{input: M, read: [open], operator: log = 10 * log + M.n}}
  close: {{delay: 5 s, in: [open], out: [closed]}}
faults:
  probabilities: {{p: 0.1}}
  channels: {{c: {{signal: M, {threat}}}}}
  done: closed > 0
  safe_state: closed > 0 && !({wanted})"
    ));
    let found = faults(&folder, &[]).exits(0).json();
    assert_eq!(played(&folder, "n.yaml").len(), found["combinations"].as_array().unwrap().len());
    found["formula"].clone()
}

#[test]
fn each_threat_does_what_its_name_says() {
    for (threat, wanted, formula) in [
        ("latency: [0 s, 2 s]", "log == 12", "1"),
        ("repetition: p", "log == 112", "p - p^2"),
        ("repetition: {probability: p, after: 1500 ms}", "log == 1212", "p^2"),
        ("deletion: p", "log == 2", "p - p^2"),
        ("insertion: {probability: p, with: n = 3}", "log == 3132", "p^2"),
        ("insertion: p", "log in {12, 112, 212, 312}", "1 - p"),
        ("insertion: p", "log in {12, 112, 212}", "1 - 2*p + p^2"),
        ("resequencing: p", "log == 21", "p - p^2"),
        ("corruption: p", "log in {22, 32}", "p - p^2"),
        ("corruption: p", "log == 22", "0"),
        ("delay: {probability: p, by: [1100 ms, 2 s]}", "log == 21", "p - p^2"),
        // One timing in which the first is not overtaken is enough, even a tie.
        ("delay: {probability: p, by: [1 s, 2 s]}", "log == 21", "0"),
    ] {
        assert_eq!(heard(threat, wanted), formula, "{threat}, {wanted}");
    }
}

const RACE: &str = "
parameters: {limit: 10 s}
variables: {arrived: 0..2}
places: {a: 1, b: 1, watch: 1, late: 0}
transitions:
  one: {delay: 'uniform(1 s, 3 s)', in: [a], cases: [{operator: arrived++}, {out: [a]}]}
  two: {delay: 'uniform(2 s, 4 s)', in: [b], cases: [{out: [b]}, {operator: arrived++}]}
  give_up: {delay: limit, in: [watch], out: [late]}
faults:
  probabilities: {p: 0.5, q: 0.25}
  switches:
    left: {normal: one, faults: {lost: {case: 2, probability: p}}}
    right: {normal: two, faults: {lost: {case: 1, probability: q}}}
  done: arrived == 2
  safe_state: late > 0
";

#[test]
fn two_switches_in_any_order_count_each_history_once() {
    let folder = net(RACE);
    let found = faults(&folder, &[]).exits(0).json();
    assert_eq!(found["formula"], "1 - q^2 - p^3 + p^3*q^2");
    assert_eq!(found["combinations"][0]["faults"], json!({"right.lost": 2}));
    assert_eq!(found["combinations"][1]["faults"], json!({"left.lost": 3}));
    assert_eq!(played(&folder, "n.yaml").len(), 2);
    // At 9 s the third try may tie with the limit.
    assert_eq!(faults(&folder, &["--set", "limit=9"]).json()["formula"], "1 - p^2 - q^2 + p^2*q^2");
}

#[test]
fn what_a_bound_leaves_out_is_undecided() {
    let found =
        faults(&net(&RACE.replace("probability: p}", "probability: p, at_most: 1}")), &[]).exits(0).json();
    assert_eq!(found["formula"], "1 - p^2 - q^2 + p^2*q^2");
    assert_eq!(found["undecided"], 0.25);
    assert_eq!(found["combinations"].as_array().unwrap().len(), 1);
}

const RETRY: &str = "
variables: {tries: 0..9}
places: {trying: 1, over: 0, stuck: 0}
transitions:
  pass: {priority: 1, in: [trying], out: [over]}
  again: {priority: 1, in: [trying], operator: 'tries = min(tries + 1, 9)', out: [trying]}
  jam: {priority: 1, in: [trying], predicate: tries == 0, out: [stuck]}
faults:
  switches:
    s: {normal: pass, faults: {lost: {transition: again, probability: 0.5}, jam: {transition: jam, probability: 0.25}}}
  done: over > 0
  safe_state: false
";

#[test]
fn a_step_may_use_a_switch_without_end_and_a_deadlock_is_unreliable() {
    let folder = net(RETRY);
    let found = faults(&folder, &["--depth", "30"]).exits(0).json();
    assert_eq!(
        (&found["formula"], &found["unreliability_low"]),
        (&json!("1 - p_s_jam - p_s_lost^30"), &json!(0.25))
    );
    assert_eq!(
        (&found["combinations"][0]["safe_state"], played(&folder, "n.yaml").len()),
        (&json!(false), 1)
    );
    let spinning = RETRY.replace("faults:\n  sw", "  spin: {delay: 1 s, read: [stuck]}\nfaults:\n  sw");
    assert_eq!(faults(&net(&spinning), &[]).json()["unreliability_low"], 0.25);
}

#[test]
fn safety_is_checked_beyond_the_depth_and_after_the_end() {
    let deep =
        faults(&net(&format!("{RETRY}  safety: {{few: tries < 5}}")), &["--depth", "2"]).exits(1).json();
    assert_eq!(
        deep["violations"][0]["vector"]["s"],
        json!(["lost", "lost", "lost", "lost", "lost", "normal"])
    );
    let later = RETRY
        .replace("faults:\n  sw", "  count: {delay: 1 s, read: [over], operator: tries++}\nfaults:\n  sw");
    let found = faults(&net(&later), &[]).exits(1).says(&["`tries` would be 10"]).json();
    assert_eq!(found["safe"], Value::Null);
    assert_eq!(faults(&net(&format!("{later}  until: true")), &[]).exits(0).json()["safe"], true);
}

#[test]
fn a_diagram_has_drawn_switches_and_intervals() {
    let client = machine(
        "Client",
        &["Idle -> Asking: after(1 s) / send Ask", "Asking -> Served: Answer", "Asking -> Idle: after(3 s)"],
    );
    let server = machine(
        "Server",
        &[
            "Ready -> ?Fate: Ask",
            "?Fate -> Working",
            "?Fate -> Ready",
            "Working -> Ready: after(1 s) / send Answer",
        ],
    );
    let guard = machine("Guard", &["Armed -> Tripped: after(limit)"]);
    let folder = model(&[client, server, guard, signals("Ask Answer")]).with_spec(
        "parameters: {limit: 12 s, slowest: 2 s}
faults:
  probabilities: {p: 0.1}
  switches: {server: {normal: Fate -> Working, faults: {crash: {transition: Server3, probability: p}}}}
  intervals: {Working -> Ready: [1 s, slowest]}
  done: in(Served)
  safe_state: in(Tripped)",
    );
    let formula = |set: &str| {
        folder.run(&["faults", "m.yaml", "--json", "--suite", "s.json", "--set", set]).exits(0).json()["formula"].clone()
    };
    assert_eq!([formula("limit=11"), formula("slowest=4"), formula("p=0.2")], ["1 - p^2", "0", "1 - p^3"]);
    assert_eq!(played(&folder, "m.yaml").len(), 1);
    assert!(folder.read("s.json").contains(r#""server_3":"crash""#));
}

#[test]
fn control_cycles_come_at_any_time_and_prose_leaves_safety_unknown() {
    let lamp =
        machine("Lamp", &["Off -> On: after(1 s) / lit = true", "On -> Spent: after(2 s) / lit = false"]);
    let eye = machine("Eye", &["Shut -> Ajar: [lit]", "Ajar -> Open: [lit]"]);
    let spec =
        |done: &str| format!("faults: {{done: {done}, safe_state: in(Spent), safety: {{shy: '!in(Open)'}}}}");
    let found = |done: &str| {
        model(&[lamp.clone(), eye.clone()])
            .with_spec(&spec(done))
            .run(&["faults", "m.yaml", "--json"])
            .exits(1)
            .json()
    };
    // One cycle follows the step, and a second may or may not come in time.
    assert_eq!([&found("in(Ajar)")["formula"], &found("in(Open)")["formula"]], ["1", "0"]);
    assert_eq!(found("in(Ajar)")["violations"][0]["trace"], json!(["wait 1 s", "cycle"]));
    let vague = machine("Hand", &["Still -> Moved: after(1 s) / turn lit off again"]);
    let folder = model(&[lamp, eye, vague]).with_spec("faults: {done: in(Ajar), safe_state: in(Spent)}");
    assert_eq!(
        folder.run(&["faults", "m.yaml", "--json"]).exits(3).says(&["as it was read"]).json()["safe"],
        Value::Null
    );
}

#[test]
fn the_period_takes_the_worst_mix() {
    let folder = shipped(&["cyclic-link"]);
    let period = "  period:
    length: 100 s
    slack: 1 s
    target: 1-1e-9
    transactions:
      data: {duration: 10 s}
      hasty: {duration: 7 s, at_most: 2, set: {timeout: 9 s}}
      other: {duration: 30 s, model: cyclic-link.yaml}
      known: {duration: 3 s, at_most: 1, unreliability: 1e-13}\n";
    let spec = folder.read("cyclic-link.yaml") + period;
    let found = folder
        .with("p.yaml", spec)
        .run(&["faults", "p.yaml", "--json", "--set", "p_drop=1e-6"])
        .exits(0)
        .json();
    let types = found["period"]["transactions"].as_array().unwrap();
    // With the transaction of 3 s, no mix with both hasty ones ends between 100 and 101 s.
    assert_eq!(types.iter().map(|it| it["count"].as_i64().unwrap()).collect::<Vec<_>>(), [9, 1, 0, 1]);
    assert_close(&types[2]["unreliability"], 1e-18);
    assert_close(&found["period"]["unreliability"], 9e-18 + 1e-12 + 1e-13);
    let largest = found["period"]["target"]["largest"]["p_drop"].as_f64().unwrap();
    assert!((9.0 * largest.powi(3) + largest.powi(2) + 1e-13 - 1e-9).abs() < 1e-16, "{largest}");
}

#[test]
fn a_diagram_s_uniform_delay_is_an_interval_and_a_passing_safe_state_counts() {
    let drawn = outline::write(
        "var got: Boolean = false
machine Sender
  initial i
  state Sending
  s0: i -> Sending
  s1: Sending -> Sending | on after uniform(2 s, 3 s) | do send Message
machine Receiver
  initial j
  state Waiting
  state Safe
  state Later
  r0: j -> Waiting
  r1: Waiting -> Later | on Message | do got = true
  r2: Waiting -> Safe | on after 9500 ms
  r3: Safe -> Waiting",
    );
    let spec = "format: tokenrail-spec/1\nmodel: m.uml\nmachines: {under_test: [Sender, Receiver]}
faults: {probabilities: {p: 0.5}, channels: {c: {signal: Message, deletion: p}}, done: got, safe_state: in(Safe)}\n";
    let folder = Folder::new().with("m.uml", drawn).with("n.yaml", spec);
    assert_eq!(faults(&folder, &[]).exits(0).json()["formula"], "1 - p^3");
    // The fourth message is in time if four draws from 2 s to 3 s sum to less than 9.5 s.
    let truth = 1.0 - 0.125 + 0.0625 * (1.5_f64.powi(4) - 4.0 * 0.5_f64.powi(4)) / 24.0;
    let estimate = folder.run(&["simulate", "n.yaml", "--json", "--runs", "40000", "--confidence", "0.999"]);
    let [low, high] = ["low", "high"].map(|end| estimate.json()["results"][0][end].as_f64().unwrap());
    assert!(0.875 < low && low <= truth && truth <= high, "{low} {high}");
    let measured = folder.with("n.yaml", format!("{spec}measures: {{m: {{probability: got, within: 5 s}}}}"));
    measured.run(&["check", "n.yaml"]).exits(2).says(&["cannot have measures"]);
}

#[test]
fn a_probabilistic_branch_is_a_switch_and_a_uniform_delay_an_interval() {
    let link = machine(
        "Link",
        &["Trying -> ?Fate: after(uniform(1 s, 2 s))", "?Fate -> Trying: [0.3]", "?Fate -> Up: [0.7]"],
    );
    let folder = model(&[link, machine("Guard", &["Armed -> Tripped: after(7 s)"])]).with_spec(
        "faults:
  switches: {s: {normal: Fate -> Up, faults: {lost: {transition: Fate -> Trying, probability: 0.5}}}}
  done: in(Up)
  safe_state: in(Tripped)",
    );
    assert_eq!(
        folder.run(&["faults", "m.yaml", "--json", "--suite", "s.json"]).exits(0).json()["formula"],
        "1 - p_s_lost^3"
    );
    assert_eq!(played(&folder, "m.yaml").len(), 1);
}
