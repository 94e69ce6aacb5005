//! Which transitions an event fires (UML 2.5.1, 14.2.3.9).

use super::{Event, Run};
use crate::semantics::machine::*;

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

/// Whether the guard of a transition reads what its machine does not control. `else` reads the other guards.
pub fn looks_outside(system: &System, transition: &Transition) -> bool {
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
    let is_read = |it: &&Transition| match transition.guard {
        Guard::Else => it.source == transition.source && it.trigger == transition.trigger,
        _ => std::ptr::eq(*it, transition),
    };
    system.transitions.iter().filter(is_read).flat_map(condition_terms).any(|term| foreign(&term))
}

pub fn reads_input(condition: &Condition) -> bool {
    condition.terms().iter().any(|term| matches!(term, Term::Input(_)))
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

    /// Whether a guard from a choice or junction on looks outside the machine.
    fn looks_outside_from(&self, vertex: VertexId) -> bool {
        let next = |id: &TransitionId| {
            self.of.looks_outside[*id] || self.looks_outside_from(self.system.transitions[*id].target)
        };
        matches!(self.system.vertices[vertex].kind, Kind::Choice | Kind::Junction)
            && self.of.outgoing[vertex].iter().any(next)
    }

    fn is_triggered(&self, Compound { sources, joined, route }: &Compound, event: Event) -> bool {
        let system = self.system;
        let first = &system.transitions[route[0]];
        let is_cyclic = || {
            route.iter().any(|it| self.of.looks_outside[*it])
                || self.looks_outside_from(system.transitions[route[route.len() - 1]].target)
        };
        match (&first.trigger, event) {
            (Trigger::Signal(name), Event::Signal(signal)) => *name == signal,
            (Trigger::After(_), Event::Timer(timer)) => {
                (first.source, &first.trigger)
                    == (system.transitions[timer].source, &system.transitions[timer].trigger)
            }
            (Trigger::When(condition), Event::Change(changed)) => condition == changed,
            (Trigger::When(condition), Event::Cycle) => reads_input(condition) && self.holds(condition),
            (Trigger::None, Event::Cycle) => {
                let interrupts = joined.is_empty() && self.of.looks_outside[route[0]];
                let can_end = |state: VertexId| {
                    self.of.states.iter().any(|it| {
                        system.parent(*it) == Some(state) && system.vertices[*it].kind == Kind::Final
                    })
                };
                is_cyclic() && (interrupts || sources.iter().all(|it| self.is_complete(*it) || !can_end(*it)))
            }
            (Trigger::None, Event::Completion(state)) => {
                sources.contains(&state) && sources.iter().all(|it| self.is_complete(*it)) && !is_cyclic()
            }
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
            }
            // A guard can read a parameter only while its own signal is handled.
            let is_other = matches!(system.transitions[first].trigger, Trigger::Signal(it) if Event::Signal(it) != event);
            if !is_other && sources.iter().all(|it| self.now.active.contains(it)) {
                let compound = |route| Compound { sources: sources.clone(), joined: joined.clone(), route };
                enabled.extend(
                    self.routes(first).into_iter().map(compound).filter(|it| self.is_triggered(it, event)),
                );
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
        let all: Vec<Vec<VertexId>> = enabled.iter().map(|it| it.sources.clone()).collect();
        let claims: Vec<Vec<VertexId>> =
            self.deferring(machine, event).map(|it| vec![it]).chain(all).collect();
        let inside = |inner: &[VertexId], outer: &[VertexId]| {
            inner.iter().any(|it| outer.iter().any(|outer| system.is_inside(*it, *outer)))
        };
        let count = enabled.len();
        // Two joins can each have a source inside one of the other's. Then neither is the inner one.
        enabled.retain(|it| {
            !claims.iter().any(|claim| inside(claim, &it.sources) && !inside(&it.sources, claim))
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
