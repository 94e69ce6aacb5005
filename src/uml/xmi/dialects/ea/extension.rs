//! Copies what XMI 2 keeps under `xmi:Extension` to the elements, under the tags that XMI 1.1 has for it.

use roxmltree::Node;

use crate::uml::xmi::graph::{Element, FileId, Graph, Value};
use crate::uml::xmi::xml::{children, detail, plain, xmi};

/// The child and the attribute of a record, and the tag that they become.
const DETAILS: [(&str, &str, &str); 14] = [
    ("extendedProperties", "privatedata1", "tag:privatedata1"),
    ("extendedProperties", "privatedata2", "tag:privatedata2"),
    ("extendedProperties", "privatedata3", "tag:privatedata3"),
    ("extendedProperties", "privatedata4", "tag:privatedata4"),
    ("extendedProperties", "diagram", "tag:diagram"),
    ("extendedProperties", "sequence_points", "tag:sequence_points"),
    ("extendedProperties", "conditional", "tag:conditional"),
    ("appearance", "seqno", "tag:seqno"),
    ("properties", "type", "tag:type"),
    ("properties", "stereotype", "tag:stereotype"),
    ("properties", "position", "tag:position"),
    ("xrefs", "value", "tag:$ea_xref_property"),
    ("behaviour", "value", "tag:behaviour"),
    ("code", "value", "tag:code"),
];

pub(super) fn copy(graph: &mut Graph, file: FileId, root: Node) {
    for record in children(root, "Extension").flat_map(|extension| extension.descendants()) {
        let id = match record.tag_name().name() {
            "element" | "connector" | "attribute" | "operation" => xmi(record, "idref").map(str::to_owned),
            "states" => detail(record, "model", "ea_guid").map(id_of_guid),
            "diagram" => {
                copy_diagram(graph, file, record);
                None
            }
            _ => None,
        };
        let Some(element) = id.and_then(|id| graph.find(file, &id)) else { continue };
        for (child, attribute, tag) in DETAILS {
            if let Some(value) = detail(record, child, attribute) {
                graph.set(element, tag, value);
            }
        }
        if let Some(notes) =
            detail(record, "documentation", "value").or(detail(record, "properties", "documentation"))
        {
            graph.make_with(element, "ownedComment", "Comment", ("body", notes));
        }
        copy_tags(graph, element, record);
        if let Some(initial) = detail(record, "initial", "body") {
            graph.set(element, "default", initial);
        }
    }
}

/// What requirements and their links need.
fn copy_tags(graph: &mut Graph, element: Element, record: Node) {
    for tag in children(record, "tags").flat_map(|tags| children(tags, "tag")) {
        let Some((name, value)) = plain(tag, "name").zip(plain(tag, "value")) else { continue };
        let value = plain(tag, "notes").filter(|_| value == "<memo>").unwrap_or(value);
        // Apart from the tags of the tool itself, which a user's must not replace.
        graph.push(element, &format!("tag:user:{name}"), Value::Text(value.into()));
    }
    match xmi(record, "type") {
        Some("uml:Requirement") => graph.set(element, "tag:ea_stype", "Requirement"),
        // A link cannot end on a transition, so it ends on a proxy.
        Some("uml:ProxyConnector") => {
            graph.set(element, "standsFor", plain(record, "classifier").unwrap_or_default())
        }
        _ => {}
    }
}

fn copy_diagram(graph: &mut Graph, file: FileId, record: Node) {
    let diagram = graph.add(file, 0, "Diagram", xmi(record, "id"));
    graph.set(diagram, "name", detail(record, "properties", "name").unwrap_or_default());
    for shape in record.descendants() {
        if let (Some(subject), Some(geometry)) = (plain(shape, "subject"), plain(shape, "geometry")) {
            let element = graph.make_with(diagram, "element", "DiagramElement", ("subject", subject));
            graph.set(element, "geometry", geometry);
        }
    }
}

fn id_of_guid(guid: &str) -> String {
    format!("EAID_{}", guid.trim_matches(['{', '}']).replace('-', "_"))
}
