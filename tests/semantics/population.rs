//! Runs a property on many random systems, and shrinks those that break it.

use std::collections::BTreeMap;

use crate::semantics::machine::{Action, Kind, System};
use crate::semantics::random;

/// What a property met on one system, or how the product and the interpreter disagree.
pub type Verdict = Result<Vec<&'static str>, String>;

/// Every feature that the interpreter notes.
pub const FEATURES: [&str; 37] = [
    "departure",
    "signal",
    "guard on a parameter",
    "else",
    "internal",
    "local inwards",
    "local outwards",
    "across levels",
    "do-activity",
    "orthogonal state",
    "orthogonal machine",
    "regions fire together",
    "inner state wins",
    "nondeterminism",
    "conflict between regions",
    "choice",
    "junction",
    "fork",
    "join",
    "shallow history",
    "deep history",
    "history default",
    "history without default",
    "entry point",
    "exit point",
    "entry point as fork",
    "exit point as join",
    "submachine",
    "completion",
    "completion of a composite",
    "terminate",
    "recall",
    "change",
    "cycle",
    "timer race",
    "timer tie",
    "message",
];

/// Checks `property` on the seeds below `count`, and that each of `wanted` was met on three systems or more.
///
/// `TOKENRAIL_SEEDS=5000` raises the count, and `TOKENRAIL_SEEDS=17..18` runs just these seeds.
pub fn check(count: u64, wanted: &[&str], property: impl Fn(&System, u64) -> Verdict) {
    let number = |text: &str| text.parse::<u64>().expect("TOKENRAIL_SEEDS is a count or a range");
    let seeds = std::env::var("TOKENRAIL_SEEDS").map_or(0..count, |text| match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => 0..number(&text),
    });
    let mut met: BTreeMap<&str, usize> = BTreeMap::new();
    let mut failed = Vec::new();
    for seed in seeds.clone() {
        match property(&random::system(seed), seed) {
            Ok(features) => features.into_iter().for_each(|it| *met.entry(it).or_default() += 1),
            Err(problem) => {
                // Shrinking can take long.
                println!("seed {seed} fails: {problem}");
                failed.push(seed);
            }
        }
    }
    for &seed in failed.iter().take(3) {
        let small = shrink(random::system(seed), |system| property(system, seed).is_err());
        println!("seed {seed}\n{}\n{}\n", small.outline(), property(&small, seed).unwrap_err());
    }
    println!("systems that met each feature, of {}: {met:?}", seeds.end - seeds.start);
    assert!(failed.is_empty(), "{} seeds fail: {failed:?}", failed.len());
    let rare: Vec<_> = wanted.iter().filter(|it| met.get(**it).is_none_or(|count| *count < 3)).collect();
    assert!(rare.is_empty() || seeds.end - seeds.start < count, "too few systems met {rare:?}");
}

/// Drops transitions and actions while the system still fails. Copies of a submachine change together.
fn shrink(mut system: System, fails: impl Fn(&System) -> bool) -> System {
    let mut attempt = |change: &dyn Fn(&mut System)| {
        let mut smaller = system.clone();
        change(&mut smaller);
        if is_well_formed(&smaller) && fails(&smaller) {
            system = smaller;
        }
        system.clone()
    };
    let whole = attempt(&|_| {});
    for name in whole.transitions.iter().rev().chain(&whole.transitions).map(|it| &it.name) {
        attempt(&|system| drop_transition(system, name));
    }
    for name in whole.transitions.iter().map(|it| &it.name) {
        attempt(&|system| {
            system.transitions.iter_mut().filter(|it| it.name == *name).for_each(|it| it.effect.clear())
        });
    }
    for name in whole.vertices.iter().filter(|it| it.kind == Kind::State).map(|it| &it.name) {
        attempt(&|system| {
            for it in system.vertices.iter_mut().filter(|it| it.name == *name) {
                (it.entry, it.activity, it.exit, it.defers) = Default::default();
            }
        });
    }
    system
}

/// Drops a transition from a state, and the segments that only it leads to.
fn drop_transition(system: &mut System, name: &str) {
    let before = system.clone();
    let is_state = |vertex: usize| before.vertices[vertex].kind == Kind::State;
    let joins: Vec<usize> = before
        .transitions
        .iter()
        .filter(|it| it.name == name && before.joins(it.target))
        .map(|it| it.target)
        .collect();
    system.transitions.retain(|it| !(is_state(it.source) && (it.name == name || joins.contains(&it.target))));
    let is_cut_off = |system: &System, vertex: usize| match system.vertices[vertex].kind {
        Kind::State | Kind::Initial => false,
        Kind::EntryPoint(state) if system.vertices[state].submachine.is_some() => false,
        _ => system.incoming(vertex).is_empty(),
    };
    while let Some(at) = system.transitions.iter().position(|it| is_cut_off(system, it.source)) {
        system.transitions.remove(at);
    }
}

/// Whether both variables are still written, and so are no inputs.
fn is_well_formed(system: &System) -> bool {
    (0..2).all(|index| {
        system.actions().any(|(.., it)| matches!(it, Action::Assign(written, _) if *written == index))
    })
}
