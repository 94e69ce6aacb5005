//! Each tool's habits, rewritten into plain UML 2.
//!
//! A tool with no module here writes plain UML 2 already, in one of the spellings that the graph evens out.

mod astah;
mod ea;
pub(super) mod magicdraw;
mod uml1;
mod visual_paradigm;

use roxmltree::Node;

use super::graph::{Element, Graph};
use super::load::is_xmi1;
use super::xml::plain;
use crate::diagnostic::Diagnostics;

/// Rewrites the file whose root is `top` in the graph and `root` in XML. Tells whether its tool is one that
/// saves behaviour as drawings only.
pub(super) fn normalise(graph: &mut Graph, top: Element, root: Node, diagnostics: &mut Diagnostics) -> bool {
    let file = graph.file(top);
    let tool = exporter(root).to_lowercase();
    let is_from_ea = |element| {
        graph.id(element).is_some_and(|id| id.starts_with("EAID_"))
            || graph.text(element, "name") == Some("EA_Model")
    };
    // Other tools keep the ids and names of a model that they import, but they name themselves or their namespace.
    let is_eclipse = root.namespaces().any(|namespace| namespace.uri().contains("eclipse.org/uml2"));
    let is_ea = tool.contains("enterprise architect")
        || (tool.is_empty() && !is_eclipse && graph.elements_of(file).any(is_from_ea));
    let is_astah = root.lookup_namespace_uri(Some("JUDE")).is_some();
    if is_xmi1(root) {
        if is_ea {
            ea::classify(graph, file, diagnostics);
        } else if is_astah {
            astah::decode_text(graph, file);
        }
        uml1::upgrade(graph, file, diagnostics);
    }
    if is_ea {
        ea::normalise(graph, file, root, diagnostics);
    } else if tool.contains("visual paradigm") {
        visual_paradigm::normalise(graph, file, root);
    } else if is_astah {
        astah::place_messages(graph, file, root, diagnostics);
    }
    tool.contains("umbrello")
}

/// The tool that the file names as its writer, or nothing.
fn exporter<'a>(root: Node<'a, '_>) -> &'a str {
    let is_header =
        |node: &Node| matches!(node.tag_name().name(), "Documentation" | "documentation" | "XMI.header");
    let named = root.children().filter(is_header).flat_map(|header| header.descendants()).find_map(|node| {
        plain(node, "exporter").or(node.text().filter(|_| node.tag_name().name().ends_with("exporter")))
    });
    named.or_else(|| root.children().find_map(|node| plain(node, "extender"))).unwrap_or_default()
}
