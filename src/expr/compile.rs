//! Checks types and turns syntax into code.

use super::code::{Expr, Number, Stmt, Target};
use super::parser::parse_expression;
use super::syntax::{Argument, Ast, Operator, Statement};
use super::types::{Domain, Enumerations, Type, real, real_bits};
use super::{InvariantId, QueueId};
use crate::diagnostic::{Diagnostic, suggestion};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Typed {
    pub expr: Expr,
    pub type_: Type,
}

impl Typed {
    pub(crate) fn constant(type_: Type, value: i64) -> Self {
        Self { expr: Expr::Const(type_, value), type_ }
    }

    fn condition(expr: Expr) -> Self {
        Self { expr, type_: Type::Bool }
    }
}

/// What is wrong with a text. The caller, which knows where the text stands, makes it a diagnostic.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Problem {
    pub message: String,
    pub hint: Option<String>,
}

impl Problem {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None }
    }

    pub(crate) fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self { message: format!("there is no {what} `{name}`"), hint: suggestion(name, known) }
    }

    /// An error about `subject`, such as "guard `x > 1`".
    pub(crate) fn in_(self, subject: &str) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(format!("{subject}: {}", self.message));
        diagnostic.hint = self.hint;
        diagnostic
    }
}

type Compiled<T> = Result<T, Problem>;

/// Gives names their meaning.
pub(crate) trait Scope {
    fn enumerations(&self) -> &Enumerations;

    /// A variable, a place or a constant.
    fn lookup(&self, name: &str) -> Option<Typed>;

    /// The names that [`Self::lookup`] knows, for suggestions.
    fn known(&self) -> Vec<&str> {
        Vec::new()
    }

    /// What an assignment to `name` writes.
    fn assigned(&self, name: &str) -> Option<Typed> {
        self.lookup(name)
    }

    /// The condition that a state is active.
    fn active(&self, state: &str) -> Compiled<Expr> {
        Err(Problem::unknown("state", state, []))
    }

    /// The parameters of a signal that may be sent.
    fn parameters(&self, signal: &str) -> Compiled<Vec<(&str, Domain)>> {
        Err(Problem::unknown("signal", signal, []))
    }

    /// What sending comes to, given a value for each of the signal's parameters.
    fn send(&self, signal: &str, _arguments: Vec<Expr>, _to: Option<&str>) -> Compiled<Vec<Stmt>> {
        Err(Problem::unknown("signal", signal, []))
    }

    /// A queue and its fields.
    fn queue(&self, name: &str) -> Compiled<(QueueId, Vec<(&str, Domain)>)> {
        Err(Problem::unknown("queue", name, []))
    }

    fn invariant(&self, name: &str) -> Compiled<InvariantId> {
        Err(Problem::unknown("invariant", name, []))
    }
}

/// The scope in which only literals have a meaning.
impl Scope for Enumerations {
    fn enumerations(&self) -> &Enumerations {
        self
    }
    fn lookup(&self, _: &str) -> Option<Typed> {
        None
    }
}

/// The value of `text`, which must be a constant of `domain`.
pub(crate) fn constant(text: &str, domain: &Domain, scope: &dyn Scope) -> Compiled<i64> {
    let enumerations = scope.enumerations();
    let value = match domain.names.and_then(|id| enumerations[id].value(text)) {
        Some(value) => value,
        None => {
            let ast = parse_expression(text).map_err(|error| Problem::new(error.message))?;
            let expr = Compiler(scope).value(&ast, domain.type_)?;
            expr.constant().ok_or_else(|| Problem::new("it is not a constant"))?
        }
    };
    if !domain.contains(value) {
        return Err(Problem::new(format!("it lies outside {}", domain.text(enumerations))));
    }
    Ok(value)
}

#[derive(Clone, Copy)]
pub(crate) struct Compiler<'a>(pub &'a dyn Scope);

