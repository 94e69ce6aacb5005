//! The largest fault probability that still meets a target.

use super::hypothesis::Switch;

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

/// 1 minus a reliability that is written as `0.999999` or as `1 - 1e-6`. A float near 1 would lose its digits.
pub(crate) fn complement(text: &str) -> Result<f64, String> {
    let text = text.replace(' ', "");
    let decimals =
        text.strip_prefix("0.").filter(|it| !it.is_empty() && it.bytes().all(|c| c.is_ascii_digit()));
    let value = match (text.strip_prefix("1-"), decimals) {
        (Some(rest), _) => rest.parse().ok(),
        (_, Some(decimals)) => decimals.parse::<num_bigint::BigInt>().ok().and_then(|number| {
            let whole = num_bigint::BigInt::from(10).pow(decimals.len() as u32);
            format!("{}e-{}", whole - number, decimals.len()).parse().ok()
        }),
        _ => None,
    };
    (value.filter(|value| 0.0 < *value && *value < 1.0))
        .ok_or_else(|| "expected a reliability between 0 and 1, such as 0.999999 or 1-1e-15".to_owned())
}
