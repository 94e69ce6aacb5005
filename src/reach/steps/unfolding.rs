//! A run of K steps as constraints.
//!
//! A step goes through the transitions in a fixed order, and may fire each on the marking that the
//! earlier ones have left. So it fires many at once, even ones that feed each other, and is a real
//! firing sequence whatever their arcs, predicates, operators and priorities. It may also fire none.

use super::code::Evaluator;
use super::logic::Logic;
use super::outline::Outline;
use crate::expr::Expr;
use crate::ids::{Id, Table};
use crate::net::{PlaceId, TransitionId};

/// Whether a transition has its tokens and a predicate that is not false; and whether it has its
/// tokens and a predicate that cannot be evaluated.
#[derive(Clone)]
struct Readiness<Bit> {
    enabled: Bit,
    faulty: Bit,
}

pub(super) struct Unfolding<'a, L: Logic> {
    pub logic: L,
    outline: &'a Outline<'a>,
    /// The marking at the end.
    pub slots: Vec<L::Int>,
    /// The run has met a fault of the model. From there on, its markings mean nothing.
    pub faulted: L::Bit,
    /// What is known to hold of `slots`.
    readiness: Table<TransitionId, Option<Readiness<L::Bit>>>,
    /// How often each transition fires, in the order of the run.
    pub firings: Vec<(TransitionId, L::Int)>,
    pub steps: usize,
}

impl<'a, L: Logic> Unfolding<'a, L> {
    pub(super) fn from_start(logic: L, outline: &'a Outline<'a>) -> Self {
        let slots = outline.initial().map(|value| logic.constant(value)).collect();
        Self::new(logic, outline, slots)
    }

    pub(super) fn new(logic: L, outline: &'a Outline<'a>, slots: Vec<L::Int>) -> Self {
        let (faulted, readiness) = (logic.truth(false), outline.rules.map(|_| None));
        Self { logic, outline, slots, faulted, readiness, firings: Vec::new(), steps: 0 }
    }

