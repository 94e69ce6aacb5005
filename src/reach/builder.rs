//! Adds the outcomes of steps to a graph, as nodes, edges and findings.

use super::gap::Gap;
use super::graph::{Edge, Graph, Move, MoveId, NodeId, Sighting};
use super::plan::{Plan, Timing};
use super::player::Position;
use super::step::{Outcome, Request, Stimulus};
use super::zone::Zone;
use crate::expr::Values;
use crate::ids::{Id, Table};
use crate::net::{ElementId, Marking, Net, Queue, StateTable, TransitionId};

/// A search with nothing left to find still goes on this far, for faults and for shorter paths.
const THOROUGH_STATES: usize = 200_000;
const THOROUGH_WORK: u64 = 30_000_000;

pub(super) struct Builder<'a> {
    net: &'a Net,
    plan: Plan<'a>,
    pub graph: Graph,
    /// The goals that no edge covers yet, and how many they are.
    wanted: Table<ElementId, bool>,
    missing: usize,
    /// Under every timing: the markings found, and the nodes of each.
    markings: StateTable,
    nodes_of: Vec<Vec<NodeId>>,
    state: Vec<u8>,
    scratch: Move,
}

impl<'a> Builder<'a> {
    pub(super) fn new(net: &'a Net, plan: Plan<'a>, origin: &[u8]) -> Self {
        let mut graph =
            Graph { covered: net.elements.map(|_| false), timing: plan.timing, ..Graph::default() };
        graph.zones.insert(Zone::default());
        // No zone has this number, so the root differs from every stable marking.
        graph.states.insert(&[origin, &u32::MAX.to_le_bytes()].concat());
        graph.spans.push(None);
        graph.parents.push(None);
        let mut wanted = net.elements.map(|_| false);
        plan.goals.into_iter().flatten().for_each(|goal| wanted[*goal] = true);
        Self {
            net,
            plan,
            graph,
            missing: wanted.values().filter(|wanted| **wanted).count(),
            wanted,
            markings: StateTable::default(),
            nodes_of: Vec::new(),
            state: Vec::new(),
            scratch: Move::default(),
        }
    }

    pub(super) fn limit(&self, work: u64) -> Option<Gap> {
        let states = self.graph.node_count() - 1;
        let satisfied = self.plan.goals.is_some() && self.missing == 0;
        let thorough = self.net.invariants.is_empty() && (states > THOROUGH_STATES || work > THOROUGH_WORK);
        if states > self.plan.limits.states {
            Some(Gap::States(self.plan.limits.states))
        } else if self.plan.limits.work.is_some_and(|most| work > most) {
            Some(Gap::Work(states))
        } else if satisfied && (thorough || self.plan.origin.is_some()) {
            Some(Gap::Enough(states))
        } else {
            self.plan.limits.is_over().then_some(Gap::Time)
        }
    }

    pub(super) fn check(&mut self, node: NodeId, marking: &Marking) {
        self.graph.most_tokens =
            marking.marked().fold(self.graph.most_tokens, |most, (_, tokens)| most.max(tokens));
        for (id, invariant) in self.net.invariants.iter() {
            if invariant.is_broken_in(marking) {
                self.graph.broken.entry(id).or_insert(Sighting { node, by: None });
            }
        }
    }

    fn gap(&mut self, gap: Gap) {
        if !self.graph.gaps.contains(&gap) {
            self.graph.gaps.push(gap);
        }
    }

    /// Makes `origin` the root's only successor.
    pub(super) fn resume(&mut self, origin: &Position) {
        let timers: Vec<_> = origin.timers.iter().map(|(timer, left)| (*timer, Some(*left))).collect();
        let zone = self.graph.zones.insert_full(Zone::default().with(&timers)).0;
        let by = MoveId::from_index(self.graph.moves.insert_full(Move { timers, ..Move::default() }).0);
        let target = self.node(&origin.marking, zone, Edge { target: Graph::root(), by });
        self.graph.edges.push(Edge { target, by });
    }

    /// The number of the move that `outcome` makes.
    fn intern(&mut self, request: Request, outcome: &Outcome, widened: bool) -> MoveId {
        let (step, record) = (&mut self.scratch, outcome.record);
        step.stimulus.clone_from(request.stimulus);
        step.settings.clone_from(outcome.settings);
        step.settings.extend(request.given);
        step.picks.clone_from(&record.picks);
        step.covers.clone_from(&record.covers);
        step.might.clone_from(&record.might);
        step.early = request.early;
        if self.plan.keep_messages {
            step.messages.clone_from(&record.messages);
        }
        step.timers.clear();
        step.timers.extend(outcome.end.iter().flat_map(|end| end.timers));
        step.widened = widened;
        step.contested = !record.contests.is_empty();
        step.quiet = outcome.end.as_ref().is_ok_and(|end| end.quiet);
        (step.counted, step.reset) = (record.counted, record.reset);
        let moves = &mut self.graph.moves;
        MoveId::from_index(moves.get_index_of(step).unwrap_or_else(|| moves.insert_full(step.clone()).0))
    }

