//! The firing rule. Every engine runs nets through it, and differs only in its [`Driver`].

use std::cmp::Reverse;

use super::{
    Arc, Cause, Fault, InvariantId, Label, Marking, Net, PlaceId, QueueId, SignalId, TransitionId,
    VariableId, reduce,
};
use crate::expr::{ArithmeticError, Expr, Stmt, Target, Values};
use crate::ids::Table;

/// A step that is longer than this is taken to be endless.
const MAX_FIRINGS: usize = 2_000_000;

/// Makes the choices that the net leaves open, and watches what happens.
pub(crate) trait Driver {
    /// Picks a transition whose predicate holds, if there is one. The rivals are sorted, have the
    /// same priority, and have the tokens that they need.
    fn choose(&mut self, rivals: &[TransitionId], marking: &Marking) -> Result<Option<TransitionId>, Fault>;

    /// Picks one of the transition's cases, by index.
    fn choose_case(&mut self, transition: TransitionId, marking: &Marking) -> Result<usize, Cause>;

    fn firing(&mut self, _transition: TransitionId, _marking: &Marking) {}

    /// `condition` is about to decide what an operator does.
    fn testing(&mut self, _condition: &Expr, _marking: &Marking) {}

    /// `value` is about to be written to `target`.
    fn storing(&mut self, _target: Target, _value: &Expr, _marking: &Marking) {}

    /// `value` is about to be sent as the argument for `parameter`.
    fn passing(&mut self, _parameter: VariableId, _value: &Expr, _marking: &Marking) {}

    /// A queue's cell takes the value of another, or 0.
    fn moved(&mut self, _from: Option<VariableId>, _to: VariableId) {}

    fn sent(&mut self, _signal: SignalId, _arguments: Vec<i64>, _internal: bool) {}

    fn broke(&mut self, _invariant: InvariantId) {}
}

/// Transitions filed under one place that each needs, so that only those of marked places are looked at.
struct Index {
    /// Highest priority first.
    by_place: Table<PlaceId, Vec<(u32, TransitionId)>>,
    /// Those that need no token.
    always: Vec<(u32, TransitionId)>,
}

impl Index {
    fn new(net: &Net, immediate: bool) -> Self {
        let mut demand = net.places.map(|_| 0_usize);
        net.transitions.values().flat_map(|it| it.needs()).for_each(|arc| demand[arc.place] += 1);
        let mut index = Self { by_place: net.places.map(|_| Vec::new()), always: Vec::new() };
        for (id, transition) in net.transitions.iter().filter(|(_, it)| (it.priority > 0) == immediate) {
            let rarest = transition.needs().map(|arc| arc.place).min_by_key(|place| demand[*place]);
            rarest
                .map_or(&mut index.always, |place| &mut index.by_place[place])
                .push((transition.priority, id));
        }
        for list in index.by_place.values_mut().chain([&mut index.always]) {
            list.sort_by_key(|(priority, _)| Reverse(*priority));
        }
        index
    }
}

/// A net prepared for firing.
pub(crate) struct Kernel<'a> {
    pub net: &'a Net,
    immediate: Index,
    steps: Index,
    accepting: Table<SignalId, Vec<TransitionId>>,
    links: Table<TransitionId, Option<TransitionId>>,
    most_firings: usize,
    shortcuts: bool,
}

impl<'a> Kernel<'a> {
    /// Loops are looked for only after so many firings, so that ordinary steps pay nothing for it.
    pub(crate) const FIRINGS_BEFORE_LOOP_CHECK: usize = 256;

    pub(crate) fn new(net: &'a Net) -> Self {
        let mut accepting = net.signals.map(|_| Vec::new());
        for (id, transition) in net.transitions.iter() {
            if let Some(Label::Input(signal)) = transition.label {
                accepting[signal].push(id);
            }
        }
        Self {
            net,
            accepting,
            immediate: Index::new(net, true),
            steps: Index::new(net, false),
            links: reduce::links(net),
            most_firings: MAX_FIRINGS,
            shortcuts: true,
        }
    }

    /// For a mutant, many of which never settle. It takes a step to be endless much sooner, but not before
    /// it is a hundred times as long as the `longest` of the model.
    pub(crate) fn impatient(net: &'a Net, longest: usize) -> Self {
        Self { most_firings: longest.saturating_mul(100).clamp(10_000, MAX_FIRINGS), ..Self::new(net) }
    }

    /// The plain algorithm, which tests hold the reduced net to.
    #[cfg(test)]
    pub(crate) fn unreduced(net: &'a Net) -> Self {
        Self { links: net.transitions.map(|_| None), shortcuts: false, ..Self::new(net) }
    }

    #[cfg(test)]
    pub(crate) fn is_reduced(&self) -> bool {
        self.links.values().any(Option::is_some)
    }

