//! The text of values, guards and behaviours.

use super::{Builder, DEPTH_LIMIT};
use crate::diagnostic::Diagnostic;
use crate::uml::Text;
use crate::uml::xmi::graph::{Element, Target};
use crate::uml::xmi::kinds::MACHINES;

/// Values refer to each other, so they may form a cycle. Real ones have a handful of parts.
const VALUE_PART_LIMIT: usize = 10_000;

pub(super) fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether `name` is one of `stems` with or without a number, as tools make them up.
pub(super) fn is_generated(name: &str, stems: &[&str]) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_' || c == ' ');
    stems.iter().any(|known| known.eq_ignore_ascii_case(stem))
}

impl Builder<'_> {
    pub(super) fn text(&self, element: Element, body: &str) -> Text {
        Text { body: with_plain_line_ends(body.trim()), location: self.graph.location(element) }
    }

    /// A value specification as its author would type it.
    pub(super) fn value(&self, value: Element) -> Option<String> {
        self.value_within(value, &mut { VALUE_PART_LIMIT }, 0)
    }

    /// Past a limit it gives nothing, and leaves no `parts`.
    fn value_within(&self, value: Element, parts: &mut usize, depth: usize) -> Option<String> {
        *parts = if depth < DEPTH_LIMIT { parts.saturating_sub(1) } else { 0 };
        if *parts == 0 {
            return None;
        }
        let graph = self.graph;
        let written = graph.text(value, "body").or(graph.text(value, "value")).map(str::to_owned);
        // A literal that has its type's default is written without a value.
        written.or_else(|| match graph.kind(value) {
            "LiteralBoolean" => Some("false".into()),
            "LiteralInteger" | "LiteralUnlimitedNatural" | "LiteralReal" => Some("0".into()),
            "InstanceValue" => match graph.target(value, "instance")? {
                Ok(instance) => graph.name(instance),
                Err(missing) => missing.name().map(str::to_owned),
            },
            "Expression" | "StringExpression" => {
                let operands = graph.all(value, "operand").into_iter();
                let operands: Option<Vec<_>> =
                    operands.map(|operand| self.value_within(operand, parts, depth + 1)).collect();
                Some(applied(graph.text(value, "symbol")?, &operands?))
            }
            _ => match graph.one(value, "expr") {
                Some(inner) => self.value_within(inner, parts, depth + 1),
                None => graph.text(value, "expr").map(str::to_owned),
            },
        })
    }

    /// The condition of a constraint: its specification, else a name that its author typed.
    fn condition(&mut self, owner: Element, constraint: Element) -> Option<Text> {
        const STEMS: &[&str] = &[
            "constraint",
            "interactionconstraint",
            "guard",
            "unnamed",
            "specification",
            "literalstring",
            "opaqueexpression",
            "undefined",
        ];
        let graph = self.graph;
        let specification = graph.one(constraint, "specification");
        let value = specification.unwrap_or(constraint);
        self.check_bodies(value);
        // A number that was never filled in is a slip, and not the condition `0`.
        let is_blank_number =
            matches!(graph.kind(value), "LiteralReal" | "LiteralInteger") && !graph.has(value, "value");
        let inline =
            || graph.text(constraint, "specification").filter(|_| specification.is_none()).map(str::to_owned);
        let mut parts = VALUE_PART_LIMIT;
        let written = self.value_within(value, &mut parts, 0).filter(|_| !is_blank_number).or_else(inline);
        if parts == 0 {
            let message = format!(
                "the guard holds itself, or passes the limit of {VALUE_PART_LIMIT} parts or {DEPTH_LIMIT} levels; \
                 it is read as an unknown condition"
            );
            self.warn(owner, &message, "type it as an opaque expression");
            return Some(self.unknown_condition(constraint, &self.label(constraint)));
        }
        if let Some(body) = written.filter(|body| body != "undefined") {
            return Some(self.text(value, &body));
        }
        let mut names =
            specification.into_iter().chain([constraint]).filter_map(|element| graph.name(element));
        if let Some(name) = names.find(|name| !is_generated(name, STEMS)) {
            return Some(self.text(constraint, &name));
        }
        let has_parts = ["behavior", "instance", "operand", "expr", "min", "max"]
            .iter()
            .any(|part| graph.has(value, part));
        let is_in_label = graph.text(owner, "name").is_some_and(|name| name.contains('['));
        if is_in_label || !(has_parts || is_blank_number) {
            return None;
        }
        self.warn(
            owner,
            "the guard has no text, and is read as an unknown condition",
            "type it as an opaque expression",
        );
        Some(self.unknown_condition(constraint, &self.label(constraint)))
    }

    /// What tells an element without a name from the others.
    pub(super) fn label(&self, element: Element) -> String {
        self.graph
            .id(element)
            .map_or_else(|| format!("line_{}", self.graph.location(element).line), str::to_owned)
    }

    /// Prose, which becomes an input: a guard that is lost must not turn into one that always holds.
    fn unknown_condition(&self, element: Element, id: &str) -> Text {
        self.text(element, &format!("unknown guard {id}"))
    }

    /// The guard of a transition or an operand. Without one, the constraints that it owns count.
    pub(super) fn guard(&mut self, owner: Element) -> Option<Text> {
        let graph = self.graph;
        let mut constraints: Vec<Target> = graph.targets(owner, "guard");
        if constraints.is_empty() {
            constraints = graph.targets(owner, "preCondition");
        }
        let after = graph.all(owner, "postCondition");
        let rules = graph.all(owner, "ownedRule");
        if constraints.is_empty() {
            let is_condition =
                |&rule: &Element| matches!(graph.kind(rule), "Constraint" | "InteractionConstraint");
            constraints
                .extend(rules.iter().copied().filter(|r| is_condition(r) && !after.contains(r)).map(Ok));
        }
        for rule in rules {
            if !constraints.iter().flatten().any(|&used| used == rule) {
                self.unchecked(rule);
            }
        }
        let mut conditions = Vec::new();
        for constraint in constraints {
            conditions.extend(match constraint {
                Ok(constraint) => self.condition(owner, constraint),
                Err(missing) => {
                    self.dangling(owner, "guard", missing, "it is read as an unknown condition");
                    Some(self.unknown_condition(owner, missing.id))
                }
            });
        }
        conditions.dedup_by(|a, b| a.body == b.body);
        conditions.into_iter().reduce(|a, b| Text { body: format!("({}) && ({})", a.body, b.body), ..a })
    }

    /// Says that a constraint has no part in the behaviour.
    pub(super) fn unchecked(&mut self, constraint: Element) {
        let diagnostic = match self.graph.kind(constraint) {
            "TimeConstraint" | "DurationConstraint" => {
                Diagnostic::note("time and duration constraints are not checked")
                    .hint("model a deadline as a transition with `after(...)`")
            }
            _ => Diagnostic::note("constraints other than guards are not checked")
                .hint("state an invariant under `invariants` in a spec"),
        };
        self.report_once(constraint, diagnostic);
    }

    /// Several bodies say the same in several languages, so only the first counts.
    fn check_bodies(&mut self, element: Element) {
        let mut bodies = self.graph.texts(element, "body");
        if bodies.next().is_some_and(|first| bodies.any(|other| other != first)) {
            self.warn(
                element,
                "of several bodies only the first is read",
                "put the whole text into one body",
            );
        }
    }

    /// The texts of the behaviours under `property`: an effect, or an entry, exit or do action.
    pub(super) fn behaviours(&mut self, owner: Element, property: &str) -> Vec<Text> {
        let graph = self.graph;
        let mut texts = Vec::new();
        for behaviour in graph.targets(owner, property) {
            match behaviour {
                Ok(machine) if property == "doActivity" && MACHINES.contains(&graph.kind(machine)) => {}
                Ok(behaviour) => texts.extend(self.behaviour(behaviour)),
                Err(missing) => {
                    self.dangling(owner, &format!("behaviour under `{property}`"), missing, "it is left out");
                }
            }
        }
        texts
    }

    fn behaviour(&mut self, behaviour: Element) -> Vec<Text> {
        let graph = self.graph;
        self.check_bodies(behaviour);
        if let Some(body) = graph.text(behaviour, "body") {
            return vec![self.text(behaviour, body)];
        }
        if let Some(statements) = self.activity(behaviour) {
            return statements;
        }
        if MACHINES.contains(&graph.kind(behaviour)) || graph.kind(behaviour) == "Interaction" {
            self.warn(
                behaviour,
                "this behaviour cannot run as an action; its name stands for it",
                "make it a do-activity or a submachine",
            );
        }
        // A name keeps its line breaks here, since they separate statements.
        let operation = graph.one(behaviour, "specification");
        let name = [behaviour].into_iter().chain(operation).find_map(|element| graph.text(element, "name"));
        name.map(|name| self.text(behaviour, name)).into_iter().collect()
    }
}

/// An expression tree's node as text.
fn applied(symbol: &str, operands: &[String]) -> String {
    let is_infix =
        !symbol.starts_with(char::is_alphabetic) || matches!(symbol, "and" | "or" | "implies" | "mod");
    match operands {
        [] => symbol.to_owned(),
        [_, _, ..] if is_infix => format!("({})", operands.join(&format!(" {symbol} "))),
        _ => format!("{symbol}({})", operands.join(", ")),
    }
}
