//! The graph of a system under every timing and every position of its switches.
//!
//! A node is a situation with a zone. Its edges are the positions if it is paused at a switch, and else
//! the ways in which timing or the model may go on. Each is computed once, whichever mutants meet it.

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::step::{Choice, Pause, Situation, Started, Stepper, Verdict};
use super::system::System;
use super::zone::Zone;
use crate::net::TransitionId;
use crate::net::hypothesis::Interval;

pub(crate) type Node = u32;

pub(crate) const ROOT: Node = 0;

/// How a message or an interval meets a fixed timer that is due at the same instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ties {
    BothOrders,
    /// The only order that a tester can bring about.
    TimerFirst,
}

impl Ties {
    /// The ticks by which it must be earlier to go first.
    fn gap(self) -> i64 {
        i64::from(self == Self::TimerFirst)
    }
}

#[derive(Default)]
pub(crate) struct Graph {
    situations: IndexSet<Situation, FxBuildHasher>,
    zones: IndexSet<Zone, FxBuildHasher>,
    /// Each is the number of a situation and that of a zone.
    nodes: IndexSet<(u32, u32), FxBuildHasher>,
    /// Where the targets of each node that has been expanded start, and how many they are.
    spans: Vec<Option<(usize, u32)>>,
    targets: Vec<Node>,
    /// The open nodes from which a run can come back without using a switch.
    endless: Vec<bool>,
}

impl Graph {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn situation(&self, node: Node) -> &Situation {
        &self.situations[self.nodes[node as usize].0 as usize]
    }

    pub(crate) fn verdict(&self, node: Node) -> Verdict {
        self.situation(node).verdict
    }

    /// The switch that it waits for.
    pub(super) fn switch(&self, node: Node) -> Option<usize> {
        if let Pause::Switch(_, switch) = self.situation(node).pause { Some(switch) } else { None }
    }

    /// Whether some run uses the switch while the transaction is open.
    pub(crate) fn uses(&self, switch: usize) -> bool {
        self.situations.iter().any(|it| {
            it.verdict == Verdict::Open && matches!(it.pause, Pause::Switch(_, own) if own == switch)
        })
    }

    /// None if they are not known: it was not expanded, or the model has a fault there.
    pub(super) fn successors(&self, node: Node) -> Option<&[Node]> {
        self.spans[node as usize].map(|(first, count)| &self.targets[first..][..count as usize])
    }

    /// Whether a run may stay open for ever from here, without using a switch.
    pub(super) fn hangs(&self, node: Node) -> bool {
        self.verdict(node) == Verdict::Open
            && (self.endless.get(node as usize) == Some(&true) || self.successors(node) == Some(&[]))
    }

    /// Equal for two nodes that differ in their zones alone.
    pub(super) fn situation_number(&self, node: Node) -> u32 {
        self.nodes[node as usize].0
    }

    /// Whether `node` has all the timings of `other`, whose situation is the same.
    pub(super) fn includes(&self, node: Node, other: Node) -> bool {
        let zone = |node: Node| &self.zones[self.nodes[node as usize].1 as usize];
        zone(node).includes(zone(other))
    }

    /// Zones are never widened, so every cycle of the graph is one that a run can go round.
    pub(super) fn find_endless(&mut self) {
        let inside = |node: &Node| self.verdict(*node) == Verdict::Open && self.switch(*node).is_none();
        let edges = (0..self.len() as Node).filter(inside).flat_map(|node| {
            self.successors(node)
                .unwrap_or_default()
                .iter()
                .copied()
                .filter(inside)
                .map(move |next| (node, next))
        });
        let graph = DiGraph::<(), ()>::from_edges(edges);
        self.endless = vec![false; self.len()];
        for component in petgraph::algo::kosaraju_scc(&graph) {
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                component.iter().for_each(|node| self.endless[node.index()] = true);
            }
        }
    }

    fn add(&mut self, situation: u32, zone: Zone) -> Node {
        let zone = self.zones.insert_full(zone).0 as u32;
        let node = self.nodes.insert_full((situation, zone)).0;
        self.spans.resize(self.nodes.len(), None);
        node as Node
    }
}

/// Grows a graph, node by node.
pub(crate) struct Explorer<'a> {
    pub system: &'a System,
    pub graph: Graph,
    ties: Ties,
    stepper: Stepper<'a>,
    /// The timers that wait from the start.
    pub(super) first: Started,
    /// The kernel's work does not depend on the zone, so it is done once for each situation and choice.
    advanced: FxHashMap<(u32, Choice), (u32, Started)>,
}

impl<'a> Explorer<'a> {
    pub(crate) fn new(system: &'a System, ties: Ties) -> Self {
        let (mut stepper, mut graph) = (Stepper::new(system), Graph::default());
        let (situation, first) = stepper.start();
        let zone = carried(&Zone::without_timers(), 0, &[], &situation.timers, &first);
        graph.situations.insert(situation);
        graph.add(0, zone);
        Self { system, graph, ties, stepper, first, advanced: FxHashMap::default() }
    }

