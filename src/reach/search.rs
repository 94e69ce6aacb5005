//! Explicit search: builds the graph of stable markings, node by node.

use super::abstraction::Abstraction;
use super::builder::Builder;
use super::footprint::Footprints;
use super::frontier::Frontier;
use super::gap::Gap;
use super::graph::{Graph, NodeId};
use super::growth;
use super::offers::{MAX_STARTS, Offers, starts, waits};
use super::plan::{Plan, Timing};
use super::repeats::Repeats;
use super::step::{Request, Source, Stepper, Stimulus};
use super::zone::Zone;
use crate::net::{ElementId, ElementKind, Kernel, Marking, Net};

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
