//! Dependability figures of a net with random delays: by [simulation], or from its [Markov chain](markov).
//!
//! Both take the same nets and the same measures, and give bounds with each value, or say that they have none.

pub(crate) mod belief;
pub(crate) mod markov;
pub(crate) mod simulation;
mod task;
pub(crate) mod verdict;

pub(crate) use self::task::Task;
use crate::diagnostic::Diagnostic;
use crate::expr::{ArithmeticError, Domain, Expr, Number, Stmt, Target};
use crate::net::measure::{Measure, Quantity, Reward};
use crate::net::{Fault, Label, Net, Role, TransitionId};

/// The value of one measure, before it is scaled. What is absent is unknown.
#[derive(Debug, Clone, Default)]
pub(crate) struct Answer {
    pub value: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// What the bounds rest on.
    pub method: Option<&'static str>,
    pub runs: Option<u64>,
    pub events: u64,
    pub residual: Option<f64>,
    /// Why it is not as precise as was asked.
    pub limit: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Answer {
    fn between(low: f64, value: f64, high: f64, method: &'static str) -> Self {
        Self { value: Some(value), low: Some(low), high: Some(high), method: Some(method), ..Self::default() }
    }

    fn exact(value: f64) -> Self {
        Self::between(value, value, value, "exact")
    }

    pub(crate) fn unknown(limit: impl Into<String>) -> Self {
        Self::default().limited(limit)
    }

    fn limited(self, limit: impl Into<String>) -> Self {
        Self { limit: Some(limit.into()), ..self }
    }

    /// `factor` is positive.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        let [value, low, high] = [self.value, self.low, self.high].map(|it| it.map(|it| it * factor));
        Self { value, low, high, ..self }
    }

    /// The answer for 1 less the value. A bound that rounding has moved is moved outward.
    fn complemented(self) -> Self {
        let end = |bound: f64, outward: fn(f64) -> f64| match 1.0 - bound {
            rest if 1.0 - rest == bound => rest,
            rest => outward(rest).clamp(0.0, 1.0),
        };
        let (low, high) =
            (self.high.map(|it| end(it, f64::next_down)), self.low.map(|it| end(it, f64::next_up)));
        Self { value: self.value.map(|value| 1.0 - value), low, high, ..self }
    }

    /// Half the distance between the bounds, relative to the value.
    fn precision(&self) -> f64 {
        match (self.low, self.value, self.high) {
            (Some(low), _, Some(high)) if low == high => 0.0,
            (Some(low), Some(value), Some(high)) => (high - low) / 2.0 / value.abs(),
            _ => f64::INFINITY,
        }
    }
}

