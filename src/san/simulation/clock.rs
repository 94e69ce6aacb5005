//! Simulated time, as a whole number of ticks so that sums are exact.
//!
//! A tick is 2^-36 ms, some 15 femtoseconds. So two delays of 5 s end together with one of 10 s,
//! whatever random moment they start at, and a run can last for billions of years.

use std::ops::{Add, Sub};

use crate::ids::Id;
use crate::net::{TICKS_PER_SECOND as MILLISECONDS, TransitionId, ticks as milliseconds};

const FRACTION_BITS: u32 = 36;
/// The bits of a [`Time`] below its ticks, in which an [`Agenda`] keeps a transition.
pub(super) const SPARE_BITS: u32 = 20;
const SPARE: u128 = (1 << SPARE_BITS) - 1;
pub(super) const PER_SECOND: f64 = MILLISECONDS * (1_u64 << FRACTION_BITS) as f64;
/// At a higher rate per second, too many delays would fall on the same tick.
pub(super) const FASTEST_RATE: f64 = 1e10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(u128);

impl Time {
    pub(super) const ZERO: Self = Self(0);
    pub(super) const TICK: Self = Self(1 << SPARE_BITS);
    /// No run goes past this, so adding a delay to the present cannot overflow.
    pub(super) const LAST: Self = Self(1 << 124);
    pub(super) const NEVER: Self = Self(!SPARE);

    /// So many ticks, rounded down. All that lie beyond [`Self::LAST`] stay beyond it. The sign is ignored.
    #[inline(always)]
    pub(super) fn of_ticks(ticks: f64) -> Self {
        // A cast to 128 bits is a call to a library; this is a few instructions.
        let bits = ticks.to_bits();
        let shift = (1023 + 126 - SPARE_BITS as i32 - (bits >> 52 & 0x7ff) as i32).clamp(0, 127);
        Self((u128::from(bits << 12 >> 2 | 1 << 62) << 64) >> shift & !SPARE)
    }

    /// Exact, if the seconds are meant as a whole number of milliseconds.
    pub(super) fn of_seconds(seconds: f64) -> Self {
        milliseconds(seconds)
            .filter(|whole| *whole > 0)
            .map_or(Self::of_ticks(seconds * PER_SECOND), Self::of_milliseconds)
    }

    /// One tick after so many seconds, or one before.
    pub(super) fn just(seconds: f64, after: bool) -> Self {
        let time = Self::of_seconds(seconds);
        if after { time + Self::TICK } else { time.max(Self::TICK) - Self::TICK }
    }

    pub(super) fn of_milliseconds(milliseconds: i64) -> Self {
        Self(u128::from(milliseconds.unsigned_abs()) << (FRACTION_BITS + SPARE_BITS))
    }

    #[inline(always)]
    pub(super) fn ticks(self) -> f64 {
        let (high, low) = ((self.0 >> 64) as i64, (self.0 as u64 >> SPARE_BITS).cast_signed());
        high as f64 * (1_u64 << (64 - SPARE_BITS)) as f64 + low as f64
    }

    pub(super) fn seconds(self) -> f64 {
        self.ticks() / PER_SECOND
    }
}

impl Add for Time {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Time {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

/// The clocks that will be due, sorted by time and then by transition, with the first at the end.
///
/// Few run at once, and a new one is most often the next, so this is faster than a heap.
#[derive(Debug, Clone)]
pub(super) struct Agenda(Vec<u128>);

impl Default for Agenda {
    /// An entry that is never due ends every search.
    fn default() -> Self {
        Self(vec![u128::MAX])
    }
}

impl Agenda {
    /// Above this length, a place is found by bisection.
    const SHORT: usize = 32;

    pub(super) fn clear(&mut self) {
        self.0.truncate(1);
    }

    /// [`Time::NEVER`] if there is none.
    #[inline(always)]
    pub(super) fn first(&self) -> (Time, TransitionId) {
        Self::split(self.0[self.0.len() - 1])
    }

    #[inline(always)]
    fn split(entry: u128) -> (Time, TransitionId) {
        (Time(entry & !SPARE), TransitionId::from_index((entry & SPARE) as usize))
    }

    /// Like [`Self::first`], and removes it.
    #[inline(always)]
    pub(super) fn take_first(&mut self) -> (Time, TransitionId) {
        let first = self.first();
        self.0.truncate((self.0.len() - 1).max(1));
        first
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, due: Time, transition: TransitionId) {
        let entry = due.0 | transition.index() as u128;
        self.0.push(entry);
        self.replace_last(entry);
    }

    /// Inserts a clock and takes the first, which most often is that clock.
    #[inline(always)]
    pub(super) fn exchange(&mut self, due: Time, transition: TransitionId) -> (Time, TransitionId) {
        let (entry, first) = (due.0 | transition.index() as u128, self.0[self.0.len() - 1]);
        if entry < first {
            return (due, transition);
        }
        self.replace_last(entry);
        Self::split(first)
    }

    #[inline(always)]
    fn replace_last(&mut self, entry: u128) {
        let entries = &mut self.0[..];
        let mut at = entries.len() - 1;
        if at > Self::SHORT {
            let place = entries[..at].partition_point(|known| *known > entry);
            entries.copy_within(place..at, place + 1);
            at = place;
        }
        while at > 0 && entries[at - 1] < entry {
            entries[at] = entries[at - 1];
            at -= 1;
        }
        entries[at] = entry;
    }

    pub(super) fn contains(&self, transition: TransitionId) -> bool {
        self.0[1..].iter().any(|entry| Self::split(*entry).1 == transition)
    }

    #[inline]
    pub(super) fn remove(&mut self, transition: TransitionId) {
        // One pass both looks for it and closes the gap. What is carried past the last has not been found.
        let mut carried = self.0.pop().unwrap_or(u128::MAX);
        for entry in self.0.iter_mut().rev() {
            if Self::split(carried).1 == transition {
                return;
            }
            std::mem::swap(&mut carried, entry);
        }
        self.0.insert(0, carried);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_conversion_is_the_cast() {
        let mut random = fastrand::Rng::with_seed(1);
        for ticks in (0..10_000).map(|_| random.f64() * 2_f64.powi(random.i32(-5..105))).chain([0.0, 1.0]) {
            assert_eq!(Time::of_ticks(ticks).0 >> SPARE_BITS, ticks as u128, "{ticks}");
        }
        for beyond in [1e32, f64::MAX, f64::INFINITY] {
            assert!((Time::LAST + Time::TICK..Time::NEVER - Time::LAST).contains(&Time::of_ticks(beyond)));
        }
    }

    #[test]
    fn whole_milliseconds_add_exactly() {
        assert_eq!(Time::of_seconds(0.1) + Time::of_seconds(0.2), Time::of_seconds(0.3));
    }
}
