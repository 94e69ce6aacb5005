//! The successor function: every way in which one stimulus can take a stable marking to the next.
//!
//! Inputs are either given, or solved for: then each path through the guards gets one valuation.

mod driver;
mod dropping;
mod outcome;
mod probing;
mod stored;
mod tracks;

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Instant;

use self::driver::{Decision, StepDriver};
pub(super) use self::outcome::{End, Outcome, Request, Source};
pub(crate) use self::outcome::{Message, Stimulus};
use self::tracks::Tracks;
use super::abstraction::Abstraction;
use super::footprint::{Footprint, Footprints};
use super::gap::Gap;
use super::queries::Claim;
use crate::expr::solver::{Answer, Valuation};
use crate::expr::{Expr, Type, real};
use crate::net::{
    Cause, Delay, Driver, ElementId, Fault, Kernel, Label, Marking, Net, PlaceId, Role, TransitionId,
    VariableId, ticks,
};

/// Runs of one step. Alternatives are taken breadth first, so those left out differ most from the first.
const MAX_RUNS: usize = 20_000;
/// So many runs of a step are taken even after the deadline.
const SURE_RUNS: usize = 64;
/// Runs that never settle are long, and one is enough to report.
const MAX_ENDLESS_RUNS: usize = 8;

/// How a run ended, short of a fault.
#[derive(Clone, Copy, PartialEq)]
enum Ended {
    Stable,
    /// The stimulus cannot be applied, or adds nothing to a control cycle alone.
    Void,
}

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

    fn load(&mut self, request: Request, values: &[(VariableId, i64)]) {
        self.marking.unpack(request.source.marking);
        self.tracks.start(request.source.marking);
        for variable in &self.open {
            self.marking.set_value(*variable, self.kernel.net.variables[*variable].initial);
        }
        for (variable, value) in request.given.iter().chain(values) {
            self.marking.set_value(*variable, *value);
        }
        self.driver.begin(&self.open);
        self.listening.clear();
    }

    fn settle(&mut self, first: Option<TransitionId>, source: Source) -> Result<(), Fault> {
        self.tracks.run(self.kernel, first, &mut self.marking, &mut self.rivals, &mut self.driver)?;
        for timer in source.timers {
            if !self.is_waiting(*timer)? {
                self.driver.record.restart(*timer);
            }
        }
        Ok(())
    }

    fn is_waiting(&mut self, timer: TransitionId) -> Result<bool, Fault> {
        Ok(self.kernel.has_tokens(timer, &self.marking)
            && self.driver.choose(&[timer], &self.marking)?.is_some())
    }

    /// Fires one of these steps, if any is enabled.
    fn apply(&mut self, source: Source, steps: &[TransitionId]) -> Result<bool, Fault> {
        self.rivals.clear();
        self.rivals.extend(steps.iter().filter(|step| self.kernel.has_tokens(**step, &self.marking)));
        let Some(chosen) = self.driver.choose(&self.rivals, &self.marking)? else { return Ok(false) };
        self.settle(Some(chosen), source)?;
        Ok(true)
    }

    fn run(&mut self, request: Request, values: &[(VariableId, i64)]) -> Result<Ended, Fault> {
        let (net, source) = (self.kernel.net, request.source);
        self.load(request, values);
        self.driver.used.extend(request.stimulus.parameters(net));
        let mut cycle = self.cycle;
        match request.stimulus {
            Stimulus::Start => {
                let marked = net.places.values().filter(|place| place.initial > 0);
                self.driver.record.covers.extend(marked.filter_map(|place| place.state));
                self.settle(None, source)?;
                cycle = None;
            }
            Stimulus::Signal(signal) => {
                self.listen(*signal);
                let applied = self.apply(source, self.kernel.accepting(*signal))?;
                if !applied {
                    return Ok(self.refuse(request));
                }
                if request.solve && !self.driver.traces && !self.is_watched() && self.is_quiet(source) {
                    return Ok(Ended::Void);
                }
            }
            Stimulus::Fire(transition) => {
                if !self.apply(source, &[*transition])? {
                    return Ok(self.refuse(request));
                }
                cycle = cycle.filter(|_| net.transitions[*transition].decision().is_none());
            }
            Stimulus::Cycle | Stimulus::Idle => {}
            Stimulus::Expire(due) => {
                if let Some(cycle) = cycle.filter(|_| request.early) {
                    self.apply(source, &[cycle])?;
                    if !self.is_quiet(source) {
                        return Ok(Ended::Void);
                    }
                }
                for timer in due {
                    if !self.driver.record.restarted.contains(timer) {
                        self.driver.record.restart(*timer);
                        self.settle(Some(*timer), source)?;
                    }
                }
            }
        }
        if let Some(cycle) = cycle {
            self.apply(source, &[cycle])?;
        }
        self.find_timers(source)?;
        self.close_probes(request);
        Ok(Ended::Stable)
    }

    /// A mutant may take a step that its model refuses, or the other way round, so tracing tells of it.
    fn refuse(&mut self, request: Request) -> Ended {
        self.driver.record.refused = true;
        self.timers.clear();
        if self.driver.traces && request.solve { Ended::Stable } else { Ended::Void }
    }

    fn find_timers(&mut self, source: Source) -> Result<(), Fault> {
        self.timers.clear();
        if !self.timed {
            return Ok(());
        }
        self.kernel.steps(&self.marking, &mut self.rivals);
        for at in 0..self.rivals.len() {
            let timer = self.rivals[at];
            let seconds = match &self.kernel.net.transitions[timer].delay {
                Some(Delay::Fixed(seconds)) => seconds,
                Some(Delay::Random(_)) => return Err(Cause::Random.at(timer)),
                None => continue,
            };
            if !self.is_waiting(timer)? {
                continue;
            }
            let delay = if source.timers.contains(&timer) && !self.driver.record.restarted.contains(&timer) {
                None
            } else {
                let seconds =
                    seconds.evaluate(&self.marking).map_err(|error| Cause::from(error).at(timer))?;
                Some(ticks(real(seconds)).ok_or(Cause::Delay.at(timer))?)
            };
            self.timers.push((timer, delay));
        }
        Ok(())
    }

    /// Whether nothing has happened since `source`.
    fn is_quiet(&mut self, source: Source) -> bool {
        self.driver.record.covers.is_empty() && self.pack(source)
    }

    /// Packs the marking, and returns whether nothing has happened since `source`.
    fn pack(&mut self, source: Source) -> bool {
        self.packed.clear();
        self.marking.pack(&mut self.packed, |variable, value| {
            let stored = self.abstraction.stored(variable, value);
            if stored != value && self.kernel.net.variables[variable].role.is_in_marking() {
                self.saturated |= self.abstraction.counter_bit(variable);
                self.abstracted = true;
            }
            stored
        });
        self.driver.record.covers.is_empty()
            && self.driver.record.messages.is_empty()
            && self.packed == source.marking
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
