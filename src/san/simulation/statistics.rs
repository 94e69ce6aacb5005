//! Confidence intervals. `alpha` is the probability of missing the true value, half of it on each side.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::gamma::ln_gamma;

use crate::san::Answer;

/// Student's interval needs at least so many runs.
pub(super) const FEWEST_RUNS: u64 = 30;
/// Cochran's rule: it needs so many times the square of the skewness.
const COCHRAN: f64 = 25.0;

/// The point between `inside`, which passes `test`, and `outside`, which does not; rounded outward.
fn boundary(mut inside: f64, mut outside: f64, test: impl Fn(f64) -> bool) -> f64 {
    while (inside - outside).abs() > 1e-13 * inside.max(outside) + 1e-300 {
        let middle = (inside + outside) / 2.0;
        *if test(middle) { &mut inside } else { &mut outside } = middle;
    }
    outside
}

/// The probability of at least `hits` in `trials`, where that is no less than their mean.
///
/// It is summed term by term, as the usual continued fraction converges too slowly for millions of hits.
fn binomial_tail(hits: f64, trials: f64, p: f64, q: f64) -> f64 {
    let misses = trials - hits;
    let choices = ln_gamma(trials + 1.0) - ln_gamma(hits + 1.0) - ln_gamma(misses + 1.0);
    let log = |own: f64, other: f64| if own < 0.5 { own.ln() } else { (-other).ln_1p() };
    let mut term = (choices + hits * log(p, q) + if misses > 0.0 { misses * log(q, p) } else { 0.0 }).exp();
    let (mut sum, mut count) = (0.0, hits);
    while term > sum * 1e-16 {
        sum += term;
        term *= (trials - count) / (count + 1.0) * p / q;
        count += 1.0;
    }
    sum
}

/// Clopper and Pearson's interval, which is exact for a fixed number of trials, and no less safe if
/// the trials end with a fixed number of hits.
pub(super) fn clopper_pearson(hits: u64, trials: u64, alpha: f64) -> (f64, f64) {
    let (hits, trials) = (hits as f64, trials as f64);
    let likely = |count, p, q| binomial_tail(count, trials, p, q) > alpha / 2.0;
    let low = if hits == 0.0 { 0.0 } else { boundary(hits / trials, 0.0, |p| likely(hits, p, 1.0 - p)) };
    let high = if hits == trials {
        1.0
    } else {
        boundary(hits / trials, 1.0, |p| likely(trials - hits, 1.0 - p, p))
    };
    (low, high)
}

/// The fewest hits that give a relative half-width of `precision`, if at least `share` of the trials are hits.
pub(super) fn hits_needed(precision: f64, alpha: f64, share: f64) -> u64 {
    let estimate = (Normal::standard().inverse_cdf(1.0 - alpha / 2.0) / precision).powi(2) * (1.0 - share);
    // The exact interval is wider than the normal one by less than this makes up for.
    (estimate + 2.0 / precision + 4.0 * (2.0 / alpha).ln() / precision.sqrt()).ceil() as u64
}

/// Hoeffding's interval for the mean of values from 0 to 1, which holds whatever their distribution.
fn hoeffding(mean: f64, count: u64, alpha: f64) -> (f64, f64) {
    let part = |seen: f64, true_: f64| if seen > 0.0 { seen * (seen / true_).ln() } else { 0.0 };
    let plausible =
        |it: f64| count as f64 * (part(mean, it) + part(1.0 - mean, 1.0 - it)) <= (2.0 / alpha).ln();
    (boundary(mean, 0.0, plausible), boundary(mean, 1.0, plausible))
}

/// The mean and the central moments of a stream of values.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Moments {
    pub count: u64,
    pub mean: f64,
    squares: f64,
    cubes: f64,
}

impl Moments {
    pub(super) fn add(&mut self, value: f64) {
        self.count += 1;
        let (count, distance) = (self.count as f64, value - self.mean);
        let step = distance / count;
        let square = distance * step * (count - 1.0);
        self.mean += step;
        self.cubes += step * (square * (count - 2.0) - 3.0 * self.squares);
        self.squares += square;
    }

    pub(super) fn variance(&self) -> f64 {
        self.squares / (self.count.max(2) - 1) as f64
    }

    /// The standard deviation of the mean.
    pub(super) fn error(&self) -> f64 {
        (self.variance() / self.count.max(1) as f64).sqrt()
    }

