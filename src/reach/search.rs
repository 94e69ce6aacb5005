//! Explicit search: builds the graph of stable markings, node by node.

use std::time::Instant;

use super::abstraction::Abstraction;
use super::frontier::Frontier;
use super::graph::{Edge, Gap, Graph, Move, MoveId, NodeId, Sighting};
use super::growth;
use super::offers::Offers;
use super::player::Position;
use super::states::StateTable;
use super::step::{End, Outcome, Request, Source, Stepper, Stimulus};
use super::zone::Zone;
use crate::expr::Values;
use crate::expr::solver::Valuation;
use crate::ids::{Id, Table};
use crate::net::{Cause, ElementId, ElementKind, Fault, Kernel, Label, Marking, Net, Queue, TransitionId};

const MAX_STARTS: usize = 1_000_000;
/// A search with nothing left to find still goes on this far, for faults and for shorter paths.
const THOROUGH_STATES: usize = 200_000;
const THOROUGH_WORK: u64 = 30_000_000;
/// With more timers than this in one marking, their sets are too many to try.
pub(super) const MAX_LOOSE_TIMERS: usize = 6;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub states: usize,
    /// In firings, with the solver's effort counted as so many. States alone do not bound the time,
    /// since one step can go thousands of ways.
    pub work: Option<u64>,
    pub deadline: Option<Instant>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Timing {
    /// Time passes only up to the next deadline. This finds less than `Every` only if timers race.
    #[default]
    Deadlines,
    Every,
    /// Any waiting timer may fire at any moment.
    Ignored,
    /// Any set of them may, together. This finds all that `Every` does, and perhaps more.
    Loose,
}

impl Timing {
    pub(super) fn has_clocks(self) -> bool {
        matches!(self, Self::Deadlines | Self::Every)
    }
}

