//! What a search may take a net with random delays for.

use super::{Delay, Label, Net, Role, TICKS_PER_SECOND, Transition, TransitionId};
use crate::diagnostic::Diagnostic;
use crate::expr::{Domain, Expr, Number, Operator, Stmt, Target, real};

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
    /// In a diagram, the tester says when any random delay ends. With `ignore_timing`, every other delay becomes a timer of no particular length.
    ///
    /// The error names a transition that would be misread.
    pub(crate) fn untimed(&self, ignore_timing: bool) -> Result<Self, Box<Diagnostic>> {
        let random = self.transitions.values().any(|it| matches!(it.delay, Some(Delay::Random(_))));
        let (mut net, drawn) = (self.clone(), self.is_from_diagram());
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
                _ if drawn && transition.reactivation.is_none() => {}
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
        net.transitions.ids().for_each(|id| net.leave_to_tester(id));
        Ok(net)
    }

    /// Makes a random timer a step. Where its law has a shortest or a longest delay, the step is
    /// not possible before the one, and the timer ends by itself at the other.
    fn leave_to_tester(&mut self, id: TransitionId) {
        let timer = self.transitions[id].clone();
        let Some(Delay::Random(distribution)) = &timer.delay else { return };
        let (shortest, longest) =
            distribution.constant_law().and_then(Result::ok).map_or((0.0, None), |it| it.support());
        let fixed = |seconds: f64, slack: f64, round: fn(f64) -> f64| {
            Some(round(seconds * TICKS_PER_SECOND + slack) / TICKS_PER_SECOND)
                .filter(|seconds| *seconds > 0.0 && super::ticks(*seconds).is_some())
                .map(|seconds| Delay::Fixed(Expr::real(seconds)))
        };
        let label =
            self.is_environment(id).then(|| Label::Decision(self.add_signal(&timer.id, Vec::new(), true)));
        self.transitions[id] = Transition { delay: None, label, ..timer.clone() };
        if let Some(rate) = distribution.rate() {
            require_positive(&mut self.transitions[id], rate);
        }
        let mut timers = Vec::new();
        if let delay @ Some(_) = longest.and_then(|longest| fixed(longest, -1e-6, f64::ceil)) {
            timers.push(self.transitions.push(Transition {
                id: format!("{}_latest", timer.id),
                delay,
                ..timer.clone()
            }));
        }
        if let delay @ Some(_) = fixed(shortest, 1e-6, f64::floor) {
            let ripe = self.add_variable(
                self.unused_name(&format!("{}_ripe", timer.id)),
                Domain::BOOL,
                Role::Internal,
            );
            let set = |value| Stmt::Assign(Target::Variable(ripe), value);
            let disarms = |other: &Transition| other.inputs.iter().any(|arc| timer.inputs.contains(arc));
            for other in self.transitions.values_mut().filter(|it| disarms(it) || it.restarts.contains(&id)) {
                other.operator.push(set(Expr::FALSE));
            }
            let step = &mut self.transitions[id];
            step.predicate = Expr::all([step.predicate.clone(), Expr::Variable(ripe)]);
            timers.push(self.transitions.push(Transition {
                reads: timer.inputs.clone(),
                predicate: Expr::Variable(ripe).negated(),
                operator: vec![set(Expr::TRUE)],
                delay,
                ..Transition::new(format!("{}_earliest", timer.id), timer.origin.clone())
            }));
        }
        for other in self.transitions.values_mut().filter(|it| it.restarts.contains(&id)) {
            other.restarts.retain(|it| *it != id);
            other.restarts.extend(&timers);
        }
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
