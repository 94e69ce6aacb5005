//! The dual simplex method in integers of any size, for the programs that floating point gets wrong.
//!
//! Pivoting is fraction-free (Bareiss): all entries share one denominator, and each division is exact.

use num_bigint::{BigInt, Sign};

use super::program::Inequality;
use crate::reach::game::Budget;

/// The tableau is dense, so this bounds the entries that all pivots together may rewrite.
const MAX_ENTRIES: usize = 20_000_000;

pub(super) enum Exact {
    Point(Vec<f64>),
    /// A multiplier for each row.
    Farkas(Vec<BigInt>),
}

/// The point with the least sum, or why there is none. Nothing if that takes too long.
pub(super) fn solve(unknowns: usize, rows: &[&Inequality], budget: &Budget) -> Option<Exact> {
    let pivots = MAX_ENTRIES / ((rows.len() + 1) * (unknowns + 1));
    if pivots < 16 {
        return None;
    }
    // Each line gives a basic variable by the others and a constant. The last is the objective.
    let line = |row: &&Inequality| {
        let mut line = vec![BigInt::ZERO; unknowns];
        row.terms.iter().for_each(|(at, by)| line[*at] = (*by).into());
        line.push(-BigInt::from(row.least));
        line
    };
    let mut table: Vec<Vec<BigInt>> = rows.iter().map(line).chain([vec![1.into(); unknowns + 1]]).collect();
    // The unknowns are numbered first, and then the surplus of each row.
    let mut free: Vec<usize> = (0..unknowns).collect();
    let mut basic: Vec<usize> = (unknowns..unknowns + rows.len()).collect();
    let mut denominator = BigInt::from(1);
    for _ in (0..pivots).take_while(|_| !budget.is_late()) {
        // Taking the lowest number at each tie is Bland's rule, which cannot cycle.
        let negative = (0..rows.len()).filter(|at| table[*at][unknowns].sign() == Sign::Minus);
        let Some(row) = negative.min_by_key(|at| basic[*at]) else {
            let mut point = vec![0.0; unknowns];
            for (at, unknown) in basic.iter().enumerate().filter(|(_, it)| **it < unknowns) {
                point[*unknown] = quotient(&table[at][unknowns], &denominator)?;
            }
            return Some(Exact::Point(point));
        };
        let (line, costs) = (&table[row], &table[rows.len()]);
        let cheapest = (0..unknowns).filter(|at| line[*at].sign() == Sign::Plus).min_by(|&one, &other| {
            (&costs[one] * &line[other]).cmp(&(&costs[other] * &line[one])).then(free[one].cmp(&free[other]))
        });
        let Some(column) = cheapest else {
            let mut multipliers = vec![BigInt::ZERO; unknowns + rows.len()];
            free.iter().zip(line).for_each(|(variable, by)| multipliers[*variable] = -by);
            multipliers[basic[row]] = denominator;
            return Some(Exact::Farkas(multipliers.split_off(unknowns)));
        };
        pivot(&mut table, row, column, &mut denominator);
        std::mem::swap(&mut basic[row], &mut free[column]);
    }
    None
}

fn pivot(table: &mut [Vec<BigInt>], row: usize, column: usize, denominator: &mut BigInt) {
    let mut line = std::mem::take(&mut table[row]);
    let pivot = std::mem::replace(&mut line[column], denominator.clone());
    for other in table.iter_mut().filter(|other| !other.is_empty()) {
        let factor = other[column].clone();
        for (at, entry) in other.iter_mut().enumerate().filter(|(at, _)| *at != column) {
            *entry = (&*entry * &pivot - &factor * &line[at]) / &*denominator;
        }
    }
    line.iter_mut().enumerate().filter(|(at, _)| *at != column).for_each(|(_, entry)| *entry = -&*entry);
    (table[row], *denominator) = (line, pivot);
}

fn quotient(above: &BigInt, below: &BigInt) -> Option<f64> {
    const BITS: u8 = 48;
    Some(i128::try_from((above << BITS) / below).ok()? as f64 / 2_f64.powi(BITS.into()))
}
