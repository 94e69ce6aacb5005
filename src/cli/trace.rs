//! `tokenrail trace`.

use std::path::PathBuf;

use super::options::ModelArguments;
use super::{Outcome, Status, output, scenario};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// One step each: `Signal`, `Signal(arg=1)`, `wait 15s` or `cycle`, followed by any `input=value`.
    /// A first `given name=value ...` chooses starting values
    #[arg(value_name = "EVENT")]
    events: Vec<String>,
    /// Write the scenario to this file, as JSON or YAML by its extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let model = arguments.model.load()?;
    let trace = model.trace(&arguments.events)?;
    if let Some(path) = &arguments.output {
        output::document(path, || output::json_text(&trace.scenario), &trace.scenario)?;
    }
    if json {
        output::json(&trace.scenario)?
    } else {
        output::lines(&scenario::lines(&trace.scenario))?
    }
    output::diagnostics(&trace.diagnostics);
    Ok(Status::of(&trace.diagnostics, false))
}
