//! What a search is asked: how time passes in it, what it looks for, and how far it may go.

use std::time::Instant;

use super::player::Position;
use crate::net::ElementId;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub states: usize,
    /// In firings, with the solver's effort counted as so many. States alone do not bound the time,
    /// since one step can go thousands of ways.
    pub work: Option<u64>,
    pub deadline: Option<Instant>,
}

impl Limits {
    /// With this part of the time that is left.
    pub(crate) fn share(self, part: f64) -> Self {
        let now = Instant::now();
        let earlier = |deadline: Instant| now + deadline.saturating_duration_since(now).mul_f64(part);
        Self { deadline: self.deadline.map(earlier), ..self }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Timing {
    /// Time passes only up to the next deadline. This finds less than `Every` only if timers race.
    #[default]
    Deadlines,
    Every,
    /// Any waiting timer may fire at any moment.
    Ignored,
    /// Any set of them may, together. This finds all that `Every` does, and perhaps more.
    Loose,
}

impl Timing {
    pub(super) fn has_clocks(self) -> bool {
        matches!(self, Self::Deadlines | Self::Every)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub timing: Timing,
    pub limits: Limits,
    /// The elements to cover. With them the search is guided, and may stop when it has them all.
    pub goals: Option<&'a [ElementId]>,
    pub keep_messages: bool,
    /// Where to start in place of the net's own start. The search then stops when it has its goals.
    pub origin: Option<&'a Position>,
}
