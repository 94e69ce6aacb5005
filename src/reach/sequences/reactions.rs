//! The sequences of a diagram, or of a net with priorities, inputs, timers or cases.
//!
//! A firing is a step from one stable marking to the next. Steps that have the same stimulus, take
//! the same transitions and end in the same marking are one, whatever their inputs and their timing.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};

use super::{Ending, Question, Space, State};
use crate::ids::{Id, Table};
use crate::net::{ElementKind, Kernel, Marking, Net};
use crate::reach::abstraction::Abstraction;
use crate::reach::plan::{Plan, Timing};
use crate::reach::search::search_where;
use crate::reach::{Edge, Gap, Graph, Limits, Move, NodeId, Stimulus, Survey, notation};

const NEVER: usize = usize::MAX;

/// A state is the set of nodes that a sequence may have led to: one marking, with several timings.
pub(super) struct Reactions<'a> {
    /// Holds the one graph.
    survey: Survey<'a>,
    /// Each firing's stimulus and name.
    firings: IndexSet<(Stimulus, String)>,
    /// The firing of each move, unless it only lets time pass.
    firing_of: Vec<Option<usize>>,
    /// The fewest firings from each node to the target.
    distances: Table<NodeId, usize>,
}

fn is_silent(step: &Move) -> bool {
    step.stimulus == Stimulus::Start || (step.stimulus == Stimulus::Idle && step.quiet)
}

/// The least cost of each node from `sources`, where silent moves are free.
fn costs(
    graph: &Graph,
    sources: impl Iterator<Item = NodeId>,
    edges: &Table<NodeId, Vec<Edge>>,
) -> Table<NodeId, usize> {
    let mut costs = edges.map(|_| NEVER);
    let mut pending: VecDeque<(NodeId, usize)> = sources.map(|node| (node, 0)).collect();
    while let Some((node, cost)) = pending.pop_front() {
        if costs[node] == NEVER {
            costs[node] = cost;
            for edge in &edges[node] {
                match is_silent(graph.step(edge.by)) {
                    true => pending.push_front((edge.target, cost)),
                    false => pending.push_back((edge.target, cost + 1)),
                }
            }
        }
    }
    costs
}

/// The graph as far as sequences of `length` go.
fn graph(net: &Net, length: usize, limits: Limits) -> Graph {
    let (kernel, abstraction) = (Kernel::new(net), Abstraction::exact(net));
    let plan = Plan { timing: Timing::Every, limits, goals: None, keep_messages: false, origin: None };
    // The path by which a node is found has the fewest edges, which is nearly always the fewest firings.
    let mut slack = 0;
    loop {
        let mut depths: Vec<usize> = Vec::new();
        let graph = search_where(&kernel, &abstraction, plan, |graph, node| {
            let depth =
                |edge: Edge| depths[edge.target.index()] + usize::from(!is_silent(graph.step(edge.by)));
            depths.push(graph.parents[node].map_or(0, depth));
            depths[node.index()] < length.saturating_add(slack)
        });
        let edges = graph.nodes().map(|node| graph.edges(node).to_vec()).collect();
        let depths = costs(&graph, [Graph::root()].into_iter(), &edges);
        if graph.gaps.iter().any(Gap::is_stop)
            || graph.nodes().all(|it| graph.is_expanded(it) || depths[it] >= length)
        {
            return graph;
        }
        slack = 2 * slack + 1;
    }
}

/// The transitions that the step takes, as the user drew or wrote them; or else what it is.
fn name(step: &Move, net: &Net) -> String {
    let covered = step.covers.iter().map(|id| &net.elements[*id]);
    let taken: Vec<&str> =
        covered.filter(|it| it.kind == ElementKind::Transition).map(|it| it.id.as_str()).collect();
    match &step.stimulus {
        _ if !taken.is_empty() => taken.join("+"),
        Stimulus::Signal(signal) => format!("({})", net.signals[*signal].name),
        Stimulus::Fire(transition) => format!("({})", net.transitions[*transition].id),
        Stimulus::Expire(_) => "(wait)".to_owned(),
        Stimulus::Start | Stimulus::Cycle | Stimulus::Idle => "(cycle)".to_owned(),
    }
}

fn nodes(state: &State) -> impl Iterator<Item = NodeId> {
    state.as_chunks().0.iter().map(|bytes| NodeId::from_index(u32::from_le_bytes(*bytes) as usize))
}

