//! Names what makes a graph infinite.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::graph::{Graph, NodeId};
use crate::expr::Type;
use crate::ids::Id;
use crate::net::{Marking, Net, VariableId};

/// The counters that some cycle steps and never resets: going round it takes them past any bound.
/// Only those in `saturated` have outgrown what the graph keeps of them.
pub(super) fn unbounded(graph: &Graph, counters: &[VariableId], saturated: u64) -> Vec<VariableId> {
    let grows = |bit: u64| {
        let edges = || {
            let all = graph.nodes().flat_map(|node| graph.edges(node).iter().map(move |edge| (node, edge)));
            all.filter(|(_, edge)| graph.step(edge.by).reset & bit == 0 && !graph.step(edge.by).widened)
        };
        let unreset = DiGraph::<(), ()>::from_edges(
            edges().map(|(node, edge)| (node.index() as u32, edge.target.index() as u32)),
        );
        let mut component = vec![0; graph.node_count()];
        for (number, members) in kosaraju_scc(&unreset).iter().enumerate() {
            members.iter().for_each(|member| component[member.index()] = number);
        }
        edges().any(|(node, edge)| {
            graph.step(edge.by).counted & bit != 0
                && component[node.index()] == component[edge.target.index()]
        })
    };
    counters
        .iter()
        .enumerate()
        .filter(|(at, _)| saturated & 1 << at != 0 && grows(1 << at))
        .map(|(_, counter)| *counter)
        .collect()
}

/// The places, and integers with no range, that reached a new extreme in the newest nodes of a
/// search that was cut short. It is a symptom, not a proof.
pub(super) fn still_growing(graph: &Graph, net: &Net) -> Vec<(String, i64)> {
    /// Smaller values are more likely a state being reached late.
    const NOTABLE: u64 = 8;
    let mut marking = Marking::initial(net);
    // For each place and then each variable: its value furthest from 0, and the first node that has it.
    let mut extremes = vec![(0_i64, 0); net.places.len() + net.variables.len()];
    for node in 1..graph.node_count() {
        marking.unpack(graph.marking(NodeId::from_index(node)));
        let free = |(id, _): &(VariableId, i64)| {
            net.variables[*id].domain.type_ == Type::Int && net.variables[*id].domain.range.is_none()
        };
        let values =
            marking.non_zero().filter(free).map(|(id, value)| (net.places.len() + id.index(), value));
        for (slot, value) in marking.marked().map(|(id, tokens)| (id.index(), tokens)).chain(values) {
            if value.unsigned_abs() > extremes[slot].0.unsigned_abs() {
                extremes[slot] = (value, node);
            }
        }
    }
    let names = net
        .places
        .values()
        .map(|place| &place.id)
        .chain(net.variables.values().map(|variable| &variable.name));
    let late = |(_, (value, node)): &(&String, (i64, usize))| {
        value.unsigned_abs() >= NOTABLE && *node * 2 > graph.node_count()
    };
    names.zip(extremes).filter(late).map(|(name, (value, _))| (name.clone(), value)).collect()
}
