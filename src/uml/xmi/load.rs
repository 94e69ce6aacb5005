//! An XML tree to elements of the graph, in the notation of XMI 2 or of XMI 1.

use roxmltree::Node;

use super::graph::{Element, FileId, Graph, Href, Value};
use super::xml::{Xml, content, plain, xmi};

/// Subtrees that are no part of the model. MagicDraw keeps whole libraries in them.
const FOREIGN: [&str; 8] = [
    "Extension",
    "extension",
    "eAnnotations",
    "Documentation",
    "XMI.header",
    "XMI.extension",
    "XMI.extensions",
    "XMI.difference",
];

/// Frequent properties that say nothing about behaviour, or repeat what the other end says.
const NEEDLESS: [&str; 6] =
    ["visibility", "incoming", "outgoing", "lowerValue", "namespace", "clientDependency"];

/// Whether the root element is that of a UML model in XMI, of any version.
pub(super) fn is_xmi(root: Node) -> bool {
    root.tag_name().name() == "XMI" || metaclass_of_tag(root).is_some()
}

pub(super) fn is_xmi1(root: Node) -> bool {
    root.children().any(|child| matches!(child.tag_name().name(), "XMI.content" | "XMI.header"))
}

/// Adds the elements of `xml` to `graph`, and gives their root.
pub(super) fn load(graph: &mut Graph, file: FileId, xml: &Xml) -> Element {
    let root = xml.document.root_element();
    let mut loader = Loader { graph, file, xml };
    if is_xmi1(root) { loader.element1(root) } else { loader.element2(root) }
}

struct Loader<'a> {
    graph: &'a mut Graph,
    file: FileId,
    xml: &'a Xml<'a>,
}

impl Loader<'_> {
    fn start(&mut self, node: Node, kind: &str) -> Element {
        let element = self.graph.add(self.file, self.xml.line(node), kind, xmi(node, "id"));
        for attribute in node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            let (name, value) = (attribute.name(), attribute.value());
            let is_default = name.starts_with("is") && value == "false";
            if !is_default && !name.starts_with("xmi.") && !NEEDLESS.contains(&name) {
                self.graph.push(element, name, Value::Text(value.into()));
            }
        }
        element
    }

    /// In XMI 2 a child's tag is the property, and its `xmi:type` the metaclass.
    fn element2(&mut self, node: Node) -> Element {
        let element = self.start(node, metaclass(node));
        for child in parts(node) {
            let property = child.tag_name().name();
            let is_bare = child.attributes().all(|a| matches!(a.name(), "nil" | "space" | "lang"));
            if let Some(value) = reference(child) {
                self.graph.push(element, property, value);
            } else if is_bare && child.first_element_child().is_none() && metaclass(child).is_empty() {
                self.graph.push(element, property, Value::Text(content(child).into()));
            } else if metaclass(child) != "Diagram" {
                let owned = self.element2(child);
                self.graph.own(element, property, owned);
            }
        }
        element
    }

    /// In XMI 1 the tags alternate: `Transition`, `Transition.guard`, `Guard`.
    fn element1(&mut self, node: Node) -> Element {
        let element = self.start(node, last_word(node));
        for wrapper in parts(node).filter(|wrapper| !NEEDLESS.contains(&last_word(*wrapper))) {
            let property = last_word(wrapper);
            if property.starts_with(char::is_uppercase) {
                self.value1(element, "ownedElement", wrapper);
            } else if wrapper.first_element_child().is_none() {
                let literal = || xmi(wrapper, "value").map_or_else(|| content(wrapper), str::to_owned);
                let value = reference(wrapper).unwrap_or_else(|| Value::Text(literal().into()));
                self.graph.push(element, property, value);
            } else {
                parts(wrapper).for_each(|child| self.value1(element, property, child));
            }
        }
        element
    }

    fn value1(&mut self, element: Element, property: &str, node: Node) {
        if let Some(value) = reference(node) {
            self.graph.push(element, property, value);
        } else if let (Some(tag), None) = (plain(node, "tag"), plain(node, "modelElement")) {
            let value = plain(node, "value").unwrap_or_default();
            self.graph.push(element, &format!("tag:{tag}"), Value::Text(value.into()));
        } else {
            let owned = self.element1(node);
            self.graph.own(element, property, owned);
        }
    }
}

