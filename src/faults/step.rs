//! Runs the kernel from one choice to the next, without regard to time.
//!
//! A run pauses wherever it could go several ways, also inside a step. So a step may use a switch any
//! number of times, and mutants can meet again in the middle of one.

use super::system::System;
use crate::expr::{Expr, real};
use crate::net::hypothesis::Interval;
use crate::net::{
    Cause, Delay, Driver, Fault, InvariantId, Kernel, Label, Law, Marking, TransitionId, VariableId, ticks,
};

/// What has become of the transaction. The first verdict stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Verdict {
    #[default]
    Open,
    Done,
    /// The safe state was entered.
    Stopped,
}

/// Why a run has paused.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) enum Pause {
    /// The step is over, and time may pass.
    #[default]
    Rest,
    /// The step is over, and nothing after it is of interest.
    End,
    Fault(Box<Fault>),
    Rivals(Box<[TransitionId]>),
    /// With the cases that are possible.
    Cases(TransitionId, Box<[usize]>),
    /// At a gate of the switch with this number.
    Switch(TransitionId, usize),
}

/// All that the future depends on, but for the time that the timers have left.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    /// Packed.
    pub marking: Vec<u8>,
    /// The timed transitions that wait, sorted.
    pub timers: Vec<TransitionId>,
    /// What the step has yet to fire, last first: the timers that are due, and the control cycle.
    agenda: Vec<TransitionId>,
    /// What the step has broken so far.
    pub broken: Vec<InvariantId>,
    pub verdict: Verdict,
    pub pause: Pause,
}

impl Situation {
    /// Whether it lies between steps.
    pub(super) fn is_settled(&self) -> bool {
        matches!(self.pause, Pause::Rest | Pause::End)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Choice {
    /// A step in which these timers fire, in order, and then the control cycle.
    Due(Vec<TransitionId>),
    /// The rival, case or position with this index.
    Way(usize),
}

/// The timers that have just begun to wait, each with its delay.
pub(super) type Started = Vec<(TransitionId, Interval)>;

pub(super) struct Stepper<'a> {
    system: &'a System,
    kernel: Kernel<'a>,
    pub cycle: Option<TransitionId>,
    transient: Vec<VariableId>,
    marking: Marking,
    rivals: Vec<TransitionId>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let net = &system.net;
        Self {
            system,
            kernel: Kernel::new(net),
            cycle: net.transitions.find(|transition| transition.label == Some(Label::Cycle)),
            transient: net.variables.ids().filter(|id| !net.variables[*id].role.is_in_marking()).collect(),
            marking: Marking::initial(net),
            rivals: Vec::new(),
        }
    }

    pub(super) fn start(&mut self) -> (Situation, Started) {
        self.marking = Marking::initial(&self.system.net);
        self.run(Situation::default(), None, None)
    }

    pub(super) fn advance(&mut self, from: &Situation, choice: &Choice) -> (Situation, Started) {
        self.marking.unpack(&from.marking);
        let mut now = from.clone();
        let (first, case) = match (choice, std::mem::take(&mut now.pause)) {
            (Choice::Due(due), _) => {
                now.agenda = self.cycle.iter().chain(due.iter().rev()).copied().collect();
                now.broken.clear();
                (None, None)
            }
            (Choice::Way(way), Pause::Rivals(rivals)) => (Some(rivals[*way]), None),
            (Choice::Way(way), Pause::Cases(transition, cases)) => (Some(transition), Some(cases[*way])),
            (Choice::Way(position), Pause::Switch(gate, _)) => (Some(gate), Some(*position)),
            (Choice::Way(_), _) => return (from.clone(), Started::new()),
        };
        self.run(now, first, case)
    }

    fn run(
        &mut self,
        now: Situation,
        first: Option<TransitionId>,
        case: Option<usize>,
    ) -> (Situation, Started) {
        let mut driver = Pausing { system: self.system, now, case };
        let ran = self.fire_agenda(first, &mut driver);
        let mut now = driver.now;
        let started = ran.and_then(|()| self.rest(&mut now)).unwrap_or_else(|fault| {
            if now.pause == Pause::Rest {
                now.pause = Pause::Fault(Box::new(fault));
            }
            Started::new()
        });
        now.marking.clear();
        self.marking.pack(&mut now.marking, |_, value| value);
        (now, started)
    }

    fn is_enabled(&self, transition: TransitionId) -> Result<bool, Fault> {
        Ok(self.kernel.has_tokens(transition, &self.marking)
            && self.kernel.predicate_holds(transition, &self.marking)?)
    }

    fn fire_agenda(&mut self, mut first: Option<TransitionId>, driver: &mut Pausing) -> Result<(), Fault> {
        loop {
            self.kernel.run(first, &mut self.marking, &mut self.rivals, driver)?;
            driver.watch(&self.marking);
            let now = &mut driver.now;
            for at in (0..now.timers.len()).rev() {
                if !self.is_enabled(now.timers[at])? {
                    now.timers.remove(at);
                }
            }
            let Some(next) = now.agenda.pop() else { return Ok(()) };
            let fires =
                if Some(next) == self.cycle { self.is_enabled(next)? } else { now.timers.contains(&next) };
            now.timers.retain(|timer| *timer != next);
            first = fires.then_some(next);
        }
    }

