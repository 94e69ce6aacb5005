//! Random well-formed systems, the same for the same seed.

use fastrand::Rng;

use crate::semantics::machine::*;

/// Each system has only some of these, so that it stays small and the others do not drown them.
#[derive(Clone, Copy)]
enum Feature {
    Orthogonal,
    Branches,
    Forks,
    History,
    Points,
    Submachines,
    Completion,
    Terminate,
    Defer,
    Change,
    Timers,
    Inputs,
    Messages,
    Faults,
}

struct Generator {
    rng: Rng,
    system: System,
    features: u32,
    machine: usize,
    /// What names begin with, and how many were given.
    names: (String, usize),
    /// The seed of this machine's submachine, which gives the same copy each time.
    submachine: u64,
    /// The submachine state that is being filled.
    user: Option<VertexId>,
}

pub fn system(seed: u64) -> System {
    let mut rng = Rng::with_seed(seed);
    let features = rng.u32(..) | u32::from(rng.bool()) << Feature::Orthogonal as u32;
    let names = (String::new(), 0);
    let mut it =
        Generator { rng, system: System::default(), features, machine: 0, names, submachine: 0, user: None };
    let machines = if it.uses(Feature::Messages, 60) { 2 + usize::from(it.chance(20)) } else { 1 };
    for machine in 0..machines {
        (it.machine, it.submachine) = (machine, it.rng.u64(..));
        let count = 1 + usize::from(it.uses(Feature::Orthogonal, 25));
        let depth = if machines * count > 1 { 1 } else { 2 };
        let regions: Vec<RegionId> = (0..count).map(|_| it.region(None, depth)).collect();
        regions.iter().for_each(|region| it.connect(*region));
        it.system.machines.push(regions);
    }
    // A variable that nothing writes would be an input.
    for variable in 0..VARIABLES.len() {
        let region = it.system.machines[variable % machines][0];
        let initial = it.system.outgoing(it.system.regions[region].vertices[0])[0];
        it.system.transitions[initial].effect.push(Action::Assign(variable, Term::Number(0)));
    }
    it.system
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn uses(&mut self, feature: Feature, percent: u32) -> bool {
        self.features >> feature as u32 & 1 == 1 && self.chance(percent)
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        self.rng.choice(items).copied()
    }

    fn name(&mut self, letter: &str) -> String {
        self.names.1 += 1;
        format!("{}{letter}{}", self.names.0, self.names.1)
    }

    fn term(&mut self, parameter: bool) -> Term {
        if parameter && self.chance(50) {
            Term::Parameter
        } else if self.uses(Feature::Inputs, 35) {
            Term::Input(self.rng.usize(..INPUTS.len()))
        } else {
            Term::Variable(self.rng.usize(..VARIABLES.len()))
        }
    }

    fn comparison(&mut self, parameter: bool) -> Condition {
        let left = self.term(parameter);
        match self.rng.u32(..10) {
            0..4 => Condition::Equal(left, Term::Number(self.rng.i64(0..SIZE))),
            4..6 => Condition::Less(left, Term::Number(self.rng.i64(1..SIZE))),
            6 => Condition::Less(left, self.term(parameter)),
            7 => Condition::And(self.comparison(parameter).into(), self.comparison(parameter).into()),
            _ => Condition::Not(self.comparison(parameter).into()),
        }
    }

    /// Mostly an output that no other action sends, so that the order of actions shows.
    fn actions(&mut self, percent: u32, parameter: bool) -> Vec<Action> {
        let mut actions = Vec::new();
        if self.chance(percent) {
            actions.push(Action::Send(self.name("o"), None));
        }
        if self.chance(percent / 2) {
            let variable = if self.chance(60) { self.machine % 2 } else { self.rng.usize(..2) };
            actions.push(match self.rng.u32(..10) {
                _ if self.uses(Feature::Messages, 30) => match self.chance(50) {
                    true => Action::Send("N".to_owned(), None),
                    false => Action::Send("Q".to_owned(), Some(self.term(parameter))),
                },
                0..3 => Action::Send("Value".to_owned(), Some(self.term(parameter))),
                3..5 => Action::Assign(variable, self.term(parameter)),
                5 if self.uses(Feature::Faults, 50) => Action::Increment(variable),
                _ => Action::Rotate(variable),
            });
        }
        actions
    }

    fn signal(&mut self) -> &'static str {
        let range = if self.uses(Feature::Messages, 35) { 3..5 } else { 0..3 };
        SIGNALS[self.rng.usize(range)]
    }

    fn vertex(&mut self, kind: Kind, region: RegionId) -> VertexId {
        let name = self.name(if matches!(kind, Kind::State | Kind::Final) { "S" } else { "n" });
        self.system.vertices.push(Vertex { name, kind, region, ..Vertex::default() });
        self.system.regions[region].vertices.push(self.system.vertices.len() - 1);
        self.system.vertices.len() - 1
    }

    /// A region with its states, nested up to `depth` further levels. Its initial pseudostate comes first.
    fn region(&mut self, owner: Option<VertexId>, depth: u32) -> RegionId {
        let region = self.system.regions.len();
        self.system.regions.push(Region { machine: self.machine, owner, vertices: Vec::new() });
        self.vertex(Kind::Initial, region);
        for _ in 0..self.rng.usize(if owner.is_none() { 2..4 } else { 1..3 }) {
            let state = self.vertex(Kind::State, region);
            self.system.vertices[state].entry = self.actions(60, false);
            self.system.vertices[state].activity = self.actions(10, false);
            self.system.vertices[state].exit = self.actions(60, false);
            self.system.vertices[state].defers = self.uses(Feature::Defer, 25).then(|| self.signal());
            if self.user.is_none() && self.uses(Feature::Submachines, 20) {
                self.submachine(state);
            } else if depth > 0 && self.chance(if owner.is_none() { 55 } else { 30 }) {
                self.fill(state, depth - 1);
            }
        }
        if self.uses(Feature::Completion, if owner.is_none() { 10 } else { 60 }) {
            self.vertex(Kind::Final, region);
        }
        region
    }

    fn fill(&mut self, state: VertexId, depth: u32) {
        let count = if self.uses(Feature::Orthogonal, 70) { 2 + usize::from(self.chance(25)) } else { 1 };
        self.system.vertices[state].regions = (0..count).map(|_| self.region(Some(state), depth)).collect();
    }

    fn submachine(&mut self, state: VertexId) {
        let name = format!("Sub{}", self.machine);
        let rng = std::mem::replace(&mut self.rng, Rng::with_seed(self.submachine));
        let names = std::mem::replace(&mut self.names, (name.to_lowercase(), 0));
        self.system.vertices[state].submachine = Some(name);
        self.user = Some(state);
        self.fill(state, 0);
        let regions = self.system.vertices[state].regions.clone();
        regions.iter().for_each(|region| self.connect(*region));
        if self.uses(Feature::Points, 80) {
            self.entry_point(state);
            self.exit_point(state);
        }
        (self.rng, self.names, self.user) = (rng, names, None);
    }

    /// The vertices in `area`, at any depth, that a transition of the machine being built can name.
    fn within(&self, area: RegionId, wanted: impl Fn(&Vertex) -> bool) -> Vec<VertexId> {
        let system = &self.system;
        let visible = |it: &VertexId| system.holds(area, *it) && system.user(*it) == self.user;
        (0..system.vertices.len()).filter(visible).filter(|it| wanted(&system.vertices[*it])).collect()
    }

    fn state(&mut self, area: RegionId) -> VertexId {
        self.pick(&self.within(area, |it| it.kind == Kind::State)).unwrap()
    }

    /// A state with at least so many regions of its own.
    fn composite(&mut self, area: RegionId, regions: usize) -> Option<VertexId> {
        self.pick(&self.within(area, |it| it.regions.len() >= regions && it.submachine.is_none()))
    }

    fn link(&mut self, source: VertexId, target: VertexId, parameter: bool) -> &mut Transition {
        let (name, effect) = (self.name("t"), self.actions(70, parameter));
        self.system.transitions.push(Transition { name, source, target, effect, ..Transition::default() });
        self.system.transitions.last_mut().unwrap()
    }

    /// One state in each of two or more regions of `state`.
    fn spread(&mut self, state: VertexId) -> Vec<VertexId> {
        let mut regions = self.system.vertices[state].regions.clone();
        self.rng.shuffle(&mut regions);
        regions.truncate(self.rng.usize(2..4));
        regions.into_iter().map(|region| self.state(region)).collect()
    }

    /// Like [`Self::spread`], but one state unless forks are in use.
    fn ends(&mut self, state: VertexId) -> Vec<VertexId> {
        let mut ends = self.spread(state);
        ends.truncate(if self.uses(Feature::Forks, 60) { 3 } else { 1 });
        ends
    }

    fn entry_point(&mut self, state: VertexId) -> VertexId {
        let point = self.vertex(Kind::EntryPoint(state), self.system.vertices[state].region);
        for target in self.ends(state) {
            self.link(point, target, false);
        }
        point
    }

    fn exit_point(&mut self, state: VertexId) -> VertexId {
        let point = self.vertex(Kind::ExitPoint(state), self.system.vertices[state].region);
        let sources = self.ends(state);
        for source in &sources {
            let trigger = if sources.len() > 1 { Trigger::None } else { Trigger::Signal(self.signal()) };
            self.link(*source, point, false).trigger = trigger;
        }
        point
    }

    fn history(&mut self, state: VertexId) -> VertexId {
        let region = self.pick(&self.system.vertices[state].regions.clone()).unwrap();
        let kind = if self.chance(50) { Kind::ShallowHistory } else { Kind::DeepHistory };
        let known =
            self.system.regions[region].vertices.iter().find(|it| self.system.vertices[**it].kind == kind);
        known.copied().unwrap_or_else(|| {
            let history = self.vertex(kind, region);
            if self.chance(40) {
                let default = self.state(region);
                self.link(history, default, false);
            }
            history
        })
    }

    /// A choice or junction in `region`, whose branches end where `end` says.
    fn branch(&mut self, region: RegionId, parameter: bool, end: impl Fn(&mut Self) -> VertexId) -> VertexId {
        let kind = if self.chance(50) { Kind::Choice } else { Kind::Junction };
        let mut guards: Vec<Guard> =
            (0..self.rng.usize(1..3)).map(|_| Guard::If(self.comparison(parameter))).collect();
        let may_stick = if kind == Kind::Choice { self.uses(Feature::Faults, 20) } else { self.chance(30) };
        if !may_stick {
            guards.insert(self.rng.usize(..=guards.len()), Guard::Else);
        }
        // The targets come first, so that none can lead back here.
        let targets: Vec<VertexId> = guards.iter().map(|_| end(self)).collect();
        let vertex = self.vertex(kind, region);
        for (guard, target) in guards.into_iter().zip(targets) {
            self.link(vertex, target, parameter).guard = guard;
        }
        vertex
    }

    /// Somewhere in `area` for a transition from `source` to end, with all that follows from there.
    fn target(&mut self, area: RegionId, source: VertexId, parameter: bool, depth: u32) -> VertexId {
        let home = self.system.vertices[source].region;
        let region = if self.chance(70) {
            home
        } else {
            let it = self.state(area);
            self.system.vertices[it].region
        };
        if depth > 0 && self.uses(Feature::Branches, 30) {
            return self.branch(region, parameter, |it| it.target(area, source, parameter, depth - 1));
        }
        if self.user.is_none() && self.uses(Feature::Terminate, 4) {
            return self.vertex(Kind::Terminate, region);
        }
        if let Some(state) = self.composite(area, 2).filter(|_| self.uses(Feature::Forks, 25)) {
            let fork = self.vertex(Kind::Fork, self.system.vertices[state].region);
            for target in self.spread(state) {
                self.link(fork, target, parameter);
            }
            return fork;
        }
        if let Some(state) = self.composite(area, 1) {
            if self.uses(Feature::History, 30) {
                return self.history(state);
            }
            if !self.system.is_inside(source, state) && self.uses(Feature::Points, 15) {
                return self.entry_point(state);
            }
        }
        let near = self.chance(65);
        let ends = self.within(area, |it| match it.kind {
            Kind::State | Kind::Final => !near || it.region == home,
            Kind::EntryPoint(state) => self.system.vertices[state].submachine.is_some(),
            _ => false,
        });
        self.pick(&ends).unwrap()
    }

    fn trigger(&mut self) -> Trigger {
        if self.uses(Feature::Timers, 30) {
            Trigger::After(self.rng.u64(1..5))
        } else if self.uses(Feature::Change, 15) {
            Trigger::When(self.comparison(false))
        } else if self.uses(Feature::Completion, 15) || self.uses(Feature::Inputs, 15) {
            Trigger::None
        } else {
            Trigger::Signal(self.signal())
        }
    }

    fn leave(&mut self, area: RegionId, source: VertexId, trigger: Trigger, guard: Guard) {
        let parameter = matches!(trigger, Trigger::Signal(signal) if has_parameter(signal));
        let (target, reach) = if trigger != Trigger::None && self.chance(12) {
            (source, Reach::Internal)
        } else {
            let target = self.target(area, source, parameter, 2);
            let system = &self.system;
            let nested = system.is_inside(target, source) || system.is_inside(source, target);
            (target, if nested && self.chance(50) { Reach::Local } else { Reach::External })
        };
        let transition = self.link(source, target, parameter);
        (transition.reach, transition.trigger, transition.guard) = (reach, trigger, guard);
    }

    /// Gives a top region its transitions. None leaves it, as UML requires.
    fn connect(&mut self, area: RegionId) {
        for initial in self.within(area, |it| it.kind == Kind::Initial) {
            let region = self.system.vertices[initial].region;
            let target = if self.uses(Feature::Branches, 10) {
                self.branch(region, false, |it| it.state(region))
            } else if self.chance(15) {
                self.state(region)
            } else {
                self.system.regions[region].vertices[1]
            };
            self.link(initial, target, false);
        }
        let states = self.within(area, |it| it.kind == Kind::State);
        for &source in &states {
            for _ in 0..self.rng.usize(1..4) {
                let trigger = self.trigger();
                let parameter = matches!(trigger, Trigger::Signal(signal) if has_parameter(signal));
                let guard = if self.user.is_none() && self.chance(4) {
                    let own = self.within(area, |it| it.kind == Kind::State);
                    Guard::If(Condition::In(self.pick(&own).unwrap()))
                } else if self.chance(if trigger == Trigger::None { 75 } else { 35 }) {
                    Guard::If(self.comparison(parameter))
                } else {
                    Guard::None
                };
                let has_else = |it: &Transition| it.source == source && it.guard == Guard::Else;
                let otherwise = guard != Guard::None && !self.system.transitions.iter().any(has_else);
                self.leave(area, source, trigger.clone(), guard);
                if otherwise && matches!(trigger, Trigger::Signal(_)) && self.chance(30) {
                    self.leave(area, source, trigger, Guard::Else);
                }
            }
            self.leave_composite(area, source);
        }
        for point in self.within(area, |it| matches!(it.kind, Kind::ExitPoint(_))) {
            let Kind::ExitPoint(state) = self.system.vertices[point].kind else { unreachable!() };
            let outside: Vec<VertexId> =
                states.iter().copied().filter(|it| !self.system.is_inside(*it, state)).collect();
            let target = self.pick(&outside).unwrap();
            self.link(point, target, false);
        }
    }

    /// The ways out that only a state with regions has.
    fn leave_composite(&mut self, area: RegionId, state: VertexId) {
        let Vertex { regions, region, submachine, .. } = self.system.vertices[state].clone();
        if !regions.is_empty() && self.uses(Feature::Completion, 60) {
            self.leave(area, state, Trigger::None, Guard::None);
        }
        if regions.is_empty() || submachine.is_some() {
            return;
        }
        if self.uses(Feature::Points, 60) {
            self.exit_point(state);
        }
        if regions.len() > 1 && self.uses(Feature::Forks, 60) {
            let join = self.vertex(Kind::Join, region);
            for source in self.spread(state) {
                self.link(source, join, false);
            }
            let target = self.target(area, state, false, 1);
            let trigger = if self.chance(40) { Trigger::Signal(self.signal()) } else { Trigger::None };
            let guard = if self.chance(25) { Guard::If(self.comparison(false)) } else { Guard::None };
            let out = self.link(join, target, false);
            (out.trigger, out.guard) = (trigger, guard);
        }
    }
}
