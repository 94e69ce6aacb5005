//! `tokenrail explore`.

use indexmap::IndexMap;
use serde::Serialize;

use super::options::{ModelArguments, SearchArguments};
use super::progress::Progress;
use super::{Outcome, Status, output};
use crate::expr::quote_name;
use crate::net::invariants::Invariants;
use crate::{Diagnostic, Exploration, SearchOptions};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Let any waiting timer fire at any moment; in a PIPE file, ignore priorities and which transitions are immediate
    #[arg(long)]
    ignore_timing: bool,
    /// Also list the minimal place and transition invariants
    #[arg(long)]
    invariants: bool,
    /// Stop looking for invariants of each kind after so many million steps
    #[arg(long, value_name = "MILLIONS", default_value_t = 500, requires = "invariants")]
    invariant_effort: usize,
    /// Stop searching a plain net when its markings take this much, such as 500M or 8G [default: 4G, or half the machine's if less]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_memory: Option<usize>,
    #[command(flatten)]
    search: SearchArguments,
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size of at least 1M, such as 500M or 8G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).ok_or(EXPECTED)?);
    let mebibytes = match unit.to_lowercase().as_str() {
        "m" | "mb" | "mib" => 1.0,
        "g" | "gb" | "gib" => 1024.0,
        _ => return Err(EXPECTED),
    } * number.trim().parse::<f64>().map_err(|_| EXPECTED)?;
    if mebibytes >= 1.0 { Ok((mebibytes * f64::from(1 << 20)) as usize) } else { Err(EXPECTED) }
}

#[derive(Serialize)]
struct Answer<'a> {
    #[serde(flatten)]
    graph: &'a Exploration,
    #[serde(skip_serializing_if = "Option::is_none")]
    invariants: Option<&'a Invariants>,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let options = arguments.search.options(SearchOptions {
        ignore_timing: arguments.ignore_timing,
        max_memory: arguments.max_memory,
        ..SearchOptions::default()
    });
    let model = if arguments.ignore_timing { arguments.model.load_any()? } else { arguments.model.load()? };
    let progress = Progress::start();
    let effort = arguments.invariant_effort;
    let invariants = arguments.invariants.then(|| model.invariants(effort.saturating_mul(1_000_000)));
    let mut found = model.explore_watched(&options, &mut |states| progress.states(states));
    drop(progress);
    if invariants.as_ref().is_some_and(|invariants| !invariants.complete) {
        found.stopped = true;
        found.diagnostics.push(
            Diagnostic::warning(format!(
                "there may be more invariants: finding them takes over {effort} million steps, or weights of over 63 bits"
            ))
            .hint("raise `--invariant-effort`"),
        );
    }
    output::diagnostics(&found.diagnostics);
    if json {
        output::json(&Answer { graph: &found, invariants: invariants.as_ref() })?
    } else {
        output::lines(&[summary(&found), invariants.as_ref().map(listing).unwrap_or_default()].concat())?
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
    if !found.unbounded.is_empty() {
        rows.insert(rows.len() - 1, ("unbounded", list(&found.unbounded)));
    }
    rows.into_iter().map(|(name, value)| format!("{name:<24}{value}")).collect()
}

fn listing(invariants: &Invariants) -> Vec<String> {
    let sum = |terms: &IndexMap<String, i64>| {
        let term = |(id, factor): (&String, &i64)| match factor {
            1 => quote_name(id),
            _ => format!("{factor} * {}", quote_name(id)),
        };
        terms.iter().map(term).collect::<Vec<_>>().join(" + ")
    };
    let at_least = if invariants.complete { "" } else { "at least " };
    let mut lines = vec![format!("{:<24}{at_least}{}", "place invariants", invariants.places.len())];
    lines.extend(invariants.places.iter().map(|it| format!("  {} == {}", sum(&it.weights), it.tokens)));
    lines.push(format!("{:<24}{at_least}{}", "transition invariants", invariants.transitions.len()));
    lines.extend(invariants.transitions.iter().map(|it| format!("  {}", sum(&it.firings))));
    lines
}