    fn evaluator(&mut self) -> Evaluator<'_, L> {
        Evaluator {
            logic: &mut self.logic,
            outline: self.outline,
            slots: &mut self.slots,
            faults: Vec::new(),
        }
    }

    /// Whether `expr` holds, and whether it is `reached` and cannot be evaluated.
    fn evaluate(&mut self, reached: &L::Bit, expr: &Expr) -> (L::Bit, L::Bit) {
        let mut evaluator = self.evaluator();
        let holds = evaluator.condition(reached, expr);
        (holds, evaluator.logic.any(&evaluator.faults))
    }

    fn readiness(&mut self, id: TransitionId) -> Readiness<L::Bit> {
        if let Some(known) = &self.readiness[id] {
            return known.clone();
        }
        let rule = &self.outline.rules[id];
        let mut arcs = Vec::new();
        for (arc, needed) in
            rule.at_least.iter().map(|it| (it, true)).chain(rule.fewer_than.iter().map(|it| (it, false)))
        {
            let enough = self.logic.reaches(&self.slots[arc.place.index()], arc.weight.into());
            arcs.push(if needed { enough } else { self.logic.not(&enough) });
        }
        let tokens = self.logic.all(&arcs);
        let (holds, faulty) = self.evaluate(&tokens, &self.outline.net.transitions[id].predicate);
        let proper = self.logic.and(&tokens, &holds);
        let readiness = Readiness { enabled: self.logic.or(&proper, &faulty), faulty };
        self.readiness[id].insert(readiness).clone()
    }

    /// That no transition with a priority above `priority` is enabled.
    fn is_calm_above(&mut self, priority: u32) -> L::Bit {
        let Outline { net, immediate, .. } = self.outline;
        let higher = immediate.iter().filter(|id| net.transitions[**id].priority > priority);
        let enabled: Vec<_> = higher.map(|id| self.readiness(*id).enabled).collect();
        let some = self.logic.any(&enabled);
        self.logic.not(&some)
    }

    /// Whether the run ends in a stable marking that meets `target`, with no fault on the way; and
    /// whether it meets a fault.
    pub(super) fn ending(&mut self, target: &Expr) -> (L::Bit, L::Bit) {
        let stable = self.is_calm_above(0);
        let (holds, undefined) = self.evaluate(&stable, target);
        let faulted = self.logic.or(&self.faulted, &undefined);
        (self.logic.all(&[stable, holds, self.logic.not(&faulted)]), faulted)
    }

    /// Adds a step. False if the solver is spent, which leaves the unfolding of no use.
    #[must_use]
    pub(super) fn extend(&mut self) -> bool {
        for id in &self.outline.order {
            let count = self.repeated(*id).unwrap_or_else(|| self.once(*id));
            self.firings.push((*id, count));
            if self.logic.is_spent() {
                return false;
            }
        }
        self.steps += 1;
        true
    }

    fn changed(&mut self, slot: usize) {
        self.outline.readers[slot].iter().for_each(|reader| self.readiness[*reader] = None);
    }

    fn repeated(&mut self, id: TransitionId) -> Option<L::Int> {
        let (transition, rule) = (&self.outline.net.transitions[id], &self.outline.rules[id]);
        if !self.outline.immediate.is_empty()
            || transition.predicate != Expr::TRUE
            || !transition.operator.is_empty()
        {
            return None;
        }
        let count = self.logic.repeat(rule, &mut self.slots)?;
        for slot in rule.changes.iter().map(|(place, _)| place.index()) {
            self.slots[slot] = self.logic.within(&self.slots[slot], self.outline.ranges[slot]);
            self.changed(slot);
        }
        Some(count)
    }

    fn once(&mut self, id: TransitionId) -> L::Int {
        let outline = self.outline;
        let transition = &outline.net.transitions[id];
        let (own, calm) = (self.readiness(id), self.is_calm_above(transition.priority));
        let allowed = self.logic.and(&own.enabled, &calm);
        if allowed == self.logic.truth(false) {
            return self.logic.constant(0);
        }
        let fires = self.logic.choice();
        self.logic.require_any(&[self.logic.not(&fires), allowed]);
        // The kernel reads the predicates of all rivals before it picks one.
        let rivals = outline
            .immediate
            .iter()
            .filter(|it| outline.net.transitions[**it].priority == transition.priority);
        let unreadable: Vec<_> = rivals.map(|it| self.readiness(*it).faulty).chain([own.faulty]).collect();
        let unreadable = self.logic.any(&unreadable);
        let mut faults = vec![self.faulted.clone(), self.logic.and(&fires, &unreadable)];
        if transition.operator.is_empty() {
            outline.rules[id].changes.iter().for_each(|(place, change)| self.shift(&fires, *place, *change));
        } else {
            transition.inputs.iter().for_each(|arc| self.shift(&fires, arc.place, -arc.weight));
            let before = self.slots.clone();
            let mut evaluator = self.evaluator();
            evaluator.execute(&fires, &transition.operator);
            faults.append(&mut evaluator.faults);
            for (slot, before) in before.iter().enumerate() {
                if self.slots[slot] != *before {
                    self.changed(slot);
                }
            }
            transition.outputs.iter().for_each(|arc| self.shift(&fires, arc.place, arc.weight));
        }
        self.faulted = self.logic.any(&faults);
        self.logic.number(&fires)
    }

    fn shift(&mut self, fires: &L::Bit, place: PlaceId, change: i64) {
        let (slot, change) = (place.index(), i128::from(change));
        let most = self.outline.ranges[slot].1;
        // Where it fires, the place is within its bounds before and after. That makes a safe place one gate.
        let least = (-change).max(0);
        let before = self.logic.assuming(&self.slots[slot], (least, most.min(most - change).max(least)));
        let after = self.logic.add(&before, &self.logic.constant(change));
        self.evaluator().store(fires, slot, &after);
        self.changed(slot);
    }
}
