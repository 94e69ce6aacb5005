//! `tokenrail faults`.

use std::path::PathBuf;

use super::options::{ModelArguments, SearchArguments};
use super::progress::Progress;
use super::{Outcome, Status, output};
use crate::formats::faults::complement;
use crate::model::faults::{FaultOptions, PeriodBound, Reliability, Tolerance, vector_text};
use crate::{Diagnostic, Model, SearchOptions};

/// The text shows a formula up to so many bytes.
const SHOWN: usize = 300;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub model: ModelArguments,
    /// The most uses of each switch in a behaviour vector [default: as the model says, else 64]
    #[arg(long, value_name = "N")]
    depth: Option<u16>,
    /// Give the largest fault probabilities that meet this reliability, such as 0.999999 or 1-1e-15
    #[arg(long, value_name = "RELIABILITY", value_parser = complement)]
    target: Option<f64>,
    /// The same for the reliability over the model's operating period
    #[arg(long, value_name = "RELIABILITY", value_parser = complement)]
    period_target: Option<f64>,
    /// List up to so many of the smallest fault combinations that stop the service
    #[arg(long, value_name = "N", default_value_t = 20)]
    combinations: usize,
    /// Write a test scenario for each of them to this file, as JSON, or YAML if its name ends so
    #[arg(long, value_name = "FILE")]
    suite: Option<PathBuf>,
    /// Write the result to this file, as JSON
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArguments,
}

impl Arguments {
    pub(super) fn options(&self) -> FaultOptions {
        let Self { depth, target, period_target, combinations, .. } = *self;
        FaultOptions {
            depth,
            target,
            period_target,
            combinations,
            search: self.search.options(SearchOptions::default()),
        }
    }
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let (model, options) = (arguments.model.load_any()?, arguments.options());
    let progress = Progress::of("checking mutants");
    let found = model.campaign(&options)?.conclude(None)?;
    drop(progress);
    report(arguments, &model, &found, json)
}

pub(super) fn report(arguments: &Arguments, model: &Model, found: &Reliability, json: bool) -> Outcome {
    let news = found.diagnostics.iter().filter(|it| !model.diagnostics().contains(it)).cloned();
    output::diagnostics(&news.chain(found.limits.iter().map(Diagnostic::warning)).collect::<Vec<_>>());
    // Printed first, so that a file that cannot be written does not lose the work.
    if json {
        output::json(found)?
    } else {
        output::lines(&summary(found))?
    }
    let path = &arguments.model.path;
    arguments.output.iter().try_for_each(|file| output::file(file, &output::json_text(found), path))?;
    if let Some(file) = &arguments.suite {
        let is_yaml = output::has_extension(file, &["yaml", "yml"]);
        output::file(file, &if is_yaml { found.suite.to_yaml() } else { found.suite.to_json() }, path)?;
    }
    Ok(Status::of(&found.diagnostics, !found.limits.is_empty()))
}

/// To twelve digits, which is less than the arithmetic keeps.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 || rounded >= 1e-3 { rounded.to_string() } else { format!("{rounded:e}") }
}

fn reliability(value: f64, complement: f64) -> String {
    if 0.0 < complement && complement < 1e-3 { format!("1 - {}", number(complement)) } else { number(value) }
}

fn row(name: &str, text: impl std::fmt::Display) -> String {
    format!("{name:<13}{text}")
}

