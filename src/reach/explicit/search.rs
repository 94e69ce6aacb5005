//! Breadth-first search over packed markings, one round at a time.

use rayon::prelude::*;

use super::round::{Context, Overflow, Scout, Shard, Sighting};
use super::store::{Format, KeyTable, TABLES};
use super::{Budget, Halt, pump};
use crate::expr::{ArithmeticError, Expr};
use crate::ids::Id;
use crate::net::packed::{Followers, Layout, PackedNet, Repacking};
use crate::net::{Bounds, PlaceId, PlainNet, TransitionId};

/// A round aims at successors of so many words: enough to pay for waking threads, and few enough to stay in cache.
const ROUND_WORDS: usize = 1 << 16;
/// A round of fewer markings stays on one thread.
const LEAST_TO_SHARE: usize = 512;
/// Several for each thread, so that one that is held up keeps the others waiting less.
const SCOUTS_PER_THREAD: usize = 4;

pub(super) struct Search<'a> {
    plain: &'a PlainNet,
    pub bounds: Bounds,
    net: PackedNet,
    followers: Followers,
    format: Format,
    budget: Budget,
    shards: Vec<Shard>,
    scouts: Vec<Scout<'a>>,
    /// The successors of a marking in the last round, rounded up.
    fan_out: usize,
    /// The number of states at which to look for a pump next.
    pump_due: usize,
    pub states: usize,
    /// Those that leave the markings expanded so far.
    pub edges: usize,
    /// For each target, a shortest firing sequence to it, once one is found.
    pub witnesses: Vec<Option<Result<Vec<TransitionId>, ArithmeticError>>>,
    /// The places that are proved to have no bound, sorted.
    pub unbounded: Vec<PlaceId>,
}

impl<'a> Search<'a> {
    pub(super) fn new(plain: &'a PlainNet, targets: &'a [Expr], budget: Budget) -> Self {
        let bounds = Bounds::of(plain);
        let net = PackedNet::new(plain, &bounds, Layout::new(plain, &bounds));
        let format = Format::new(&net.layout, net.layout.is_open() || !targets.is_empty());
        let mut shards: Vec<Shard> = (0..TABLES).map(|number| Shard::new(number, &format)).collect();
        let initial = net.layout.pack(&plain.initial);
        let mut scrambled = initial.clone();
        let shard = &mut shards[format.scramble(&mut scrambled)];
        shard.seen.insert(&scrambled, &format);
        shard.level = initial;
        let scouts =
            if budget.threads > 1 { (budget.threads * SCOUTS_PER_THREAD).next_power_of_two() } else { 1 };
        let scout = |_| {
            let mut scout = Scout::new(&net, plain.initial.values().copied().max().unwrap_or(0));
            scout.targets = targets.iter().enumerate().collect();
            scout
        };
        Self {
            plain,
            bounds,
            followers: Followers::of(plain),
            format,
            budget,
            shards,
            scouts: (0..scouts.min(TABLES)).map(scout).collect(),
            net,
            fan_out: 1,
            pump_due: 64,
            states: 1,
            edges: 0,
            witnesses: vec![None; targets.len()],
            unbounded: Vec::new(),
        }
    }

    pub(super) fn has_deadlock(&self) -> bool {
        self.scouts.iter().any(|scout| scout.deadlock)
    }

    pub(super) fn has_fired(&self, transition: TransitionId) -> bool {
        self.scouts
            .iter()
            .any(|scout| scout.enabled[transition.index() / 64] >> (transition.index() % 64) & 1 != 0)
    }

    pub(super) fn most_tokens(&self) -> i64 {
        self.scouts.iter().map(|scout| scout.high_water.most).max().unwrap_or(0)
    }

    /// Expands some markings, or tells why there is no going on. With `shared`, it must run in a thread pool.
    pub(super) fn round(&mut self, shared: bool) -> Result<(), Halt> {
        match self.net.layout.words {
            1 => self.sized_round::<1>(shared),
            2 => self.sized_round::<2>(shared),
            3 => self.sized_round::<3>(shared),
            4 => self.sized_round::<4>(shared),
            _ => self.sized_round::<0>(shared),
        }
    }

