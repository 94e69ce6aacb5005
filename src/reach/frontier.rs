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
    all_places: Census,
    all_values: Table<VariableId, Census>,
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
            all_places: Census::default(),
            all_values: net.variables.map(|_| Census::default()),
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
        for node in (self.ranked..graph.node_count()).map(NodeId::from_index) {
            let marking = graph.marking(node);
            let places = Marking::packed_places(marking);
            let place = places.filter_map(|place| self.all_places.count(&mut self.places[place])).min();
            let value = Marking::packed_values(marking).filter_map(|(variable, value, _)| {
                self.all_values[variable].count(self.values.entry((variable, value)).or_default())
            });
            let value = value.min();
            if !graph.is_expanded(node) {
                self.by_place.extend(place.map(|rank| Reverse((rank, node))));
                self.by_value.extend(value.map(|rank| Reverse((rank, node))));
            }
        }
        self.ranked = graph.node_count();
    }
}

/// How often the members of a kind have been seen: the places, or the values of one variable.
#[derive(Clone, Copy, Default)]
struct Census {
    members: u64,
    sightings: u64,
}

impl Census {
    /// Counts a member that had been `seen` so often, and gives its count if it is new, or has less than half
    /// the mean. A search that has evened out thus goes breadth first again, which is kinder to the caches.
    fn count(&mut self, seen: &mut u32) -> Option<u32> {
        *seen += 1;
        (self.members, self.sightings) = (self.members + u64::from(*seen == 1), self.sightings + 1);
        (*seen == 1 || 2 * u64::from(*seen) * self.members < self.sightings).then_some(*seen)
    }
}
