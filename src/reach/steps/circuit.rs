//! Integers as bits in an incremental SAT solver. Gates are folded and shared as they are made.

use std::cell::{Cell, RefCell};

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use super::logic::{Logic, Range, intersection, product_range};
use super::outline::Conserved;

/// A solver with so many variables takes some hundreds of megabytes.
const MAX_VARIABLES: u32 = 1_000_000;
/// The caller is asked whether to stop after so many gates, or decisions of the solver.
const TICKS_PER_POLL: u64 = 256;
/// A conflict takes about as long as so many of those.
const TICKS_PER_CONFLICT: u64 = 64;

/// Counts work, so that where a search stops does not depend on the machine.
pub(super) struct Meter<'a> {
    stop: RefCell<&'a mut dyn FnMut() -> bool>,
    ticks: Cell<u64>,
    stopped: Cell<bool>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(stop: &'a mut dyn FnMut() -> bool) -> Self {
        Self { stop: RefCell::new(stop), ticks: Cell::new(0), stopped: Cell::new(false) }
    }

    pub(super) fn tick(&self, ticks: u64) {
        let before = self.ticks.replace(self.ticks.get() + ticks);
        for _ in before / TICKS_PER_POLL..self.ticks.get() / TICKS_PER_POLL {
            self.stopped.set(self.stopped.get() || self.stop.borrow_mut()());
        }
    }

    pub(super) fn ticks(&self) -> u64 {
        self.ticks.get()
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.get()
    }
}

struct Watch<'a, 'b> {
    meter: &'a Meter<'b>,
    /// The tick at which the present question is given up.
    until: u64,
}

impl Callbacks for Watch<'_, '_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.meter.tick(TICKS_PER_CONFLICT);
        }
    }

    fn stop(&self) -> bool {
        self.meter.tick(1);
        self.meter.is_stopped() || self.meter.ticks() >= self.until
    }
}

/// Two's complement, lowest bit first. The last bit repeats for ever.
#[derive(Clone, PartialEq)]
pub(super) struct Word {
    bits: Vec<Lit>,
    range: Range,
}

impl Word {
    fn bit(&self, at: usize) -> Lit {
        self.bits[at.min(self.bits.len() - 1)]
    }
}

/// The bits that the values in `range` need, with the sign.
pub(super) fn width((least, most): Range) -> usize {
    let bits = |value: i128| 129 - (if value < 0 { !value } else { value }).leading_zeros() as usize;
    bits(least).max(bits(most))
}

pub(super) struct Circuit<'a, 'b> {
    solver: Solver<Watch<'a, 'b>>,
    meter: &'a Meter<'b>,
    yes: Lit,
    conjunctions: FxHashMap<Vec<Lit>, Lit>,
    selections: FxHashMap<[Lit; 3], Lit>,
    clause: Vec<Lit>,
}

