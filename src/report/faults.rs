//! The page of `faults`.

use super::colouring::{self, Colouring, Key};
use super::course::Course;
use super::page::{Block, Cell, Page, Section};
use super::plot::{Plot, Point, Series};
use super::reliability::{Passage, passages};
use super::scenarios;
use crate::model::faults::{Curve, Reliability, vector_text};

/// As many as can be told apart.
const MOST_CURVES: usize = 6;

pub(crate) fn of_faults(found: &Reliability) -> Page {
    let targets = || found.target.iter().chain(found.period.iter().flat_map(|period| &period.target));
    let outcome = match found.safe {
        Some(false) => Cell::of("bad", "Safety is violated"),
        _ if !found.violations.is_empty() => Cell::of("bad", "The model breaks a rule of its own"),
        _ if targets().any(|it| it.met == Some(false)) => Cell::of("bad", "A reliability target is missed"),
        None => Cell::of("open-ended", "Safety is unknown"),
        _ if targets().any(|it| it.met.is_none()) => {
            Cell::of("open-ended", "A reliability target is undecided")
        }
        _ if !found.limits.is_empty() => Cell::of("open-ended", "The analysis stopped at a limit"),
        _ if found.invariants.is_empty() => Cell::of("moot", "The model has no invariant to break"),
        _ if found.is_bounded => Cell::of("good", "Safe within the bounds of the fault hypothesis"),
        _ => Cell::of("good", "Safe under the fault hypothesis"),
    };
    let passage = |Passage { head, rows }: Passage| {
        let class = if head.is_none() { "facts" } else { "numbers" };
        let rows = rows.into_iter().map(|row| row.into_iter().map(|text| Cell::of("long", text)));
        head.map(Block::Text).into_iter().chain([Block::table(class, &[], rows)])
    };
    let limits = found.limits.iter().map(|limit| Block::Text(format!("Limit: {limit}.")));
    let summary = passages(found, usize::MAX).into_iter().flat_map(passage).chain(limits);
    let violations = found.violations.iter().map(|it| {
        [
            Cell::of("bad", &it.message).aside(it.transaction.clone()),
            vector_text(&it.vector).into(),
            Cell::lines(it.trace.clone()),
        ]
    });
    let (suite, judged) = (&found.suite, scenarios::judged(&found.suite, None));
    let course = Course::of(suite);
    let colour = |course: &Course| {
        let keys = [
            Key("moot", "", "in a scenario that stops the service"),
            Key("idle", "", "in none of these scenarios"),
        ];
        Colouring::by_use(course, keys, "The colours show where the smallest combinations of faults lead.")
    };
    let sections = [
        Section::of("summary", "Summary", summary),
        Section::of(
            "violations",
            "Violations",
            [Block::table("goals", &["What breaks", "Behaviour vector", "Trace"], violations)],
        ),
        Section::of("plots", "Plots", plots(found)),
        course.as_ref().and_then(|course| colouring::section(suite, Some(course), colour)),
        super::goals::uncovered(suite).filter(|_| suite.goals.len() > suite.scenarios.len()),
        Section::of_diagnostics(&found.diagnostics),
        scenarios::section(suite, &judged, course.as_ref(), false),
    ];
    let (kind, model) = ("Safety and reliability under faults", suite.model.clone());
    Page { kind, model, outcome, sections: sections.into_iter().flatten().collect() }
}

fn plots(found: &Reliability) -> Vec<Block> {
    let series = |curve: &Curve| {
        let given = found.probabilities.get(&curve.symbol);
        let point = |&(x, [least, most]): &(f64, [f64; 2])| Point {
            x,
            inner: [most; 2],
            outer: [least, most],
            is_marked: given == Some(&x),
        };
        Series { name: curve.symbol.clone(), points: curve.points.iter().map(point).collect() }
    };
    let plot = |curves: &[Curve]| Plot {
        title: "Unreliability of one transaction against each fault probability".to_owned(),
        swept: Some("fault probability".to_owned()),
        measure: "1 - reliability".to_owned(),
        series: curves.iter().map(series).collect(),
        threshold: found
            .target
            .as_ref()
            .map(|it| (it.unreliability, format!("target: {:e}", it.unreliability))),
    };
    let words = "Each curve varies one probability, with the others as given; a marker is at its given value. \
                 What is undecided counts as unreliable, and a band reaches down to where it would not.";
    let pictures: Vec<Block> =
        found.curves.chunks(MOST_CURVES).filter_map(|it| plot(it).picture()).map(Block::Picture).collect();
    (!pictures.is_empty()).then(|| Block::Text(words.to_owned())).into_iter().chain(pictures).collect()
}
