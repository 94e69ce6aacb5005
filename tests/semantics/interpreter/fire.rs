//! Firing a transition: exits, effect and entries, one segment at a time.

use super::select::Compound;
use super::{Fault, Run};
use crate::semantics::machine::*;

type Done = Result<(), Fault>;

impl Run<'_> {
    /// The region whose active state a segment leaves.
    pub(super) fn scope(&self, id: TransitionId) -> Option<RegionId> {
        let system = self.system;
        let Transition { source, target, reach, .. } = system.transitions[id];
        let region_of = |state: VertexId, inner| {
            system.vertices[state].regions.iter().copied().find(|region| system.holds(*region, inner))
        };
        match (reach, system.vertices[source].kind, system.vertices[target].kind) {
            (Reach::Internal, ..) | (_, Kind::EntryPoint(_), _) => None,
            (Reach::Local, ..) => region_of(source, target).or(region_of(target, source)),
            (_, _, Kind::ExitPoint(state)) => region_of(state, source),
            _ => system
                .lineage(source)
                .map(|it| system.vertices[it].region)
                .find(|it| system.holds(*it, target)),
        }
    }

    pub(super) fn fire(&mut self, compound: &Compound) -> Done {
        let system = self.system;
        let Compound { joined, route, .. } = compound;
        match system.vertices[system.transitions[route[0]].source].kind {
            Kind::Join => {
                self.note("join");
                let scope = self.scope(route[0]).unwrap();
                self.leave(scope)?;
                joined.iter().chain(&route[..1]).try_for_each(|id| self.effect(*id))?;
                self.enter(scope, &[system.transitions[route[0]].target], &route[1..])?;
            }
            Kind::ExitPoint(state) => {
                self.note("exit point as join");
                system.vertices[state].regions.iter().try_for_each(|region| self.leave(*region))?;
                joined.iter().try_for_each(|id| self.effect(*id))?;
                self.follow(route)?;
            }
            _ => self.follow(route)?,
        }
        // Departures from states that were active before, the innermost first.
        let depth = |run: &Self, route: &[TransitionId]| {
            system.lineage(system.regions[run.scope(route[0]).unwrap()].vertices[0]).count()
        };
        while let Some(route) = self.departures.iter().rev().max_by_key(|route| depth(self, route)) {
            self.depart(self.scope(route[0]).unwrap())?;
        }
        Ok(())
    }

    /// Goes on from a pseudostate, at once unless that leaves a state.
    fn go_on(&mut self, route: &[TransitionId]) -> Done {
        if self.scope(route[0]).and_then(|scope| self.active_in(scope)).is_none() {
            return self.follow(route);
        }
        self.departures.push(route.to_vec());
        Ok(())
    }

    /// Follows the first route that waits to leave the active state of `region`.
    fn depart(&mut self, region: RegionId) -> Done {
        let Some(at) = self.departures.iter().position(|route| self.scope(route[0]) == Some(region)) else {
            return Ok(());
        };
        let route = self.departures.remove(at);
        self.note("departure");
        self.follow(&route)
    }

    fn follow(&mut self, route: &[TransitionId]) -> Done {
        let system = self.system;
        let Transition { source, target, reach, .. } = system.transitions[route[0]];
        let Some(scope) = self.scope(route[0]) else {
            self.note("internal");
            return self.effect(route[0]);
        };
        if reach == Reach::Local {
            self.note(if system.is_inside(target, source) { "local inwards" } else { "local outwards" });
        } else if system.vertices[source].region != system.vertices[target].region {
            self.note("across levels");
        }
        self.leave(scope)?;
        self.effect(route[0])?;
        if let Kind::ExitPoint(_) = system.vertices[target].kind {
            self.note("exit point");
            return self.follow(&route[1..]);
        }
        self.enter(scope, &[target], &route[1..])
    }

    fn effect(&mut self, id: TransitionId) -> Done {
        let transition = &self.system.transitions[id];
        self.reaction.fired.insert(id);
        if transition.guard == Guard::Else {
            self.note("else");
        }
        if super::select::condition_terms(transition).contains(&Term::Parameter) {
            self.note("guard on a parameter");
        }
        self.perform(&transition.effect, transition.source, Some(transition))
    }

    fn perform(&mut self, actions: &[Action], owner: VertexId, transition: Option<&Transition>) -> Done {
        let machine = self.system.machine(owner);
        for action in actions {
            match *action {
                Action::Assign(index, term) => self.now.values[index] = self.value(term),
                Action::Rotate(index) => self.now.values[index] = (self.now.values[index] + 1) % SIZE,
                Action::Increment(index) if self.now.values[index] + 1 == SIZE => {
                    return Err(Fault::OutOfRange);
                }
                Action::Increment(index) => self.now.values[index] += 1,
                Action::Send(ref signal, argument) => {
                    let message = (signal.clone(), argument.map(|term| self.value(term)));
                    let receivers = self.of.receivers(signal, machine, transition);
                    if receivers.is_empty() {
                        self.reaction.outputs.push(message.clone());
                    }
                    for receiver in receivers {
                        self.note(if receiver == machine { "message to self" } else { "message" });
                        self.queue.push_back((receiver, message.clone()));
                    }
                    if self.queue.len() > self.of.capacity {
                        return Err(Fault::Overflow);
                    }
                }
            }
        }
        Ok(())
    }

    fn leave(&mut self, region: RegionId) -> Done {
        let Some(state) = self.active_in(region) else { return Ok(()) };
        let vertex = &self.system.vertices[state];
        vertex.regions.iter().try_for_each(|inner| self.leave(*inner))?;
        self.perform(&vertex.exit, state, None)?;
        self.deactivate(state);
        Ok(())
    }

    fn deactivate(&mut self, state: VertexId) {
        self.now.active.remove(&state);
        self.visits[state] += 1;
        self.departures
            .retain(|route| !self.system.is_inside(self.system.transitions[route[0]].source, state));
        self.now.timers.retain(|id, _| self.system.transitions[*id].source != state);
        self.round.retain(|it| *it != state);
    }

    fn activate(&mut self, state: VertexId) -> Done {
        let system = self.system;
        let vertex = &system.vertices[state];
        self.now.active.insert(state);
        let is_history =
            |it: &VertexId| matches!(system.vertices[*it].kind, Kind::ShallowHistory | Kind::DeepHistory);
        if system
            .lineage(state)
            .any(|it| system.regions[system.vertices[it].region].vertices.iter().any(is_history))
        {
            self.now.last.insert(vertex.region, state);
        }
        for &id in &self.of.outgoing[state] {
            if let Trigger::After(time) = system.transitions[id].trigger {
                self.now.timers.insert(id, time);
            }
        }
        if let Some(parent) = system.parent(state) {
            self.round.retain(|it| *it != parent);
        }
        self.next_round.extend(if vertex.kind == Kind::Final { system.parent(state) } else { Some(state) });
        for (feature, is_so) in [
            ("do-activity", !vertex.activity.is_empty()),
            ("submachine", vertex.submachine.is_some()),
            ("orthogonal state", vertex.regions.len() > 1),
            ("orthogonal machine", system.machines[system.machine(state)].len() > 1),
        ] {
            self.reaction.features.extend(is_so.then_some(feature));
        }
        self.perform(&vertex.entry, state, None)?;
        self.perform(&vertex.activity, state, None)
    }

    /// Enters a region towards those of `targets` that it holds, else by default. `route` leads on from them.
    pub(super) fn enter(&mut self, region: RegionId, targets: &[VertexId], route: &[TransitionId]) -> Done {
        let system = self.system;
        if self.terminated[system.regions[region].machine] {
            return Ok(());
        }
        let Some(child) = targets.iter().find_map(|it| system.child_towards(region, *it)) else {
            return self.branch(system.regions[region].vertices[0]);
        };
        match system.vertices[child].kind {
            Kind::State | Kind::Final => {
                self.activate(child)?;
                self.each_region(child, |run, inner| run.enter(inner, targets, route))
            }
            Kind::EntryPoint(state) => {
                self.note(if route.is_empty() { "entry point as fork" } else { "entry point" });
                self.activate(state)?;
                self.each_region(state, |run, inner| {
                    let mut branches = run.of.outgoing[child].iter();
                    match branches.find(|it| system.holds(inner, system.transitions[**it].target)) {
                        Some(&id) if !run.terminated[system.machine(state)] => {
                            run.effect(id)?;
                            run.enter(inner, &[system.transitions[id].target], &[])
                        }
                        _ => run.enter(inner, &[], &[]),
                    }
                })
            }
            Kind::Fork => {
                self.note("fork");
                let branches = &self.of.outgoing[child];
                branches.iter().try_for_each(|id| self.effect(*id))?;
                let targets: Vec<VertexId> =
                    branches.iter().map(|id| system.transitions[*id].target).collect();
                self.enter(region, &targets, &[])
            }
            Kind::Junction => {
                self.note("junction");
                self.go_on(route)
            }
            Kind::Choice => {
                self.note("choice");
                self.branch(child)
            }
            Kind::ShallowHistory | Kind::DeepHistory => self.resume(child),
            Kind::Terminate => {
                self.note("terminate");
                let machine = system.machine(child);
                let own = self.of.states.iter().filter(|it| system.machine(**it) == machine);
                own.for_each(|state| self.deactivate(*state));
                self.terminated[machine] = true;
                Ok(())
            }
            kind => unreachable!("no transition enters {kind:?}"),
        }
    }

    /// Enters the regions of a state, and leaves it again if a pseudostate in one of them leads out.
    fn each_region(&mut self, state: VertexId, enter: impl Fn(&mut Self, RegionId) -> Done) -> Done {
        let vertex = &self.system.vertices[state];
        vertex.regions.iter().try_for_each(|region| enter(self, *region))?;
        self.depart(vertex.region)
    }

    /// Goes on from a pseudostate that reads its guards now.
    fn branch(&mut self, vertex: VertexId) -> Done {
        let routes = self.routes_from(vertex);
        if routes.is_empty() {
            return Err(Fault::NoBranch);
        }
        let route = self.decide(routes);
        self.go_on(&route)
    }

    fn memory(&self, region: RegionId) -> Option<VertexId> {
        self.now.last.get(&region).copied().filter(|it| self.system.vertices[*it].kind != Kind::Final)
    }

    fn resume(&mut self, history: VertexId) -> Done {
        let Vertex { region, kind, .. } = self.system.vertices[history];
        match self.memory(region) {
            Some(_) if kind == Kind::DeepHistory => {
                self.note("deep history");
                self.restore(region)
            }
            Some(state) => {
                self.note("shallow history");
                self.enter(region, &[state], &[])
            }
            None if self.of.outgoing[history].is_empty() => {
                self.note("history without default");
                self.enter(region, &[], &[])
            }
            None => {
                self.note("history default");
                self.branch(history)
            }
        }
    }

    fn restore(&mut self, region: RegionId) -> Done {
        let is_stopped = self.terminated[self.system.regions[region].machine];
        let Some(state) = self.memory(region).filter(|_| !is_stopped) else {
            return self.enter(region, &[], &[]);
        };
        self.activate(state)?;
        self.each_region(state, Self::restore)
    }
}
