//! The machines' graph in step with a diagram's automaton: the ways through it are the plays.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::automaton::Automaton;
use crate::net::{Expected, Net, Purpose, SignalId};
use crate::reach::{Edge, Graph, Move, NodeId, Stimulus, notation};

pub(in crate::suite) struct Parting {
    /// Indices into the purpose's expected messages.
    pub message: usize,
    pub after: Option<usize>,
    pub trace: Vec<String>,
}

/// How far a run is into the diagram.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Before,
    At(usize),
    Played,
}

/// A signal that occurs in a step, with its arguments and whether it is the stimulus.
type Occurrence = (SignalId, Vec<i64>, bool);

fn occurrences(step: &Move, net: &Net) -> Vec<Occurrence> {
    let stimulus = match step.stimulus {
        Stimulus::Signal(signal) => Some(signal),
        Stimulus::Fire(transition) => net.transitions[transition].decision(),
        _ => None,
    };
    let argument =
        |variable| step.settings.iter().find(|(known, _)| *known == variable).map_or(0, |(_, value)| *value);
    let stimulus = stimulus.map(|signal| {
        (signal, net.signals[signal].parameters.iter().map(|(_, it)| argument(*it)).collect(), true)
    });
    stimulus
        .into_iter()
        .chain(step.messages.iter().map(|message| (message.signal, message.arguments.clone(), false)))
        .collect()
}

struct Link {
    from: usize,
    to: usize,
    edge: Edge,
    /// The messages that it plays.
    played: Vec<usize>,
}

/// The graph in step with the automaton. Node 0 is the root, before the diagram.
pub(super) struct Product<'a> {
    graph: &'a Graph,
    nodes: IndexSet<(NodeId, Progress), FxBuildHasher>,
    /// In breadth-first order.
    links: Vec<Link>,
    /// The link by which each node was found, and how many links lead there.
    found_by: Vec<(Option<usize>, usize)>,
    /// The furthest that a run has got, also within a step: the stage, the last message, and the node and edge.
    furthest: Option<(usize, usize, usize, Edge)>,
}

