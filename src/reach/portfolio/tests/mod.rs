//! Holds every engine to a plain search, and pins what each kind of reasoning adds.

mod oracle;

use std::collections::BTreeMap;

use fastrand::Rng;
use indexmap::IndexMap;

use super::directed::{Order, search};
use super::{Engine, Goal, Searched, Settings, Verdict, roam, settle, shorten, target, walk};
use crate::diagnostic::Diagnostics;
use crate::expr::{Compiler, parse_expression};
use crate::formats::{net_reader, yaml};
use crate::ids::Id;
use crate::net::{Net, NetScope, TransitionId};
use crate::reach::game::{Attempt, Budget, Class, Game};
use crate::reach::{Limits, equation, explicit};
use oracle::{Features, Formula, RandomNet};

fn net(text: &str) -> Net {
    let mut diagnostics = Diagnostics::default();
    let net = net_reader::read(&yaml::parse("net.yaml", text).unwrap(), &[], &mut diagnostics);
    assert!(!diagnostics.has_errors(), "{text}\n{:?}", diagnostics.into_vec());
    net
}

fn goal(text: &str, net: &Net) -> Goal {
    let constants = IndexMap::new();
    Goal::Marking(
        Compiler(&NetScope::new(net, &constants)).condition(&parse_expression(text).unwrap()).unwrap(),
    )
}

fn budget(work: usize) -> Budget {
    Budget { work, deadline: None }
}

fn settings(engine: Engine, threads: usize) -> Settings {
    const STATES: usize = 3000;
    let packed = explicit::Budget { states: STATES, bytes: 1 << 28, threads };
    Settings {
        engine,
        limits: Limits { states: STATES, work: None, deadline: None },
        rounds: if engine == Engine::Steps { 1 } else { 3 },
        seed: 0,
        packed,
        searched: Searched::NotYet,
    }
}

fn attempt(verdict: Verdict) -> Attempt {
    match verdict {
        Verdict::Reached(_, witness) => Attempt::Reached(witness.firings),
        Verdict::Unreachable(_, proof) => Attempt::Unreachable(proof),
        Verdict::Unknown(reason) => Attempt::Stuck(reason),
    }
}

/// What each engine that takes the net makes of `goal` on its own.
fn attempts(game: &Game, goal: &Goal, finite: bool) -> Vec<(&'static str, Attempt)> {
    let (net, target) = (game.net, target(game, goal));
    let dead = vec![false; game.incidence.columns.len()];
    let by =
        |engine| attempt(settle(net, std::slice::from_ref(goal), settings(engine, 1)).verdicts.remove(0));
    let mut all = vec![
        ("equation", equation::solve(game, &target, &dead, budget(60))),
        ("entry", equation::solve_for_entry(game, &target, &dead, budget(60))),
        ("explicit", by(Engine::Explicit)),
    ];
    if finite {
        all.extend([("auto", by(Engine::Auto)), ("steps", by(Engine::Steps))]);
    }
    if game.class == Class::Reactive {
        let path = roam::roam(net, &[goal], 1, budget(300)).remove(0);
        let replay =
            |path: Vec<_>| super::replay::Announcing::new(net).path(goal, &path.iter().collect::<Vec<_>>());
        all.extend(path.map(|path| ("walk", Attempt::Reached(replay(path).unwrap().firings))));
        return all;
    }
    for (name, order) in [("directed", Order::Nearest), ("stubborn", Order::Oldest)] {
        all.push((name, search(game, &target, &game.start(), order, budget(3000))));
    }
    if let Some(firings) = walk::walk(game, &[&target], 1, budget(1000)).remove(0) {
        all.push((
            "shortened",
            Attempt::Reached(shorten::shorten(game, &target, firings.clone(), budget(0))),
        ));
        all.push(("walk", Attempt::Reached(firings)));
    }
    all
}

