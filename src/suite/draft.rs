//! Scenarios that have been played on the net, and the suite's share of them: only what a replay meets
//! counts as covered, and a scenario stays only as far as it meets something first.

use rustc_hash::FxHashMap;

use super::criteria::{Goals, goal_id};
use super::file::Scenario;
use super::mutation::{Mutant, Sighting};
use super::script::{Met, Script, Stop};
use crate::diagnostic::Diagnostic;
use crate::net::{Element, ElementId, ElementKind};
use crate::reach::{Act, Limits, Move, Player, Survey, notation};

pub(super) const NOT_REPLAYED: &str = "a path that the search found cannot be replayed";

/// An act, with how the net's choices go.
pub(super) type Cue = (Act, Vec<u32>);

#[derive(Clone)]
pub(super) struct Draft<'a> {
    pub cues: Vec<Cue>,
    scenario: Scenario,
    /// For each act, the steps up to and with it.
    steps: Vec<usize>,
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
    /// Plays `cues` as far as a scenario may go, and on to the final marking. None if it cannot end there.
    pub(super) fn play<'d>(&mut self, mut cues: Vec<Cue>, diagram: Option<&'d Element>) -> Option<Draft<'d>> {
        let mut script = Script::new(&self.goals.net, self.player, self.named);
        let mut steps = Vec::new();
        let whole = self.follow(&mut script, &cues, &mut steps);
        cues.truncate(steps.len());
        let ended = |script: &Script, acts: usize| {
            let last = script.met.iter().rev().take_while(|met| met.act + 1 == acts);
            self.goals.ending.filter(|ending| last.clone().all(|met| met.element != *ending))
        };
        if let Some(ending) = ended(&script, steps.len()) {
            cues.extend(self.survey.onward(script.position(), ending, self.limits)?);
            self.follow(&mut script, &cues, &mut steps).then_some(())?;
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
    fn follow(&mut self, script: &mut Script, cues: &[Cue], steps: &mut Vec<usize>) -> bool {
        let net = &self.goals.net;
        for (at, (act, picks)) in cues.iter().enumerate().skip(steps.len()) {
            if script.scenario.steps.len() == self.max_length && act.is_step(net) {
                return false;
            }
            if let Err(stop) = script.play(act, Some(picks)) {
                let diagnostic = match stop {
                    Stop::Fault(fault) => fault.diagnostic(net),
                    Stop::Refused => {
                        Diagnostic::error(NOT_REPLAYED).hint("this is a fault of tokenrail: please report it")
                    }
                };
                let trace = cues[..=at].iter().filter_map(|(act, _)| notation::write(act, net)).collect();
                self.diagnostics.push(diagnostic.trace(trace));
                return false;
            }
            steps.push(script.scenario.steps.len());
        }
        true
    }

    pub(super) fn play_all<'d>(&mut self, paths: &[Vec<&Move>]) -> Vec<Draft<'d>> {
        paths.iter().filter_map(|path| self.play(cues(path), None)).collect()
    }
}

/// The first scenario that meets a goal, and whether that rests on a choice of the system under test.
pub(super) type Credit = (String, bool);

/// The scenarios of a suite.
pub(super) struct Edition<'a> {
    pub scenarios: Vec<Scenario>,
    /// By goal id.
    pub credits: FxHashMap<String, Credit>,
    /// For each scenario, the elements that it takes, enters or plays.
    pub passed: Vec<Vec<&'a Element>>,
}

/// Makes each draft forget what it meets in its last acts, as far as others meet that as surely.
/// With `must_end` it forgets all or nothing. The acts before `needed[draft]` stay.
fn trim(drafts: &mut [Draft], named: &[ElementId], needed: &[usize], must_end: bool) {
    let is_named = |met: &&Met| named.binary_search(&met.element).is_ok();
    // For each goal, how often it is met surely, and how often at all.
    let mut counts: FxHashMap<ElementId, [isize; 2]> = FxHashMap::default();
    let mut count = |mets: &[Met], by: isize| {
        for met in mets.iter().filter(is_named) {
            let counts = counts.entry(met.element).or_default();
            *counts = [counts[0] + if met.contested { 0 } else { by }, counts[1] + by];
        }
        mets.iter().filter(is_named).all(|met| counts[&met.element][usize::from(met.contested)] > 0)
    };
    drafts.iter().for_each(|draft| _ = count(&draft.met, 1));
    for (draft, needed) in drafts.iter_mut().zip(needed).filter(|(draft, _)| draft.diagram.is_none()) {
        while let Some(last) =
            draft.met.last().map(|met| if must_end { 0 } else { met.act }).filter(|it| it >= needed)
        {
            let kept = draft.met.partition_point(|met| met.act < last);
            if !count(&draft.met[kept..], -1) {
                count(&draft.met[kept..], 1);
                break;
            }
            draft.met.truncate(kept);
        }
    }
}