impl Limits {
    /// With this part of the time that is left.
    pub(crate) fn share(self, part: f64) -> Self {
        let now = Instant::now();
        let earlier = |deadline: Instant| now + deadline.saturating_duration_since(now).mul_f64(part);
        Self { deadline: self.deadline.map(earlier), ..self }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub timing: Timing,
    pub limits: Limits,
    /// The elements to cover. With them the search is guided, and may stop when it has them all.
    pub goals: Option<&'a [ElementId]>,
    pub keep_messages: bool,
    /// Where to start in place of the net's own start. The search then stops when it has its goals.
    pub origin: Option<&'a Position>,
}

pub(super) fn search(kernel: &Kernel, abstraction: &Abstraction, plan: Plan) -> Graph {
    search_where(kernel, abstraction, plan, |_, _| true)
}

/// Expands only the nodes that are `wanted`. Without goals, it asks about each once, in order.
pub(super) fn search_where(
    kernel: &Kernel,
    abstraction: &Abstraction,
    plan: Plan,
    mut wanted: impl FnMut(&Graph, NodeId) -> bool,
) -> Graph {
    let net = kernel.net;
    let mut stepper = Stepper::new(kernel, abstraction);
    let mut builder = Builder::new(net, plan, &stepper.origin());
    let mut frontier = Frontier::new(plan.goals.is_some());
    let (mut marking, mut packed, mut offers) = (Marking::initial(net), Vec::new(), Offers::default());
    let mut stopped = None;
    while let Some(node) = frontier.next(&builder.graph, &mut marking) {
        if !wanted(&builder.graph, node) {
            frontier.pass();
            continue;
        }
        stopped = builder.limit(stepper.work()).filter(|_| node != Graph::root());
        if stopped.is_some() {
            break;
        }
        packed.clear();
        packed.extend(builder.graph.marking(node));
        marking.unpack(&packed);
        let first = builder.graph.edges.len();
        let zone = builder.graph.zone(node).clone();
        let source = Source { marking: &packed, timers: &zone.timers };
        let urgent = plan.timing.has_clocks() && zone.is_urgent();
        let offered =
            (node != Graph::root() && !urgent).then(|| offers.at(kernel, &mut stepper, source, &marking));
        let mut take = |builder: &mut Builder, stimulus: Stimulus, zone: &Zone, given: &[_]| {
            let request = Request { given, ..Request::new(source, &stimulus) };
            let early = stimulus
                .approached(net)
                .next()
                .filter(|_| !urgent)
                .map(|_| Request { early: true, ..request });
            for request in [request].into_iter().chain(early) {
                stepper.outcomes(request, &mut |outcome| builder.add(node, request, zone, outcome));
            }
        };
        if let Some(origin) = plan.origin.filter(|_| node == Graph::root()) {
            builder.resume(origin);
        } else if node == Graph::root() {
            let complete =
                starts(net, &mut marking, |given| take(&mut builder, Stimulus::Start, &zone, given));
            builder.graph.gaps.extend((!complete).then_some(Gap::Starts(MAX_STARTS)));
        } else {
            builder.check(node, &marking);
            for stimulus in offered.iter().flat_map(|offered| offered.iter()) {
                take(&mut builder, stimulus.clone(), &zone, &[]);
            }
            waits(&zone, plan.timing)
                .into_iter()
                .for_each(|(stimulus, zone)| take(&mut builder, stimulus, &zone, &[]));
        }
        builder.graph.spans[node] = Some(first..builder.graph.edges.len());
    }
    let mut graph = builder.graph;
    if stopped.is_some() {
        graph.growing = growth::still_growing(&graph, net);
    }
    graph.gaps.splice(0..0, stopped);
    graph.gaps.append(&mut stepper.gaps);
    let reached = |source: Option<ElementId>| {
        source.is_none_or(|source| graph.covered[source] || !is_state(net, source))
    };
    let left_out =
        net.elements.iter().filter(|(_, element)| element.left_out.is_some() && reached(element.source));
    let left_out: Vec<Gap> = left_out.map(|(id, _)| Gap::LeftOut(id)).collect();
    graph.gaps.extend(left_out);
    graph.gaps.extend((0..net.caveats.len()).map(Gap::Caveat));
    graph.abstracted = stepper.abstracted;
    graph.undecided = stepper.undecided;
    graph.unbounded = growth::unbounded(&graph, &abstraction.counters, stepper.saturated);
    graph
}

fn is_state(net: &Net, element: ElementId) -> bool {
    net.elements[element].kind == ElementKind::State
}

/// Calls `start` with each allowed combination of starting values. False if there are too many.
pub(super) fn starts(net: &Net, marking: &mut Marking, mut start: impl FnMut(&Valuation)) -> bool {
    let chosen: Vec<_> = net.variables.iter().filter(|(_, variable)| !variable.choices.is_empty()).collect();
    for number in 0..=MAX_STARTS {
        let mut rest = number;
        let mut given = Valuation::new();
        for (id, variable) in &chosen {
            given.push((*id, variable.choices[rest % variable.choices.len()]));
            rest /= variable.choices.len();
        }
        if rest > 0 {
            return true;
        }
        given.iter().for_each(|(variable, value)| marking.set_value(*variable, *value));
        if net.start.as_ref().is_none_or(|allowed| allowed.holds(marking) == Ok(true)) {
            start(&given);
        }
    }
    false
}

/// What the tester can do in no time, given the transitions of priority 0 that have their tokens.
pub(super) fn stimuli<'a>(net: &'a Net, enabled: &'a [TransitionId]) -> impl Iterator<Item = Stimulus> + 'a {
    enabled.iter().enumerate().filter_map(|(at, id)| match net.transitions[*id].label {
        _ if net.transitions[*id].delay.is_some() => None,
        label @ Some(Label::Input(signal)) => {
            let first = enabled[..at].iter().all(|earlier| net.transitions[*earlier].label != label);
            (first && net.signals[signal].input).then_some(Stimulus::Signal(signal))
        }
        Some(Label::Cycle) => Some(Stimulus::Cycle),
        Some(Label::Decision(_)) | None => Some(Stimulus::Fire(*id)),
    })
}

/// The ways in which time can pass, each with the zone at its end.
pub(super) fn waits(zone: &Zone, timing: Timing) -> Vec<(Stimulus, Zone)> {
    if timing == Timing::Ignored {
        return zone.timers.iter().map(|timer| (Stimulus::Expire(vec![*timer]), zone.clone())).collect();
    }
    if timing == Timing::Loose {
        let timers = &zone.timers[..zone.timers.len().min(MAX_LOOSE_TIMERS)];
        let due = |set: usize| {
            timers.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1).map(|(_, timer)| *timer).collect()
        };
        return (1..1 << timers.len()).map(|set| (Stimulus::Expire(due(set)), zone.clone())).collect();
    }
    let mut waits: Vec<_> =
        zone.expiries().into_iter().map(|(due, zone)| (Stimulus::Expire(due), zone)).collect();
    if timing == Timing::Every && !zone.timers.is_empty() && !zone.is_urgent() {
        waits.push((Stimulus::Idle, zone.idled()));
    }
    waits
}

