//! Estimates a measure from independent runs of the net.

mod clock;
mod desk;
mod long_run;
mod mean;
mod memo;
mod outcome;
mod probability;
mod random;
mod replications;
mod run;
mod simulator;
mod splitting;
mod statistics;
mod tape;

pub(crate) use self::random::Streams;
use self::replications::Replications;
use self::simulator::Simulator;
pub(crate) use self::tape::{Block, Tape};
use super::{Answer, Halt, Stop, Task, unweighted};
use crate::diagnostic::Diagnostic;
use crate::expr::Expr;
use crate::net::dense::DenseNet;
use crate::net::measure::Quantity;

/// How a probability is estimated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// By splitting if first runs show it to be rare, and else from plain runs.
    #[default]
    Auto,
    /// From plain runs, with an exact interval.
    Plain,
    /// By splitting, wherever that applies.
    Splitting,
}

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
    pub method: Method,
}

impl Stopping {
    /// About ten seconds' worth.
    pub(crate) const PATIENCE: u64 = 400_000_000;

    /// One step of a diagram is about so many events, and most often costs no more than one.
    pub(crate) const EVENTS_IN_STEP: u64 = 10;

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
pub(crate) fn estimate(task: &Task, job: Job, tape: Tape) -> Result<Answer, Halt> {
    let (net, quantity, stopping) = (&*task.net, &task.quantity, job.stopping);
    if net.transitions.len() >= 1 << clock::SPARE_BITS {
        return Err(Halt::Limit("the net has more than a million transitions".to_owned()));
    }
    let (dense, mut parts) = (DenseNet::new(net), quantity.clone());
    let conditions: Vec<&Expr> = parts.parts().1.into_iter().map(|(condition, _)| &*condition).collect();
    let simulator = Simulator::new(&dense, quantity.reward(), &conditions, job.stop);
    let mut runs = Replications::new(&simulator, job.streams, job.progress);
    runs.tape = tape;
    let is_share = quantity.reward().is_some_and(|reward| reward.condition.is_some());
    let mut play = outcome::player(&simulator, quantity, stopping.longest_run());
    if task.counts_complement() {
        play = Box::new(move |run| play(run).map(outcome::Outcome::complemented));
    }
    let mut answer = match (splitting::estimate(&mut runs, task, &play, stopping)?, quantity) {
        (Some(rare), _) => rare,
        (_, Quantity::Reach { .. } | Quantity::Conditional { .. }) => {
            probability::estimate(&mut runs, &play, stopping)?
        }
        (_, Quantity::Instant { .. }) if is_share => probability::estimate(&mut runs, &play, stopping)?,
        (_, Quantity::Instant { .. } | Quantity::Until { .. }) => {
            mean::estimate(&mut runs, &play, false, stopping)?
        }
        (_, Quantity::Interval { .. }) => mean::estimate(&mut runs, &play, is_share, stopping)?,
        (_, Quantity::LongRun(_)) => long_run::estimate(&mut runs, is_share, stopping)?,
    };
    if let Quantity::Interval { from, to, averaged: false, .. } = *quantity
        && from < to
    {
        answer = answer.scaled(to - from);
    }
    answer.warnings.extend(runs.contest.map(|rivals| unweighted(net, rivals)));
    answer.warnings.extend(runs.tie.filter(|_| net.is_from_diagram()).map(|timer| {
        let note = Diagnostic::note(
            "this timer ran out at the same instant as another, so the figures may rest on their order",
        );
        net.blame(timer, note.hint("inner states go first, and then document order"))
    }));
    let answer = Answer { events: runs.events, ..answer };
    Ok(if task.of_complement { answer.complemented() } else { answer })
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
