//! Changes to all the operators of a net at once.

use super::{Net, SignalId};
use crate::expr::{Expr, Stmt};

impl Net {
    /// Calls `edit` on each list of statements, nested ones included.
    pub(crate) fn edit_code(&mut self, edit: &mut dyn FnMut(&mut Vec<Stmt>)) {
        fn descend(code: &mut Vec<Stmt>, edit: &mut dyn FnMut(&mut Vec<Stmt>)) {
            edit(code);
            for statement in code {
                if let Stmt::If(_, then, otherwise) = statement {
                    descend(then, edit);
                    descend(otherwise, edit);
                }
            }
        }
        for transition in self.transitions.values_mut() {
            descend(&mut transition.operator, edit);
            transition.cases.iter_mut().for_each(|case| descend(&mut case.operator, edit));
        }
    }

    /// Follows each statement that sends `signal` with what `more` makes of its arguments.
    pub(crate) fn after_sending(&mut self, signal: SignalId, more: impl Fn(&[Expr]) -> Vec<Stmt>) {
        self.edit_code(&mut |code| {
            for at in (0..code.len()).rev() {
                if let Stmt::Send { signal: sent, arguments, .. } = &code[at]
                    && *sent == signal
                {
                    let more = more(arguments);
                    code.splice(at + 1..at + 1, more);
                }
            }
        });
    }
}
