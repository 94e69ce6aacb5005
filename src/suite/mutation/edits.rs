//! The slips that can be made in an expression or an action, one at a time.

use crate::expr::{Expr, Number, Operator, Printer, Stmt, Target, Type, real, real_bits};
use crate::net::{Net, Role, SignalId};
use crate::suite::criteria::{is_number, text};

/// A changed copy, with the kind of change and what it is in words.
pub(super) struct Edit<T> {
    pub kind: &'static str,
    pub words: String,
    pub changed: T,
}

impl<T> Edit<T> {
    fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Edit<U> {
        Edit { kind: self.kind, words: self.words, changed: wrap(self.changed) }
    }
}

fn other_operators(operator: Operator, numbers: bool) -> &'static [Operator] {
    use Operator::*;
    match operator {
        Equal if numbers => &[Unequal, AtMost, AtLeast],
        Unequal if numbers => &[Equal, Less, Greater],
        Equal => &[Unequal],
        Unequal => &[Equal],
        Less => &[AtMost, AtLeast, Unequal],
        AtMost => &[Less, Greater, Equal],
        Greater => &[AtLeast, AtMost, Unequal],
        AtLeast => &[Greater, Less, Equal],
        Add => &[Subtract],
        Subtract | Multiply => &[Add],
        Divide => &[Multiply],
        Remainder => &[Divide],
        Min => &[Max],
        Max => &[Min],
    }
}

fn other_values(type_: Type, value: i64, net: &Net) -> Vec<i64> {
    match type_ {
        Type::Bool => vec![1 - value],
        Type::Int => [value.checked_add(1), value.checked_sub(1)].into_iter().flatten().collect(),
        Type::Real => vec![real_bits(real(value) + 1.0), real_bits(real(value) - 1.0)],
        Type::Enumeration(id) => {
            let values = net.enumerations[id].values();
            let next = values.clone().chain(values).skip_while(|it| *it != value).nth(1);
            next.filter(|next| *next != value).into_iter().collect()
        }
    }
}

/// For a test that a received argument is some literal: that it also passes for each other one.
fn confusions(test: &Expr, net: &Net) -> Vec<Expr> {
    let Expr::Binary(Operator::Equal, _, parts) = test else { return Vec::new() };
    let [argument @ Expr::Variable(variable), Expr::Const(type_ @ Type::Enumeration(id), own)] = &parts[..]
    else {
        return Vec::new();
    };
    let others = net.enumerations[*id]
        .values()
        .filter(|it| it != own && net.variables[*variable].role == Role::Parameter);
    others
        .map(|it| Expr::any([test.clone(), Expr::equals(*type_, argument.clone(), Expr::Const(*type_, it))]))
        .collect()
}

/// The node itself changed.
fn own_edits(expr: &Expr, net: &Net) -> Vec<Expr> {
    match expr {
        Expr::Const(type_, value) => {
            other_values(*type_, *value, net).into_iter().map(|it| Expr::Const(*type_, it)).collect()
        }
        Expr::Variable(variable) if net.variables[*variable].domain.type_ == Type::Bool => {
            vec![expr.clone().negated()]
        }
        Expr::Not(inner) => vec![(**inner).clone()],
        Expr::All(parts) | Expr::Any(parts) => {
            let conjunction = matches!(expr, Expr::All(_));
            let without = |at: usize| {
                let rest = [&parts[..at], &parts[at + 1..]].concat();
                if conjunction { Expr::all(rest) } else { Expr::any(rest) }
            };
            let swapped = if conjunction { Expr::Any(parts.clone()) } else { Expr::All(parts.clone()) };
            [swapped].into_iter().chain((0..parts.len()).map(without)).collect()
        }
        Expr::Binary(operator, number, parts) => {
            let numbers = *number == Number::Real || parts.iter().all(|part| is_number(part, net));
            other_operators(*operator, numbers)
                .iter()
                .map(|it| Expr::Binary(*it, *number, parts.clone()))
                .chain(confusions(expr, net))
                .collect()
        }
        _ => Vec::new(),
    }
}

fn with_operand(expr: &Expr, at: usize, operand: Expr) -> Expr {
    let mut changed = expr.clone();
    match &mut changed {
        Expr::Not(inner) | Expr::Abs(_, inner) | Expr::Convert(_, inner) => **inner = operand,
        Expr::All(parts) | Expr::Any(parts) => parts[at] = operand,
        Expr::Binary(_, _, parts) => parts[at] = operand,
        Expr::Conditional(parts) => parts[at] = operand,
        Expr::Const(..) | Expr::Variable(_) | Expr::Tokens(_) => {}
    }
    changed
}

