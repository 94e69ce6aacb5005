//! `tokenrail reach`.

use std::path::PathBuf;
use std::time::Instant;

use super::options::{ModelArguments, SearchArguments};
use super::output::{self, count};
use super::progress::Progress;
use super::{Outcome, Status};
use crate::{Answer, Engine, Query, ReachOptions, SearchOptions};

/// A longer witness is cut in the text, and is whole in JSON.
const SHOWN_FIRINGS: usize = 200;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    query: QueryArguments,
    /// The engine to use
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    #[command(flatten)]
    search: SearchArguments,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct QueryArguments {
    /// Ask whether this condition can hold, such as 'in(S20) && level == L2' or 'p1 + p2 >= 3'
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    target: Option<String>,
    /// Decide the properties in a formula file of the Model Checking Contest
    #[arg(long, value_name = "FILE")]
    formulas: Option<PathBuf>,
    /// Ask of each transition whether it can ever fire
    #[arg(long)]
    each_transition: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// All of these in turns, with random walks, directed search and stubborn sets
    Auto,
    /// Search all markings
    Explicit,
    /// Solve the state equation
    Equation,
    /// Unfold steps
    Steps,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let started = Instant::now();
    let query = match (&arguments.query.target, &arguments.query.formulas) {
        (Some(text), _) => Query::Target(text.clone()),
        (_, Some(path)) => Query::Formulas(path.clone()),
        _ => Query::EachTransition,
    };
    let engine = match arguments.engine {
        EngineName::Auto => Engine::Auto,
        EngineName::Explicit => Engine::Explicit,
        EngineName::Equation => Engine::Equation,
        EngineName::Steps => Engine::Steps,
    };
    let model = arguments.model.load()?;
    let mut search = arguments.search.options(SearchOptions::default());
    search.time_limit = search.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
    let progress = Progress::start();
    let found = model.reach(&query, &ReachOptions { engine, search })?;
    drop(progress);
    output::diagnostics(&found.diagnostics);
    if json {
        output::json(&found)?
    } else {
        output::lines(&summary(&found.results, &query))?
    }
    Ok(Status::of(&found.diagnostics, found.results.iter().any(|answer| answer.holds.is_none())))
}

fn summary(answers: &[Answer], query: &Query) -> Vec<String> {
    let [yes, no] = match query {
        Query::Formulas(_) => ["true", "false"],
        _ => ["reachable", "unreachable"],
    };
    let word = |holds: Option<bool>| holds.map_or("unknown", |holds| if holds { yes } else { no });
    let mut lines = Vec::new();
    for answer in answers {
        let subject =
            answer.name.as_ref().map_or_else(|| answer.id.clone(), |name| format!("{name} ({})", answer.id));
        let engine = answer.engine.as_ref().map(|engine| format!("  [{engine}]")).unwrap_or_default();
        lines.push(format!("{}: {subject}{engine}", word(answer.holds)));
        let run = if answer.holds == Some(true) { "witness" } else { "counterexample" };
        lines.extend(answer.witness.iter().map(|firings| format!("  {run}: {}", sequence(firings, " "))));
        lines.extend(answer.trace.iter().map(|steps| format!("  trace: {}", sequence(steps, "; "))));
        lines.extend(answer.proof.iter().chain(&answer.limit).map(|reason| format!("  {reason}")));
    }
    if answers.len() != 1 {
        let tally = [Some(true), Some(false), None].map(|holds| {
            format!("{} {}", answers.iter().filter(|it| it.holds == holds).count(), word(holds))
        });
        lines.push(format!("\n{}: {}", count(answers.len(), "question"), tally.join(", ")));
    }
    lines
}

fn sequence(items: &[String], separator: &str) -> String {
    match items.len() {
        0 => "at the start, before any step".to_owned(),
        1..=SHOWN_FIRINGS => items.join(separator),
        all => format!("{} ... ({all} in all; `--json` lists them)", items[..SHOWN_FIRINGS].join(separator)),
    }
}
