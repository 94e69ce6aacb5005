//! Drives the kernel through one run of a step, and notes the other ways that it could have gone.
//!
//! A run is concrete. Beside it, the driver keeps each value that depends on the inputs as an
//! expression over them. Wherever such a value, or nondeterminism, steers the run, that is a
//! [`Decision`]; its alternatives become the beginnings of further runs.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::outcome::{Message, Record};
use crate::expr::{Expr, Number, Operator, Target, Type, Values, real, real_bits};
use crate::ids::Id;
use crate::net::{
    Cause, Driver, ElementId, Fault, InvariantId, Kernel, Marking, Moment, PlaceId, Role, SignalId,
    TransitionId, VariableId,
};
use crate::reach::abstraction::Abstraction;
use crate::reach::footprint::{Footprint, Footprints};
use crate::reach::queries::{Claim, Queries};

/// Alternatives deeper in a run than this are not followed.
const MAX_DECISIONS: usize = 1000;
/// A value that is built from more terms than this is taken at its concrete value.
const MAX_TERMS: usize = 300;

#[derive(Debug, Clone)]
pub(super) struct Decision {
    /// What the inputs must meet for each option. One more option, the last, is that none is met.
    options: Rc<[Claim]>,
    pick: usize,
}

impl Decision {
    /// What the inputs must meet for the run to go this way.
    pub(super) fn required(&self) -> impl Iterator<Item = Claim> {
        let none = if self.pick == self.options.len() { &self.options[..] } else { &[] };
        self.options.get(self.pick).copied().into_iter().chain(none.iter().map(|claim| claim.is(false)))
    }

    /// What they must also meet for it to be the only way.
    pub(super) fn exclusive(&self) -> impl Iterator<Item = Claim> {
        let others = self
            .options
            .iter()
            .enumerate()
            .filter(|(at, _)| *at != self.pick && self.pick < self.options.len());
        others.map(|(_, claim)| claim.is(false))
    }
}

pub(super) struct StepDriver<'a> {
    kernel: &'a Kernel<'a>,
    abstraction: &'a Abstraction,
    pub queries: Queries,
    /// The variables that depend on inputs, with how.
    pub symbolic: FxHashMap<VariableId, Expr>,
    /// The decisions of this run. Those that are there when it starts are followed.
    pub trail: Vec<Decision>,
    made: usize,
    /// For each alternative found, how many decisions of the trail lead to it.
    pub alternatives: Vec<(usize, Decision)>,
    /// The inputs that the run has looked at.
    pub used: Vec<VariableId>,
    /// The inputs are given, not solved for.
    pub is_given: bool,
    /// Some alternative was not noted.
    pub lost: bool,
    pub firings: u64,
    pub record: Record,
    /// The elements of the probes that the run has met.
    pub met: Vec<ElementId>,
    /// The probes that depend on the inputs, with what these must meet.
    pub open_probes: Vec<(ElementId, Claim)>,
    /// Whether to fill [`Record::touched`] and [`Record::arguments`], for the sake of mutants.
    pub traces: bool,
    pub footprints: Option<&'a Footprints>,
    /// With those, what the transitions that were tried or fired have touched.
    pub footprint: Footprint,
}

impl<'a> StepDriver<'a> {
    pub(super) fn new(kernel: &'a Kernel<'a>, abstraction: &'a Abstraction) -> Self {
        Self {
            kernel,
            abstraction,
            queries: Queries::default(),
            symbolic: FxHashMap::default(),
            trail: Vec::new(),
            made: 0,
            alternatives: Vec::new(),
            used: Vec::new(),
            is_given: false,
            lost: false,
            firings: 0,
            record: Record::default(),
            met: Vec::new(),
            open_probes: Vec::new(),
            traces: false,
            footprints: None,
            footprint: 0,
        }
    }

