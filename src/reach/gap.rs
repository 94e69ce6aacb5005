//! Why a search may have missed something. Nothing is proved absent while it has a gap.

use crate::net::{ElementId, Net, QueueId, VariableId};

/// A reason why the graph may lack something that the model can do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Gap {
    States(usize),
    Time,
    /// At so many states.
    Work(usize),
    /// The search had all that it was looking for.
    Enough(usize),
    Timing,
    Starts(usize),
    Branches,
    Solver,
    Sampled(VariableId),
    Queue(QueueId),
    Fault,
    LeftOut(ElementId),
    /// One of the net's caveats, by index.
    Caveat(usize),
}

impl Gap {
    /// Whether it is a limit of the search, rather than a flaw of the model.
    pub(crate) fn is_limit(&self) -> bool {
        !matches!(self, Self::Fault | Self::LeftOut(_) | Self::Caveat(_))
    }

    /// Whether it ended the search, and so takes nothing from the nodes that were expanded.
    pub(crate) fn is_stop(&self) -> bool {
        matches!(self, Self::States(_) | Self::Time | Self::Work(_) | Self::Enough(_))
    }

    pub(crate) fn describe(&self, net: &Net) -> String {
        match self {
            Self::States(limit) => format!("the search stopped at {limit} states (--max-states)"),
            Self::Work(states) => format!(
                "the search stopped at {states} states, after its usual effort (--time-limit or --max-states replaces that)"
            ),
            Self::Time => "the search stopped at the time limit (--time-limit)".to_owned(),
            Self::Enough(states) => format!("the search stopped at {states} states, with every goal met"),
            Self::Timing => "timers race, and time was passed only from deadline to deadline".to_owned(),
            Self::Starts(limit) => {
                format!("only the first {limit} combinations of starting values were tried")
            }
            Self::Branches => "a step can go more ways than were followed".to_owned(),
            Self::Solver => {
                "the solver could not decide some guard; narrow the ranges of its inputs in a spec".to_owned()
            }
            Self::Sampled(variable) => format!(
                "`{}` stores an input with too many values to try them all; give the input a range in a spec",
                net.variables[*variable].name
            ),
            Self::Queue(queue) => {
                let queue = &net.queues[*queue];
                format!(
                    "the search kept at most {} events in `{}`",
                    queue.horizon.unwrap_or(queue.capacity),
                    queue.name
                )
            }
            Self::Caveat(index) => net.caveats[*index].clone(),
            Self::Fault => "the search could not go past a fault of the model".to_owned(),
            Self::LeftOut(element) => {
                format!("{} was left out of the net", net.elements[*element].describe())
            }
        }
    }
}
