//! Conformance test suites and dependability figures from UML models, by way of Petri nets.
//!
//! [`Model::load`] makes one net of a state machine or a sequence diagram, or reads a net that was written
//! as one. Every question is put to that net, and is answered in the words of the diagram.
//!
//! | To | Call |
//! |---|---|
//! | find mistakes in a model | [`check()`], [`Model::trace`] |
//! | see what it can do | [`Model::explore`], [`Model::reach`], [`Model::sequences`], [`Model::convert`] |
//! | make tests, and score them | [`Model::generate`], [`Model::mutate`] |
//! | run them, or hand them on | [`Suite::run`], [`Suite::export`], [`Model::serve`] |
//! | get probabilities and expectations | [`Model::solve`], [`Model::simulate`] |
//!
//! # A test suite
//!
//! A suite has scenarios, and accounts for each of its goals: it is covered, proved unreachable, excluded
//! by a spec, or unknown.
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
//!
//! # A figure
//!
//! A model whose delays are random also gives figures, each between two bounds.
//!
//! ```
//! use tokenrail::{Decision, LoadOptions, Model, SolveOptions};
//!
//! let model = Model::load("specs/repairable-units.yaml", &LoadOptions::default())?;
//! let mut options = SolveOptions::default();
//! options.selection.measures.push("availability".to_owned());
//! options.selection.require = Some(">= 0.99".to_owned());
//! let availability = &model.solve(&options)?.results[0];
//! assert_eq!(availability.verdict, Some(Decision::Met));
//! println!("from {:?} to {:?}", availability.low, availability.high);
//! # Ok::<(), tokenrail::Error>(())
//! ```
//!
//! # Errors and limits
//!
//! An [`Error`] means bad input, and lists every problem. A search that meets a limit of its
//! [`SearchOptions`] is no error: what it has not shown is `None` or `Unknown` in its result, with the
//! reason in `limit`. Short of a time limit, the same input and seed give the same result on any number
//! of threads.
//!
//! Options and results may gain fields. So start from `default()`, and set what you need.

// Whatever is `pub` is promised, so nothing may be so by accident.
#![warn(unreachable_pub, unnameable_types)]

mod check;
mod cli;
mod cluster;
mod diagnostic;
mod escape;
mod examples;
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
mod picture;
mod reach;
mod report;
mod rules;
mod san;
mod schema;
mod starter;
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
