//! Decides which transitions are open after a firing, without looking at any on its own.
//!
//! Arcs, and the parts of predicates that compare one slot with small numbers, become tables: for each
//! value of a slot, the transitions of a block that it allows. The open ones are the intersection.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{DenseMarking, seat};
use crate::expr::{Expr, Number, PlaceId, Values, VariableId};
use crate::ids::Table;
use crate::net::{Net, TransitionId};

/// A condition is tabulated only if it compares with numbers up to this size.
const LARGEST: i64 = 255;

/// All values beyond `least..=most` allow what the nearer end does.
#[derive(Debug, Clone, Copy)]
struct Lookup {
    slot: u32,
    least: i16,
    most: i16,
    /// Where the entry for the value 0 is, or would be.
    origin: isize,
}

/// Decides some transitions of one block anew.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recheck {
    block: usize,
    affected: u64,
    /// Its part of the lookups.
    from: u32,
    to: u32,
}

pub(super) struct Enabling {
    tables: Vec<u64>,
    lookups: Vec<Lookup>,
    pub everything: Vec<Recheck>,
    /// An arc too heavy for a table, which is rare enough to be tested whenever anything changes.
    heavy: Vec<(TransitionId, Expr)>,
    guarded: Table<TransitionId, bool>,
    /// For each block, its lookups, each with the transitions that it tests.
    tests: Vec<Vec<(Lookup, u64)>>,
    /// For each slot and block, the transitions whose enabling or rate reads it.
    readers: Vec<BTreeMap<usize, u64>>,
    known: FxHashMap<(usize, u64), Recheck>,
}

/// Gives the one slot that a condition reads its value.
struct Only(i64);

impl Values for Only {
    fn value(&self, _: VariableId) -> i64 {
        self.0
    }
    fn tokens(&self, _: PlaceId) -> i64 {
        self.0
    }
}

/// The least and greatest number that `condition` compares a slot with, if it does nothing else.
fn thresholds(condition: &Expr) -> Option<(i64, i64)> {
    match condition {
        Expr::Variable(_) => Some((0, 0)),
        Expr::Not(_) | Expr::All(_) | Expr::Any(_) => condition
            .operands()
            .iter()
            .map(thresholds)
            .reduce(|one, other| Some((one?.0.min(other?.0), one?.1.max(other?.1))))?,
        Expr::Binary(operator, Number::Int, parts) if operator.compares() => match &**parts {
            [Expr::Tokens(_) | Expr::Variable(_), Expr::Const(_, value)]
            | [Expr::Const(_, value), Expr::Tokens(_) | Expr::Variable(_)] => {
                (-LARGEST..=LARGEST).contains(value).then_some((*value, *value))
            }
            _ => None,
        },
        _ => None,
    }
}

impl Enabling {
    pub(super) fn new(net: &Net) -> Self {
        let blocks = net.transitions.len().div_ceil(64);
        let mut enabling = Self {
            tables: Vec::new(),
            lookups: Vec::new(),
            everything: Vec::new(),
            heavy: Vec::new(),
            guarded: net.transitions.map(|_| false),
            tests: vec![Vec::new(); blocks],
            readers: vec![BTreeMap::new(); net.places.len() + net.variables.len()],
            known: FxHashMap::default(),
        };
        let mut conditions: BTreeMap<(usize, usize), Vec<(u64, Expr)>> = BTreeMap::new();
        for (id, transition) in net.transitions.iter() {
            let (block, bit) = seat(id);
            let arcs: Vec<Expr> = transition.arc_conditions().collect();
            let parts = match &transition.predicate {
                Expr::All(parts) => &parts[..],
                whole if *whole == Expr::TRUE => &[],
                whole => std::slice::from_ref(whole),
            };
            for (at, part) in arcs.iter().chain(parts).enumerate() {
                match (&net.slots_read(part)[..], thresholds(part)) {
                    ([slot], Some(_)) => {
                        conditions.entry((block, *slot)).or_default().push((bit, part.clone()))
                    }
                    _ if at < arcs.len() => enabling.heavy.push((id, part.clone())),
                    _ => enabling.guarded[id] = true,
                }
            }
            let rate = transition.delay.as_ref().and_then(|delay| delay.rate());
            for slot in arcs.iter().chain(parts).chain(rate).flat_map(|part| net.slots_read(part)) {
                *enabling.readers[slot].entry(block).or_default() |= bit;
            }
        }
        conditions
            .into_iter()
            .for_each(|((block, slot), conditions)| enabling.tabulate(block, slot, &conditions));
        enabling.everything = (0..blocks).map(|block| enabling.recheck(block, !0)).collect();
        enabling
    }

    fn tabulate(&mut self, block: usize, slot: usize, conditions: &[(u64, Expr)]) {
        let ranges = || conditions.iter().filter_map(|(_, condition)| thresholds(condition));
        let least = ranges().map(|range| range.0).min().unwrap_or(0) - 1;
        let most = ranges().map(|range| range.1).max().unwrap_or(0) + 1;
        let origin = self.tables.len() as isize - least as isize;
        self.tables.extend((least..=most).map(|value| {
            let failing =
                conditions.iter().filter(|(_, condition)| condition.holds(&Only(value)) != Ok(true));
            failing.fold(!0, |allowed, (bit, _)| allowed & !bit)
        }));
        let lookup = Lookup { slot: slot as u32, least: least as i16, most: most as i16, origin };
        self.tests[block].push((lookup, conditions.iter().fold(0, |tested, (bit, _)| tested | bit)));
    }

    pub(super) fn is_guarded(&self, transition: TransitionId) -> bool {
        self.guarded[transition]
    }

    fn recheck(&mut self, block: usize, affected: u64) -> Recheck {
        *self.known.entry((block, affected)).or_insert_with(|| {
            let from = self.lookups.len() as u32;
            let needed = self.tests[block].iter().filter(|(_, tested)| tested & affected != 0);
            self.lookups.extend(needed.map(|(lookup, _)| *lookup));
            Recheck { block, affected, from, to: self.lookups.len() as u32 }
        })
    }

    /// What to decide anew after these slots were written.
    pub(super) fn rechecks(&mut self, written: &[usize]) -> Vec<Recheck> {
        let mut affected: BTreeMap<usize, u64> = BTreeMap::new();
        for (block, bits) in written.iter().flat_map(|slot| &self.readers[*slot]) {
            *affected.entry(*block).or_default() |= bits;
        }
        affected.into_iter().map(|(block, bits)| self.recheck(block, bits)).collect()
    }

    #[inline(always)]
    pub(super) fn apply(&self, rechecks: &[Recheck], marking: &mut DenseMarking) {
        let (values, tables) = (&marking.slots.values[..], &self.tables[..]);
        for recheck in rechecks {
            let allowed = |lookup: &Lookup| {
                let value = values[lookup.slot as usize].max(lookup.least.into()).min(lookup.most.into());
                tables[(lookup.origin + value as isize) as usize]
            };
            let lookups = &self.lookups[recheck.from as usize..recheck.to as usize];
            let open = lookups.iter().fold(recheck.affected, |open, lookup| open & allowed(lookup));
            let block = &mut marking.blocks[recheck.block];
            block.open = block.open & !recheck.affected | open;
            block.touched |= recheck.affected;
        }
        for (id, arc) in &self.heavy {
            if arc.holds(&marking.slots) != Ok(true) {
                marking.blocks[seat(*id).0].open &= !seat(*id).1;
            }
        }
    }
}
