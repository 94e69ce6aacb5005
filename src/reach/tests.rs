//! The shortcuts of a step against the plain kernel, along random walks and over whole graphs.

use fastrand::Rng;

use super::abstraction::Abstraction;
use super::plan::{Plan, Timing};
use super::search::search;
use super::{Act, Action, Graph, Limits, Player, samples};
use crate::diagnostic::Diagnostics;
use crate::ids::Id;
use crate::load::{LoadOptions, load};
use crate::net::{ElementId, Kernel, Label, Moment, Net, Role, TransitionId};

fn read(path: &std::path::Path) -> Net {
    let mut diagnostics = Diagnostics::default();
    let loaded = load(path, &LoadOptions::default(), false, &mut diagnostics);
    assert!(!diagnostics.has_errors(), "{:?}", diagnostics.into_vec());
    loaded.alone.or(loaded.net).unwrap()
}

/// Asserts that both kernels give the same reactions, and returns how many of those sent something.
fn walk(net: &Net) -> usize {
    let players = [Player::on(Kernel::new(net)), Player::on(Kernel::unreduced(net))];
    let action = |(id, transition): (_, &crate::net::Transition)| match transition.label {
        _ if transition.priority > 0 => None,
        _ if transition.delay.is_some() => Some(Action::Wait(20_000)),
        Some(Label::Input(signal)) => Some(Action::Signal(signal)),
        Some(Label::Cycle) => Some(Action::Cycle),
        _ => Some(Action::Fire(id)),
    };
    let actions: Vec<Action> = net.transitions.iter().filter_map(action).collect();
    let (mut rng, mut sent) = (Rng::with_seed(1), 0);
    for _ in 0..20 {
        let mut runs = players.each_ref().map(Player::run);
        let mut position = runs[0].origin();
        for at in 0..200 {
            let open =
                net.variables.iter().filter(|(_, it)| matches!(it.role, Role::Input | Role::Parameter));
            let settings = open
                .filter_map(|(id, it)| it.domain.range.map(|(low, high)| (id, rng.i64(low..=high))))
                .collect();
            let act = Act {
                action: if at == 0 { Action::Start } else { actions[rng.usize(..actions.len())] },
                settings,
            };
            let [reduced, plain] = runs.each_mut().map(|run| run.react(&position, &act).list);
            assert_eq!(format!("{reduced:?}"), format!("{plain:?}"), "{act:?}");
            let Some(reaction) = rng.choice(reduced) else { continue };
            sent += usize::from(!reaction.messages.is_empty());
            position = reaction.end.unwrap_or(position);
        }
    }
    sent
}

#[test]
fn reducing_keeps_the_reactions_of_the_shipped_models() {
    for path in ["uml/driver-identification.uml", "specs/start-of-mission.yaml"] {
        let net = read(path.as_ref());
        assert!(Kernel::new(&net).is_reduced(), "{path}");
        assert!(walk(&net) > 50, "{path}");
    }
}

