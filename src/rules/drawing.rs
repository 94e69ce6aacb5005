//! Notes which parts of the net stand for each vertex, arrow and guard.

use super::builder::{Builder, Shared};
use super::chart::{Kind, NodeId, Signal};
use super::composite::{Leaves, Scope};
use super::paths::{Path, Segment};
use crate::expr::Expr;
use crate::ids::Id;
use crate::net::drawing::{Arrow, Branch, Guard, Vertex, VertexId};
use crate::net::{Label, SignalId, TransitionId};
use crate::uml::TransitionKind;

fn vertex(node: NodeId) -> VertexId {
    VertexId::from_index(node.index())
}

/// The guards of `path`, with whatever else the rules have put into its condition.
pub(super) fn guards(path: &Path) -> Vec<Guard> {
    let conjuncts = |expr: Expr| if let Expr::All(parts) = expr { parts } else { vec![expr] };
    let own: Vec<Expr> = path.guards.iter().flat_map(|guard| conjuncts(guard.condition())).collect();
    let implied = conjuncts(path.guard.clone()).into_iter().filter(|part| !own.contains(part));
    [Guard::Implied(Expr::all(implied))].into_iter().chain(path.guards.iter().cloned()).collect()
}

pub(super) fn branch(builder: &mut Builder, transition: TransitionId, (guards, forced): (Vec<Guard>, bool)) {
    builder.net.drawing.get_or_insert_default().branches.push(Branch { transition, guards, forced });
}

/// The transitions from `first` to `arriving` take the segment.
pub(super) fn arrows(
    builder: &mut Builder,
    segment: &Segment,
    scope: &Scope,
    first: TransitionId,
    arriving: TransitionId,
) {
    for edge in segment.edges.iter().map(|edge| &builder.chart.edges[*edge]) {
        let Some(element) = edge.element else { continue };
        let mut made = (first.index()..=arriving.index()).map(TransitionId::from_index);
        let Some(taking) = made.find(|id| builder.net.transitions[*id].covers.contains(&element)) else {
            continue;
        };
        // The arrows into a join fire together with the one out of it, so none follows another.
        let joins = builder.chart.nodes[edge.target].kind == Kind::Join;
        builder.net.drawing.get_or_insert_default().arrows.push(Arrow {
            element,
            source: Some(vertex(edge.source)),
            target: (!joins).then_some(vertex(edge.target)),
            internal: edge.kind == TransitionKind::Internal,
            exits: scope.leaves != Leaves::Nothing && edge.kind == TransitionKind::External,
            taking,
            arriving,
        });
    }
}

/// Comes last, when every vertex has its places.
pub(super) fn vertices(builder: &mut Builder) {
    let (chart, net) = (builder.chart, &builder.net);
    let mut taker = net.places.map(|_| None);
    for (id, transition) in net.transitions.iter().filter(|(_, it)| !it.covers.is_empty()) {
        transition.inputs.iter().for_each(|arc| taker[arc.place] = Some(id));
    }
    let mut accepted = net.signals.map(|_| false);
    for transition in net.transitions.values() {
        if let Some(Label::Input(signal)) = transition.label {
            accepted[signal] = true;
        }
    }
    let inputs: Vec<SignalId> =
        (net.signals.iter()).filter(|(id, signal)| signal.input && accepted[*id]).map(|(id, _)| id).collect();
    let mut vertices = Vec::new();
    for (id, node) in chart.nodes.iter() {
        let arrival = builder.existing(Shared::Arrival(id));
        let initials = node.regions.iter().filter_map(|region| chart.regions[*region].initial);
        let rests = node.kind == Kind::State && node.regions.is_empty();
        let heard: Vec<SignalId> = (chart.lineage(id).filter(|_| rests).map(|state| &chart.nodes[state]))
            .flat_map(|state| {
                let edges = chart.downstream(&state.outgoing);
                edges.into_iter().flat_map(|edge| chart.edges[edge].signals()).chain(&state.deferred)
            })
            .filter_map(|signal: &Signal| builder.data.signals.id(&signal.name))
            .collect();
        let unheard = |signal: &&SignalId| !heard.contains(signal);
        vertices.push(Vertex {
            name: node.name.clone(),
            element: Some(node.element),
            parent: chart.regions[node.region].parent.map(vertex),
            region: node.region.index(),
            active: builder.active[id],
            entry: arrival
                .into_iter()
                .chain(initials.filter_map(|initial| builder.existing(Shared::Arrival(initial))))
                .collect(),
            entering: arrival.filter(|_| node.is_state()).and_then(|place| taker[place]),
            ignores: inputs.iter().filter(|_| rests).filter(unheard).copied().collect(),
        });
    }
    builder.net.drawing.get_or_insert_default().vertices = vertices.into_iter().collect();
}
