//! Rates, weights and rewards: reals in which `1 / 1000` must not quietly be 0.

use super::code::{Expr, Number};
use super::compile::{Compiler, Problem};
use super::syntax::{Ast, Operator};
use super::types::{Type, real_bits};

impl Expr {
    pub(crate) fn real(value: f64) -> Self {
        Self::Const(Type::Real, real_bits(value))
    }

    /// The real 1 where this condition holds, and 0 elsewhere.
    pub(crate) fn indicator(self) -> Self {
        Self::conditional(self, Self::real(1.0), Self::real(0.0))
    }

    pub(crate) fn conditional(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::Conditional(Box::new([condition, then, otherwise])).folded()
    }

    /// The sum as a balanced tree, so that thousands of terms do not nest deeply.
    pub(crate) fn sum(number: Number, terms: &[Self]) -> Self {
        match terms {
            [] if number == Number::Real => Self::real(0.0),
            [] => Self::int(0),
            [only] => only.clone(),
            _ => {
                let (left, right) = terms.split_at(terms.len() / 2);
                Self::binary(Operator::Add, number, Self::sum(number, left), Self::sum(number, right))
            }
        }
    }
}

impl Compiler<'_> {
    /// Compiles `ast` as a real, unless it has a division that may round.
    pub(crate) fn quantity(self, ast: &Ast) -> Result<Expr, Problem> {
        let value = self.value(ast, Type::Real)?;
        self.forbid_rounding(ast).map(|()| value)
    }

    /// Refuses a division of integers that may leave a remainder.
    pub(crate) fn forbid_rounding(self, ast: &Ast) -> Result<(), Problem> {
        let integer = |ast: &Ast| self.expression(ast, None).ok().filter(|typed| typed.type_ != Type::Real);
        let mut rounds = false;
        ast.walk(&mut |node| {
            if let Ast::Binary(Operator::Divide, left, right) = node
                && let Some((left, right)) = integer(left).zip(integer(right))
            {
                let constants = left.expr.constant().zip(right.expr.constant());
                rounds |=
                    constants.is_none_or(|(left, right)| left.checked_rem(right).is_some_and(|it| it != 0));
            }
        });
        if rounds {
            let problem = Problem::new("`/` between two integers rounds toward zero");
            return Err(problem.hint("make one side a real, as in `1.0 / n`, or give it a unit"));
        }
        Ok(())
    }
}
