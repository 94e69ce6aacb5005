//! A scenario for people to read.

use crate::suite::notation::{event, settings, stimulus};
use crate::{Event, Scenario, Step};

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
        lines.push(format!("{number:>5}  {}", stimulus(step)));
        reaction(step, &mut lines);
    }
    lines
}
