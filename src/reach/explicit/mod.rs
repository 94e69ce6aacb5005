//! The fast explicit search, for plain place/transition nets.
//!
//! It visits every reachable marking, breadth first, and stores no edges. Unless the caller stops it,
//! what it finds does not depend on the number of threads.

mod memory;
mod pump;
mod round;
mod search;
mod store;
#[cfg(test)]
mod tests;

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::time::{Duration, Instant};

use self::search::Search;
use crate::expr::Expr;
use crate::net::{PlaceId, PlainNet, TransitionId};

/// How long the search runs between two calls back.
const SLICE: Duration = Duration::from_millis(20);
const STATES_ON_ONE_THREAD: usize = 5000;
/// A search of an infinite graph goes on so far, to see more places grow; and then, while some
/// transition is undecided, up to the end of this range.
const STATES_IF_INFINITE: Range<usize> = 200_000..5_000_000;

/// What a search may use. Time is the caller's to limit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    pub states: usize,
    /// For the markings seen and waiting.
    pub bytes: usize,
    pub threads: usize,
}

impl Budget {
    /// By default: any number of states, a fair share of the machine's memory, and all its cores.
    pub(crate) fn new(states: Option<usize>, bytes: Option<usize>, threads: Option<NonZeroUsize>) -> Self {
        let threads = threads.or_else(|| std::thread::available_parallelism().ok());
        Self {
            states: states.unwrap_or(usize::MAX),
            bytes: bytes.unwrap_or_else(memory::default_limit),
            threads: threads.map_or(1, NonZeroUsize::get).min(store::TABLES),
        }
    }
}

/// Why a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    /// Every reachable marking has been expanded.
    Exhausted,
    /// Going on would tell no more: every target is found, or the graph is infinite.
    Settled,
    /// The caller asked for it.
    Stopped,
    States(usize),
    Memory(usize),
    Tokens,
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exhausted => write!(f, "the search visited every reachable marking"),
            Self::Settled => write!(f, "the search had no more to find"),
            Self::Stopped => write!(f, "the search stopped at the time limit (--time-limit)"),
            Self::States(limit) => write!(f, "the search stopped at {limit} states (--max-states)"),
            Self::Memory(limit) => {
                write!(f, "the search stopped at {} MiB of memory (--max-memory)", limit >> 20)
            }
            Self::Tokens => write!(f, "a place has more than 2^62 tokens"),
        }
    }
}

/// The figures of the part of the graph that was searched.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Census {
    pub states: usize,
    /// Pairs of a marking and a transition that it enables.
    pub edges: usize,
    pub deadlock: bool,
    /// The transitions that are proved never to fire.
    pub dead: Vec<TransitionId>,
    /// The others that did not fire.
    pub undecided: Vec<TransitionId>,
    pub most_tokens: i64,
    /// Places that are proved to have no bound. There may be more.
    pub unbounded: Vec<PlaceId>,
    pub halt: Halt,
}

/// Runs rounds until one halts, the search is `settled`, or `stop`, given the number of states, says so.
fn run(
    search: &mut Search,
    threads: usize,
    settled: fn(&Search) -> bool,
    stop: &mut dyn FnMut(usize) -> bool,
) -> Halt {
    let slice = |search: &mut Search, shared: bool| {
        let start = Instant::now();
        // A small net is done before threads would have started.
        while start.elapsed() < SLICE && (shared || threads == 1 || search.states < STATES_ON_ONE_THREAD) {
            search.round(shared)?;
            if settled(search) {
                return Err(Halt::Settled);
            }
        }
        Ok(())
    };
    let mut pool = None;
    loop {
        let outcome = match &pool {
            Some(pool) => rayon::ThreadPool::install(pool, || slice(search, true)),
            None => slice(search, false),
        };
        if let Err(halt) = outcome {
            return halt;
        }
        if stop(search.states) {
            return Halt::Stopped;
        }
        if pool.is_none() && threads > 1 {
            match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(started) => pool = Some(started),
                Err(_) => return run(search, 1, settled, stop),
            }
        }
    }
}

/// Searches the whole graph. `stop` is called some fifty times a second with the number of states so far.
pub(crate) fn census(net: &PlainNet, budget: Budget, stop: &mut dyn FnMut(usize) -> bool) -> Census {
    let mut search = Search::new(net, &[], budget);
    let infinite = |search: &Search| {
        let decided =
            || search.bounds.dead.iter().all(|(transition, dead)| *dead || search.has_fired(transition));
        !search.unbounded.is_empty()
            && search.states >= STATES_IF_INFINITE.start
            && (search.states >= STATES_IF_INFINITE.end || decided())
    };
    let halt = run(&mut search, budget.threads, infinite, stop);
    let unfired = net.rules.ids().filter(|transition| !search.has_fired(*transition));
    let (dead, undecided) = unfired.partition(|it| halt == Halt::Exhausted || search.bounds.dead[*it]);
    Census {
        states: search.states,
        edges: search.edges,
        deadlock: search.has_deadlock(),
        dead,
        undecided,
        most_tokens: search.most_tokens(),
        unbounded: search.unbounded,
        halt,
    }
}

/// What a search says of one target.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Finding {
    /// A shortest firing sequence to a marking that meets it.
    Witness(Vec<TransitionId>),
    /// None of the reachable markings meets it, and there are so many.
    Unreachable(usize),
    /// With the reason.
    Unknown(String),
}

/// Looks for all `targets` in one search, and gives a finding for each. `stop` is as for [`census`].
pub(crate) fn find(
    net: &PlainNet,
    targets: &[Expr],
    budget: Budget,
    stop: &mut dyn FnMut(usize) -> bool,
) -> Vec<Finding> {
    let mut search = Search::new(net, targets, budget);
    let halt = run(&mut search, budget.threads, |search| search.witnesses.iter().all(Option::is_some), stop);
    let finding = |witness| match witness {
        Some(Ok(path)) => Finding::Witness(path),
        Some(Err(error)) => {
            Finding::Unknown(format!("the target has no value in a reachable marking: {error}"))
        }
        None if halt == Halt::Exhausted => Finding::Unreachable(search.states),
        None => Finding::Unknown(halt.to_string()),
    };
    search.witnesses.into_iter().map(finding).collect()
}