    /// Whether an engine may remember what it does. Only the plain algorithm of the tests may not.
    pub(crate) fn takes_shortcuts(&self) -> bool {
        self.shortcuts
    }

    /// The transition that always fires straight after this one.
    pub(crate) fn link(&self, transition: TransitionId) -> Option<TransitionId> {
        self.links[transition]
    }

    /// The transitions whose input is `signal`, sorted.
    pub(crate) fn accepting(&self, signal: SignalId) -> &[TransitionId] {
        &self.accepting[signal]
    }

    /// Whether the arcs of `transition` allow it to fire. Its predicate may still not.
    #[inline]
    pub(crate) fn has_tokens(&self, transition: TransitionId, marking: &Marking) -> bool {
        let transition = &self.net.transitions[transition];
        let enough = |arc: &Arc| marking.tokens(arc.place) >= arc.weight;
        transition.inputs.iter().all(enough)
            && transition.reads.iter().all(enough)
            && !transition.inhibitors.iter().any(enough)
    }

    pub(crate) fn predicate_holds(&self, transition: TransitionId, marking: &Marking) -> Result<bool, Fault> {
        self.net.transitions[transition]
            .predicate
            .holds(marking)
            .map_err(|error| Cause::from(error).at(transition))
    }

    /// Fills `found` with the transitions of priority 0 that have their tokens, sorted.
    pub(crate) fn steps(&self, marking: &Marking, found: &mut Vec<TransitionId>) {
        self.highest(&self.steps, marking, u32::MAX, found);
    }

    /// Fills `found` with the immediate transitions that have their tokens and the highest priority up to
    /// `ceiling`, and returns that priority.
    pub(crate) fn immediates(&self, marking: &Marking, ceiling: u32, found: &mut Vec<TransitionId>) -> u32 {
        self.highest(&self.immediate, marking, ceiling, found)
    }

    fn highest(&self, index: &Index, marking: &Marking, ceiling: u32, found: &mut Vec<TransitionId>) -> u32 {
        found.clear();
        let mut best = 0;
        for list in marking.marked().map(|(place, _)| &index.by_place[place]).chain([&index.always]) {
            for &(priority, transition) in list {
                if priority < best {
                    break;
                }
                if priority <= ceiling && self.has_tokens(transition, marking) {
                    if priority > best {
                        found.clear();
                        best = priority;
                    }
                    found.push(transition);
                }
            }
        }
        found.sort_unstable();
        best
    }

    fn next_immediate(
        &self,
        mut ceiling: u32,
        marking: &Marking,
        rivals: &mut Vec<TransitionId>,
        driver: &mut impl Driver,
    ) -> Result<Option<TransitionId>, Fault> {
        loop {
            let priority = self.immediates(marking, ceiling, rivals);
            if rivals.is_empty() {
                return Ok(None);
            }
            if let Some(chosen) = driver.choose(rivals, marking)? {
                return Ok(Some(chosen));
            }
            ceiling = priority - 1;
        }
    }

    /// Fires `first`, if given, and then immediate transitions until the marking is stable.
    /// `rivals` is scratch space.
    pub(crate) fn run(
        &self,
        first: Option<TransitionId>,
        marking: &mut Marking,
        rivals: &mut Vec<TransitionId>,
        driver: &mut impl Driver,
    ) -> Result<(), Fault> {
        self.resume(first, u32::MAX, 0, marking, rivals, driver)
    }

    /// The rest of a run that has had so many `firings`, and whose next has a priority up to `ceiling`.
    pub(crate) fn resume(
        &self,
        mut next: Option<TransitionId>,
        mut ceiling: u32,
        mut firings: usize,
        marking: &mut Marking,
        rivals: &mut Vec<TransitionId>,
        driver: &mut impl Driver,
    ) -> Result<(), Fault> {
        let mut seen: Option<Marking> = None;
        let mut blamed = None;
        loop {
            let chosen =
                if next.is_some() { next } else { self.next_immediate(ceiling, marking, rivals, driver)? };
            let Some(transition) = chosen else { return Ok(()) };
            self.fire(transition, marking, driver).map_err(|cause| cause.at(transition))?;
            (next, ceiling) = (self.links[transition], u32::MAX);
            firings += 1;
            if firings < Self::FIRINGS_BEFORE_LOOP_CHECK {
                continue;
            }
            // Brent's cycle detection. Of a loop's transitions, blame the first that the user drew.
            let drawn = !self.net.transitions[transition].covers.is_empty();
            let culprit = blamed
                .map_or((!drawn, transition), |known: (bool, TransitionId)| known.min((!drawn, transition)));
            blamed = Some(culprit);
            if seen.as_ref() == Some(marking) {
                return Err(Cause::Loop.at(culprit.1));
            } else if firings == self.most_firings {
                return Err(Cause::Endless(firings).at(culprit.1));
            } else if firings.is_power_of_two() {
                (seen, blamed) = (Some(marking.clone()), None);
            }
        }
    }

