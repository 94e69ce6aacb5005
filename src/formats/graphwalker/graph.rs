//! The models of a file as one graph, with its references resolved and an element for each vertex and edge.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::document::{self, Item};
use super::{Names, Reporter};
use crate::diagnostic::{Diagnostic, Location, nearest};
use crate::ids::{Table, ids};
use crate::net::{Element, ElementId, ElementKind, Net, Requirement};

ids!(ModelId, VertexId, EdgeId);

const BLOCKED: &str = "it is marked `blocked`";

#[derive(Default)]
pub(super) struct Graph {
    pub models: Table<ModelId, Model>,
    pub vertices: Table<VertexId, Vertex>,
    pub edges: Table<EdgeId, Edge>,
    /// The vertices of each shared state that more than one model has.
    pub shared: IndexMap<String, Vec<VertexId>>,
    /// Why the start may be wrong.
    pub guess: Option<String>,
}

pub(super) struct Model {
    /// No other has it.
    pub name: String,
    pub location: Location,
    pub actions: Vec<String>,
    pub start: Option<Start>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    Vertex(VertexId),
    Edge(EdgeId),
}

pub(super) struct Vertex {
    pub model: ModelId,
    pub element: ElementId,
    pub actions: Vec<String>,
    pub shared_state: Option<String>,
}

pub(super) struct Edge {
    pub model: ModelId,
    pub element: ElementId,
    pub name: Option<String>,
    pub guard: Option<String>,
    pub actions: Vec<String>,
    pub source: Option<VertexId>,
    /// None if the edge is left out.
    pub target: Option<VertexId>,
}

impl Graph {
    /// The vertices that a walk can move among without an edge, this one included; or none.
    pub(super) fn peers(&self, vertex: VertexId) -> &[VertexId] {
        let state = self.vertices[vertex].shared_state.as_ref();
        state.and_then(|state| self.shared.get(state)).map_or(&[], Vec::as_slice)
    }
}

struct Builder<'a, 'r> {
    graph: Graph,
    net: &'a mut Net,
    reporter: &'a mut Reporter<'r>,
    /// The ids that several models use.
    repeated: IndexSet<String>,
    ids: Names,
}

pub(super) fn build(
    file: &str,
    models: Vec<document::Model>,
    chosen: &[String],
    net: &mut Net,
    reporter: &mut Reporter,
) -> Option<Graph> {
    let (whole, mut names) = (Location::new(file, 0), Names::default());
    let names: Vec<String> = (models.iter().zip(1..))
        .map(|(it, number)| names.unique(&it.item.name.clone().unwrap_or_else(|| format!("model{number}"))))
        .collect();
    let is_called = |(model, name): (&document::Model, &String), wanted: &String| {
        name == wanted || model.item.id.as_ref() == Some(wanted)
    };
    if let Some(wanted) =
        chosen.iter().find(|wanted| !models.iter().zip(&names).any(|it| is_called(it, wanted)))
    {
        let error = Diagnostic::error(format!("there is no model `{wanted}`")).at(&whole);
        reporter.report(error.suggest(wanted, names.iter().map(String::as_str)));
        return None;
    }
    let repeated = repeated_ids(&models);
    let mut builder = Builder { graph: Graph::default(), net, reporter, repeated, ids: Names::default() };
    let mut titles = Vec::new();
    for (model, name) in models.into_iter().zip(names) {
        if chosen.is_empty() || chosen.iter().any(|wanted| is_called((&model, &name), wanted)) {
            titles.extend(model.item.name.clone());
            builder.model(model, name);
        }
    }
    // Models that run together have no name of their own, so the file's serves.
    builder.net.name = titles.pop().filter(|_| builder.graph.models.len() == 1).unwrap_or_default();
    if builder.graph.vertices.is_empty() {
        builder.reporter.report(Diagnostic::error("there is no vertex to walk").at(&whole));
        return None;
    }
    builder.net.gather_requirements();
    builder.share();
    builder.guess_start(&whole);
    Some(builder.graph)
}