    /// Starts a run that follows the present trail, with `open` as its unknowns.
    pub(super) fn begin(&mut self, open: &[VariableId]) {
        self.symbolic.clear();
        self.symbolic.extend(open.iter().map(|variable| (*variable, Expr::Variable(*variable))));
        self.made = 0;
        self.used.clear();
        self.record.clear();
        self.met.clear();
        self.open_probes.clear();
    }

    /// Takes note of so many firings that evaluate nothing, of which only the `notable` leave a record.
    pub(super) fn passed(&mut self, firings: usize, notable: &[TransitionId]) {
        self.firings += firings as u64;
        notable.iter().for_each(|transition| self.note(*transition));
    }

    #[inline]
    fn touch(&mut self, transition: TransitionId) {
        self.footprint |= self.footprints.map_or(0, |all| all.of_transition[transition]);
        if self.traces {
            self.record.touched.push(transition);
        }
    }

    /// For a place that gets tokens from a case or an assignment, which a transition's `covers` cannot tell.
    fn enter(&mut self, place: PlaceId) {
        let state = self.kernel.net.places[place].state.filter(|it| !self.record.covers.contains(it));
        self.record.covers.extend(state);
    }

    fn note(&mut self, fired: TransitionId) {
        let transition = &self.kernel.net.transitions[fired];
        for element in &transition.covers {
            if !self.record.covers.contains(element) {
                self.record.covers.push(*element);
            }
        }
        for timer in &transition.restarts {
            self.record.restart(*timer);
        }
    }

    #[inline]
    pub(super) fn probe(&mut self, moment: Moment, marking: &Marking) {
        for probe in self.kernel.net.probes.at(moment) {
            if let Some(residual) = self.residual(&probe.condition, marking) {
                let open = (probe.element, self.queries.claim(residual));
                self.open_probes.extend((!self.open_probes.contains(&open)).then_some(open));
            }
            self.met.extend((probe.condition.holds(marking) == Ok(true)).then_some(probe.element));
        }
    }

    /// `expr` over the inputs alone, unless it does not depend on them.
    pub(super) fn residual(&mut self, expr: &Expr, marking: &Marking) -> Option<Expr> {
        if self.is_given {
            expr.walk(&mut |node| {
                if let Expr::Variable(input) = node
                    && self.kernel.net.variables[*input].role == Role::Input
                    && !self.record.read.contains(input)
                {
                    self.record.read.push(*input);
                }
            });
        }
        if self.symbolic.is_empty() || !expr.reads(&|variable| self.symbolic.contains_key(&variable)) {
            return None;
        }
        let residual = expr.substitute(&|leaf| match leaf {
            Expr::Variable(variable) => self.symbolic.get(variable).cloned().unwrap_or_else(|| {
                Expr::Const(self.kernel.net.variables[*variable].domain.type_, marking.value(*variable))
            }),
            Expr::Tokens(place) => Expr::int(marking.tokens(*place)),
            other => other.clone(),
        });
        residual.walk(&mut |node| {
            if let Expr::Variable(input) = node
                && !self.used.contains(input)
            {
                self.used.push(*input);
            }
        });
        residual.constant().is_none().then_some(residual)
    }

    /// As [`Self::residual`], and branches on each divisor being 0, which would end the run.
    fn examine(&mut self, expr: &Expr, marking: &Marking) -> Option<Expr> {
        let residual = self.residual(expr, marking)?;
        expr.walk(&mut |node| {
            if let Expr::Binary(Operator::Divide | Operator::Remainder, number, parts) = node {
                let zero = Expr::Const(if *number == Number::Real { Type::Real } else { Type::Int }, 0);
                self.branch(&Expr::binary(Operator::Equal, *number, parts[1].clone(), zero), marking);
            }
        });
        Some(residual)
    }

    fn branch(&mut self, condition: &Expr, marking: &Marking) {
        if let Some(residual) = self.residual(condition, marking) {
            let claim = self.queries.claim(residual);
            self.decide(Rc::from([claim]), usize::from(condition.holds(marking) != Ok(true)), true);
        }
    }

