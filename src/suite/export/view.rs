//! A suite with its platform mapping applied. Templates get it as it is, so its keys are promised,
//! and none is ever absent.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Map, Value};

use super::rows::{self, Row};
use super::some_of;
use crate::diagnostic::Diagnostic;
use crate::formats::platform::{Column, Platform};
use crate::suite::{self, Suite};

#[derive(Serialize)]
pub(super) struct View<'a> {
    pub model: &'a str,
    pub columns: Vec<&'a str>,
    pub scenarios: Vec<Scenario<'a>>,
    pub goals: Vec<Goal<'a>>,
    #[serde(skip)]
    pub suite: &'a Suite,
}

#[derive(Serialize)]
pub(super) struct Goal<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub status: String,
    pub requirements: &'a [String],
    pub scenario: &'a str,
    /// Its proof, its limit, why it is excluded, or that it depends on a choice.
    pub remark: &'a str,
}

#[derive(Serialize)]
pub(super) struct Scenario<'a> {
    pub id: &'a str,
    pub title: &'a str,
    pub requirements: IndexSet<&'a str>,
    pub given: Vec<Setting<'a>>,
    pub start: Step<'a>,
    pub steps: Vec<Step<'a>>,
    pub rows: Vec<Row<'a>>,
}

/// The value of each column.
pub(super) type Columns<'a> = IndexMap<&'a str, String>;

#[derive(Serialize)]
pub(super) struct Step<'a> {
    /// From 1; the start is 0.
    pub number: usize,
    pub set: Vec<Setting<'a>>,
    pub input: Option<Event<'a>>,
    pub wait_ms: Option<u64>,
    pub expect: Vec<Event<'a>>,
    pub active: &'a [String],
    pub alternatives: Vec<Alternative<'a>>,
    pub open_ended: bool,
    pub requirements: IndexSet<&'a str>,
    pub before: Columns<'a>,
    pub after: Columns<'a>,
}

#[derive(Serialize)]
pub(super) struct Alternative<'a> {
    pub expect: Vec<Event<'a>>,
    pub active: &'a [String],
}

#[derive(Serialize, PartialEq)]
pub(super) struct Event<'a> {
    pub signal: &'a str,
    pub name: &'a str,
    pub interface: &'a str,
    pub args: &'a Map<String, Value>,
}

#[derive(Serialize)]
pub(super) struct Setting<'a> {
    pub variable: &'a str,
    pub name: &'a str,
    pub interface: &'a str,
    pub value: &'a Value,
}

/// A value for people: a literal has no quotes.
pub(super) fn shown(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Event<'_> {
    pub(super) fn arguments(&self) -> String {
        self.args
            .iter()
            .map(|(name, value)| format!("{name}={}", shown(value)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub(super) fn text(&self) -> String {
        if self.args.is_empty() {
            self.name.to_owned()
        } else {
            format!("{} ({})", self.name, self.arguments())
        }
    }
}

impl Setting<'_> {
    pub(super) fn text(&self) -> String {
        format!("{} = {}", self.name, shown(self.value))
    }
}

impl<'a> Step<'a> {
    /// The other outputs that the model allows, each once.
    pub(super) fn other_outputs(&self) -> Vec<&[Event<'a>]> {
        let mut others: Vec<&[Event]> = Vec::new();
        for other in &self.alternatives {
            if other.expect != self.expect && !others.contains(&other.expect.as_slice()) {
                others.push(&other.expect);
            }
        }
        others
    }

    /// A sound system may give other outputs than those expected.
    pub(super) fn has_choice(&self) -> bool {
        self.open_ended || !self.other_outputs().is_empty()
    }
}

impl<'a> Scenario<'a> {
    pub(super) fn start_and_steps(&self) -> impl Iterator<Item = &Step<'a>> {
        [&self.start].into_iter().chain(&self.steps)
    }

    pub(super) fn heading(&self) -> String {
        if self.title.is_empty() { self.id.to_owned() } else { format!("{}: {}", self.id, self.title) }
    }
}

impl<'a> View<'a> {
    pub(super) fn of(suite: &'a Suite) -> Self {
        let requirements =
            suite.goals.iter().map(|goal| (goal.id.as_str(), goal.requirements.as_slice())).collect();
        let mapper = Mapper { platform: suite.platform.as_ref(), requirements };
        Self {
            model: if suite.model.is_empty() { "System" } else { &suite.model },
            columns: mapper.columns().map(|(name, _)| name).collect(),
            scenarios: suite.scenarios.iter().map(|scenario| mapper.scenario(scenario)).collect(),
            goals: suite.goals.iter().map(goal).collect(),
            suite,
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Row<'a>> {
        self.scenarios.iter().flat_map(|scenario| &scenario.rows)
    }

    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        let has_interfaces =
            self.suite.platform.as_ref().is_some_and(|platform| !platform.interfaces.is_empty());
        let unplaced = self
            .rows()
            .filter(|row| has_interfaces && row.interface.is_empty() && row.kind != rows::Kind::Given);
        let unplaced = some_of(unplaced.filter_map(|row| row.subject));
        let warning = Diagnostic::warning(format!("no interface is given for {unplaced}"))
            .hint("list them under the spec's `platform.interfaces`, and generate the suite again");
        Vec::from_iter((!unplaced.is_empty()).then_some(warning))
    }
}

fn goal(goal: &suite::Goal) -> Goal<'_> {
    let choice =
        goal.depends_on_choice.then_some("only if the system chooses one of several allowed reactions");
    Goal {
        id: &goal.id,
        name: &goal.name,
        status: shown(&serde_json::to_value(goal.status).unwrap_or_default()),
        requirements: &goal.requirements,
        scenario: goal.scenario.as_deref().unwrap_or_default(),
        remark: goal
            .proof
            .as_deref()
            .or(goal.limit.as_deref())
            .or(goal.reason.as_deref())
            .or(choice)
            .unwrap_or_default(),
    }
}

