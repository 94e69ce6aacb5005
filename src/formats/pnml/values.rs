//! Tabulates what each transition does to the variables, so that places can stand for their values.
//!
//! A variable with too many values is left out, with every variable computed from it and every
//! condition on them. The tables then allow all that the net does, and perhaps more.

use std::collections::BTreeSet;

use crate::expr::{Expr, Stmt, Target, Type, Values, real, real_bits};
use crate::ids::{Id, Table};
use crate::net::{Case, Kernel, Marking, Net, Onlooker, Role, Transition, TransitionId, VariableId};

/// The most places for a variable with a declared range.
const MOST_DECLARED: i64 = 256;
/// The most for one whose values are found by running the operators.
const MOST_FOUND: usize = 64;
/// The most valuations to try for one transition.
const MOST_VALUATIONS: usize = 4096;

/// For each variable, the values that it may take, or `None` if it is left out.
pub(super) type Ranges = Table<VariableId, Option<BTreeSet<i64>>>;

/// One way to fire a transition.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Binding {
    /// The variables of the marking that it touches, with their values before and after.
    pub values: Vec<(VariableId, i64, i64)>,
    pub case: Option<usize>,
}

pub(super) struct Tables {
    pub ranges: Ranges,
    pub bindings: Table<TransitionId, BTreeSet<Binding>>,
}

pub(super) fn conjuncts(predicate: &Expr) -> &[Expr] {
    if let Expr::All(parts) = predicate { parts } else { std::slice::from_ref(predicate) }
}

pub(super) fn reads_tokens(expr: &Expr) -> bool {
    matches!(expr, Expr::Tokens(_)) || expr.operands().iter().any(reads_tokens)
}

fn is_known(expr: &Expr, ranges: &Ranges) -> bool {
    !reads_tokens(expr) && !expr.reads(&|variable| ranges[variable].is_none())
}

/// What a statement reads, and the variables that it may write, nested statements included.
fn accesses<'a>(statement: &'a Stmt, net: &Net) -> (Vec<&'a Expr>, Vec<VariableId>) {
    let (mut read, mut written) = (Vec::new(), Vec::new());
    let whole = |queue| {
        let queue = &net.queues[queue];
        (0..=queue.capacity * queue.fields.len()).map(|at| VariableId::from_index(queue.length.index() + at))
    };
    statement.walk(&mut |inner| match inner {
        Stmt::Assign(target, value) => {
            read.push(value);
            written.extend(if let Target::Variable(variable) = target { Some(*variable) } else { None });
        }
        Stmt::Send { arguments, .. } => read.extend(arguments),
        Stmt::If(condition, ..) | Stmt::Assert(_, condition) => read.push(condition),
        Stmt::Push(queue, fields) => {
            read.extend(fields.iter().map(|(_, value)| value));
            written.extend(whole(*queue));
        }
        Stmt::Pop(queue) => written.extend(whole(*queue)),
        Stmt::Fail(_) => {}
    });
    (read, written)
}

/// `transition` without its arcs, and with only the code that reads nothing that is left out; and the
/// variables that this code touches. What the rest of the code writes is left out of `ranges`.
fn known_part(transition: &Transition, net: &Net, ranges: &mut Ranges) -> (Transition, BTreeSet<VariableId>) {
    let mut touched = BTreeSet::new();
    let mut operator = |statements: &[Stmt]| {
        let mut kept = Vec::new();
        for statement in statements {
            let (read, written) = accesses(statement, net);
            if !read.iter().all(|it| is_known(it, ranges)) || written.iter().any(|it| ranges[*it].is_none()) {
                written.into_iter().for_each(|variable| ranges[variable] = None);
            } else if !written.is_empty() || matches!(statement, Stmt::Fail(_)) {
                touched.extend(read.iter().flat_map(|it| it.variables()).chain(written));
                kept.push(statement.clone());
            }
        }
        kept
    };
    let mut part = Transition::new(String::new(), transition.origin.clone());
    part.operator = operator(&transition.operator);
    let case = |case: &Case| Case { operator: operator(&case.operator), outputs: Vec::new(), ..case.clone() };
    part.cases = transition.cases.iter().map(case).collect();
    for case in &mut part.cases {
        if !is_known(&case.weight, ranges) {
            case.weight = Expr::Const(Type::Real, real_bits(1.0));
        }
        touched.extend(case.weight.variables());
    }
    part.predicate =
        Expr::all(conjuncts(&transition.predicate).iter().filter(|it| is_known(it, ranges)).cloned());
    touched.extend(part.predicate.variables());
    (part, touched)
}

