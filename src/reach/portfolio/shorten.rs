//! Takes the aimless firings out of a witness. The result need not be a shortest one.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ids::Id;
use crate::net::{Marking, PlaceId, TransitionId};
use crate::reach::condition::{Target, read};
use crate::reach::game::{Budget, Game};

/// The firings that leaving out each in turn may cost, which is quadratic.
const TRIAL_FIRINGS: usize = 100_000;
/// A longer witness would take too much memory to look for loops in.
const MAX_FIRINGS: usize = 2_000_000;

/// `firings` must lead into `target`, and so does the result.
pub(super) fn shorten(
    game: &Game,
    target: &Target,
    mut firings: Vec<TransitionId>,
    budget: Budget,
) -> Vec<TransitionId> {
    for pass in [without_loops, without_surplus, without_loops, without_detours] {
        if budget.is_late() || firings.len() > MAX_FIRINGS {
            break;
        }
        let shorter = pass(game, target, &firings);
        // The passes reckon with hashes and with arcs alone, so the kernel has the last word.
        if shorter.len() < firings.len() && game.play(&shorter).is_some_and(|end| target.holds(&end)) {
            firings = shorter;
        }
    }
    firings
}

/// Cuts out whatever lies between two visits to one marking, and all after the target is first met.
fn without_loops(game: &Game, target: &Target, firings: &[TransitionId]) -> Vec<TransitionId> {
    let mut marking = game.start();
    let (mut kept, mut hashes) = (Vec::new(), vec![0_u64]);
    let mut visited = FxHashMap::from_iter([(0_u64, 0)]);
    for &transition in firings {
        let part = |marking: &_| {
            let slots = game.incidence.columns[transition.index()].touched();
            slots.fold(0, |hash, slot| {
                hash ^ scramble(FxBuildHasher.hash_one((slot, read(slot, marking, game.net))))
            })
        };
        let rest = hashes[kept.len()] ^ part(&marking);
        if target.holds(&marking) || !game.fire(transition, &mut marking) {
            break;
        }
        let hash = rest ^ part(&marking);
        kept.push(transition);
        let length = *visited.entry(hash).or_insert(kept.len());
        hashes.push(hash);
        for forgotten in hashes.drain(length + 1..).filter(|it| *it != hash) {
            visited.remove(&forgotten);
        }
        kept.truncate(length);
    }
    kept
}

/// The table's hash is nearly linear, so sums of it would collide.
fn scramble(hash: u64) -> u64 {
    fastrand::Rng::with_seed(hash).u64(..)
}

/// Goes backwards, and drops each firing whose tokens neither a later one nor the target needs.
fn without_surplus(game: &Game, target: &Target, firings: &[TransitionId]) -> Vec<TransitionId> {
    let incidence = &game.incidence;
    let Some(mut end) = game.play(firings) else { return firings.to_vec() };
    let mut tokens: Vec<i64> = (0..incidence.places).map(|slot| read(slot, &end, game.net)).collect();
    // How many tokens each place could do without, from here on.
    let mut spare = tokens.clone();
    let mut kept = Vec::new();
    for &transition in firings.iter().rev() {
        let column = &incidence.columns[transition.index()];
        let changes = || column.changes.iter().copied().filter(|(slot, _)| *slot < incidence.places);
        changes().for_each(|(slot, by)| tokens[slot] = tokens[slot].saturating_sub(by));
        let shift = |end: &mut Marking, sign: i64| {
            for (slot, by) in changes() {
                let moved = read(slot, end, game.net).saturating_add(sign * by);
                end.set_tokens(PlaceId::from_index(slot), moved);
            }
        };
        let unseen =
            column.touched().all(|slot| slot < incidence.places && incidence.rows[slot].testers.is_empty());
        if unseen && column.writes.is_empty() && changes().all(|(slot, by)| by <= spare[slot]) {
            shift(&mut end, -1);
            if target.holds(&end) {
                changes().for_each(|(slot, by)| spare[slot] = spare[slot].saturating_sub(by));
                continue;
            }
            shift(&mut end, 1);
        }
        column
            .needs
            .iter()
            .for_each(|&(slot, needed)| spare[slot] = spare[slot].min(tokens[slot].saturating_sub(needed)));
        kept.push(transition);
    }
    kept.reverse();
    kept
}

/// Leaves out each firing in turn, with the later ones that are then disabled.
fn without_detours(game: &Game, target: &Target, firings: &[TransitionId]) -> Vec<TransitionId> {
    let (mut kept, mut before) = (firings.to_vec(), game.start());
    let (mut at, mut work) = (0, 0);
    while at < kept.len() && work < TRIAL_FIRINGS {
        work += kept.len() - at;
        let (mut marking, mut rest) = (before.clone(), Vec::new());
        let sound = kept[at + 1..].iter().all(|&transition| {
            !game.is_enabled(transition, &marking) || {
                rest.push(transition);
                game.fire(transition, &mut marking)
            }
        });
        if sound && target.holds(&marking) {
            kept.splice(at.., rest);
        } else if game.fire(kept[at], &mut before) {
            at += 1;
        } else {
            break;
        }
    }
    kept
}
