//! What is known of a net before it is unfolded: that it can be, in which order, and within which bounds.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::logic::{Range, WORD};
use crate::expr::{Expr, Number, Stmt, Type};
use crate::ids::{Id, Table};
use crate::net::semiflows::{semiflows, weighted_sum};
use crate::net::{Net, PlaceId, Rule, Transition, TransitionId, VariableId};

/// A weighted sum of places that no firing raises.
pub(super) struct Conserved {
    pub weights: Vec<(usize, i64)>,
    pub total: i128,
    /// No firing lowers it either.
    pub exact: bool,
}

pub(super) struct Outline<'a> {
    pub net: &'a Net,
    pub rules: Table<TransitionId, Rule>,
    /// The order in which a step fires transitions. Those left out can never get their tokens.
    pub order: Vec<TransitionId>,
    /// Those of them with a priority above 0.
    pub immediate: Vec<TransitionId>,
    /// For each slot, a range that it is proved never to leave.
    pub ranges: Vec<Range>,
    pub conserved: Vec<Conserved>,
    /// More effort would find no more of them.
    pub thorough: bool,
    /// For each slot, the transitions whose being enabled depends on it.
    pub readers: Vec<Vec<TransitionId>>,
}

impl<'a> Outline<'a> {
    /// `effort` limits each search for place invariants. The error says what cannot be encoded.
    pub(super) fn new(net: &'a Net, effort: usize) -> Result<Self, String> {
        if let Some(feature) = excess(net) {
            return Err(format!("step unfolding does not encode {feature}"));
        }
        let rules = net.transitions.map(Rule::of_arcs);
        let mut dead = rules.map(|_| false);
        // Invariants show transitions to be dead, and without those there are more invariants.
        let (order, conserved, thorough) = loop {
            let order = flow_order(net, &rules, &dead);
            let (conserved, thorough) = conserved(net, &rules, &order, effort);
            let starved = starved(net, &rules, &order, &conserved);
            if starved.is_empty() {
                break (order, conserved, thorough);
            }
            starved.into_iter().for_each(|id| dead[id] = true);
        };
        let domains =
            net.variables.values().map(|it| it.domain.range.map_or(WORD, |(a, b)| (a.into(), b.into())));
        let mut ranges: Vec<Range> = net.places.values().map(|_| (0, WORD.1)).chain(domains).collect();
        let mut gains = vec![false; net.places.len()];
        order
            .iter()
            .flat_map(|id| raised(&net.transitions[*id], &rules[*id]))
            .for_each(|it| gains[it.index()] = true);
        for (id, place) in net.places.iter().filter(|(id, _)| !gains[id.index()]) {
            ranges[id.index()].1 = place.initial.into();
        }
        for sum in &conserved {
            for (place, weight) in &sum.weights {
                ranges[*place].1 = ranges[*place].1.min(sum.total / i128::from(*weight));
            }
        }
        let mut readers = vec![Vec::new(); ranges.len()];
        for id in &order {
            net.slots_read(&net.transitions[*id].enabling())
                .into_iter()
                .for_each(|slot| readers[slot].push(*id));
        }
        let immediate = order.iter().copied().filter(|id| net.transitions[*id].priority > 0).collect();
        Ok(Self { net, rules, order, immediate, ranges, conserved, thorough, readers })
    }

    pub(super) fn slot(&self, variable: VariableId) -> usize {
        self.net.places.len() + variable.index()
    }

    pub(super) fn initial(&self) -> impl Iterator<Item = i128> {
        let tokens = self.net.places.values().map(|place| place.initial);
        tokens.chain(self.net.variables.values().map(|variable| variable.initial)).map(i128::from)
    }
}

pub(super) fn has_reals(net: &Net, expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |node| {
        found |= match node {
            Expr::Const(Type::Real, _) | Expr::Convert(..) => true,
            Expr::Binary(_, number, _) | Expr::Abs(number, _) => *number == Number::Real,
            Expr::Variable(variable) => net.variables[*variable].domain.type_ == Type::Real,
            _ => false,
        }
    });
    found
}

/// A feature of the net that has no encoding.
fn excess(net: &Net) -> Option<String> {
    let of_transition = |transition: &Transition| {
        let code = transition.statements().into_iter().flat_map(|statement| match statement {
            Stmt::Assign(_, expr) | Stmt::If(expr, ..) | Stmt::Assert(_, expr) => std::slice::from_ref(expr),
            Stmt::Send { arguments, .. } => arguments,
            Stmt::Push(..) | Stmt::Pop(_) | Stmt::Fail(_) => &[],
        });
        let code: Vec<&Expr> = code.chain([&transition.predicate]).collect();
        let input = |variable| !net.variables[variable].role.is_in_marking();
        let features = [
            (transition.delay.is_some(), "timers"),
            (transition.label.is_some(), "input signals and control cycles"),
            (!transition.cases.is_empty(), "cases"),
            (code.iter().any(|expr| expr.reads(&input)), "inputs"),
            (code.into_iter().any(|expr| has_reals(net, expr)), "reals"),
        ];
        let (_, name) = features.into_iter().find(|(present, _)| *present)?;
        Some(match net.is_from_diagram() {
            true => name.to_owned(),
            false => format!("{name} (transition `{}`)", transition.id),
        })
    };
    let features = [
        (!net.queues.is_empty(), "queues"),
        (
            net.start.is_some() || net.variables.values().any(|it| !it.choices.is_empty()),
            "starting values to choose",
        ),
        (!net.constraints.is_empty(), "constraints on inputs"),
    ];
    let of_net = || features.into_iter().find_map(|(present, name)| present.then(|| name.to_owned()));
    net.transitions.values().find_map(of_transition).or_else(of_net)
}

