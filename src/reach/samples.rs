//! Small random nets, and the plainest search of them, for tests to hold engines to.

use fastrand::Rng;
use indexmap::IndexMap;

use crate::diagnostic::Diagnostics;
use crate::expr::{Compiler, Expr, parse_expression};
use crate::formats::{net_reader, yaml};
use crate::net::{Kernel, Marking, Net, NetScope, Onlooker, TransitionId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Arcs,
    Code,
    Priorities,
}

pub(super) fn net(body: &str) -> Net {
    let mut diagnostics = Diagnostics::default();
    let root = yaml::parse("net.yaml", &format!("format: tokenrail-net/1\n{body}")).unwrap();
    let net = net_reader::read(&root, &[], &mut diagnostics);
    assert!(!diagnostics.has_errors(), "{body}\n{:?}", diagnostics.into_vec());
    net
}

pub(super) fn condition(net: &Net, text: &str) -> Expr {
    Compiler(&NetScope::new(net, &IndexMap::new())).condition(&parse_expression(text).unwrap()).unwrap()
}

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

/// An integer expression over `leaves`.
pub(super) fn number(rng: &mut Rng, leaves: &[&str], depth: u32) -> String {
    let below = |rng: &mut Rng| number(rng, leaves, depth - 1);
    match if depth == 0 { rng.u32(..3) } else { rng.u32(..10) } {
        0 => format!("({})", rng.i32(-3..=4)),
        1 | 2 => pick(rng, leaves).to_owned(),
        3 => format!("{}({}, {})", pick(rng, &["min", "max"]), below(rng), below(rng)),
        4 => format!("abs({})", below(rng)),
        5 => format!("({} ? {} : {})", comparison(rng, leaves, depth - 1), below(rng), below(rng)),
        _ => format!(
            "({} {} {})",
            below(rng),
            pick(rng, &["+", "-", "+", "-", "*", "*", "/", "%"]),
            below(rng)
        ),
    }
}

fn comparison(rng: &mut Rng, leaves: &[&str], depth: u32) -> String {
    let operator = pick(rng, &["==", "==", "!=", "<", "<=", ">", ">="]);
    format!("{} {operator} {}", pick(rng, leaves), number(rng, leaves, depth))
}

const PLACES: [&str; 5] = ["a", "b", "c", "d", "e"];
const LEAVES: [&str; 4] = ["x", "y", "x", "a"];

/// The text of a net, and that of a target.
pub(super) fn random(rng: &mut Rng, kind: Kind) -> (String, String) {
    let mut text = String::new();
    if kind != Kind::Arcs {
        text += "variables: {x: -3..3, y: 0..4, flag: bool, mode: [red, amber, green]}\n";
    }
    let tokens = PLACES.map(|place| format!("{place}: {}", rng.u32(..5) / 2 + u32::from(place == "a")));
    text += &format!("places: {{{}}}\ntransitions:\n", tokens.join(", "));
    for id in 0..rng.u32(4..8) {
        let mut arcs = |key: &str, count: usize| {
            let mut places = PLACES;
            rng.shuffle(&mut places);
            let arcs: Vec<_> =
                places[..count].iter().map(|it| format!("{it}: {}", 1 + rng.u32(..6) / 5)).collect();
            format!("{key}: {{{}}}", arcs.join(", "))
        };
        let mut keys = vec![arcs("in", 1 + usize::from(id == 3)), arcs("out", 1 + usize::from(id == 4))];
        let rare = [arcs("read", 1), arcs("inhibit", 1)];
        keys.extend(rare.into_iter().filter(|_| rng.u32(..5) == 0));
        if kind != Kind::Arcs {
            let (test, value) = (comparison(rng, &LEAVES, 1), number(rng, &LEAVES, 2));
            let predicates = [test.clone(), format!("flag || {test}"), format!("mode != red && {test}")];
            keys.extend(predicates.get(rng.usize(..8)).map(|it| format!("predicate: '{it}'")));
            let operators = [
                format!("x = {value} % 4"),
                format!("y = (y + 1) % 5; x = max(-3, min(3, {value}))"),
                format!("if ({test}) {{ flag = !flag; mode = amber }} else {{ mode = green; x = -x }}"),
                format!("b = abs({value}) % 3"),
                "y = y + 1".to_owned(),
            ];
            keys.extend(operators.get(rng.usize(..7)).map(|it| format!("operator: '{it}'")));
        }
        keys.extend(
            (kind == Kind::Priorities && id % 3 == 0).then(|| format!("priority: {}", rng.u32(1..3))),
        );
        text += &format!("  t{id}: {{{}}}\n", keys.join(", "));
    }
    let tokens = |rng: &mut Rng| {
        format!("{} {} {}", pick(rng, &PLACES), pick(rng, &["==", "==", ">=", ">", "<="]), rng.u32(..3))
    };
    let last = if kind == Kind::Arcs { tokens(rng) } else { comparison(rng, &LEAVES, 1) };
    (text, format!("{} {} {last}", tokens(rng), pick(rng, &["&&", "&&", "&&", "||"])))
}

/// The single firings that the priorities allow, each with the marking after it unless it is a fault.
pub(super) fn firings(kernel: &Kernel, marking: &Marking) -> Vec<(TransitionId, Option<Marking>)> {
    let transitions = &kernel.net.transitions;
    let mut ready: Vec<TransitionId> = transitions.ids().collect();
    ready.retain(|id| kernel.has_tokens(*id, marking) && kernel.predicate_holds(*id, marking) != Ok(false));
    let highest = ready.iter().map(|id| transitions[*id].priority).max();
    ready.retain(|id| Some(transitions[*id].priority) == highest);
    let unreadable = |id: &TransitionId| kernel.predicate_holds(*id, marking).is_err();
    let spoilt = highest > Some(0) && ready.iter().any(unreadable);
    let fire = |id| {
        let mut after = marking.clone();
        let fired =
            !spoilt && !unreadable(&id) && kernel.fire(id, &mut after, &mut Onlooker::default()).is_ok();
        (id, fired.then_some(after))
    };
    ready.into_iter().map(fire).collect()
}

pub(super) fn is_stable(kernel: &Kernel, marking: &Marking) -> bool {
    firings(kernel, marking).iter().all(|(id, _)| kernel.net.transitions[*id].priority == 0)
}

pub(super) fn packed(marking: &Marking) -> Vec<u8> {
    let mut bytes = Vec::new();
    marking.clone().pack(&mut bytes, |_, value| value);
    bytes
}
