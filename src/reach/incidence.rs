//! What each transition needs and changes, and the same read the other way: who touches each slot.

use std::collections::BTreeMap;

use super::condition::{Atom, Condition, Slot};
use crate::expr::{Expr, Number, Stmt, Target};
use crate::ids::Id;
use crate::net::{Case, Net, Role, Transition, TransitionId, VariableId};

/// One way to fire: a transition, with one of its cases if it has any. In a net without cases,
/// columns are numbered as transitions are.
pub(super) struct Column {
    pub transition: TransitionId,
    /// The tokens that it needs, by place.
    pub needs: Vec<(Slot, i64)>,
    /// Its constant effects, sorted. None is 0.
    pub changes: Vec<(Slot, i64)>,
    /// The slots that it changes in some other way.
    pub writes: Vec<Slot>,
}

impl Column {
    pub(super) fn change(&self, slot: Slot) -> i64 {
        self.changes.binary_search_by_key(&slot, |(known, _)| *known).map_or(0, |at| self.changes[at].1)
    }

    pub(super) fn touched(&self) -> impl Iterator<Item = Slot> {
        self.changes.iter().map(|(slot, _)| *slot).chain(self.writes.iter().copied())
    }
}

/// One slot. Its lists hold columns, in order.
#[derive(Default)]
pub(super) struct Row {
    pub initial: i64,
    /// Its value is `initial` plus the changes of the columns fired, and nothing else.
    pub counted: bool,
    pub least: Option<i64>,
    pub greatest: Option<i64>,
    pub raisers: Vec<usize>,
    pub lowerers: Vec<usize>,
    /// With the tokens needed.
    pub needers: Vec<(usize, i64)>,
    /// Those with an inhibitor arc from it, or a predicate that reads it.
    pub testers: Vec<usize>,
}

pub(super) struct Incidence {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// How many of the rows are places.
    pub places: usize,
}

impl Incidence {
    pub(super) fn new(net: &Net) -> Self {
        let places = net.places.values().map(|place| Row {
            initial: place.initial,
            counted: true,
            least: Some(0),
            ..Row::default()
        });
        let variables = net.variables.values().map(|variable| {
            let counted =
                matches!(variable.role, Role::State | Role::Internal) && variable.choices.is_empty();
            // An empty cell of a queue and an idle parameter are 0, whatever their range.
            let others =
                || variable.choices.iter().copied().chain([variable.initial]).chain((!counted).then_some(0));
            Row {
                initial: variable.initial,
                counted,
                least: variable.domain.range.map(|(least, _)| others().fold(least, i64::min)),
                greatest: variable.domain.range.map(|(_, greatest)| others().fold(greatest, i64::max)),
                ..Row::default()
            }
        });
        let mut this =
            Self { columns: Vec::new(), rows: places.chain(variables).collect(), places: net.places.len() };
        for (id, transition) in net.transitions.iter() {
            for case in transition.cases.iter().map(Some).chain(transition.cases.is_empty().then_some(None)) {
                this.push(column(id, transition, case, net), transition, net);
            }
        }
        this
    }

    fn push(&mut self, column: Column, transition: &Transition, net: &Net) {
        let at = self.columns.len();
        for &(slot, by) in &column.changes {
            let row = &mut self.rows[slot];
            if by > 0 { row.raisers.push(at) } else { row.lowerers.push(at) }
        }
        for &slot in &column.writes {
            let row = &mut self.rows[slot];
            row.counted = false;
            row.raisers.push(at);
            row.lowerers.push(at);
        }
        column.needs.iter().for_each(|&(slot, tokens)| self.rows[slot].needers.push((at, tokens)));
        let inhibitors = transition.inhibitors.iter().map(|arc| arc.place.index());
        inhibitors
            .chain(net.slots_read(&transition.predicate))
            .for_each(|slot| self.rows[slot].testers.push(at));
        self.columns.push(column);
    }

    /// The columns that may bring `atom` nearer to holding, each with by how much if that is constant.
    pub(super) fn helpers(&self, atom: &Atom) -> Vec<(usize, Option<i128>)> {
        let movers = |&(slot, by): &(Slot, i64)| {
            if by > 0 { &self.rows[slot].raisers } else { &self.rows[slot].lowerers }
        };
        let mut candidates: Vec<usize> = atom.terms.iter().flat_map(movers).copied().collect();
        candidates.sort_unstable();
        candidates.dedup();
        let gain = |at: usize| {
            let column = &self.columns[at];
            let constant = atom.terms.iter().all(|(slot, _)| !column.writes.contains(slot));
            (at, constant.then(|| atom.least - atom.deficit(|slot| column.change(slot))))
        };
        candidates.into_iter().map(gain).filter(|(_, gain)| gain.is_none_or(|gain| gain > 0)).collect()
    }

