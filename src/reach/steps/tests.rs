//! Step unfolding against a plain search.

use std::collections::{HashSet, VecDeque};

use fastrand::Rng;

use super::circuit::Circuit;
use super::*;
use crate::ids::Id;
use crate::net::{Kernel, Marking, VariableId};
use crate::reach::samples::{self, Kind, condition, net};

fn after(polls: usize) -> impl FnMut() -> bool {
    let mut asked = 0..polls;
    move || asked.next().is_none()
}

fn ask(body: &str, target: &str) -> Result<String, String> {
    let net = net(body);
    match find(&net, &[&condition(&net, target)], &mut after(600)).remove(0) {
        Outcome::Witness(run) => {
            Ok(run.iter().map(|id| &*net.transitions[*id].id).collect::<Vec<_>>().join(" "))
        }
        Outcome::Unreachable(proof) => Err(format!("proved {proof}")),
        Outcome::Unknown(reason) => Err(reason),
    }
}

#[derive(Debug, PartialEq)]
enum Truth {
    /// In so many firings.
    Reachable(usize),
    Unreachable,
    /// Not short of a fault.
    Faulty,
    TooLarge,
}

fn truth(net: &Net, target: &Expr) -> Truth {
    let kernel = Kernel::new(net);
    let (mut seen, mut pending) = (HashSet::new(), VecDeque::from([(Marking::initial(net), 0)]));
    let mut faulty = false;
    while let Some((marking, depth)) = pending.pop_front() {
        if seen.len() > 2000 {
            return Truth::TooLarge;
        } else if !seen.insert(samples::packed(&marking)) {
            continue;
        }
        match target.holds(&marking) {
            _ if !samples::is_stable(&kernel, &marking) => {}
            Ok(true) => return Truth::Reachable(depth),
            holds => faulty |= holds.is_err(),
        }
        for (_, next) in samples::firings(&kernel, &marking) {
            faulty |= next.is_none();
            pending.extend(next.map(|next| (next, depth + 1)));
        }
    }
    if faulty { Truth::Faulty } else { Truth::Unreachable }
}

fn samples(seed: u64, count: usize) -> impl Iterator<Item = (Net, Expr, String)> {
    let mut rng = Rng::with_seed(seed);
    [Kind::Arcs, Kind::Code, Kind::Priorities].into_iter().cycle().take(count).map(move |kind| {
        let (body, target) = samples::random(&mut rng, kind);
        let net = net(&body);
        let expr = condition(&net, &target);
        (net, expr, format!("{body}target: {target}"))
    })
}

#[test]
fn the_sat_solver_agrees_with_a_plain_search() {
    let (mut witnesses, mut proofs, mut unproved, mut faulty) = (0, 0, 0, 0);
    for (net, target, text) in samples(1, 600) {
        let (outline, mut stop, other) =
            (Outline::new(&net, QUICK_EFFORT).unwrap(), after(400), condition(&net, "b > c"));
        let meter = Meter::new(&mut stop);
        let outcomes = Deepening::new(&outline, &[&other, &target], vec![None; 2], &meter).finish();
        assert!(
            !matches!(
                (truth(&net, &other), &outcomes[0]),
                (Truth::Reachable(_) | Truth::Faulty, Outcome::Unreachable(_))
            ),
            "{text}"
        );
        match (truth(&net, &target), &outcomes[1]) {
            (Truth::Reachable(_), Outcome::Witness(_)) => witnesses += 1,
            (Truth::Unreachable, Outcome::Unreachable(_)) => proofs += 1,
            (Truth::Unreachable, Outcome::Unknown(_)) => unproved += 1,
            (Truth::Faulty, Outcome::Unknown(_)) => faulty += 1,
            (Truth::TooLarge, _) | (Truth::Reachable(12..), Outcome::Unknown(_)) => {}
            differing => panic!("{differing:?}\n{text}"),
        }
    }
    assert!(
        witnesses > 200 && proofs > 150 && faulty > 20 && unproved * 8 < proofs,
        "{witnesses} {proofs} {unproved} {faulty}"
    );
}

#[test]
fn the_integer_program_agrees_with_a_plain_search() {
    let (mut found, mut refuted, mut gave_up) = (0, 0, 0);
    for (net, target, text) in samples(2, 450) {
        let (outline, truth) = (Outline::new(&net, QUICK_EFFORT).unwrap(), truth(&net, &target));
        let mut run = Unfolding::from_start(Program::default(), &outline);
        let built = run.extend() && run.extend();
        let reached = run.ending(&target).0;
        if !built || run.logic.is_spent() {
            continue;
        }
        match run.logic.solve(&reached) {
            Answer::Point(point) => {
                let firings = witness(&run, |count| count.value(&point) as usize, &net, &target);
                assert!(
                    firings.is_some() && matches!(truth, Truth::Reachable(_) | Truth::TooLarge),
                    "{text}"
                );
                found += 1;
            }
            Answer::NoneFound => {
                assert!(!matches!(truth, Truth::Reachable(..=2)), "{text}");
                refuted += 1;
            }
            Answer::GaveUp => gave_up += 1,
        }
    }
    assert!(found > 80 && refuted > 80, "{found} {refuted} {gave_up}");
}

