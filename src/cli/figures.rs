//! What `simulate` and `solve` share: choosing figures, watching the work, and printing the results.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indexmap::IndexSet;
use indicatif::HumanCount;

use super::options::{ModelArguments, seconds};
use super::progress::Progress;
use super::{Outcome, Status, output};
use crate::model::dependability::Watcher;
use crate::{Diagnostic, Figure, Figures, Model, Selection};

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
    /// The form to write [default: by the extension of FILE, else table]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write to this file, and print the table
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Stop after this long, and give what has been found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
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
        }
    }

    pub(super) fn report(&self, model: &Model, mut found: Figures, json: bool) -> Outcome {
        // Those of the model itself were told when it was loaded, and a stored result should hold them too.
        found.diagnostics.retain(|it| !model.diagnostics().contains(it));
        output::diagnostics(&found.diagnostics);
        found.diagnostics.splice(..0, model.diagnostics().iter().cloned());
        let limits = found
            .results
            .iter()
            .filter_map(|it| Some(format!("`{}` is incomplete: {}", it.measure, it.limit.as_ref()?)));
        output::diagnostics(
            &limits.collect::<IndexSet<_>>().into_iter().map(Diagnostic::warning).collect::<Vec<_>>(),
        );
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
        self.output.iter().try_for_each(|path| output::file(path, &text(chosen), &self.model.path))?;
        Ok(Status::of(&found.diagnostics, !found.complete))
    }
}

/// The parameters that some figure sweeps.
fn swept(results: &[Figure]) -> Vec<&str> {
    let names = results.iter().flat_map(|figure| &figure.swept).map(|(name, _)| name.as_str());
    names.collect::<IndexSet<_>>().into_iter().collect()
}

fn parameter(figure: &Figure, name: &str) -> String {
    figure
        .parameters
        .get(name)
        .map_or_else(String::new, |it| it.as_str().map_or_else(|| it.to_string(), str::to_owned))
}

fn csv(results: &[Figure]) -> String {
    let (names, mut writer) = (swept(results), csv::Writer::from_writer(Vec::new()));
    // Rows of one length, written to memory, cannot fail.
    let _ = writer.write_record(names.iter().chain(&["measure", "value", "low", "high", "method", "limit"]));
    for figure in results {
        let numbers = [figure.value, figure.low, figure.high]
            .map(|it| it.map_or_else(String::new, |it| format!("{it:?}")));
        let words = [&figure.method, &figure.limit].map(|it| it.clone().unwrap_or_default());
        let parameters = names.iter().map(|name| parameter(figure, name));
        let _ = writer.write_record(parameters.chain([figure.measure.clone()]).chain(numbers).chain(words));
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// The value and its bounds, to two digits of their distance and at most ten in all. Bounds are rounded outward.
fn numbers(figure: &Figure) -> [String; 3] {
    let size = [figure.value, figure.low, figure.high]
        .iter()
        .flatten()
        .fold(0.0, |size: f64, it| size.max(it.abs()));
    let magnitude = if size.is_normal() { size.log10().floor() as i32 } else { 0 };
    // By the nearer bound, so that 0.9998 between 0.94 and 1 is not shown as 1.
    let width = figure.low.zip(figure.high).map(|(low, high)| {
        let sides = figure.value.into_iter().flat_map(|value| [value - low, high - value]);
        sides.filter(|side| *side > 0.0).fold(high - low, |width, side| width.min(2.0 * side))
    });
    let last = width
        .map_or(magnitude - 5, |width| (width.log10().floor().max(-400.0) as i32 - 1).max(magnitude - 9));
    let show = |number: Option<f64>, round: fn(f64) -> f64| match number {
        None => "unknown".to_owned(),
        Some(f64::INFINITY) => "infinite".to_owned(),
        Some(number) if number == 0.0 || (width == Some(0.0) && number.to_string().len() <= 12) => {
            number.to_string()
        }
        Some(number) if magnitude < -290 => format!("{number:e}"),
        Some(number) => {
            let rounded = round(number / 10_f64.powi(last)) * 10_f64.powi(last);
            match magnitude {
                -4..=9 => format!("{rounded:.*}", (-last).max(0) as usize),
                _ => format!("{rounded:.*e}", (magnitude - last).max(0) as usize),
            }
        }
    };
    [show(figure.value, f64::round), show(figure.low, f64::floor), show(figure.high, f64::ceil)]
}

fn table(found: &Figures) -> String {
    let (names, effort) = (swept(&found.results), if found.confidence.is_some() { "runs" } else { "states" });
    let header = names.iter().copied().chain(["measure", "value", "low", "high", effort, "method"]);
    let mut rows = vec![header.map(str::to_owned).collect::<Vec<_>>()];
    for figure in &found.results {
        let typed = |name: &&str| {
            figure
                .swept
                .iter()
                .find(|(own, _)| own == name)
                .map_or_else(|| parameter(figure, name), |it| it.1.clone())
        };
        let effort = figure
            .runs
            .or(figure.states.map(|states| states as u64))
            .map_or_else(String::new, |it| it.to_string());
        let method: Vec<&str> =
            figure.method.as_deref().into_iter().chain(figure.limit.as_ref().map(|_| "incomplete")).collect();
        let cells = names.iter().map(typed).chain([figure.measure.clone()]).chain(numbers(figure));
        rows.push(cells.chain([effort, method.join(", ")]).collect());
    }
    let widths: Vec<usize> = (0..rows[0].len())
        .map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")).collect();
        format!("{}\n", cells.trim_end())
    };
    let footer = found.confidence.map(|confidence| {
        let percent = (confidence * 1e12).round() / 1e10;
        format!("Each interval has {percent}% confidence. {} events.\n", HumanCount(found.events))
    });
    rows.iter().map(line).chain(footer).collect()
}
