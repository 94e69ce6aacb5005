//! A test purpose: a net of its own, whose runs are the orders in which a diagram's messages may occur.

use super::{Element, Net, SignalId, TransitionId};
use crate::diagnostic::Location;

#[derive(Debug, Clone)]
pub(crate) struct Purpose {
    pub element: Element,
    /// All its transitions are plain steps.
    pub pattern: Net,
    /// The transitions that wait for a message, from the top of the diagram down. The others are free.
    pub expected: Vec<(TransitionId, Expected)>,
    /// Fires when the whole diagram has been played.
    pub end: TransitionId,
}

#[derive(Debug, Clone)]
pub(crate) struct Expected {
    pub title: String,
    pub location: Location,
    /// A signal of the model's net, or why the machines can never show this message.
    pub signal: Result<SignalId, String>,
    /// It is the input of a step, rather than something that a machine sends during one.
    pub stimulus: bool,
    /// The arguments that the diagram fixes, by index.
    pub arguments: Vec<(usize, i64)>,
}
