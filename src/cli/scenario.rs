//! A scenario for people to read.

use serde_json::Value;

use crate::expr::quote_name;
use crate::reach::notation;
use crate::{Event, Scenario, Step};

fn settings<'a>(values: impl IntoIterator<Item = (&'a String, &'a Value)>, separator: &str) -> String {
    values
        .into_iter()
        .map(|(name, value)| format!("{}={}", quote_name(name), notation::value(value)))
        .collect::<Vec<_>>()
        .join(separator)
}

fn event(event: &Event) -> String {
    if event.args.is_empty() {
        event.signal.clone()
    } else {
        format!("{}({})", event.signal, settings(&event.args, ", "))
    }
}

/// What a tester does in a step, as `trace` takes it.
fn stimulus(step: &Step) -> String {
    let head = match (&step.input, step.wait_ms) {
        (Some(input), _) => event(input),
        (None, Some(ms)) => format!("wait {}", notation::duration(ms)),
        (None, None) => "cycle".to_owned(),
    };
    format!("{head} {}", settings(&step.set, " "))
}

fn reaction(step: &Step, lines: &mut Vec<String>) {
    let events = |events: &[Event]| events.iter().map(event).collect::<Vec<_>>().join(", ");
    let parts = [
        ("expect", events(&step.expect)),
        ("active", step.active.join(", ")),
        ("values", settings(&step.values, " ")),
    ];
    lines.extend(
        parts
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(key, text)| format!("       {key}  {text}")),
    );
    for other in &step.alternatives {
        let expect = if other.expect.is_empty() { "no output".to_owned() } else { events(&other.expect) };
        lines.push(
            format!(
                "       or      {expect}; active {} {}",
                other.active.join(", "),
                settings(&other.values, " ")
            )
            .trim_end()
            .to_owned(),
        );
    }
    lines.extend(step.open_ended.then(|| "       or      other reactions that are not listed".to_owned()));
}

pub(super) fn lines(scenario: &Scenario) -> Vec<String> {
    let given = if scenario.given.is_empty() {
        String::new()
    } else {
        format!("  given {}", settings(&scenario.given, " "))
    };
    let mut lines = vec![format!("start{given}")];
    reaction(&scenario.start, &mut lines);
    for (step, number) in scenario.steps.iter().zip(1..) {
        lines.push(format!("{number:>5}  {}", stimulus(step).trim_end()));
        reaction(step, &mut lines);
    }
    lines
}
