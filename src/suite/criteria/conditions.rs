//! The criteria on guards: each outcome, each condition deciding it (MC/DC), and the bounds of comparisons.

use indexmap::IndexMap;

use super::{Account, Goals};
use crate::expr::{Expr, Number, Operator, Printer, Type, real_bits};
use crate::net::drawing::Guard;
use crate::net::{ElementId, Moment, Net, Role, TransitionId};

/// A real counts as next to a bound if it is nearer than this. It lets the solver take a thousandth.
const NEAR: f64 = 0.0015;

/// A guard, with each transition that reads it and what else must hold there for it to matter.
struct Decision {
    element: ElementId,
    /// The element's id, with a number if that has several guards.
    key: String,
    guard: Expr,
    written: bool,
    sites: Vec<(TransitionId, Expr)>,
}

/// A part of a guard with no `&&`, `||` or `!` in it.
struct Condition {
    expr: Expr,
    /// That the rest of the guard leaves the outcome to it.
    decides: Expr,
    /// Then the guard is its opposite.
    negated: bool,
}

fn decisions(goals: &Goals) -> Vec<Decision> {
    let mut found: IndexMap<ElementId, Vec<Decision>> = IndexMap::new();
    for branch in &goals.drawing.branches {
        for (at, drawn) in branch.guards.iter().enumerate() {
            let guard = drawn.condition();
            let tested =
                |element: &ElementId| guard != Expr::TRUE && !goals.net.elements[*element].environment;
            let Some(element) = drawn.element().filter(tested) else { continue };
            let others = branch.guards.iter().enumerate().filter(|(other, _)| *other != at);
            // A guard before a junction is read even if no way leads on, but only then is it sure to matter.
            let site = (branch.transition, Expr::all(others.map(|(_, other)| other.condition())));
            let own = found.entry(element).or_default();
            if let Some(known) = own.iter_mut().find(|known| known.guard == guard) {
                known.sites.push(site);
                continue;
            }
            let id = &goals.net.elements[element].id;
            let key = if own.is_empty() { id.clone() } else { format!("{id}#{}", own.len() + 1) };
            own.push(Decision {
                element,
                key,
                guard,
                written: matches!(drawn, Guard::Written(..)),
                sites: vec![site],
            });
        }
    }
    found.sort_unstable_keys();
    found.into_values().flatten().collect()
}

fn can_fail(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(Operator::Divide | Operator::Remainder, _, parts) if parts[1].constant().is_none())
        || expr.operands().iter().any(can_fail)
}

fn conditions(expr: &Expr, decides: Expr, negated: bool, found: &mut Vec<Condition>) {
    match expr {
        Expr::Const(..) => {}
        Expr::Not(inner) => conditions(inner, decides, !negated, found),
        Expr::All(parts) | Expr::Any(parts) => {
            let neutral = |part: &Expr| {
                if matches!(expr, Expr::All(_)) { part.clone() } else { part.clone().negated() }
            };
            for (at, part) in parts.iter().enumerate() {
                // A later part that divides may have no value unless this one lets it be read.
                let shielded = |other: &&Expr| !can_fail(other);
                let others = parts[..at].iter().chain(parts[at + 1..].iter().filter(shielded));
                conditions(
                    part,
                    Expr::all([decides.clone()].into_iter().chain(others.map(neutral))),
                    negated,
                    found,
                );
            }
        }
        _ => found.push(Condition { expr: expr.clone(), decides, negated }),
    }
}

/// `expr` as a user would write it.
pub(in crate::suite) fn text(expr: &Expr, net: &Net) -> String {
    match expr.operands() {
        [Expr::Tokens(place), _] if *expr == Expr::marked(*place) && net.is_from_diagram() => {
            let state =
                net.places[*place].state.map_or(&net.places[*place].id, |state| &net.elements[state].name);
            format!("in({state})")
        }
        _ => Printer(net).expression(expr),
    }
}

impl Decision {
    fn conditions(&self) -> Vec<Condition> {
        let mut found = Vec::new();
        conditions(if self.written { &self.guard } else { &Expr::TRUE }, Expr::TRUE, false, &mut found);
        found
    }

