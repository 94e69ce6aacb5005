//! Time in fixed steps: an exponential delay that runs as a step begins ends with it, with the
//! probability of its rate times the step.
//!
//! The delays of one state, or with an input place in common, exclude each other. All others are independent.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::{Case, Delay, Net, Origin, Place, Transition, TransitionId, set};
use crate::expr::{Domain, Expr, Number, Operator, Stmt};
use crate::ids::Id;

fn reals(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr::binary(operator, Number::Real, left, right)
}

impl Net {
    /// Each step lasts `seconds`, and is ended by a transition with the delay `tick`.
    pub(crate) fn take_steps(&mut self, seconds: f64, tick: Delay) {
        // With other delays, the steps must keep their beat while none of these runs.
        let may_pause =
            self.transitions.values().flat_map(|it| &it.delay).all(|delay| delay.rate().is_some());
        let lively = if may_pause { self.deadlock().negated() } else { Expr::TRUE };
        let mut operator = Vec::new();
        for rivals in self.rival_delays() {
            self.draw_among(&rivals, seconds, &mut operator);
        }
        let step = Transition::new(self.unused_name("step"), Origin::default());
        self.transitions.push(Transition { predicate: lively, operator, delay: Some(tick), ..step });
    }

    /// The exponential transitions, in the sets that exclude each other.
    fn rival_delays(&self) -> Vec<Vec<TransitionId>> {
        let (count, drawn) = (self.transitions.len(), self.is_from_diagram());
        let is_exponential =
            |id: &TransitionId| self.transitions[*id].delay.as_ref().is_some_and(|it| it.rate().is_some());
        let mut sets = UnionFind::new(count + self.places.len());
        for (id, transition) in self.transitions.iter() {
            let places =
                transition.inputs.iter().filter(|_| is_exponential(&id)).map(|arc| count + arc.place.index());
            // Entering a state restarts all its timers.
            let timers =
                transition.restarts.iter().filter(|it| drawn && is_exponential(it)).map(|it| it.index());
            for other in places.chain(timers) {
                sets.union(id.index(), other);
            }
        }
        let mut groups: IndexMap<usize, Vec<TransitionId>> = IndexMap::new();
        for id in self.transitions.ids().filter(is_exponential) {
            groups.entry(sets.find(id.index())).or_default().push(id);
        }
        groups.into_values().collect()
    }

    /// Adds what fires at most one of `rivals` at the end of a step, and to `tick` what gives each its probability.
    fn draw_among(&mut self, rivals: &[TransitionId], seconds: f64, tick: &mut Vec<Stmt>) {
        let Transition { id: name, origin, .. } = self.transitions[rivals[0]].clone();
        let mut draw = Transition {
            predicate: Expr::FALSE,
            ..Transition::new(format!("{name}_in_step"), origin.clone())
        };
        for id in rivals {
            let (share, own) = (self.add_own_variable("share", Domain::REAL), self.transitions[*id].clone());
            let Some(rate) = own.delay.as_ref().and_then(Delay::rate) else { continue };
            let if_enabled = |value| Expr::conditional(own.enabling(), value, Expr::real(0.0));
            tick.push(set(share, if_enabled(reals(Operator::Multiply, rate.clone(), Expr::real(seconds)))));
            self.stepped.push((
                *id,
                Expr::all([own.enabling(), reals(Operator::Unequal, rate.clone(), Expr::real(0.0))]),
            ));
            let clear = set(share, Expr::real(0.0));
            for restarting in self.transitions.values_mut().filter(|it| it.restarts.contains(id)) {
                restarting.restarts.retain(|it| it != id);
                restarting.operator.push(clear.clone());
            }
            let place =
                Place { id: self.unused_name("chosen"), initial: 0, origin: origin.clone(), state: None };
            let chosen = self.places.push(place);
            draw.predicate =
                Expr::any([draw.predicate, reals(Operator::Unequal, Expr::Variable(share), Expr::real(0.0))]);
            draw.operator.push(clear);
            draw.cases.push(Case {
                weight: if_enabled(Expr::Variable(share)),
                operator: Vec::new(),
                outputs: vec![chosen.into()],
            });
            let own = &mut self.transitions[*id];
            (own.delay, own.reactivation) = (None, None);
            own.inputs.push(chosen.into());
            self.put_last(*id);
        }
        let shares: Vec<Expr> = draw.cases.iter().map(|case| case.weight.clone()).collect();
        let rest = reals(Operator::Subtract, Expr::real(1.0), Expr::sum(Number::Real, &shares));
        let too_long = reals(Operator::Less, rest.clone(), Expr::real(-1e-12));
        let fail = Stmt::Fail(
            "the step is too long: the rates times the step make a probability above 1".to_owned(),
        );
        draw.operator.insert(0, Stmt::If(too_long, vec![fail], Vec::new()));
        let weight = reals(Operator::Max, rest, Expr::real(0.0));
        draw.cases.push(Case { weight, operator: Vec::new(), outputs: Vec::new() });
        let draw = self.transitions.push(draw);
        self.put_last(draw);
    }
}
