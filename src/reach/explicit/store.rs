//! The set of markings seen: hash tables that hold the keys themselves, less the bits that their place tells.
//!
//! The hash is a bijection on a key's first word, so a marking travels *scrambled*, with the hash in
//! place of that word. The hash's top bits choose a table, the next are a tag, and the rest choose a
//! bucket. A bucket is eight slots of whole bytes and then their eight tags, which are compared at once.

use crate::net::packed::{Field, LEAST_KEY_BITS, Layout};

const TABLE_BITS: u32 = 6;
pub(super) const TABLES: usize = 1 << TABLE_BITS;
const TAG_BITS: u32 = 7;
const SLOTS: usize = 8;
/// The top bit of each tag, which is set if its slot is in use.
const USED: u64 = 0x8080_8080_8080_8080;
const FACTORS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];
const INVERSES: [u64; 2] = [inverse(FACTORS[0]), inverse(FACTORS[1])];

// Enough bits must be left to address the buckets of a large table.
const _: () = assert!(LEAST_KEY_BITS as u32 - TABLE_BITS - TAG_BITS >= 24);

/// The inverse of an odd number modulo 2^64, by Newton's method.
const fn inverse(odd: u64) -> u64 {
    let mut inverse = odd;
    while odd.wrapping_mul(inverse) != 1 {
        inverse = inverse.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(inverse)));
    }
    inverse
}

fn low_bits(count: u32) -> u64 {
    !0 >> (64 - count)
}

#[inline(always)]
fn load(bytes: &[u8], at: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[at..at + 8]);
    u64::from_le_bytes(word)
}

/// A slot is written in whole words, which may run over its end. That is harmless: the slots after it
/// are empty, and the tags are written last.
#[inline(always)]
fn save(bytes: &mut [u8], at: usize, word: u64) {
    bytes[at..at + 8].copy_from_slice(&word.to_le_bytes());
}

#[inline(always)]
pub(super) fn prefetch<T: Copy>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code, reason = "stable Rust has no safe prefetch; docs/benchmarks.md gives the gain")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither faults nor changes memory.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
    // A load whose value nothing waits for does much the same.
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*value);
}

/// How the markings of one layout are hashed and stored.
#[derive(Clone, Copy)]
pub(super) struct Format {
    key_words: usize,
    hash_bits: u32,
    hash_mask: u64,
    /// The bits of the hash that a slot holds.
    rest_bits: u32,
    rest_mask: u64,
    rest_bytes: usize,
    /// The key's bits in its last word.
    last_mask: u64,
    key_bytes: usize,
    /// The field that a slot holds after the key, if paths are wanted.
    via: Option<Field>,
    slot_bytes: usize,
}

impl Format {
    pub(super) fn new(layout: &Layout, keep_paths: bool) -> Self {
        let hash_bits = layout.key_bits.min(64) as u32;
        let rest_bits = hash_bits - TABLE_BITS - TAG_BITS;
        let rest_bytes = rest_bits.div_ceil(8) as usize;
        let key_bytes = rest_bytes + layout.key_bits.saturating_sub(64).div_ceil(8);
        let via = keep_paths.then_some(layout.via);
        Self {
            key_words: layout.key_bits.div_ceil(64),
            hash_bits,
            hash_mask: low_bits(hash_bits),
            rest_bits,
            rest_mask: low_bits(rest_bits),
            rest_bytes,
            last_mask: low_bits((layout.key_bits as u32 - 1) % 64 + 1),
            key_bytes,
            via,
            slot_bytes: key_bytes + via.map_or(0, |field| field.width.div_ceil(8) as usize),
        }
    }

    #[inline(always)]
    fn bucket_bytes(&self) -> usize {
        SLOTS * (self.slot_bytes + 1)
    }

    /// The key's words after the first: the index, the offset in a slot and the mask of each.
    #[inline(always)]
    fn tail(&self, words: usize) -> impl Iterator<Item = (usize, usize, u64)> {
        (1..self.key_words.min(words)).map(|at| {
            (at, self.rest_bytes + 8 * (at - 1), if at + 1 == self.key_words { self.last_mask } else { !0 })
        })
    }

    #[inline(always)]
    fn salt(&self, marking: &[u64]) -> u64 {
        self.tail(marking.len()).fold(0, |salt, (at, _, mask)| {
            let product = u128::from(salt ^ marking[at] & mask) * u128::from(FACTORS[1]);
            product as u64 ^ (product >> 64) as u64
        })
    }

