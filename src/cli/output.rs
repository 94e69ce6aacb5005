//! Writing to the terminal and to files.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::builder::styling::AnsiColor;
use serde::Serialize;

use super::atomic::{self, Existing};
use crate::diagnostic::{Diagnostic, Error, Location, Severity};
use crate::formats::yaml;
use crate::text;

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

/// Whether standard output is a pipe that nobody reads any more. It shows without a write.
pub(super) fn reader_has_gone() -> bool {
    #[cfg(unix)]
    {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        let stdout = io::stdout();
        let mut watched = [PollFd::new(&stdout, PollFlags::OUT)];
        poll(&mut watched, Some(&Timespec::default())).is_ok()
            && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
    }
    #[cfg(not(unix))]
    false
}

pub(super) fn diagnostics(diagnostics: &[Diagnostic]) {
    // `anstream` looks at NO_COLOR, but would colour a file or a dumb terminal if CI or CLICOLOR_FORCE is set.
    if io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb") {
        let _ = anstream::stderr().write_all(diagnostics.iter().map(coloured).collect::<String>().as_bytes());
    } else {
        remark(&diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n")).collect::<String>());
    }
}

/// The diagnostic's lines, with its first word in the colour of its severity.
fn coloured(diagnostic: &Diagnostic) -> String {
    let colour = match diagnostic.severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Note => AnsiColor::Cyan,
    };
    let (text, style) = (harmless(&diagnostic.to_string()), colour.on_default().bold());
    let (severity, rest) = text.split_at(text.find(':').unwrap_or(0));
    format!("{style}{severity}{style:#}{rest}\n")
}

/// Writes to standard error.
pub(super) fn remark(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let _ = io::stderr().write_all(harmless(text).as_bytes());
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Replaces the file whole or not at all. It is never one that the command has read.
pub(super) fn file(path: &Path, content: impl AsRef<[u8]>) -> Result<(), Error> {
    if text::inputs::includes(path) {
        return Err(Diagnostic::error("the output would replace a file that it is made from")
            .at(&Location::new(path.display().to_string(), 0))
            .hint("give the output another name")
            .into());
    }
    written(path, atomic::write(path, content.as_ref(), Existing::Replace))
}

/// A suite or a scenario, as YAML if the file's name says so and else as JSON.
pub(super) fn document(
    path: &Path,
    json: impl FnOnce() -> String,
    value: &impl Serialize,
) -> Result<(), Error> {
    file(path, if has_extension(path, &["yaml", "yml"]) { yaml::write(value) } else { json() })
}

/// Writes the file whole or not at all, unless there is one already.
pub(super) fn new_file(path: &Path, content: &[u8]) -> Result<(), Error> {
    written(path, atomic::write(path, content, Existing::Keep))
}

pub(super) fn is_in_the_way(path: &Path) -> Diagnostic {
    Diagnostic::error("the file exists already")
        .at(&Location::new(path.display().to_string(), 0))
        .hint("give `-o` another name, or replace it with `--force`")
}

/// Tells what went wrong in writing to `path`. A pipe whose reader has gone away is no error.
fn written(path: &Path, result: io::Result<()>) -> Result<(), Error> {
    let Err(error) = result else { return Ok(()) };
    let cause = match error.kind() {
        io::ErrorKind::BrokenPipe => return Ok(()),
        io::ErrorKind::AlreadyExists => return Err(is_in_the_way(path).into()),
        io::ErrorKind::Other => error.to_string(),
        // The error's own text would name the temporary file.
        kind => kind.to_string(),
    };
    Err(Diagnostic::error(format!("cannot write the file: {cause}"))
        .at(&Location::new(path.display().to_string(), 0))
        .hint("check that its folder exists, and that both can be written to")
        .into())
}

/// `3 steps`, `1 step`.
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
