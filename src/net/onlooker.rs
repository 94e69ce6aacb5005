//! A driver for single firings.

use super::{Cause, Driver, Fault, Marking, TransitionId};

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
}
