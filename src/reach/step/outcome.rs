//! What a step is asked to do, and what comes of it.

use crate::expr::Expr;
use crate::expr::solver::Valuation;
use crate::net::{ElementId, Fault, InvariantId, Marking, Moment, Net, SignalId, TransitionId, VariableId};

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) enum Stimulus {
    #[default]
    Start,
    Signal(SignalId),
    /// A transition that has no signal: the tester fires it, or the environment does.
    Fire(TransitionId),
    /// The control cycle alone.
    Cycle,
    /// Time passes, short of any deadline.
    Idle,
    /// Time passes until these timed transitions are due together. They are sorted.
    Expire(Vec<TransitionId>),
}

impl Stimulus {
    /// The variables that carry its arguments.
    pub(in crate::reach) fn parameters<'a>(
        &self,
        net: &'a Net,
    ) -> impl Iterator<Item = VariableId> + use<'a> {
        let signal = match self {
            Self::Signal(signal) => Some(*signal),
            Self::Fire(transition) => net.transitions[*transition].decision(),
            _ => None,
        };
        signal.into_iter().flat_map(|signal| &net.signals[signal].parameters).map(|(_, variable)| *variable)
    }

    /// The elements that it covers if the step before has ended one tick short of it.
    pub(in crate::reach) fn approached<'a>(&'a self, net: &'a Net) -> impl Iterator<Item = ElementId> {
        let due = if let Self::Expire(due) = self { &due[..] } else { &[] };
        due.iter().flat_map(|timer| net.probes.at(Moment::Deadline(*timer))).map(|probe| probe.element)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Message {
    pub signal: SignalId,
    pub arguments: Vec<i64>,
    /// It passes between machines under test, and is no output.
    pub internal: bool,
}

/// What happened during one run.
#[derive(Debug, Clone, Default)]
pub(in crate::reach) struct Record {
    pub covers: Vec<ElementId>,
    pub messages: Vec<Message>,
    pub broken: Vec<InvariantId>,
    /// How each nondeterministic choice went. With the inputs, this identifies the run.
    pub picks: Vec<u32>,
    /// The rivals at those choices that the tester cannot steer; a lone transition stands for its cases.
    pub contests: Vec<Vec<TransitionId>>,
    /// The timed transitions that have lost the time they had waited.
    pub restarted: Vec<TransitionId>,
    /// If the inputs were given: those that the run may have depended on.
    pub read: Vec<VariableId>,
    /// What other inputs that go the same way can cover, of the probes.
    pub might: Vec<ElementId>,
    /// If the stepper traces: the transitions that were tried or fired, in order.
    pub touched: Vec<TransitionId>,
    /// If it traces: for each argument of `messages` in turn, how it depends on the inputs.
    pub arguments: Vec<Option<Expr>>,
    /// The net does not allow the stimulus.
    pub refused: bool,
    /// One bit for each of the abstraction's counters.
    pub counted: u64,
    pub reset: u64,
}

impl Record {
    pub(super) fn clear(&mut self) {
        self.covers.clear();
        self.messages.clear();
        self.broken.clear();
        self.picks.clear();
        self.contests.clear();
        self.restarted.clear();
        self.read.clear();
        self.might.clear();
        self.touched.clear();
        self.arguments.clear();
        (self.counted, self.reset, self.refused) = (0, 0, false);
    }

    pub(super) fn restart(&mut self, timer: TransitionId) {
        if !self.restarted.contains(&timer) {
            self.restarted.push(timer);
        }
    }
}

/// A stable marking, packed, and its timed transitions that are waiting.
#[derive(Clone, Copy)]
pub(in crate::reach) struct Source<'a> {
    pub marking: &'a [u8],
    pub timers: &'a [TransitionId],
}

/// One run of a step.
pub(in crate::reach) struct Outcome<'a> {
    pub record: &'a Record,
    /// The inputs and parameters that the run looked at.
    pub settings: &'a Valuation,
    /// If the stepper traces and solves: what the inputs must meet for this outcome.
    pub condition: &'a [Expr],
    /// If it traces: what they must also meet for the net to have no other way.
    pub alone: &'a [Expr],
    pub end: Result<End<'a>, Fault>,
}

pub(in crate::reach) struct End<'a> {
    pub marking: &'a Marking,
    pub packed: &'a [u8],
    /// The timed transitions that now wait, sorted, with the delay of each that has just begun to.
    pub timers: &'a [(TransitionId, Option<i64>)],
    /// Nothing at all has happened.
    pub quiet: bool,
}

/// One step to take.
#[derive(Clone, Copy)]
pub(in crate::reach) struct Request<'a> {
    pub source: Source<'a>,
    pub stimulus: &'a Stimulus,
    /// Values to put into the marking first.
    pub given: &'a [(VariableId, i64)],
    /// Whether to solve for the inputs and parameters, rather than to leave them as given.
    pub solve: bool,

    /// Wait until one tick before the timers are due, where nothing may happen, and only then for the rest.
    pub early: bool,
}

impl<'a> Request<'a> {
    /// A step whose inputs are solved for.
    pub(in crate::reach) fn new(source: Source<'a>, stimulus: &'a Stimulus) -> Self {
        Self { source, stimulus, given: &[], solve: true, early: false }
    }
}
