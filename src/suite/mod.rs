//! Test suites: their goals, the tours that meet them, mutation, and their file.

mod account;
mod acts;
mod brief;
mod compare;
mod criteria;
mod draft;
mod edition;
mod ending;
mod export;
mod file;
mod generate;
mod itinerary;
mod large;
mod ledger;
mod matrix;
mod mutation;
pub(crate) mod notation;
pub(crate) mod observed;
mod prover;
mod purpose;
mod read;
mod route;
mod script;
mod settings;
mod tour;
mod trace;
mod waits;

pub(crate) use acts::Stimuli;
pub(crate) use brief::Brief;
pub(crate) use compare::{same_events, same_value, whole};
pub(crate) use criteria::Criterion;
pub use export::{ExportFormat, Exported};
pub(crate) use file::FORMAT;
pub use file::{
    Alternative, Event, Goal, GoalStatus, InvariantResult, InvariantStatus, Requirement, Scenario, Step,
    Suite, Summary,
};
pub use generate::Generation;
pub(crate) use generate::generate;
pub(crate) use mutation::score;
pub use mutation::{MutantResult, MutantStatus, Score};
pub(crate) use prover::Prover;
pub(crate) use script::Script;
pub(crate) use settings::Settings;
pub use trace::Trace;
pub(crate) use trace::trace;
