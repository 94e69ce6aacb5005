//! Compound transitions: each way from a state or a choice, through junctions and joins, to where
//! guards are next read. A path is what an event selects.

use indexmap::IndexMap;

use super::chart::{Chart, EdgeId, Guard, Kind, MachineId, NodeId, Trigger};
use super::data::Data;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::Expr;
use crate::ids::Table;
use crate::net::{ElementId, Net, PlaceId, Role, SignalId, drawing};

/// Junctions in series multiply the paths from one vertex.
const MAX_PATHS: usize = 10_000;
/// Bounds the recursion that follows a path.
const MAX_SEGMENTS: usize = 200;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Event {
    Signal(SignalId),
    Cycle,
    Change(Expr),
    /// The state's timer with this delay.
    Timer(NodeId, Expr),
    /// A random timer of the state. Each trigger, by its edge and its index there, has its own.
    Random(NodeId, EdgeId, usize),
    Completion(NodeId),
}

/// Edges that fire as one: a single edge, or those of a fork or a join.
#[derive(Debug, Clone)]
pub(super) struct Segment {
    pub edges: Vec<EdgeId>,
    pub sources: Vec<NodeId>,
    pub targets: Vec<NodeId>,
}

#[derive(Debug, Clone)]
pub(super) struct Path {
    /// Never empty.
    pub segments: Vec<Segment>,
    pub guard: Expr,
    /// What each drawn edge adds to it.
    pub guards: Vec<drawing::Guard>,
    /// The element that stands for it: the last edge with a guard, or else the first.
    pub element: ElementId,
    /// That of its first edge.
    pub turn: u32,
}

impl Path {
    pub(super) fn sources(&self) -> &[NodeId] {
        &self.segments[0].sources
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.segments.iter().flat_map(|segment| segment.edges.iter().copied())
    }
}

#[derive(Default)]
pub(super) struct Paths {
    /// The paths that each event of each machine may select, in document order.
    pub by_event: IndexMap<(MachineId, Event), Vec<Path>>,
    /// The paths from each pseudostate at which guards are read on arrival.
    pub branches: IndexMap<NodeId, Vec<Path>>,
}

struct Finder<'a> {
    chart: &'a Chart,
    data: &'a Data,
    active: &'a Table<NodeId, Option<PlaceId>>,
    net: &'a Net,
    diagnostics: &'a mut Diagnostics,
    /// A loop of junctions has been reported, so no more paths are worth following.
    looped: bool,
}

impl Paths {
    pub(super) fn find(
        chart: &Chart,
        data: &Data,
        active: &Table<NodeId, Option<PlaceId>>,
        net: &Net,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut finder = Finder { chart, data, active, net, diagnostics, looped: false };
        let mut paths = Self::default();
        for (id, node) in chart.nodes.iter() {
            let after_fork =
                node.incoming.iter().any(|edge| chart.nodes[chart.edges[*edge].source].kind == Kind::Fork);
            let leads_on =
                node.outgoing.iter().any(|edge| chart.nodes[chart.edges[*edge].target].kind == Kind::Join);
            let routes = match node.kind {
                Kind::Join if leads_on => continue,
                Kind::Junction if !after_fork => continue,
                Kind::Fork | Kind::Final | Kind::Terminate => continue,
                _ => finder.routes(id),
            };
            if !matches!(node.kind, Kind::State | Kind::Join) {
                paths
                    .branches
                    .insert(id, routes.into_iter().map(|segments| finder.path(segments, None)).collect());
                continue;
            }
            for segments in routes {
                for (event, trigger, condition) in finder.events(&segments) {
                    let mut path = finder.path(segments.clone(), trigger.as_ref());
                    if let (Some(Event::Change(_)), Some(drawing::Guard::Written(_, own))) =
                        (&trigger, path.guards.first_mut())
                    {
                        *own = Expr::all([condition.clone(), own.clone()]);
                    }
                    path.guard = Expr::all([condition, path.guard]);
                    paths.by_event.entry((chart.machine_of(id), event)).or_default().push(path);
                }
            }
        }
        paths.by_event.values_mut().for_each(|paths| paths.sort_by_key(|path| path.segments[0].edges[0]));
        paths
    }
}

