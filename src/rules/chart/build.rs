//! Copies the chosen machines of a UML model into a chart.

use rustc_hash::FxHashMap;

use super::label::title;
use super::reading::{Context, Reader, questions};
use super::repair::{self, Point};
use super::selection::{Chosen, name_of, select};
use super::timers::Valued;
use super::{
    Chart, Edge, Instance, InstanceId, Kind, Machine, MachineId, Node, NodeId, Region, RegionId, Trigger,
    any, chance, instances, priority, size,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::formats::spec::Spec;
use crate::ids::Table;
use crate::net::{Element, ElementId, ElementKind};
use crate::rules::Options;
use crate::uml::{self, Identity, Model, Pseudostate, VertexId, VertexKind, noted};

type Vertices = FxHashMap<VertexId, NodeId>;

struct Copier<'a> {
    model: &'a Model,
    valued: Valued<'a>,
    reader: Reader<'a>,
    chart: Chart,
    elements: &'a mut Table<ElementId, Element>,
    /// A submachine's copies share their elements, and each instance has its own.
    element_of: FxHashMap<(Option<InstanceId>, &'a str), ElementId>,
    points: Vec<Point>,
    /// The machines being copied, outermost first.
    open: Vec<uml::MachineId>,
}

/// Also adds what the user drew to `elements`. Gives nothing, and an error, past a limit.
pub(in crate::rules) fn build(
    model: &Model,
    spec: &Spec,
    options: Options,
    elements: &mut Table<ElementId, Element>,
    diagnostics: &mut Diagnostics,
) -> Option<Chart> {
    let mut chosen = select(model, spec, diagnostics);
    chosen.retain(|it| !(it.environment && options.without_environment));
    size::check(model, chosen.iter().map(|it| it.machine)).map_err(|error| diagnostics.push(*error)).ok()?;
    let reader = Reader::new(model, options.strict, spec.time_unit, diagnostics);
    let (chart, element_of, points, open) = Default::default();
    let mut copier =
        Copier { model, valued: Valued::new(model, spec), reader, chart, elements, element_of, points, open };
    for it in &spec.instances {
        let (shared, signals) = (it.shared.clone(), it.signals.clone());
        copier.chart.instances.push(Instance { name: it.name.text.clone(), shared, signals });
    }
    for Chosen { machine: source, environment, instance } in chosen {
        let name = copier.own(instance, name_of(model, source));
        let machine = copier.chart.machines.push(Machine {
            name,
            parts: Vec::new(),
            environment: environment && !options.closed,
            instance,
            regions: Vec::new(),
            concurrent: false,
        });
        copier.machine(source, machine, None);
    }
    let Copier { mut chart, points, .. } = copier;
    repair::repair(&mut chart, &points, elements, diagnostics);
    instances::rename_signals(&mut chart, diagnostics);
    chance::settle(&mut chart, elements, diagnostics);
    priority::rank(&mut chart, elements, diagnostics);
    any::expand(&mut chart);
    Some(chart)
}

impl<'a> Copier<'a> {
    /// What the instance, if there is one, calls its copy of `name`.
    fn own(&self, instance: Option<InstanceId>, name: &str) -> String {
        instance.map_or_else(|| name.to_owned(), |id| self.chart.instances[id].own(name))
    }

    fn machine(&mut self, source: uml::MachineId, machine: MachineId, parent: Option<NodeId>) -> Vertices {
        let uml::Machine { regions, connection_points, transitions, .. } = &self.model.machines[source];
        if !self.chart.machines[machine].parts.contains(&source) {
            self.chart.machines[machine].parts.push(source);
        }
        self.open.push(source);
        let mut vertices = Vertices::default();
        self.regions(regions, machine, parent, &mut vertices);
        self.connection_points(connection_points, machine, parent, &mut vertices);
        let leaves_state = |it: &uml::Transition| {
            it.source.is_some_and(|it| matches!(self.model.vertices[it].kind, VertexKind::State(_)))
        };
        let says_when =
            |it: &uml::Transition| !it.triggers.is_empty() || (it.guard.is_some() && leaves_state(it));
        let names_are_events = !transitions.iter().any(|id| says_when(&self.model.transitions[*id]));
        let questions = questions(self.model, transitions);
        for transition in transitions.iter().map(|id| &self.model.transitions[*id]) {
            let question = transition
                .source
                .filter(|it| questions.contains(it))
                .map(|it| self.model.vertices[it].identity.name.as_str());
            self.transition(
                transition,
                machine,
                &vertices,
                Context { names_are_events, question, from_state: true },
            );
        }
        self.open.pop();
        vertices
    }

    fn regions(
        &mut self,
        regions: &[uml::RegionId],
        machine: MachineId,
        parent: Option<NodeId>,
        vertices: &mut Vertices,
    ) {
        for source in
            regions.iter().map(|id| &self.model.regions[*id]).filter(|region| !region.vertices.is_empty())
        {
            let region = Region {
                name: source.identity.name.clone(),
                machine,
                parent,
                states: Vec::new(),
                initial: None,
            };
            let region = self.chart.regions.push(region);
            let siblings = parent.map_or(&mut self.chart.machines[machine].regions, |state| {
                &mut self.chart.nodes[state].regions
            });
            siblings.push(region);
            self.chart.machines[machine].concurrent |= siblings.len() > 1;
            source.vertices.iter().for_each(|vertex| self.vertex(*vertex, region, vertices));
        }
    }

    /// A point lies beside its state until [`repair`] moves it. A machine's own lie in its first region.
    fn connection_points(
        &mut self,
        points: &[VertexId],
        machine: MachineId,
        state: Option<NodeId>,
        vertices: &mut Vertices,
    ) {
        let region = state
            .map(|state| self.chart.nodes[state].region)
            .or(self.chart.machines[machine].regions.first().copied());
        for (point, region) in points.iter().zip(std::iter::repeat(region).map_while(|region| region)) {
            if !vertices.contains_key(point) {
                self.vertex(*point, region, vertices);
                let entry = matches!(
                    self.model.vertices[*point].kind,
                    VertexKind::Pseudostate(Pseudostate::EntryPoint)
                );
                if entry
                    || matches!(
                        self.model.vertices[*point].kind,
                        VertexKind::Pseudostate(Pseudostate::ExitPoint)
                    )
                {
                    self.points.push(Point { node: vertices[point], state, entry });
                }
            }
        }
    }

    fn element(
        &mut self,
        identity: &'a Identity,
        kind: ElementKind,
        name: String,
        machine: MachineId,
    ) -> ElementId {
        let instance = self.chart.machines[machine].instance;
        let id = self.own(instance, &identity.id);
        *self.element_of.entry((instance, &identity.id)).or_insert_with(|| {
            let element = Element::new(kind, id, name, identity.location.clone());
            let requirements = identity.requirements.clone();
            self.elements.push(Element {
                environment: self.chart.machines[machine].environment,
                requirements,
                ..element
            })
        })
    }

    fn vertex(&mut self, id: VertexId, region: RegionId, vertices: &mut Vertices) {
        let uml::Vertex { identity, kind: source } = &self.model.vertices[id];
        let machine = self.chart.regions[region].machine;
        let (kind, fallback) = match source {
            VertexKind::State(_) => (Kind::State, identity.id.as_str()),
            VertexKind::Final => (Kind::Final, "final"),
            VertexKind::ConnectionPointReference(_) => (Kind::Junction, "connection point"),
            VertexKind::Pseudostate(kind) => pseudostate(*kind),
        };
        let name = if identity.name.is_empty() { fallback } else { &identity.name };
        let name = self.own(self.chart.machines[machine].instance, name);
        let listed = kind == Kind::State || (kind == Kind::Final && !identity.name.is_empty());
        let element = self.element(
            identity,
            if listed { ElementKind::State } else { ElementKind::Pseudostate },
            name.clone(),
            machine,
        );
        let node = self.chart.nodes.push(Node::new(name, element, kind, region));
        vertices.insert(id, node);
        if self.chart.nodes[node].is_state() {
            self.chart.regions[region].states.push(node);
        }
        if let VertexKind::State(state) = source {
            self.state(state, node, identity, vertices);
        }
    }

    fn state(&mut self, state: &uml::State, node: NodeId, identity: &Identity, vertices: &mut Vertices) {
        let machine = self.chart.machine_of(node);
        self.reader.element = self.elements[self.chart.nodes[node].element].describe();
        let [entry, activity, exit] =
            [&state.entry, &state.activity, &state.exit].map(|texts| self.reader.actions(texts));
        let mut deferred = Vec::new();
        for trigger in &state.deferred {
            match self.reader.trigger(trigger, &identity.location) {
                Trigger::Signal(signal) => deferred.push(signal),
                _ => self.reader.report(
                    Diagnostic::warning("only signals and calls can be deferred; this trigger is not"),
                    &identity.location,
                ),
            }
        }
        let names = |line: &str| {
            line.split(',').map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect()
        };
        let uncertain = noted(&identity.comments, &["uncertain"]).next().map(names);
        self.chart.nodes[node] =
            Node { entry, activity, exit, deferred, uncertain, ..self.chart.nodes[node].clone() };
        let recursive = state.submachine.is_some_and(|submachine| self.open.contains(&submachine));
        if recursive {
            let warning = Diagnostic::warning(
                "the state stands for a machine that holds it; it is read as a simple state",
            );
            self.reader.report(warning.hint("a submachine cannot contain itself"), &identity.location);
        }
        self.regions(&state.regions, machine, Some(node), vertices);
        if let Some(submachine) = state.submachine.filter(|_| !recursive) {
            let inner = self.machine(submachine, machine, Some(node));
            for point in &state.connection_points {
                if let VertexKind::ConnectionPointReference(target) = self.model.vertices[*point].kind {
                    vertices.extend(inner.get(&target).map(|copy| (*point, *copy)));
                }
            }
            // Some tools draw transitions straight to the vertices of a submachine.
            for (vertex, copy) in inner {
                vertices.entry(vertex).or_insert(copy);
            }
        }
        self.connection_points(&state.connection_points, machine, Some(node), vertices);
    }

    fn transition(
        &mut self,
        transition: &'a uml::Transition,
        machine: MachineId,
        vertices: &Vertices,
        context: Context,
    ) {
        let identity = &transition.identity;
        let [source, target] = [transition.source, transition.target].map(|end| vertices.get(&end?).copied());
        let [from, to] = [source, target].map(|end| end.map_or("?", |node| &self.chart.nodes[node].name));
        let ends = format!("{from} -> {to}");
        self.reader.element = format!("transition {ends} ({})", identity.id);
        let from_state = source.is_none_or(|node| self.chart.nodes[node].is_state());
        let mut parts = self.reader.transition(transition, Context { from_state, ..context });
        parts.triggers.iter_mut().for_each(|trigger| self.reader.require_length(trigger, &self.valued));
        let element = self.element(
            identity,
            ElementKind::Transition,
            title(&ends, &parts.triggers, &parts.guard),
            machine,
        );
        self.elements[element].source = source.map(|node| self.chart.nodes[node].element);
        let Some((source, target)) = source.zip(target) else {
            let lacks = if source.is_none() { "source" } else { "target" };
            self.elements[element].left_out = Some(format!("it has no {lacks} in this machine"));
            if transition.source.is_some() && transition.target.is_some() {
                let warning = Diagnostic::warning(format!(
                    "the transition's {lacks} lies outside its machine, so it is left out"
                ));
                self.reader.report(
                    warning.hint("connect it within one machine, or send a signal"),
                    &identity.location,
                );
            }
            return;
        };
        let name = format!("{}_to_{}", self.chart.nodes[source].name, self.chart.nodes[target].name);
        let (kind, triggers, guard, effect) = (transition.kind, parts.triggers, parts.guard, parts.effect);
        let priority = priority::read(identity).unwrap_or_else(|problem| {
            self.reader.report(*problem, &identity.location);
            None
        });
        self.chart.edges.push(Edge {
            name,
            element: Some(element),
            source,
            target,
            kind,
            triggers,
            guard,
            effect,
            priority,
            turn: 0,
        });
    }
}

fn pseudostate(kind: Pseudostate) -> (Kind, &'static str) {
    match kind {
        Pseudostate::Initial => (Kind::Initial, "initial"),
        Pseudostate::Choice => (Kind::Choice, "choice"),
        Pseudostate::Junction => (Kind::Junction, "junction"),
        Pseudostate::Fork => (Kind::Fork, "fork"),
        Pseudostate::Join => (Kind::Join, "join"),
        Pseudostate::ShallowHistory => (Kind::History { deep: false }, "history"),
        Pseudostate::DeepHistory => (Kind::History { deep: true }, "deep history"),
        Pseudostate::EntryPoint => (Kind::Junction, "entry point"),
        Pseudostate::ExitPoint => (Kind::Junction, "exit point"),
        Pseudostate::Terminate => (Kind::Terminate, "terminate"),
    }
}
