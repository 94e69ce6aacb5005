//! Grows the tree of behaviour vectors, level by level, and shares the mutants that have come to the same.
//!
//! A mutant is followed through all its timings until each has ended or waits for a switch whose vector
//! has run out. One such switch is then extended by each of its positions. The children exclude each
//! other and leave nothing out, so every fault history counts once.
//!
//! Timings may use the switches in different orders, so a run can lag behind the vector: it has yet to
//! meet positions that were chosen for other runs. Two mutants are shared only if their waiting runs, the
//! lag of each, and the uses that they have left are all the same. Nothing else bears on what follows.

use std::cmp::Reverse;
use std::sync::OnceLock;

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::diagram::{Diagram, Fate, Subtree};
use super::graph::{Graph, Node, ROOT};
use super::step::Verdict;
use super::walk::{Budget, Tally};
use crate::net::hypothesis::Switch;

/// So many mutants are extended between two looks at the limits.
const BATCH: usize = 4096;

/// Where the timings lead from a node, without a switch.
#[derive(Default)]
struct Outlook {
    fails: bool,
    unknown: bool,
    waiting: Vec<Node>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Run {
    /// Switches and positions; by switch, and then in the order of use.
    lag: Vec<(u16, u16)>,
    node: Node,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Mutant {
    /// Sorted, and not empty.
    runs: Vec<Run>,
    /// As the tally has them.
    counts: Vec<u16>,
    /// Some timing could not be followed to its end, so the mutant is at best undecided.
    is_cut: bool,
}

/// A mutant that is still open, or else its fate.
type Child = Result<Mutant, Fate>;

/// A child in the tree: decided, or the mutant with this number on the next level.
#[derive(Clone, Copy)]
struct Branch {
    target: Result<u32, Fate>,
    /// Its vector keeps the bounds. One that does not is followed only to see whether it fails anyway.
    is_counted: bool,
}

/// For each mutant of a level, the switch that is extended and the children.
type Level = Vec<(usize, Box<[Branch]>)>;

pub(crate) struct Tree<'a> {
    graph: &'a Graph,
    switches: &'a [Switch],
    depth: u16,
    tally: Tally,
    outlooks: Vec<OnceLock<Box<Outlook>>>,
    budget: Budget,
    /// How many mutants have been extended.
    extended: usize,
    pub limit: Option<String>,
}

/// The levels down to where the tree is dealt out to the shards.
pub(crate) struct Crown {
    root: Result<u32, Fate>,
    levels: Vec<Level>,
    /// The mutants below the last level.
    open: Vec<Mutant>,
}

impl Crown {
    /// How many subtrees hang below it.
    pub(crate) fn width(&self) -> usize {
        self.open.len()
    }

    /// The whole tree, given those subtrees.
    pub(crate) fn join(&self, below: Vec<Subtree>, diagram: &mut Diagram) -> Subtree {
        let top = fold(&self.levels, below, diagram);
        self.root.map_or_else(Subtree::leaf, |root| top[root as usize])
    }
}

impl<'a> Tree<'a> {
    pub(crate) fn new(graph: &'a Graph, switches: &'a [Switch], depth: u16, budget: Budget) -> Self {
        let outlooks = std::iter::repeat_with(OnceLock::new).take(graph.len()).collect();
        let tally = Tally::bounds(switches).with_depth(depth);
        Self { graph, switches, depth, tally, outlooks, budget, extended: 0, limit: None }
    }

    /// Down to the first level with so many mutants.
    pub(crate) fn crown(&mut self, wide: usize) -> Crown {
        let root = self.settle(vec![(Vec::new(), ROOT)], Vec::new(), vec![0; self.tally.len()], false);
        let mut open = Vec::new();
        let root = root.map(|mutant| open.push(mutant)).map(|()| 0);
        let (levels, open) = self.grow(open, wide);
        Crown { root, levels, open }
    }

    /// The subtrees with these numbers below the crown. Uses the threads of the current pool.
    pub(crate) fn subtrees(
        &mut self,
        crown: &Crown,
        share: std::ops::Range<usize>,
        diagram: &mut Diagram,
    ) -> Vec<Subtree> {
        let (levels, left) = self.grow(crown.open[share].to_vec(), usize::MAX);
        fold(&levels, vec![Subtree::leaf(Fate::Undecided); left.len()], diagram)
    }

    /// Adds levels until one is `wide` enough or empty, or a limit is hit. Also gives that last one.
    fn grow(&mut self, mut open: Vec<Mutant>, wide: usize) -> (Vec<Level>, Vec<Mutant>) {
        let mut levels = Vec::new();
        while (1..wide).contains(&open.len()) {
            let (mut level, mut next) = (Level::new(), IndexSet::<Mutant, FxBuildHasher>::default());
            for batch in open.chunks(BATCH) {
                if let limit @ Some(_) = self.budget.limit(self.extended, "the tree of mutants") {
                    self.limit = limit;
                    return (levels, open);
                }
                self.extended += batch.len();
                for (switch, children) in batch.par_iter().map(|it| self.extend(it)).collect::<Vec<_>>() {
                    let branch = |(child, is_counted): (Child, bool)| Branch {
                        target: child.map(|mutant| next.insert_full(mutant).0 as u32),
                        is_counted,
                    };
                    level.push((switch, children.into_iter().map(branch).collect()));
                }
            }
            levels.push(level);
            open = next.into_iter().collect();
        }
        (levels, open)
    }

