//! Estimates how many firings a marking is from a target, as if firing took no tokens away.
//!
//! This is the additive heuristic of planning. Where it finds no way, there is none.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::net::Marking;
use crate::reach::condition::read;
use crate::reach::game::Game;
use crate::reach::incidence::{Guide, Incidence};

const NEVER: u64 = u64::MAX;
/// Sums stop here, short of [`NEVER`].
const FAR: u64 = 1 << 60;

pub(super) struct Distances<'a> {
    game: &'a Game<'a>,
    /// For each column, the places that it still waits for, and the firings to get the others.
    waits: Vec<(u32, u64)>,
    raised: Vec<bool>,
    ready: BinaryHeap<Reverse<(u64, usize)>>,
}

impl<'a> Distances<'a> {
    pub(super) fn new(game: &'a Game<'a>) -> Self {
        Self { game, waits: Vec::new(), raised: Vec::new(), ready: BinaryHeap::new() }
    }

    /// None if no firing sequence leads from `marking` to where `guide` holds.
    pub(super) fn estimate(&mut self, guide: &Guide, marking: &Marking) -> Option<u64> {
        self.measure(marking);
        Some(self.distance(guide, marking)).filter(|distance| *distance != NEVER)
    }

    /// Finds the cost of enabling each column, cheapest first.
    fn measure(&mut self, marking: &Marking) {
        let Incidence { columns, rows, .. } = &self.game.incidence;
        let tokens = |slot| read(slot, marking, self.game.net);
        self.waits.clear();
        self.raised.clear();
        self.raised.resize(rows.len(), false);
        for (at, column) in columns.iter().enumerate() {
            let lacking = column.needs.iter().filter(|(slot, needed)| tokens(*slot) < *needed).count();
            self.waits.push((lacking as u32, 0));
            self.ready.extend((lacking == 0).then_some(Reverse((0, at))));
        }
        while let Some(Reverse((cost, at))) = self.ready.pop() {
            let raises = columns[at].changes.iter().filter(|(_, by)| *by > 0).copied();
            for (slot, by) in raises.chain(columns[at].writes.iter().map(|slot| (*slot, i64::MAX))) {
                if std::mem::replace(&mut self.raised[slot], true) {
                    continue;
                }
                let held = tokens(slot);
                for &(needer, needed) in rows[slot].needers.iter().filter(|(_, needed)| held < *needed) {
                    let (lacking, sum) = &mut self.waits[needer];
                    *sum = (*sum + cost + needed.abs_diff(held).div_ceil(by.unsigned_abs())).min(FAR);
                    *lacking -= 1;
                    self.ready.extend((*lacking == 0).then_some(Reverse((*sum, needer))));
                }
            }
        }
    }

    fn distance(&self, guide: &Guide, marking: &Marking) -> u64 {
        match guide {
            Guide::Atom(atom, helpers) => {
                let deficit = atom.deficit(|slot| read(slot, marking, self.game.net));
                if deficit <= 0 {
                    return 0;
                }
                let deficit = deficit.min(1 << 32) as u64;
                let by = |&(column, gain): &(usize, Option<i128>)| {
                    let (lacking, cost) = self.waits[column];
                    let firings = gain.map_or(1, |gain| deficit.div_ceil(gain.min(1 << 32) as u64));
                    // Progress must outweigh the cost of enabling the helper once more.
                    (lacking == 0).then(|| cost + 1 + (firings - 1) * 8)
                };
                helpers.iter().filter_map(by).min().unwrap_or(NEVER)
            }
            Guide::All(parts) => {
                let add = |sum: u64, part| {
                    let distance = self.distance(part, marking);
                    (distance != NEVER).then(|| (sum + distance).min(FAR))
                };
                parts.iter().try_fold(0, add).unwrap_or(NEVER)
            }
            Guide::Any(parts) => parts.iter().map(|part| self.distance(part, marking)).min().unwrap_or(NEVER),
        }
    }
}