    fn sized_round<const WORDS: usize>(&mut self, shared: bool) -> Result<(), Halt> {
        let markings = self.choose_batch()?;
        let shared = shared && markings >= LEAST_TO_SHARE;
        let context = Context { net: &self.net, followers: &self.followers, format: self.format };
        let active = if shared { self.scouts.len() } else { 1 };
        if shared {
            let shards = self.shards.par_chunks(TABLES / active);
            self.scouts
                .par_iter_mut()
                .zip(shards)
                .with_max_len(1)
                .for_each(|(scout, shards)| scout.expand::<WORDS>(shards, context));
        } else {
            self.scouts[0].expand::<WORDS>(&self.shards, context);
        }
        self.collect_sightings();
        if let Some(overflow) = self.collect_overflow() {
            // The batch is expanded again, in the wider layout.
            self.shards.iter_mut().for_each(|shard| shard.batch.end = shard.batch.start);
            self.seek_pump(&overflow.marking, Some(TransitionId::from_index(overflow.transition)));
            return self.widen(&overflow.fields);
        }
        let (scouts, words) = (&self.scouts[..active], self.net.layout.words);
        let bins = |number: usize| scouts.iter().map(move |scout| &scout.bins[number][..]);
        let (mut successors, mut bytes) = (0, 0);
        for (number, shard) in self.shards.iter().enumerate() {
            let arriving = bins(number).map(<[u64]>::len).sum::<usize>();
            successors += arriving;
            bytes += shard.seen.bytes_with(if arriving == 0 { 0 } else { arriving / words }, &self.format);
            bytes += 8 * (shard.level.capacity() + shard.next.capacity() + 2 * arriving);
        }
        // A table that grows is there twice for a moment.
        if bytes + bytes / 16 > self.budget.bytes {
            return Err(Halt::Memory(self.budget.bytes));
        }
        let context = Context { net: &self.net, followers: &self.followers, format: self.format };
        let absorb = |(number, shard): (usize, &mut Shard)| shard.absorb::<WORDS>(bins(number), context);
        if shared {
            self.shards.par_iter_mut().enumerate().with_max_len(1).for_each(absorb);
        } else {
            self.shards.iter_mut().enumerate().for_each(absorb);
        }
        self.fan_out = successors / (words * markings) + 1;
        self.edges += scouts.iter().map(|scout| scout.edges).sum::<usize>();
        self.states = self.shards.iter().map(|shard| shard.seen.len()).sum();
        if self.states >= self.pump_due {
            self.pump_due = self.states * 2;
            let newest = self.shards.iter().find_map(|shard| shard.next.rchunks(words).next());
            if let Some(newest) = newest.map(<[u64]>::to_vec) {
                self.seek_pump(&newest, None);
            }
        }
        Ok(())
    }

    /// Sets each shard's batch, and returns how many markings they hold in all.
    fn choose_batch(&mut self) -> Result<usize, Halt> {
        let words = self.net.layout.words;
        let waiting =
            |shards: &[Shard]| shards.iter().map(|it| it.level.len() - it.batch.end * words).sum::<usize>();
        if waiting(&self.shards) == 0 {
            for shard in &mut self.shards {
                std::mem::swap(&mut shard.level, &mut shard.next);
                shard.next.clear();
                shard.batch = 0..0;
            }
        }
        let waiting = waiting(&self.shards) / words;
        if waiting == 0 {
            return Err(Halt::Exhausted);
        }
        let room = self.budget.states.checked_sub(self.states).ok_or(Halt::States(self.budget.states))?;
        // Near the limit the rounds shrink, so that it is passed by the successors of one marking at most.
        let most = (ROUND_WORDS / (words * self.fan_out)).min(room / self.plain.rules.len().max(1)).max(1);
        let rounds = waiting.div_ceil(most);
        let mut left = most;
        for shard in &mut self.shards {
            let start = shard.batch.end;
            let own = shard.level.len() - start * words;
            let taken = if own == 0 { 0 } else { own.div_ceil(words * rounds).min(left) };
            shard.batch = start..start + taken;
            left -= taken;
        }
        Ok(most - left)
    }