    /// Whether the values differ by more than rounding explains.
    pub(super) fn varies(&self) -> bool {
        self.variance().sqrt() > 1e-13 * self.mean.abs()
    }

    /// The runs that there are over those that Student's interval needs. A rare large value shows as skew.
    pub(super) fn normality(&self) -> f64 {
        let count = self.count as f64;
        let skewness = self.cubes / self.squares * (count / self.squares).sqrt();
        if self.varies() { count / (COCHRAN * skewness * skewness).max(FEWEST_RUNS as f64) } else { 0.0 }
    }

    /// The mean, with bounds if there are honest ones. `is_share` says that every value lies from 0 to 1.
    pub(super) fn answer(&self, is_share: bool, alpha: f64) -> Answer {
        if self.normality() >= 1.0 {
            // The quantile falls as the runs grow, and the library's is not accurate for millions.
            let freedom = (self.count - 1).min(10_000) as f64;
            let quantile = StudentsT::new(0.0, 1.0, freedom)
                .map_or(f64::INFINITY, |it| it.inverse_cdf(1.0 - alpha / 2.0));
            let (least, most) = if is_share { (0.0, 1.0) } else { (f64::MIN, f64::MAX) };
            let half = quantile * self.error();
            Answer::between((self.mean - half).max(least), self.mean, (self.mean + half).min(most), "student")
        } else if is_share && self.count > 0 {
            let mean = self.mean.clamp(0.0, 1.0);
            let (low, high) = hoeffding(mean, self.count, alpha);
            Answer::between(low, mean, high, "hoeffding")
        } else {
            Answer {
                value: (self.count > 0 && self.mean.is_finite()).then_some(self.mean),
                ..Answer::default()
            }
        }
    }

    /// Why there is no interval by Student's method.
    pub(super) fn flaw(&self) -> String {
        match self.count {
            ..FEWEST_RUNS => format!("an interval needs at least {FEWEST_RUNS} runs"),
            _ if !self.varies() => {
                "every run gave the same value, so a rare other one cannot be bounded".to_owned()
            }
            _ => "a few runs outweigh all the others, so an interval needs more of them".to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::Beta;

    use super::*;

    #[test]
    fn the_binomial_interval_has_the_beta_quantiles() {
        for (hits, trials) in [(1, 10), (5, 10), (9, 10), (3, 1000), (400, 1000), (997, 1000)] {
            let (low, high) = clopper_pearson(hits, trials, 0.05);
            let beta = |a: u64, b: u64| Beta::new(a as f64, b as f64).unwrap();
            assert!((beta(hits, trials - hits + 1).cdf(low) - 0.025).abs() < 1e-9, "{hits} of {trials}");
            assert!((beta(hits + 1, trials - hits).cdf(high) - 0.975).abs() < 1e-9, "{hits} of {trials}");
        }
        let none = 1.0 - 0.025_f64.powf(1e-3);
        assert!((clopper_pearson(0, 1000, 0.05).1 - none).abs() < 1e-12);
        assert!((clopper_pearson(1000, 1000, 0.05).0 - (1.0 - none)).abs() < 1e-12);
    }

    #[test]
    fn for_many_trials_it_is_the_normal_interval() {
        let (low, high) = clopper_pearson(300_000_000, 1_000_000_000, 0.05);
        assert!(((high - low) / 2.0 / (1.959_964 * 0.21e-9_f64.sqrt()) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn the_hits_needed_are_enough() {
        for precision in [0.9, 0.5, 0.1, 0.01] {
            for (alpha, share) in [0.2, 0.05, 1e-6]
                .into_iter()
                .flat_map(|it| [1e-5, 0.3, 0.9, 0.999, 1.0].map(|share| (it, share)))
            {
                let hits = hits_needed(precision, alpha, share);
                let trials = (hits as f64 / share) as u64;
                let (low, high) = clopper_pearson(hits, trials, alpha);
                assert!(
                    (high - low) / 2.0 <= precision * hits as f64 / trials as f64,
                    "{precision} {alpha} {share}"
                );
            }
        }
    }

    #[test]
    fn moments_are_those_of_two_passes() {
        let (values, mut moments) = ([1.0, 2.0, 2.5, 40.0, -3.0], Moments::default());
        values.iter().for_each(|value| moments.add(*value));
        let central = |power| values.iter().map(|value: &f64| (value - 8.5).powi(power)).sum::<f64>();
        assert!((moments.squares - central(2)).abs() + (moments.cubes - central(3)).abs() < 1e-9);
    }
}
