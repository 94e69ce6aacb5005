//! What a search need not remember of a marking, because it cannot change which transitions fire.
//!
//! A variable that nothing decisive depends on is forgotten. A *counter* is an integer with no range
//! that only steps one way or is set to constants; if it is only compared with constants, then all
//! its values beyond them behave alike, and are stored as one. Both keep proofs exact.

use crate::expr::{Expr, Operator, Stmt, Target, Type, real, real_bits};
use crate::ids::Table;
use crate::net::{Delay, Net, VariableId};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Keep {
    Nothing,
    Within(i64, i64),
    All,
}

#[derive(Clone)]
pub(super) struct Abstraction {
    keep: Table<VariableId, Keep>,
    /// The first 64 counters; a bit stands for each.
    pub counters: Vec<VariableId>,
    bits: Table<VariableId, u64>,
    landmarks: Table<VariableId, Vec<i64>>,
}

/// How a net uses its variables.
#[derive(Default)]
struct Uses<'a> {
    /// Expressions whose value can change what happens.
    decisive: Vec<&'a Expr>,
    /// Assignments. A queue's first row stands for all its rows.
    flows: Vec<(VariableId, &'a Expr)>,
}

impl<'a> Uses<'a> {
    fn of(net: &'a Net, outputs: bool) -> Self {
        let mut uses = Self::default();
        uses.decisive
            .extend(net.invariants.values().flat_map(|invariant| &invariant.holds).chain(&net.constraints));
        uses.decisive.extend(net.probes.all().map(|(_, probe)| &probe.condition));
        for transition in net.transitions.values() {
            uses.decisive.push(&transition.predicate);
            uses.decisive.extend(transition.delay.iter().flat_map(Delay::parameters));
            uses.decisive.extend(transition.cases.iter().map(|case| &case.weight));
            for statement in transition.statements() {
                match statement {
                    Stmt::Assign(Target::Variable(variable), value) => {
                        uses.store(net, *variable, value, true)
                    }
                    Stmt::Assign(_, value) | Stmt::If(value, ..) | Stmt::Assert(_, value) => {
                        uses.decisive.push(value)
                    }
                    Stmt::Send { signal, arguments, internal } => {
                        uses.decisive.extend(arguments.iter().filter(|_| outputs && !internal));
                        let parameters = net.signals[*signal].parameters.iter();
                        parameters
                            .zip(arguments)
                            .for_each(|((_, it), value)| uses.store(net, *it, value, false));
                    }
                    Stmt::Push(queue, fields) => {
                        fields.iter().for_each(|(at, value)| {
                            uses.store(net, net.queues[*queue].cell(0, *at), value, true)
                        });
                    }
                    Stmt::Pop(_) | Stmt::Fail(_) => {}
                }
            }
        }
        uses
    }

    /// A value that can end the step in a fault is decisive, wherever it goes.
    fn store(&mut self, net: &Net, variable: VariableId, value: &'a Expr, kept: bool) {
        let domain = net.variables[variable].domain;
        // A forgotten variable holds 0, which must fit too.
        let copied = domain.contains(0)
            && matches!(value, Expr::Variable(from) if net.variables[*from].domain == domain);
        if domain.range.is_some() && domain.type_ != Type::Bool && !copied {
            self.decisive.push(value);
        }
        value.walk(&mut |node| {
            if let Expr::Binary(Operator::Divide | Operator::Remainder, _, parts) = node
                && parts[1].constant().is_none()
            {
                self.decisive.push(value);
            }
        });
        self.flows.extend(kept.then_some((variable, value)));
    }
}

/// The variable and the constant, if `expr` compares just these.
fn comparison(expr: &Expr) -> Option<(VariableId, i64)> {
    match expr {
        Expr::Binary(operator, _, parts) if operator.compares() => match &parts[..] {
            [Expr::Variable(variable), Expr::Const(_, it)]
            | [Expr::Const(_, it), Expr::Variable(variable)] => Some((*variable, *it)),
            _ => None,
        },
        _ => None,
    }
}

