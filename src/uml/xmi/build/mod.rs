//! A graph of plain UML 2 to the model. Nothing here knows which tool wrote the file.

mod activities;
mod classes;
mod interactions;
mod lifelines;
mod machines;
mod requirements;
mod texts;
mod transitions;
mod triggers;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Dangling, Element, FileId, Graph, Value};
use super::kinds::{MACHINES, TRANSITIONS, VERTICES};
use super::relevance::PARTS;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::uml::{ClassId, EnumerationId, Identity, MachineId, Model, SignalId, VertexId};

/// How deep states, or combined fragments, may nest.
const DEPTH_LIMIT: usize = 200;

pub(super) fn build(graph: &Graph, main: FileId, diagnostics: &mut Diagnostics) -> Model {
    let mut builder = Builder {
        graph,
        main,
        diagnostics,
        model: Model::default(),
        comments: comments(graph),
        met: FxHashMap::default(),
        guards: graph.elements().flat_map(|element| graph.all(element, "guard")).collect(),
        taken_ids: FxHashSet::default(),
        id_suffixes: FxHashMap::default(),
        classes: FxHashMap::default(),
        enumerations: FxHashMap::default(),
        signals: FxHashMap::default(),
        machines: FxHashMap::default(),
        vertices: FxHashMap::default(),
        checked: FxHashSet::default(),
        repeated: IndexMap::new(),
    };
    builder.check_ids();
    builder.check_parts();
    builder.read_requirements();
    builder.read_classes();
    builder.read_machines();
    builder.read_transitions();
    builder.read_interactions();
    builder.finish()
}

struct Builder<'a> {
    graph: &'a Graph,
    main: FileId,
    diagnostics: &'a mut Diagnostics,
    model: Model,
    comments: FxHashMap<Element, Vec<String>>,
    /// The ids of the requirements that each element meets itself.
    met: FxHashMap<Element, Vec<String>>,
    /// The constraints that are guards, which a region or a machine may own.
    guards: FxHashSet<Element>,
    taken_ids: FxHashSet<String>,
    /// The last number that made each id unique.
    id_suffixes: FxHashMap<String, usize>,
    classes: FxHashMap<Element, ClassId>,
    enumerations: FxHashMap<Element, EnumerationId>,
    signals: FxHashMap<Element, SignalId>,
    machines: FxHashMap<Element, MachineId>,
    vertices: FxHashMap<Element, (VertexId, MachineId)>,
    /// The classes and machines whose declarations have been checked.
    checked: FxHashSet<Element>,
    /// Remarks that are made once, by their message, with how often they apply.
    repeated: IndexMap<String, (Diagnostic, usize)>,
}

fn comments(graph: &Graph) -> FxHashMap<Element, Vec<String>> {
    let mut comments: FxHashMap<Element, Vec<String>> = FxHashMap::default();
    for comment in graph.elements().filter(|&element| graph.kind(element) == "Comment") {
        let Some(body) = graph.text(comment, "body") else { continue };
        let mut subjects = graph.all(comment, "annotatedElement");
        subjects.extend(graph.owner(comment).filter(|owner| !subjects.contains(owner)));
        for subject in subjects {
            comments.entry(subject).or_default().push(texts::with_plain_line_ends(body));
        }
    }
    comments
}

