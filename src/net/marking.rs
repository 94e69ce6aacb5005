//! A marking: tokens and values.
//!
//! Nets made from diagrams have many places and few tokens, so loading, packing and finding the
//! marked places all cost in proportion to what is not zero.

use std::ops::Range;

use super::{Net, PlaceId, VariableId};
use crate::expr::Values;
use crate::ids::Id;

/// A dense vector that also lists its non-zero entries, in no order.
#[derive(Debug, Clone)]
struct Sparse {
    values: Vec<i64>,
    used: Vec<u32>,
    /// Where each non-zero entry stands in `used`.
    position: Vec<u32>,
}

impl Sparse {
    fn new(size: usize) -> Self {
        Self { values: vec![0; size], used: Vec::new(), position: vec![0; size] }
    }

    #[inline]
    fn set(&mut self, index: usize, value: i64) {
        let old = std::mem::replace(&mut self.values[index], value);
        if old == 0 && value != 0 {
            self.position[index] = self.used.len() as u32;
            self.used.push(index as u32);
        } else if old != 0 && value == 0 {
            let at = self.position[index];
            self.used.swap_remove(at as usize);
            if let Some(moved) = self.used.get(at as usize) {
                self.position[*moved as usize] = at;
            }
        }
    }

    fn entries(&self) -> impl Iterator<Item = (usize, i64)> {
        self.used.iter().map(|index| (*index as usize, self.values[*index as usize]))
    }

    /// Writes each entry as its index plus one and its value, in order of index, and then a zero.
    fn pack(&mut self, bytes: &mut Vec<u8>, mut stored: impl FnMut(usize, i64) -> i64) {
        self.used.sort_unstable();
        for (at, index) in self.used.iter().enumerate() {
            self.position[*index as usize] = at as u32;
            let value = stored(*index as usize, self.values[*index as usize]);
            if value != 0 {
                write_number(bytes, u64::from(*index) + 1);
                write_number(bytes, ((value << 1) ^ (value >> 63)).cast_unsigned());
            }
        }
        bytes.push(0);
    }

    fn unpack(&mut self, entries: &mut Entries) {
        self.used.iter().for_each(|index| self.values[*index as usize] = 0);
        self.used.clear();
        for (index, value, _) in entries {
            (self.values[index], self.position[index]) = (value, self.used.len() as u32);
            self.used.push(index as u32);
        }
    }

    fn equals(&self, other: &Self) -> bool {
        self.used.len() == other.used.len()
            && self.entries().all(|(index, value)| other.values[index] == value)
    }
}

#[inline]
fn write_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Reads what [`Sparse::pack`] has written: each index and value, with the bytes that they take.
struct Entries<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Entries<'_> {
    #[inline]
    fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        while let Some(byte) = self.bytes.get(self.at) {
            self.at += 1;
            number |= u64::from(byte & 0x7f) << shift;
            if *byte < 0x80 {
                break;
            }
            shift += 7;
        }
        number
    }
}

impl Iterator for Entries<'_> {
    type Item = (usize, i64, Range<usize>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (start, index) = (self.at, self.number().checked_sub(1)?);
        let zigzag = self.number();
        Some((index as usize, (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed(), start..self.at))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Marking {
    tokens: Sparse,
    values: Sparse,
}

impl Marking {
    pub(crate) fn initial(net: &Net) -> Self {
        let mut marking =
            Self { tokens: Sparse::new(net.places.len()), values: Sparse::new(net.variables.len()) };
        net.places.iter().for_each(|(id, place)| marking.set_tokens(id, place.initial));
        net.variables.iter().for_each(|(id, variable)| marking.set_value(id, variable.initial));
        marking
    }

    #[inline]
    pub(crate) fn set_tokens(&mut self, place: PlaceId, tokens: i64) {
        self.tokens.set(place.index(), tokens);
    }

    #[inline]
    pub(crate) fn set_value(&mut self, variable: VariableId, value: i64) {
        self.values.set(variable.index(), value);
    }

    /// The places that hold tokens, with how many, in no order.
    pub(crate) fn marked(&self) -> impl Iterator<Item = (PlaceId, i64)> {
        self.tokens.entries().map(|(index, tokens)| (PlaceId::from_index(index), tokens))
    }

    /// The variables that are not zero, in no order.
    pub(crate) fn non_zero(&self) -> impl Iterator<Item = (VariableId, i64)> {
        self.values.entries().map(|(index, value)| (VariableId::from_index(index), value))
    }

    /// Appends a form that equal markings share. `stored` gives what to keep of a non-zero value.
    pub(crate) fn pack(&mut self, bytes: &mut Vec<u8>, mut stored: impl FnMut(VariableId, i64) -> i64) {
        self.tokens.pack(bytes, |_, tokens| tokens);
        self.values.pack(bytes, |index, value| stored(VariableId::from_index(index), value));
    }

    /// The part of a packed marking that holds its tokens.
    #[inline]
    pub(crate) fn packed_tokens(bytes: &[u8]) -> &[u8] {
        bytes.split(|byte| *byte == 0).next().unwrap_or_default()
    }

    /// The places that hold tokens in a packed marking.
    #[inline]
    pub(crate) fn packed_places(bytes: &[u8]) -> impl Iterator<Item = PlaceId> {
        Entries { bytes, at: 0 }.map(|(index, ..)| PlaceId::from_index(index))
    }

    /// Its variables that are not zero, in order, each with its value and the bytes that hold both.
    #[inline]
    pub(crate) fn packed_values(bytes: &[u8]) -> impl Iterator<Item = (VariableId, i64, Range<usize>)> {
        let entries = Entries { bytes, at: Self::packed_tokens(bytes).len() + 1 };
        entries.map(|(index, value, span)| (VariableId::from_index(index), value, span))
    }

    /// The inverse of [`Self::pack`]. Bytes after the marking are ignored.
    pub(crate) fn unpack(&mut self, bytes: &[u8]) {
        let mut entries = Entries { bytes, at: 0 };
        self.tokens.unpack(&mut entries);
        self.values.unpack(&mut entries);
    }
}

impl PartialEq for Marking {
    fn eq(&self, other: &Self) -> bool {
        self.tokens.equals(&other.tokens) && self.values.equals(&other.values)
    }
}

impl Values for Marking {
    #[inline]
    fn value(&self, variable: VariableId) -> i64 {
        self.values.values[variable.index()]
    }

    #[inline]
    fn tokens(&self, place: PlaceId) -> i64 {
        self.tokens.values[place.index()]
    }
}
