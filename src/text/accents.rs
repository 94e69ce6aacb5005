//! One spelling for an accented letter, which is one character in NFC and several in NFD.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// `text` in NFC. Every parser does this, so that names which look alike are alike.
pub(crate) fn composed<'a>(text: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let text = text.into();
    let is_composed = |text: &str| text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes;
    // By lines, since most of those in a large file are ASCII.
    if text.split('\n').all(is_composed) {
        return text;
    }
    let mut whole = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        if is_composed(line) { whole.push_str(line) } else { whole.extend(line.nfc()) }
    }
    whole.into()
}

/// The path that a file names as `written`, from `folder`. Its accents may be stored in another form.
pub(crate) fn resolve(folder: &Path, written: &str) -> PathBuf {
    let path = folder.join(written);
    if path.exists() {
        return path;
    }
    let step = |folder: PathBuf, name: &std::ffi::OsStr| {
        let (plain, wanted) = (folder.join(name), composed(name.to_str()?));
        if plain.exists() {
            return Some(plain);
        }
        let names = folder.join(".").read_dir().ok()?.flatten().map(|entry| entry.file_name());
        names
            .filter(|it| it.to_str().is_some_and(|it| composed(it) == wanted))
            .min()
            .map(|it| folder.join(it))
    };
    Path::new(written).iter().try_fold(folder.to_owned(), step).unwrap_or(path)
}
