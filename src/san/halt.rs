//! Why an engine ends without an answer, and how that is told to the user.

use super::Answer;
use crate::diagnostic::Diagnostic;
use crate::expr::ArithmeticError;
use crate::net::{Fault, Net, TransitionId};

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
    pub(super) fn check(stop: Stop) -> Result<(), Self> {
        stop().map_or(Ok(()), |reason| Err(Self::Limit(reason.to_owned())))
    }

    /// In a net that was written as one, a missing weight is 1. A diagram has no such rule.
    pub(super) fn forbid_contest(net: &Net, contest: Option<[TransitionId; 2]>) -> Result<(), Self> {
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