fn repeated_ids(models: &[document::Model]) -> IndexSet<String> {
    let mut first_user = FxHashMap::default();
    let mut repeated = IndexSet::new();
    for (at, model) in models.iter().enumerate() {
        let items = model.vertices.iter().map(|it| &it.item).chain(model.edges.iter().map(|it| &it.item));
        let ids = items.filter_map(|item| item.id.as_ref());
        repeated.extend(ids.filter(|id| *first_user.entry(*id).or_insert(at) != at).cloned());
    }
    repeated
}

impl Builder<'_, '_> {
    fn model(&mut self, source: document::Model, name: String) {
        let Item { location, actions, requirements, .. } = source.item;
        self.net.declare_requirements(requirements.into_iter().map(Requirement::from));
        let model = self.graph.models.push(Model { name, location, actions, start: None });
        // Edges are named first, so that a goal keeps an id that a vertex has too.
        let edge_ids: Vec<String> = source.edges.iter().map(|it| self.id(model, &it.item, "edge")).collect();
        let mut vertices = FxHashMap::default();
        for document::Vertex { item, shared_state } in source.vertices {
            let id = self.id(model, &item, "vertex");
            let element =
                self.element(ElementKind::State, id.clone(), item.name.clone().unwrap_or(id), &item);
            let shared_state = shared_state.filter(|_| !item.blocked);
            let vertex =
                self.graph.vertices.push(Vertex { model, element, actions: item.actions, shared_state });
            if let Some(id) = item.id.filter(|id| vertices.insert(id.clone(), vertex).is_some()) {
                let error = Diagnostic::error(format!("two vertices of one model have the id `{id}`"));
                self.report(element, error.hint("give each an id of its own"));
            }
        }
        let mut start = source.start.as_ref().and_then(|id| vertices.get(id)).map(|it| Start::Vertex(*it));
        let mut sourceless = Vec::new();
        for (edge, id) in source.edges.into_iter().zip(edge_ids) {
            let starts = start.is_none() && source.start.is_some() && edge.item.id == source.start;
            let has_source = edge.source.is_some();
            let edge = self.edge(model, edge, id, &vertices, starts);
            start = start.or(starts.then_some(Start::Edge(edge)));
            sourceless.extend((!has_source && !starts).then_some(edge));
        }
        if let Some(id) = source.start.filter(|_| start.is_none()) {
            let warning = Diagnostic::warning(format!("the start element `{id}` is not in its model"));
            let location = &self.graph.models[model].location;
            self.reporter.report(warning.at(location).hint("set the start element again"));
        }
        for edge in sourceless {
            let (element, hint) =
                (self.graph.edges[edge].element, "name it in `startElementId`, or connect it");
            if start.is_none() {
                start = Some(Start::Edge(edge));
                let warning =
                    Diagnostic::warning("the edge has no source, so it is taken for its model's start");
                self.reporter.assume(self.net.elements[element].blame(warning.hint(hint)));
            } else {
                let warning =
                    Diagnostic::warning("the edge has no source and is not the start, so no walk takes it");
                self.report(element, warning.hint(hint));
            }
        }
        self.graph.models[model].start = start;
    }

