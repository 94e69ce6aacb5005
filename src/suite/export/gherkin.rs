//! A suite as a feature file, in a few fixed sentences that a platform defines once.

use serde_json::Value;

use super::view::{Event, Scenario, Step, View};
use crate::escape::{line, word};

pub(super) fn write(view: &View) -> String {
    let mut lines = vec![format!("Feature: {}", line(view.model))];
    for scenario in &view.scenarios {
        let tags = [scenario.id].into_iter().chain(scenario.requirements.iter().copied());
        let tags: Vec<String> =
            tags.filter(|tag| !tag.is_empty()).map(|tag| format!("@{}", word(tag))).collect();
        lines.extend([
            String::new(),
            format!("  {}", tags.join(" ")),
            format!("  Scenario: {}", line(&scenario.heading())),
        ]);
        lines.extend(steps(scenario).into_iter().map(|text| format!("    {text}")));
    }
    lines.join("\n") + "\n"
}

/// As in JSON, which is also how Cucumber's `{string}` reads quotes.
fn literal(value: impl Into<Value>) -> String {
    match value.into() {
        Value::String(text) => Value::from(line(&text)).to_string(),
        other => line(&other.to_string()),
    }
}

fn on(interface: &str) -> String {
    if interface.is_empty() { String::new() } else { format!(" on {}", literal(interface)) }
}

/// Begins the first sentence with `keyword`, and the others with `And`.
fn sentences(keyword: &str, sentences: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    sentences
        .enumerate()
        .map(move |(at, sentence)| format!("{} {sentence}", if at == 0 { keyword } else { "And" }))
}

fn steps(scenario: &Scenario) -> Vec<String> {
    let given = scenario
        .given
        .iter()
        .map(|it| format!("{} starts as {}", literal(it.name), literal(it.value.clone())));
    let mut lines: Vec<String> = sentences("Given", given).collect();
    for step in scenario.start_and_steps() {
        let set = step.set.iter().map(|it| {
            format!("{} is set to {}{}", literal(it.name), literal(it.value.clone()), on(it.interface))
        });
        let stimulus = match (&step.input, step.wait_ms) {
            (Some(input), _) => format!("{} is sent{}", literal(input.name), on(input.interface)),
            (None, Some(ms)) => format!("{ms} ms pass"),
            (None, None) if step.number == 0 => "the system is reset".to_owned(),
            (None, None) => "one control cycle runs".to_owned(),
        };
        lines.extend(sentences("When", set.chain([stimulus])));
        let args = step.input.iter().flat_map(|input| input.args);
        lines.extend(table(args.map(|(name, value)| vec![name.clone(), literal(value.clone())]).collect()));
        lines.extend(reaction(step));
        lines.extend((!step.active.is_empty()).then(|| format!("# in {}", line(&step.active.join(", ")))));
    }
    lines
}

fn reaction(step: &Step) -> Vec<String> {
    let cells = |output: &Event| {
        vec![
            output.name.to_owned(),
            output.interface.to_owned(),
            Value::from(output.args.clone()).to_string(),
        ]
    };
    let mut rows = vec![["signal", "interface", "arguments"].map(str::to_owned).to_vec()];
    let sentence = if step.has_choice() {
        rows[0].insert(0, "reaction".to_owned());
        for (outputs, number) in [step.expect.as_slice()].into_iter().chain(step.other_outputs()).zip(1..) {
            let silence = outputs.is_empty().then(|| vec![String::new(); 3]);
            rows.extend(
                outputs
                    .iter()
                    .map(cells)
                    .chain(silence)
                    .map(|cells| [vec![number.to_string()], cells].concat()),
            );
        }
        if step.open_ended {
            "Then the outputs are one of these reactions or another:"
        } else {
            "Then the outputs are one of these reactions:"
        }
    } else if step.expect.is_empty() {
        return vec!["Then there is no output".to_owned()];
    } else {
        rows.extend(step.expect.iter().map(cells));
        "Then the outputs are:"
    };
    let proviso =
        step.has_choice().then(|| "And the scenario is inconclusive unless it was reaction 1".to_owned());
    [sentence.to_owned()].into_iter().chain(table(rows)).chain(proviso).collect()
}

fn table(mut rows: Vec<Vec<String>>) -> Vec<String> {
    rows.iter_mut().flatten().for_each(|cell| *cell = line(cell).replace('\\', "\\\\").replace('|', "\\|"));
    // Padding is for the eye, and a huge cell should not make every row as long.
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(80);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let cells = |row: &[String]| {
        row.iter().zip(&widths).map(|(cell, width)| format!("| {cell:width$} ")).collect::<String>()
    };
    rows.iter().map(|row| format!("  {}|", cells(row))).collect()
}
