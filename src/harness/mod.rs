//! The adapter protocol from both ends: running a suite on a system under test, and playing a net as one.

mod judge;
mod junit;
mod link;
mod orphans;
mod process;
mod protocol;
mod results;
mod run;
mod serve;

pub(crate) use orphans::Orphans;
pub use results::{Results, ScenarioResult, Verdict};
pub(crate) use run::Progress;
pub use run::{RunOptions, Sut};
pub(crate) use serve::serve;