impl<'a> Reactions<'a> {
    pub(super) fn new(net: &'a Net, question: Question, limits: Limits) -> Self {
        let graph = graph(net, question.length, limits);
        let mut firings = IndexSet::new();
        let firing = |step: &Move| {
            // A cycle after a wait that ends no timer is a cycle like any other.
            let stimulus =
                if step.stimulus == Stimulus::Idle { Stimulus::Cycle } else { step.stimulus.clone() };
            (!is_silent(step)).then(|| firings.insert_full((stimulus, name(step, net))).0)
        };
        let firing_of = graph.moves().map(firing).collect();
        let mut backward: Table<NodeId, Vec<Edge>> = graph.nodes().map(|_| Vec::new()).collect();
        for node in graph.nodes() {
            graph
                .edges(node)
                .iter()
                .for_each(|edge| backward[edge.target].push(Edge { target: node, ..*edge }));
        }
        let mut marking = Marking::initial(net);
        let may_end = |node: &NodeId| {
            marking.unpack(graph.marking(*node));
            question.target.is_none_or(|target| target.holds(&marking) != Ok(false))
        };
        let distances = costs(&graph, graph.nodes().skip(1).filter(may_end), &backward);
        let survey = Survey { net, graphs: vec![graph], loose: None, abstraction: Abstraction::exact(net) };
        Self { survey, firings, firing_of, distances }
    }

    /// The firings from `node`, at once or after some time: each with its moves and where it leads.
    fn steps(&self, node: NodeId) -> Vec<(usize, Vec<&Move>, NodeId)> {
        let graph = self.survey.widest();
        let (mut waited, mut steps) = (vec![(node, Vec::new())], Vec::new());
        let mut next = 0;
        while let Some((node, before)) = waited.get(next).cloned() {
            for edge in graph.edges(node) {
                let moves = [&before[..], &[graph.step(edge.by)]].concat();
                match self.firing_of[edge.by.index()] {
                    Some(firing) => steps.push((firing, moves, edge.target)),
                    None if waited.iter().all(|(known, _)| *known != edge.target) => {
                        waited.push((edge.target, moves))
                    }
                    None => {}
                }
            }
            next += 1;
        }
        steps
    }

    /// Joins the nodes that one firing leads to and that have one marking.
    fn states(&self, ends: impl Iterator<Item = (usize, NodeId)>) -> Vec<(usize, State)> {
        let mut groups: IndexMap<(usize, &[u8]), Vec<NodeId>> = IndexMap::new();
        ends.for_each(|(firing, node)| {
            groups.entry((firing, self.survey.widest().marking(node))).or_default().push(node)
        });
        let pack = |((firing, _), mut nodes): ((usize, _), Vec<NodeId>)| {
            nodes.sort_unstable();
            nodes.dedup();
            (firing, nodes.iter().flat_map(|node| (node.index() as u32).to_le_bytes()).collect())
        };
        groups.into_iter().map(pack).collect()
    }
}

impl Space for Reactions<'_> {
    fn starts(&mut self) -> Vec<State> {
        let ends = self.survey.widest().edges(Graph::root()).iter().map(|edge| (0, edge.target));
        self.states(ends).into_iter().map(|(_, state)| state).collect()
    }

    fn successors(&mut self, state: &State) -> Vec<(usize, State)> {
        self.states(nodes(state).flat_map(|node| self.steps(node)).map(|(firing, _, node)| (firing, node)))
    }

    fn unpack(&self, state: &State, marking: &mut Marking) {
        nodes(state).take(1).for_each(|node| marking.unpack(self.survey.widest().marking(node)));
    }

    fn name(&self, firing: usize) -> &str {
        &self.firings[firing].1
    }

    fn trace(&self, path: &[(usize, State)]) -> Option<Vec<String>> {
        // Backward, because every node of a state comes from one of the state before, but not all go on.
        let graph = self.survey.widest();
        let (mut node, mut moves) = (nodes(&path.last()?.1).next()?, Vec::new());
        for pair in path.windows(2).rev() {
            let into = |from| {
                let mut steps = self.steps(from).into_iter();
                Some((from, steps.find(|(firing, _, to)| (*firing, *to) == (pair[1].0, node))?.1))
            };
            let (from, taken) = nodes(&pair[0].1).find_map(into)?;
            moves.extend(taken.into_iter().rev());
            node = from;
        }
        moves.push(graph.step(graph.edges(Graph::root()).iter().find(|edge| edge.target == node)?.by));
        moves.reverse();
        Some(notation::trace_along(&moves, self.survey.net))
    }

    fn distance(&mut self, state: &State, _: &Marking) -> usize {
        nodes(state).map(|node| self.distances[node]).min().unwrap_or(NEVER)
    }

    fn ending(self) -> Ending {
        let survey = self.survey;
        Ending {
            doubts: Vec::from_iter(survey.doubt()),
            stopped: survey.hit_limit(),
            faults: survey.faults(),
        }
    }
}
