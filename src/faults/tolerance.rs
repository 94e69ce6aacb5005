//! The largest fault probability that still meets a target.

use crate::net::hypothesis::Switch;

/// The search ends when it knows the answer to about 12 digits, counted in steps between floats.
const RESOLUTION: u64 = 1 << 12;
/// Or after so many bounds. What it has shown by then stands.
const MOST_BOUNDS: usize = 1000;

/// The largest value for the `varied` symbols such that it and all below it are shown to meet the target.
/// None if 0 does not.
///
/// More faults can be better than fewer, so bisection could step over values that miss. Instead the
/// search advances only by stretches of which `meets` says that all values between the two ends do.
pub(crate) fn largest<'a>(
    values: &[f64],
    varied: &[usize],
    switches: impl Iterator<Item = &'a Switch>,
    meets: impl Fn([&[f64]; 2]) -> bool,
) -> Option<f64> {
    let room = |switch: &Switch| {
        let (own, others): (Vec<_>, Vec<_>) =
            switch.faults.iter().partition(|it| varied.contains(&it.symbol));
        let left = 1.0 - others.iter().map(|fault| values[fault.symbol]).sum::<f64>();
        if own.is_empty() { 1.0 } else { left.max(0.0) / own.len() as f64 }
    };
    // Positive floats are in the order of their bits, so this is a search on a logarithmic scale.
    let most = switches.map(room).fold(1.0, f64::min).to_bits();
    let with = |bits: u64| {
        let mut values = values.to_vec();
        varied.iter().for_each(|symbol| values[*symbol] = f64::from_bits(bits));
        values
    };
    let (mut shown, mut stride) = (meets([&with(0), &with(0)]).then_some(0)?, most);
    for _ in 0..MOST_BOUNDS {
        if shown == most || stride < RESOLUTION {
            break;
        }
        stride = stride.min(most - shown);
        if meets([&with(shown), &with(shown + stride)]) {
            (shown, stride) = (shown + stride, 2 * stride);
        } else {
            stride /= 2;
        }
    }
    Some(f64::from_bits(shown))
}
