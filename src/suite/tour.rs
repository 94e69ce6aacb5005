//! Paths through a graph that meet goals: each goes on to the nearest goal that is still open, for as
//! long as that is cheaper than a new scenario.

use std::collections::VecDeque;

use crate::ids::Table;
use crate::net::{ElementId, Net};
use crate::reach::{Edge, Graph, Move, NodeId};

/// The steps to a node or across an edge, and the edge that leads there with the node that it leaves.
type Way = (usize, NodeId, Edge);

/// Shortest ways from one node. Stamps spare clearing the table for each search.
struct Ways<'a> {
    graph: &'a Graph,
    net: &'a Net,
    allowed: fn(&Move) -> bool,
    found: Table<NodeId, (u32, Option<Way>)>,
    stamp: u32,
}

impl<'a> Ways<'a> {
    fn new(graph: &'a Graph, net: &'a Net, allowed: fn(&Move) -> bool) -> Self {
        Self { graph, net, allowed, found: graph.nodes().map(|_| (0, None)).collect(), stamp: 0 }
    }

    /// Shows `visit` the edges from `start` on, nearest source first, until it returns false.
    fn search(&mut self, start: NodeId, mut visit: impl FnMut(usize, Way) -> bool) {
        self.stamp += 1;
        self.found[start] = (self.stamp, None);
        let mut queue = VecDeque::from([(start, 0)]);
        while let Some((node, steps)) = queue.pop_front() {
            if self.found[node].1.is_some_and(|(best, ..)| best < steps) {
                continue;
            }
            for edge in self.graph.edges(node).iter().filter(|edge| (self.allowed)(self.graph.step(edge.by)))
            {
                let counts = self.graph.step(edge.by).is_step(self.net);
                let way = (steps + usize::from(counts), node, *edge);
                if !visit(steps, way) {
                    return;
                }
                let (stamp, known) = self.found[edge.target];
                if stamp != self.stamp || known.is_some_and(|(best, ..)| way.0 < best) {
                    self.found[edge.target] = (self.stamp, Some(way));
                    if counts {
                        queue.push_back((edge.target, way.0))
                    } else {
                        queue.push_front((edge.target, way.0))
                    }
                }
            }
        }
    }

    /// The edges from the start of the last search up to and across `way`.
    fn edges(&self, way: Way) -> Vec<Edge> {
        let mut edges: Vec<Edge> = std::iter::successors(Some(way), |(_, from, _)| self.found[*from].1)
            .map(|(.., edge)| edge)
            .collect();
        edges.reverse();
        edges
    }

    /// For each element, the shortest way from the root that covers it.
    fn nearest_from_root(&mut self) -> Table<ElementId, Option<Way>> {
        let (graph, mut nearest) = (self.graph, self.net.elements.map(|_| None));
        let rank = |(steps, _, edge): Way| (steps, std::cmp::Reverse(graph.step(edge.by).covers.len()));
        self.search(Graph::root(), |_, way| {
            for element in &graph.step(way.2.by).covers {
                if nearest[*element].is_none_or(|best| rank(way) < rank(best)) {
                    nearest[*element] = Some(way);
                }
            }
            true
        });
        nearest
    }
}

