//! The graph that tours are planned on. It knows nodes, costs and goals as numbers, and nothing of nets.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

/// Every scenario starts here, and only resets lead here.
pub(crate) const ROOT: usize = 0;
/// The label of the links by which a scenario ends.
pub(crate) const RESET: usize = 0;
pub(super) const FAR: u64 = u64::MAX / 4;

/// What a link costs and meets. Many links share one.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub steps: u64,
    pub goals: Vec<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    source: u32,
    target: u32,
    label: u32,
    /// What the link stands for, to whoever made the map.
    pub origin: u32,
}

impl Link {
    pub(crate) fn new(source: usize, target: usize, label: usize, origin: u32) -> Self {
        Self { source: source as u32, target: target as u32, label: label as u32, origin }
    }

    pub(crate) fn source(self) -> usize {
        self.source as usize
    }

    pub(crate) fn target(self) -> usize {
        self.target as usize
    }

    pub(crate) fn label(self) -> usize {
        self.label as usize
    }

    pub(crate) fn is_reset(self) -> bool {
        self.label() == RESET
    }
}

/// A scenario, as the numbers of its links from the root on, without the reset.
pub(crate) type Tour = Vec<usize>;

/// The steps between a node and the root or an end, and the link by which that way touches the node.
pub(super) type Way = (u64, u32);

pub(crate) struct Map {
    /// Sorted by source.
    pub links: Vec<Link>,
    first: Vec<u32>,
    pub labels: Vec<Label>,
    pub goals: usize,
    pub(super) from_root: Vec<Way>,
    pub(super) to_end: Vec<Way>,
}

/// The links into each node.
pub(super) struct Inward {
    links: Vec<u32>,
    first: Vec<u32>,
}

impl Inward {
    pub(super) fn of(&self, node: usize) -> &[u32] {
        &self.links[self.first[node] as usize..self.first[node + 1] as usize]
    }
}

/// Where the entries of each node begin, if they are sorted by node.
fn offsets(nodes: usize, owners: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut first = vec![0; nodes + 1];
    owners.for_each(|node| first[node + 1] += 1);
    (0..nodes).for_each(|node| first[node + 1] += first[node]);
    first
}

impl Map {
    /// `links` must be sorted by source. Those that lie on no scenario are dropped.
    pub(crate) fn new(nodes: usize, links: Vec<Link>, labels: Vec<Label>, goals: usize) -> Self {
        let first = offsets(nodes, links.iter().map(|link| link.source()));
        let mut map = Self { links, first, labels, goals, from_root: Vec::new(), to_end: Vec::new() };
        map.measure();
        let (from_root, to_end, before) = (&map.from_root, &map.to_end, map.links.len());
        map.links
            .retain(|it| from_root[it.source()].0 < FAR && (it.is_reset() || to_end[it.target()].0 < FAR));
        if map.links.len() < before {
            map.first = offsets(nodes, map.links.iter().map(|link| link.source()));
            map.measure();
        }
        map
    }

    fn measure(&mut self) {
        self.from_root = self.spread(vec![ROOT], |node| self.out(node), Link::target);
        let ends: Vec<usize> = self.links.iter().filter(|it| it.is_reset()).map(|it| it.source()).collect();
        self.to_end = if ends.len() + 1 == self.nodes() {
            vec![(0, u32::MAX); self.nodes()]
        } else {
            let inward = self.inward();
            self.spread(ends, |node| inward.of(node).iter().map(|link| *link as usize), Link::source)
        };
    }

    /// The shortest ways from `starts`, without resets.
    pub(super) fn spread<Links: Iterator<Item = usize>>(
        &self,
        starts: Vec<usize>,
        links: impl Fn(usize) -> Links,
        beyond: impl Fn(Link) -> usize,
    ) -> Vec<Way> {
        let mut ways = vec![(FAR, u32::MAX); self.nodes()];
        starts.iter().for_each(|start| ways[*start].0 = 0);
        // Links take few steps, so few distances wait at a time, each with many nodes.
        let mut waiting = BTreeMap::from([(0, starts)]);
        while let Some((steps, mut nodes)) = waiting.pop_first() {
            nodes.sort_unstable();
            nodes.retain(|node| ways[*node].0 == steps);
            for link in nodes.into_iter().flat_map(&links).filter(|link| !self.links[*link].is_reset()) {
                let (steps, next) = (steps + self.steps(link), beyond(self.links[link]));
                if steps < ways[next].0 {
                    ways[next] = (steps, link as u32);
                    waiting.entry(steps).or_default().push(next);
                }
            }
        }
        ways
    }

    pub(super) fn inward(&self) -> Inward {
        let first = offsets(self.nodes(), self.links.iter().map(|link| link.target()));
        let (mut next, mut links) = (first.clone(), vec![0; self.links.len()]);
        for (at, link) in self.links.iter().enumerate() {
            links[next[link.target()] as usize] = at as u32;
            next[link.target()] += 1;
        }
        Inward { links, first }
    }

