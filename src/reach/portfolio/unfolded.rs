//! Step unfolding as an engine.

use super::replay::Announcing;
use super::schedule::NOT_REPLAYED;
use super::{Goal, Method, Verdict, is_covered_at_start};
use crate::expr::{Domain, Expr, Stmt, Target};
use crate::net::{Net, Role};
use crate::reach::game::{Attempt, Budget};
use crate::reach::steps::{Outcome, find};

pub(super) fn attempts(net: &Net, targets: &[&Expr], mut budget: Budget) -> Vec<Attempt> {
    let mut spent = false;
    let outcomes = find(net, targets, &mut || {
        spent = budget.is_late() || !budget.spend();
        spent
    });
    let attempt = |outcome| match outcome {
        Outcome::Witness(firings) => Attempt::Reached(firings),
        Outcome::Unreachable(proof) => Attempt::Unreachable(proof),
        Outcome::Unknown(_) if spent => Attempt::Spent,
        Outcome::Unknown(reason) => Attempt::Stuck(reason),
    };
    outcomes.into_iter().map(attempt).collect()
}

/// For a reactive net: each goal's verdict, or why there will be none. Nothing if a larger budget may help.
pub(super) fn settle(net: &Net, goals: &[&Goal], budget: Budget) -> Vec<Option<Result<Verdict, String>>> {
    let mut recording = net.clone();
    let target = |goal: &&Goal| match goal {
        Goal::Marking(target) => target.clone(),
        Goal::Cover(element) if is_covered_at_start(net, *element) => Expr::TRUE,
        // With priorities, being enabled is not enough to fire, so a variable records the firing.
        Goal::Cover(element) => {
            let covered = recording.add_variable(String::new(), Domain::BOOL, Role::Internal);
            for transition in recording.transitions.values_mut().filter(|it| it.covers.contains(element)) {
                transition.operator.push(Stmt::Assign(Target::Variable(covered), Expr::TRUE));
            }
            Expr::Variable(covered)
        }
    };
    let targets: Vec<Expr> = goals.iter().map(target).collect();
    let announcing = Announcing::new(net);
    let outcome = |(goal, attempt): (&&Goal, _)| match attempt {
        Attempt::Reached(firings) => {
            let verdict = announcing.firings(goal, &firings).map(|it| Verdict::Reached(Method::Steps, it));
            Some(verdict.ok_or_else(|| NOT_REPLAYED.to_owned()))
        }
        Attempt::Unreachable(proof) => Some(Ok(Verdict::Unreachable(Method::Steps, proof))),
        Attempt::Stuck(reason) => Some(Err(reason)),
        Attempt::Spent => None,
    };
    goals.iter().zip(attempts(&recording, &Vec::from_iter(&targets), budget)).map(outcome).collect()
}
