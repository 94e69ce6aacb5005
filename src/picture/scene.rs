//! One sheet as boxes and wires with their text, before they have places.

use indexmap::{IndexMap, IndexSet};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;

use super::lettering::{BOLD, PLAIN, Paragraph};
use super::sheets::Sheet;
use super::{Look, Looks};
use crate::net::diagram::{Diagram, Kind, Stroke};

/// How wide text may be: names, the labels of wires, and rows in a box.
const NAME: f64 = 150.0;
const LABEL: f64 = 150.0;
const ROW: f64 = 290.0;
/// With more ways off the sheet than this, a vertex lists them rather than has a tag for each.
const MOST_TAGS: usize = 3;

/// A diagram with what all its sheets need to know of it.
pub(super) struct Painter<'a> {
    pub diagram: &'a Diagram,
    looks: &'a Looks,
    pub is_net: bool,
    /// For each region, its vertices in the order of flow, so that few arrows lead to an earlier one.
    pub members: Vec<Vec<usize>>,
    /// For each vertex, its position among those.
    turns: Vec<usize>,
    pub regions_of: Vec<Vec<usize>>,
    /// For each vertex, the arrows that leave or enter it.
    pub touching: Vec<Vec<usize>>,
}

impl<'a> Painter<'a> {
    pub(super) fn new(diagram: &'a Diagram, looks: &'a Looks) -> Self {
        let count = diagram.vertices.len();
        let (mut regions_of, mut touching) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for (at, region) in diagram.regions.iter().enumerate() {
            region.state.into_iter().for_each(|state| regions_of[state].push(at));
        }
        let mut flow = DiGraph::<(), ()>::new();
        (0..count).for_each(|_| _ = flow.add_node(()));
        for (at, arrow) in diagram.arrows.iter().enumerate() {
            touching[arrow.from].push(at);
            touching[arrow.to].extend((arrow.from != arrow.to).then_some(at));
            let region = |vertex: usize| diagram.vertices[vertex].region;
            let beside =
                |from| Some((from, diagram.lineage(arrow.to).find(|to| region(*to) == region(from))?));
            if let Some((from, to)) = diagram.lineage(arrow.from).find_map(beside) {
                flow.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
            }
        }
        // A marked place has its tokens as details.
        let starts = |vertex: &usize| {
            let vertex = &diagram.vertices[*vertex];
            vertex.kind == Kind::Initial || (vertex.kind == Kind::Place && !vertex.details.is_empty())
        };
        let (mut search, mut trees) = (DfsPostOrder::empty(&flow), Vec::new());
        for root in (0..count).filter(starts).chain(0..count) {
            search.move_to(NodeIndex::new(root));
            trees.push(std::iter::from_fn(|| search.next(&flow)).collect::<Vec<_>>());
        }
        // What feeds a net goes above it, but a machine is read from its initial state.
        if diagram.is_net() {
            trees.reverse();
        }
        let (mut members, mut turns) = (vec![Vec::new(); diagram.regions.len()], vec![0; count]);
        for vertex in trees.into_iter().flat_map(|tree| tree.into_iter().rev()).map(NodeIndex::index) {
            let members: &mut Vec<usize> = &mut members[diagram.vertices[vertex].region];
            turns[vertex] = members.len();
            members.push(vertex);
        }
        Self { diagram, looks, is_net: diagram.is_net(), members, turns, regions_of, touching }
    }

    /// The vertices directly inside a state.
    pub(super) fn inside(&self, state: usize) -> impl Iterator<Item = usize> {
        self.regions_of[state].iter().flat_map(|region| &self.members[*region]).copied()
    }
}

/// Text that stands for parts of the diagram.
#[derive(Debug, Clone, Default)]
pub(super) struct Caption {
    pub text: Paragraph,
    pub look: Look,
    /// As in `v3` or `a7`.
    pub stands_for: String,
}

#[derive(Debug, Default)]
pub(super) struct Node {
    /// None for a tag, which names the far end of arrows that leave the sheet.
    pub kind: Option<Kind>,
    pub name: Caption,
    pub details: Vec<Paragraph>,
    /// The arrows that are listed in it.
    pub rows: Vec<Caption>,
    /// Where else to look.
    pub remarks: Vec<Paragraph>,
    pub region: usize,
    pub regions: Vec<usize>,
    /// Wires run down from lower turns to higher ones.
    turn: usize,
}

#[derive(Debug, Default)]
pub(super) struct Region {
    pub name: Paragraph,
    pub nodes: Vec<usize>,
}

/// The part of a wire that lies in one region. It runs down, and an end that is None is the region's border.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub region: usize,
    pub ends: [Option<usize>; 2],
    /// It is the outermost, and so has the labels.
    pub labelled: bool,
}

/// All arrows of one kind and look between two nodes.
#[derive(Debug)]
pub(super) struct Wire {
    pub legs: Vec<Leg>,
    /// Its head is at the top.
    pub rises: bool,
    pub stroke: Stroke,
    pub labels: Vec<Caption>,
}

