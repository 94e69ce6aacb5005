//! Plays given inputs on a net, with real times, and gives every reaction that the net allows.

use super::abstraction::Abstraction;
use super::step::{Message, Outcome, Request, Source, Stepper, Stimulus};
use crate::expr::solver::Valuation;
use crate::net::{
    Cause, ElementId, Fault, InvariantId, Kernel, Marking, Net, Role, SignalId, TransitionId, VariableId,
};

/// Reactions that are followed through one wait.
const MAX_REACTIONS: usize = 4096;
/// Deadlines that one wait may pass.
const MAX_DEADLINES: usize = 1_000_000;
/// One at which no time has passed counts as so many, since timers of no length can go on for ever.
const INSTANT: usize = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Start,
    Signal(SignalId),
    Fire(TransitionId),
    Cycle,
    /// So many ticks.
    Wait(i64),
}

/// One thing that a tester does.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Act {
    pub action: Action,
    /// Inputs, the signal's arguments, and at the start the chosen values.
    pub settings: Valuation,
}

impl From<Action> for Act {
    fn from(action: Action) -> Self {
        Self { action, settings: Valuation::new() }
    }
}

impl Act {
    /// Whether it is a step of a scenario.
    pub(crate) fn is_step(&self, net: &Net) -> bool {
        match self.action {
            Action::Start => false,
            Action::Fire(transition) => net.transitions[transition].decision().is_none(),
            _ => true,
        }
    }
}

/// A stable marking, packed, with the ticks that each waiting timer has left.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub(super) marking: Vec<u8>,
    pub(super) timers: Vec<(TransitionId, i64)>,
}

impl Position {
    pub(crate) fn marking(&self, net: &Net) -> Marking {
        let mut marking = Marking::initial(net);
        marking.unpack(&self.marking);
        marking
    }

    /// Puts it into a marking of the same net. That costs far less than making one.
    pub(crate) fn load(&self, marking: &mut Marking) {
        marking.unpack(&self.marking);
    }

    /// The ticks until the next timer is due.
    pub(crate) fn next_deadline(&self) -> Option<i64> {
        self.timers.iter().map(|(_, left)| *left).min()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Reaction {
    pub end: Result<Position, Fault>,
    pub messages: Vec<Message>,
    pub covers: Vec<ElementId>,
    pub broken: Vec<InvariantId>,
    pub picks: Vec<u32>,
    /// The inputs that it may depend on.
    pub read: Vec<VariableId>,
    /// The net could have chosen otherwise, and the tester has no say in it.
    pub contested: bool,
    /// If the run traces: the transitions that were tried or fired.
    pub touched: Vec<TransitionId>,
}

impl Reaction {
    fn none(position: Position) -> Self {
        Self {
            end: Ok(position),
            messages: Vec::new(),
            covers: Vec::new(),
            broken: Vec::new(),
            picks: Vec::new(),
            read: Vec::new(),
            contested: false,
            touched: Vec::new(),
        }
    }

    /// How well it follows `picks`, if it does. They may also name what is no choice under these inputs.
    pub(crate) fn fit(&self, picks: &[u32]) -> Option<usize> {
        let mut given = picks.iter();
        self.picks.iter().all(|pick| given.any(|it| it == pick)).then_some(self.picks.len())
    }

    /// This reaction followed by `outcome`, which starts from timers with `left` ticks each.
    fn then(&self, left: &[(TransitionId, i64)], outcome: Outcome) -> Self {
        let (mut whole, record) = (self.clone(), outcome.record);
        whole.messages.extend(record.messages.iter().cloned());
        whole.covers.extend(record.covers.iter().filter(|element| !self.covers.contains(element)));
        whole.broken.extend(record.broken.iter().filter(|invariant| !self.broken.contains(invariant)));
        whole.picks.extend(&record.picks);
        whole.touched.extend(&record.touched);
        whole.read.extend(record.read.iter().filter(|input| !self.read.contains(input)));
        whole.contested |= !record.contests.is_empty();
        let timer = |(timer, delay): &(TransitionId, Option<i64>)| match delay {
            Some(delay) => Some((*timer, *delay)),
            None => left.iter().find(|(known, _)| known == timer).copied(),
        };
        whole.end = outcome.end.map(|end| Position {
            marking: end.packed.to_vec(),
            timers: end.timers.iter().filter_map(timer).collect(),
        });
        whole
    }
}

pub(crate) struct Player<'a> {
    kernel: Kernel<'a>,
    exact: Abstraction,
}

/// The reactions to an act, those in document order first.
pub(crate) struct Reactions {
    pub list: Vec<Reaction>,
    /// The net allows more than these.
    pub partial: bool,
}

impl<'a> Player<'a> {
    pub(crate) fn new(net: &'a Net) -> Self {
        Self::on(Kernel::new(net))
    }

    pub(crate) fn on(kernel: Kernel<'a>) -> Self {
        Self { exact: Abstraction::for_given_inputs(kernel.net), kernel }
    }

    /// The transitions of priority 0 that have their tokens at `position`.
    pub(crate) fn enabled(&self, position: &Position) -> Vec<TransitionId> {
        let mut found = Vec::new();
        self.kernel.steps(&position.marking(self.kernel.net), &mut found);
        found
    }

