//! Verdicts against a requirement, and how long to simulate for one.
//!
//! Looking at an interval again and again would in the end find one that misleads. So look `k` gets the
//! part `1 / (k (k + 1))` of the risk, and all the looks together have the confidence that was asked for.

use serde::Serialize;

use super::belief::Finding;
use super::simulation::{Method, Stopping};
use crate::net::measure::Threshold;

/// Whether a figure is what it is required to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decision {
    /// All that lies between its bounds meets the requirement.
    Met,
    /// Nothing between its bounds does.
    Missed,
    /// The threshold lies between its bounds, or they are unknown.
    Undecided,
}

/// A threshold that lies nearer than this to 0 or 1 takes too many plain runs.
const RAREST: f64 = 1e-4;

pub(crate) fn decide(finding: &Finding, threshold: Threshold) -> Decision {
    let [least, greatest] = finding.ends();
    let low = threshold.allows(least.low.unwrap_or(f64::NEG_INFINITY));
    match (low, threshold.allows(greatest.high.unwrap_or(f64::INFINITY))) {
        (true, true) => Decision::Met,
        (false, false) => Decision::Missed,
        _ => Decision::Undecided,
    }
}

/// Whether no more runs could change the decision: it is made, or the threshold is sure to lie between
/// belief and plausibility.
fn is_final(finding: &Finding, threshold: Threshold) -> bool {
    let [least, greatest] = finding.ends();
    decide(finding, threshold) != Decision::Undecided
        || least
            .high
            .zip(greatest.low)
            .is_some_and(|(one, other)| one <= threshold.value && threshold.value <= other)
}

/// Estimates ever more precisely until the verdict is final. `share` is the threshold before scaling,
/// if each run either hits or misses. `estimate` also gives the events so far.
pub(crate) fn pursue(
    threshold: Threshold,
    share: Option<f64>,
    stopping: Stopping,
    mut estimate: impl FnMut(Stopping) -> (Finding, u64),
) -> Finding {
    let side = share
        .map(|share| share.min(1.0 - share))
        .filter(|side| *side >= RAREST && stopping.method != Method::Splitting);
    let (mut best, mut look) = (None, 0);
    loop {
        look += 1;
        let closer = 2_f64.powi(look - 1);
        let (mut finding, events) = estimate(Stopping {
            alpha: stopping.alpha / f64::from(look * (look + 1)),
            precision: stopping.precision / closer,
            runs: side
                .map(|side| (((4.0 / side).max(250.0) * closer * closer) as u64).max(stopping.min_runs)),
            ..stopping
        });
        if is_final(&finding, threshold) {
            return finding;
        }
        let is_cut_short = finding.limit().cloned();
        let runs = finding.ends()[0].runs.unwrap_or(0);
        if is_cut_short.is_some() || events + 10 * runs >= stopping.patience || look == 40 {
            // A look that was cut short may know less than the one before it.
            finding = best.filter(|_| is_cut_short.is_some()).unwrap_or(finding);
            let answer = match &mut finding {
                Finding::Precise(answer) => answer,
                Finding::Belief(ends, _) => &mut ends[0],
            };
            answer.limit = is_cut_short
                .or(Some("it lies too near the threshold for a verdict; `--runs` asks for more".to_owned()));
            return finding;
        }
        best = Some(finding);
    }
}
