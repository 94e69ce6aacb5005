//! Which transitions an event fires (UML 2.5.1, 14.2.3.9).

use super::{Event, Run};
use crate::machine::*;

/// An enabled transition, as far as it is known before anything fires.
#[derive(Clone)]
pub struct Compound {
    pub sources: Vec<VertexId>,
    /// The segments into a join, if it has one.
    pub joined: Vec<TransitionId>,
    /// The segments from there on, or else from the source.
    pub route: Vec<TransitionId>,
}

/// What the guard and the change event of a transition read.
pub fn condition_terms(transition: &Transition) -> Vec<Term> {
    let mut terms = Vec::new();
    if let Guard::If(condition) = &transition.guard {
        terms.extend(condition.terms());
    }
    if let Trigger::When(condition) = &transition.trigger {
        terms.extend(condition.terms());
    }
    terms
}

/// Whether the guard of a transition, or of a segment after it, reads what its machine does not control.
fn looks_outside(system: &System, transition: &Transition) -> bool {
    let machine = system.machine(transition.source);
    let foreign = |term: &Term| {
        match *term {
        Term::Input(_) => true,
        Term::Variable(index) => system.actions().any(|(writer, _, action)| {
            writer != machine
                && matches!(action, Action::Assign(it, _) | Action::Rotate(it) | Action::Increment(it) if *it == index)
        }),
        _ => false,
    }
    };
    let goes_on = !matches!(system.vertices[transition.target].kind, Kind::State | Kind::Final);
    let mut next = system.transitions.iter().filter(|it| goes_on && it.source == transition.target);
    condition_terms(transition).iter().any(foreign) || next.any(|it| looks_outside(system, it))
}

pub fn is_cyclic(system: &System, transition: &Transition) -> bool {
    match &transition.trigger {
        Trigger::None => looks_outside(system, transition),
        Trigger::When(condition) => condition.terms().iter().any(|term| matches!(term, Term::Input(_))),
        _ => false,
    }
}

impl Run<'_> {
    fn guard_holds(&self, id: TransitionId) -> bool {
        let transitions = &self.system.transitions;
        match &transitions[id].guard {
            Guard::None => true,
            Guard::If(condition) => self.holds(condition),
            Guard::Else => !self.of.outgoing[transitions[id].source].iter().any(|other| {
                *other != id
                    && transitions[*other].trigger == transitions[id].trigger
                    && self.guard_holds(*other)
            }),
        }
    }

    /// The ways on from a segment whose guards hold now, up to where guards are read later.
    fn routes(&self, id: TransitionId) -> Vec<Vec<TransitionId>> {
        let target = self.system.transitions[id].target;
        let passes = matches!(
            self.system.vertices[target].kind,
            Kind::Junction | Kind::EntryPoint(_) | Kind::ExitPoint(_)
        );
        if !self.guard_holds(id) {
            Vec::new()
        } else if passes && !self.system.forks(target) {
            self.routes_from(target).into_iter().map(|rest| [vec![id], rest].concat()).collect()
        } else {
            vec![vec![id]]
        }
    }

    pub(super) fn routes_from(&self, vertex: VertexId) -> Vec<Vec<TransitionId>> {
        self.of.outgoing[vertex].iter().flat_map(|id| self.routes(*id)).collect()
    }

    fn is_triggered(&self, id: TransitionId, sources: &[VertexId], event: Event) -> bool {
        match (&self.system.transitions[id].trigger, event) {
            (Trigger::Signal(name), Event::Signal(signal)) => *name == signal,
            (Trigger::After(_), Event::Timer(timer)) => id == timer,
            (Trigger::When(condition), Event::Change(changed)) => condition == changed,
            (Trigger::When(condition), Event::Cycle) => self.of.cyclic[id] && self.holds(condition),
            (Trigger::None, Event::Cycle) => self.of.cyclic[id],
            (Trigger::None, Event::Completion(state)) => !self.of.cyclic[id] && sources.contains(&state),
            _ => false,
        }
    }

    fn enabled(&self, state: VertexId, event: Event) -> Vec<Compound> {
        let system = self.system;
        let mut enabled = Vec::new();
        for &id in &self.of.outgoing[state] {
            let target = system.transitions[id].target;
            let (mut sources, mut joined, mut first) = (vec![state], Vec::new(), id);
            if system.joins(target) {
                joined = system.incoming(target);
                sources = joined.iter().map(|it| system.transitions[*it].source).collect();
                first = self.of.outgoing[target][0];
                let waits = system.transitions[first].trigger == Trigger::None;
                if !sources.iter().all(|it| self.now.active.contains(it) && (!waits || self.is_complete(*it)))
                {
                    continue;
                }
            }
            if self.is_triggered(first, &sources, event) {
                let compound = |route| Compound { sources: sources.clone(), joined: joined.clone(), route };
                enabled.extend(self.routes(first).into_iter().map(compound));
            }
        }
        enabled
    }

    /// The active states of a machine that defer an event.
    pub(super) fn deferring(&self, machine: usize, event: Event) -> impl Iterator<Item = VertexId> {
        let system = self.system;
        self.now.active.iter().copied().filter(move |it| {
            system.machine(*it) == machine && system.vertices[*it].defers.map(Event::Signal) == Some(event)
        })
    }

    fn conflict(&self, one: &Compound, other: &Compound) -> bool {
        let leaves = |one: &Compound, other: &Compound| {
            let scopes = one.joined.iter().chain(&one.route).filter_map(|it| self.scope(*it));
            scopes.into_iter().any(|scope| other.sources.iter().any(|it| self.system.holds(scope, *it)))
        };
        one.sources.iter().any(|it| other.sources.contains(it)) || leaves(one, other) || leaves(other, one)
    }

    /// One of the largest sets of enabled transitions without a conflict, in document order.
    pub(super) fn select(&mut self, machine: usize, event: Event) -> Vec<Compound> {
        let system = self.system;
        let mut enabled: Vec<Compound> = Vec::new();
        for &state in
            self.of.states.iter().filter(|it| self.now.active.contains(it) && system.machine(**it) == machine)
        {
            for compound in self.enabled(state, event) {
                // A join is found from each of its sources.
                if !enabled.iter().any(|it| it.route == compound.route) {
                    enabled.push(compound);
                }
            }
        }
        let claims: Vec<VertexId> =
            enabled.iter().flat_map(|it| it.sources.clone()).chain(self.deferring(machine, event)).collect();
        let count = enabled.len();
        enabled.retain(|it| {
            !it.sources.iter().any(|source| claims.iter().any(|it| system.is_inside(*it, *source)))
        });
        if enabled.len() < count {
            self.note("inner state wins");
        }
        let fits =
            |set: &[usize], next: usize| set.iter().all(|it| !self.conflict(&enabled[*it], &enabled[next]));
        let mut sets = vec![Vec::new()];
        for next in 0..enabled.len() {
            let with_and_without = |set: Vec<usize>| {
                fits(&set, next).then(|| [&set[..], &[next]].concat()).into_iter().chain([set])
            };
            sets = sets.into_iter().flat_map(with_and_without).collect();
        }
        sets.retain(|set| !(0..enabled.len()).any(|next| fits(set, next)));
        let apart =
            |one: &Compound| enabled.iter().any(|it| it.sources != one.sources && self.conflict(one, it));
        if enabled.iter().any(apart) {
            self.note("conflict between regions");
        }
        self.decide(sets).into_iter().map(|it| enabled[it].clone()).collect()
    }
}
