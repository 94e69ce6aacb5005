//! The names that measures and queries may use, beside the ids of the net.

use indexmap::IndexMap;

use super::States;
use crate::expr::{Enumerations, Expr, Problem, Scope, Typed};
use crate::net::TransitionId;
use crate::net::doubt::Doubt;

pub(crate) type Names = IndexMap<String, Typed>;

/// Names that hide those of an outer scope. A state is among them as `in(State)`.
pub(crate) struct Layered<'a> {
    pub own: &'a Names,
    pub outer: &'a dyn Scope,
}

impl Scope for Layered<'_> {
    fn enumerations(&self) -> &Enumerations {
        self.outer.enumerations()
    }

    fn lookup(&self, name: &str) -> Option<Typed> {
        self.own.get(name).cloned().or_else(|| self.outer.lookup(name))
    }

    fn known(&self) -> Vec<&str> {
        self.own.keys().map(String::as_str).chain(self.outer.known()).collect()
    }

    fn active(&self, state: &str) -> Result<Expr, Problem> {
        self.own
            .get(&format!("in({state})"))
            .map_or_else(|| self.outer.active(state), |it| Ok(it.expr.clone()))
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Vocabulary {
    /// Constants, labels, and short names for places and variables.
    pub names: Names,
    /// For each atomic model or machine, what its names mean in each of its instances.
    pub instances: IndexMap<String, Vec<Names>>,
    /// Names for an activity in all the instances of its model.
    pub activities: IndexMap<String, Vec<TransitionId>>,
    pub states: States,
    pub doubts: Vec<Doubt>,
}
