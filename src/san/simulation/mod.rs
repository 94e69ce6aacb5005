//! Estimates a measure from independent runs of the net.

mod clock;
mod long_run;
mod mean;
mod memo;
mod outcome;
mod probability;
mod random;
mod replications;
mod run;
mod simulator;
mod statistics;

pub(crate) use self::random::Streams;
use self::replications::Replications;
use self::simulator::Simulator;
use super::{Answer, Halt, Stop, unweighted};
use crate::expr::Expr;
use crate::net::dense::DenseNet;
use crate::net::measure::Quantity;

/// When an estimate is finished.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stopping {
    /// The half-width to reach, relative to the value.
    pub precision: f64,
    /// The probability that an interval misses.
    pub alpha: f64,
    pub min_runs: u64,
    /// So many runs, whatever precision they give.
    pub runs: Option<u64>,
    /// After so many events, what has shown no sign of converging is given up.
    pub patience: u64,
}

impl Stopping {
    /// About ten seconds' worth.
    pub(crate) const PATIENCE: u64 = 400_000_000;

    /// A run costs something even if nothing fires in it.
    fn is_out_of_patience(&self, runs: u64, events: u64) -> bool {
        self.runs.is_none() && events + 10 * runs >= self.patience
    }

    /// The events after which a run without a deadline is cut off.
    fn longest_run(&self) -> u64 {
        self.patience / 20
    }
}

/// What an estimate needs beside the net and the measure.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub stopping: Stopping,
    pub streams: Streams,
    pub stop: Stop<'a>,
    /// Is told the runs and the events so far.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

/// Uses the threads of the current pool. At a limit, the answer is the estimate so far.
pub(crate) fn estimate(dense: &DenseNet, quantity: &Quantity, job: Job) -> Result<Answer, Halt> {
    let (reward, conditions): (_, Vec<&Expr>) = match quantity {
        Quantity::Reach { hold, target, .. } => (None, vec![hold, target]),
        Quantity::Conditional { event, given, .. } => (None, vec![event, given]),
        Quantity::Instant { reward, .. } | Quantity::Interval { reward, .. } | Quantity::LongRun(reward) => {
            (Some(reward), Vec::new())
        }
        Quantity::Until { reward, target } => (Some(reward), vec![target]),
    };
    if dense.net.transitions.len() >= 1 << clock::SPARE_BITS {
        return Err(Halt::Limit("the net has more than a million transitions".to_owned()));
    }
    let simulator = Simulator::new(dense, reward, &conditions, job.stop);
    let mut runs = Replications::new(&simulator, job.streams, job.progress);
    let is_share = reward.is_some_and(|reward| reward.condition.is_some());
    let play = outcome::player(&simulator, quantity, job.stopping.longest_run());
    let mut answer = match *quantity {
        Quantity::Reach { .. } | Quantity::Conditional { .. } => {
            probability::estimate(&mut runs, &play, job.stopping)?
        }
        Quantity::Instant { .. } if is_share => probability::estimate(&mut runs, &play, job.stopping)?,
        Quantity::Instant { .. } | Quantity::Until { .. } => {
            mean::estimate(&mut runs, &play, false, job.stopping)?
        }
        Quantity::Interval { from, to, averaged, .. } => {
            let mean = mean::estimate(&mut runs, &play, is_share, job.stopping)?;
            if averaged || from == to { mean } else { mean.scaled(to - from) }
        }
        Quantity::LongRun(_) => long_run::estimate(&mut runs, is_share, job.stopping)?,
    };
    answer.warnings.extend(runs.contest.map(|rivals| unweighted(dense.net, rivals)));
    Ok(Answer { events: runs.events, ..answer })
}

/// The reason if play ended at a limit, which leaves the estimate so far standing.
fn limit(played: Result<(), Halt>) -> Result<Option<String>, Halt> {
    match played {
        Err(Halt::Limit(limit)) => Ok(Some(limit)),
        other => other.map(|()| None),
    }
}

#[cfg(test)]
mod tests;