    /// Adds the goal that the guard is read with `condition` holding, which gives it this `outcome`.
    fn ask(&self, goals: &mut Goals, id: String, what: String, condition: &Expr, outcome: bool) {
        let subject = &goals.net.elements[self.element];
        let needs = if outcome { Some(self.element) } else { subject.source };
        let never = format!(
            "whenever values give {what}, its source is not active, its event does not occur, or another transition goes first"
        );
        let account = Account {
            impossible: Some(format!("no values give {what}")),
            ..Account::new(vec![self.element], Vec::from_iter(needs), never)
        };
        let goal = goals.add(id, format!("{}: {what}", subject.name), account);
        for (site, others) in &self.sites {
            let (net, condition) = (&mut goals.net, Expr::all([others.clone(), condition.clone()]));
            let passing = condition.reads(&|variable| net.variables[variable].role == Role::Parameter);
            // A step whose guard is false is no step, so the goal is to stand before it.
            if !outcome && net.transitions[*site].priority == 0 && !passing {
                let ready = Expr::all(net.transitions[*site].arc_conditions().chain([condition]));
                net.probes.add(Moment::Rest, goal, ready);
            } else {
                net.probes.add(
                    if outcome { Moment::Fired(*site) } else { Moment::Tried(*site) },
                    goal,
                    condition,
                );
            }
        }
    }
}

fn literal(expr: &Expr, holds: bool) -> Expr {
    if holds { expr.clone() } else { expr.clone().negated() }
}

pub(super) fn guards(goals: &mut Goals) {
    for decision in decisions(goals) {
        for outcome in [true, false] {
            let id = format!("guard:{}:{outcome}", decision.key);
            decision.ask(
                goals,
                id,
                format!("the outcome {outcome}"),
                &literal(&decision.guard, outcome),
                outcome,
            );
        }
    }
}

pub(super) fn mcdc(goals: &mut Goals) {
    for decision in decisions(goals) {
        for (condition, number) in decision.conditions().into_iter().zip(1..) {
            for value in [true, false] {
                let id = format!("mcdc:{}:{number}:{value}", decision.key);
                let what = format!("`{}` {value} and deciding", text(&condition.expr, &goals.net));
                let shown = Expr::all([condition.decides.clone(), literal(&condition.expr, value)]);
                decision.ask(goals, id, what, &shown, value != condition.negated);
            }
        }
    }
}

/// Whether `expr` is a number, and no Boolean or literal.
pub(in crate::suite) fn is_number(expr: &Expr, net: &Net) -> bool {
    match expr {
        Expr::Const(type_, _) => matches!(type_, Type::Int | Type::Real),
        Expr::Variable(variable) => matches!(net.variables[*variable].domain.type_, Type::Int | Type::Real),
        Expr::Tokens(_) => !net.is_from_diagram(),
        Expr::Binary(operator, ..) => !operator.compares(),
        Expr::Conditional(parts) => is_number(&parts[1], net),
        Expr::Abs(..) | Expr::Convert(..) => true,
        Expr::Not(_) | Expr::All(_) | Expr::Any(_) => false,
    }
}

/// That `left` is next below `right`, at it, or next above it, for `side` -1, 0 or 1.
fn beside(number: Number, [left, right]: [&Expr; 2], side: i64) -> Expr {
    let compare = |operator, bound: Expr| Expr::binary(operator, number, left.clone(), bound);
    let shifted = |by: Expr| Expr::binary(Operator::Add, number, right.clone(), by);
    match (number, side) {
        (_, 0) => compare(Operator::Equal, right.clone()),
        (Number::Int, _) => compare(Operator::Equal, shifted(Expr::int(side))),
        (Number::Real, _) => {
            let far = shifted(Expr::Const(Type::Real, real_bits(NEAR * side as f64)));
            let (low, high) = if side < 0 { (far, right.clone()) } else { (right.clone(), far) };
            Expr::all([compare(Operator::Greater, low), compare(Operator::Less, high)])
        }
    }
}

pub(super) fn boundaries(goals: &mut Goals) {
    for decision in decisions(goals) {
        for (condition, number) in decision.conditions().into_iter().zip(1..) {
            let Expr::Binary(operator, kind, parts) = &condition.expr else { continue };
            if !parts.iter().all(|part| is_number(part, &goals.net)) {
                continue;
            }
            // The side that varies is the one to speak of.
            let flip = if parts[0].constant().is_some() { -1 } else { 1 };
            let [left, right] = if flip < 0 { [&parts[1], &parts[0]] } else { [&parts[0], &parts[1]] };
            let holds =
                |side: i64| Expr::compare(*operator, Expr::int(side * flip), Expr::int(0)) == Expr::TRUE;
            for (side, word) in [(-1, "below"), (0, "at"), (1, "above")] {
                if side != 0 && holds(side) == holds(0) {
                    continue;
                }
                let just = if side == 0 { "" } else { "just " };
                let what = format!(
                    "`{}` {just}{word} `{}` and deciding",
                    text(left, &goals.net),
                    text(right, &goals.net)
                );
                let shown = Expr::all([condition.decides.clone(), beside(*kind, [left, right], side)]);
                let id = format!("boundary:{}:{number}:{word}", decision.key);
                decision.ask(goals, id, what, &shown, holds(side) != condition.negated);
            }
        }
    }
}