/// Tells whether to stop now, and why. It is asked from several threads, some hundred times a second.
pub(crate) type Stop<'a> = &'a (dyn Fn() -> Option<&'static str> + Sync);

/// Why work ended without an answer.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Halt {
    Limit(String),
    Fault(Fault),
    /// An expression of the measure has no value in some marking.
    Measure(ArithmeticError),
    /// These transitions of a diagram compete, so its runs have no probabilities.
    Contest([TransitionId; 2]),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<ArithmeticError> for Halt {
    fn from(error: ArithmeticError) -> Self {
        Self::Measure(error)
    }
}

impl Halt {
    fn check(stop: Stop) -> Result<(), Self> {
        stop().map_or(Ok(()), |reason| Err(Self::Limit(reason.to_owned())))
    }

    /// In a net that was written as one, a missing weight is 1. A diagram has no such rule.
    fn forbid_contest(net: &Net, contest: Option<[TransitionId; 2]>) -> Result<(), Self> {
        contest.filter(|_| net.is_from_diagram()).map_or(Ok(()), |rivals| Err(Self::Contest(rivals)))
    }

    /// A limit leaves the answer unknown. All else is an error of the model.
    pub(crate) fn answer(self, net: &Net, measure: &str) -> Result<Answer, Box<Diagnostic>> {
        Err(Box::new(match self {
            Self::Limit(limit) => return Ok(Answer::unknown(limit)),
            Self::Measure(error) => Diagnostic::error(format!("measure `{measure}`: {error}"))
                .hint("guard the operation, as in `n > 0 ? x / n : 0`"),
            Self::Contest([one, other]) => {
                let other = &net.transitions[other];
                let other =
                    other.origin.element.map_or_else(|| other.id.clone(), |it| net.elements[it].describe());
                let error = Diagnostic::error(format!(
                    "nondeterminism: the transition competes with {other}, and nothing says how often each fires"
                ));
                net.blame(
                    one,
                    error.hint(
                        "make the guards exclusive, give each a `priority`, or branch with probabilities",
                    ),
                )
            }
            Self::Fault(Fault { transition, cause }) if cause.never_settles() && !net.is_from_diagram() => {
                let id = &net.transitions[transition].id;
                let error = Diagnostic::error(format!("`{id}` fires again and again, and no time passes"));
                net.blame(
                    transition,
                    error.hint("give an activity of the loop a delay, or a predicate that ends it"),
                )
            }
            Self::Fault(fault) => fault.diagnostic(net),
        }))
    }
}

/// What the net leaves to a tester, so that its runs have no probabilities.
pub(crate) fn open_choices(net: &Net) -> Vec<Diagnostic> {
    const LISTED: usize = 5;
    let steps =
        net.transitions.iter().filter(|(_, it)| it.priority == 0 && it.delay.is_none()).map(|(id, it)| {
            if let Some(Label::Input(signal)) = it.label.filter(|_| net.is_from_diagram()) {
                let name = &net.signals[signal].name;
                return Diagnostic::error(format!("`{name}` is an input, so nothing says when it comes")).hint(format!(
                    "let a machine send it after a delay; `signals: {{{name}: {{input: false}}}}` in a spec says that it never comes"
                ));
            }
            let error = Diagnostic::error(format!("`{}` has no delay, so nothing says when it fires", it.id));
            net.blame(id, error.hint("give it a `delay`, or a `priority` so that it fires at once"))
        });
    let chosen =
        net.variables.values().filter(|it| it.role == Role::Input || it.choices.len() > 1).map(|it| {
            Diagnostic::error(format!(
                "a tester chooses the value of `{}`, so it has no probabilities",
                it.name
            ))
            .hint(match net.is_from_diagram() {
                true => {
                    format!("give it one value, as in `--set {}=VALUE`, or let a machine write it", it.name)
                }
                false => "give it one starting value, and let activities change it".to_owned(),
            })
        });
    steps.take(LISTED).chain(chosen.take(LISTED)).collect()
}

/// The warning that two transitions without a weight competed.
fn unweighted(net: &Net, [one, other]: [TransitionId; 2]) -> Diagnostic {
    let ids = [one, other].map(|id| &net.transitions[id].id);
    let message = format!(
        "`{}` and `{}` can fire at the same moment, and a missing weight is taken as 1",
        ids[0], ids[1]
    );
    net.blame(one, Diagnostic::warning(message).hint("give each a `weight`, or different priorities"))
}

/// Two of `rivals`, the first without a weight, if there are such.
fn contest(net: &Net, rivals: &[(TransitionId, f64)]) -> Option<[TransitionId; 2]> {
    let ids = || rivals.iter().map(|(id, _)| *id);
    let one = ids().find(|id| net.transitions[*id].weight.is_none())?;
    Some([one, ids().find(|id| *id != one)?])
}

/// Makes the net remember the impulse of its last firing, if the measure asks for that at an instant.
pub(crate) fn remember_impulse(net: &mut Net, measure: &mut Measure) {
    let Quantity::Instant { reward, .. } = &mut measure.quantity else { return };
    if reward.impulses.is_empty() {
        return;
    }
    let last = net.add_variable(net.unused_name("impulse"), Domain::REAL, Role::Internal);
    for id in net.transitions.ids() {
        let impulse =
            reward.impulses.iter().find(|(own, _)| *own == id).map_or(Expr::real(0.0), |it| it.1.clone());
        net.transitions[id].operator.push(Stmt::Assign(Target::Variable(last), impulse));
    }
    *reward = Reward::rate(Expr::sum(Number::Real, &[reward.rate.clone(), Expr::Variable(last)]));
}
