//! Min-cost flow: the cheapest links to add to some required ones, so that as many enter each node as leave.
//!
//! It is the primal-dual method: shortest paths under reduced costs, then as much flow as fits along them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::map::{FAR, Inward, Map};

/// Costs are multiplied by this and each reset costs one more, so that of equal suites the one with
/// fewer scenarios wins.
const SCALE: u64 = 1 << 16;

/// A link taken forward, or flow on it taken back.
#[derive(Clone, Copy)]
struct Arc {
    link: usize,
    back: bool,
}

struct Network<'a> {
    map: &'a Map,
    inward: &'a Inward,
    reset_cost: u64,
    added: Vec<u32>,
    /// How much more enters each node than leaves.
    excess: Vec<i32>,
    /// Under these, no arc with room has a negative reduced cost.
    potentials: Vec<u64>,
}

impl Network<'_> {
    /// The node's arc with this number, if it has room, with where it leads and its reduced cost.
    #[inline]
    fn arc(&self, node: usize, number: usize) -> Option<(Arc, usize, u64)> {
        let out = self.map.out(node);
        let back = number >= out.len();
        let link = if back { self.inward.of(node)[number - out.len()] as usize } else { out.start + number };
        if back && self.added[link] == 0 {
            return None;
        }
        let ends = self.map.links[link];
        let cost = self.map.cost(link, self.reset_cost) * SCALE + u64::from(ends.is_reset());
        let reduced = cost + self.potentials[ends.source()] - self.potentials[ends.target()];
        Some((Arc { link, back }, if back { ends.source() } else { ends.target() }, reduced))
    }

    fn degree(&self, node: usize) -> usize {
        self.map.out(node).len() + self.inward.of(node).len()
    }

    /// Raises the potentials so that shortest paths from `sources` to all `wanting` nodes cost nothing.
    fn reprice(&mut self, sources: &[usize], mut wanting: usize) {
        let mut distances = vec![FAR; self.map.nodes()];
        sources.iter().for_each(|source| distances[*source] = 0);
        let mut heap: BinaryHeap<_> = sources.iter().map(|source| Reverse((0, *source))).collect();
        let mut reached = 0;
        while let Some(Reverse((distance, node))) = heap.pop() {
            if distance > distances[node] {
                continue;
            }
            reached = distance;
            wanting -= usize::from(self.excess[node] < 0);
            if wanting == 0 {
                break;
            }
            for (_, next, cost) in (0..self.degree(node)).filter_map(|number| self.arc(node, number)) {
                if distance + cost < distances[next] {
                    distances[next] = distance + cost;
                    heap.push(Reverse((distance + cost, next)));
                }
            }
        }
        self.potentials.iter_mut().zip(distances).for_each(|(it, distance)| *it += distance.min(reached));
    }

    /// Sends flow along free arcs until a depth-first search finds no more. Whether it found any.
    fn push(&mut self, sources: &[usize]) -> bool {
        let mut tried = vec![0_u32; self.map.nodes()];
        let mut on_path = vec![false; self.map.nodes()];
        let mut pushed = false;
        for &source in sources {
            let (mut path, mut node): (Vec<(usize, Arc)>, _) = (Vec::new(), source);
            while self.excess[source] > 0 {
                if self.excess[node] < 0 {
                    self.excess[source] -= 1;
                    self.excess[node] += 1;
                    for (from, Arc { link, back }) in path.drain(..) {
                        self.added[link] = if back { self.added[link] - 1 } else { self.added[link] + 1 };
                        on_path[from] = false;
                    }
                    (node, pushed) = (source, true);
                } else if tried[node] as usize == self.degree(node) {
                    let Some((from, _)) = path.pop() else { break };
                    (node, on_path[from]) = (from, false);
                    tried[node] += 1;
                } else if let Some((arc, next, 0)) = self.arc(node, tried[node] as usize)
                    && next != node
                    && !on_path[next]
                {
                    path.push((node, arc));
                    (on_path[node], node) = (true, next);
                } else {
                    tried[node] += 1;
                }
            }
        }
        pushed
    }
}

/// How often each link is taken by the cheapest circulation that takes all of `required`.
pub(super) fn circulation(map: &Map, inward: &Inward, required: &[usize], reset_cost: u64) -> Vec<u32> {
    let (added, excess, potentials) = (vec![0; map.links.len()], vec![0; map.nodes()], vec![0; map.nodes()]);
    let mut network = Network { map, inward, reset_cost, added, excess, potentials };
    for link in required.iter().map(|link| map.links[*link]) {
        network.excess[link.target()] += 1;
        network.excess[link.source()] -= 1;
    }
    let mut uneven: Vec<usize> = (0..map.nodes()).filter(|node| network.excess[*node] != 0).collect();
    // Every link lies on a scenario, so a way leads from any node to any other, and each round pushes.
    while !uneven.is_empty() {
        let sources: Vec<usize> = uneven.iter().copied().filter(|node| network.excess[*node] > 0).collect();
        network.reprice(&sources, uneven.len() - sources.len());
        if !network.push(&sources) {
            break;
        }
        uneven.retain(|node| network.excess[*node] != 0);
    }
    required.iter().for_each(|link| network.added[*link] += 1);
    network.added
}
