//! The plain method, as an oracle: each behaviour vector is checked from the start, tick by tick.
//! It has no zones, no graph, no lags and no diagram, and shares nothing between mutants.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::faults::diagram::Fate;
use crate::faults::step::{Choice, Pause, Situation, Started, Stepper, Verdict};
use crate::faults::system::System;
use crate::net::TransitionId;
use crate::net::hypothesis::Switch;

/// For each switch, its positions.
pub(super) type Vector = Vec<Vec<usize>>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    situation: Situation,
    left: BTreeMap<TransitionId, i64>,
    used: Vec<usize>,
}

/// What all timings of one mutant come to, while its transaction is open.
#[derive(Default)]
struct Checked {
    fails: bool,
    /// The model has a fault.
    is_lost: bool,
    /// For each run whose vector has run out: how many positions it has used, and the switch.
    waiting: BTreeSet<(usize, usize)>,
}

pub(super) struct Plain<'a> {
    system: &'a System,
    stepper: Stepper<'a>,
    depth: usize,
    /// Some mutant that was checked breaks an invariant.
    pub has_seen_broken: bool,
}

impl<'a> Plain<'a> {
    pub(super) fn new(system: &'a System, depth: usize) -> Self {
        Self { system, stepper: Stepper::new(system), depth, has_seen_broken: false }
    }

    /// One state for each length that the timers which have started may have.
    fn started(mut before: State, (situation, started): (Situation, Started)) -> Vec<State> {
        before.left.retain(|timer, _| situation.timers.contains(timer));
        let mut states = vec![State { situation, ..before }];
        for (timer, delay) in started {
            let with = |state: &State, ticks| {
                let mut state = state.clone();
                state.left.insert(timer, ticks);
                state
            };
            states = states
                .iter()
                .flat_map(|it| (delay.least..=delay.most).map(|ticks| with(it, ticks)))
                .collect();
        }
        states
    }

    fn successors(&mut self, mut state: State, vector: &Vector, checked: &mut Checked) -> Vec<State> {
        let choices: Vec<Choice> = match &state.situation.pause {
            Pause::End | Pause::Fault(_) => Vec::new(),
            Pause::Rivals(rivals) => (0..rivals.len()).map(Choice::Way).collect(),
            Pause::Cases(_, cases) => (0..cases.len()).map(Choice::Way).collect(),
            Pause::Switch(_, switch) => {
                let position = vector[*switch].get(state.used[*switch]);
                checked.waiting.extend(position.is_none().then(|| (state.used.iter().sum(), *switch)));
                state.used[*switch] += 1;
                position.copied().map(Choice::Way).into_iter().collect()
            }
            Pause::Rest => {
                let passed = state.left.values().copied().min();
                checked.fails |= passed.is_none();
                state.left.values_mut().for_each(|left| *left -= passed.unwrap_or(0));
                let due = state.left.iter().filter(|(_, left)| **left == 0).map(|(timer, _)| *timer);
                let (loose, fixed): (Vec<_>, Vec<_>) = due.partition(|timer| self.system.is_loose(*timer));
                let steps = loose.into_iter().map(|timer| vec![timer]).chain([fixed]);
                steps.filter(|due| !due.is_empty()).map(Choice::Due).collect()
            }
        };
        let after = |choice| Self::started(state.clone(), self.stepper.advance(&state.situation, choice));
        choices.iter().flat_map(after).collect()
    }

    /// `seen` says of each state whether the search is still below it.
    fn visit(
        &mut self,
        state: State,
        vector: &Vector,
        seen: &mut FxHashMap<State, bool>,
        checked: &mut Checked,
    ) {
        self.has_seen_broken |= !state.situation.broken.is_empty();
        checked.fails |= state.situation.verdict == Verdict::Stopped || seen.get(&state) == Some(&true);
        if state.situation.verdict != Verdict::Open || seen.contains_key(&state) {
            return;
        }
        checked.is_lost |= matches!(state.situation.pause, Pause::Fault(_));
        seen.insert(state.clone(), true);
        for next in self.successors(state.clone(), vector, checked) {
            self.visit(next, vector, seen, checked);
        }
        seen.insert(state, false);
    }

    fn check(&mut self, vector: &Vector) -> Checked {
        let (mut checked, mut seen) = (Checked::default(), FxHashMap::default());
        let origin =
            State { situation: Situation::default(), left: BTreeMap::new(), used: vec![0; vector.len()] };
        for state in Self::started(origin, self.stepper.start()) {
            self.visit(state, vector, &mut seen, &mut checked);
        }
        checked
    }

    /// The part of the vector that keeps the bounds, and whether that is all of it.
    fn allowed(&self, vector: &Vector) -> (Vector, bool) {
        let cut = |(positions, switch): (&Vec<usize>, &Switch)| {
            let exceeds = |at: &usize| {
                let count = positions[..=*at].iter().filter(|it| **it == positions[*at]).count();
                let bound = positions[*at].checked_sub(1).and_then(|fault| switch.faults[fault].at_most);
                bound.is_some_and(|most| count > usize::from(most))
            };
            positions[..(0..positions.len()).find(exceeds).unwrap_or(positions.len())].to_vec()
        };
        let allowed: Vector = vector.iter().zip(&self.system.switches).map(cut).collect();
        let is_whole = allowed == *vector;
        (allowed, is_whole)
    }

    /// Calls `leaf` with each complete vector that keeps the bounds or is the first not to, its fate, and
    /// whether it keeps them.
    ///
    /// If `blindly`, every switch is extended to the depth before any check, so no order of use plays a part.
    pub(super) fn grow(
        &mut self,
        vector: &mut Vector,
        blindly: bool,
        leaf: &mut dyn FnMut(&Vector, Fate, bool),
    ) {
        let ((allowed, is_whole), depth) = (self.allowed(vector), self.depth);
        let mut next = (0..vector.len()).find(|switch| blindly && vector[*switch].len() < depth);
        if next.is_none() {
            let checked = self.check(&allowed);
            let is_open =
                |switch: &usize| vector[*switch].len() < depth && vector[*switch] == allowed[*switch];
            next = checked.waiting.iter().map(|(_, switch)| *switch).find(is_open).filter(|_| !checked.fails);
            let fate = match checked {
                Checked { fails: true, .. } => Fate::Unreliable,
                Checked { is_lost: false, waiting, .. } if waiting.is_empty() => Fate::Reliable,
                _ => Fate::Undecided,
            };
            if next.is_none() {
                leaf(vector, fate, is_whole);
            }
        }
        for (switch, position) in
            next.iter().flat_map(|it| self.system.switches[*it].positions().map(|position| (*it, position)))
        {
            vector[switch].push(position);
            self.grow(vector, blindly, leaf);
            vector[switch].pop();
        }
    }
}
