//! The semiflows of a matrix, in exact integer arithmetic.
//!
//! They are the weightings of its rows that are nowhere negative and sum to zero. Those of minimal support
//! generate all others. There can be exponentially many, so the work is limited; what is returned is a
//! semiflow in any case.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_integer::gcd;
use rustc_hash::FxHashMap;

/// The entries of a vector that are not zero, sorted by index.
pub(super) type Sparse = Vec<(usize, i64)>;

pub(super) fn transposed(rows: &[Sparse], columns: usize) -> Vec<Sparse> {
    let mut result = vec![Sparse::new(); columns];
    for (at, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(column, value)| result[column].push((at, value)));
    }
    result
}

/// `a * one + b * other`, unless it overflows.
fn combined(a: i64, one: &Sparse, b: i64, other: &Sparse) -> Option<Sparse> {
    let mut sum = Sparse::with_capacity(one.len() + other.len());
    let (mut one, mut other) = (one.iter().peekable(), other.iter().peekable());
    while let Some(index) = one.peek().into_iter().chain(other.peek()).map(|entry| entry.0).min() {
        let left = one.next_if(|entry| entry.0 == index).map_or(0, |entry| entry.1);
        let right = other.next_if(|entry| entry.0 == index).map_or(0, |entry| entry.1);
        // Without `i64::MIN`, every entry can be negated.
        match a.checked_mul(left)?.checked_add(b.checked_mul(right)?)? {
            0 => {}
            i64::MIN => return None,
            value => sum.push((index, value)),
        }
    }
    Some(sum)
}

/// Divides all entries by their greatest common divisor.
fn reduce(vectors: &mut [&mut Sparse]) {
    let mut entries = vectors.iter().flat_map(|vector| vector.iter());
    let divisor = entries.try_fold(0, |divisor, entry| Some(gcd(divisor, entry.1)).filter(|it| *it != 1));
    if let Some(divisor) = divisor {
        vectors.iter_mut().flat_map(|vector| vector.iter_mut()).for_each(|entry| entry.1 /= divisor);
    }
}

/// The linear span of the rows added so far, in echelon form.
pub(super) struct Span {
    by_first_index: FxHashMap<usize, Sparse>,
    effort: usize,
}

impl Span {
    pub(super) fn new(effort: usize) -> Self {
        Self { by_first_index: FxHashMap::default(), effort }
    }

    /// Adds `row`, and tells whether it is proved to be a combination of the earlier ones.
    pub(super) fn absorbs(&mut self, row: &Sparse) -> bool {
        let mut row = row.clone();
        while let Some(&(index, value)) = row.first() {
            let Some(pivot) = self.by_first_index.get(&index) else {
                self.by_first_index.insert(index, row);
                return false;
            };
            self.effort = self.effort.saturating_sub(row.len() + pivot.len());
            match combined(pivot[0].1, &row, -value, pivot).filter(|_| self.effort > 0) {
                Some(rest) => row = rest,
                None => return false,
            }
            reduce(&mut [&mut row]);
        }
        true
    }
}

pub(crate) struct Semiflows {
    /// Sorted.
    pub found: Vec<Sparse>,
    /// They are all the minimal ones.
    pub complete: bool,
}

/// A weighting of the matrix's rows, and what they sum to.
struct Candidate {
    weights: Sparse,
    sum: Sparse,
}

#[derive(Default, Clone)]
struct Column {
    /// The candidates that are not zero here. Some may be gone.
    candidates: Vec<usize>,
    positive: i64,
    negative: i64,
    changed: bool,
}

impl Column {
    /// The most that eliminating it adds to the number of candidates.
    fn growth(&self) -> i64 {
        self.positive * self.negative - self.positive - self.negative
    }
}

/// Farkas's algorithm: cancels one column after another, by adding candidates of opposite sign.
struct Elimination {
    candidates: Vec<Option<Candidate>>,
    columns: Vec<Column>,
    /// Columns by growth. An entry whose growth is out of date is passed over.
    agenda: BinaryHeap<Reverse<(i64, usize)>>,
    /// The columns whose growth has changed since they were last put on the agenda.
    changed: Vec<usize>,
    /// The candidates by the first row that they weigh.
    by_first_row: Vec<Vec<usize>>,
    /// Scratch: the rows that a pair of candidates weighs.
    in_pair: Vec<bool>,
    /// How many candidates there are, and how many make a crowd.
    alive: usize,
    crowd: usize,
    spent: usize,
    complete: bool,
}

/// Storing an entry counts as so many steps, so that the limit on effort also limits memory.
const COST_OF_ENTRY: usize = 8;

