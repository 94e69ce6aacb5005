//! A [`PlainNet`] compiled for markings that are packed into a few machine words.

mod commuting;
mod enabling;
mod layout;

pub(crate) use commuting::Followers;
pub(crate) use layout::{Field, LEAST_KEY_BITS, Layout, Repacking};

use self::enabling::Block;
use self::layout::{Content, Seat};
use super::{Bounds, PlaceId, PlainNet, VariableId};
use crate::expr::Values;
use crate::ids::Id;

pub(crate) struct PackedNet {
    pub layout: Layout,
    /// Transition `t` is bit `t % 64` of block `t / 64`.
    pub blocks: Vec<Block>,
    /// For each transition and word, what firing adds: in all, and to the counts that may overflow.
    effects: Vec<(u64, u64)>,
    /// For each word, the bits other than those of `via`, and the top bits of the counts that may overflow.
    masks: Vec<(u64, u64)>,
}

/// The bits of `a + b` that carry into the next.
#[inline(always)]
fn carries(a: u64, b: u64) -> u64 {
    a & b | (a | b) & !a.wrapping_add(b)
}

impl PackedNet {
    pub(crate) fn new(net: &PlainNet, bounds: &Bounds, layout: Layout) -> Self {
        let mut masks = vec![(!0, 0); layout.words];
        masks[layout.via.word].0 = !(layout.via.largest() << layout.via.shift);
        let mut effects = Vec::with_capacity(net.rules.len() * layout.words);
        for (id, rule) in net.rules.iter() {
            let (mut sum, mut gains) = (vec![0; layout.words], vec![0; layout.words]);
            layout.via.add(&mut sum, id.index() as i64 + 1);
            for &(place, change) in rule.changes.iter().filter(|_| !bounds.dead[id]) {
                layout.add(&mut sum, place, change);
                if let Seat::Counter(at) = layout.seats[place]
                    && layout.contents[at] == Content::OpenCount
                    && change > 0
                {
                    // Such a field starts wide enough for any one gain.
                    layout.fields[at].add(&mut gains, change);
                    masks[layout.fields[at].word].1 |= layout.fields[at].top_bit();
                }
            }
            effects.extend(sum.into_iter().zip(gains));
        }
        Self { blocks: enabling::blocks(net, bounds, &layout), layout, effects, masks }
    }

    /// Fires an enabled transition. Returns false, and leaves nonsense in `next`, if a count overflows.
    #[inline(always)]
    pub(crate) fn fire(&self, transition: usize, marking: &[u64], next: &mut [u64]) -> bool {
        let words = next.len();
        let (effects, masks) = (&self.effects[transition * words..][..words], &self.masks[..words]);
        let mut overflow = 0;
        for at in 0..words {
            next[at] = (marking[at] & masks[at].0).wrapping_add(effects[at].0);
            overflow |= carries(marking[at], effects[at].1) & masks[at].1;
        }
        overflow == 0
    }

    /// Sets in `overflowed` the top bit of each field that the firing overflows.
    pub(crate) fn note_overflow(&self, transition: usize, marking: &[u64], overflowed: &mut [u64]) {
        let effects = &self.effects[transition * marking.len()..];
        for field in self.layout.counters().filter(|field| self.masks[field.word].1 & field.top_bit() != 0) {
            if field.get(marking) + (effects[field.word].1 >> field.shift & field.largest()) > field.largest()
            {
                overflowed[field.word] |= field.top_bit();
            }
        }
    }

    /// Takes back the firing that led to `marking`. Its `via` is left meaningless, and harms no other field
    /// since it is the last.
    pub(crate) fn undo(&self, transition: usize, marking: &mut [u64]) {
        let effects = &self.effects[transition * marking.len()..];
        marking.iter_mut().zip(effects).for_each(|(word, effect)| *word = word.wrapping_sub(effect.0));
    }
}

/// The most tokens seen in one place, with a test of all the counts of a word at once.
#[derive(Default)]
pub(crate) struct HighWater {
    pub most: i64,
    /// For each word, what makes a count carry if it is above `most`, and the top bits of the counts.
    gauges: Vec<(u64, u64)>,
}

impl HighWater {
    /// `most` must be no less than any count of the initial marking, which covers the places that have no counter.
    pub(crate) fn new(layout: &Layout, most: i64) -> Self {
        let mut gauges = vec![(0, 0); layout.words];
        for field in layout.counters() {
            gauges[field.word].0 |= field.largest().saturating_sub(most.cast_unsigned()) << field.shift;
            gauges[field.word].1 |= field.top_bit();
        }
        Self { most, gauges }
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, layout: &Layout, marking: &[u64]) {
        let gauges = marking.iter().zip(&self.gauges[..marking.len()]);
        if gauges.fold(0, |above, (word, gauge)| above | carries(*word, gauge.0) & gauge.1) != 0 {
            self.rise(layout, marking);
        }
    }

    #[cold]
    fn rise(&mut self, layout: &Layout, marking: &[u64]) {
        let counts = layout.counters().map(|field| field.get(marking).cast_signed());
        *self = Self::new(layout, counts.fold(self.most, i64::max));
    }
}

/// Lets an expression read a packed marking.
pub(crate) struct View<'a>(pub &'a Layout, pub &'a [u64]);

impl Values for View<'_> {
    /// A plain net has no variables, so nothing compiled against it reads one.
    fn value(&self, _: VariableId) -> i64 {
        0
    }

    #[inline]
    fn tokens(&self, place: PlaceId) -> i64 {
        self.0.tokens(self.1, place)
    }
}