impl<'a> Product<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        net: &Net,
        purpose: &Purpose,
        automaton: &Automaton,
        allowed: impl Fn(&Move) -> bool,
    ) -> Self {
        let nodes = IndexSet::from_iter([(Graph::root(), Progress::Before)]);
        let mut this = Self { graph, nodes, links: Vec::new(), found_by: vec![(None, 0)], furthest: None };
        let is = |expected: &Expected, (signal, _, stimulus): &Occurrence| {
            expected.signal == Ok(*signal) && expected.stimulus == *stimulus
        };
        let mut from = 0;
        while let Some(&(node, progress)) = this.nodes.get_index(from) {
            let edges = graph
                .edges(node)
                .iter()
                .filter(|edge| progress != Progress::Played && allowed(graph.step(edge.by)));
            for edge in edges {
                let step = graph.step(edge.by);
                let mut threads = vec![(progress, Vec::new())];
                for occurrence in occurrences(step, net) {
                    let mentioned = purpose.expected.iter().any(|(_, expected)| is(expected, &occurrence));
                    let sent_by_tester = occurrence.2 && step.is_step(net);
                    let passes = !mentioned && !sent_by_tester;
                    let mut next = Vec::new();
                    for (progress, played) in threads {
                        let stage = if let Progress::At(stage) = progress { stage } else { 0 };
                        for (message, to) in
                            automaton.next[stage].iter().filter(|_| mentioned && progress != Progress::Played)
                        {
                            let expected = &purpose.expected[*message].1;
                            if is(expected, &occurrence)
                                && expected
                                    .arguments
                                    .iter()
                                    .all(|(at, value)| occurrence.1.get(*at) == Some(value))
                            {
                                let played: Vec<usize> = played.iter().copied().chain([*message]).collect();
                                next.extend(
                                    automaton.complete[*to].then(|| (Progress::Played, played.clone())),
                                );
                                next.push((Progress::At(*to), played));
                                if this.furthest.is_none_or(|(_, last, ..)| *message > last) {
                                    this.furthest = Some((*to, *message, from, *edge));
                                }
                            }
                        }
                        next.extend(
                            (passes || !matches!(progress, Progress::At(_))).then_some((progress, played)),
                        );
                    }
                    next.dedup();
                    threads = next;
                }
                threads.into_iter().for_each(|(progress, played)| this.link(from, *edge, progress, played));
            }
            from += 1;
        }
        this
    }

    fn link(&mut self, from: usize, edge: Edge, progress: Progress, played: Vec<usize>) {
        let (to, new) = self.nodes.insert_full((edge.target, progress));
        if new {
            self.found_by.push((Some(self.links.len()), self.found_by[from].1 + 1));
        }
        // Before the diagram only the first way to each node is ever needed.
        if new || progress != Progress::Before {
            self.links.push(Link { from, to, edge, played });
        }
    }

    fn way_to(&self, node: usize) -> Vec<&Link> {
        let back =
            std::iter::successors(self.found_by[node].0, |link| self.found_by[self.links[*link].from].0);
        let mut way: Vec<&Link> = back.map(|link| &self.links[link]).collect();
        way.reverse();
        way
    }

    /// Adds the shortest complete play for each message that is not yet `shown`, from the bottom up.
    pub(super) fn plays(&self, shown: &mut [bool], paths: &mut Vec<Vec<Move>>) {
        let mut into: Vec<Vec<usize>> = vec![Vec::new(); self.nodes.len()];
        self.links.iter().enumerate().for_each(|(at, link)| into[link.to].push(at));
        // For each node that can finish: the next link, and how many are left.
        let mut onward: Vec<Option<(Option<usize>, usize)>> =
            self.nodes.iter().map(|(_, it)| (*it == Progress::Played).then_some((None, 0))).collect();
        let mut queue: VecDeque<(usize, usize)> =
            (0..onward.len()).filter(|node| onward[*node].is_some()).map(|node| (node, 0)).collect();
        while let Some((node, left)) = queue.pop_front() {
            for link in &into[node] {
                let from = self.links[*link].from;
                if onward[from].is_none() {
                    onward[from] = Some((Some(*link), left + 1));
                    queue.push_back((from, left + 1));
                }
            }
        }
        for message in (0..shown.len()).rev() {
            let through = self.links.iter().filter(|link| !shown[message] && link.played.contains(&message));
            let lengths = through.filter_map(|link| {
                Some((
                    self.found_by[link.from].1 + onward[link.to]?.1,
                    std::cmp::Reverse(link.played.len()),
                    link,
                ))
            });
            let Some((.., link)) = lengths.min_by_key(|(length, played, _)| (*length, *played)) else {
                continue;
            };
            let rest = std::iter::successors(Some(link), |link| Some(&self.links[onward[link.to]?.0?]));
            let way: Vec<&Link> = self.way_to(link.from).into_iter().chain(rest).collect();
            way.iter().flat_map(|link| &link.played).for_each(|played| shown[*played] = true);
            paths.push(way.iter().map(|link| self.graph.step(link.edge.by).clone()).collect());
        }
    }

    /// Where the run that gets furthest down the diagram stops.
    pub(super) fn parting(&self, net: &Net, automaton: &Automaton) -> Option<Parting> {
        let Some((stage, last, node, edge)) = self.furthest else {
            return Some(Parting {
                message: automaton.next[0].iter().map(|(message, _)| *message).min()?,
                after: None,
                trace: Vec::new(),
            });
        };
        let path: Vec<&Move> = self
            .way_to(node)
            .iter()
            .map(|link| link.edge)
            .chain([edge])
            .map(|edge| self.graph.step(edge.by))
            .collect();
        let trace = notation::trace_along(&path, net);
        let next = automaton.next[stage].iter().map(|(message, _)| *message);
        Some(Parting {
            message: next.min_by_key(|message| (*message <= last, *message))?,
            after: Some(last),
            trace,
        })
    }
}
