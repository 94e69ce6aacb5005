//! An interpreter written from `docs/semantics.md`. It shares no code with the product and knows no nets.
//!
//! This file has the steps; [`select`] finds the transitions that an event fires, and [`fire`] fires them.

mod fire;
mod select;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::semantics::machine::*;

/// A step that handles more events is taken never to settle.
const MOST_EVENTS: usize = 150;
/// The most ways through one step that are listed.
const MOST_RUNS: usize = 48;

/// How many deferred events a machine can keep.
const MOST_KEPT: usize = 64;

pub type Message = (String, Option<i64>);
pub type Inputs = [i64; INPUTS.len()];

/// All that lasts from one step to the next.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Configuration {
    active: BTreeSet<VertexId>,
    pub values: [i64; VARIABLES.len()],
    /// The state entered last, for each region that a history can restore.
    last: BTreeMap<RegionId, VertexId>,
    /// The time that each running timer has left.
    timers: BTreeMap<TransitionId, u64>,
    /// The deferred events of each machine, oldest first.
    kept: Vec<Vec<Message>>,
    /// The change events, by their first transition, whose condition was true when last read.
    raised: BTreeSet<TransitionId>,
}

impl Configuration {
    pub fn deadline(&self) -> Option<u64> {
        self.timers.values().copied().min()
    }
}

#[derive(Debug, Clone)]
pub enum Stimulus {
    Start,
    Signal(Message),
    Wait(u64),
    Cycle,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    NoBranch,
    OutOfRange,
    Overflow,
    NeverSettles,
}

#[derive(Debug, Clone, Default)]
pub struct Reaction {
    pub after: Configuration,
    pub outputs: Vec<Message>,
    pub fired: BTreeSet<TransitionId>,
    /// What took part, for the tests to count.
    pub features: BTreeSet<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Event<'a> {
    Signal(&'a str),
    Completion(VertexId),
    Timer(TransitionId),
    Change(&'a Condition),
    Cycle,
}

pub struct Interpreter<'a> {
    pub system: &'a System,
    capacity: usize,
    outgoing: Vec<Vec<TransitionId>>,
    /// The states in document order, each before those inside it.
    states: Vec<VertexId>,
    /// For each transition, whether its guard reads what its machine does not control.
    looks_outside: Vec<bool>,
}

/// One way through one step.
struct Run<'a> {
    of: &'a Interpreter<'a>,
    system: &'a System,
    now: Configuration,
    inputs: Inputs,
    parameter: Option<i64>,
    reaction: Reaction,
    /// Each decision taken, and how many options it had. Those of an earlier run are followed first.
    decisions: Vec<(usize, usize)>,
    decided: usize,
    /// The input, for each machine that has yet to get it, and the messages between machines.
    arriving: VecDeque<(usize, Message)>,
    queue: VecDeque<(usize, Message)>,
    /// Routes from pseudostates that wait to leave a state until all its regions are entered.
    departures: Vec<Vec<TransitionId>>,
    /// How often each state was left in this step, which tells one visit from the next.
    visits: Vec<u32>,
    /// States whose completion is yet to be offered: in this round, and in the next.
    round: VecDeque<VertexId>,
    next_round: BTreeSet<VertexId>,
    /// For each machine, how many of its kept events were offered since its last transition.
    offered: Vec<usize>,
    terminated: Vec<bool>,
    events: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(system: &'a System, capacity: usize) -> Self {
        fn list(system: &System, regions: &[RegionId], states: &mut Vec<VertexId>) {
            for &vertex in regions.iter().flat_map(|region| &system.regions[*region].vertices) {
                if matches!(system.vertices[vertex].kind, Kind::State | Kind::Final) {
                    states.push(vertex);
                    list(system, &system.vertices[vertex].regions, states);
                }
            }
        }
        let mut states = Vec::new();
        list(system, &system.machines.concat(), &mut states);
        let outgoing = (0..system.vertices.len()).map(|vertex| system.outgoing(vertex)).collect();
        let looks_outside = system.transitions.iter().map(|it| select::looks_outside(system, it)).collect();
        Self { system, capacity, outgoing, states, looks_outside }
    }

    pub fn active(&self, configuration: &Configuration) -> Vec<String> {
        let active = self.states.iter().filter(|state| configuration.active.contains(state));
        active.map(|state| self.system.vertices[*state].name.clone()).collect()
    }

    /// The machines that have a trigger for a signal, or defer it.
    fn acceptors(&self, signal: &str) -> BTreeSet<usize> {
        let system = self.system;
        let triggered = system
            .transitions
            .iter()
            .filter(|it| matches!(it.trigger, Trigger::Signal(name) if name == signal));
        let deferring = self.states.iter().copied().filter(|it| system.vertices[*it].defers == Some(signal));
        triggered.map(|it| it.source).chain(deferring).map(|vertex| system.machine(vertex)).collect()
    }

    /// Where a `send` goes, from a state or in the effect of a transition. Nowhere means an output.
    fn receivers(&self, signal: &str, sender: usize, transition: Option<&Transition>) -> BTreeSet<usize> {
        let mut receivers = self.acceptors(signal);
        if receivers.len() > 1
            || (receivers.contains(&sender) && transition.is_some_and(|it| self.system.follows(it, signal)))
        {
            receivers.remove(&sender);
        }
        receivers
    }

