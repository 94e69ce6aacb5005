//! The elements of a set of XMI files, with one spelling for each property.
//!
//! XMI may write a property as an attribute, a child with text, a child with an `xmi:idref` or an `href`, or
//! an owned child. Here they are all values under the property's name. The dialects rewrite this graph until
//! it is plain UML 2, and the model is built from that.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::xml::NESTING_LIMIT;
use crate::diagnostic::{Diagnostic, Location};
use crate::ids::{Table, ids};

ids!(
    /// The elements that a file holds are numbered in document order.
    Element,
    FileId
);

#[derive(Debug, Clone)]
pub(super) enum Value {
    /// A literal, or ids: only the reader of the property knows which.
    Text(Box<str>),
    Href(Box<Href>),
    /// It lapses when the element gets another owner or role.
    Owned(Element),
    Link(Element),
}

#[derive(Debug, Clone)]
pub(super) struct Href {
    pub file: String,
    pub id: String,
    /// The target's name, where the reference repeats it.
    pub name: Option<String>,
}

/// A reference whose target is not there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dangling<'a> {
    pub id: &'a str,
    pub href: Option<&'a Href>,
}

impl<'a> Dangling<'a> {
    pub(super) fn name(self) -> Option<&'a str> {
        self.href?.name.as_deref()
    }
}

pub(super) type Target<'a> = Result<Element, Dangling<'a>>;

#[derive(Debug, Default)]
pub(super) struct File {
    pub name: Arc<str>,
    /// The files that its `href`s name, where they could be read, or else why not.
    pub neighbours: FxHashMap<String, Result<FileId, String>>,
    /// Each list is in document order.
    ids: FxHashMap<Rc<str>, Vec<Element>>,
    elements: Vec<Element>,
}

impl File {
    pub(super) fn named(name: Arc<str>) -> Self {
        Self { name, ..Self::default() }
    }
}

#[derive(Debug)]
struct Row {
    kind: Rc<str>,
    role: Rc<str>,
    id: Option<Rc<str>>,
    owner: Option<Element>,
    file: FileId,
    line: u32,
    /// The file does not hold it, so it is not counted.
    made: bool,
    /// Something else stands for it, so it is counted but not read.
    hidden: bool,
    properties: Vec<(Rc<str>, Vec<Value>)>,
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub files: Table<FileId, File>,
    rows: Table<Element, Row>,
    words: FxHashSet<Rc<str>>,
}

/// Reading.
impl Graph {
    /// The UML metaclass, such as `State`. Empty for anything foreign.
    pub(super) fn kind(&self, element: Element) -> &str {
        &self.rows[element].kind
    }

    /// The property of its owner that holds it.
    pub(super) fn role(&self, element: Element) -> &str {
        &self.rows[element].role
    }

    pub(super) fn id(&self, element: Element) -> Option<&str> {
        self.rows[element].id.as_deref()
    }

    pub(super) fn owner(&self, element: Element) -> Option<Element> {
        self.rows[element].owner
    }

    pub(super) fn file(&self, element: Element) -> FileId {
        self.rows[element].file
    }

    pub(super) fn location(&self, element: Element) -> Location {
        Location::new(self.files[self.file(element)].name.clone(), self.rows[element].line)
    }

    /// From its owner outwards.
    pub(super) fn ancestors(&self, element: Element) -> impl Iterator<Item = Element> {
        std::iter::successors(self.owner(element), |&element| self.owner(element))
    }

    /// Every element that is to be read.
    pub(super) fn elements(&self) -> impl Iterator<Item = Element> {
        self.rows.ids().filter(|&element| !self.rows[element].hidden)
    }

    pub(super) fn elements_of(&self, file: FileId) -> impl Iterator<Item = Element> {
        self.files[file].elements.iter().copied().filter(|&element| !self.rows[element].hidden)
    }

    /// The elements of `file` that have one of `kinds`.
    pub(super) fn select(&self, file: FileId, kinds: &[&str]) -> Vec<Element> {
        self.elements_of(file).filter(|&element| kinds.contains(&self.kind(element))).collect()
    }

    /// How many elements of `kinds` the text of `file` holds.
    pub(super) fn count(&self, file: FileId, kinds: &[&str]) -> usize {
        self.rows.values().filter(|row| row.file == file && !row.made && kinds.contains(&&*row.kind)).count()
    }

    pub(super) fn properties(&self, element: Element) -> impl Iterator<Item = &str> {
        self.rows[element].properties.iter().map(|(name, _)| &**name)
    }

