//! Cumulative hazards: a delay that has not ended yet ends at the rate at which its own grows.

use statrs::distribution::{ContinuousCDF, Gamma, LogNormal, Normal, Triangular, Uniform};

use crate::net::Law;

fn of(distribution: &impl ContinuousCDF<f64, f64>, seconds: f64) -> f64 {
    match distribution.cdf(seconds) {
        ended @ ..0.5 => -(-ended).ln_1p(),
        _ => -distribution.sf(seconds).ln(),
    }
}

/// That of a law with a density after so many seconds, but for a constant. None for any other law.
pub(super) fn cumulative(law: &Law, seconds: f64) -> Option<f64> {
    Some(match *law {
        Law::Uniform { lower, upper } => of(&Uniform::new(lower, upper).ok()?, seconds),
        Law::Normal { mean, deviation } => of(&Normal::new(mean, deviation).ok()?, seconds),
        Law::Lognormal { mu, sigma } => of(&LogNormal::new(mu, sigma).ok()?, seconds),
        Law::Weibull { shape, scale } => (seconds / scale).powf(shape),
        Law::Gamma { shape, scale } => of(&Gamma::new(shape, scale.recip()).ok()?, seconds),
        Law::Triangular { lower, mode, upper } => of(&Triangular::new(lower, upper, mode).ok()?, seconds),
        Law::Exponential { .. } | Law::Geometric { .. } | Law::Discrete(_) | Law::Just { .. } => return None,
    })
}

/// The age from `from` on at which it has grown by `growth`, if that is before `until`.
pub(super) fn age(law: &Law, [mut from, mut until]: [f64; 2], growth: f64) -> Option<f64> {
    let wanted = cumulative(law, from)? + growth;
    cumulative(law, until).filter(|last| *last > wanted)?;
    for _ in 0..50 {
        let middle = (from + until) / 2.0;
        *if cumulative(law, middle)? < wanted { &mut from } else { &mut until } = middle;
    }
    Some(until)
}
