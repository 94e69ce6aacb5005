//! Problems as data: what is wrong, where, and what to try.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

/// How much a [`Diagnostic`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// Says how the model was read. Nothing is wrong.
    Note,
    /// The result stands, but may not be what the author meant.
    Warning,
    /// The input cannot be used, or the model breaks one of its own rules.
    Error,
}

/// A place in a file.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub file: Arc<str>,
    /// From 1; 0 stands for the file as a whole.
    pub line: u32,
}

impl Location {
    pub(crate) fn new(file: impl Into<Arc<str>>, line: u32) -> Self {
        Self { file: file.into(), line }
    }
}

/// One problem, or one remark on how a model was read.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// The file that it is in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// The model element, such as `transition A -> B (t7)`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub element: Option<String>,
    /// The steps that lead to the problem, in the notation of `tokenrail trace`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    /// What to try.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity, message, file: None, line: None, element: None, trace: None, hint: None }
    }

    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub(crate) fn note(message: impl Into<String>) -> Self {
        Self::new(Severity::Note, message)
    }

    pub(crate) fn at(mut self, location: &Location) -> Self {
        self.file = (!location.file.is_empty()).then(|| location.file.to_string());
        self.line = (location.line > 0).then_some(location.line);
        self
    }

    pub(crate) fn element(mut self, element: impl Into<String>) -> Self {
        self.element = Some(element.into());
        self
    }

    pub(crate) fn trace(mut self, steps: Vec<String>) -> Self {
        self.trace = Some(steps);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Hints at the nearest of `known` to the misspelt `name`, or else lists them.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match suggestion(name, known) {
            Some(hint) => self.hint(hint),
            None => self,
        }
    }
}

/// The nearest of `known` to `name` as a question, or else the first few of them.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LISTED: usize = 12;
    let known: Vec<&str> = known.into_iter().collect();
    if let Some(nearest) = nearest(name, known.iter().copied()) {
        return Some(format!("did you mean `{nearest}`?"));
    }
    let listed: Vec<String> = known.iter().take(LISTED).map(|known| format!("`{known}`")).collect();
    let more = if known.len() > LISTED { ", ..." } else { "" };
    (!listed.is_empty()).then(|| format!("choose from {}{more}", listed.join(", ")))
}

/// The one of `known` that `name` is most likely a slip for.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// A distance takes a time that grows with the square of the length.
    const LONGEST: usize = 300;
    let name = name.to_lowercase();
    let (length, letters) = (name.chars().count(), tally(&name));
    let (mut best, mut bound) = (None, length / 3 + 1);
    for candidate in known.into_iter().take_while(|_| length <= LONGEST) {
        let lower = candidate.to_lowercase();
        // An edit adds at most one letter and removes at most one, which rules out most names cheaply.
        let missing: u32 =
            letters.iter().zip(tally(&lower)).map(|(own, other)| own.saturating_sub(other)).sum();
        let extra = (missing as usize + lower.chars().count()) - length;
        if extra.max(missing as usize) < bound {
            let distance = strsim::damerau_levenshtein(&name, &lower);
            if distance < bound {
                (best, bound) = (Some(candidate), distance);
            }
        }
    }
    best
}

/// How many characters of `text` fall into each of some classes.
fn tally(text: &str) -> [u32; 64] {
    let mut counts = [0; 64];
    text.chars().for_each(|c| counts[c as usize % 64] += 1);
    counts
}

/// `text`, or its start if it is too long to quote.
pub(crate) fn excerpt(text: &str) -> String {
    const QUOTED: usize = 300;
    text.char_indices()
        .nth(QUOTED)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{} ...", &text[..end]))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = match self.severity {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        };
        write!(f, "{severity}: {}", self.message)?;
        let place = self.file.as_ref().map(|file| match self.line {
            Some(line) => format!("{file}:{line}"),
            None => file.clone(),
        });
        let place: Vec<&str> = place.iter().chain(&self.element).map(String::as_str).collect();
        if !place.is_empty() {
            write!(f, "\n  at {}", place.join(", "))?;
        }
        match self.trace.as_deref() {
            Some([]) => write!(f, "\n  trace: at the start, before any step")?,
            Some(steps) => {
                let run = |same: &[String]| match same.len() {
                    ..=4 => same.join("; "),
                    times => format!("{} ({times} times)", same[0]),
                };
                let runs: Vec<String> = steps.chunk_by(|one, other| one == other).map(run).collect();
                write!(f, "\n  trace: {}", runs.join("; "))?;
            }
            None => {}
        }
        self.hint.iter().try_for_each(|hint| write!(f, "\n  hint: {hint}"))
    }
}

/// Collects every problem of a run, each once, in the order found.
#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    list: Vec<Diagnostic>,
    seen: FxHashSet<Diagnostic>,
    has_errors: bool,
}

impl Diagnostics {
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if self.seen.insert(diagnostic.clone()) {
            self.has_errors |= diagnostic.severity == Severity::Error;
            self.list.push(diagnostic);
        }
    }

    pub(crate) fn extend(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }

    /// Whether there are so many that nobody will read the hints of more. Each costs a pass over all names.
    pub(crate) fn is_crowded(&self) -> bool {
        self.list.len() >= 200
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.has_errors
    }

    pub(crate) fn into_vec(self) -> Vec<Diagnostic> {
        self.list
    }
}

/// Bad input. It holds every problem that was found, warnings included.
#[derive(Debug, Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// The problems; at least one is an error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Self {
        Self(diagnostics)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}
