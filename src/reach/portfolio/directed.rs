//! A search for one target, which fires only stubborn sets where the net and the target allow it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::distance::Distances;
use super::stubborn::Stubborn;
use crate::net::{Marking, StateTable, TransitionId};
use crate::reach::condition::{Target, read};
use crate::reach::game::{Attempt, Budget, Class, Game};
use crate::reach::gap::Gap;
use crate::reach::incidence::Guide;

/// Which marking a search goes on from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// The one that seems nearest to the target. Those that cannot lead there are dropped.
    Nearest,
    /// The oldest. This costs less for each marking, and its witness is a shortest one.
    Oldest,
}

/// Searches from `start`, through at most `budget.work` markings.
pub(super) fn search(
    game: &Game,
    target: &Target,
    start: &Marking,
    order: Order,
    mut budget: Budget,
) -> Attempt {
    if target.holds(start) {
        return Attempt::Reached(Vec::new());
    }
    let guide = Guide::new(&target.condition, &game.incidence);
    let (mut distances, mut stubborn) = (Distances::new(game), Stubborn::new(game));
    let (mut marking, mut packed, mut enabled) = (start.clone(), Vec::new(), Vec::new());
    let mut states = StateTable::default();
    marking.pack(&mut packed, |_, value| value);
    states.insert(&packed);
    let mut parents: Vec<Option<(usize, TransitionId)>> = vec![None];
    let mut open = BinaryHeap::from([(Reverse(0), 0)]);
    let mut faulty = false;
    while let Some((_, state)) = open.pop() {
        marking.unpack(states.get(state));
        let unmet = !target.condition.holds(&|atom| atom.deficit(|slot| read(slot, &marking, game.net)) <= 0);
        if game.class == Class::Plain && unmet {
            stubborn.enabled(&guide, &marking, &mut enabled);
        } else {
            game.enabled(&marking, &mut enabled);
        }
        for &transition in &enabled {
            marking.unpack(states.get(state));
            if !game.fire(transition, &mut marking) {
                faulty = true;
                continue;
            }
            packed.clear();
            marking.pack(&mut packed, |_, value| value);
            let (next, true) = states.insert(&packed) else { continue };
            parents.push(Some((state, transition)));
            if target.holds(&marking) {
                let back = std::iter::successors(parents[next], |(state, _)| parents[*state]);
                let mut firings: Vec<TransitionId> = back.map(|(_, transition)| transition).collect();
                firings.reverse();
                return Attempt::Reached(firings);
            } else if !budget.spend() {
                return Attempt::Spent;
            }
            let rank = match order {
                Order::Nearest => distances.estimate(&guide, &marking),
                Order::Oldest => Some(next as u64),
            };
            open.extend(rank.map(|rank| (Reverse(rank), next)));
        }
    }
    if faulty {
        return Attempt::Stuck(Gap::Fault.describe(game.net));
    }
    let how = if game.class == Class::Plain { " with stubborn sets" } else { "" };
    Attempt::Unreachable(format!("a complete search{how} does not find it (markings: {})", states.len()))
}
