//! Finds the enabled transitions of a packed marking, 64 at a time.
//!
//! A few neighbouring bits of the marking index a table, which gives the transitions that those bits
//! allow. The enabled ones are the intersection. No transition is looked at on its own.

use std::collections::BTreeMap;
use std::ops::Range;

use super::layout::{Field, Layout, Seat};
use crate::ids::Id;
use crate::net::{Bounds, PlainNet, Rule, TransitionId};

/// The most bits that index one table.
const WINDOW: u32 = 8;
/// Above so many transitions, fields share a table only within half a window, to keep the tables small.
const MANY_TRANSITIONS: usize = 2048;
/// So many tables are read without asking whether any transition is left, which is hard to predict.
const UNCONDITIONAL: usize = 8;

/// What an arc asks of a field: to be in a range of values, or not to be.
#[derive(Clone)]
struct Test {
    transition: u64,
    values: Range<u64>,
    inside: bool,
}

impl Test {
    /// The transitions that it leaves possible.
    fn allows(&self, value: u64) -> u64 {
        if self.values.contains(&value) == self.inside { !0 } else { !self.transition }
    }
}

struct Lookup {
    word: usize,
    shift: u32,
    mask: u64,
    /// All greater values allow the same as this one.
    cap: u64,
    table: usize,
}

/// Decides 64 transitions.
#[derive(Default)]
pub(crate) struct Block {
    possible: u64,
    first: Vec<Lookup>,
    further: Vec<Lookup>,
    tables: Vec<u64>,
    /// Arcs whose weight is too great for a table.
    heavy: Vec<(Field, Test)>,
}

pub(super) fn blocks(net: &PlainNet, bounds: &Bounds, layout: &Layout) -> Vec<Block> {
    let window = if net.rules.len() > MANY_TRANSITIONS { WINDOW / 2 } else { WINDOW };
    let block = |(number, rules): (usize, &[Rule])| {
        let mut block = Block::default();
        let mut tests = BTreeMap::new();
        for (bit, rule) in rules.iter().enumerate() {
            if !bounds.dead[TransitionId::from_index(number * 64 + bit)] {
                block.admit(1 << bit, rule, layout, &mut tests);
            }
        }
        block.tabulate(&tests.into_values().collect::<Vec<_>>(), window);
        block
    };
    net.rules.values().as_slice().chunks(64).enumerate().map(block).collect()
}

/// The tests on each field, by the field's position.
type Tests = BTreeMap<(usize, u32), (Field, Vec<Test>)>;

impl Block {
    fn admit(&mut self, transition: u64, rule: &Rule, layout: &Layout, tests: &mut Tests) {
        self.possible |= transition;
        let arcs =
            rule.at_least.iter().map(|arc| (arc, true)).chain(rule.fewer_than.iter().map(|arc| (arc, false)));
        for (arc, inside) in arcs {
            let test = |values| Test { transition, values, inside };
            let enough = arc.weight.cast_unsigned()..u64::MAX;
            let (field, test) = match layout.seats[arc.place] {
                Seat::Constant(tokens) => {
                    self.possible &= test(enough).allows(tokens.cast_unsigned());
                    continue;
                }
                Seat::Counter(field) => (layout.fields[field], test(enough)),
                Seat::OneOf(field, code) => {
                    (layout.fields[field], test(code..code + u64::from(arc.weight == 1)))
                }
            };
            if test.values.start >> WINDOW > 0 {
                self.heavy.push((field, test));
            } else {
                tests.entry((field.word, field.shift)).or_insert((field, Vec::new())).1.push(test);
            }
        }
    }

    fn tabulate(&mut self, mut fields: &[(Field, Vec<Test>)], window: u32) {
        while let Some((first, _)) = fields.first() {
            let reach = |field: &Field| field.shift + field.width - first.shift;
            let near = |(field, _): &&(Field, _)| field.word == first.word && reach(field) <= window;
            let together;
            (together, fields) = fields.split_at(fields.iter().take_while(near).count().max(1));
            let mask = (1 << reach(&together[together.len() - 1].0)) - 1;
            let (cap, table) = (u64::min(mask, (1 << WINDOW) - 1), self.tables.len());
            self.tables.resize(table + cap as usize + 1, !0);
            for (field, tests) in together {
                let allowed = |value| tests.iter().fold(!0, |allowed, test| allowed & test.allows(value));
                let own: Vec<u64> = (0..=field.largest().min(cap)).map(allowed).collect();
                for (index, entry) in self.tables[table..].iter_mut().enumerate() {
                    *entry &= own[index >> (field.shift - first.shift) & (own.len() - 1)];
                }
            }
            let lookups = if self.first.len() < UNCONDITIONAL { &mut self.first } else { &mut self.further };
            lookups.push(Lookup { word: first.word, shift: first.shift, mask, cap, table });
        }
    }

    /// A bit for each of its transitions that is enabled.
    #[inline(always)]
    pub(crate) fn enabled(&self, marking: &[u64]) -> u64 {
        let allowed = |it: &Lookup| {
            let word = if let [only] = marking { *only } else { marking[it.word] };
            self.tables[it.table + (word >> it.shift & it.mask).min(it.cap) as usize]
        };
        let mut enabled = self.first.iter().fold(self.possible, |enabled, lookup| enabled & allowed(lookup));
        for lookup in &self.further {
            if enabled == 0 {
                return 0;
            }
            enabled &= allowed(lookup);
        }
        self.heavy.iter().fold(enabled, |enabled, (field, test)| enabled & test.allows(field.get(marking)))
    }
}
