//! `tokenrail solve`.

use super::Outcome;
use super::figures::{FigureArguments, Terminal};
use super::report::Given;
use crate::{SearchOptions, SolveOptions};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub figures: FigureArguments,
    /// Go on until half the distance between the bounds is this part of the value [default: 1e-6]
    #[arg(long, value_name = "REL")]
    precision: Option<f64>,
    /// Give up at this many markings [default: what fits in 1 GiB]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Has no effect, as the solver uses one thread
    #[arg(long, value_name = "N", hide = true)]
    threads: Option<std::num::NonZeroUsize>,
}

pub(super) fn options(arguments: &Arguments) -> SolveOptions {
    let Arguments { ref figures, precision, max_states, threads } = *arguments;
    let search =
        SearchOptions { max_states, threads, time_limit: figures.time_limit, ..SearchOptions::default() };

    SolveOptions { selection: figures.selection(), precision, search }
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let (figures, options) = (&arguments.figures, options(arguments));
    let report = figures.report.prepare(&Given::own())?;
    let model = figures.model.load_any()?;
    let found = model.solve_watched(&options, &Terminal::start("solving"))?;
    figures.deliver(&model, found, (report, None), json)
}
