//! The options that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use super::output;
use crate::{Error, LoadOptions, Model, SearchOptions};

#[derive(clap::Args)]
pub(super) struct ModelArguments {
    /// An XMI or GraphWalker file, a spec, a net in YAML or PNML, or a SAN, PNPRO or JANI model
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// Take only this state machine, or this net of a PNML file, by name or id; may be repeated
    #[arg(long = "machine", value_name = "NAME")]
    machines: Vec<String>,
    /// Give a parameter or a variable a value; a bare number is seconds where a time is meant
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// Refuse text that is not code, rather than read it as an input or an output
    #[arg(long)]
    strict: bool,
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

impl ModelArguments {
    pub(super) fn options(&self) -> LoadOptions {
        LoadOptions { machines: self.machines.clone(), set: self.set.clone(), strict: self.strict }
    }

    /// Loads a model that can be searched and played, and tells its warnings.
    pub(super) fn load(&self) -> Result<Model, Error> {
        let model = self.load_any()?;
        model.require_searchable().map(|()| model)
    }

    /// Like [`Self::load`], but also takes a model with any random delays.
    pub(super) fn load_any(&self) -> Result<Model, Error> {
        let model = Model::load(&self.path, &self.options())?;
        output::diagnostics(model.diagnostics());
        Ok(model)
    }
}

#[derive(clap::Args)]
pub(super) struct SearchArguments {
    /// Stop searching after this long, and give what has been found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Stop searching at this many states [default: 2000000; for check, 200000; for a plain net, what fits in memory]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Chooses the random walks of `reach`, and of `generate` on a large net [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The most threads to use; the result does not depend on it
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds".to_owned())
}

impl SearchArguments {
    pub(super) fn options(&self, default: SearchOptions) -> SearchOptions {
        SearchOptions {
            max_states: self.max_states.or(default.max_states),
            time_limit: self.time_limit,
            seed: self.seed.unwrap_or(default.seed),
            threads: self.threads,
            ..default
        }
    }
}