struct Mapper<'a> {
    platform: Option<&'a Platform>,
    /// By goal.
    requirements: FxHashMap<&'a str, &'a [String]>,
}

impl<'a> Mapper<'a> {
    fn columns(&self) -> impl Iterator<Item = (&'a str, &'a Column)> + use<'a> {
        self.platform
            .into_iter()
            .flat_map(|platform| &platform.columns)
            .map(|(name, column)| (name.as_str(), column))
    }

    fn name_and_interface(&self, own: &'a str) -> (&'a str, &'a str) {
        self.platform
            .map_or((own, ""), |platform| (platform.name(own), platform.interface(own).unwrap_or_default()))
    }

    fn event(&self, event: &'a suite::Event) -> Event<'a> {
        let (name, interface) = self.name_and_interface(&event.signal);
        Event { signal: &event.signal, name, interface, args: &event.args }
    }

    fn settings(&self, values: &'a BTreeMap<String, Value>) -> Vec<Setting<'a>> {
        let setting = |(variable, value): (&'a String, _)| {
            let (name, interface) = self.name_and_interface(variable);
            Setting { variable, name, interface, value }
        };
        values.iter().map(setting).collect()
    }

    fn scenario(&self, scenario: &'a suite::Scenario) -> Scenario<'a> {
        // A step lists only the variables that change.
        let mut values: BTreeMap<&String, &Value> = scenario.given.iter().collect();
        let mut columns: Columns = self.columns().map(|(name, _)| (name, String::new())).collect();
        let mut step = |number, step: &'a suite::Step| {
            values.extend(step.set.iter().chain(&step.values));
            let after: Columns =
                self.columns().map(|(name, column)| (name, cell(column, &values, &step.active))).collect();
            self.step(number, step, std::mem::replace(&mut columns, after.clone()), after)
        };
        let start = step(0, &scenario.start);
        let steps: Vec<Step> = scenario.steps.iter().zip(1..).map(|(it, number)| step(number, it)).collect();
        let requirements =
            [&start].into_iter().chain(&steps).flat_map(|step| step.requirements.clone()).collect();
        let (id, title, given) =
            (scenario.id.as_str(), scenario.title.as_str(), self.settings(&scenario.given));
        let scenario = Scenario { id, title, requirements, given, start, steps, rows: Vec::new() };
        let control = self.platform.and_then(|platform| platform.control.as_deref());
        Scenario { rows: rows::of(&scenario, control.unwrap_or_default()), ..scenario }
    }

    fn step(
        &self,
        number: usize,
        step: &'a suite::Step,
        before: Columns<'a>,
        after: Columns<'a>,
    ) -> Step<'a> {
        let events = |events: &'a [suite::Event]| events.iter().map(|event| self.event(event)).collect();
        let requirements =
            step.covers.iter().filter_map(|goal| self.requirements.get(goal.as_str()).copied());
        Step {
            number,
            set: self.settings(&step.set),
            input: step.input.as_ref().map(|input| self.event(input)),
            wait_ms: step.wait_ms,
            expect: events(&step.expect),
            active: &step.active,
            alternatives: step
                .alternatives
                .iter()
                .map(|it| Alternative { expect: events(&it.expect), active: &it.active })
                .collect(),
            open_ended: step.open_ended,
            requirements: requirements.flatten().map(String::as_str).collect(),
            before,
            after,
        }
    }
}

/// Of several active states that have a word, the last gives it: an inner one comes after its ancestors.
fn cell(column: &Column, values: &BTreeMap<&String, &Value>, active: &[String]) -> String {
    let word = match &column.variable {
        _ if column.unless.iter().any(|(name, value)| values.get(name) == Some(&value)) => None,
        Some(variable) => values.get(variable).map(|value| shown(value)),
        None => active.iter().rev().find_map(|state| column.states.get(state)).cloned(),
    };
    word.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_excluded_goal_keeps_its_reason() {
        let stored = json!({"id": "transition:t", "status": "excluded", "reason": "it breaks the rig"});
        assert_eq!(goal(&serde_json::from_value(stored).unwrap()).remark, "it breaks the rig");
    }
}
