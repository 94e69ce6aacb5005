//! Writes a scenario by playing its acts on the net.
//!
//! A tester sees outputs, not states. So the script follows every position that fits the outputs so
//! far, and lists whatever any of them may do as allowed.

use std::cmp::Reverse;

use indexmap::IndexSet;
use serde_json::Map;

use super::criteria::goal_id;
use super::file::{Alternative, Event, Scenario, Step};
use super::observed::{self, Shown, event, outputs};
use crate::net::{ElementId, ElementKind, Fault, InvariantId, Marking, Net, Role};
use crate::reach::{Act, Action, Player, Position, Reaction, Run};

/// Positions followed beside the intended one, and alternatives listed for one step.
const MAX_ALTERNATIVES: usize = 64;

/// An act, with how the net's choices go.
pub(super) type Cue = (Act, Vec<u32>);

#[derive(Debug)]
pub(crate) enum Stop {
    /// The net does not allow the act here.
    Refused,
    Fault(Fault),
}

/// An element that an act, by number, has covered.
#[derive(Clone)]
pub(crate) struct Met {
    pub act: usize,
    pub element: ElementId,
    /// The net had a choice on the way to it.
    pub contested: bool,
}

pub(crate) struct Script<'a> {
    net: &'a Net,
    run: Run<'a>,
    goals: &'a [ElementId],
    /// The intended position first.
    positions: IndexSet<Position>,
    /// Between steps, the marking of the intended position.
    marking: Marking,
    /// Some positions were dropped, so from here on more may be allowed than is listed.
    open_ended: bool,
    contested: bool,
    /// What the environment's decisions have covered since the last step.
    carried: Vec<String>,
    /// The same for transitions that are no goals.
    taken: Vec<String>,
    pub scenario: Scenario,
    acts: usize,
    pub met: Vec<Met>,
    pub broken: Vec<InvariantId>,
}

impl<'a> Script<'a> {
    /// `goals` must be sorted.
    pub(crate) fn new(net: &'a Net, player: &'a Player<'a>, goals: &'a [ElementId]) -> Self {
        let run = player.run();
        let positions = IndexSet::from([run.origin()]);
        let (carried, taken, scenario, met, broken) = Default::default();
        Self {
            net,
            run,
            goals,
            positions,
            marking: Marking::initial(net),
            open_ended: false,
            contested: false,
            carried,
            taken,
            scenario,
            acts: 0,
            met,
            broken,
        }
    }

    /// Where the scenario stands.
    pub(super) fn position(&self) -> &Position {
        &self.positions[0]
    }

