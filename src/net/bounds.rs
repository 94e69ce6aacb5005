//! What the structure of a plain net proves about all its reachable markings.

use super::semiflows::{Sparse, some_semiflows, transposed, weighted_sum};
use super::{PlaceId, PlainNet, TransitionId};
use crate::ids::{Id, Table};

pub(crate) struct Bounds {
    /// The most tokens that a place can hold, where that is proved.
    pub most: Table<PlaceId, Option<i64>>,
    /// The transitions that are proved never to fire.
    pub dead: Table<TransitionId, bool>,
    pub(super) exclusions: Vec<Exclusion>,
    /// The incidence matrix by place, without the transitions that no tokens can reach.
    pub(super) rows: Vec<Sparse>,
}

/// Places that hold at most one token between them.
pub(super) struct Exclusion {
    pub places: Vec<PlaceId>,
    /// They always hold it.
    pub exact: bool,
}

impl Bounds {
    pub(crate) fn of(net: &PlainNet) -> Self {
        let mut dead = starved(net);
        let column = |(id, rule): (TransitionId, &super::Rule)| {
            rule.changes
                .iter()
                .filter(|_| !dead[id])
                .map(|(place, change)| (place.index(), *change))
                .collect()
        };
        let rows = transposed(&net.rules.iter().map(column).collect::<Vec<_>>(), net.initial.len());
        let never_gains = |place: PlaceId| rows[place.index()].iter().all(|entry| entry.1 < 0);
        let mut most: Table<PlaceId, Option<i64>> =
            net.initial.iter().map(|(place, tokens)| never_gains(place).then_some(*tokens)).collect();
        let mut exclusions = Vec::new();
        for flow in some_semiflows(&rows, net.rules.len(), effort(&rows)).found {
            let Some(total) = weighted_sum(&flow, |at| net.initial[PlaceId::from_index(at)]) else {
                continue;
            };
            let mut places = Vec::new();
            for &(at, weight) in &flow {
                let (place, bound) = (PlaceId::from_index(at), total / weight);
                most[place] = Some(most[place].map_or(bound, |known| known.min(bound)));
                // Two such tokens would outweigh the total.
                places.extend((bound == 1).then_some(place));
            }
            if places.len() > 1 {
                exclusions.push(Exclusion { exact: places.len() == flow.len(), places });
            }
        }
        for (id, rule) in net.rules.iter() {
            dead[id] |= rule.at_least.iter().any(|arc| most[arc.place].is_some_and(|most| most < arc.weight));
        }
        Self { most, dead, exclusions, rows }
    }
}

/// The steps to spend on analysing a matrix before a search: milliseconds, for a net of usual size.
pub(super) fn effort(rows: &[Sparse]) -> usize {
    2_000_000 + 500 * rows.iter().map(Vec::len).sum::<usize>()
}

/// The transitions that need more tokens than a place starts with, where only such transitions add any.
fn starved(net: &PlainNet) -> Table<TransitionId, bool> {
    let mut waiting: Table<PlaceId, Vec<TransitionId>> = net.initial.map(|_| Vec::new());
    let mut lacking = net.rules.map(|_| 0);
    for (id, rule) in net.rules.iter() {
        for arc in rule.at_least.iter().filter(|arc| net.initial[arc.place] < arc.weight) {
            waiting[arc.place].push(id);
            lacking[id] += 1;
        }
    }
    let mut ready: Vec<TransitionId> = lacking.ids().filter(|id| lacking[*id] == 0).collect();
    while let Some(id) = ready.pop() {
        for (place, _) in net.rules[id].changes.iter().filter(|(_, change)| *change > 0) {
            for waiter in std::mem::take(&mut waiting[*place]) {
                lacking[waiter] -= 1;
                ready.extend((lacking[waiter] == 0).then_some(waiter));
            }
        }
    }
    lacking.map(|places| *places > 0)
}
