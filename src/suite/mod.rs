//! Test suites: their goals, the tours that meet them, and their file.

mod ending;
mod file;
mod generate;
mod goals;
mod large;
pub(crate) mod notation;
mod purpose;
mod read;
mod script;
mod tour;
mod trace;

pub use file::{
    Alternative, Event, Goal, GoalStatus, InvariantResult, InvariantStatus, Scenario, Step, Suite, Summary,
};
pub use generate::Generation;
pub(crate) use generate::{Settings, generate};
pub(crate) use goals::{Criterion, Prover};
pub use trace::Trace;
pub(crate) use trace::trace;
