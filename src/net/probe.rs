//! Probes: conditions that a step is watched for. A step that meets one covers its element.
//!
//! They change nothing that the net does.

use rustc_hash::FxHashMap;

use super::{ElementId, PlaceId, SignalId, TransitionId};
use crate::expr::Expr;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Moment {
    /// The transition has its tokens and its turn, and its predicate is read.
    Tried(TransitionId),
    /// It is about to fire.
    Fired(TransitionId),
    /// The step is over.
    Rest,
    /// It has been one tick from its deadline after the step before, and now fires.
    Deadline(TransitionId),
}

#[derive(Debug, Clone)]
pub(crate) struct Probe {
    pub element: ElementId,
    pub condition: Expr,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Probes {
    by_moment: FxHashMap<Moment, Vec<Probe>>,
    /// For each signal, the elements that are covered if it comes and the state of a place is not left.
    pub ignoring: FxHashMap<SignalId, Vec<(ElementId, PlaceId)>>,
}

impl Probes {
    pub(crate) fn add(&mut self, moment: Moment, element: ElementId, condition: Expr) {
        self.by_moment.entry(moment).or_default().push(Probe { element, condition });
    }

    #[inline]
    pub(crate) fn at(&self, moment: Moment) -> &[Probe] {
        if self.by_moment.is_empty() { &[] } else { self.by_moment.get(&moment).map_or(&[], Vec::as_slice) }
    }

    /// In no order.
    pub(crate) fn all(&self) -> impl Iterator<Item = (Moment, &Probe)> {
        self.by_moment.iter().flat_map(|(moment, probes)| probes.iter().map(|probe| (*moment, probe)))
    }
}
