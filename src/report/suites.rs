//! The pages of a suite: as it was generated, and with the verdicts of a run.

use super::colouring::{self, Colouring};
use super::course::Course;
use super::page::{Block, Cell, Page, Section};
use super::{goals, scenarios};
use crate::diagnostic::{Diagnostic, Severity};
use crate::harness::Results;
use crate::suite::{Generation, GoalStatus, InvariantStatus, Suite};

/// `totals` say in a few lines what the suite has, and `warnings` are those of reading the model.
pub(crate) fn of_generation(generation: &Generation, totals: &[String], warnings: &[Diagnostic]) -> Page {
    let Generation { suite, diagnostics, .. } = generation;
    let has = |status| suite.goals.iter().any(|goal| goal.status == status);
    let outcome = if diagnostics.iter().any(|it| it.severity == Severity::Error) {
        Cell::of("bad", "The model breaks a rule of its own")
    } else if has(GoalStatus::Unknown)
        || suite.invariants.iter().any(|it| it.status == InvariantStatus::Unknown)
    {
        Cell::of("open-ended", "Some results are unknown")
    } else if suite.goals.iter().any(|goal| goal.depends_on_choice) {
        Cell::of("open-ended", "Some goals are covered only if the system chooses so")
    } else if has(GoalStatus::Unreachable) || has(GoalStatus::Excluded) {
        Cell::of("moot", "Every goal is covered, proved unreachable or excluded")
    } else if has(GoalStatus::Covered) {
        Cell::of("good", "Every goal is covered")
    } else {
        Cell::of("idle", "There is no goal")
    };
    page(suite, None, totals, outcome, warnings.iter().chain(diagnostics))
}

/// `warnings` are those of reading the suite.
pub(crate) fn of_run(suite: &Suite, results: &Results, totals: &[String], warnings: &[Diagnostic]) -> Page {
    let outcome = match results {
        Results { failed: 1.., .. } => Cell::of("bad", "Failed"),
        Results { errors: 1.., .. } => Cell::of("broken", "The system hung, died or broke the protocol"),
        _ if !results.not_run.is_empty() => Cell::of("open-ended", "The run is not complete"),
        Results { inconclusive: 1.., .. } => {
            Cell::of("open-ended", "No failure, but some scenarios are inconclusive")
        }
        Results { passed: 0, .. } => Cell::of("idle", "No scenario was run"),
        _ if results.passed < suite.scenarios.len() => {
            Cell::of("moot", "The chosen scenarios passed; the others were not run")
        }
        _ => Cell::of("good", "Passed"),
    };
    page(suite, Some(results), totals, outcome, warnings.iter().chain(&results.diagnostics))
}

fn page<'a>(
    suite: &Suite,
    results: Option<&Results>,
    totals: &[String],
    outcome: Cell,
    diagnostics: impl Iterator<Item = &'a Diagnostic>,
) -> Page {
    let (judged, course, was_run) = (scenarios::judged(suite, results), Course::of(suite), results.is_some());
    let summary = totals.iter().cloned().map(Block::Text).chain([scenarios::list(&judged, was_run)]);
    let colour = |course: &Course| {
        if was_run { Colouring::by_verdict(&judged, course) } else { Colouring::by_coverage(suite, course) }
    };
    let sections = [
        Section::of("summary", "Summary", summary),
        colouring::section(suite, course.as_ref(), colour),
        goals::uncovered(suite),
        goals::invariants(suite),
        goals::matrix(suite, &judged, was_run),
        Section::of_diagnostics(diagnostics),
        scenarios::section(suite, &judged, course.as_ref(), was_run),
    ];
    Page {
        kind: if was_run { "Test run" } else { "Test suite" },
        model: if suite.model.is_empty() { "System under test".to_owned() } else { suite.model.clone() },
        outcome,
        sections: sections.into_iter().flatten().collect(),
    }
}