#[derive(Debug, Default)]
pub(super) struct Scene {
    pub nodes: Vec<Node>,
    /// By their positions in the diagram.
    pub regions: IndexMap<usize, Region>,
    /// Those that lie in no node.
    pub roots: Vec<usize>,
    pub wires: Vec<Wire>,
}

struct Builder<'a> {
    painter: &'a Painter<'a>,
    sheet: &'a Sheet,
    /// None while the sheets have no numbers yet.
    directory: Option<&'a [Vec<usize>]>,
    scene: Scene,
    node_of: FxHashMap<usize, usize>,
    /// By region and far end.
    tags: FxHashMap<(usize, usize), usize>,
    wire_of: FxHashMap<(usize, usize, Stroke, &'static str), usize>,
}

impl Scene {
    pub(super) fn of(painter: &Painter, sheet: &Sheet, directory: Option<&[Vec<usize>]>) -> Self {
        let (scene, node_of, tags, wire_of) = Default::default();
        let mut builder = Builder { painter, sheet, directory, scene, node_of, tags, wire_of };
        sheet.vertices.iter().for_each(|vertex| builder.vertex(*vertex));
        sheet.vertices.iter().for_each(|vertex| builder.arrows_from(*vertex));
        let Self { nodes, regions, roots, .. } = &mut builder.scene;
        regions.values_mut().for_each(|region| region.nodes.sort_by_key(|node| nodes[*node].turn));
        // The sheet's title, or the state's name, says it all.
        for siblings in nodes.iter().map(|node| &node.regions).chain([&*roots]) {
            if let [only] = siblings[..] {
                regions[&only].name = Paragraph::default();
            }
        }
        builder.scene
    }
}

fn signed(look: &Look, text: &str) -> String {
    format!("{} {text}", look.sign)
}

