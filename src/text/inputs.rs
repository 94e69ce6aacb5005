//! Notes which files the process reads, with the hash of the very bytes that it got.
//!
//! Files are read deep inside loaders that follow references, so this is the one piece of global state.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use sha2::{Digest, Sha256};

#[derive(Debug, Clone)]
pub(crate) struct Input {
    /// As it was reached.
    pub path: PathBuf,
    pub sha256: String,
}

/// None until [`record_inputs`] is called, so that the library keeps nothing.
static READ: Mutex<Option<Vec<Input>>> = Mutex::new(None);

fn with<T>(action: impl FnOnce(&mut Option<Vec<Input>>) -> T) -> T {
    action(&mut READ.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Forgets what has been read, and notes all from here on.
pub(crate) fn record_inputs() {
    with(|read| *read = Some(Vec::new()));
}

/// In the order of reading. A file that changed between two readings is there twice.
pub(crate) fn inputs() -> Vec<Input> {
    with(|read| read.iter().flatten().cloned().collect())
}

pub(super) fn note(path: &Path, bytes: &[u8]) {
    with(|read| {
        let Some(read) = read else { return };
        let sha256: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        let is_same =
            |it: &Input| it.sha256 == sha256 && it.path.canonicalize().ok() == path.canonicalize().ok();
        if !read.iter().any(is_same) {
            read.push(Input { path: path.to_owned(), sha256 });
        }
    });
}
