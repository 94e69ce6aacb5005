//! A suite as it is stored. Keys may be added in later versions, but none changes its meaning.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::formats::platform::Platform;
use crate::formats::yaml;
use crate::net::diagram::Diagram;

pub(crate) const FORMAT: &str = "tokenrail-suite/1";

fn is_false(flag: &bool) -> bool {
    !flag
}

/// A diagram is only for show, so a suite opens whatever it has under that key.
fn sound<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Diagram>, D::Error> {
    Ok(serde_json::from_value(Value::deserialize(deserializer)?).ok().filter(Diagram::is_sound))
}

/// Scenarios, and what became of each goal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Suite {
    /// `tokenrail-suite/1`.
    pub format: String,
    /// The machines, or the net, that it tests.
    #[serde(default)]
    pub model: String,
    /// The coverage criteria that gave the goals.
    #[serde(default)]
    pub criteria: Vec<String>,
    /// Its size.
    pub summary: Summary,
    /// Every goal, covered or not.
    pub goals: Vec<Goal>,
    /// The model's invariants.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub invariants: Vec<InvariantResult>,
    /// The matrix of requirements against scenarios.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Requirement>,
    /// The ids of the requirements that no scenario shows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub uncovered_requirements: Vec<String>,
    /// The spec's mapping, for exports.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) platform: Option<Platform>,
    /// The model's, for reports.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "sound")]
    pub(crate) diagram: Option<Diagram>,
    /// Each starts from a reset, so they are independent.
    pub scenarios: Vec<Scenario>,
}

/// The size of a suite.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many scenarios it has.
    pub scenarios: usize,
    /// How many steps they have together.
    pub steps: usize,
    /// No suite covers the same goals in fewer steps.
    pub lower_bound: usize,
}

/// Something for a suite to show.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Goal {
    /// Its kind and the element's id, such as `transition:t1`.
    pub id: String,
    /// What became of it.
    pub status: GoalStatus,
    /// The element, in the diagram's words.
    #[serde(default)]
    pub name: String,
    /// The requirements that the element meets.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<String>,
    /// The first scenario that covers it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// It is covered only if the system under test chooses one of several allowed reactions.
    #[serde(default, skip_serializing_if = "is_false")]
    pub depends_on_choice: bool,
    /// Why it is unreachable.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<String>,
    /// Why it is unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Why it is excluded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A row of the matrix of requirements against scenarios.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Requirement {
    /// Its id in the model or the spec.
    pub id: String,
    /// What it says, if the model has that.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub text: String,
    /// The scenarios that take, enter or play an element that is linked to it.
    #[serde(default)]
    pub scenarios: Vec<String>,
}

/// What became of a goal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum GoalStatus {
    /// A scenario meets it.
    Covered,
    /// No inputs and no timing can meet it.
    Unreachable,
    /// Neither was shown.
    Unknown,
    /// The spec leaves it out.
    Excluded,
}

/// What became of an invariant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InvariantResult {
    /// Its id in the spec.
    pub id: String,
    /// Whether it holds.
    pub status: InvariantStatus,
    /// The steps that break it, as `tokenrail trace` takes them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    /// Why it is unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
}

/// Whether an invariant holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InvariantStatus {
    /// For all inputs and every timing.
    Holds,
    /// A trace breaks it.
    Broken,
    /// Nothing was found that breaks it, but the search was partial.
    Unknown,
}

/// One test, from a reset.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scenario {
    /// Unique in its suite.
    pub id: String,
    /// What it is for.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// The starting values chosen, and the inputs that the start reads.
    #[serde(default)]
    pub given: BTreeMap<String, Value>,
    /// What happens at the reset. It has no stimulus.
    pub start: Step,
    /// The steps, in order.
    pub steps: Vec<Step>,
}

/// A stimulus and the reaction to it. With neither `input` nor `wait_ms`, it is one control cycle.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Step {
    /// The signal to send.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<Event>,
    /// The time to let pass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wait_ms: Option<u64>,
    /// The inputs to set first: all that can matter to this step.
    pub set: BTreeMap<String, Value>,
    /// The outputs, in order.
    pub expect: Vec<Event>,
    /// The states that are active afterwards, each before those inside it.
    pub active: Vec<String>,
    /// The variables that have changed; at the start, all of them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Value>,
    /// The goals that it meets.
    pub covers: Vec<String>,
    /// The ids of the transitions that it takes and that are no goals.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) also_takes: Vec<String>,
    /// The other reactions that the model allows. After one of them the scenario cannot go on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alternatives: Vec<Alternative>,
    /// The model allows more reactions than are listed, so an unlisted one is no proof of a fault.
    #[serde(skip_serializing_if = "is_false")]
    pub open_ended: bool,
    /// The file has no `active` here, which does not say that no state is active.
    #[serde(skip)]
    pub(crate) active_unstated: bool,
}

/// A reaction that the model allows, other than the one that the scenario goes on from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alternative {
    /// The outputs, in order.
    pub expect: Vec<Event>,
    /// The states that are active afterwards.
    pub active: Vec<String>,
    /// The variables that have changed, or that differ from the step's.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Value>,
}

/// A signal with its arguments.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// Its name.
    pub signal: String,
    /// Its arguments, in the order of its parameters.
    #[serde(default)]
    pub args: Map<String, Value>,
}

impl Suite {
    /// The suite's file as JSON, with one line for each goal and each step.
    pub fn to_json(&self) -> String {
        let mut text = String::new();
        write_json(&serde_json::to_value(self).unwrap_or_default(), 0, &mut text);
        text + "\n"
    }

    /// The suite's file as YAML.
    pub fn to_yaml(&self) -> String {
        yaml::write(self)
    }
}

fn write_json(value: &Value, depth: usize, text: &mut String) {
    // A scenario, or the diagram.
    let is_long = |entries: &Map<String, Value>| {
        ["steps", "arrows"].iter().any(|key| entries.get(*key).is_some_and(Value::is_array))
    };
    let (brackets, items): (_, Vec<(Option<&String>, &Value)>) = match value {
        Value::Object(entries) if depth == 0 || is_long(entries) => {
            (['{', '}'], entries.iter().map(|(key, item)| (Some(key), item)).collect())
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            (['[', ']'], items.iter().map(|item| (None, item)).collect())
        }
        _ => return text.push_str(&value.to_string()),
    };
    text.push(brackets[0]);
    for (at, (key, item)) in items.into_iter().enumerate() {
        text.push_str(if at == 0 { "\n" } else { ",\n" });
        text.push_str(&"  ".repeat(depth + 1));
        key.into_iter().for_each(|key| text.push_str(&format!("{}: ", Value::from(key.as_str()))));
        write_json(item, depth + 1, text);
    }
    text.push_str(&format!("\n{}{}", "  ".repeat(depth), brackets[1]));
}