    fn edge(
        &mut self,
        model: ModelId,
        edge: document::Edge,
        id: String,
        vertices: &FxHashMap<String, VertexId>,
        starts: bool,
    ) -> EdgeId {
        let document::Edge { item, guard, source: source_id, target: target_id } = edge;
        let [source, target] = [&source_id, &target_id].map(|id| vertices.get(id.as_ref()?).copied());
        let ends = [source, target].map(|end| end.map(|vertex| self.graph.vertices[vertex].element));
        let [from, to] = ends.map(|end| end.map(|element| self.net.elements[element].name.as_str()));
        let title = format!(
            "{} -> {}{}{}",
            from.unwrap_or(if starts || source_id.is_none() { "start" } else { "?" }),
            to.unwrap_or("?"),
            item.name.as_ref().map(|name| format!(" on {name}")).unwrap_or_default(),
            guard.as_ref().map(|guard| format!(" [{guard}]")).unwrap_or_default(),
        );
        let element = self.element(ElementKind::Transition, id, title, &item);
        self.net.elements[element].source = ends[0];
        let flaw = match (source_id, target_id) {
            (_, None) => Some("it has no target".to_owned()),
            (_, Some(id)) if target.is_none() => Some(format!("its target `{id}` is not in its model")),
            (Some(id), _) if source.is_none() && !starts => {
                Some(format!("its source `{id}` is not in its model"))
            }
            _ => None,
        };
        if let Some(flaw) = flaw {
            let warning = Diagnostic::warning(format!("the edge is left out: {flaw}"));
            self.report(element, warning.hint("connect it, or delete it"));
            self.net.elements[element].left_out = Some(flaw);
        } else if ends.iter().flatten().any(|end| self.net.elements[*end].left_out.is_some()) {
            self.net.elements[element].left_out = Some("one of its vertices is marked `blocked`".to_owned());
        }
        let target = target.filter(|_| self.net.elements[element].left_out.is_none());
        self.graph.edges.push(Edge {
            model,
            element,
            name: item.name,
            guard,
            actions: item.actions,
            source,
            target,
        })
    }

    fn id(&mut self, model: ModelId, item: &Item, kind: &str) -> String {
        let wish = match &item.id {
            Some(id) if self.repeated.contains(id) => format!("{}/{id}", self.graph.models[model].name),
            Some(id) => id.clone(),
            None => format!("{kind}@{}", item.location.line),
        };
        self.ids.unique(&wish)
    }

    fn element(&mut self, kind: ElementKind, id: String, name: String, item: &Item) -> ElementId {
        let element = self.net.elements.push(Element::new(kind, id, name, item.location.clone()));
        item.requirements.iter().for_each(|id| self.net.elements[element].require(id));
        if item.blocked {
            self.net.elements[element].left_out = Some(BLOCKED.to_owned());
            self.report(element, Diagnostic::warning(format!("no walk goes here, as {BLOCKED}")));
        }
        element
    }

    fn report(&mut self, element: ElementId, diagnostic: Diagnostic) {
        self.reporter.report(self.net.elements[element].blame(diagnostic));
    }

    /// GraphWalker moves only from one model to another, so a state that one model has alone joins nothing.
    fn share(&mut self) {
        let mut shared: IndexMap<String, Vec<VertexId>> = IndexMap::new();
        for (id, vertex) in self.graph.vertices.iter() {
            vertex.shared_state.iter().for_each(|state| shared.entry(state.clone()).or_default().push(id));
        }
        let states: Vec<String> = shared.keys().cloned().collect();
        for (state, members) in shared {
            let first = &self.graph.vertices[members[0]];
            if members.iter().any(|it| self.graph.vertices[*it].model != first.model) {
                self.graph.shared.insert(state, members);
            } else {
                let message =
                    format!("no other model here has the shared state `{state}`, so it leads nowhere");
                let remark =
                    match nearest(&state, states.iter().map(String::as_str).filter(|it| *it != state)) {
                        Some(other) => Diagnostic::warning(message).hint(format!("did you mean `{other}`?")),
                        None => Diagnostic::note(message),
                    };
                self.report(first.element, remark);
            }
        }
    }

    /// A file without a start is as a rule one part of a whole, which is entered by a shared state.
    fn guess_start(&mut self, file: &Location) {
        let vertices = &self.graph.vertices;
        if self.graph.models.values().all(|model| model.start.is_none())
            && let Some(id) = vertices.find(|it| it.shared_state.is_some()).or(vertices.ids().next())
        {
            self.graph.models[vertices[id].model].start = Some(Start::Vertex(id));
            let element = &self.net.elements[vertices[id].element];
            let guess = format!("no model has a start element, so `{}` is taken for the start", element.name);
            self.reporter.assume(Diagnostic::warning(&guess).at(file).hint("set `startElementId`"));
            self.graph.guess = Some(guess);
        }
    }
}
