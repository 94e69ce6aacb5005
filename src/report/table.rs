//! Figures as a table for people, and as CSV.

use indexmap::IndexSet;
use indicatif::HumanCount;

use crate::model::dependability::{Decision, Estimate, Figure, Figures, Influence};

/// The parameters that some figure sweeps.
fn swept(results: &[Figure]) -> Vec<&str> {
    let names = results.iter().flat_map(|figure| &figure.swept).map(|(name, _)| name.as_str());
    names.collect::<IndexSet<_>>().into_iter().collect()
}

fn parameter(figure: &Figure, name: &str) -> String {
    figure
        .parameters
        .get(name)
        .map_or_else(String::new, |it| it.as_str().map_or_else(|| it.to_string(), str::to_owned))
}

fn word(verdict: Decision) -> &'static str {
    match verdict {
        Decision::Met => "met",
        Decision::Missed => "missed",
        Decision::Undecided => "undecided",
    }
}

/// Columns for belief functions and for verdicts come only if some figure has such.
pub(crate) fn csv(results: &[Figure]) -> String {
    const BELIEF: [&str; 4] = ["belief_low", "belief_high", "plausibility_low", "plausibility_high"];
    let (names, mut writer) = (swept(results), csv::Writer::from_writer(Vec::new()));
    let believed = results.iter().any(|figure| figure.belief.is_some());
    let judged = results.iter().any(|figure| figure.verdict.is_some());
    let more = BELIEF.iter().filter(|_| believed).chain(["requirement", "verdict"].iter().filter(|_| judged));
    // Rows of one length, written to memory, cannot fail.
    let _ = writer.write_record(
        names.iter().chain(&["measure", "value", "low", "high", "method", "limit"]).chain(more),
    );
    let number = |it: Option<f64>| it.map_or_else(String::new, |it| format!("{it:?}"));
    for figure in results {
        let mut row: Vec<String> = names.iter().map(|name| parameter(figure, name)).collect();
        row.push(figure.measure.clone());
        row.extend([figure.value, figure.low, figure.high].map(number));
        row.extend([&figure.method, &figure.limit].map(|it| it.clone().unwrap_or_default()));
        for end in [figure.belief, figure.plausibility].into_iter().filter(|_| believed) {
            row.extend([end.and_then(|it| it.low), end.and_then(|it| it.high)].map(number));
        }
        let verdict = [figure.requirement.as_deref(), figure.verdict.map(word)];
        row.extend(verdict.into_iter().filter(|_| judged).map(|it| it.unwrap_or_default().to_owned()));
        let _ = writer.write_record(&row);
        for Influence { source, remaining } in &figure.sensitivity {
            let own = [format!("{}: width if {source} is known", figure.measure)].into_iter();
            let cells = own.chain([remaining.value, remaining.low, remaining.high].map(number));
            let cells =
                row[..names.len()].iter().cloned().chain(cells).chain(std::iter::repeat(String::new()));
            let _ = writer.write_record(cells.take(row.len()));
        }
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// The value and its bounds, to two digits of their distance and at most ten in all. Bounds are rounded outward.
fn numbers(figure: Estimate) -> [String; 3] {
    let size = [figure.value, figure.low, figure.high]
        .iter()
        .flatten()
        .fold(0.0, |size: f64, it| size.max(it.abs()));
    let magnitude = if size.is_normal() { size.log10().floor() as i32 } else { 0 };
    // By the nearer bound, so that 0.9998 between 0.94 and 1 is not shown as 1.
    let width = figure.low.zip(figure.high).map(|(low, high)| {
        let sides = figure.value.into_iter().flat_map(|value| [value - low, high - value]);
        sides.filter(|side| *side > 0.0).fold(high - low, |width, side| width.min(2.0 * side))
    });
    let last = width
        .map_or(magnitude - 5, |width| (width.log10().floor().max(-400.0) as i32 - 1).max(magnitude - 9));
    let show = |number: Option<f64>, round: fn(f64) -> f64| match number {
        None => "unknown".to_owned(),
        Some(f64::INFINITY) => "infinite".to_owned(),
        Some(number) if number == 0.0 || (width == Some(0.0) && number.to_string().len() <= 12) => {
            number.to_string()
        }
        Some(number) if magnitude < -290 => format!("{number:e}"),
        Some(number) => {
            let rounded = round(number / 10_f64.powi(last)) * 10_f64.powi(last);
            match magnitude {
                -4..=9 => format!("{rounded:.*}", (-last).max(0) as usize),
                _ => format!("{rounded:.*e}", (magnitude - last).max(0) as usize),
            }
        }
    };
    [show(figure.value, f64::round), show(figure.low, f64::floor), show(figure.high, f64::ceil)]
}

/// The rows that stand for a figure, each with what it is and its numbers.
fn lines(figure: &Figure) -> Vec<(String, [String; 3])> {
    let Some((belief, plausibility)) = figure.belief.zip(figure.plausibility) else {
        return vec![(
            figure.measure.clone(),
            numbers(Estimate { value: figure.value, low: figure.low, high: figure.high }),
        )];
    };
    let mut lines = vec![(figure.measure.clone(), Default::default())];
    lines.extend(
        [("  belief", belief), ("  plausibility", plausibility)]
            .map(|(name, it)| (name.to_owned(), numbers(it))),
    );
    if let Some(masses) = figure.masses {
        let error = |it: Estimate| it.high.zip(it.low).map(|(high, low)| (high - low) / 2.0);
        let both = error(belief).zip(error(plausibility)).map(|(one, other)| one + other);
        for (name, mass, error) in [
            ("holds", masses.holds, error(belief)),
            ("fails", masses.fails, error(plausibility)),
            ("uncertain", masses.uncertain, both),
        ] {
            // The error only says how many digits to show.
            let [mass, ..] = numbers(Estimate {
                value: Some(mass),
                low: error.map(|it| mass - it),
                high: error.map(|it| mass + it),
            });
            lines.push((format!("  mass: {name}"), [mass, String::new(), String::new()]));
        }
    }
    for (influence, rank) in figure.sensitivity.iter().zip(1..) {
        lines.push((
            format!("  {rank}. width if {} is known", influence.source),
            numbers(influence.remaining),
        ));
    }
    lines
}

/// The header comes first.
pub(super) fn rows(found: &Figures) -> Vec<Vec<String>> {
    let (names, effort) = (swept(&found.results), if found.confidence.is_some() { "runs" } else { "states" });
    let judged = found.results.iter().any(|figure| figure.verdict.is_some());
    let header = names.iter().copied().chain(["measure", "value", "low", "high", effort, "method"]);
    let mut rows = vec![header.chain(judged.then_some("verdict")).map(str::to_owned).collect::<Vec<_>>()];
    for figure in &found.results {
        let typed = |name: &&str| {
            figure
                .swept
                .iter()
                .find(|(own, _)| own == name)
                .map_or_else(|| parameter(figure, name), |it| it.1.clone())
        };
        let effort = figure
            .runs
            .or(figure.states.map(|states| states as u64))
            .map_or_else(String::new, |it| it.to_string());
        let method: Vec<&str> =
            figure.method.as_deref().into_iter().chain(figure.limit.as_ref().map(|_| "incomplete")).collect();
        let verdict = figure
            .verdict
            .zip(figure.requirement.as_ref())
            .map(|(it, requirement)| format!("{requirement}: {}", word(it)));
        let mut before: Vec<String> = names.iter().map(typed).collect();
        let mut after: Vec<String> = [effort, method.join(", ")].into_iter().chain(verdict).collect();
        for (name, numbers) in lines(figure) {
            let before = before.iter_mut().map(std::mem::take);
            rows.push(before.chain([name]).chain(numbers).chain(after.drain(..)).collect());
        }
    }
    rows
}

pub(crate) fn table(found: &Figures) -> String {
    let rows = rows(found);
    let widths: Vec<usize> = (0..rows[0].len())
        .map(|at| rows.iter().filter_map(|row| Some(row.get(at)?.chars().count())).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).chain(footnotes(found).map(|note| note + "\n")).collect()
}

pub(super) fn footnotes(found: &Figures) -> impl Iterator<Item = String> {
    let step =
        found.results.first().and_then(|it| it.step).map(|step| format!("Time passes in steps of {step} s."));
    let footer = found.confidence.map(|confidence| {
        let percent = (confidence * 1e12).round() / 1e10;
        format!("Each interval has {percent}% confidence. {} events.", HumanCount(found.events))
    });
    step.into_iter().chain(footer)
}

/// Why figures are not as precise as was asked.
pub(crate) fn limits(found: &Figures) -> IndexSet<String> {
    let limit = |it: &Figure| Some(format!("`{}` is incomplete: {}", it.measure, it.limit.as_ref()?));
    found.results.iter().filter_map(limit).collect()
}
