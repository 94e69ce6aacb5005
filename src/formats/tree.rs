//! What YAML and JSON are both read into: a tree that knows its lines.

use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use crate::diagnostic::{Diagnostic, Location, excerpt};

#[derive(Debug, Clone)]
pub(crate) struct Node<S = String> {
    pub location: Location,
    pub value: Value<S>,
}

#[derive(Debug, Clone)]
pub(crate) enum Value<S = String> {
    Null,
    Scalar(S),
    List(Vec<Node<S>>),
    /// Each entry's node has the line of its key, and no two keys are alike.
    Map(Vec<(String, Node<S>)>),
}

/// What a tree keeps of a scalar.
pub(super) trait Scalar {
    /// `meaning` is the number or the truth value that `text` spells, if it spells one.
    fn new(text: String, meaning: Option<Json>) -> Self;
}

/// As it was typed, so that the requirement `5.10` does not become the number 5.1.
impl Scalar for String {
    fn new(text: String, _: Option<Json>) -> Self {
        text
    }
}

impl Scalar for Json {
    fn new(text: String, meaning: Option<Json>) -> Self {
        meaning.unwrap_or(Json::String(text))
    }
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

impl From<Node<Json>> for Json {
    fn from(node: Node<Json>) -> Self {
        match node.value {
            Value::Null => Self::Null,
            Value::Scalar(scalar) => scalar,
            Value::List(items) => items.into_iter().collect(),
            Value::Map(entries) => entries.into_iter().collect(),
        }
    }
}

/// Refuses a key that is given twice: whichever were taken, the other would be dropped without a word.
pub(super) fn distinct<S>(entries: &[(String, Node<S>)]) -> Result<(), Box<Diagnostic>> {
    let mut seen = FxHashSet::default();
    let Some((key, node)) = entries.iter().find(|(key, _)| !seen.insert(key)) else { return Ok(()) };
    let error = Diagnostic::error(format!("the key `{}` is given twice", excerpt(key))).at(&node.location);
    Err(error.hint("remove one, or join the two").into())
}