    pub(super) fn values(&self, element: Element, property: &str) -> impl Iterator<Item = &Value> {
        let found = self.rows[element].properties.iter().find(|(name, _)| **name == *property);
        found.into_iter().flat_map(move |(name, values)| {
            values.iter().filter(move |value| match value {
                Value::Owned(child) => self.owner(*child) == Some(element) && self.rows[*child].role == *name,
                _ => true,
            })
        })
    }

    /// The literal values of a property that are not blank, trimmed.
    pub(super) fn texts(&self, element: Element, property: &str) -> impl Iterator<Item = &str> {
        self.values(element, property).filter_map(|value| match value {
            Value::Text(text) => Some(text.trim()).filter(|text| !text.is_empty()),
            _ => None,
        })
    }

    pub(super) fn text(&self, element: Element, property: &str) -> Option<&str> {
        self.texts(element, property).next()
    }

    pub(super) fn flag(&self, element: Element, property: &str) -> bool {
        self.text(element, property).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }

    /// With runs of white space made one space.
    pub(super) fn name(&self, element: Element) -> Option<String> {
        self.text(element, "name").map(|name| name.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// Everything that a property owns or refers to.
    pub(super) fn targets(&self, element: Element, property: &str) -> Vec<Target<'_>> {
        let file = self.file(element);
        let local = |id| self.nearest(element, file, id).ok_or(Dangling { id, href: None });
        let mut targets = Vec::new();
        for value in self.values(element, property) {
            match value {
                Value::Owned(target) | Value::Link(target) => targets.push(Ok(*target)),
                // An id may hold spaces, although a list is split by them.
                Value::Text(ids) => match local(ids) {
                    Ok(target) => targets.push(Ok(target)),
                    Err(_) => targets.extend(ids.split_whitespace().map(local)),
                },
                Value::Href(href) => {
                    let neighbour = self.files[file].neighbours.get(&href.file).and_then(|n| n.as_ref().ok());
                    let found = neighbour.and_then(|&neighbour| self.find(neighbour, &href.id));
                    targets.push(found.ok_or(Dangling { id: &href.id, href: Some(href) }));
                }
            }
        }
        // Visual Paradigm both owns a guard and refers to it.
        targets.dedup_by(|a, b| matches!((a, b), (Ok(a), Ok(b)) if a == b));
        targets
    }

    pub(super) fn target(&self, element: Element, property: &str) -> Option<Target<'_>> {
        self.targets(element, property).into_iter().next()
    }

    /// The targets that are there.
    pub(super) fn all(&self, element: Element, property: &str) -> Vec<Element> {
        self.targets(element, property).into_iter().flatten().collect()
    }

    pub(super) fn one(&self, element: Element, property: &str) -> Option<Element> {
        self.targets(element, property).into_iter().flatten().next()
    }

    pub(super) fn has(&self, element: Element, property: &str) -> bool {
        self.target(element, property).is_some()
    }

    /// What it owns, in any role, in document order.
    pub(super) fn children(&self, element: Element) -> Vec<Element> {
        let values = self.rows[element].properties.iter().flat_map(|(_, values)| values);
        let mut children: Vec<Element> = values
            .filter_map(|value| match value {
                Value::Owned(child) if self.owner(*child) == Some(element) => Some(*child),
                _ => None,
            })
            .filter(|&child| !self.rows[child].hidden)
            .collect();
        children.sort_unstable();
        children.dedup();
        children
    }

    pub(super) fn children_of_kind(&self, element: Element, kinds: &[&str]) -> Vec<Element> {
        self.children(element).into_iter().filter(|&child| kinds.contains(&self.kind(child))).collect()
    }

    /// The first element of `file` that has `id`.
    pub(super) fn find(&self, file: FileId, id: &str) -> Option<Element> {
        self.holders(file, id).first().copied()
    }

    /// Every element of `file` that has `id`.
    pub(super) fn holders(&self, file: FileId, id: &str) -> &[Element] {
        self.files[file].ids.get(id).map_or(&[], Vec::as_slice)
    }

    /// Of the holders of an id, the one that shares the innermost owner with `from`, as in a pasted copy of a
    /// machine. That is one of its two neighbours in document order.
    fn nearest(&self, from: Element, file: FileId, id: &str) -> Option<Element> {
        let holders = self.holders(file, id);
        if holders.len() < 2 {
            return holders.first().copied();
        }
        let split = holders.partition_point(|&holder| holder < from);
        let mut around =
            holders[..split].last().into_iter().chain(holders[split..].iter().find(|&&h| h != from));
        let scope: FxHashSet<Element> = self.ancestors(from).chain([from]).collect();
        let shared = |holder: Element| self.ancestors(holder).filter(|owner| scope.contains(owner)).count();
        let first = *around.next()?;
        Some(around.next().copied().filter(|&second| shared(second) > shared(first)).unwrap_or(first))
    }

