//! Visual Paradigm, which writes the names of UML 2.0 and some of its own.

use roxmltree::Node;

use crate::uml::xmi::graph::{Element, FileId, Graph};
use crate::uml::xmi::kinds::MACHINES;
use crate::uml::xmi::xml::{children, plain};

pub(super) fn normalise(graph: &mut Graph, file: FileId, root: Node) {
    for element in graph.elements_of(file).collect::<Vec<_>>() {
        match graph.kind(element) {
            "Pseudostate" if graph.text(element, "kind") == Some("final") => {
                graph.set_kind(element, "FinalState")
            }
            "InteractionOccurrence" => graph.set_kind(element, "InteractionUse"),
            "Message" => unwrap_signature(graph, element),
            // The points on a state's border are wrapped in a region of their own.
            "Region" if graph.id(element).is_none() => unwrap_points(graph, element),
            _ => {}
        }
    }
    graph.select(file, &["State"]).into_iter().for_each(|state| unwrap_submachine(graph, state));
    place_messages(graph, file, root);
}

/// The signature is an action, whose name is only its kind.
fn unwrap_signature(graph: &mut Graph, message: Element) {
    let Some(action) =
        graph.one(message, "signature").filter(|&action| graph.kind(action).ends_with("Action"))
    else {
        return;
    };
    graph.clear(message, "signature");
    if graph.kind(action) == "ReplyAction" {
        graph.set(message, "messageSort", "reply");
    }
    if let Some(subject) = graph.one(action, "operation").or(graph.one(action, "signal")) {
        graph.link(message, "signature", subject);
    }
}

fn unwrap_points(graph: &mut Graph, region: Element) {
    let is_point = |&vertex: &Element| matches!(graph.text(vertex, "kind"), Some("entryPoint" | "exitPoint"));
    let points = graph.children(region);
    if let Some(state) = graph.owner(region).filter(|_| points.iter().all(is_point)) {
        graph.hide(region);
        for point in points {
            graph.adopt(state, "connectionPoint", point);
        }
    }
}

/// A submachine is an empty machine around the one that its diagram shows.
fn unwrap_submachine(graph: &mut Graph, state: Element) {
    let Some(wrapper) = graph.one(state, "submachine").filter(|&wrapper| !graph.has(wrapper, "region"))
    else {
        return;
    };
    if let [machine] = graph.children_of_kind(wrapper, MACHINES)[..] {
        graph.link(state, "submachine", machine);
        graph.hide(wrapper);
    }
}

/// Occurrences are grouped by lifeline, so the order is that of the drawing, or else that of the messages.
fn place_messages(graph: &mut Graph, file: FileId, root: Node) {
    let mut drawn = Vec::new();
    let is_sequence = |diagram: &Node| plain(*diagram, "diagramType") == Some("InteractionDiagram");
    for shape in children(root, "Diagram").filter(is_sequence).flat_map(|diagram| diagram.descendants()) {
        let subject = plain(shape, "subject").and_then(|id| graph.find(file, id));
        let top = plain(shape, "geometry").and_then(|geometry| geometry.split([',', ';']).nth(1));
        drawn.extend(subject.zip(top));
    }
    drawn.iter().for_each(|&(subject, top)| graph.set(subject, "position", top));
    for interaction in graph.select(file, &["Interaction"]) {
        let messages = graph.children_of_kind(interaction, &["Message"]);
        if !messages.iter().all(|&message| graph.has(message, "position")) {
            graph.children(interaction).into_iter().for_each(|fragment| graph.clear(fragment, "position"));
            for (position, message) in messages.into_iter().enumerate() {
                graph.set(message, "position", &position.to_string());
            }
        }
    }
}
