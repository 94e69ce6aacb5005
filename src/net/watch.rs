//! Observers: what a measure adds to a net so that it can read the past. None changes a run.

use super::measure::{Measure, Quantity, Reward};
use super::{Delay, Distribution, Net, Origin, SignalId, Transition, TransitionId, VariableId, set};
use crate::expr::{Domain, Expr, Number, Operator, Type};
use crate::ids::Id;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Event {
    Sent(SignalId),
    /// One of these fires.
    Firing(Vec<TransitionId>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Watch {
    /// As the measure has it.
    pub name: String,
    pub event: Event,
    pub kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Whether so much time, or if `strict` more, has passed since the event, or else since the start.
    Since { seconds: f64, strict: bool },
    /// How often the event has occurred, up to this.
    Count { ceiling: i64 },
}

impl Watch {
    /// Stands for a measure's watch of this number until a net has it. No net has so many variables.
    pub(crate) fn placeholder(number: usize) -> Expr {
        Expr::Variable(VariableId::from_index(u32::MAX as usize - number))
    }
}

impl Net {
    /// Adds a watch. Returns its variable, and its timer if it has one.
    pub(crate) fn watch(&mut self, Watch { name, event, kind }: &Watch) -> (Expr, Option<TransitionId>) {
        let transition = || Transition::new(name.clone(), Origin::default());
        let (variable, timer, code) = match *kind {
            Kind::Count { ceiling } => {
                let count = self.add_own_variable(name, Domain::INT);
                let next = Expr::binary(Operator::Add, Number::Int, Expr::Variable(count), Expr::int(1));
                (
                    count,
                    None,
                    vec![set(count, Expr::binary(Operator::Min, Number::Int, next, Expr::int(ceiling)))],
                )
            }
            Kind::Since { seconds, strict } => {
                let [late, seen] = [name, "seen"].map(|name| self.add_own_variable(name, Domain::BOOL));
                let timer = self.transitions.push(Transition {
                    predicate: Expr::Variable(late).negated(),
                    operator: vec![set(late, Expr::TRUE)],
                    delay: Some(Delay::Random(Distribution::just(seconds, strict))),
                    ..transition()
                });
                // Only a transition can restart a timer, and a signal may be sent under a condition.
                let priority = 1 + self.transitions.values().map(|it| it.priority).max().unwrap_or(0);
                let (predicate, operator) = (Expr::Variable(seen), vec![set(seen, Expr::FALSE)]);
                self.transitions.push(Transition {
                    predicate,
                    operator,
                    priority,
                    restarts: vec![timer],
                    ..transition()
                });
                (late, Some(timer), vec![set(late, Expr::FALSE), set(seen, Expr::TRUE)])
            }
        };
        match event {
            Event::Firing(ids) => {
                ids.iter().for_each(|id| self.transitions[*id].operator.extend_from_slice(&code))
            }
            Event::Sent(signal) => self.after_sending(*signal, |_| code.clone()),
        }
        (Expr::Variable(variable), timer)
    }

    /// Makes the conditions of `quantity` hold as they did when the net was last at rest. Half way
    /// through a transition, a machine is in none of its states; and half way through a fixed step, only some have moved.
    pub(crate) fn test_at_rest(&mut self, quantity: &mut Quantity) {
        let (mut values, opens_later) =
            (Vec::new(), matches!(quantity, Quantity::Reach { from, .. } if *from > 0.0));
        for (condition, undecided) in quantity.parts().1.into_iter().filter(|it| it.0.constant().is_none()) {
            let held = self.add_own_variable("held", Domain::BOOL);
            self.variables[held].initial = i64::from(undecided);
            // What held in a marking that ends as the window opens must not last into it.
            for timed in self.transitions.values_mut().filter(|it| opens_later && it.delay.is_some()) {
                timed.operator.push(set(held, Expr::Const(Type::Bool, i64::from(undecided))));
            }
            values.push((held, std::mem::replace(condition, Expr::Variable(held))));
        }
        self.keep_equal("rest", values);
    }

    /// Makes it remember the impulse of its last firing, if the measure asks for that at an instant.
    /// A diagram's activity is many firings: that of a timer, and all that follow at once.
    pub(crate) fn remember_impulse(&mut self, measure: &mut Measure) {
        let Quantity::Instant { reward, .. } = &mut measure.quantity else { return };
        if reward.impulses.is_empty() {
            return;
        }
        let (last, drawn) = (self.add_own_variable("impulse", Domain::REAL), self.is_from_diagram());
        for id in self.transitions.ids() {
            let impulse = reward.impulses.iter().find(|(own, _)| *own == id).map(|it| it.1.clone());
            let transition = &mut self.transitions[id];
            let value = match drawn && transition.priority > 0 {
                true => impulse.map(|impulse| Expr::sum(Number::Real, &[Expr::Variable(last), impulse])),
                false => impulse.or(Some(Expr::real(0.0))),
            };
            transition.operator.extend(value.map(|value| set(last, value)));
        }
        *reward = Reward::rate(Expr::sum(Number::Real, &[reward.rate.clone(), Expr::Variable(last)]));
    }
}
