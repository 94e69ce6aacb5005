//! The JSON file as plain records that know their lines. A blank text is no text, as editors leave many.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::diagnostic::{Diagnostic, Diagnostics, Location, nearest};
use crate::formats::json;
use crate::text::{self, Lines};

/// Keys that steer GraphWalker's own generators or editors, and say nothing of what a walk may do.
const UNUSED: [&str; 5] = ["generator", "predefinedPathEdgeIds", "weight", "dependency", "editor"];

/// What models, vertices and edges all have.
#[derive(Default)]
pub(super) struct Item {
    pub id: Option<String>,
    pub name: Option<String>,
    pub location: Location,
    pub actions: Vec<String>,
    pub requirements: Vec<String>,
    pub blocked: bool,
}

pub(super) struct Model {
    pub item: Item,
    pub start: Option<String>,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
}

pub(super) struct Vertex {
    pub item: Item,
    pub shared_state: Option<String>,
}

pub(super) struct Edge {
    pub item: Item,
    pub guard: Option<String>,
    pub source: Option<String>,
    pub target: Option<String>,
}

type Entries<'a> = IndexMap<String, &'a RawValue>;

/// Whether `text` is meant as such a file, even if it is broken.
pub(crate) fn recognises(text: &str) -> bool {
    if !text.trim_start().starts_with(['{', '/']) {
        return false;
    }
    let text = &without_comments(text);
    match serde_json::from_str::<Entries>(text) {
        Ok(root) => !root.contains_key("format") && (root.contains_key("models") || is_model(&root)),
        Err(_) => {
            text.trim_start().starts_with('{') && text.contains("\"models\"") && !text.contains("\"format\"")
        }
    }
}

/// GraphWalker's own parser allows comments, and licence headers are written so. Lines keep their numbers.
fn without_comments(text: &str) -> String {
    let (mut kept, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(at) = rest.find(['"', '/']) {
        kept += &rest[..at];
        rest = &rest[at..];
        let comment = match rest.get(..2) {
            Some("//") => Some(rest.find(['\n', '\r']).unwrap_or(rest.len())),
            Some("/*") => match rest[2..].find("*/") {
                Some(end) => Some(end + 4),
                None => break,
            },
            _ => None,
        };
        let mut escaped = false;
        let closes = |c: char| {
            let plain = !escaped;
            escaped = plain && c == '\\';
            plain && c == '"'
        };
        let length = comment.or_else(|| Some(rest.strip_prefix('"')?.find(closes)? + 2));
        let length = length.unwrap_or(if rest.starts_with('"') { rest.len() } else { 1 });
        kept.extend(rest[..length].chars().filter(|c| comment.is_none() || *c == '\n'));
        rest = &rest[length..];
    }
    kept + rest
}

fn is_model(entries: &Entries) -> bool {
    entries.contains_key("vertices") && entries.contains_key("edges")
}

pub(super) fn read(file: &str, text: &str, diagnostics: &mut Diagnostics) -> Option<Vec<Model>> {
    let text = &without_comments(text);
    let invalid = |error| diagnostics.push(*json::invalid(file, &error));
    let root: &RawValue = serde_json::from_str(text).map_err(invalid).ok()?;
    let mut reader = Reader {
        lines: Lines::new(text),
        file: Location::new(file, 0),
        diagnostics,
        unknown: FxHashSet::default(),
    };
    let mut entries: Entries = reader.parse(root, "an object")?;
    let models = match entries.contains_key("models") {
        true => reader.records(entries.shift_remove("models"), Reader::model),
        false => reader.record(root, Reader::model).into_iter().collect(),
    };
    (!diagnostics.has_errors()).then_some(models)
}

struct Reader<'a> {
    lines: Lines<'a>,
    file: Location,
    diagnostics: &'a mut Diagnostics,
    /// The keys that have been reported.
    unknown: FxHashSet<String>,
}

struct Record<'a> {
    entries: Entries<'a>,
    asked: Vec<&'static str>,
}