    /// One firing of an enabled transition, without the immediate ones that follow it.
    pub(crate) fn fire(
        &self,
        id: TransitionId,
        marking: &mut Marking,
        driver: &mut impl Driver,
    ) -> Result<(), Cause> {
        let transition = &self.net.transitions[id];
        driver.firing(id, marking);
        let case = if transition.cases.is_empty() {
            None
        } else {
            Some(&transition.cases[driver.choose_case(id, marking)?])
        };
        for arc in &transition.inputs {
            marking.set_tokens(arc.place, marking.tokens(arc.place) - arc.weight);
        }
        let ending = case.map(|case| (&case.operator, &case.outputs));
        for (operator, outputs) in [(&transition.operator, &transition.outputs)].into_iter().chain(ending) {
            self.execute(operator, marking, driver)?;
            for arc in outputs {
                let tokens =
                    marking.tokens(arc.place).checked_add(arc.weight).ok_or(Cause::Tokens(arc.place))?;
                marking.set_tokens(arc.place, tokens);
            }
        }
        Ok(())
    }

    fn execute(
        &self,
        operator: &[Stmt],
        marking: &mut Marking,
        driver: &mut impl Driver,
    ) -> Result<(), Cause> {
        for statement in operator {
            match statement {
                Stmt::Assign(target, value) => self.assign(*target, value, marking, driver)?,
                Stmt::Send { signal, arguments, internal } => {
                    let pass = |(value, (_, parameter)): (&Expr, &(String, VariableId))| {
                        driver.passing(*parameter, value, marking);
                        self.value_for(*parameter, value, marking)
                    };
                    let arguments = arguments
                        .iter()
                        .zip(&self.net.signals[*signal].parameters)
                        .map(pass)
                        .collect::<Result<_, _>>()?;
                    driver.sent(*signal, arguments, *internal);
                }
                Stmt::If(condition, then, otherwise) => {
                    driver.testing(condition, marking);
                    self.execute(if condition.holds(marking)? { then } else { otherwise }, marking, driver)?;
                }
                Stmt::Push(queue, fields) => self.push(*queue, fields, marking, driver)?,
                Stmt::Pop(queue) => self.pop(*queue, marking, driver)?,
                Stmt::Assert(invariant, holds) => {
                    driver.testing(holds, marking);
                    if !holds.holds(marking)? {
                        driver.broke(*invariant);
                    }
                }
                Stmt::Fail(message) => return Err(Cause::Failed(message.clone())),
            }
        }
        Ok(())
    }

    fn value_for(&self, variable: VariableId, value: &Expr, marking: &Marking) -> Result<i64, Cause> {
        let value = value.evaluate(marking).map_err(|error| match error {
            ArithmeticError::Overflow => Cause::Overflow(variable),
            ArithmeticError::DivisionByZero => error.into(),
        })?;
        if self.net.variables[variable].domain.contains(value) {
            Ok(value)
        } else {
            Err(Cause::OutOfRange(variable, value))
        }
    }

    fn assign(
        &self,
        target: Target,
        value: &Expr,
        marking: &mut Marking,
        driver: &mut impl Driver,
    ) -> Result<(), Cause> {
        driver.storing(target, value, marking);
        match target {
            Target::Variable(variable) => {
                marking.set_value(variable, self.value_for(variable, value, marking)?)
            }
            Target::Tokens(place) => match value.evaluate(marking)? {
                ..0 => return Err(Cause::Tokens(place)),
                tokens => marking.set_tokens(place, tokens),
            },
        }
        Ok(())
    }

    fn push(
        &self,
        id: QueueId,
        fields: &[(usize, Expr)],
        marking: &mut Marking,
        driver: &mut impl Driver,
    ) -> Result<(), Cause> {
        let queue = &self.net.queues[id];
        let length = marking.value(queue.length);
        if length as usize == queue.capacity {
            return Err(Cause::QueueFull(id));
        }
        for (field, value) in fields {
            self.assign(Target::Variable(queue.cell(length as usize, *field)), value, marking, driver)?;
        }
        marking.set_value(queue.length, length + 1);
        Ok(())
    }

    fn pop(&self, id: QueueId, marking: &mut Marking, driver: &mut impl Driver) -> Result<(), Cause> {
        let queue = &self.net.queues[id];
        let last = (marking.value(queue.length) as usize).checked_sub(1).ok_or(Cause::QueueEmpty(id))?;
        for row in 0..=last {
            for field in 0..queue.fields.len() {
                let (from, to) = ((row < last).then(|| queue.cell(row + 1, field)), queue.cell(row, field));
                driver.moved(from, to);
                marking.set_value(to, from.map_or(0, |from| marking.value(from)));
            }
        }
        marking.set_value(queue.length, last as i64);
        Ok(())
    }
}