struct Builder<'a> {
    net: &'a Net,
    plan: Plan<'a>,
    graph: Graph,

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
    fn new(net: &'a Net, plan: Plan<'a>, origin: &[u8]) -> Self {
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

    fn limit(&self, work: u64) -> Option<Gap> {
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

    fn check(&mut self, node: NodeId, marking: &Marking) {
        self.graph.most_tokens =
            marking.marked().fold(self.graph.most_tokens, |most, (_, tokens)| most.max(tokens));
        for (id, invariant) in self.net.invariants.iter() {
            if invariant.holds.as_ref().is_some_and(|holds| holds.holds(marking) != Ok(true)) {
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
    fn resume(&mut self, origin: &Position) {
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

    fn add(&mut self, node: NodeId, request: Request, zone: &Zone, outcome: Outcome) {
        let passes_time = matches!(request.stimulus, Stimulus::Start | Stimulus::Idle | Stimulus::Expire(_));
        if outcome.end.as_ref().is_ok_and(|end| end.quiet) && !passes_time {
            return;
        }
        let after = outcome.end.as_ref().map_or(0, |end| self.zone_after(zone, end));
        let covers_more = outcome.record.covers.iter().any(|element| !self.graph.covered[*element]);
        let wider =
            outcome.end.as_ref().ok().filter(|_| !covers_more).and_then(|end| self.wider(end.packed, after));
        let by = self.intern(request, &outcome, wider.is_some());
        let sighting = Sighting { node, by: Some(by) };
        for invariant in &outcome.record.broken {
            self.graph.broken.entry(*invariant).or_insert(sighting);
        }
        for rivals in &outcome.record.contests {
            if !self.graph.contests.contains_key(rivals) {
                self.graph.contests.insert(rivals.clone(), sighting);
            }
        }
        let end = match outcome.end {
            Ok(end) => end,
            Err(fault) => {
                let kind = |cause: &Cause| std::mem::discriminant(cause);
                let known = |(known, _): &(Fault, _)| {
                    known.transition == fault.transition && kind(&known.cause) == kind(&fault.cause)
                };
                if !self.graph.faults.iter().any(known) {
                    self.graph.faults.push((fault, sighting));
                }
                return self.gap(Gap::Fault);
            }
        };
        let beyond = |queue: &Queue| {
            queue.horizon.is_some_and(|horizon| end.marking.value(queue.length) > horizon as i64)
        };
        if let Some(queue) = self.net.queues.find(beyond) {
            return self.gap(Gap::Queue(queue));
        }
        let target = wider.unwrap_or_else(|| self.node(end.packed, after, Edge { target: node, by }));
        if target == node && end.quiet {
            return;
        }
        self.graph.edges.push(Edge { target, by });
        for element in &outcome.record.covers {
            self.graph.covered[*element] = true;
            self.missing -= usize::from(std::mem::take(&mut self.wanted[*element]));
        }
    }

    /// The number of the zone in which a step from `zone` ends.
    fn zone_after(&mut self, zone: &Zone, end: &End) -> usize {
        self.graph.most_timers = self.graph.most_timers.max(end.timers.len());
        if end.timers.is_empty() {
            return 0;
        }
        let timeless = || end.timers.iter().map(|(timer, _)| (*timer, Some(1))).collect::<Vec<_>>();
        self.graph
            .zones
            .insert_full(if self.plan.timing.has_clocks() {
                zone.with(end.timers)
            } else {
                zone.with(&timeless())
            })
            .0
    }

    /// A node of this marking whose zone holds more than `zone`, unless one has just that zone.
    /// Without this, timers that drift apart would give a zone for each tick.
    fn wider(&self, packed: &[u8], zone: usize) -> Option<NodeId> {
        let zone = &self.graph.zones[zone];
        let nodes = &self.nodes_of[self.markings.find(packed)?];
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
