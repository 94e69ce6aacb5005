//! Where each place's tokens stand in the words of a packed marking.
//!
//! A field either counts the tokens of one place, or tells which of several exclusive places is
//! marked. Both are linear in the marking, so a firing adds a constant to each word.
//!
//! The fields that tell markings apart come first, and are the *key*. After them stand the fields that
//! invariants imply from the key, and last the transition that led to the marking. Only keys are stored.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ids::{Id, Table};
use crate::net::bounds::{Bounds, effort};
use crate::net::semiflows::Span;
use crate::net::{PlaceId, PlainNet, Tokens};

/// A store takes bits of a key's hash for its address, so a shorter key is padded.
pub(crate) const LEAST_KEY_BITS: usize = 37;
/// So that a count, plus any weight, fits an `i64`.
const WIDEST: u32 = 62;
/// With the code for "none of them", a field for exclusive places then fits one byte.
const MOST_EXCLUSIVE: usize = 255;

/// Some bits of one word.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Field {
    pub word: usize,
    pub shift: u32,
    /// From 1 to `WIDEST`.
    pub width: u32,
}

impl Field {
    #[inline]
    pub(crate) fn largest(self) -> u64 {
        (1 << self.width) - 1
    }

    #[inline]
    pub(crate) fn get(self, marking: &[u64]) -> u64 {
        marking[self.word] >> self.shift & self.largest()
    }

    /// Words wrap, so that adding a negative amount takes it away.
    #[inline]
    pub(crate) fn add(self, marking: &mut [u64], amount: i64) {
        marking[self.word] = marking[self.word].wrapping_add(amount.cast_unsigned() << self.shift);
    }

    pub(super) fn top_bit(self) -> u64 {
        1 << (self.shift + self.width - 1)
    }
}

/// How to read a place from the fields.
#[derive(Debug, Clone, Copy)]
pub(super) enum Seat {
    Constant(i64),
    Counter(usize),
    /// It has one token if the field holds this code, and none otherwise.
    OneOf(usize, u64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Code,
    BoundedCount,
    /// No bound is proved, so a firing may overflow it.
    OpenCount,
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub(super) seats: Table<PlaceId, Seat>,
    pub(super) fields: Vec<Field>,
    pub(super) contents: Vec<Content>,
    /// For each field, whether the key determines it.
    implied: Vec<bool>,
    /// The transition that led to the marking, counted from 1; 0 in the initial marking.
    pub via: Field,
    pub key_bits: usize,
    pub words: usize,
}

fn bits_for(largest: u64) -> u32 {
    largest.max(1).ilog2() + 1
}

impl Layout {
    pub(crate) fn new(net: &PlainNet, bounds: &Bounds) -> Self {
        let mut layout = Self {
            seats: net.initial.map(|tokens| Seat::Constant(*tokens)),
            fields: Vec::new(),
            contents: Vec::new(),
            implied: Vec::new(),
            via: Field { width: bits_for(net.rules.len() as u64), ..Field::default() },
            key_bits: 0,
            words: 0,
        };
        let row = |place: PlaceId| &bounds.rows[place.index()];
        let mut unseated: Table<PlaceId, bool> =
            net.initial.ids().map(|place| !row(place).is_empty() && bounds.most[place] != Some(0)).collect();
        let mut members = Vec::new();
        for (places, first_code) in exclusive_groups(bounds, &mut unseated) {
            for (place, code) in places.iter().zip(first_code..) {
                layout.seats[*place] = Seat::OneOf(members.len(), code);
            }
            layout.push(bits_for(first_code + places.len() as u64 - 1), Content::Code);
            members.push(places);
        }
        let groups = members.len();
        for place in unseated.ids().filter(|place| unseated[*place]) {
            layout.seats[place] = Seat::Counter(members.len());
            let guess = row(place).iter().map(|entry| entry.1).fold(net.initial[place], i64::max);
            match bounds.most[place].map(|most| bits_for(most.cast_unsigned())).filter(|bits| *bits <= WIDEST)
            {
                Some(bits) => layout.push(bits, Content::BoundedCount),
                None => layout.push(bits_for(guess.cast_unsigned()), Content::OpenCount),
            }
            members.push(vec![place]);
        }
        // A field is implied if its rows depend on those before it, so the costliest come last.
        let mut order: Vec<usize> = (0..members.len()).collect();
        order[groups..]
            .sort_by_key(|at| (layout.contents[*at] == Content::OpenCount, layout.fields[*at].width));
        let mut span = Span::new(effort(&bounds.rows));
        for at in order {
            layout.implied[at] = members[at].iter().filter(|place| !span.absorbs(row(**place))).count() == 0;
        }
        layout.arrange();
        layout
    }

    fn push(&mut self, width: u32, content: Content) {
        self.fields.push(Field { width, ..Field::default() });
        self.contents.push(content);
        self.implied.push(false);
    }

