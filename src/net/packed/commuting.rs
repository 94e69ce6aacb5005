//! Spares a search the firings whose result it is bound to reach in another order.
//!
//! Say that `u` *overtakes* `t` if, wherever `t` and then `u` can fire, so can `u` and then `t`. If a
//! marking was first reached by `t`, a search need not fire there any `u < t` that overtakes `t`.
//!
//! No marking is lost, and none is found later. Let `p --t--> s --u--> r`, with `u` spared at `s`. Then
//! `p --u--> q --t--> r` too. That `q` is found is the same claim for `u` at an earlier marking, and that
//! `r` is found from `q` is the claim for a greater transition; neither regress can go on for ever.

use crate::ids::{Id, Table};
use crate::net::{PlaceId, PlainNet};

/// The table has a bit for each pair, so above so many transitions nothing is spared.
const MOST_TRANSITIONS: usize = 4096;

/// What one transition has to do with one place.
#[derive(Clone, Copy)]
struct Use {
    transition: usize,
    needs: i64,
    inhibited: bool,
    change: i64,
}

/// Whether this place lets `late` overtake `early`.
fn overtakes(late: &Use, early: &Use) -> bool {
    // The fewest tokens that can be there before both.
    let least = early.needs.max(late.needs - early.change);
    least >= late.needs
        && least + late.change >= early.needs
        && !(late.inhibited && early.change < 0)
        && !(early.inhibited && late.change > 0)
}

/// The transitions to fire after each transition, as sets of bits.
pub(crate) struct Followers {
    /// The first row is for the initial marking, and serves for all if `stride` is 0.
    rows: Vec<u64>,
    stride: usize,
}

impl Followers {
    pub(crate) fn of(net: &PlainNet) -> Self {
        let blocks = net.rules.len().div_ceil(64);
        // A transition that changes nothing leads nowhere new.
        let mut moving = vec![0_u64; blocks];
        for (id, _) in net.rules.iter().filter(|(_, rule)| !rule.changes.is_empty()) {
            moving[id.index() / 64] |= 1 << (id.index() % 64);
        }
        if net.rules.len() > MOST_TRANSITIONS {
            return Self { rows: moving, stride: 0 };
        }
        let mut rows = moving.repeat(net.rules.len() + 1);
        for (early, row) in rows.chunks_mut(blocks.max(1)).skip(1).enumerate() {
            row[..early / 64].fill(0);
            row[early / 64] &= !0 << (early % 64);
        }
        for uses in uses(net).values() {
            for (at, early) in uses.iter().enumerate() {
                for late in uses[..at].iter().filter(|late| !overtakes(late, early)) {
                    let block = late.transition / 64;
                    rows[(early.transition + 1) * blocks + block] |=
                        moving[block] & 1 << (late.transition % 64);
                }
            }
        }
        Self { rows, stride: blocks }
    }

    /// `via` is as in [`Layout::via`](super::Layout::via). The slice starts with a word for each block.
    #[inline]
    pub(crate) fn after(&self, via: u64) -> &[u64] {
        &self.rows[via as usize * self.stride..]
    }
}

/// For each place, in order of transition.
fn uses(net: &PlainNet) -> Table<PlaceId, Vec<Use>> {
    let mut uses: Table<PlaceId, Vec<Use>> = net.initial.map(|_| Vec::new());
    for (id, rule) in net.rules.iter() {
        let mut note = |place: PlaceId, edit: &dyn Fn(&mut Use)| {
            let blank = Use { transition: id.index(), needs: 0, inhibited: false, change: 0 };
            let mut own = uses[place].pop_if(|it| it.transition == id.index()).unwrap_or(blank);
            edit(&mut own);
            uses[place].push(own);
        };
        rule.at_least.iter().for_each(|arc| note(arc.place, &|it| it.needs = arc.weight));
        rule.fewer_than.iter().for_each(|arc| note(arc.place, &|it| it.inhibited = true));
        rule.changes.iter().for_each(|(place, change)| note(*place, &|it| it.change = *change));
    }
    uses
}
