//! `--report`, and the command line as a report or a part records it.

use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory};

use super::output;
use crate::report::{Page, Provenance};
use crate::{Diagnostic, Error, cluster, text};

/// The ids of the options that change no result, only where and how fast it comes.
pub(super) const PRESENTATION: [&str; 9] =
    ["shard", "threads", "json", "output", "to", "suite", "junit", "steps", "report"];

#[derive(clap::Args)]
pub(super) struct ReportArguments {
    /// Also write the result as one HTML page, with pictures, that needs no network
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// A command with its arguments, as they were given.
pub(super) struct Given {
    pub name: String,
    pub matches: ArgMatches,
}

impl Given {
    /// That of this process, which is known to be valid.
    pub(super) fn own() -> Self {
        let (name, matches) =
            super::Arguments::command().get_matches().remove_subcommand().unwrap_or_default();
        Self { name, matches }
    }

    fn command(&self) -> clap::Command {
        let mut all = super::Arguments::command();
        all.build();
        all.find_subcommand(&self.name).cloned().unwrap_or(all)
    }

    /// The options that were given and that `wanted` accepts by id, each as one word, in a fixed order.
    pub(super) fn options(&self, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let mut words = Vec::new();
        for option in self.command().get_arguments() {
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

    /// The command, the file that it reads, and the options that bear on the result.
    pub(super) fn settings(&self) -> Vec<String> {
        let command = self.command();
        let files =
            command.get_positionals().filter_map(|it| self.matches.get_raw(it.get_id().as_str())).flatten();
        let files = files
            .map(|file| file.to_string_lossy())
            .map(|it| if it.starts_with('-') { format!("./{it}") } else { it.into_owned() });
        [self.name.clone()]
            .into_iter()
            .chain(files)
            .chain(self.options(|id| !PRESENTATION.contains(&id)))
            .collect()
    }

    /// The other files that it writes.
    fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        let command = self.command();
        let ids = ["output", "junit", "suite"].into_iter();
        let ids = ids.filter(move |id| command.get_opts().any(|option| option.get_id() == id));
        ids.filter_map(|id| self.matches.get_one::<PathBuf>(id))
    }
}

/// A report that has been asked for.
pub(super) struct Report {
    path: PathBuf,
    command: String,
    has_time_limit: bool,
}

impl ReportArguments {
    pub(super) fn is_asked(&self) -> bool {
        self.report.is_some()
    }

    /// Comes before any input is read. A bad path shows now rather than after hours.
    pub(super) fn prepare(&self, given: &Given) -> Result<Option<Report>, Error> {
        let Some(path) = self.report.clone() else { return Ok(None) };
        let whole = |path: &Path| std::path::absolute(path).ok();
        if given.outputs().any(|other| whole(other) == whole(&path)) {
            return Err(Diagnostic::error(format!(
                "the report and another output are both `{}`",
                path.display()
            ))
            .into());
        }
        require_folder(&path)?;
        text::inputs::record(true);
        let command = format!("tokenrail {}", cluster::words(&given.settings()));
        Ok(Some(Report { path, command, has_time_limit: !given.options(|id| id == "time_limit").is_empty() }))
    }
}

impl Report {
    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn write(&self, page: Page, seed: Option<u64>) -> Result<(), Error> {
        let provenance = Provenance {
            command: self.command.clone(),
            inputs: text::inputs::hashed(),
            seed,
            has_time_limit: self.has_time_limit,
        };
        output::file(&self.path, page.html(&provenance)?)
    }
}

pub(super) fn require_folder(file: &Path) -> Result<(), Error> {
    match file.with_file_name(".").is_dir() {
        true if file.is_dir() => {
            Err(Diagnostic::error(format!("`{}` is a folder, not a file", file.display())).into())
        }
        true => Ok(()),
        false => Err(Diagnostic::error(format!("the folder of `{}` does not exist", file.display())).into()),
    }
}