    /// Gives the fields their positions. None straddles two words.
    fn arrange(&mut self) {
        let put = |field: &mut Field, end: &mut usize| {
            if *end % 64 + field.width as usize > 64 {
                *end = end.next_multiple_of(64);
            }
            (field.word, field.shift) = (*end / 64, (*end % 64) as u32);
            *end += field.width as usize;
        };
        let mut end = 0;
        for implied in [false, true] {
            if implied {
                end = end.max(LEAST_KEY_BITS);
                self.key_bits = end;
            }
            let fields = self.fields.iter_mut().zip(&self.implied);
            fields.filter(|(_, it)| **it == implied).for_each(|(field, _)| put(field, &mut end));
        }
        put(&mut self.via, &mut end);
        self.words = end.div_ceil(64);
    }

    /// Whether some place has no proved bound.
    pub(crate) fn is_open(&self) -> bool {
        self.contents.contains(&Content::OpenCount)
    }

    /// The layout with more room in each field whose top bit is set in `overflowed`, if there can be more.
    pub(crate) fn widened(&self, overflowed: &[u64]) -> Option<Self> {
        let mut wider = self.clone();
        for field in wider.fields.iter_mut().filter(|field| overflowed[field.word] & field.top_bit() != 0) {
            // Each widening repacks every marking, so a field that keeps growing takes longer strides.
            field.width = (field.width < WIDEST).then(|| WIDEST.min(field.width + 1 + field.width / 3))?;
        }
        wider.arrange();
        Some(wider)
    }

    pub(crate) fn pack(&self, tokens: &Tokens) -> Vec<u64> {
        let mut marking = vec![0; self.words];
        tokens.iter().for_each(|(place, tokens)| self.add(&mut marking, place, *tokens));
        marking
    }

    pub(super) fn add(&self, marking: &mut [u64], place: PlaceId, tokens: i64) {
        match self.seats[place] {
            Seat::Constant(_) => {}
            Seat::Counter(field) => self.fields[field].add(marking, tokens),
            Seat::OneOf(field, code) => self.fields[field].add(marking, tokens * code.cast_signed()),
        }
    }

    #[inline]
    pub(crate) fn tokens(&self, marking: &[u64], place: PlaceId) -> i64 {
        match self.seats[place] {
            Seat::Constant(tokens) => tokens,
            Seat::Counter(field) => self.fields[field].get(marking).cast_signed(),
            Seat::OneOf(field, code) => i64::from(self.fields[field].get(marking) == code),
        }
    }

    /// The fields that count tokens.
    pub(super) fn counters(&self) -> impl Iterator<Item = Field> {
        self.fields
            .iter()
            .zip(&self.contents)
            .filter(|(_, it)| **it != Content::Code)
            .map(|(field, _)| *field)
    }
}

/// Copies markings from a layout to a wider one.
pub(crate) struct Repacking {
    /// Fields that stay side by side move as one.
    moves: Vec<(Field, Field)>,
    /// The keys are the same in both.
    pub keeps_keys: bool,
}

impl Repacking {
    pub(crate) fn new(old: &Layout, new: &Layout) -> Self {
        let pairs = || old.fields.iter().copied().zip(new.fields.iter().copied());
        let mut moves: Vec<(Field, Field)> = Vec::new();
        for (from, to) in pairs().chain([(old.via, new.via)]) {
            let follows =
                |next: Field, run: Field, width| (next.word, next.shift) == (run.word, run.shift + width);
            match moves.last_mut() {
                Some((source, target))
                    if follows(from, *source, source.width)
                        && follows(to, *target, source.width)
                        && source.width + from.width <= WIDEST =>
                {
                    source.width += from.width
                }
                _ => moves.push((from, to)),
            }
        }
        Self {
            moves,
            keeps_keys: pairs().zip(&old.implied).all(|((from, to), implied)| *implied || from == to),
        }
    }

    /// Appends the marking in the new layout, which has `words` words.
    pub(crate) fn append(&self, marking: &[u64], words: usize, markings: &mut Vec<u64>) {
        let start = markings.len();
        markings.resize(start + words, 0);
        self.moves
            .iter()
            .for_each(|(from, to)| to.add(&mut markings[start..], from.get(marking).cast_signed()));
    }
}

/// Disjoint sets of exclusive places, each with the code of its first place: 1 if 0 must stand for
/// "none of them". It takes those that save the most bits first, and clears their places in `unseated`.
fn exclusive_groups(bounds: &Bounds, unseated: &mut Table<PlaceId, bool>) -> Vec<(Vec<PlaceId>, u64)> {
    let mut groups = Vec::new();
    let mut agenda: BinaryHeap<_> =
        (0..bounds.exclusions.len()).map(|at| (usize::MAX, Reverse(at))).collect();
    while let Some((promised, Reverse(at))) = agenda.pop() {
        let exclusion = &bounds.exclusions[at];
        let places: Vec<PlaceId> =
            exclusion.places.iter().copied().filter(|place| unseated[*place]).take(MOST_EXCLUSIVE).collect();
        let first_code = u64::from(!exclusion.exact || places.len() < exclusion.places.len());
        let bits = bits_for((first_code + places.len() as u64).saturating_sub(1));
        let saved = places.len().saturating_sub(bits as usize);
        if saved == promised {
            places.iter().for_each(|place| unseated[*place] = false);
            groups.push((places, first_code));
        }
        if saved > 0 {
            agenda.push((saved, Reverse(at)));
        }
    }
    groups
}