    /// Every signal that the tester may send, with every argument.
    pub fn signals(&self) -> Vec<Message> {
        let is_sent = |signal: &str| {
            self.system.actions().any(|(machine, transition, action)| {
                matches!(action, Action::Send(name, _) if name == signal)
                    && !self.receivers(signal, machine, transition).is_empty()
            })
        };
        let mut messages = Vec::new();
        for signal in SIGNALS.into_iter().filter(|it| !self.acceptors(it).is_empty() && !is_sent(it)) {
            match has_parameter(signal) {
                true => messages.extend((0..SIZE).map(|value| (signal.to_owned(), Some(value)))),
                false => messages.push((signal.to_owned(), None)),
            }
        }
        messages
    }

    /// The inputs that some guard, change event or action reads.
    pub fn inputs(&self) -> Vec<usize> {
        let mut terms = Vec::new();
        for transition in &self.system.transitions {
            terms.extend(select::condition_terms(transition));
        }
        for (_, _, action) in self.system.actions() {
            if let Action::Send(_, Some(term)) | Action::Assign(_, term) = action {
                terms.push(*term);
            }
        }
        (0..INPUTS.len()).filter(|input| terms.contains(&Term::Input(*input))).collect()
    }

    /// Every way that a step may go, the first in document order first. `None` if there are too many.
    pub fn step(
        &self,
        from: &Configuration,
        stimulus: &Stimulus,
        inputs: Inputs,
    ) -> Option<Vec<Result<Reaction, Fault>>> {
        let machines = self.system.machines.len();
        let (mut results, mut decisions) = (Vec::new(), Vec::new());
        while results.len() < MOST_RUNS {
            let mut run = Run {
                of: self,
                system: self.system,
                now: from.clone(),
                inputs,
                parameter: None,
                reaction: Reaction::default(),
                decisions,
                decided: 0,
                arriving: VecDeque::new(),
                queue: VecDeque::new(),
                departures: Vec::new(),
                visits: vec![0; self.system.vertices.len()],
                round: VecDeque::new(),
                next_round: BTreeSet::new(),
                offered: from.kept.iter().map(Vec::len).collect(),
                terminated: vec![false; machines],
                events: 0,
            };
            run.now.kept.resize(machines, Vec::new());
            run.offered.resize(machines, 0);
            let result = run.step(stimulus);
            decisions = run.decisions;
            results.push(result.map(|()| Reaction { after: run.now, ..run.reaction }));
            // Counts on like an odometer.
            while decisions.pop_if(|(taken, options)| *taken + 1 == *options).is_some() {}
            match decisions.last_mut() {
                Some((taken, _)) => *taken += 1,
                None => return Some(results),
            }
        }
        None
    }
}

