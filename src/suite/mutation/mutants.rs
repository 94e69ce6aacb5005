//! The mutants of a model: each is one slip in what was drawn, as a change of a few transitions of the net.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::edits::{self, Edit};
use crate::expr::{Expr, Number, Operator, Stmt, Type, real, real_bits};
use crate::net::drawing::{Arrow, Branch, Drawing, Guard, Vertex};
use crate::net::{Arc, Delay, ElementId, Label, Net, Role, SignalId, TICKS_PER_SECOND, TransitionId, ticks};

/// Each transition gets every other state of its target's region, unless that makes more mutants than this.
const WRONG_TARGETS: usize = 20_000;

/// A new part for a transition.
#[derive(Debug, Clone)]
enum Change {
    Predicate(Expr),
    Operator(Vec<Stmt>),
    Outputs(Vec<Arc>),
    Delay(Option<Delay>),
}

#[derive(Debug, Clone)]
pub(in crate::suite) struct Mutant {
    pub id: String,
    pub name: String,
    pub subject: ElementId,
    /// It is like the model until that takes or enters its subject.
    pub needs_subject: bool,
    changes: Vec<(TransitionId, Change)>,
}

impl Mutant {
    pub(super) fn changed(&self) -> Vec<TransitionId> {
        self.changes.iter().map(|(transition, _)| *transition).collect()
    }

    /// Calls `work` with `stock` turned into this mutant.
    pub(super) fn with<T>(&self, stock: &mut Net, work: impl FnOnce(&Net) -> T) -> T {
        let exchange = |stock: &mut Net, (id, change): &mut (TransitionId, Change)| {
            let transition = &mut stock.transitions[*id];
            match change {
                Change::Predicate(predicate) => std::mem::swap(&mut transition.predicate, predicate),
                Change::Operator(operator) => std::mem::swap(&mut transition.operator, operator),
                Change::Delay(delay) => std::mem::swap(&mut transition.delay, delay),
                Change::Outputs(outputs) => std::mem::swap(&mut transition.outputs, outputs),
            }
        };
        let mut changes = self.changes.clone();
        changes.iter_mut().for_each(|change| exchange(stock, change));
        let result = work(stock);
        changes.iter_mut().rev().for_each(|change| exchange(stock, change));
        result
    }
}

/// The net that mutants are made from. It does what `net` does, but as a program would: a number that
/// leaves its range goes on. And an event that no guard accepts is dropped without reading them again.
pub(super) fn stock(net: &Net) -> Net {
    let mut stock = crate::reach::duel::bare(net);
    let received: Vec<_> =
        (net.signals.iter().filter(|(id, signal)| signal.input && net.accepts_signal(*id)))
            .flat_map(|(_, signal)| signal.parameters.iter().map(|(_, variable)| *variable))
            .collect();
    for id in net.variables.ids().filter(|id| !received.contains(id)) {
        let variable = &mut stock.variables[id];
        if variable.domain.type_ == Type::Int && variable.role != Role::Input {
            variable.domain.range = None;
        }
    }
    for transition in stock.transitions.values_mut().filter(|it| it.origin.rule == "C3 false") {
        transition.predicate = Expr::FALSE;
    }
    stock
}

struct Maker<'a> {
    net: &'a Net,
    drawing: &'a Drawing,
    mutants: Vec<Mutant>,
    /// How many of each kind each element has.
    numbers: FxHashMap<(ElementId, &'static str), usize>,
}

pub(in crate::suite) fn all(net: &Net, drawing: &Drawing) -> Vec<Mutant> {
    let mut maker = Maker { net, drawing, mutants: Vec::new(), numbers: FxHashMap::default() };
    maker.guards();
    maker.targets();
    maker.actions();
    maker.timers();
    maker.mutants.sort_by_key(|mutant| mutant.subject);
    maker.mutants
}

