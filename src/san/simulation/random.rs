//! Random streams, and draws from them.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};

use super::clock::{PER_SECOND, Time};
use crate::net::Law;

pub(super) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Stands for the streams of one figure, of which each run has its own.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Streams(u64);

impl Streams {
    /// `identity` tells the experiment and the measure from all others.
    pub(crate) fn new(seed: u64, identity: &str) -> Self {
        // Spelt out, since no hasher of a library promises the same values in its next release.
        let mix = |key: u64, byte: u8| Random::seed_from_u64(key ^ u64::from(byte)).random();
        Self(identity.bytes().fold(Random::seed_from_u64(seed).random(), mix))
    }

    /// Streams that no run of these will get to.
    pub(super) fn aside(self) -> Self {
        Self(self.0.wrapping_add(1 << 63))
    }

    pub(super) fn of_run(self, run: u64) -> Random {
        Random::seed_from_u64(self.0.wrapping_add(run))
    }
}

/// One of `options`, in proportion to its weight. The weights must have a positive sum.
pub(super) fn pick<T: Copy>(options: &[(T, f64)], random: &mut Random) -> T {
    let mut possible = options.iter().filter(|(_, weight)| *weight > 0.0);
    let last = possible.next_back().unwrap_or(&options[0]).0;
    if possible.clone().next().is_none() {
        return last;
    }
    let mut rest = random.random::<f64>() * options.iter().map(|(_, weight)| weight).sum::<f64>();
    let hit = possible.find(|(_, weight)| {
        rest -= weight;
        rest < 0.0
    });
    hit.map_or(last, |(option, _)| *option)
}

/// The commonest random delays, with their numbers in ticks.
#[derive(Debug, Clone, Copy)]
pub(super) enum Quick {
    Exponential { mean: f64 },
    Uniform { lower: f64, width: f64 },
}

impl Quick {
    #[inline(always)]
    pub(super) fn sample(self, random: &mut Random) -> Time {
        Time::of_ticks(match self {
            Self::Exponential { mean } => mean * random.sample::<f64, _>(Exp1),
            Self::Uniform { lower, width } => lower + width * random.random::<f64>(),
        })
    }
}

/// A delay that is ready to be drawn.
#[derive(Debug, Clone)]
pub(super) enum Draw {
    Quick(Quick),
    Fixed(Time),
    Other(Law),
}

impl From<Law> for Draw {
    fn from(law: Law) -> Self {
        match law {
            Law::Exponential { rate } if rate > 0.0 => {
                Self::Quick(Quick::Exponential { mean: PER_SECOND / rate })
            }
            Law::Uniform { lower, upper } if lower < upper => {
                Self::Quick(Quick::Uniform { lower: lower * PER_SECOND, width: (upper - lower) * PER_SECOND })
            }
            Law::Just { seconds, after } => Self::Fixed(Time::just(seconds, after)),
            other => Self::Other(other),
        }
    }
}

impl Draw {
    /// None if it never ends.
    #[inline(always)]
    pub(super) fn sample(&self, random: &mut Random) -> Option<Time> {
        match *self {
            Self::Quick(quick) => Some(quick.sample(random)),
            Self::Fixed(delay) => Some(delay),
            Self::Other(ref law) => sample_other(law, random),
        }
    }
}

/// An exponential law that gets here has the rate 0, and a uniform one no width.
#[inline(never)]
fn sample_other(law: &Law, random: &mut Random) -> Option<Time> {
    let normal = |random: &mut Random| random.sample::<f64, _>(StandardNormal);
    let seconds = match *law {
        Law::Exponential { .. } => return None,
        Law::Uniform { lower: seconds, .. } | Law::Normal { mean: seconds, deviation: 0.0 } => {
            return Some(Time::of_seconds(seconds));
        }
        Law::Triangular { lower, upper, .. } if lower == upper => return Some(Time::of_seconds(lower)),
        // The mean is not negative, so at least every second draw is kept.
        Law::Normal { mean, deviation } => {
            std::iter::repeat_with(|| mean + deviation * normal(random)).find(|seconds| *seconds >= 0.0)?
        }
        Law::Lognormal { mu, sigma } => (mu + sigma * normal(random)).exp(),
        Law::Weibull { shape, scale } => scale * random.sample::<f64, _>(Exp1).powf(1.0 / shape),
        Law::Gamma { shape, scale } => Gamma::new(shape, scale).ok()?.sample(random),
        Law::Triangular { lower, mode, upper } => {
            let (area, width) = (random.random::<f64>(), upper - lower);
            if area * width < mode - lower {
                lower + (area * width * (mode - lower)).sqrt()
            } else {
                upper - ((1.0 - area) * width * (upper - mode)).sqrt()
            }
        }
        Law::Geometric { p, step } => {
            let failures = (random.sample::<f64, _>(Exp1) / -(-p).ln_1p()).floor();
            return Some(Time::of_seconds((failures + 1.0) * step));
        }
        Law::Just { seconds, after } => return Some(Time::just(seconds, after)),
        Law::Discrete(ref outcomes) => return Some(Time::of_seconds(pick(outcomes, random))),
    };
    Some(Time::of_ticks(seconds * PER_SECOND))
}
