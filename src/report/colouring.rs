//! The diagram, coloured by coverage or by verdict.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::course::{Course, Visit};
use super::page::{Block, Cell, Section};
use super::scenarios::{Judged, anchor, heading};
use crate::harness::Verdict;
use crate::net::diagram::{Diagram, Kind, MOST_ARROWS, MOST_VERTICES};
use crate::picture::{self, Look, Looks, Picture};
use crate::suite::{Goal, GoalStatus, Suite};

/// A class of the page's style, a sign, and what they mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Key(pub &'static str, pub &'static str, pub &'static str);

const COVERED: Key = Key("good", "", "covered");
const CHOSEN: Key = Key("open-ended", "?", "covered only if the system chooses so");
const PARTLY: Key = Key("open-ended", "?", "reached, but a goal about it is unknown");
const UNREACHABLE: Key = Key("bad", "×", "unreachable");
const UNKNOWN: Key = Key("open-ended", "?", "unknown");
const EXCLUDED: Key = Key("moot", "–", "excluded");
const UNASKED: Key = Key("idle", "", "no goal, and in no scenario");
pub(super) const NOT_RUN: Key = Key("idle", "", "not run");

pub(super) fn of_goal(goal: &Goal) -> Key {
    match goal.status {
        GoalStatus::Covered if goal.depends_on_choice => CHOSEN,
        GoalStatus::Covered => COVERED,
        GoalStatus::Unreachable => UNREACHABLE,
        GoalStatus::Unknown => UNKNOWN,
        GoalStatus::Excluded => EXCLUDED,
    }
}

/// The last outweighs all others.
const VERDICTS: [(Verdict, Key); 4] = [
    (Verdict::Inconclusive, Key("open-ended", "?", "inconclusive")),
    (Verdict::Pass, Key("good", "", "pass")),
    (Verdict::Error, Key("broken", "!", "error")),
    (Verdict::Fail, Key("bad", "×", "fail")),
];

pub(super) fn of_verdict(verdict: Verdict) -> Key {
    VERDICTS.iter().find(|(own, _)| *own == verdict).map_or(NOT_RUN, |(_, key)| *key)
}

impl From<Key> for Cell {
    fn from(Key(class, _, words): Key) -> Self {
        Self::of(class, words)
    }
}

/// A key and a note for each vertex, and then for each arrow.
pub(super) struct Colouring {
    parts: Vec<(Key, String)>,
    /// What the colours say.
    pub meaning: &'static str,
}

/// The positions in a colouring of what a step concerns.
fn parts<'a>(diagram: &'a Diagram, visit: &'a Visit) -> impl Iterator<Item = usize> + 'a {
    visit.vertices.iter().copied().chain(visit.arrows.iter().map(|arrow| diagram.vertices.len() + arrow))
}

/// For each part, its element's id and what the id of its own goal begins with.
fn elements(diagram: &Diagram) -> impl Iterator<Item = (&str, &'static str)> {
    let vertices = diagram
        .vertices
        .iter()
        .map(|it| (it.id.as_str(), if it.kind == Kind::Transition { "transition" } else { "state" }));
    vertices.chain(diagram.arrows.iter().map(|it| (it.id.as_str(), "transition")))
}

impl Colouring {
    pub(super) fn by_coverage(suite: &Suite, course: &Course) -> Self {
        let diagram = &*course.diagram;
        let mut reached = vec![false; diagram.vertices.len() + diagram.arrows.len()];
        course
            .visits
            .iter()
            .flatten()
            .flat_map(|visit| parts(diagram, visit))
            .for_each(|part| reached[part] = true);
        let goals = super::goals::by_id(suite);
        // After its kind, the id of a finer goal has its element's, which may hold colons of its own.
        let mut doubts: FxHashMap<&str, &Goal> = FxHashMap::default();
        for goal in suite.goals.iter().rev().filter(|goal| goal.status == GoalStatus::Unknown) {
            let rest = goal.id.split_once(':').map_or("", |(_, rest)| rest);
            doubts.extend(rest.match_indices(':').map(|(end, _)| (&rest[..end], goal)));
        }
        let part = |((id, kind), reached): ((&str, &str), bool)| {
            let own = goals.get(format!("{kind}:{id}").as_str());
            let key = own.map_or(if reached { COVERED } else { UNASKED }, |goal| of_goal(goal));
            match doubts.get(id).filter(|_| key == COVERED) {
                Some(doubt) => (PARTLY, doubt.name.clone()),
                None => (
                    key,
                    own.and_then(|goal| super::goals::reason(goal).or(goal.scenario.as_deref()))
                        .unwrap_or_default()
                        .to_owned(),
                ),
            }
        };
        Self {
            parts: elements(diagram).zip(reached).map(part).collect(),
            meaning: "The colours show coverage.",
        }
    }