impl Run<'_> {
    fn note(&mut self, feature: &'static str) {
        self.reaction.features.insert(feature);
    }

    fn decide<T>(&mut self, mut options: Vec<T>) -> T {
        if options.len() == 1 {
            return options.remove(0);
        }
        self.note("nondeterminism");
        if self.decided == self.decisions.len() {
            self.decisions.push((0, options.len()));
        }
        self.decided += 1;
        options.remove(self.decisions[self.decided - 1].0)
    }

    fn step(&mut self, stimulus: &Stimulus) -> Result<(), Fault> {
        match stimulus {
            Stimulus::Start => {
                for &region in self.system.machines.iter().flatten() {
                    self.enter(region, &[], &[])?;
                }
                return self.settle();
            }
            Stimulus::Signal(message) => {
                self.arriving
                    .extend(self.of.acceptors(&message.0).into_iter().map(|it| (it, message.clone())));
                self.settle()?;
            }
            Stimulus::Wait(time) => {
                let part = self.now.deadline().map_or(*time, |deadline| deadline.min(*time));
                self.wait(part)?;
                if part < *time {
                    self.step(&Stimulus::Cycle)?;
                    return self.step(&Stimulus::Wait(time - part));
                }
            }
            Stimulus::Cycle => {}
        }
        for machine in 0..self.system.machines.len() {
            self.dispatch(machine, Event::Cycle)?;
            self.settle()?;
        }
        Ok(())
    }

    fn wait(&mut self, time: u64) -> Result<(), Fault> {
        let system = self.system;
        self.now.timers.values_mut().for_each(|left| *left -= time);
        let source = |timer: TransitionId| system.transitions[timer].source;
        loop {
            let due: Vec<TransitionId> =
                self.now.timers.iter().filter(|it| *it.1 == 0).map(|it| *it.0).collect();
            let innermost = due
                .iter()
                .filter(|it| !due.iter().any(|other| system.is_inside(source(*other), source(**it))));
            let place = |timer: &&TransitionId| self.of.states.iter().position(|it| *it == source(**timer));
            let Some(&timer) = innermost.min_by_key(place) else { return Ok(()) };
            // The timers of one state that have the same length are one.
            let trigger = |timer: TransitionId| &system.transitions[timer].trigger;
            self.now.timers.retain(|it, _| (source(*it), trigger(*it)) != (source(timer), trigger(timer)));
            if self.now.deadline() == Some(0) {
                self.note("timer tie");
            } else if !self.now.timers.is_empty() {
                self.note("timer race");
            }
            self.dispatch(system.machine(source(timer)), Event::Timer(timer))?;
            self.settle()?;
        }
    }

    fn settle(&mut self) -> Result<(), Fault> {
        let system = self.system;
        loop {
            if self.round.is_empty() {
                let pending = std::mem::take(&mut self.next_round);
                let complete =
                    self.of.states.iter().filter(|it| pending.contains(it) && self.is_complete(**it));
                self.round = complete.copied().collect();
            }
            let recalled = (0..system.machines.len()).find(|it| self.offered[*it] < self.now.kept[*it].len());
            if let Some(state) = self.round.pop_front() {
                self.dispatch(system.machine(state), Event::Completion(state))?;
            } else if let Some((machine, condition)) = self.change() {
                self.dispatch(machine, Event::Change(&condition))?;
            } else if let Some(machine) = recalled {
                let at = self.offered[machine];
                let message = self.now.kept[machine].remove(at);
                self.note("recall");
                self.deliver(machine, message, at)?;
            } else if let Some((machine, message)) =
                self.arriving.pop_front().or_else(|| self.queue.pop_front())
            {
                self.deliver(machine, message, self.now.kept[machine].len())?;
            } else {
                return Ok(());
            }
        }
    }

    /// The next change event. Transitions of one machine with the same condition share theirs.
    fn change(&mut self) -> Option<(usize, Condition)> {
        let system = self.system;
        let (mut seen, mut risen) = (Vec::new(), None);
        for &id in self.of.states.iter().flat_map(|state| &self.of.outgoing[*state]) {
            let transition = &system.transitions[id];
            let Trigger::When(condition) = &transition.trigger else { continue };
            let event = (system.machine(transition.source), condition.clone());
            if select::reads_input(condition) || seen.contains(&event) {
                continue;
            }
            if !self.holds(condition) {
                self.now.raised.remove(&id);
            } else if risen.is_none() && self.now.raised.insert(id) {
                risen = Some(event.clone());
            }
            seen.push(event);
        }
        risen
    }

    /// Offers a signal, and keeps it at position `at` if it is deferred.
    fn deliver(&mut self, machine: usize, message: Message, at: usize) -> Result<(), Fault> {
        self.parameter = message.1;
        let fired = self.dispatch(machine, Event::Signal(&message.0))?;
        if !fired && self.deferring(machine, Event::Signal(&message.0)).next().is_some() {
            self.note("defer");
            self.now.kept[machine].insert(at, message);
            self.offered[machine] = at + 1;
            if self.now.kept[machine].len() > MOST_KEPT {
                return Err(Fault::Overflow);
            }
        }
        Ok(())
    }

    /// Handles one event, and tells whether a transition fired.
    fn dispatch(&mut self, machine: usize, event: Event) -> Result<bool, Fault> {
        let chosen = self.select(machine, event);
        if chosen.is_empty() {
            return Ok(false);
        }
        self.events += 1;
        if self.events > MOST_EVENTS {
            return Err(Fault::NeverSettles);
        }
        self.note(match event {
            Event::Signal(_) => "signal",
            Event::Completion(state) if self.system.vertices[state].regions.is_empty() => "completion",
            Event::Completion(_) => "completion of a composite",
            Event::Timer(_) => "timer",
            Event::Change(_) => "change",
            Event::Cycle => "cycle",
        });
        if chosen.len() > 1 {
            self.note("regions fire together");
        }
        let visits = self.visits.clone();
        for compound in chosen {
            // An earlier one may have left the source by way of a choice.
            if compound.sources.iter().all(|it| visits[*it] == self.visits[*it]) {
                self.fire(&compound)?;
            }
        }
        self.offered[machine] = 0;
        Ok(true)
    }

    fn active_in(&self, region: RegionId) -> Option<VertexId> {
        self.system.regions[region].vertices.iter().copied().find(|it| self.now.active.contains(it))
    }

    fn is_complete(&self, state: VertexId) -> bool {
        let mut inside = self.system.vertices[state].regions.iter().filter_map(|it| self.active_in(*it));
        self.now.active.contains(&state) && inside.all(|it| self.system.vertices[it].kind == Kind::Final)
    }

    fn value(&self, term: Term) -> i64 {
        match term {
            Term::Number(value) => value,
            Term::Variable(index) => self.now.values[index],
            Term::Input(index) => self.inputs[index],
            Term::Parameter => self.parameter.expect("only the trigger's own transitions read its parameter"),
        }
    }

    fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Equal(left, right) => self.value(*left) == self.value(*right),
            Condition::Less(left, right) => self.value(*left) < self.value(*right),
            Condition::In(state) => self.now.active.contains(state),
            Condition::Not(inner) => !self.holds(inner),
            Condition::And(left, right) => self.holds(left) && self.holds(right),
        }
    }
}
