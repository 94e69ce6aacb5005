//! Reads a net from PNML: gathers the nodes of all pages, and then joins them by the arcs.

mod arcs;
mod references;

use std::sync::Arc as Shared;

use indexmap::IndexMap;
use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use self::arcs::respect_capacities;
use super::labels;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::ids::Table;
use crate::net::{Element, ElementKind, Net, Origin, Place, PlaceId, Transition, TransitionId};
use crate::xml::{self, Xml, attribute, children, plain};

pub(crate) struct Document {
    pub net: Net,
    /// Its priorities stand for the split into timed and immediate transitions.
    pub timed: bool,
    /// The net with PIPE's rates and weights, if some transition is timed.
    pub rated: Option<Result<Net, Error>>,
}

/// `chosen` names one of the file's nets, which is needed only if it has several.
pub(crate) fn read(
    file: &str,
    text: &str,
    chosen: &[String],
    diagnostics: &mut Diagnostics,
) -> Option<Document> {
    let file: Shared<str> = file.into();
    xml::parse(&file, text, diagnostics, |xml, diagnostics| {
        let mut reader = Reader {
            file: &file,
            xml,
            diagnostics,
            net: Net::default(),
            nodes: IndexMap::new(),
            arcs: Vec::new(),
            positions: FxHashMap::default(),
            capacities: Table::default(),
            colour: None,
            stray: FxHashSet::default(),
        };
        let net = reader.choose(chosen)?;
        Some(reader.document(net))
    })
}

/// What an id stands for.
#[derive(Clone, Copy)]
enum Meaning<'a> {
    Place(PlaceId),
    Transition(TransitionId),
    Reference(&'a str),
    /// A transition of WoPeD that its page replaces.
    Subprocess,
}

struct Reader<'a> {
    file: &'a Shared<str>,
    xml: &'a Xml<'a>,
    diagnostics: &'a mut Diagnostics,
    net: Net,
    nodes: IndexMap<&'a str, (Meaning<'a>, Node<'a, 'a>)>,
    arcs: Vec<Node<'a, 'a>>,
    /// Where a place stands among a transition's inputs, or else its outputs.
    positions: FxHashMap<(TransitionId, PlaceId, bool), usize>,
    capacities: Table<PlaceId, Option<i64>>,
    /// The one colour that PIPE's tokens may have.
    colour: Option<String>,
    /// What has been said about labels that are not read, so that it is said once.
    stray: FxHashSet<String>,
}

fn kind<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

impl<'a> Reader<'a> {
    fn location(&self, node: Node) -> Location {
        Location::new(self.file.clone(), self.xml.line(node))
    }

    fn report(&mut self, node: Node, diagnostic: Diagnostic) {
        let element = attribute(node, "id").map(|id| format!("{} {id}", kind(node)));
        self.diagnostics.push(Diagnostic { element, ..diagnostic.at(&self.location(node)) });
    }

    fn accept<T>(&mut self, node: Node, read: Result<T, Box<Diagnostic>>) -> Option<T> {
        read.map_err(|problem| self.report(node, *problem)).ok()
    }

    fn count(&mut self, node: Node, label: &'static str) -> Option<i64> {
        let read = labels::count(node, label, &mut self.colour);
        self.accept(node, read).flatten()
    }

    fn required(&mut self, node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
        let value = attribute(node, name);
        if value.is_none() {
            let error = Diagnostic::error(format!("the {} has no `{name}`", kind(node)));
            self.report(node, error.hint(format!("add the attribute {name}=\"...\"")));
        }
        value
    }

    fn choose(&mut self, chosen: &[String]) -> Option<Node<'a, 'a>> {
        let root = self.xml.document.root_element();
        let nets: Vec<Node> = children(root, "net").collect();
        let ids = || nets.iter().filter_map(|net| attribute(*net, "id"));
        let problem = match (&nets[..], chosen) {
            ([net], []) => return Some(*net),
            ([], _) => Diagnostic::error("the file holds no net").hint("`pnml` needs a `net` element"),
            (_, [name]) => {
                let called = |net: &&Node| {
                    attribute(**net, "id") == Some(name) || labels::text(**net, "name").as_ref() == Some(name)
                };
                match nets.iter().find(called) {
                    Some(net) => return Some(*net),
                    None => Diagnostic::error(format!("the file has no net `{name}`")).suggest(name, ids()),
                }
            }
            _ => Diagnostic::error(format!("one net is read at a time, and the file holds {}", nets.len()))
                .hint(format!("choose one with `--machine`: {}", ids().collect::<Vec<_>>().join(", "))),
        };
        self.report(root, problem);
        None
    }

