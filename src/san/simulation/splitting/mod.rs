//! Estimates the probability of a rare event by importance splitting.
//!
//! Pilots, which are thrown away, find the importances. Then each run and its copies give one unbiased
//! estimate, and these are independent, so their mean gets an interval as that of any reward does.

mod atlas;
mod family;
mod hazard;
mod ladder;

use self::atlas::{Atlas, Goal, Question};
use self::family::{Family, Map, Scheme};
use self::ladder::{Ladder, Stopwatch};
use super::clock::Time;
use super::outcome::{Outcome, Player};
use super::replications::Replications;
use super::run::Run;
use super::{Method, Stopping, limit, mean};
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, real};
use crate::net::measure::Quantity;
use crate::net::{Delay, Net};
use crate::san::{Answer, Halt, Stop, Task};

/// An event is rare if so many plain runs have fewer than so many hits.
const TRIAL_RUNS: u64 = 20_000;
const TRIAL_HITS: u64 = 10;
/// A pilot ends with so many runs, or once so many have reached the goal.
const PILOT_RUNS: u64 = 2000;
const PILOT_HITS: u64 = 100;
const PILOTS: usize = 24;
/// In an atlas of up to so many nodes, each has an importance of its own.
const SMALL: usize = 1000;

/// Plain runs that are thrown away tell, so that those which count are not chosen by their outcomes.
fn is_rare(runs: &mut Replications, play: &Player, stopping: Stopping) -> Result<bool, Halt> {
    let (mut trial, mut hits, mut undecided) = (runs.aside(), 0, false);
    let played = trial.play(TRIAL_RUNS, play, |outcome, events| {
        hits += u64::from(matches!(outcome, Outcome::Value(value) if value > 0.0));
        undecided |= outcome == Outcome::Undecided;
        hits < TRIAL_HITS && !undecided && events < stopping.patience / 8
    });
    runs.events += trial.events;
    Ok(limit(played)?.is_none() && hits < TRIAL_HITS && !undecided && trial.random)
}

struct Splitter<'a> {
    question: Question<'a>,
    whole: Option<Atlas<'a>>,
    stopwatch: Option<Stopwatch>,
    deadline: Time,
    stopping: Stopping,
}

impl Splitter<'_> {
    /// What one run and its copies have seen, and their estimate unless they were cut short.
    fn play(&self, ladder: &Ladder, run: &mut Run, stop: Stop) -> Result<(Ladder, Option<f64>), Halt> {
        let Self { question, deadline, stopping, .. } = *self;
        let (stopwatch, budget) = (self.stopwatch.as_ref(), stopping.longest_run());
        let map = self.whole.as_ref().map_or_else(|| Map::Own(Box::new(Atlas::new(question))), Map::Whole);
        let mut family =
            Family::new(Scheme { ladder, stopwatch, deadline, goal: question.goal, budget, stop }, run);
        let cut = limit(family.play(map))?;
        Ok((family.seen, cut.is_none().then_some(family.earned)))
    }

    /// Importances with which many runs reach the goal, if pilots find such.
    fn tune(&self, runs: &mut Replications, nodes: usize) -> Result<Option<Ladder>, Halt> {
        let (mut ladder, stop, patience) =
            (Ladder::filled(1.0, nodes), runs.simulator.stop, self.stopping.patience);
        let first = runs.events;
        for _ in 0..PILOTS {
            let (mut seen, mut count, mut hits, mut cut, before) =
                (Ladder::filled(0.0, nodes), 0, 0, 0, runs.events);
            let played = runs.play(
                PILOT_RUNS,
                |run| self.play(&ladder, run, stop),
                |(own, earned), events| {
                    seen.add(&own);
                    (count, hits, cut) =
                        (count + 1, hits + u64::from(own.goal() > 0.0), cut + u64::from(earned.is_none()));
                    hits < PILOT_HITS && events - before < patience / 16
                },
            );
            if limit(played)?.is_some() || 2 * cut > count {
                break;
            }
            let tuned = ladder.tuned(&seen, count as f64, self.stopwatch.is_some());
            let is_settled = (0.25..4.0).contains(&(tuned.goal() / ladder.goal()));
            if is_settled && cut == 0 && hits >= (PILOT_HITS / 4).min(count / 4).max(4) {
                return Ok(Some(tuned));
            } else if runs.events - first > patience {
                break;
            }
            ladder = tuned;
        }
        Ok(None)
    }
}

