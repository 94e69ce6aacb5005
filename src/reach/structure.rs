//! Proofs that need no search: what the arcs and single predicates of a net rule out.

use crate::expr::solver::{Answer, Unknowns, solve};
use crate::expr::{Domain, Enumerations, Expr, Type};
use crate::ids::Table;
use crate::net::{ElementId, Label, Net, VariableId};

/// Why an element can never be covered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// No values at all meet its guard.
    Guard,
    /// No path of arcs brings tokens to it, even if every guard that can hold does.
    Path,
}

/// Lets each variable take every value that it could have in any marking.
struct AnyValue<'a>(&'a Net);

impl Unknowns for AnyValue<'_> {
    fn enumerations(&self) -> &Enumerations {
        &self.0.enumerations
    }

    fn unknown(&self, variable: VariableId) -> (Domain, i64) {
        let (domain, initial) = self.0.unknown(variable);
        match self.0.variables[variable].role.is_in_marking() {
            true => (
                domain.range.map_or(Domain::between(i64::MIN, i64::MAX), |(least, greatest)| {
                    Domain::between(least.min(0), greatest.max(0))
                }),
                initial,
            ),
            false => (domain, initial),
        }
    }
}

/// False only if no values at all meet `predicate`.
pub(crate) fn can_hold(predicate: &Expr, net: &Net) -> bool {
    // The solver knows reals as inputs only, and no places.
    let stored_real = |it: VariableId| {
        net.variables[it].role.is_in_marking() && net.variables[it].domain.type_ == Type::Real
    };
    *predicate == Expr::TRUE
        || predicate.reads(&stored_real)
        || solve(predicate, &AnyValue(net)) != Answer::Impossible
}

/// For each element, what plainly keeps it from being covered, if anything does.
pub(crate) fn obstacles(net: &Net) -> Table<ElementId, Option<Obstacle>> {
    let possible = net.transitions.map(|transition| can_hold(&transition.predicate, net));
    let mut marked = net.places.map(|place| place.initial > 0);
    let mut fired = net.transitions.map(|_| false);
    // A transition waits at the first place that it lacks, and is looked at again once that is marked.
    let (mut waiting, mut pending) =
        (net.places.map(|_| Vec::new()), net.transitions.ids().collect::<Vec<_>>());
    while let Some(id) = pending.pop() {
        let transition = &net.transitions[id];
        let sent = !matches!(transition.label, Some(Label::Input(signal)) if !net.signals[signal].input);
        if let Some(arc) = transition.needs().find(|arc| !marked[arc.place]) {
            waiting[arc.place].push(id);
        } else if possible[id] && sent {
            fired[id] = true;
            for place in transition.all_outputs().map(|arc| arc.place).chain(transition.assigned_places()) {
                marked[place] = true;
                pending.append(&mut waiting[place]);
            }
        }
    }
    let mut obstacles = net.elements.map(|_| Some(Obstacle::Path));
    // The transitions that test an element's guard are those with a predicate that it is the origin of.
    let mut tests = net.elements.map(|_| (false, false));
    for (id, transition) in net.transitions.iter() {
        if let Some(element) = transition.origin.element.filter(|_| transition.predicate != Expr::TRUE) {
            tests[element].0 |= !possible[id] && !transition.origin.rule.ends_with("false");
            tests[element].1 |= possible[id] && !transition.origin.rule.ends_with("false");
        }
    }
    tests
        .iter()
        .filter(|(_, (never, ever))| *never && !ever)
        .for_each(|(element, _)| obstacles[element] = Some(Obstacle::Guard));
    for (_, transition) in net.transitions.iter().filter(|(id, _)| fired[*id]) {
        transition.covers.iter().for_each(|element| obstacles[*element] = None);
    }
    // A transition that was left out could lead anywhere.
    if net.elements.values().any(|element| element.left_out.is_some()) {
        obstacles.values_mut().for_each(|obstacle| *obstacle = obstacle.filter(|it| *it == Obstacle::Guard));
    }
    net.places
        .iter()
        .filter(|(id, _)| marked[*id])
        .filter_map(|(_, place)| place.state)
        .for_each(|state| obstacles[state] = None);
    obstacles
}
