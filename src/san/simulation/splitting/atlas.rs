//! The stable markings that runs can pass before a measure is decided, and all the steps between them.
//!
//! Splitting must know where a rare step would lead before it is taken. Any delay is taken to be able to
//! end first, so the atlas may hold steps that no run takes. Their faults count only if one does.

use super::super::clock::Time;
use super::super::random::Draw;
use super::super::simulator::draw_for;
use super::hazard;
use crate::expr::{Expr, real};
use crate::ids::Id;
use crate::net::dense::{DenseMarking, DenseNet, ENDLESS, members};
use crate::net::{Cause, Delay, Law, StateTable, TransitionId};
use crate::san::{Halt, contest};

/// The ways in which one step may go.
const MOST_OUTCOMES: usize = 10_000;
const MOST_BYTES: usize = 128 << 20;
/// Levels of importance, below that of the goal itself.
pub(super) const LEVELS: usize = 255;
/// The node that a run is in before its first step.
pub(super) const START: usize = 0;

pub(super) enum End {
    Node(usize),
    /// The outcome whose probability is estimated, and the other one.
    Goal,
    Dead,
    Halt(Box<Halt>),
}

pub(super) struct Outcome {
    pub end: End,
    pub probability: f64,
    pub firings: u64,
    pub restarted: Vec<TransitionId>,
    pub contest: Option<[TransitionId; 2]>,
}

/// The step that an enabled timed transition begins.
pub(super) struct Move {
    pub id: TransitionId,
    pub draw: Draw,
    /// Per second, if it is exponential.
    pub rate: Option<f64>,
    /// Its law, if that is another with a density, and the same in every marking.
    pub law: Option<Law>,
    pub outcomes: Vec<Outcome>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// That the target is reached, and that it is not.
    Reach,
    Avoid,
    /// That it holds at the deadline, and the share of the time from then to the deadline in which it does.
    /// A run goes on after it, and the level of its nodes is [`LEVELS`].
    Instant,
    Share(Time),
}

impl Goal {
    fn ends_runs(self) -> bool {
        matches!(self, Self::Reach | Self::Avoid)
    }
}

/// What decides a run.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    pub dense: &'a DenseNet<'a>,
    pub hold: &'a Expr,
    pub target: &'a Expr,
    pub goal: Goal,
    /// Gives each marking its level, counted from that of the first.
    pub gauge: Option<&'a Expr>,
}

/// A step under way: its marking, the transitions of which one is to fire next if they are known, and its outcome so far.
type Pending = (DenseMarking, Vec<(TransitionId, f64)>, Outcome);

pub(super) struct Atlas<'a> {
    question: Question<'a>,
    markings: StateTable,
    /// For each node, its moves once it has been expanded.
    pub moves: Vec<Option<Vec<Move>>>,
    pub levels: Vec<u8>,
    ground: Option<i64>,
    bytes: usize,
    /// The firings that it has taken to make.
    pub firings: u64,
}

impl<'a> Atlas<'a> {
    pub(super) fn new(question: Question<'a>) -> Self {
        let mut markings = StateTable::default();
        markings.insert(&[]);
        let mut atlas = Self {
            question,
            markings,
            moves: vec![None],
            levels: vec![0],
            ground: None,
            bytes: 0,
            firings: 0,
        };
        let outcomes = atlas.outcomes(question.dense.initial(), None);
        let id = TransitionId::from_index(question.dense.net.transitions.len());
        atlas.moves[START] =
            Some(vec![Move { id, draw: Draw::Fixed(Time::ZERO), rate: None, law: None, outcomes }]);
        atlas
    }

    /// The whole atlas, unless that takes more than so many firings or too much memory.
    pub(super) fn whole(question: Question<'a>, firings: u64) -> Option<Self> {
        let (mut atlas, mut node) = (Self::new(question), START + 1);
        while node < atlas.moves.len() {
            atlas.expand(node).ok().filter(|()| atlas.firings < firings)?;
            node += 1;
        }
        Some(atlas)
    }

    pub(super) fn moves(&self, node: usize) -> &[Move] {
        self.moves[node].as_deref().unwrap_or_default()
    }

    pub(super) fn is_inside(&self, node: usize) -> bool {
        usize::from(self.levels[node]) == LEVELS
    }

    /// Whether every run surely misses the goal, if the atlas is whole.
    pub(super) fn is_hopeless(&self) -> bool {
        let mut outcomes = self.moves.iter().flatten().flatten().flat_map(|it| &it.outcomes);
        self.question.goal != Goal::Avoid
            && outcomes.all(|it| match it.end {
                End::Node(node) => it.contest.is_none() && !self.is_inside(node),
                End::Dead => it.contest.is_none(),
                End::Goal | End::Halt(_) => false,
            })
    }

