//! Conditions as Boolean combinations of linear inequalities over integer columns.
//!
//! A term that is not linear gets a column of its own, tied to its operands where that can be said
//! linearly and left free where not. So the result may allow too much, but never too little.
//! Arithmetic is checked: `None` means that a coefficient overflowed.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{DEFAULT_RANGE, Unknowns, Valuation};
use crate::expr::{Expr, Number, Operator, Type, VariableId, real, real_bits};

/// The range of a column that stands for a term: every `i64`.
const TERM_RANGE: (i128, i128) = (i64::MIN as i128, i64::MAX as i128);

/// `sum of coefficient * column <= bound`, with sorted columns and coprime, non-zero coefficients.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Row {
    pub terms: Vec<(usize, i128)>,
    pub bound: i128,
}

impl Row {
    /// Dividing by the common factor and rounding down loses no integer point.
    pub(super) fn new(terms: BTreeMap<usize, i128>, bound: i128) -> Self {
        let factor = terms.values().fold(0, |factor, coefficient| gcd(factor, *coefficient)).max(1);
        let terms = terms.into_iter().filter(|(_, it)| *it != 0).map(|(column, it)| (column, it / factor));
        Self { terms: terms.collect(), bound: bound.div_euclid(factor) }
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.saturating_abs() } else { gcd(b, a % b) }
}

#[derive(Debug, Clone)]
pub(super) enum Formula {
    Row(Row),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub least: i128,
    pub greatest: i128,
    pub preferred: i128,
}

/// `(sum of coefficient * column + constant) / denominator`, with a positive denominator.
#[derive(Debug, Clone)]
struct Linear {
    terms: BTreeMap<usize, i128>,
    constant: i128,
    denominator: i128,
}

impl Linear {
    fn constant(constant: i128, denominator: i128) -> Self {
        Self { terms: BTreeMap::new(), constant, denominator }
    }

    fn column(column: usize, denominator: i128) -> Self {
        Self { terms: BTreeMap::from([(column, 1)]), constant: 0, denominator }
    }

    /// The decimal fraction that a real was written as.
    fn decimal(value: f64) -> Option<Self> {
        let text = value.to_string();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        let denominator = 10_i128.checked_pow(u32::try_from(fraction.len()).ok()?)?;
        Some(Self::constant(format!("{whole}{fraction}").parse().ok()?, denominator))
    }

    /// Times `numerator / denominator`, where the denominator is not 0.
    fn scaled(mut self, numerator: i128, denominator: i128) -> Option<Self> {
        let numerator = numerator.checked_mul(denominator.signum())?;
        for coefficient in self.terms.values_mut().chain([&mut self.constant]) {
            *coefficient = coefficient.checked_mul(numerator)?;
        }
        self.denominator = self.denominator.checked_mul(denominator.checked_abs()?)?;
        Some(self)
    }

    fn plus(&self, sign: i128, other: &Self) -> Option<Self> {
        let common = gcd(self.denominator, other.denominator);
        let (mine, theirs) = (other.denominator / common, self.denominator / common);
        let mut sum = self.clone().scaled(mine, mine)?;
        let other = other.clone().scaled(sign * theirs, theirs)?;
        for (column, coefficient) in other.terms {
            let known = sum.terms.entry(column).or_default();
            *known = known.checked_add(coefficient)?;
        }
        sum.constant = sum.constant.checked_add(other.constant)?;
        Some(sum)
    }

    fn compared(&self, operator: Operator, other: &Self) -> Option<Formula> {
        let at_most = |left: &Self, right: &Self, margin: i128| {
            let difference = left.plus(-1, right)?;
            Some(Formula::Row(Row::new(
                difference.terms,
                difference.constant.checked_add(margin)?.checked_neg()?,
            )))
        };
        match operator {
            Operator::AtMost => at_most(self, other, 0),
            Operator::Less => at_most(self, other, 1),
            Operator::AtLeast => at_most(other, self, 0),
            Operator::Greater => at_most(other, self, 1),
            Operator::Equal => Some(Formula::All(vec![at_most(self, other, 0)?, at_most(other, self, 0)?])),
            // Greater comes first because testers expect 1 rather than -1 for "not 0".
            _ => Some(Formula::Any(vec![at_most(other, self, 1)?, at_most(self, other, 1)?])),
        }
    }
}

fn opposite(comparison: Operator) -> Operator {
    match comparison {
        Operator::Equal => Operator::Unequal,
        Operator::Unequal => Operator::Equal,
        Operator::Less => Operator::AtLeast,
        Operator::AtMost => Operator::Greater,
        Operator::Greater => Operator::AtMost,
        _ => Operator::Less,
    }
}

