//! `--shard`, and what it has in common with `merge` and `submit`: a command line as a study.

use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use serde_json::json;

use super::figures::FigureArguments;
use super::{Command, Outcome, Status, faults, output, simulate, solve};
use crate::cluster::{Part, Shard, Study, digest};
use crate::model::dependability::Watcher;
use crate::model::shards::{Recorder, Replayer};
use crate::{Diagnostic, Error, Figures, Model, NetFormat};

/// The ids of the options that change no result, only where and how fast it comes.
const PRESENTATION: [&str; 6] = ["shard", "threads", "json", "output", "to", "suite"];

const INDIVISIBLE: &str = "only `faults`, `simulate` and `solve` can be split into shards";

#[derive(clap::Args)]
pub(super) struct Sharded<A: clap::Args> {
    #[command(flatten)]
    pub arguments: A,
    /// Do only share I of N, from 0, and write it as a part for `merge`
    #[arg(long, value_name = "I/N", conflicts_with = "time_limit")]
    pub shard: Option<Shard>,
}

/// What is to be done with a study.
#[derive(Clone, Copy)]
pub(super) enum Task<'a> {
    /// Only make sure that it can be run.
    Check,
    Shard(Shard),
    Merge(&'a [Part]),
}

/// A command line of `faults`, `simulate` or `solve`.
pub(super) struct Invocation {
    name: String,
    matches: ArgMatches,
    command: Command,
}

impl Invocation {
    pub(super) fn parse(
        words: impl IntoIterator<Item = impl Into<std::ffi::OsString>>,
    ) -> Result<Self, Error> {
        let words = ["tokenrail".into()].into_iter().chain(words.into_iter().map(Into::into));
        let parsed = super::Arguments::command()
            .try_get_matches_from::<_, std::ffi::OsString>(words)
            .and_then(|mut all| {
                let command = super::Arguments::from_arg_matches(&all)?.command;
                Ok(all.remove_subcommand().map(|(name, matches)| Self { name, matches, command }))
            });
        let parsed = parsed.map_err(|error| {
            let text = error.to_string();
            let cause: Vec<&str> = text.lines().map(str::trim).take_while(|line| !line.is_empty()).collect();
            Diagnostic::error(format!(
                "in the study's command: {}",
                cause.join(" ").trim_start_matches("error: ")
            ))
        })?;
        Ok((parsed.filter(|it| {
            matches!(it.command, Command::Faults(_) | Command::Simulate(_) | Command::Solve(_))
        }))
        .ok_or_else(|| Diagnostic::error(INDIVISIBLE))?)
    }

    /// The options that were given and that `wanted` accepts by id, each as one word, in a fixed order.
    pub(super) fn options(&self, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let mut all = super::Arguments::command();
        all.build();
        let mut words = Vec::new();
        for option in all.find_subcommand(&self.name).into_iter().flat_map(clap::Command::get_arguments) {
            let (id, Some(long)) = (option.get_id().as_str(), option.get_long()) else { continue };
            if id == "help" || !wanted(id) || self.matches.value_source(id) != Some(ValueSource::CommandLine)
            {
                continue;
            }
            let values = self.matches.get_raw(id).into_iter().flatten();
            let values =
                values.filter(|value| option.get_default_values().iter().all(|default| default != value));
            words.extend(values.map(|value| match option.get_action().takes_values() {
                true => format!("--{long}={}", value.to_string_lossy()),
                false => format!("--{long}"),
            }));
        }
        words
    }

    fn path(&self, id: &str) -> Option<&Path> {
        self.matches.get_one::<PathBuf>(id).map(PathBuf::as_path)
    }

    /// The command, the model, and the options that bear on the result.
    pub(super) fn settings(&self) -> Result<Vec<String>, Error> {
        let model = text(self.path("path").unwrap_or(Path::new("")))?;
        let model = if model.starts_with('-') { format!("./{model}") } else { model };
        Ok([vec![self.name.clone(), model], self.options(|id| !PRESENTATION.contains(&id))].concat())
    }

