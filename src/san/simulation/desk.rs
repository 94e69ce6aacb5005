//! What a thread keeps from run to run: its memo, and its notes on the step under way.

use super::clock::Time;
use super::memo::{End, Memo, Node, Origin, Trail};
use super::random::{Draw, Random, pick};
use super::run::Run;
use crate::net::TransitionId;

#[derive(Default)]
pub(super) struct Desk {
    pub memo: Memo,
    /// Where the step under way began, while it may be remembered.
    pub origin: Option<Origin>,
    /// The run's marking, if a replay has just ended in it.
    known: Option<Node>,
    trail: Trail,
    pub rivals: Vec<(TransitionId, f64)>,
    pub cases: Vec<(usize, f64)>,
}

impl Desk {
    pub(super) fn new(memo: Memo) -> Self {
        Self { memo, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn note(&mut self, write: impl FnOnce(&mut Trail)) {
        if self.origin.is_some() {
            write(&mut self.trail);
        }
    }

    /// Draws one of the options that `among` gives.
    pub(super) fn choose<T: Copy + PartialEq>(
        &mut self,
        among: fn(&Self) -> &[(T, f64)],
        random: &mut Random,
    ) -> T {
        let (options, chosen) = (among(self), pick(among(self), random));
        if self.origin.is_some() {
            let taken = options.iter().position(|(option, _)| *option == chosen).unwrap_or(0);
            let weights = options.iter().map(|(_, weight)| *weight).collect();
            self.trail.choices.push((weights, taken));
        }
        chosen
    }

    #[inline(always)]
    pub(super) fn stop_clock(&mut self, id: TransitionId, run: &mut Run) {
        run.agenda.remove(id);
        self.note(|trail| trail.stopped.push(id));
    }

    #[inline(always)]
    pub(super) fn start_clock(&mut self, id: TransitionId, draw: &Draw, run: &mut Run) {
        run.start_clock(id, draw);
        self.note(|trail| trail.started.push((id, draw.clone())));
    }

    /// Takes the known steps of a run that has not begun. Returns whether they end with a change of some condition.
    pub(super) fn begin(&mut self, run: &mut Run, horizon: Time, checkpoint: u64) -> bool {
        (self.origin, self.known) = (None, None);
        if !std::mem::take(&mut run.fresh) || !self.memo.is_in_use() {
            return false;
        }
        self.trail.clear();
        match self.memo.begin(run, horizon, checkpoint) {
            None => self.origin = Some(Origin::Start),
            Some(End::Stable(node)) => (self.known, run.settled) = (Some(node), true),
            Some(End::Turn(_)) => return true,
        }
        false
    }

    /// In a stable marking: remembers the step that led to it, and takes the steps that are known.
    /// Returns as [`Self::begin`] does.
    #[inline(never)]
    pub(super) fn recall(&mut self, run: &mut Run, horizon: Time, checkpoint: u64) -> bool {
        let origin = self.origin.take();
        let Some(node) = self.known.take().or_else(|| self.memo.node(&run.standing)) else { return false };
        if let Some(origin) = origin {
            self.memo.record(origin, &self.trail, Some(node), run);
        }
        self.trail.clear();
        let End::Stable(node) = self.memo.replay(run, node, horizon, checkpoint) else { return true };
        self.origin = Some(Origin::Timed(node, run.agenda.first().1));
        false
    }

    /// Remembers the step under way up to here, where some condition has changed.
    pub(super) fn turn(&mut self, run: &Run) {
        if let Some(origin) = self.origin.take() {
            self.memo.record(origin, &self.trail, None, run);
        }
    }
}
