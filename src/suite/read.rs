//! Reads a suite from JSON or YAML, be it generated or typed by hand.

use std::cell::OnceCell;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::file::{FORMAT, Scenario, Step, Suite};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location, nearest};
use crate::formats::yaml::{self, Node};
use crate::text;

const SCENARIO_KEYS: &[&str] = &["id", "title", "given", "start", "steps"];
const STEP_KEYS: &[&str] = &[
    "input",
    "wait_ms",
    "set",
    "expect",
    "active",
    "values",
    "covers",
    "also_takes",
    "alternatives",
    "open_ended",
    "signal",
    "args",
];
/// Words of the protocol and of `trace`, with the keys that a suite has for them.
const OTHER_WORDS: [(&str, &str); 4] =
    [("wait", "wait_ms"), ("ms", "wait_ms"), ("output", "expect"), ("outputs", "expect")];
const LAYOUT: &str = "docs/suites.md describes the file";

impl Suite {
    /// Reads a suite in JSON or YAML. It needs only `format`, and `scenarios` with their `id` and `steps`.
    ///
    /// # Errors
    /// If the file cannot be used. The error lists every problem.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with_warnings(path.as_ref()).map(|(suite, _)| suite)
    }

    pub(crate) fn load_with_warnings(path: &Path) -> Result<(Self, Vec<Diagnostic>), Error> {
        let (file, text) = (path.display().to_string(), text::read(path)?);
        let mut reader =
            Reader { file: &file, text: &text, lines: OnceCell::new(), diagnostics: Diagnostics::default() };
        match reader.suite(document(&file, &text)?) {
            Some(suite) if !reader.diagnostics.has_errors() => Ok((suite, reader.diagnostics.into_vec())),
            _ => Err(Error::new(reader.diagnostics.into_vec())),
        }
    }
}

/// The keys of the file, if it says that it is a suite.
fn document(file: &str, text: &str) -> Result<Map<String, Value>, Error> {
    let refuse =
        |message: String, hint: String| Diagnostic::error(message).at(&Location::new(file, 1)).hint(hint);
    let foreign = || {
        refuse(
            "this is not a suite".to_owned(),
            format!("a suite has `format: {FORMAT}`; `tokenrail generate MODEL -o FILE` makes one"),
        )
    };
    let meant =
        text.contains("tokenrail-suite") || file.ends_with(".json") || text.trim_start().starts_with('{');
    let parsed = yaml::typed(file, text).map_err(|error| if meant { *error } else { foreign() });
    let Value::Object(keys) = parsed? else { return Err(foreign().into()) };
    match keys.get("format").and_then(Value::as_str) {
        Some(FORMAT) => Ok(keys),
        Some(format) if format.starts_with("tokenrail-suite") => Err(refuse(
            format!("the format `{format}` is not known"),
            format!("this version reads `{FORMAT}`"),
        )
        .into()),
        _ => Err(foreign().into()),
    }
}

/// The way from the top of the file to a value.
#[derive(Clone, Default)]
struct Place(Vec<Turn>);

#[derive(Clone)]
enum Turn {
    Key(String),
    Index(usize),
}

impl Place {
    fn then(&self, turns: impl IntoIterator<Item = Turn>) -> Self {
        Self(self.0.iter().cloned().chain(turns).collect())
    }

    fn key(&self, key: &str) -> Self {
        self.then([Turn::Key(key.to_owned())])
    }

    fn item(&self, key: &str, index: usize) -> Self {
        self.key(key).then([Turn::Index(index)])
    }

    fn ignored(&self, path: &serde_ignored::Path) -> Self {
        use serde_ignored::Path::{Map, NewtypeStruct, NewtypeVariant, Root, Seq, Some};
        match path {
            Root => self.clone(),
            Seq { parent, index } => self.ignored(parent).then([Turn::Index(*index)]),
            Map { parent, key } => self.ignored(parent).key(key),
            Some { parent } | NewtypeStruct { parent } | NewtypeVariant { parent } => self.ignored(parent),
        }
    }

