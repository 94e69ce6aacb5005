//! Writing to the terminal and to files.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Error, Location};

/// A model's text must not be able to steer the terminal.
pub(super) fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// Writes to standard output. A reader that has gone away is no error.
pub(super) fn raw(text: &str) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write the output: {error}")).into())
        }
        _ => Ok(()),
    }
}

pub(super) fn lines(lines: &[String]) -> Result<(), Error> {
    raw(&harmless(&(lines.join("\n") + "\n")))
}

pub(super) fn json_text(value: &impl Serialize) -> String {
    format!("{:#}\n", serde_json::to_value(value).unwrap_or_default())
}

pub(super) fn json(value: &impl Serialize) -> Result<(), Error> {
    raw(&json_text(value))
}

pub(super) fn diagnostics(diagnostics: &[Diagnostic]) {
    let text: String = diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n")).collect();
    remark(&text);
}

/// Writes to standard error.
pub(super) fn remark(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let _ = io::stderr().write_all(harmless(text).as_bytes());
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Replaces the file whole or not at all. It is never the `model` that was read.
pub(super) fn file(path: &Path, text: &str, model: &Path) -> Result<(), Error> {
    bytes(path, text.as_bytes(), &[("model", model)])
}

/// Replaces the file whole or not at all. It is never one of the `inputs`, each given with what it is.
pub(super) fn bytes(path: &Path, content: &[u8], inputs: &[(&str, &Path)]) -> Result<(), Error> {
    let location = Location::new(path.display().to_string(), 0);
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if let Some((what, _)) =
        inputs.iter().find(|(_, input)| input.canonicalize().is_ok_and(|it| it == target))
    {
        return Err(Diagnostic::error(format!("the output would replace the {what}"))
            .at(&location)
            .hint("give `-o` another name")
            .into());
    }
    replace(&target, content).map_err(|error| {
        Diagnostic::error(format!("cannot write the file: {}", error.kind()))
            .at(&location)
            .hint("check that its folder exists and can be written to")
            .into()
    })
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, only written to.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, content);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made as any new file is, so that it gets the usual permissions.
    let mut temporary = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    temporary.write_all(content)?;
    existing
        .into_iter()
        .try_for_each(|metadata| temporary.as_file().set_permissions(metadata.permissions()))?;
    temporary.persist(path).map(drop).map_err(|error| error.error)
}

/// `3 steps`, `1 step`.
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