    fn uses(&self, switch: usize) -> usize {
        self.tally.len() - self.switches.len() + switch
    }

    /// Extends the switch that the run furthest behind waits for, which keeps the lags short.
    fn extend(&self, mutant: &Mutant) -> (usize, Vec<(Child, bool)>) {
        let wanted = mutant.runs.iter().map(|run| (Reverse(run.lag.len()), self.graph.switch(run.node)));
        let switch = wanted.min().and_then(|(_, switch)| switch).unwrap_or_default();
        let child = |position: usize| {
            let (mut counts, mut runs) = (mutant.counts.clone(), mutant.runs.clone());
            let is_allowed = self.tally.count(&mut counts, switch, position);
            if is_allowed {
                for Run { lag, .. } in &mut runs {
                    let at = lag.partition_point(|(other, _)| usize::from(*other) <= switch);
                    lag.insert(at, (switch as u16, position as u16));
                }
            } else {
                counts[self.uses(switch)] = self.depth;
            }
            (self.settle(Vec::new(), runs, counts, mutant.is_cut), is_allowed)
        };
        (switch, self.switches[switch].positions().map(child).collect())
    }

    /// Follows the runs that are `moving` from a node, and those that are `waiting` at a switch, for as
    /// long as their lags last.
    fn settle(
        &self,
        mut moving: Vec<(Vec<(u16, u16)>, Node)>,
        mut waiting: Vec<Run>,
        counts: Vec<u16>,
        mut is_cut: bool,
    ) -> Child {
        let (mut runs, mut seen) = (Vec::new(), FxHashSet::default());
        while !waiting.is_empty() || !moving.is_empty() {
            for (lag, node) in moving.drain(..) {
                let outlook = self.outlooks[node as usize].get_or_init(|| self.outlook(node));
                if outlook.fails {
                    return Err(Fate::Unreliable);
                }
                is_cut |= outlook.unknown;
                let reached = outlook.waiting.iter().map(|node| Run { lag: lag.clone(), node: *node });
                waiting.extend(reached.filter(|run| seen.insert(run.clone())));
            }
            for mut run in waiting.drain(..) {
                let switch = self.graph.switch(run.node).unwrap_or_default();
                if let Some(at) = run.lag.iter().position(|(own, _)| usize::from(*own) == switch) {
                    let position = usize::from(run.lag.remove(at).1);
                    moving.push((run.lag, self.graph.successors(run.node).unwrap_or_default()[position]));
                } else if counts[self.uses(switch)] == self.depth {
                    is_cut = true;
                } else {
                    runs.push(run);
                }
            }
        }
        if runs.is_empty() {
            return Err(if is_cut { Fate::Undecided } else { Fate::Reliable });
        }
        Ok(Mutant { runs: self.widest(runs), counts, is_cut })
    }

    /// Sorts the runs, and leaves out each whose timings another has too.
    fn widest(&self, mut runs: Vec<Run>) -> Vec<Run> {
        let situation = |run: &Run| self.graph.situation_number(run.node);
        runs.sort_unstable_by(|one, other| (situation(one), one).cmp(&(situation(other), other)));
        runs.dedup();
        let mut widest = Vec::new();
        for alike in runs.chunk_by(|one, other| situation(one) == situation(other) && one.lag == other.lag) {
            let is_covered = |run: &Run| {
                alike.iter().any(|it| it.node != run.node && self.graph.includes(it.node, run.node))
            };
            widest.extend(alike.iter().filter(|run| !is_covered(run)).cloned());
        }
        widest
    }

    fn outlook(&self, from: Node) -> Box<Outlook> {
        let (graph, mut outlook) = (self.graph, Box::<Outlook>::default());
        let (mut pending, mut seen) = (vec![from], FxHashSet::from_iter([from]));
        while let Some(node) = pending.pop().filter(|_| !outlook.fails) {
            match (graph.verdict(node), graph.successors(node)) {
                (Verdict::Done, _) => {}
                (Verdict::Stopped, _) => outlook.fails = true,
                _ if graph.hangs(node) => outlook.fails = true,
                (_, None) => outlook.unknown = true,
                _ if graph.switch(node).is_some() => outlook.waiting.push(node),
                (_, Some(successors)) => pending.extend(successors.iter().filter(|next| seen.insert(**next))),
            }
        }
        outlook
    }
}

/// The subtrees of the first level, given those `below` the last.
fn fold(levels: &[Level], below: Vec<Subtree>, diagram: &mut Diagram) -> Vec<Subtree> {
    levels.iter().rev().fold(below, |below, level| {
        let subtree = |branch: &Branch| {
            let subtree = branch.target.map_or_else(Subtree::leaf, |mutant| below[mutant as usize]);
            if branch.is_counted { subtree } else { Subtree { mutants: [0.0; 3], ..subtree } }
        };
        level.iter().map(|(switch, branches)| diagram.fork(*switch, branches.iter().map(subtree))).collect()
    })
}
