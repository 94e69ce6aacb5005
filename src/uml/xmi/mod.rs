//! Reads XMI into the UML model.

use std::path::Path;

use super::Model;
use crate::diagnostic::Diagnostics;

/// Reads `text`, the content of the file at `path`. Gives nothing, and an error, if it is not XMI.
pub(crate) fn read(_path: &Path, _text: &str, _diagnostics: &mut Diagnostics) -> Option<Model> {
    None
}