#[test]
fn circuits_compute_what_the_kernel_does() {
    const EDGES: [i64; 9] = [i64::MIN, i64::MIN + 1, -(1 << 32), -7, -1, 0, 3, 1 << 32, i64::MAX];
    let mut rng = Rng::with_seed(3);
    for round in 0..200 {
        let wide = round % 10 == 0;
        let domain = if wide { "int" } else { "-9..20" };
        let net =
            net(&format!("variables: {{x: {domain}, y: {domain}, z: int}}\nplaces: [p]\ntransitions: {{}}"));
        let value = samples::number(&mut rng, &["x", "y"], if wide { 2 } else { 3 });
        let target = condition(&net, &format!("{value} == z"));
        let (outline, mut never) = (Outline::new(&net, QUICK_EFFORT).unwrap(), || false);
        let meter = Meter::new(&mut never);
        let mut circuit = Circuit::new(&meter);
        let slots = outline.ranges.iter().map(|range| circuit.unknown(*range)).collect();
        let mut run = Unfolding::new(circuit, &outline, slots);
        let (reached, faulted) = run.ending(&target);
        for _ in 0..12 {
            let mut marking = Marking::initial(&net);
            let [x, y] = [(); 2].map(|()| if wide { EDGES[rng.usize(..9)] } else { rng.i64(-9..=20) });
            marking.set_value(VariableId::from_index(0), x);
            marking.set_value(VariableId::from_index(1), y);
            let expected = target.operands()[0].evaluate(&marking);
            let given = [0, x, y, expected.unwrap_or(0)].map(|it| run.logic.constant(it.into()));
            let given = run.logic.same(&run.slots, &given);
            let claim = if expected.is_ok() { reached } else { faulted };
            assert_eq!(run.logic.solve(&[given, claim], u64::MAX), Some(true), "{value} at {x}, {y}");
        }
    }
}

#[test]
fn one_step_fires_transitions_that_feed_each_other() {
    let net = net(
        "places: {a: 1, b: 0, c: 0}\ntransitions: {late: {in: [b], out: [c]}, early: {in: [a], out: [b]}}",
    );
    let (target, mut never) = (condition(&net, "c == 1"), || false);
    let (outline, meter) = (Outline::new(&net, QUICK_EFFORT).unwrap(), Meter::new(&mut never));
    let mut run = Unfolding::from_start(Circuit::new(&meter), &outline);
    assert!(run.extend());
    let reached = run.ending(&target).0;
    assert_eq!(run.logic.solve(&[reached], u64::MAX), Some(true));
}

#[test]
fn transitions_that_disable_each_other_do_not_share_a_step() {
    for (one, other) in [
        ("read: [b]", "read: [a]"),
        ("inhibit: [d]", "inhibit: [c]"),
        ("predicate: d == 0", "predicate: c == 0"),
    ] {
        let body = format!(
            "places: {{a: 1, b: 1, c: 0, d: 0}}\ntransitions: {{s: {{in: [a], out: [c], {one}}}, t: {{in: [b], out: [d], {other}}}}}"
        );
        assert!(ask(&body, "c + d == 2").unwrap_err().starts_with("proved"), "{body}");
    }
}

#[test]
fn the_integer_program_fires_a_transition_thousands_of_times() {
    let body = "places: {a: 0, b: 0}\ntransitions: {make: {out: [a]}, pack: {in: {a: 3}, out: [b]}}";
    assert_eq!(ask(body, "b == 2000 && a == 1").unwrap().split(' ').count(), 8001);
}

#[test]
fn only_stable_markings_are_targets() {
    let body = "places: {a: 1, b: 0, c: 0, d: 0}\ntransitions:
      go: {in: [a], out: [b]}
      low: {in: [b], out: [c], priority: 1}
      high: {in: [b], out: [d], priority: 2}";
    assert_eq!(ask(body, "d == 1").unwrap(), "go high");
    assert!(ask(body, "b + c > 0").unwrap_err().starts_with("proved"));
}

#[test]
fn nothing_is_proved_past_a_fault_or_a_caveat() {
    let body =
        "variables: {x: 0..2}\nplaces: {a: 1, b: 0}\ntransitions: {up: {read: [a], operator: x = x + 1}}";
    assert!(ask(body, "b == 1").unwrap_err().contains("fault"));
    assert_eq!(ask(body, "x == 2").unwrap(), "up up");
    let body = "caveats: [a part is missing]\nplaces: {a: 1, b: 0}\ntransitions: {t: {in: [a]}}";
    assert!(ask(body, "b == 1").unwrap_err().contains("a part is missing"));
}

#[test]
fn what_has_no_encoding_is_named() {
    for (variables, keys, named) in [
        ("{}", "delay: 1 s", "timers"),
        ("{r: real}", "operator: r = r + 0.5", "reals"),
        ("{i: {type: bool, input: true}}", "predicate: i", "inputs"),
        ("{}", "cases: [{weight: 1}]", "cases"),
    ] {
        let body =
            format!("variables: {variables}\nplaces: {{a: 1}}\ntransitions: {{t: {{in: [a], {keys}}}}}");
        assert_eq!(
            ask(&body, "a == 0"),
            Err(format!("step unfolding does not encode {named} (transition `t`)"))
        );
    }
}

#[test]
fn replay_refuses_what_the_kernel_does_not_allow() {
    let net = net(
        "places: {a: 1, b: 0, c: 0}\ntransitions: {s: {in: [a], out: [b]}, t: {in: [b], out: [c], priority: 1}}",
    );
    let reaches = |run: &[usize]| {
        replay::reaches(
            &net,
            &run.iter().map(|at| TransitionId::from_index(*at)).collect::<Vec<_>>(),
            &Expr::TRUE,
        )
    };
    assert_eq!([&[0, 1][..], &[0], &[1], &[0, 1, 0]].map(reaches), [true, false, false, false]);
}
