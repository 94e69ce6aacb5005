//! State machines, down to their vertices.

use super::{Builder, DEPTH_LIMIT};
use crate::diagnostic::Diagnostic;
use crate::uml::xmi::graph::Element;
use crate::uml::xmi::kinds::{ACTIONS, MACHINES, VERTICES};
use crate::uml::{Machine, MachineId, Pseudostate, Region, RegionId, State, Vertex, VertexId, VertexKind};

const PSEUDOSTATES: [(&str, Pseudostate); 10] = [
    ("initial", Pseudostate::Initial),
    ("choice", Pseudostate::Choice),
    ("junction", Pseudostate::Junction),
    ("fork", Pseudostate::Fork),
    ("join", Pseudostate::Join),
    ("shallowHistory", Pseudostate::ShallowHistory),
    ("deepHistory", Pseudostate::DeepHistory),
    ("entryPoint", Pseudostate::EntryPoint),
    ("exitPoint", Pseudostate::ExitPoint),
    ("terminate", Pseudostate::Terminate),
];

impl Builder<'_> {
    pub(super) fn read_machines(&mut self) {
        let graph = self.graph;
        let elements = self.of_kind(MACHINES);
        for &element in &elements {
            let id = self.model.machines.push(Machine::default());
            self.machines.insert(element, id);
        }
        for element in elements {
            let id = self.machines[&element];
            let context =
                graph.one(element, "context").and_then(|context| self.classes.get(&context).copied());
            self.check_features(element);
            self.check_declarations(element);
            self.model.machines[id] = Machine {
                identity: self.identity(element),
                owner: context.or(self.class_around(element)),
                attributes: self.attributes(element),
                regions: self.regions(element, id, 0),
                connection_points: self.vertices_in(element, id, 0),
                transitions: Vec::new(),
                imported: graph.file(element) != self.main,
            };
        }
        // A machine that is saved in a file of its own does not lie inside its class.
        for element in graph.elements() {
            let Some(&class) = self.classes.get(&element) else { continue };
            for behaviour in
                [graph.all(element, "classifierBehavior"), graph.all(element, "ownedBehavior")].concat()
            {
                if let Some(&machine) = self.machines.get(&behaviour) {
                    self.model.machines[machine].owner.get_or_insert(class);
                }
            }
        }
        self.connect_submachines();
        for state in self.of_kind(&["State"]) {
            if !self.vertices.contains_key(&state) {
                let warning = Diagnostic::warning("a state is in no region of a machine, and is left out");
                self.report_once(state, warning.hint("move it into one"));
            }
        }
    }

    /// Names what UML allows on a behaviour or on a part of a machine, and the model has no place for.
    pub(super) fn check_features(&mut self, element: Element) {
        let graph = self.graph;
        let inherits = ["extendedStateMachine", "extendedRegion", "redefinedState", "redefinedTransition"];
        if inherits.iter().any(|property| graph.has(element, property)) {
            self.not_inherited(element);
        }
        if !graph.kind(element).ends_with("Transition") {
            let mut rules = [graph.all(element, "ownedRule"), graph.all(element, "stateInvariant")].concat();
            rules.sort_unstable();
            rules.dedup();
            rules.retain(|rule| !self.guards.contains(rule));
            rules.into_iter().for_each(|rule| self.unchecked(rule));
        }
    }

    pub(super) fn not_inherited(&mut self, element: Element) {
        let warning =
            Diagnostic::warning("redefinition is not supported: what this element inherits is left out")
                .hint("copy the inherited states and transitions into this machine");
        self.report_once(element, warning);
    }

    fn regions(&mut self, owner: Element, machine: MachineId, depth: usize) -> Vec<RegionId> {
        let elements = self.graph.children_of_kind(owner, &["Region"]);
        if depth >= DEPTH_LIMIT && !elements.is_empty() {
            let error = Diagnostic::error(format!("states nest deeper than the limit of {DEPTH_LIMIT}"));
            self.report(owner, error.hint("move the inner states into a submachine"));
            return Vec::new();
        }
        let mut regions = Vec::new();
        for element in elements {
            self.check_features(element);
            let id =
                self.model.regions.push(Region { identity: self.identity(element), vertices: Vec::new() });
            self.model.regions[id].vertices = self.vertices_in(element, machine, depth);
            regions.push(id);
        }
        regions
    }

    fn vertices_in(&mut self, owner: Element, machine: MachineId, depth: usize) -> Vec<VertexId> {
        let graph = self.graph;
        let is_vertex = |&child: &Element| {
            VERTICES.contains(&graph.kind(child))
                || (graph.role(child) == "subvertex"
                    && graph.kind(child) != "Region"
                    && !MACHINES.contains(&graph.kind(child)))
        };
        let elements = graph.children(owner).into_iter().filter(is_vertex);
        elements.filter_map(|element| self.vertex(element, machine, depth)).collect()
    }

    fn vertex(&mut self, element: Element, machine: MachineId, depth: usize) -> Option<VertexId> {
        let graph = self.graph;
        let kind = match graph.kind(element) {
            "State" => VertexKind::State(Box::default()),
            "FinalState" => VertexKind::Final,
            "Pseudostate" => VertexKind::Pseudostate(self.pseudostate(element)?),
            // It stays a plain point if the one that it refers to is not found.
            "ConnectionPointReference" if graph.has(element, "exit") => {
                VertexKind::Pseudostate(Pseudostate::ExitPoint)
            }
            "ConnectionPointReference" => VertexKind::Pseudostate(Pseudostate::EntryPoint),
            "SynchState" | "StubState" => {
                let message = "this kind of vertex is gone from UML 2, and is left out";
                self.warn(element, message, "use a fork and a join, or an entry or exit point");
                return None;
            }
            _ => {
                let error = Diagnostic::error("this vertex is of no known kind")
                    .hint("its xmi:type must be uml:State, uml:FinalState or uml:Pseudostate");
                self.report(element, error);
                return None;
            }
        };
        let identity = self.unique_identity(element);
        let id = self.model.vertices.push(Vertex { identity, kind });
        self.vertices.insert(element, (id, machine));
        if graph.kind(element) == "State" {
            self.model.vertices[id].kind = VertexKind::State(self.state(element, machine, depth));
        } else if graph.kind(element) == "FinalState" {
            let actions = ACTIONS.map(|property| self.behaviours(element, property));
            if actions.iter().any(|texts| !texts.is_empty()) {
                self.warn(
                    element,
                    "a final state has no actions in UML; these are left out",
                    "move them to the transitions that enter it",
                );
            }
        }
        Some(id)
    }

    fn pseudostate(&mut self, element: Element) -> Option<Pseudostate> {
        let kind = self.graph.text(element, "kind").unwrap_or("initial");
        if kind == "initial" && self.graph.role(element) == "connectionPoint" {
            let error =
                Diagnostic::error("this connection point is neither an entry point nor an exit point");
            self.report(element, error.hint("give it the kind `entryPoint` or `exitPoint`"));
            return None;
        }
        let known = PSEUDOSTATES.iter().find(|(name, _)| name.eq_ignore_ascii_case(kind));
        if known.is_none() {
            let error = Diagnostic::error(format!("unknown pseudostate kind `{kind}`"));
            self.report(element, error.suggest(kind, PSEUDOSTATES.map(|(name, _)| name)));
        }
        known.map(|(_, pseudostate)| *pseudostate)
    }

    fn state(&mut self, element: Element, machine: MachineId, depth: usize) -> Box<State> {
        self.check_features(element);
        let mut state = Box::new(State {
            submachine: self.submachine(element),
            entry: self.behaviours(element, "entry"),
            exit: self.behaviours(element, "exit"),
            activity: self.behaviours(element, "doActivity"),
            deferred: self.triggers(element, "deferrableTrigger"),
            ..State::default()
        });
        state.connection_points = self.vertices_in(element, machine, depth);
        state.regions = self.regions(element, machine, depth + 1);
        state
    }

    fn submachine(&mut self, state: Element) -> Option<MachineId> {
        let graph = self.graph;
        match graph.target(state, "submachine") {
            Some(Err(missing)) => {
                self.dangling(state, "submachine", missing, "the state is read as a simple one")
            }
            Some(Ok(other)) if !self.machines.contains_key(&other) => {
                self.warn(
                    state,
                    "the submachine is no state machine; the state is read as a simple one",
                    "choose a state machine",
                );
            }
            _ => {}
        }
        let candidates = [graph.all(state, "submachine"), graph.all(state, "doActivity")].concat();
        let mut machines: Vec<MachineId> =
            candidates.iter().filter_map(|e| self.machines.get(e).copied()).collect();
        machines.dedup();
        if machines.len() > 1 {
            self.warn(
                state,
                "the state runs several machines, and only the first is read",
                "give each a region of its own",
            );
        }
        machines.first().copied()
    }

    /// Ties the points on a submachine state to those of its submachine: by reference, or else by name.
    fn connect_submachines(&mut self) {
        let graph = self.graph;
        for element in self.of_kind(&["ConnectionPointReference", "Pseudostate"]) {
            let (Some(&(id, _)), Some(state)) = (self.vertices.get(&element), graph.owner(element)) else {
                continue;
            };
            let submachine =
                match self.vertices.get(&state).map(|(state, _)| &self.model.vertices[*state].kind) {
                    Some(VertexKind::State(state)) => state.submachine,
                    _ => None,
                };
            let is_reference = graph.kind(element) == "ConnectionPointReference";
            let points =
                submachine.map_or(&[][..], |machine| &self.model.machines[machine].connection_points);
            let referred = [graph.all(element, "entry"), graph.all(element, "exit")].concat();
            let by_reference = referred
                .iter()
                .filter_map(|point| Some(self.vertices.get(point)?.0))
                .find(|p| points.contains(p));
            let own = &self.model.vertices[id];
            let mut namesakes = points.iter().copied().filter(|&point| {
                let point = &self.model.vertices[point];
                let same_kind = match (&point.kind, &own.kind) {
                    (VertexKind::Pseudostate(inner), VertexKind::Pseudostate(outer)) => inner == outer,
                    _ => false,
                };
                point.identity.name == own.identity.name && (same_kind || is_reference)
            });
            let by_name = namesakes.next().filter(|_| namesakes.next().is_none());
            match by_reference.or(by_name) {
                Some(point) => self.model.vertices[id].kind = VertexKind::ConnectionPointReference(point),
                None if is_reference || submachine.is_some() => self.warn(
                    element,
                    "this point matches no entry or exit point of its state's submachine",
                    "refer to a point of the submachine, or give it the name of one",
                ),
                None => {}
            }
            if referred.len() > 1 {
                self.warn(
                    element,
                    "this reference names several points, and only the first is read",
                    "use one reference for each point",
                );
            }
        }
    }
}
