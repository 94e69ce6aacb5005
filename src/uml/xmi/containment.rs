//! Puts every vertex where UML wants it: in a region of a machine, or on the border of a state or machine.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Element, FileId, Graph};
use super::kinds::{MACHINES, TRANSITIONS, VERTICES};
use crate::diagnostic::{Diagnostic, Diagnostics};

pub(super) fn repair(graph: &mut Graph, file: FileId, diagnostics: &mut Diagnostics) {
    let mut regions = FirstRegions::default();
    stand_in_for_machines(graph, file);
    for vertex in graph.select(file, VERTICES) {
        settle(graph, vertex, &mut regions);
    }
    gather_strays(graph, file, &mut regions, diagnostics);
}

/// The region that takes the vertices which a state or machine holds without one.
#[derive(Default)]
struct FirstRegions(FxHashMap<Element, Element>);

impl FirstRegions {
    fn of(&mut self, graph: &mut Graph, owner: Element) -> Element {
        *self.0.entry(owner).or_insert_with(|| match graph.children_of_kind(owner, &["Region"]).first() {
            Some(&region) => region,
            None => graph.make(owner, "region", "Region", owner),
        })
    }
}

fn is_machine(graph: &Graph, element: Element) -> bool {
    MACHINES.contains(&graph.kind(element))
}

fn has_regions(graph: &Graph, element: Element) -> bool {
    is_machine(graph, element) || graph.kind(element) == "State"
}

fn is_initial(graph: &Graph, vertex: Element) -> bool {
    graph.kind(vertex) == "Pseudostate" && graph.text(vertex, "kind").is_none_or(|kind| kind == "initial")
}

/// A machine drawn as a state, with transitions of its own, is a submachine state.
fn stand_in_for_machines(graph: &mut Graph, file: FileId) {
    let mut states = FxHashMap::default();
    for transition in graph.select(file, TRANSITIONS) {
        for end in ["source", "target"] {
            let Some(machine) = graph.one(transition, end).filter(|&end| is_machine(graph, end)) else {
                continue;
            };
            let Some(owner) = graph.owner(machine) else { continue };
            let state = *states.entry(machine).or_insert_with(|| {
                let state = graph.make(owner, "subvertex", "State", machine);
                graph.set(state, "name", &graph.name(machine).unwrap_or_default());
                graph.link(state, "submachine", machine);
                state
            });
            graph.link(transition, end, state);
        }
    }
}

fn settle(graph: &mut Graph, vertex: Element, regions: &mut FirstRegions) {
    let Some(owner) = graph.owner(vertex) else { return };
    let on_border = graph.kind(vertex) == "ConnectionPointReference"
        || matches!(graph.text(vertex, "kind"), Some("entryPoint" | "exitPoint"));
    if has_regions(graph, owner) && !on_border {
        let region = regions.of(graph, owner);
        graph.adopt(region, "subvertex", vertex);
    } else if on_border && graph.kind(owner) == "Region" {
        let Some(above) = graph.owner(owner).filter(|&above| has_regions(graph, above)) else { return };
        graph.adopt(above, "connectionPoint", vertex);
    }
}

/// The machine that `element` is part of, or else the outermost vertex around it, or else itself.
fn top(graph: &Graph, mut element: Element) -> Element {
    for above in graph.ancestors(element) {
        match graph.kind(above) {
            "Region" => {}
            "State" => element = above,
            _ if is_machine(graph, above) => return above,
            _ => break,
        }
    }
    element
}

/// Vertices outside every machine, which transitions connect.
#[derive(Default)]
struct Strays {
    vertices: Vec<Element>,
    /// A vertex of a machine that one of the transitions leads to or from.
    neighbour: Option<Element>,
    /// The machine that owns one of the transitions.
    keeper: Option<Element>,
    connected: bool,
}

fn find_strays(graph: &Graph, file: FileId) -> Vec<Strays> {
    let loose: Vec<Element> =
        graph.select(file, VERTICES).into_iter().filter(|&v| top(graph, v) == v).collect();
    let index = |end: Element| loose.binary_search(&top(graph, end)).ok();
    let ends = |transition| ["source", "target"].map(|end| graph.one(transition, end));
    let transitions = if loose.is_empty() { Vec::new() } else { graph.select(file, TRANSITIONS) };
    let mut sets = UnionFind::new(loose.len());
    for &transition in &transitions {
        if let [Some(source), Some(target)] = ends(transition).map(|end| end.and_then(index)) {
            sets.union(source, target);
        }
    }
    let mut groups: Vec<Strays> = loose.iter().map(|_| Strays::default()).collect();
    for (position, &vertex) in loose.iter().enumerate() {
        groups[sets.find_mut(position)].vertices.push(vertex);
    }
    for transition in transitions {
        let ends = ends(transition).into_iter().flatten();
        let Some(position) = ends.clone().find_map(index) else { continue };
        let group = &mut groups[sets.find_mut(position)];
        group.connected = true;
        group.neighbour = group.neighbour.or(ends.clone().find(|&end| is_machine(graph, top(graph, end))));
        group.keeper = group.keeper.or(Some(top(graph, transition)).filter(|&top| is_machine(graph, top)));
    }
    groups.retain(|group| !group.vertices.is_empty());
    // Those that can start come first, so that the others find a machine to join.
    groups.sort_by_cached_key(|group| {
        (!group.vertices.iter().any(|&v| is_initial(graph, v)), group.vertices[0])
    });
    groups
}

fn gather_strays(graph: &mut Graph, file: FileId, regions: &mut FirstRegions, diagnostics: &mut Diagnostics) {
    let mut started: FxHashSet<Element> = (graph.select(file, &["Pseudostate"]).into_iter())
        .filter(|&vertex| is_initial(graph, vertex))
        .filter_map(|vertex| graph.ancestors(vertex).nth(1))
        .collect();
    let (mut made, mut names) = (FxHashMap::default(), FxHashMap::default());
    for group in find_strays(graph, file) {
        let first = group.vertices[0];
        let Some(package) = graph.owner(first) else { continue };
        if !group.connected && graph.kind(first) != "State" {
            // Visual Paradigm writes the control nodes of activities as pseudostates.
            graph.hide(first);
            continue;
        }
        let starts = group.vertices.iter().any(|&vertex| is_initial(graph, vertex));
        let free = |machine: &Element| !(starts && started.contains(machine));
        let known = group.neighbour.map(|neighbour| top(graph, neighbour));
        let known = known.or(group.keeper.filter(free)).or(made.get(&package).copied().filter(free));
        let machine = known.unwrap_or_else(|| graph.make(package, "ownedBehavior", "StateMachine", first));
        made.entry(package).or_insert(machine);
        if starts {
            started.insert(machine);
        }
        if graph.name(machine).is_none() {
            let name = graph.name(package).unwrap_or_default();
            let namesakes: &mut usize = names.entry(name.clone()).or_default();
            *namesakes += 1;
            graph.set(machine, "name", &if *namesakes == 1 { name } else { format!("{name} {namesakes}") });
        }
        let region = regions.of(graph, machine);
        for &vertex in &group.vertices {
            if graph.adopt(region, "subvertex", vertex) {
                settle(graph, vertex, regions);
            }
        }
        let message = format!(
            "this vertex lies outside any state machine; it is read, with those connected to it, as part of `{}`",
            graph.name(machine).unwrap_or_default()
        );
        let hint = "if that is wrong, move them into their machine in the modelling tool";
        diagnostics.push(graph.about(first, Diagnostic::warning(message).hint(hint)));
    }
}
