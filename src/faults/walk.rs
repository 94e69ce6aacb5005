//! Searches of the graph along single runs: for violations of safety, and for the fewest faults that
//! stop the service. Both are about *some* vector and *some* timing, so they need no tree.

use std::collections::VecDeque;
use std::time::Instant;

use super::graph::{Explorer, Graph, Node, ROOT};
use super::step::{Pause, Verdict};
use crate::net::hypothesis::Switch;
use crate::net::{Fault, InvariantId};

/// The search for combinations of faults ends after so many visits.
const MOST_VISITS: usize = 2_000_000;

/// The nodes that a run leaves, each with the number of the edge that it takes.
pub(crate) type Path = Vec<(Node, usize)>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    /// For the nodes of the graph, and again for those of the tree.
    pub states: usize,
    pub deadline: Option<Instant>,
}

impl Budget {
    /// The limit that stops a search which has so many nodes.
    pub(super) fn limit(&self, states: usize, of: &str) -> Option<String> {
        if states > self.states {
            return Some(format!("{of} has more than {} states; raise `--max-states`", self.states));
        }
        self.deadline
            .filter(|deadline| Instant::now() >= *deadline)
            .map(|_| "the time limit was reached".to_owned())
    }
}

/// What to count along a run, and how far each count may go.
#[derive(Clone)]
pub(super) struct Tally {
    limits: Vec<u16>,
    /// By switch and position, the counts that it raises.
    raises: Vec<Vec<Vec<usize>>>,
}

impl Tally {
    /// Counts each fault for which `limit` gives one, in order.
    fn of_faults(switches: &[Switch], mut limit: impl FnMut(Option<u16>) -> Option<u16>) -> Self {
        let mut limits = Vec::new();
        let mut raised = |bound| limit(bound).inspect(|it| limits.push(*it)).map(|_| limits.len() - 1);
        let mut positions = |switch: &Switch| {
            [Vec::new()]
                .into_iter()
                .chain(switch.faults.iter().map(|it| Vec::from_iter(raised(it.at_most))))
                .collect()
        };
        Self { raises: switches.iter().map(&mut positions).collect(), limits }
    }

    /// Counts the faults that have a bound.
    pub(super) fn bounds(switches: &[Switch]) -> Self {
        Self::of_faults(switches, |bound| bound)
    }

    /// Also counts the uses of each switch. These come last.
    pub(super) fn with_depth(mut self, depth: u16) -> Self {
        for positions in &mut self.raises {
            positions.iter_mut().for_each(|raised| raised.push(self.limits.len()));
            self.limits.push(depth);
        }
        self
    }

    pub(super) fn len(&self) -> usize {
        self.limits.len()
    }

    /// Counts a use, and returns whether the limits allow it.
    pub(super) fn count(&self, counts: &mut [u16], switch: usize, position: usize) -> bool {
        self.raises[switch][position].iter().all(|&at| {
            counts[at] = counts[at].saturating_add(1);
            counts[at] <= self.limits[at]
        })
    }
}

fn is_within(counts: &[u16], others: &[u16]) -> bool {
    counts.iter().zip(others).all(|(own, other)| own <= other)
}

/// The visit before on a run, and the edge from there. The root has none.
type Arrival = Option<(u32, u32)>;

struct Visit {
    node: Node,
    from: Arrival,
    /// The visit of the same node before it.
    earlier: Option<u32>,
}

/// A breadth-first search that comes to a node again only with a lower count of something.
struct Walk {
    tally: Tally,
    visits: Vec<Visit>,
    /// Those of each visit in turn.
    counts: Vec<u16>,
    latest: Vec<Option<u32>>,
    queue: VecDeque<(Node, Arrival)>,
    /// If runs with fewer faults go first: those with one more than the queue's.
    later: Option<VecDeque<(Node, Arrival)>>,
}

impl Walk {
    fn new(tally: Tally, fewest_faults: bool) -> Self {
        let (queue, later) = (VecDeque::from([(ROOT, None)]), fewest_faults.then(VecDeque::new));
        Self { tally, visits: Vec::new(), counts: Vec::new(), latest: Vec::new(), queue, later }
    }

    fn counts(&self, visit: usize) -> &[u16] {
        &self.counts[visit * self.tally.len()..][..self.tally.len()]
    }

    /// Makes the next visit, and gives its node. [`Self::follow`] and [`Self::path`] are about that visit.
    fn next(&mut self, graph: &Graph) -> Option<Node> {
        self.latest.resize(graph.len(), None);
        let mut counts = vec![0; self.tally.len()];
        loop {
            if let Some(later) = self.later.as_mut().filter(|_| self.queue.is_empty()) {
                std::mem::swap(later, &mut self.queue);
            }
            let (node, from) = self.queue.pop_front()?;
            if let Some((before, edge)) = from {
                counts.copy_from_slice(self.counts(before as usize));
                let switch = graph.switch(self.visits[before as usize].node);
                if switch.is_some_and(|switch| !self.tally.count(&mut counts, switch, edge as usize)) {
                    continue;
                }
            }
            let earlier = self.latest[node as usize];
            let mut known = std::iter::successors(earlier, |visit| self.visits[*visit as usize].earlier);
            if !known.any(|visit| is_within(self.counts(visit as usize), &counts)) {
                self.latest[node as usize] = Some(self.visits.len() as u32);
                self.visits.push(Visit { node, from, earlier });
                self.counts.extend(counts);
                return Some(node);
            }
        }
    }

    fn follow(&mut self, graph: &Graph, node: Node) {
        let (visit, is_switch) = (self.visits.len() as u32 - 1, graph.switch(node).is_some());
        for (next, edge) in graph.successors(node).unwrap_or_default().iter().zip(0..) {
            let later = self.later.as_mut().filter(|_| is_switch && edge > 0);
            later.unwrap_or(&mut self.queue).push_back((*next, Some((visit, edge))));
        }
    }

