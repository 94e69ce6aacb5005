//! What `simulate` and `solve` share: choosing figures, watching the work, and printing the results.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::HumanCount;

use super::options::{ModelArguments, seconds};
use super::progress::Progress;
use super::report::{Report, ReportArguments};
use super::{Outcome, Status, output};
use crate::model::dependability::Watcher;
use crate::report::table::{csv, limits, table};
use crate::{Decision, Diagnostic, Figures, Model, Selection};

#[derive(clap::Args)]
pub(super) struct FigureArguments {
    #[command(flatten)]
    pub model: ModelArguments,
    /// Give this measure of the model; may be repeated [default: all]
    #[arg(long = "measure", value_name = "NAME")]
    measures: Vec<String>,
    /// Give this measure, such as 'S=? [up > 0]', 'P=? [F<=8h up == 0]' or 'T=? [F deadlock]'; may be repeated
    #[arg(long = "query", value_name = "TEXT")]
    queries: Vec<String>,
    /// Take the sweep and the measures of this study of the model
    #[arg(long, value_name = "NAME")]
    study: Option<String>,
    /// Give belief and plausibility for a parameter that lies anywhere between two values; may be repeated
    #[arg(long = "interval", value_name = "NAME=LOW..HIGH", value_parser = interval)]
    intervals: Vec<(String, [String; 2])>,
    /// Let exponential delays end only with fixed steps of this length, such as 1h; 0 is continuous time
    #[arg(long, value_name = "TIME")]
    step: Option<String>,
    /// Give a verdict on each figure against this requirement, such as '>= 0.9995'
    #[arg(long, value_name = "TEXT")]
    require: Option<String>,
    /// Rank the uncertain states and the intervals by how much they widen each figure
    #[arg(long)]
    sensitivity: bool,
    /// The form to write [default: by the extension of FILE, else table]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write to this file, and print the table
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub report: ReportArguments,
    /// Stop after this long, and give what has been found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
}

fn interval(text: &str) -> Result<(String, [String; 2]), &'static str> {
    let parts = text.split_once('=').and_then(|(name, ends)| Some((name, ends.split_once("..")?)));
    let (name, (low, high)) = parts.ok_or("expected NAME=LOW..HIGH")?;
    Ok((name.trim().to_owned(), [low, high].map(|end| end.trim().to_owned())))
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

/// Shows the progress, and takes an interrupt as a limit.
pub(super) struct Terminal {
    progress: Progress,
    interrupted: Arc<AtomicBool>,
}

impl Terminal {
    pub(super) fn start(activity: &str) -> Self {
        let interrupted = Arc::default();
        for signal in signal_hook::consts::TERM_SIGNALS {
            // Without a handler an interrupt ends the process as usual, which is no reason not to work.
            let _ = signal_hook::flag::register(*signal, Arc::clone(&interrupted));
        }
        Self { progress: Progress::of(activity), interrupted }
    }
}

impl Watcher for Terminal {
    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    fn simulated(&self, number: usize, all: usize, runs: u64, events: u64) {
        self.progress.say(format!(
            "figure {number} of {all}, {} runs, {} events",
            HumanCount(runs),
            HumanCount(events)
        ));
    }

    fn explored(&self, markings: usize) {
        self.progress.states(markings);
    }
}

impl FigureArguments {
    pub(super) fn selection(&self) -> Selection {
        Selection {
            measures: self.measures.clone(),
            queries: self.queries.clone(),
            study: self.study.clone(),
            intervals: self.intervals.clone(),
            step: self.step.clone(),
            require: self.require.clone(),
            sensitivity: self.sensitivity,
        }
    }

    /// The `seed` is that of a simulation.
    pub(super) fn deliver(
        &self,
        model: &Model,
        mut found: Figures,
        (report, seed): (Option<Report>, Option<u64>),
        json: bool,
    ) -> Outcome {
        // Those of the model itself were told when it was loaded, and a stored result should hold them too.
        found.diagnostics.retain(|it| !model.diagnostics().contains(it));
        output::diagnostics(&found.diagnostics);
        found.diagnostics.splice(..0, model.diagnostics().iter().cloned());
        output::diagnostics(&limits(&found).into_iter().map(Diagnostic::warning).collect::<Vec<_>>());
        let named =
            |extension| self.output.as_ref().is_some_and(|path| output::has_extension(path, &[extension]));
        let by_name = if named("csv") {
            Format::Csv
        } else if named("json") {
            Format::Json
        } else {
            Format::Table
        };
        let text = |format| match format {
            Format::Table => output::harmless(&table(&found)),
            Format::Csv => csv(&found.results),
            Format::Json => output::json_text(&found),
        };
        let chosen = self.to.unwrap_or(by_name);
        // Printed first, so that a file that cannot be written does not lose hours of work.
        output::raw(&text(if json {
            Format::Json
        } else if self.output.is_some() {
            Format::Table
        } else {
            chosen
        }))?;
        self.output.iter().try_for_each(|path| output::file(path, text(chosen)))?;
        if let Some(report) = report {
            report.write(crate::report::of_figures(model.name(), &found, model.diagram().as_ref()), seed)?;
        }
        let any = |verdict| found.results.iter().any(|figure| figure.verdict == Some(verdict));
        if any(Decision::Missed) {
            return Ok(Status::No);
        }
        Ok(Status::of(&found.diagnostics, !found.complete || any(Decision::Undecided)))
    }
}