    /// Adds a step. The scenario goes on from the reaction with these `picks`, or else from the first.
    /// Gives the picks of that reaction.
    pub(crate) fn play(&mut self, act: &Act, picks: Option<&[u32]>) -> Result<Vec<u32>, Stop> {
        let mut reactions: Vec<(usize, Reaction)> = Vec::new();
        for (from, position) in self.positions.iter().enumerate() {
            let found = self.run.react(position, act);
            self.open_ended |= found.partial;
            reactions.extend(found.list.into_iter().map(|reaction| (from, reaction)));
        }
        let fit = |(at, (from, reaction)): (usize, &(usize, Reaction))| {
            Some((Reverse(picks.map_or(Some(0), |picks| reaction.fit(picks)).filter(|_| *from == 0)?), at))
        };
        let chosen = reactions.iter().enumerate().filter_map(fit).min().map(|(_, at)| at);
        let (_, intended) = reactions.remove(chosen.ok_or(Stop::Refused)?);
        let end = intended.end.clone().map_err(Stop::Fault)?;
        let before = (act.action != Action::Start).then(|| observed::values(self.net, &self.marking));
        end.load(&mut self.marking);
        let after = observed::values(self.net, &self.marking);
        let changed = |values: &Shown| -> Shown {
            let differs = |name: &String, value| {
                before.as_ref().is_none_or(|before| before.get(name) != Some(value))
                    || after.get(name) != Some(value)
            };
            values
                .iter()
                .filter(|(name, value)| differs(name, *value))
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect()
        };
        let mut step = Step {
            expect: outputs(self.net, &intended),
            active: observed::active(self.net, &self.marking),
            values: changed(&after),
            ..Step::default()
        };
        // The alternatives are right only for these inputs, so the step sets them too.
        let mut act = act.clone();
        act.settings.extend(self.run.inputs_of(reactions.iter().map(|(_, other)| other)));
        let mut positions = IndexSet::from([end]);
        for (_, other) in reactions {
            // After a fault the model says nothing about what may happen.
            let Ok(end) = &other.end else {
                self.open_ended = true;
                continue;
            };
            end.load(&mut self.marking);
            let alternative = Alternative {
                expect: outputs(self.net, &other),
                active: observed::active(self.net, &self.marking),
                values: changed(&observed::values(self.net, &self.marking)),
            };
            if alternative.expect == step.expect {
                positions.insert(end.clone());
            }
            let same = (&alternative.expect, &alternative.active, &alternative.values)
                == (&step.expect, &step.active, &step.values);
            if !same
                && step.alternatives.len() <= MAX_ALTERNATIVES
                && !step.alternatives.contains(&alternative)
            {
                step.alternatives.push(alternative);
            }
        }
        self.open_ended |= positions.len() > MAX_ALTERNATIVES;
        step.open_ended = self.open_ended || step.alternatives.len() > MAX_ALTERNATIVES;
        positions.truncate(MAX_ALTERNATIVES);
        step.alternatives.truncate(MAX_ALTERNATIVES);
        positions[0].load(&mut self.marking);
        self.positions = positions;
        self.record(&act, &intended, step);
        Ok(intended.picks)
    }

    fn record(&mut self, act: &Act, reaction: &Reaction, mut step: Step) {
        let net = self.net;
        self.contested |= reaction.contested;
        step.open_ended |=
            step.expect.len() > 1 && reaction.covers.iter().any(|element| net.elements[*element].unordered);
        self.broken.extend(&reaction.broken);
        let marking = &self.marking;
        self.broken.extend(net.invariants.ids().filter(|id| net.invariants[*id].is_broken_in(marking)));
        self.met.extend(reaction.covers.iter().map(|&element| Met {
            act: self.acts,
            element,
            contested: self.contested,
        }));
        self.acts += 1;
        for (id, element) in reaction.covers.iter().map(|id| (id, &net.elements[*id])) {
            if self.goals.binary_search(id).is_ok() {
                self.carried.push(goal_id(element));
            } else if element.kind == ElementKind::Transition {
                self.taken.push(element.id.clone());
            }
        }
        let settings =
            act.settings.iter().filter(|(variable, _)| net.variables[*variable].role != Role::Parameter);
        step.set = settings
            .map(|(variable, value)| (net.variables[*variable].name.clone(), net.show(*variable, *value)))
            .collect();
        match act.action {
            Action::Fire(transition) if net.transitions[transition].decision().is_some() => return,
            Action::Fire(transition) => {
                step.input = Some(Event { signal: net.transitions[transition].id.clone(), args: Map::new() })
            }
            Action::Signal(signal) => {
                let value = |variable| {
                    act.settings
                        .iter()
                        .rfind(|(known, _)| *known == variable)
                        .map_or(net.variables[variable].initial, |it| it.1)
                };
                step.input = Some(event(
                    net,
                    signal,
                    net.signals[signal].parameters.iter().map(|(_, variable)| value(*variable)),
                ));
            }
            Action::Wait(ticks) => step.wait_ms = Some(ticks.unsigned_abs()),
            Action::Start | Action::Cycle => {}
        }
        (step.covers, step.also_takes) = (std::mem::take(&mut self.carried), std::mem::take(&mut self.taken));
        if act.action == Action::Start {
            // Every choice is stated, also one that was left at its default.
            let chosen = net
                .variables
                .iter()
                .filter(|(_, it)| !it.choices.is_empty())
                .map(|(id, it)| (it.name.clone(), net.show(id, it.initial)));
            self.scenario.given = chosen.chain(std::mem::take(&mut step.set)).collect();
            self.scenario.start = step;
        } else {
            self.scenario.steps.push(step);
        }
    }
}