/// `named` must be sorted. With `diagrams`, playing a sequence diagram is a goal.
pub(super) fn edit<'a>(
    mut drafts: Vec<Draft<'a>>,
    goals: &'a Goals,
    (named, diagrams): (&[ElementId], bool),
    kills: &[(&Mutant, Sighting)],
    prefix: &str,
) -> Edition<'a> {
    let net = &goals.net;
    let must_end = goals.ending.is_some() || net.elements.values().any(|it| it.kind == ElementKind::Sequence);
    let mut needed = vec![0; drafts.len()];
    kills.iter().for_each(|(_, seen)| needed[seen.scenario] = needed[seen.scenario].max(seen.act + 1));
    trim(&mut drafts, named, &needed, must_end);
    let mut first: FxHashMap<ElementId, Sighting> = FxHashMap::default();
    for (scenario, draft) in drafts.iter().enumerate() {
        for Met { act, element, contested } in
            draft.met.iter().filter(|met| named.binary_search(&met.element).is_ok())
        {
            if first.get(element).is_none_or(|known| known.contested && !contested) {
                first.insert(*element, Sighting { scenario, act: *act, contested: *contested });
            }
        }
    }
    // What each draft is the first to meet: when, whether it is a mutant, the goal's id and its name.
    let mut firsts: Vec<Vec<(Sighting, bool, String, &str)>> = drafts.iter().map(|_| Vec::new()).collect();
    for (element, seen) in named.iter().filter_map(|it| Some((&net.elements[*it], *first.get(it)?))) {
        firsts[seen.scenario].push((seen, false, goal_id(element), &element.name));
    }
    for (mutant, seen) in kills {
        firsts[seen.scenario].push((*seen, true, mutant.id.clone(), &mutant.name));
    }
    let mut edition = Edition { scenarios: Vec::new(), credits: FxHashMap::default(), passed: Vec::new() };
    for (Draft { mut scenario, steps, met, diagram, .. }, mut firsts) in drafts.into_iter().zip(firsts) {
        firsts.sort_by_key(|(seen, is_mutant, ..)| (seen.act, !is_mutant));
        scenario.id = format!("{prefix}-{:03}", edition.scenarios.len() + 1);
        scenario.title = match (diagram, firsts.last()) {
            (Some(diagram), _) => format!("Sequence diagram {}", diagram.name),
            (None, Some((_, is_mutant, _, name))) => title(name, *is_mutant, firsts.len() - 1),
            (None, None) => continue,
        };
        // A decision of the environment shows in the step after it.
        let shown =
            |act: usize| if act > 0 && steps[act] == steps[act - 1] { steps[act] + 1 } else { steps[act] };
        let last = firsts.last().map(|(seen, ..)| seen.act).filter(|_| diagram.is_none() && !must_end);
        scenario.steps.truncate(last.map_or(usize::MAX, shown));
        for (seen, is_mutant, id, _) in firsts {
            let step = shown(seen.act).min(scenario.steps.len()).checked_sub(1);
            step.map_or(&mut scenario.start, |at| &mut scenario.steps[at])
                .covers
                .extend(is_mutant.then(|| id.clone()));
            edition.credits.insert(id, (scenario.id.clone(), seen.contested));
        }
        if let Some(diagram) = diagram {
            scenario
                .steps
                .last_mut()
                .unwrap_or(&mut scenario.start)
                .covers
                .extend(diagrams.then(|| goal_id(diagram)));
            let contested = met.last().is_some_and(|met| met.contested);
            edition.credits.entry(goal_id(diagram)).or_insert((scenario.id.clone(), contested));
        }
        let kept = met.iter().filter(|met| steps[met.act] <= scenario.steps.len());
        edition.passed.push(kept.map(|met| &net.elements[met.element]).chain(diagram).collect());
        edition.scenarios.push(scenario);
    }
    edition
}

/// Names the goal that a scenario leads up to.
fn title(goal: &str, is_mutant: bool, others: usize) -> String {
    let goal = if is_mutant { format!("Not {goal}") } else { goal.to_owned() };
    if others == 0 { goal } else { format!("{goal}, and {others} more on the way") }
}
