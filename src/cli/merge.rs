//! `tokenrail merge`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::Outcome;
use super::shard::{Invocation, Task, absolute};
use crate::{Diagnostic, cluster};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The files that `--shard` wrote, in any order
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    /// Write the result to this file, as the sharded command would
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// For `simulate` and `solve`: the form to write
    #[arg(long, value_name = "FORMAT")]
    to: Option<String>,
    /// For `faults`: write the scenarios to this file
    #[arg(long, value_name = "FILE")]
    suite: Option<PathBuf>,
    /// Also write the result as one HTML page, as the sharded command would
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// The most threads to use; the result does not depend on it
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let parts = cluster::gather(&arguments.parts)?;
    let study = &parts[0].study;
    // A part says what to compute, and never where to write.
    if Invocation::parse(&study.command)?.settings()? != study.command {
        return Err(Diagnostic::error("the part's command is not one that a shard writes")
            .at(&parts[0].location)
            .into());
    }
    let mut words = study.command.clone();
    for (option, path) in
        [("output", &arguments.output), ("suite", &arguments.suite), ("report", &arguments.report)]
    {
        let Some(path) = path else { continue };
        if path
            .canonicalize()
            .is_ok_and(|own| arguments.parts.iter().any(|part| part.canonicalize().is_ok_and(|it| it == own)))
        {
            return Err(
                Diagnostic::error(format!("the output would replace the part `{}`", path.display())).into()
            );
        }
        words.push(format!("--{option}={}", absolute(path)?));
    }
    words.extend(arguments.to.iter().map(|format| format!("--to={format}")));
    words.extend(arguments.threads.map(|threads| format!("--threads={threads}")));
    // The model is read again by the path that the shards had, which diagnostics repeat.
    let (home, model) = (Path::new(&study.directory), Path::new(&study.command[1]));
    let is_home = home.join(model).exists() && std::env::set_current_dir(home).is_ok();
    if !is_home && !model.exists() {
        let error = Diagnostic::error(format!(
            "the model `{}` is neither in {} nor here",
            model.display(),
            home.display()
        ));
        return Err(error.hint("merge in a folder from which that path leads to the model").into());
    }
    Ok(Invocation::parse(words)?.perform(Task::Merge(&parts), json)?.1)
}
