//! Puts the nodes of an acyclic graph in layers, by the Sugiyama method of `dagre`. The only module that names it.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

/// An edge from a node to a lower one, with the size of its label.
pub(super) struct Link {
    pub ends: [usize; 2],
    pub label: [f64; 2],
    /// How much it matters that the edge is short and straight.
    pub weight: i32,
}

impl Link {
    /// It only keeps one node above another.
    pub(super) fn unseen(ends: [usize; 2]) -> Self {
        Self { ends, label: [0.0; 2], weight: 1 }
    }
}

/// A layer, from 0 at the top, and a distance from the left.
pub(super) type Spot = (usize, f64);

pub(super) struct Layers {
    /// Their centres.
    pub nodes: Vec<Spot>,
    /// For each link, where it passes each layer between its ends.
    pub bends: Vec<Vec<Spot>>,
    /// For each link, the centre of its label if it has one. That is one of its bends.
    pub labels: Vec<Option<Spot>>,
}

pub(super) fn arrange(widths: &[f64], links: &[Link]) -> Layers {
    // Heights are for the caller to give, so here they only keep the layers apart.
    const HEIGHT: f64 = 10.0;
    let name = |number: usize| format!("n{number:05}");
    let mut graph: Graph<NodeLabel, EdgeLabel> =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: false });
    for (at, width) in widths.iter().enumerate() {
        graph.set_node(
            name(at),
            Some(NodeLabel { width: width.max(1.0), height: HEIGHT, ..NodeLabel::default() }),
        );
    }
    for (at, Link { ends, label, weight }) in links.iter().enumerate() {
        let (width, height) = if label[0] > 0.0 { (label[0], HEIGHT) } else { (0.0, 0.0) };
        let label =
            EdgeLabel { width, height, weight: *weight, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        graph.set_edge(name(ends[0]), name(ends[1]), Some(label), Some(&name(at)));
    }
    let options = LayoutOptions {
        nodesep: 22.0,
        edgesep: 12.0,
        ranksep: 20.0,
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));

    let centre = |at: usize| graph.node(&name(at)).and_then(|node| node.x.zip(node.y)).unwrap_or_default();
    let edge = |at: usize| graph.edge(&name(links[at].ends[0]), &name(links[at].ends[1]), Some(&name(at)));
    // The first and the last point lie on the nodes.
    let inner = |at: usize| {
        let points = edge(at).map_or(&[][..], |edge| &edge.points);
        points
            .get(1..points.len().saturating_sub(1))
            .unwrap_or_default()
            .iter()
            .map(|point| (point.x, point.y))
    };
    let points = (0..widths.len()).map(centre).chain((0..links.len()).flat_map(inner));
    let mut levels: Vec<i64> = points.map(|(_, y)| y.round() as i64).collect();
    levels.sort_unstable();
    levels.dedup();
    let spot = |(x, y): (f64, f64)| (levels.partition_point(|level| *level < y.round() as i64), x);
    let label = |at: usize| edge(at).and_then(|edge| edge.x.zip(edge.y)).filter(|_| links[at].label[0] > 0.0);
    Layers {
        nodes: (0..widths.len()).map(centre).map(spot).collect(),
        bends: (0..links.len()).map(|at| inner(at).map(spot).collect()).collect(),
        labels: (0..links.len()).map(|at| label(at).map(spot)).collect(),
    }
}
