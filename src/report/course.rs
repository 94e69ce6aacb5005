//! Where each step of a suite goes on its diagram.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::net::diagram::{Arrow, Diagram, Kind, Region, Vertex};
use crate::suite::{Scenario, Step, Suite};

/// The parts of the diagram that one step concerns.
#[derive(Debug, Default)]
pub(super) struct Visit {
    pub arrows: Vec<usize>,
    /// Those that it passes, and last those that are active after it.
    pub vertices: Vec<usize>,
    /// How many of them it only passes.
    passed: usize,
}

impl Visit {
    fn active(&self) -> &[usize] {
        &self.vertices[self.passed..]
    }

    /// In the names that pictures give them.
    pub(super) fn lights(&self) -> String {
        let arrows = self.arrows.iter().map(|at| format!("a{at}"));
        arrows.chain(self.vertices.iter().map(|at| format!("v{at}"))).collect::<Vec<_>>().join(" ")
    }
}

pub(super) struct Course<'a> {
    /// It is owned if the suite has none, and it was made up from the steps.
    pub diagram: Cow<'a, Diagram>,
    /// For each scenario, the start and then the steps.
    pub visits: Vec<Vec<Visit>>,
}

pub(super) fn start_and_steps(scenario: &Scenario) -> impl Iterator<Item = &Step> {
    [&scenario.start].into_iter().chain(&scenario.steps)
}

impl<'a> Course<'a> {
    /// None if there is nothing to draw, or too much.
    pub(super) fn of(suite: &'a Suite) -> Option<Self> {
        let Some(diagram) = &suite.diagram else { return Self::observed(suite) };
        let finder = Finder::new(diagram);
        let visits = |scenario| {
            let mut visits: Vec<Visit> = Vec::new();
            for step in start_and_steps(scenario) {
                visits.push(finder.visit(step, visits.last().map_or(&[], Visit::active)));
            }
            visits
        };
        Some(Self { diagram: Cow::Borrowed(diagram), visits: suite.scenarios.iter().map(visits).collect() })
    }

    /// A vertex for each set of states that a step ends in, and an arrow for each kind of step between two.
    fn observed(suite: &Suite) -> Option<Self> {
        let mut states: IndexSet<&[String]> = IndexSet::new();
        // Vertex 0 is the initial one.
        let mut arrows: IndexSet<(usize, usize, &str)> = IndexSet::new();
        let mut all = Vec::new();
        for scenario in &suite.scenarios {
            let (mut from, mut visits) = (Some(0), Vec::new());
            for step in start_and_steps(scenario) {
                let to = (!step.active.is_empty()).then(|| states.insert_full(&step.active).0 + 1);
                let label = match (&step.input, step.wait_ms) {
                    (Some(input), _) => &input.signal,
                    (None, Some(_)) => "wait",
                    (None, None) if visits.is_empty() => "",
                    (None, None) => "cycle",
                };
                let arrow = from.zip(to).map(|(from, to)| arrows.insert_full((from, to, label)).0);
                let passed = from.filter(|from| *from == 0 && to.is_some());
                let vertices = passed.into_iter().chain(to).collect();
                visits.push(Visit { arrows: Vec::from_iter(arrow), vertices, passed: passed.iter().count() });
                from = to;
            }
            all.push(visits);
        }
        let state = |names: &&[String]| {
            let (name, around) =
                names.split_last().map_or((String::new(), &[][..]), |(last, rest)| (last.clone(), rest));
            Vertex {
                name,
                details: Vec::from_iter((!around.is_empty()).then(|| around.join(", "))),
                ..Vertex::default()
            }
        };
        let diagram = Diagram {
            regions: vec![Region { name: suite.model.clone(), ..Region::default() }],
            vertices: [Vertex { kind: Kind::Initial, ..Vertex::default() }]
                .into_iter()
                .chain(states.iter().map(state))
                .collect(),
            arrows: arrows
                .iter()
                .map(|&(from, to, label)| Arrow { from, to, label: label.to_owned(), ..Arrow::default() })
                .collect(),
        };
        (!states.is_empty() && diagram.is_small())
            .then_some(Self { diagram: Cow::Owned(diagram), visits: all })
    }
}

/// Finds the parts of a diagram by what a step calls them.
struct Finder<'a> {
    diagram: &'a Diagram,
    arrows: FxHashMap<&'a str, Vec<usize>>,
    /// The transitions of a net by id, each with its arcs.
    bars: FxHashMap<&'a str, (usize, Vec<usize>)>,
    /// What can be active, by name.
    states: FxHashMap<&'a str, Vec<usize>>,
    /// The regions under test, by the state that they lie in.
    regions: IndexMap<Option<usize>, Vec<usize>>,
}

