//! Values without a deadline: what a chain earns on its way into its closed classes, and inside them.

use super::bounds::Bounds;
use super::chain::Chain;
use super::classes::Classes;
use super::process::Process;
use super::{Limits, ratio};
use crate::san::Halt;

impl Process<'_> {
    pub(super) fn classes(&self) -> Classes {
        Classes::of(&self.chain, self.start.iter().map(|(state, _)| *state))
    }

    /// The expected long-run average of `rates`, which are by state and not negative.
    pub(super) fn long_run(&self, rates: &[f64], limits: Limits) -> Result<Bounds, Halt> {
        let classes = self.classes();
        let finer = Limits {
            precision: limits.precision / if classes.closed.len() > 1 { 3.0 } else { 1.0 },
            ..limits
        };
        let within = |class: &Vec<u32>| {
            let rewards: Vec<[f64; 2]> = class.iter().map(|state| [rates[*state as usize], 1.0]).collect();
            match rewards.iter().all(|reward| *reward == rewards[0]) {
                true => Ok(Bounds::exactly(rewards[0][0])),
                false if class.len() == self.chain.len() => ratio::solve(&self.chain, rewards, finer),
                false => ratio::solve(&self.chain.within(class), rewards, finer),
            }
        };
        let values = classes.closed.iter().map(within).collect::<Result<Vec<Bounds>, Halt>>()?;
        let all =
            values.iter().copied().reduce(|all, it| all.with(it, all.low.min(it.low), all.high.max(it.high)));
        let Some(all) = all else { return Ok(Bounds::exactly(0.0)) };
        if values.len() == 1 || all.low == all.high || all.high.is_infinite() {
            // The start lacks the probability of the runs that failed before it.
            let mass: f64 = self.start.iter().map(|(_, probability)| probability).sum();
            let mass = if (mass - 1.0).abs() <= self.rounding { 1.0 } else { mass };
            let low = if values.len() == 1 || all.low == all.high { all.low } else { 0.0 };
            return Ok(Bounds { low: low * mass, high: all.high * mass, ..all });
        }
        let ending =
            |end: fn(&Bounds) -> f64| self.earned(&classes, |class| end(&values[class]), |_| 0.0, finer);
        let low = ending(|bounds| bounds.low)?;
        let high =
            if values.iter().all(|it| it.low == it.high) { low } else { ending(|bounds| bounds.high)? };
        Ok(all.with(low.with(high, 0.0, 0.0), low.low, high.high))
    }

    /// The expected gain until a `target`, which must be absorbing. It is infinite if a run may miss them all.
    pub(super) fn until(&self, target: &[bool], limits: Limits) -> Result<Bounds, Halt> {
        let classes = self.classes();
        if classes.closed.iter().any(|class| !target[class[0] as usize]) {
            return Ok(Bounds::exactly(f64::INFINITY));
        }
        Ok(self
            .earned(&classes, |_| 0.0, |state| self.gain[state], limits)?
            .plus(Bounds::exactly(self.start_gain)))
    }

    /// The expected `gain` in transient states, plus the `prize` of the class that is entered.
    ///
    /// Let every entry into a class start the chain anew. The answer is then what that chain earns in
    /// the long run for each start.
    fn earned(
        &self,
        classes: &Classes,
        prize: impl Fn(usize) -> f64,
        gain: impl Fn(usize) -> f64,
        limits: Limits,
    ) -> Result<Bounds, Halt> {
        // State 0 is the new start, and stands for all the classes.
        let mut fate = vec![(0, 0.0); self.chain.len()];
        classes.transient.iter().zip(1..).for_each(|(state, number)| fate[*state as usize].0 = number);
        for (at, class) in classes.closed.iter().enumerate() {
            class.iter().for_each(|state| fate[*state as usize].1 = prize(at));
        }
        let (mut chain, mut rewards) = (Chain::default(), Vec::new());
        let mut add = |row: &mut dyn Iterator<Item = (usize, f64)>, mut reward: [f64; 2]| {
            for (target, rate) in row {
                chain.push(fate[target].0, rate);
                reward[0] += rate * fate[target].1;
            }
            chain.end_row();
            rewards.push(reward);
        };
        add(&mut self.start.iter().copied(), [0.0, 1.0]);
        for state in classes.transient.iter().map(|state| *state as usize) {
            add(&mut self.chain.row(state), [gain(state), 0.0]);
        }
        if rewards.iter().all(|reward| reward[0] == 0.0) {
            return Ok(Bounds::exactly(0.0));
        }
        ratio::solve(&chain, rewards, limits)
    }
}
