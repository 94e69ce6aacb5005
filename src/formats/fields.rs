//! Reads typed values out of a YAML tree, and reports every mistake rather than the first.

use std::str::FromStr;

use super::yaml::{Node, Value};
use crate::diagnostic::{Diagnostic, Diagnostics, Location};

/// Text from a file, with its place.
#[derive(Debug, Clone, Default)]
pub(crate) struct Located {
    pub text: String,
    pub location: Location,
}

/// A mapping whose keys are fixed. [`Reader::record`] reports those that nobody asked for.
pub(super) struct Record<'a> {
    entries: &'a [(String, Node)],
    asked: Vec<&'static str>,
    location: &'a Location,
}

impl<'a> Record<'a> {
    pub(super) fn get(&mut self, key: &'static str) -> Option<&'a Node> {
        self.asked.push(key);
        self.entries
            .iter()
            .find(|(known, node)| known == key && !matches!(node.value, Value::Null))
            .map(|(_, node)| node)
    }
}

pub(super) struct Reader<'a>(pub &'a mut Diagnostics);

impl Reader<'_> {
    fn expected<T>(&mut self, node: &Node, what: &str) -> Option<T> {
        let found = match &node.value {
            Value::Null => "nothing".to_owned(),
            Value::Scalar(text) => format!("`{text}`"),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a mapping".to_owned(),
        };
        self.0.push(
            Diagnostic::error(format!("expected {what}, found {found}"))
                .at(&node.location)
                .hint("see docs/specs.md and docs/nets.md"),
        );
        None
    }

    pub(super) fn text(&mut self, node: Option<&Node>) -> Option<Located> {
        match node? {
            Node { location, value: Value::Scalar(text) } => {
                Some(Located { text: text.clone(), location: location.clone() })
            }
            other => self.expected(other, "text"),
        }
    }

    pub(super) fn required(&mut self, record: &mut Record, key: &'static str) -> Option<Located> {
        let node = record.get(key);
        if node.is_none() {
            self.0.push(
                Diagnostic::error(format!("the key `{key}` is missing"))
                    .at(record.location)
                    .hint(format!("add `{key}: ...`")),
            );
        }
        self.text(node)
    }

    /// `what` describes the values that `T` parses.
    pub(super) fn parsed<T: FromStr>(&mut self, node: Option<&Node>, what: &str) -> Option<T> {
        let node = node?;
        let parsed = if let Value::Scalar(text) = &node.value { text.parse().ok() } else { None };
        parsed.or_else(|| self.expected(node, what))
    }

    pub(super) fn flag(&mut self, node: Option<&Node>) -> Option<bool> {
        self.parsed(node, "`true` or `false`")
    }

    /// The items of a list. Anything else counts as a list of one.
    pub(super) fn items(node: Option<&Node>) -> &[Node] {
        match node {
            Some(Node { value: Value::List(items), .. }) => items,
            other => other.map_or(&[], std::slice::from_ref),
        }
    }

    pub(super) fn texts(&mut self, node: Option<&Node>) -> Vec<Located> {
        Self::items(node).iter().filter_map(|item| self.text(Some(item))).collect()
    }

    /// The entries of a mapping whose keys are the user's own names.
    pub(super) fn entries<'n>(&mut self, node: Option<&'n Node>) -> Vec<(Located, &'n Node)> {
        let entry = |(key, node): &'n (String, Node)| {
            (Located { text: key.clone(), location: node.location.clone() }, node)
        };
        self.map(node).iter().map(entry).collect()
    }

    fn map<'n>(&mut self, node: Option<&'n Node>) -> &'n [(String, Node)] {
        match node {
            Some(Node { value: Value::Map(entries), .. }) => entries,
            None | Some(Node { value: Value::Null, .. }) => &[],
            Some(other) => self.expected(other, "a mapping").unwrap_or_default(),
        }
    }

    pub(super) fn record<'n, T>(
        &mut self,
        node: &'n Node,
        read: impl FnOnce(&mut Self, &mut Record<'n>) -> T,
    ) -> T {
        let mut record =
            Record { entries: self.map(Some(node)), asked: Vec::new(), location: &node.location };
        let result = read(self, &mut record);
        for (key, node) in record.entries.iter().filter(|(key, _)| !record.asked.contains(&key.as_str())) {
            let unknown = Diagnostic::error(format!("unknown key `{key}`")).at(&node.location);
            self.0.push(unknown.suggest(key, record.asked.iter().copied()));
        }
        result
    }
}
