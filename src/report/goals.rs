//! What became of a suite's goals, invariants and requirements.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::colouring::{self, Key, NOT_RUN};
use super::course::start_and_steps;
use super::page::{Block, Cell, Row, Section, Table};
use super::scenarios::{Judged, anchor};
use crate::harness::Verdict;
use crate::suite::{Goal, GoalStatus, InvariantStatus, Requirement, Suite};

/// With more scenarios than this, a column for each would not fit the page.
const MOST_COLUMNS: usize = 30;

pub(super) fn by_id(suite: &Suite) -> FxHashMap<&str, &Goal> {
    suite.goals.iter().map(|goal| (goal.id.as_str(), goal)).collect()
}

pub(super) fn reason(goal: &Goal) -> Option<&str> {
    goal.proof.as_deref().or(goal.limit.as_deref()).or(goal.reason.as_deref())
}

/// Every goal that is not surely covered, with those first that are still open.
pub(super) fn uncovered(suite: &Suite) -> Option<Section> {
    let is_sure = |goal: &&Goal| goal.status == GoalStatus::Covered && !goal.depends_on_choice;
    let mut goals: Vec<&Goal> = suite.goals.iter().filter(|goal| !is_sure(goal)).collect();
    goals.sort_by_key(|goal| {
        [GoalStatus::Unknown, GoalStatus::Covered, GoalStatus::Unreachable].map(|it| goal.status != it)
    });
    let row = |goal: &&Goal| {
        let choice = "the model allows another reaction on the way";
        let why = reason(goal).unwrap_or(if goal.depends_on_choice { choice } else { "none is given" });
        let requirements =
            (!goal.requirements.is_empty()).then(|| format!("requirement {}", goal.requirements.join(", ")));
        let name = Cell::of("long", &goal.name).aside([goal.id.clone()]).aside(requirements);
        [colouring::of_goal(goal).into(), name, Cell::of("long", why)]
    };
    let block = match goals.is_empty() {
        true if suite.goals.is_empty() => return None,
        true => Block::Text("None: a scenario covers every goal.".to_owned()),
        false => Block::table("goals", &["Status", "Goal", "Reason"], goals.iter().map(row)),
    };
    Section::of("uncovered", "Uncovered goals", [block])
}

pub(super) fn invariants(suite: &Suite) -> Option<Section> {
    let rows = suite.invariants.iter().map(|invariant| {
        let status = match invariant.status {
            InvariantStatus::Holds => Cell::of("good", "proved"),
            InvariantStatus::Broken => Cell::of("bad", "broken"),
            InvariantStatus::Unknown => Cell::of("open-ended", "unknown"),
        };
        let evidence = invariant.trace.iter().flatten().chain(&invariant.limit).cloned();
        [status, invariant.id.as_str().into(), Cell { class: "long", ..Cell::lines(evidence) }]
    });
    Section::of(
        "invariants",
        "Invariants of the model",
        [Block::table("goals", &["Status", "Invariant", "Trace or limit"], rows)],
    )
}

const SHOWN: Key = Key("good", "", "shown");
const ELSEWHERE: Key = Key("open-ended", "?", "inconclusive: its scenario fails at another step");

/// What a scenario that shows a requirement says of it, if it has been run.
fn judgement(judged: &Judged, requirement: &String, goals: &FxHashMap<&str, &Goal>) -> Key {
    let Some(result) = judged.result else { return NOT_RUN };
    let deciding = result.step.and_then(|step| start_and_steps(judged.scenario).nth(step));
    let mut covered = deciding.iter().flat_map(|step| &step.covers).filter_map(|id| goals.get(id.as_str()));
    match result.verdict {
        Verdict::Fail if !covered.any(|goal| goal.requirements.contains(requirement)) => ELSEWHERE,
        verdict => colouring::of_verdict(verdict),
    }
}

/// What the judgements of all its scenarios make of a requirement.
fn standing(keys: &[Key]) -> Cell {
    let [fail, error, inconclusive, pass] =
        [Verdict::Fail, Verdict::Error, Verdict::Inconclusive, Verdict::Pass].map(colouring::of_verdict);
    match [fail, error, inconclusive, ELSEWHERE, NOT_RUN, pass, SHOWN]
        .into_iter()
        .find(|key| keys.contains(key))
    {
        None => Cell::of("open-ended", "not shown"),
        Some(ELSEWHERE) => inconclusive.into(),
        Some(NOT_RUN) if keys.contains(&pass) => Cell::of("idle", "partly run"),
        Some(key) => key.into(),
    }
}

pub(super) fn matrix(suite: &Suite, judged: &[Judged], was_run: bool) -> Option<Section> {
    let positions: FxHashMap<&str, usize> =
        judged.iter().zip(0..).map(|(it, at)| (it.scenario.id.as_str(), at)).collect();
    let (goals, is_grid) = (by_id(suite), judged.len() <= MOST_COLUMNS);
    let row = |requirement: &Requirement| {
        // People remove scenarios from a suite, and leave its matrix as it is.
        let own = requirement.scenarios.iter().filter_map(|id| positions.get(id.as_str()).copied());
        let key = |at: usize| if was_run { judgement(&judged[at], &requirement.id, &goals) } else { SHOWN };
        let keys: IndexMap<usize, Key> = own.map(|at| (at, key(at))).collect();
        let name = Cell::of("long", &requirement.id).aside([requirement.text.clone()]);
        let mut cells = vec![name, standing(&keys.values().copied().collect::<Vec<_>>())];
        if is_grid {
            let mark = |key: &Key| {
                Cell::of(
                    key.0,
                    if *key == NOT_RUN {
                        "○"
                    } else if key.1.is_empty() {
                        "●"
                    } else {
                        key.1
                    },
                )
            };
            cells.extend((0..judged.len()).map(|at| keys.get(&at).map(mark).unwrap_or_default()));
        } else {
            let told = |(at, key): (&usize, &Key)| match (&judged[*at].scenario.id, key) {
                (id, Key("good", ..)) => id.clone(),
                (id, Key(.., words)) => format!("{id} ({words})"),
            };
            cells.push(keys.iter().map(told).collect::<Vec<_>>().join(", ").into());
        }
        Row::from(cells)
    };
    let columns = judged
        .iter()
        .zip(0..)
        .map(|(it, at)| Cell { link: Some(anchor(at)), ..Cell::of("upright", &it.scenario.id) });
    let mut head = vec!["Requirement".into(), if was_run { "Verdict" } else { "Status" }.into()];
    head.extend(if is_grid { columns.collect() } else { vec!["Scenarios".into()] });
    let class = if is_grid { "matrix grid" } else { "matrix" };
    let table = Block::Table(Table { class, head, rows: suite.requirements.iter().map(row).collect() });
    let words = match was_run {
        true => {
            "A requirement passes (●) if all scenarios that show it pass. It fails (×) if a step fails that covers a goal linked to it. \
                 If its scenario fails at another step, or is inconclusive, it is inconclusive (?). An error is !, and not run is ○."
        }
        false => {
            "A scenario shows a requirement if it takes, enters or plays an element that is linked to it."
        }
    };
    Section::of("requirements", "Requirement matrix", [Block::Text(words.to_owned()), table])
        .filter(|_| !suite.requirements.is_empty())
}
