//! `tokenrail completions`.

use std::path::PathBuf;

use clap::CommandFactory;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;
use serde_json::json;

use super::{Outcome, Status, output};
use crate::examples;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shell that is to load the script
    shell: Shell,
    /// Write to this file rather than to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    // Only here, since `init` has a better answer to a wrong name than the parser would give.
    let names = PossibleValuesParser::new(examples::ALL.iter().map(|example| example.name));
    let mut command = super::Arguments::command()
        .mut_subcommand("init", |init| init.mut_arg("example", |example| example.value_parser(names)));
    // Into memory, since the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "tokenrail", &mut script);
    arguments.output.iter().try_for_each(|path| output::file(path, &script))?;
    let script = String::from_utf8_lossy(&script);
    if json {
        output::json(&json!({"shell": arguments.shell.to_string(), "script": script}))?;
    } else if arguments.output.is_none() {
        output::raw(&script)?;
    }
    Ok(Status::Done)
}
