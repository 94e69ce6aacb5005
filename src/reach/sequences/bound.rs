//! A lower bound on the firings from a marking to a target.

use std::collections::VecDeque;

use crate::net::{Marking, Net};
use crate::reach::condition::{Condition, read};
use crate::reach::incidence::{Guide, Incidence};

const NEVER: usize = usize::MAX;

pub(super) struct Bound {
    guide: Guide,
    /// For each column, the fewest firings before it, if firing took no tokens away.
    levels: Vec<usize>,
    /// For each of those columns, the place that it waits for longest.
    awaited: Vec<Option<usize>>,
}

impl Bound {
    pub(super) fn new(condition: &Condition, incidence: &Incidence) -> Self {
        Self { guide: Guide::new(condition, incidence), levels: Vec::new(), awaited: Vec::new() }
    }

    pub(super) fn distance(&mut self, net: &Net, incidence: &Incidence, marking: &Marking) -> usize {
        let value = |slot| read(slot, marking, net);
        self.measure(incidence, &value);
        self.cost(&self.guide, incidence, &value)
    }

    fn measure(&mut self, Incidence { columns, rows, .. }: &Incidence, value: &impl Fn(usize) -> i64) {
        let lacks = |(slot, needed): &&(usize, i64)| value(*slot) < *needed;
        let mut lacking: Vec<usize> =
            columns.iter().map(|it| it.needs.iter().filter(lacks).count()).collect();
        let mut ready: VecDeque<_> =
            (0..columns.len()).filter(|at| lacking[*at] == 0).map(|at| (at, 0)).collect();
        (self.levels, self.awaited) = (vec![NEVER; columns.len()], vec![None; columns.len()]);
        let mut raised = vec![false; rows.len()];
        while let Some((at, level)) = ready.pop_front() {
            self.levels[at] = level;
            let gains = columns[at].changes.iter().filter(|(_, by)| *by > 0).map(|(slot, _)| slot);
            for &slot in gains.chain(&columns[at].writes) {
                if std::mem::replace(&mut raised[slot], true) {
                    continue;
                }
                for &(needer, _) in rows[slot].needers.iter().filter(|(_, needed)| value(slot) < *needed) {
                    lacking[needer] -= 1;
                    self.awaited[needer] = Some(slot);
                    ready.extend((lacking[needer] == 0).then_some((needer, level + 1)));
                }
            }
        }
    }

    fn cost(&self, guide: &Guide, incidence: &Incidence, value: &impl Fn(usize) -> i64) -> usize {
        match guide {
            Guide::Atom(atom, helpers) => {
                let (firings, wait) = self.direct(atom.deficit(value), helpers);
                firings.saturating_add(wait)
            }
            Guide::Any(parts) => {
                parts.iter().map(|it| self.cost(it, incidence, value)).min().unwrap_or(NEVER)
            }
            Guide::All(parts) => {
                let hardest = parts.iter().map(|it| self.cost(it, incidence, value)).max().unwrap_or(0);
                if hardest == NEVER { NEVER } else { hardest.max(self.disjoint(parts, incidence, value)) }
            }
        }
    }

    /// The fewest firings of `helpers` that make up for `deficit`, and the fewest before the first of them.
    fn direct(&self, deficit: i128, helpers: &[(usize, Option<i128>)]) -> (usize, usize) {
        if deficit <= 0 {
            return (0, 0);
        }
        let possible = helpers.iter().filter(|(at, _)| self.levels[*at] != NEVER);
        let firings = possible.clone().map(|(_, gain)| gain.map_or(1, |gain| (deficit - 1) / gain + 1)).min();
        let wait = possible.map(|(at, _)| self.levels[*at]).min();
        (firings.and_then(|it| it.try_into().ok()).unwrap_or(NEVER), wait.unwrap_or(NEVER))
    }

    /// Adds up *landmarks*, sets of columns of which every way to the target fires one, as far as no
    /// two share a column. An atom's helpers are one; so are those that fill the places that all
    /// columns of a landmark wait for. This counts the firings of parts that run side by side.
    fn disjoint(&self, parts: &[Guide], incidence: &Incidence, value: &impl Fn(usize) -> i64) -> usize {
        let mut spent = vec![false; self.levels.len()];
        let mut total = 0_usize;
        for part in parts {
            let Guide::Atom(atom, helpers) = part else { continue };
            let mut firings = self.direct(atom.deficit(value), helpers).0;
            let mut landmark: Vec<usize> = helpers.iter().map(|(at, _)| *at).collect();
            let mut chain = vec![false; spent.len()];
            while firings > 0 {
                // The first firing among the chain's columns needs one from outside them.
                landmark.retain(|at| self.levels[*at] != NEVER && !chain[*at]);
                if landmark.is_empty() {
                    break;
                }
                if landmark.iter().all(|at| !spent[*at]) {
                    landmark.iter().for_each(|at| spent[*at] = true);
                    total = total.saturating_add(firings);
                }
                landmark.iter().for_each(|at| chain[*at] = true);
                let awaited: Option<Vec<usize>> = landmark.iter().map(|at| self.awaited[*at]).collect();
                let Some(awaited) = awaited else { break };
                landmark = awaited.iter().flat_map(|slot| &incidence.rows[*slot].raisers).copied().collect();
                landmark.sort_unstable();
                landmark.dedup();
                firings = 1;
            }
        }
        total
    }
}
