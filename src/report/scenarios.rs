//! The scenarios: a list of all, and each as a table and a sequence diagram.

use rustc_hash::FxHashMap;

use super::colouring::{self, NOT_RUN};
use super::course::{Course, start_and_steps};
use super::page::{Block, Cell, Row, Section};
use super::sequence;
use crate::harness::{Results, ScenarioResult, Verdict};
use crate::suite::notation::{event, settings, stimulus};
use crate::suite::{Event, Goal, Scenario, Step, Suite};

/// A browser is slow with more steps than these. Scenarios that did not pass are shown even so.
const MOST_STEPS: usize = 20_000;
/// The goals that a step lists.
const MOST_GOALS: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct Judged<'a> {
    pub scenario: &'a Scenario,
    pub result: Option<&'a ScenarioResult>,
}

/// Each of the suite's scenarios, in order.
pub(super) fn judged<'a>(suite: &'a Suite, results: Option<&'a Results>) -> Vec<Judged<'a>> {
    let by_id: FxHashMap<&str, &ScenarioResult> =
        results.iter().flat_map(|it| &it.scenarios).map(|it| (it.id.as_str(), it)).collect();
    suite
        .scenarios
        .iter()
        .map(|scenario| Judged { scenario, result: by_id.get(scenario.id.as_str()).copied() })
        .collect()
}

/// By position, since an id may be any text.
pub(super) fn anchor(position: usize) -> String {
    format!("scenario-{}", position + 1)
}

pub(super) fn heading(scenario: &Scenario) -> String {
    if scenario.title.is_empty() {
        scenario.id.clone()
    } else {
        format!("{}: {}", scenario.id, scenario.title)
    }
}

impl Judged<'_> {
    fn verdict(&self) -> Cell {
        self.result.map_or(NOT_RUN, |it| colouring::of_verdict(it.verdict)).into()
    }
}

pub(super) fn list(judged: &[Judged], was_run: bool) -> Block {
    let row = |(at, it): (usize, &Judged)| {
        let id = Cell { link: Some(anchor(at)), ..Cell::of("short", &it.scenario.id) };
        let title = Cell::of("long", &it.scenario.title).aside(it.result.map(ScenarioResult::cause));
        let cells = [id].into_iter().chain(was_run.then(|| it.verdict()));
        Row::from(cells.chain([it.scenario.steps.len().to_string().into(), title]))
    };
    let head: &[&str] =
        if was_run { &["Scenario", "Verdict", "Steps", "Title"] } else { &["Scenario", "Steps", "Title"] };
    Block::table("list", head, judged.iter().enumerate().map(row))
}

pub(super) fn section(
    suite: &Suite,
    judged: &[Judged],
    course: Option<&Course>,
    was_run: bool,
) -> Option<Section> {
    let goals = super::goals::by_id(suite);
    let mut steps = 0;
    let block = |(at, it): (usize, &Judged)| {
        steps += it.scenario.steps.len() + 1;
        let is_remarkable = it.result.is_some_and(|result| result.verdict != Verdict::Pass);
        let lights = |step: usize| course.map(|course| course.visits[at][step].lights());
        let mut blocks = Vec::from_iter(was_run.then(|| findings(it)));
        let is_shown = steps <= MOST_STEPS || is_remarkable;
        if is_shown {
            let rows = start_and_steps(it.scenario)
                .enumerate()
                .map(|(step, _)| Row { lights: lights(step), ..row(it, step, &goals) });
            blocks.push(Block::table(
                "steps",
                &["Step", "Stimulus", "Expected", "Active afterwards", "Covers"],
                rows,
            ));
            blocks.extend(sequence::pictures(suite, it).into_iter().map(Block::Picture));
        } else {
            blocks.push(Block::Text(format!("Its steps are left out, as the page has reached {MOST_STEPS}. `tokenrail export` writes them all.")));
        }
        Block::Scenario {
            anchor: anchor(at),
            heading: heading(it.scenario),
            is_drawn: course.is_some() && is_shown,
            blocks,
        }
    };
    Section::of("scenarios", "Scenarios", judged.iter().enumerate().map(block))
}

fn findings(judged: &Judged) -> Block {
    let verdict = ["Verdict".into(), judged.verdict().aside(judged.result.map(ScenarioResult::cause))];
    let findings = judged.result.into_iter().flat_map(ScenarioResult::findings);
    Block::table(
        "facts",
        &[],
        [verdict].into_iter().chain(findings.map(|(label, text)| [label.into(), Cell::of("code", text)])),
    )
}

pub(super) fn outputs(events: &[Event]) -> String {
    if events.is_empty() {
        "no output".to_owned()
    } else {
        events.iter().map(event).collect::<Vec<_>>().join(", ")
    }
}

/// What the model allows besides the expected reaction.
fn others(step: &Step) -> impl Iterator<Item = String> {
    let listed = step.alternatives.iter().map(|other| {
        format!(
            "or {}; active {} {}",
            outputs(&other.expect),
            other.active.join(", "),
            settings(&other.values, " ")
        )
    });
    listed.chain(step.open_ended.then(|| "or other reactions that are not listed".to_owned()))
}

/// Step 0 is the start.
fn row(Judged { scenario, result }: &Judged, number: usize, goals: &FxHashMap<&str, &Goal>) -> Row {
    let (name, step, stimulus, values) = match number.checked_sub(1).map(|at| &scenario.steps[at]) {
        None => ("start".to_owned(), &scenario.start, "reset".to_owned(), &scenario.given),
        Some(step) => (
            number.to_string(),
            step,
            stimulus(&Step { input: step.input.clone(), wait_ms: step.wait_ms, ..Step::default() }),
            &step.set,
        ),
    };
    let expected =
        if step.expect.is_empty() { outputs(&[]).into() } else { Cell::lines(step.expect.iter().map(event)) };
    let named = |id: &String| {
        goals.get(id.as_str()).map(|goal| &goal.name).filter(|it| !it.is_empty()).unwrap_or(id).clone()
    };
    let more = step.covers.len().checked_sub(MOST_GOALS + 1).map(|more| format!("and {} more", more + 1));
    let class = match result.and_then(|it| Some((it.step?, it.verdict))) {
        Some((last, verdict)) if last == number => colouring::of_verdict(verdict).0,
        Some((last, _)) if last < number => NOT_RUN.0,
        _ => "",
    };
    let cells = vec![
        name.into(),
        Cell::from(stimulus).aside([settings(values, " ")]),
        expected.aside(others(step)),
        Cell::from(step.active.join(", ")).aside([settings(&step.values, " ")]),
        Cell::default().aside([step
            .covers
            .iter()
            .take(MOST_GOALS)
            .map(named)
            .chain(more)
            .collect::<Vec<_>>()
            .join("; ")]),
    ];
    Row { class, lights: None, cells }
}
