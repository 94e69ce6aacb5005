//! `--shard`, and what it has in common with `merge` and `submit`: a command line as a study.

use std::path::{Path, PathBuf};

use clap::{CommandFactory, FromArgMatches};
use serde_json::json;

use super::figures::FigureArguments;
use super::report::{Given, require_folder};
use super::{Command, Outcome, Status, faults, output, simulate, solve};
use crate::cluster::{Part, Shard, Study, digest};
use crate::model::dependability::Watcher;
use crate::model::shards::{Recorder, Replayer};
use crate::{Diagnostic, Error, Figures, Model, NetFormat};

type Compute<'a> = dyn Fn(&Model, &dyn Watcher) -> Result<Figures, Error> + 'a;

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
    pub given: Given,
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
                Ok(all
                    .remove_subcommand()
                    .map(|(name, matches)| Self { given: Given { name, matches }, command }))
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

    fn path(&self, id: &str) -> Option<&Path> {
        self.given.matches.get_one::<PathBuf>(id).map(PathBuf::as_path)
    }

    /// The command, the model, and the options that bear on the result.
    pub(super) fn settings(&self) -> Result<Vec<String>, Error> {
        text(self.path("path").unwrap_or(Path::new(""))).map(|_| self.given.settings())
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
                let seed = Some(simulate::options(arguments).search.seed);
                self.figures(&arguments.figures, (&compute, seed), task, json)
            }
            Command::Solve(Sharded { arguments, .. }) => {
                let compute = |model: &Model, watcher: &dyn Watcher| {
                    model.solve_watched(&solve::options(arguments), watcher)
                };
                self.figures(&arguments.figures, (&compute, None), task, json)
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
        let report = arguments.report.prepare(&self.given)?;
        let (model, options) = (arguments.model.load_any()?, arguments.options());
        let campaign = model.campaign(&options)?;
        let study = self.study(campaign.files(), task)?;
        let status = match task {
            Task::Check => Status::Done,
            Task::Shard(shard) => self.deliver(&study, shard, &campaign.share(shard)?, json)?,
            Task::Merge(parts) => {
                faults::deliver(arguments, &model, &campaign.conclude(Some(works(parts)?))?, report, json)?
            }
        };
        Ok((study, status))
    }

    fn figures(
        &self,
        arguments: &FigureArguments,
        (compute, seed): (&Compute, Option<u64>),
        task: Task,
        json: bool,
    ) -> Result<(Study, Status), Error> {
        let report = arguments.report.prepare(&self.given)?;
        let model = arguments.model.load_any()?;
        let study = self.study([(arguments.model.path.as_path(), &model)], task)?;
        let record = |recorder: Recorder| compute(&model, &recorder).map(|_| recorder.finish());
        let status = match task {
            Task::Check => record(Recorder::new(None)).map(|_| Status::Done)?,
            Task::Shard(shard) => self.deliver(&study, shard, &record(Recorder::new(Some(shard)))?, json)?,
            Task::Merge(parts) => arguments.deliver(
                &model,
                compute(&model, &Replayer::new(works(parts)?))?,
                (report, seed),
                json,
            )?,
        };
        Ok((study, status))
    }

    /// Writes the part. What it has found is for the merge to tell, so that is all of the outcome.
    fn deliver(&self, study: &Study, shard: Shard, work: &impl serde::Serialize, json: bool) -> Outcome {
        let part = Part::text(study.clone(), shard, work)?;
        let Some(file) = self.path("output") else { return output::raw(&part).map(|()| Status::Done) };
        output::file(file, &part)?;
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
    if let Some(option) = invocation.given.options(|id| ["to", "suite", "report"].contains(&id)).first() {
        let error = Diagnostic::error(format!("a shard writes only its part, so it cannot take `{option}`"));
        return Err(error.hint("give that to `merge`").into());
    }
    // Better now than after hours.
    invocation.path("output").into_iter().try_for_each(require_folder)?;
    Ok(invocation.perform(Task::Shard(shard), json)?.1)
}
