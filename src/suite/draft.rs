//! Scenarios that have been played on the net. Only what such a replay meets counts as covered.

use super::criteria::Goals;
use super::file::Scenario;
use super::script::{Cue, Met, Script, Stop};
use super::waits::{Leeway, preset};
use crate::diagnostic::Diagnostic;
use crate::net::{Element, ElementId};
use crate::reach::{Act, Limits, Move, Player, Survey, notation};

pub(super) const NOT_REPLAYED: &str = "a path that the search found cannot be replayed";

#[derive(Clone)]
pub(super) struct Draft<'a> {
    pub cues: Vec<Cue>,
    pub scenario: Scenario,
    /// For each act, the steps up to and with it.
    pub steps: Vec<usize>,
    pub met: Vec<Met>,
    /// The sequence diagram that it plays.
    pub diagram: Option<&'a Element>,
}

impl Draft<'_> {
    pub(super) fn length(&self) -> usize {
        self.scenario.steps.len()
    }
}

pub(super) struct Drafter<'a> {
    pub goals: &'a Goals,
    /// The goals to name in steps, sorted.
    pub named: &'a [ElementId],
    pub survey: &'a Survey<'a>,
    pub player: &'a Player<'a>,
    pub max_length: usize,
    pub limits: Limits,
    pub diagnostics: Vec<Diagnostic>,
}

pub(super) fn cues(path: &[&Move]) -> Vec<Cue> {
    Act::along(path).into_iter().map(|(act, picks)| (act, picks.to_vec())).collect()
}

impl Drafter<'_> {
    /// As [`Self::play_exactly`], but first the inputs of waits are set ahead of them.
    pub(super) fn play<'d>(&mut self, cues: Vec<Cue>, diagram: Option<&'d Element>) -> Option<Draft<'d>> {
        let leeway = Leeway {
            keeps: self.goals.helping.is_empty(),
            cycles: self.max_length.saturating_sub(cues.len()),
        };
        self.play_exactly(preset(&self.goals.net, self.player, cues, leeway), diagram)
    }

    /// Plays `cues` as far as a scenario may go, and on to the final marking. None if it cannot end there.
    pub(super) fn play_exactly<'d>(
        &mut self,
        mut cues: Vec<Cue>,
        diagram: Option<&'d Element>,
    ) -> Option<Draft<'d>> {
        let mut script = Script::new(&self.goals.net, self.player, self.named);
        let mut steps = Vec::new();
        let whole = self.follow(&mut script, &mut cues, &mut steps);
        cues.truncate(steps.len());
        let ended = |script: &Script, acts: usize| {
            let last = script.met.iter().rev().take_while(|met| met.act + 1 == acts);
            self.goals.ending.filter(|ending| last.clone().all(|met| met.element != *ending))
        };
        if let Some(ending) = ended(&script, steps.len()) {
            cues.extend(self.survey.onward(script.position(), ending, self.limits)?);
            self.follow(&mut script, &mut cues, &mut steps).then_some(())?;
        }
        let diagram = diagram.filter(|_| whole);
        (!cues.is_empty()).then_some(Draft {
            cues,
            scenario: script.scenario,
            steps,
            met: script.met,
            diagram,
        })
    }

    /// Plays the cues after those that `steps` has. False if it had to stop.
    fn follow(&mut self, script: &mut Script, cues: &mut [Cue], steps: &mut Vec<usize>) -> bool {
        let net = &self.goals.net;
        for at in steps.len()..cues.len() {
            let (act, picks) = &cues[at];
            if script.scenario.steps.len() == self.max_length && act.is_step(net) {
                return false;
            }
            let diagnostic = match script.play(act, Some(picks)) {
                Ok(picks) => {
                    cues[at].1 = picks;
                    steps.push(script.scenario.steps.len());
                    continue;
                }
                Err(Stop::Fault(fault)) => fault.diagnostic(net),
                Err(Stop::Refused) => {
                    Diagnostic::error(NOT_REPLAYED).hint("this is a fault of tokenrail: please report it")
                }
            };
            let trace = notation::trace(cues[..=at].iter().map(|(act, _)| act), net);
            self.diagnostics.push(diagnostic.trace(trace));
            return false;
        }
        true
    }

    pub(super) fn play_all<'d>(&mut self, paths: &[Vec<&Move>]) -> Vec<Draft<'d>> {
        paths.iter().filter_map(|path| self.play(cues(path), None)).collect()
    }
}