    /// Multiplies, folds the high half onto the low, and multiplies. The fold is its own inverse.
    #[inline(always)]
    fn mix(&self, word: u64, first: u64, second: u64) -> u64 {
        let product = word.wrapping_mul(first) & self.hash_mask;
        (product ^ product >> self.hash_bits.div_ceil(2)).wrapping_mul(second) & self.hash_mask
    }

    /// Scrambles a marking, and returns the number of its table.
    #[inline(always)]
    pub(super) fn scramble(&self, marking: &mut [u64]) -> usize {
        let hash = self.mix(marking[0] ^ self.salt(marking), FACTORS[0], FACTORS[1]);
        marking[0] = marking[0] & !self.hash_mask | hash;
        (hash >> (self.hash_bits - TABLE_BITS)) as usize % TABLES
    }

    #[inline(always)]
    pub(super) fn unscramble(&self, marking: &mut [u64]) {
        // There is a salt only if the hash fills the word.
        marking[0] = marking[0] & !self.hash_mask
            | self.mix(marking[0], INVERSES[1], INVERSES[0]) ^ self.salt(marking);
    }

    #[inline(always)]
    fn tag(&self, hash: u64) -> u64 {
        hash >> self.rest_bits & 0x7f | 0x80
    }

    /// Large slots grow in smaller steps, trading time for memory.
    fn grown(&self, buckets: usize) -> usize {
        buckets + buckets / (1 + self.slot_bytes / 6).min(4)
    }
}

/// One of the tables. A key whose bucket is full goes to the next that is not.
#[derive(Default)]
pub(super) struct KeyTable {
    bytes: Vec<u8>,
    buckets: usize,
    len: usize,
}

/// Where a probe ends: a bucket's offset, its tags, and the number of a slot in it.
struct Position {
    bucket: usize,
    tags: u64,
    slot: usize,
}

fn capacity(buckets: usize) -> usize {
    buckets * SLOTS * 13 / 16
}

impl KeyTable {
    /// Tables start at different sizes, so that they grow at different times and their sum grows evenly.
    pub(super) fn new(number: usize, format: &Format) -> Self {
        Self::with_buckets(8 + number * 8 / TABLES, format)
    }

