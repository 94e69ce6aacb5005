//! What a picture of a model shows: its vertices, their regions and the arrows between them, by name.
//!
//! A suite carries it, so that the report of a run needs no model.

use serde::{Deserialize, Serialize};

use super::{ElementId, Net};
use crate::ids::Id;

/// Beyond these nobody reads a picture, and a suite would be mostly its diagram.
pub(crate) const MOST_VERTICES: usize = 2_000;
pub(crate) const MOST_ARROWS: usize = 10_000;
/// Drawing recurses over the states inside states.
const DEEPEST: usize = 200;

/// Its parts name each other by their positions, from 0. A state comes before all that is inside it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Diagram {
    pub regions: Vec<Region>,
    pub vertices: Vec<Vertex>,
    pub arrows: Vec<Arrow>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Region {
    /// Unless it lies in a state, this is or begins with its machine's.
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub state: Option<usize>,
    /// The tester plays its machine.
    #[serde(skip_serializing_if = "is_default")]
    pub environment: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Vertex {
    /// The element's. The copies of a submachine share theirs.
    pub id: String,
    /// Empty for a pseudostate that has none of its own.
    #[serde(skip_serializing_if = "is_default")]
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub kind: Kind,
    pub region: usize,
    /// More lines to show under the name.
    #[serde(skip_serializing_if = "is_default")]
    pub details: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    #[default]
    State,
    Final,
    Initial,
    Choice,
    Junction,
    Fork,
    Join,
    History,
    DeepHistory,
    Terminate,
    Place,
    Transition,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Arrow {
    /// The element's. Empty for an arc, and for what the user did not draw.
    #[serde(skip_serializing_if = "is_default")]
    pub id: String,
    pub from: usize,
    pub to: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub label: String,
    #[serde(skip_serializing_if = "is_default")]
    pub kind: Stroke,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Stroke {
    #[default]
    Plain,
    Internal,
    Read,
    Inhibitor,
}

impl Diagram {
    pub(crate) fn is_small(&self) -> bool {
        self.vertices.len() <= MOST_VERTICES && self.arrows.len() <= MOST_ARROWS
    }

    /// Whether it can be drawn. One from a file may name anything.
    pub(crate) fn is_sound(&self) -> bool {
        let nests = |(at, vertex): (usize, &Vertex)| {
            let region = self.regions.get(vertex.region);
            region.is_some_and(|it| it.state.is_none_or(|state| state < at))
        };
        let is_state = |state| self.vertices.get(state).is_some_and(|it: &Vertex| it.kind == Kind::State);
        self.is_small()
            && self.regions.iter().all(|region| region.state.is_none_or(is_state))
            && self.vertices.iter().enumerate().all(nests)
            && self.arrows.iter().all(|arrow| arrow.from.max(arrow.to) < self.vertices.len())
            && (0..self.vertices.len()).all(|vertex| self.lineage(vertex).nth(DEEPEST).is_none())
    }

    /// The vertex, and then the states around it, outward.
    pub(crate) fn lineage(&self, vertex: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(vertex), |inner| self.regions[self.vertices[*inner].region].state)
    }

    pub(crate) fn is_net(&self) -> bool {
        self.vertices.iter().any(|vertex| vertex.kind == Kind::Transition)
    }

    /// The places, and then the `first` transitions with their arcs. A transition with cases leads to choices.
    pub(crate) fn of_net(net: &Net, first: usize) -> Self {
        let vertex = |kind, id: &str, name: &str, details| Vertex {
            id: id.to_owned(),
            name: name.to_owned(),
            kind,
            region: 0,
            details,
        };
        let id = |element: Option<ElementId>| element.map_or("", |it| net.elements[it].id.as_str());
        let mut diagram = Self::with_one_region(net);
        for place in net.places.values() {
            let tokens = match place.initial {
                ..=0 => None,
                few @ 1..=3 => Some("●".repeat(few as usize)),
                many => Some(format!("● {many}")),
            };
            let name = place.state.filter(|_| !net.is_from_diagram()).map(|it| &net.elements[it].name);
            let name = name.unwrap_or(&place.id);
            diagram.vertices.push(vertex(Kind::Place, id(place.state), name, Vec::from_iter(tokens)));
        }
        for transition in net.transitions.values().take(first) {
            let (own, element) = (diagram.vertices.len(), id(transition.origin.element));
            diagram.vertices.push(vertex(
                Kind::Transition,
                element,
                &transition.id,
                net.inscription(transition),
            ));
            for (arcs, kind) in [
                (&transition.inputs, Stroke::Plain),
                (&transition.reads, Stroke::Read),
                (&transition.inhibitors, Stroke::Inhibitor),
            ] {
                diagram.arrows.extend(
                    arcs.iter().map(|arc| Arrow { kind, ..arrow(arc.place.index(), own, arc.weight) }),
                );
            }
            diagram
                .arrows
                .extend(transition.outputs.iter().map(|arc| arrow(own, arc.place.index(), arc.weight)));
            for case in &transition.cases {
                let (choice, [weight, operator]) = (diagram.vertices.len(), net.case_inscription(case));
                let details = Vec::from_iter((!operator.is_empty()).then_some(operator));
                diagram.vertices.push(vertex(Kind::Choice, "", &weight, details));
                diagram.arrows.push(arrow(own, choice, 1));
                diagram
                    .arrows
                    .extend(case.outputs.iter().map(|arc| arrow(choice, arc.place.index(), arc.weight)));
            }
        }
        diagram
    }

    /// The net as a state diagram, if its transitions only move one token about.
    fn of_moves(net: &Net) -> Option<Self> {
        let ends = |transition: &super::Transition| match (&transition.inputs[..], &transition.outputs[..]) {
            ([from], [to]) if transition.cases.is_empty() && from.weight == 1 && to.weight == 1 => {
                (transition.reads.is_empty() && transition.inhibitors.is_empty())
                    .then(|| (from.place.index(), to.place.index()))
            }
            _ => None,
        };
        let tokens: i64 = net.places.values().map(|place| place.initial.min(2)).sum();
        let all = net.transitions.values().map(ends).collect::<Option<Vec<_>>>().filter(|_| tokens == 1)?;
        let mut diagram = Self::with_one_region(net);
        for place in net.places.values() {
            let element = place.state.map(|it| &net.elements[it]);
            let (id, name) = element.map_or((&place.id, &place.id), |it| (&it.id, &it.name));
            diagram.vertices.push(Vertex { id: id.clone(), name: name.clone(), ..Vertex::default() });
        }
        for (transition, (from, to)) in net.transitions.values().zip(all) {
            let id = transition.origin.element.map(|it| net.elements[it].id.clone()).unwrap_or_default();
            let label = match transition.label {
                Some(super::Label::Input(signal)) => net.signals[signal].name.clone(),
                _ => transition.id.clone(),
            };
            let label = [label].into_iter().chain(net.predicate_inscription(transition));
            let label = label.collect::<Vec<_>>().join(" ");
            diagram.arrows.push(Arrow { id, from, to, label, kind: Stroke::Plain });
        }
        let start = net.places.values().position(|place| place.initial > 0).unwrap_or(0);
        diagram.arrows.push(arrow(diagram.vertices.len(), start, 1));
        diagram.vertices.push(Vertex { kind: Kind::Initial, ..Vertex::default() });
        Some(diagram)
    }

    fn with_one_region(net: &Net) -> Self {
        Self { regions: vec![Region { name: net.name.clone(), ..Region::default() }], ..Self::default() }
    }
}

fn arrow(from: usize, to: usize, weight: i64) -> Arrow {
    let label = if weight == 1 { String::new() } else { weight.to_string() };
    Arrow { from, to, label, ..Arrow::default() }
}

impl Net {
    /// The machines that it was made from, or itself if it was written as a net. None if that is too large.
    pub(crate) fn pictured(&self) -> Option<Diagram> {
        if self.diagram.is_some() || self.places.len() > MOST_VERTICES || self.transitions.len() > MOST_ARROWS
        {
            return self.diagram.as_deref().cloned();
        }
        // The places that rules make would mean nothing to the user, unless they are states.
        let moves =
            Diagram::of_moves(self).filter(|_| self.places.values().any(|place| place.state.is_some()));
        moves
            .or_else(|| (!self.is_from_diagram()).then(|| Diagram::of_net(self, MOST_ARROWS)))
            .filter(Diagram::is_small)
    }
}