/// The variables in terms that the translation leaves free.
pub(super) fn nonlinear_variables(condition: &Expr) -> Vec<VariableId> {
    let mut variables = Vec::new();
    condition.walk(&mut |node| match node {
        Expr::Binary(Operator::Multiply, _, parts) if parts.iter().all(|part| part.constant().is_none()) => {
            variables.extend(node.variables());
        }
        Expr::Binary(Operator::Remainder, Number::Real, _) => variables.extend(node.variables()),
        Expr::Binary(Operator::Divide | Operator::Remainder, _, parts) => {
            variables.extend(parts[1].variables())
        }
        _ => {}
    });
    variables
}

pub(super) struct Translator<'a> {
    /// The variables have the first columns, in this order.
    variables: &'a [VariableId],
    /// Of each variable, the denominator of its column if it is a real.
    grids: Vec<Option<i128>>,
    pub columns: Vec<Column>,
    terms: FxHashMap<Expr, Linear>,
    /// What ties columns to domains, and terms to their operands.
    ties: Vec<Formula>,
}

impl<'a> Translator<'a> {
    /// With `named_only`, an integer that has named values keeps to them.
    pub(super) fn new(
        variables: &'a [VariableId],
        unknowns: &dyn Unknowns,
        grid: i128,
        named_only: bool,
    ) -> Self {
        let mut this = Self {
            variables,
            grids: Vec::new(),
            columns: Vec::new(),
            terms: FxHashMap::default(),
            ties: Vec::new(),
        };
        for (column, variable) in variables.iter().enumerate() {
            let (domain, preferred) = unknowns.unknown(*variable);
            let (least, greatest) = domain.range.unwrap_or(DEFAULT_RANGE);
            let grid = (domain.type_ == Type::Real).then_some(grid);
            let scale = grid.unwrap_or(1);
            let preferred =
                grid.map_or(preferred.into(), |grid| (real(preferred) * grid as f64).round() as i128);
            this.columns.push(Column {
                least: i128::from(least) * scale,
                greatest: i128::from(greatest) * scale,
                preferred,
            });
            this.grids.push(grid);
            let names = domain.names.map(|id| &unknowns.enumerations()[id]);
            if let Some(names) =
                names.filter(|names| names.numbered && (named_only || domain.type_ != Type::Int))
            {
                let is = |value: i64| {
                    Linear::column(column, 1).compared(Operator::Equal, &Linear::constant(value.into(), 1))
                };
                this.ties.push(Formula::Any(names.values().filter_map(is).collect()));
            }
        }
        this
    }

    pub(super) fn translate(&mut self, condition: &Expr) -> Option<Formula> {
        let formula = self.formula(condition, true)?;
        self.ties.push(formula);
        Some(Formula::All(std::mem::take(&mut self.ties)))
    }

    pub(super) fn valuation(&self, point: &[i128]) -> Valuation {
        let value = |(grid, value): (&Option<i128>, &i128)| match grid {
            Some(grid) => real_bits(*value as f64 / *grid as f64),
            None => *value as i64,
        };
        self.variables.iter().copied().zip(self.grids.iter().zip(point).map(value)).collect()
    }