    pub(super) fn expand(&mut self, node: usize) -> Result<(), Halt> {
        if self.moves[node].is_some() {
            return Ok(());
        } else if self.bytes > MOST_BYTES {
            return Err(Halt::Limit("a run passes too many markings for splitting".to_owned()));
        }
        let (dense, mut moves) = (self.question.dense, Vec::new());
        let mut marking = dense.initial();
        marking.slots.unpack(self.markings.get(node));
        dense.recheck_all(&mut marking);
        for block in 0..marking.blocks.len() {
            for id in members(block, dense.timed(&mut marking, block)?.0) {
                let Some(delay) = &dense.net.transitions[id].delay else { continue };
                let draw = draw_for(delay, &marking.slots).map_err(|cause| cause.at(id))?;
                let rate = delay.rate().map(|rate| rate.evaluate(&marking.slots).map(real)).transpose()?;
                let law =
                    if let Delay::Random(it) = delay { it.constant_law().and_then(Result::ok) } else { None };
                let law = law.filter(|law| hazard::cumulative(law, 0.0).is_some());
                if rate != Some(0.0) {
                    moves.push(Move {
                        id,
                        draw,
                        rate,
                        law,
                        outcomes: self.outcomes(marking.clone(), Some(id)),
                    });
                }
            }
        }
        self.bytes += moves
            .iter()
            .map(|it| size_of::<Move>() + size_of::<Outcome>() * it.outcomes.capacity())
            .sum::<usize>();
        self.moves[node] = Some(moves);
        Ok(())
    }

    fn outcomes(&mut self, marking: DenseMarking, timed: Option<TransitionId>) -> Vec<Outcome> {
        let begun =
            Outcome { end: End::Dead, probability: 1.0, firings: 0, restarted: Vec::new(), contest: None };
        let (mut pending, mut done) =
            (vec![(marking, Vec::from_iter(timed.map(|id| (id, 1.0))), begun)], Vec::new());
        while let Some((mut marking, mut rivals, mut outcome)) = pending.pop() {
            let end = match self.follow(&mut marking, &mut rivals, &mut outcome, &mut pending) {
                Ok(_) if done.len() + pending.len() > MOST_OUTCOMES => {
                    let halt = Halt::Limit("a step can go too many ways for splitting".to_owned());
                    return vec![Outcome { end: End::Halt(Box::new(halt)), probability: 1.0, ..outcome }];
                }
                Ok(Some(end)) => end,
                Ok(None) => continue,
                Err(halt) => End::Halt(Box::new(halt)),
            };
            done.push(Outcome { end, ..outcome });
        }
        done.shrink_to_fit();
        done
    }

    /// Fires one of `rivals`, if there are any, and goes on to the end of the step or to its next choice,
    /// whose options it adds to `pending`.
    fn follow(
        &mut self,
        marking: &mut DenseMarking,
        rivals: &mut Vec<(TransitionId, f64)>,
        outcome: &mut Outcome,
        pending: &mut Vec<Pending>,
    ) -> Result<Option<End>, Halt> {
        let (Question { dense, hold, target, goal, .. }, mut cases) = (self.question, Vec::new());
        loop {
            if rivals.is_empty() {
                let reached = goal.ends_runs() && target.holds(&marking.slots)?;
                if reached || !hold.holds(&marking.slots)? {
                    return Ok(Some(if reached == (goal == Goal::Avoid) { End::Dead } else { End::Goal }));
                }
                dense.rivals(marking, rivals)?;
            }
            let Some(&(first, _)) = rivals.first() else {
                return self.node(marking).map(|it| Some(End::Node(it)));
            };
            (self.firings, outcome.firings) = (self.firings + 1, outcome.firings + 1);
            if outcome.firings > ENDLESS as u64 {
                return Err(Cause::Endless(ENDLESS).at(first).into());
            }
            if rivals.len() == 1 && dense.net.transitions[first].cases.is_empty() {
                dense.fire(first, 0, marking)?;
                outcome.restarted.extend(&dense.net.transitions[first].restarts);
                rivals.clear();
                continue;
            }
            let contest = outcome.contest.or_else(|| contest(dense.net, rivals));
            for (id, share) in shares(rivals) {
                dense.cases(id, &marking.slots, &mut cases)?;
                for (case, part) in shares(&cases) {
                    let mut next = marking.clone();
                    dense.fire(id, case, &mut next)?;
                    let restarted = [&outcome.restarted[..], &dense.net.transitions[id].restarts].concat();
                    let probability = outcome.probability * share * part;
                    pending.push((
                        next,
                        Vec::new(),
                        Outcome { end: End::Dead, probability, restarted, contest, ..*outcome },
                    ));
                }
            }
            return Ok(None);
        }
    }

    fn node(&mut self, marking: &DenseMarking) -> Result<usize, Halt> {
        let height = self.question.gauge.map_or(Ok(0), |gauge| gauge.evaluate(&marking.slots))?;
        let level = height.saturating_sub(*self.ground.get_or_insert(height)).clamp(0, LEVELS as i64 - 1);
        let is_inside = !self.question.goal.ends_runs() && self.question.target.holds(&marking.slots)?;
        let mut bytes = Vec::new();
        marking.slots.pack(&mut bytes);
        let (node, new) = self.markings.insert(&bytes);
        if new {
            self.moves.push(None);
            self.levels.push(if is_inside { LEVELS as u8 } else { level as u8 });
            self.bytes += 50 + bytes.len();
        }
        Ok(node)
    }
}

/// The options that are possible, each with its probability.
fn shares<T: Copy>(options: &[(T, f64)]) -> impl Iterator<Item = (T, f64)> {
    let total: f64 = options.iter().map(|(_, weight)| weight).sum();
    options.iter().filter(|(_, weight)| *weight > 0.0).map(move |(option, weight)| (*option, weight / total))
}
