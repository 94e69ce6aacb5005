//! The timers of a model and of its mutant, in one zone. The mutant's come after all the model's.

use crate::ids::Id;
use crate::net::TransitionId;
use crate::reach::graph::Move;
use crate::reach::offers::waits;
use crate::reach::plan::Timing;
use crate::reach::step::Stimulus;
use crate::reach::zone::Zone;

/// With more timers than this that may fire apart, their sets are too many to try.
const MAX_LOOSE: usize = 8;

pub(super) type Timers = Vec<(TransitionId, Option<i64>)>;

#[derive(Clone, Copy)]
pub(super) struct Clocks {
    /// How many transitions the net has.
    pub offset: usize,
    pub timing: Timing,
}

impl Clocks {
    fn twin(self, timer: TransitionId) -> TransitionId {
        TransitionId::from_index(timer.index() + self.offset)
    }

    fn own(self, timer: TransitionId) -> Option<TransitionId> {
        timer.index().checked_sub(self.offset).map(TransitionId::from_index)
    }

    /// The zone in which the mutant's timers are the model's in `zone`.
    pub(super) fn both(self, zone: &Zone) -> Zone {
        let timeless =
            || Zone::default().with(&zone.timers.iter().map(|it| (*it, Some(1))).collect::<Vec<_>>());
        if self.timing.has_clocks() { zone.clone() } else { timeless() }.doubled(|timer| self.twin(timer))
    }

    /// `step` as the model and the mutant both take it.
    pub(super) fn together(self, step: &Move) -> Move {
        let stimulus = match &step.stimulus {
            Stimulus::Expire(due) => {
                Stimulus::Expire(due.iter().copied().chain(due.iter().map(|it| self.twin(*it))).collect())
            }
            other => other.clone(),
        };
        Move { stimulus, timers: self.joined(&step.timers, &step.timers), ..step.clone() }
    }

    /// The model's part of `step`.
    pub(super) fn models(self, step: &Move) -> Move {
        let timers = step.timers.iter().copied().filter(|(timer, _)| self.own(*timer).is_none()).collect();
        let [stimulus, _] = self.halves(&step.stimulus);
        Move { stimulus, timers, ..step.clone() }
    }

    /// What `stimulus` is to the model, and to the mutant.
    pub(super) fn halves(self, stimulus: &Stimulus) -> [Stimulus; 2] {
        let Stimulus::Expire(due) = stimulus else { return [stimulus.clone(), stimulus.clone()] };
        let of_model = due.iter().copied().filter(|timer| self.own(*timer).is_none()).collect();
        let of_mutant = due.iter().filter_map(|timer| self.own(*timer)).collect();
        [of_model, of_mutant]
            .map(|due: Vec<_>| if due.is_empty() { Stimulus::Idle } else { Stimulus::Expire(due) })
    }

    pub(super) fn joined(self, model: &Timers, mutant: &Timers) -> Timers {
        model.iter().copied().chain(mutant.iter().map(|(timer, delay)| (self.twin(*timer), *delay))).collect()
    }

    /// Whether the mutant's timers are just the model's.
    pub(super) fn agree(self, zone: &Zone) -> bool {
        let partner = |timer: TransitionId| self.own(timer).unwrap_or(self.twin(timer));
        zone.timers.iter().all(|timer| zone.ties(*timer, partner(*timer)))
    }

    /// The zone after a step from `zone`. Without clocks it says only which timers are tied.
    pub(super) fn after(self, zone: &Zone, model: &Timers, mutant: &Timers) -> Zone {
        if self.timing.has_clocks() {
            return zone.with(&self.joined(model, mutant));
        }
        let tied = |timer: &(TransitionId, Option<i64>)| {
            model.contains(timer) && (timer.1.is_some() || zone.ties(timer.0, self.twin(timer.0)))
        };
        let model: Timers = model.iter().map(|(timer, _)| (*timer, Some(1))).collect();
        let mutant = mutant.iter().map(|timer| (timer.0, Some(if tied(timer) { 1 } else { 2 }))).collect();
        Zone::default().with(&self.joined(&model, &mutant))
    }

    /// The ways in which time can pass, each with the zone at its end, unless they are too many.
    pub(super) fn waits(self, zone: &Zone) -> Option<Vec<(Stimulus, Zone)>> {
        if self.timing.has_clocks() {
            return Some(waits(zone, self.timing));
        }
        let leader =
            |timer: TransitionId| self.own(timer).filter(|own| zone.ties(*own, timer)).unwrap_or(timer);
        let leaders: Vec<TransitionId> =
            zone.timers.iter().copied().filter(|it| leader(*it) == *it).collect();
        let due = |set: usize| {
            let chosen = |timer: &TransitionId| {
                leaders.binary_search(&leader(*timer)).is_ok_and(|at| set >> at & 1 == 1)
            };
            (Stimulus::Expire(zone.timers.iter().copied().filter(chosen).collect()), zone.clone())
        };
        (leaders.len() <= MAX_LOOSE).then(|| (1..1 << leaders.len()).map(due).collect())
    }
}