    pub(super) fn nodes(&self) -> usize {
        self.first.len() - 1
    }

    #[inline]
    pub(super) fn out(&self, node: usize) -> Range<usize> {
        self.first[node] as usize..self.first[node + 1] as usize
    }

    #[inline]
    pub(super) fn steps(&self, link: usize) -> u64 {
        self.labels[self.links[link].label()].steps
    }

    #[inline]
    pub(super) fn cost(&self, link: usize, reset_cost: u64) -> u64 {
        if self.links[link].is_reset() { reset_cost } else { self.steps(link) }
    }

    #[inline]
    pub(super) fn meets(&self, link: usize) -> &[usize] {
        &self.labels[self.links[link].label()].goals
    }

    pub(super) fn length(&self, tour: &[usize]) -> u64 {
        tour.iter().map(|link| self.steps(*link)).sum()
    }

    pub(super) fn total(&self, tours: &[Tour], reset_cost: u64) -> u64 {
        tours.iter().map(|tour| self.length(tour) + reset_cost).sum()
    }

    /// The links of the way that `ways` has to `node`, in order.
    pub(super) fn way_to(&self, ways: &[Way], node: usize) -> Tour {
        let link = |node: usize| Some(ways[node].1).filter(|it| *it != u32::MAX).map(|it| it as usize);
        let mut links: Tour =
            std::iter::successors(link(node), |it| link(self.links[*it].source())).collect();
        links.reverse();
        links
    }

    /// The links of a shortest way from `node` to where a scenario may end.
    pub(super) fn way_out(&self, node: usize) -> Tour {
        let link = |node: usize| Some(self.to_end[node].1).filter(|it| *it != u32::MAX).map(|it| it as usize);
        std::iter::successors(link(node), |it| link(self.links[*it].target())).collect()
    }

    /// The node at which `tour` stands.
    pub(super) fn end_of(&self, tour: &[usize]) -> usize {
        tour.last().map_or(ROOT, |link| self.links[*link].target())
    }

    pub(super) fn reset_at(&self, node: usize) -> Option<usize> {
        self.out(node).find(|link| self.links[*link].is_reset())
    }

    /// For each goal, the steps of the shortest scenario that meets it, and the link by which that does.
    pub(crate) fn nearest(&self) -> Vec<Option<(u64, usize)>> {
        let mut by_label: Vec<Option<(u64, usize)>> = vec![None; self.labels.len()];
        for (at, link) in self.links.iter().enumerate().filter(|(_, link)| !link.is_reset()) {
            let steps = self.from_root[link.source()].0 + self.steps(at) + self.to_end[link.target()].0;
            if by_label[link.label()].is_none_or(|(known, _)| steps < known) {
                by_label[link.label()] = Some((steps, at));
            }
        }
        let mut nearest = vec![None; self.goals];
        let rank = |(steps, link): (u64, usize)| (steps, Reverse(self.meets(link).len()));
        for found in by_label.into_iter().flatten() {
            for goal in self.meets(found.1) {
                if nearest[*goal].is_none_or(|known| rank(found) < rank(known)) {
                    nearest[*goal] = Some(found);
                }
            }
        }
        nearest
    }

    /// How many links have each label.
    pub(super) fn census(&self) -> Vec<usize> {
        let mut counts = vec![0; self.labels.len()];
        self.links.iter().for_each(|link| counts[link.label()] += 1);
        counts
    }

    /// Takes from the labels the goals that are not `wanted`, and those that come with another anyway.
    pub(super) fn narrow(&mut self, wanted: &[bool]) {
        let mut labels_of: Vec<Vec<usize>> = vec![Vec::new(); self.goals];
        for (at, count) in self.census().into_iter().enumerate() {
            let goals = &mut self.labels[at].goals;
            goals.retain(|goal| count > 0 && wanted[*goal]);
            goals.sort_unstable();
            goals.iter().for_each(|goal| labels_of[*goal].push(at));
        }
        let mut implied = vec![false; self.goals];
        for (goal, labels) in labels_of.iter().enumerate() {
            let Some(first) = labels.first().filter(|_| !implied[goal]) else { continue };
            for other in self.labels[*first].goals.iter().filter(|other| **other != goal) {
                implied[*other] |=
                    labels.iter().all(|it| self.labels[*it].goals.binary_search(other).is_ok());
            }
        }
        self.labels.iter_mut().for_each(|label| label.goals.retain(|goal| !implied[*goal]));
    }

    /// Whether each goal is on some label.
    pub(super) fn present(&self) -> Vec<bool> {
        let mut present = vec![false; self.goals];
        self.labels.iter().flat_map(|label| &label.goals).for_each(|goal| present[*goal] = true);
        present
    }
}
