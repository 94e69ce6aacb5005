//! A [`Net`] compiled for millions of firings in a row, on a marking that is one array.
//!
//! Places and variables are *slots*. Each firing knows which transitions read what it writes, and
//! rechecks only those, 64 at a time. Tests hold all of this to the [`Kernel`](super::Kernel).

mod effect;
mod enabling;

use std::ops::Range;

use self::effect::Operation;
use self::enabling::{Enabling, Recheck};
use super::{Cause, Fault, Net, PlaceId, TransitionId, VariableId};
use crate::expr::{Expr, Values, real};
use crate::ids::{Id, Table};

/// So many firings in which no time passes are taken to be endless.
pub(crate) const ENDLESS: usize = 1 << 21;

/// The places' tokens, and then the variables' values.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Slots {
    pub values: Vec<i64>,
    places: usize,
}

impl Slots {
    /// Each value in as few bytes as it needs.
    pub(crate) fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.clear();
        if self.values.iter().fold(0, |all, value| all | value.cast_unsigned()) < 0x80 {
            return bytes.extend(self.values.iter().map(|value| *value as u8));
        }
        for mut rest in self.values.iter().map(|value| value.cast_unsigned()) {
            while rest >= 0x80 {
                bytes.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
    }

    pub(crate) fn unpack(&mut self, bytes: &[u8]) {
        let numbers = bytes.split_inclusive(|byte| *byte < 0x80);
        for (value, number) in self.values.iter_mut().zip(numbers) {
            *value = number.iter().rfold(0, |value, byte| value << 7 | i64::from(byte & 0x7f));
        }
    }
}

impl Values for Slots {
    #[inline]
    fn value(&self, variable: VariableId) -> i64 {
        self.values[self.places + variable.index()]
    }

    #[inline]
    fn tokens(&self, place: PlaceId) -> i64 {
        self.values[place.index()]
    }
}

/// What is known of 64 transitions: transition `t` is bit `t % 64` of block `t / 64`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Block {
    /// All that are enabled, and perhaps some whose predicate has yet to be evaluated.
    open: u64,
    /// Those whose predicate or rate may have changed since [`DenseNet::timed`] last saw them.
    pub touched: u64,
    immediate: u64,
    timed: u64,
    /// Those with a predicate that tables do not decide.
    guarded: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct DenseMarking {
    pub slots: Slots,
    pub blocks: Vec<Block>,
}

impl DenseMarking {
    /// Makes it equal to another marking of the same net, in the memory that it has.
    #[inline]
    pub(crate) fn copy(&mut self, other: &Self) {
        self.slots.values.copy_from_slice(&other.slots.values);
        self.blocks.copy_from_slice(&other.blocks);
    }

    /// False if it is sure to be stable.
    #[inline]
    pub(crate) fn may_vanish(&self) -> bool {
        self.blocks.iter().any(|block| block.open & block.immediate != 0)
    }
}

/// A transition with one of its cases.
struct Effect<'a> {
    operations: Box<[Operation<'a>]>,
    rechecks: Box<[Recheck]>,
}

pub(crate) struct DenseNet<'a> {
    pub net: &'a Net,
    enabling: Enabling,
    effects: Vec<Effect<'a>>,
    /// The effects of each transition: one for each case, or one if it has none.
    endings: Table<TransitionId, Range<usize>>,
    /// The slots that each transition may write.
    written: Table<TransitionId, Vec<usize>>,
}

/// The transitions whose bits are set in `bits`, which belong to that block.
#[inline(always)]
pub(crate) fn members(block: usize, mut bits: u64) -> impl Iterator<Item = TransitionId> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(TransitionId::from_index(block * 64 + bit))
    })
}

/// A transition's block, and its bit there.
#[inline(always)]
pub(crate) fn seat(transition: TransitionId) -> (usize, u64) {
    (transition.index() / 64, 1 << (transition.index() % 64))
}

impl<'a> DenseNet<'a> {
    pub(crate) fn new(net: &'a Net) -> Self {
        let mut enabling = Enabling::new(net);
        let (mut effects, mut endings, mut written) = (Vec::new(), Table::default(), Table::default());
        for transition in net.transitions.values() {
            let (first, mut all) = (effects.len(), Vec::new());
            for case in transition.cases.iter().map(Some).chain(transition.cases.is_empty().then_some(None)) {
                let operations = effect::compile(net, transition, case);
                let slots = effect::slots_written(net, &operations);
                effects.push(Effect {
                    operations: operations.into(),
                    rechecks: enabling.rechecks(&slots).into(),
                });
                all.extend(slots);
            }
            endings.push(first..effects.len());
            written.push(all);
        }
        Self { net, enabling, effects, endings, written }
    }

    pub(crate) fn initial(&self) -> DenseMarking {
        let net = self.net;
        let tokens = net.places.values().map(|place| place.initial);
        let values = tokens.chain(net.variables.values().map(|variable| variable.initial)).collect();
        let mut blocks = vec![Block::default(); net.transitions.len().div_ceil(64)];
        for (id, transition) in net.transitions.iter() {
            let (block, bit) = seat(id);
            let block = &mut blocks[block];
            *if transition.priority > 0 { &mut block.immediate } else { &mut block.timed } |= bit;
            block.guarded |= if self.enabling.is_guarded(id) { bit } else { 0 };
        }
        let mut marking = DenseMarking { slots: Slots { values, places: net.places.len() }, blocks };
        self.recheck_all(&mut marking);
        marking
    }

