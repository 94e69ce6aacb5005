//! The state equation, `marking = initial + incidence * firings`, with the marking substituted away.
//!
//! Atoms here range over the slots of a marking, followed by one slot for each column's firing count.

use std::collections::BTreeMap;

use super::program::Inequality;
use crate::reach::condition::{Atom, Slot};
use crate::reach::incidence::Incidence;

/// A slot's value: a constant plus a weighted sum of unknowns.
#[derive(Default)]
struct Form {
    constant: i128,
    terms: Vec<(usize, i128)>,
}

pub(super) struct System {
    forms: Vec<Form>,
    pub unknowns: usize,
    /// What every marking meets: no place is negative, and no variable leaves its range.
    pub bounds: Vec<Inequality>,
}

impl System {
    /// Only the columns in `live` fire. Of the slots that are not counted, only those in `read` get a value.
    pub(super) fn new(incidence: &Incidence, live: &[bool], read: &[Slot]) -> Self {
        let mut unknowns = 0;
        let mut fresh = || {
            unknowns += 1;
            unknowns - 1
        };
        let mut forms: Vec<Form> = incidence
            .rows
            .iter()
            .map(|row| Form { constant: row.initial.into(), terms: Vec::new() })
            .collect();
        for (column, live) in incidence.columns.iter().zip(live) {
            let count = live.then(&mut fresh);
            for (slot, by) in column.changes.iter().filter(|(slot, _)| incidence.rows[*slot].counted) {
                forms[*slot].terms.extend(count.map(|count| (count, i128::from(*by))));
            }
            forms.push(Form { constant: 0, terms: count.map(|count| (count, 1)).into_iter().collect() });
        }
        for &slot in read.iter().filter(|slot| !incidence.rows[**slot].counted) {
            forms[slot] = match incidence.rows[slot].least {
                Some(least) => Form { constant: least.into(), terms: vec![(fresh(), 1)] },
                None => Form { constant: 0, terms: vec![(fresh(), 1), (fresh(), -1)] },
            };
        }
        let mut this = Self { forms, unknowns, bounds: Vec::new() };
        for (slot, row) in incidence.rows.iter().enumerate() {
            let from = |least: i128| Atom::sum([slot], least);
            let atoms = [
                row.least.map(|it| from(it.into())),
                row.greatest.map(|it| from(i128::from(it) + 1).negated()),
            ];
            for atom in atoms.iter().flatten() {
                let binding = |it: &Inequality| it.least > 0 || it.terms.iter().any(|(_, by)| *by < 0);
                this.bounds.extend(Some(this.inequality(atom)).filter(binding));
            }
        }
        this
    }

    pub(super) fn inequality(&self, atom: &Atom) -> Inequality {
        let (mut terms, mut least) = (BTreeMap::new(), atom.least);
        for &(slot, by) in &atom.terms {
            least -= i128::from(by) * self.forms[slot].constant;
            for (unknown, weight) in &self.forms[slot].terms {
                *terms.entry(*unknown).or_insert(0) += i128::from(by) * weight;
            }
        }
        Inequality { terms: terms.into_iter().filter(|(_, by)| *by != 0).collect(), least }.tightened()
    }

    /// The value of every slot at `point`.
    pub(super) fn values(&self, point: &[f64]) -> Vec<f64> {
        let value = |form: &Form| {
            form.constant as f64 + form.terms.iter().map(|(at, by)| *by as f64 * point[*at]).sum::<f64>()
        };
        self.forms.iter().map(value).collect()
    }
}
