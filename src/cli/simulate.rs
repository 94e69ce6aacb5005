//! `tokenrail simulate`.

use std::num::{NonZeroU64, NonZeroUsize};

use super::Outcome;
use super::figures::{FigureArguments, Terminal};
use super::report::Given;
use crate::{Method, SearchOptions, SimulateOptions};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub figures: FigureArguments,
    /// Go on until each interval's half-width is this part of the value [default: as the model says, else 0.01]
    #[arg(long, value_name = "REL")]
    precision: Option<f64>,
    /// Make so many runs for each figure, whatever precision they give
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroU64>,
    /// The probability that an interval holds the true value [default: as the model says, else 0.95]
    #[arg(long, value_name = "LEVEL")]
    confidence: Option<f64>,
    /// How to estimate a probability that may be rare
    #[arg(long, value_name = "METHOD", default_value = "auto")]
    method: Method,
    /// Chooses the random streams
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The most threads to use; the result does not depend on it
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

pub(super) fn options(arguments: &Arguments) -> SimulateOptions {
    let Arguments { ref figures, precision, runs, confidence, method, seed, threads } = *arguments;
    let search = SearchOptions { seed, threads, time_limit: figures.time_limit, ..SearchOptions::default() };
    SimulateOptions { selection: figures.selection(), precision, confidence, runs, method, search }
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let (figures, options) = (&arguments.figures, options(arguments));
    let report = figures.report.prepare(&Given::own())?;
    let model = figures.model.load_any()?;
    let found = model.simulate_watched(&options, &Terminal::start("simulating"))?;
    figures.deliver(&model, found, (report, Some(options.search.seed)), json)
}