    fn study<'a>(
        &self,
        models: impl IntoIterator<Item = (&'a Path, &'a Model)>,
        task: Task,
    ) -> Result<Study, Error> {
        let content: Vec<String> =
            models.into_iter().flat_map(|(path, model)| content(path, model)).collect();
        let study = Study::new(self.settings()?, absolute(Path::new("."))?, &content);
        match task {
            Task::Merge(parts) if parts[0].study.fingerprint != study.fingerprint => {
                let stale = |part: &Part| {
                    let message = format!(
                        "`{}` is not of `{}` as it is now, or not of this version of tokenrail",
                        part.location.file, study.command[1]
                    );
                    Diagnostic::error(message)
                        .at(&part.location)
                        .hint("restore the model, or run the shards again")
                };
                Err(Error::new(parts.iter().map(stale).collect()))
            }
            _ => Ok(study),
        }
    }

    pub(super) fn perform(&self, task: Task, json: bool) -> Result<(Study, Status), Error> {
        match &self.command {
            Command::Faults(Sharded { arguments, .. }) => self.mutants(arguments, task, json),
            Command::Simulate(Sharded { arguments, .. }) => {
                let compute = |model: &Model, watcher: &dyn Watcher| {
                    model.simulate_watched(&simulate::options(arguments), watcher)
                };
                self.figures(&arguments.figures, &compute, task, json)
            }
            Command::Solve(Sharded { arguments, .. }) => {
                let compute = |model: &Model, watcher: &dyn Watcher| {
                    model.solve_watched(&solve::options(arguments), watcher)
                };
                self.figures(&arguments.figures, &compute, task, json)
            }
            _ => Err(Diagnostic::error(INDIVISIBLE).into()),
        }
    }

    fn mutants(
        &self,
        arguments: &faults::Arguments,
        task: Task,
        json: bool,
    ) -> Result<(Study, Status), Error> {
        let (model, options) = (arguments.model.load_any()?, arguments.options());
        let campaign = model.campaign(&options)?;
        let study = self.study(campaign.files(), task)?;
        let status = match task {
            Task::Check => Status::Done,
            Task::Shard(shard) => self.deliver(&study, shard, &campaign.share(shard)?, json)?,
            Task::Merge(parts) => {
                faults::report(arguments, &model, &campaign.conclude(Some(works(parts)?))?, json)?
            }
        };
        Ok((study, status))
    }

    fn figures(
        &self,
        arguments: &FigureArguments,
        compute: &dyn Fn(&Model, &dyn Watcher) -> Result<Figures, Error>,
        task: Task,
        json: bool,
    ) -> Result<(Study, Status), Error> {
        let model = arguments.model.load_any()?;
        let study = self.study([(arguments.model.path.as_path(), &model)], task)?;
        let record = |recorder: Recorder| compute(&model, &recorder).map(|_| recorder.finish());
        let status = match task {
            Task::Check => record(Recorder::new(None)).map(|_| Status::Done)?,
            Task::Shard(shard) => self.deliver(&study, shard, &record(Recorder::new(Some(shard)))?, json)?,
            Task::Merge(parts) => {
                arguments.report(&model, compute(&model, &Replayer::new(works(parts)?))?, json)?
            }
        };
        Ok((study, status))
    }

    /// Writes the part. What it has found is for the merge to tell, so that is all of the outcome.
    fn deliver(&self, study: &Study, shard: Shard, work: &impl serde::Serialize, json: bool) -> Outcome {
        let part = Part::text(study.clone(), shard, work)?;
        let Some(file) = self.path("output") else { return output::raw(&part).map(|()| Status::Done) };
        output::file(file, &part, Path::new(&study.command[1]))?;
        if json {
            output::json(
                &json!({"shard": shard, "file": file.to_string_lossy(), "fingerprint": study.fingerprint}),
            )?;
        } else {
            output::lines(&[format!("Part {shard} is in {}.", file.display())])?;
        }
        Ok(Status::Done)
    }
}

fn works<T: serde::de::DeserializeOwned>(parts: &[Part]) -> Result<Vec<T>, Error> {
    parts.iter().map(Part::work).collect()
}

/// The file itself has the measures and the hypothesis, its XMI the uncertain states, and the net all that
/// other files add.
fn content(path: &Path, model: &Model) -> [String; 3] {
    let mut net: serde_json::Map<_, _> =
        serde_json::from_str(&model.convert(NetFormat::Json).text).unwrap_or_default();
    // These hold the paths as they were typed.
    net.shift_remove("elements");
    net.shift_remove("name");
    let [own, drawn] =
        [path, model.drawn_in().unwrap_or(path)].map(|it| digest(&std::fs::read(it).unwrap_or_default()));
    [own, drawn, serde_json::Value::from(net).to_string()]
}

fn text(path: &Path) -> Result<String, Error> {
    let error = || Diagnostic::error(format!("the path `{}` is not valid UTF-8", path.display())).into();
    path.to_str().map(str::to_owned).ok_or_else(error)
}

pub(super) fn absolute(path: &Path) -> Result<String, Error> {
    let error = |error| Diagnostic::error(format!("cannot tell where `{}` is: {error}", path.display()));
    text(&std::path::absolute(path).map_err(error)?.components().collect::<PathBuf>())
}

/// Runs the shard that this process was started for.
pub(super) fn run(shard: Shard, json: bool) -> Outcome {
    let invocation = Invocation::parse(std::env::args_os().skip(1))?;
    if let Some(option) = invocation.options(|id| ["to", "suite"].contains(&id)).first() {
        let error = Diagnostic::error(format!("a shard writes only its part, so it cannot take `{option}`"));
        return Err(error.hint("give that to `merge`").into());
    }
    // Better now than after hours.
    if let Some(file) = invocation.path("output").filter(|file| !file.with_file_name(".").is_dir()) {
        return Err(Diagnostic::error(format!("the folder of `{}` does not exist", file.display())).into());
    }
    Ok(invocation.perform(Task::Shard(shard), json)?.1)
}
