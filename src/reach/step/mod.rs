//! The successor function: every way in which one stimulus can take a stable marking to the next.
//!
//! Inputs are either given, or solved for: then each path through the guards gets one valuation.

mod driver;
mod dropping;
mod outcome;
mod probing;
mod run;
mod stored;
mod tracks;

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Instant;

use self::driver::{Decision, StepDriver};
pub(super) use self::outcome::{End, Outcome, Request, Source};
pub(crate) use self::outcome::{Message, Stimulus};
use self::run::Ended;
use self::tracks::Tracks;
use super::abstraction::Abstraction;
use super::footprint::{Footprint, Footprints};
use super::gap::Gap;
use super::queries::Claim;
use crate::expr::solver::{Answer, Valuation};
use crate::expr::{Expr, Type};
use crate::net::{ElementId, Fault, Kernel, Label, Marking, Net, PlaceId, Role, TransitionId, VariableId};

/// Runs of one step. Alternatives are taken breadth first, so those left out differ most from the first.
const MAX_RUNS: usize = 20_000;
/// So many runs of a step are taken even after the deadline.
const SURE_RUNS: usize = 64;
/// Runs that never settle are long, and one is enough to report.
const MAX_ENDLESS_RUNS: usize = 8;

pub(super) struct Stepper<'a> {
    kernel: &'a Kernel<'a>,
    abstraction: &'a Abstraction,
    driver: StepDriver<'a>,
    tracks: Tracks,
    marking: Marking,
    inputs: Vec<VariableId>,
    cycle: Option<TransitionId>,
    timed: bool,
    constrains_parameters: bool,
    deadline: Option<Instant>,
    /// Why some outcome may be missing, each reason once.
    pub gaps: Vec<Gap>,
    /// One bit for each counter that was cut to its ceiling, or forgotten.
    pub saturated: u64,
    /// The abstraction has changed some value.
    pub abstracted: bool,
    /// The elements of the probes that the solver could not decide somewhere.
    pub undecided: Vec<ElementId>,
    // The rest belong to the step under way.
    open: Vec<VariableId>,
    constraints: Vec<Claim>,
    constrained: Vec<VariableId>,
    /// The marking that those two are for, unless they are for one step alone.
    constrained_at: Vec<u8>,
    rivals: Vec<TransitionId>,
    packed: Vec<u8>,
    timers: Vec<(TransitionId, Option<i64>)>,
    settings: Valuation,
    listening: Vec<(ElementId, PlaceId)>,
    condition: Vec<Expr>,
    alone: Vec<Expr>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(kernel: &'a Kernel<'a>, abstraction: &'a Abstraction) -> Self {
        let net = kernel.net;
        Self {
            kernel,
            abstraction,
            driver: StepDriver::new(kernel, abstraction),
            tracks: Tracks::new(kernel),
            marking: Marking::initial(net),
            inputs: net.variables.ids().filter(|id| net.variables[*id].role == Role::Input).collect(),
            cycle: net.transitions.find(|transition| transition.label == Some(Label::Cycle)),
            timed: net.transitions.values().any(|transition| transition.delay.is_some()),
            gaps: Vec::new(),
            saturated: 0,
            abstracted: false,
            open: Vec::new(),
            constraints: Vec::new(),
            constrained: Vec::new(),
            constrained_at: Vec::new(),
            constrains_parameters: net.constrains_parameters(),
            deadline: None,
            rivals: Vec::new(),
            packed: Vec::new(),
            timers: Vec::new(),
            settings: Vec::new(),
            undecided: Vec::new(),
            listening: Vec::new(),
            condition: Vec::new(),
            alone: Vec::new(),
        }
    }

    pub(super) fn net(&self) -> &'a Net {
        self.kernel.net
    }

    /// Makes it note what a comparison with a mutant needs.
    pub(super) fn tracing(mut self) -> Self {
        self.driver.traces = true;
        self
    }

    /// Makes it give up a step's further ways at the deadline, since one step can take minutes.
    pub(super) fn until(self, deadline: Option<Instant>) -> Self {
        Self { deadline, ..self }
    }

    /// Whether a step that has had so many `runs` must end.
    fn is_spent(&self, runs: usize) -> bool {
        runs >= MAX_RUNS || (runs >= SURE_RUNS && self.deadline.is_some_and(|it| Instant::now() >= it))
    }

    /// Makes it note the variables that steps touch.
    pub(super) fn measuring(mut self, footprints: &'a Footprints) -> Self {
        self.driver.footprints = Some(footprints);
        self
    }

    /// What the steps since the last call have touched.
    pub(super) fn take_footprint(&mut self) -> Footprint {
        std::mem::take(&mut self.driver.footprint) | self.driver.footprints.map_or(0, |all| all.common)
    }

    /// The firings so far.
    pub(super) fn firings(&self) -> u64 {
        self.driver.firings
    }

    /// The marking that [`Stimulus::Start`] applies to.
    pub(super) fn origin(&self) -> Vec<u8> {
        let mut packed = Vec::new();
        Marking::initial(self.kernel.net).pack(&mut packed, |_, value| value);
        packed
    }

    /// The effort so far, as [`Limits::work`](super::Limits::work) counts it.
    pub(super) fn work(&self) -> u64 {
        self.driver.firings + self.driver.queries.work
    }

    fn gap(&mut self, gap: Gap) {
        if !self.gaps.contains(&gap) {
            self.gaps.push(gap);
        }
    }

    /// Calls `sink` with each outcome of the step. The first takes every choice in document order.
    pub(super) fn outcomes(&mut self, request: Request, sink: &mut impl FnMut(Outcome)) {
        self.prepare(request);
        let mut pending: VecDeque<(Rc<[Decision]>, usize, Decision)> = VecDeque::new();
        let (mut runs, mut endless) = (0, 0);
        self.driver.trail.clear();
        loop {
            if let Some(answer) = self.solution(&[]) {
                let ended = self.run(request, valuation(&answer));
                if !self.driver.alternatives.is_empty() {
                    let trail: Rc<[Decision]> = self.driver.trail.as_slice().into();
                    pending.extend(
                        self.driver.alternatives.drain(..).map(|(kept, last)| (trail.clone(), kept, last)),
                    );
                }
                runs += 1;
                endless += usize::from(ended.as_ref().is_err_and(|fault| fault.cause.never_settles()));
                self.conclude(request, ended, &answer, &mut runs, sink);
            }
            let Some((trail, kept, last)) = pending.pop_front() else { break };
            if self.is_spent(runs) || endless >= MAX_ENDLESS_RUNS {
                self.driver.lost = true;
                break;
            }
            self.driver.trail = trail[..kept].iter().cloned().chain([last]).collect();
        }
        if std::mem::take(&mut self.driver.lost) {
            self.gap(Gap::Branches);
        }
    }

    /// Finds the step's unknowns, and what the net's constraints demand of them.
    fn prepare(&mut self, request: Request) {
        let net = self.kernel.net;
        let (trimmed, constrained) =
            (self.driver.queries.trim(), request.solve && *request.stimulus != Stimulus::Start);
        self.driver.is_given = !request.solve;
        self.open.clear();
        if request.solve {
            self.open.extend(self.inputs.iter().copied().chain(request.stimulus.parameters(net)));
        }
        // The steps from one marking come in a row, and most have the same constraints.
        let shared = constrained && !self.constrains_parameters && !net.constraints.is_empty();
        if shared && !trimmed && self.constrained_at == request.source.marking {
            return;
        }
        self.constraints.clear();
        self.constrained.clear();
        self.constrained_at.clear();
        self.constrained_at.extend(if shared { request.source.marking } else { &[] });
        if net.constraints.is_empty() || !constrained {
            return;
        }
        self.load(request, &[]);
        let foreign =
            |variable| net.variables[variable].role == Role::Parameter && !self.open.contains(&variable);
        for constraint in net.constraints.iter().filter(|constraint| !constraint.reads(&foreign)) {
            let settled = || Expr::Const(Type::Bool, i64::from(constraint.holds(&self.marking) == Ok(true)));
            let residual = self.driver.residual(constraint, &self.marking).unwrap_or_else(settled);
            self.constraints.push(self.driver.queries.claim(residual));
        }
        self.constrained.clone_from(&self.driver.used);
    }

    /// Values that lead along the trail and meet `extra`. Inside the option, none means the defaults.
    fn solution(&mut self, extra: &[Claim]) -> Option<Option<Rc<Answer>>> {
        let free = self.open.is_empty() || (self.driver.trail.is_empty() && extra.is_empty());
        if free && self.constraints.is_empty() {
            return Some(None);
        }
        let answer = self.ask(extra);
        match *answer {
            Answer::Found(_) => return Some(Some(answer)),
            Answer::Impossible => {}
            Answer::Unknown => self.gap(Gap::Solver),
        }
        None
    }

    fn claims(&self, extra: &[Claim]) -> Vec<Claim> {
        let required = self.driver.trail.iter().flat_map(Decision::required);
        self.constraints.iter().copied().chain(required).chain(extra.iter().copied()).collect()
    }

    fn ask(&mut self, extra: &[Claim]) -> Rc<Answer> {
        let claims = self.claims(extra);
        self.driver.queries.answer(&claims, self.kernel.net)
    }

    /// Reports the path just run: with inputs that leave no choice where it can, and once for each
    /// value that the inputs can leave in the marking.
    fn conclude(
        &mut self,
        request: Request,
        ended: Result<Ended, Fault>,
        answer: &Option<Rc<Answer>>,
        runs: &mut usize,
        sink: &mut impl FnMut(Outcome),
    ) {
        if ended == Ok(Ended::Void) {
            return;
        }
        let kept = |(variable, _): &(&VariableId, &Expr)| ended.is_ok() && self.abstraction.keeps(**variable);
        let mut stored: Vec<(VariableId, Expr)> =
            self.driver.symbolic.iter().filter(kept).map(|(id, it)| (*id, it.clone())).collect();
        let probes = if ended.is_ok() { self.driver.open_probes.clone() } else { Vec::new() };
        if self.open.is_empty()
            || (stored.is_empty() && probes.is_empty() && self.driver.record.contests.is_empty())
        {
            return self.report(request.source, ended, valuation(answer), &[], sink);
        }
        stored.sort_unstable_by_key(|(variable, _)| *variable);
        let mut variants = vec![Vec::new()];
        for (variable, value) in &stored {
            let mut split = Vec::new();
            for claims in &variants {
                if self.is_spent(*runs + split.len()) {
                    self.driver.lost = true;
                    break;
                }
                split.extend(self.split(*variable, value, claims));
            }
            variants = split;
        }
        let trail = self.driver.trail.clone();
        let exclusive: Vec<Vec<Claim>> =
            trail.iter().map(|it| it.exclusive().collect::<Vec<_>>()).filter(|it| !it.is_empty()).collect();
        for claims in variants {
            if *runs < MAX_RUNS && self.is_spent(*runs) {
                self.driver.lost = true;
                break;
            }
            let (ways, possible) = self.with_probes(&claims, &exclusive, &probes);
            for way in ways {
                let Some(answer) = self.solution(&way) else { continue };
                let ended = self.run(request, valuation(&answer));
                self.driver.record.might.clone_from(&possible);
                self.report(request.source, ended, valuation(&answer), &claims, sink);
                self.driver.alternatives.clear();
                self.driver.trail.truncate(trail.len());
                *runs += 1;
            }
        }
    }

    fn settings_of(
        &self,
        inputs: impl Iterator<Item = VariableId>,
        values: &[(VariableId, i64)],
    ) -> Valuation {
        let value = |input: VariableId| match values.binary_search_by_key(&input, |(known, _)| *known) {
            Ok(at) => values[at],
            Err(_) => (input, self.kernel.net.variables[input].initial),
        };
        let mut settings: Valuation = inputs.map(value).collect();
        settings.sort_unstable();
        settings.dedup();
        settings
    }

    fn report(
        &mut self,
        source: Source,
        ended: Result<Ended, Fault>,
        values: &[(VariableId, i64)],
        pinned: &[Claim],
        sink: &mut impl FnMut(Outcome),
    ) {
        if ended == Ok(Ended::Void) {
            return;
        }
        if self.driver.traces {
            let exclusive = self.driver.trail.iter().flat_map(Decision::exclusive);
            self.alone = exclusive.map(|claim| self.driver.queries.stated(claim)).collect();
            self.condition =
                self.claims(pinned).iter().map(|claim| self.driver.queries.stated(*claim)).collect();
        }

        self.settings = self.settings_of(self.driver.used.iter().chain(&self.constrained).copied(), values);
        let quiet = ended.is_ok() && self.pack(source);
        let end =
            ended.map(|_| End { marking: &self.marking, packed: &self.packed, timers: &self.timers, quiet });
        sink(Outcome {
            record: &self.driver.record,
            settings: &self.settings,
            condition: &self.condition,
            alone: &self.alone,
            end,
        });
    }
}

fn valuation(answer: &Option<Rc<Answer>>) -> &[(VariableId, i64)] {
    match answer.as_deref() {
        Some(Answer::Found(valuation)) => valuation,
        _ => &[],
    }
}