    fn path(&self) -> Path {
        let from =
            |visit: &Visit| visit.from.map(|(before, edge)| (&self.visits[before as usize], edge as usize));
        let back = std::iter::successors(self.visits.last().and_then(from), |(visit, _)| from(visit));
        let mut path: Path = back.map(|(visit, edge)| (visit.node, edge)).collect();
        path.reverse();
        path
    }
}

/// Something that must not happen, however unlikely.
#[derive(Debug, Clone)]
pub(crate) enum Violation {
    Broken(InvariantId),
    Fault(Fault),
}

impl Violation {
    /// One inside a step counts at its end, so that a trace shows it.
    fn at(graph: &Graph, node: Node) -> impl Iterator<Item = Self> {
        let situation = graph.situation(node);
        let fault = if let Pause::Fault(fault) = &situation.pause { Some(Fault::clone(fault)) } else { None };
        let is_over = situation.is_settled() || fault.is_some();
        situation
            .broken
            .iter()
            .filter(move |_| is_over)
            .map(|id| Self::Broken(*id))
            .chain(fault.map(Self::Fault))
    }

    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Broken(one), Self::Broken(other)) => one == other,
            (Self::Fault(one), Self::Fault(other)) => one.is_like(other),
            _ => false,
        }
    }
}

/// A run that stops the service with faults of which none can be spared.
pub(crate) struct Combination {
    /// How often it has each fault, of one switch after the other.
    pub counts: Vec<u16>,
    pub path: Path,
    pub end: Node,
}

impl Explorer<'_> {
    /// Expands the graph as far as `tally` allows, and beyond the end of the transaction if so asked.
    fn grow(
        &mut self,
        tally: Tally,
        beyond: bool,
        budget: Budget,
        found: &mut Vec<Violation>,
    ) -> Option<String> {
        let (mut walk, mut limit) = (Walk::new(tally, false), None);
        while let Some(node) = walk.next(&self.graph) {
            for violation in Violation::at(&self.graph, node) {
                found.extend(found.iter().all(|known| !known.is_like(&violation)).then_some(violation));
            }
            if beyond || self.graph.verdict(node) == Verdict::Open || !self.graph.situation(node).is_settled()
            {
                limit = budget.limit(self.graph.len(), "the graph of all timings");
                if limit.is_some() {
                    break;
                }
                self.expand(node);
                walk.follow(&self.graph, node);
            }
        }
        self.graph.find_endless();
        limit
    }

    /// Expands what the mutants up to `depth` need. Gives the violations met, and the limit if it has hit one.
    pub(crate) fn explore(&mut self, depth: u16, budget: Budget) -> (Vec<Violation>, Option<String>) {
        let mut found = Vec::new();
        let limit =
            self.grow(Tally::bounds(&self.system.switches).with_depth(depth), false, budget, &mut found);
        (found, limit)
    }

    /// Expands all else that the bounds allow, at any depth and after the end of the transaction.
    pub(crate) fn explore_beyond(&mut self, budget: Budget, found: &mut Vec<Violation>) -> Option<String> {
        let limit = self.grow(Tally::bounds(&self.system.switches), true, budget, found)?;
        Some(format!("safety was checked up to the depth and to the end of the transaction; beyond, {limit}"))
    }

    /// Each violation with a run that has the fewest faults.
    pub(crate) fn show(&self, mut found: Vec<Violation>) -> Vec<(Violation, Path)> {
        let bounds = Tally::bounds(&self.system.switches);
        let (mut walk, mut shown) = (Walk::new(bounds, true), Vec::new());
        while let Some(node) = walk.next(&self.graph).filter(|_| !found.is_empty()) {
            for violation in Violation::at(&self.graph, node) {
                if let Some(at) = found.iter().position(|wanted| wanted.is_like(&violation)) {
                    found.remove(at);
                    shown.push((violation, walk.path()));
                }
            }
            walk.follow(&self.graph, node);
        }
        shown
    }

    /// Up to `most` combinations, those with the fewest faults first, and whether they are all.
    pub(crate) fn combinations(&self, most: usize) -> (Vec<Combination>, bool) {
        self.minimal(Tally::of_faults(&self.system.switches, |bound| bound.or(Some(u16::MAX))), most)
    }

    /// A run that stops the service with no more than these faults. The graph is grown for it.
    pub(crate) fn combination_within(&mut self, counts: &[u16], budget: Budget) -> Option<Combination> {
        let mut counts = counts.iter().copied();
        let tally = Tally::of_faults(&self.system.switches, |_| counts.next());
        self.grow(tally.clone(), false, budget, &mut Vec::new());
        self.minimal(tally, 1).0.pop()
    }

    fn minimal(&self, tally: Tally, most: usize) -> (Vec<Combination>, bool) {
        let (graph, mut walk) = (&self.graph, Walk::new(tally, true));
        let (mut found, mut complete) = (Vec::<Combination>::new(), true);
        while let Some(node) = walk.next(graph) {
            let (counts, situation) = (walk.counts(walk.visits.len() - 1), graph.situation(node));
            if situation.verdict == Verdict::Done || found.iter().any(|it| is_within(&it.counts, counts)) {
                continue;
            }
            let stops =
                graph.hangs(node) || (situation.verdict == Verdict::Stopped && situation.is_settled());
            if (stops && found.len() == most) || walk.visits.len() > MOST_VISITS {
                return (found, false);
            } else if stops {
                found.push(Combination { counts: counts.to_vec(), path: walk.path(), end: node });
            } else {
                complete &= graph.successors(node).is_some();
                walk.follow(graph, node);
            }
        }
        (found, complete)
    }
}