/// The semiflows of `rows`, whose indices are below `columns`, within about `effort` steps.
pub(crate) fn semiflows(rows: &[Sparse], columns: usize, effort: usize) -> Semiflows {
    // A full attempt that runs out of effort may leave nothing, so one with few candidates goes first.
    let some = some_semiflows(rows, columns, effort / 2);
    if some.complete {
        return some;
    }
    let mut more = attempt(rows, columns, effort / 2, usize::MAX);
    if !more.complete {
        more.found.extend(some.found);
        more.found.sort_unstable();
        more.found.dedup();
    }
    more
}

/// Like [`semiflows`], but content with a few where there are many.
pub(super) fn some_semiflows(rows: &[Sparse], columns: usize, effort: usize) -> Semiflows {
    attempt(rows, columns, effort, 2 * rows.len() + 100)
}

fn attempt(rows: &[Sparse], columns: usize, effort: usize, crowd: usize) -> Semiflows {
    let mut state = Elimination {
        candidates: Vec::new(),
        columns: vec![Column::default(); columns],
        agenda: BinaryHeap::new(),
        changed: Vec::new(),
        by_first_row: vec![Vec::new(); rows.len()],
        in_pair: vec![false; rows.len()],
        alive: 0,
        crowd,
        spent: 0,
        complete: true,
    };
    for (at, row) in rows.iter().enumerate() {
        state.add(Candidate { weights: vec![(at, 1)], sum: row.clone() });
    }
    while let Some(column) = state.cheapest_column() {
        state.eliminate(column, effort);
    }
    let mut found: Vec<Sparse> = state.candidates.into_iter().flatten().map(|it| it.weights).collect();
    found.sort_unstable();
    found.dedup();
    Semiflows { found, complete: state.complete }
}

impl Elimination {
    fn cheapest_column(&mut self) -> Option<usize> {
        for at in self.changed.drain(..) {
            self.columns[at].changed = false;
            self.agenda.push(Reverse((self.columns[at].growth(), at)));
        }
        loop {
            let Reverse((growth, at)) = self.agenda.pop()?;
            if self.columns[at].growth() == growth && !self.columns[at].candidates.is_empty() {
                return Some(at);
            }
        }
    }

    fn tally(&mut self, sum: &Sparse, step: i64) {
        self.alive = self.alive.wrapping_add_signed(step as isize);
        for &(at, value) in sum {
            let column = &mut self.columns[at];
            *(if value > 0 { &mut column.positive } else { &mut column.negative }) += step;
            if !std::mem::replace(&mut column.changed, true) {
                self.changed.push(at);
            }
        }
    }

    fn add(&mut self, candidate: Candidate) {
        let id = self.candidates.len();
        self.tally(&candidate.sum, 1);
        candidate.sum.iter().for_each(|entry| self.columns[entry.0].candidates.push(id));
        self.by_first_row[candidate.weights[0].0].push(id);
        self.candidates.push(Some(candidate));
    }

    fn eliminate(&mut self, column: usize, effort: usize) {
        let ids = std::mem::take(&mut self.columns[column].candidates);
        let entry = |id: &usize| {
            let candidate = self.candidates[*id].as_ref()?;
            let at = candidate.sum.binary_search_by_key(&column, |entry| entry.0).ok()?;
            Some((candidate.weights.len(), *id, candidate.sum[at].1))
        };
        let mut entries: Vec<_> = ids.iter().filter_map(entry).collect();
        entries.sort_unstable();
        let (positive, negative): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| entry.2 > 0);
        let mut sums = Vec::new();
        for (rank, &(_, one, above)) in positive.iter().enumerate() {
            // In a crowd, or with half the effort gone, each but the smallest takes only one partner. The
            // candidates then stop multiplying, and some invariants still come out.
            let thrifty = rank > 0 && (self.alive + sums.len() > self.crowd || self.spent > effort / 2);
            let before = sums.len();
            for &(_, other, below) in &negative {
                if self.spent > effort || (thrifty && sums.len() > before) {
                    self.complete = false;
                    break;
                }
                sums.extend(self.pair((one, -below), (other, above)));
            }
        }
        for id in ids {
            if let Some(gone) = self.candidates[id].take() {
                self.tally(&gone.sum, -1);
            }
        }
        sums.into_iter().for_each(|sum| self.add(sum));
    }

    /// The sum of two candidates with these factors, if its support is minimal.
    fn pair(&mut self, (one, a): (usize, i64), (other, b): (usize, i64)) -> Option<Candidate> {
        let (left, right) = (self.candidates[one].as_ref()?, self.candidates[other].as_ref()?);
        let rows = || left.weights.iter().chain(&right.weights).map(|entry| entry.0);
        rows().for_each(|row| self.in_pair[row] = true);
        let holds_a_third = rows().any(|row| {
            let ids = &mut self.by_first_row[row];
            ids.retain(|id| self.candidates[*id].is_some());
            self.spent += 1 + 2 * ids.len();
            let mut thirds =
                ids.iter().filter(|id| ![one, other].contains(id)).flat_map(|id| &self.candidates[*id]);
            thirds.any(|third| third.weights.iter().all(|entry| self.in_pair[entry.0]))
        });
        rows().for_each(|row| self.in_pair[row] = false);
        self.spent += left.weights.len() + right.weights.len();
        if holds_a_third {
            return None;
        }
        let sums = combined(a, &left.weights, b, &right.weights).zip(combined(a, &left.sum, b, &right.sum));
        self.complete &= sums.is_some();
        let (mut weights, mut sum) = sums?;
        reduce(&mut [&mut weights, &mut sum]);
        self.spent += COST_OF_ENTRY * (weights.len() + sum.len());
        Some(Candidate { weights, sum })
    }
}

