//! Which node to expand next.
//!
//! Breadth first gives shortest traces, but drowns in a product of machines or in a counter. So a
//! guided search that grows large takes turns between that and the nodes that show something rare.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::graph::{Graph, NodeId};
use crate::ids::{Id, Table};
use crate::net::{Marking, Net, PlaceId, VariableId};

/// Expansions before guidance sets in.
const BREADTH_FIRST: usize = 50_000;

type Ranked = BinaryHeap<Reverse<(u32, NodeId)>>;

pub(super) struct Frontier {
    guided: bool,
    turn: usize,
    /// All nodes before this one are expanded.
    oldest: usize,
    /// All nodes before this one are counted and ranked.
    ranked: usize,
    places: Table<PlaceId, u32>,
    values: FxHashMap<(VariableId, i64), u32>,
    by_place: Ranked,
    by_value: Ranked,
}

impl Frontier {
    pub(super) fn new(net: &Net, guided: bool) -> Self {
        Self {
            guided,
            turn: 0,
            oldest: 0,
            ranked: 1,
            places: net.places.map(|_| 0),
            values: FxHashMap::default(),
            by_place: Ranked::new(),
            by_value: Ranked::new(),
        }
    }

    /// Leaves the oldest node unexpanded.
    pub(super) fn pass(&mut self) {
        self.oldest += 1;
    }

    /// A node that is not expanded.
    pub(super) fn next(&mut self, graph: &Graph) -> Option<NodeId> {
        self.turn += 1;
        if self.guided && self.turn > BREADTH_FIRST && !self.turn.is_multiple_of(3) {
            self.rank(graph);
            let heap = if self.turn % 3 == 1 { &mut self.by_place } else { &mut self.by_value };
            while let Some(Reverse((_, node))) = heap.pop() {
                if !graph.is_expanded(node) {
                    return Some(node);
                }
            }
        }
        self.oldest =
            (self.oldest..graph.node_count()).find(|node| !graph.is_expanded(NodeId::from_index(*node)))?;
        Some(NodeId::from_index(self.oldest))
    }

    /// Ranks each new node by how often its rarest place, and its rarest value, have been seen.
    fn rank(&mut self, graph: &Graph) {
        fn count(seen: &mut u32) -> u32 {
            *seen += 1;
            *seen
        }
        for node in (self.ranked..graph.node_count()).map(NodeId::from_index) {
            let marking = graph.marking(node);
            let place = Marking::packed_places(marking).map(|place| count(&mut self.places[place])).min();
            let values = Marking::packed_values(marking).map(|(variable, value, _)| (variable, value));
            let value = values.map(|value| count(self.values.entry(value).or_default())).min();
            if !graph.is_expanded(node) {
                self.by_place.extend(place.map(|rank| Reverse((rank, node))));
                self.by_value.extend(value.map(|rank| Reverse((rank, node))));
            }
        }
        self.ranked = graph.node_count();
        // Most nodes get their turn in another way, and it is cheaper to sweep them out than to pop them.
        let open = graph.node_count().saturating_sub(self.turn);
        for heap in [&mut self.by_place, &mut self.by_value] {
            if heap.len() > 2 * open + 64 {
                heap.retain(|Reverse((_, node))| !graph.is_expanded(*node));
            }
        }
    }
}
