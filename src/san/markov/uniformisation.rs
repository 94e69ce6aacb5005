//! Values at a time, by uniformisation: the chain as steps that come at one rate, and so are Poisson in number.
//!
//! All terms are positive, so small probabilities keep their relative accuracy.

use super::Limits;
use super::bounds::{Bounds, Method};
use super::process::Process;
use crate::san::Halt;

/// Poisson probabilities below this part of the greatest are left out, and allowed for in the bounds.
const CUT: f64 = 1e-100;
/// With more steps expected, even their probabilities take too much memory.
const MOST_STEPS: f64 = 1e11;
/// So that each state keeps some probability in a step: nothing cancels, and nothing oscillates.
const HEADROOM: f64 = 1.05;

/// The distribution of the number of steps.
struct Poisson {
    mean: f64,
    first: u64,
    weights: Vec<f64>,
    /// The probability of more steps than each.
    beyond: Vec<f64>,
    /// The most that is left out.
    cut: f64,
}

impl Poisson {
    fn new(mean: f64) -> Self {
        let mode = mean.floor();
        let down = |&(count, weight): &(f64, f64)| {
            (count > 0.0 && weight > CUT).then(|| (count - 1.0, weight * count / mean))
        };
        let up = |&(count, weight): &(f64, f64)| {
            (weight > CUT).then(|| (count + 1.0, weight * mean / (count + 1.0)))
        };
        let mut weights: Vec<f64> = std::iter::successors(Some((mode, 1.0)), down).map(|it| it.1).collect();
        let first = mode as u64 + 1 - weights.len() as u64;
        weights.reverse();
        weights.extend(std::iter::successors(Some((mode, 1.0)), up).skip(1).map(|it| it.1));
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let mut beyond = vec![0.0; weights.len()];
        (1..weights.len()).rev().for_each(|at| beyond[at - 1] = beyond[at] + weights[at]);
        Self { mean, first, cut: CUT * weights.len() as f64, weights, beyond }
    }

    /// For time in fixed steps: there are just so many.
    fn certain(steps: f64) -> Self {
        Self { mean: steps, first: steps as u64, weights: vec![1.0], beyond: vec![0.0], cut: 0.0 }
    }

    fn last(&self) -> u64 {
        self.first + self.weights.len() as u64 - 1
    }

    /// The probability of so many steps, and of more.
    fn at(&self, steps: u64) -> (f64, f64) {
        steps
            .checked_sub(self.first)
            .map_or((0.0, 1.0), |at| (self.weights[at as usize], self.beyond[at as usize]))
    }

    /// The expected number of steps after the one that follows `steps`, or a little more.
    fn excess(&self, steps: u64) -> f64 {
        match steps.checked_sub(self.first) {
            None => self.mean - (steps + 1) as f64,
            Some(at) => self.beyond[at as usize + 1..].iter().sum(),
        }
    }
}

/// The steps of a process up to some time.
struct Steps {
    rate: f64,
    /// The probability that a step leaves each state where it is.
    staying: Vec<f64>,
    poisson: Poisson,
    /// The relative error that one step may add.
    rounding: f64,
    /// Limits are looked at after every so many steps.
    period: u64,
}