impl<'a> Record<'a> {
    fn take(&mut self, key: &'static str) -> Option<&'a RawValue> {
        self.asked.push(key);
        self.entries.shift_remove(key).filter(|value| value.get() != "null")
    }
}

impl<'a> Reader<'a> {
    /// A raw value is a slice of the text, which is how its line is known.
    fn location(&self, value: &RawValue) -> Location {
        Location { line: self.lines.of_part(value.get()), ..self.file.clone() }
    }

    fn expected<T>(&mut self, value: &RawValue, what: &str) -> Option<T> {
        let found: String = value.get().lines().next().unwrap_or_default().chars().take(40).collect();
        let error = Diagnostic::error(format!("expected {what}, found `{found}`")).at(&self.location(value));
        self.diagnostics.push(error.hint("see docs/graphwalker.md"));
        None
    }

    fn parse<T: Deserialize<'a>>(&mut self, value: &'a RawValue, what: &str) -> Option<T> {
        serde_json::from_str(value.get()).ok().or_else(|| self.expected(value, what))
    }

    fn text(&mut self, value: Option<&'a RawValue>) -> Option<String> {
        let text = match self.parse(value?, "text")? {
            Value::String(text) => text::composed(text.trim()).into_owned(),
            Value::Null => return None,
            Value::Number(_) | Value::Bool(_) => value?.get().to_owned(),
            _ => return self.expected(value?, "text"),
        };
        Some(text).filter(|text| !text.is_empty())
    }

    /// A lone text counts as a list of one.
    fn texts(&mut self, value: Option<&'a RawValue>) -> Vec<String> {
        let items = value.map(|value| serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value]));
        items.into_iter().flatten().filter_map(|item| self.text(Some(item))).collect()
    }

    fn records<T>(
        &mut self,
        list: Option<&'a RawValue>,
        read: fn(&mut Self, &mut Record<'a>, Item) -> T,
    ) -> Vec<T> {
        let items: Option<Vec<&RawValue>> = list.and_then(|list| self.parse(list, "a list"));
        items.into_iter().flatten().filter_map(|item| self.record(item, read)).collect()
    }

    fn record<T>(
        &mut self,
        value: &'a RawValue,
        read: fn(&mut Self, &mut Record<'a>, Item) -> T,
    ) -> Option<T> {
        let mut record = Record { entries: self.parse(value, "an object")?, asked: UNUSED.to_vec() };
        // Studio writes an empty list for no properties.
        let properties =
            record.take("properties").and_then(|it| serde_json::from_str::<Entries>(it.get()).ok());
        let item = Item {
            id: self.text(record.take("id")),
            name: self.text(record.take("name")),
            location: self.location(value),
            actions: self.texts(record.take("actions")),
            requirements: self.texts(record.take("requirements")),
            blocked: properties.is_some_and(|it| it.get("blocked").is_some_and(|flag| flag.get() == "true")),
        };
        let result = read(self, &mut record, item);
        for (key, value) in record.entries {
            let blank = ["null", "\"\"", "[]"].contains(&value.get());
            if !blank && !UNUSED.contains(&key.as_str()) && !self.unknown.contains(&key) {
                let mut warning =
                    Diagnostic::warning(format!("the key `{key}` means nothing here, and is not read"));
                warning.hint =
                    nearest(&key, record.asked.iter().copied()).map(|it| format!("did you mean `{it}`?"));
                self.diagnostics.push(warning.at(&self.location(value)));
                self.unknown.insert(key);
            }
        }
        Some(result)
    }

    fn model(&mut self, record: &mut Record<'a>, item: Item) -> Model {
        Model {
            item,
            start: self.text(record.take("startElementId")),
            vertices: self.records(record.take("vertices"), |reader, record, item| Vertex {
                item,
                shared_state: reader.text(record.take("sharedState")),
            }),
            edges: self.records(record.take("edges"), |reader, record, item| Edge {
                item,
                guard: reader.text(record.take("guard")),
                source: reader.text(record.take("sourceVertexId")),
                target: reader.text(record.take("targetVertexId")),
            }),
        }
    }
}
