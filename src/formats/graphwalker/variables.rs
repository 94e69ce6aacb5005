//! Which variables of the scripts can be followed, and their types.
//!
//! JavaScript declares nothing and converts freely. A variable is followed only if every value that it gets
//! is known, and has one type that the language treats as JavaScript does.

use indexmap::IndexMap;

use super::graph::ModelId;
use crate::expr::{Ast, Statement};

/// A variable's model, which a global one lacks, and its name as written.
pub(super) type Key = (Option<ModelId>, String);

pub(super) const GLOBAL: &str = "global.";

pub(super) fn key(model: ModelId, name: &str) -> Key {
    ((!name.starts_with(GLOBAL)).then_some(model), name.to_owned())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Bool,
    Int,
    Real,
    Text,
}

impl Kind {
    fn joined(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Int, Self::Real) | (Self::Real, Self::Int) => Some(Self::Real),
            _ => (self == other).then_some(self),
        }
    }
}

struct Assignment<'a> {
    model: ModelId,
    target: &'a str,
    value: &'a Ast,
    /// Those of the `if`s around it.
    conditions: Vec<&'a Ast>,
}

#[derive(Default)]
pub(super) struct Variables {
    pub kinds: IndexMap<Key, Kind>,
    /// Those that cannot be followed, each with a clause that says why.
    lost: IndexMap<Key, &'static str>,
}

impl Variables {
    /// Gives up every variable that a script which cannot be read might change.
    pub(super) fn lose_all_in(&mut self, model: ModelId, script: &str) {
        for word in script.split(|c: char| !(c.is_alphanumeric() || c == '_')).filter(|it| !it.is_empty()) {
            let global = script.contains(GLOBAL).then(|| format!("{GLOBAL}{word}"));
            for name in global.as_deref().into_iter().chain([word]) {
                self.lost.insert(key(model, name), "a script that cannot be read may change it");
            }
        }
    }

    pub(super) fn infer<'a>(&mut self, actions: impl Iterator<Item = (ModelId, &'a [Statement])>) {
        let mut assignments = Vec::new();
        actions.for_each(|(model, statements)| gather(model, statements, &[], &mut assignments));
        // Losing one variable may lose those that are computed from it.
        loop {
            self.kinds.clear();
            while self.widen(&assignments) {}
            let flawed: Vec<_> = assignments
                .iter()
                .filter_map(|it| Some((key(it.model, it.target), self.flaw(it)?)))
                .collect();
            if flawed.is_empty() {
                return;
            }
            self.lost.extend(flawed);
        }
    }

    /// Takes in the types of the values that are known so far. Returns whether that told anything new.
    fn widen(&mut self, assignments: &[Assignment]) -> bool {
        let mut changed = false;
        for assignment in assignments {
            let target = key(assignment.model, assignment.target);
            if let (false, Ok(kind)) =
                (self.lost.contains_key(&target), self.kind(assignment.model, assignment.value))
            {
                let kind = self.kinds.get(&target).map_or(kind, |known| known.joined(kind).unwrap_or(*known));
                changed |= self.kinds.insert(target, kind) != Some(kind);
            }
        }
        changed
    }

    /// Why the assignment spoils a variable that is followed so far.
    fn flaw(&self, assignment: &Assignment) -> Option<&'static str> {
        let Assignment { model, target, value, conditions } = assignment;
        let own = *self.kinds.get(&key(*model, target))?;
        match self.kind(*model, value) {
            Ok(kind) if own.joined(kind).is_none() => Some("it holds values of different types"),
            Ok(_) if conditions.iter().all(|it| self.condition(*model, it).is_ok()) => None,
            _ => Some("it depends on a value that is not known"),
        }
    }

    pub(super) fn kind_of(&self, model: ModelId, name: &str) -> Result<Kind, String> {
        let key = key(model, name);
        self.kinds.get(&key).copied().ok_or_else(|| {
            let why = self.lost.get(&key).unwrap_or(&"no action gives it a value that is known");
            format!("`{name}` is not followed, as {why}")
        })
    }

    /// Checks an expression of which only the truth matters.
    pub(super) fn condition(&self, model: ModelId, ast: &Ast) -> Result<(), String> {
        match ast {
            Ast::All(parts) | Ast::Any(parts) => parts.iter().try_for_each(|it| self.condition(model, it)),
            _ => match self.kind(model, ast)? {
                Kind::Bool | Kind::Int => Ok(()),
                Kind::Real | Kind::Text => Err("a text or a fraction serves as a condition".to_owned()),
            },
        }
    }

    fn kind(&self, model: ModelId, ast: &Ast) -> Result<Kind, String> {
        let converts = || "it relies on JavaScript to convert between types".to_owned();
        let both = |one, other| self.kind(model, one)?.joined(self.kind(model, other)?).ok_or_else(converts);
        let number = |kind| if matches!(kind, Kind::Int | Kind::Real) { Ok(kind) } else { Err(converts()) };
        match ast {
            Ast::Bool(_) => Ok(Kind::Bool),
            Ast::Int(_) => Ok(Kind::Int),
            Ast::Real(_) | Ast::Duration(_) => Ok(Kind::Real),
            Ast::Text(_) => Ok(Kind::Text),
            Ast::Name(name) | Ast::Opaque(name) | Ast::Active(name) => self.kind_of(model, name),
            Ast::Not(inner) => self.condition(model, inner).map(|()| Kind::Bool),
            Ast::Abs(inner) => number(self.kind(model, inner)?),
            // `a && b` is one of its operands, so it is a Boolean only if they are.
            Ast::All(parts) | Ast::Any(parts) => parts
                .iter()
                .try_fold(Kind::Bool, |kind, part| kind.joined(self.kind(model, part)?).ok_or_else(converts)),
            Ast::Binary(operator, left, right) if operator.is_equality() => {
                both(left, right).map(|_| Kind::Bool)
            }
            Ast::Binary(operator, left, right) => {
                number(both(left, right)?).map(|kind| if operator.compares() { Kind::Bool } else { kind })
            }
            Ast::Conditional(parts) => {
                self.condition(model, &parts[0]).and_then(|()| both(&parts[1], &parts[2]))
            }
        }
    }
}

fn gather<'a>(
    model: ModelId,
    statements: &'a [Statement],
    around: &[&'a Ast],
    all: &mut Vec<Assignment<'a>>,
) {
    for statement in statements {
        match statement {
            Statement::Assign(target, value) => {
                all.push(Assignment { model, target, value, conditions: around.to_vec() })
            }
            Statement::If(condition, then, otherwise) => {
                let around = [around, &[condition]].concat();
                [then, otherwise].into_iter().for_each(|branch| gather(model, branch, &around, all));
            }
            _ => {}
        }
    }
}
