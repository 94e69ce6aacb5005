//! Astah, whose model is UML 1.4 with URL-encoded text, and whose order of messages is in the drawing.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::uml::xmi::graph::{Element, FileId, Graph};
use crate::uml::xmi::load::percent_decoded;
use crate::uml::xmi::xml::{children, xmi};

pub(super) fn decode_text(graph: &mut Graph, file: FileId) {
    for element in graph.elements_of(file).collect::<Vec<_>>() {
        for property in ["name", "body"] {
            if let Some(text) =
                graph.text(element, property).map(|text| percent_decoded(&text.replace('+', " ")))
            {
                graph.set(element, property, &text);
            }
        }
    }
}

pub(super) fn place_messages(graph: &mut Graph, file: FileId, root: Node, diagnostics: &mut Diagnostics) {
    let arrows = root.descendants().filter(|node| node.tag_name().name() == "MessagePresentation");
    let drawn: FxHashMap<Element, f64> = arrows.filter_map(|arrow| height(graph, file, arrow)).collect();
    let interactions = graph.select(file, &["Interaction"]);
    for &interaction in &interactions {
        let messages = graph.children_of_kind(interaction, &["Message"]);
        if messages.iter().all(|message| drawn.contains_key(message)) {
            messages
                .into_iter()
                .for_each(|message| graph.set(message, "position", &drawn[&message].to_string()));
        }
    }
    let is_frame = |node: Node| {
        ["CombinedFragment", "InteractionUse"].iter().any(|kind| node.tag_name().name().starts_with(kind))
    };
    if let Some(&interaction) = interactions.first().filter(|_| root.descendants().any(is_frame)) {
        let warning = Diagnostic::warning(
            "Astah's combined fragments and `ref`s are not read: all messages of a diagram form one sequence",
        )
        .hint("draw one diagram for each run");
        diagnostics.push(graph.about(interaction, warning));
    }
}

/// A message, and the height of its label before the user moved it. The arrow has no height of its own.
fn height(graph: &Graph, file: FileId, arrow: Node) -> Option<(Element, f64)> {
    let message = children(arrow, "UPresentation.semanticModel").next()?.first_element_child()?;
    let label = children(arrow, "PathPresentation.namePresentation").next()?.first_element_child()?;
    let y = |point| children(label, point).next()?.last_element_child()?.text()?.parse::<f64>().ok();
    let height = y("JomtPresentation.location")? - y("JomtPresentation.localMovement").unwrap_or(0.0);
    Some((graph.find(file, xmi(message, "idref")?)?, height))
}