/// The amount, if `value` is `variable` plus a constant.
pub(super) fn increment(variable: VariableId, value: &Expr) -> Option<i64> {
    let Expr::Binary(operator, _, parts) = value else { return None };
    match (operator, &parts[..]) {
        (
            Operator::Add,
            [Expr::Variable(it), Expr::Const(_, by)] | [Expr::Const(_, by), Expr::Variable(it)],
        ) if *it == variable => Some(*by),
        (Operator::Subtract, [Expr::Variable(it), Expr::Const(_, by)]) if *it == variable => by.checked_neg(),
        _ => None,
    }
}

/// Notes the constants that each variable is compared with, and the variables read in any other way.
fn classify(
    expr: &Expr,
    compared: &mut Table<VariableId, Vec<i64>>,
    entangled: &mut Table<VariableId, bool>,
) {
    match (comparison(expr), expr) {
        (Some((variable, constant)), _) => compared[variable].push(constant),
        (None, Expr::Variable(variable)) => entangled[*variable] = true,
        _ => expr.operands().iter().for_each(|operand| classify(operand, compared, entangled)),
    }
}

impl Abstraction {
    /// Keeps the whole marking.
    pub(super) fn exact(net: &Net) -> Self {
        Self { landmarks: Self::of(net).landmarks, ..Self::for_given_inputs(net) }
    }

    /// As [`Self::exact`], without what it takes to choose inputs.
    pub(super) fn for_given_inputs(net: &Net) -> Self {
        let keep = net
            .variables
            .map(|variable| if variable.role.is_in_marking() { Keep::All } else { Keep::Nothing });
        let (bits, landmarks) = (net.variables.map(|_| 0), net.variables.map(|_| Vec::new()));
        Self { keep, counters: Vec::new(), bits, landmarks }
    }

    pub(super) fn of(net: &Net) -> Self {
        Self::keeping(net, false)
    }

    /// Also keeps what outputs depend on, and counters one further, for mutants whose constants are one off.
    pub(super) fn observing(net: &Net) -> Self {
        let mut this = Self::keeping(net, true);
        for keep in this.keep.values_mut() {
            if let Keep::Within(least, greatest) = keep {
                (*least, *greatest) = (least.saturating_sub(1), greatest.saturating_add(1));
            }
        }
        this
    }

    pub(super) fn keeps_as(&self, other: &Self) -> bool {
        self.keep == other.keep
    }

    /// Whether it keeps all that the outputs of `mutant` depend on. A mutant reads no other variables
    /// than its model, so only a counter can need more.
    pub(super) fn suits(&self, mutant: &Net) -> bool {
        let holds = |(own, needed): (&Keep, &Keep)| match (own, needed) {
            (Keep::Within(least, greatest), Keep::Within(low, high)) => least <= low && greatest >= high,
            (Keep::Within(..), Keep::All) => false,
            _ => true,
        };
        !self.keep.values().any(|keep| matches!(keep, Keep::Within(..)))
            || self.keep.values().zip(Self::keeping(mutant, true).keep.values()).all(holds)
    }

