//! The ways in which a model can go wrong while it runs.

use std::mem::discriminant;

use super::{Net, PlaceId, QueueId, TransitionId, VariableId};
use crate::diagnostic::Diagnostic;
use crate::expr::ArithmeticError;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Fault {
    pub transition: TransitionId,
    pub cause: Cause,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    Arithmetic(ArithmeticError),
    OutOfRange(VariableId, i64),
    /// A value for this variable does not fit in 64 bits.
    Overflow(VariableId),
    Tokens(PlaceId),
    QueueFull(QueueId),
    QueueEmpty(QueueId),
    Failed(String),
    NoCase,
    Delay,
    /// A rate, a weight or a parameter of a distribution has a value that it cannot have.
    Parameter(String),
    /// A search met a random delay, which it cannot follow.
    Random,
    /// The immediate transitions came back to a marking that they had left.
    Loop,
    /// They were still firing after so many firings.
    Endless(usize),
}

impl From<ArithmeticError> for Cause {
    fn from(error: ArithmeticError) -> Self {
        Self::Arithmetic(error)
    }
}

impl Cause {
    pub(crate) fn at(self, transition: TransitionId) -> Fault {
        Fault { transition, cause: self }
    }

    pub(crate) fn never_settles(&self) -> bool {
        matches!(self, Self::Loop | Self::Endless(_))
    }
}

impl Fault {
    pub(crate) fn diagnostic(&self, net: &Net) -> Diagnostic {
        const LOOP_HINT: &str = "a transition with no trigger fires at once: give one in the loop a trigger, \
                                 a timer or a guard that ends it";
        let (message, hint) = match &self.cause {
            Cause::Arithmetic(error) => (error.to_string(), "guard the operation against these values"),
            Cause::OutOfRange(variable, value) => {
                let variable = &net.variables[*variable];
                let range = variable.domain.text(&net.enumerations);
                (
                    format!("`{}` would be {value}, outside {range}", variable.name),
                    "guard the action, or widen the range",
                )
            }
            Cause::Overflow(variable) => (
                format!(
                    "`{}` grows without bound, or at least until it overflows",
                    net.variables[*variable].name
                ),
                "guard or reset it",
            ),
            Cause::Tokens(place) => (
                format!(
                    "place `{}` would hold a negative or too large number of tokens",
                    net.places[*place].id
                ),
                "guard the operator",
            ),
            Cause::QueueFull(queue) => (
                format!(
                    "queue `{}` overflows its {} places",
                    net.queues[*queue].name, net.queues[*queue].capacity
                ),
                "look for messages that cause each other; a spec's `queue_capacity` makes room for more",
            ),
            Cause::QueueEmpty(queue) => {
                (format!("queue `{}` is empty", net.queues[*queue].name), "test its length first")
            }
            Cause::Failed(message) if message.contains("probabilit") => {
                (message.clone(), "check the values in the markings that lead here")
            }
            Cause::Failed(message) => (message.clone(), "add a branch with the guard `else`"),
            Cause::NoCase => {
                ("no case has a positive weight, or one is negative".to_owned(), "check the weights")
            }
            Cause::Delay => (
                "the delay is negative, or no whole number of milliseconds".to_owned(),
                "check its value and unit",
            ),
            Cause::Parameter(message) => {
                (message.clone(), "check the expression, and the markings that enable it")
            }
            Cause::Random => ("a search cannot follow a random delay".to_owned(), "use `simulate`"),
            Cause::Loop => ("a step never settles: it can go round a loop for ever".to_owned(), LOOP_HINT),
            Cause::Endless(firings) => {
                (format!("a step never settles: it was stopped after {firings} firings"), LOOP_HINT)
            }
        };
        net.blame(self.transition, Diagnostic::error(message).hint(hint))
    }

    /// Whether the two differ at most in their values, so that one report does for both.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.transition == other.transition && discriminant(&self.cause) == discriminant(&other.cause)
    }
}
