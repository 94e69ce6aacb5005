//! What a firing does to the slots.

use super::Slots;
use crate::expr::{ArithmeticError, Expr, Number, Operator, Stmt, Target, Values};
use crate::ids::Id;
use crate::net::{Arc, Case, Cause, Net, PlaceId, Queue, Transition, VariableId};

pub(super) enum Operation<'a> {
    /// An arc, `x = 3` or `x += 3`: the slot becomes `(old & keep) + add`, which must lie in `least..=most`.
    Write {
        slot: usize,
        keep: i64,
        add: i64,
        least: i64,
        most: i64,
    },
    Execute(&'a Stmt),
}

fn slot_of(net: &Net, target: Target) -> usize {
    match target {
        Target::Tokens(place) => place.index(),
        Target::Variable(variable) => net.places.len() + variable.index(),
    }
}

fn write<'a>(net: &Net, target: Target, keep: bool, add: i64) -> Operation<'a> {
    let (least, most) = match target {
        Target::Tokens(_) => (0, i64::MAX),
        Target::Variable(variable) => net.variables[variable].domain.range.unwrap_or((i64::MIN, i64::MAX)),
    };
    Operation::Write { slot: slot_of(net, target), keep: -i64::from(keep), add, least, most }
}

fn simplified<'a>(net: &Net, statement: &'a Stmt) -> Option<Operation<'a>> {
    let Stmt::Assign(target, value) = statement else { return None };
    let own = match *target {
        Target::Tokens(place) => Expr::Tokens(place),
        Target::Variable(variable) => Expr::Variable(variable),
    };
    match value {
        Expr::Const(_, value) => Some(write(net, *target, false, *value)),
        Expr::Binary(Operator::Add, Number::Int, parts) if parts[0] == own => {
            Some(write(net, *target, true, parts[1].constant()?))
        }
        Expr::Binary(Operator::Subtract, Number::Int, parts) if parts[0] == own => {
            Some(write(net, *target, true, parts[1].constant()?.checked_neg()?))
        }
        _ => None,
    }
}

pub(super) fn compile<'a>(
    net: &Net,
    transition: &'a Transition,
    case: Option<&'a Case>,
) -> Vec<Operation<'a>> {
    let moved = |arc: &Arc, sign: i64| write(net, Target::Tokens(arc.place), true, sign * arc.weight);
    let mut operations: Vec<Operation> = transition.inputs.iter().map(|arc| moved(arc, -1)).collect();
    let ending = case.map(|case| (&case.operator, &case.outputs));
    for (operator, outputs) in [(&transition.operator, &transition.outputs)].into_iter().chain(ending) {
        operations.extend(operator.iter().map(|it| simplified(net, it).unwrap_or(Operation::Execute(it))));
        operations.extend(outputs.iter().map(|arc| moved(arc, 1)));
    }
    operations
}

/// The length of a queue, and all its cells.
fn queue_slots(net: &Net, queue: &Queue) -> std::ops::RangeInclusive<usize> {
    let length = slot_of(net, Target::Variable(queue.length));
    length..=length + queue.capacity * queue.fields.len()
}

pub(super) fn slots_written(net: &Net, operations: &[Operation]) -> Vec<usize> {
    let mut slots = Vec::new();
    for operation in operations {
        match operation {
            Operation::Write { slot, .. } => slots.push(*slot),
            Operation::Execute(statement) => statement.walk(&mut |inner| match inner {
                Stmt::Assign(target, _) => slots.push(slot_of(net, *target)),
                Stmt::Push(queue, _) | Stmt::Pop(queue) => {
                    slots.extend(queue_slots(net, &net.queues[*queue]))
                }
                Stmt::Send { .. } | Stmt::If(..) | Stmt::Assert(..) | Stmt::Fail(_) => {}
            }),
        }
    }
    slots
}

#[inline(always)]
pub(super) fn run(net: &Net, operations: &[Operation], slots: &mut Slots) -> Result<(), Cause> {
    for operation in operations {
        match *operation {
            Operation::Write { slot, keep, add, least, most } => {
                match (slots.values[slot] & keep).checked_add(add) {
                    Some(value) if least <= value && value <= most => slots.values[slot] = value,
                    other => return Err(out_of_range(net, slot, other)),
                }
            }
            Operation::Execute(statement) => execute(net, statement, slots)?,
        }
    }
    Ok(())
}

#[cold]
fn out_of_range(net: &Net, slot: usize, value: Option<i64>) -> Cause {
    match (slot.checked_sub(net.places.len()).map(VariableId::from_index), value) {
        (None, _) => Cause::Tokens(PlaceId::from_index(slot)),
        (Some(variable), None) => Cause::Overflow(variable),
        (Some(variable), Some(value)) => Cause::OutOfRange(variable, value),
    }
}

fn value_for(net: &Net, target: Target, value: &Expr, slots: &Slots) -> Result<i64, Cause> {
    match (target, value.evaluate(slots)) {
        (Target::Variable(variable), Err(ArithmeticError::Overflow)) => Err(Cause::Overflow(variable)),
        (_, Err(error)) => Err(error.into()),
        (Target::Variable(variable), Ok(value)) if net.variables[variable].domain.contains(value) => {
            Ok(value)
        }
        (Target::Tokens(_), Ok(tokens @ 0..)) => Ok(tokens),
        (_, Ok(value)) => Err(out_of_range(net, slot_of(net, target), Some(value))),
    }
}

fn assign(net: &Net, target: Target, value: &Expr, slots: &mut Slots) -> Result<(), Cause> {
    slots.values[slot_of(net, target)] = value_for(net, target, value, slots)?;
    Ok(())
}

#[inline(never)]
fn execute(net: &Net, statement: &Stmt, slots: &mut Slots) -> Result<(), Cause> {
    match statement {
        Stmt::Assign(target, value) => assign(net, *target, value, slots)?,
        Stmt::Send { signal, arguments, .. } => {
            for (value, (_, parameter)) in arguments.iter().zip(&net.signals[*signal].parameters) {
                value_for(net, Target::Variable(*parameter), value, slots)?;
            }
        }
        Stmt::If(condition, then, otherwise) => {
            let branch = if condition.holds(slots)? { then } else { otherwise };
            branch.iter().try_for_each(|inner| execute(net, inner, slots))?;
        }
        Stmt::Push(id, fields) => {
            let queue = &net.queues[*id];
            let row = slots.value(queue.length) as usize;
            if row == queue.capacity {
                return Err(Cause::QueueFull(*id));
            }
            for (field, value) in fields {
                assign(net, Target::Variable(queue.cell(row, *field)), value, slots)?;
            }
            slots.values[*queue_slots(net, queue).start()] += 1;
        }
        Stmt::Pop(id) => {
            let queue = &net.queues[*id];
            let (length, width) = (slots.value(queue.length) as usize, queue.fields.len());
            let last = length.checked_sub(1).ok_or(Cause::QueueEmpty(*id))?;
            let own = &mut slots.values[queue_slots(net, queue)];
            own[0] -= 1;
            own[1..].copy_within(width..length * width, 0);
            own[1..][last * width..length * width].fill(0);
        }
        Stmt::Assert(_, holds) => drop(holds.holds(slots)?),
        Stmt::Fail(message) => return Err(Cause::Failed(message.clone())),
    }
    Ok(())
}