/// `None` if it overflows.
pub(crate) fn weighted_sum(weights: &Sparse, value: impl Fn(usize) -> i64) -> Option<i64> {
    weights.iter().try_fold(0_i64, |sum, &(at, weight)| sum.checked_add(weight.checked_mul(value(at))?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_semiflow(weights: &[i64], matrix: &[Vec<i64>]) -> bool {
        let sum =
            |column: usize| weights.iter().zip(matrix).map(|(weight, row)| weight * row[column]).sum::<i64>();
        weights.iter().any(|weight| *weight > 0) && (0..matrix[0].len()).all(|column| sum(column) == 0)
    }

    fn sparse(row: &[i64]) -> Sparse {
        row.iter().copied().enumerate().filter(|entry| entry.1 != 0).collect()
    }

    fn dense(flow: &Sparse, size: usize) -> Vec<i64> {
        (0..size).map(|at| flow.iter().find(|entry| entry.0 == at).map_or(0, |entry| entry.1)).collect()
    }

    #[test]
    fn semiflows_are_those_that_trying_all_small_weights_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut total = 0;
        for _ in 0..300 {
            let columns = random.usize(1..4);
            let matrix: Vec<Vec<i64>> =
                (0..6).map(|_| (0..columns).map(|_| random.i64(-2..=2)).collect()).collect();
            let rows: Vec<Sparse> = matrix.iter().map(|row| sparse(row)).collect();
            let Semiflows { found, complete } = semiflows(&rows, columns, usize::MAX);
            assert!(complete);
            let within = |flow: &Sparse, weights: &[i64]| flow.iter().all(|entry| weights[entry.0] > 0);
            for flow in &found {
                let weights = dense(flow, 6);
                assert!(flow.iter().all(|entry| entry.1 > 0) && is_semiflow(&weights, &matrix));
                assert_eq!(found.iter().filter(|other| within(other, &weights)).count(), 1, "{matrix:?}");
            }
            for code in 0..4_i64.pow(6) {
                let weights: Vec<i64> = (0..6).map(|at| code >> (2 * at) & 3).collect();
                if is_semiflow(&weights, &matrix) {
                    assert!(found.iter().any(|flow| within(flow, &weights)), "{matrix:?} {weights:?}");
                }
            }
            let hurried = semiflows(&rows, columns, 300);
            assert!(hurried.found.iter().all(|flow| is_semiflow(&dense(flow, 6), &matrix)));
            assert!(!hurried.complete || hurried.found == found);
            total += found.len();
        }
        assert!(total > 300);
    }

    #[test]
    fn weights_that_overflow_are_given_up() {
        let big = 1 << 31;
        let rows = [[-big, 0, 0], [1, -big, 0], [0, 1, -big], [0, 0, 1]].map(|row| sparse(&row));
        let Semiflows { found, complete } = semiflows(&rows, 3, usize::MAX);
        assert!(found.is_empty() && !complete);
    }

    #[test]
    fn a_span_absorbs_only_combinations() {
        let mut span = Span::new(1000);
        let absorbed = [[2, 0, 1], [0, 3, 1], [4, -3, 1], [4, -3, 2]].map(|row| span.absorbs(&sparse(&row)));
        assert_eq!(absorbed, [false, false, true, false]);
    }
}
