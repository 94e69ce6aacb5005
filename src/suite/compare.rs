//! When what is seen counts as what a step expects. Verdicts and mutation scores must agree on that.

use serde_json::{Number, Value};

use super::file::Event;

/// Reals that are computed in another order differ in their last digits.
const REAL_TOLERANCE: f64 = 1e-9;

/// Arguments that are not expected may be anything.
pub(crate) fn same_events(expected: &[Event], seen: &[Event]) -> bool {
    let same_event = |(expected, seen): (&Event, &Event)| {
        expected.signal == seen.signal
            && expected
                .args
                .iter()
                .all(|(name, value)| seen.args.get(name).is_some_and(|seen| same_value(value, seen)))
    };
    expected.len() == seen.len() && expected.iter().zip(seen).all(same_event)
}

/// The integer that a number stands for, however it is written.
pub(crate) fn whole(number: &Number) -> Option<i128> {
    number.as_i128().or_else(|| number.as_f64().filter(|real| real.fract() == 0.0).map(|real| real as i128))
}

pub(crate) fn same_value(expected: &Value, seen: &Value) -> bool {
    let (Value::Number(expected), Value::Number(seen)) = (expected, seen) else { return expected == seen };
    match expected.as_i128() {
        Some(integer) => whole(seen) == Some(integer),
        None => expected.as_f64().zip(seen.as_f64()).is_some_and(|(expected, seen)| {
            (expected - seen).abs() <= REAL_TOLERANCE * expected.abs().max(1.0)
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_compared_by_value_and_integers_exactly() {
        let cases = [
            ("1", "1.0", true),
            ("1.0", "1", true),
            ("100", "1e2", true),
            ("0", "-0.0", true),
            ("0.3", "0.30000000000000004", true),
            ("0.0", "5.5e-17", true),
            ("0.3", "0.300001", false),
            ("1", "1.0000000001", false),
            ("9007199254740993", "9007199254740992", false),
            ("9007199254740993", "9007199254740992.0", false),
            ("1", "\"1\"", false),
            ("true", "1", false),
        ];
        for (expected, seen, equal) in cases {
            assert_eq!(
                same_value(&expected.parse().unwrap(), &seen.parse().unwrap()),
                equal,
                "{expected} and {seen}"
            );
        }
    }
}