    /// A step before the one that decided has passed, and one after it was not run.
    pub(super) fn by_verdict(judged: &[Judged], course: &Course) -> Self {
        let diagram = &*course.diagram;
        let mut worst: Vec<Option<(usize, &str)>> = vec![None; diagram.vertices.len() + diagram.arrows.len()];
        for (Judged { scenario, result }, visits) in judged.iter().zip(&course.visits) {
            let Some(result) = result else { continue };
            let last = if result.verdict == Verdict::Pass { usize::MAX } else { result.step.unwrap_or(0) };
            for (step, visit) in visits.iter().enumerate().take_while(|(step, _)| *step <= last) {
                let verdict = if step == last { result.verdict } else { Verdict::Pass };
                let weight = VERDICTS.iter().position(|(own, _)| *own == verdict).unwrap_or(0);
                // A state that the step neither enters nor leaves has no part in its verdict.
                let stays = |part: &usize| {
                    step.checked_sub(1).is_some_and(|before| visits[before].vertices.contains(part))
                };
                for part in parts(diagram, visit).filter(|part| verdict == Verdict::Pass || !stays(part)) {
                    if worst[part].is_none_or(|(known, _)| known < weight) {
                        worst[part] = Some((weight, &scenario.id));
                    }
                }
            }
        }
        let part = |worst: Option<(usize, &str)>| {
            worst.map_or((NOT_RUN, String::new()), |(at, id)| (VERDICTS[at].1, id.to_owned()))
        };
        let meaning = "The colours show the verdicts of the steps that were to take a transition or enter a state. \
                       A failure or an error outweighs a pass elsewhere.";
        Self { parts: worst.into_iter().map(part).collect(), meaning }
    }

    /// What the scenarios reach has the key `reached`, and the rest `other`.
    pub(super) fn by_use(course: &Course, [reached, other]: [Key; 2], meaning: &'static str) -> Self {
        let mut all = vec![(other, String::new()); elements(&course.diagram).count()];
        course
            .visits
            .iter()
            .flatten()
            .flat_map(|visit| parts(&course.diagram, visit))
            .for_each(|part| all[part].0 = reached);
        Self { parts: all, meaning }
    }

    fn looks(&self, diagram: &Diagram) -> Looks {
        let look = |((id, _), (Key(class, sign, words), note)): ((&str, &str), &(Key, String))| {
            let note =
                [id, words, note].into_iter().filter(|it| !it.is_empty()).collect::<Vec<_>>().join(": ");
            Look { class, sign, note }
        };
        let mut vertices: Vec<Look> = elements(diagram).zip(&self.parts).map(look).collect();
        Looks { arrows: vertices.split_off(diagram.vertices.len()), vertices }
    }

    fn legend(&self) -> Block {
        let mut keys: Vec<Key> = Vec::new();
        self.parts.iter().for_each(|(key, _)| keys.extend((!keys.contains(key)).then_some(*key)));
        keys.sort_by_key(|key| (key.0 != "good", key.0 == "idle"));
        Block::Legend(
            keys.into_iter()
                .map(|Key(class, sign, words)| Cell::of(class, format!("{sign} {words}")))
                .collect(),
        )
    }
}

fn sheets(diagram: &Diagram, looks: &Looks) -> Vec<Block> {
    let pages = picture::pages(diagram, looks);
    let is_cut = pages.len() > 1;
    let titled = |(number, page): (usize, Picture)| match is_cut {
        true => Picture { title: format!("Sheet {number}: {}", page.title), ..page },
        false => page,
    };
    let help = match diagram.is_net() {
        true => is_cut.then_some("A place stands on each sheet that has one of its transitions."),
        false if is_cut => Some(
            "Each transition is on the sheet of its source. A grey tag, or a row with →, leads to another sheet; a row with ↻ is a loop.",
        ),
        false => {
            diagram.arrows.iter().any(|arrow| arrow.from == arrow.to).then_some("A row with ↻ is a loop.")
        }
    };
    help.map(|it| Block::Text(it.to_owned()))
        .into_iter()
        .chain((1..).zip(pages).map(titled).map(Block::Picture))
        .collect()
}

fn titled(diagram: &Diagram, blocks: impl IntoIterator<Item = Block>) -> Option<Section> {
    Section::of("diagram", if diagram.is_net() { "Net" } else { "State diagram" }, blocks)
}

/// The diagram with no colours.
pub(super) fn plain_section(diagram: &Diagram) -> Option<Section> {
    let caution = "Its delays and weights are those of the model itself, which a sweep may change.";
    let caution = diagram.is_net().then(|| Block::Text(caution.to_owned()));
    titled(diagram, caution.into_iter().chain(sheets(diagram, &Looks::default())))
}

pub(super) fn section(
    suite: &Suite,
    course: Option<&Course>,
    colour: impl FnOnce(&Course) -> Colouring,
) -> Option<Section> {
    let Some(course) = course else {
        let why = format!(
            "There is none to show: the model has no state machine, or it has more than {MOST_VERTICES} vertices or {MOST_ARROWS} transitions."
        );
        return Section::of("diagram", "State diagram", [Block::Text(why)]);
    };
    let colouring = colour(course);
    let made_up = "The suite has no diagram of its model. This one is made from its steps: a box for each set of active states.";
    let made_up = matches!(course.diagram, Cow::Owned(_)).then_some(made_up);
    let words = made_up.into_iter().chain([colouring.meaning]).collect::<Vec<_>>().join(" ");
    let option = |(at, scenario)| Cell { link: Some(anchor(at)), ..heading(scenario).into() };
    let chooser = (!suite.scenarios.is_empty())
        .then(|| Block::Chooser(suite.scenarios.iter().enumerate().map(option).collect()));
    let blocks = [Block::Text(words), colouring.legend()].into_iter().chain(chooser);
    titled(&course.diagram, blocks.chain(sheets(&course.diagram, &colouring.looks(&course.diagram))))
}
