//! Outcomes of runs that are played in one process, and counted in another.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Stopping;
use super::outcome::{Outcome, Player};
use super::replications::Replications;
use crate::ids::Id;
use crate::net::TransitionId;
use crate::net::measure::Quantity;
use crate::san::Halt;

/// A shard's runs are cut into so many blocks, so that few are played again if one cannot be recorded.
const BLOCKS: u64 = 64;

#[derive(Default)]
pub(crate) enum Tape<'a> {
    #[default]
    None,
    /// Play only these of the estimate's runs, from 0, and keep their outcomes.
    Record(Range<u64>, &'a mut Vec<Block>),
    /// Take these in place of playing their runs. They are in order.
    Replay(&'a [Block]),
}

/// Consecutive runs, none of which can end an estimate early.
#[derive(Serialize, Deserialize)]
pub(crate) struct Block {
    /// The number of the first.
    first: u64,
    /// The bits of each value, or none for a run that is irrelevant, and how often it comes in a row.
    outcomes: Vec<(Option<u64>, u64)>,
    events: u64,
    random: bool,
    contest: Option<[u32; 2]>,
    tie: Option<u32>,
}

impl Stopping {
    /// The number of runs, if it is fixed and they can be played apart. Those for the long run are lengthened together.
    pub(crate) fn divisible(&self, quantity: &Quantity) -> Option<u64> {
        self.runs.filter(|_| !matches!(quantity, Quantity::LongRun(_)))
    }
}

/// Whether an estimate depends on the order of its outcomes, as a sum of floats does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Matters,
    Free,
}

impl Replications<'_> {
    /// As [`Self::play`], but by way of the tape. `take` must go on for as long as all values are finite.
    pub(super) fn outcomes(
        &mut self,
        most: u64,
        play: &Player,
        order: Order,
        mut take: impl FnMut(Outcome, u64) -> bool,
    ) -> Result<(), Halt> {
        let (start, end) = (self.runs, self.runs.saturating_add(most));
        match std::mem::take(&mut self.tape) {
            Tape::None => {}
            Tape::Record(own, blocks) => {
                let size = (own.end - own.start).div_ceil(BLOCKS).max(1);
                for first in own.clone().step_by(size as usize) {
                    blocks.extend(self.record(start + first, size.min(own.end - first), play, order)?);
                }
                return Err(Halt::Limit("the other runs are those of other shards".to_owned()));
            }
            Tape::Replay(blocks) => {
                for block in blocks {
                    let mut goes_on = true;
                    self.play(block.first.saturating_sub(self.runs), play, |outcome, events| {
                        goes_on = take(outcome, events);
                        goes_on
                    })?;
                    if !goes_on {
                        return Ok(());
                    }
                    self.replay(block, &mut take);
                }
            }
        }
        self.play(end.saturating_sub(self.runs), play, take)
    }

    /// None if some run is cut off or infinite. The merge then plays the block itself.
    fn record(&mut self, first: u64, runs: u64, play: &Player, order: Order) -> Result<Option<Block>, Halt> {
        (self.runs, self.events, self.random, self.contest, self.tie) = (first, 0, false, None, None);
        let (mut outcomes, mut counts, mut is_plain) = (Vec::new(), BTreeMap::new(), true);
        self.play(runs, play, |outcome, _| {
            let bits = if let Outcome::Value(value) = outcome { Some(value.to_bits()) } else { None };
            is_plain = bits.map_or(outcome == Outcome::Irrelevant, |bits| f64::from_bits(bits).is_finite());
            match outcomes.last_mut() {
                _ if order == Order::Free => *counts.entry(bits).or_default() += 1,
                Some((last, count)) if *last == bits => *count += 1,
                _ => outcomes.push((bits, 1)),
            }
            is_plain
        })?;
        outcomes.extend(counts);
        let contest = self.contest.map(|rivals| rivals.map(|id| id.index() as u32));
        let tie = self.tie.map(|id| id.index() as u32);
        Ok(is_plain.then_some(Block {
            first,
            outcomes,
            events: self.events,
            random: self.random,
            contest,
            tie,
        }))
    }

    fn replay(&mut self, block: &Block, take: &mut impl FnMut(Outcome, u64) -> bool) {
        let contest = block.contest.map(|rivals| rivals.map(|id| TransitionId::from_index(id as usize)));
        (self.events, self.random, self.contest) =
            (self.events + block.events, self.random || block.random, self.contest.or(contest));
        self.tie = self.tie.or(block.tie.map(|id| TransitionId::from_index(id as usize)));
        for &(bits, count) in &block.outcomes {
            let outcome = bits.map_or(Outcome::Irrelevant, |bits| Outcome::Value(f64::from_bits(bits)));
            (0..count).for_each(|_| _ = take(outcome, self.events));
            self.runs += count;
        }
    }
}