    fn failed(&self, path: &serde_path_to_error::Path) -> Self {
        self.then(path.iter().filter_map(|segment| match segment {
            serde_path_to_error::Segment::Seq { index } => Some(Turn::Index(*index)),
            serde_path_to_error::Segment::Map { key } => Some(Turn::Key(key.clone())),
            _ => None,
        }))
    }

    fn text(&self) -> String {
        let turn = |turn: &Turn| match turn {
            Turn::Key(key) => format!(".{key}"),
            Turn::Index(index) => format!("[{index}]"),
        };
        self.0.iter().map(turn).collect::<String>().trim_start_matches('.').to_owned()
    }

    /// The line of the value, or of the nearest around it that the file has.
    fn line(&self, mut node: &Node) -> u32 {
        for turn in &self.0 {
            let inner = match (&node.value, turn) {
                (yaml::Value::Map(entries), Turn::Key(key)) => {
                    entries.iter().find(|it| it.0 == *key).map(|it| &it.1)
                }
                (yaml::Value::List(items), Turn::Index(index)) => items.get(*index),
                _ => None,
            };
            let Some(inner) = inner else { break };
            node = inner;
        }
        node.location.line
    }
}

struct Reader<'a> {
    file: &'a str,
    text: &'a str,
    /// Finding lines is slow, so it waits for the first problem.
    lines: OnceCell<Option<Node>>,
    diagnostics: Diagnostics,
}

impl Reader<'_> {
    fn report(&mut self, place: &Place, diagnostic: Diagnostic) {
        let root = self.lines.get_or_init(|| yaml::parse(self.file, self.text).ok());
        let diagnostic =
            diagnostic.at(&Location::new(self.file, root.as_ref().map_or(0, |root| place.line(root))));
        self.diagnostics.push(if place.0.is_empty() { diagnostic } else { diagnostic.element(place.text()) });
    }

    /// `known` are the keys that an unknown one may be a slip for. With none, unknown keys are passed over.
    fn typed<T: DeserializeOwned>(
        &mut self,
        keys: Map<String, Value>,
        place: &Place,
        known: &[&str],
    ) -> Option<T> {
        let mut ignored = Vec::new();
        let mut note = |path: serde_ignored::Path| ignored.push(place.ignored(&path));
        let typed = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(
            Value::Object(keys),
            &mut note,
        ));
        for place in ignored.iter().filter(|_| !known.is_empty()) {
            if let Some(Turn::Key(key)) = place.0.last() {
                self.report(place, unknown_key(key, known));
            }
        }
        let report = |error: serde_path_to_error::Error<serde_json::Error>| {
            self.report(
                &place.failed(error.path()),
                Diagnostic::error(plain_words(&error.inner().to_string())).hint(LAYOUT),
            );
        };
        typed.map_err(report).ok()
    }

    /// A key with no value counts as absent, as it does in a spec.
    fn mapping(&mut self, value: Value, place: &Place) -> Option<Map<String, Value>> {
        let Value::Object(mut keys) = value else {
            self.report(place, Diagnostic::error("expected a mapping").hint(LAYOUT));
            return None;
        };
        keys.retain(|_, value| !value.is_null());
        Some(keys)
    }

    /// Takes out the list under `key` and leaves an empty one, so that each item can be wrong on its own.
    fn take_items(keys: &mut Map<String, Value>, key: &str) -> Vec<Value> {
        keys.get_mut(key).and_then(Value::as_array_mut).map(std::mem::take).unwrap_or_default()
    }

    fn suite(&mut self, keys: Map<String, Value>) -> Option<Suite> {
        let top = Place::default();
        let mut keys = self.mapping(keys.into(), &top)?;
        let items = Self::take_items(&mut keys, "scenarios");
        let mut ids = FxHashSet::default();
        let mut scenarios = Vec::new();
        for (index, item) in items.into_iter().enumerate() {
            let place = top.item("scenarios", index);
            let Some(scenario) = self.scenario(item, &place) else { continue };
            if !ids.insert(scenario.id.clone()) {
                let error = Diagnostic::error(format!("two scenarios have the id `{}`", scenario.id));
                self.report(&place.key("id"), error.hint("verdicts go by the id: give each its own"));
            }
            scenarios.push(scenario);
        }
        // Counted anew, since people add and remove scenarios by hand.
        let steps: usize = scenarios.iter().map(|scenario| scenario.steps.len()).sum();
        if let Value::Object(summary) = keys.entry("summary").or_insert_with(|| json!({})) {
            summary.extend([
                ("scenarios".to_owned(), scenarios.len().into()),
                ("steps".to_owned(), steps.into()),
            ]);
            summary.entry("lower_bound").or_insert(0.into());
        }
        keys.entry("goals").or_insert_with(|| json!([]));
        Some(Suite { scenarios, ..self.typed(keys, &top, &[])? })
    }

    fn scenario(&mut self, value: Value, place: &Place) -> Option<Scenario> {
        let mut keys = self.mapping(value, place)?;
        let start = keys.insert("start".to_owned(), json!({})).unwrap_or_else(|| json!({}));
        let start = self.step(start, &place.key("start"));
        if start.as_ref().is_some_and(|start| start.input.is_some() || start.wait_ms.is_some()) {
            let error = Diagnostic::error("the start has no `input` or `wait_ms`");
            self.report(&place.key("start"), error.hint("make it the first of the `steps`"));
        }
        let items = Self::take_items(&mut keys, "steps").into_iter().enumerate();
        let steps = items.filter_map(|(index, item)| self.step(item, &place.item("steps", index))).collect();
        let mut scenario: Scenario = self.typed(keys, place, SCENARIO_KEYS)?;
        (scenario.start, scenario.steps) = (start?, steps);
        scenario.given.append(&mut scenario.start.set);
        Some(scenario)
    }

    fn step(&mut self, value: Value, place: &Place) -> Option<Step> {
        let mut keys = self.mapping(value, place)?;
        // Scripts that work out a time often write it as `500.0`.
        if let Some(wait) = keys.get_mut("wait_ms")
            && let Some(ms) = wait.as_f64().filter(|ms| ms.fract() == 0.0 && (0.0..1e15).contains(ms))
        {
            *wait = (ms as u64).into();
        }
        let active_unstated = !keys.contains_key("active");
        let step: Step = self.typed(keys, place, STEP_KEYS)?;
        if step.input.is_some() && step.wait_ms.is_some() {
            self.report(
                place,
                Diagnostic::error("a step has `input` or `wait_ms`, not both").hint("make two steps of it"),
            );
        }
        Some(Step { active_unstated, ..step })
    }
}

