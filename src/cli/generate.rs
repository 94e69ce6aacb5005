//! `tokenrail generate`.

use std::path::PathBuf;

use indexmap::IndexMap;

use super::options::{ModelArguments, SearchArguments};
use super::output::{self, count};
use super::progress::Progress;
use super::report::{Given, ReportArguments};
use super::{Outcome, Status, scenario};
use crate::{GenerateOptions, Generation, Goal, GoalStatus, InvariantStatus, Scenario, SearchOptions};

/// Under one remark.
const GOALS_LISTED: usize = 40;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// What to cover: any of states, transitions, guards, mcdc, boundaries, pairs, ignored, requirements,
    /// sequences, mutants, goals [default: the spec's, else transitions]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    cover: Vec<String>,
    /// Also reach a state in which this holds, such as 'in(Open) && tries == 2'; may be repeated
    #[arg(long = "goal", value_name = "CONDITION")]
    goals: Vec<String>,
    /// The most steps in one scenario [default: the spec's, else any]
    #[arg(long, value_name = "STEPS")]
    max_length: Option<usize>,
    /// How many steps it is worth to spare one more scenario
    #[arg(long, value_name = "STEPS", default_value_t = GenerateOptions::default().reset_cost)]
    reset_cost: usize,
    /// Write the suite to this file, as JSON or YAML by its extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArguments,
    /// Print every step of every scenario
    #[arg(long)]
    steps: bool,
    #[command(flatten)]
    search: SearchArguments,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let search = arguments.search.options(SearchOptions::default());
    let options = GenerateOptions {
        cover: arguments.cover.clone(),
        goals: arguments.goals.clone(),
        max_length: arguments.max_length,
        reset_cost: arguments.reset_cost,
        search,
    };
    let report = arguments.report.prepare(&Given::own())?;
    let model = arguments.model.load()?;
    let progress = Progress::start();
    let generation = model.generate(&options)?;
    drop(progress);
    let suite = &generation.suite;
    output::diagnostics(&generation.diagnostics);
    if let Some(path) = &arguments.output {
        output::document(path, || suite.to_json(), suite)?;
    }
    if json {
        output::raw(&suite.to_json())?
    } else {
        output::lines(&summary(&generation, arguments))?
    }
    if let Some(report) = report {
        let page = crate::report::of_generation(&generation, &totals(&generation), model.diagnostics());
        report.write(page, Some(options.search.seed))?;
    }
    Ok(Status::of(&generation.diagnostics, generation.stopped))
}

fn headline(scenario: &Scenario) -> String {
    format!("{}  {:>9}  {}", scenario.id, count(scenario.steps.len(), "step"), scenario.title)
}

fn and_more(count: usize) -> Option<String> {
    (count > 0).then(|| format!("  and {count} more, which `--steps` and the suite list"))
}

fn summary(generation: &Generation, arguments: &Arguments) -> Vec<String> {
    let suite = &generation.suite;
    let mut lines = Vec::new();
    for scenario in &suite.scenarios {
        lines.push(if arguments.steps && !lines.is_empty() {
            format!("\n{}", headline(scenario))
        } else {
            headline(scenario)
        });
        if arguments.steps {
            lines.extend(scenario::lines(scenario));
        }
    }
    let mut remarks: IndexMap<String, Vec<&Goal>> = IndexMap::new();
    for goal in &suite.goals {
        let remark = match (&goal.proof, &goal.limit) {
            _ if goal.status == GoalStatus::Excluded => {
                format!("Excluded: {}", goal.reason.as_deref().unwrap_or_default())
            }
            (Some(proof), _) => format!("Unreachable: {proof}"),
            (_, Some(limit)) => format!("Unknown: {limit}"),
            _ if goal.depends_on_choice => {
                "Covered only if the system chooses so: the model allows another reaction on the way"
                    .to_owned()
            }
            _ => continue,
        };
        remarks.entry(remark).or_default().push(goal);
    }
    let most = if arguments.steps { usize::MAX } else { GOALS_LISTED };
    for (remark, goals) in remarks {
        lines.push(format!("\n{remark}"));
        lines.extend(goals.iter().take(most).map(|goal| format!("  {} ({})", goal.name, goal.id)));
        lines.extend(and_more(goals.len().saturating_sub(most)));
    }
    if !suite.uncovered_requirements.is_empty() {
        let (listed, more) =
            suite.uncovered_requirements.split_at(most.min(suite.uncovered_requirements.len()));
        lines.push(format!("\nNo scenario shows these requirements: {}", listed.join(", ")));
        lines.extend(and_more(more.len()));
    }
    lines.push(String::new());
    lines.extend(totals(generation));
    lines.push(match &arguments.output {
        Some(path) => format!("The suite is in {}.", path.display()),
        None => "`-o FILE` writes the suite, and `--steps` prints it.".to_owned(),
    });
    lines
}

fn totals(generation: &Generation) -> Vec<String> {
    let (suite, mut lines) = (&generation.suite, Vec::new());
    let goals = |status| suite.goals.iter().filter(|goal| goal.status == status).count();
    let (covered, unreachable, unknown) =
        (goals(GoalStatus::Covered), goals(GoalStatus::Unreachable), goals(GoalStatus::Unknown));
    let (scenarios, steps) = (count(suite.summary.scenarios, "scenario"), count(suite.summary.steps, "step"));
    let bound = match suite.summary.lower_bound {
        0 => String::new(),
        least if least == suite.summary.steps => ", the fewest possible".to_owned(),
        least => format!("; no suite has fewer than {least}"),
    };
    lines.push(format!("{}: {scenarios}, {steps}{bound}", suite.model));
    let excluded = Some(goals(GoalStatus::Excluded))
        .filter(|it| *it > 0)
        .map(|it| format!("{it} excluded, "))
        .unwrap_or_default();
    lines.push(format!(
        "{} ({}): {covered} covered, {unreachable} unreachable, {excluded}{unknown} unknown",
        count(suite.goals.len(), "goal"),
        suite.criteria.join(", ")
    ));
    if !suite.requirements.is_empty() {
        let (all, missing) = (suite.requirements.len(), suite.uncovered_requirements.len());
        lines.push(format!("{}: {} shown, {missing} not", count(all, "requirement"), all - missing));
    }
    if !suite.invariants.is_empty() {
        let [hold, broken, unknown] =
            [InvariantStatus::Holds, InvariantStatus::Broken, InvariantStatus::Unknown]
                .map(|status| suite.invariants.iter().filter(|invariant| invariant.status == status).count());
        lines.push(format!(
            "{}: {hold} proved, {broken} broken, {unknown} unknown",
            count(suite.invariants.len(), "invariant")
        ));
    }
    let caution = if unknown == 0 {
        "No goal is left open, but faults of the model may have been missed"
    } else {
        "The search was partial"
    };
    lines.extend(generation.limit.iter().map(|limit| format!("{caution}: {limit}.")));
    lines
}
