//! `tokenrail faults`.

use std::path::PathBuf;

use super::options::{ModelArguments, SearchArguments};
use super::progress::Progress;
use super::report::{Given, Report, ReportArguments};
use super::{Outcome, Status, output};
use crate::formats::faults::complement;
use crate::model::faults::{FaultOptions, Reliability};
use crate::report::reliability::{Passage, passages};
use crate::{Diagnostic, Model, SearchOptions};

/// The text shows a formula up to so many bytes.
const SHOWN: usize = 300;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub model: ModelArguments,
    /// The most uses of each switch in a behaviour vector [default: as the model says, else 64]
    #[arg(long, value_name = "N")]
    depth: Option<u16>,
    /// Give the largest fault probabilities that meet this reliability, such as 0.999999 or 1-1e-15
    #[arg(long, value_name = "RELIABILITY", value_parser = complement)]
    target: Option<f64>,
    /// The same for the reliability over the model's operating period
    #[arg(long, value_name = "RELIABILITY", value_parser = complement)]
    period_target: Option<f64>,
    /// List up to so many of the smallest fault combinations that stop the service
    #[arg(long, value_name = "N", default_value_t = 20)]
    combinations: usize,
    /// Write a test scenario for each of them to this file, as JSON, or YAML if its name ends so
    #[arg(long, value_name = "FILE")]
    suite: Option<PathBuf>,
    /// Write the result to this file, as JSON
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub report: ReportArguments,
    #[command(flatten)]
    search: SearchArguments,
}

impl Arguments {
    pub(super) fn options(&self) -> FaultOptions {
        let Self { depth, target, period_target, combinations, .. } = *self;
        FaultOptions {
            depth,
            target,
            period_target,
            combinations,
            curves: self.report.is_asked(),
            search: self.search.options(SearchOptions::default()),
        }
    }
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let report = arguments.report.prepare(&Given::own())?;
    let (model, options) = (arguments.model.load_any()?, arguments.options());
    let progress = Progress::of("checking mutants");
    let found = model.campaign(&options)?.conclude(None)?;
    drop(progress);
    deliver(arguments, &model, &found, report, json)
}

pub(super) fn deliver(
    arguments: &Arguments,
    model: &Model,
    found: &Reliability,
    report: Option<Report>,
    json: bool,
) -> Outcome {
    let news = found.diagnostics.iter().filter(|it| !model.diagnostics().contains(it)).cloned();
    output::diagnostics(&news.chain(found.limits.iter().map(Diagnostic::warning)).collect::<Vec<_>>());
    // Printed first, so that a file that cannot be written does not lose the work.
    if json {
        output::json(found)?
    } else {
        output::lines(&summary(found))?
    }

    arguments.output.iter().try_for_each(|file| output::file(file, output::json_text(found)))?;
    if let Some(file) = &arguments.suite {
        output::document(file, || found.suite.to_json(), &found.suite)?;
    }
    report.iter().try_for_each(|it| it.write(crate::report::of_faults(found), None))?;
    Ok(Status::of(&found.diagnostics, !found.limits.is_empty()))
}

fn summary(found: &Reliability) -> Vec<String> {
    let lines = |Passage { head, rows }: Passage| {
        let widest = rows.iter().map(|row| row[0].chars().count()).max().unwrap_or(0);
        let (indent, width) = if head.is_some() { ("  ", widest + 2) } else { ("", 13) };
        let line = move |row: Vec<String>| {
            format!("{indent}{:<width$}{}", row[0], row[1..].concat()).trim_end().to_owned()
        };
        head.map(|head| format!("\n{head}")).into_iter().chain(rows.into_iter().map(line))
    };
    passages(found, SHOWN).into_iter().flat_map(lines).collect()
}
