//! Step unfolding as an engine.

use super::replay::Announcing;
use super::schedule::NOT_REPLAYED;
use super::{Goal, Method, Verdict, is_covered_at_start};
use crate::expr::{Domain, Expr, Stmt, Target};
use crate::net::{Net, Role};
use crate::reach::game::{Attempt, Budget};
use crate::reach::steps::{Outcome, find};

pub(super) fn attempt(net: &Net, target: &Expr, mut budget: Budget) -> Attempt {
    let mut spent = false;
    let outcome = find(net, target, &mut || {
        spent = budget.is_late() || !budget.spend();
        spent
    });
    match outcome {
        Outcome::Witness(firings) => Attempt::Reached(firings),
        Outcome::Unreachable(proof) => Attempt::Unreachable(proof),
        Outcome::Unknown(_) if spent => Attempt::Spent,
        Outcome::Unknown(reason) => Attempt::Stuck(reason),
    }
}

/// For a reactive net: the verdict, or why there will be none. Nothing if a larger budget may help.
pub(super) fn settle(net: &Net, goal: &Goal, budget: Budget) -> Option<Result<Verdict, String>> {
    let attempt = match goal {
        Goal::Marking(target) => attempt(net, target, budget),
        Goal::Cover(element) if is_covered_at_start(net, *element) => attempt(net, &Expr::TRUE, budget),
        // With priorities, being enabled is not enough to fire, so a variable records the firing.
        Goal::Cover(element) => {
            let mut net = net.clone();
            let covered = net.add_variable(String::new(), Domain::BOOL, Role::Internal);
            for transition in net.transitions.values_mut().filter(|it| it.covers.contains(element)) {
                transition.operator.push(Stmt::Assign(Target::Variable(covered), Expr::TRUE));
            }
            attempt(&net, &Expr::Variable(covered), budget)
        }
    };
    Some(match attempt {
        Attempt::Reached(firings) => {
            let witness = Announcing::new(net).firings(goal, &firings);
            witness.map(|it| Verdict::Reached(Method::Steps, it)).ok_or_else(|| NOT_REPLAYED.to_owned())
        }
        Attempt::Unreachable(proof) => Ok(Verdict::Unreachable(Method::Steps, proof)),
        Attempt::Stuck(reason) => Err(reason),
        Attempt::Spent => return None,
    })
}
