//! Typed code: what predicates and operators are made of, and how an expression gets its value.

use std::fmt;

use super::syntax::Operator;
use super::types::{Type, real, real_bits};
use super::{InvariantId, PlaceId, QueueId, SignalId, VariableId};

/// How an operator reads its operands. Booleans and literals are compared as integers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Int,
    Real,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Const(Type, i64),
    Variable(VariableId),
    Tokens(PlaceId),
    Not(Box<Expr>),
    /// `All` and `Any` stop at the first part that decides them.
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Binary(Operator, Number, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    Abs(Number, Box<Expr>),
    /// Converts to this kind of number from the other, rounding toward zero.
    Convert(Number, Box<Expr>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    Variable(VariableId),
    Tokens(PlaceId),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Stmt {
    Assign(Target, Expr),
    /// An output, or, if `internal`, the record of a message between machines.
    Send {
        signal: SignalId,
        arguments: Vec<Expr>,
        internal: bool,
    },
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// Appends a row with these fields, by index; the others are 0.
    Push(QueueId, Vec<(usize, Expr)>),
    Pop(QueueId),
    /// Reports the invariant as broken unless the condition holds, and goes on.
    Assert(InvariantId, Expr),
    /// Ends the step as a fault of the model.
    Fail(String),
}

/// What an expression reads.
pub(crate) trait Values {
    fn value(&self, variable: VariableId) -> i64;
    fn tokens(&self, place: PlaceId) -> i64;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ArithmeticError {
    DivisionByZero,
    Overflow,
}

impl fmt::Display for ArithmeticError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DivisionByZero => "division by zero",
            Self::Overflow => "a number overflows",
        })
    }
}

type Evaluated = Result<i64, ArithmeticError>;

/// Serves expressions that read nothing.
struct Nothing;

impl Values for Nothing {
    fn value(&self, _: VariableId) -> i64 {
        0
    }
    fn tokens(&self, _: PlaceId) -> i64 {
        0
    }
}

impl Expr {
    pub(crate) const TRUE: Self = Self::Const(Type::Bool, 1);
    pub(crate) const FALSE: Self = Self::Const(Type::Bool, 0);

    pub(crate) fn int(value: i64) -> Self {
        Self::Const(Type::Int, value)
    }

    pub(crate) fn marked(place: PlaceId) -> Self {
        Self::compare(Operator::Greater, Self::Tokens(place), Self::int(0))
    }

    pub(crate) fn compare(operator: Operator, left: Self, right: Self) -> Self {
        Self::binary(operator, Number::Int, left, right)
    }

    /// That two values of `type_` are the same.
    pub(crate) fn equals(type_: Type, left: Self, right: Self) -> Self {
        Self::binary(
            Operator::Equal,
            if type_ == Type::Real { Number::Real } else { Number::Int },
            left,
            right,
        )
    }

