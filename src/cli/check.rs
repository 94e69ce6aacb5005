//! `tokenrail check`.

use super::options::{ModelArguments, SearchArguments};
use super::output::{self, count};
use super::progress::Progress;
use super::{Outcome, Status};
use crate::{SearchOptions, Severity};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    search: SearchArguments,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let search = arguments.search.options(SearchOptions::default());
    let progress = Progress::of("checking");
    let report = crate::check(&arguments.model.path, &arguments.model.options(), &search);
    drop(progress);
    output::diagnostics(&report.diagnostics);
    if json {
        output::json(&report)?;
    } else {
        let sizes = [
            (report.state_machines, "state machine"),
            (report.states, "state"),
            (report.transitions, "transition"),
            (report.interactions, "sequence diagram"),
            (report.lifelines, "lifeline"),
            (report.messages, "message"),
        ];
        let sizes: Vec<String> = sizes
            .into_iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, noun)| count(number, noun))
            .collect();
        let found = |severity, noun| {
            count(report.diagnostics.iter().filter(|it| it.severity == severity).count(), noun)
        };
        let verdict = format!("{}, {}", found(Severity::Error, "error"), found(Severity::Warning, "warning"));
        output::lines(
            &(!sizes.is_empty()).then(|| sizes.join(", ")).into_iter().chain([verdict]).collect::<Vec<_>>(),
        )?;
    }
    Ok(if report.readable { Status::of(&report.diagnostics, report.stopped) } else { Status::BadInput })
}