    /// A new run of the net, with its inputs at their defaults.
    pub(crate) fn run(&self) -> Run<'_> {
        let net = self.kernel.net;
        let inputs =
            net.variables.iter().filter(|(_, it)| it.role == Role::Input).map(|(id, it)| (id, it.initial));
        Run { net, stepper: Stepper::new(&self.kernel, &self.exact), inputs: inputs.collect() }
    }
}

/// Holds the inputs, which keep their values from one act to the next as a real system's do.
pub(crate) struct Run<'a> {
    net: &'a Net,
    stepper: Stepper<'a>,
    inputs: Valuation,
}

impl Run<'_> {
    /// Makes its reactions tell which transitions they have touched.
    pub(crate) fn tracing(self) -> Self {
        Self { stepper: self.stepper.tracing(), ..self }
    }

    /// Where [`Action::Start`] starts from.
    pub(crate) fn origin(&self) -> Position {
        Position { marking: self.stepper.origin(), timers: Vec::new() }
    }

    /// Every input, with the value that it has now.
    pub(crate) fn inputs(&self) -> &Valuation {
        &self.inputs
    }

    /// The inputs that any of `reactions` may depend on, with the values that they have now.
    pub(crate) fn inputs_of<'r>(&self, reactions: impl Iterator<Item = &'r Reaction> + Clone) -> Valuation {
        let is_read = |input| reactions.clone().any(|reaction| reaction.read.contains(input));
        self.inputs.iter().filter(|(input, _)| is_read(input)).copied().collect()
    }

    /// There are no reactions if the net does not allow the act.
    pub(crate) fn react(&mut self, position: &Position, act: &Act) -> Reactions {
        let mut given = Valuation::new();
        if let Action::Signal(signal) = act.action {
            given.extend(
                self.net.signals[signal]
                    .parameters
                    .iter()
                    .map(|(_, it)| (*it, self.net.variables[*it].initial)),
            );
        }
        for (variable, value) in &act.settings {
            match self.inputs.iter_mut().find(|(input, _)| input == variable) {
                Some(input) => input.1 = *value,
                None => given.push((*variable, *value)),
            }
        }
        given.extend(&self.inputs);
        self.stepper.gaps.clear();
        let begun = Reaction::none(position.clone());
        let (list, cut) = match act.action {
            Action::Start => (self.step(&begun, 0, &Stimulus::Start, &given), false),
            Action::Signal(signal) => (self.step(&begun, 0, &Stimulus::Signal(signal), &given), false),
            Action::Fire(transition) => (self.step(&begun, 0, &Stimulus::Fire(transition), &given), false),
            Action::Cycle => (self.step(&begun, 0, &Stimulus::Cycle, &given), false),
            Action::Wait(ticks) => self.wait(begun, ticks, &given),
        };
        Reactions { list, partial: cut || !self.stepper.gaps.is_empty() }
    }

    /// The ways in which `before` goes on when `ticks` pass and `stimulus` is applied.
    fn step(
        &mut self,
        before: &Reaction,
        ticks: i64,
        stimulus: &Stimulus,
        given: &Valuation,
    ) -> Vec<Reaction> {
        let Ok(position) = &before.end else { return Vec::new() };
        let left: Vec<_> = position.timers.iter().map(|(timer, left)| (*timer, left - ticks)).collect();
        let timers: Vec<_> = left.iter().map(|(timer, _)| *timer).collect();
        let source = Source { marking: &position.marking, timers: &timers };
        let request = Request { given, solve: false, ..Request::new(source, stimulus) };
        let mut reactions = Vec::new();
        self.stepper.outcomes(request, &mut |outcome| reactions.push(before.then(&left, outcome)));
        reactions
    }

    /// Cuts the wait at each deadline. Also returns whether some reactions were left out.
    fn wait(&mut self, begun: Reaction, ticks: i64, given: &Valuation) -> (Vec<Reaction>, bool) {
        let (mut done, mut pending) = (Vec::new(), vec![(begun, ticks, (0, 0))]);
        while let Some((mut reaction, left, (fired, deadlines))) = pending.pop() {
            let Ok(position) = &reaction.end else { continue };
            let passed = position.next_deadline().map_or(left, |next| next.min(left));
            let due: Vec<_> =
                position.timers.iter().filter(|(_, left)| *left == passed).map(|(timer, _)| *timer).collect();
            if let Some(timer) = due.first().filter(|_| deadlines >= MAX_DEADLINES) {
                reaction.end = Err(Cause::Endless(fired).at(*timer));
                done.push(reaction);
                continue;
            }
            let stimulus = if due.is_empty() { Stimulus::Idle } else { Stimulus::Expire(due) };
            reaction.covers.extend(stimulus.approached(self.net).filter(|_| ticks == 1 && passed == 1));
            let (going_on, over): (Vec<_>, Vec<_>) = self
                .step(&reaction, passed, &stimulus, given)
                .into_iter()
                .partition(|next| next.end.is_ok() && passed < left);
            done.extend(over);
            let counts = (fired + 1, deadlines + if passed == 0 { INSTANT } else { 1 });
            pending.extend(going_on.into_iter().rev().map(|next| (next, left - passed, counts)));
            if done.len() >= MAX_REACTIONS {
                break;
            }
        }
        (done, !pending.is_empty())
    }
}