impl<'a> Finder<'a> {
    fn new(diagram: &'a Diagram) -> Self {
        let (arrows, bars, states, regions) = Default::default();
        let mut finder = Self { diagram, arrows, bars, states, regions };
        for (at, vertex) in diagram.vertices.iter().enumerate() {
            match vertex.kind {
                Kind::Transition => _ = finder.bars.insert(&vertex.id, (at, Vec::new())),
                Kind::State | Kind::Final | Kind::Place if !diagram.regions[vertex.region].environment => {
                    finder.states.entry(&vertex.name).or_default().push(at);
                }
                _ => {}
            }
        }
        for (at, arrow) in diagram.arrows.iter().enumerate() {
            finder.arrows.entry(&arrow.id).or_default().push(at);
            for end in [arrow.from, arrow.to] {
                let bar =
                    finder.bars.get_mut(diagram.vertices[end].id.as_str()).filter(|(own, _)| *own == end);
                bar.into_iter().for_each(|(_, arcs)| arcs.push(at));
            }
        }
        for (at, region) in diagram.regions.iter().enumerate().filter(|(_, it)| !it.environment) {
            finder.regions.entry(region.state).or_default().push(at);
        }
        finder
    }

    fn visit(&self, step: &Step, before: &[usize]) -> Visit {
        let Diagram { arrows: all, vertices, regions } = self.diagram;
        let covered = step.covers.iter().filter_map(|goal| goal.strip_prefix("transition:"));
        let taken: Vec<&str> = covered.chain(step.also_takes.iter().map(String::as_str)).collect();
        let copies: Vec<&Vec<usize>> = taken.iter().filter_map(|id| self.arrows.get(id)).collect();
        let entered: Vec<usize> = copies.iter().copied().flatten().map(|arrow| all[*arrow].to).collect();
        let active = self.active(&step.active, [&entered, before]);
        let (mut arrows, mut passed) = (Vec::new(), IndexSet::new());
        for copies in copies {
            // Of the copies of a submachine, it is the one whose state is active.
            let is_near = |arrow: &&usize| {
                let around = regions[vertices[all[**arrow].from].region].state;
                around.is_none_or(|state| before.contains(&state) || active.contains(&state))
            };
            let any_is_near = copies.iter().any(|arrow| is_near(&arrow));
            for arrow in copies.iter().filter(|arrow| !any_is_near || is_near(arrow)) {
                arrows.push(*arrow);
                let from = all[*arrow].from;
                passed.extend(
                    (!before.contains(&from))
                        .then_some(from)
                        .into_iter()
                        .chain(self.diagram.lineage(all[*arrow].to)),
                );
            }
        }
        for (bar, arcs) in taken.iter().filter_map(|id| self.bars.get(id)) {
            arrows.extend(arcs);
            passed.insert(*bar);
        }
        passed.retain(|vertex| !active.contains(vertex));
        Visit { arrows, passed: passed.len(), vertices: passed.into_iter().chain(active).collect() }
    }

    /// Names repeat between regions, but a step lists them region by region, each before those inside it.
    /// Where that leaves a doubt, the first list of `likely` vertices that has just one of them decides.
    fn active(&self, names: &[String], likely: [&[usize]; 2]) -> Vec<usize> {
        let named = |name: &String| self.states.get(name.as_str()).map_or(&[][..], Vec::as_slice);
        let only = |candidates: Vec<usize>| {
            let among = |likely: &[usize]| {
                candidates.iter().copied().filter(|it| likely.contains(it)).collect::<Vec<_>>()
            };
            [candidates.clone(), among(likely[0]), among(likely[1])]
                .into_iter()
                .find(|it| it.len() == 1)
                .map(|it| it[0])
        };
        let inside = |state| self.regions.get(&state).into_iter().flatten().rev().copied();
        let (mut found, mut names) = (Vec::new(), names.iter().peekable());
        let mut pending: Vec<usize> = inside(None).collect();
        while let Some((region, name)) = pending.pop().zip(names.peek()) {
            let own = named(name).iter().copied().filter(|it| self.diagram.vertices[*it].region == region);
            if let Some(state) = only(own.collect()) {
                found.push(state);
                pending.extend(inside(Some(state)));
                names.next();
            }
        }
        // A net has many marked places, and a suite that was typed may name only some states.
        found.extend(names.filter_map(|name| only(named(name).to_vec())));
        found
    }
}
