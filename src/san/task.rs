//! What an engine is asked: one quantity of a net that has the observers it needs.

use std::borrow::Cow;

use crate::expr::{Expr, Number, Operator};
use crate::net::measure::{Measure, Quantity, Reward};
use crate::net::watch::Watch;
use crate::net::{Net, TransitionId};

pub(crate) struct Task<'a> {
    /// Borrowed if the measure adds nothing to it.
    pub net: Cow<'a, Net>,
    pub quantity: Quantity,
    /// The figure is 1 less the quantity.
    pub complement: bool,
    /// Its precision is relative to 1 less the figure.
    pub of_complement: bool,
    /// What tells how near a rare target is: the measure's own word, the timer of a `since` in the
    /// target, and the distance between the sides of a target that is a comparison.
    pub importance: Option<Expr>,
    pub timer: Option<TransitionId>,
    pub shortfall: Option<Expr>,
}

/// The condition whose probability is asked for.
fn target(quantity: &Quantity) -> Option<&Expr> {
    match quantity {
        Quantity::Reach { target, .. } => Some(target),
        _ => quantity.reward()?.condition.as_ref(),
    }
}

/// An integer that grows as a comparison comes nearer to holding.
fn shortfall(condition: &Expr, holds: bool) -> Option<Expr> {
    match condition {
        Expr::Not(inner) => shortfall(inner, !holds),
        Expr::Binary(operator, Number::Int, sides) => {
            let [left, right] = (**sides).clone();
            let less = |left, right| Expr::binary(Operator::Subtract, Number::Int, left, right);
            match (operator, holds) {
                (Operator::Greater | Operator::AtLeast, true)
                | (Operator::Less | Operator::AtMost, false) => Some(less(left, right)),
                (Operator::Greater | Operator::AtLeast | Operator::Less | Operator::AtMost, _) => {
                    Some(less(right, left))
                }
                (Operator::Equal, true) | (Operator::Unequal, false) => {
                    Some(less(Expr::int(0), Expr::Abs(Number::Int, Box::new(less(left, right)))))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

impl<'a> Task<'a> {
    /// `quantity` is that of `measure`, or one of its bounds.
    pub(crate) fn new(net: &'a Net, measure: &Measure, mut quantity: Quantity) -> Self {
        let (mut net, mut importance) = (Cow::Borrowed(net), measure.importance.clone());
        let Measure { mut complement, of_complement, .. } = *measure;
        if let Some(reward) = quantity.parts().0.filter(|_| of_complement)
            && let Some(condition) = reward.condition.take()
        {
            (*reward, complement) = (Reward::indicator(condition.negated()), true);
        }
        let mut timer = None;
        for (number, watch) in measure.watches.iter().enumerate() {
            let (placeholder, (variable, own)) = (Watch::placeholder(number), net.to_mut().watch(watch));
            for expr in quantity.expressions().into_iter().chain(&mut importance) {
                *expr = expr.substitute(&|leaf| if *leaf == placeholder { &variable } else { leaf }.clone());
            }
            if target(&quantity).is_some_and(|target| target.reads(&|it| Expr::Variable(it) == variable)) {
                timer = timer.or(own);
            }
        }
        let shortfall = target(&quantity).and_then(|target| shortfall(target, true));
        if (net.is_from_diagram() || !net.stepped.is_empty()) && !quantity.parts().1.is_empty() {
            net.to_mut().test_at_rest(&mut quantity);
        }
        Self { net, quantity, complement, of_complement, importance, timer, shortfall }
    }

    /// Whether the precision is relative to 1 less the quantity.
    pub(super) fn counts_complement(&self) -> bool {
        self.complement != self.of_complement
    }
}
