//! Conditions that every firing sequence meets, but that a solution of the state equation need not.
//!
//! Traps are as in Esparza and Melzer, "Verification of safety properties using integer programming".
//! Both traps and siphons are also sought among just the transitions that a solution fires.

use crate::reach::condition::{Atom, Condition, Slot};
use crate::reach::incidence::Incidence;

pub(super) struct Cuts<'a> {
    pub incidence: &'a Incidence,
    /// The columns that may fire at all.
    pub live: &'a [bool],
}

fn members(set: &[bool]) -> impl Iterator<Item = usize> {
    (0..set.len()).filter(|at| set[*at])
}

impl Cuts<'_> {
    fn counts(&self, test: impl Fn(usize) -> bool) -> impl Iterator<Item = Slot> {
        members(self.live).filter(move |at| test(*at)).map(|at| self.incidence.rows.len() + at)
    }

    /// The places that are sure to hold a token after `column` has fired.
    fn leaves_marked(&self, column: usize) -> impl Iterator<Item = Slot> {
        let column = &self.incidence.columns[column];
        let kept = column.needs.iter().filter(|(slot, tokens)| column.change(*slot) > -tokens);
        let raised = column.changes.iter().filter(|(slot, by)| *slot < self.incidence.places && *by > 0);
        raised.chain(kept).map(|(slot, _)| *slot)
    }

    fn marks(&self, column: usize, set: &[bool]) -> bool {
        self.leaves_marked(column).any(|place| set[place])
    }

    /// A trap of the columns in `among`, once marked, stays so. This finds one that the columns in
    /// `fired` or the start mark, but that has only `empty` places.
    pub(super) fn trap(
        &self,
        among: &[bool],
        fired: &[bool],
        empty: impl Fn(Slot) -> bool,
    ) -> Option<Condition> {
        let (rows, columns) = (&self.incidence.rows, &self.incidence.columns);
        let mut largest: Vec<bool> = (0..rows.len())
            .map(|slot| slot < self.incidence.places && rows[slot].counted && empty(slot))
            .collect();
        let mut pending: Vec<usize> = members(among).collect();
        while let Some(column) = pending.pop() {
            if !among[column] || self.marks(column, &largest) {
                continue;
            }
            for &(slot, by) in &columns[column].changes {
                if by < 0 && std::mem::take(&mut largest[slot]) {
                    pending.extend(
                        rows[slot].raisers.iter().copied().chain(rows[slot].needers.iter().map(|it| it.0)),
                    );
                }
            }
        }
        let filled = |place: &Slot| rows[*place].raisers.iter().any(|column| fired[*column]);
        let seed = members(&largest)
            .find(|place| rows[*place].initial > 0)
            .or_else(|| members(&largest).find(filled))?;
        // A small trap says more than a large one.
        let mut trap = vec![false; rows.len()];
        trap[seed] = true;
        let mut pending = rows[seed].lowerers.clone();
        while let Some(column) = pending.pop() {
            if among[column] && !self.marks(column, &trap) {
                let place = self
                    .leaves_marked(column)
                    .filter(|it| largest[*it])
                    .min_by_key(|it| rows[*it].lowerers.len())?;
                trap[place] = true;
                pending.extend(&rows[place].lowerers);
            }
        }
        let drains = |column: usize| {
            columns[column].changes.iter().any(|(slot, by)| *by < 0 && trap[*slot])
                && !self.marks(column, &trap)
        };
        let marked_or_drained = Atom::sum(members(&trap).chain(self.counts(drains)), 1).into();
        if rows[seed].initial > 0 {
            return Some(marked_or_drained);
        }
        let never_marked = Atom::sum(self.counts(|column| self.marks(column, &trap)), 1).negated();
        Some(Condition::any([never_marked.into(), marked_or_drained]))
    }

    /// The places where `column` needs more tokens than there are at the start.
    fn lacks(&self, column: usize) -> impl Iterator<Item = Slot> {
        let needs = self.incidence.columns[column].needs.iter();
        needs.filter(|(slot, tokens)| *tokens > self.incidence.rows[*slot].initial).map(|(slot, _)| *slot)
    }

    /// Those of the columns in `among` that can get their tokens from each other, and the slots that they raise.
    pub(super) fn supplied(&self, among: &[bool]) -> (Vec<bool>, Vec<bool>) {
        let (rows, columns) = (&self.incidence.rows, &self.incidence.columns);
        let (mut supplied, mut raised) = (vec![false; columns.len()], vec![false; rows.len()]);
        let mut pending: Vec<usize> = members(among).collect();
        while let Some(column) = pending.pop() {
            if supplied[column] || !among[column] || self.lacks(column).any(|place| !raised[place]) {
                continue;
            }
            supplied[column] = true;
            for slot in columns[column].touched().filter(|slot| columns[column].change(*slot) >= 0) {
                if !std::mem::replace(&mut raised[slot], true) {
                    pending.extend(rows[slot].needers.iter().map(|(needer, _)| *needer));
                }
            }
        }
        (supplied, raised)
    }

    /// Finds places for whose tokens some of the columns in `fired` wait on each other. Either no
    /// column that waits for them fires, or one fires that fills them from outside.
    pub(super) fn siphon(&self, fired: &[bool]) -> Option<Condition> {
        let rows = &self.incidence.rows;
        let (supplied, raised) = self.supplied(fired);
        let mut siphon = vec![false; rows.len()];
        let mut pending = vec![members(fired).find(|column| !supplied[*column])?];
        while let Some(column) = pending.pop() {
            if fired[column] && !self.lacks(column).any(|place| siphon[place]) {
                let place =
                    self.lacks(column).filter(|it| !raised[*it]).min_by_key(|it| rows[*it].raisers.len())?;
                siphon[place] = true;
                pending.extend(&rows[place].raisers);
            }
        }
        let waits = |column: usize| self.lacks(column).any(|place| siphon[place]);
        let fills = |at: usize| {
            let column = &self.incidence.columns[at];
            !waits(at) && column.touched().any(|slot| siphon[slot] && column.change(slot) >= 0)
        };
        Some(Condition::any([
            Atom::sum(self.counts(waits), 1).negated().into(),
            Atom::sum(self.counts(fills), 1).into(),
        ]))
    }
}