#[test]
fn only_what_must_fire_next_is_fused() {
    for (go, second, fused) in [
        ("[a]", "{in: [b], priority: 2", true),
        ("[a, b]", "{in: [b], priority: 2", false),
        ("{a: 2}", "{in: [b], priority: 2", false),
        ("[a]", "{in: [a], priority: 2", false),
        ("[b]", "{in: [b], inhibit: [c], priority: 2", false),
        ("[a, b]", "{in: [b], priority: 3", true),
        ("[a, b]", "{in: [b], priority: 1", true),
    ] {
        let text = format!(
            "format: tokenrail-net/1\nplaces: {{a: 0, b: 0, c: 0}}\ntransitions:\n  go: {{out: {go}}}\n  \
             first: {{in: [a], priority: 2, operator: send One}}\n  second: {second}, out: [c], operator: send Two}}\n"
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let net = read(file.path());
        assert_eq!(Kernel::new(&net).is_reduced(), fused, "{text}");
        assert!(walk(&net) > 0, "{text}");
    }
}

/// A net in which most transitions touch few of the variables, each in some other way.
fn reactive_net(rng: &mut Rng) -> Net {
    const PREDICATES: [&str; 9] =
        ["true", "true", "true", "x > 0", "y != 1", "!flag", "u > z", "x == 1 && b > 0", "q.length > 0"];
    const OPERATORS: [&str; 15] = [
        "",
        "",
        "",
        "x = (x + 1) % 3",
        "y = 2 - y",
        "y = 0",
        "z = (z + 1) % 4",
        "z = u",
        "flag = !flag",
        "if (flag) x = y",
        "send Out(z)",
        "x = x + y",
        "if (q.length < 2) push q(a = y)",
        "if (q.length > 0) { x = q.a; pop q }",
        "if (y == 2) c = min(c, 1 - a)",
    ];
    const STEPS: [&str; 7] = [
        "input: A",
        "input: B",
        "input: A",
        "delay: 2 ms",
        "delay: 3 ms",
        "delay: 0.001 + 0.001 * y",
        "priority: 0",
    ];
    let mut text = format!(
        "variables: {{x: 0..2, y: 0..2, z: 0..3, flag: bool, u: {{type: 0..2, input: true}}}}
signals: {{Out: {{parameters: {{n: 0..3}}}}}}\nqueues: {{q: {{capacity: 2, fields: {{a: 0..2}}}}}}
constraints: [{}]\nplaces: {{a: 1, b: 1, c: 0, m0: 0, m1: 0, m2: 0, m3: 0}}\ntransitions:\n",
        ["", "", "u != x"][rng.usize(..3)]
    );
    for id in 0..18_usize {
        let (from, onward) = (if id < 8 { 0 } else { 1 + id % 4 }, rng.usize(..6));
        let stable = |rng: &mut Rng| ["a", "b", "c"][rng.usize(..3)].to_owned();
        let to = if (from..4).contains(&onward) { format!("m{onward}") } else { stable(rng) };
        // The last four take up what the others leave.
        let kind = match id {
            ..8 => format!("{}, in: [{}]", rng.choice(STEPS).unwrap(), stable(rng)),
            8..14 => format!("priority: {}, in: [m{}]", rng.u32(2..4), from - 1),
            _ => format!("priority: 1, in: [m{}]", from - 1),
        };
        let allowed = |it: &&str| id < 14 && !(kind.starts_with("delay") && it.starts_with('u'));
        let predicate = rng.choice(PREDICATES).filter(allowed).unwrap_or("true");
        let ending = match rng.u32(..12) {
            0 => format!("cases: [{{weight: z, out: [{to}]}}, {{weight: 1, out: [a]}}]"),
            _ => format!("out: [{to}]"),
        };
        let operator = rng.choice(OPERATORS).unwrap();
        text += &format!("  t{id}: {{{kind}, predicate: '{predicate}', operator: '{operator}', {ending}}}\n");
    }
    let mut net = samples::net(&text);
    for _ in 0..rng.u32(..3) {
        let transition = TransitionId::from_index(rng.usize(..18));
        let moment = [Moment::Tried(transition), Moment::Fired(transition), Moment::Rest][rng.usize(..3)];
        let condition = samples::condition(&net, rng.choice(PREDICATES).unwrap());
        net.probes.add(moment, ElementId::from_index(rng.usize(..net.elements.len())), condition);
    }
    net
}

/// Asserts that the search finds the graph that the plain kernel gives, and returns its edges.
fn same_graph(net: &Net, timing: Timing, states: usize) -> usize {
    let limits = Limits { states, work: None, deadline: None };
    let plan = Plan { timing, limits, goals: None, keep_messages: true, origin: None };
    let [quick, plain] =
        [Kernel::new(net), Kernel::unreduced(net)].map(|it| search(&it, &Abstraction::exact(net), plan));
    assert_eq!((quick.node_count(), &quick.gaps), (plain.node_count(), &plain.gaps));
    for node in plain.nodes() {
        let edges = |graph: &Graph| {
            graph.edges(node).iter().map(|it| (it.target, graph.step(it.by).clone())).collect::<Vec<_>>()
        };
        assert_eq!((quick.marking(node), quick.zone(node)), (plain.marking(node), plain.zone(node)));
        assert_eq!(edges(&quick), edges(&plain));
    }
    let findings =
        |graph: &Graph| format!("{:?}", (&graph.faults, &graph.broken, &graph.contests, &graph.covered));
    assert_eq!(findings(&quick), findings(&plain));
    plain.edges.len()
}

#[test]
fn remembered_stretches_and_repeated_steps_change_no_graph() {
    let mut edges = 0;
    for seed in 0..150 {
        println!("seed {seed}");
        let timing = [Timing::Every, Timing::Deadlines, Timing::Loose][seed as usize % 3];
        edges += same_graph(&reactive_net(&mut Rng::with_seed(seed)), timing, 600);
    }
    assert!(edges > 50_000, "{edges}");
    for (path, states) in [("specs/start-of-mission.yaml", 8000), ("specs/mode-transitions.yaml", 100)] {
        assert!(same_graph(&read(path.as_ref()), Timing::Every, states) > 100, "{path}");
    }
}
