//! Predicates and operators on a marking that is not yet known.

use super::logic::{Logic, Range, WORD};
use super::outline::Outline;
use crate::expr::{Expr, Operator, Stmt, Target};
use crate::ids::Id;
use crate::net::VariableId;

/// Runs code in the solver's terms. Each method takes `reached`, the condition under which the
/// kernel gets to that code at all.
pub(super) struct Evaluator<'a, L: Logic> {
    pub logic: &'a mut L,
    pub outline: &'a Outline<'a>,
    /// The tokens of each place, and then the value of each variable.
    pub slots: &'a mut [L::Int],
    /// The conditions under which the code so far is a fault of the model.
    pub faults: Vec<L::Bit>,
}

impl<L: Logic> Evaluator<'_, L> {
    fn demand(&mut self, reached: &L::Bit, condition: &L::Bit) {
        let fault = self.logic.and(reached, &self.logic.not(condition));
        self.faults.push(fault);
    }

    fn checked(&mut self, reached: &L::Bit, number: &L::Int, range: Range) -> L::Int {
        let fits = self.logic.is_within(number, range);
        self.demand(reached, &fits);
        self.logic.assuming(number, range)
    }

    pub(super) fn condition(&mut self, reached: &L::Bit, expr: &Expr) -> L::Bit {
        match expr {
            Expr::Not(inner) => {
                let inner = self.condition(reached, inner);
                self.logic.not(&inner)
            }
            Expr::All(parts) | Expr::Any(parts) => {
                let all = matches!(expr, Expr::All(_));
                let mut passed = Vec::new();
                for part in parts {
                    let reached = match can_fail(part) {
                        true => self.logic.all(&[&passed[..], std::slice::from_ref(reached)].concat()),
                        false => reached.clone(),
                    };
                    let part = self.condition(&reached, part);
                    passed.push(if all { part } else { self.logic.not(&part) });
                }
                let through = self.logic.all(&passed);
                if all { through } else { self.logic.not(&through) }
            }
            Expr::Binary(operator, _, parts) if operator.compares() => {
                let (left, right) = (self.integer(reached, &parts[0]), self.integer(reached, &parts[1]));
                let holds = match operator {
                    Operator::Equal | Operator::Unequal => self.logic.equal(&left, &right),
                    Operator::AtLeast | Operator::Less => self.logic.at_least(&left, &right),
                    _ => self.logic.at_least(&right, &left),
                };
                let negated = matches!(operator, Operator::Unequal | Operator::Less | Operator::Greater);
                if negated { self.logic.not(&holds) } else { holds }
            }
            _ => {
                let number = self.integer(reached, expr);
                self.is_not_zero(&number)
            }
        }
    }

    fn is_not_zero(&mut self, number: &L::Int) -> L::Bit {
        let zero = self.logic.is_within(number, (0, 0));
        self.logic.not(&zero)
    }

    /// Where the code goes if `condition` holds, and where if it does not.
    fn branches(&mut self, reached: &L::Bit, condition: &L::Bit) -> [L::Bit; 2] {
        [self.logic.and(reached, condition), self.logic.and(reached, &self.logic.not(condition))]
    }

    fn integer(&mut self, reached: &L::Bit, expr: &Expr) -> L::Int {
        let result = match expr {
            Expr::Const(_, value) => return self.logic.constant((*value).into()),
            Expr::Tokens(place) => return self.slots[place.index()].clone(),
            Expr::Variable(variable) => return self.slots[self.outline.slot(*variable)].clone(),
            Expr::Conditional(parts) => {
                let condition = self.condition(reached, &parts[0]);
                let [then, otherwise] = self.branches(reached, &condition);
                let (then, otherwise) = (self.integer(&then, &parts[1]), self.integer(&otherwise, &parts[2]));
                self.logic.select(&condition, &then, &otherwise)
            }
            Expr::Abs(_, inner) => {
                let inner = self.integer(reached, inner);
                self.logic.magnitude(&inner).0
            }
            Expr::Binary(operator, _, parts) if !operator.compares() => {
                let (left, right) = (self.integer(reached, &parts[0]), self.integer(reached, &parts[1]));
                self.arithmetic(reached, *operator, &left, &right)
            }
            Expr::Convert(..) => unreachable!("an outline has no reals"),
            Expr::Not(_) | Expr::All(_) | Expr::Any(_) | Expr::Binary(..) => {
                let holds = self.condition(reached, expr);
                self.logic.number(&holds)
            }
        };
        self.checked(reached, &result, WORD)
    }

    fn arithmetic(&mut self, reached: &L::Bit, operator: Operator, left: &L::Int, right: &L::Int) -> L::Int {
        match operator {
            Operator::Add => self.logic.add(left, right),
            Operator::Subtract => self.logic.subtract(left, right),
            Operator::Multiply => self.logic.multiply(left, right),
            Operator::Divide | Operator::Remainder => {
                let defined = self.is_not_zero(right);
                self.demand(reached, &defined);
                let (quotient, remainder) = self.logic.divide(left, right);
                // The remainder overflows where the quotient does.
                let quotient = self.checked(reached, &quotient, WORD);
                if operator == Operator::Divide { quotient } else { remainder }
            }
            _ => {
                let ordered = self.logic.at_least(left, right);
                let (then, otherwise) = if operator == Operator::Max { (left, right) } else { (right, left) };
                self.logic.select(&ordered, then, otherwise)
            }
        }
    }

    fn value_for(&mut self, reached: &L::Bit, variable: VariableId, value: &Expr) -> L::Int {
        let value = self.integer(reached, value);
        self.checked(reached, &value, self.outline.ranges[self.outline.slot(variable)])
    }

    pub(super) fn store(&mut self, reached: &L::Bit, slot: usize, value: &L::Int) {
        let stored = self.logic.select(reached, value, &self.slots[slot]);
        self.slots[slot] = self.logic.within(&stored, self.outline.ranges[slot]);
    }

    pub(super) fn execute(&mut self, reached: &L::Bit, operator: &[Stmt]) {
        for statement in operator {
            match statement {
                Stmt::Assign(Target::Variable(variable), value) => {
                    let value = self.value_for(reached, *variable, value);
                    self.store(reached, self.outline.slot(*variable), &value);
                }
                Stmt::Assign(Target::Tokens(place), value) => {
                    let value = self.integer(reached, value);
                    let value = self.checked(reached, &value, (0, WORD.1));
                    self.store(reached, place.index(), &value);
                }
                Stmt::Send { signal, arguments, .. } => {
                    let parameters = &self.outline.net.signals[*signal].parameters;
                    for (value, (_, parameter)) in arguments.iter().zip(parameters) {
                        self.value_for(reached, *parameter, value);
                    }
                }
                Stmt::If(condition, then, otherwise) => {
                    let condition = self.condition(reached, condition);
                    let [taken, passed] = self.branches(reached, &condition);
                    self.execute(&taken, then);
                    self.execute(&passed, otherwise);
                }
                // A broken invariant does not end a run, but evaluating it may.
                Stmt::Assert(_, holds) => drop(self.condition(reached, holds)),
                Stmt::Fail(_) => self.faults.push(reached.clone()),
                Stmt::Push(..) | Stmt::Pop(_) => unreachable!("an outline has no queues"),
            }
        }
    }
}

/// Whether it has arithmetic, so that it matters whether it is evaluated.
fn can_fail(expr: &Expr) -> bool {
    matches!(expr, Expr::Abs(..))
        || matches!(expr, Expr::Binary(operator, ..) if !operator.compares())
        || expr.operands().iter().any(can_fail)
}