impl Finder<'_> {
    fn routes(&mut self, start: NodeId) -> Vec<Vec<Segment>> {
        let mut routes = Vec::new();
        self.extend(start, &mut Vec::new(), &mut routes);
        if routes.len() > MAX_PATHS {
            let error =
                Diagnostic::error(format!("more than {MAX_PATHS} paths lead on from here through junctions"));
            self.diagnostics.push(
                self.net.elements[self.chart.nodes[start].element]
                    .blame(error.hint("make some of the junctions choices")),
            );
        }
        routes
    }

    fn extend(&mut self, node: NodeId, route: &mut Vec<Segment>, routes: &mut Vec<Vec<Segment>>) {
        let chart = self.chart;
        let joined = if chart.nodes[node].kind == Kind::Join { chart.joined(node) } else { Vec::new() };
        let states = joined
            .iter()
            .map(|edge| chart.edges[*edge].source)
            .filter(|source| chart.nodes[*source].is_state());
        let sources: Vec<NodeId> = if joined.is_empty() { vec![node] } else { states.collect() };
        for id in &chart.nodes[node].outgoing {
            let target = chart.edges[*id].target;
            route.push(Segment {
                edges: joined.iter().copied().chain([*id]).collect(),
                sources: sources.clone(),
                targets: vec![target],
            });
            match chart.nodes[target].kind {
                _ if routes.len() > MAX_PATHS || self.looped => {}
                Kind::Join => {}
                Kind::Junction
                    if route.len() > MAX_SEGMENTS
                        || route.iter().any(|segment| segment.sources.contains(&target)) =>
                {
                    let error = Diagnostic::error(format!(
                        "these junctions form a loop, or a chain past the limit of {MAX_SEGMENTS}"
                    ));
                    let error = error
                        .hint("their guards are all read at once, so a loop cannot end: make one a choice");
                    self.diagnostics.push(self.net.elements[chart.nodes[target].element].blame(error));
                    self.looped = true;
                }
                Kind::Junction => self.extend(target, route, routes),
                _ => routes.push(route.clone()),
            }
            route.pop();
        }
    }

    /// The events that an edge's triggers name.
    fn triggers(&self, id: EdgeId, state: NodeId) -> Vec<Event> {
        let event = |(at, trigger): (usize, &Trigger)| match trigger {
            Trigger::Signal(signal) => self.data.signals.id(&signal.name).map(Event::Signal),
            Trigger::After(_) => Some(Event::Timer(state, self.data.code.trigger(id, at)?.clone())),
            Trigger::Random(_) => Some(Event::Random(state, id, at)),
            Trigger::Change(_) => Some(Event::Change(self.data.code.trigger(id, at)?.clone())),
            Trigger::Any => None,
        };
        let events: indexmap::IndexSet<Event> =
            self.chart.edges[id].triggers.iter().enumerate().filter_map(event).collect();
        events.into_iter().collect()
    }

    /// Each event that offers the route, with the trigger that it comes from and what else must hold then.
    fn events(&self, segments: &[Segment]) -> Vec<(Event, Option<Event>, Expr)> {
        let sources = &segments[0].sources;
        let machine = self.chart.machine_of(sources[0]);
        let edges: Vec<EdgeId> = segments.iter().flat_map(|segment| segment.edges.iter().copied()).collect();
        let is_input = |variable| self.net.variables[variable].role == Role::Input;
        if let Some(segment) = segments
            .iter()
            .find(|it| it.edges.iter().any(|edge| !self.chart.edges[*edge].triggers.is_empty()))
        {
            let state = |edge: EdgeId| {
                Some(self.chart.edges[edge].source).filter(|it| sources.contains(it)).unwrap_or(sources[0])
            };
            let events: indexmap::IndexSet<Event> =
                segment.edges.iter().flat_map(|edge| self.triggers(*edge, state(*edge))).collect();
            let offered = |event: Event| match &event {
                Event::Change(condition) if condition.reads(&is_input) => {
                    (Event::Cycle, Some(event.clone()), condition.clone())
                }
                _ => (event.clone(), Some(event), Expr::TRUE),
            };
            return events.into_iter().map(offered).collect();
        }
        let outside = |variable| is_input(variable) || self.data.variables.is_foreign(variable, machine);
        let foreign_state = |guard: &Expr| {
            let mut found = false;
            guard.walk(&mut |node| {
                if let Expr::Tokens(place) = node {
                    found |= self
                        .active
                        .iter()
                        .any(|(state, it)| *it == Some(*place) && self.chart.machine_of(state) != machine);
                }
            });
            found
        };
        let last = edges.len() - 1;
        let mut onward = edges[..last].iter().copied().chain(self.chart.downstream(&edges[last..]));
        let looks_outside = |edge: EdgeId| {
            let guard = self.guard(edge, None);
            guard.reads(&outside) || foreign_state(&guard)
        };
        if onward.any(looks_outside) {
            // A guard of its own makes it an interrupt. Else it still waits for each state that can end.
            let interrupts = sources.len() == 1 && looks_outside(edges[0]);
            let awaited = sources.iter().filter(|source| !interrupts && self.can_end(**source));
            return vec![(Event::Cycle, None, Expr::all(awaited.map(|source| self.complete(*source))))];
        }
        let complete = Expr::all(sources.iter().map(|source| self.complete(*source)));
        sources.iter().map(|source| (Event::Completion(*source), None, complete.clone())).collect()
    }

    fn can_end(&self, state: NodeId) -> bool {
        let mut inside =
            self.chart.nodes[state].regions.iter().flat_map(|region| &self.chart.regions[*region].states);
        inside.any(|inner| self.chart.nodes[*inner].kind == Kind::Final)
    }

    /// That no region of `state` is still at work.
    fn complete(&self, state: NodeId) -> Expr {
        let inside =
            self.chart.nodes[state].regions.iter().flat_map(|region| &self.chart.regions[*region].states);
        let working = inside
            .filter(|inner| self.chart.nodes[**inner].kind != Kind::Final)
            .filter_map(|inner| self.active[*inner]);
        Expr::any(working.map(Expr::marked)).negated()
    }

    /// An edge's guard, with `else` spelt out against the edges that compete with it under `trigger`.
    fn guard(&self, id: EdgeId, trigger: Option<&Event>) -> Expr {
        match self.chart.edges[id].guard {
            Guard::Else => Expr::any(self.others(id, trigger).map(|it| self.data.code.guard(it))).negated(),
            _ => self.data.code.guard(id),
        }
    }

    /// The edges that an `else` stands against.
    fn others(&self, id: EdgeId, trigger: Option<&Event>) -> impl Iterator<Item = EdgeId> {
        let edge = &self.chart.edges[id];
        let state = if let Some(Event::Timer(state, _)) = trigger { *state } else { edge.source };
        let competes = move |other: &EdgeId| match trigger.filter(|_| !edge.triggers.is_empty()) {
            _ if matches!(self.chart.edges[*other].guard, Guard::Else) => false,
            Some(trigger) => self.triggers(*other, state).contains(trigger),
            None => self.chart.edges[*other].triggers.is_empty(),
        };
        self.chart.nodes[edge.source].outgoing.iter().copied().filter(competes)
    }

    fn drawn_guard(&self, id: EdgeId, trigger: Option<&Event>) -> Option<drawing::Guard> {
        let written = |id: EdgeId| Some((self.chart.edges[id].element?, self.data.code.guard(id)));
        let (element, own) = written(id)?;
        Some(match self.chart.edges[id].guard {
            Guard::Else => {
                drawing::Guard::Else(element, self.others(id, trigger).map(written).collect::<Option<_>>()?)
            }
            _ => drawing::Guard::Written(element, own),
        })
    }

    fn path(&self, segments: Vec<Segment>, trigger: Option<&Event>) -> Path {
        let edges = segments.iter().flat_map(|segment| &segment.edges);
        let guarded = edges.clone().rfind(|edge| !matches!(self.chart.edges[**edge].guard, Guard::None));
        let drawn = guarded.into_iter().chain(edges.clone()).find_map(|edge| self.chart.edges[*edge].element);
        let element = drawn.unwrap_or(self.chart.nodes[segments[0].sources[0]].element);
        let turn = self.chart.edges[segments[0].edges[0]].turn;
        let guards = edges.clone().filter_map(|edge| self.drawn_guard(*edge, trigger)).collect();
        Path {
            guard: Expr::all(edges.map(|edge| self.guard(*edge, trigger))),
            guards,
            segments,
            element,
            turn,
        }
    }
}
