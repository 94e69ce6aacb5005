//! The variables that a step reads or writes.

use crate::expr::{Expr, Stmt, Target};
use crate::ids::Table;
use crate::net::{Delay, Moment, Net, Queue, TransitionId, VariableId};

/// A set of the marking's variables, as bits. Several may share a bit, which only makes sets larger.
pub(super) type Footprint = u64;

pub(super) struct Footprints {
    pub of_variable: Table<VariableId, Footprint>,
    /// What it touches when it is tried or fired, or its delay is set.
    pub of_transition: Table<TransitionId, Footprint>,
    /// What any step may look at.
    pub common: Footprint,
}

impl Footprints {
    pub(super) fn new(net: &Net) -> Self {
        let mut of_variable = net.variables.map(|_| 0);
        let mut bit: Footprint = 1;
        let mut next_bit = || {
            bit = bit.rotate_left(1);
            bit
        };
        for queue in net.queues.values() {
            let cells = (0..queue.capacity)
                .flat_map(|row| (0..queue.fields.len()).map(move |at| queue.cell(row, at)));
            let shared = next_bit();
            cells.chain([queue.length]).for_each(|variable| of_variable[variable] = shared);
        }
        for (id, variable) in net.variables.iter() {
            if variable.role.is_in_marking() && of_variable[id] == 0 {
                of_variable[id] = next_bit();
            }
        }
        let of_queue = |queue: &Queue| of_variable[queue.length];
        let read = |expr: &Expr| expr.variables().into_iter().fold(0, |all, it| all | of_variable[it]);
        let touched = |statement: &Stmt| match statement {
            Stmt::Assign(Target::Variable(variable), value) => of_variable[*variable] | read(value),
            Stmt::Assign(Target::Tokens(_), value) | Stmt::If(value, ..) | Stmt::Assert(_, value) => {
                read(value)
            }
            Stmt::Send { arguments, .. } => union(arguments.iter().map(read)),
            Stmt::Push(queue, fields) => {
                of_queue(&net.queues[*queue]) | union(fields.iter().map(|(_, value)| read(value)))
            }
            Stmt::Pop(queue) => of_queue(&net.queues[*queue]),
            Stmt::Fail(_) => 0,
        };
        let probed = |moment| union(net.probes.at(moment).iter().map(|probe| read(&probe.condition)));
        let of_transition = net.transitions.iter().map(|(id, it)| {
            let weights = it.cases.iter().map(|case| &case.weight);
            union(it.delay.iter().flat_map(Delay::parameters).chain(weights).map(read))
                | union(it.statements().into_iter().map(touched))
                | read(&it.predicate)
                | probed(Moment::Tried(id))
                | probed(Moment::Fired(id))
        });
        let common = probed(Moment::Rest)
            | union(net.constraints.iter().map(read))
            | union(net.queues.values().filter(|queue| queue.horizon.is_some()).map(of_queue));
        Self { of_transition: of_transition.collect(), of_variable, common }
    }
}

fn union(parts: impl Iterator<Item = Footprint>) -> Footprint {
    parts.fold(0, |all, part| all | part)
}