    fn document(mut self, net: Node<'a, 'a>) -> Document {
        self.net.name = labels::text(net, "name").unwrap_or_default();
        let type_ = plain(net, "type").unwrap_or_default().to_lowercase();
        if ["symmetricnet", "highlevelnet", "hlpng"].iter().any(|name| type_.contains(name)) {
            self.report(net, labels::high_level());
            return Document { net: self.net, timed: false, rated: None };
        }
        for loss in labels::own(net).into_iter().flat_map(|own| children(own, "loss")) {
            let message = format!("this export differs from its model: {}", loss.text().unwrap_or_default());
            self.report(
                loss,
                Diagnostic::warning(message).hint("work on the model itself, or on its net in YAML"),
            );
        }
        self.page(net, &[]);
        self.resolve_references();
        std::mem::take(&mut self.arcs).into_iter().for_each(|arc| self.arc(arc));
        for transition in self.net.transitions.values_mut() {
            respect_capacities(transition, &self.capacities);
            let entered = transition.outputs.iter().filter_map(|arc| self.net.places[arc.place].state);
            transition.covers = transition.origin.element.into_iter().chain(entered).collect();
        }
        if self.nodes.is_empty() {
            self.report(net, Diagnostic::warning("the net has no place and no transition"));
        }
        let timed = self.rank(net);
        let transition = |(meaning, node): &(Meaning, Node<'a, 'a>)| match meaning {
            Meaning::Transition(id) if kind(*node) == "transition" => Some((*id, *node)),
            _ => None,
        };
        let nodes: Vec<_> = self.nodes.values().filter_map(transition).collect();
        let has_rates = nodes.iter().any(|(_, node)| labels::precedence(*node).is_ok_and(|it| it == 0));
        let rated = has_rates.then(|| super::rates::rated(&self.net, &nodes));
        Document { net: self.net, timed, rated }
    }

