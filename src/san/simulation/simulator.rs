//! Plays a run, event by event.
//!
//! Each enabled timed transition has a clock that says when it is due. Clocks start and stop in stable
//! markings only, and of those that are due together the first in the file fires first.

use std::sync::{Mutex, PoisonError};

use super::clock::{Agenda, FASTEST_RATE, Time};
use super::desk::Desk;
use super::memo::Memo;
use super::random::{Draw, Random, Streams};
use super::run::{Run, Standing};
use crate::expr::{Expr, Values, real};
use crate::ids::{Id, Table};
use crate::net::dense::{DenseNet, ENDLESS, members, seat};
use crate::net::measure::Reward;
use crate::net::{Cause, Delay, Fault, Law, Transition, TransitionId, ticks};
use crate::san::{Halt, Stop, contest};

/// After so many events a run asks whether to stop, and looks whether time has passed.
const POLL: u64 = 1 << 16;

/// The draw for a delay in a marking.
pub(super) fn draw_for(delay: &Delay, marking: &impl Values) -> Result<Draw, Cause> {
    match delay {
        Delay::Fixed(seconds) => Ok(Draw::Fixed(Time::of_milliseconds(
            ticks(real(seconds.evaluate(marking)?)).ok_or(Cause::Delay)?,
        ))),
        Delay::Random(distribution) => match distribution.law(marking)? {
            Law::Exponential { rate } if rate > FASTEST_RATE => Err(Cause::Parameter(format!(
                "the rate is {rate:e}, and the clock allows {FASTEST_RATE:e} a second"
            ))),
            law => Ok(law.into()),
        },
    }
}

/// What the simulator knows of one transition.
struct Activity<'a> {
    /// Absent if starting its clock takes reading the marking.
    draw: Option<Draw>,
    /// It has no cases, no restarts and no impulse, and changes no condition.
    plain: bool,
    impulse: Option<&'a Expr>,
    changes_reward: bool,
    changes_condition: bool,
    /// It stands for an exponential delay, in a net whose time passes in steps.
    is_stepped: bool,
}

/// Why [`Simulator::advance`] returned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    /// The condition holds.
    Condition,
    /// The next firing lies beyond the horizon.
    Horizon,
    /// Nothing will ever fire.
    Deadlock,
    /// The run has had its number of events.
    Budget,
}

/// A net prepared for runs that earn one reward, and watch some conditions.
pub(super) struct Simulator<'a> {
    pub dense: &'a DenseNet<'a>,
    activities: Table<TransitionId, Activity<'a>>,
    /// For each block, the transitions whose rate depends on the marking.
    rated: Vec<u64>,
    reward: Option<&'a Expr>,
    conditions: Vec<&'a Expr>,
    start: Run,
    /// One for each thread of the pool, far enough apart to share no cache line.
    desks: Vec<(Mutex<Desk>, [u8; 128])>,
    pub stop: Stop<'a>,
}

