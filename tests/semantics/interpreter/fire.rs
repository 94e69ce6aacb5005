//! Firing a transition: exits, effect and entries, one segment at a time.

use super::select::Compound;
use super::{Fault, Run};
use crate::machine::*;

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
        if let Some(&first) = compound.joined.first() {
            let system = self.system;
            match system.vertices[system.transitions[first].target].kind {
                Kind::ExitPoint(state) => {
                    self.note("exit point as join");
                    system.vertices[state].regions.iter().try_for_each(|region| self.leave(*region))?;
                }
                _ => {
                    self.note("join");
                    self.leave(self.scope(first).unwrap())?;
                }
            }
            compound.joined.iter().try_for_each(|id| self.effect(*id))?;
        }
        self.follow(&compound.route)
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
        self.perform(&transition.effect, transition.source, &transition.trigger)
    }

    fn perform(&mut self, actions: &[Action], owner: VertexId, trigger: &Trigger) -> Done {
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
                    let receivers = self.of.receivers(signal, machine, trigger);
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
        self.perform(&vertex.exit, state, &Trigger::None)?;
        self.deactivate(state);
        Ok(())
    }

    fn deactivate(&mut self, state: VertexId) {
        self.now.active.remove(&state);
        self.visits[state] += 1;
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
        self.perform(&vertex.entry, state, &Trigger::None)?;
        self.perform(&vertex.activity, state, &Trigger::None)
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
                let targets = self.split(child)?;
                self.each_region(state, |run, inner| {
                    run.enter(inner, &targets, route.get(1..).unwrap_or(&[]))
                })
            }
            Kind::Fork => {
                self.note("fork");
                let targets = self.split(child)?;
                self.enter(region, &targets, &[])
            }
            Kind::Junction => {
                self.note("junction");
                self.follow(route)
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

    /// Stops if a choice in one region leaves the state again.
    fn each_region(&mut self, state: VertexId, enter: impl Fn(&mut Self, RegionId) -> Done) -> Done {
        let visit = self.visits[state];
        for &region in &self.system.vertices[state].regions {
            if self.visits[state] == visit {
                enter(self, region)?;
            }
        }
        Ok(())
    }

    /// Runs the effects of all transitions from a vertex, and gives their targets.
    fn split(&mut self, vertex: VertexId) -> Result<Vec<VertexId>, Fault> {
        let branches = self.of.outgoing[vertex].iter();
        branches.map(|id| self.effect(*id).map(|()| self.system.transitions[*id].target)).collect()
    }

    /// Goes on from a pseudostate that reads its guards now.
    fn branch(&mut self, vertex: VertexId) -> Done {
        let routes = self.routes_from(vertex);
        if routes.is_empty() {
            return Err(Fault::NoBranch);
        }
        let route = self.decide(routes);
        self.follow(&route)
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
        let Some(state) = self.memory(region) else { return self.enter(region, &[], &[]) };
        self.activate(state)?;
        self.each_region(state, Self::restore)
    }
}