    /// Ends the step: judges the marking, and starts the timers that it enables.
    fn rest(&mut self, now: &mut Situation) -> Result<Started, Fault> {
        let System { net, done, until, .. } = self.system;
        self.transient.iter().for_each(|variable| self.marking.set_value(*variable, 0));
        // A condition without a value never counts in the model's favour.
        let holds = |condition: &Expr| condition.holds(&self.marking) == Ok(true);
        for (id, invariant) in net.invariants.iter() {
            if invariant.is_broken_in(&self.marking) && !now.broken.contains(&id) {
                now.broken.push(id);
            }
        }
        if now.verdict == Verdict::Open && holds(done) {
            now.verdict = Verdict::Done;
        }
        if now.verdict != Verdict::Open && holds(until) {
            now.pause = Pause::End;
            now.timers.clear();
            return Ok(Started::new());
        }
        let mut started = Started::new();
        self.kernel.steps(&self.marking, &mut self.rivals);
        for &timer in &self.rivals {
            if let Some(delay) = &net.transitions[timer].delay
                && !now.timers.contains(&timer)
                && self.is_enabled(timer)?
            {
                started.push((timer, interval(delay, &self.marking).map_err(|cause| cause.at(timer))?));
            }
        }
        now.timers.extend(started.iter().map(|(timer, _)| *timer));
        now.timers.sort_unstable();
        Ok(started)
    }
}

fn interval(delay: &Delay, marking: &Marking) -> Result<Interval, Cause> {
    let (least, most) = match delay {
        Delay::Fixed(seconds) => seconds.evaluate(marking).map(real).map(|it| (it, it))?,
        Delay::Random(distribution) => match distribution.law(marking)? {
            Law::Uniform { lower, upper } | Law::Triangular { lower, upper, .. } => (lower, upper),
            _ => return Err(Cause::Random),
        },
    };
    ticks(least).zip(ticks(most)).map(|(least, most)| Interval { least, most }).ok_or(Cause::Delay)
}

/// Pauses the kernel with an error, which it passes on before the marking has changed.
struct Pausing<'a> {
    system: &'a System,
    /// Its pause is `Rest` for as long as the run goes on.
    now: Situation,
    /// The case of the transition that the run goes on with.
    case: Option<usize>,
}

impl Pausing<'_> {
    /// The safe state counts in every marking, also if it is left again at once.
    fn watch(&mut self, marking: &Marking) {
        if self.now.verdict == Verdict::Open && self.system.safe_state.holds(marking) != Ok(false) {
            self.now.verdict = Verdict::Stopped;
        }
    }

    fn pause(&mut self, pause: Pause) -> Cause {
        self.now.pause = pause;
        Cause::NoCase
    }
}

impl Driver for Pausing<'_> {
    fn choose(&mut self, rivals: &[TransitionId], marking: &Marking) -> Result<Option<TransitionId>, Fault> {
        let (mut first, mut others) = (None, Vec::new());
        for &rival in rivals {
            let transition = &self.system.net.transitions[rival];
            let value = |expr: &Expr| expr.evaluate(marking).map_err(|error| Cause::from(error).at(rival));
            let weight = || transition.weight.as_ref().map_or(Ok(1.0), |weight| value(weight).map(real));
            if value(&transition.predicate)? != 0 && weight()? > 0.0 {
                others.extend(first.replace(rival));
            }
        }
        match first {
            Some(last) if !others.is_empty() => {
                others.push(last);
                Err(self.pause(Pause::Rivals(others.into())).at(last))
            }
            only => Ok(only),
        }
    }

    fn choose_case(&mut self, transition: TransitionId, marking: &Marking) -> Result<usize, Cause> {
        if let Some(case) = self.case.take() {
            return Ok(case);
        }
        if let Some(switch) = self.system.gates.get(&transition) {
            return Err(self.pause(Pause::Switch(transition, *switch)));
        }
        let mut possible = Vec::new();
        for (index, case) in self.system.net.transitions[transition].cases.iter().enumerate() {
            match real(case.weight.evaluate(marking)?) {
                ..0.0 => return Err(Cause::NoCase),
                0.0 => {}
                _ => possible.push(index),
            }
        }
        match possible[..] {
            [] => Err(Cause::NoCase),
            [only] => Ok(only),
            _ => Err(self.pause(Pause::Cases(transition, possible.into()))),
        }
    }

    fn firing(&mut self, transition: TransitionId, marking: &Marking) {
        self.watch(marking);
        let restarts = &self.system.net.transitions[transition].restarts;
        self.now.timers.retain(|timer| !restarts.contains(timer));
    }

    fn broke(&mut self, invariant: InvariantId) {
        if !self.now.broken.contains(&invariant) {
            self.now.broken.push(invariant);
        }
    }
}
