//! Steps that a search has taken before from a marking that differs only in what they do not touch.
//!
//! Such a step goes the same ways again, makes the same changes, and leaves all else as it is. Most steps
//! touch few variables, so on a large graph most need neither the kernel nor the solver.

use std::ops::Range;

use super::footprint::Footprint;
use super::graph::MoveId;
use super::step::{Request, Source, Stimulus};
use crate::ids::{Id, Table};
use crate::net::{Marking, StateTable, VariableId};

/// More sets of tokens and timers than this hardly repeat.
const MAX_SITES: usize = 50_000;
/// Bounds the memory.
const MAX_OUTCOMES: usize = 1_000_000;
/// A step is given up if it has been learnt so often, and twice more for each time that this has helped.
const PATIENCE: usize = 1000;

/// One stimulus at one set of tokens and timers.
struct Slot {
    stimulus: Stimulus,
    early: bool,
    /// All that it has touched in any marking so far.
    footprint: Footprint,
    /// Begins its keys. It changes with the footprint, which makes the older keys meaningless.
    edition: u32,
    /// How often it may still be learnt.
    credit: usize,
}

/// What a step has done.
#[derive(Clone)]
pub(super) struct Known {
    pub outcomes: Range<usize>,
    pub firings: u64,
}

pub(super) struct Repeats<'a> {
    bits: &'a Table<VariableId, Footprint>,
    sites: StateTable,
    slots: Vec<Vec<Slot>>,
    editions: u32,
    /// An edition, and the values within its footprint.
    keys: StateTable,
    known: Vec<Known>,
    /// Each with the marking that it first led to.
    outcomes: Vec<(MoveId, Range<usize>)>,
    ends: Vec<u8>,
    // The rest belong to the marking at hand.
    site: Option<usize>,
    slot: usize,
    /// Whether the step at hand is worth learning.
    learning: bool,
    /// Where each of its values lies in the packed form.
    values: Vec<(VariableId, Range<usize>)>,
    key: Vec<u8>,
}

impl<'a> Repeats<'a> {
    pub(super) fn new(bits: &'a Table<VariableId, Footprint>) -> Self {
        Self {
            bits,
            sites: StateTable::default(),
            slots: Vec::new(),
            editions: 0,
            keys: StateTable::default(),
            known: Vec::new(),
            outcomes: Vec::new(),
            ends: Vec::new(),
            site: None,
            slot: 0,
            learning: false,
            values: Vec::new(),
            key: Vec::new(),
        }
    }

    /// Tells that the steps to come start from `source`. Until the first call, none is known or learnt.
    pub(super) fn enter(&mut self, source: Source) {
        self.key.clear();
        self.key.extend(&source.marking[..=Marking::packed_tokens(source.marking).len()]);
        source.timers.iter().for_each(|timer| self.key.extend((timer.index() as u32).to_le_bytes()));
        self.site = match self.sites.len() {
            ..MAX_SITES => Some(self.sites.insert(&self.key).0),
            _ => self.sites.find(&self.key),
        };
        self.slots.resize_with(self.sites.len(), Vec::new);
        self.values.clear();
        self.values
            .extend(Marking::packed_values(source.marking).map(|(variable, _, span)| (variable, span)));
        self.slot = 0;
    }

    /// What the step does, if that is known. Otherwise the caller takes it, and tells of it by [`Self::note`]
    /// and [`Self::learn`].
    pub(super) fn find(&mut self, request: &Request) -> Option<Known> {
        self.learning = false;
        let slots = &mut self.slots[self.site?];
        // The steps come in the same order each time.
        let is_it =
            |at: &usize| slots[*at].stimulus == *request.stimulus && slots[*at].early == request.early;
        self.slot = (self.slot..slots.len()).chain(0..self.slot).find(is_it).unwrap_or(slots.len());
        if self.slot == slots.len() {
            let (stimulus, early) = (request.stimulus.clone(), request.early);
            self.editions += 1;
            slots.push(Slot { stimulus, early, footprint: 0, edition: self.editions, credit: PATIENCE });
        }
        let Slot { footprint, edition, credit: 1.., .. } = slots[self.slot] else { return None };
        self.write_key(request.source, edition, footprint);
        let Some(number) = self.keys.find(&self.key) else {
            self.learning = self.outcomes.len().max(self.known.len()) < MAX_OUTCOMES;
            self.slots[self.site?][self.slot].credit -= 1;
            return None;
        };
        self.slots[self.site?][self.slot].credit += 2;
        Some(self.known[number].clone())
    }

    fn write_key(&mut self, source: Source, edition: u32, footprint: Footprint) {
        self.key.clear();
        self.key.extend(edition.to_le_bytes());
        for (_, span) in self.values.iter().filter(|(variable, _)| self.bits[*variable] & footprint != 0) {
            self.key.extend(&source.marking[span.clone()]);
        }
    }

    /// An outcome of the step that was not found, which ends in the packed marking `end`.
    pub(super) fn note(&mut self, by: MoveId, end: &[u8]) {
        if self.learning {
            self.outcomes.push((by, self.ends.len()..self.ends.len() + end.len()));
            self.ends.extend(end);
        }
    }

    /// Ends that step, which has touched no more than `footprint`.
    pub(super) fn learn(&mut self, source: Source, footprint: Footprint, firings: u64) {
        let Some(site) = self.site.filter(|_| self.learning) else { return };
        let slot = &mut self.slots[site][self.slot];
        if footprint & !slot.footprint != 0 {
            self.editions += 1;
            (slot.footprint, slot.edition) = (slot.footprint | footprint, self.editions);
            let (edition, footprint) = (slot.edition, slot.footprint);
            self.write_key(source, edition, footprint);
        }
        self.keys.insert(&self.key);
        let first = self.known.last().map_or(0, |before| before.outcomes.end);
        self.known.push(Known { outcomes: first..self.outcomes.len(), firings });
    }

    /// The move of an outcome of the step just found. `end` becomes the packed marking that it leads to.
    pub(super) fn outcome(&self, number: usize, source: Source, end: &mut Vec<u8>) -> MoveId {
        let footprint = self.site.map_or(0, |site| self.slots[site][self.slot].footprint);
        let is_touched = |variable: VariableId| self.bits[variable] & footprint != 0;
        let (by, span) = &self.outcomes[number];
        let first = &self.ends[span.clone()];
        end.clear();
        end.extend(&first[..=Marking::packed_tokens(first).len()]);
        let mut kept = self.values.iter().filter(|(variable, _)| !is_touched(*variable)).peekable();
        for (changed, _, span) in Marking::packed_values(first).filter(|(variable, ..)| is_touched(*variable))
        {
            while let Some((_, span)) = kept.next_if(|(variable, _)| *variable < changed) {
                end.extend(&source.marking[span.clone()]);
            }
            end.extend(&first[span]);
        }
        kept.for_each(|(_, span)| end.extend(&source.marking[span.clone()]));
        end.push(0);
        *by
    }
}
