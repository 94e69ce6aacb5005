//! The verdicts of a run, with what is needed to understand each.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::Serialize;

use super::judge::{other_states, other_values};
use super::protocol::Observation;
use crate::diagnostic::Diagnostic;
use crate::suite::notation::{event, settings};
use crate::suite::{Event, Goal, Scenario};

/// Outputs, or alternatives, that a text lists. JSON has all.
const LISTED: usize = 20;

/// What a scenario has shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Every reaction was the expected one.
    Pass,
    /// The system did something that the model does not allow.
    Fail,
    /// Nothing was wrong, but the scenario could not be played to its end.
    Inconclusive,
    /// The system hung, died or broke the protocol.
    Error,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Error => "error",
        })
    }
}

/// What [`Suite::run`](crate::Suite::run) gives.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// The model that the suite was made from.
    pub model: String,
    /// How many scenarios have the verdict pass.
    pub passed: usize,
    /// How many have the verdict fail.
    pub failed: usize,
    /// How many are inconclusive.
    pub inconclusive: usize,
    /// How many have the verdict error.
    pub errors: usize,
    /// The ids of the chosen scenarios that have no verdict, because the run was stopped.
    pub not_run: Vec<String>,
    /// The verdicts, in the suite's order.
    pub scenarios: Vec<ScenarioResult>,
    /// Warnings about the run as a whole.
    pub diagnostics: Vec<Diagnostic>,
}

/// The verdict of one scenario. It prints as an account of how that came about.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ScenarioResult {
    /// The scenario's id.
    pub id: String,
    /// What it has shown.
    pub verdict: Verdict,
    /// Unless it passed, the step that decided: from 1, or 0 for the start.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
    /// Unless it passed, why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(flatten)]
    pub(super) evidence: Option<Evidence>,
    /// Left out of the JSON, so that equal runs give equal bytes.
    #[serde(skip)]
    pub(super) time: Duration,
}

/// The circumstances of the step that decided.
#[derive(Debug, Clone, Default, Serialize)]
pub(super) struct Evidence {
    /// The start and the steps so far, as `tokenrail trace` takes them.
    pub trace: Vec<String>,
    /// The intended reaction first.
    pub expected: Vec<Observation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seen: Option<Observation>,
    /// The states that the step starts from.
    pub from: Vec<String>,
    pub elements: Vec<Element>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub stderr: String,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Element {
    id: String,
    name: String,
    requirements: Vec<String>,
}

impl Element {
    pub(super) fn of(id: &str, goal: Option<&Goal>) -> Self {
        let (name, requirements) =
            goal.map(|goal| (goal.name.clone(), goal.requirements.clone())).unwrap_or_default();
        Self { id: id.to_owned(), name, requirements }
    }

    fn text(&self) -> String {
        let Self { id, name, requirements } = self;
        let element = if name.is_empty() { id.clone() } else { format!("{name} ({id})") };
        if requirements.is_empty() {
            element
        } else {
            format!("{element}; requirement {}", requirements.join(", "))
        }
    }
}

impl Results {
    /// A run of which nothing has been done yet.
    pub(super) fn before(model: &str, scenarios: &[&Scenario]) -> Self {
        let not_run = scenarios.iter().map(|scenario| scenario.id.clone()).collect();
        Self { model: model.to_owned(), not_run, ..Self::default() }
    }

    /// Adds the verdict of the first scenario that has none.
    pub(super) fn add(&mut self, result: ScenarioResult) {
        *match result.verdict {
            Verdict::Pass => &mut self.passed,
            Verdict::Fail => &mut self.failed,
            Verdict::Inconclusive => &mut self.inconclusive,
            Verdict::Error => &mut self.errors,
        } += 1;
        self.not_run.remove(0);
        self.scenarios.push(result);
    }

    /// The results as JSON.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::to_value(self).unwrap_or_default())
    }
}

impl ScenarioResult {
    /// Such as `step 3: the outputs are not as expected`. Empty for a pass.
    pub(crate) fn cause(&self) -> String {
        match (self.step, &self.reason) {
            (Some(0), Some(reason)) => format!("at the start: {reason}"),
            (Some(step), Some(reason)) => format!("at step {step}: {reason}"),
            _ => String::new(),
        }
    }

    /// What was expected and seen in the step that decided, and where that was, each with a label.
    pub(crate) fn findings(&self) -> Vec<(String, String)> {
        self.evidence.as_ref().map(Evidence::findings).unwrap_or_default()
    }

    /// The outputs of that step, if the system replied to it.
    pub(crate) fn seen(&self) -> Option<&[Event]> {
        Some(&self.evidence.as_ref()?.seen.as_ref()?.outputs)
    }
}

impl std::fmt::Display for ScenarioResult {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.id, self.verdict)?;
        let Some(evidence) = &self.evidence else { return Ok(()) };
        write!(f, " {}", self.cause())?;
        evidence.lines().iter().try_for_each(|(label, text)| write!(f, "\n{label:>10}  {text}"))
    }
}

impl Evidence {
    fn lines(&self) -> Vec<(String, String)> {
        let number = |step: usize| if step == 0 { "start".to_owned() } else { step.to_string() };
        let trace = self.trace.iter().enumerate().map(|(step, text)| (number(step), text.clone()));
        trace.chain(self.findings()).collect()
    }

    fn findings(&self) -> Vec<(String, String)> {
        let mut lines = Vec::new();
        let mut add = |label: &str, text: String| lines.push((label.to_owned(), text));
        if let Some(seen) = &self.seen {
            let differing: BTreeSet<&String> =
                self.expected.iter().flat_map(|it| other_values(it, seen)).collect();
            let with_states = self.expected.iter().any(|expected| other_states(expected, seen));
            let text = |reaction| reaction_text(reaction, with_states, &differing);
            for (at, expected) in self.expected.iter().enumerate().take(LISTED) {
                add(if at == 0 { "expected" } else { "or" }, text(expected));
            }
            if self.expected.len() > LISTED {
                add("or", format!("one of {} more", self.expected.len() - LISTED));
            }
            add("seen", text(seen));
        }
        if !self.from.is_empty() {
            add("from", self.from.join(", "));
        }
        self.elements.iter().for_each(|element| add("element", element.text()));
        let stderr: Vec<&str> = self.stderr.lines().collect();
        stderr[stderr.len().saturating_sub(LISTED)..]
            .iter()
            .for_each(|line| add("stderr", (*line).to_owned()));
        lines
    }
}

/// States and variables are many, so the caller says which differ somewhere.
fn reaction_text(reaction: &Observation, with_states: bool, variables: &BTreeSet<&String>) -> String {
    let mut outputs: Vec<String> = reaction.outputs.iter().take(LISTED).map(event).collect();
    outputs.extend(
        (reaction.outputs.len() > LISTED).then(|| format!("and {} more", reaction.outputs.len() - LISTED)),
    );
    let mut parts = vec![if outputs.is_empty() { "no output".to_owned() } else { outputs.join(", ") }];
    parts.extend(
        reaction
            .active
            .as_ref()
            .filter(|_| with_states)
            .map(|states| format!("active [{}]", states.join(", "))),
    );
    let values = settings(reaction.values.iter().filter(|(name, _)| variables.contains(name)), " ");
    parts.extend((!values.is_empty()).then_some(values));
    parts.join("; ")
}
