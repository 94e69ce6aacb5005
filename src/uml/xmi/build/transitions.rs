//! Transitions, each in the machine of its ends.

use rustc_hash::FxHashMap;

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::uml::xmi::graph::Element;
use crate::uml::xmi::kinds::{TRANSITIONS, VERTICES};
use crate::uml::{MachineId, Transition, TransitionKind, Vertex, VertexId, VertexKind};

const RECONNECT: &str = "connect the transition in the modelling tool, or delete it";

/// A vertex, and the machine that it is in.
type End = (VertexId, MachineId);

/// What it takes to give a transition that goes straight to a submachine's point the reference that UML wants.
#[derive(Default)]
struct Submachines {
    /// The states of the first machine that stand for the second.
    states: FxHashMap<(MachineId, MachineId), Vec<VertexId>>,
    /// By state and point.
    references: FxHashMap<(VertexId, VertexId), VertexId>,
}

impl Builder<'_> {
    pub(super) fn read_transitions(&mut self) {
        let mut submachines = Submachines::default();
        for &(vertex, machine) in self.vertices.values() {
            if let VertexKind::State(state) = &self.model.vertices[vertex].kind
                && let Some(submachine) = state.submachine
            {
                submachines.states.entry((machine, submachine)).or_default().push(vertex);
            }
        }
        for element in self.of_kind(TRANSITIONS) {
            self.transition(element, &mut submachines);
        }
    }

    fn transition(&mut self, element: Element, submachines: &mut Submachines) {
        let graph = self.graph;
        let kind = self.transition_kind(element);
        let mut source = self.end(element, "source");
        // An internal transition goes nowhere, so some tools write no target.
        let stays = kind == TransitionKind::Internal && !graph.has(element, "target");
        let mut target = if stays { source } else { self.end(element, "target") };
        if let (Some(from), Some(to)) = (source, target)
            && from.1 != to.1
        {
            if let Some(reference) = self.reference(element, to, from.1, submachines) {
                target = Some(reference);
            } else if let Some(reference) = self.reference(element, from, to.1, submachines) {
                source = Some(reference);
            } else {
                let hint = "lead it through an entry or exit point of a submachine state";
                self.warn(element, "the transition leads into another state machine, and is left out", hint);
                target = None;
            }
        }
        let keeper = graph.ancestors(element).find_map(|owner| self.machines.get(&owner).copied());
        let Some(machine) = source.or(target).map(|(_, machine)| machine).or(keeper) else { return };
        self.check_features(element);
        let transition = Transition {
            identity: self.unique_identity(element),
            source: source.map(|(vertex, _)| vertex),
            target: target.map(|(vertex, _)| vertex),
            kind,
            triggers: self.triggers(element, "trigger"),
            guard: self.guard(element),
            effect: self.behaviours(element, "effect"),
        };
        let id = self.model.transitions.push(transition);
        self.model.machines[machine].transitions.push(id);
    }

    fn transition_kind(&mut self, element: Element) -> TransitionKind {
        let written = self.graph.text(element, "kind").unwrap_or("external");
        match written.to_lowercase().as_str() {
            "external" => TransitionKind::External,
            "local" => TransitionKind::Local,
            "internal" => TransitionKind::Internal,
            _ => {
                let error = Diagnostic::error(format!("unknown transition kind `{written}`"));
                self.report(element, error.suggest(written, ["external", "local", "internal"]));
                TransitionKind::External
            }
        }
    }

    fn end(&mut self, transition: Element, end: &str) -> Option<End> {
        match self.graph.target(transition, end) {
            None => self.warn(transition, format!("the transition has no {end}, and is left out"), RECONNECT),
            Some(Err(missing)) => self.dangling(transition, end, missing, "the transition is left out"),
            Some(Ok(vertex)) => {
                if let Some(&known) = self.vertices.get(&vertex) {
                    return Some(known);
                }
                let is_vertex =
                    VERTICES.contains(&self.graph.kind(vertex)) || self.graph.role(vertex) == "subvertex";
                let fault = if is_vertex { "could not be read" } else { "is no vertex" };
                self.warn(transition, format!("the {end} {fault}; the transition is left out"), RECONNECT);
            }
        }
        None
    }

    /// A reference to `point` on the one state of `machine` that stands for the point's machine.
    fn reference(
        &mut self,
        cause: Element,
        point: End,
        machine: MachineId,
        known: &mut Submachines,
    ) -> Option<End> {
        let (point, submachine) = point;
        let &[state] = known.states.get(&(machine, submachine))?.as_slice() else { return None };
        if !self.model.machines[submachine].connection_points.contains(&point) {
            return None;
        }
        let reference = *known.references.entry((state, point)).or_insert_with(|| {
            let mut identity = self.model.vertices[point].identity.clone();
            identity.id =
                self.unique_id(cause, format!("{}/{}", self.model.vertices[state].identity.id, identity.id));
            let reference = self
                .model
                .vertices
                .push(Vertex { identity, kind: VertexKind::ConnectionPointReference(point) });
            if let VertexKind::State(state) = &mut self.model.vertices[state].kind {
                state.connection_points.push(reference);
            }
            reference
        });
        Some((reference, machine))
    }
}
