//! All that a suite is made from, beside the net.

use super::brief::Brief;
use super::criteria::Criterion;
use super::tour::Terms;
use crate::net::Purpose;
use crate::reach::{Limits, portfolio};

pub(crate) struct Settings<'a> {
    pub criteria: &'a [Criterion],
    pub brief: &'a Brief,
    pub purposes: &'a [Purpose],
    pub reset_cost: usize,
    pub limits: Limits,
    /// For the goals that are left if the graph is too large to build.
    pub engines: portfolio::Settings,
    /// What the ids of scenarios begin with.
    pub prefix: &'a str,
}

impl Settings<'_> {
    pub(super) fn asks(&self, criterion: Criterion) -> bool {
        self.criteria.contains(&criterion)
    }

    /// The sequence diagrams to play.
    pub(super) fn diagrams(&self) -> impl Iterator<Item = &Purpose> {
        let traced = |it: &Purpose| self.asks(Criterion::Requirements) && !it.element.requirements.is_empty();
        self.purposes.iter().filter(move |purpose| self.asks(Criterion::Sequences) || traced(purpose))
    }

    pub(super) fn terms(&self) -> Terms {
        Terms::new(self.reset_cost, self.brief.max_length, self.limits.deadline)
    }
}