/// The places that may hold more after the transition than before.
fn raised(transition: &Transition, rule: &Rule) -> impl Iterator<Item = PlaceId> {
    let gaining = rule.changes.iter().filter(|(_, change)| *change > 0);
    gaining.map(|(place, _)| *place).chain(transition.assigned_places())
}

/// The transitions in the order in which tokens can first get to them, so that one step goes far.
fn flow_order(
    net: &Net,
    rules: &Table<TransitionId, Rule>,
    dead: &Table<TransitionId, bool>,
) -> Vec<TransitionId> {
    let mut waiting = net.places.map(|_| Vec::new());
    let mut lacking = dead.map(|dead| usize::from(*dead));
    for (id, rule) in rules.iter() {
        for arc in rule.at_least.iter().filter(|arc| net.places[arc.place].initial < arc.weight) {
            waiting[arc.place].push(id);
            lacking[id] += 1;
        }
    }
    let mut ready: VecDeque<TransitionId> = rules.ids().filter(|id| lacking[*id] == 0).collect();
    let mut order = Vec::new();
    while let Some(id) = ready.pop_front() {
        order.push(id);
        for waiter in raised(&net.transitions[id], &rules[id]).flat_map(|it| std::mem::take(&mut waiting[it]))
        {
            lacking[waiter] -= 1;
            ready.extend((lacking[waiter] == 0).then_some(waiter));
        }
    }
    order
}

/// The sums, and whether they are all.
fn conserved(
    net: &Net,
    rules: &Table<TransitionId, Rule>,
    order: &[TransitionId],
    effort: usize,
) -> (Vec<Conserved>, bool) {
    let mut rows = vec![Vec::new(); net.places.len()];
    for (column, id) in order.iter().enumerate() {
        rules[*id].changes.iter().for_each(|(place, change)| rows[place.index()].push((column, *change)));
    }
    // A column of its own keeps a place that operators assign out of every invariant.
    for place in order.iter().flat_map(|id| net.transitions[*id].assigned_places()) {
        rows[place.index()] = vec![(order.len() + place.index(), 1)];
    }
    let (places, columns) = (rows.len(), order.len() + rows.len());
    let with_total = |mut weights: Vec<(usize, i64)>| {
        let exact = weights.iter().all(|(row, _)| *row < places);
        weights.retain(|(row, _)| *row < places);
        let initial = |place| net.places[PlaceId::from_index(place)].initial;
        Some(Conserved { total: weighted_sum(&weights, initial)?.into(), weights, exact })
    };
    let (flows, mut thorough) = (semiflows(&rows, columns, effort), true);
    let mut sums: Vec<_> = flows.found.into_iter().filter_map(with_total).collect();
    let mut bounded = vec![false; places];
    sums.iter().flat_map(|sum| &sum.weights).for_each(|(place, _)| bounded[*place] = true);
    if bounded.contains(&false) {
        // With a place for each transition that counts its firings, sums that only fall are invariants too.
        rows.extend((0..order.len()).map(|column| vec![(column, 1)]));
        let falling = semiflows(&rows, columns, effort);
        thorough = falling.complete;
        let falling = falling.found.into_iter().filter_map(with_total);
        sums.extend(falling.filter(|sum| sum.weights.iter().any(|(place, _)| !bounded[*place])));
    }
    (sums, thorough && flows.complete)
}

/// The transitions that need more tokens than some sum has.
fn starved(
    net: &Net,
    rules: &Table<TransitionId, Rule>,
    order: &[TransitionId],
    sums: &[Conserved],
) -> Vec<TransitionId> {
    let mut shares = vec![Vec::new(); net.places.len()];
    for (at, sum) in sums.iter().enumerate() {
        sum.weights.iter().for_each(|(place, weight)| shares[*place].push((at, i128::from(*weight))));
    }
    let lacks = |id: &TransitionId| {
        let mut needed = FxHashMap::<usize, i128>::default();
        for arc in &rules[*id].at_least {
            for (at, weight) in &shares[arc.place.index()] {
                *needed.entry(*at).or_default() += weight * i128::from(arc.weight);
            }
        }
        needed.into_iter().any(|(at, needed)| needed > sums[at].total)
    };
    order.iter().copied().filter(lacks).collect()
}