impl Process<'_> {
    fn steps(&self, time: f64, fixed: Option<f64>) -> Result<Steps, Halt> {
        let exits = || (0..self.chain.len()).map(|state| self.chain.exit_rate(state));
        let rate = Some(exits().fold(0.0, f64::max) * HEADROOM)
            .filter(|rate| *rate > 0.0)
            .unwrap_or(1.0 / time.max(1.0));
        let rate = fixed.map_or(rate, f64::recip);
        if rate * time > MOST_STEPS {
            return Err(too_long(rate * time));
        }
        Ok(Steps {
            rate,
            // In fixed steps a state may be sure to be left, which rounding must not change.
            staying: exits()
                .map(|exit| Some(1.0 - exit / rate).filter(|it| *it > 1e-14).unwrap_or(0.0))
                .collect(),
            poisson: if fixed.is_some() {
                Poisson::certain((rate * time).round())
            } else {
                Poisson::new(rate * time)
            },
            rounding: (self.chain.degree() + 4) as f64 * f64::EPSILON,
            period: (1 << 20) / (self.chain.edges() + self.chain.len()) as u64 + 8,
        })
    }

    /// Moves the start on by `time`. Returns the probability that this may have lost.
    pub(super) fn wait(&mut self, time: f64, limits: Limits) -> Result<f64, Halt> {
        let Steps { rate, staying, poisson, rounding, period } = self.steps(time, limits.step)?;
        if poisson.last() > limits.sweeps(&self.chain) {
            return Err(too_long(poisson.mean));
        }
        let [mut now, mut next, mut total] = [(); 3].map(|()| vec![0.0; self.chain.len()]);
        self.start.iter().for_each(|(state, probability)| now[*state] += probability);
        for step in 0..=poisson.last() {
            for (state, probability) in now.iter().enumerate() {
                total[state] += poisson.at(step).0 * probability;
                next[state] = staying[state] * probability;
            }
            for (state, probability) in now.iter().enumerate().filter(|(_, it)| **it > f64::MIN_POSITIVE) {
                self.chain.row(state).for_each(|(target, own)| next[target] += probability / rate * own);
            }
            std::mem::swap(&mut now, &mut next);
            if step.is_multiple_of(period) {
                Halt::check(limits.stop)?;
            }
        }
        self.start = total.into_iter().enumerate().filter(|(_, probability)| *probability > 0.0).collect();
        (self.start_gain, self.rounding) = (0.0, self.rounding + (poisson.last() + 1) as f64 * rounding);
        Ok(poisson.cut)
    }

    /// The expectation of `values`, which are by state and not negative: at `time`, or else summed up to it.
    ///
    /// After any step, all that later ones can give lies between the least and the greatest value. So
    /// it ends early once those meet, and has bounds wherever it is stopped.
    pub(super) fn expect(
        &self,
        values: &[f64],
        time: f64,
        summed: bool,
        limits: Limits,
    ) -> Result<Bounds, Halt> {
        let Steps { rate, staying, poisson, rounding, period } = self.steps(time, limits.step)?;
        let (mut now, mut next, mut total) = (values.to_vec(), vec![0.0; values.len()], 0.0);
        let mass: f64 = self.start.iter().map(|(_, probability)| probability).sum();
        let (most, mut step) = (limits.sweeps(&self.chain), 0);
        loop {
            let (exactly, beyond) = poisson.at(step);
            let expected: f64 = self.start.iter().map(|(state, probability)| probability * now[*state]).sum();
            total += expected * if summed { beyond / rate } else { exactly };
            if step % period == period - 1 || step == poisson.last() {
                let rest = mass * if summed { poisson.excess(step) / rate } else { beyond };
                let (least, greatest) =
                    now.iter().fold((f64::INFINITY, 0.0_f64), |ends, it| (ends.0.min(*it), ends.1.max(*it)));
                let cut = if total == 0.0 && self.never_earns(values) { 0.0 } else { poisson.cut };
                let lost = cut * values.iter().copied().fold(0.0, f64::max) * if summed { time } else { 1.0 };
                let bounds =
                    Bounds::new(total + rest * least, total + rest * greatest + lost, Method::Uniformisation);
                if bounds.meets(limits.precision / 100.0)
                    || step >= most.min(poisson.last())
                    || (limits.stop)().is_some()
                {
                    return Ok(bounds.widened((step + 1 + poisson.weights.len() as u64) as f64 * rounding));
                }
            }
            for (state, value) in next.iter_mut().enumerate() {
                let moved: f64 = self.chain.row(state).map(|(target, own)| own * now[target]).sum();
                // Subnormal numbers are slow, and far below what is cut anyway.
                *value =
                    Some(staying[state] * now[state] + moved / rate).filter(|it| *it > 1e-290).unwrap_or(0.0);
            }
            std::mem::swap(&mut now, &mut next);
            step += 1;
        }
    }

    /// Whether no state that can be reached has a positive value.
    pub(super) fn never_earns(&self, values: &[f64]) -> bool {
        let classes = self.classes();
        classes.closed.iter().flatten().chain(&classes.transient).all(|state| values[*state as usize] == 0.0)
    }
}

fn too_long(steps: f64) -> Halt {
    Halt::Limit(format!(
        "the time holds {steps:.1e} of the fastest delays, which is too many to follow; use `simulate`"
    ))
}
