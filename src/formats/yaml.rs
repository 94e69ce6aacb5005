//! YAML, and so JSON, as a tree that knows its lines. The only module that names `serde_yaml`.

use serde::Serialize;
use serde_yaml::Value as Yaml;

use crate::diagnostic::{Diagnostic, Location};

/// How far ahead a scalar's own text is looked for.
const WINDOW: usize = 2048;

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub location: Location,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub(crate) enum Value {
    Null,
    /// As it was typed, so that the requirement `5.10` does not become the number 5.1.
    Scalar(String),
    List(Vec<Node>),
    /// Each entry's node has the line of its key.
    Map(Vec<(String, Node)>),
}

impl Node {
    /// The scalar under `key`, if this is a mapping that has one.
    pub(crate) fn scalar(&self, key: &str) -> Option<&str> {
        let Value::Map(entries) = &self.value else { return None };
        match &entries.iter().find(|(known, _)| known == key)?.1.value {
            Value::Scalar(text) => Some(text),
            _ => None,
        }
    }
}

pub(crate) fn parse(file: &str, text: &str) -> Result<Node, Box<Diagnostic>> {
    let file = Location::new(file, 1);
    let yaml = serde_yaml::from_str::<Yaml>(text).map_err(|error| invalid(&error, file.clone()))?;
    let text = text.lines().map(without_comment).collect::<Vec<_>>().join("\n");
    Ok(Cursor { whole: &text, rest: &text, location: file }.node(&yaml))
}

/// The document with the types of its scalars, and without its lines.
pub(crate) fn typed(file: &str, text: &str) -> Result<serde_json::Value, Box<Diagnostic>> {
    // Only YAML's own tree refuses a key that is given twice.
    let typed = serde_yaml::from_str::<Yaml>(text).and_then(|_| serde_yaml::from_str(text));
    typed.map_err(|error| invalid(&error, Location::new(file, 0)))
}

fn invalid(error: &serde_yaml::Error, file: Location) -> Box<Diagnostic> {
    let line = error.location().map_or(0, |at| at.line() as u32);
    let diagnostic =
        Diagnostic::error(format!("this is not valid YAML: {error}")).at(&Location { line, ..file });
    Box::new(diagnostic.hint("put text that holds `:`, `#`, `!`, `&` or brackets in quotes"))
}

pub(crate) fn write(value: &impl Serialize) -> String {
    // Only a map with keys that are not scalars can fail, and ours are strings.
    serde_yaml::to_string(value).unwrap_or_default()
}

fn without_comment(line: &str) -> &str {
    match line.find('#') {
        Some(at) if !line[..at].contains(['"', '\'']) && (at == 0 || line[..at].ends_with(' ')) => {
            &line[..at]
        }
        _ => line,
    }
}

/// The parser gives no positions, so each scalar is found again in the text, in order.
struct Cursor<'a> {
    whole: &'a str,
    rest: &'a str,
    location: Location,
}

