//! Test suites from UML state machines and sequence diagrams, by way of Petri nets.
//!
//! ```
//! use tokenrail::{GenerateOptions, GoalStatus, LoadOptions, Model};
//!
//! let model = Model::load("uml/driver-identification.uml", &LoadOptions::default())?;
//! let suite = model.generate(&GenerateOptions::default())?.suite;
//! assert!(suite.goals.iter().all(|goal| goal.status == GoalStatus::Covered));
//! println!("{}", suite.to_json());
//! # Ok::<(), tokenrail::Error>(())
//! ```

mod check;
mod cli;
mod cluster;
mod diagnostic;
mod expr;
mod faults;
mod formats;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod harness;
mod ids;
mod load;
mod model;
mod net;
mod reach;
mod rules;
mod san;
mod suite;
mod text;
mod uml;
mod xml;

pub use check::Report;
#[doc(hidden)]
pub use cli::main as command_line;
pub use diagnostic::{Diagnostic, Error, Severity};
pub use harness::{Results, RunOptions, ScenarioResult, Sut, Verdict};
pub use load::LoadOptions;
pub use model::dependability::{
    Decision, Estimate, Figure, Figures, Influence, Masses, Method, Selection, SimulateOptions, SolveOptions,
};
pub use model::reachability::{Answer, Query, ReachOptions, Reachability};
pub use model::sequences::{Enumeration, Length, Sequence, SequenceOptions};
pub use model::serve::ServeOptions;
pub use model::{Converted, GenerateOptions, Model, NetFormat, SearchOptions, check};
pub use reach::Exploration;
pub use reach::portfolio::Engine;
pub use suite::{
    Alternative, Event, ExportFormat, Exported, Generation, Goal, GoalStatus, InvariantResult,
    InvariantStatus, MutantResult, MutantStatus, Requirement, Scenario, Score, Step, Suite, Summary, Trace,
};
