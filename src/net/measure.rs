//! What can be asked about the runs of a net with random delays. Times are in seconds.

use super::{Net, TransitionId};
use crate::expr::{Expr, Number, Operator, real};

/// The latest time that a measure may name, which the simulator's clock holds with room to spare.
pub(crate) const LATEST: f64 = 1e17;

#[derive(Debug, Clone)]
pub(crate) struct Measure {
    pub quantity: Quantity,
    /// A positive factor for the result.
    pub scale: f64,
    /// The relative half-width that an estimate should reach.
    pub precision: Option<f64>,
}

impl From<Quantity> for Measure {
    fn from(quantity: Quantity) -> Self {
        Self { quantity, scale: 1.0, precision: None }
    }
}

/// Conditions are tested in every marking, also in those that last no time. Rates of reward are
/// earned in stable markings only.
#[derive(Debug, Clone)]
pub(crate) enum Quantity {
    /// The probability of reaching `target` inside the window, through markings that all meet `hold`.
    Reach { hold: Expr, target: Expr, from: f64, to: Option<f64> },
    /// The probability that `event` has held by the deadline, given that `given` has.
    Conditional { event: Expr, given: Expr, to: Option<f64> },
    /// The expected rate of reward after all firings at that time, plus the impulse of the last firing.
    Instant { reward: Reward, at: f64 },
    /// The expected reward of an interval, or that divided by its length. A firing at `from` counts
    /// only if that is 0.
    Interval { reward: Reward, from: f64, to: f64, averaged: bool },
    /// The expected reward per second, in the long run.
    LongRun(Reward),
    /// The expected reward until `target` first holds. It is infinite unless that is certain.
    Until { reward: Reward, target: Expr },
}

#[derive(Debug, Clone)]
pub(crate) struct Reward {
    /// A real, earned per second.
    pub rate: Expr,
    /// Reals, each read before its transition fires. A transition is listed at most once.
    pub impulses: Vec<(TransitionId, Expr)>,
    /// The condition that the rate stands for, if it is 1 or 0 and there are no impulses.
    pub condition: Option<Expr>,
}

impl Reward {
    pub(crate) fn rate(rate: Expr) -> Self {
        Self { rate, impulses: Vec::new(), condition: None }
    }

    /// 1 for each second in which `condition` holds.
    pub(crate) fn indicator(condition: Expr) -> Self {
        Self { condition: Some(condition.clone()), ..Self::rate(condition.indicator()) }
    }

    pub(crate) fn with_impulses(self, impulses: Vec<(TransitionId, Expr)>) -> Self {
        Self { condition: self.condition.filter(|_| impulses.is_empty()), impulses, ..self }
    }
}

/// The value of a real that names a time, or why it cannot be one.
pub(crate) fn time(seconds: &Expr) -> Result<f64, String> {
    (seconds.constant().map(real).filter(|seconds| (0.0..=LATEST).contains(seconds)))
        .ok_or_else(|| format!("a time is a constant from 0 to {LATEST:e} seconds"))
}

impl Net {
    /// The condition that no transition is enabled. One whose rate is 0 is not.
    pub(crate) fn deadlock(&self) -> Expr {
        let enabled = self.transitions.values().map(|transition| {
            let rate = transition.delay.as_ref().and_then(|delay| delay.rate()).cloned();
            let runs = rate.map(|rate| Expr::binary(Operator::Unequal, Number::Real, rate, Expr::real(0.0)));
            Expr::all(transition.arc_conditions().chain([transition.predicate.clone()]).chain(runs))
        });
        Expr::any(enabled).negated()
    }
}