    /// Gives the outcome's move, if it leads to a marking of the graph.
    pub(super) fn add(
        &mut self,
        node: NodeId,
        request: Request,
        zone: &Zone,
        outcome: &Outcome,
    ) -> Option<MoveId> {
        let passes_time = matches!(request.stimulus, Stimulus::Start | Stimulus::Idle | Stimulus::Expire(_));
        if outcome.end.as_ref().is_ok_and(|end| end.quiet) && !passes_time {
            return None;
        }
        let after = outcome.end.as_ref().map_or(0, |end| self.zone_after(zone, end.timers));
        let covers_more = outcome.record.covers.iter().any(|element| !self.graph.covered[*element]);
        let wider =
            outcome.end.as_ref().ok().filter(|_| !covers_more).and_then(|end| self.wider(end.packed, after));
        let by = self.intern(request, outcome, wider.is_some());
        let sighting = Sighting { node, by: Some(by) };
        for invariant in &outcome.record.broken {
            self.graph.broken.entry(*invariant).or_insert(sighting);
        }
        for rivals in &outcome.record.contests {
            if !self.graph.contests.contains_key(rivals) {
                self.graph.contests.insert(rivals.clone(), sighting);
            }
        }
        let end = match &outcome.end {
            Ok(end) => end,
            Err(fault) => {
                if !self.graph.faults.iter().any(|(known, _)| known.is_like(fault)) {
                    self.graph.faults.push((fault.clone(), sighting));
                }
                self.gap(Gap::Fault);
                return None;
            }
        };
        let beyond = |queue: &Queue| {
            queue.horizon.is_some_and(|horizon| end.marking.value(queue.length) > horizon as i64)
        };
        if let Some(queue) = self.net.queues.find(beyond) {
            self.gap(Gap::Queue(queue));
            return None;
        }
        self.link(node, by, wider, end.packed, after);
        for element in &outcome.record.covers {
            self.graph.covered[*element] = true;
            self.missing -= usize::from(std::mem::take(&mut self.wanted[*element]));
        }
        Some(by)
    }

    /// Adds an edge like one that [`Self::add`] has made elsewhere, so that there is nothing new to find on it.
    pub(super) fn repeat(&mut self, node: NodeId, zone: &Zone, mut by: MoveId, end: &[u8]) {
        let after = self.zone_after(zone, &self.graph.step(by).timers.clone());
        let wider = self.wider(end, after);
        if self.graph.step(by).widened != wider.is_some() {
            let twin = Move { widened: wider.is_some(), ..self.graph.step(by).clone() };
            by = MoveId::from_index(self.graph.moves.insert_full(twin).0);
        }
        self.link(node, by, wider, end, after);
    }

    /// The edge leads to the `wider` node if there is one, and else to that of `end` and `zone`.
    fn link(&mut self, node: NodeId, by: MoveId, wider: Option<NodeId>, end: &[u8], zone: usize) {
        let target = wider.unwrap_or_else(|| self.node(end, zone, Edge { target: node, by }));
        if target != node || !self.graph.step(by).quiet {
            self.graph.edges.push(Edge { target, by });
        }
    }

    /// The number of the zone in which a step from `zone` ends, if it leaves these `timers`.
    fn zone_after(&mut self, zone: &Zone, timers: &[(TransitionId, Option<i64>)]) -> usize {
        self.graph.most_timers = self.graph.most_timers.max(timers.len());
        if timers.is_empty() {
            return 0;
        }
        let timeless = || timers.iter().map(|(timer, _)| (*timer, Some(1))).collect::<Vec<_>>();
        let after = if self.plan.timing.has_clocks() { zone.with(timers) } else { zone.with(&timeless()) };
        self.graph.zones.insert_full(after).0
    }

    /// A node of this marking whose zone holds more than `zone`, unless one has just that zone.
    /// Without this, timers that drift apart would give a zone for each tick.
    fn wider(&self, packed: &[u8], zone: usize) -> Option<NodeId> {
        let nodes = &self.nodes_of[self.markings.find(packed)?];
        let zone = &self.graph.zones[zone];
        let wider = nodes.iter().rfind(|node| self.graph.zone(**node).includes(zone))?;
        nodes.iter().all(|node| self.graph.zone(*node) != zone).then_some(*wider)
    }

    fn node(&mut self, packed: &[u8], zone: usize, parent: Edge) -> NodeId {
        self.state.clear();
        self.state.extend(packed);
        self.state.extend((zone as u32).to_le_bytes());
        let (number, new) = self.graph.states.insert(&self.state);
        let node = NodeId::from_index(number);
        if new {
            self.graph.spans.push(None);
            self.graph.parents.push(Some(parent));
        }
        if new && zone > 0 && self.plan.timing == Timing::Every {
            let (marking, _) = self.markings.insert(packed);
            self.nodes_of.resize_with(self.markings.len(), Vec::new);
            self.nodes_of[marking].push(node);
        }
        node
    }
}
