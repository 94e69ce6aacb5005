//! Code to text that compiles to the same code.

use super::code::{Expr, Stmt, Target};
use super::lexer::{is_word_part, is_word_start};
use super::parser::RESERVED;
use super::syntax::Operator;
use super::types::{Enumerations, Type, real};
use super::{InvariantId, PlaceId, QueueId, SignalId, VariableId};

/// What ids are called.
pub(crate) trait Names {
    fn enumerations(&self) -> &Enumerations;
    fn variable(&self, variable: VariableId) -> &str;
    fn place(&self, place: PlaceId) -> &str;
    fn signal(&self, signal: SignalId) -> &str;
    fn queue(&self, queue: QueueId) -> &str;
    fn field(&self, queue: QueueId, field: usize) -> &str;
    fn invariant(&self, invariant: InvariantId) -> &str;
}

/// `name` as the language must see it: between backquotes unless it is words joined by dots.
pub(crate) fn quote_name(name: &str) -> String {
    let is_word = |part: &str| {
        part.starts_with(is_word_start)
            && part.chars().all(is_word_part)
            && !RESERVED.iter().any(|word| word.eq_ignore_ascii_case(part))
    };
    if name.split('.').all(is_word) {
        name.to_owned()
    } else {
        format!("`{}`", name.replace('\\', "\\\\").replace('`', "\\`"))
    }
}

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Conditional,
    Any,
    All,
    Comparison,
    Sum,
    Product,
    Atom,
}

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a>(pub &'a dyn Names);

impl Printer<'_> {
    pub(crate) fn expression(self, expr: &Expr) -> String {
        self.bound(expr, Binding::Conditional)
    }

    /// `expr`, in brackets if it binds more loosely than `least`.
    fn bound(self, expr: &Expr, least: Binding) -> String {
        let joined = |parts: &[Expr], by: &str, least: Binding| {
            parts.iter().map(|part| self.bound(part, least)).collect::<Vec<_>>().join(by)
        };
        let (binding, text) = match expr {
            Expr::Const(type_, value) => (Binding::Atom, self.constant(*type_, *value)),
            Expr::Variable(variable) => (Binding::Atom, quote_name(self.0.variable(*variable))),
            Expr::Tokens(place) => (Binding::Atom, quote_name(self.0.place(*place))),
            Expr::Convert(_, inner) => return self.bound(inner, least),
            Expr::Not(inner) => (Binding::Atom, format!("!{}", self.bound(inner, Binding::Atom))),
            Expr::Abs(_, inner) => (Binding::Atom, format!("abs({})", self.expression(inner))),
            Expr::All(parts) => (Binding::All, joined(parts, " && ", Binding::Comparison)),
            Expr::Any(parts) => (Binding::Any, joined(parts, " || ", Binding::All)),
            Expr::Conditional(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.bound(part, Binding::Any));
                (Binding::Conditional, format!("{condition} ? {then} : {otherwise}"))
            }
            Expr::Binary(operator @ (Operator::Min | Operator::Max), _, parts) => (
                Binding::Atom,
                format!("{}({})", operator.symbol(), joined(&parts[..], ", ", Binding::Conditional)),
            ),
            Expr::Binary(operator, _, parts) => {
                let (binding, left, right) = match operator {
                    Operator::Add | Operator::Subtract => (Binding::Sum, Binding::Sum, Binding::Product),
                    _ if operator.compares() => (Binding::Comparison, Binding::Sum, Binding::Sum),
                    _ => (Binding::Product, Binding::Product, Binding::Atom),
                };
                let (left, right) = (self.bound(&parts[0], left), self.bound(&parts[1], right));
                (binding, format!("{left} {} {right}", operator.symbol()))
            }
        };
        if binding < least { format!("({text})") } else { text }
    }

    fn constant(self, type_: Type, value: i64) -> String {
        let enumerations = self.0.enumerations();
        match type_ {
            Type::Bool => (value != 0).to_string(),
            Type::Int => value.to_string(),
            Type::Real => format!("{:?}", real(value)),
            Type::Enumeration(id) => match enumerations[id].literal(value) {
                Some(literal) => quote_name(&format!("{}.{literal}", enumerations[id].name)),
                None => value.to_string(),
            },
        }
    }

    pub(crate) fn statements(self, statements: &[Stmt]) -> String {
        statements.iter().map(|statement| self.statement(statement)).collect::<Vec<_>>().join("; ")
    }

    fn statement(self, statement: &Stmt) -> String {
        let call = |keyword: &str, name: &str, arguments: Vec<String>| match arguments.is_empty() {
            true => format!("{keyword} {}", quote_name(name)),
            false => format!("{keyword} {}({})", quote_name(name), arguments.join(", ")),
        };
        match statement {
            Stmt::Assign(target, value) => {
                let name = match target {
                    Target::Variable(variable) => self.0.variable(*variable),
                    Target::Tokens(place) => self.0.place(*place),
                };
                format!("{} = {}", quote_name(name), self.expression(value))
            }
            Stmt::Send { signal, arguments, internal } => {
                let arguments = arguments.iter().map(|argument| self.expression(argument)).collect();
                call(if *internal { "pass" } else { "send" }, self.0.signal(*signal), arguments)
            }
            Stmt::If(condition, then, otherwise) => {
                let head = format!("if ({}) {{ {} }}", self.expression(condition), self.statements(then));
                if otherwise.is_empty() {
                    head
                } else {
                    format!("{head} else {{ {} }}", self.statements(otherwise))
                }
            }
            Stmt::Push(queue, fields) => {
                let field = |(field, value): &(usize, Expr)| {
                    // An argument's name is one word: with a dot in it, `a.b = c` would be a comparison.
                    let name = quote_name(self.0.field(*queue, *field));
                    let name =
                        if name.contains('.') && !name.starts_with('`') { format!("`{name}`") } else { name };
                    format!("{name} = {}", self.expression(value))
                };
                call("push", self.0.queue(*queue), fields.iter().map(field).collect())
            }
            Stmt::Pop(queue) => call("pop", self.0.queue(*queue), Vec::new()),
            Stmt::Assert(invariant, holds) => {
                format!("assert {}: {}", quote_name(self.0.invariant(*invariant)), self.expression(holds))
            }
            Stmt::Fail(message) => call("fail", message, Vec::new()),
        }
    }
}