fn first_ranges(net: &Net) -> Ranges {
    net.variables.map(|variable| match (variable.role, variable.domain.range) {
        (Role::Cell, _) => Some([variable.initial].into()),
        (_, Some((least, greatest))) if greatest.saturating_sub(least) < MOST_DECLARED => {
            let named = |value: &i64| {
                variable.domain.names.is_none_or(|it| net.enumerations[it].literal(*value).is_some())
            };
            Some((least..=greatest).filter(named).chain([variable.initial]).collect())
        }
        (Role::Input | Role::Parameter, _) => None,
        _ => Some([variable.initial].into()),
    })
}

pub(super) fn tabulate(net: &Net) -> Tables {
    let mut ranges = first_ranges(net);
    let mut known = Net { transitions: Table::default(), ..net.clone() };
    let mut bindings = net.transitions.map(|_| BTreeSet::new());
    // For each transition, the sizes of its variables' ranges when it was last tabulated.
    let mut tabulated: Table<TransitionId, Option<Vec<(VariableId, usize)>>> = net.transitions.map(|_| None);
    loop {
        let before = ranges.clone();
        let (parts, touched): (Vec<_>, Vec<_>) =
            net.transitions.values().map(|it| known_part(it, net, &mut ranges)).unzip();
        known.transitions = parts.into_iter().collect();
        let kernel = Kernel::new(&known);
        for (id, variables) in net.transitions.ids().zip(touched) {
            let size = |variable: &VariableId| Some((*variable, ranges[*variable].as_ref()?.len()));
            // If one has just been left out, the next pass takes the transition without it.
            let Some(sizes) = variables.iter().map(size).collect::<Option<Vec<_>>>() else { continue };
            if sizes.iter().fold(1_usize, |product, (_, size)| product.saturating_mul(*size))
                > MOST_VALUATIONS
            {
                sizes
                    .iter()
                    .max_by_key(|(_, size)| *size)
                    .into_iter()
                    .for_each(|(largest, _)| ranges[*largest] = None);
            } else if tabulated[id].replace(sizes.clone()) != Some(sizes) {
                bindings[id] = try_all(&kernel, id, &variables, &ranges);
                for &(variable, _, after) in bindings[id].iter().flat_map(|binding| &binding.values) {
                    if ranges[variable]
                        .as_mut()
                        .is_some_and(|range| range.insert(after) && range.len() > MOST_FOUND)
                    {
                        ranges[variable] = None;
                    }
                }
            }
        }
        if ranges == before {
            return Tables { ranges, bindings };
        }
    }
}

/// The firings that the kernel allows and completes, over every valuation of `variables`.
fn try_all(
    kernel: &Kernel,
    id: TransitionId,
    variables: &BTreeSet<VariableId>,
    ranges: &Ranges,
) -> BTreeSet<Binding> {
    let (net, mut found) = (kernel.net, BTreeSet::new());
    let choices: Vec<(VariableId, Vec<i64>)> = variables
        .iter()
        .map(|variable| (*variable, ranges[*variable].iter().flatten().copied().collect()))
        .collect();
    let (cases, mut marking) = (&net.transitions[id].cases, Marking::initial(net));
    for number in 0..choices.iter().map(|(_, values)| values.len()).product::<usize>() * cases.len().max(1) {
        let mut rest = number;
        let mut pick = |(variable, values): &(VariableId, Vec<i64>)| {
            let value = values[rest % values.len()];
            rest /= values.len();
            marking.set_value(*variable, value);
            (*variable, value)
        };
        let before: Vec<_> = choices.iter().map(&mut pick).collect();
        let case = (!cases.is_empty()).then_some(rest);
        let weighs = |case: usize| cases[case].weight.evaluate(&marking).is_ok_and(|it| real(it) > 0.0);
        if kernel.predicate_holds(id, &marking).unwrap_or(false)
            && case.is_none_or(weighs)
            && kernel.fire(id, &mut marking, &mut Onlooker { case }).is_ok()
        {
            let kept =
                before.into_iter().filter(|(variable, _)| net.variables[*variable].role.is_in_marking());
            let values = kept.map(|(variable, value)| (variable, value, marking.value(variable))).collect();
            found.insert(Binding { values, case });
        }
    }
    found
}