    pub(super) fn expand(&mut self, node: Node) {
        if self.graph.successors(node).is_some()
            || matches!(self.graph.situation(node).pause, Pause::Fault(_))
        {
            return;
        }
        let (edges, first) = (self.edges(node), self.graph.targets.len());
        self.graph.targets.extend(edges.iter().map(|(_, _, target)| *target));
        self.graph.spans[node as usize] = Some((first, edges.len() as u32));
    }

    /// Each edge of `node` in order, with the timers that it starts.
    pub(super) fn edges(&mut self, node: Node) -> Vec<(Choice, Started, Node)> {
        let (number, zone) = self.graph.nodes[node as usize];
        let (from, zone) = (&self.graph.situations[number as usize], &self.graph.zones[zone as usize]);
        let ways = |count: usize| (0..count).map(|way| (Choice::Way(way), zone.clone(), 0)).collect();
        let choices: Vec<(Choice, Zone, usize)> = match &from.pause {
            Pause::Rest => self.steps(&from.timers, zone),
            Pause::End | Pause::Fault(_) => Vec::new(),
            Pause::Rivals(rivals) => ways(rivals.len()),
            Pause::Cases(_, cases) => ways(cases.len()),
            Pause::Switch(_, switch) => ways(self.system.switches[*switch].positions().len()),
        };
        let mut edges = Vec::new();
        for (choice, zone, present) in choices {
            let situations = &mut self.graph.situations;
            let (next, started) = self.advanced.entry((number, choice.clone())).or_insert_with(|| {
                let (next, started) = self.stepper.advance(&situations[number as usize], &choice);
                (situations.insert_full(next).0 as u32, started)
            });
            let (from, to) = (&situations[number as usize], &situations[*next as usize]);
            let is_idle = choice == Choice::Due(Vec::new()) && started.is_empty() && to.is_settled();
            if !(is_idle && to.marking == from.marking && to.broken.iter().all(|it| from.broken.contains(it)))
            {
                let zone = carried(&zone, present, &from.timers, &to.timers, started);
                edges.push((choice, started.clone(), self.graph.add(*next, zone)));
            }
        }
        edges
    }

    /// What can happen next at rest: each with the zone in which it does, and the instant at which.
    fn steps(&self, timers: &[TransitionId], zone: &Zone) -> Vec<(Choice, Zone, usize)> {
        let is_loose: Vec<bool> = timers.iter().map(|timer| self.system.is_loose(*timer)).collect();
        let mut steps = Vec::new();
        for first in 1..=timers.len() {
            let lane = self.system.lane(timers, first - 1);
            if lane.start < first - 1 {
                continue;
            }
            let mut cases = vec![(vec![timers[first - 1]], zone.clone())];
            for other in (1..=timers.len()).filter(|other| *other != first) {
                let (gap, may_join) = match (is_loose[first - 1], is_loose[other - 1]) {
                    (_, true) => (0, false),
                    (true, false) => (self.ties.gap(), false),
                    // Fixed timers that are due together make one step, which is listed under the first.
                    (false, false) => (1, other > first),
                };
                for (due, zone) in std::mem::take(&mut cases) {
                    let together = || zone.clone().ordered(first, 0, other)?.ordered(other, 0, first);
                    let joined = may_join.then(together).flatten();
                    cases.extend(joined.map(|zone| ([&due[..], &[timers[other - 1]]].concat(), zone)));
                    cases.extend(zone.ordered(first, gap, other).map(|zone| (due, zone)));
                }
            }
            steps.extend(cases.into_iter().map(|(due, zone)| {
                if lane.len() == 1 {
                    return (Choice::Due(due), zone, first);
                }
                // The timers of a lane are alike, so it is enough to let the oldest end first. The last one
                // fires in its place and the deadlines move up, which keeps them in the order of their age.
                let mut instants: Vec<_> = (0..=timers.len()).map(|at| (at, Interval::default())).collect();
                instants[first..=lane.end].rotate_left(1);
                (Choice::Due(vec![timers[lane.end - 1]]), zone.moved(&instants), lane.end)
            }));
        }
        // A control cycle may also come on its own, at any moment short of a fixed timer.
        let mut fixed = (1..=timers.len()).filter(|timer| !is_loose[timer - 1]);
        let idled =
            self.stepper.cycle.and_then(|_| fixed.try_fold(zone.idled(), |zone, it| zone.ordered(0, 1, it)));
        steps.extend(idled.map(|zone| (Choice::Due(Vec::new()), zone, 0)));
        steps
    }
}

/// The zone of the timers `after` a move that happens at the instant `present` of `zone`.
fn carried(
    zone: &Zone,
    present: usize,
    before: &[TransitionId],
    after: &[TransitionId],
    started: &Started,
) -> Zone {
    let instant = |timer: &TransitionId| match started.iter().find(|(new, _)| new == timer) {
        Some((_, delay)) => (present, *delay),
        None => (before.partition_point(|earlier| earlier <= timer), Interval::default()),
    };
    let instants: Vec<_> =
        [(present, Interval::default())].into_iter().chain(after.iter().map(instant)).collect();
    zone.moved(&instants)
}
