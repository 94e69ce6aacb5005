//! The ratio of two long-run rewards in an irreducible chain. Every measure without a deadline is one.
//!
//! Elimination does not mind rates that lie far apart, and iteration does not mind size. So each takes
//! over where the other is slow.

use super::Limits;
use super::bounds::{Bounds, Method};
use super::chain::Chain;
use super::elimination::{residual, stationary};
use crate::san::Halt;

/// Up to so many states, elimination is sure to be quick.
const SMALL: usize = 400;
/// The sweeps that iteration gets before elimination is tried.
const FIRST_SWEEPS: u64 = 2000;
/// The entries that elimination may look at: some seconds' worth.
const ELIMINATION_WORK: u64 = 3_000_000_000;
/// An elimination whose balance equations are off by more than this is not believed.
const LARGEST_RESIDUAL: f64 = 1e-10;
/// Bounds are taken after every so many sweeps.
const SWEEPS_PER_LOOK: u64 = 8;

/// `rewards` has the numerator's and the denominator's rate for each state. None is negative, and some
/// denominator is positive.
pub(super) fn solve(chain: &Chain, rewards: Vec<[f64; 2]>, limits: Limits) -> Result<Bounds, Halt> {
    if let [[above, below]] = rewards[..] {
        return Ok(Bounds::exactly(above / below));
    }
    if chain.len() <= SMALL
        && let Some(bounds) = eliminate(chain, &rewards, limits)?
    {
        return Ok(bounds);
    }
    let mut iteration = Iteration::new(chain, &rewards);
    let (most, mut bounds) = (limits.sweeps(chain), iteration.sweep(FIRST_SWEEPS, limits));
    if !bounds.meets(limits.precision) {
        bounds = match eliminate(chain, &rewards, limits) {
            Ok(Some(direct)) => direct,
            _ => iteration.sweep(most, limits),
        };
    }
    Ok(bounds)
}

pub(super) fn eliminate(chain: &Chain, rewards: &[[f64; 2]], limits: Limits) -> Result<Option<Bounds>, Halt> {
    Halt::check(limits.stop)?;
    let Some((weights, rounding)) = stationary(chain, ELIMINATION_WORK, limits.stop)? else {
        return Ok(None);
    };
    let total =
        |side: usize| weights.iter().zip(rewards).map(|(weight, reward)| weight * reward[side]).sum::<f64>();
    let (value, residual) = (total(0) / total(1), residual(chain, &weights));
    // A total near the smallest floats may have lost terms to underflow.
    let sound = residual <= LARGEST_RESIDUAL && value.is_finite() && total(1) > 1e-200;
    let lost = 1e-280 / total(1) * rewards.iter().map(|reward| reward[0]).fold(0.0, f64::max);
    let bounds = Bounds { residual: Some(residual), ..Bounds::new(value, value + lost, Method::Elimination) };
    Ok(sound.then(|| bounds.widened(2.0 * rounding)))
}

/// Gauss-Seidel sweeps with bounds that are certain.
///
/// A sweep replaces each state's pair by the mean of its successors' pairs. That is a stochastic
/// matrix, so it keeps some weighted mean of the pairs, and the first sweep makes that mean the two
/// long-run rewards times one factor. Their ratio thus always lies between the least and the greatest
/// ratio of a pair, and those close in on it.
pub(super) struct Iteration<'a> {
    chain: &'a Chain,
    /// The mean time of a visit to each state.
    sojourns: Vec<f64>,
    pairs: Vec<[f64; 2]>,
    sweeps: u64,
}

impl<'a> Iteration<'a> {
    pub(super) fn new(chain: &'a Chain, rewards: &[[f64; 2]]) -> Self {
        let sojourns = (0..chain.len()).map(|state| 1.0 / chain.exit_rate(state)).collect();
        let mut iteration = Self { chain, sojourns, pairs: vec![[0.0; 2]; chain.len()], sweeps: 0 };
        iteration.pass(|state| rewards[state]);
        iteration
    }

    /// States are numbered as they were found, so most edges lead to higher ones, which go first.
    #[inline(always)]
    fn pass(&mut self, source: impl Fn(usize) -> [f64; 2]) {
        let pairs = &mut self.pairs[..];
        for (state, sojourn) in self.sojourns.iter().enumerate().rev() {
            let add = |sum: [f64; 2], (target, rate): (usize, f64)| {
                let pair = pairs[target];
                [sum[0] + rate * pair[0], sum[1] + rate * pair[1]]
            };
            pairs[state] = self.chain.row(state).fold(source(state), add).map(|sum| sum * sojourn);
        }
    }

    /// Goes on until the bounds are close enough, or it has made `most` sweeps, or it is told to stop.
    pub(super) fn sweep(&mut self, most: u64, limits: Limits) -> Bounds {
        let (mut before, degree) = (self.pairs.clone(), self.chain.degree());
        loop {
            (1..SWEEPS_PER_LOOK).for_each(|_| self.pass(|_| [0.0; 2]));
            before.copy_from_slice(&self.pairs);
            self.pass(|_| [0.0; 2]);
            self.sweeps += SWEEPS_PER_LOOK;
            let (mut low, mut high, mut residual) = (f64::INFINITY, 0.0_f64, 0.0_f64);
            for (pair, old) in self.pairs.iter_mut().zip(&before) {
                residual = residual.max((pair[0] - old[0]).abs() / (pair[0] + old[0]));
                // The mean of two sweeps keeps what each keeps, and ends the oscillation of a periodic chain.
                *pair = [(pair[0] + old[0]) / 2.0, (pair[1] + old[1]) / 2.0];
                // A pair of zeros has no weight in the mean, and `min` and `max` pass over its ratio.
                (low, high) = (low.min(pair[0] / pair[1]), high.max(pair[0] / pair[1]));
            }
            let rounding = (self.sweeps + 1) as f64 * (degree + 3) as f64 * 16.0 * f64::EPSILON;
            let found = if low <= high && low.is_finite() { (low, high) } else { (0.0, f64::INFINITY) };
            let bounds = Bounds::new(found.0, found.1, Method::Iteration).widened(rounding);
            if bounds.meets(limits.precision)
                || self.sweeps >= most
                || rounding > limits.precision
                || (limits.stop)().is_some()
            {
                return Bounds { residual: Some(residual), ..bounds };
            }
        }
    }
}
