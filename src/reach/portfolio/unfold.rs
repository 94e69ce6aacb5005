//! Step unfolding as an engine of the portfolio.

use super::{Goal, is_covered_at_start};
use crate::expr::{Domain, Expr, Operator, Stmt, Target};
use crate::net::Role;
use crate::reach::condition;
use crate::reach::game::{Attempt, Budget, Class, Game};
use crate::reach::steps::{self, Outcome};

/// `budget.work` counts the times that the unfolding asks whether to stop.
pub(super) fn attempt(game: &Game, goal: &Goal, target: &condition::Target, mut budget: Budget) -> Attempt {
    let mut stopped = false;
    let mut stop = || {
        stopped |= budget.is_late() || !budget.spend();
        stopped
    };
    let outcome = match goal {
        // An immediate transition is enabled in no stable marking, so it must leave a sign of its firing.
        Goal::Cover(element) if game.class == Class::Reactive && !is_covered_at_start(game.net, *element) => {
            let mut net = game.net.clone();
            let sign = net.add_variable(net.unused_name("covered"), Domain::between(0, 1), Role::Internal);
            for transition in net.transitions.values_mut().filter(|it| it.covers.contains(element)) {
                transition.operator.push(Stmt::Assign(Target::Variable(sign), Expr::int(1)));
            }
            steps::find(&net, &Expr::compare(Operator::Equal, Expr::Variable(sign), Expr::int(1)), &mut stop)
        }
        _ => steps::find(game.net, &target.expr, &mut stop),
    };
    match outcome {
        Outcome::Witness(firings) => Attempt::Reached(firings),
        Outcome::Unreachable(proof) => Attempt::Unreachable(proof),
        Outcome::Unknown(_) if stopped => Attempt::Spent,
        Outcome::Unknown(reason) => Attempt::Stuck(reason),
    }
}
