//! A diagram's net without its tester, so that it runs by itself.

use super::{Label, Net, Origin, Role, Transition, TransitionId, VariableId, set};
use crate::expr::{Domain, Expr};

impl Net {
    /// Takes out the steps of signals that are no inputs, and makes control cycles run until one fires nothing.
    pub(crate) fn close(&mut self) {
        if !self.is_from_diagram() {
            return;
        }
        for transition in self.transitions.values_mut() {
            if matches!(transition.label, Some(Label::Input(signal)) if !self.signals[signal].input) {
                (transition.predicate, transition.priority) = (Expr::FALSE, 1);
            }
        }
        if let Some(cycle) = self.transitions.find(|it| it.label == Some(Label::Cycle)) {
            let moved = self.add_own_variable("moved", Domain::BOOL);
            let movers = self.transitions.values_mut().filter(|it| !it.covers.is_empty());
            movers.for_each(|transition| transition.operator.push(set(moved, Expr::TRUE)));
            self.put_last(cycle);
            let cycle = &mut self.transitions[cycle];
            (cycle.label, cycle.predicate) = (None, Expr::Variable(moved));
            cycle.operator.push(set(moved, Expr::FALSE));
        }
        // Arguments are no part of a marking, and would multiply the states.
        let arguments = self.variables.iter().filter(|(_, it)| it.role == Role::Parameter);
        let cleared: Vec<_> =
            arguments.map(|(id, it)| (id, Expr::Const(it.domain.type_, it.initial))).collect();
        self.keep_equal("forget", cleared);
    }

    pub(super) fn add_own_variable(&mut self, name: &str, domain: Domain) -> VariableId {
        self.add_variable(self.unused_name(name), domain, Role::Internal)
    }

    /// Makes a transition immediate, and the last of those to fire.
    pub(super) fn put_last(&mut self, id: TransitionId) {
        self.transitions.values_mut().filter(|it| it.priority > 0).for_each(|it| it.priority += 1);
        self.transitions[id].priority = 1;
    }

    /// Adds what gives these variables these values, all at once, just before a marking is stable.
    pub(super) fn keep_equal(&mut self, name: &str, values: Vec<(VariableId, Expr)>) {
        let differs = |(id, value): &(VariableId, Expr)| {
            Expr::equals(self.variables[*id].domain.type_, Expr::Variable(*id), value.clone()).negated()
        };
        let predicate = Expr::any(values.iter().map(differs));
        if predicate != Expr::FALSE {
            let operator = values.into_iter().map(|(id, value)| set(id, value)).collect();
            let id = self.transitions.push(Transition {
                predicate,
                operator,
                ..Transition::new(name.to_owned(), Origin::default())
            });
            self.put_last(id);
        }
    }
}
