//! A driver for single firings.

use super::{Cause, Driver, Fault, InvariantId, Marking, SignalId, TransitionId, VariableId};
use crate::expr::{Expr, Target};

/// Drives a firing that leaves nothing to choose, and watches nothing.
#[derive(Default)]
pub(crate) struct Onlooker {
    /// The case to take, if the transition has cases.
    pub case: Option<usize>,
}

impl Driver for Onlooker {
    fn choose(&mut self, _: &[TransitionId], _: &Marking) -> Result<Option<TransitionId>, Fault> {
        Ok(None)
    }
    fn choose_case(&mut self, _: TransitionId, _: &Marking) -> Result<usize, Cause> {
        self.case.ok_or(Cause::NoCase)
    }
    fn firing(&mut self, _: TransitionId) {}
    fn testing(&mut self, _: &Expr, _: &Marking) {}
    fn storing(&mut self, _: Target, _: &Expr, _: &Marking) {}
    fn passing(&mut self, _: VariableId, _: &Expr, _: &Marking) {}
    fn moved(&mut self, _: Option<VariableId>, _: VariableId) {}
    fn sent(&mut self, _: SignalId, _: Vec<i64>, _: bool) {}
    fn broke(&mut self, _: InvariantId) {}
}
