//! Targets as Boolean combinations of linear inequalities, the form that engines reason about.
//!
//! A *slot* is a number in a marking: the places come first, then the variables.

use std::collections::BTreeMap;

use crate::expr::{Expr, Number, Operator, PlaceId, Type, Values, VariableId};
use crate::ids::Id;
use crate::net::Net;

pub(super) type Slot = usize;

/// The slot that `leaf` reads, if it is a place or a variable.
fn slot(leaf: &Expr, net: &Net) -> Option<Slot> {
    match leaf {
        Expr::Tokens(place) => Some(place.index()),
        Expr::Variable(variable) => Some(net.places.len() + variable.index()),
        _ => None,
    }
}

#[inline]
pub(super) fn read(slot: Slot, marking: &impl Values, net: &Net) -> i64 {
    match slot.checked_sub(net.places.len()) {
        None => marking.tokens(PlaceId::from_index(slot)),
        Some(variable) => marking.value(VariableId::from_index(variable)),
    }
}

/// That a weighted sum of integers is at least `least`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub terms: Vec<(Slot, i64)>,
    pub least: i128,
}

impl Atom {
    /// That the plain sum of `slots` is at least `least`.
    pub(super) fn sum(slots: impl IntoIterator<Item = Slot>, least: i128) -> Self {
        Self { terms: slots.into_iter().map(|slot| (slot, 1)).collect(), least }
    }

    pub(super) fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|(slot, by)| (*slot, -by)).collect(), least: 1 - self.least }
    }

    /// How far the sum falls short. The atom holds unless this is positive.
    #[inline]
    pub(super) fn deficit(&self, value: impl Fn(Slot) -> i64) -> i128 {
        self.terms
            .iter()
            .fold(self.least, |left, (slot, by)| left - i128::from(*by) * i128::from(value(*slot)))
    }
}

/// A condition with its negations pushed into the atoms.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Condition {
    Atom(Atom),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl From<Atom> for Condition {
    fn from(atom: Atom) -> Self {
        match atom.terms.is_empty() {
            true if atom.least <= 0 => Self::All(Vec::new()),
            true => Self::Any(Vec::new()),
            false => Self::Atom(atom),
        }
    }
}

impl Condition {
    pub(super) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, true)
    }

    pub(super) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, false)
    }

    fn junction(parts: impl IntoIterator<Item = Self>, all: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match (part, all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => kept.extend(inner),
                (part, _) if matches!(&part, Self::All(it) | Self::Any(it) if it.is_empty()) => return part,
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            1 => kept.remove(0),
            _ if all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    /// Rebuilds it from what `atom` makes of each atom, with `All` and `Any` swapped if `dual`.
    fn map(&self, dual: bool, atom: &impl Fn(&Atom) -> Atom) -> Self {
        match self {
            Self::Atom(inner) => atom(inner).into(),
            Self::All(parts) | Self::Any(parts) => Self::junction(
                parts.iter().map(|part| part.map(dual, atom)),
                matches!(self, Self::All(_)) != dual,
            ),
        }
    }

    pub(super) fn negated(&self) -> Self {
        self.map(true, &Atom::negated)
    }

    /// What must hold before the slots move by `change`, for this to hold afterwards.
    pub(super) fn before(&self, change: impl Fn(Slot) -> i64) -> Self {
        self.map(false, &|atom| Atom { least: atom.deficit(&change), ..atom.clone() })
    }

    pub(super) fn holds(&self, atom: &impl Fn(&Atom) -> bool) -> bool {
        match self {
            Self::Atom(inner) => atom(inner),
            Self::All(parts) => parts.iter().all(|part| part.holds(atom)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(atom)),
        }
    }

    pub(super) fn each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Atom)) {
        match self {
            Self::Atom(atom) => visit(atom),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.each_atom(visit)),
        }
    }
}

/// A set of markings to reach.
#[derive(Debug, Clone)]
pub(super) struct Target {
    pub expr: Expr,
    /// Holds wherever `expr` does. What is not linear is taken as true.
    pub condition: Condition,
    /// Nothing had to be taken as true.
    pub exact: bool,
    pub slots: Vec<Slot>,
}

