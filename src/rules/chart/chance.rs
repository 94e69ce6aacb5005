//! Probabilistic branches: which guards are probabilities, and where they may stand.

use super::reading::argument_of;
use super::{Chart, Guard, Kind, Trigger};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Ast, parse_expression};
use crate::ids::Table;
use crate::net::{Element, ElementId};

/// The probability, if the guard is `0.95`, `probability(p)` or `prob(p)`.
pub(super) fn probability(guard: &str) -> Option<Ast> {
    match (
        parse_expression(guard).ok()?,
        ["probability", "prob"].iter().find_map(|it| argument_of(guard, it)),
    ) {
        (number @ Ast::Real(_), _) => Some(number),
        (Ast::Opaque(_), Some(argument)) => parse_expression(argument).ok(),
        _ => None,
    }
}

/// Gives each `else` beside probabilities the rest, and reports those that cannot be drawn.
pub(super) fn settle(chart: &mut Chart, elements: &Table<ElementId, Element>, diagnostics: &mut Diagnostics) {
    let mut refuse = |element: Option<ElementId>, message: &str, hint: &str| {
        diagnostics.extend(element.map(|it| elements[it].blame(Diagnostic::error(message).hint(hint))));
    };
    for edge in chart.edges.values().filter(|edge| matches!(edge.guard, Guard::Else)) {
        if edge.triggers.iter().any(|it| matches!(it, Trigger::Random(_))) {
            let message = "each random delay is an event of its own, so this `else` stands against nothing";
            refuse(
                edge.element,
                message,
                "lead one transition with the delay to a choice, and put the guards after it",
            );
        }
    }
    for id in chart.nodes.ids() {
        if !chart.is_probabilistic(id) {
            continue;
        }
        let (node, mut has_rest) = (&mut chart.nodes[id], false);
        // The branch is drawn when it is reached, and not before the step.
        node.kind = if node.kind == Kind::Junction { Kind::Choice } else { node.kind };
        let branches = matches!(node.kind, Kind::Choice | Kind::Initial | Kind::History { .. });
        for edge in &node.outgoing {
            let edge = &mut chart.edges[*edge];
            match edge.guard {
                Guard::Chance(_) if !branches || !edge.triggers.is_empty() => refuse(
                    edge.element,
                    "a probability stands on a branch of a choice, which has no trigger",
                    "lead the transition to a choice, and give the probabilities to its branches",
                ),
                Guard::Chance(_) => {}
                _ if !branches => {}
                Guard::Else if !std::mem::replace(&mut has_rest, true) => edge.guard = Guard::Chance(None),
                _ => refuse(
                    edge.element.or(Some(node.element)),
                    "other branches from here have a probability, and this one has none",
                    "write `[probability(0.1)]`, or `[else]` on one branch for the rest; a condition needs a choice of its own",
                ),
            }
        }
    }
}
