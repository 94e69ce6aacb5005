//! The page of `simulate` and `solve`: the figures as a table, and a plot for each measure.

use indexmap::{IndexMap, IndexSet};

use super::page::{Block, Cell, Page, Section, Table};
use super::plot::{Plot, Point, Series};
use super::{colouring, table};
use crate::diagnostic::Severity;
use crate::expr::seconds_per;
use crate::model::dependability::{Decision, Estimate, Figure, Figures};
use crate::net::diagram::Diagram;

/// More series than these cannot be told apart, and more rows do not fit a page. They go into further plots.
const MOST_SERIES: usize = 6;
const MOST_ROWS: usize = 30;

pub(crate) fn of_figures(model: &str, found: &Figures, diagram: Option<&Diagram>) -> Page {
    let any = |verdict| found.results.iter().any(|figure| figure.verdict == Some(verdict));
    let outcome = if any(Decision::Missed) {
        Cell::of("bad", "A requirement is missed")
    } else if found.diagnostics.iter().any(|it| it.severity == Severity::Error) {
        Cell::of("bad", "The model breaks a rule of its own")
    } else if any(Decision::Undecided) {
        Cell::of("open-ended", "A requirement is undecided")
    } else if !found.complete {
        Cell::of("open-ended", "Some figures are incomplete")
    } else if any(Decision::Met) {
        Cell::of("good", "Every requirement is met")
    } else {
        Cell::of("moot", "Every figure is as precise as was asked")
    };
    let mut rows = table::rows(found).into_iter().map(|row| row.into_iter().map(cell).collect::<Vec<_>>());
    let numbers = Table {
        class: "numbers",
        head: rows.next().unwrap_or_default(),
        rows: rows.map(Into::into).collect(),
    };
    let remarks = table::limits(found).into_iter().chain(table::footnotes(found)).map(Block::Text);
    let sections = [
        Section::of("summary", "Figures", [Block::Table(numbers)].into_iter().chain(remarks)),
        Section::of("plots", "Plots", plots(found)),
        Section::of_diagnostics(&found.diagnostics),
        diagram.and_then(colouring::plain_section),
    ];
    Page {
        kind: if found.confidence.is_some() { "Simulated figures" } else { "Solved figures" },
        model: model.to_owned(),
        outcome,
        sections: sections.into_iter().flatten().collect(),
    }
}

fn cell(text: String) -> Cell {
    let verdicts = [(": met", "good"), (": missed", "bad"), (": undecided", "open-ended")];
    Cell::of(verdicts.into_iter().find(|(end, _)| text.ends_with(end)).map_or("", |it| it.1), text)
}

fn plots(found: &Figures) -> Vec<Block> {
    let mut measures: IndexMap<&str, Vec<&Figure>> = IndexMap::new();
    found.results.iter().for_each(|figure| measures.entry(&figure.measure).or_default().push(figure));
    let pictures = measures
        .iter()
        .flat_map(|(name, figures)| of_measure(name, figures))
        .filter_map(|plot| plot.picture());
    let mut blocks: Vec<Block> = pictures.map(Block::Picture).collect();
    let bands = found.confidence.map_or("the solver's bounds", |_| "the confidence intervals");
    let belief = found.results.iter().any(|it| it.belief.is_some());
    let belief = if belief { " A darker band reaches from belief to plausibility." } else { "" };
    let left_out = found.results.iter().any(|figure| point(figure, 0.0).is_none());
    let left_out = if left_out {
        " A figure that is infinite, unknown or without bounds is only in the table."
    } else {
        ""
    };
    let words = format!(
        "Whiskers and light bands are {bands}.{belief} Between the points, lines and bands only guide the eye.{left_out}"
    );
    blocks.splice(..0, (!blocks.is_empty()).then_some(Block::Text(words)));
    blocks
}

fn point(figure: &Figure, x: f64) -> Option<Point> {
    let own = Estimate { value: figure.value, low: figure.low, high: figure.high };
    let (least, greatest) = figure.belief.zip(figure.plausibility).unwrap_or((own, own));
    let (inner, outer) = ([least.value?, greatest.value?], [least.low?, greatest.high?]);
    inner.iter().chain(&outer).all(|it| it.is_finite()).then_some(Point { x, inner, outer, is_marked: true })
}

fn typed<'a>(figure: &'a Figure, name: &str) -> Option<&'a str> {
    figure.swept.iter().find(|(own, _)| own == name).map(|(_, text)| text.as_str())
}

fn number(figure: &Figure, name: &str) -> Option<f64> {
    typed(figure, name).and(figure.parameters.get(name)?.as_f64())
}

/// The numeric parameter that all the figures sweep, and over the most values.
fn abscissa<'a>(figures: &[&'a Figure]) -> Option<&'a str> {
    let values = |name: &str| {
        figures.iter().map(|it| number(it, name).map(f64::to_bits)).collect::<Option<IndexSet<_>>>()
    };
    let names = figures.first()?.swept.iter().map(|(name, _)| name.as_str());
    names
        .filter_map(|name| Some((values(name)?.len(), name)))
        .filter(|(count, _)| *count > 1)
        .max_by_key(|it| it.0)
        .map(|it| it.1)
}

fn of_measure(measure: &str, figures: &[&Figure]) -> Vec<Plot> {
    let swept = abscissa(figures);
    // A time is in seconds, and is shown in the unit of its last value.
    let unit = swept
        .and_then(|name| typed(figures.last()?, name))
        .map(|text| &text[text.trim_end_matches(char::is_alphabetic).len()..]);
    let unit = unit.and_then(|unit| Some((unit, seconds_per(unit)?)));
    let mut all: IndexMap<String, Vec<Point>> = IndexMap::new();
    for figure in figures {
        let others = figure.swept.iter().filter(|(name, _)| Some(name.as_str()) != swept);
        let name = others.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ");
        let x = swept.and_then(|name| number(figure, name)).unwrap_or_default() / unit.map_or(1.0, |it| it.1);
        point(figure, x).into_iter().for_each(|point| all.entry(name.clone()).or_default().push(point));
    }
    all.values_mut().for_each(|points| points.sort_by(|one, other| one.x.total_cmp(&other.x)));
    let series: Vec<Series> = all.into_iter().map(|(name, points)| Series { name, points }).collect();
    let shared = figures[0]
        .requirement
        .as_ref()
        .filter(|first| figures.iter().all(|it| it.requirement.as_ref() == Some(first)));
    let threshold =
        shared.and_then(|text| Some((text.rsplit(' ').next()?.parse().ok()?, format!("required: {text}"))));
    let plot = |series: &[Series]| Plot {
        title: swept.map_or(measure.to_owned(), |name| format!("{measure} against {name}")),
        swept: swept.map(|name| unit.map_or(name.to_owned(), |(unit, _)| format!("{name} ({unit})"))),
        measure: measure.to_owned(),
        series: series.to_vec(),
        threshold: threshold.clone(),
    };
    series.chunks(if swept.is_some() { MOST_SERIES } else { MOST_ROWS }).map(plot).collect()
}