/// The goal of a task, what must hold on the way, the target and the deadline; none if splitting does not apply.
fn aim<'a>(task: &'a Task) -> Option<(Goal, &'a Expr, &'a Expr, Option<f64>)> {
    static ANYTHING: Expr = Expr::TRUE;
    let (goal, to) = match task.quantity {
        // Whether such a delay starts anew depends on more of the past than a trial has.
        _ if task.net.transitions.values().any(|it| it.reactivation.is_some()) => return None,
        Quantity::Reach { ref hold, ref target, from: 0.0, to } => {
            let goal = if task.counts_complement() { to.and(Some(Goal::Avoid))? } else { Goal::Reach };
            return Some((goal, hold, target, to));
        }
        Quantity::Instant { at, .. } => (Goal::Instant, at),
        Quantity::Interval { from, to, .. } if from < to => (Goal::Share(Time::of_seconds(from)), to),
        _ => return None,
    };
    Some((goal, &ANYTHING, task.quantity.reward()?.condition.as_ref()?, Some(to)))
}

/// The ways to the goal that the levels may hide. `watched` says that no marking can be one.
fn blind_spots(net: &Net, watched: bool) -> impl Iterator<Item = Diagnostic> {
    let unwatched = (!watched).then(|| {
        Diagnostic::warning("the model has too many markings to look at each, so splitting may miss a rare cause that its levels do not show")
    });
    let is_general = |delay: &Delay| matches!(delay, Delay::Random(it) if it.rate().is_none());
    let general =
        net.transitions.find(|it| it.origin.element.is_some() && it.delay.as_ref().is_some_and(is_general));
    let tail = general.map(|id| {
        net.blame(id, Diagnostic::warning("splitting does not look for a rare cause that is an unusually long draw of a delay such as this"))
    });
    unwatched
        .into_iter()
        .chain(tail)
        .map(|warning| warning.hint("if there is such a cause, work out its probability as well"))
}

/// None if the event is not rare, or splitting does not apply or finds no way to it.
pub(super) fn estimate(
    runs: &mut Replications,
    task: &Task,
    play: &Player,
    stopping: Stopping,
) -> Result<Option<Answer>, Halt> {
    let Some((goal, hold, target, to)) = aim(task) else { return Ok(None) };
    let wanted = match stopping.method {
        Method::Auto => stopping.runs.is_none() && is_rare(runs, play, stopping)?,
        method => method == Method::Splitting,
    };
    if !wanted {
        return Ok(None);
    }
    let (net, stop) = (&*task.net, runs.simulator.stop);
    let length = |timer| Some(real(net.transitions[timer].delay.as_ref()?.parameters()[0].constant()?));
    let stopwatch = match task.timer {
        _ if task.importance.is_some() => None,
        _ if goal == Goal::Avoid => to.map(|to| Stopwatch::new(None, to)),
        timer => timer.and_then(length).map(|seconds| Stopwatch::new(timer, seconds)),
    };
    let gauge = task.importance.as_ref().or(task.shortfall.as_ref().filter(|_| stopwatch.is_none()));
    let question = Question { dense: runs.simulator.dense, hold, target, goal, gauge };
    let mut whole = Atlas::whole(question, stopping.patience.min(Stopping::PATIENCE) / 64);
    if whole.as_ref().is_some_and(Atlas::is_hopeless) {
        return Ok(Some(Answer::exact(0.0)));
    }
    let ranked = whole
        .as_mut()
        .filter(|_| task.importance.is_none() && stopwatch.is_none())
        .map(|atlas| atlas.rank(to));
    // Levels that are ranked by a Markov chain miss no way to the goal. Others may, unless each node is watched too.
    let is_sure = ranked.is_some()
        && net.transitions.values().flat_map(|it| &it.delay).all(|delay| delay.rate().is_some());
    let nodes = whole.as_ref().map(|atlas| atlas.moves.len()).filter(|nodes| *nodes <= SMALL && !is_sure);
    let splitter =
        Splitter { question, whole, stopwatch, deadline: to.map_or(Time::LAST, Time::of_seconds), stopping };
    let Some(ladder) = splitter.tune(runs, nodes.unwrap_or(0))? else { return Ok(None) };
    let family: Player = Box::new(|run| match splitter.play(&ladder, run, stop)?.1 {
        Some(earned) => Ok(Outcome::Value(earned)),
        // To leave out a family for its size would bias the mean.
        None => Halt::check(stop).map(|()| Outcome::Undecided),
    });
    let mut answer = mean::estimate(runs, &family, false, stopping)?;
    if answer.low.is_none() && stop().is_none() && stopping.runs.is_none() {
        return Ok(None);
    }
    answer.warnings.extend(blind_spots(net, is_sure || nodes.is_some()));
    let [value, low, high] =
        [answer.value, answer.low, answer.high].map(|it| it.map(|it| it.clamp(0.0, 1.0)));
    Ok(Some(Answer { value, low, high, method: answer.method.and(Some("splitting")), ..answer }))
}

#[cfg(test)]
mod tests;
