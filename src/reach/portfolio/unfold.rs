//! Step unfolding as an engine of the portfolio.

use std::borrow::Cow;

use super::{Goal, is_covered_at_start};
use crate::expr::{Domain, Expr, Stmt, Target};
use crate::net::Role;
use crate::reach::game::{Attempt, Budget, Class, Game};
use crate::reach::steps::{self, Outcome};

/// Each goal comes with its target. `budget.work` counts the times that the unfolding asks whether to stop.
pub(super) fn attempts(game: &Game, goals: &[(&Goal, &Expr)], mut budget: Budget) -> Vec<Attempt> {
    let mut net = Cow::Borrowed(game.net);
    let target = |&(goal, target): &(&Goal, &Expr)| match goal {
        // An immediate transition is enabled in no stable marking, so it must leave a sign of its firing.
        Goal::Cover(element) if game.class == Class::Reactive && !is_covered_at_start(game.net, *element) => {
            let net = net.to_mut();
            let sign = net.add_variable(String::new(), Domain::BOOL, Role::Internal);
            for transition in &game.covering[*element] {
                net.transitions[*transition].operator.push(Stmt::Assign(Target::Variable(sign), Expr::TRUE));
            }
            Expr::Variable(sign)
        }
        _ => target.clone(),
    };
    let targets: Vec<Expr> = goals.iter().map(target).collect();
    let mut stopped = false;
    let outcomes = steps::find(&net, &Vec::from_iter(&targets), &mut || {
        stopped |= budget.is_late() || !budget.spend();
        stopped
    });
    let attempt = |outcome| match outcome {
        Outcome::Witness(firings) => Attempt::Reached(firings),
        Outcome::Unreachable(proof) => Attempt::Unreachable(proof),
        Outcome::Unknown(_) if stopped => Attempt::Spent,
        Outcome::Unknown(reason) => Attempt::Stuck(reason),
    };
    outcomes.into_iter().map(attempt).collect()
}
