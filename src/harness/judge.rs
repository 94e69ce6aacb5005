//! Compares what a system does in a step with all that the suite allows there.

use std::collections::BTreeSet;

use serde_json::Value;

use super::protocol::{Observation, Values};
use crate::suite::{Step, same_events, same_value};

#[derive(Debug, PartialEq)]
pub(super) enum Judgement {
    /// The reaction that the scenario goes on from.
    Intended,
    Alternative,
    /// None of those listed, in a step whose list is not complete.
    Unlisted,
    /// With the first thing that differs from the intended reaction.
    Wrong(&'static str),
}

/// Follows one scenario.
#[derive(Default)]
pub(super) struct Judge {
    /// Every variable so far. A step lists only those that change, but a reply may give any.
    values: Values,
}

impl Judge {
    /// Moves on to `step`, and gives the reactions that it lists, the intended one first.
    pub(super) fn allowed(&mut self, step: &Step) -> Vec<Observation> {
        self.values.extend(step.values.clone());
        let active = (!step.active_unstated).then(|| step.active.clone());
        let intended = Observation { outputs: step.expect.clone(), active, values: self.values.clone() };
        let others = step.alternatives.iter().map(|other| Observation {
            outputs: other.expect.clone(),
            active: Some(other.active.clone()),
            values: self.values.clone().into_iter().chain(other.values.clone()).collect(),
        });
        [intended].into_iter().chain(others).collect()
    }
}

/// A reply that fits the intended reaction goes on, even if it fits others too: the later steps of a
/// suite allow for every state that the outputs so far leave possible.
pub(super) fn judge(allowed: &[Observation], open_ended: bool, seen: &Observation) -> Judgement {
    match difference(&allowed[0], seen) {
        None => Judgement::Intended,
        Some(_) if allowed[1..].iter().any(|other| difference(other, seen).is_none()) => {
            Judgement::Alternative
        }
        Some(_) if open_ended => Judgement::Unlisted,
        Some(what) => Judgement::Wrong(what),
    }
}

/// What `seen` reports and `expected` is silent on, so that nothing checks it.
pub(super) fn unchecked(expected: &Observation, seen: &Observation) -> Vec<String> {
    let variables = seen.values.keys().filter(|name| !expected.values.contains_key(*name));
    let arguments = seen.outputs.iter().zip(&expected.outputs).flat_map(|(seen, expected)| {
        let extra = seen.args.keys().filter(|name| !expected.args.contains_key(*name));
        extra.map(|name| format!("{}.{name}", seen.signal))
    });
    variables.cloned().chain(arguments).collect()
}

fn difference(expected: &Observation, seen: &Observation) -> Option<&'static str> {
    if !same_events(&expected.outputs, &seen.outputs) {
        Some("outputs")
    } else if other_states(expected, seen) {
        Some("active states")
    } else {
        other_values(expected, seen).next().map(|_| "values")
    }
}

/// Whether both give states, and not the same.
pub(super) fn other_states(expected: &Observation, seen: &Observation) -> bool {
    let both = expected.active.as_ref().zip(seen.active.as_ref());
    both.is_some_and(|(expected, seen)| BTreeSet::from_iter(expected) != BTreeSet::from_iter(seen))
}

/// The variables that both give, and differently.
pub(super) fn other_values<'a>(
    expected: &'a Observation,
    seen: &'a Observation,
) -> impl Iterator<Item = &'a String> {
    let differs = |(name, seen): &(&String, &Value)| {
        expected.values.get(*name).is_some_and(|value| !same_value(value, seen))
    };
    seen.values.iter().filter(differs).map(|(name, _)| name)
}
