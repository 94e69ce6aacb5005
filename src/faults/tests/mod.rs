//! The shared method against the plain one on random models, and the small parts against brute force.

mod plain;
mod random;

use fastrand::Rng;

use self::plain::{Plain, Vector};
use super::diagram::{Diagram, Fate, Subtree};
use super::graph::{Explorer, Ties};
use super::polynomial::Polynomial;
use super::system::System;
use super::tolerance;
use super::tree::Tree;
use super::walk::{Budget, Violation};
use crate::diagnostic::{Diagnostics, Location};
use crate::formats::faults::complement;
use crate::net::hypothesis::{Period, Position, Switch};

const BUDGET: Budget = Budget { states: 20_000, deadline: None };

fn system(text: &str) -> System {
    let (file, mut diagnostics) = (tempfile::NamedTempFile::new().unwrap(), Diagnostics::default());
    std::fs::write(&file, text).unwrap();
    let loaded = crate::load::load(file.path(), &Default::default(), false, &mut diagnostics);
    loaded.faulty.unwrap_or_else(|| panic!("{text}\n{:#?}", diagnostics.into_vec())).system
}

fn grown(explorer: &Explorer, depth: u16, shards: usize) -> (Diagram, Subtree) {
    let switches = &explorer.system.switches;
    let (mut tree, mut diagram, mut below) =
        (Tree::new(&explorer.graph, switches, depth, BUDGET), Diagram::default(), Vec::new());
    let crown = tree.crown(shards);
    for index in 0..shards {
        let (mut own, share) =
            (Diagram::default(), crown.width() * index / shards..crown.width() * (index + 1) / shards);
        let subtrees = tree.subtrees(&crown, share, &mut own);
        below.extend(diagram.adopt(&Vec::from_iter(own.forks), &subtrees, switches).unwrap());
    }
    let root = crown.join(below, &mut diagram);
    (diagram, root)
}

/// The formula's value at p = 1/4 and q = 1/8, from its text.
fn value_of(formula: &str) -> f64 {
    let factor = |text: &str| {
        let (base, power) = text.split_once('^').unwrap_or((text, "1"));
        base.replace('p', "0.25").replace('q', "0.125").parse::<f64>().unwrap().powi(power.parse().unwrap())
    };
    let terms = formula.replace("- ", "-1*").replace("+ ", "");
    terms.split(' ').map(|term| term.split('*').map(factor).product::<f64>()).sum()
}

/// The probabilities are binary fractions, so all sums are exact and must be equal.
/// `TOKENRAIL_MODELS` asks for more models.
#[test]
fn sharing_gives_what_checking_each_vector_gives() {
    let (values, mut mixed, mut violated, mut played) = ([0.25, 0.125], 0, 0, 0);
    for seed in 0..std::env::var("TOKENRAIL_MODELS").map_or(80, |count| count.parse().unwrap()) {
        let text = random::model(seed);
        let system = system(&text);
        let (switches, depth) = (&system.switches, 3);
        let mut explorer = Explorer::new(&system, Ties::BothOrders);
        let (violations, limit) = explorer.explore(depth, BUDGET);
        assert_eq!(limit, None, "seed {seed}");
        let (diagram, root) = grown(&explorer, depth, 1);
        let masses = diagram.masses(root.vertex, switches, &values);
        let (mut plain, mut leaves) = (Plain::new(&system, depth.into()), Vec::new());
        // Growing blindly costs most, and shows only that the order of extension does not matter.
        for blindly in [false, true].into_iter().filter(|blindly| !blindly || seed % 3 == 0) {
            let (mut sums, mut counts) = ([0.0; 3], [0.0; 3]);
            plain.grow(&mut vec![Vec::new(); switches.len()], blindly, &mut |vector, fate, is_allowed| {
                let chance = |(switch, own): (&Switch, &Vec<usize>)| -> f64 {
                    own.iter().map(|position| switch.chances(&values).nth(*position).unwrap()).product()
                };
                sums[fate as usize] += switches.iter().zip(vector).map(chance).product::<f64>();
                counts[fate as usize] += f64::from(is_allowed);
                leaves.extend((is_allowed && !blindly).then(|| (vector.clone(), fate)));
            });
            assert_eq!(masses, sums, "seed {seed}, blindly: {blindly}\n{text}");
            assert!(blindly || root.mutants == counts, "seed {seed}: {:?} {counts:?}\n{text}", root.mutants);
        }
        let formula = Polynomial::of(&diagram, root.vertex, switches, 2).unwrap().text(&["p", "q"]);
        assert_eq!(value_of(&formula), masses[0], "seed {seed}: {formula}");
        mixed += usize::from(masses[0] > 0.0 && masses[1] > 0.0);

        let is_broken = plain.has_seen_broken;
        assert!(
            !is_broken || violations.iter().any(|it| matches!(it, Violation::Broken(_))),
            "seed {seed}\n{text}"
        );
        violated += usize::from(is_broken);
        played += check_combinations(&mut explorer, &leaves, &text);
    }
    assert!(mixed >= 25 && violated >= 10 && played >= 40, "{mixed} {violated} {played}");
}

