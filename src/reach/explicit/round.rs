//! The two halves of a round of the search. Within each, threads share nothing that they write.
//!
//! First, scouts fire transitions and sort the results into one bin for each shard. Then each shard
//! takes its bins, scout by scout, and keeps what is new. So a shard sees the same markings in the same
//! order however the work is divided, and the search is the same on any number of threads.
//!
//! Functions with a parameter `WORDS` are compiled for each small size of marking; 0 stands for any size.

use std::ops::Range;

use super::store::{Format, KeyTable, TABLES, prefetch};
use crate::expr::{ArithmeticError, Expr};
use crate::net::packed::{Followers, HighWater, PackedNet, View};

/// How many markings ahead of the one being inserted the table is prefetched.
const LOOKAHEAD: usize = 16;
const LINE_WORDS: usize = 8;

/// The markings whose hash begins alike. It is aligned so that no two share a cache line.
#[repr(align(128))]
pub(super) struct Shard {
    pub seen: KeyTable,
    /// Those of the current depth.
    pub level: Vec<u64>,
    /// The markings of `level` that this round expands. Those before them are done.
    pub batch: Range<usize>,
    /// Those of the next depth.
    pub next: Vec<u64>,
}

/// What a round only reads.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub net: &'a PackedNet,
    pub followers: &'a Followers,
    pub format: Format,
}

/// A marking that meets a target, or in which the target has no value.
pub(super) struct Sighting {
    pub target: usize,
    pub marking: Result<Vec<u64>, ArithmeticError>,
}

/// Firings that did not fit the layout.
pub(super) struct Overflow {
    /// The top bits of the fields that are too narrow.
    pub fields: Vec<u64>,
    /// The first such firing.
    pub marking: Vec<u64>,
    pub transition: usize,
}

/// Expands the batches of some neighbouring shards.
#[repr(align(128))]
pub(super) struct Scout<'a> {
    /// Scrambled markings, by shard.
    pub bins: [Vec<u64>; TABLES],
    /// The targets still to look for, with their numbers.
    pub targets: Vec<(usize, &'a Expr)>,
    pub sightings: Vec<Sighting>,
    pub overflow: Option<Overflow>,
    /// In this round.
    pub edges: usize,
    pub deadlock: bool,
    /// A bit for each transition that has been enabled.
    pub enabled: Vec<u64>,
    pub high_water: HighWater,
    scratch: Vec<u64>,
}

/// Room beyond the end of a small vector that one thread keeps writing, to keep others off its cache line.
const PADDING: usize = 2 * LINE_WORDS;

impl Scout<'_> {
    pub(super) fn new(net: &PackedNet, most_tokens: i64) -> Self {
        Self {
            bins: std::array::from_fn(|_| Vec::new()),
            targets: Vec::new(),
            sightings: Vec::new(),
            overflow: None,
            edges: 0,
            deadlock: false,
            enabled: vec![0; net.blocks.len() + PADDING],
            high_water: HighWater::new(&net.layout, most_tokens),
            scratch: vec![0; net.layout.words + PADDING],
        }
    }

    /// Goes on in a new layout.
    pub(super) fn adapt(&mut self, net: &PackedNet) {
        self.high_water = HighWater::new(&net.layout, self.high_water.most);
        self.scratch.resize(net.layout.words + PADDING, 0);
    }

    pub(super) fn expand<const WORDS: usize>(&mut self, shards: &[Shard], context: Context) {
        let Context { net, followers, format } = context;
        let words = if WORDS == 0 { net.layout.words } else { WORDS };
        let (mut fixed, mut scratch) = ([0; WORDS], std::mem::take(&mut self.scratch));
        let next = if WORDS == 0 { &mut scratch[..words] } else { &mut fixed[..] };
        self.bins.iter_mut().for_each(Vec::clear);
        let mut edges = 0;
        for shard in shards {
            for marking in shard.level[shard.batch.start * words..shard.batch.end * words].chunks_exact(words)
            {
                self.high_water.observe(&net.layout, marking);
                if !self.targets.is_empty() {
                    self.look(net, marking);
                }
                let before = edges;
                let wanted = followers.after(net.layout.via.get(marking));
                for (number, (block, wanted)) in net.blocks.iter().zip(wanted).enumerate() {
                    let enabled = block.enabled(marking);
                    edges += enabled.count_ones() as usize;
                    self.enabled[number] |= enabled;
                    let mut pending = enabled & wanted;
                    while pending != 0 {
                        let transition = number * 64 + pending.trailing_zeros() as usize;
                        pending &= pending - 1;
                        if net.fire(transition, marking, next) {
                            self.bins[format.scramble(next)].extend_from_slice(next);
                        } else {
                            self.overflowed(net, transition, marking);
                        }
                    }
                }
                self.deadlock |= edges == before;
            }
        }
        (self.edges, self.scratch) = (edges, scratch);
    }

    #[inline(never)]
    fn look(&mut self, net: &PackedNet, marking: &[u64]) {
        self.targets.retain(|&(target, condition)| {
            let holds = condition.holds(&View(&net.layout, marking));
            if holds != Ok(false) {
                self.sightings.push(Sighting { target, marking: holds.map(|_| marking.to_vec()) });
            }
            holds == Ok(false)
        });
    }

    #[cold]
    fn overflowed(&mut self, net: &PackedNet, transition: usize, marking: &[u64]) {
        let first = || Overflow { fields: vec![0; marking.len()], marking: marking.to_vec(), transition };
        net.note_overflow(transition, marking, &mut self.overflow.get_or_insert_with(first).fields);
    }
}

impl Shard {
    pub(super) fn new(number: usize, format: &Format) -> Self {
        Self { seen: KeyTable::new(number, format), level: Vec::new(), batch: 0..0, next: Vec::new() }
    }

    /// Adds the scrambled markings in `bins`, and puts those that are new on the next level.
    pub(super) fn absorb<'a, const WORDS: usize>(
        &mut self,
        bins: impl Iterator<Item = &'a [u64]> + Clone,
        context: Context,
    ) {
        let format = &context.format;
        let words = if WORDS == 0 { context.net.layout.words } else { WORDS };
        // A bin may lie in another core's cache, and is too short for the processor to read ahead by itself.
        bins.clone().for_each(|bin| bin.iter().step_by(LINE_WORDS).for_each(prefetch));
        let mut bins = bins.filter(|bin| !bin.is_empty());
        let mut upcoming = bins.next();
        let start = |bin: Option<&'a [u64]>| bin.unwrap_or_default().chunks_exact(words).take(LOOKAHEAD);
        start(upcoming).for_each(|marking| self.seen.prefetch(marking, format));
        while let Some(bin) = upcoming {
            upcoming = bins.next();
            start(upcoming).for_each(|marking| self.seen.prefetch(marking, format));
            for (at, marking) in bin.chunks_exact(words).enumerate() {
                if let Some(ahead) = bin.get((at + LOOKAHEAD) * words..(at + LOOKAHEAD + 1) * words) {
                    self.seen.prefetch(ahead, format);
                }
                if self.seen.insert(marking, format) {
                    let end = self.next.len();
                    self.next.extend_from_slice(marking);
                    format.unscramble(&mut self.next[end..][..words]);
                }
            }
        }
    }
}