    /// Makes the next decision: as the trail says, or else `natural`, with the rest as alternatives.
    fn decide(&mut self, options: Rc<[Claim]>, natural: usize, none_is_possible: bool) -> usize {
        // A loop asks the same question again, and one input has one answer.
        if let [claim] = options[..]
            && self.trail[..self.made].iter().any(|earlier| earlier.options[..] == [claim])
        {
            return natural;
        }
        if self.made == self.trail.len() {
            if self.made == MAX_DECISIONS {
                self.lost = true;
                return natural;
            }
            for pick in (0..options.len() + usize::from(none_is_possible)).filter(|pick| *pick != natural) {
                self.alternatives.push((self.made, Decision { options: options.clone(), pick }));
            }
            self.trail.push(Decision { options, pick: natural });
        }
        self.made += 1;
        self.trail[self.made - 1].pick
    }

    /// Picks among options, each with whether it is open now and the condition on inputs for that.
    fn pick(&mut self, options: Vec<(bool, Option<Expr>)>) -> Option<usize> {
        let open: Vec<bool> = options.iter().map(|(open, _)| *open).collect();
        let certain = options.iter().any(|(_, condition)| condition.is_none());
        let claims =
            options.into_iter().map(|(_, it)| self.queries.claim(it.unwrap_or(Expr::TRUE))).collect();
        let natural = open.iter().position(|open| *open);
        let pick = self.decide(claims, natural.unwrap_or(open.len()), !certain);
        if open.get(pick).map_or(natural.is_some(), |open| !open) {
            // Reals are solved as decimals, but run as binary fractions.
            self.lost = true;
            return natural;
        }
        (pick < open.len()).then_some(pick)
    }

    /// Branches on `value` fitting `variable`, and returns its residual.
    fn fit(&mut self, variable: VariableId, value: &Expr, marking: &Marking) -> Option<Expr> {
        let residual = self.examine(value, marking)?;
        let variables = &self.kernel.net.variables;
        let domain = variables[variable].domain;
        let same = matches!(residual, Expr::Variable(input) if variables[input].domain == domain);
        if let Some((least, greatest)) = domain.range.filter(|_| domain.type_ != Type::Bool && !same) {
            let bound = |operator, limit| Expr::compare(operator, value.clone(), Expr::int(limit));
            self.branch(
                &Expr::all([bound(Operator::AtLeast, least), bound(Operator::AtMost, greatest)]),
                marking,
            );
        }
        Some(residual)
    }

    fn bind(&mut self, variable: VariableId, value: Option<Expr>) {
        match value {
            Some(value) => drop(self.symbolic.insert(variable, value)),
            None if self.symbolic.is_empty() => {}
            None => drop(self.symbolic.remove(&variable)),
        }
    }
}

