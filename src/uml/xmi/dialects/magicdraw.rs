//! MagicDraw and Cameo, whose projects keep the packages that they share in a second document.

use std::path::Path;

use crate::diagnostic::Diagnostics;
use crate::text;
use crate::uml::xmi::graph::{FileId, Graph};
use crate::uml::xmi::{load, xml};

/// Whether the file part of an `href` may name the project's own other document.
pub(in crate::uml::xmi) fn is_in_project(href: &str) -> bool {
    href.contains("?resource=com.nomagic.")
}

/// Adds the shared packages of the project at `path` to `file`: to their author they are one model.
pub(in crate::uml::xmi) fn load_shared_packages(
    graph: &mut Graph,
    file: FileId,
    path: &Path,
    diagnostics: &mut Diagnostics,
) {
    match text::read_entry(path, "uml_model.shared_model") {
        Ok(None) => {}
        Ok(Some(text)) => {
            let name = graph.files[file].name.clone();
            xml::parse(&name, &text, diagnostics, |xml, _| Some(load::load(graph, file, xml)));
        }
        Err(error) => error.diagnostics().iter().for_each(|diagnostic| diagnostics.push(diagnostic.clone())),
    }
}