/// Every unreliable vector holds one of the combinations, and none of these holds another.
/// Returns how many could be played on the bench.
fn check_combinations(explorer: &mut Explorer, leaves: &[(Vector, Fate)], text: &str) -> usize {
    let (found, _) = explorer.combinations(usize::MAX);
    let holds = |all: &[u16], some: &[u16]| all.iter().zip(some).all(|(all, some)| all >= some);
    for (vector, _) in leaves.iter().filter(|(_, fate)| *fate == Fate::Unreliable) {
        let counts: Vec<u16> = vector.iter().map(|own| own.iter().sum::<usize>() as u16).collect();
        assert!(found.iter().any(|it| holds(&counts, &it.counts)), "{vector:?}\n{text}");
    }
    let playable = found.iter().filter(|combination| {
        assert_eq!(
            found.iter().filter(|other| holds(&combination.counts, &other.counts)).count(),
            1,
            "{text}"
        );
        let witness = explorer.witness(&combination.path);
        explorer.scenario(&witness).is_some()
    });
    playable.count()
}

#[test]
fn shards_of_the_tree_join_to_the_whole() {
    let (values, mut split) = ([0.3, 0.1], 0);
    for seed in 0..40 {
        let system = system(&random::model(seed));
        let (mut explorer, switches) = (Explorer::new(&system, Ties::BothOrders), &system.switches);
        explorer.explore(5, Budget { states: 3000, ..BUDGET });
        let [whole, joined] = [1, 3].map(|shards| {
            let (diagram, root) = grown(&explorer, 5, shards);
            (diagram.masses(root.vertex, switches, &values), root.mutants)
        });
        assert_eq!(whole, joined, "seed {seed}");
        split += usize::from(Tree::new(&explorer.graph, switches, 5, BUDGET).crown(3).width() > 0);
    }
    assert!(split >= 10, "{split}");
}

#[test]
fn the_worst_mix_is_that_of_trying_all() {
    let mut random = Rng::with_seed(1);
    for _ in 0..200 {
        let types: Vec<(i64, i64)> = (0..3).map(|_| (random.i64(1..9) * 50, random.i64(0..12))).collect();
        let period = Period { length: random.i64(1..2500), slack: random.i64(1..400), types: types.clone() };
        let scale = 10_f64.powi(-random.i32(1..16));
        let failures: Vec<f64> =
            (0..3).map(|_| scale * random.f64() * 10_f64.powi(-random.i32(0..6))).collect();
        let all = (0..=types[0].1).flat_map(|a| (0..12 * 12).map(move |rest| [a, rest / 12, rest % 12]));
        let fitting = all.filter(|mix| mix[1] <= types[1].1 && mix[2] <= types[2].1).filter_map(|mix| {
            let time: i64 = mix.iter().zip(&types).map(|(count, (duration, _))| count * duration).sum();
            let logarithm: f64 =
                mix.iter().zip(&failures).map(|(count, it)| *count as f64 * (-it).ln_1p()).sum();
            (time <= period.length + period.slack).then_some((time >= period.length, -logarithm.exp_m1()))
        });
        let (_, worst) = fitting.max_by(|one, other| one.partial_cmp(other).unwrap()).unwrap();
        let mix = period.worst(&failures);
        assert!(
            mix.counts.is_some() && (mix.unreliability() - worst).abs() <= 1e-9 * worst,
            "{period:?} {mix:?} {worst}"
        );
    }
}

/// The service stops if exactly one of two uses is a fault, so the target is met again at high values.
#[test]
fn the_largest_probability_lies_before_the_first_that_misses() {
    let fault = Position { name: "odd".to_owned(), symbol: 0, at_most: None };
    let switches = [Switch { name: "s".to_owned(), location: Location::default(), faults: vec![fault] }];
    let (mut diagram, [good, bad]) =
        (Diagram::default(), [Fate::Reliable, Fate::Unreliable].map(Subtree::leaf));
    let second = [[good, bad], [bad, good]].map(|children| diagram.fork(0, children.into_iter()));
    let root = diagram.fork(0, second.into_iter()).vertex;
    let largest = |target: f64| {
        tolerance::largest(&[0.5], &[0], switches.iter(), |ends| {
            diagram.most_failure(root, &switches, ends) <= target
        })
    };
    assert!(largest(0.32).is_some_and(|p| p <= 0.2 && p > 0.2 - 1e-9), "{:?}", largest(0.32));
    assert_eq!(largest(0.6), Some(1.0));
}

#[test]
fn a_target_keeps_its_digits() {
    assert_eq!(complement("0.999999999999999999"), Ok(1e-18));
    assert_eq!(complement("1 - 1e-15"), Ok(1e-15));
    assert_eq!(complement("0.025"), Ok(0.975));
    assert!(["1", "0.0", "1-2", "99%", "1-nan", "0.-1"].iter().all(|text| complement(text).is_err()));
}