impl Driver for StepDriver<'_> {
    fn choose(&mut self, rivals: &[TransitionId], marking: &Marking) -> Result<Option<TransitionId>, Fault> {
        let net = self.kernel.net;
        // The first option that is certain stays out of the list while it is alone, to spare an allocation.
        let mut only = None;
        let mut options: Vec<(TransitionId, bool, Option<Expr>)> = Vec::new();

        rivals.iter().for_each(|rival| self.touch(*rival));
        for &rival in rivals {
            self.probe(Moment::Tried(rival), marking);
            let residual = self.examine(&net.transitions[rival].predicate, marking);
            let open = self.kernel.predicate_holds(rival, marking)?;
            if residual.is_none() && open && only.is_none() && options.is_empty() {
                only = Some(rival);
            } else if residual.is_some() || open {
                options.extend(only.take().map(|first| (first, true, None)));
                options.push((rival, open, residual));
            }
        }
        if options.is_empty() {
            return Ok(only);
        }
        let open: Vec<TransitionId> =
            options.iter().filter(|option| option.1).map(|option| option.0).collect();
        let (candidates, options): (Vec<_>, Vec<_>) =
            options.into_iter().map(|(id, open, it)| (id, (open, it))).unzip();
        let chosen = self.pick(options).map(|pick| candidates[pick]);
        // Beside a mutant, the run may get other inputs, for which this is a choice.
        let may_compete = open.len() > 1 || (self.traces && !self.is_given && candidates.len() > 1);
        self.record.picks.extend(chosen.filter(|_| may_compete).map(|chosen| chosen.index() as u32));
        let contested = open.len() > 1 && chosen.is_some_and(|chosen| !net.is_environment(chosen));
        if contested && !self.record.contests.contains(&open) {
            self.record.contests.push(open);
        }
        Ok(chosen)
    }

    fn choose_case(&mut self, transition: TransitionId, marking: &Marking) -> Result<usize, Cause> {
        let mut possible = Vec::new();
        for (index, case) in self.kernel.net.transitions[transition].cases.iter().enumerate() {
            let zero = Expr::Const(Type::Real, real_bits(0.0));
            self.testing(&Expr::binary(Operator::Greater, Number::Real, case.weight.clone(), zero), marking);
            match real(case.weight.evaluate(marking)?) {
                ..0.0 => return Err(Cause::NoCase),
                0.0 => {}
                _ => possible.push(index),
            }
        }
        let mut index = possible.first().copied().ok_or(Cause::NoCase)?;
        if possible.len() > 1 {
            index = possible[self.pick(vec![(true, None); possible.len()]).ok_or(Cause::NoCase)?];
            self.record.picks.push(index as u32);
            self.record.contests.push(vec![transition]);
        }
        self.kernel.net.transitions[transition].cases[index]
            .outputs
            .iter()
            .for_each(|arc| self.enter(arc.place));
        Ok(index)
    }

    fn firing(&mut self, transition: TransitionId, marking: &Marking) {
        self.firings += 1;
        self.touch(transition);
        self.probe(Moment::Fired(transition), marking);
        self.note(transition);
    }

    fn testing(&mut self, condition: &Expr, marking: &Marking) {
        if self.examine(condition, marking).is_some() {
            self.branch(condition, marking);
        }
    }

    fn storing(&mut self, target: Target, value: &Expr, marking: &Marking) {
        let variable = match target {
            Target::Variable(variable) => variable,
            Target::Tokens(place) => {
                self.lost |= self.examine(value, marking).is_some();
                if value.evaluate(marking).is_ok_and(|tokens| tokens > marking.tokens(place)) {
                    self.enter(place);
                }
                return;
            }
        };
        let counter = self.abstraction.counter_bit(variable);
        *(if value.constant().is_some() { &mut self.record.reset } else { &mut self.record.counted }) |=
            counter;
        let mut residual = self.fit(variable, value, marking);
        let mut terms = 0;
        residual.iter().for_each(|residual| residual.walk(&mut |_| terms += 1));
        if terms > MAX_TERMS {
            (residual, self.lost) = (None, true);
        }
        self.bind(variable, residual);
    }

    fn passing(&mut self, parameter: VariableId, value: &Expr, marking: &Marking) {
        let residual = self.fit(parameter, value, marking);
        self.record.arguments.extend(self.traces.then_some(residual));
    }

    fn moved(&mut self, from: Option<VariableId>, to: VariableId) {
        self.bind(to, from.and_then(|from| self.symbolic.get(&from).cloned()));
    }

    fn sent(&mut self, signal: SignalId, arguments: Vec<i64>, internal: bool) {
        self.record.messages.push(Message { signal, arguments, internal });
    }

    fn broke(&mut self, invariant: InvariantId) {
        if !self.record.broken.contains(&invariant) {
            self.record.broken.push(invariant);
        }
    }
}