    /// The formula for `expr` having the value `truth`.
    fn formula(&mut self, expr: &Expr, truth: bool) -> Option<Formula> {
        match expr {
            Expr::Not(inner) => self.formula(inner, !truth),
            Expr::All(parts) | Expr::Any(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, truth)).collect::<Option<_>>()?;
                Some(if matches!(expr, Expr::All(_)) == truth {
                    Formula::All(parts)
                } else {
                    Formula::Any(parts)
                })
            }
            Expr::Binary(operator, _, parts) if operator.compares() => {
                let operator = if truth { *operator } else { opposite(*operator) };
                self.linear(&parts[0])?.compared(operator, &self.linear(&parts[1])?)
            }
            _ => {
                let operator = if truth { Operator::Greater } else { Operator::AtMost };
                self.linear(expr)?.compared(operator, &Linear::constant(0, 1))
            }
        }
    }

    fn linear(&mut self, expr: &Expr) -> Option<Linear> {
        match expr {
            Expr::Const(Type::Real, bits) => Linear::decimal(real(*bits)),
            Expr::Const(_, value) => Some(Linear::constant((*value).into(), 1)),
            Expr::Variable(variable) => {
                let column = self.variables.binary_search(variable).ok()?;
                Some(Linear::column(column, self.grids[column].unwrap_or(1)))
            }
            _ => {
                if let Some(known) = self.terms.get(expr) {
                    return Some(known.clone());
                }
                let linear = self.term(expr)?;
                self.terms.insert(expr.clone(), linear.clone());
                Some(linear)
            }
        }
    }

    fn term(&mut self, expr: &Expr) -> Option<Linear> {
        let zero = Linear::constant(0, 1);
        match expr {
            Expr::Tokens(_) => None,
            Expr::Convert(Number::Real, inner) => self.linear(inner),
            Expr::Convert(Number::Int, inner) => {
                let fraction = self.linear(inner)?;
                let divisor = fraction.denominator;
                self.quotient(&Linear { denominator: 1, ..fraction }, divisor)
            }
            Expr::Conditional(parts) => {
                let (then, otherwise) = (self.formula(&parts[0], true)?, self.formula(&parts[0], false)?);
                let cases = [(then, self.linear(&parts[1])?), (otherwise, self.linear(&parts[2])?)];
                self.either(cases)
            }
            Expr::Abs(_, inner) => {
                let inner = self.linear(inner)?;
                self.extreme(Operator::AtLeast, zero.plus(-1, &inner)?, inner)
            }
            Expr::Binary(operator, number, parts) if !operator.compares() => {
                let (left, right) = (self.linear(&parts[0])?, self.linear(&parts[1])?);
                self.arithmetic(*operator, *number, left, right)
            }
            condition => {
                let (yes, no) = (self.formula(condition, true)?, self.formula(condition, false)?);
                self.either([(yes, Linear::constant(1, 1)), (no, zero)])
            }
        }
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        number: Number,
        left: Linear,
        right: Linear,
    ) -> Option<Linear> {
        let divisor = (right.terms.is_empty() && right.constant != 0).then_some(right.constant);
        match (operator, number, divisor) {
            (Operator::Add, ..) => left.plus(1, &right),
            (Operator::Subtract, ..) => left.plus(-1, &right),
            (Operator::Min, ..) => self.extreme(Operator::AtMost, left, right),
            (Operator::Max, ..) => self.extreme(Operator::AtLeast, left, right),
            (Operator::Multiply, ..) if right.terms.is_empty() => {
                left.scaled(right.constant, right.denominator)
            }
            (Operator::Multiply, ..) if left.terms.is_empty() => {
                right.scaled(left.constant, left.denominator)
            }
            (Operator::Divide, Number::Real, Some(divisor)) => left.scaled(right.denominator, divisor),
            (Operator::Divide, Number::Int, Some(divisor)) => self.quotient(&left, divisor),
            (Operator::Remainder, Number::Int, Some(divisor)) => {
                left.plus(-1, &self.quotient(&left, divisor)?.scaled(divisor, 1)?)
            }
            (_, Number::Int, _) => Some(self.free(1)),
            // No grid holds every value of such a real, so a column could rule out too much.
            (_, Number::Real, _) => None,
        }
    }

    fn free(&mut self, denominator: i128) -> Linear {
        let (least, greatest) =
            (TERM_RANGE.0.saturating_mul(denominator), TERM_RANGE.1.saturating_mul(denominator));
        self.columns.push(Column { least, greatest, preferred: 0 });
        Linear::column(self.columns.len() - 1, denominator)
    }

    fn either(&mut self, cases: [(Formula, Linear); 2]) -> Option<Linear> {
        let result = self.free(cases[0].1.plus(1, &cases[1].1)?.denominator);
        let tie = |(when, value): (Formula, Linear)| {
            Some(Formula::All(vec![when, result.compared(Operator::Equal, &value)?]))
        };
        self.ties.push(Formula::Any(cases.into_iter().map(tie).collect::<Option<_>>()?));
        Some(result)
    }

    /// `left` if it compares so with `right`, else `right`.
    fn extreme(&mut self, operator: Operator, left: Linear, right: Linear) -> Option<Linear> {
        let (yes, no) = (left.compared(operator, &right)?, left.compared(opposite(operator), &right)?);
        self.either([(yes, left), (no, right)])
    }

    /// Rounds toward zero: the remainder has the sign of the dividend.
    fn quotient(&mut self, dividend: &Linear, divisor: i128) -> Option<Linear> {
        let quotient = self.free(1);
        let remainder = dividend.plus(-1, &quotient.clone().scaled(divisor, 1)?)?;
        let (zero, size) = (Linear::constant(0, 1), divisor.checked_abs()?);
        let side = |sign: Operator, limit: i128| {
            let within = remainder.compared(opposite(sign), &Linear::constant(limit, 1))?;
            Some(Formula::All(vec![
                dividend.compared(sign, &zero)?,
                remainder.compared(sign, &zero)?,
                within,
            ]))
        };
        self.ties.push(Formula::Any(vec![side(Operator::AtLeast, size)?, side(Operator::AtMost, -size)?]));
        Some(quotient)
    }
}
