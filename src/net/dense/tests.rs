//! Holds the dense net to the kernel, on random nets.

use fastrand::Rng;

use super::*;
use crate::diagnostic::Diagnostics;
use crate::formats::{net_reader, yaml};
use crate::net::{Kernel, Marking, Onlooker};

pub(crate) fn parsed(body: &str) -> Net {
    let mut diagnostics = Diagnostics::default();
    let net = net_reader::read(&yaml::parse("test", body).unwrap(), &[], &mut diagnostics);
    assert!(!diagnostics.has_errors(), "{:#?}\n{body}", diagnostics.into_vec());
    net
}

/// A net with a bit of everything, and sometimes more than one block. If it is `tame`, no firing is a fault.
pub(crate) fn random_net(random: &mut Rng, tame: bool) -> Net {
    const PREDICATES: [&str; 9] = [
        "true",
        "true",
        "x > 1",
        "!flag",
        "P + P < 3",
        "x == 0 || x > 2",
        "P != 1 && flag",
        "300 > heavy",
        "q.length > 0",
    ];
    const OPERATORS: [&str; 7] = [
        "x = 2",
        "flag = !flag",
        "x = (x + P) % 4",
        "if (P > 1) { P = 0 } else { x = 1 }",
        "heavy = 600 - min(heavy, 600)",
        "if (q.length < 2) push q(a = x, b = flag)",
        "if (q.length > 0) { x = q.a; pop q }",
    ];
    const WILD: [&str; 7] = ["x++", "x -= 2", "P--", "x = 3 / P", "pop q", "push q(a = P)", "send Out(P)"];
    const DELAYS: [&str; 8] = [
        "2 s",
        "x + 1",
        "exponential(rate = 0.5)",
        "exponential(rate = P)",
        "uniform(1, 3)",
        "uniform(0, x + 1)",
        "gamma(shape = 2, scale = 1)",
        "discrete(value = 1, weight = 1, value = 2, weight = x)",
    ];
    let size = if random.u8(..4) == 0 { 140 } else { 12 };
    let mut text = "variables: {x: 0..3, flag: bool}\nsignals: {Out: {parameters: {n: 0..1}}}\n".to_owned()
        + "queues: {q: {capacity: 2, fields: {a: 0..3, b: bool}}}\n"
        + "places: {p0: 2, p1: 1, p2: 1, p3: 0, p4: 0, heavy: 299}\ntransitions:\n";
    for number in 0..size {
        let operator = |random: &mut Rng| {
            let among = if tame || random.u8(..8) > 0 { OPERATORS } else { WILD };
            random.choice(among).unwrap()
        };
        let timing = match random.u8(..6) {
            0 => format!("priority: {}, weight: 1 + P, in: [p4]", random.u8(1..3)),
            kind => format!(
                "delay: '{}', in: [P], {}",
                random.choice(DELAYS).unwrap(),
                [
                    "restarts: [t0]",
                    "reactivation: {armed: flag, when: P > 0}",
                    "read: {heavy: 300}",
                    "inhibit: {P: 2}",
                    "read: [P]"
                ][usize::from(kind) - 1]
            ),
        };
        let last = if timing.starts_with("priority") { random.u8(..4) } else { random.u8(..5) };
        let ending = match random.u8(..4) {
            0 => format!(
                "cases: [{{weight: x, out: [p{last}]}}, {{weight: 2, operator: '{}', out: [p0]}}]",
                operator(random)
            ),
            _ => format!("out: [p{last}]"),
        };
        let predicate = random.choice(PREDICATES).unwrap();
        let line = format!(
            "  t{number}: {{{timing}, predicate: '{predicate}', operator: '{}', {ending}}}\n",
            operator(random)
        );
        text.extend(
            line.chars().map(|c| if c == 'P' { format!("p{}", random.u8(..4)) } else { c.to_string() }),
        );
    }
    parsed(&(text + "  source: {delay: 'exponential(rate = 0.3)', inhibit: {p0: 2}, out: [p0]}\n"))
}

pub(crate) fn same(net: &Net, slots: &Slots, marking: &Marking) -> bool {
    net.places.ids().all(|id| slots.tokens(id) == marking.tokens(id))
        && net.variables.ids().all(|id| slots.value(id) == marking.value(id))
}

/// The enabled transitions of the highest priority, by the kernel.
pub(crate) fn enabled(kernel: &Kernel, marking: &Marking) -> Vec<TransitionId> {
    let transitions = &kernel.net.transitions;
    let enabled = transitions
        .ids()
        .filter(|id| kernel.has_tokens(*id, marking) && kernel.predicate_holds(*id, marking).unwrap());
    let highest = enabled.clone().map(|id| transitions[id].priority).max();
    enabled.filter(|id| Some(transitions[*id].priority) == highest).collect()
}

#[test]
fn it_enables_fires_and_fails_as_the_kernel_does() {
    let (mut firings, mut faults) = (0, 0);
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let net = random_net(&mut random, false);
        let (kernel, dense) = (Kernel::new(&net), DenseNet::new(&net));
        let (mut plain, mut marking, mut rivals) = (Marking::initial(&net), dense.initial(), Vec::new());
        for _ in 0..200 {
            dense.rivals(&mut marking, &mut rivals).unwrap();
            let mut found: Vec<TransitionId> = rivals.iter().map(|(id, _)| *id).collect();
            for block in (0..marking.blocks.len()).filter(|_| rivals.is_empty()) {
                found.extend(members(block, dense.timed(&mut marking, block).unwrap().0));
            }
            assert_eq!(found, enabled(&kernel, &plain), "seed {seed}");
            let Some(id) = random.choice(found) else { break };
            let case = random.usize(..net.transitions[id].cases.len().max(1));
            let before = (plain.clone(), marking.clone());
            let expected = kernel.fire(id, &mut plain, &mut Onlooker { case: Some(case) });
            assert_eq!(
                dense.fire(id, case, &mut marking).map_err(|fault| fault.cause),
                expected,
                "seed {seed}"
            );
            if expected.is_err() {
                ((plain, marking), faults) = (before, faults + 1);
            }
            assert!(same(&net, &marking.slots, &plain), "seed {seed}");
            firings += 1;
        }
    }
    assert!(firings > 20_000 && faults > 200, "{firings} firings, {faults} faults");
}
