//! Notes which files the command reads: no output may replace one, and a report names each by its hash.
//!
//! Files are read deep inside loaders that follow references, so this is the one piece of global state.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use indexmap::IndexMap;
use sha2::{Digest, Sha256};

#[derive(Default)]
struct Record {
    hashes: bool,
    /// By a file's canonical path and the hash of the very bytes that were read, the path that led to it.
    files: IndexMap<(PathBuf, Option<String>), PathBuf>,
}

/// None until it is started, so that the library keeps nothing.
static RECORD: Mutex<Option<Record>> = Mutex::new(None);

fn with<T>(action: impl FnOnce(&mut Option<Record>) -> T) -> T {
    action(&mut RECORD.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Notes all that is read from here on, with or without `hashes`.
pub(crate) fn record(hashes: bool) {
    with(|record| record.get_or_insert_default().hashes = hashes);
}

/// Whether an output at `path` would replace a file that was read. A device or a pipe is never replaced.
pub(crate) fn includes(path: &Path) -> bool {
    let Some(path) = path.canonicalize().ok().filter(|path| path.is_file()) else { return false };
    with(|record| record.iter().flat_map(|it| it.files.keys()).any(|(own, _)| *own == path))
}

/// Paths and their SHA-256, in the order of reading. A file that changed between two readings is there twice.
pub(crate) fn hashed() -> Vec<(PathBuf, String)> {
    let hashed = |((_, hash), path): (&(_, Option<String>), &PathBuf)| Some((path.clone(), hash.clone()?));
    with(|record| record.iter().flat_map(|it| &it.files).filter_map(hashed).collect())
}

pub(super) fn note(path: &Path, bytes: &[u8]) {
    with(|record| {
        let Some(record) = record else { return };
        let hash =
            record.hashes.then(|| Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect());
        let canonical = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        record.files.entry((canonical, hash)).or_insert_with(|| path.to_owned());
    });
}
