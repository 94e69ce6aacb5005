//! Calls of the linear solver. It asserts that its numbers stay finite, and on some programs they do not.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use good_lp::{ResolutionError, SolverModel};

thread_local!(static SOLVING: Cell<bool> = const { Cell::new(false) });

/// Solves `model`. A panic of the solver is one more way for it to give up.
pub(super) fn solve<M: SolverModel<Error = ResolutionError>>(
    model: M,
) -> Result<M::Solution, ResolutionError> {
    guarded(|| model.solve()).unwrap_or(Err(ResolutionError::Other("the solver lost its precision")))
}

/// Runs `work`, which calls the solver. It gives nothing if that panics.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    SOLVING.set(true);
    let done = catch_unwind(AssertUnwindSafe(work));
    SOLVING.set(false);
    done.ok()
}

/// Whether a panic on this thread is the solver's, and so no news for the user.
pub(crate) fn is_solving() -> bool {
    SOLVING.get()
}
