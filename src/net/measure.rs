//! What can be asked about the runs of a net with random delays. Times are in seconds.

use super::watch::Watch;
use super::{Net, TransitionId};
use crate::expr::{Expr, Number, Operator, real};

/// The latest time that a measure may name, which the simulator's clock holds with room to spare.
pub(crate) const LATEST: f64 = 1e17;

#[derive(Debug, Clone)]
pub(crate) struct Measure {
    pub quantity: Quantity,
    /// The measure is 1 less the quantity, which is a probability.
    pub complement: bool,
    /// What its expressions read of the past.
    pub watches: Vec<Watch>,
    /// A positive factor for the result.
    pub scale: f64,
    /// The relative half-width that an estimate should reach.
    pub precision: Option<f64>,
    /// That half-width is relative to 1 less the value.
    pub of_complement: bool,
    /// An integer that grows as a rare target comes nearer.
    pub importance: Option<Expr>,
    pub requirement: Option<Threshold>,
}

/// What a figure is required to be.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Threshold {
    /// One of the four that order.
    pub operator: Operator,
    pub value: f64,
}

impl Threshold {
    pub(crate) fn allows(self, figure: f64) -> bool {
        Expr::binary(self.operator, Number::Real, Expr::real(figure), Expr::real(self.value)) == Expr::TRUE
    }
}

impl std::fmt::Display for Threshold {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {:?}", self.operator.symbol(), self.value)
    }
}

impl From<Quantity> for Measure {
    fn from(quantity: Quantity) -> Self {
        Self {
            quantity,
            complement: false,
            watches: Vec::new(),
            scale: 1.0,
            precision: None,
            of_complement: false,
            importance: None,
            requirement: None,
        }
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

impl Quantity {
    pub(crate) fn reward(&self) -> Option<&Reward> {
        match self {
            Self::Reach { .. } | Self::Conditional { .. } => None,
            Self::Instant { reward, .. }
            | Self::Interval { reward, .. }
            | Self::LongRun(reward)
            | Self::Until { reward, .. } => Some(reward),
        }
    }

    /// Its reward, and the conditions that decide it, each with the value that leaves it undecided.
    pub(crate) fn parts(&mut self) -> (Option<&mut Reward>, Vec<(&mut Expr, bool)>) {
        match self {
            Self::Reach { hold, target, .. } => (None, vec![(hold, true), (target, false)]),
            Self::Conditional { event, given, .. } => (None, vec![(event, false), (given, false)]),
            Self::Instant { reward, .. } | Self::Interval { reward, .. } | Self::LongRun(reward) => {
                (Some(reward), Vec::new())
            }
            Self::Until { reward, target } => (Some(reward), vec![(target, false)]),
        }
    }

    pub(crate) fn expressions(&mut self) -> Vec<&mut Expr> {
        let (reward, conditions) = self.parts();
        let earned = reward.into_iter().flat_map(|Reward { rate, impulses, condition }| {
            impulses.iter_mut().map(|(_, impulse)| impulse).chain([rate]).chain(condition)
        });
        earned.chain(conditions.into_iter().map(|(condition, _)| condition)).collect()
    }

    /// The times that it names.
    pub(crate) fn times(&self) -> Vec<f64> {
        match *self {
            Self::Reach { from, to, .. } => to.into_iter().chain([from]).collect(),
            Self::Conditional { to, .. } => to.into_iter().collect(),
            Self::Instant { at, .. } => vec![at],
            Self::Interval { from, to, .. } => vec![from, to],
            Self::LongRun(_) | Self::Until { .. } => Vec::new(),
        }
    }

    /// Whether it is a probability or a share of time.
    pub(crate) fn is_share(&self) -> bool {
        !matches!(self, Self::Until { .. } | Self::Interval { averaged: false, .. })
            && self.reward().is_none_or(|reward| reward.condition.is_some())
    }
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
            Expr::all([transition.enabling()].into_iter().chain(runs))
        });
        Expr::any(enabled).negated()
    }
}
