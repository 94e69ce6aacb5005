//! The suite's share of the drafts: a scenario stays only as far as it meets something first.

use rustc_hash::FxHashMap;

use super::criteria::{Goals, goal_id};
use super::draft::Draft;
use super::file::Scenario;
use super::mutation::{Mutant, Sighting};
use super::script::Met;
use crate::net::{Element, ElementId, ElementKind};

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
