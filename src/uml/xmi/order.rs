//! Puts elements in an order that respects which must come before which.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::graph::Element;

pub(super) struct Order {
    /// Those on a cycle, or after one, come last.
    pub elements: Vec<Element>,
    pub has_cycle: bool,
    /// Another order would do as well.
    pub has_choice: bool,
}

/// Sorts `elements` so that the first of each of `pairs` comes before the second, and otherwise as they are.
pub(super) fn topological(elements: &[Element], pairs: &[(Element, Element)]) -> Order {
    let index: FxHashMap<Element, usize> = elements.iter().copied().zip(0..).collect();
    let mut waits = vec![0_usize; elements.len()];
    let mut successors = vec![Vec::new(); elements.len()];
    for (before, after) in pairs {
        if let (Some(&before), Some(&after)) = (index.get(before), index.get(after)) {
            waits[after] += 1;
            successors[before].push(after);
        }
    }
    let mut ready: BTreeSet<usize> = (0..elements.len()).filter(|&index| waits[index] == 0).collect();
    let (mut sorted, mut has_choice) = (Vec::new(), false);
    while let Some(next) = ready.pop_first() {
        has_choice |= !ready.is_empty();
        sorted.push(elements[next]);
        for &after in &successors[next] {
            waits[after] -= 1;
            if waits[after] == 0 {
                ready.insert(after);
            }
        }
    }
    let has_cycle = sorted.len() < elements.len();
    sorted.extend(elements.iter().zip(waits).filter(|(_, waits)| *waits > 0).map(|(element, _)| element));
    Order { elements: sorted, has_cycle, has_choice }
}
