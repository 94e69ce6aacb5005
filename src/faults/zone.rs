//! Zones for delays that are intervals: every set of deadlines that the waiting timers may have.
//!
//! A timer's deadline is chosen when it starts. No bound then exceeds the longest delay, so the zones
//! are finitely many without any widening, and each holds exactly the timings that can occur.

use crate::net::hypothesis::Interval;

/// Instant 0 is the present, and instant `n` the deadline of the `n`th waiting timer.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Zone {
    size: usize,
    /// By rows: the most ticks by which instant `i` lies after instant `j`. Always the tightest.
    after: Box<[i64]>,
}

impl Zone {
    fn new(size: usize, after: impl Fn(usize, usize) -> i64) -> Self {
        let entry = |(i, j)| if i == j { 0 } else { after(i, j) };
        Self { size, after: (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).map(entry).collect() }
    }

    pub(super) fn without_timers() -> Self {
        Self::new(1, |_, _| 0)
    }

    fn after(&self, i: usize, j: usize) -> i64 {
        self.after[i * self.size + j]
    }

    /// The part in which instant `early` lies at least `gap` ticks before `late`, if there is one.
    pub(super) fn ordered(self, early: usize, gap: i64, late: usize) -> Option<Self> {
        if self.after(early, late) <= -gap {
            return Some(self);
        }
        let through = |i, j| self.after(i, early) - gap + self.after(late, j);
        (self.after(late, early) >= gap)
            .then(|| Self::new(self.size, |i, j| self.after(i, j).min(through(i, j))))
    }

    /// The zone whose instants each lie an interval after one of this zone's.
    pub(super) fn moved(&self, instants: &[(usize, Interval)]) -> Self {
        Self::new(instants.len(), |i, j| {
            self.after(instants[i].0, instants[j].0) + instants[i].1.most - instants[j].1.least
        })
    }

    /// After any time, or none, that passes no deadline.
    pub(super) fn idled(&self) -> Self {
        let latest = |j| (1..self.size).map(|timer| self.after(timer, j)).min().unwrap_or(0);
        Self::new(self.size, |i, j| if i == 0 { latest(j) } else { self.after(i, j) })
    }

    /// Both must be for the same timers.
    pub(super) fn includes(&self, other: &Self) -> bool {
        self.after.iter().zip(&other.after).all(|(own, other)| own >= other)
    }
}
