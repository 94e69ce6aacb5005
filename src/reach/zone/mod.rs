//! Zones: the times that waiting timers may have left, as bounds on their differences.
//!
//! A zone stands for every timing of the steps that led to it, so a search over zones misses none,
//! and each of its paths can be given times ([`super::timetable`]).

use crate::net::TransitionId;

/// Index 0 is the present, and index `i` the deadline of `timers[i - 1]`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Zone {
    /// Sorted.
    pub timers: Vec<TransitionId>,
    /// By rows: the greatest value of instant `i` minus instant `j`, in ticks. Always the tightest.
    bounds: Vec<i64>,
}

impl Default for Zone {
    fn default() -> Self {
        Self { timers: Vec::new(), bounds: vec![0] }
    }
}

impl Zone {
    fn size(&self) -> usize {
        self.timers.len() + 1
    }

    fn bound(&self, i: usize, j: usize) -> i64 {
        self.bounds[i * self.size() + j]
    }

    fn build(timers: Vec<TransitionId>, bound: impl Fn(usize, usize) -> i64) -> Self {
        let size = timers.len() + 1;
        Self { timers, bounds: (0..size * size).map(|at| bound(at / size, at % size)).collect() }
    }

    /// Adds that `i - j <= bound`, unless that leaves nothing.
    fn constrained(&self, i: usize, j: usize, bound: i64) -> Option<Self> {
        let tightest = |a, b| self.bound(a, b).min(self.bound(a, i) + bound + self.bound(j, b));
        (self.bound(j, i) + bound >= 0).then(|| Self::build(self.timers.clone(), tightest))
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        self.timers == other.timers && self.bounds.iter().zip(&other.bounds).all(|(own, other)| own >= other)
    }

    /// Whether a timer has no time left, and so must fire before anything else.
    pub(super) fn is_urgent(&self) -> bool {
        (1..self.size()).any(|timer| self.bound(timer, 0) == 0)
    }

    /// After any time, or none, that stays short of every deadline.
    pub(super) fn idled(&self) -> Self {
        let present = |j| (1..self.size()).map(|timer| self.bound(timer, j) - 1).min().unwrap_or(0);
        Self::build(self.timers.clone(), |i, j| if i == 0 && j != 0 { present(j) } else { self.bound(i, j) })
    }

    /// Each set of timers that can be the next due, with the zone at that instant.
    pub(super) fn expiries(&self) -> Vec<(Vec<TransitionId>, Self)> {
        let mut expiries = Vec::new();
        for first in 1..self.size() {
            let mut cases = vec![(vec![self.timers[first - 1]], self.clone())];
            for other in (1..self.size()).filter(|other| *other != first) {
                let mut split = Vec::new();
                for (due, zone) in cases {
                    let together = || zone.constrained(first, other, 0)?.constrained(other, first, 0);
                    if let Some(zone) = (other > first).then(together).flatten() {
                        split.push((due.iter().copied().chain([self.timers[other - 1]]).collect(), zone));
                    }
                    split.extend(zone.constrained(first, other, -1).map(|zone| (due, zone)));
                }
                cases = split;
            }
            let instant = |index| if index == 0 { first } else { index };
            let moved =
                |zone: Self| Self::build(zone.timers.clone(), |i, j| zone.bound(instant(i), instant(j)));
            expiries.extend(cases.into_iter().map(|(due, zone)| (due, moved(zone))));
        }
        expiries
    }

    /// The zone in which each of `timers` has any time left up to its `most`, whatever the others have.
    pub(super) fn free(timers: &[TransitionId], most: impl Fn(TransitionId) -> i64) -> Self {
        Self::build(timers.to_vec(), |i, j| if i == 0 || i == j { 0 } else { most(timers[i - 1]) })
    }

    /// This zone with a second timer for each, which `twin` names and which is due at the same instant.
    /// The twins must sort as the timers do, and after them all.
    pub(super) fn doubled(&self, twin: impl Fn(TransitionId) -> TransitionId) -> Self {
        let timers = self.timers.iter().copied().chain(self.timers.iter().copied().map(twin)).collect();
        let own = |index: usize| if index < self.size() { index } else { index - self.timers.len() };
        Self::build(timers, |i, j| self.bound(own(i), own(j)))
    }

    /// Whether both timers wait, and are sure to be due at the same instant.
    pub(super) fn ties(&self, one: TransitionId, other: TransitionId) -> bool {
        let at = |timer| self.timers.binary_search(&timer).ok().map(|at| at + 1);
        at(one).zip(at(other)).is_some_and(|(i, j)| self.bound(i, j) == 0 && self.bound(j, i) == 0)
    }

    /// The zone of `timers`: those with a delay start now, and the others go on from this zone.
    pub(super) fn with(&self, timers: &[(TransitionId, Option<i64>)]) -> Self {
        // Each instant is one of this zone's, plus an offset.
        let anchor = |index: usize| match index.checked_sub(1).map(|at| timers[at]) {
            None => (0, 0),
            Some((_, Some(delay))) => (0, delay),
            Some((timer, None)) => (self.timers.binary_search(&timer).map_or(0, |at| at + 1), 0),
        };
        Self::build(timers.iter().map(|(timer, _)| *timer).collect(), |i, j| {
            let ((from, plus), (to, minus)) = (anchor(i), anchor(j));
            self.bound(from, to) + plus - minus
        })
    }
}

#[cfg(test)]
mod tests;