impl<'a> Simulator<'a> {
    /// A condition given to [`Self::advance`] must follow from which of `conditions` hold.
    pub(super) fn new(
        dense: &'a DenseNet<'a>,
        reward: Option<&'a Reward>,
        conditions: &[&'a Expr],
        stop: Stop<'a>,
    ) -> Self {
        let (transitions, marking) = (&dense.net.transitions, dense.initial());
        let changes_reward = dense.may_change(reward.iter().map(|reward| &reward.rate));
        let changes_condition = dense.may_change(conditions.iter().copied());
        let mut impulses = transitions.map(|_| None);
        reward
            .iter()
            .flat_map(|reward| &reward.impulses)
            .for_each(|(id, impulse)| impulses[*id] = Some(impulse));
        let is_constant = |delay: &Delay| delay.parameters().iter().all(|it| it.constant().is_some());
        let activity = |(id, transition): (TransitionId, &Transition)| Activity {
            draw: (transition
                .delay
                .as_ref()
                .filter(|delay| is_constant(delay) && transition.reactivation.is_none()))
            .and_then(|delay| draw_for(delay, &marking.slots).ok()),
            plain: transition.cases.is_empty()
                && transition.restarts.is_empty()
                && !changes_condition[id]
                && impulses[id].is_none(),
            impulse: impulses[id],
            changes_reward: changes_reward[id],
            changes_condition: changes_condition[id],
            is_stepped: dense.net.stepped.iter().any(|(stepped, _)| *stepped == id),
        };
        let activities = transitions.iter().map(activity).collect();
        let none = vec![0; marking.blocks.len()];
        let mut rated = none.clone();
        for (id, transition) in transitions.iter() {
            if transition.delay.as_ref().is_some_and(|delay| delay.rate().is_some() && !is_constant(delay)) {
                rated[seat(id).0] |= seat(id).1;
            }
        }
        let rates = vec![0.0; if rated == none { 0 } else { transitions.len() }];
        let start = Run {
            standing: Standing { marking, running: none.clone(), rates },
            agenda: Agenda::default(),
            armed: none,
            settled: false,
            fresh: true,
            random: Streams::new(0, "").of_run(0),
            now: Time::ZERO,
            events: 0,
            fired: transitions.map(|_| 0),
            contest: None,
            tie: None,
            reward: 0.0,
            reward_is_stale: true,
            since: Time::ZERO,
            earned: 0.0,
            impulses: 0.0,
            stalled: (Time::NEVER, 0),
        };
        // Whether a clock is armed depends on the past, which a remembered step does not know.
        let forgetful = transitions.values().all(|it| it.reactivation.is_none());
        let desk = |_| Desk::new(Memo::new(if forgetful { transitions.len() } else { 0 }));
        let desks =
            (0..rayon::current_num_threads()).map(desk).map(|desk| (Mutex::new(desk), [0; 128])).collect();
        let (reward, conditions) = (reward.map(|reward| &reward.rate), conditions.to_vec());
        Self { dense, activities, rated, reward, conditions, start, desks, stop }
    }

    #[cfg(test)]
    pub(super) fn without_memo(self) -> Self {
        Self { desks: vec![(Mutex::default(), [0; 128])], ..self }
    }

    #[cfg(test)]
    pub(super) fn remembered(&self) -> u64 {
        self.desks.iter().map(|(desk, _)| desk.lock().unwrap().memo.hits).sum()
    }

    pub(super) fn new_run(&self) -> Run {
        self.start.clone()
    }

    /// Takes `run` back to time 0, in the memory that it has.
    pub(super) fn restart(&self, run: &mut Run, random: Random) {
        run.standing.copy(&self.start.standing);
        run.agenda.clear();
        run.armed.fill(0);
        run.fired.values_mut().for_each(|count| *count = 0);
        (run.random, run.now, run.settled, run.events, run.contest) = (random, Time::ZERO, false, 0, None);
        (run.reward, run.reward_is_stale, run.since, run.earned, run.impulses) =
            (0.0, true, Time::ZERO, 0.0, 0.0);
        (run.stalled, run.fresh, run.tie) = (self.start.stalled, true, None);
    }

    /// Fires all that is due up to and at `horizon`, unless `condition` comes to hold first, be it in
    /// a marking that lasts no time, or the run reaches `budget` events, which must be more than it has.
    pub(super) fn advance(
        &self,
        run: &mut Run,
        horizon: Time,
        condition: Option<&Expr>,
        budget: u64,
    ) -> Result<Pause, Halt> {
        let holds = |run: &Run| condition.map_or(Ok(false), |condition| condition.holds(run.slots()));
        if holds(run)? {
            return Ok(Pause::Condition);
        }
        let (desk, _) = &self.desks[rayon::current_thread_index().unwrap_or(0) % self.desks.len()];
        let desk = &mut *desk.lock().unwrap_or_else(PoisonError::into_inner);
        let mut checkpoint = budget.min((run.events + 1).next_multiple_of(POLL));
        if desk.begin(run, horizon, checkpoint) && holds(run)? {
            return Ok(Pause::Condition);
        }
        loop {
            let rival = if run.standing.marking.may_vanish() { self.choose_rival(run, desk)? } else { None };
            let id = if let Some(id) = rival {
                id
            } else {
                if !std::mem::take(&mut run.settled) {
                    self.settle(run, desk)?;
                }
                if desk.memo.is_in_use() && desk.recall(run, horizon, checkpoint) {
                    if holds(run)? {
                        return Ok(Pause::Condition);
                    }
                    continue;
                }
                let (due, id) = run.agenda.first();
                if due > horizon {
                    run.settled = true;
                    return Ok(if due == Time::NEVER { Pause::Deadlock } else { Pause::Horizon });
                }
                run.reach(due, id);
                run.agenda.take_first();
                run.standing.running[seat(id).0] &= !seat(id).1;
                id
            };
            run.events += 1;
            run.reward_is_stale |= self.activities[id].changes_reward;
            if self.activities[id].plain {
                self.dense.fire(id, 0, &mut run.standing.marking)?;
            } else if self.fire_watched(id, run, desk, condition)? {
                return Ok(Pause::Condition);
            }
            if run.events == checkpoint {
                if run.events == budget {
                    return Ok(Pause::Budget);
                }
                self.poll(id, run)?;
                (checkpoint, desk.origin) = (budget.min(checkpoint + POLL), None);
            }
        }
    }

    #[cold]
    fn poll(&self, last: TransitionId, run: &mut Run) -> Result<(), Halt> {
        run.stalled = (run.now, if run.stalled.0 == run.now { run.stalled.1 + POLL } else { 0 });
        if run.stalled.1 >= ENDLESS as u64 {
            return Err(Cause::Endless(ENDLESS).at(last).into());
        }
        Halt::check(self.stop)
    }

    #[inline(never)]
    fn choose_rival(&self, run: &mut Run, desk: &mut Desk) -> Result<Option<TransitionId>, Fault> {
        self.dense.rivals(&mut run.standing.marking, &mut desk.rivals)?;
        let chosen = match desk.rivals[..] {
            [] => return Ok(None),
            [(only, _)] => only,
            _ => {
                let contest = contest(self.dense.net, &desk.rivals);
                run.contest = run.contest.or(contest);
                desk.note(|trail| trail.contest = trail.contest.or(contest));
                desk.choose(|desk| &desk.rivals, &mut run.random)
            }
        };
        desk.note(|trail| trail.firings += 1);
        if self.activities[chosen].is_stepped {
            run.fired[chosen] += 1;
            desk.note(|trail| trail.counted.push(chosen));
        }
        Ok(Some(chosen))
    }

    /// Returns whether `condition` has come to hold.
    #[inline(never)]
    fn fire_watched(
        &self,
        id: TransitionId,
        run: &mut Run,
        desk: &mut Desk,
        condition: Option<&Expr>,
    ) -> Result<bool, Halt> {
        let (activity, transition) = (&self.activities[id], &self.dense.net.transitions[id]);
        if let Some(impulse) = activity.impulse {
            let impulse = real(impulse.evaluate(run.slots())?);
            run.impulses += impulse;
            desk.note(|trail| trail.impulses.push(impulse));
        }
        let mut case = 0;
        if !transition.cases.is_empty() {
            self.dense.cases(id, run.slots(), &mut desk.cases)?;
            case = desk.choose(|desk| &desk.cases, &mut run.random);
        }
        // A step is remembered only as far as it leaves every condition as it was.
        let truths = |run: &Run| {
            self.conditions
                .iter()
                .try_fold(0, |bits: u64, it| Some(bits << 1 | u64::from(it.holds(run.slots()).ok()?)))
        };
        let before = desk.origin.filter(|_| activity.changes_condition).map(|_| truths(run));
        self.dense.fire(id, case, &mut run.standing.marking)?;
        for restarted in &transition.restarts {
            let (block, bit) = seat(*restarted);
            if run.standing.running[block] & bit != 0 {
                desk.stop_clock(*restarted, run);
                run.standing.running[block] &= !bit;
            }
        }
        if before.is_some_and(|before| before.is_none() || before != truths(run)) {
            desk.turn(run);
        }
        let condition = condition.filter(|_| activity.changes_condition);
        Ok(condition.map_or(Ok(false), |condition| condition.holds(run.slots()))?)
    }

    /// Sets the reward, and starts and stops the clocks, as a stable marking says.
    #[inline(always)]
    fn settle(&self, run: &mut Run, desk: &mut Desk) -> Result<(), Halt> {
        if let Some(rate) = self.reward.filter(|_| std::mem::take(&mut run.reward_is_stale)) {
            run.set_reward(real(rate.evaluate(run.slots())?));
        }
        for (block, rated) in self.rated.iter().enumerate() {
            let (enabled, touched) = self.dense.timed(&mut run.standing.marking, block)?;
            let running = std::mem::replace(&mut run.standing.running[block], enabled);
            let doubtful = enabled & running & (touched & rated | run.armed[block]);
            let outdated = if doubtful == 0 { 0 } else { self.outdated(run, block, doubtful)? };
            members(block, running & !enabled | outdated).for_each(|id| desk.stop_clock(id, run));
            for id in members(block, enabled & !running | outdated) {
                match &self.activities[id].draw {
                    Some(draw) => desk.start_clock(id, draw, run),
                    None => self.start_varying(id, run, desk).map_err(|cause| cause.at(id))?,
                }
            }
        }
        Ok(())
    }

    /// Those of these running clocks that must start anew.
    #[inline(never)]
    fn outdated(&self, run: &Run, block: usize, doubtful: u64) -> Result<u64, Fault> {
        let mut outdated = 0;
        for id in members(block, doubtful) {
            let transition = &self.dense.net.transitions[id];
            let changed = match (transition.delay.as_ref().and_then(Delay::rate), &transition.reactivation) {
                // The rest of an exponential delay is exponential, so a new draw at the new rate is exact.
                (Some(rate), _) => {
                    rate.evaluate(run.slots()).map(|rate| real(rate) != run.standing.rates[id.index()])
                }
                (None, reactivation) => {
                    reactivation.as_ref().map_or(Ok(false), |it| it.when.holds(run.slots()))
                }
            };
            if changed.map_err(|error| Cause::from(error).at(id))? {
                outdated |= seat(id).1;
            }
        }
        Ok(outdated)
    }

    #[inline(never)]
    fn start_varying(&self, id: TransitionId, run: &mut Run, desk: &mut Desk) -> Result<(), Cause> {
        let (transition, slots) = (&self.dense.net.transitions[id], &run.standing.marking.slots);
        let Some(delay) = &transition.delay else { return Ok(()) };
        let (draw, (block, bit)) = (draw_for(delay, slots)?, seat(id));
        match (delay.rate(), &transition.reactivation) {
            (Some(rate), _) if self.rated[block] & bit != 0 => {
                run.standing.rates[id.index()] = real(rate.evaluate(slots)?)
            }
            (None, Some(reactivation)) if reactivation.armed.holds(slots)? => run.armed[block] |= bit,
            _ => run.armed[block] &= !bit,
        }
        desk.start_clock(id, &draw, run);
        Ok(())
    }
}