fn summary(found: &Reliability) -> Vec<String> {
    let formula = match &found.formula {
        None => "unknown".to_owned(),
        Some(formula) => match formula.match_indices(['+', '-']).find(|(at, _)| *at > SHOWN) {
            None => formula.clone(),
            Some((at, _)) => format!(
                "{}... (--json has all {} terms)",
                &formula[..=at + 1],
                formula.split(" ").count().div_ceil(2)
            ),
        },
    };
    let values: Vec<String> =
        found.probabilities.iter().map(|(name, value)| format!("{name} = {}", number(*value))).collect();
    let low = reliability(found.reliability, found.unreliability);
    let mut lines = vec![row("formula", formula)];
    lines.extend((!values.is_empty()).then(|| row("at", values.join(", "))));
    if found.undecided > 0.0 {
        let high = reliability(found.reliability_high, found.unreliability_low);
        lines.push(row("reliability", format!("at least {low}, at most {high}")));
        lines.push(row(
            "undecided",
            format!("{}, which the formula counts as unreliable", number(found.undecided)),
        ));
    } else {
        lines.push(row("reliability", low));
    }
    let Reliability { mutants, depth, reliable_mutants, unreliable_mutants, undecided_mutants, .. } = found;
    let fates = format!(
        "{reliable_mutants} reliable, {unreliable_mutants} unreliable, {undecided_mutants} undecided"
    );
    lines.push(row("mutants", format!("{mutants} up to depth {depth}: {fates}")));
    lines.push(row(
        "safety",
        match found.safe {
            Some(true) if found.invariants.is_empty() => {
                "nothing to break, as the model has no invariant".to_owned()
            }
            Some(true) => {
                let scope = if found.is_bounded { " within the bounds" } else { "" };
                format!("no mutant{scope} breaks {} under any timing", found.invariants.join(", "))
            }
            Some(false) => "VIOLATED".to_owned(),
            None => "unknown".to_owned(),
        },
    ));
    lines.extend(found.target.iter().flat_map(|target| tolerance("Target", target)));
    lines.extend(found.period.iter().flat_map(period));
    lines.extend(combinations(found));
    lines
}

fn tolerance(title: &str, target: &Tolerance) -> Vec<String> {
    let wanted = reliability(1.0 - target.unreliability, target.unreliability);
    let verdict = target.met.map_or("undecided", |met| if met { "met" } else { "missed" });
    // Rounded down, so that what is shown still meets the target.
    let bound = |value: &Option<f64>| match *value {
        None => "none is small enough".to_owned(),
        Some(value) if value < 1e-300 => "0".to_owned(),
        Some(value) => {
            let unit = 10_f64.powi(value.log10().floor() as i32 - 5);
            number((value / unit).floor() * unit)
        }
    };
    let common = (target.largest.len() > 1).then_some(("all at one value", &target.largest_common));
    let rows: Vec<_> =
        target.largest.iter().map(|(name, value)| (name.as_str(), value)).chain(common).collect();
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let head = format!(
        "\n{title} {wanted}: {verdict}. The largest probabilities that meet it, each with the others as given:"
    );
    [head]
        .into_iter()
        .chain(rows.iter().map(|(name, value)| format!("  {name:<width$}  {}", bound(value))))
        .collect()
}

fn period(period: &PeriodBound) -> Vec<String> {
    let (length, least) = (
        crate::reach::notation::duration((period.seconds * 1e3).round() as u64),
        reliability(period.reliability, period.unreliability),
    );
    let types = period.transactions.iter().map(|it| {
        let count = it.count.map_or("some".to_owned(), |count| format!("{count} x"));
        format!("  {count} {}, each {}", it.name, reliability(1.0 - it.unreliability, it.unreliability))
    });
    let target = period.target.iter().flat_map(|target| tolerance("Target for the period", target));
    [format!("\nOver {length} the reliability is at least {least}. The worst mix:")]
        .into_iter()
        .chain(types)
        .chain(target)
        .collect()
}

fn combinations(found: &Reliability) -> Vec<String> {
    let head = match (found.combinations.is_empty(), found.all_combinations) {
        (true, true) => "\nNo combination of faults stops the service.",
        (true, false) => return Vec::new(),
        (false, true) => "\nThe smallest combinations that stop the service:",
        (false, false) => "\nThe smallest combinations that stop the service; there may be more:",
    };
    let width = found.combinations.iter().map(|it| it.title().chars().count()).max().unwrap_or(0);
    let rows = found.combinations.iter().map(|it| {
        let end = if it.safe_state { "" } else { ", which never ends" };
        format!("  {:<width$}  as in {}{end}", it.title(), vector_text(&it.vector))
    });
    [head.to_owned()].into_iter().chain(rows).collect()
}
