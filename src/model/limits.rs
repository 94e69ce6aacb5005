//! The options that every search takes, and what they come to for each engine.

use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::diagnostic::{Diagnostic, Error};
use crate::reach::Limits;
use crate::reach::explicit::Budget;
use crate::reach::portfolio::{self, Engine, Searched};

/// How far a search may go. One that is stopped still gives what it has found, and says so.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The most states to keep. By default two million, but for a plain net as many as fit in memory.
    pub max_states: Option<usize>,
    /// The most bytes for the markings of a plain net. By default 4 GiB, or half the machine's if that is less.
    pub max_memory: Option<usize>,
    /// The most time to take. With it, results may differ from run to run.
    pub time_limit: Option<Duration>,
    /// For [`Model::explore`](crate::Model::explore): let any waiting timer fire at any moment, and treat PIPE's timed and
    /// immediate transitions alike.
    pub ignore_timing: bool,
    /// Chooses the random walks. A verdict does not depend on it, but its witness may.
    pub seed: u64,
    /// The most threads to use; by default, one for each core.
    pub threads: Option<std::num::NonZeroUsize>,
}

impl SearchOptions {
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.max_states, self.max_memory, self.threads)
    }

    pub(super) fn limits(&self) -> Limits {
        // Nodes are numbered in 32 bits, and one step can add many.
        let states = self.max_states.unwrap_or(2_000_000).min(u32::MAX as usize / 2);
        Limits {
            states,
            work: None,
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        }
    }

    /// The limits, with so much `work` at most if the user has set none.
    pub(super) fn limits_or(&self, work: u64) -> Limits {
        Limits {
            work: (self.max_states.is_none() && self.time_limit.is_none()).then_some(work),
            ..self.limits()
        }
    }

    pub(super) fn portfolio(&self, engine: Engine) -> portfolio::Settings {
        portfolio::Settings {
            engine,
            limits: self.limits(),
            rounds: 5,
            seed: self.seed,
            packed: self.budget(),
            searched: Searched::NotYet,
        }
    }

    pub(super) fn pool(&self) -> Result<ThreadPool, Error> {
        let pool = ThreadPoolBuilder::new().num_threads(self.budget().threads).build();
        pool.map_err(|error| Diagnostic::error(format!("cannot start the threads: {error}")).into())
    }
}