/// Paths from the root that cover every `open` element that the graph can, and closes those.
/// They pass through nondeterministic choices only if `contested`.
pub(super) fn tours<'a>(
    graph: &'a Graph,
    net: &'a Net,
    open: &mut Table<ElementId, bool>,
    contested: bool,
    reset_cost: usize,
) -> Vec<Vec<&'a Move>> {
    if !open.iter().any(|(element, open)| *open && graph.covered[element]) {
        return Vec::new();
    }
    let allowed: fn(&Move) -> bool =
        if contested { |step| !step.widened } else { |step| !step.widened && !step.contested };
    let (mut from_root, mut onward) = (Ways::new(graph, net, allowed), Ways::new(graph, net, allowed));
    let nearest = from_root.nearest_from_root();
    // The farthest goals go first, since the ways to them pass many near ones.
    let mut goals: Vec<(ElementId, Way)> = nearest
        .iter()
        .filter_map(|(element, way)| Some((element, (*way)?)))
        .filter(|(it, _)| open[*it])
        .collect();
    goals.sort_by_key(|(_, (steps, ..))| std::cmp::Reverse(*steps));
    let mut farthest = goals.iter().peekable();
    let mut tours = Vec::new();
    for (goal, way) in &goals {
        let mut tour: Vec<&Move> = Vec::new();
        let mut next = open[*goal].then(|| from_root.edges(*way));
        while let Some(edges) = next.take() {
            tour.extend(edges.iter().map(|edge| graph.step(edge.by)));
            edges
                .iter()
                .flat_map(|edge| &graph.step(edge.by).covers)
                .for_each(|element| open[*element] = false);
            while farthest.next_if(|(goal, _)| !open[*goal]).is_some() {}
            let Some((end, (_, (afresh, ..)))) = edges.last().zip(farthest.peek()) else {
                break;
            };
            let mut best: Option<(Way, usize)> = None;
            onward.search(end.target, |steps, way| {
                let gain = graph.step(way.2.by).covers.iter().filter(|element| open[**element]).count();
                if gain > 0 && best.is_none_or(|(known, most)| (way.0, most) < (known.0, gain)) {
                    best = Some((way, gain));
                }
                steps < best.map_or(afresh.saturating_add(reset_cost).max(1), |(known, _)| known.0.max(1))
            });
            next = best.map(|(way, _)| onward.edges(way));
        }
        tours.extend((!tour.is_empty()).then_some(tour));
    }
    tours
}

/// Drops the tours, and the ends of tours, that meet no goal that the rest do not.
pub(super) fn trim(tours: &mut Vec<Vec<&Move>>, goals: &Table<ElementId, bool>) {
    // For each goal, the moves that meet it: those that are sure to, and all.
    let mut counts = goals.map(|_| [0_usize; 2]);
    let unsure_from = |tour: &[&Move]| tour.iter().position(|step| step.contested).unwrap_or(tour.len());
    for tour in tours.iter() {
        let unsure = unsure_from(tour);
        for (at, element) in
            tour.iter().enumerate().flat_map(|(at, step)| step.covers.iter().map(move |it| (at, *it)))
        {
            counts[element][0] += usize::from(at < unsure);
            counts[element][1] += 1;
        }
    }
    for tour in tours.iter_mut() {
        let unsure = unsure_from(tour);
        while let Some(last) = tour.last() {
            let sure = tour.len() <= unsure;
            if last.covers.iter().any(|element| goals[*element] && counts[*element][usize::from(!sure)] == 1)
            {
                break;
            }
            for element in &last.covers {
                counts[*element][0] -= usize::from(sure);
                counts[*element][1] -= 1;
            }
            tour.pop();
        }
    }
    tours.retain(|tour| !tour.is_empty());
}

/// A number of steps that every suite for `goals` needs, if `graph` holds all that the net can do:
/// enough to reach the farthest goal, and one for each of a set of goals of which no step meets two.
pub(super) fn lower_bound(graph: &Graph, net: &Net, goals: &[ElementId]) -> usize {
    let nearest = Ways::new(graph, net, |_| true).nearest_from_root();
    let farthest = goals.iter().filter_map(|goal| nearest[*goal]).map(|(steps, ..)| steps).max().unwrap_or(0);
    let mut moves_of: Table<ElementId, Vec<usize>> = net.elements.map(|_| Vec::new());
    let moves: Vec<&Move> = graph.moves().collect();
    moves
        .iter()
        .enumerate()
        .for_each(|(at, step)| step.covers.iter().for_each(|element| moves_of[*element].push(at)));
    let mut goals: Vec<&Vec<usize>> = goals
        .iter()
        .map(|goal| &moves_of[*goal])
        .filter(|own| own.iter().all(|at| moves[*at].is_step(net)))
        .collect();
    goals.sort_by_key(|own| own.len());
    let mut used = vec![false; moves.len()];
    let mut apart = 0;
    for own in goals.into_iter().filter(|own| !own.is_empty()) {
        if own.iter().all(|at| !used[*at]) {
            own.iter().for_each(|at| used[*at] = true);
            apart += 1;
        }
    }
    farthest.max(apart)
}
