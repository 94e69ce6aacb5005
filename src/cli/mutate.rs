//! `tokenrail mutate`.

use std::path::PathBuf;

use super::options::{ModelArguments, SearchArguments};
use super::output::{self, count};
use super::progress::Progress;
use super::{Outcome, Status};
use crate::{MutantStatus, Score, SearchOptions, Suite};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// A suite in JSON or YAML, generated or written by hand
    #[arg(value_name = "SUITE")]
    suite: PathBuf,
    #[command(flatten)]
    search: SearchArguments,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let model = arguments.model.load()?;
    let (suite, warnings) = Suite::load_with_warnings(&arguments.suite)?;
    output::diagnostics(&warnings);
    let progress = Progress::of("playing mutants");
    let score = model.mutate(&suite, &arguments.search.options(SearchOptions::default()))?;
    drop(progress);
    output::diagnostics(&score.diagnostics);
    if json {
        output::json(&score)?
    } else {
        output::lines(&summary(&score))?
    }
    Ok(Status::of(&score.diagnostics, score.stopped))
}

fn summary(score: &Score) -> Vec<String> {
    let mut lines = Vec::new();
    for result in score.results.iter().filter(|result| result.status == MutantStatus::Survived) {
        lines.push(format!("Survived: {} ({})", result.name, result.id));
        lines.extend(
            result.trace.iter().map(|trace| format!("  these steps would show it: {}", trace.join("; "))),
        );
        lines.extend(result.limit.iter().map(|limit| format!("  it may be equivalent: {limit}")));
    }
    let Score { mutants, killed, equivalent, survived, .. } = *score;
    lines.extend((survived > 0).then(String::new));
    lines.push(format!(
        "{}: {killed} killed, {equivalent} equivalent, {survived} survived",
        count(mutants, "mutant")
    ));
    // Rounded down, so that 100% means all.
    if let Some(permille) = (killed * 1000).checked_div(killed + survived) {
        lines.push(format!(
            "The suite kills {}.{}% of those not proved equivalent.",
            permille / 10,
            permille % 10
        ));
    }
    let unsure = score.results.iter().filter(|result| result.depends_on_choice).count();
    lines.extend((unsure > 0).then(|| format!("{} only if the system chooses so.", count(unsure, "kill"))));
    lines
}