fn parts<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(|child| {
        let name = child.tag_name().name();
        child.is_element() && !FOREIGN.contains(&name) && !NEEDLESS.contains(&name)
    })
}

fn last_word<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name().rsplit('.').next().unwrap_or_default()
}

fn reference(node: Node) -> Option<Value> {
    if let Some(href) = plain(node, "href") {
        let (file, id) = href.split_once('#').unwrap_or((href, ""));
        // RSA appends `?Package/Name?` to the id, and MagicDraw repeats the path in an extension.
        let (id, path) = id.split_once('?').unwrap_or((id, ""));
        let name = match node.descendants().find_map(|inner| plain(inner, "referentPath")) {
            Some(path) => path.rsplit("::").next(),
            None => path.trim_end_matches('?').rsplit('/').next(),
        };
        let name = name.filter(|name| !name.is_empty()).map(percent_decoded);
        return Some(Value::Href(Box::new(Href { file: file.into(), id: percent_decoded(id), name })));
    }
    // Enterprise Architect's effects may have an idref beside their own id and body.
    xmi(node, "idref").filter(|_| xmi(node, "id").is_none()).map(|id| Value::Text(id.into()))
}

/// `text` with each `%20` made the byte that it stands for, if the result is UTF-8.
pub(super) fn percent_decoded(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let digits = part.get(..2).filter(|digits| !digits.starts_with('+'));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&part.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8(bytes).map_or_else(|_| text.to_owned(), |text| crate::text::composed(text).into_owned())
}

fn is_uml(namespace: &str) -> bool {
    let namespace = namespace.to_ascii_lowercase();
    let is_standard =
        ["omg.org", "org.omg", "eclipse.org/uml2", "undeclared:uml"].iter().any(|n| namespace.contains(n));
    is_standard && namespace.contains("uml") && !namespace.contains("profile")
}

fn metaclass_of_tag<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    let (tag, prefixed) = (node.tag_name(), node.lookup_namespace_uri(Some("uml")));
    let is_class = tag.name().starts_with(char::is_uppercase);
    tag.namespace().filter(|&uri| is_class && (Some(uri) == prefixed || is_uml(uri))).map(|_| tag.name())
}

fn metaclass<'a>(node: Node<'a, '_>) -> &'a str {
    if let Some(written) = xmi(node, "type") {
        return match written.split_once(':') {
            Some(("uml" | "UML", name)) => name,
            Some((prefix, name)) if node.lookup_namespace_uri(Some(prefix)).is_some_and(is_uml) => name,
            Some(_) => "",
            None => written,
        };
    }
    // Eclipse leaves the type out where the property implies it.
    metaclass_of_tag(node).unwrap_or(match node.tag_name().name() {
        "region" => "Region",
        "transition" => "Transition",
        "subvertex" if plain(node, "kind").is_some() => "Pseudostate",
        "subvertex" => "Vertex",
        "connectionPoint" => "Pseudostate",
        "connection" => "ConnectionPointReference",
        "trigger" | "deferrableTrigger" => "Trigger",
        "when" => "TimeExpression",
        "guard" | "ownedRule" if node.attributes().len() > 0 || node.first_element_child().is_some() => {
            "Constraint"
        }
        "lifeline" => "Lifeline",
        "message" => "Message",
        "operand" => "InteractionOperand",
        "formalGate" | "actualGate" | "cfragmentGate" => "Gate",
        "ownedAttribute" => "Property",
        "ownedPort" => "Port",
        "ownedOperation" => "Operation",
        "ownedReception" => "Reception",
        "ownedParameter" => "Parameter",
        "ownedLiteral" => "EnumerationLiteral",
        "ownedComment" => "Comment",
        "generalization" => "Generalization",
        _ => "",
    })
}
