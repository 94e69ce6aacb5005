//! Proves a net unbounded, by the argument of Karp and Miller.
//!
//! A *pump* is a stretch of a firing sequence that leaves no place with fewer tokens and some with
//! more. It can be fired again and again, provided that no place that it fills inhibits any of it.

use crate::net::{PlaceId, PlainNet, TransitionId};

/// The stretches tried are those that end nearest the end of the path, up to so many firings in all.
const EFFORT: usize = 200_000;

/// The places that a pump in `path` fills, or none if none is found. `path` must be a firing sequence.
pub(super) fn growing_places(net: &PlainNet, path: &[TransitionId]) -> Vec<PlaceId> {
    let ends = (1..=path.len()).rev().take(EFFORT / path.len().max(1) + 1);
    ends.into_iter().find_map(|end| pump_at_end(net, &path[..end])).unwrap_or_default()
}

fn pump_at_end(net: &PlainNet, path: &[TransitionId]) -> Option<Vec<PlaceId>> {
    let (mut gain, mut inhibits) = (net.initial.map(|_| 0_i64), net.initial.map(|_| false));
    // The places that gain, and those that keep the stretch from being a pump.
    let (mut gaining, mut spoiling) = (0, 0);
    for rule in path.iter().rev().map(|transition| &net.rules[*transition]) {
        let changes = rule.changes.iter().map(|(place, change)| (*place, *change, false));
        for (place, change, inhibitor) in
            changes.chain(rule.fewer_than.iter().map(|arc| (arc.place, 0, true)))
        {
            let mut tally = |gain: i64, inhibits: bool, sign: i32| {
                gaining += sign * i32::from(gain > 0);
                spoiling += sign * i32::from(gain < 0 || (gain > 0 && inhibits));
            };
            tally(gain[place], inhibits[place], -1);
            gain[place] += change;
            inhibits[place] |= inhibitor;
            tally(gain[place], inhibits[place], 1);
        }
        if gaining > 0 && spoiling == 0 {
            return Some(gain.ids().filter(|place| gain[*place] > 0).collect());
        }
    }
    None
}