    fn keeping(net: &Net, outputs: bool) -> Self {
        let uses = Uses::of(net, outputs);
        let mut sources: Table<VariableId, Vec<&Expr>> = net.variables.map(|_| Vec::new());
        uses.flows.iter().for_each(|(variable, value)| sources[*variable].push(value));

        let mut compared = net.variables.map(|_| Vec::new());
        let mut entangled = net.variables.map(|_| false);
        let mut relevant = net.variables.map(|_| false);
        net.queues.values().for_each(|queue| relevant[queue.length] = true);
        let mut pending = uses.decisive;
        while let Some(expr) = pending.pop() {
            classify(expr, &mut compared, &mut entangled);
            for variable in expr.variables() {
                if !std::mem::replace(&mut relevant[variable], true) {
                    pending.extend(
                        sources[variable].iter().filter(|value| increment(variable, value).is_none()),
                    );
                }
            }
        }

        let mut this = Self {
            keep: net
                .variables
                .iter()
                .map(
                    |(id, it)| {
                        if relevant[id] && it.role.is_in_marking() { Keep::All } else { Keep::Nothing }
                    },
                )
                .collect(),
            counters: Vec::new(),
            bits: net.variables.map(|_| 0),
            landmarks: landmarks(net, &uses.flows, &compared),
        };
        for (id, variable) in
            net.variables.iter().filter(|(_, it)| it.domain.type_ == Type::Int && it.domain.range.is_none())
        {
            let steps: Option<Vec<i64>> =
                sources[id].iter().filter(|it| it.constant().is_none()).map(|it| increment(id, it)).collect();
            let Some(steps) =
                steps.filter(|steps| !steps.is_empty() && !entangled[id] && variable.role.is_in_marking())
            else {
                continue;
            };
            // The window holds 0, which a packed marking leaves out.
            let constants = compared[id].iter().copied().chain([0]);
            let window = if steps.iter().all(|by| *by > 0) {
                Keep::Within(i64::MIN, constants.max().unwrap_or(0).saturating_add(1))
            } else if steps.iter().all(|by| *by < 0) {
                Keep::Within(constants.min().unwrap_or(0).saturating_sub(1), i64::MAX)
            } else {
                continue;
            };
            if relevant[id] {
                this.keep[id] = window;
            }
            if let Some(bit) = 1_u64.checked_shl(this.counters.len() as u32) {
                this.bits[id] = bit;
                this.counters.push(id);
            }
        }
        for queue in net.queues.values() {
            for (row, field) in
                (1..queue.capacity).flat_map(|row| (0..queue.fields.len()).map(move |field| (row, field)))
            {
                this.keep[queue.cell(row, field)] = this.keep[queue.cell(0, field)];
                this.landmarks[queue.cell(row, field)] = this.landmarks[queue.cell(0, field)].clone();
            }
        }
        this
    }

    pub(super) fn keeps(&self, variable: VariableId) -> bool {
        self.keep[variable] != Keep::Nothing
    }

    #[inline]
    pub(super) fn stored(&self, variable: VariableId, value: i64) -> i64 {
        match self.keep[variable] {
            Keep::Nothing => 0,
            Keep::Within(least, greatest) => value.clamp(least, greatest),
            Keep::All => value,
        }
    }

    /// The counter's bit, or 0 for any other variable.
    pub(super) fn counter_bit(&self, variable: VariableId) -> u64 {
        self.bits[variable]
    }

    /// Values worth trying for a variable that can take too many.
    pub(super) fn landmarks(&self, variable: VariableId) -> impl Iterator<Item = i64> {
        self.landmarks[variable].iter().copied()
    }
}

/// For each variable, the constants that it or a copy of it is compared with, and their neighbours.
fn landmarks(
    net: &Net,
    flows: &[(VariableId, &Expr)],
    compared: &Table<VariableId, Vec<i64>>,
) -> Table<VariableId, Vec<i64>> {
    let around = |(variable, constants): (VariableId, &Vec<i64>)| {
        let shifted = |constant: i64, by: i8| match net.variables[variable].domain.type_ {
            Type::Real => real_bits(real(constant) + f64::from(by)),
            _ => constant.saturating_add(by.into()),
        };
        let values: std::collections::BTreeSet<i64> =
            constants.iter().flat_map(|it| [-1, 0, 1].map(|by| shifted(*it, by))).collect();
        values.into_iter().collect::<Vec<_>>()
    };
    let mut landmarks: Table<VariableId, Vec<i64>> = compared.iter().map(around).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (copy, value) in flows {
            let Expr::Variable(original) = value else { continue };
            let new: Vec<i64> =
                landmarks[*copy].iter().copied().filter(|it| !landmarks[*original].contains(it)).collect();
            changed |= !new.is_empty();
            landmarks[*original].extend(new);
        }
    }
    landmarks
}