    /// `diagnostic`, placed at `element`.
    pub(super) fn about(&self, element: Element, diagnostic: Diagnostic) -> Diagnostic {
        let mut words = String::new();
        for letter in self.kind(element).chars() {
            if letter.is_uppercase() && !words.is_empty() {
                words.push(' ');
            }
            words.extend(letter.to_lowercase());
        }
        let end = |property| self.one(element, property).and_then(|end| self.name(end)).unwrap_or("?".into());
        let name = match self.kind(element) {
            "Transition" => Some(format!("{} -> {}", end("source"), end("target"))),
            _ => self.name(element),
        };
        let parts = [Some(words), name, self.id(element).map(|id| format!("({id})"))];
        let parts: Vec<String> = parts.into_iter().flatten().filter(|part| !part.is_empty()).collect();
        diagnostic.at(&self.location(element)).element(parts.join(" "))
    }
}

/// Writing.
impl Graph {
    fn word(&mut self, word: &str) -> Rc<str> {
        self.words.get(word).cloned().unwrap_or_else(|| {
            let word = Rc::<str>::from(word);
            self.words.insert(word.clone());
            word
        })
    }

    /// Adds an element that the text of `file` holds. It has no owner yet.
    pub(super) fn add(&mut self, file: FileId, line: u32, kind: &str, id: Option<&str>) -> Element {
        let (kind, role, id) = (self.word(kind), self.word(""), id.map(Rc::<str>::from));
        if let Some(id) = &id {
            let holders = self.files[file].ids.entry(id.clone()).or_insert_with(|| Vec::with_capacity(1));
            holders.push(self.rows.next_id());
        }
        self.files[file].elements.push(self.rows.next_id());
        let properties = Vec::new();
        self.rows.push(Row {
            kind,
            role,
            id,
            owner: None,
            file,
            line,
            made: false,
            hidden: false,
            properties,
        })
    }

    /// Adds an element that the file only implies, at the line of `cause`.
    pub(super) fn make(&mut self, owner: Element, role: &str, kind: &str, cause: Element) -> Element {
        let element = self.add(self.file(owner), self.rows[cause].line, kind, None);
        self.rows[element].made = true;
        self.own(owner, role, element);
        element
    }

    /// The same, with one literal property.
    pub(super) fn make_with(
        &mut self,
        owner: Element,
        role: &str,
        kind: &str,
        literal: (&str, &str),
    ) -> Element {
        let element = self.make(owner, role, kind, owner);
        self.set(element, literal.0, literal.1);
        element
    }

    /// Gives a new element its owner.
    pub(super) fn own(&mut self, owner: Element, role: &str, element: Element) {
        self.rows[element].owner = Some(owner);
        self.rows[element].role = self.word(role);
        self.push(owner, role, Value::Owned(element));
    }

    /// Moves `element` to `owner`, unless ownership would stop being a tree of bounded depth.
    pub(super) fn adopt(&mut self, owner: Element, role: &str, element: Element) -> bool {
        let mut above = [owner].into_iter().chain(self.ancestors(owner)).enumerate();
        let sound = above.all(|(depth, above)| above != element && depth < NESTING_LIMIT);
        drop(above);
        if sound && (self.owner(element) != Some(owner) || self.role(element) != role) {
            self.own(owner, role, element);
        }
        sound
    }

    pub(super) fn push(&mut self, element: Element, property: &str, value: Value) {
        let name = self.word(property);
        let properties = &mut self.rows[element].properties;
        match properties.iter_mut().find(|(known, _)| Rc::ptr_eq(known, &name)) {
            Some((_, values)) => values.push(value),
            None => properties.push((name, vec![value])),
        }
    }

    pub(super) fn clear(&mut self, element: Element, property: &str) {
        self.rows[element].properties.retain(|(name, _)| **name != *property);
    }

    pub(super) fn set(&mut self, element: Element, property: &str, text: &str) {
        self.clear(element, property);
        self.push(element, property, Value::Text(text.into()));
    }

    pub(super) fn link(&mut self, element: Element, property: &str, target: Element) {
        self.clear(element, property);
        self.push(element, property, Value::Link(target));
    }

    /// Moves the values of one property to the end of another.
    pub(super) fn rename(&mut self, element: Element, from: &str, to: &str) {
        let values: Vec<Value> = self.values(element, from).cloned().collect();
        self.clear(element, from);
        for value in values {
            match value {
                Value::Owned(child) => self.own(element, to, child),
                value => self.push(element, to, value),
            }
        }
    }

    pub(super) fn set_kind(&mut self, element: Element, kind: &str) {
        self.rows[element].kind = self.word(kind);
    }

    pub(super) fn hide(&mut self, element: Element) {
        self.rows[element].hidden = true;
    }
}
