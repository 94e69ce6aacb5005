//! Brings a chart to the few shapes that the rules know, with the soundest reading of what is ill formed.

use indexmap::IndexMap;

use super::{Chart, Edge, EdgeId, Guard, Kind, Node, NodeId, RegionId};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::ids::Table;
use crate::net::{Element, ElementId};
use crate::uml::TransitionKind;

/// An entry or exit point of a state, or of a whole machine. It starts out as a junction beside the state.
pub(super) struct Point {
    pub node: NodeId,
    pub state: Option<NodeId>,
    pub entry: bool,
}

struct Repairer<'a> {
    chart: &'a mut Chart,
    elements: &'a Table<ElementId, Element>,
    diagnostics: &'a mut Diagnostics,
}

pub(super) fn repair(
    chart: &mut Chart,
    points: &[Point],
    elements: &Table<ElementId, Element>,
    diagnostics: &mut Diagnostics,
) {
    let mut repairer = Repairer { chart, elements, diagnostics };
    repairer.chart.edges.ids().for_each(|edge| repairer.attach(edge));
    for point in points {
        match (point.state, point.entry) {
            (Some(state), true) => repairer.entry_point(point.node, state),
            (Some(state), false) => repairer.exit_point(point.node, state),
            (None, true) => {}
            (None, false) => repairer.machine_exit(point.node),
        }
    }
    repairer.chart.nodes.ids().for_each(|node| repairer.bar(node));
    repairer.chart.nodes.ids().for_each(|node| repairer.pseudostate(node));
    repairer.chart.edges.ids().for_each(|edge| repairer.edge(edge));
    let own_entries = points.iter().rev().filter(|it| it.state.is_none() && it.entry);
    let entries: IndexMap<RegionId, NodeId> =
        own_entries.map(|it| (repairer.chart.nodes[it.node].region, it.node)).collect();
    for region in repairer.chart.regions.ids() {
        repairer.default_entry(region, entries.get(&region).copied());
    }
}

