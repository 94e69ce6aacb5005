//! How a net's parts make up the drawing: which vertex an arrow joins to which, and which guard is whose.
//!
//! Coverage criteria and mutants are defined on the drawing, and take effect on the net.

use super::{ElementId, ElementKind, Net, PlaceId, SignalId, TransitionId};
use crate::expr::Expr;
use crate::ids::{Id, Table, ids};

ids!(VertexId);

#[derive(Debug, Clone, Default)]
pub(crate) struct Drawing {
    pub vertices: Table<VertexId, Vertex>,
    pub arrows: Vec<Arrow>,
    pub branches: Vec<Branch>,
}

/// A state or a pseudostate. Each copy of a submachine has its own.
#[derive(Debug, Clone)]
pub(crate) struct Vertex {
    pub name: String,
    pub element: Option<ElementId>,
    pub parent: Option<VertexId>,
    pub region: usize,
    /// For a state, the place that is marked while it is active.
    pub active: Option<PlaceId>,
    /// The places to mark for it to be entered by default.
    pub entry: Vec<PlaceId>,
    /// The transition that enters it, if that comes after the arrow's own.
    pub entering: Option<TransitionId>,
    /// For a state with none inside it, the inputs that neither it nor a state around it takes or defers.
    pub ignores: Vec<SignalId>,
}

/// One of the ways in which the net takes a drawn transition.
#[derive(Debug, Clone)]
pub(crate) struct Arrow {
    pub element: ElementId,
    pub source: Option<VertexId>,
    pub target: Option<VertexId>,
    /// It neither leaves nor enters its state.
    pub internal: bool,
    /// It leaves its source with all inside it.
    pub exits: bool,
    /// The transition that covers it.
    pub taking: TransitionId,
    /// The transition that marks its target's entry.
    pub arriving: TransitionId,
}

/// A transition that decides whether some arrows are taken. Its predicate is that all `guards` hold.
#[derive(Debug, Clone)]
pub(crate) struct Branch {
    pub transition: TransitionId,
    pub guards: Vec<Guard>,
    /// It leaves a pseudostate, so it or a rival must fire.
    pub forced: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Guard {
    /// An arrow's own. It is `true` if the arrow has none.
    Written(ElementId, Expr),
    /// That none of these written ones holds.
    Else(ElementId, Vec<(ElementId, Expr)>),
    /// What the rules add.
    Implied(Expr),
}

impl Guard {
    pub(crate) fn element(&self) -> Option<ElementId> {
        match self {
            Self::Written(element, _) | Self::Else(element, _) => Some(*element),
            Self::Implied(_) => None,
        }
    }

    pub(crate) fn condition(&self) -> Expr {
        self.condition_with(&|_, written| written.clone())
    }

    /// The condition, with `read` of each written guard in its place.
    pub(crate) fn condition_with(&self, read: &dyn Fn(ElementId, &Expr) -> Expr) -> Expr {
        match self {
            Self::Written(element, guard) => read(*element, guard),
            Self::Else(_, others) => Expr::any(others.iter().map(|(it, guard)| read(*it, guard))).negated(),
            Self::Implied(condition) => condition.clone(),
        }
    }
}

impl Drawing {
    /// For a net that has none: its predicates are the guards, and if it was `written` place by place,
    /// those are the vertices.
    pub(crate) fn of(net: &Net, written: bool) -> Self {
        let mut drawing = Self::default();
        for (id, place) in net.places.iter().filter(|_| written) {
            drawing.vertices.push(Vertex {
                name: place.state.map_or(&place.id, |state| &net.elements[state].name).clone(),
                element: place.state,
                parent: None,
                region: 0,
                active: Some(id),
                entry: Vec::from_iter(place.state.map(|_| id)),
                entering: None,
                ignores: Vec::new(),
            });
        }
        for (id, transition) in net.transitions.iter() {
            let drawn = |element: &ElementId| net.elements[*element].kind == ElementKind::Transition;
            let Some(element) = transition.origin.element.filter(drawn) else { continue };
            if written || matches!(&*transition.origin.rule, "C3 true" | "D") {
                let guards = vec![Guard::Written(element, transition.predicate.clone())];
                drawing.branches.push(Branch { transition: id, guards, forced: false });
            }
            let vertex = |arc: &super::Arc| Some(VertexId::from_index(arc.place.index()));
            let ends: Vec<_> = match (&transition.inputs[..], &transition.outputs[..]) {
                _ if !written => Vec::new(),
                ([from], [to]) => vec![(vertex(from), vertex(to))],
                (from, to) => {
                    let sources = from.iter().map(|arc| (vertex(arc), None));
                    sources.chain(to.iter().map(|arc| (None, vertex(arc)))).collect()
                }
            };
            drawing.arrows.extend(ends.into_iter().map(|(source, target)| Arrow {
                element,
                source,
                target,
                internal: false,
                exits: true,
                taking: id,
                arriving: id,
            }));
        }
        drawing
    }

    /// The vertex, and then the states around it, outward.
    pub(crate) fn lineage(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        std::iter::successors(Some(vertex), |inner| self.vertices[*inner].parent)
    }
}
