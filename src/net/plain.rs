//! A place/transition net as needs and changes: the one form of the firing rule beside the kernel.
//!
//! It exists only for nets in which arcs alone decide what fires and what that does.

use std::collections::BTreeMap;

use super::{Arc, Net, PlaceId, Transition, TransitionId};
use crate::expr::Expr;
use crate::ids::Table;

/// A marking of a [`PlainNet`].
pub(crate) type Tokens = Table<PlaceId, i64>;

/// Its places and transitions have the ids of the [`Net`] that it comes from.
#[derive(Debug, Clone)]
pub(crate) struct PlainNet {
    pub initial: Tokens,
    pub rules: Table<TransitionId, Rule>,
}

/// Each list is sorted by place, and has a place at most once.
#[derive(Debug, Clone)]
pub(crate) struct Rule {
    /// From input and read arcs.
    pub at_least: Vec<Arc>,
    /// From inhibitor arcs.
    pub fewer_than: Vec<Arc>,
    /// The transition's column of the incidence matrix, without zeros.
    pub changes: Vec<(PlaceId, i64)>,
}

impl PlainNet {
    /// The error names a feature that makes `net` more than plain.
    pub(crate) fn new(net: &Net) -> Result<Self, String> {
        // Spelt out, so that a new field of `Net` cannot be overlooked.
        let Net {
            name: _,
            places,
            transitions,
            variables,
            enumerations: _,
            signals: _,
            queues: _,
            elements: _,
            invariants,
            start,
            constraints,
            caveats: _,
            requirements: _,
            drawing: _,
            diagram: _,
            probes: _,
            stepped: _,
        } = net;
        if let Some(variable) = variables.values().next() {
            return Err(format!("the net has the variable `{}`", variable.name));
        }
        if !invariants.is_empty() || start.is_some() || !constraints.is_empty() {
            return Err("the net has invariants or constraints".to_owned());
        }
        let rule = |transition: &Transition| match Rule::excess(transition) {
            Some(feature) => Err(format!("transition `{}` has {feature}", transition.id)),
            None => Ok(Rule::of_arcs(transition)),
        };
        Ok(Self {
            initial: places.map(|place| place.initial),
            rules: transitions.values().map(rule).collect::<Result<_, _>>()?,
        })
    }
}

fn merged<'a>(arcs: impl Iterator<Item = &'a Arc>, stricter: fn(i64, i64) -> i64) -> Vec<Arc> {
    let mut weights = BTreeMap::new();
    for arc in arcs {
        weights
            .entry(arc.place)
            .and_modify(|weight| *weight = stricter(*weight, arc.weight))
            .or_insert(arc.weight);
    }
    weights.into_iter().map(|(place, weight)| Arc { place, weight }).collect()
}

impl Rule {
    /// What `transition` has beside arcs.
    fn excess(transition: &Transition) -> Option<&'static str> {
        let features = [
            (transition.predicate != Expr::TRUE, "a predicate"),
            (!transition.operator.is_empty(), "an operator"),
            (transition.priority > 0, "a priority"),
            (transition.label.is_some(), "a label"),
            (transition.delay.is_some(), "a delay"),
            (!transition.cases.is_empty(), "cases"),
        ];
        features.into_iter().find_map(|(present, name)| present.then_some(name))
    }

    /// What the transition's own arcs need and do, whatever else it has.
    pub(crate) fn of_arcs(transition: &Transition) -> Self {
        let mut changes: BTreeMap<PlaceId, i64> = BTreeMap::new();
        transition.inputs.iter().for_each(|arc| *changes.entry(arc.place).or_default() -= arc.weight);
        transition.outputs.iter().for_each(|arc| *changes.entry(arc.place).or_default() += arc.weight);
        Self {
            at_least: merged(transition.needs(), i64::max),
            fewer_than: merged(transition.inhibitors.iter(), i64::min),
            changes: changes.into_iter().filter(|(_, change)| *change != 0).collect(),
        }
    }
}
