//! Estimates a probability, with an exact interval.
//!
//! Stopping when an interval looks narrow favours the samples that mislead. So the runs go on to a
//! number of hits that is fixed beforehand, which makes the relative width certain and keeps the
//! interval exact. A likely event needs fewer hits; a pilot, which is then thrown away, tells how many.

use super::outcome::{Outcome, Player};
use super::replications::Replications;
use super::statistics::{clopper_pearson, hits_needed};
use super::tape::Order;
use super::{Stopping, limit};
use crate::san::{Answer, Halt};

/// So many runs that were cut off end an estimate, as each is long.
const MOST_UNDECIDED: u64 = 4;
/// The pilot has this part of the hits that a rare event needs, if that makes enough.
const PILOT_PART: u64 = 16;
/// But no more than so many times their square root, or it would outlast the runs for a likely event.
const PILOT_ROOTS: u64 = 16;
const SMALLEST_PILOT: u64 = 50;
/// The probability that the pilot promises more hits than the runs then give.
const PILOT_RISK: f64 = 1e-12;

#[derive(Default)]
struct Tally {
    runs: u64,
    hits: u64,
    misses: u64,
    undecided: u64,
    limit: Option<String>,
}

impl Tally {
    /// Plays runs until it has both so many hits and so many runs.
    fn gather(
        runs: &mut Replications,
        play: &Player,
        [hits, least]: [u64; 2],
        stopping: Stopping,
    ) -> Result<Self, Halt> {
        let mut tally = Self::default();
        let played =
            runs.outcomes(stopping.runs.unwrap_or(u64::MAX), play, Order::Free, |outcome, events| {
                tally.runs += 1;
                match outcome {
                    Outcome::Value(0.0) => tally.misses += 1,
                    Outcome::Value(_) => tally.hits += 1,
                    Outcome::Undecided => tally.undecided += 1,
                    Outcome::Irrelevant => {}
                }
                let hopeless =
                    tally.hits == 0 && tally.runs >= least && stopping.is_out_of_patience(tally.runs, events);
                (tally.hits < hits || tally.runs < least) && !hopeless && tally.undecided < MOST_UNDECIDED
            });
        tally.limit = limit(played)?.or_else(|| match tally {
            Self { undecided: 1.., .. } => Some(format!(
                "{} runs were cut off after {} events, and count as both outcomes; give the measure a deadline",
                tally.undecided,
                stopping.longest_run()
            )),
            Self { hits: 0, misses: 0, .. } => Some("the condition held in no run".to_owned()),
            Self { hits: 0, .. } if stopping.runs.is_none() => {
                Some("the event was seen in no run; `--runs` asks for more, and `solve` may give it".to_owned())
            }
            _ => None,
        });
        Ok(tally)
    }

    fn answer(self, alpha: f64) -> Answer {
        let trials = self.hits + self.misses + self.undecided;
        let interval = |hits| clopper_pearson(hits, trials, alpha);
        let bounds =
            Answer::between(interval(self.hits).0, 0.0, interval(self.hits + self.undecided).1, "binomial");
        let value = (trials > 0 && self.undecided == 0).then(|| self.hits as f64 / trials as f64);
        Answer { value, runs: Some(self.runs), limit: self.limit, ..bounds }
    }
}

pub(super) fn estimate(runs: &mut Replications, play: &Player, stopping: Stopping) -> Result<Answer, Halt> {
    if let Some(certain) = super::mean::certain(runs, play)? {
        return Ok(certain);
    }
    let Stopping { precision, alpha, .. } = stopping;
    let mut wanted = if stopping.runs.is_some() { u64::MAX } else { hits_needed(precision, alpha, 0.0) };
    let pilot_hits = (wanted / PILOT_PART).min(PILOT_ROOTS * wanted.isqrt());
    if stopping.runs.is_none() && pilot_hits >= SMALLEST_PILOT {
        let pilot = Tally::gather(runs, play, [pilot_hits, 0], stopping)?;
        if pilot.limit.is_some() {
            return Ok(pilot.answer(alpha));
        }
        let share = clopper_pearson(pilot.hits, pilot.hits + pilot.misses, PILOT_RISK).0;
        wanted = hits_needed(precision, alpha, share).max(pilot_hits);
        let rest = Tally::gather(runs, play, [wanted, stopping.min_runs], stopping)?;
        // Stopped early, the pilot may know more than the rest.
        let better = if rest.runs < pilot.runs && rest.undecided == 0 && rest.limit.is_some() {
            Tally { limit: rest.limit, ..pilot }
        } else {
            rest
        };
        return Ok(better.answer(alpha));
    }
    Ok(Tally::gather(runs, play, [wanted, stopping.min_runs], stopping)?.answer(alpha))
}
