//! Estimates the mean of a reward. Student's interval is exact only in the limit, so it is trusted only
//! where the runs look numerous enough for their skew.

use super::outcome::{Outcome, Player};
use super::replications::Replications;
use super::statistics::Moments;
use super::tape::Order;
use super::{Stopping, limit};
use crate::san::{Answer, Halt};

/// No precision counts as reached in fewer runs, which could all miss what matters.
const FEWEST_TO_STOP: u64 = 1000;
/// Nor with less than so many times the runs that an interval needs.
const NORMALITY_TO_STOP: f64 = 4.0;

/// The exact answer, if a first run draws no random number, so that all runs are the same.
pub(super) fn certain(runs: &mut Replications, play: &Player) -> Result<Option<Answer>, Halt> {
    let mut first = None;
    runs.play(1, play, |outcome, _| first.replace(outcome).is_none())?;
    Ok(match first.filter(|_| !runs.random) {
        Some(Outcome::Value(value)) => Some(Answer { runs: Some(1), ..Answer::exact(value) }),
        _ => None,
    })
}

/// Whether to look at the interval after so many runs: at about every tenth more.
pub(super) fn is_look(runs: u64) -> bool {
    runs.trailing_zeros() + 3 >= runs.ilog2()
}

/// Whether the answer from `moments` may be the last.
pub(super) fn is_precise(moments: &Moments, is_share: bool, stopping: Stopping) -> bool {
    // Where the runs are too skewed for Student's interval at all, Hoeffding's has taken over.
    !(1.0..NORMALITY_TO_STOP).contains(&moments.normality())
        && moments.answer(is_share, stopping.alpha).precision() <= stopping.precision
}

/// Why more runs are unlikely to reach a relative precision, if that is so.
pub(super) fn is_hopeless(moments: &Moments, is_share: bool, alpha: f64) -> Option<String> {
    match moments.answer(is_share, alpha) {
        Answer { low: Some(low), high: Some(high), .. } => (low <= 1e-300 && high >= 0.0)
            .then(|| "the value cannot be told from 0, so no relative precision is in sight".to_owned()),
        _ => Some(moments.flaw()),
    }
}

pub(super) fn estimate(
    runs: &mut Replications,
    play: &Player,
    is_share: bool,
    stopping: Stopping,
) -> Result<Answer, Halt> {
    if let Some(certain) = certain(runs, play)? {
        return Ok(certain);
    }
    let (mut moments, mut odd, mut gave_up) = (Moments::default(), None, None);
    let least = stopping.min_runs.max(FEWEST_TO_STOP);
    let played = runs.outcomes(stopping.runs.unwrap_or(u64::MAX), play, Order::Matters, |outcome, events| {
        match outcome {
            Outcome::Value(value) if value.is_finite() => moments.add(value),
            other => return odd.replace(other).is_some(),
        }
        if stopping.runs.is_some()
            || moments.count < least
            || !(moments.count == least || is_look(moments.count))
        {
            return true;
        }
        if stopping.is_out_of_patience(moments.count, events) {
            gave_up = is_hopeless(&moments, is_share, stopping.alpha);
        }
        gave_up.is_none() && !is_precise(&moments, is_share, stopping)
    });
    let (stopped, answer) = (limit(played)?, moments.answer(is_share, stopping.alpha));
    let answer = match odd {
        // A run that can never reach the target has a positive probability, as it has happened.
        Some(Outcome::Value(f64::INFINITY)) => Answer::exact(f64::INFINITY),
        Some(Outcome::Value(_)) => Answer::unknown("a reward overflows"),
        Some(_) => {
            Answer::unknown(format!("a run did not reach the target in {} events", stopping.longest_run()))
        }
        None => Answer {
            limit: stopped.or(gave_up).or_else(|| answer.low.is_none().then(|| moments.flaw())),
            ..answer
        },
    };
    Ok(Answer { runs: Some(moments.count + u64::from(odd.is_some())), ..answer })
}