impl<'a, 'b> Circuit<'a, 'b> {
    pub(super) fn new(meter: &'a Meter<'b>) -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Watch { meter, until: 0 });
        let yes = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![yes]);
        let (conjunctions, selections) = Default::default();
        Self { solver, meter, yes, conjunctions, selections, clause: Vec::new() }
    }

    /// Whether all `assumptions` can hold; nothing if so many `ticks` do not tell.
    pub(super) fn solve(&mut self, assumptions: &[Lit], ticks: u64) -> Option<bool> {
        self.solver.cb_mut().until = self.meter.ticks().saturating_add(ticks);
        let answer = self.solver.solve_limited(assumptions);
        (answer != lbool::UNDEF).then(|| answer == lbool::TRUE)
    }

    /// The value of a number that is not negative, in the solution just found.
    pub(super) fn value(&self, word: &Word) -> usize {
        let set = |bit: &Lit| usize::from(self.solver.value_lit(*bit) == lbool::TRUE);
        word.bits.iter().rev().fold(0, |value, bit| value << 1 | set(bit))
    }

    pub(super) fn unknown(&mut self, range: Range) -> Word {
        let bits: Vec<Lit> = (0..width(range)).map(|_| self.choice()).collect();
        let mut word = self.word(bits, range);
        // Its bits can spell more than the range, and comparisons must not take that for granted.
        let half = 1 << (word.bits.len() - 1);
        word.range = (-half, half - 1);
        let inside = self.is_within(&word, range);
        self.require_any(&[inside]);
        Word { range, ..word }
    }

    pub(super) fn require_at_most_one(&mut self, bits: &[Lit]) {
        let mut earlier = !self.yes;
        for bit in bits {
            self.require_any(&[!earlier, !*bit]);
            earlier = self.or(&earlier, bit);
        }
    }

    /// States the place invariants of a marking. Fewer only make questions harder, and there may be very many.
    pub(super) fn require_conserved(&mut self, sums: &[Conserved], slots: &[Word]) {
        for sum in sums.iter().take(2 * slots.len()) {
            if sum.total == 1 && sum.weights.iter().all(|(_, weight)| *weight == 1) {
                let marked: Vec<Lit> =
                    sum.weights.iter().map(|(at, _)| self.reaches(&slots[*at], 1)).collect();
                self.require_at_most_one(&marked);
                if sum.exact {
                    self.require_any(&marked);
                }
                continue;
            }
            let mut total = self.constant(0);
            for (place, weight) in &sum.weights {
                let term = self.multiply(&slots[*place], &self.constant((*weight).into()));
                total = self.add(&total, &term);
            }
            let kept = self.is_within(&total, (if sum.exact { sum.total } else { 0 }, sum.total));
            self.require_any(&[kept]);
        }
    }

    /// That two lists of numbers are equal.
    pub(super) fn same(&mut self, one: &[Word], other: &[Word]) -> Lit {
        let mut agreeing = Vec::new();
        for (one, other) in one.iter().zip(other) {
            let digits = 0..one.bits.len().max(other.bits.len());
            agreeing.extend(digits.map(|at| !self.xor(one.bit(at), other.bit(at))));
        }
        self.all(&agreeing)
    }

    /// Cuts `bits` to what `range` needs, and fixes those that it decides.
    fn word(&self, mut bits: Vec<Lit>, range: Range) -> Word {
        if range.0 == range.1 {
            return self.constant(range.0);
        }
        let sign = width(range) - 1;
        bits.resize(sign + 1, bits[bits.len() - 1]);
        if range.0 >= 0 || range.1 < 0 {
            bits[sign] = self.truth(range.1 < 0);
        }
        Word { bits, range }
    }

    fn mux(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let yes = self.yes;
        match () {
            () if condition == yes || then == otherwise => return then,
            () if condition == !yes => return otherwise,
            () if then == yes || then == condition => return self.or(&condition, &otherwise),
            () if then == !yes || then == !condition => return self.and(&!condition, &otherwise),
            () if otherwise == yes || otherwise == !condition => return self.or(&!condition, &then),
            () if otherwise == !yes || otherwise == condition => return self.and(&condition, &then),
            () => {}
        }
        if let Some(known) = self.selections.get(&[condition, then, otherwise]) {
            return *known;
        }
        let result = self.choice();
        for (result, then, otherwise) in [(result, then, otherwise), (!result, !then, !otherwise)] {
            self.require_any(&[!condition, !then, result]);
            self.require_any(&[condition, !otherwise, result]);
            self.require_any(&[!then, !otherwise, result]);
        }
        self.selections.insert([condition, then, otherwise], result);
        result
    }

    fn xor(&mut self, one: Lit, other: Lit) -> Lit {
        self.mux(one, !other, other)
    }

    fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let (either, both) = (self.or(&b, &c), self.and(&b, &c));
        self.mux(a, either, both)
    }

    /// `left` plus or minus `right`, modulo the width of `range`.
    fn sum(&mut self, left: &Word, right: &Word, minus: bool, range: Range) -> Word {
        let mut carry = self.truth(minus);
        let digit = |at| {
            let (a, b) = (left.bit(at), if minus { !right.bit(at) } else { right.bit(at) });
            let half = self.xor(a, b);
            let digit = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            digit
        };
        let bits = (0..width(range)).map(digit).collect();
        self.word(bits, range)
    }
}

impl Logic for Circuit<'_, '_> {
    type Bit = Lit;
    type Int = Word;

