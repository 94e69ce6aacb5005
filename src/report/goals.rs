//! What became of a suite's goals, invariants and requirements.

use rustc_hash::FxHashMap;

use super::colouring::{self, Key, NOT_RUN};
use super::page::{Block, Cell, Row, Section, Table};
use super::scenarios::{Judged, anchor};
use crate::harness::Verdict;
use crate::suite::{Goal, GoalStatus, InvariantStatus, Requirement, Suite};

/// With more scenarios than this, a column for each would not fit the page.
const MOST_COLUMNS: usize = 30;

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

/// With `was_run`, each mark is the verdict of its scenario.
pub(super) fn matrix(suite: &Suite, judged: &[Judged], was_run: bool) -> Option<Section> {
    let positions: FxHashMap<&str, usize> =
        judged.iter().zip(0..).map(|(it, at)| (it.scenario.id.as_str(), at)).collect();
    let is_grid = judged.len() <= MOST_COLUMNS;
    let key = |at: usize| match judged[at].result {
        Some(result) => colouring::of_verdict(result.verdict),
        None if was_run => NOT_RUN,
        None => Key("", "", ""),
    };
    let row = |requirement: &Requirement| {
        // People remove scenarios from a suite, and leave its matrix as it is.
        let own: Vec<usize> =
            requirement.scenarios.iter().filter_map(|id| positions.get(id.as_str()).copied()).collect();
        let name = Cell::of("long", &requirement.id).aside([requirement.text.clone()]);
        let mut cells = vec![name, standing(&own, judged, was_run)];
        if is_grid {
            let mark = |key: Key| {
                Cell::of(
                    key.0,
                    if key == NOT_RUN {
                        "○"
                    } else if key.1.is_empty() {
                        "●"
                    } else {
                        key.1
                    },
                )
            };
            cells.extend(
                (0..judged.len()).map(|at| if own.contains(&at) { mark(key(at)) } else { Cell::default() }),
            );
        } else {
            let told = |at: &usize| match (&judged[*at].scenario.id, key(*at)) {
                (id, Key("" | "good", ..)) => id.clone(),
                (id, Key(.., words)) => format!("{id} ({words})"),
            };
            cells.push(own.iter().map(told).collect::<Vec<_>>().join(", ").into());
        }
        Row::from(cells)
    };
    let columns = judged
        .iter()
        .zip(0..)
        .map(|(it, at)| Cell { link: Some(anchor(at)), ..Cell::of("upright", &it.scenario.id) });
    let mut head = vec!["Requirement".into(), if was_run { "Verdict" } else { "Status" }.into()];
    if is_grid {
        head.extend(columns)
    } else {
        head.push("Scenarios".into())
    }
    let class = if is_grid { "matrix grid" } else { "matrix" };
    let table = Block::Table(Table { class, head, rows: suite.requirements.iter().map(row).collect() });
    let words = match was_run {
        true => {
            "A requirement passes if all scenarios that show it pass. A scenario that fails may do so for another reason."
        }
        false => {
            "A scenario shows a requirement if it takes, enters or plays an element that is linked to it."
        }
    };
    Section::of("requirements", "Requirement matrix", [Block::Text(words.to_owned()), table])
        .filter(|_| !suite.requirements.is_empty())
}

/// What the scenarios at `own` make of a requirement.
fn standing(own: &[usize], judged: &[Judged], was_run: bool) -> Cell {
    let verdicts: Vec<Option<Verdict>> =
        own.iter().map(|at| judged[*at].result.map(|it| it.verdict)).collect();
    let worst =
        [Some(Verdict::Fail), Some(Verdict::Error), Some(Verdict::Inconclusive), None, Some(Verdict::Pass)];
    match worst.into_iter().find(|it| verdicts.contains(it)) {
        None => Cell::of("open-ended", "not shown"),
        Some(_) if !was_run => Cell::of("good", "shown"),
        Some(None) if verdicts.iter().any(Option::is_some) => Cell::of("idle", "partly run"),
        Some(verdict) => verdict.map_or(NOT_RUN, colouring::of_verdict).into(),
    }
}