    /// To be called when the slots have been set other than by a firing.
    pub(crate) fn recheck_all(&self, marking: &mut DenseMarking) {
        self.enabling.apply(&self.enabling.everything, marking);
    }

    /// For each transition, whether its firing may change the value of one of `exprs`.
    pub(crate) fn may_change<'e>(&self, exprs: impl Iterator<Item = &'e Expr>) -> Table<TransitionId, bool> {
        let mut read = vec![false; self.net.places.len() + self.net.variables.len()];
        exprs.flat_map(|expr| self.net.slots_read(expr)).for_each(|slot| read[slot] = true);
        self.written.map(|slots| slots.iter().any(|slot| read[*slot]))
    }

    /// Evaluates the predicates of those of `among` that are open, and closes those that fail.
    /// They stay closed until something that they read is written.
    fn sift(&self, marking: &mut DenseMarking, block: usize, among: u64) -> Result<(), Fault> {
        for id in members(block, among & marking.blocks[block].open & marking.blocks[block].guarded) {
            let holds = self.net.transitions[id].predicate.holds(&marking.slots);
            if !holds.map_err(|error| Cause::from(error).at(id))? {
                marking.blocks[block].open &= !seat(id).1;
            }
        }
        Ok(())
    }

    /// The enabled transitions of priority 0 in one block of a stable marking, and those of them
    /// that were touched since the last call.
    #[inline(always)]
    pub(crate) fn timed(&self, marking: &mut DenseMarking, block: usize) -> Result<(u64, u64), Fault> {
        let own = &mut marking.blocks[block];
        let touched = std::mem::take(&mut own.touched) & own.timed;
        if touched & own.open & own.guarded == 0 {
            return Ok((own.open & own.timed, touched));
        }
        self.sift(marking, block, touched)?;
        Ok((marking.blocks[block].open & marking.blocks[block].timed, touched))
    }

    /// Fills `rivals` with the enabled immediate transitions of the highest priority, sorted, each
    /// with its weight. It is left empty if the marking is stable.
    pub(crate) fn rivals(
        &self,
        marking: &mut DenseMarking,
        rivals: &mut Vec<(TransitionId, f64)>,
    ) -> Result<(), Fault> {
        // A predicate is evaluated only if nothing of a higher priority is enabled, as it may fail.
        loop {
            rivals.clear();
            let mut best = 0;
            for (at, block) in marking.blocks.iter().enumerate() {
                for id in members(at, block.open & block.immediate) {
                    let priority = self.net.transitions[id].priority;
                    if priority > best {
                        rivals.clear();
                        best = priority;
                    }
                    rivals.extend((priority == best).then_some((id, 1.0)));
                }
            }
            if rivals.is_empty() {
                return Ok(());
            }
            rivals.iter().try_for_each(|(id, _)| self.sift(marking, seat(*id).0, seat(*id).1))?;
            rivals.retain(|(id, _)| marking.blocks[seat(*id).0].open & seat(*id).1 != 0);
            if let Some(&(first, _)) = rivals.first() {
                for (id, weight) in rivals.iter_mut() {
                    if let Some(expr) = &self.net.transitions[*id].weight {
                        *weight = weigh(expr, &marking.slots).map_err(|cause| cause.at(*id))?;
                    }
                }
                return check_total(rivals, "the instantaneous activities that compete")
                    .map_err(|it| it.at(first));
            }
        }
    }

    /// Fills `cases` with the number and the weight of each case. Without cases, there is case 0.
    pub(crate) fn cases(
        &self,
        id: TransitionId,
        slots: &Slots,
        cases: &mut Vec<(usize, f64)>,
    ) -> Result<(), Fault> {
        cases.clear();
        for (number, case) in self.net.transitions[id].cases.iter().enumerate() {
            cases.push((number, weigh(&case.weight, slots).map_err(|cause| cause.at(id))?));
        }
        cases.extend(cases.is_empty().then_some((0, 1.0)));
        check_total(cases, "the cases").map_err(|cause| cause.at(id))
    }

    /// Fires an enabled transition. After a fault the marking means nothing.
    #[inline(always)]
    pub(crate) fn fire(
        &self,
        id: TransitionId,
        case: usize,
        marking: &mut DenseMarking,
    ) -> Result<(), Fault> {
        let effect = &self.effects[self.endings[id].start + case];
        effect::run(self.net, &effect.operations, &mut marking.slots).map_err(|cause| cause.at(id))?;
        self.enabling.apply(&effect.rechecks, marking);
        Ok(())
    }

    /// What a firing makes of the slots alone.
    #[inline]
    pub(crate) fn change(&self, id: TransitionId, case: usize, slots: &mut Slots) -> Result<(), Fault> {
        effect::run(self.net, &self.effects[self.endings[id].start + case].operations, slots)
            .map_err(|cause| cause.at(id))
    }
}

fn weigh(weight: &Expr, slots: &Slots) -> Result<f64, Cause> {
    match real(weight.evaluate(slots)?) {
        negative @ ..0.0 => Err(Cause::Parameter(format!("a weight is negative: {negative}"))),
        weight => Ok(weight),
    }
}

fn check_total<T>(weighted: &[(T, f64)], what: &str) -> Result<(), Cause> {
    match weighted.iter().map(|(_, weight)| weight).sum::<f64>() {
        0.0 => Err(Cause::Parameter(format!("the weights of {what} sum to zero"))),
        f64::INFINITY => Err(Cause::Parameter(format!("the weights of {what} are too large to add"))),
        _ => Ok(()),
    }
}

#[cfg(test)]
pub(crate) mod tests;