impl Maker<'_> {
    fn add(
        &mut self,
        subject: ElementId,
        kind: &'static str,
        words: &str,
        needs: bool,
        changes: Vec<(TransitionId, Change)>,
    ) {
        let element = &self.net.elements[subject];
        if element.environment || changes.is_empty() {
            return;
        }
        let number = self.numbers.entry((subject, kind)).or_default();
        *number += 1;
        let (id, name) =
            (format!("mutant:{}:{kind}:{number}", element.id), format!("{}, with {words}", element.name));
        self.mutants.push(Mutant { id, name, subject, needs_subject: needs, changes });
    }

    fn guards(&mut self) {
        let (net, branches) = (self.net, &self.drawing.branches);
        // Branches that need the same tokens, and the same step, are rivals.
        let mut rivals: FxHashMap<_, Vec<&Branch>> = FxHashMap::default();
        let group = |branch: &Branch| {
            let transition = &net.transitions[branch.transition];
            let mut places: Vec<_> = transition.needs().map(|arc| arc.place).collect();
            places.sort_unstable();
            let signal = if let Some(Label::Input(signal)) = transition.label { Some(signal) } else { None };
            (places, signal, (transition.priority == 0 && signal.is_none()).then_some(branch.transition))
        };
        let mut sites: IndexMap<(ElementId, Option<&Expr>), Vec<&Branch>> = IndexMap::new();
        for branch in branches {
            rivals.entry(group(branch)).or_default().push(branch);
            for guard in &branch.guards {
                let Some(element) = guard.element() else { continue };
                sites.entry((element, None)).or_default().push(branch);
                if let Guard::Written(_, written) = guard
                    && *written != Expr::TRUE
                {
                    sites.entry((element, Some(written))).or_default().push(branch);
                }
            }
        }
        for ((element, written), sites) in sites {
            let groups: IndexSet<_> = sites.iter().map(|site| group(site)).collect();
            let lost = || {
                vec![Edit {
                    kind: "lost-transition",
                    words: "the transition lost".to_owned(),
                    changed: Expr::FALSE,
                }]
            };
            for edit in written.map_or_else(lost, |written| edits::of_expression(written, net)) {
                let changes =
                    groups.iter().map(|group| self.rewired(&rivals[group], element, written, &edit.changed));
                let changes: Vec<Vec<_>> = changes.collect::<Option<_>>().unwrap_or_default();
                self.add(element, edit.kind, &edit.words, written.is_none(), changes.concat());
            }
        }
    }

    /// The predicates of `rivals` with `new` for the element's guard: for `old`, or for any if that is none.
    ///
    /// The mutant stays as decided as its model, as code with that slip would. Where the new guard holds and
    /// the old did not, it goes first. Where it leaves a choice without a branch, the last other one is taken;
    /// if there is no other, there is no mutant.
    fn rewired(
        &self,
        rivals: &[&Branch],
        element: ElementId,
        old: Option<&Expr>,
        new: &Expr,
    ) -> Option<Vec<(TransitionId, Change)>> {
        let read = |owner: ElementId, guard: &Expr| {
            if owner == element && old.is_none_or(|old| old == guard) { new } else { guard }.clone()
        };
        let predicate = |branch: &&Branch| {
            let lost = |guard: &Guard| old.is_none() && guard.element() == Some(element);
            Expr::all(
                branch.guards.iter().map(|it| if lost(it) { Expr::FALSE } else { it.condition_with(&read) }),
            )
        };
        let is_own = |branch: &Branch| branch.guards.iter().any(|guard| guard.element() == Some(element));
        let transition = |branch: &Branch| &self.net.transitions[branch.transition];
        let before = |branch: &Branch| Expr::all(branch.guards.iter().map(Guard::condition));
        let mut predicates: Vec<Expr> = rivals.iter().map(predicate).collect();
        for (at, own) in rivals.iter().enumerate().filter(|(_, branch)| is_own(branch) && old.is_some()) {
            let usurps = Expr::all([predicates[at].clone(), before(own).negated()]);
            for (other, rival) in rivals.iter().enumerate() {
                if !is_own(rival) && transition(rival).priority == transition(own).priority {
                    predicates[other] = Expr::all([predicates[other].clone(), usurps.clone().negated()]);
                }
            }
        }
        if rivals.iter().any(|rival| rival.forced) {
            let last = rivals.iter().rposition(|rival| !is_own(rival))?;
            let none = Expr::any(predicates.iter().cloned()).negated();
            predicates[last] = Expr::any([predicates[last].clone(), none]);
        }
        let changed = rivals.iter().zip(predicates).filter(|(rival, predicate)| before(rival) != *predicate);
        Some(changed.map(|(rival, predicate)| (rival.transition, Change::Predicate(predicate))).collect())
    }

    fn targets(&mut self) {
        let (net, vertices) = (self.net, &self.drawing.vertices);
        let mut regions: FxHashMap<usize, Vec<&Vertex>> = FxHashMap::default();
        for vertex in vertices.values().filter(|vertex| vertex.active.is_some() && !vertex.entry.is_empty()) {
            regions.entry(vertex.region).or_default().push(vertex);
        }
        let mut arrows: IndexMap<ElementId, Vec<(&Arrow, &Vertex)>> = IndexMap::new();
        for arrow in self.drawing.arrows.iter().filter(|arrow| !arrow.internal && arrow.source.is_some()) {
            let Some(target) = arrow.target.map(|target| &vertices[target]) else { continue };
            let marks = |place| net.transitions[arrow.arriving].outputs.contains(&Arc::from(place));
            if !target.entry.is_empty() && target.entry.iter().copied().all(marks) {
                arrows.entry(arrow.element).or_default().push((arrow, target));
            }
        }
        let each = (WRONG_TARGETS / arrows.len().max(1)).max(1);
        for (turn, (element, arrows)) in arrows.iter().enumerate() {
            let (target, states) =
                (arrows[0].1, |target: &Vertex| regions.get(&target.region).map_or(&[][..], Vec::as_slice));
            let others = (0..states(target).len()).filter(|at| !std::ptr::eq(states(target)[*at], target));
            let mut others: Vec<usize> = others.collect();
            if others.len() > each {
                others = fastrand::Rng::with_seed(turn as u64).choose_multiple(others, each);
                others.sort_unstable();
            }
            for other in others {
                // The copies of a submachine have the same states in the same order.
                let divert = |(arrow, target): &(&Arrow, &Vertex)| {
                    let transition = &net.transitions[arrow.arriving];
                    let kept =
                        transition.outputs.iter().copied().filter(|arc| !target.entry.contains(&arc.place));
                    let outputs =
                        kept.chain(states(target).get(other)?.entry.iter().copied().map(Arc::from)).collect();
                    Some((arrow.arriving, Change::Outputs(outputs)))
                };
                let words = format!("the target {}", states(target)[other].name);
                self.add(*element, "wrong-target", &words, true, arrows.iter().filter_map(divert).collect());
            }
        }
    }

    fn actions(&mut self) {
        let net = self.net;
        let sent = |statement: &Stmt| {
            if let Stmt::Send { signal, internal: false, .. } = statement { Some(*signal) } else { None }
        };
        let outputs: IndexSet<SignalId> =
            net.transitions.values().flat_map(|it| it.statements()).filter_map(sent).collect();
        let outputs = Vec::from_iter(outputs);
        // An action is in the net once for each way to it. The rules may add other statements to each.
        let mut found: IndexMap<_, Vec<(TransitionId, Change)>> = IndexMap::new();
        for (id, transition) in net.transitions.iter() {
            let Some(element) = transition.origin.element else { continue };
            for (at, edit) in edits::of_action(&transition.operator, &outputs, net).into_iter().enumerate() {
                let key = (element, &*transition.origin.rule, at, edit.kind, edit.words);
                found.entry(key).or_default().push((id, Change::Operator(edit.changed)));
            }
        }
        for ((element, rule, _, kind, words), changes) in found {
            let place = match rule {
                "entry" | "exit" => format!(" on {rule}"),
                _ => String::new(),
            };
            self.add(element, kind, &format!("{words}{place}"), true, changes);
        }
    }

    fn timers(&mut self) {
        let net = self.net;
        let mut timers: IndexMap<ElementId, Vec<(TransitionId, &Expr)>> = IndexMap::new();
        for (id, transition) in net.transitions.iter() {
            if let (Some(element), Some(Delay::Fixed(seconds))) =
                (transition.origin.element, &transition.delay)
            {
                timers.entry(element).or_default().push((id, seconds));
            }
        }
        for (element, timers) in timers {
            for (by, words) in [(-1.0, "its timer 1 ms early"), (1.0, "its timer 1 ms late")] {
                let shift = |(timer, seconds): &(TransitionId, &Expr)| {
                    let by = Expr::Const(Type::Real, real_bits(by / TICKS_PER_SECOND));
                    let shifted = Expr::binary(Operator::Add, Number::Real, (*seconds).clone(), by);
                    let possible = shifted.constant().is_none_or(|it| ticks(real(it)).is_some());
                    possible.then_some((*timer, Change::Delay(Some(Delay::Fixed(shifted)))))
                };
                self.add(element, "shifted-timer", words, false, timers.iter().filter_map(shift).collect());
            }
        }
    }
}
