//! Signals that do nothing, whatever the variables hold.

use super::{Request, Source, Stepper, Stimulus};
use crate::expr::{Expr, Stmt, Target};
use crate::net::{Transition, VariableId};

impl Stepper<'_> {
    /// Whether `stimulus` is a signal that does nothing at any stable marking with the tokens of `source`.
    pub(in crate::reach) fn always_drops(&mut self, source: Source, stimulus: &Stimulus) -> bool {
        let (net, request) = (self.kernel.net, Request::new(source, stimulus));
        let Stimulus::Signal(signal) = stimulus else { return false };
        self.prepare(request);
        self.load(request, &[]);
        self.listen(*signal);
        self.driver.trail.clear();
        let traced = std::mem::replace(&mut self.driver.traces, true);
        let applied = self.apply(source, self.kernel.accepting(*signal));
        self.driver.traces = traced;
        self.driver.alternatives.clear();
        let passing = |variable: VariableId| !net.variables[variable].role.is_in_marking();
        let copies = |statement: &Stmt| matches!(statement, Stmt::Assign(Target::Variable(to), Expr::Variable(from)) if passing(*to) && passing(*from));
        // One that needs no token has a false predicate at every stable marking, and the run changes none.
        let dormant = |it: &Transition| {
            let mut steady = !it.predicate.reads(&passing);
            it.predicate.walk(&mut |node| {
                steady &= !matches!(node, Expr::Tokens(it) if net.places[*it].state.is_none())
            });
            it.priority > 0 && it.needs().next().is_none() && it.inhibitors.is_empty() && steady
        };
        let blind = |it: &Transition| {
            it.predicate == Expr::TRUE && it.cases.is_empty() && it.operator.iter().all(copies)
        };
        let mut touched = self.driver.record.touched.iter().map(|id| &net.transitions[*id]);
        touched.all(|it| blind(it) || dormant(it))
            && applied == Ok(true)
            && self.driver.trail.is_empty()
            && !self.is_watched()
            && self.pack(source)
    }
}
