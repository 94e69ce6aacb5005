//! Sums of firing counts that tell apart the markings which whole firings lead to from the others.
//!
//! Where a cycle can be repeated, splitting on a fractional count never ends: the fraction moves
//! on to the next round of the cycle. These sums are the same in every round. They come from bringing
//! the incidence matrix to echelon form by column operations that keep integers integers. Any sum with
//! whole coefficients is a sound thing to split on, so no proof depends on this being right.

use std::collections::BTreeMap;

use crate::reach::condition::Slot;
use crate::reach::incidence::Incidence;

/// The entries that the elimination may look at.
const MAX_WORK: usize = 2_000_000;

type Vector = BTreeMap<Slot, i64>;

fn add(sum: &mut Vector, factor: i64, other: &Vector) -> Option<()> {
    for (slot, by) in other {
        let total = sum
            .get(slot)
            .unwrap_or(&0)
            .checked_add(by.checked_mul(factor)?)
            .filter(|it| it.abs() < 1 << 31)?;
        if total == 0 {
            sum.remove(slot)
        } else {
            sum.insert(*slot, total)
        };
    }
    Some(())
}

/// The sums, coarsest first, over the slots of the firing counts. Nothing if they cost too much.
pub(super) fn strides(incidence: &Incidence, live: &[bool]) -> Option<Vec<Vec<(Slot, i64)>>> {
    // Each column has its effect, and the sum of counts that says how often that effect occurs.
    let column = |at: usize| -> (Vector, Vector) {
        let changes = incidence.columns[at].changes.iter().filter(|(slot, _)| incidence.rows[*slot].counted);
        (changes.copied().collect(), [(incidence.rows.len() + at, 1)].into())
    };
    let mut columns: Vec<_> = (0..live.len()).filter(|at| live[*at]).map(column).collect();
    let (mut strides, mut work) = (Vec::new(), 0);
    loop {
        columns.retain(|(effect, _)| !effect.is_empty());
        work += columns.iter().map(|(effect, _)| effect.len()).sum::<usize>();
        let entries = columns.iter().enumerate().flat_map(|(at, (effect, _))| {
            effect.iter().map(move |(slot, by)| (by.unsigned_abs(), effect.len(), at, *slot))
        });
        let Some((size, _, at, slot)) = entries.min() else { break };
        if work > MAX_WORK {
            return None;
        }
        let (effect, mut count) = columns.swap_remove(at);
        for (other, other_count) in &mut columns {
            if let Some(times) = other.get(&slot).map(|by| by / effect[&slot]) {
                add(other, -times, &effect)?;
                add(&mut count, times, other_count)?;
            }
        }
        if columns.iter().any(|(other, _)| other.contains_key(&slot)) {
            // A remainder is left, which is the next pivot, as in Euclid's algorithm.
            columns.push((effect, count));
        } else if size > 1 {
            strides.push(count.into_iter().collect());
        }
    }
    strides.reverse();
    Some(strides)
}
