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

/// For markings of up to so many words, a transition has an effect on each, so that firing needs no loop.
const DENSE_WORDS: usize = 4;

/// What a firing adds to one word.
#[derive(Clone, Copy)]
struct Effect {
    word: usize,
    sum: u64,
    /// The part that goes to counts that may overflow, and the top bits of those counts.
    gains: u64,
    top_bits: u64,
}

pub(crate) struct PackedNet {
    pub layout: Layout,
    /// Transition `t` is bit `t % 64` of block `t / 64`.
    pub blocks: Vec<Block>,
    effects: Vec<Effect>,
    /// Where the effects of each transition start, and where the last end.
    starts: Vec<usize>,
    /// The bits of the last word that are not `via`.
    without_via: u64,
}

/// The bits of `a + b` that carry into the next.
#[inline(always)]
fn carries(a: u64, b: u64) -> u64 {
    a & b | (a | b) & !a.wrapping_add(b)
}

impl PackedNet {
    pub(crate) fn new(net: &PlainNet, bounds: &Bounds, layout: Layout) -> Self {
        let (mut effects, mut starts) = (Vec::new(), vec![0]);
        for (id, rule) in net.rules.iter() {
            let [mut sum, mut gains, mut top_bits] = std::array::from_fn(|_| vec![0; layout.words]);
            layout.via.add(&mut sum, id.index() as i64 + 1);
            for &(place, change) in rule.changes.iter().filter(|_| !bounds.dead[id]) {
                layout.add(&mut sum, place, change);
                if let Seat::Counter(at) = layout.seats[place]
                    && layout.contents[at] == Content::OpenCount
                    && change > 0
                {
                    // Such a field starts wide enough for any one gain.
                    layout.fields[at].add(&mut gains, change);
                    top_bits[layout.fields[at].word] |= layout.fields[at].top_bit();
                }
            }
            let words = (0..layout.words)
                .filter(|word| layout.words <= DENSE_WORDS || sum[*word] | gains[*word] != 0);
            effects.extend(words.map(|word| Effect {
                word,
                sum: sum[word],
                gains: gains[word],
                top_bits: top_bits[word],
            }));
            starts.push(effects.len());
        }
        let without_via = !(layout.via.largest() << layout.via.shift);
        Self { blocks: enabling::blocks(net, bounds, &layout), layout, effects, starts, without_via }
    }

    fn effects(&self, transition: usize) -> &[Effect] {
        &self.effects[self.starts[transition]..self.starts[transition + 1]]
    }

    /// Fires an enabled transition. Returns false, and leaves nonsense in `next`, if a count overflows.
    #[inline(always)]
    pub(crate) fn fire(&self, transition: usize, marking: &[u64], next: &mut [u64]) -> bool {
        let (words, mut overflow) = (next.len(), 0);
        next.copy_from_slice(marking);
        next[words - 1] &= self.without_via;
        let mut apply = |(word, effect): (usize, &Effect)| {
            overflow |= carries(next[word], effect.gains) & effect.top_bits;
            next[word] = next[word].wrapping_add(effect.sum);
        };
        if words <= DENSE_WORDS {
            self.effects[transition * words..][..words].iter().enumerate().for_each(apply);
        } else {
            self.effects(transition).iter().for_each(|effect| apply((effect.word, effect)));
        }
        overflow == 0
    }

    /// Sets in `overflowed` the top bit of each field that the firing overflows. A field that only the
    /// carry from its neighbour makes overflow is nearly full, so it may as well be widened too.
    pub(crate) fn note_overflow(&self, transition: usize, marking: &[u64], overflowed: &mut [u64]) {
        for effect in self.effects(transition) {
            overflowed[effect.word] |= carries(marking[effect.word], effect.gains) & effect.top_bits;
        }
    }

    /// Takes back the firing that led to `marking`. Its `via` is left meaningless, and harms no other field
    /// since it is the last.
    pub(crate) fn undo(&self, transition: usize, marking: &mut [u64]) {
        for effect in self.effects(transition) {
            marking[effect.word] = marking[effect.word].wrapping_sub(effect.sum);
        }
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
