//! The reliability as a polynomial in the fault probabilities, multiplied out, with exact coefficients.

use std::cmp::Reverse;

use num_bigint::{BigInt, Sign};

use super::diagram::{Diagram, FATES, Fate};
use crate::net::hypothesis::Switch;

/// No formula is given if one polynomial has more terms than this, or all of them together than that.
const MOST_TERMS: usize = 1_000_000;
const MOST_WORK: usize = 100_000_000;

/// Sorted by the exponents, which are packed into one number, the first symbol's highest. No coefficient is 0.
type Terms = Vec<(u128, BigInt)>;

pub(crate) struct Polynomial {
    terms: Terms,
    symbols: u32,
    /// Of each exponent.
    bits: u32,
}

/// The sum of `one` and `other`, the latter times the monomial `by` and perhaps `negated`.
fn add(one: Terms, other: &Terms, by: u128, negated: bool) -> Terms {
    let mut sum = Terms::with_capacity(one.len().max(other.len()));
    let mut one = one.into_iter().peekable();
    for (exponents, coefficient) in other {
        sum.extend(std::iter::from_fn(|| one.next_if(|term| term.0 < exponents + by)));
        let own = one.next_if(|term| term.0 == exponents + by).map_or(BigInt::ZERO, |term| term.1);
        let total = if negated { own - coefficient } else { own + coefficient };
        sum.extend((total.sign() != Sign::NoSign).then_some((exponents + by, total)));
    }
    sum.extend(one);
    sum
}

impl Polynomial {
    /// The probability that a vector is reliable, unless that is too large to write out.
    pub(crate) fn of(diagram: &Diagram, root: u32, switches: &[Switch], symbols: usize) -> Option<Self> {
        let symbols = symbols as u32;
        let mut this = Self { terms: Terms::new(), symbols, bits: (u128::BITS / symbols.max(1)).min(32) };
        let mut readers = vec![0_u32; FATES + diagram.forks.len()];
        let children = diagram.forks.iter().flat_map(|(_, children)| children);
        children.chain([&root]).for_each(|vertex| readers[*vertex as usize] += 1);
        let (mut all, mut work) = (vec![Terms::new(); FATES], 0);
        all[Fate::Reliable as usize].push((0, BigInt::from(1)));
        for (switch, children) in &diagram.forks {
            // The normal position has what the faults leave: R = R0 + p1 (R1 - R0) + p2 (R2 - R0) + ...
            let normal = &all[children[0] as usize];
            let mut sum = normal.clone();
            for (fault, child) in
                switches[*switch].faults.iter().zip(&children[1..]).filter(|it| *it.1 != children[0])
            {
                let (symbol, change) =
                    (fault.symbol as u32, add(all[*child as usize].clone(), normal, 0, true));
                work += change.len() + sum.len();
                let overflows = |term: &(u128, BigInt)| (this.exponent(term.0, symbol) + 1) >> this.bits > 0;
                if sum.len() > MOST_TERMS || work > MOST_WORK || change.iter().any(overflows) {
                    return None;
                }
                sum = add(sum, &change, 1 << this.shift(symbol), false);
            }
            all.push(sum);
            for child in children.iter().map(|child| *child as usize) {
                readers[child] -= 1;
                if readers[child] == 0 {
                    all[child] = Terms::new();
                }
            }
        }
        this.terms = all.swap_remove(root as usize);
        Some(this)
    }

    fn shift(&self, symbol: u32) -> u32 {
        (self.symbols - 1 - symbol) * self.bits
    }

    fn exponent(&self, exponents: u128, symbol: u32) -> u128 {
        (exponents >> self.shift(symbol)) & ((1 << self.bits) - 1)
    }

    /// As in `1 - 3*p^2 + 2*p^2*q`, with the terms of lowest degree first.
    pub(crate) fn text(&self, names: &[&str]) -> String {
        let mut terms: Vec<_> = self.terms.iter().collect();
        let degree =
            |exponents| (0..self.symbols).map(|symbol| self.exponent(exponents, symbol)).sum::<u128>();
        terms.sort_by_cached_key(|(exponents, _)| (degree(*exponents), Reverse(*exponents)));
        let mut text = String::new();
        for (exponents, coefficient) in terms {
            let powers =
                names.iter().zip(0..).filter_map(|(name, symbol)| match self.exponent(*exponents, symbol) {
                    0 => None,
                    1 => Some((*name).to_owned()),
                    exponent => Some(format!("{name}^{exponent}")),
                });
            let size =
                Some(coefficient.magnitude().to_string()).filter(|size| size != "1" || *exponents == 0);
            text += match (coefficient.sign(), text.is_empty()) {
                (Sign::Minus, true) => "-",
                (Sign::Minus, false) => " - ",
                (_, true) => "",
                (_, false) => " + ",
            };
            text += &size.into_iter().chain(powers).collect::<Vec<_>>().join("*");
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }
}
