//! A scenario as one event a row, as Subset-076 has it.

use serde::Serialize;
use serde_json::{Map, Value};

use super::view::{Columns, Event, Scenario, Setting, Step};
use crate::reach::notation::duration;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Given,
    Reset,
    Set,
    Send,
    Wait(u64),
    Cycle,
    Expect,
    /// The step has no output.
    Silence,
}

/// Each row's `before` is the `after` of the row above. They differ only on the row of a step's stimulus.
#[derive(Serialize)]
pub(super) struct Row<'a> {
    /// From 1 in each scenario.
    pub order: usize,
    pub step: usize,
    pub description: String,
    /// `I` or `O`.
    pub direction: &'static str,
    pub interface: &'a str,
    pub before: Columns<'a>,
    pub after: Columns<'a>,
    /// On the row of a step's stimulus.
    pub active: &'a [String],
    /// Those of the step, on its stimulus and on its outputs.
    pub requirements: Vec<&'a str>,
    pub comment: String,
    #[serde(skip)]
    pub kind: Kind,
    /// The signal or the variable, as the model calls it.
    #[serde(skip)]
    pub subject: Option<&'a str>,
    /// A signal's arguments, or a variable's `value`.
    #[serde(skip)]
    pub args: Map<String, Value>,
}

/// `control` is the interface of all that is neither a signal nor an input.
pub(super) fn of<'a>(scenario: &Scenario<'a>, control: &'a str) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    rows.extend(scenario.given.iter().map(|given| {
        let row = setting(&scenario.start, Kind::Given, "Start with", given);
        Row { interface: if row.interface.is_empty() { control } else { row.interface }, ..row }
    }));
    for step in scenario.start_and_steps() {
        rows.extend(step.set.iter().map(|input| setting(step, Kind::Set, "Set", input)));
        let controlled =
            |kind, description: &str| Row { interface: control, ..row(step, kind, description.to_owned()) };
        let stimulus = match (&step.input, step.wait_ms) {
            (Some(input), _) => signal(step, Kind::Send, "Send", input),
            (None, Some(ms)) => controlled(Kind::Wait(ms), &format!("Wait {}", duration(ms))),
            (None, None) if step.number == 0 => controlled(Kind::Reset, "Reset the system"),
            (None, None) => controlled(Kind::Cycle, "Run one control cycle"),
        };
        rows.push(Row { active: step.active, ..stimulus });
        let first_output = rows.len();
        rows.extend(step.expect.iter().map(|output| signal(step, Kind::Expect, "Expect", output)));
        rows.extend(step.expect.is_empty().then(|| row(step, Kind::Silence, "Expect no output".to_owned())));
        rows[first_output].comment = choices(step);
    }
    rows.into_iter().zip(1..).map(|(row, order)| Row { order, ..row }).collect()
}

fn row<'a>(step: &Step<'a>, kind: Kind, description: String) -> Row<'a> {
    let (is_setting, is_output) =
        (matches!(kind, Kind::Given | Kind::Set), matches!(kind, Kind::Expect | Kind::Silence));
    Row {
        order: 0,
        step: step.number,
        description,
        direction: if is_output { "O" } else { "I" },
        interface: "",
        before: if is_output { &step.after } else { &step.before }.clone(),
        after: if is_setting { &step.before } else { &step.after }.clone(),
        active: &[],
        requirements: if is_setting { Vec::new() } else { step.requirements.iter().copied().collect() },
        comment: String::new(),
        kind,
        subject: None,
        args: Map::new(),
    }
}

fn setting<'a>(step: &Step<'a>, kind: Kind, verb: &str, setting: &Setting<'a>) -> Row<'a> {
    let args = Map::from_iter([("value".to_owned(), setting.value.clone())]);
    Row {
        interface: setting.interface,
        subject: Some(setting.variable),
        args,
        ..row(step, kind, format!("{verb} {}", setting.text()))
    }
}

fn signal<'a>(step: &Step<'a>, kind: Kind, verb: &str, event: &Event<'a>) -> Row<'a> {
    let args = event.args.clone();
    Row {
        interface: event.interface,
        subject: Some(event.signal),
        args,
        ..row(step, kind, format!("{verb} {}", event.text()))
    }
}

/// What else the model allows, so that a tester does not take it for a fault.
fn choices(step: &Step) -> String {
    let mut others = indexmap::IndexSet::new();
    for other in &step.alternatives {
        let outputs: Vec<String> = other.expect.iter().map(Event::text).collect();
        let outputs = if outputs.is_empty() { "no output".to_owned() } else { outputs.join(", ") };
        others.insert(match (other.expect == step.expect, other.active == step.active) {
            (true, true) => "the same with other values of variables".to_owned(),
            (_, true) => outputs,
            (_, false) => format!("{outputs}, ending in [{}]", other.active.join(", ")),
        });
    }
    others.extend(step.open_ended.then(|| "reactions that are not listed".to_owned()));
    if others.is_empty() {
        return String::new();
    }
    format!("Also allowed in this step, and inconclusive: {}.", Vec::from_iter(others).join("; or "))
}