impl Repairer<'_> {
    fn warn(&mut self, element: ElementId, message: &str, hint: &str) {
        self.diagnostics.push(self.elements[element].blame(Diagnostic::warning(message).hint(hint)));
    }

    fn attach(&mut self, id: EdgeId) {
        let Edge { source, target, .. } = self.chart.edges[id];
        self.chart.nodes[source].outgoing.push(id);
        self.chart.nodes[target].incoming.push(id);
    }

    fn add(&mut self, edge: Edge) {
        let id = self.chart.edges.push(edge);
        self.attach(id);
    }

    fn reconnect(&mut self, id: EdgeId, source: Option<NodeId>, target: Option<NodeId>) {
        let edge = &mut self.chart.edges[id];
        self.chart.nodes[edge.source].outgoing.retain(|other| *other != id);
        self.chart.nodes[edge.target].incoming.retain(|other| *other != id);
        (edge.source, edge.target) = (source.unwrap_or(edge.source), target.unwrap_or(edge.target));
        self.attach(id);
    }

    fn twin(&mut self, node: NodeId, kind: Kind, region: RegionId) -> NodeId {
        let Node { name, element, .. } = &self.chart.nodes[node];
        self.chart.nodes.push(Node::new(name.clone(), *element, kind, region))
    }

    /// The edges by the region of `state` that holds their far end. Those that stay outside it are left out.
    fn by_region(
        &self,
        state: NodeId,
        edges: &[EdgeId],
        far_end: fn(&Edge) -> NodeId,
    ) -> IndexMap<RegionId, Vec<EdgeId>> {
        let mut groups: IndexMap<RegionId, Vec<EdgeId>> = IndexMap::new();
        for edge in edges {
            if let Some(region) = self.chart.region_holding(state, far_end(&self.chart.edges[*edge])) {
                groups.entry(region).or_default().push(*edge);
            }
        }
        groups
    }

    /// An entry point is a junction just inside each region that it leads to, so the state is entered first.
    fn entry_point(&mut self, point: NodeId, state: NodeId) {
        let Node { incoming, outgoing, name, .. } = self.chart.nodes[point].clone();
        if outgoing.is_empty() {
            return incoming.into_iter().for_each(|edge| self.reconnect(edge, None, Some(state)));
        }
        let groups = self.by_region(state, &outgoing, |edge| edge.target);
        if let (1, Some((region, _))) = (groups.len(), groups.first()) {
            let beside = std::mem::replace(&mut self.chart.nodes[point].region, *region);
            // An external transition from inside has to leave the state before it can enter it.
            let external = |edge: &EdgeId| self.chart.edges[*edge].kind == TransitionKind::External;
            let mut returning: Vec<EdgeId> =
                self.by_region(state, &incoming, |edge| edge.source).into_values().flatten().collect();
            returning.retain(external);
            if !returning.is_empty() {
                let outside = self.twin(point, Kind::Junction, beside);
                returning.into_iter().for_each(|edge| self.reconnect(edge, None, Some(outside)));
                self.add(Edge::plain(name, outside, point));
            }
        } else if !groups.is_empty() {
            self.chart.nodes[point].kind = Kind::Fork;
            for (region, edges) in groups {
                let inside = self.twin(point, Kind::Junction, region);
                edges.into_iter().for_each(|edge| self.reconnect(edge, Some(inside), None));
                self.add(Edge::plain(name.clone(), point, inside));
            }
        }
    }

    /// An exit point is a junction just inside each region that leads to it, so the state is left last.
    fn exit_point(&mut self, point: NodeId, state: NodeId) {
        let Node { incoming, outgoing, name, .. } = self.chart.nodes[point].clone();
        let groups = self.by_region(state, &incoming, |edge| edge.source);
        let waits = |edge: &EdgeId| {
            self.chart.edges[*edge].triggers.is_empty()
                && self.chart.nodes[self.chart.edges[*edge].source].is_state()
        };
        if groups.len() > 1 && groups.len() == incoming.len() && incoming.iter().all(waits) {
            self.chart.nodes[point].kind = Kind::Join;
            let inside = self.twin(point, Kind::Junction, self.chart.nodes[state].regions[0]);
            outgoing.into_iter().for_each(|edge| self.reconnect(edge, Some(inside), None));
            return self.add(Edge::plain(name, point, inside));
        }
        // What comes from the state itself, or from outside it, must not enter it on the way.
        let others: Vec<EdgeId> =
            incoming.into_iter().filter(|edge| !groups.values().flatten().any(|it| it == edge)).collect();
        let beside = (!others.is_empty()).then(|| (self.chart.nodes[point].region, others));
        for (number, (region, edges)) in groups.into_iter().chain(beside).enumerate() {
            if number == 0 {
                self.chart.nodes[point].region = region;
                continue;
            }
            let inside = self.twin(point, Kind::Junction, region);
            edges.into_iter().for_each(|edge| self.reconnect(edge, None, Some(inside)));
            outgoing
                .iter()
                .for_each(|edge| self.add(Edge { source: inside, ..self.chart.edges[*edge].clone() }));
        }
    }

    /// Leaving a machine that is part of no other ends it.
    fn machine_exit(&mut self, point: NodeId) {
        let node = &mut self.chart.nodes[point];
        if node.outgoing.is_empty() {
            node.kind = Kind::Final;
            self.chart.regions[node.region].states.push(point);
        }
    }

    /// Some tools have one bar for fork and join.
    fn bar(&mut self, id: NodeId) {
        let node = &mut self.chart.nodes[id];
        match (node.kind, node.incoming.len(), node.outgoing.len()) {
            (Kind::Join, ..2, 2..) => node.kind = Kind::Fork,
            (Kind::Fork, 2.., 1) => node.kind = Kind::Join,
            _ => {}
        }
    }

    fn apart(&self, ends: &[NodeId]) -> bool {
        ends.iter()
            .enumerate()
            .all(|(at, one)| ends[..at].iter().all(|other| self.chart.orthogonal(*one, *other)))
    }

    fn pseudostate(&mut self, id: NodeId) {
        let chart = &*self.chart;
        let Node { kind, element, region, ref outgoing, .. } = chart.nodes[id];
        match kind {
            Kind::Choice | Kind::Junction | Kind::Fork | Kind::Join if outgoing.is_empty() => {
                if !chart.nodes[id].incoming.is_empty() {
                    self.warn(
                        element,
                        "no transition leaves this pseudostate",
                        "draw one, or remove those that lead here",
                    );
                }
                self.chart.nodes[id].kind = if kind == Kind::Choice { kind } else { Kind::Junction };
            }
            Kind::Fork => {
                let targets: Vec<NodeId> = outgoing.iter().map(|edge| chart.edges[*edge].target).collect();
                let around = chart.common_region(&targets).filter(|_| targets.len() > 1);
                if !self.apart(&targets) {
                    self.chart.nodes[id].kind = Kind::Junction;
                    self.warn(
                        element,
                        "the targets of this fork are not in orthogonal regions; it is read as a junction",
                        "give each branch a region of its own",
                    );
                } else if let Some(around) =
                    around.filter(|it| chart.within(*it, id) == chart.within(*it, targets[0]))
                {
                    // It was drawn inside the state that it enters.
                    self.chart.nodes[id].region = around;
                }
            }
            Kind::Join => {
                let sources: Vec<NodeId> =
                    chart.joined(id).iter().map(|edge| chart.edges[*edge].source).collect();
                let states: Vec<NodeId> =
                    sources.into_iter().filter(|source| chart.nodes[*source].kind != Kind::Join).collect();
                if states.is_empty()
                    || !self.apart(&states)
                    || !states.iter().all(|state| chart.nodes[*state].is_state())
                {
                    self.chart.nodes[id].kind = Kind::Junction;
                    self.warn(element, "the sources of this join are not states in orthogonal regions; it is read as a junction", "give each source a region of its own");
                }
            }
            Kind::Initial if outgoing.is_empty() => self.warn(
                element,
                "no transition leaves this initial pseudostate",
                "draw one to the first state",
            ),
            Kind::Initial if chart.regions[region].initial.is_some() => {
                self.warn(
                    element,
                    "the region has another initial pseudostate before this one, which is the one used",
                    "remove one",
                );
            }
            Kind::Initial => self.chart.regions[region].initial = Some(id),
            _ => {}
        }
    }

    fn edge(&mut self, id: EdgeId) {
        let edge = &mut self.chart.edges[id];
        let (Some(element), source) = (edge.element, self.chart.nodes[edge.source].kind) else { return };
        let mut warnings = Vec::new();
        if edge.kind == TransitionKind::Internal && (edge.source != edge.target || source != Kind::State) {
            edge.kind = TransitionKind::External;
            warnings.push((
                "an internal transition must stay in its state; this one is read as external",
                "change its kind",
            ));
        }
        if !matches!(source, Kind::State | Kind::Junction | Kind::Join)
            && !std::mem::take(&mut edge.triggers).is_empty()
        {
            warnings.push((
                "a transition that leaves a pseudostate waits for nothing; its trigger is ignored",
                "put a state before it",
            ));
        }
        if source == Kind::Fork && !matches!(std::mem::replace(&mut edge.guard, Guard::None), Guard::None) {
            warnings.push((
                "every branch of a fork is taken; this one's guard is ignored",
                "put the guard before the fork",
            ));
        }
        if matches!(source, Kind::Final | Kind::Terminate) {
            warnings.push((
                "nothing leaves a final state or a terminate pseudostate, so this transition never fires",
                "make its source a state",
            ));
        }
        warnings.into_iter().for_each(|(message, hint)| self.warn(element, message, hint));
    }

    /// A machine must start somewhere. A region of a state may stay inactive.
    fn default_entry(&mut self, id: RegionId, entry_point: Option<NodeId>) {
        let (chart, region) = (&*self.chart, &self.chart.regions[id]);
        let Some(first) = region.states.first().filter(|_| region.initial.is_none()) else { return };
        if let Some(state) = region.parent {
            if !chart.nodes[state].incoming.is_empty() {
                let message = "a region of this state has no initial pseudostate; it stays inactive unless a transition leads into it";
                self.warn(chart.nodes[state].element, message, "add an initial pseudostate");
            }
            return;
        }
        let unentered = region
            .states
            .iter()
            .find(|it| chart.nodes[**it].incoming.is_empty() && !chart.nodes[**it].outgoing.is_empty());
        let start = entry_point
            .filter(|it| !chart.nodes[*it].outgoing.is_empty())
            .unwrap_or(*unentered.unwrap_or(first));
        let message = format!(
            "state machine `{}` has no initial pseudostate; it is taken to start here",
            chart.machines[region.machine].name
        );
        self.warn(chart.nodes[start].element, &message, "add an initial pseudostate");
        let initial = self.twin(start, Kind::Initial, id);
        self.add(Edge::plain(format!("initial_to_{}", self.chart.nodes[start].name), initial, start));
        self.chart.regions[id].initial = Some(initial);
    }
}
