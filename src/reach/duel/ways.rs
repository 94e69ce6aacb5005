//! The ways in which a step can go, each with its condition on the inputs, so that a way of the model
//! and a way of a mutant can be joined by solving both. Those of the model are kept for all mutants.

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::expr::{Expr, Values};
use crate::ids::{Id, Table, ids};
use crate::net::{ElementId, Marking, Net, Role, SignalId, StateTable, TransitionId, VariableId};
use crate::reach::gap::Gap;
use crate::reach::queries::{Claim, Queries};
use crate::reach::step::{Outcome, Request, Source, Stepper, Stimulus};

ids!(StateId, StimulusId, WayId);

/// All that a way does but for the marking that it ends in, so that many markings share one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Way {
    /// None if any inputs will do.
    pub condition: Option<Claim>,
    /// What they must also meet for the net to have no other way.
    pub alone: Option<Claim>,
    pub reads: Vec<VariableId>,
    /// With their arguments as expressions over the inputs.
    pub outputs: Vec<(SignalId, Vec<Expr>)>,
    pub touched: Vec<TransitionId>,
    pub covers: Vec<ElementId>,
    pub picks: Vec<u32>,
    pub timers: Vec<(TransitionId, Option<i64>)>,
    pub contested: bool,
}

impl Way {
    /// Whether it does nothing, given that it leaves the marking as it was.
    pub(super) fn is_quiet(&self) -> bool {
        self.outputs.is_empty() && self.timers.iter().all(|(_, delay)| delay.is_none())
    }
}

/// A way with its end. It has none if the step is refused or ends in a fault.
pub(super) type Run = (WayId, Option<StateId>);

/// What the tester can do at a state in no time, each with its way if that is the only one and does nothing.
pub(super) type Menu = Rc<[(StimulusId, Option<WayId>)]>;

#[derive(Default)]
pub(super) struct Ways {
    markings: StateTable,
    timers: Table<StateId, Vec<TransitionId>>,
    pub stimuli: IndexSet<Stimulus, FxBuildHasher>,
    ways: IndexSet<Way, FxBuildHasher>,
    pub queries: Queries,
    known: FxHashMap<(StateId, StimulusId), Range<u32>>,
    runs: Vec<Run>,
    pub menus: FxHashMap<StateId, Menu>,
    /// Why a step of the model may go more ways than are known.
    pub gaps: Vec<Gap>,
    pub work: u64,
}

impl Ways {
    pub(super) fn state(&mut self, marking: &[u8], timers: impl Iterator<Item = TransitionId>) -> StateId {
        let (number, new) = self.markings.insert(marking);
        if new {
            self.timers.push(timers.collect());
        }
        StateId::from_index(number)
    }

    pub(super) fn marking(&self, state: StateId) -> &[u8] {
        self.markings.get(state.index())
    }

    pub(super) fn stimulus(&mut self, stimulus: Stimulus) -> StimulusId {
        StimulusId::from_index(self.stimuli.insert_full(stimulus).0)
    }

    pub(super) fn way(&self, id: WayId) -> &Way {
        &self.ways[id.index()]
    }

    /// The model's runs. `stepper` must trace the model.
    pub(super) fn of_model(&mut self, stepper: &mut Stepper, state: StateId, stimulus: StimulusId) -> &[Run] {
        if !self.known.contains_key(&(state, stimulus)) {
            let (first, found) = (self.runs.len() as u32, self.find(stepper, state, stimulus));
            self.runs.extend(found);
            self.known.insert((state, stimulus), first..self.runs.len() as u32);
            self.gaps.clone_from(&stepper.gaps);
        }
        let span = &self.known[&(state, stimulus)];
        &self.runs[span.start as usize..span.end as usize]
    }

    /// The runs of the net that `stepper` traces.
    pub(super) fn find(&mut self, stepper: &mut Stepper, state: StateId, stimulus: StimulusId) -> Vec<Run> {
        let (marking, timers) = (self.marking(state).to_vec(), self.timers[state].clone());
        let (net, stimulus, before) = (stepper.net(), self.stimuli[stimulus.index()].clone(), stepper.work());
        let mut runs = Vec::new();
        let request = Request::new(Source { marking: &marking, timers: &timers }, &stimulus);
        stepper.outcomes(request, &mut |outcome| runs.push(self.run(net, outcome)));
        self.work += stepper.work() - before;
        runs
    }

    fn run(&mut self, net: &Net, Outcome { record, settings, condition, alone, end }: Outcome) -> Run {
        let end = end.ok().filter(|_| !record.refused);
        let mut residuals = record.arguments.iter().cloned();
        let mut outputs = Vec::new();
        for message in &record.messages {
            let parameters = net.signals[message.signal].parameters.iter().zip(&message.arguments);
            let arguments = parameters.map(|((_, parameter), value)| {
                residuals
                    .next()
                    .flatten()
                    .unwrap_or(Expr::Const(net.variables[*parameter].domain.type_, *value))
            });
            let arguments: Vec<Expr> = arguments.collect();
            outputs.extend((!message.internal).then_some((message.signal, arguments)));
        }
        let mut touched = record.touched.clone();
        touched.sort_unstable();
        touched.dedup();
        let way = Way {
            condition: self.claim(Expr::all(condition.iter().cloned())),
            alone: self.claim(Expr::all(alone.iter().cloned())),
            reads: settings.iter().map(|(input, _)| *input).collect(),
            outputs,
            touched,
            covers: record.covers.clone(),
            picks: record.picks.clone(),
            timers: end.as_ref().map_or_else(Vec::new, |end| end.timers.to_vec()),
            contested: !record.contests.is_empty(),
        };
        let end = end.map(|end| self.state(end.packed, end.timers.iter().map(|(timer, _)| *timer)));
        (WayId::from_index(self.ways.insert_full(way).0), end)
    }

    pub(super) fn claim(&mut self, condition: Expr) -> Option<Claim> {
        (condition != Expr::TRUE).then(|| self.queries.claim(condition))
    }
}

/// What the constraints of `net` demand of the inputs, for `stimulus` at `marking`.
pub(super) fn constraint(net: &Net, marking: &Marking, stimulus: &Stimulus) -> Expr {
    let role = |variable| net.variables[variable].role;
    let foreign =
        |variable| role(variable) == Role::Parameter && stimulus.parameters(net).all(|it| it != variable);
    let known = |leaf: &Expr| match leaf {
        Expr::Variable(variable) if role(*variable).is_in_marking() => {
            Expr::Const(net.variables[*variable].domain.type_, marking.value(*variable))
        }
        Expr::Tokens(place) => Expr::int(marking.tokens(*place)),
        input => input.clone(),
    };
    let binding = net.constraints.iter().filter(|it| !it.reads(&foreign));
    Expr::all(binding.map(|constraint| constraint.substitute(&known)))
}