pub(super) fn of_expression(expr: &Expr, net: &Net) -> Vec<Edit<Expr>> {
    let edit = |changed: Expr| Edit {
        kind: if expr.constant().is_some() { "constant" } else { "operator" },
        words: format!("`{}` for `{}`", text(&changed, net), text(expr, net)),
        changed,
    };
    // That a state is active is one condition, whatever the net makes of it.
    if let [Expr::Tokens(_), _] = expr.operands()
        && net.is_from_diagram()
    {
        return vec![edit(expr.clone().negated())];
    }
    let mut edits: Vec<Edit<Expr>> = own_edits(expr, net).into_iter().map(edit).collect();
    // Negating what stands under a `!` is the same as dropping that.
    let twice = |changed: &Expr| matches!((expr, changed), (Expr::Not(_), Expr::Not(_)));
    for (at, operand) in expr.operands().iter().enumerate() {
        for inner in of_expression(operand, net).into_iter().filter(|it| !twice(&it.changed)) {
            let inner = inner.map(|changed| with_operand(expr, at, changed));
            // A constant says little without what it stands in.
            edits.push(if operand.constant().is_some() {
                Edit { kind: "constant", ..edit(inner.changed) }
            } else {
                inner
            });
        }
    }
    edits
}

/// Another output that takes the same arguments, or else none.
fn other_output(signal: SignalId, outputs: &[SignalId], net: &Net) -> Option<(SignalId, bool)> {
    let types = |signal: SignalId| net.parameters_of(signal).into_iter().map(|(_, domain)| domain.type_);
    let others =
        || outputs.iter().cycle().skip_while(|it| **it != signal).skip(1).take(outputs.len() - 1).copied();
    let same = others().find(|other| types(*other).eq(types(signal))).map(|other| (other, true));
    same.or_else(|| others().find(|other| types(*other).next().is_none()).map(|other| (other, false)))
}

/// `outputs` are all the signals that the net puts out.
pub(super) fn of_action(action: &[Stmt], outputs: &[SignalId], net: &Net) -> Vec<Edit<Vec<Stmt>>> {
    let mut edits = Vec::new();
    for (at, statement) in action.iter().enumerate() {
        let shown = Printer(net).statements(std::slice::from_ref(statement));
        let replaced = |new: Stmt| [&action[..at], &[new], &action[at + 1..]].concat();
        let lost = |kind, length: usize| Edit {
            kind,
            words: format!("no `{shown}`"),
            changed: [&action[..at], &action[at + length..]].concat(),
        };
        let instead = |kind, new: Stmt| {
            let words = format!("`{}` for `{shown}`", Printer(net).statements(std::slice::from_ref(&new)));
            Edit { kind, words, changed: replaced(new) }
        };
        match statement {
            Stmt::Assign(Target::Variable(variable), _) if net.variables[*variable].role != Role::State => {}
            Stmt::Assign(target, value) => {
                edits.push(lost("lost-assignment", 1));
                edits.extend(
                    of_expression(value, net)
                        .into_iter()
                        .map(|it| instead(it.kind, Stmt::Assign(*target, it.changed))),
                );
            }
            Stmt::Send { signal, arguments, internal } => {
                let queued =
                    action[at + 1..].iter().take_while(|next| matches!(next, Stmt::Push(..))).count();
                edits.push(lost("lost-output", 1 + if net.is_from_diagram() { queued } else { 0 }));
                let send = |signal, arguments| Stmt::Send { signal, arguments, internal: false };
                if *internal {
                    continue;
                }
                if let Some((other, same)) = other_output(*signal, outputs, net) {
                    edits.push(instead(
                        "wrong-output",
                        send(other, if same { arguments.clone() } else { Vec::new() }),
                    ));
                }
                for (number, argument) in arguments.iter().enumerate() {
                    for edit in of_expression(argument, net) {
                        let arguments =
                            [&arguments[..number], &[edit.changed], &arguments[number + 1..]].concat();
                        edits.push(instead(edit.kind, send(*signal, arguments)));
                    }
                }
            }
            Stmt::If(condition, then, otherwise) => {
                let branch = |condition: &Expr, then: &[Stmt], otherwise: &[Stmt]| {
                    replaced(Stmt::If(condition.clone(), then.to_vec(), otherwise.to_vec()))
                };
                edits.extend(
                    of_expression(condition, net)
                        .into_iter()
                        .map(|it| it.map(|it| branch(&it, then, otherwise))),
                );
                edits.extend(
                    of_action(then, outputs, net)
                        .into_iter()
                        .map(|it| it.map(|it| branch(condition, &it, otherwise))),
                );
                edits.extend(
                    of_action(otherwise, outputs, net)
                        .into_iter()
                        .map(|it| it.map(|it| branch(condition, then, &it))),
                );
            }
            Stmt::Push(..) | Stmt::Pop(_) | Stmt::Assert(..) | Stmt::Fail(_) => {}
        }
    }
    edits
}