    /// Gathers the nodes of a page and of those in it. It repeats the places in `border` rather than declares them.
    fn page(&mut self, page: Node<'a, 'a>, border: &[&'a str]) {
        let mut inner = Vec::new();
        for node in page.children().filter(Node::is_element) {
            match kind(node) {
                "place" if attribute(node, "id").is_some_and(|id| border.contains(&id)) => {}
                "place" | "transition" | "referencePlace" | "referenceTransition" => self.node(node, page),
                "arc" => self.arcs.push(node),
                "page" => inner.push(node),
                "name" | "graphics" | "toolspecific" | "finalmarkings" | "token" | "tokenclass"
                | "labels" | "definition" | "rateparameter" | "stategroup" => {}
                other if other == "net" || node.has_attribute("source") => {
                    let error =
                        Diagnostic::error(format!("`{other}` is no part of a place/transition net here"));
                    self.report(node, error.hint("export the net as standard PNML"));
                }
                other => self.once(
                    node,
                    Diagnostic::warning(format!("the element `{other}` is not known, and is ignored")),
                ),
            }
        }
        for node in inner {
            let id = attribute(node, "id").unwrap_or_default();
            match (self.nodes.get(id), children(node, "net").next()) {
                (Some((Meaning::Subprocess, _)), Some(body)) => self.subprocess(id, page, body),
                _ => self.page(node, border),
            }
        }
    }

    /// WoPeD refines a transition by a net that shares the places around it.
    fn subprocess(&mut self, id: &str, outer: Node<'a, 'a>, body: Node<'a, 'a>) {
        let mut border = Vec::new();
        for arc in children(outer, "arc") {
            let other = match (attribute(arc, "source"), attribute(arc, "target")) {
                (Some(end), Some(other)) | (Some(other), Some(end)) if end == id => other,
                _ => continue,
            };
            border.push(other);
            let shared = children(body, "place").any(|place| attribute(place, "id") == Some(other));
            if !shared || self.count(arc, "inscription").is_some_and(|weight| weight != 1) {
                let error =
                    Diagnostic::error(format!("the page of subprocess `{id}` cannot replace this arc"));
                self.report(
                    arc,
                    error.hint(format!("the arc needs weight 1, and the page a place `{other}`")),
                );
            }
        }
        let note = format!("subprocess `{id}` is replaced by its page, joined at {}", border.join(" and "));
        self.report(body, Diagnostic::note(note));
        self.page(body, &border);
    }

    fn once(&mut self, node: Node, diagnostic: Diagnostic) {
        if self.stray.insert(diagnostic.message.clone()) {
            self.report(node, diagnostic);
        }
    }

    fn node(&mut self, node: Node<'a, 'a>, page: Node<'a, 'a>) {
        let Some(id) = self.required(node, "id") else { return };
        if let Some((_, first)) = self.nodes.get(id) {
            let hint = format!("rename this one, or the {} on line {}", kind(*first), self.xml.line(*first));
            return self.report(node, Diagnostic::error(format!("the id `{id}` is used twice")).hint(hint));
        }
        labels::unread(node).for_each(|diagnostic| self.once(node, diagnostic));
        let location = self.location(node);
        let refined = || {
            children(page, "page")
                .any(|inner| attribute(inner, "id") == Some(id) && children(inner, "net").next().is_some())
        };
        let meaning = match kind(node) {
            "place" => Meaning::Place(self.place(id, node)),
            "transition" if labels::is_subprocess(node) && refined() => Meaning::Subprocess,
            "transition" => {
                let name = labels::text(node, "name").unwrap_or_else(|| id.to_owned());
                let element = self.net.elements.push(Element::new(
                    ElementKind::Transition,
                    id.to_owned(),
                    name,
                    location,
                ));
                let origin = Origin { element: Some(element), ..Origin::default() };
                Meaning::Transition(self.net.transitions.push(Transition::new(id.to_owned(), origin)))
            }
            _ => match self.required(node, "ref") {
                Some(target) => Meaning::Reference(target),
                None => return,
            },
        };
        self.nodes.insert(id, (meaning, node));
    }

    fn place(&mut self, id: &str, node: Node) -> PlaceId {
        let initial = self.count(node, "initialMarking").unwrap_or(0);
        let capacity = self.count(node, "capacity").filter(|capacity| *capacity > 0);
        if let Some(capacity) = capacity.filter(|capacity| *capacity < initial) {
            let error = Diagnostic::error(format!(
                "the place starts with {initial} tokens, and has room for {capacity}"
            ));
            self.report(node, error.hint("raise its capacity; 0 means no limit"));
        }
        self.capacities.push(capacity);
        // Names may be missing or repeated, so markings are shown by id.
        let element = Element::new(ElementKind::State, id.to_owned(), id.to_owned(), self.location(node));
        let state = Some(self.net.elements.push(element));
        let origin = Origin { element: state, ..Origin::default() };
        self.net.places.push(Place { id: id.to_owned(), initial, origin, state })
    }

    fn unknown(&mut self, node: Node, id: &str) {
        let error = Diagnostic::error(format!("no place or transition has the id `{id}`"));
        // A hint costs a pass over all ids, so each missing id gets one.
        if self.stray.insert(error.message.clone()) {
            let known = self.nodes.keys().copied().take_while(|_| !self.diagnostics.is_crowded());
            self.report(node, error.suggest(id, known));
        }
    }

    /// Turns PIPE's precedences into priorities, with the lowest as 0. Returns whether any is above it.
    fn rank(&mut self, net: Node) -> bool {
        let mut rated = false;
        for at in 0..self.nodes.len() {
            if let (Meaning::Transition(id), node) = self.nodes[at]
                && kind(node) == "transition"
            {
                self.net.transitions[id].priority = self.accept(node, labels::precedence(node)).unwrap_or(1);
                rated |= self.net.transitions[id].priority == 0;
            }
        }
        let lowest = self.net.transitions.values().map(|transition| transition.priority).min().unwrap_or(0);
        self.net.transitions.values_mut().for_each(|transition| transition.priority -= lowest);
        let urgent = self.net.transitions.values().filter(|transition| transition.priority > 0).count();
        if urgent > 0 {
            let note = Diagnostic::note(format!(
                "{urgent} of the transitions are immediate or have priority, so they fire first, and only markings \
                 in which none of them is enabled count as states; a search does not use rates and weights"
            ));
            self.report(net, note.hint("`explore --ignore-timing` treats all transitions alike"));
        } else if rated {
            self.report(
                net,
                Diagnostic::note("a search does not use rates: any enabled transition may fire next"),
            );
        }
        urgent > 0
    }
}
