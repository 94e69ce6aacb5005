//! Bad input is named, with its place.

use super::*;

const NET: &str = "variables: {got: bool}
signals: {M: {parameters: {n: int}}}
places: {a: 1}
transitions:
  send: {delay: 1 s, operator: send M(1)}
  hear: {input: M, operator: got = true}
faults:
  probabilities: {p: 0.6}
  channels:
    c: {signal: M, deletion: p}
  done: got
  safe_state: a == 0
";

#[test]
fn each_mistake_is_told() {
    for (right, wrong, told) in [
        (
            "deletion: p",
            "deleton: p",
            &["unknown key `deleton`", "did you mean `deletion`?", "n.yaml:11"][..],
        ),
        ("deletion: p", "deletion: q", &["no probability `q`"]),
        ("deletion: p", "deletion: p, repetition: p", &["sum to more than 1"]),
        ("deletion: p", "delay: p", &["`by` how much"]),
        ("deletion: p", "corruption: p", &["too many values", "with:"]),
        ("deletion: p", "corruption: {probability: p, with: m = 1}", &["no variable `m`"]),
        ("deletion: p", "latency: 5", &["no unit"]),
        ("deletion: p", "latency: [2 s, 1 s]", &["its least time"]),
        ("p: 0.6", "p: 1.5", &["from 0 to 1"]),
        ("signal: M", "signal: N", &["no signal `N`"]),
        ("send M(1)", "got = false", &["nothing sends it"]),
        ("  done: got\n", "", &["`done` is missing"]),
        ("delay: 1 s, ", "", &["nothing says when `send` fires"]),
        ("1 s", "exponential(mean = 1 s)", &["which is no interval"]),
        ("    c: {signal: M, deletion: p}\n", "", &["only a tester sends `M`"]),
        (
            "  done",
            "  switches: {s: {normal: send, faults: {f: {transition: hear, probability: p}}}}\n  done",
            &["does not compete"],
        ),
        (
            "  done",
            "  switches: {s: {normal: send, faults: {f: {case: 0, probability: p}}}}\n  done",
            &["each case"],
        ),
        ("  done", "  intervals: {hear: [1 s, 2 s]}\n  done", &["no delay to replace"]),
        ("  done", "  period: {length: 1 h, transactions: {t: {duration: 0 s}}}\n  done", &["more than 0"]),
        (
            "  done",
            "  period: {length: 1 h, transactions: {t: {duration: 1 s, model: x}}}\n  done",
            &["transaction `t`"],
        ),
    ] {
        net(&NET.replace(right, wrong)).run(&["faults", "n.yaml"]).exits(2).says(told);
    }
    run(&["faults", "specs/cyclic-link.yaml", "--set", "p_dorp=0.1"])
        .exits(2)
        .says(&["probability `p_drop`"]);
    run(&["faults", "specs/paper-sequences.yaml"]).exits(2).says(&["`faults` section"]);
}

#[test]
fn a_channel_that_overflows_is_a_fault_of_the_model() {
    let folder = net(&NET.replace("deletion: p", "latency: 5 s, capacity: 2"));
    let found =
        folder.run(&["faults", "n.yaml", "--json"]).exits(1).says(&["raise the channel's `capacity`"]).json();
    assert_eq!((&found["safe"], &found["undecided"]), (&Value::Null, &Value::from(1.0)));
}
