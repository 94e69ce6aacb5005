//! JSON as a tree, within limits.
//!
//! YAML's parser takes most JSON, but not its surrogate pairs, its long keys or all of its tabs.

use std::fmt;

use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::Value as Json;
use serde_json::value::RawValue;

use super::tree::{Node, Scalar, Value, distinct};
use crate::diagnostic::{Diagnostic, Location};
use crate::text::{self, Lines};

/// How deep arrays and objects may nest. Everything that recurses over them relies on it.
const NESTING_LIMIT: usize = 500;

type Read<T> = Result<T, Box<Diagnostic>>;

/// Why `text` is not JSON, if it is not.
pub(super) fn flaw(file: &str, text: &str) -> Option<Box<Diagnostic>> {
    serde_json::from_str::<IgnoredAny>(text).err().map(|error| invalid(file, &error))
}

pub(super) fn invalid(file: &str, error: &serde_json::Error) -> Box<Diagnostic> {
    let hint = match error.is_eof() {
        true => "the file is cut off; save or copy it again",
        false => {
            "JSON has no comments and no comma before a closing bracket, and its text stands in double quotes"
        }
    };
    let at = Location::new(file, error.line() as u32);
    Diagnostic::error(format!("this is not valid JSON: {error}")).at(&at).hint(hint).into()
}

pub(super) fn parse<S: Scalar>(file: &str, text: &str) -> Read<Node<S>> {
    let root = serde_json::from_str(text).map_err(|error| invalid(file, &error))?;
    let reader = Reader { lines: Lines::new(text), file: Location::new(file, 0) };
    match too_deep(text) {
        Some(at) => {
            let error = Diagnostic::error(format!("the JSON nests deeper than the limit of {NESTING_LIMIT}"));
            Err(error.at(&reader.location(&text[at..])).hint("split the expression or the value").into())
        }
        None => reader.node(root),
    }
}

/// `value` with its keys and texts [composed](text::composed).
pub(crate) fn composed(value: Json) -> Json {
    match value {
        Json::String(text) => text::composed(text).into(),
        Json::Array(items) => items.into_iter().map(composed).collect(),
        Json::Object(keys) => keys.into_iter().map(|(key, it)| (text::composed(key), composed(it))).collect(),
        other => other,
    }
}

/// Where valid JSON passes the limit.
fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut quoted, mut escaped) = (0, false, false);
    text.bytes().position(|byte| {
        match (quoted, byte) {
            _ if std::mem::take(&mut escaped) => {}
            (_, b'"') => quoted = !quoted,
            (true, b'\\') => escaped = true,
            (false, b'[' | b'{') => depth += 1,
            (false, b']' | b'}') => depth -= 1,
            _ => {}
        }
        depth > NESTING_LIMIT
    })
}

/// Takes one level at a time, since a raw value is a slice of the text and so tells its line.
struct Reader<'a> {
    lines: Lines<'a>,
    file: Location,
}

impl Reader<'_> {
    fn location(&self, part: &str) -> Location {
        Location { line: self.lines.of_part(part), ..self.file.clone() }
    }

    /// What the first pass lets through is half of a surrogate pair, or a number out of range.
    fn read<'r, T: Deserialize<'r>>(&self, raw: &'r RawValue) -> Read<T> {
        serde_json::from_str(raw.get()).map_err(|error| {
            let error = error.to_string();
            let cause = error.split(" at line ").next().unwrap_or_default();
            Diagnostic::error(format!("this is not valid JSON: {cause}")).at(&self.location(raw.get())).into()
        })
    }

    fn text(&self, raw: &RawValue) -> Read<String> {
        self.read::<String>(raw).map(|text| text::composed(text).into_owned())
    }

    fn node<S: Scalar>(&self, raw: &RawValue) -> Read<Node<S>> {
        let value = match raw.get().as_bytes() {
            [b'n', ..] => Value::Null,
            [b'"', ..] => Value::Scalar(S::new(self.text(raw)?, None)),
            [b'[', ..] => {
                let items: Vec<&RawValue> = self.read(raw)?;
                Value::List(items.into_iter().map(|item| self.node(item)).collect::<Read<_>>()?)
            }
            [b'{', ..] => {
                let mut entries = Vec::new();
                for (key, value) in self.read::<Entries>(raw)?.0 {
                    entries.push((
                        self.text(key)?,
                        Node { location: self.location(key.get()), ..self.node(value)? },
                    ));
                }
                distinct(&entries)?;
                entries.shrink_to_fit();
                Value::Map(entries)
            }
            _ => Value::Scalar(S::new(raw.get().to_owned(), Some(self.read(raw)?))),
        };
        Ok(Node { location: self.location(raw.get()), value })
    }
}

/// The entries of an object, repeated keys included.
struct Entries<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