/// Later versions may add keys, but a slip would change the test without a word.
fn unknown_key(key: &str, known: &[&str]) -> Diagnostic {
    let other_word = OTHER_WORDS.iter().find(|(word, meant)| *word == key && known.contains(meant));
    match other_word.map(|(_, meant)| *meant).or_else(|| nearest(key, known.iter().copied())) {
        Some(meant) if meant == key => {
            Diagnostic::error(format!("the key `{key}` does not belong here")).hint(LAYOUT)
        }
        Some(meant) => {
            Diagnostic::error(format!("unknown key `{key}`")).hint(format!("did you mean `{meant}`?"))
        }
        None => Diagnostic::warning(format!("the key `{key}` is not known, and is passed over")),
    }
}

/// A message of serde, without the names of Rust's types.
fn plain_words(message: &str) -> String {
    const WORDS: [(&str, &str); 8] = [
        ("expected u64", "expected a whole number from 0"),
        ("expected usize", "expected a whole number from 0"),
        ("expected struct Event", "expected a mapping with `signal` and `args`"),
        ("expected a sequence", "expected a list"),
        ("expected a string", "expected text, in quotes if it looks like a number"),
        ("invalid type:", "found"),
        ("invalid value:", "found"),
        ("missing field", "missing key"),
    ];
    let message = WORDS.iter().fold(message.to_owned(), |message, (from, to)| message.replace(from, to));
    message
        .split_once("expected struct ")
        .map_or(message.clone(), |(found, _)| format!("{found}expected a mapping"))
}