    fn collect_sightings(&mut self) {
        let sightings: Vec<Sighting> =
            self.scouts.iter_mut().flat_map(|scout| scout.sightings.drain(..)).collect();
        for Sighting { target, marking } in sightings {
            if self.witnesses[target].is_none() {
                self.witnesses[target] = Some(marking.map(|marking| self.path(&marking)));
                self.scouts.iter_mut().for_each(|scout| scout.targets.retain(|it| it.0 != target));
            }
        }
    }

    fn collect_overflow(&mut self) -> Option<Overflow> {
        self.scouts.iter_mut().filter_map(|scout| scout.overflow.take()).reduce(|mut first, other| {
            first.fields.iter_mut().zip(other.fields).for_each(|(word, more)| *word |= more);
            first
        })
    }

    /// The firings by which the search first reached `marking`. Paths must be kept.
    fn path(&self, marking: &[u64]) -> Vec<TransitionId> {
        let (mut marking, mut scrambled) = (marking.to_vec(), marking.to_vec());
        let mut path = Vec::new();
        loop {
            scrambled.copy_from_slice(&marking);
            let table = &self.shards[self.format.scramble(&mut scrambled)].seen;
            let via = table
                .via(&scrambled, &self.format)
                .expect("each marking on a path is stored with its firing");
            let Some(transition) = (via as usize).checked_sub(1) else { break };
            self.net.undo(transition, &mut marking);
            path.push(TransitionId::from_index(transition));
        }
        path.reverse();
        path
    }

    /// Looks for a part of the way to `marking`, and on by `last`, that can be repeated for ever.
    fn seek_pump(&mut self, marking: &[u64], last: Option<TransitionId>) {
        // Whether a target is reachable does not depend on it.
        if self.net.layout.is_open() && self.witnesses.is_empty() {
            let mut path = self.path(marking);
            path.extend(last);
            self.unbounded.extend(pump::growing_places(self.plain, &path));
            self.unbounded.sort_unstable();
            self.unbounded.dedup();
        }
    }

    fn widen(&mut self, overflowed: &[u64]) -> Result<(), Halt> {
        let old = &self.net.layout;
        let layout = old.widened(overflowed).ok_or(Halt::Tokens)?;
        let (repacking, format) = (Repacking::new(old, &layout), Format::new(&layout, true));
        let repacked = |markings: &[u64]| {
            let mut result = Vec::with_capacity(markings.len() / old.words * layout.words);
            markings
                .chunks_exact(old.words)
                .for_each(|marking| repacking.append(marking, layout.words, &mut result));
            result
        };
        let bytes = |shard: &Shard| {
            shard.seen.bytes_with(0, &format)
                + 8 * (shard.level.len() + shard.next.len()) / old.words * layout.words
        };
        if self.shards.iter().map(bytes).sum::<usize>() > self.budget.bytes {
            return Err(Halt::Memory(self.budget.bytes));
        }
        for shard in &mut self.shards {
            (shard.level, shard.next) = (repacked(&shard.level), repacked(&shard.next));
        }
        if !repacking.keeps_keys {
            let mut tables: Vec<KeyTable> =
                (0..TABLES).map(|number| KeyTable::new(number, &format)).collect();
            let mut marking = Vec::new();
            // Each old table is freed as soon as it is read, so the two sets are never whole at once.
            for (number, shard) in self.shards.iter_mut().enumerate() {
                std::mem::take(&mut shard.seen).each_key(number, old.words, &self.format, |key| {
                    marking.clear();
                    repacking.append(key, layout.words, &mut marking);
                    tables[format.scramble(&mut marking)].insert(&marking, &format);
                });
            }
            self.shards.iter_mut().zip(tables).for_each(|(shard, table)| shard.seen = table);
        }
        (self.net, self.format) = (PackedNet::new(self.plain, &self.bounds, layout), format);
        self.scouts.iter_mut().for_each(|scout| scout.adapt(&self.net));
        Ok(())
    }
}
