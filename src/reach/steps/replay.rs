//! Plays on the kernel what a solver has suggested.

use crate::expr::Expr;
use crate::net::{Cause, Driver, Fault, Kernel, Marking, Net, TransitionId};

/// Whether `firings`, immediate ones included, are a run that ends in a stable marking that meets `target`.
pub(super) fn reaches(net: &Net, firings: &[TransitionId], target: &Expr) -> bool {
    let kernel = Kernel::new(net);
    let mut script = Script { kernel: &kernel, rest: firings, strayed: false };
    let (mut marking, mut rivals, mut first) = (Marking::initial(net), Vec::new(), None);
    while kernel.run(first, &mut marking, &mut rivals, &mut script).is_ok() && !script.strayed {
        let Some(&next) = script.rest.first() else { return target.holds(&marking) == Ok(true) };
        if !kernel.has_tokens(next, &marking) || kernel.predicate_holds(next, &marking) != Ok(true) {
            break;
        }
        first = Some(next);
    }
    false
}

struct Script<'a> {
    kernel: &'a Kernel<'a>,
    rest: &'a [TransitionId],
    /// The kernel had to fire something else.
    strayed: bool,
}

impl Driver for Script<'_> {
    fn choose(&mut self, rivals: &[TransitionId], marking: &Marking) -> Result<Option<TransitionId>, Fault> {
        let mut chosen = None;
        for rival in rivals {
            if self.kernel.predicate_holds(*rival, marking)?
                && (chosen.is_none() || self.rest.first() == Some(rival))
            {
                chosen = Some(*rival);
            }
        }
        Ok(chosen)
    }

    fn firing(&mut self, transition: TransitionId, _: &Marking) {
        self.strayed |= self.rest.split_off_first() != Some(&transition);
    }

    fn choose_case(&mut self, _: TransitionId, _: &Marking) -> Result<usize, Cause> {
        Err(Cause::NoCase)
    }
}
