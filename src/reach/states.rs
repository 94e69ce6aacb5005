//! A set of byte strings, numbered in the order of their arrival.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(crate) struct StateTable {
    bytes: Vec<u8>,
    /// Where each string ends in `bytes`.
    ends: Vec<usize>,
    index: HashTable<u32>,
}

fn slice<'a>(bytes: &'a [u8], ends: &[usize], number: usize) -> &'a [u8] {
    &bytes[number.checked_sub(1).map_or(0, |before| ends[before])..ends[number]]
}

impl StateTable {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, number: usize) -> &[u8] {
        slice(&self.bytes, &self.ends, number)
    }

    pub(crate) fn find(&self, state: &[u8]) -> Option<usize> {
        if self.ends.is_empty() {
            return None;
        }
        self.index
            .find(FxBuildHasher.hash_one(state), |known| self.get(*known as usize) == state)
            .map(|known| *known as usize)
    }

    /// The number of `state`, and whether it is new.
    pub(crate) fn insert(&mut self, state: &[u8]) -> (usize, bool) {
        let hash = FxBuildHasher.hash_one(state);
        let Self { bytes, ends, index } = self;
        if let Some(known) = index.find(hash, |known| slice(bytes, ends, *known as usize) == state) {
            return (*known as usize, false);
        }
        bytes.extend_from_slice(state);
        ends.push(bytes.len());
        let number = ends.len() - 1;
        index.insert_unique(hash, number as u32, |known| {
            FxBuildHasher.hash_one(slice(bytes, ends, *known as usize))
        });
        (number, true)
    }
}
