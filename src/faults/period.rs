//! The worst case over an operating period: the least reliable mix of transactions that fits into it.
//!
//! The product of the reliabilities is least where the sum of their negative logarithms is greatest, so
//! the mix is the solution of an integer linear program.

use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use num_integer::Integer;

use crate::net::hypothesis::Period;
use crate::reach::microlp::guarded;

const TIME_LIMIT: Duration = Duration::from_secs(10);
/// The solver's tolerances are absolute, so the greatest hazard is scaled to this.
const SCALE: f64 = 1e6;

#[derive(Debug, Clone)]
pub(crate) struct Mix {
    /// How many of each type. None if the solver gave up, and fractions of transactions were allowed.
    pub counts: Option<Vec<i64>>,
    /// The negative logarithm of its reliability.
    hazard: f64,
}

impl Mix {
    pub(crate) fn reliability(&self) -> f64 {
        (-self.hazard).exp()
    }

    pub(crate) fn unreliability(&self) -> f64 {
        -(-self.hazard).exp_m1()
    }
}

impl Period {
    /// The worst mix, given the unreliability of each type.
    ///
    /// If no mix fills the period, it is the worst of those that leave some of it idle.
    pub(crate) fn worst(&self, unreliabilities: &[f64]) -> Mix {
        // Certain failure gets a hazard whose reliability rounds to 0.
        let hazards: Vec<f64> =
            unreliabilities.iter().map(|it| (-(-it.min(1.0)).ln_1p()).min(800.0)).collect();
        let counts = guarded(|| self.solve(&hazards, self.length).or_else(|_| self.solve(&hazards, 0)).ok());
        match counts.flatten().flatten() {
            Some(counts) => Mix {
                hazard: counts.iter().zip(&hazards).map(|(count, hazard)| *count as f64 * hazard).sum(),
                counts: Some(counts),
            },
            None => Mix { counts: None, hazard: self.relaxed(&hazards) },
        }
    }

    /// The counts of the worst mix that lasts at least so long, unless the solver gives up.
    fn solve(&self, hazards: &[f64], least: i64) -> Result<Option<Vec<i64>>, microlp::Error> {
        let unit = self.types.iter().fold(0, |unit, (duration, _)| duration.gcd(&unit));
        let (longest, greatest) =
            (self.length + self.slack, hazards.iter().fold(1e-300, |most, it| it.max(most)));
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        problem.set_time_limit(TIME_LIMIT);
        let mut time = Vec::new();
        for ((duration, most), hazard) in self.types.iter().zip(hazards) {
            let Ok(most) = i32::try_from(*most.min(&(longest / duration))) else { return Ok(None) };
            time.push((
                problem.add_integer_var(hazard / greatest * SCALE, (0, most)),
                (duration / unit) as f64,
            ));
        }
        problem.add_constraint(&time[..], ComparisonOp::Le, (longest / unit) as f64);
        problem.add_constraint(&time[..], ComparisonOp::Ge, Integer::div_ceil(&least, &unit) as f64);
        let outcome = match problem.solve() {
            Err(error @ microlp::Error::Infeasible) => return Err(error),
            other => other.ok().filter(|outcome| outcome.is_optimal()),
        };
        let solution = outcome.as_ref().and_then(|outcome| outcome.solution());
        Ok(solution.map(|it| time.iter().map(|(count, _)| it.var_value_raw(*count).round() as i64).collect()))
    }

    /// The hazard if transactions could be cut short, which no mix exceeds.
    fn relaxed(&self, hazards: &[f64]) -> f64 {
        let rate = |((duration, most), hazard): (&(i64, i64), &f64)| {
            (hazard / *duration as f64, *duration as f64 * *most as f64)
        };
        let mut rates: Vec<(f64, f64)> = self.types.iter().zip(hazards).map(rate).collect();
        rates.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut left = (self.length + self.slack) as f64;
        let take = |(rate, time): (f64, f64)| {
            let taken = time.min(left);
            left -= taken;
            rate * taken
        };
        rates.into_iter().map(take).sum()
    }
}
