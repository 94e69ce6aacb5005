//! `tokenrail explore`.

use super::options::{ModelArguments, SearchArguments};
use super::{Outcome, Status, output};
use crate::{Exploration, SearchOptions};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Let any waiting timer fire at any moment
    #[arg(long)]
    ignore_timing: bool,
    #[command(flatten)]
    search: SearchArguments,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let options = arguments
        .search
        .options(SearchOptions { ignore_timing: arguments.ignore_timing, ..SearchOptions::default() });
    let found = arguments.model.load()?.explore(&options);
    output::diagnostics(&found.diagnostics);
    if json {
        output::json(&found)?
    } else {
        output::lines(&summary(&found))?
    }
    Ok(Status::of(&found.diagnostics, found.stopped))
}

fn summary(found: &Exploration) -> Vec<String> {
    let at_least = if found.complete { "" } else { "at least " };
    let list = |ids: &[String]| if ids.is_empty() { "none".to_owned() } else { ids.join(", ") };
    let mut rows = vec![
        ("states", format!("{at_least}{}", found.states)),
        ("edges", format!("{at_least}{}", found.edges)),
        ("deadlock", found.deadlock.map_or("unknown", |found| if found { "yes" } else { "no" }).to_owned()),
        ("dead transitions", list(&found.dead_transitions)),
        ("most tokens in a place", format!("{at_least}{}", found.max_tokens_in_place)),
        ("complete", found.limit.as_ref().map_or_else(|| "yes".to_owned(), |limit| format!("no: {limit}"))),
    ];
    if !found.undecided_transitions.is_empty() {
        rows.insert(4, ("undecided transitions", list(&found.undecided_transitions)));
    }
    rows.into_iter().map(|(name, value)| format!("{name:<24}{value}")).collect()
}