impl Compiler<'_> {
    pub(crate) fn condition(self, ast: &Ast) -> Compiled<Expr> {
        let typed = self.expression(ast, Some(Type::Bool))?;
        match typed.type_ {
            Type::Bool => Ok(typed.expr),
            type_ if self.is_integer(type_) => Ok(Expr::compare(Operator::Unequal, typed.expr, Expr::int(0))),
            type_ => Err(self.mismatch(ast, type_, "a condition").hint("compare it with a value")),
        }
    }

    /// Compiles `ast` as a value of type `wanted`.
    pub(crate) fn value(self, ast: &Ast, wanted: Type) -> Compiled<Expr> {
        let typed = self.expression(ast, Some(wanted))?;
        self.coerce(ast, typed, wanted)
    }

    /// `expected` only settles which enumeration a literal belongs to.
    pub(crate) fn expression(self, ast: &Ast, expected: Option<Type>) -> Compiled<Typed> {
        let conditions =
            |parts: &[Ast]| parts.iter().map(|part| self.condition(part)).collect::<Compiled<Vec<_>>>();
        Ok(match ast {
            Ast::Bool(value) => Typed::constant(Type::Bool, i64::from(*value)),
            Ast::Int(value) => Typed::constant(Type::Int, *value),
            Ast::Real(value) | Ast::Duration(value) => Typed::constant(Type::Real, real_bits(*value)),
            Ast::Text(text) => self.literal(text, expected)?,
            Ast::Name(name) | Ast::Opaque(name) => match self.0.lookup(name) {
                Some(typed) if Some(typed.type_) == expected => typed,
                Some(typed) => self.expected_literal(name, expected).unwrap_or(typed),
                None => self.literal(name, expected)?,
            },
            Ast::Active(state) => Typed::condition(self.0.active(state)?),
            Ast::Not(inner) => Typed::condition(self.condition(inner)?.negated()),
            Ast::All(parts) => Typed::condition(Expr::all(conditions(parts)?)),
            Ast::Any(parts) => Typed::condition(Expr::any(conditions(parts)?)),
            Ast::Abs(inner) => {
                let typed = self.expression(inner, None)?;
                let type_ = if typed.type_ == Type::Real { Type::Real } else { Type::Int };
                Typed {
                    expr: Expr::Abs(number(type_), Box::new(self.coerce(inner, typed, type_)?)).folded(),
                    type_,
                }
            }
            Ast::Binary(operator, left, right) => {
                let (type_, [left, right]) = self.pair(left, right, None, Some(*operator))?;
                let expr = Expr::binary(*operator, number(type_), left, right);
                Typed { expr, type_: if operator.compares() { Type::Bool } else { type_ } }
            }
            Ast::Conditional(parts) => {
                let condition = self.condition(&parts[0])?;
                let (type_, [then, otherwise]) = self.pair(&parts[1], &parts[2], expected, None)?;
                Typed { expr: Expr::Conditional(Box::new([condition, then, otherwise])).folded(), type_ }
            }
        })
    }

    /// Brings two operands to one type.
    fn pair(
        self,
        left: &Ast,
        right: &Ast,
        expected: Option<Type>,
        by: Option<Operator>,
    ) -> Compiled<(Type, [Expr; 2])> {
        // A literal takes its type from the other side, so that side goes first.
        let follows = |ast: &Ast| match ast {
            Ast::Name(name) => self.0.lookup(name).is_none(),
            other => matches!(other, Ast::Int(_) | Ast::Text(_)),
        };
        let swapped = follows(left) && !follows(right);
        let (first_ast, second_ast) = if swapped { (right, left) } else { (left, right) };
        let first = self.expression(first_ast, expected)?;
        let second = self.expression(second_ast, Some(first.type_))?;
        let numeric = match (by, first.type_) {
            (Some(operator), _) if !operator.compares() => true,
            (Some(operator), Type::Bool) => !operator.is_equality(),
            (_, Type::Enumeration(_)) => self.is_integer(first.type_) && first.type_ != second.type_,
            (_, type_) => type_ != Type::Bool,
        };
        let type_ = match (numeric, first.type_, second.type_) {
            (false, type_, _) => type_,
            (true, Type::Real, _) | (true, _, Type::Real) => Type::Real,
            (true, ..) => Type::Int,
        };
        let (first, second) =
            (self.coerce(first_ast, first, type_)?, self.coerce(second_ast, second, type_)?);
        Ok((type_, if swapped { [second, first] } else { [first, second] }))
    }

    fn is_integer(self, type_: Type) -> bool {
        match type_ {
            Type::Enumeration(id) => self.0.enumerations()[id].numbered,
            other => other == Type::Int,
        }
    }

    fn coerce(self, ast: &Ast, typed: Typed, wanted: Type) -> Compiled<Expr> {
        let Typed { expr, type_ } = typed;
        let convert = |number, expr| Expr::Convert(number, Box::new(expr)).folded();
        if type_ == wanted || (self.is_integer(type_) && self.is_integer(wanted)) {
            return Ok(expr);
        }
        let mismatch = self.mismatch(ast, type_, &wanted.describe(self.0.enumerations()));
        match (type_, wanted, expr.constant()) {
            (_, Type::Real, _) if self.is_integer(type_) => Ok(convert(Number::Real, expr)),
            (Type::Real, Type::Int, Some(bits)) if real(bits).fract() != 0.0 => {
                Err(mismatch.hint("make the variable a real"))
            }
            (Type::Real, Type::Int, _) => Ok(convert(Number::Int, expr)),
            (Type::Int, Type::Bool, Some(value @ (0 | 1))) => Ok(Expr::Const(Type::Bool, value)),
            // Literals may be named by numbers, as levels are.
            (Type::Int, Type::Enumeration(_), Some(value)) => {
                Ok(self.literal(&value.to_string(), Some(wanted))?.expr)
            }
            _ => Err(mismatch.hint("change the text, or the variable's type in its class or in a spec")),
        }
    }

    fn mismatch(self, ast: &Ast, found: Type, wanted: &str) -> Problem {
        let subject = match ast {
            Ast::Bool(value) => format!("`{value}`"),
            Ast::Int(value) => format!("`{value}`"),
            Ast::Real(value) => format!("`{value}`"),
            Ast::Name(name) | Ast::Opaque(name) | Ast::Text(name) => format!("`{name}`"),
            _ => "an operand".to_owned(),
        };
        Problem::new(format!(
            "type error: {subject} is {}, but {wanted} is needed",
            found.describe(self.0.enumerations())
        ))
    }

    fn expected_literal(self, name: &str, expected: Option<Type>) -> Option<Typed> {
        let type_ @ Type::Enumeration(id) = expected? else { return None };
        Some(Typed::constant(type_, self.0.enumerations()[id].value(name)?))
    }

    fn literal(self, name: &str, expected: Option<Type>) -> Compiled<Typed> {
        if let Some(typed) = self.expected_literal(name, expected) {
            return Ok(typed);
        }
        let enumerations = self.0.enumerations();
        if let Some(Type::Enumeration(id)) = expected.filter(|type_| !self.is_integer(*type_)) {
            let what = format!("value of `{}` called", enumerations[id].name);
            return Err(Problem::unknown(&what, name, enumerations[id].names()));
        }
        let found: Vec<_> = enumerations.iter().filter_map(|(id, it)| Some((id, it.value(name)?))).collect();
        let Some(&(id, value)) = found.first() else {
            let literals = enumerations.values().flat_map(|enumeration| enumeration.names());
            return Err(Problem::unknown(
                "variable or value",
                name,
                self.0.known().into_iter().chain(literals),
            ));
        };
        match found[1..].iter().find(|(other, known)| *known != value || !enumerations[*other].numbered) {
            None => Ok(Typed::constant(Type::Enumeration(id), value)),
            Some((other, _)) => {
                let (one, other) = (&enumerations[id].name, &enumerations[*other].name);
                let problem = Problem::new(format!("`{name}` is a value of both `{one}` and `{other}`"));
                Err(problem.hint(format!("write `{one}::{name}`")))
            }
        }
    }

    pub(crate) fn statements(self, statements: &[Statement]) -> Compiled<Vec<Stmt>> {
        let mut code = Vec::new();
        for statement in statements {
            match statement {
                Statement::Assign(name, value) => code.push(self.assignment(name, value)?),
                Statement::Send { signal, arguments, to, .. } => {
                    code.extend(self.send(signal, arguments, to.as_deref())?)
                }
                Statement::Pass(signal, arguments) => {
                    code.extend(self.send(signal, arguments, None)?.into_iter().map(|sent| match sent {
                        Stmt::Send { signal, arguments, .. } => {
                            Stmt::Send { signal, arguments, internal: true }
                        }
                        other => other,
                    }));
                }
                Statement::If(condition, then, otherwise) => {
                    code.push(Stmt::If(
                        self.condition(condition)?,
                        self.statements(then)?,
                        self.statements(otherwise)?,
                    ));
                }
                Statement::Push(queue, arguments) => {
                    let (queue, fields) = self.0.queue(queue)?;
                    code.push(Stmt::Push(queue, self.bind(arguments, &fields)?));
                }
                Statement::Pop(queue) => code.push(Stmt::Pop(self.0.queue(queue)?.0)),
                Statement::Assert(name, holds) => {
                    code.push(Stmt::Assert(self.0.invariant(name)?, self.condition(holds)?))
                }
                Statement::Fail(message) => code.push(Stmt::Fail(message.clone())),
            }
        }
        Ok(code)
    }

    fn assignment(self, name: &str, value: &Ast) -> Compiled<Stmt> {
        let typed =
            self.0.assigned(name).ok_or_else(|| Problem::unknown("variable", name, self.0.known()))?;
        let target = match typed.expr {
            Expr::Variable(variable) => Target::Variable(variable),
            Expr::Tokens(place) => Target::Tokens(place),
            _ => return Err(Problem::new(format!("`{name}` is a constant, and cannot be assigned"))),
        };
        let mut assigned = self.expression(value, Some(typed.type_))?;
        // As in C, an integer takes a condition as 1 or 0.
        if (assigned.type_, typed.type_) == (Type::Bool, Type::Int) {
            let expr = Expr::Conditional(Box::new([assigned.expr, Expr::int(1), Expr::int(0)])).folded();
            assigned = Typed { expr, type_: Type::Int };
        }
        Ok(Stmt::Assign(target, self.coerce(value, assigned, typed.type_)?))
    }

    fn send(self, signal: &str, arguments: &[Argument], to: Option<&str>) -> Compiled<Vec<Stmt>> {
        let parameters = self.0.parameters(signal)?;
        let default =
            |domain: &Domain| Expr::Const(domain.type_, domain.default_value(self.0.enumerations()));
        let mut values: Vec<Expr> = parameters.iter().map(|(_, domain)| default(domain)).collect();
        for (index, value) in self.bind(arguments, &parameters)? {
            values[index] = value;
        }
        self.0.send(signal, values, to)
    }

    /// Pairs each argument with the index of its parameter.
    fn bind(self, arguments: &[Argument], parameters: &[(&str, Domain)]) -> Compiled<Vec<(usize, Expr)>> {
        let names = || parameters.iter().map(|(name, _)| *name);
        let bind = |(position, argument): (usize, &Argument)| {
            let index = match &argument.name {
                Some(name) => names()
                    .position(|it| it == name)
                    .ok_or_else(|| Problem::unknown("parameter", name, names()))?,
                None if position < parameters.len() => position,
                None => {
                    let (given, declared) = (arguments.len(), parameters.len());
                    let problem =
                        Problem::new(format!("too many arguments: {given} given, {declared} declared"));
                    return Err(problem.hint("give the signal an attribute for each argument"));
                }
            };
            Ok((index, self.value(&argument.value, parameters[index].1.type_)?))
        };
        arguments.iter().enumerate().map(bind).collect()
    }
}

fn number(type_: Type) -> Number {
    if type_ == Type::Real { Number::Real } else { Number::Int }
}