    /// The columns that can matter to `slots` in a place/transition net. Leaving the others out of a
    /// firing sequence keeps it one, with the same values in these slots.
    pub(super) fn cone(&self, slots: &[Slot], net: &Net) -> Vec<bool> {
        let mut inside = vec![false; self.columns.len()];
        // For each slot, whether its lowerers and its raisers have been taken.
        let mut taken = vec![[false; 2]; self.rows.len()];
        let mut pending: Vec<(Slot, bool)> =
            slots.iter().flat_map(|slot| [(*slot, false), (*slot, true)]).collect();
        while let Some((slot, up)) = pending.pop() {
            if std::mem::replace(&mut taken[slot][usize::from(up)], true) {
                continue;
            }
            for &at in if up { &self.rows[slot].raisers } else { &self.rows[slot].lowerers } {
                if !std::mem::replace(&mut inside[at], true) {
                    let column = &self.columns[at];
                    pending.extend(column.needs.iter().map(|(slot, _)| (*slot, true)));
                    let inhibitors = &net.transitions[column.transition].inhibitors;
                    pending.extend(inhibitors.iter().map(|arc| (arc.place.index(), false)));
                }
            }
        }
        inside
    }
}

/// A condition whose atoms know the columns that help them, and by how much if that is constant.
pub(super) enum Guide {
    Atom(Atom, Vec<(usize, Option<i128>)>),
    All(Vec<Guide>),
    Any(Vec<Guide>),
}

impl Guide {
    pub(super) fn new(condition: &Condition, incidence: &Incidence) -> Self {
        let each = |parts: &[Condition]| parts.iter().map(|part| Self::new(part, incidence)).collect();
        match condition {
            Condition::Atom(atom) => Self::Atom(atom.clone(), incidence.helpers(atom)),
            Condition::All(parts) => Self::All(each(parts)),
            Condition::Any(parts) => Self::Any(each(parts)),
        }
    }
}

fn column(id: TransitionId, transition: &Transition, case: Option<&Case>, net: &Net) -> Column {
    let variable_slot = |variable: VariableId| net.places.len() + variable.index();
    let mut needs = BTreeMap::new();
    for arc in transition.needs() {
        let tokens = needs.entry(arc.place.index()).or_insert(0);
        *tokens = arc.weight.max(*tokens);
    }
    let outputs = transition.outputs.iter().chain(case.iter().flat_map(|case| &case.outputs));
    let mut steps: Vec<(Slot, i64)> = (transition.inputs.iter().map(|arc| (arc.place.index(), -arc.weight)))
        .chain(outputs.map(|arc| (arc.place.index(), arc.weight)))
        .collect();
    let mut writes = Vec::new();
    for statement in transition.operator.iter().chain(case.iter().flat_map(|case| &case.operator)) {
        if let Some((variable, by)) = constant_step(statement) {
            steps.push((variable_slot(variable), by));
            continue;
        }
        statement.walk(&mut |inner| match inner {
            Stmt::Assign(Target::Variable(variable), _) => writes.push(variable_slot(*variable)),
            Stmt::Assign(Target::Tokens(place), _) => writes.push(place.index()),
            Stmt::Push(queue, _) | Stmt::Pop(queue) => {
                let queue = &net.queues[*queue];
                let first = variable_slot(queue.length);
                writes.extend(first..=first + queue.capacity * queue.fields.len());
            }
            Stmt::Send { .. } | Stmt::If(..) | Stmt::Assert(..) | Stmt::Fail(_) => {}
        });
    }
    let mut changes = BTreeMap::new();
    for (slot, by) in steps {
        let sum: &mut i64 = changes.entry(slot).or_default();
        match sum.checked_add(by) {
            Some(next) => *sum = next,
            None => writes.push(slot),
        }
    }
    writes.sort_unstable();
    writes.dedup();
    changes.retain(|slot, by| *by != 0 && !writes.contains(slot));
    Column {
        transition: id,
        needs: needs.into_iter().filter(|(_, tokens)| *tokens > 0).collect(),
        changes: changes.into_iter().collect(),
        writes,
    }
}

/// The variable and the amount, if `statement` is `x = x + c` or `x = x - c`.
fn constant_step(statement: &Stmt) -> Option<(VariableId, i64)> {
    let Stmt::Assign(Target::Variable(variable), value @ Expr::Binary(_, Number::Int, _)) = statement else {
        return None;
    };
    Some((*variable, super::abstraction::increment(*variable, value)?))
}
