//! All the reachable markings of a net whose delays are exponential, and the rates between them.

use super::Limits;
use super::chain::Chain;
use super::classes::Classes;
use crate::expr::real;
use crate::net::dense::{DenseMarking, DenseNet, ENDLESS, Slots, members};
use crate::net::{Cause, Delay, Fault, Law, StateTable, TransitionId};
use crate::san::{Halt, contest};

/// State 0 is the initial marking.
pub(crate) struct Graph<'a> {
    dense: &'a DenseNet<'a>,
    markings: StateTable,
    /// The row of a vanishing marking holds weights.
    pub(super) chain: Chain,
    pub(super) vanishing: Vec<bool>,
    pub(super) contest: Option<[TransitionId; 2]>,
}

/// Why there is no graph.
pub(crate) enum Refusal {
    /// This transition becomes enabled, and its delay is not exponential.
    NotMarkovian(TransitionId),
    Halt(Halt),
}

impl<T: Into<Halt>> From<T> for Refusal {
    fn from(halt: T) -> Self {
        Self::Halt(halt.into())
    }
}

/// A marking, and what can fire in it.
pub(super) struct Visit {
    pub marking: DenseMarking,
    /// Each with its rate, or with its weight if the marking is vanishing.
    pub firings: Vec<(TransitionId, f64)>,
}

impl Visit {
    /// Fills `firings`, and returns whether the marking is vanishing.
    fn expand(&mut self, dense: &DenseNet) -> Result<bool, Refusal> {
        dense.recheck_all(&mut self.marking);
        dense.rivals(&mut self.marking, &mut self.firings)?;
        if !self.firings.is_empty() {
            return Ok(true);
        }
        for block in 0..self.marking.blocks.len() {
            for id in members(block, dense.timed(&mut self.marking, block)?.0) {
                let rate = match &dense.net.transitions[id].delay {
                    Some(Delay::Random(distribution)) => {
                        match distribution.rate().and_then(|it| it.constant()) {
                            Some(rate) if real(rate) >= 0.0 => real(rate),
                            _ => match distribution.law(&self.marking.slots).map_err(|cause| cause.at(id))? {
                                Law::Exponential { rate } => rate,
                                _ => return Err(Refusal::NotMarkovian(id)),
                            },
                        }
                    }
                    _ => return Err(Refusal::NotMarkovian(id)),
                };
                self.firings.push((id, rate));
            }
        }
        Ok(false)
    }
}

/// Fires immediate transitions for as long as there is no choice.
fn follow(
    dense: &DenseNet,
    marking: &mut DenseMarking,
    rivals: &mut Vec<(TransitionId, f64)>,
) -> Result<(), Fault> {
    for firings in 0.. {
        dense.rivals(marking, rivals)?;
        match rivals[..] {
            [(only, _)] if firings == ENDLESS => return Err(Cause::Endless(ENDLESS).at(only)),
            [(only, _)] if dense.net.transitions[only].cases.is_empty() => dense.fire(only, 0, marking)?,
            _ => break,
        }
    }
    Ok(())
}

impl<'a> Graph<'a> {
    /// `progress` is told the markings found so far. A graph that is `fused` leaves out the vanishing
    /// markings in which there is no choice, so it serves only measures that look at the net at rest.
    pub(crate) fn explore(
        dense: &'a DenseNet<'a>,
        fused: bool,
        limits: Limits,
        progress: &dyn Fn(usize),
    ) -> Result<Self, Refusal> {
        let (markings, chain) = (StateTable::default(), Chain::default());
        let mut graph = Self { dense, markings, chain, vanishing: Vec::new(), contest: None };
        let mut visit = graph.visit();
        let (mut next, mut bytes, mut cases) = (visit.marking.clone(), Vec::new(), Vec::new());
        let mut rivals = Vec::new();
        next.slots.pack(&mut bytes);
        graph.markings.insert(&bytes);
        // For each marking found, the instantaneous firings in a row that led to it.
        let (mut depths, mut stored) = (vec![0_u32], 0);
        while graph.chain.len() < graph.markings.len() {
            let state = graph.chain.len();
            visit.marking.slots.unpack(graph.markings.get(state));
            let vanishing = visit.expand(dense)?;
            let depth = if vanishing { depths[state] + 1 } else { 0 };
            for &(id, rate) in visit.firings.iter().filter(|(_, rate)| *rate > 0.0) {
                if depth as usize > ENDLESS {
                    return Err(Cause::Endless(ENDLESS).at(id).into());
                }
                dense.cases(id, &visit.marking.slots, &mut cases)?;
                let total: f64 = cases.iter().map(|(_, weight)| weight).sum();
                for &(case, weight) in cases.iter().filter(|(_, weight)| *weight > 0.0) {
                    if fused {
                        next.copy(&visit.marking);
                        dense.fire(id, case, &mut next)?;
                        follow(dense, &mut next, &mut rivals)?;
                    } else {
                        next.slots.values.copy_from_slice(&visit.marking.slots.values);
                        dense.change(id, case, &mut next.slots)?;
                    }
                    next.slots.pack(&mut bytes);
                    let (target, new) = graph.markings.insert(&bytes);
                    depths.extend(new.then_some(depth));
                    stored += if new { bytes.len() } else { 0 };
                    graph.chain.push(target, rate * (weight / total));
                }
            }
            graph.chain.end_row();
            graph.vanishing.push(vanishing);
            if vanishing && graph.contest.is_none() {
                graph.contest = contest(dense.net, &visit.firings);
                Halt::forbid_contest(dense.net, graph.contest)?;
            }
            limits.check_size(graph.markings.len(), stored + 12 * graph.chain.edges())?;
            if state.is_multiple_of(4096) {
                progress(graph.markings.len());
                Halt::check(limits.stop)?;
            }
        }
        graph.markings.seal();
        graph.forbid_timeless_traps()?;
        Ok(graph)
    }

    /// Refuses vanishing markings that lead only to each other.
    fn forbid_timeless_traps(&self) -> Result<(), Fault> {
        if !self.vanishing.contains(&true) {
            return Ok(());
        }
        let classes = Classes::of(&self.chain, [0].into_iter());
        let trap =
            classes.closed.iter().find(|class| class.iter().all(|state| self.vanishing[*state as usize]));
        let mut visit = self.visit();
        let firings = trap.map(|class| self.firings(class[0] as usize, &mut visit)).unwrap_or_default();
        firings.iter().find(|(_, weight)| *weight > 0.0).map_or(Ok(()), |(id, _)| Err(Cause::Loop.at(*id)))
    }

    /// The stable markings, and the vanishing ones.
    pub(crate) fn size(&self) -> (usize, usize) {
        let vanishing = self.vanishing.iter().filter(|it| **it).count();
        (self.chain.len() - vanishing, vanishing)
    }

    pub(super) fn net(&self) -> &crate::net::Net {
        self.dense.net
    }

    /// Room for [`Self::slots`] and [`Self::firings`].
    pub(super) fn visit(&self) -> Visit {
        Visit { marking: self.dense.initial(), firings: Vec::new() }
    }

    pub(super) fn slots<'v>(&self, state: usize, visit: &'v mut Visit) -> &'v Slots {
        visit.marking.slots.unpack(self.markings.get(state));
        &visit.marking.slots
    }

    pub(super) fn firings<'v>(&self, state: usize, visit: &'v mut Visit) -> &'v [(TransitionId, f64)] {
        self.slots(state, visit);
        // It has been expanded before, so it cannot fail now.
        let _ = visit.expand(self.dense);
        &visit.firings
    }
}
