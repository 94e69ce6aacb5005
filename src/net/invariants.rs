//! Place and transition invariants: the [semiflows](super::semiflows) of the rows of the incidence matrix,
//! and those of its columns.

use indexmap::IndexMap;
use serde::Serialize;

use super::semiflows::{Sparse, semiflows, transposed, weighted_sum};
use super::{Net, Rule, Transition};
use crate::ids::Id;

/// A net's invariants, by the ids of its places and transitions.
#[derive(Debug, Serialize)]
pub(crate) struct Invariants {
    pub places: Vec<PlaceInvariant>,
    pub transitions: Vec<TransitionInvariant>,
    /// The lists hold every minimal invariant.
    pub complete: bool,
}

/// The weighted sum of these places is `tokens` in every reachable marking.
#[derive(Debug, Serialize)]
pub(crate) struct PlaceInvariant {
    pub weights: IndexMap<String, i64>,
    pub tokens: i64,
}

/// These firings together leave every place as it was. They need not be possible.
#[derive(Debug, Serialize)]
pub(crate) struct TransitionInvariant {
    pub firings: IndexMap<String, i64>,
}

/// What each way to fire `transition` does to the places. Its cases are `id#1`, `id#2` and so on.
fn effects(transition: &Transition) -> Vec<(String, Sparse)> {
    let changes = |it: &Transition| {
        Rule::of_arcs(it).changes.into_iter().map(|(place, change)| (place.index(), change)).collect()
    };
    if transition.cases.is_empty() {
        return vec![(transition.id.clone(), changes(transition))];
    }
    let cases = transition.cases.iter().zip(1..).map(|(case, number)| {
        let outputs = [&transition.outputs[..], &case.outputs].concat();
        (format!("{}#{number}", transition.id), changes(&Transition { outputs, ..transition.clone() }))
    });
    cases.collect()
}

impl Invariants {
    /// Each of the two kinds may take `effort` steps. Places that operators set are in no invariant,
    /// and nor are the transitions that set them.
    pub(crate) fn of(net: &Net, effort: usize) -> Self {
        let (mut names, mut regular, mut irregular) = (Vec::new(), Vec::new(), Vec::new());
        for transition in net.transitions.values() {
            let before = irregular.len();
            irregular.extend(transition.assigned_places().map(|place| vec![(place.index(), 1)]));
            let sets_places = irregular.len() > before;
            for (name, effect) in effects(transition) {
                names.extend((!sets_places).then_some(name));
                if sets_places { &mut irregular } else { &mut regular }.push(effect);
            }
        }
        let cycles = semiflows(&regular, net.places.len(), effort);
        regular.append(&mut irregular);
        let conserved = semiflows(&transposed(&regular, net.places.len()), regular.len(), effort);
        let places = net.places.values().as_slice();
        let place_invariant = |flow: &Sparse| {
            Some(PlaceInvariant {
                weights: flow.iter().map(|&(at, weight)| (places[at].id.clone(), weight)).collect(),
                tokens: weighted_sum(flow, |at| places[at].initial)?,
            })
        };
        let transition_invariant = |flow: &Sparse| TransitionInvariant {
            firings: flow.iter().map(|&(at, count)| (names[at].clone(), count)).collect(),
        };
        let places: Vec<_> = conserved.found.iter().filter_map(place_invariant).collect();
        Self {
            complete: cycles.complete && conserved.complete && places.len() == conserved.found.len(),
            places,
            transitions: cycles.found.iter().map(transition_invariant).collect(),
        }
    }
}