    fn truth(&self, value: bool) -> Lit {
        if value { self.yes } else { !self.yes }
    }

    fn choice(&mut self) -> Lit {
        self.meter.tick(1);
        Lit::new(self.solver.new_var_default(), true)
    }

    fn not(&self, bit: &Lit) -> Lit {
        !*bit
    }

    fn all(&mut self, bits: &[Lit]) -> Lit {
        let mut parts: Vec<Lit> = bits.iter().copied().filter(|bit| *bit != self.yes).collect();
        parts.sort_unstable();
        parts.dedup();
        // A literal and its negation sort side by side.
        if parts.contains(&!self.yes) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return !self.yes;
        }
        if parts.len() < 2 {
            return parts.pop().unwrap_or(self.yes);
        }
        if let Some(known) = self.conjunctions.get(&parts) {
            return *known;
        }
        let result = self.choice();
        parts.iter().for_each(|part| self.require_any(&[!result, *part]));
        self.require_any(&parts.iter().map(|part| !*part).chain([result]).collect::<Vec<_>>());
        self.conjunctions.insert(parts, result);
        result
    }

    fn require_any(&mut self, bits: &[Lit]) {
        self.clause.clear();
        self.clause.extend(bits);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    fn constant(&self, value: i128) -> Word {
        let range = (value, value);
        Word { bits: (0..width(range)).map(|at| self.truth(value >> at & 1 == 1)).collect(), range }
    }

    fn range(&self, number: &Word) -> Range {
        number.range
    }

    fn number(&self, bit: &Lit) -> Word {
        self.word(vec![*bit, !self.yes], (i128::from(*bit == self.yes), i128::from(*bit != !self.yes)))
    }

    fn add(&mut self, left: &Word, right: &Word) -> Word {
        self.sum(left, right, false, (left.range.0 + right.range.0, left.range.1 + right.range.1))
    }

    fn subtract(&mut self, left: &Word, right: &Word) -> Word {
        self.sum(left, right, true, (left.range.0 - right.range.1, left.range.1 - right.range.0))
    }

    fn multiply(&mut self, left: &Word, right: &Word) -> Word {
        let range = product_range(left.range, right.range);
        let mut product = Word { bits: vec![!self.yes], range };
        for (shift, factor) in right.bits.iter().enumerate() {
            let digit = |at: usize| match at.checked_sub(shift) {
                Some(at) => self.and(&left.bit(at), factor),
                None => !self.yes,
            };
            let row = Word { bits: (0..width(range)).map(digit).collect(), range };
            // The sign bit has a negative weight. Partial sums may leave the range, but not its width.
            let half = i128::MAX >> (128 - width(range));
            product = self.sum(&product, &row, shift + 1 == right.bits.len(), (!half, half));
        }
        self.word(product.bits, range)
    }

    fn at_least(&mut self, left: &Word, right: &Word) -> Lit {
        if left.range.0 >= right.range.1 || left.range.1 < right.range.0 {
            return self.truth(left.range.0 >= right.range.1);
        }
        let sign = left.bits.len().max(right.bits.len()) - 1;
        let below = (0..sign).fold(self.yes, |lower, at| self.majority(left.bit(at), !right.bit(at), lower));
        self.majority(!left.bit(sign), right.bit(sign), below)
    }

    fn select(&mut self, condition: &Lit, then: &Word, otherwise: &Word) -> Word {
        if condition.var() == self.yes.var() {
            return if *condition == self.yes { then } else { otherwise }.clone();
        }
        let range = (then.range.0.min(otherwise.range.0), then.range.1.max(otherwise.range.1));
        let bits =
            (0..width(range)).map(|at| self.mux(*condition, then.bit(at), otherwise.bit(at))).collect();
        self.word(bits, range)
    }

    fn assuming(&mut self, number: &Word, range: Range) -> Word {
        self.word(number.bits.clone(), intersection(number.range, range))
    }

    fn within(&mut self, number: &Word, range: Range) -> Word {
        self.assuming(number, range)
    }

    fn is_spent(&self) -> bool {
        self.meter.is_stopped() || self.solver.num_vars() > MAX_VARIABLES
    }
}
