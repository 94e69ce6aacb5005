//! Splits the figures of `simulate` and `solve` over shards, and puts them together again.
//!
//! Shards and merge all go through the same figures. One with a fixed number of runs is split into blocks
//! of runs, and any other goes whole to one shard. The merge works out for itself whatever no shard has
//! recorded, such as a run that meets a fault, so it never differs from one whole run.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::dependability::{Turn, Watcher, Work, Worked};
use crate::cluster::Shard;
use crate::diagnostic::Diagnostic;
use crate::san::simulation::{Block, Tape};
use crate::san::{Answer, Halt};

/// A lot's number, and how many of its answers came before. How many there are may depend on the answers.
type Key = (usize, usize);

/// What one shard has of each answer.
pub(crate) type Records = Vec<(Key, Record)>;

#[derive(Serialize, Deserialize)]
pub(crate) enum Record {
    Blocks(Vec<Block>),
    /// An answer, or the limit that kept it from being one.
    Whole(Result<Box<Stored>, String>, Option<(usize, usize)>),
}

/// An answer, with its numbers as bits, since JSON has no infinity.
#[derive(Serialize, Deserialize)]
pub(crate) struct Stored {
    numbers: [Option<u64>; 4],
    method: Option<String>,
    runs: Option<u64>,
    events: u64,
    limit: Option<String>,
    warnings: Vec<Diagnostic>,
}

impl From<Answer> for Stored {
    fn from(Answer { value, low, high, method, runs, events, residual, limit, warnings }: Answer) -> Self {
        let numbers = [value, low, high, residual].map(|number| number.map(f64::to_bits));
        Self { numbers, method: method.map(str::to_owned), runs, events, limit, warnings }
    }
}

impl From<Stored> for Answer {
    fn from(Stored { numbers, method, runs, events, limit, warnings }: Stored) -> Self {
        let [value, low, high, residual] = numbers.map(|bits| bits.map(f64::from_bits));
        Self {
            value,
            low,
            high,
            method: method.map(|name| &*name.leak()),
            runs,
            events,
            residual,
            limit,
            warnings,
        }
    }
}

#[derive(Default)]
struct Ledger {
    records: BTreeMap<Key, Record>,
    latest: Option<Key>,
    /// How many lots that are not split have begun.
    dealt: usize,
}

impl Ledger {
    /// Locks it, and gives the key of this turn.
    fn open(ledger: &Mutex<Self>, turn: Turn) -> (MutexGuard<'_, Self>, Key) {
        let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (turn.lot, ledger.latest.filter(|it| it.0 == turn.lot).map_or(0, |it| it.1 + 1));
        ledger.latest = Some(key);
        ledger.dealt += usize::from(key.1 == 0 && turn.runs.is_none());
        (ledger, key)
    }
}

/// Does a shard's work, or with no shard none at all. The figures that come of it mean nothing.
pub(crate) struct Recorder(Option<Shard>, Mutex<Ledger>);

impl Recorder {
    pub(crate) fn new(shard: Option<Shard>) -> Self {
        Self(shard, Mutex::default())
    }

    pub(crate) fn finish(self) -> Records {
        self.1.into_inner().unwrap_or_else(PoisonError::into_inner).records.into_iter().collect()
    }
}

impl Watcher for Recorder {
    fn answer(&self, turn: Turn, work: Work) -> Worked {
        let (mut ledger, key) = Ledger::open(&self.1, turn);
        // Each round of dealing starts one shard further, so that a slow measure of a sweep is spread out.
        let owner = |count: usize, number: usize| (number + number / count) % count;
        match (self.0, turn.runs) {
            (Some(shard), Some(runs)) => {
                let mut blocks = Vec::new();
                // The merge meets any fault again, and reports it.
                let _ = work(Tape::Record(shard.block(runs), &mut blocks));
                ledger.records.insert(key, Record::Blocks(blocks));
            }
            (Some(shard), None) if owner(shard.count, ledger.dealt.saturating_sub(1)) == shard.index => {
                let (found, size) = work(Tape::None);
                let kept = match &found {
                    Ok(answer) => Some(Ok(Box::new(answer.clone().into()))),
                    Err(Halt::Limit(limit)) => Some(Err(limit.clone())),
                    Err(_) => None,
                };
                ledger.records.extend(kept.map(|kept| (key, Record::Whole(kept, size))));
                return (found, size);
            }
            _ => {}
        }
        // With a value, it is followed by all the questions that a true answer may lead to.
        (Ok(Answer { value: Some(0.0), ..Answer::unknown("it is left to the merge") }), None)
    }
}

/// Answers from the records of all shards.
pub(crate) struct Replayer(Mutex<Ledger>);

impl Replayer {
    /// The shards must be in order.
    pub(crate) fn new(shards: Vec<Records>) -> Self {
        let mut ledger = Ledger::default();
        for (key, record) in shards.into_iter().flatten() {
            match (ledger.records.get_mut(&key), record) {
                (Some(Record::Blocks(earlier)), Record::Blocks(blocks)) => earlier.extend(blocks),
                (_, record) => _ = ledger.records.insert(key, record),
            }
        }
        Self(Mutex::new(ledger))
    }
}

impl Watcher for Replayer {
    fn answer(&self, turn: Turn, work: Work) -> Worked {
        let (mut ledger, key) = Ledger::open(&self.0, turn);
        match ledger.records.remove(&key) {
            Some(Record::Whole(kept, size)) => {
                (kept.map(|stored| (*stored).into()).map_err(Halt::Limit), size)
            }
            Some(Record::Blocks(blocks)) => work(Tape::Replay(&blocks)),
            None => work(Tape::None),
        }
    }
}