impl Builder<'_> {
    fn of_kind(&self, kinds: &[&str]) -> Vec<Element> {
        self.graph.elements().filter(|&element| kinds.contains(&self.graph.kind(element))).collect()
    }

    fn identity(&self, element: Element) -> Identity {
        Identity {
            id: self.graph.id(element).unwrap_or_default().to_owned(),
            name: self.graph.name(element).unwrap_or_default(),
            location: self.graph.location(element),
            comments: self.comments.get(&element).cloned().unwrap_or_default(),
            requirements: self.met_by(element),
        }
    }

    /// An identity whose id no other has.
    fn unique_identity(&mut self, element: Element) -> Identity {
        let identity = self.identity(element);
        let made_up = || format!("{}@{}", self.graph.kind(element).to_lowercase(), identity.location.line);
        let wish = if identity.id.is_empty() { made_up() } else { identity.id.clone() };
        Identity { id: self.unique_id(element, wish), ..identity }
    }

    /// `wish`, or else `wish~2` and so on. Only its holder in the main file may take an id of that file.
    fn unique_id(&mut self, element: Element, wish: String) -> String {
        let graph = self.graph;
        let own = graph.id(element).filter(|_| graph.file(element) == self.main);
        let mut id = wish.clone();
        while self.taken_ids.contains(&id) || (own != Some(&id) && graph.find(self.main, &id).is_some()) {
            let suffix = self.id_suffixes.entry(wish.clone()).or_insert(1);
            *suffix += 1;
            id = format!("{wish}~{suffix}");
        }
        self.taken_ids.insert(id.clone());
        id
    }

    fn report(&mut self, element: Element, diagnostic: Diagnostic) {
        self.diagnostics.push(self.graph.about(element, diagnostic));
    }

    fn warn(&mut self, element: Element, message: impl Into<String>, hint: &str) {
        self.report(element, Diagnostic::warning(message).hint(hint));
    }

    /// Reports `diagnostic` at the first element that it applies to, with the number of the others.
    fn report_once(&mut self, element: Element, diagnostic: Diagnostic) {
        let entry = self.repeated.entry(diagnostic.message.clone());
        entry.or_insert_with(|| (self.graph.about(element, diagnostic), 0)).1 += 1;
    }

    /// Warns that `what` of `element` is not there, and says what is done `instead`.
    fn dangling(&mut self, element: Element, what: &str, target: Dangling, instead: &str) {
        let (place, hint) = match target.href {
            None => (
                format!("refers to `{}`, which is not in the file", target.id),
                "set it again in the modelling tool, or export the package that holds it too",
            ),
            Some(href) => {
                let files = self.graph.files.values();
                let why = match files.filter_map(|file| file.neighbours.get(&href.file)).next() {
                    Some(Err(why)) => why.clone(),
                    _ => format!("has no `{}`", href.id),
                };
                (
                    format!("is in `{}`, which {why}", href.file),
                    "put that file where the reference expects it",
                )
            }
        };
        let warning = Diagnostic::warning(format!("the {what} {place}; {instead}")).hint(hint);
        self.report_once(element, warning);
    }

    /// Warns of ids that several elements have, where a reference could mean either.
    fn check_ids(&mut self) {
        let graph = self.graph;
        for element in graph.elements() {
            let Some(id) = graph.id(element) else { continue };
            let first = graph.holders(graph.file(element), id)[0];
            let is_node = |element| {
                [VERTICES, TRANSITIONS, MACHINES, &["Message", "Lifeline"]]
                    .iter()
                    .any(|k| k.contains(&graph.kind(element)))
            };
            let is_referred_to = |element| {
                let endings =
                    ["Event", "Signal", "Trigger", "Constraint", "Enumeration", "Class", "Interaction"];
                endings.iter().any(|ending| graph.kind(element).ends_with(ending))
            };
            let is_copy = || {
                graph.kind(first) == graph.kind(element)
                    && graph.name(first) == graph.name(element)
                    && (graph.name(first).is_some() || graph.role(element) == "guard")
            };
            if first != element
                && (is_node(first) || is_node(element) || (is_referred_to(element) && !is_copy()))
            {
                let line = graph.location(first).line;
                let message = format!(
                    "duplicate id `{id}`, first used on line {line}; a reference means the nearer element"
                );
                self.warn(element, message, "give each element an id of its own");
            }
        }
    }

    /// Names the parts of the model that are saved in files of their own, and cannot be read.
    fn check_parts(&mut self) {
        let graph = self.graph;
        for element in graph.elements_of(self.main) {
            let missing =
                PARTS.iter().flat_map(|property| graph.targets(element, property)).filter_map(Result::err);
            for href in missing
                .filter_map(|part| part.href)
                .filter(|href| !href.file.to_lowercase().contains("profile"))
            {
                let note =
                    Diagnostic::note("a part of the model is saved in another file, which cannot be read")
                        .hint(format!(
                            "if it has behaviour, put `{}` where the reference expects it",
                            href.file
                        ));
                self.report_once(element, note);
            }
            let mut pieces = ["region", "subvertex", "transition"]
                .into_iter()
                .flat_map(|property| graph.values(element, property));
            if pieces.any(|piece| matches!(piece, Value::Href(_))) {
                let error = Diagnostic::error("a piece of this state machine is saved in another file");
                self.report(element, error.hint("save each state machine whole in one file"));
            }
        }
    }

    fn finish(self) -> Model {
        for (mut diagnostic, count) in self.repeated.into_values() {
            if count > 1 {
                diagnostic.message += &format!(" (here and in {} more)", count - 1);
            }
            self.diagnostics.push(diagnostic);
        }
        self.model
    }
}
