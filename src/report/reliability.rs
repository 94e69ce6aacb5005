//! What `faults` has found, in words.

use crate::model::faults::{PeriodBound, Reliability, Tolerance, vector_text};

/// A sentence, unless it is the first, and rows of one or two cells.
pub(crate) struct Passage {
    pub head: Option<String>,
    pub rows: Vec<Vec<String>>,
}

/// To twelve digits, which is less than the arithmetic keeps.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 || rounded >= 1e-3 { rounded.to_string() } else { format!("{rounded:e}") }
}

fn reliability(value: f64, complement: f64) -> String {
    if 0.0 < complement && complement < 1e-3 { format!("1 - {}", number(complement)) } else { number(value) }
}

fn row(name: &str, text: String) -> Vec<String> {
    vec![name.to_owned(), text]
}

/// The formula is shown up to so many bytes.
pub(crate) fn passages(found: &Reliability, shown: usize) -> Vec<Passage> {
    let formula = match &found.formula {
        None => "unknown".to_owned(),
        Some(formula) => match formula.match_indices(['+', '-']).find(|(at, _)| *at > shown) {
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
    let mut passages = vec![Passage { head: None, rows: lines }];
    passages.extend(found.target.iter().map(|target| tolerance("Target", target)));
    passages.extend(found.period.iter().flat_map(period));
    passages.extend(combinations(found));
    passages
}

fn tolerance(title: &str, target: &Tolerance) -> Passage {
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
    let rows = target.largest.iter().map(|(name, value)| (name.as_str(), value)).chain(common);
    let head = format!(
        "{title} {wanted}: {verdict}. The largest probabilities that meet it, each with the others as given:"
    );
    Passage { head: Some(head), rows: rows.map(|(name, value)| row(name, bound(value))).collect() }
}

fn period(period: &PeriodBound) -> Vec<Passage> {
    let (length, least) = (
        crate::reach::notation::duration((period.seconds * 1e3).round() as u64),
        reliability(period.reliability, period.unreliability),
    );
    let types = period.transactions.iter().map(|it| {
        let count = it.count.map_or("some".to_owned(), |count| format!("{count} x"));
        vec![format!("{count} {}, each {}", it.name, reliability(1.0 - it.unreliability, it.unreliability))]
    });
    let target = period.target.iter().map(|target| tolerance("Target for the period", target));
    let head = format!("Over {length} the reliability is at least {least}. The worst mix:");
    [Passage { head: Some(head), rows: types.collect() }].into_iter().chain(target).collect()
}

fn combinations(found: &Reliability) -> Option<Passage> {
    let head = match (found.combinations.is_empty(), found.all_combinations) {
        (true, true) => "No combination of faults stops the service.",
        (true, false) => return None,
        (false, true) => "The smallest combinations that stop the service:",
        (false, false) => "The smallest combinations that stop the service; there may be more:",
    };
    let rows = found.combinations.iter().map(|it| {
        let end = if it.safe_state { "" } else { ", which never ends" };
        row(&it.title(), format!("as in {}{end}", vector_text(&it.vector)))
    });
    Some(Passage { head: Some(head.to_owned()), rows: rows.collect() })
}
