//! Plays each scenario of a sequence diagram to the diagram's end.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::net::{ElementKind, Net};
use crate::reach::{Graph, Move};

/// Extends `tour`, a path of `graph`, by the fewest moves that complete a diagram, unless it has.
pub(super) fn finish<'a>(tour: &mut Vec<&'a Move>, graph: &'a Graph, net: &Net) {
    let ends =
        |step: &Move| step.covers.iter().any(|element| net.elements[*element].kind == ElementKind::Sequence);
    let follow = |node, step: &&Move| {
        graph.edges(node).iter().find(|edge| graph.step(edge.by) == *step).map(|edge| edge.target)
    };
    let Some(start) =
        tour.iter().try_fold(Graph::root(), follow).filter(|_| !tour.iter().any(|step| ends(step)))
    else {
        return;
    };
    let mut found_by = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for edge in graph.edges(node) {
            if ends(graph.step(edge.by)) {
                let back: Vec<_> =
                    std::iter::successors(Some((node, *edge)), |(from, _)| found_by.get(from).copied())
                        .collect();
                return tour.extend(back.iter().rev().map(|(_, edge)| graph.step(edge.by)));
            }
            if edge.target != start && !found_by.contains_key(&edge.target) {
                found_by.insert(edge.target, (node, *edge));
                queue.push_back(edge.target);
            }
        }
    }
}