/// Checks all engines on random nets, and that each of `witnessing` and `proving` had its share of the work.
fn agree(features: Features, witnessing: &[&str], proving: &[&str]) {
    let nets = std::env::var("TOKENRAIL_RANDOM_NETS").map_or(150, |it| it.parse().unwrap());
    let mut decided: BTreeMap<(&str, bool), u64> = BTreeMap::new();
    for seed in 0..nets {
        let mut rng = Rng::with_seed(seed);
        let random = RandomNet::new(&mut rng, features);
        let text =
            random.yaml() + &if features > Features::Arcs { RandomNet::variables() } else { String::new() };
        let (net, truth) = (net(&text), random.search());
        let game = Game::new(&net);
        let play = |firings: &[TransitionId]| random.play(firings.iter().map(|it| it.index()));
        for _ in 0..6 {
            let formula = Formula::random(&mut rng, features, 2);
            let reachable = truth.states.iter().any(|state| formula.holds(state));
            for (engine, attempt) in attempts(&game, &goal(&formula.text(), &net), truth.complete) {
                let right = match &attempt {
                    Attempt::Reached(firings) => play(firings).is_some_and(|end| formula.holds(&end)),
                    Attempt::Unreachable(_) => !reachable,
                    _ => !(truth.complete && ["auto", "explicit", "directed", "stubborn"].contains(&engine)),
                };
                assert!(right, "seed {seed}, {engine}: {attempt:?} for {}\n{text}", formula.text());
                match attempt {
                    Attempt::Reached(firings) if !firings.is_empty() => {
                        *decided.entry((engine, true)).or_default() += 1
                    }
                    Attempt::Unreachable(_) => *decided.entry((engine, false)).or_default() += 1,
                    _ => {}
                }
            }
        }
        if truth.complete {
            let goals: Vec<Goal> =
                net.transitions.values().map(|it| Goal::Cover(it.origin.element.unwrap())).collect();
            let by = |engine| settle(&net, &goals, settings(engine, 1)).verdicts.into_iter().enumerate();
            for (at, verdict) in
                by(Engine::Auto).chain(by(Engine::Steps).filter(|it| !matches!(it.1, Verdict::Unknown(_))))
            {
                let right = match attempt(verdict) {
                    Attempt::Reached(firings) => {
                        firings.iter().any(|it| it.index() == at) && play(&firings).is_some()
                    }
                    other => matches!(other, Attempt::Unreachable(_)) && !truth.fired[at],
                };
                assert!(right, "seed {seed}, transition {at}\n{text}");
            }
        }
    }
    let expected = witnessing.iter().map(|it| (*it, true)).chain(proving.iter().map(|it| (*it, false)));
    expected
        .for_each(|key| assert!(decided.get(&key).is_some_and(|it| it * 8 > nets), "{key:?} in {decided:?}"));
}

#[test]
fn engines_agree_on_nets_with_read_and_inhibitor_arcs() {
    let both = ["auto", "explicit", "equation", "entry", "directed", "stubborn", "steps"];
    agree(Features::Arcs, &[&both[..], &["walk", "shortened"]].concat(), &both);
}

#[test]
fn engines_agree_on_nets_with_variables() {
    let both = ["auto", "explicit", "equation", "directed", "steps"];
    agree(Features::Variables, &[&both[..], &["walk", "shortened"]].concat(), &both);
}

#[test]
fn engines_agree_on_nets_with_priorities() {
    agree(
        Features::Priorities,
        &["auto", "explicit", "walk", "steps"],
        &["auto", "explicit", "equation", "steps"],
    );
}

fn by_equation(body: &str, target: &str) -> Verdict {
    let net = net(&format!("format: tokenrail-net/1\n{body}"));
    settle(&net, &[goal(target, &net)], settings(Engine::Equation, 1)).verdicts.remove(0)
}

#[track_caller]
fn proved_with(reason: &str, body: &str, target: &str) {
    let verdict = by_equation(body, target);
    assert!(matches!(&verdict, Verdict::Unreachable(_, proof) if proof.contains(reason)), "{verdict:?}");
}

#[test]
fn whole_firings_keep_a_parity() {
    let body = "places: {a: 5, b: 5}\ntransitions: {up: {out: [a, b]}, down: {in: [a, b]}, \
                left: {in: [b], out: [a]}, right: {in: [a], out: [b]}}";
    proved_with("splits on integers", body, "a == 6 && b == 5");
}

#[test]
fn a_marked_trap_stays_marked() {
    let body = "places: {a: 1}\ntransitions: {add: {out: [a]}, merge: {in: {a: 2}, out: [a]}}";
    proved_with("traps", body, "a == 0");
}

#[test]
fn a_cycle_does_not_supply_itself() {
    let body = "places: {key: 1, lent: 0, goal: 0, other: 0}\ntransitions: {lend: {in: [key], out: [lent]}, \
                use: {read: [lent], out: [goal]}}";
    proved_with("siphons", body, "goal >= 1 && key == 1");
}

#[test]
fn an_inhibitor_arc_bounds_a_place() {
    proved_with(
        "does not hold at the start",
        "places: [a]\ntransitions: {add: {inhibit: {a: 5000}, out: [a]}, drop: {in: [a]}}",
        "a > 5000",
    );
}

#[test]
fn a_solution_that_cannot_be_fired_is_refined() {
    // The equation needs `work` alone, but a firing sequence must borrow a token for it and give that back.
    let body = "places: {home: 1, tool: 1, done: 0}\ntransitions: {work: {read: {tool: 2}, out: [done]}, \
                borrow: {in: [home], out: [tool]}, back: {in: [tool], out: [home]}}";
    let verdict = by_equation(body, "done == 1 && home == 1");
    assert!(matches!(&verdict, Verdict::Reached(_, witness) if witness.firings.len() == 3), "{verdict:?}");
}

#[test]
fn stubborn_sets_leave_out_what_cannot_matter() {
    let bystanders: String =
        (0..40).map(|at| format!("  t{at}: {{inhibit: [b{at}], out: [b{at}]}}\n")).collect();
    let places: String = (0..40).map(|at| format!("b{at}, ")).collect();
    let net = net(&format!(
        "format: tokenrail-net/1\nplaces: [{places}a]\ntransitions:\n{bystanders}  t: {{inhibit: [a], read: [b7], out: [a]}}"
    ));
    let game = Game::new(&net);
    let found = search(&game, &target(&game, &goal("a > 1", &net)), &game.start(), Order::Oldest, budget(10));
    assert!(matches!(found, Attempt::Unreachable(_)), "{found:?}");
}
