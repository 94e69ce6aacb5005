//! The stereotypes and tagged values of elements, whichever way a tool writes them.

use indexmap::IndexMap;

use super::graph::{Element, Graph, Target};

/// An element, or the id of one whose file is not there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject<'a> {
    Present(Element),
    Absent(&'a str),
}

impl<'a> From<Target<'a>> for Subject<'a> {
    fn from(target: Target<'a>) -> Self {
        target.map_or_else(|missing| Self::Absent(missing.id), Self::Present)
    }
}

/// A tagged value: the values of `property` on `holder`.
pub(super) struct Tag<'a> {
    /// See [`plain_name`].
    pub name: String,
    pub holder: Element,
    pub property: &'a str,
}

#[derive(Default)]
pub(super) struct Annotation<'a> {
    /// See [`plain_name`].
    pub stereotypes: Vec<String>,
    pub tags: Vec<Tag<'a>>,
}

impl Annotation<'_> {
    pub(super) fn links_requirement(&self) -> bool {
        self.stereotypes.iter().any(|name| name == "satisfy" || name == "verify")
    }
}

/// The letters and digits of a name, without its qualifiers and in lower case: tools differ in all the rest.
fn plain_name(name: &str) -> String {
    let own = name.rsplit(':').next().unwrap_or(name);
    own.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a property says which element a stereotype is applied to.
pub(super) fn is_base(property: &str) -> bool {
    property.starts_with("base_")
}

pub(super) fn read(graph: &Graph) -> IndexMap<Subject<'_>, Annotation<'_>> {
    let mut all: IndexMap<Subject, Annotation> = IndexMap::new();
    for holder in graph.elements() {
        let tag = |name, property| Tag { name: plain_name(name), holder, property };
        let mut bases = graph.properties(holder).filter(|property| is_base(property));
        if let Some((property, base)) = bases.find_map(|it| Some((it, graph.target(holder, it)?))) {
            // UML 2 applies a stereotype by an element of its name. Enterprise Architect has requirements
            // as a metaclass.
            let annotation = all.entry(base.into()).or_default();
            annotation.stereotypes.push(plain_name(graph.role(holder)));
            annotation.stereotypes.extend((property == "base_Requirement").then(|| "requirement".to_owned()));
            annotation.tags.extend(graph.properties(holder).filter(|it| !is_base(it)).map(|it| tag(it, it)));
        } else if graph.kind(holder) == "TaggedValue" {
            let name = graph.text(holder, "tag").or_else(|| graph.text(graph.one(holder, "type")?, "name"));
            if let Some((subject, name)) = graph.one(holder, "modelElement").or(graph.owner(holder)).zip(name)
            {
                let values = ["value", "dataValue", "referenceValue"].map(|property| tag(name, property));
                all.entry(Subject::Present(subject)).or_default().tags.extend(values);
            }
        } else {
            let named = graph.all(holder, "stereotype").into_iter().filter_map(|it| graph.text(it, "name"));
            let is_requirement = graph.text(holder, "tag:ea_stype").filter(|kind| *kind == "Requirement");
            let stereotypes: Vec<String> = named
                .chain(graph.texts(holder, "tag:stereotype"))
                .chain(is_requirement)
                .map(plain_name)
                .collect();
            let tags: Vec<Tag> =
                graph.properties(holder).filter(|it| it.starts_with("tag:")).map(|it| tag(it, it)).collect();
            if !stereotypes.is_empty() || !tags.is_empty() {
                let annotation = all.entry(Subject::Present(holder)).or_default();
                annotation.stereotypes.extend(stereotypes);
                annotation.tags.extend(tags);
            }
        }
    }
    all
}
