//! What the unfolding needs of a solver: truth values and integers that are not yet known.

use crate::net::Rule;

/// The least and the greatest value of a number.
pub(super) type Range = (i128, i128);

/// What the kernel can hold.
pub(super) const WORD: Range = (i64::MIN as i128, i64::MAX as i128);

pub(super) fn product_range((a, b): Range, (c, d): Range) -> Range {
    let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(one, other)| one.saturating_mul(other));
    corners.into_iter().fold((i128::MAX, i128::MIN), |(least, most), it| (least.min(it), most.max(it)))
}

/// The part of `range` within `limits`; if there is none, the nearest value within them.
pub(super) fn intersection(range: Range, (least, most): Range) -> Range {
    (range.0.clamp(least, most), range.1.clamp(least, most))
}

/// Arithmetic is exact: a result has as wide a range as it needs.
pub(super) trait Logic {
    type Bit: Clone + PartialEq;
    type Int: Clone + PartialEq;

    fn truth(&self, value: bool) -> Self::Bit;
    fn choice(&mut self) -> Self::Bit;
    fn not(&self, bit: &Self::Bit) -> Self::Bit;
    fn all(&mut self, bits: &[Self::Bit]) -> Self::Bit;
    fn require_any(&mut self, bits: &[Self::Bit]);

    fn constant(&self, value: i128) -> Self::Int;
    fn range(&self, number: &Self::Int) -> Range;
    /// 1 or 0.
    fn number(&self, bit: &Self::Bit) -> Self::Int;
    fn add(&mut self, left: &Self::Int, right: &Self::Int) -> Self::Int;
    fn subtract(&mut self, left: &Self::Int, right: &Self::Int) -> Self::Int;
    fn multiply(&mut self, left: &Self::Int, right: &Self::Int) -> Self::Int;
    fn at_least(&mut self, left: &Self::Int, right: &Self::Int) -> Self::Bit;
    fn select(&mut self, condition: &Self::Bit, then: &Self::Int, otherwise: &Self::Int) -> Self::Int;
    /// Equal to `number` where that is within `range`, and anything elsewhere.
    fn assuming(&mut self, number: &Self::Int, range: Range) -> Self::Int;
    /// `number`, which is within `range` in every run that has no fault.
    fn within(&mut self, number: &Self::Int, range: Range) -> Self::Int;

    /// Fires a transition that has only arcs any number of times in a row, if this solver can, and
    /// gives that number. `tokens` is indexed by place.
    fn repeat(&mut self, _rule: &Rule, _tokens: &mut [Self::Int]) -> Option<Self::Int> {
        None
    }

    /// Whether the problem has outgrown the solver, or the caller's patience.
    fn is_spent(&self) -> bool;

    fn any(&mut self, bits: &[Self::Bit]) -> Self::Bit {
        let negated: Vec<_> = bits.iter().map(|bit| self.not(bit)).collect();
        let none = self.all(&negated);
        self.not(&none)
    }

    fn and(&mut self, one: &Self::Bit, other: &Self::Bit) -> Self::Bit {
        self.all(&[one.clone(), other.clone()])
    }

    fn or(&mut self, one: &Self::Bit, other: &Self::Bit) -> Self::Bit {
        self.any(&[one.clone(), other.clone()])
    }

    fn equal(&mut self, left: &Self::Int, right: &Self::Int) -> Self::Bit {
        let both = [self.at_least(left, right), self.at_least(right, left)];
        self.all(&both)
    }

    fn reaches(&mut self, number: &Self::Int, least: i128) -> Self::Bit {
        self.at_least(number, &self.constant(least))
    }

    fn is_within(&mut self, number: &Self::Int, (least, most): Range) -> Self::Bit {
        let both = [self.reaches(number, least), self.at_least(&self.constant(most), number)];
        self.all(&both)
    }

    /// `number` with its sign turned where `condition` holds.
    fn negated_if(&mut self, condition: &Self::Bit, number: &Self::Int) -> Self::Int {
        let negated = self.subtract(&self.constant(0), number);
        self.select(condition, &negated, number)
    }

    /// The magnitude of `number`, and whether it is negative.
    fn magnitude(&mut self, number: &Self::Int) -> (Self::Int, Self::Bit) {
        let (least, most) = self.range(number);
        let negative = self.at_least(&self.constant(-1), number);
        let magnitude = self.negated_if(&negative, number);
        (self.within(&magnitude, (0, most.max(-least))), negative)
    }

    /// The quotient, rounded toward zero, and the remainder. For a divisor of 0 they are anything.
    fn divide(&mut self, dividend: &Self::Int, divisor: &Self::Int) -> (Self::Int, Self::Int) {
        let (mut rest, dividend_negative) = self.magnitude(dividend);
        let (divisor, divisor_negative) = self.magnitude(divisor);
        let (most, (narrowest, widest)) = (self.range(&rest).1, self.range(&divisor));
        // Long division, which is a function of its operands and so rules out no run.
        let mut quotient = self.constant(0);
        for digit in (0..128 - (most / narrowest.max(1)).leading_zeros()).rev() {
            let unit = self.constant(1 << digit);
            let part = self.multiply(&divisor, &unit);
            let fits = self.at_least(&rest, &part);
            let less = self.subtract(&rest, &part);
            let chosen = self.select(&fits, &less, &rest);
            rest = self.within(&chosen, (0, most));
            let gained = self.select(&fits, &unit, &self.constant(0));
            quotient = self.add(&quotient, &gained);
        }
        let rest = self.assuming(&rest, (0, widest.max(1) - 1));
        let quotient = self.negated_if(&dividend_negative, &quotient);
        (self.negated_if(&divisor_negative, &quotient), self.negated_if(&dividend_negative, &rest))
    }
}
