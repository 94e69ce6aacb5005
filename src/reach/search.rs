//! Explicit search: builds the graph of stable markings, node by node.

use std::time::Instant;

use super::abstraction::Abstraction;
use super::builder::Builder;
use super::footprint::Footprints;
use super::frontier::Frontier;
use super::graph::{Gap, Graph, NodeId};
use super::growth;
use super::offers::Offers;
use super::player::Position;
use super::repeats::Repeats;
use super::step::{Request, Source, Stepper, Stimulus};
use super::zone::Zone;
use crate::expr::solver::Valuation;
use crate::net::{ElementId, ElementKind, Kernel, Label, Marking, Net, TransitionId};

const MAX_STARTS: usize = 1_000_000;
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
    let footprints = Footprints::new(net);
    let stepper = Stepper::new(kernel, abstraction).until(plan.limits.deadline).measuring(&footprints);
    let (builder, repeats) =
        (Builder::new(net, plan, &stepper.origin()), Repeats::new(&footprints.of_variable));
    let mut taker = Taker { stepper, builder, repeats, spared: 0, end: Vec::new() };
    // Without variables or clocks, no two nodes have the same tokens.
    let may_repeat = kernel.takes_shortcuts()
        && (footprints.of_variable.values().any(|bit| *bit != 0) || plan.timing == Timing::Every);
    let mut frontier = Frontier::new(net, plan.goals.is_some());
    let (mut marking, mut packed, mut offers) = (Marking::initial(net), Vec::new(), Offers::default());
    let (mut stopped, mut zone) = (None, Zone::default());
    while let Some(node) = frontier.next(&taker.builder.graph) {
        let graph = &taker.builder.graph;
        if !wanted(graph, node) {
            frontier.pass();
            continue;
        }
        stopped = taker.builder.limit(taker.stepper.work() + taker.spared).filter(|_| node != Graph::root());
        if stopped.is_some() {
            break;
        }
        graph.marking(node).clone_into(&mut packed);
        marking.unpack(&packed);
        if !(zone.timers.is_empty() && graph.zone(node).timers.is_empty()) {
            zone = graph.zone(node).clone();
        }
        let (first, source) = (graph.edges.len(), Source { marking: &packed, timers: &zone.timers });
        if let Some(origin) = plan.origin.filter(|_| node == Graph::root()) {
            taker.builder.resume(origin);
        } else if node == Graph::root() {
            let start = Request::new(source, &Stimulus::Start);
            let complete =
                starts(net, &mut marking, |given| taker.take(node, &Request { given, ..start }, &zone));
            taker.builder.graph.gaps.extend((!complete).then_some(Gap::Starts(MAX_STARTS)));
        } else {
            taker.builder.check(node, &marking);
            if may_repeat {
                taker.repeats.enter(source);
            }
            let urgent = plan.timing.has_clocks() && zone.is_urgent();
            if !urgent {
                for stimulus in offers.at(kernel, &mut taker.stepper, source, &marking).iter() {
                    taker.take(node, &Request::new(source, stimulus), &zone);
                }
            }
            for (stimulus, zone) in &waits(&zone, plan.timing) {
                let request = Request::new(source, stimulus);
                taker.take(node, &request, zone);
                if !urgent && stimulus.approached(net).next().is_some() {
                    taker.take(node, &Request { early: true, ..request }, zone);
                }
            }
        }
        let graph = &mut taker.builder.graph;
        graph.spans[node] = Some(first..graph.edges.len());
    }
    let Taker { builder, mut stepper, .. } = taker;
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

/// Takes steps, or repeats them.
struct Taker<'a> {
    stepper: Stepper<'a>,
    builder: Builder<'a>,
    repeats: Repeats<'a>,
    /// The firings that repeating has spared. They count as work, so that it moves no limit.
    spared: u64,
    end: Vec<u8>,
}

impl Taker<'_> {
    /// Adds the edges of one step from `node`, which is taken in `zone`.
    fn take(&mut self, node: NodeId, request: &Request, zone: &Zone) {
        let Self { stepper, builder, repeats, spared, end } = self;
        if let Some(known) = repeats.find(request) {
            *spared += known.firings;
            for outcome in known.outcomes {
                let by = repeats.outcome(outcome, request.source, end);
                builder.repeat(node, zone, by, end);
            }
            return;
        }
        let (before, _) = (stepper.firings(), stepper.take_footprint());
        stepper.outcomes(*request, &mut |outcome| {
            if let (Some(by), Ok(end)) = (builder.add(node, *request, zone, &outcome), &outcome.end) {
                repeats.note(by, end.packed);
            }
        });
        repeats.learn(request.source, stepper.take_footprint(), stepper.firings() - before);
    }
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
    if zone.timers.is_empty() {
        return Vec::new();
    }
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
    if timing == Timing::Every && !zone.is_urgent() {
        waits.push((Stimulus::Idle, zone.idled()));
    }
    waits
}
