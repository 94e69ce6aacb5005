//! Figures straight from state machines: StoCharts, verdicts, belief functions, and the published studies.

mod belief;
mod charts;
mod checking;
mod studies;

use crate::support::*;
use serde_json::Value;

/// The figures of a command that succeeds.
#[track_caller]
fn figures(folder: &Folder, arguments: &[&str]) -> Vec<Value> {
    results(folder.run(&[arguments, &["--json"]].concat()).exits(0))
}

fn results(output: Output) -> Vec<Value> {
    output.json()["results"].as_array().unwrap().clone()
}

#[track_caller]
fn near(number: &Value, expected: f64, tolerance: f64) {
    assert!((number.as_f64().unwrap() - expected).abs() <= tolerance, "{number} is not {expected}");
}

/// Asserts that `truth` lies within the bounds of an estimate, made twice as wide.
#[track_caller]
fn agrees(estimate: &Value, truth: f64) {
    near(
        &estimate["value"],
        truth,
        estimate["high"].as_f64().unwrap() - estimate["low"].as_f64().unwrap() + 1e-12,
    );
}

/// Asks `command` each query about `m.yaml`.
#[track_caller]
fn answers(folder: &Folder, command: &str, cases: &[(&str, f64)]) {
    let queries = cases.iter().flat_map(|(query, _)| ["--query", query]);
    let runs = ["--runs", "4000"].into_iter().filter(|_| command == "simulate");
    let found =
        figures(folder, &[command, "m.yaml"].into_iter().chain(runs).chain(queries).collect::<Vec<_>>());
    assert_eq!(found.len(), cases.len());
    found.iter().zip(cases).for_each(|(figure, (_, truth))| agrees(figure, *truth));
}

fn outlined(outline: &str, spec: &str) -> Folder {
    Folder::new().with("m.uml", outline::write(outline)).with_spec(spec)
}

/// Fails at the rate `lambda`, and is repaired at rate 1.
fn unit() -> String {
    machine(
        "Unit",
        &[
            "Up -> Down: after(exponential(rate = lambda)) / n = 1; send Failed",
            "Down -> Up: after(EXP[1 s]) / n = 0",
        ],
    )
}
