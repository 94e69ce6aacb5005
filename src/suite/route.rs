//! Between a graph and the map that tours are planned on.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::criteria::Goals;
use super::tour::{self, Label, Link, Map, RESET, ROOT, Terms};
use crate::ids::Id;
use crate::net::ElementId;
use crate::reach::{Graph, Move, NodeId, Survey};

/// Moves from one node to another that meet a goal which is no element.
pub(super) struct Detour<'a> {
    /// Numbered after the elements.
    pub goal: usize,
    pub from: NodeId,
    pub moves: &'a [Move],
    pub to: NodeId,
}

#[derive(Clone, Copy, PartialEq)]
enum Moves {
    /// Those that can be played, and leave the system no choice.
    Sure,
    Playable,
    /// All, each as cheap and as rich in goals as any inputs could make it.
    Hoped,
}

/// A link's origin is the number of its move, or of its detour after those.
fn map(graph: &Graph, goals: &Goals, wanted: &[bool], detours: &[Detour], taken: Moves) -> Map {
    let mut labels = IndexSet::<Label, FxBuildHasher>::default();
    // No move has this label, and it gets its true form below.
    labels.insert(Label { steps: u64::MAX, goals: Vec::new() });
    let mut label = |moves: &[Move], own: Option<usize>| {
        let allowed = |step: &Move| {
            taken == Moves::Hoped || !(step.widened || (step.contested && taken == Moves::Sure))
        };
        let steps = |step: &Move| {
            u64::from(step.is_step(&goals.net)) + u64::from(step.early && taken != Moves::Hoped)
        };
        let met = moves
            .iter()
            .flat_map(|step| step.covers.iter().chain(step.might.iter().filter(|_| taken == Moves::Hoped)));
        let mut met: Vec<usize> =
            met.map(|element| element.index()).chain(own).filter(|goal| wanted[*goal]).collect();
        met.sort_unstable();
        met.dedup();
        moves
            .iter()
            .all(allowed)
            .then(|| labels.insert_full(Label { steps: moves.iter().map(steps).sum(), goals: met }).0)
    };
    let of_move: Vec<Option<usize>> =
        graph.moves().map(|step| label(std::slice::from_ref(step), None)).collect();
    let mut extra: Vec<Link> = (detours.iter().zip(of_move.len() as u32..))
        .filter(|(detour, _)| wanted[detour.goal])
        .filter_map(|(it, origin)| {
            Some(Link::new(it.from.index(), it.to.index(), label(it.moves, Some(it.goal))?, origin))
        })
        .collect();
    extra.sort_by_key(|link| std::cmp::Reverse(link.source()));
    let mut labels = Vec::from_iter(labels);
    labels[RESET].steps = 0;

    let mut ends = vec![goals.ending.is_none(); graph.node_count()];
    for edge in graph.nodes().filter(|_| goals.ending.is_some()).flat_map(|node| graph.edges(node)) {
        ends[edge.target.index()] |= goals.ending.is_some_and(|it| graph.step(edge.by).covers.contains(&it));
    }
    let (mut links, mut own) = (Vec::new(), Vec::new());
    for node in graph.nodes() {
        let link = |edge: &crate::reach::Edge| {
            Some(Link::new(
                node.index(),
                edge.target.index(),
                of_move[edge.by.index()]?,
                edge.by.index() as u32,
            ))
        };
        own.extend(graph.edges(node).iter().filter_map(link));
        own.extend(std::iter::from_fn(|| extra.pop_if(|link| link.source() == node.index())));
        own.retain(|link| link.target() != node.index() || !labels[link.label()].goals.is_empty());
        own.sort_by_key(|link| (link.target(), link.label()));
        own.dedup_by_key(|link| (link.target(), link.label()));
        links.append(&mut own);
        links.extend(
            (ends[node.index()] && node != Graph::root()).then(|| Link::new(node.index(), ROOT, RESET, 0)),
        );
    }
    Map::new(graph.node_count(), links, labels, wanted.len())
}

#[derive(Default)]
pub(super) struct Routes<'a> {
    pub paths: Vec<Vec<&'a Move>>,
    /// The nodes that they pass in the survey's first graph.
    pub passed: FxHashSet<NodeId>,
}

/// Paths that meet the `wanted` goals, by number, as far as the survey's graphs and the `detours` in
/// its first can. A goal is met where the system has no choice, if it can be.
pub(super) fn routes<'a>(
    survey: &'a Survey,
    goals: &Goals,
    mut wanted: Vec<bool>,
    detours: &[Detour<'a>],
    terms: Terms,
) -> Routes<'a> {
    let mut routes = Routes::default();
    for taken in [Moves::Sure, Moves::Playable] {
        for (graph, first) in survey.graphs.iter().zip([true, false]) {
            let detours = if first { detours } else { &[] };
            let has_open = graph.covered.iter().any(|(element, covered)| *covered && wanted[element.index()]);
            if !has_open && !detours.iter().any(|detour| wanted[detour.goal]) {
                continue;
            }
            let (mut map, moves) =
                (map(graph, goals, &wanted, detours, taken), graph.moves().collect::<Vec<_>>());
            for tour in tour::plan(&mut map, &wanted, terms) {
                let mut path = Vec::new();
                for link in tour.into_iter().map(|link| map.links[link]) {
                    routes.passed.extend(first.then(|| NodeId::from_index(link.target())));
                    match (link.origin as usize).checked_sub(moves.len()).map(|at| &detours[at]) {
                        None => path.push(moves[link.origin as usize]),
                        Some(detour) => {
                            path.extend(detour.moves);
                            wanted[detour.goal] = false;
                        }
                    }
                }
                path.iter().flat_map(|step| &step.covers).for_each(|element| wanted[element.index()] = false);
                routes.paths.push(path);
            }
        }
    }
    routes
}

fn numbers(goals: &Goals, elements: &[ElementId]) -> Vec<bool> {
    let mut wanted = vec![false; goals.net.elements.len()];
    elements.iter().for_each(|element| wanted[element.index()] = true);
    wanted
}

/// Steps that every suite for `elements` needs, if `graph` holds all that a scenario can do.
/// A suite of `known` steps exists.
pub(super) fn lower_bound(
    graph: &Graph,
    goals: &Goals,
    elements: &[ElementId],
    known: usize,
    terms: Terms,
) -> usize {
    let wanted = numbers(goals, elements);
    tour::lower_bound(
        &mut map(graph, goals, &wanted, &[], Moves::Hoped),
        &wanted,
        known as u64,
        terms.deadline,
    ) as usize
}

/// For each of `elements`, the steps of the shortest scenario in `graph` that meets it and ends as it must.
pub(super) fn lengths(graph: &Graph, goals: &Goals, elements: &[ElementId]) -> Vec<Option<u64>> {
    let nearest = map(graph, goals, &numbers(goals, elements), &[], Moves::Hoped).nearest();
    elements.iter().map(|element| nearest[element.index()].map(|(steps, _)| steps)).collect()
}
