//! The parts of a stored scenario as `tokenrail trace` takes them.

use serde_json::Value;

use super::file::{Event, Step};
use crate::expr::quote_name;
use crate::reach::notation;

pub(crate) fn settings<'a>(
    values: impl IntoIterator<Item = (&'a String, &'a Value)>,
    separator: &str,
) -> String {
    values
        .into_iter()
        .map(|(name, value)| format!("{}={}", quote_name(name), notation::value(value)))
        .collect::<Vec<_>>()
        .join(separator)
}

pub(crate) fn event(event: &Event) -> String {
    if event.args.is_empty() {
        event.signal.clone()
    } else {
        format!("{}({})", event.signal, settings(&event.args, ", "))
    }
}

/// What a tester does in a step.
pub(crate) fn stimulus(step: &Step) -> String {
    let head = match (&step.input, step.wait_ms) {
        (Some(input), _) => event(input),
        (None, Some(ms)) => format!("wait {}", notation::duration(ms)),
        (None, None) => "cycle".to_owned(),
    };
    if step.set.is_empty() { head } else { format!("{head} {}", settings(&step.set, " ")) }
}
