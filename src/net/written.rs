//! Builds a net that was written as one, so that its places and transitions are its own elements.

use super::{Element, ElementKind, Net, Origin, Place, PlaceId, Transition, TransitionId};
use crate::diagnostic::Location;
use crate::expr::{Expr, Number, Operator};

impl Net {
    pub(crate) fn add_own_place(&mut self, id: String, initial: i64, location: Location) -> PlaceId {
        let state =
            Some(self.elements.push(Element::new(ElementKind::State, id.clone(), id.clone(), location)));
        self.places.push(Place { id, initial, origin: Origin { element: state, ..Origin::default() }, state })
    }

    /// The transition must have all its arcs.
    pub(crate) fn add_own_transition(
        &mut self,
        mut transition: Transition,
        location: Location,
    ) -> TransitionId {
        let id = &transition.id;
        let element =
            self.elements.push(Element::new(ElementKind::Transition, id.clone(), id.clone(), location));
        transition.origin.element = Some(element);
        let entered = transition.outputs.iter().filter_map(|arc| self.places[arc.place].state);
        transition.covers = [element].into_iter().chain(entered).collect();
        self.transitions.push(transition)
    }
}

impl Transition {
    /// `rate` times the number of firings that its input tokens allow at once, up to `servers`.
    /// None if nothing bounds that number.
    pub(crate) fn served(&self, rate: Expr, servers: Option<i64>) -> Option<Expr> {
        if servers == Some(1) {
            return Some(rate);
        }
        let real = |operator, left, right| Expr::binary(operator, Number::Real, left, right);
        let degrees = self.inputs.iter().map(|arc| {
            let tokens = Expr::Convert(Number::Real, Box::new(Expr::Tokens(arc.place)));
            let weight = Expr::real(arc.weight as f64);
            // Division of integers would say the same, but a rate that is written out may not hold one.
            let whole = real(
                Operator::Subtract,
                tokens.clone(),
                real(Operator::Remainder, tokens.clone(), weight.clone()),
            );
            if arc.weight == 1 { tokens } else { real(Operator::Divide, whole, weight) }
        });
        let degree = degrees
            .chain(servers.map(|servers| Expr::real(servers as f64)))
            .reduce(|one, other| real(Operator::Min, one, other))?;
        Some(real(Operator::Multiply, rate, degree))
    }
}
