//! What a search may take a net with random delays for.

use super::{Delay, Net, Transition};
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, Number, Operator, real};

impl Net {
    /// Whether it has what only `simulate` and `solve` can use.
    pub(crate) fn is_stochastic(&self) -> bool {
        self.transitions.values().any(|it| {
            matches!(it.delay, Some(Delay::Random(_))) || it.weight.is_some() || it.reactivation.is_some()
        })
    }

    /// The net without its randomness, with the same runs: an exponential delay may end before or
    /// after any other, so its transition is a step like those without a label.
    ///
    /// With `ignore_timing`, every other delay becomes a timer of no particular length.
    ///
    /// The error names a transition that would be misread.
    pub(crate) fn untimed(&self, ignore_timing: bool) -> Result<Self, Box<Diagnostic>> {
        let random = self.transitions.values().any(|it| matches!(it.delay, Some(Delay::Random(_))));
        let mut net = self.clone();
        for (id, transition) in self.transitions.iter() {
            let refuse = |what: String| {
                let error =
                    Diagnostic::error(format!("a search cannot follow `{}`: it has {what}", transition.id));
                Err(Box::new(self.blame(id, error.hint(
                    "`simulate` takes such a net, and `explore --ignore-timing` lets any delay end at any moment",
                ))))
            };
            let plain = &mut net.transitions[id];
            match &transition.delay {
                Some(delay) if delay.rate().is_some() => {
                    plain.delay = None;
                    require_positive(plain, &delay.parameters()[0]);
                }
                Some(_) if ignore_timing => plain.delay = Some(Delay::Fixed(Expr::real(1.0))),
                Some(Delay::Random(it)) => return refuse(format!("a delay that is {}", it.name())),
                Some(_) if random => return refuse("a deterministic delay, beside random ones".to_owned()),
                Some(_) if transition.reactivation.is_some() => return refuse("a reactivation".to_owned()),
                _ => {}
            }
            plain.reactivation = None;
            if let Some(weight) = plain.weight.take() {
                require_positive(plain, &weight);
            }
        }
        Ok(net)
    }
}

fn require_positive(transition: &mut Transition, value: &Expr) {
    // A predicate would keep the net from being plain, so none is added where the arcs say as much.
    if !is_positive(value, transition) {
        let positive = Expr::binary(Operator::Greater, Number::Real, value.clone(), Expr::real(0.0));
        transition.predicate = Expr::all([transition.predicate.clone(), positive]);
    }
}

/// Whether `value` is sure to be positive while the transition has its tokens.
fn is_positive(value: &Expr, transition: &Transition) -> bool {
    match value {
        Expr::Const(crate::expr::Type::Real, bits) => real(*bits) > 0.0,
        Expr::Const(_, value) => *value > 0,
        Expr::Tokens(place) => transition.needs().any(|arc| arc.place == *place),
        Expr::Convert(Number::Real, _)
        | Expr::Binary(Operator::Multiply | Operator::Min, ..)
        | Expr::Binary(Operator::Divide, Number::Real, _) => {
            value.operands().iter().all(|operand| is_positive(operand, transition))
        }
        _ => false,
    }
}