    fn with_buckets(buckets: usize, format: &Format) -> Self {
        Self { bytes: vec![0; buckets * format.bucket_bytes()], buckets, len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The memory that it takes once it holds `more` further keys.
    pub(super) fn bytes_with(&self, more: usize, format: &Format) -> usize {
        let mut buckets = self.buckets;
        while self.len + more > capacity(buckets) {
            buckets = format.grown(buckets);
        }
        buckets * format.bucket_bytes()
    }

    #[inline(always)]
    fn home(&self, hash: u64, format: &Format) -> usize {
        let fraction = u128::from(hash << (64 - format.rest_bits));
        ((fraction * self.buckets as u128) >> 64) as usize * format.bucket_bytes()
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, scrambled: &[u64], format: &Format) {
        let home = self.home(scrambled[0], format);
        prefetch(&self.bytes[home]);
        prefetch(&self.bytes[home + format.bucket_bytes() - 1]);
    }

    /// Walks from the home of `hash` until `matches` finds a slot in a bucket, or else one is free.
    #[inline(always)]
    fn probe(
        &self,
        hash: u64,
        format: &Format,
        matches: impl Fn(usize, u64) -> Option<usize>,
    ) -> Result<Position, Position> {
        let mut bucket = self.home(hash, format);
        loop {
            let tags = load(&self.bytes, bucket + SLOTS * format.slot_bytes);
            if let Some(slot) = matches(bucket, tags) {
                return Ok(Position { bucket, tags, slot });
            }
            if !tags & USED != 0 {
                return Err(Position { bucket, tags, slot: (!tags & USED).trailing_zeros() as usize / 8 });
            }
            bucket += format.bucket_bytes();
            if bucket == self.bytes.len() {
                bucket = 0;
            }
        }
    }

    #[inline(always)]
    fn find(&self, scrambled: &[u64], format: &Format) -> Result<Position, Position> {
        let wanted = format.tag(scrambled[0]) * (USED >> 7);
        self.probe(scrambled[0], format, |bucket, tags| {
            // The test for zero bytes must be exact, as a tag is a part of the key.
            let difference = tags ^ wanted;
            let mut same = !(((difference & !USED) + !USED) | difference) & USED;
            while same != 0 {
                let slot = same.trailing_zeros() as usize / 8;
                let start = bucket + slot * format.slot_bytes;
                let equal = |(at, offset, mask): (usize, usize, u64)| {
                    (load(&self.bytes, start + offset) ^ scrambled[at]) & mask == 0
                };
                if equal((0, 0, format.rest_mask)) && format.tail(scrambled.len()).all(equal) {
                    return Some(slot);
                }
                same &= same - 1;
            }
            None
        })
    }

    #[inline(always)]
    fn occupy(&mut self, free: &Position, tag: u64, format: &Format) {
        save(&mut self.bytes, free.bucket + SLOTS * format.slot_bytes, free.tags | tag << (8 * free.slot));
        self.len += 1;
    }

    /// Returns whether the marking is new.
    #[inline(always)]
    pub(super) fn insert(&mut self, scrambled: &[u64], format: &Format) -> bool {
        let Err(free) = self.find(scrambled, format) else { return false };
        let start = free.bucket + free.slot * format.slot_bytes;
        save(&mut self.bytes, start, scrambled[0]);
        format
            .tail(scrambled.len())
            .for_each(|(at, offset, _)| save(&mut self.bytes, start + offset, scrambled[at]));
        if let Some(field) = format.via {
            save(&mut self.bytes, start + format.key_bytes, field.get(scrambled));
        }
        self.occupy(&free, format.tag(scrambled[0]), format);
        if self.len > capacity(self.buckets) {
            self.grow(format);
        }
        true
    }

    /// Calls `visit` with the tag of each slot in use in `buckets`, and the bytes from its start to its bucket's end.
    #[inline(always)]
    fn each_slot(
        &self,
        buckets: impl Iterator<Item = usize>,
        format: &Format,
        mut visit: impl FnMut(u64, &[u8]),
    ) {
        for bucket in buckets.map(|at| &self.bytes[at * format.bucket_bytes()..][..format.bucket_bytes()]) {
            let (mut tags, mut start) = (load(bucket, SLOTS * format.slot_bytes), 0);
            while tags != 0 {
                visit(tags & 0xff, &bucket[start..]);
                (tags, start) = (tags >> 8, start + format.slot_bytes);
            }
        }
    }

    #[inline(never)]
    fn grow(&mut self, format: &Format) {
        let mut larger = Self::with_buckets(format.grown(self.buckets), format);
        // Writing first spares each fresh page a second fault, after one for reading it.
        std::hint::black_box(&mut larger.bytes).iter_mut().step_by(4096).for_each(|byte| *byte = 0);
        self.each_slot(0..self.buckets, format, |tag, slot| {
            let (Ok(free) | Err(free)) = larger.probe(load(slot, 0), format, |_, _| None);
            let start = free.bucket + free.slot * format.slot_bytes;
            save(&mut larger.bytes, start, load(slot, 0));
            for word in 1..format.slot_bytes.div_ceil(8) {
                save(&mut larger.bytes, start + 8 * word, load(slot, 8 * word));
            }
            larger.occupy(&free, tag, format);
        });
        *self = larger;
    }

    /// The `via` that the marking had when it was inserted, if it was and paths are kept.
    pub(super) fn via(&self, scrambled: &[u64], format: &Format) -> Option<u64> {
        let Position { bucket, slot, .. } = self.find(scrambled, format).ok()?;
        Some(load(&self.bytes, bucket + slot * format.slot_bytes + format.key_bytes) & format.via?.largest())
    }

    /// Calls `visit` with each marking of table `number`. Its implied fields are 0.
    pub(super) fn each_key(
        &self,
        number: usize,
        words: usize,
        format: &Format,
        mut visit: impl FnMut(&[u64]),
    ) {
        let mut marking = vec![0; words];
        // Keys that came in order of hash would pile up at the front of a table that is still growing, and
        // take quadratic time. Counting with the bits reversed spreads every stretch of them evenly.
        let span = self.buckets.next_power_of_two();
        let spread = (0..span).map(|at| at.reverse_bits() >> (usize::BITS - span.ilog2()));
        self.each_slot(spread.filter(|at| *at < self.buckets), format, |tag, slot| {
            marking.fill(0);
            marking[0] = ((number as u64) << TAG_BITS | tag & 0x7f) << format.rest_bits
                | load(slot, 0) & format.rest_mask;
            format.tail(words).for_each(|(at, offset, mask)| marking[at] = load(slot, offset) & mask);
            format.unscramble(&mut marking);
            if let Some(field) = format.via {
                field.add(&mut marking, (load(slot, format.key_bytes) & field.largest()).cast_signed());
            }
            visit(&marking);
        });
    }
}