impl Cursor<'_> {
    /// If an alias comes next, passes it and gives a cursor at its anchor, which is where its text stands.
    /// `opener` may stand before it.
    fn alias(&mut self, opener: &[char]) -> Option<Self> {
        let is_gap = |c: char| c.is_whitespace() || ":,]}\"'".contains(c);
        let next = self.rest.trim_start_matches(is_gap);
        let next = next.strip_prefix(opener).unwrap_or(next).trim_start().strip_prefix('*')?;
        let name = next.split(is_gap).next().filter(|name| !name.is_empty())?;
        let before = &self.whole[..self.whole.len() - next.len()];
        let anchor = format!("&{name}");
        let mut ends = before.rmatch_indices(&anchor).map(|(at, _)| at + anchor.len());
        let end = ends.find(|end| before[*end..].starts_with(char::is_whitespace))?;
        self.advance(self.rest.len() - next.len() + name.len());
        let line = self.location.line.saturating_sub(before[end..].matches('\n').count() as u32);
        Some(Self {
            whole: self.whole,
            rest: &self.whole[end..],
            location: Location { line, ..self.location.clone() },
        })
    }

    fn advance(&mut self, bytes: usize) {
        self.location.line += self.rest[..bytes].matches('\n').count() as u32;
        self.rest = &self.rest[bytes..];
    }

    /// A value, which follows its key or the `opener` of a list's item.
    fn value(&mut self, yaml: &Yaml, opener: &[char]) -> Node {
        match self.alias(opener) {
            Some(mut anchored) => anchored.node(yaml),
            None => self.node(yaml),
        }
    }

    fn node(&mut self, yaml: &Yaml) -> Node {
        let first_line =
            |nodes: Option<&Node>, here: &Location| nodes.map_or(here, |node| &node.location).clone();
        match yaml {
            Yaml::Null => Node { location: self.location.clone(), value: Value::Null },
            Yaml::Sequence(items) => {
                let items: Vec<Node> = items.iter().map(|item| self.value(item, &['-', '['])).collect();
                Node { location: first_line(items.first(), &self.location), value: Value::List(items) }
            }
            Yaml::Mapping(entries) => {
                let entry = |(key, value): (&Yaml, &Yaml)| {
                    let key = self.scalar(key);
                    (key, Node { location: self.location.clone(), value: self.value(value, &[]).value })
                };
                let entries: Vec<_> = entries.iter().map(entry).collect();
                Node {
                    location: first_line(entries.first().map(|(_, it)| it), &self.location),
                    value: Value::Map(entries),
                }
            }
            scalar => {
                let value = Value::Scalar(self.scalar(scalar));
                Node { location: self.location.clone(), value }
            }
        }
    }

    fn scalar(&mut self, yaml: &Yaml) -> String {
        let end = (WINDOW.min(self.rest.len())..self.rest.len()).find(|at| self.rest.is_char_boundary(*at));
        let window = &self.rest[..end.unwrap_or(self.rest.len())];
        let text = match yaml {
            Yaml::String(text) => text.clone(),
            Yaml::Bool(value) => value.to_string(),
            Yaml::Number(number) => {
                let mut words = window.split(|c: char| !(c.is_ascii_alphanumeric() || "+-.".contains(c)));
                words
                    .find(|word| word.parse().ok() == number.as_f64())
                    .map_or_else(|| number.to_string(), str::to_owned)
            }
            // An unquoted `!open && x` reads as a tag and a value. It was meant as text.
            Yaml::Tagged(tagged) => {
                return format!("{} {}", tagged.tag, self.scalar(&tagged.value)).trim().to_owned();
            }
            _ => String::new(),
        };
        let first_word = text.split_whitespace().next().unwrap_or_default();
        if let Some((at, found)) =
            [text.as_str(), first_word].iter().find_map(|it| Some((window.find(it)?, it.len())))
        {
            self.advance(at + found);
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scalars(node: &Node) -> Vec<String> {
        match &node.value {
            Value::Null => Vec::new(),
            Value::Scalar(text) => vec![format!("{text}@{}", node.location.line)],
            Value::List(items) => items.iter().flat_map(scalars).collect(),
            Value::Map(entries) => entries.iter().flat_map(|(_, value)| scalars(value)).collect(),
        }
    }

    #[test]
    fn an_alias_is_spelt_as_its_anchor_and_moves_no_later_line() {
        let text = "a: &all [5.10, 1 min]\nb: *all\nc: [*all, 0]\nd:\n  - *all\ne: 0\nf: [1 min, 0.005]\ng: 2 *all\n";
        let expected =
            "5.10@1 1 min@1 5.10@1 1 min@1 5.10@1 1 min@1 0@3 5.10@1 1 min@1 0@6 1 min@7 0.005@7 2 *all@8";
        assert_eq!(scalars(&parse("", text).unwrap()).join(" "), expected);
    }
}