impl Target {
    pub(super) fn new(expr: Expr, net: &Net) -> Self {
        let mut translator = Translator { net, exact: true };
        let condition = translator.condition(&expr, true);
        Self { slots: net.slots_read(&expr), expr, condition, exact: translator.exact }
    }

    /// A marking in which the target cannot be evaluated is not in it.
    #[inline]
    pub(super) fn holds(&self, marking: &impl Values) -> bool {
        self.expr.holds(marking) == Ok(true)
    }
}

/// Larger coefficients count as not linear, which keeps every sum of terms far inside 128 bits.
const MAX_COEFFICIENT: i128 = 1 << 31;

struct Translator<'a> {
    net: &'a Net,
    exact: bool,
}

#[derive(Default)]
struct Sum {
    terms: BTreeMap<Slot, i128>,
    constant: i128,
}

impl Translator<'_> {
    /// That `expr` has the truth value `wanted`.
    fn condition(&mut self, expr: &Expr, wanted: bool) -> Condition {
        let compared = match expr {
            Expr::Not(inner) => return self.condition(inner, !wanted),
            Expr::All(parts) | Expr::Any(parts) => {
                let all = matches!(expr, Expr::All(_)) == wanted;
                return Condition::junction(parts.iter().map(|part| self.condition(part, wanted)), all);
            }
            Expr::Conditional(parts) => {
                return Condition::any([(true, &parts[1]), (false, &parts[2])].map(|(test, then)| {
                    Condition::all([self.condition(&parts[0], test), self.condition(then, wanted)])
                }));
            }
            Expr::Binary(operator, Number::Int, parts) if operator.compares() => {
                self.comparison(*operator, &parts[0], &parts[1])
            }
            other => self.comparison(Operator::Unequal, other, &Expr::int(0)),
        };
        self.exact &= compared.is_some();
        compared.map_or(Condition::All(Vec::new()), |it| if wanted { it } else { it.negated() })
    }

    fn comparison(&self, operator: Operator, left: &Expr, right: &Expr) -> Option<Condition> {
        let mut sum = Sum::default();
        self.add(left, 1, &mut sum)?;
        self.add(right, -1, &mut sum)?;
        let terms = sum.terms.into_iter().filter(|(_, by)| *by != 0);
        let terms: Vec<_> = terms
            .map(|(slot, by)| (by.abs() <= MAX_COEFFICIENT).then_some((slot, by as i64)))
            .collect::<Option<_>>()?;
        let from = |least| Condition::from(Atom { terms: terms.clone(), least: least - sum.constant });
        Some(match operator {
            Operator::AtLeast => from(0),
            Operator::Greater => from(1),
            Operator::Less => from(0).negated(),
            Operator::AtMost => from(1).negated(),
            Operator::Equal => Condition::all([from(0), from(1).negated()]),
            _ => Condition::any([from(1), from(0).negated()]),
        })
    }

    /// Adds `factor` times `expr` to `sum`, if it is linear over integers.
    fn add(&self, expr: &Expr, factor: i128, sum: &mut Sum) -> Option<()> {
        match expr {
            _ if factor.abs() > MAX_COEFFICIENT => return None,
            Expr::Const(Type::Real, _) => return None,
            Expr::Variable(it) if self.net.variables[*it].domain.type_ == Type::Real => return None,
            Expr::Const(_, value) => sum.constant += factor * i128::from(*value),
            Expr::Binary(operator, Number::Int, parts) => match (operator, &parts[..]) {
                (Operator::Add | Operator::Subtract, [left, right]) => {
                    self.add(left, factor, sum)?;
                    self.add(right, if *operator == Operator::Add { factor } else { -factor }, sum)?;
                }
                (Operator::Multiply, [Expr::Const(_, by), other] | [other, Expr::Const(_, by)]) => {
                    self.add(other, factor * i128::from(*by), sum)?;
                }
                _ => return None,
            },
            leaf => *sum.terms.entry(slot(leaf, self.net)?).or_default() += factor,
        }
        Some(())
    }
}
