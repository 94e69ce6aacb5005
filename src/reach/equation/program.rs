//! Linear programs over non-negative unknowns: solved in floating point, refuted in exact arithmetic.

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, Variable, WithTimeLimit, microlp,
    variable,
};
use num_bigint::BigInt;
use num_integer::Integer;

use super::TOLERANCE;
use super::exact::{self, Exact};
use crate::reach::game::Budget;

/// The most seconds for one call of the solver. It guards against a simplex that stalls.
const MAX_SECONDS: f64 = 30.0;

/// That a weighted sum of unknowns, which are integers, is at least `least`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Inequality {
    pub terms: Vec<(usize, i128)>,
    pub least: i128,
}

impl Inequality {
    fn is_nearly_met(&self, point: &[f64]) -> bool {
        self.terms.iter().map(|(at, by)| *by as f64 * point[*at]).sum::<f64>()
            >= self.least as f64 - TOLERANCE
    }

    /// Divides by the common factor and rounds up, which loses no solution in integers.
    pub(super) fn tightened(mut self) -> Self {
        let factor = self.terms.iter().fold(0, |factor, (_, by)| by.gcd(&factor));
        if factor > 1 {
            self.terms.iter_mut().for_each(|(_, by)| *by /= factor);
            self.least = Integer::div_ceil(&self.least, &factor);
        }
        self
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Answer {
    /// The point with the least sum, as far as floating point can tell.
    Point(Vec<f64>),
    /// The inequalities at these positions contradict each other, as was checked exactly.
    Refuted(Vec<usize>),
    /// The solver failed or ran out of time, or its claim that there is no point could not be confirmed.
    Unsure,
}

pub(super) fn solve(unknowns: usize, rows: &[&Inequality], budget: &Budget) -> Answer {
    if let Some(absurd) = rows.iter().position(|row| row.terms.is_empty() && row.least > 0) {
        return Answer::Refuted(vec![absurd]);
    }
    let real =
        |row: &&Inequality| (row.terms.iter().map(|(at, by)| (*at, *by as f64)).collect(), row.least as f64);
    let refuted = match minimise(&vec![1.0; unknowns], rows.iter().map(real), budget) {
        Ok(point) if rows.iter().all(|row| row.is_nearly_met(&point)) => return Answer::Point(point),
        Err(ResolutionError::Infeasible) => refute(unknowns, rows, budget),
        _ => None,
    };
    let exactly = || match exact::solve(unknowns, rows, budget)? {
        Exact::Point(point) => Some(Answer::Point(point)),
        Exact::Farkas(multipliers) => refutation(unknowns, rows, &multipliers),
    };
    refuted.or_else(exactly).unwrap_or(Answer::Unsure)
}

/// The cheapest non-negative point at which each row's sum is at least its bound.
fn minimise(
    costs: &[f64],
    rows: impl Iterator<Item = (Vec<(usize, f64)>, f64)>,
    budget: &Budget,
) -> Result<Vec<f64>, ResolutionError> {
    let mut problem = ProblemVariables::new();
    let unknowns: Vec<Variable> = problem.add_vector(variable().min(0), costs.len());
    let sum = |terms: &mut dyn Iterator<Item = (usize, f64)>| {
        let mut sum = Expression::default();
        terms.for_each(|(at, by)| sum.add_mul(by, unknowns[at]));
        sum
    };
    let seconds = budget.time_left().map_or(MAX_SECONDS, |left| left.as_secs_f64().min(MAX_SECONDS));
    let objective = sum(&mut costs.iter().copied().enumerate());
    let mut model = problem.minimise(objective).using(microlp).with_time_limit(seconds);
    for (terms, least) in rows.filter(|(terms, _)| !terms.is_empty()) {
        model.add_constraint(sum(&mut terms.into_iter()).geq(least));
    }
    let solution = crate::reach::microlp::solve(model)?;
    Ok(unknowns.iter().map(|unknown| solution.value(*unknown)).collect())
}

/// Lets the solver suggest multipliers for a [`refutation`].
fn refute(unknowns: usize, rows: &[&Inequality], budget: &Budget) -> Option<Answer> {
    let mut columns = vec![Vec::new(); unknowns];
    for (at, row) in rows.iter().enumerate() {
        row.terms.iter().for_each(|(unknown, by)| columns[*unknown].push((at, -*by as f64)));
    }
    let bounds = rows.iter().map(|row| row.least as f64).enumerate().filter(|(_, least)| *least != 0.0);
    let dual = columns.into_iter().map(|column| (column, 0.0)).chain([(bounds.collect(), 1.0)]);
    let suggested = minimise(&vec![1.0; rows.len()], dual, budget).ok()?;
    let mut roundings =
        [1e-9, 1e-6, 1e-12].into_iter().filter_map(|tolerance| whole_multiples(&suggested, tolerance));
    roundings.find_map(|multipliers| refutation(unknowns, rows, &multipliers))
}

/// Checks a certificate by Farkas' lemma: there is no point if the rows, times these non-negative
/// multipliers, add up to one with no positive coefficient and a positive bound.
fn refutation(unknowns: usize, rows: &[&Inequality], multipliers: &[BigInt]) -> Option<Answer> {
    let used: Vec<usize> = (0..rows.len()).filter(|at| multipliers[*at] > BigInt::ZERO).collect();
    let (mut sums, mut least) = (vec![BigInt::ZERO; unknowns], BigInt::ZERO);
    for &at in &used {
        least += &multipliers[at] * rows[at].least;
        rows[at].terms.iter().for_each(|(unknown, by)| sums[*unknown] += &multipliers[at] * by);
    }
    (least > BigInt::ZERO && sums.iter().all(|sum| *sum <= BigInt::ZERO)).then_some(Answer::Refuted(used))
}

/// Integers in about the same proportions as `values`.
fn whole_multiples(values: &[f64], tolerance: f64) -> Option<Vec<BigInt>> {
    let largest = values.iter().copied().fold(0.0, f64::max);
    let unit = values.iter().copied().filter(|value| *value > largest * tolerance).reduce(f64::min)?;
    let fraction = |value: &f64| if *value < unit { Some((0, 1)) } else { fraction(value / unit, tolerance) };
    let fractions: Vec<(i128, i128)> = values.iter().map(fraction).collect::<Option<_>>()?;
    let common =
        fractions.iter().fold(BigInt::from(1), |common, (_, below)| common.lcm(&BigInt::from(*below)));
    Some(fractions.iter().map(|(above, below)| &common / below * above).collect())
}

/// The first convergent of the continued fraction of `value` within the relative `tolerance`.
fn fraction(value: f64, tolerance: f64) -> Option<(i128, i128)> {
    let (mut before, mut last, mut rest) = ((0_i128, 1_i128), (1_i128, 0_i128), value);
    while rest.is_finite() {
        let whole = rest.floor() as i128;
        let next = |last: i128, before: i128| whole.checked_mul(last)?.checked_add(before);
        (before, last) = (last, (next(last.0, before.0)?, next(last.1, before.1)?));
        if (last.0 as f64 / last.1 as f64 - value).abs() <= tolerance * value {
            return Some(last);
        }
        rest = rest.fract().recip();
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(coefficients: &[i128], least: i128) -> Inequality {
        Inequality { terms: coefficients.iter().copied().enumerate().filter(|it| it.1 != 0).collect(), least }
    }

    fn answer(rows: &[Inequality]) -> Answer {
        solve(2, &rows.iter().collect::<Vec<_>>(), &Budget { work: 1, deadline: None })
    }

    #[test]
    fn a_refutation_names_the_rows_that_it_needs() {
        let rows = [row(&[3, -7], 1), row(&[0, 1], 0), row(&[-9, 21], -2)];
        assert_eq!(answer(&rows), Answer::Refuted(vec![0, 2]));
    }

    #[test]
    fn a_contradiction_that_only_rounding_makes_is_no_proof() {
        // There is a solution, but the third row rounds to one that it does not meet.
        let large = 1 << 60;
        let rows = [
            row(&[1, 0], 1),
            row(&[-1, 0], -1),
            row(&[large + 127, 1], 2 * large + 128 + 129),
            row(&[0, -1], -large - 130),
        ];
        assert!(rows.iter().all(|row| {
            row.terms.iter().map(|(at, by)| by * [1, large + 130][*at]).sum::<i128>() >= row.least
        }));
        assert!(!matches!(answer(&rows), Answer::Refuted(_)));
    }

    #[test]
    fn wrong_multipliers_are_rejected() {
        let rows = [&row(&[1, -1], 1), &row(&[-2, 2], 0)];
        let refutes = |multipliers: [i32; 2]| refutation(2, &rows, &multipliers.map(BigInt::from)).is_some();
        assert_eq!([[2, 1], [1, 1], [0, 0], [-2, -1]].map(refutes), [true, false, false, false]);
    }

    #[test]
    fn the_exact_simplex_agrees_with_the_solver() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget { work: 1, deadline: None });
        let mut refuted = 0;
        for _ in 0..500 {
            let rows: Vec<_> =
                (0..6).map(|_| row(&[(); 4].map(|()| rng.i128(-5..=5)), rng.i128(-9..=5))).collect();
            let rows: Vec<_> = rows.iter().collect();
            match (solve(4, &rows, &budget), exact::solve(4, &rows, &budget).unwrap()) {
                (Answer::Point(one), Exact::Point(other)) => {
                    assert!(rows.iter().all(|row| row.is_nearly_met(&other)));
                    assert!((one.iter().sum::<f64>() - other.iter().sum::<f64>()).abs() < 1e-6);
                }
                (Answer::Refuted(_), Exact::Farkas(multipliers)) => {
                    assert!(refutation(4, &rows, &multipliers).is_some());
                    refuted += 1;
                }
                _ => panic!("they differ on {rows:?}"),
            }
        }
        assert!((100..400).contains(&refuted), "{refuted}");
    }
}
