//! Importance: how many copies of a run there are to be in each situation.
//!
//! The estimate is unbiased whatever these numbers are. They decide only how much the runs differ.

use super::super::clock::Time;
use super::super::random::Streams;
use super::atlas::{Atlas, End, LEVELS, Move, START};
use crate::net::TransitionId;

/// The levels into which the time to a deadline is cut.
const SLICES: usize = 16;
/// A slice of time gets the importance of the next, up to so many times its own: what is lost in it cannot be split later.
const FORESIGHT: f64 = 16.0;
const SWEEPS: usize = 100;

/// Levels by time: that since a timer started, or since the run did.
pub(super) struct Stopwatch {
    pub timer: Option<TransitionId>,
    /// The time at which each level ends, but for the last.
    pub rungs: Vec<Time>,
}

impl Stopwatch {
    pub(super) fn new(timer: Option<TransitionId>, seconds: f64) -> Self {
        let rung = |at: usize| Time::of_seconds(seconds * at as f64 / SLICES as f64);
        Self { timer, rungs: (1..SLICES).map(rung).collect() }
    }
}

/// A number for each level, with the goal as the last, and one for each node of a small atlas.
#[derive(Clone)]
pub(super) struct Ladder {
    pub levels: Vec<f64>,
    pub nodes: Vec<f64>,
}

impl Ladder {
    pub(super) fn filled(value: f64, nodes: usize) -> Self {
        Self { levels: vec![value; LEVELS + 1], nodes: vec![value; nodes] }
    }

    pub(super) fn goal(&self) -> f64 {
        self.levels[LEVELS]
    }

    /// The importance of a node at a level.
    pub(super) fn at(&self, node: usize, level: usize) -> f64 {
        self.nodes.get(node).map_or(self.levels[level], |own| own.max(self.levels[level]))
    }

    pub(super) fn add(&mut self, other: &Self) {
        let pairs = self.levels.iter_mut().zip(&other.levels).chain(self.nodes.iter_mut().zip(&other.nodes));
        pairs.for_each(|(own, other)| *own += other);
    }

    /// The importances with which a run gets about once to each level, and to each node that is no rarer
    /// than the goal. `seen` sums how often so many `runs` got there, which had these importances.
    pub(super) fn tuned(&self, seen: &Self, runs: f64, by_time: bool) -> Self {
        // What no run has met is rarer than some few in all of them, so this does not flood it.
        let growth = (runs / 16.0).clamp(2.0, 100.0);
        let fitted = |(old, seen): (&f64, &f64)| (runs / seen).clamp(1.0, old * growth);
        let mut levels: Vec<f64> = self.levels.iter().zip(&seen.levels).map(fitted).collect();
        levels[0] = 1.0;
        (0..LEVELS).rev().for_each(|at| levels[at] = levels[at].min(levels[at + 1]));
        for at in (0..SLICES).filter(|_| by_time) {
            levels[at] = levels[at + 1].min(FORESIGHT * levels[at]);
        }
        let nodes = self.nodes.iter().zip(&seen.nodes).map(|pair| fitted(pair).min(levels[LEVELS])).collect();
        Self { levels, nodes }
    }
}

impl Atlas<'_> {
    /// Gives each node a level by about how likely the goal is from there: as if all delays were
    /// exponential, the deadline too. Two levels differ by a factor of two.
    pub(super) fn rank(&mut self, deadline: Option<f64>) {
        let rate = |it: &Move| {
            it.rate.unwrap_or_else(|| {
                let mut random = Streams::new(0, "").of_run(0);
                let total: f64 = (0..16).filter_map(|_| it.draw.sample(&mut random)).map(Time::seconds).sum();
                16.0 / total.max(1e-9)
            })
        };
        let rates: Vec<Vec<f64>> =
            (0..self.moves.len()).map(|node| self.moves(node).iter().map(rate).collect()).collect();
        let (ending, mut chances) = (deadline.map_or(0.0, f64::recip), vec![0.0; rates.len()]);
        for node in (0..SWEEPS).flat_map(|_| (0..rates.len()).rev()) {
            let (mut gain, mut exit) = (0.0, ending);
            for (own, rate) in self.moves(node).iter().zip(&rates[node]) {
                for outcome in
                    own.outcomes.iter().filter(|it| !matches!(it.end, End::Node(next) if next == node))
                {
                    exit += rate * outcome.probability;
                    gain += rate
                        * outcome.probability
                        * match outcome.end {
                            End::Node(next) => chances[next],
                            End::Goal => 1.0,
                            End::Dead | End::Halt(_) => 0.0,
                        };
                }
            }
            chances[node] = if self.is_inside(node) {
                1.0
            } else if gain > 0.0 {
                gain / exit
            } else {
                0.0
            };
        }
        for (level, chance) in
            self.levels.iter_mut().zip(&chances).filter(|(level, _)| usize::from(**level) < LEVELS)
        {
            // The cast takes what is below the start, or no number, to level 0.
            *level = ((chance / chances[START]).log2().round() as u8).min(LEVELS as u8 - 1);
        }
    }
}
