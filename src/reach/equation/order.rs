//! Tries to fire a solution of the state equation: to put so many firings of each transition in order.

use crate::ids::Id;
use crate::net::{Marking, StateTable, TransitionId};
use crate::reach::game::{Budget, Game};

/// A solution with more firings than this is not tried: its witness would be too long to use.
const MAX_FIRINGS: u64 = 5_000_000;
/// The states that the search through all orders may visit.
const MAX_STATES: usize = 2000;

pub(super) enum Ordered {
    Reached(Vec<TransitionId>),
    /// No order reaches the goal. So a sequence that does fires one of these more often than it was
    /// allowed to, since the first firing that goes beyond the counts must be enabled within them.
    Exits(Vec<usize>),
    /// Likewise, but not every order was tried.
    SomeExits(Vec<usize>),
}

pub(super) struct Counts<'a> {
    pub game: &'a Game<'a>,
    pub counts: &'a [u64],
    pub live: &'a [bool],
    pub goal: &'a dyn Fn(&Marking) -> bool,
    pub budget: Budget,
}

impl Counts<'_> {
    pub(super) fn order(&self) -> Ordered {
        if self.counts.iter().fold(0_u64, |sum, count| sum.saturating_add(*count)) > MAX_FIRINGS {
            return Ordered::SomeExits(Vec::new());
        }
        let support: Vec<usize> = (0..self.counts.len()).filter(|at| self.counts[*at] > 0).collect();
        let mut exits = vec![false; self.counts.len()];
        for burst in [1, u64::MAX] {
            if let Some(firings) = self.greedy(&support, burst, &mut exits) {
                return Ordered::Reached(firings);
            }
        }
        let listed = |exits: Vec<bool>| (0..exits.len()).filter(|at| exits[*at]).collect();
        match self.search(&support, &mut exits) {
            Ok(firings) => Ordered::Reached(firings),
            Err(true) => Ordered::Exits(listed(exits)),
            Err(false) => Ordered::SomeExits(listed(exits)),
        }
    }

    /// Gives the transitions turns of up to `burst` firings, until none can fire.
    fn greedy(&self, support: &[usize], burst: u64, exits: &mut [bool]) -> Option<Vec<TransitionId>> {
        let (mut marking, mut left, mut firings) = (self.game.start(), self.counts.to_vec(), Vec::new());
        let mut budget = Budget { work: usize::MAX, ..self.budget };
        let mut before = None;
        while before.replace(firings.len()) != Some(firings.len()) {
            for &at in support {
                let transition = TransitionId::from_index(at);
                for _ in 0..burst.min(left[at]) {
                    if !self.game.is_enabled(transition, &marking) {
                        break;
                    }
                    if !budget.spend() || !self.game.fire(transition, &mut marking) {
                        return None;
                    }
                    left[at] -= 1;
                    firings.push(transition);
                }
            }
        }
        (0..exits.len()).for_each(|at| {
            exits[at] |= self.live[at] && self.game.is_enabled(TransitionId::from_index(at), &marking);
        });
        (self.goal)(&marking).then_some(firings)
    }

    /// Depth first through every order. Without a witness, tells whether it saw them all.
    fn search(&self, support: &[usize], exits: &mut [bool]) -> Result<Vec<TransitionId>, bool> {
        let (mut seen, mut complete) = (StateTable::default(), true);
        let (mut firings, mut enabled, mut key) = (Vec::new(), Vec::new(), Vec::new());
        let left: Vec<u64> = support.iter().map(|at| self.counts[*at]).collect();
        let mut pending = vec![(0_usize, None, self.game.start(), left)];
        while let Some((depth, last, marking, left)) = pending.pop() {
            firings.truncate(depth);
            firings.extend(last);
            if (self.goal)(&marking) {
                return Ok(firings);
            } else if seen.len() > MAX_STATES || self.budget.is_late() {
                return Err(false);
            }
            self.game.enabled(&marking, &mut enabled);
            for &transition in enabled.iter().filter(|it| self.live[it.index()]) {
                let Some(at) = support.binary_search(&transition.index()).ok().filter(|at| left[*at] > 0)
                else {
                    exits[transition.index()] = true;
                    continue;
                };
                let (mut next, mut left) = (marking.clone(), left.clone());
                left[at] -= 1;
                let fired = self.game.fire(transition, &mut next);
                complete &= fired;
                key.clear();
                next.pack(&mut key, |_, value| value);
                key.extend(left.iter().flat_map(|count| (*count as u32).to_le_bytes()));
                if fired && seen.insert(&key).1 {
                    pending.push((firings.len(), Some(transition), next, left));
                }
            }
        }
        Err(complete)
    }
}
