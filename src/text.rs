//! Bytes to text: the one place that knows about files, archives and encodings.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Error, Location};

/// Reads the file at `path` as text.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let location = Location::new(path.display().to_string(), 0);
    std::fs::read_to_string(path)
        .map_err(|error| Diagnostic::error(format!("cannot read the file: {error}")).at(&location).into())
}
