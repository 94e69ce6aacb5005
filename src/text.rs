//! Bytes to text: the one place that knows about files, archives and encodings.

mod accents;
mod encoding;
pub(crate) mod inputs;
mod lines;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use zip::ZipArchive;

pub(crate) use self::accents::{composed, resolve};
use self::encoding::{binary, decode};
pub(crate) use self::lines::Lines;
use crate::diagnostic::{Diagnostic, Error, Location};

/// The most bytes that a file, or the model in an archive, may have.
const SIZE_LIMIT: u64 = 1 << 30;

/// Reads the file at `path`, or the model in it if it is an archive, as text whose lines end in `\n`.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    bytes_of(path)
        .inspect(|bytes| inputs::note(path, bytes))
        .and_then(text_of)
        .map_err(|problem| problem.in_file(path))
}

/// Reads the entry of the archive at `path` whose name ends in `ending`, if it is an archive and has one.
pub(crate) fn read_entry(path: &Path, ending: &str) -> Result<Option<String>, Error> {
    let Some(bytes) = bytes_of(path).ok().filter(|bytes| is_archive(bytes)) else { return Ok(None) };
    inputs::note(path, &bytes);
    let text = unpack(&bytes, &[&[ending]]).and_then(|entry| entry.map(plain_text).transpose());
    text.map_err(|problem| problem.in_file(path))
}

/// A diagnostic that does not know its file yet.
#[derive(Debug)]
struct Problem {
    message: String,
    hint: &'static str,
    line: u32,
}

impl Problem {
    fn in_file(self, path: &Path) -> Error {
        let location = Location::new(path.display().to_string(), self.line);
        Diagnostic::error(self.message).hint(self.hint).at(&location).into()
    }
}

fn problem(message: impl Into<String>, hint: &'static str) -> Problem {
    Problem { message: message.into(), hint, line: 0 }
}

fn bytes_of(path: &Path) -> Result<Vec<u8>, Problem> {
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => {
            problem("the file does not exist", "check the path; one with spaces needs quotes")
        }
        _ => problem(format!("cannot read the file: {error}"), "check the path and its permissions"),
    };
    let metadata = path.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(problem(
            "this is a directory, not a file",
            "name the model file in it, such as model.uml",
        ));
    }
    let file = File::open(path).map_err(unreadable)?;
    at_most(SIZE_LIMIT, metadata.len(), file).map_err(unreadable)?.ok_or_else(|| too_large("the file is"))
}

/// All of `source`, unless it passes `limit`. A pipe or a forged archive holds more than is `announced`.
fn at_most(limit: u64, announced: u64, source: impl Read) -> io::Result<Option<Vec<u8>>> {
    if announced > limit {
        return Ok(None);
    }
    let mut bytes = Vec::with_capacity(announced as usize);
    source.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

fn too_large(subject: &str) -> Problem {
    let message = format!("{subject} larger than the limit of {} GiB", SIZE_LIMIT >> 30);
    problem(message, "export only the packages with the behaviour, and leave the diagram images out")
}

fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

fn text_of(bytes: Vec<u8>) -> Result<String, Problem> {
    /// The model in a MagicDraw or ArgoUML project, or else in an archive of a single export.
    const MODELS: [&[&str]; 4] = [&["uml_model.model"], &[".mdxml"], &[".xmi"], &[".uml", ".emx", ".xml"]];
    if !is_archive(&bytes) {
        return plain_text(bytes);
    }
    let no_model = || problem("the archive holds no model", "give an .mdzip, a .zargo or an XMI export");
    plain_text(unpack(&bytes, &MODELS)?.ok_or_else(no_model)?)
}

fn plain_text(bytes: Vec<u8>) -> Result<String, Problem> {
    let mut text = decode(&bytes)?;
    drop(bytes);
    // Joined files repeat the mark, and DOS tools end a file with Ctrl-Z.
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains('\0') {
        return Err(binary(text.as_bytes()));
    }
    if text.trim().is_empty() {
        return Err(problem("the file is empty", "save or export it again"));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// The entry whose name has one of the endings, from the first of `choices` that any entry fits.
fn unpack(bytes: &[u8], choices: &[&[&str]]) -> Result<Option<Vec<u8>>, Problem> {
    let damaged = |error: &dyn std::fmt::Display| {
        problem(format!("cannot unpack the archive: {error}"), "it may be cut off; save or copy it again")
    };
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let name = |index| archive.name_for_index(index).and_then(Result::ok).unwrap_or_default().to_lowercase();
    let names: Vec<String> = (0..archive.len()).map(name).collect();
    let entries = choices.iter().map(|endings| -> Vec<usize> {
        let is_model =
            |name: &str| !name.starts_with("__macosx/") && endings.iter().any(|e| name.ends_with(e));
        (0..names.len()).filter(|&index| is_model(&names[index])).collect()
    });
    let index = match entries.into_iter().find(|found| !found.is_empty()).as_deref() {
        Some(&[index]) => index,
        Some(several) => {
            let message = format!("the archive holds {} files that may be the model", several.len());
            return Err(problem(message, "unpack it, and name the one to read"));
        }
        None => return Ok(None),
    };
    let entry = archive.by_index(index).map_err(|error| damaged(&error))?;
    let model = at_most(SIZE_LIMIT, entry.size(), entry).map_err(|error| damaged(&error))?;
    model.map(Some).ok_or_else(|| too_large("the model in the archive is"))
}

#[cfg(test)]
pub(crate) mod tests;
