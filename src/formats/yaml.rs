//! YAML as a tree, within limits. The only module that names `serde_yaml`.
//!
//! That parser tells either what a node is, or how a scalar is spelt and where it stands. So a file is read
//! twice: [`outline`] finds the first and keeps the limits, and [`filling`] asks for the second.

mod filling;
mod outline;

use serde::Serialize;
use serde_yaml::Deserializer;

use super::json;
use super::tree::Scalar;
pub(crate) use super::tree::{Node, Value};
use crate::diagnostic::{Diagnostic, Location};

/// The parser's own.
const NESTING_LIMIT: usize = 128;

type Read<T> = Result<T, Box<Diagnostic>>;

/// A document in YAML or JSON, with its scalars as they were typed.
pub(crate) fn parse(file: &str, text: &str) -> Read<Node> {
    document(file, text)
}

/// The same with the types of its scalars, and without its lines.
pub(crate) fn typed(file: &str, text: &str) -> Read<serde_json::Value> {
    document::<serde_json::Value>(file, text).map(Into::into)
}

pub(crate) fn write(value: &impl Serialize) -> String {
    // Only a map with keys that are not scalars can fail, and ours are strings.
    serde_yaml::to_string(value).unwrap_or_default()
}

fn document<S: Scalar>(file: &str, text: &str) -> Read<Node<S>> {
    let Some(not_json) = json::flaw(file, text) else { return json::parse(file, text) };
    let meant_as_json =
        text.trim_start().strip_prefix('{').is_some_and(|it| it.trim_start().starts_with('"'));
    let refuse = |error: serde_yaml::Error| invalid(&error, file, text);
    let kinds =
        bracketed_too_deep(text).map_or_else(|| outline::of(Deserializer::from_str(text), text.len()), Err);
    let kinds = kinds.map_err(|error| if meant_as_json { not_json } else { refuse(error) })?;
    filling::tree(Deserializer::from_str(text), kinds, file, text).map_err(|it| it.unwrap_or_else(refuse))
}

fn is_too_deep(error: &serde_yaml::Error) -> bool {
    error.to_string().starts_with("recursion limit exceeded")
}

/// The parser scans a whole file before it minds the depth, in a time that grows with the square of that.
/// So where many brackets seem to be open, it first gets only the text up to there.
fn bracketed_too_deep(text: &str) -> Option<serde_yaml::Error> {
    let (mut open, mut suspect) = (0_usize, 4096);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'[' | b'{' => open += 1,
            b']' | b'}' => open = open.saturating_sub(1),
            _ => {}
        }
        if open == suspect {
            match outline::of(Deserializer::from_str(&text[..at]), text.len()) {
                Err(error) if is_too_deep(&error) => return Some(error),
                _ => suspect *= 2,
            }
        }
    }
    None
}

fn invalid(error: &serde_yaml::Error, file: &str, text: &str) -> Box<Diagnostic> {
    let (cause, line) = (error.to_string(), error.location().map_or(0, |at| at.line()));
    let written = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let indentation = &written[..written.len() - written.trim_start().len()];
    let starts_a_line = |mark: &str| text.lines().any(|line| line.trim_start().starts_with(mark));
    let invalid = || format!("this is not valid YAML: {cause}");
    let (message, hint) = if is_too_deep(error) {
        (
            format!("the YAML nests deeper than the limit of {NESTING_LIMIT}"),
            "look for brackets that are not closed, or for an alias inside its own anchor",
        )
    } else if cause.contains(outline::EXPANDS) || cause.starts_with("repetition limit exceeded") {
        (outline::excess(), "use a parameter, or `rep` in a SAN, for what is repeated")
    } else if cause.contains("more than one document") {
        (
            "the file holds more than one YAML document".to_owned(),
            "remove the second `---`, and what follows it",
        )
    } else if indentation.contains('\t') {
        (invalid(), "indent with spaces: YAML takes no tabs there")
    } else if starts_a_line("<<<<<<<") {
        (invalid(), "resolve the merge conflict")
    } else if starts_a_line("```") {
        (invalid(), "remove the lines with ```, which belong to Markdown")
    } else if starts_a_line("//") || starts_a_line("/*") {
        (invalid(), "a comment starts with `#` in YAML, and JSON has none")
    } else if text.contains(":\u{a0}")
        || text.lines().any(|line| line.trim_start_matches(' ').starts_with('\u{a0}'))
    {
        (invalid(), "the file has no-break spaces, as text from a web page does; replace them by plain ones")
    } else if written.contains('\\') && cause.contains("quoted scalar") {
        (invalid(), "between double quotes `\\` starts an escape; use single quotes")
    } else {
        (invalid(), "put text that holds `:`, `#`, `!`, `&` or brackets in quotes")
    };
    Diagnostic::error(message).at(&Location::new(file, line as u32)).hint(hint).into()
}

#[cfg(test)]
mod tests;
