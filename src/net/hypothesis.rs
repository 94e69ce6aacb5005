//! What a file says may go wrong in its model, and what a transaction is. Times are in ticks.

use indexmap::IndexMap;

use super::{Invariant, SignalId, TransitionId};
use crate::diagnostic::{Diagnostic, Location};
use crate::expr::{Expr, Stmt};

/// Decimals that sum to 1 do so within this as floats.
const ROUNDING: f64 = 1e-14;

/// Its expressions and ids are those of the model's net.
pub(crate) struct Hypothesis {
    pub location: Location,
    /// The symbols of the formula, with their values.
    pub probabilities: IndexMap<String, f64>,
    pub channels: Vec<Channel>,
    pub switches: Vec<Drawn>,
    /// Timed transitions whose delay is replaced.
    pub intervals: Vec<(TransitionId, Interval)>,
    pub done: Expr,
    pub safe_state: Expr,
    /// Where the check of safety may end, once the transaction has.
    pub until: Expr,
    /// Invariants that need hold only under this hypothesis.
    pub safety: Vec<Invariant>,
}

/// Both ends are included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Interval {
    pub least: i64,
    pub most: i64,
}

/// A behaviour switch. Its position 0 is the normal one, and position `n` is `faults[n - 1]`.
#[derive(Debug, Clone)]
pub(crate) struct Switch {
    pub name: String,
    pub location: Location,
    pub faults: Vec<Position>,
}

#[derive(Debug, Clone)]
pub(crate) struct Position {
    pub name: String,
    /// The index of its probability.
    pub symbol: usize,
    /// How often a behaviour vector may hold it.
    pub at_most: Option<u16>,
}

impl Switch {
    pub(crate) fn positions(&self) -> std::ops::Range<usize> {
        0..self.faults.len() + 1
    }

    pub(crate) fn position_name(&self, position: usize) -> &str {
        position.checked_sub(1).map_or("normal", |fault| &self.faults[fault].name)
    }

    /// The probability of each position, given that of each symbol.
    pub(crate) fn chances<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let faults = self.faults.iter().map(|fault| values[fault.symbol]);
        [(1.0 - faults.clone().sum::<f64>()).max(0.0)].into_iter().chain(faults)
    }

    /// The error if its faults leave the normal position less than nothing.
    pub(crate) fn excess(&self, values: &[f64]) -> Option<Diagnostic> {
        let sum: f64 = self.faults.iter().filter_map(|fault| values.get(fault.symbol)).sum();
        (sum > 1.0 + ROUNDING).then(|| {
            Diagnostic::error(format!(
                "the faults of `{}` have probabilities that sum to more than 1",
                self.name
            ))
            .at(&self.location)
            .hint("they exclude each other, and the normal position has what they leave")
        })
    }
}

/// A switch that the model has as alternatives of its own.
pub(crate) struct Drawn {
    pub switch: Switch,
    pub sites: Vec<Site>,
}

/// A place in the net at which a switch is used. Each list is in the order of its positions.
pub(crate) enum Site {
    Rivals(Vec<TransitionId>),
    Cases(TransitionId, Vec<usize>),
}

impl Site {
    pub(crate) fn transitions(&self) -> &[TransitionId] {
        match self {
            Self::Rivals(rivals) => rivals,
            Self::Cases(transition, _) => std::slice::from_ref(transition),
        }
    }
}

/// Carries one signal from its senders to those who accept it. Each message uses the switch once.
pub(crate) struct Channel {
    pub switch: Switch,
    pub signal: SignalId,
    pub latency: Interval,
    pub capacity: usize,
    /// One for each fault of the switch.
    pub threats: Vec<Threat>,
}

/// The threats of EN 50159.
pub(crate) enum Threat {
    /// A copy follows, later by so much.
    Repetition(Interval),
    Deletion,
    /// A forged message goes ahead.
    Insertion(Vec<Forgery>),
    /// The message waits for the next one, and follows it.
    Resequencing,
    Corruption(Vec<Forgery>),
    Delay(Interval),
}

/// One of the ways to alter a message. Both parts speak of the signal's parameters.
pub(crate) struct Forgery {
    pub possible: Expr,
    pub operator: Vec<Stmt>,
}

/// A time of operation, to be filled with transactions.
#[derive(Debug, Clone)]
pub(crate) struct Period {
    pub length: i64,
    /// By how much the last transaction may overrun it.
    pub slack: i64,
    /// For each type of transaction its least duration, which is positive, and how many there can be.
    pub types: Vec<(i64, i64)>,
}
