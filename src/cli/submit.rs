//! `tokenrail submit`.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::json;

use super::shard::{Invocation, Task, absolute};
use super::{Outcome, Status, output};
use crate::cluster::MOST_SHARDS;
use crate::cluster::slurm::Submission;
use crate::{Diagnostic, Error};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The number of tasks in the job array
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_SHARDS as i64))]
    shards: u32,
    /// Where the parts, the logs and the result go; the nodes must share it
    #[arg(long, value_name = "FOLDER", default_value = "parts")]
    folder: PathBuf,
    /// Print the script, and submit nothing
    #[arg(long)]
    print: bool,
    /// Pass this to sbatch, as in --sbatch=--partition=long; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, value_parser = option)]
    sbatch: Vec<String>,
    /// The tokenrail command on the nodes [default: this one]
    #[arg(long, value_name = "PATH")]
    program: Option<String>,
    /// The study: `faults`, `simulate` or `solve`, with its model and options
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    study: Vec<String>,
}

fn option(text: &str) -> Result<String, String> {
    let problem = || "expected one option with its value, such as --time=2:00:00".to_owned();
    text.starts_with('-').then(|| text.to_owned()).ok_or_else(problem)
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let invocation = Invocation::parse(&arguments.study)?;
    if let Some(option) = invocation.given.options(|id| ["shard", "time_limit"].contains(&id)).first() {
        let error = Diagnostic::error(format!("a study that is submitted cannot take `{option}`"));
        return Err(error.hint("`--shards` splits it, and `--sbatch=--time=...` limits each task").into());
    }
    let folder = absolute(&arguments.folder)?;
    if folder.contains('\\') {
        return Err(Diagnostic::error(format!(
            "Slurm cannot write logs to `{folder}`, which has a backslash"
        ))
        .into());
    }
    let own = || std::env::current_exe().map_or(Ok("tokenrail".to_owned()), |path| absolute(&path));
    let submission = Submission {
        program: arguments.program.clone().map_or_else(own, Ok)?,
        study: invocation.perform(Task::Check, json)?.0,
        shards: arguments.shards as usize,
        folder,
        sbatch: arguments.sbatch.clone(),
        shard_options: invocation.given.options(|id| id == "threads"),
        merge_options: invocation
            .given
            .options(|id| ["threads", "json", "output", "to", "suite", "report"].contains(&id)),
        result: if invocation.given.options(|id| id == "json").is_empty() {
            "result.txt"
        } else {
            "result.json"
        },
    };
    let wanted = submission.wanted();
    let (script, result) =
        (submission.script(&wanted), format!("{}/{}", submission.folder, submission.result));
    if arguments.print {
        let printed = if json {
            output::json(&json!({"script": script, "shards": wanted, "result": result}))
        } else {
            output::raw(&script)
        };
        return printed.map(|()| Status::Done);
    }
    let mut jobs = submit(&script)?;
    let (merge, array) = (jobs.pop().unwrap_or_default(), jobs.pop());
    if json {
        output::json(&json!({"array_job": array, "merge_job": merge, "shards": wanted, "result": result}))?;
    } else {
        let tasks = |job| {
            format!("Job {job} runs {} of {}.", wanted.len(), output::count(submission.shards, "shard"))
        };
        let first = array.map_or("All parts are there already.".to_owned(), tasks);
        output::lines(&[first, format!("Job {merge} merges the parts into {result}.")])?;
    }
    Ok(Status::Done)
}

/// Runs the script, and gives the ids of the jobs. What `sbatch` has to say goes to standard error.
fn submit(script: &str) -> Result<Vec<String>, Error> {
    let ran =
        Command::new("sh").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().and_then(|mut shell| {
            // A shell that has ended early is told by its status.
            let _ = shell.stdin.take().map(|mut stdin| stdin.write_all(script.as_bytes()));
            shell.wait_with_output()
        });
    let ran = ran.map_err(|error| Diagnostic::error(format!("cannot run `sh`: {error}")))?;
    let jobs: Vec<String> = String::from_utf8_lossy(&ran.stdout).lines().map(str::to_owned).collect();
    let (message, hint) = match (ran.status.code(), jobs.first()) {
        (Some(0), _) => return Ok(jobs),
        (Some(127), _) => (
            "there is no `sbatch` here".to_owned(),
            "submit on a login node, or take the script with `--print`",
        ),
        (_, None) => ("the study was not submitted".to_owned(), "`--print` shows the script"),
        (_, Some(job)) => (
            format!("job {job} runs the shards, but the merge was not submitted"),
            "submit again when it has ended",
        ),
    };
    Err(Diagnostic::error(message).hint(hint).into())
}