    pub(crate) fn binary(operator: Operator, number: Number, left: Self, right: Self) -> Self {
        Self::Binary(operator, number, Box::new([left, right])).folded()
    }

    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)).folded(),
        }
    }

    pub(crate) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, true)
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, false)
    }

    /// A conjunction if `neutral` is true, else a disjunction, without its constant parts.
    fn junction(parts: impl IntoIterator<Item = Self>, neutral: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Const(_, value) if (value != 0) == neutral => {}
                Self::Const(..) => return Self::Const(Type::Bool, i64::from(!neutral)),
                Self::All(inner) if neutral => kept.extend(inner),
                Self::Any(inner) if !neutral => kept.extend(inner),
                other => kept.push(other),
            }
        }
        match kept.len() {
            0 => Self::Const(Type::Bool, i64::from(neutral)),
            1 => kept.remove(0),
            _ if neutral => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    pub(crate) fn constant(&self) -> Option<i64> {
        if let Self::Const(_, value) = self { Some(*value) } else { None }
    }

    /// Replaces an operation on constants by its value. One that fails stays, to fail when it is reached.
    pub(super) fn folded(self) -> Self {
        let type_ = match &self {
            Self::Conditional(parts) => {
                return match parts[0].constant() {
                    Some(condition) => parts[if condition != 0 { 1 } else { 2 }].clone(),
                    None => self,
                };
            }
            Self::Not(_) => Type::Bool,
            Self::Binary(operator, ..) if operator.compares() => Type::Bool,
            Self::Binary(_, number, _) | Self::Abs(number, _) | Self::Convert(number, _) => match number {
                Number::Int => Type::Int,
                Number::Real => Type::Real,
            },
            _ => return self,
        };
        if self.operands().iter().any(|operand| operand.constant().is_none()) {
            return self;
        }
        self.evaluate(&Nothing).map_or(self, |value| Self::Const(type_, value))
    }

    pub(crate) fn operands(&self) -> &[Expr] {
        match self {
            Self::Const(..) | Self::Variable(_) | Self::Tokens(_) => &[],
            Self::Not(inner) | Self::Abs(_, inner) | Self::Convert(_, inner) => std::slice::from_ref(inner),
            Self::All(parts) | Self::Any(parts) => parts,
            Self::Binary(_, _, parts) => &parts[..],
            Self::Conditional(parts) => &parts[..],
        }
    }

    /// Calls `visit` on this node and on all below it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
    }

    /// Whether it reads a variable that `test` accepts.
    pub(crate) fn reads(&self, test: &impl Fn(VariableId) -> bool) -> bool {
        match self {
            Self::Variable(variable) => test(*variable),
            other => other.operands().iter().any(|operand| operand.reads(test)),
        }
    }

    /// The variables that it reads, in order, each once.
    pub(crate) fn variables(&self) -> Vec<VariableId> {
        let mut variables = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        self.walk(&mut |node| {
            if let Self::Variable(variable) = node {
                variables.insert(*variable);
            }
        });
        variables.into_iter().collect()
    }

    /// Puts `leaf`'s result in the place of each variable and place, and folds what becomes constant.
    pub(crate) fn substitute(&self, leaf: &impl Fn(&Expr) -> Expr) -> Self {
        let below = |operand: &Expr| operand.substitute(leaf);
        match self {
            Self::Const(..) => self.clone(),
            Self::Variable(_) | Self::Tokens(_) => leaf(self),
            Self::Not(inner) => below(inner).negated(),
            Self::All(parts) => Self::all(parts.iter().map(below)),
            Self::Any(parts) => Self::any(parts.iter().map(below)),
            Self::Binary(operator, number, parts) => {
                Self::binary(*operator, *number, below(&parts[0]), below(&parts[1]))
            }
            Self::Conditional(parts) => Self::Conditional(Box::new(parts.each_ref().map(below))).folded(),
            Self::Abs(number, inner) => Self::Abs(*number, Box::new(below(inner))).folded(),
            Self::Convert(number, inner) => Self::Convert(*number, Box::new(below(inner))).folded(),
        }
    }

    #[inline]
    pub(crate) fn holds(&self, values: &impl Values) -> Result<bool, ArithmeticError> {
        Ok(self.evaluate(values)? != 0)
    }

    #[inline]
    pub(crate) fn evaluate(&self, values: &impl Values) -> Evaluated {
        match self {
            Self::Const(_, value) => Ok(*value),
            Self::Variable(variable) => Ok(values.value(*variable)),
            Self::Tokens(place) => Ok(values.tokens(*place)),
            _ => self.operate(values),
        }
    }

    fn operate(&self, values: &impl Values) -> Evaluated {
        match self {
            Self::Const(..) | Self::Variable(_) | Self::Tokens(_) => self.evaluate(values),
            Self::Not(inner) => Ok(i64::from(!inner.holds(values)?)),
            Self::All(parts) | Self::Any(parts) => {
                let decisive = matches!(self, Self::Any(_));
                for part in parts {
                    if part.holds(values)? == decisive {
                        return Ok(i64::from(decisive));
                    }
                }
                Ok(i64::from(!decisive))
            }
            Self::Binary(operator, number, parts) => {
                let (left, right) = (parts[0].evaluate(values)?, parts[1].evaluate(values)?);
                match number {
                    Number::Int => on_integers(*operator, left, right),
                    Number::Real => on_reals(*operator, real(left), real(right)),
                }
            }
            Self::Conditional(parts) => parts[if parts[0].holds(values)? { 1 } else { 2 }].evaluate(values),
            Self::Abs(Number::Int, inner) => {
                inner.evaluate(values)?.checked_abs().ok_or(ArithmeticError::Overflow)
            }
            Self::Abs(Number::Real, inner) => Ok(real_bits(real(inner.evaluate(values)?).abs())),
            Self::Convert(Number::Real, inner) => Ok(real_bits(inner.evaluate(values)? as f64)),
            Self::Convert(Number::Int, inner) => {
                let value = real(inner.evaluate(values)?);
                if value.abs() < i64::MAX as f64 { Ok(value as i64) } else { Err(ArithmeticError::Overflow) }
            }
        }
    }
}

#[inline]
fn on_integers(operator: Operator, left: i64, right: i64) -> Evaluated {
    match operator {
        Operator::Divide | Operator::Remainder if right == 0 => return Err(ArithmeticError::DivisionByZero),
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::Min => Some(left.min(right)),
        Operator::Max => Some(left.max(right)),
        comparison => Some(compare(comparison, left, right)),
    }
    .ok_or(ArithmeticError::Overflow)
}

fn on_reals(operator: Operator, left: f64, right: f64) -> Evaluated {
    let result = match operator {
        Operator::Divide | Operator::Remainder if right == 0.0 => {
            return Err(ArithmeticError::DivisionByZero);
        }
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Remainder => left % right,
        Operator::Min => left.min(right),
        Operator::Max => left.max(right),
        comparison => return Ok(compare(comparison, left, right)),
    };
    if result.is_finite() { Ok(real_bits(result)) } else { Err(ArithmeticError::Overflow) }
}

#[inline]
fn compare<T: PartialOrd>(comparison: Operator, left: T, right: T) -> i64 {
    i64::from(match comparison {
        Operator::Equal => left == right,
        Operator::Unequal => left != right,
        Operator::Less => left < right,
        Operator::AtMost => left <= right,
        Operator::Greater => left > right,
        _ => left >= right,
    })
}

impl Stmt {
    /// Calls `visit` on this statement and on all inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        visit(self);
        if let Self::If(_, then, otherwise) = self {
            then.iter().chain(otherwise).for_each(|inner| inner.walk(visit));
        }
    }
}