impl Builder<'_> {
    /// As in `sheets 2, 5`: those but this that show any of the `vertices`.
    fn elsewhere(&self, vertices: impl Iterator<Item = usize>) -> Option<String> {
        const LISTED: usize = 6;
        let sheets = |vertex: usize| match self.directory {
            Some(directory) => &directory[vertex][..],
            None if self.sheet.vertices.contains(&vertex) => &[],
            None => &[88],
        };
        let mut numbers: Vec<usize> =
            vertices.flat_map(sheets).copied().filter(|it| *it != self.sheet.number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let listed: Vec<String> = numbers.iter().take(LISTED).map(usize::to_string).collect();
        match numbers.len() {
            0 => None,
            1 => Some(format!("sheet\u{a0}{}", listed[0])),
            2..=LISTED => Some(format!("sheets {}", listed.join(", "))),
            all => Some(format!("{all} other sheets")),
        }
    }

    fn add(&mut self, node: Node) -> usize {
        let number = self.scene.nodes.len();
        self.scene.regions.entry(node.region).or_default().nodes.push(number);
        self.scene.nodes.push(node);
        number
    }

    fn vertex(&mut self, at: usize) {
        let Painter { diagram, looks, touching, turns, .. } = self.painter;
        let (vertex, look) = (&diagram.vertices[at], looks.vertices.get(at).cloned().unwrap_or_default());
        let region = &diagram.regions[vertex.region];
        if !self.scene.regions.contains_key(&vertex.region) {
            let name = Paragraph::new(&region.name, ROW, PLAIN);
            self.scene.regions.insert(vertex.region, Region { name, nodes: Vec::new() });
            let around = region.state.and_then(|state| self.node_of.get(&state));
            around
                .map_or(&mut self.scene.roots, |node| &mut self.scene.nodes[*node].regions)
                .push(vertex.region);
        }
        let sources = touching[at].iter().map(|arrow| diagram.arrows[*arrow].from);
        let remarks = match self.painter.is_net {
            true => [self.elsewhere([at].into_iter()).map(|it| format!("also on {it}")), None],
            false => [
                self.elsewhere(sources).map(|it| format!("entered from {it}")),
                self.elsewhere(self.painter.inside(at)).map(|it| format!("inside: {it}")),
            ],
        };
        let is_titled = matches!(vertex.kind, Kind::State | Kind::Transition);
        let width = if self.painter.inside(at).next().is_some() { ROW } else { NAME };
        let text = Paragraph::new(&signed(&look, &vertex.name), width, if is_titled { BOLD } else { PLAIN });
        let node = self.add(Node {
            kind: Some(vertex.kind),
            name: Caption { text, look, stands_for: format!("v{at}") },
            details: vertex.details.iter().map(|line| Paragraph::new(line, 0.75 * ROW, PLAIN)).collect(),
            remarks: remarks.iter().flatten().map(|line| Paragraph::new(line, ROW, PLAIN)).collect(),
            region: vertex.region,
            turn: turns[at],
            ..Node::default()
        });
        self.node_of.insert(at, node);
    }

    fn arrows_from(&mut self, vertex: usize) {
        let Painter { diagram, looks, touching, .. } = self.painter;
        let source = self.node_of[&vertex];
        let arrows =
            touching[vertex].iter().map(|at| (*at, &diagram.arrows[*at])).filter(|(_, it)| it.from == vertex);
        let drawn = |this: &Self, target: usize| {
            this.node_of.get(&target).copied().filter(|it| this.route(source, *it).is_some())
        };
        let far: IndexSet<usize> = arrows
            .clone()
            .map(|(_, it)| it.to)
            .filter(|to| *to != vertex && drawn(self, *to).is_none())
            .collect();
        let has_room = !self.scene.nodes[source].name.text.lines.is_empty()
            && matches!(diagram.vertices[vertex].kind, Kind::State | Kind::Choice);
        for (at, arrow) in arrows {
            let look = looks.arrows.get(at).cloned().unwrap_or_default();
            let caption = |text: &str, width| Caption {
                text: Paragraph::new(&signed(&look, text), width, PLAIN),
                look: look.clone(),
                stands_for: format!("a{at}"),
            };
            let target = match drawn(self, arrow.to) {
                Some(target) => target,
                // Its transition is on another sheet, with all its arcs.
                None if self.painter.is_net => continue,
                None if arrow.to == vertex && has_room => {
                    let text = if arrow.kind == Stroke::Internal {
                        arrow.label.clone()
                    } else {
                        format!("↻ {}", arrow.label)
                    };
                    self.scene.nodes[source].rows.push(caption(&text, ROW));
                    continue;
                }
                None if far.len() > MOST_TAGS && has_room => {
                    let text = format!("{} → {}", arrow.label, self.far_name(arrow.to));
                    self.scene.nodes[source].rows.push(caption(&text, ROW));
                    continue;
                }
                None => self.tag(diagram.vertices[vertex].region, arrow.to),
            };
            self.wire(source, target, arrow.kind, caption(&arrow.label, LABEL));
        }
    }

    fn far_name(&self, at: usize) -> String {
        let vertex = &self.painter.diagram.vertices[at];
        let kind = || serde_json::to_value(vertex.kind).ok()?.as_str().map(|it| it.replace('_', " "));
        let name = if vertex.name.is_empty() { kind().unwrap_or_default() } else { vertex.name.clone() };
        self.elsewhere([at].into_iter()).map_or(name.clone(), |sheet| format!("{name} ({sheet})"))
    }

    fn tag(&mut self, region: usize, target: usize) -> usize {
        if let Some(tag) = self.tags.get(&(region, target)) {
            return *tag;
        }
        let text = Paragraph::new(&self.far_name(target), NAME, PLAIN);
        let name = Caption { text, look: Look::default(), stands_for: format!("v{target}") };
        let tag = self.add(Node { name, region, turn: usize::MAX, ..Node::default() });
        self.tags.insert((region, target), tag);
        tag
    }

    fn wire(&mut self, source: usize, target: usize, stroke: Stroke, label: Caption) {
        let Some((legs, rises)) = self.route(source, target) else { return };
        let wires = &mut self.scene.wires;
        let wire = *self.wire_of.entry((source, target, stroke, label.look.class)).or_insert_with(|| {
            wires.push(Wire { legs, rises, stroke, labels: Vec::new() });
            wires.len() - 1
        });
        wires[wire].labels.push(label);
    }

    /// The node, and then those around it on this sheet.
    fn lineage(&self, node: usize) -> Vec<usize> {
        let around = |node: &usize| {
            self.node_of.get(&self.painter.diagram.regions[self.scene.nodes[*node].region].state?).copied()
        };
        std::iter::successors(Some(node), around).collect()
    }

    /// The legs of a wire, and whether it rises. None for a loop, and between regions that lie side by side.
    fn route(&self, source: usize, target: usize) -> Option<(Vec<Leg>, bool)> {
        let nodes = &self.scene.nodes;
        let (mut from, mut to) = (self.lineage(source), self.lineage(target));
        while from.last().is_some() && from.last() == to.last() {
            from.pop();
            to.pop();
        }
        let rises = match (from.last(), to.last()) {
            (None, None) => return None,
            (Some(one), Some(other)) if nodes[*one].region != nodes[*other].region => return None,
            (Some(one), Some(other)) => nodes[*one].turn > nodes[*other].turn,
            // Between a state and one inside it.
            _ => false,
        };
        let (mut upper, mut lower) = if rises { (to, from) } else { (from, to) };
        let ends = [upper.pop(), lower.pop()];
        let leg = |node: usize, ends| Leg { region: nodes[node].region, ends, labelled: false };
        let mut legs = vec![Leg { labelled: true, ..leg(ends[0].or(ends[1])?, ends) }];
        legs.extend(upper.into_iter().map(|node| leg(node, [Some(node), None])));
        legs.extend(lower.into_iter().map(|node| leg(node, [None, Some(node)])));
        Some((legs, rises))
    }
}
