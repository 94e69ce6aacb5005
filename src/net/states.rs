//! The states that a search has seen: packed markings or other byte strings, numbered as they arrive.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(crate) struct StateTable {
    bytes: Vec<u8>,
    /// Where each string ends in `bytes`.
    ends: Vec<usize>,
    index: HashTable<Entry>,
}

/// With its hash at hand, growing the table need not visit the strings.
#[derive(Clone, Copy)]
struct Entry {
    number: u32,
    hash: u32,
}

fn hash(state: &[u8]) -> u32 {
    let hash = FxBuildHasher.hash_one(state);
    (hash ^ hash >> 32) as u32
}

/// The table takes its bucket from the low bits, and its tag from the high ones.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl StateTable {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, number: usize) -> &[u8] {
        &self.bytes[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }

    /// Frees what it takes to look strings up. Afterwards only [`Self::get`] and [`Self::len`] may be used.
    pub(crate) fn seal(&mut self) {
        self.index = HashTable::new();
    }

    pub(crate) fn find(&self, state: &[u8]) -> Option<usize> {
        if self.ends.is_empty() { None } else { self.find_hashed(state, hash(state)) }
    }

    #[inline]
    fn find_hashed(&self, state: &[u8], hash: u32) -> Option<usize> {
        let is_it = |known: &Entry| known.hash == hash && self.get(known.number as usize) == state;
        self.index.find(widened(hash), is_it).map(|known| known.number as usize)
    }

    /// The number of `state`, and whether it is new.
    pub(crate) fn insert(&mut self, state: &[u8]) -> (usize, bool) {
        let (hash, number) = (hash(state), self.len());
        if let Some(known) = self.find_hashed(state, hash) {
            return (known, false);
        }
        self.bytes.extend_from_slice(state);
        self.ends.push(self.bytes.len());
        self.index.insert_unique(widened(hash), Entry { number: number as u32, hash }, |it| widened(it.hash));
        (number, true)
    }
}
