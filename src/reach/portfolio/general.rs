//! The general explicit search as an engine. It takes any net, for all inputs and every timing.

use super::replay::Announcing;
use super::{Goal, Witness};
use crate::diagnostic::{Diagnostic, Location};
use crate::net::{ElementId, Invariant, InvariantId, Net};
use crate::reach::graph::Sighting;
use crate::reach::{Aim, Gap, Graph, Limits, Survey};

pub(super) struct Surveyed {
    /// For each goal, nothing if it was not found, or else its witness if that could be replayed.
    pub found: Vec<Option<Option<Witness>>>,
    /// The proof that what was not found does not exist, or why it may.
    pub rest: Result<String, String>,
    /// Higher limits would let it go further.
    pub cut_short: bool,
    pub faults: Vec<Diagnostic>,
}

/// A copy of `net` in which each target is the breach of an invariant, so that a search keeps what it
/// reads, and for each goal that invariant or else its element.
pub(super) fn watching(net: &Net, goals: &[&Goal]) -> (Net, Vec<Result<InvariantId, ElementId>>) {
    let mut watched = net.clone();
    watched.invariants.values_mut().for_each(|invariant| invariant.holds = None);
    let watch = |goal: &&Goal| match goal {
        Goal::Marking(expr) => Ok(watched.invariants.push(Invariant {
            id: String::new(),
            location: Location::default(),
            holds: Some(expr.clone().negated()),
        })),
        Goal::Cover(element) => Err(*element),
    };
    let sought = goals.iter().map(watch).collect();
    (watched, sought)
}

pub(super) fn survey(net: &Net, goals: &[&Goal], limits: Limits) -> Surveyed {
    let (watched, sought) = watching(net, goals);
    let elements: Vec<ElementId> = sought.iter().filter_map(|it| it.err()).collect();
    let survey = Survey::settling(&watched, Aim { goals: Some(&elements), ..Aim::default() }, limits);
    let announcing = Announcing::new(net);
    let sightings: Vec<_> = survey.graphs.iter().map(|graph| first_covers(graph, net)).collect();
    let find = |(goal, sought): (&&Goal, &Result<InvariantId, ElementId>)| {
        let mut paths = (survey.graphs.iter().zip(&sightings))
            .filter_map(|(graph, covers)| {
                Some(graph.path(match sought {
                    Ok(invariant) => *graph.broken.get(invariant)?,
                    Err(element) => covers[*element]?,
                }))
            })
            .peekable();
        paths.peek()?;
        Some(paths.find_map(|path| announcing.path(goal, &path)))
    };
    let states = survey.widest().node_count() - 1;
    Surveyed {
        found: goals.iter().zip(&sought).map(find).collect(),
        rest: survey.doubt().map_or_else(
            || Ok(format!("all {states} reachable states were searched, for every input and timing")),
            Err,
        ),
        cut_short: survey.widest().gaps.iter().any(|gap| matches!(gap, Gap::States(_) | Gap::Time)),
        faults: survey.faults(),
    }
}

/// For each element, the first edge that covers it.
fn first_covers(graph: &Graph, net: &Net) -> crate::ids::Table<ElementId, Option<Sighting>> {
    let mut first = net.elements.map(|_| None);
    for node in graph.nodes() {
        for edge in graph.edges(node) {
            for element in &graph.step(edge.by).covers {
                first[*element].get_or_insert(Sighting { node, by: Some(edge.by) });
            }
        }
    }
    first
}
