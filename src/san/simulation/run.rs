//! The state of one run.

use super::clock::{Agenda, PER_SECOND, Time};
use super::random::{Draw, Random};
use crate::ids::Table;
use crate::net::TransitionId;
use crate::net::dense::{DenseMarking, Slots};

/// The part of a run that, in a stable marking, follows from the marking alone.
#[derive(Clone)]
pub(super) struct Standing {
    pub marking: DenseMarking,
    /// For each block, the transitions whose clocks run.
    pub running: Vec<u64>,
    /// The rate that each clock was drawn at. It is empty if no rate depends on the marking.
    pub rates: Vec<f64>,
}

impl Standing {
    /// Makes it equal to another of the same net, in the memory that it has.
    pub(super) fn copy(&mut self, other: &Self) {
        self.marking.copy(&other.marking);
        self.running.copy_from_slice(&other.running);
        self.rates.copy_from_slice(&other.rates);
    }
}

/// All that a run's future depends on, and what it has earned. A copy goes on as the original would.
#[derive(Clone)]
pub(super) struct Run {
    pub standing: Standing,
    pub agenda: Agenda,
    /// For each block, the running clocks that a reactivation may start anew.
    pub armed: Vec<u64>,
    /// The marking is stable, and the clocks and the reward have been set for it.
    pub settled: bool,
    /// It has not begun.
    pub fresh: bool,
    pub random: Random,
    /// The time of the last firing.
    pub now: Time,
    pub events: u64,
    /// The firings of each transition that has a delay, or had one before time passed in steps.
    pub fired: Table<TransitionId, u64>,
    /// Two transitions that competed without a weight.
    pub contest: Option<[TransitionId; 2]>,
    /// The last timed transition that fired without time having passed.
    pub tie: Option<TransitionId>,
    /// The rate of reward in the last stable marking, which has been earned up to `since`.
    pub reward: f64,
    /// A firing may have changed that rate.
    pub reward_is_stale: bool,
    pub since: Time,
    /// The rates times the ticks that they lasted.
    pub earned: f64,
    /// Kept apart from `earned`, so that the order of the two kinds cannot change the rounding.
    pub impulses: f64,
    /// The time at the last poll, and the events since it last differed.
    pub stalled: (Time, u64),
}

impl Run {
    pub(super) fn slots(&self) -> &Slots {
        &self.standing.marking.slots
    }

    /// Lets time pass until a timed transition fires.
    #[inline(always)]
    pub(super) fn reach(&mut self, due: Time, transition: TransitionId) {
        if due == self.now {
            self.tie = Some(transition);
        }
        self.now = due;
        self.fired[transition] += 1;
    }

    /// What was earned since the last call, up to a time from the last firing to the next.
    pub(super) fn collect(&mut self, until: Time) -> f64 {
        self.earn(until);
        std::mem::take(&mut self.earned) / PER_SECOND + std::mem::take(&mut self.impulses)
    }

    #[inline(always)]
    fn earn(&mut self, until: Time) {
        self.earned += self.reward * (until - self.since).ticks();
        self.since = until;
    }

    #[inline(always)]
    pub(super) fn set_reward(&mut self, reward: f64) {
        if reward != self.reward {
            self.earn(self.now);
            self.reward = reward;
        }
    }

    #[inline(always)]
    pub(super) fn start_clock(&mut self, transition: TransitionId, draw: &Draw) {
        if let Some(delay) = draw.sample(&mut self.random) {
            self.agenda.insert(self.now + delay, transition);
        }
    }
}
