//! A JSON value that knows its path, so that an error can say where it is.

use serde_json::Value;

use crate::diagnostic::Diagnostic;

pub(super) type Read<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone)]
pub(super) struct Json<'a> {
    pub value: &'a Value,
    path: String,
}

impl<'a> Json<'a> {
    pub(super) fn root(value: &'a Value) -> Self {
        Self { value, path: String::new() }
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Box<Diagnostic> {
        let path = self.path.trim_start_matches('.');
        Box::new(Diagnostic {
            element: (!path.is_empty()).then(|| path.to_owned()),
            ..Diagnostic::error(message)
        })
    }

    pub(super) fn unsupported<T>(&self, feature: &str) -> Read<T> {
        let error = self.error(format!("this JANI feature is not supported: {feature}"));
        Err(error.hint("docs/stochastic-formats.md lists what is read").into())
    }

    /// Refuses every other key, since it may change what the model means.
    pub(super) fn only(&self, keys: &[&str]) -> Read<()> {
        let entries = self.value.as_object().ok_or_else(|| self.error("expected an object"))?;
        let is_empty = |value: &Value| value.as_array().is_some_and(Vec::is_empty);
        let other = entries
            .iter()
            .find(|(key, value)| *key != "comment" && !keys.contains(&key.as_str()) && !is_empty(value));
        other.map_or(Ok(()), |(key, _)| self.unsupported(&format!("`{key}`")))
    }

    pub(super) fn find(&self, key: &str) -> Option<Self> {
        Some(Self { value: self.value.get(key)?, path: format!("{}.{key}", self.path) })
    }

    pub(super) fn get(&self, key: &str) -> Read<Self> {
        self.find(key).ok_or_else(|| self.error(format!("the key `{key}` is missing")))
    }

    pub(super) fn text(&self, key: &str) -> Read<&'a str> {
        let found = self.get(key)?;
        found.value.as_str().ok_or_else(|| found.error("expected a string"))
    }

    pub(super) fn flag(&self, key: &str) -> Read<bool> {
        self.find(key).map_or(Ok(false), |found| {
            found.value.as_bool().ok_or_else(|| found.error("expected true or false"))
        })
    }

    /// The items of the array under `key`; none if the key is absent.
    pub(super) fn list(&self, key: &str) -> Read<Vec<Self>> {
        let Some(found) = self.find(key) else { return Ok(Vec::new()) };
        let items = found.value.as_array().ok_or_else(|| found.error("expected an array"))?;
        Ok(items
            .iter()
            .enumerate()
            .map(|(at, value)| Self { value, path: format!("{}[{at}]", found.path) })
            .collect())
    }

    /// The one item of the array under `key`.
    pub(super) fn single(&self, key: &str) -> Read<Self> {
        match &self.list(key)?[..] {
            [] => Err(self.error(format!("`{key}` is missing or empty"))),
            [only] => Ok(only.clone()),
            _ => self.unsupported(&format!("several `{key}`")),
        }
    }

    /// The expression in `{"exp": ...}` under `key`.
    pub(super) fn wrapped(&self, key: &str) -> Read<Option<Self>> {
        self.find(key).map(|found| found.only(&["exp"]).and_then(|()| found.get("exp"))).transpose()
    }
}
