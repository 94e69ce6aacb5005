//! Gives the nodes and wires of a scene their places, region by region from the inside out.
//!
//! A wire runs straight down through each layer, and turns only in the gaps between layers. So it passes
//! through no node and no label but its own.

use std::collections::BTreeMap;

use super::layers::{self, Layers, Link};
use super::scene::{Leg, Scene};
use super::shapes::captions;

pub(super) const MARGIN: f64 = 12.0;
/// The straight end of a wire, which has room for its head.
const STUB: f64 = 9.0;
/// How far apart wires meet a node, if it is wide enough.
const PITCH: f64 = 16.0;

pub(super) type Point = [f64; 2];

#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub corner: Point,
    pub size: [f64; 2],
}

/// All is by position in the scene, so a node comes before those inside it.
#[derive(Debug, Default)]
pub(super) struct Placed {
    pub size: [f64; 2],
    pub nodes: BTreeMap<usize, Frame>,
    pub regions: BTreeMap<usize, Frame>,
    /// From the top down.
    pub wires: BTreeMap<usize, Vec<Point>>,
    pub labels: BTreeMap<usize, Frame>,
}

impl Placed {
    /// Takes in `other`, whose top left corner is to be `at`.
    fn absorb(&mut self, other: Self, at: Point) {
        let moved = |[x, y]: Point| [x + at[0], y + at[1]];
        let frames = |frames: BTreeMap<usize, Frame>| {
            frames.into_iter().map(move |(key, frame)| (key, Frame { corner: moved(frame.corner), ..frame }))
        };
        self.nodes.extend(frames(other.nodes));
        self.regions.extend(frames(other.regions));
        self.labels.extend(frames(other.labels));
        for (wire, points) in other.wires {
            let all = self.wires.entry(wire).or_default();
            all.extend(points.into_iter().map(moved));
            all.sort_by(|one, other| one[1].total_cmp(&other[1]));
        }
    }
}

pub(super) fn place(scene: &Scene) -> Placed {
    side_by_side(scene, &scene.roots)
}

/// Regions in a row, each as high as the highest.
fn side_by_side(scene: &Scene, regions: &[usize]) -> Placed {
    let placed: Vec<Placed> = regions.iter().map(|region| Plan::new(scene, *region).finish()).collect();
    let height = placed.iter().map(|it| it.size[1]).fold(0.0, f64::max);
    let mut all = Placed { size: [0.0, height], ..Placed::default() };
    for (region, mut own) in regions.iter().zip(placed) {
        for (wire, _) in legs(scene, *region).filter(|(_, leg)| leg.ends[1].is_none()) {
            own.wires
                .get_mut(&wire)
                .and_then(|points| points.last_mut())
                .into_iter()
                .for_each(|last| last[1] = height);
        }
        let frame = Frame { corner: [all.size[0], 0.0], size: [own.size[0], height] };
        all.regions.insert(*region, frame);
        all.absorb(own, frame.corner);
        all.size[0] += frame.size[0];
    }
    all
}

fn legs(scene: &Scene, region: usize) -> impl Iterator<Item = (usize, Leg)> {
    let all =
        scene.wires.iter().enumerate().flat_map(|(at, wire)| wire.legs.iter().map(move |leg| (at, *leg)));
    all.filter(move |(_, leg)| leg.region == region)
}

/// The layout of one region. Its nodes are numbered in its own order, and the top and the bottom border follow them.
struct Plan<'a> {
    scene: &'a Scene,
    region: usize,
    nodes: &'a [usize],
    /// For each node, what is inside it, and its size.
    insides: Vec<Placed>,
    sizes: Vec<[f64; 2]>,
    /// The wire of each of the first links. The others are not seen.
    wires: Vec<usize>,
    links: Vec<Link>,
    layers: Layers,
}

impl<'a> Plan<'a> {
    fn new(scene: &'a Scene, region: usize) -> Self {
        let nodes = &scene.regions[&region].nodes[..];
        let (mut wires, mut links) = (Vec::new(), Vec::new());
        for (wire, Leg { ends, labelled, .. }) in legs(scene, region) {
            let own = |side: usize| {
                nodes.iter().position(|it| Some(*it) == ends[side]).unwrap_or(nodes.len() + side)
            };
            let [width, height] = if labelled { captions(&scene.wires[wire].labels) } else { [0.0; 2] };
            let label = if width > 0.0 { [width + 6.0, height + 2.0] } else { [0.0; 2] };
            wires.push(wire);
            links.push(Link {
                ends: [own(0), own(1)],
                label,
                weight: if scene.wires[wire].rises { 2 } else { 4 },
            });
        }
        let degree = |links: &[Link], node: usize, side: usize| {
            links.iter().filter(|it| it.ends[side] == node).count()
        };
        let insides: Vec<Placed> =
            nodes.iter().map(|node| side_by_side(scene, &scene.nodes[*node].regions)).collect();
        let size = |at: usize| {
            scene.nodes[nodes[at]].size(insides[at].size, degree(&links, at, 0).max(degree(&links, at, 1)))
        };
        let sizes: Vec<[f64; 2]> = (0..nodes.len()).map(size).collect();
        // Nodes without wires would all lie in one row, so they are stacked.
        let lone: Vec<usize> = (0..nodes.len())
            .filter(|node| degree(&links, *node, 0) + degree(&links, *node, 1) == 0)
            .collect();
        let columns = lone.len().div_ceil(10).min(4);
        links.extend(lone.iter().zip(&lone[columns..]).map(|(upper, lower)| Link::unseen([*upper, *lower])));
        // A border that wires cross must lie beyond all nodes.
        for side in [0, 1] {
            let border = nodes.len() + side;
            let is_used = degree(&links, border, side) > 0;
            let loose: Vec<usize> =
                (0..nodes.len()).filter(|node| is_used && degree(&links, *node, 1 - side) == 0).collect();
            links.extend(
                loose
                    .into_iter()
                    .map(|node| Link::unseen(if side == 0 { [border, node] } else { [node, border] })),
            );
        }
        let widths: Vec<f64> = sizes.iter().map(|size| size[0]).chain([0.0; 2]).collect();
        let layers = layers::arrange(&widths, &links);
        Self { scene, region, nodes, insides, sizes, wires, links, layers }
    }

    /// Where the regions of a node begin, from its top left corner.
    fn inset(&self, node: usize) -> Point {
        [
            (self.sizes[node][0] - self.insides[node].size[0]) / 2.0,
            self.scene.nodes[self.nodes[node]].head_height(),
        ]
    }

    /// For each wire, how far from the left it is at its upper and at its lower end.
    fn ports(&self) -> Vec<[f64; 2]> {
        let Layers { nodes, bends, .. } = &self.layers;
        let next = |link: usize, side: usize| {
            let bend = if side == 0 { bends[link].first() } else { bends[link].last() };
            bend.unwrap_or(&nodes[self.links[link].ends[1 - side]]).1
        };
        let mut ports: Vec<[f64; 2]> =
            (0..self.wires.len()).map(|link| [next(link, 0), next(link, 1)]).collect();
        for (node, side) in (0..self.nodes.len()).flat_map(|node| [(node, 0), (node, 1)]) {
            let (middle, span) = (nodes[node].1, self.scene.nodes[self.nodes[node]].span(self.sizes[node]));
            let (mut free, mut fixed) = (Vec::new(), Vec::new());
            for link in (0..self.wires.len()).filter(|link| self.links[*link].ends[side] == node) {
                // A wire that goes on inside the node meets it where it does so.
                let inner = self.insides[node].wires.get(&self.wires[link]);
                match inner.and_then(|points| if side == 0 { points.last() } else { points.first() }) {
                    None => free.push(link),
                    Some([x, _]) => {
                        ports[link][side] = middle - self.sizes[node][0] / 2.0 + self.inset(node)[0] + x;
                        fixed.push(ports[link][side]);
                    }
                }
            }
            free.sort_by(|one, other| ports[*one][side].total_cmp(&ports[*other][side]));
            let wanted: Vec<f64> = free.iter().map(|link| ports[*link][side]).collect();
            for (link, mut x) in free.into_iter().zip(spread(wanted, middle - span, middle + span)) {
                // Or it would seem to come from inside.
                x += if fixed.iter().any(|it| (it - x).abs() < 4.0) { 8.0 } else { 0.0 };
                ports[link][side] = x;
            }
        }
        ports
    }

    /// The top and the bottom of each layer. A gap is higher where a wire has far to go in it.
    fn bands(&self, ports: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let Layers { nodes, bends, labels } = &self.layers;
        let count = nodes.iter().map(|spot| spot.0 + 1).max().unwrap_or(0);
        let (mut heights, mut gaps) = (vec![0.0_f64; count], vec![0.0_f64; count]);
        let boxes = nodes.iter().zip(&self.sizes).map(|(spot, size)| (spot.0, size[1]));
        let texts =
            labels.iter().zip(&self.links).filter_map(|(spot, link)| Some((spot.as_ref()?.0, link.label[1])));
        boxes.chain(texts).for_each(|(layer, height)| heights[layer] = heights[layer].max(height));
        for (link, ports) in ports.iter().enumerate() {
            let [upper, lower] = [0, 1].map(|side| (nodes[self.links[link].ends[side]].0, ports[side]));
            let spots: Vec<_> =
                [upper].into_iter().chain(bends[link].iter().copied()).chain([lower]).collect();
            for pair in spots.windows(2) {
                let needed = STUB + 7.0 + (2.0 * (pair[0].1 - pair[1].1).abs().sqrt()).min(44.0);
                gaps[pair[0].0] = gaps[pair[0].0].max(needed);
            }
        }
        let mut top = MARGIN + self.scene.regions[&self.region].name.height();
        let band = |(height, gap): (f64, f64)| {
            let band = [top, top + height];
            top += height + if height > 0.0 { gap.max(MARGIN) } else { gap };
            band
        };
        heights.into_iter().zip(gaps).map(band).collect()
    }

    fn finish(mut self) -> Placed {
        let ports = self.ports();
        let (bands, mut placed) = (self.bands(&ports), Placed::default());
        let Layers { nodes, bends, labels } = &self.layers;
        let frame = |&(layer, x): &(usize, f64), size: [f64; 2]| Frame {
            corner: [x - size[0] / 2.0, (bands[layer][0] + bands[layer][1] - size[1]) / 2.0],
            size,
        };
        let height = bands.last().map_or(0.0, |band| band[1]) + MARGIN;
        for (link, wire) in self.wires.iter().enumerate() {
            // From the node's outline to the end of its layer, and on for the stub.
            let end = |side: usize| {
                let (node, x, down) = (self.links[link].ends[side], ports[link][side], [1.0, -1.0][side]);
                let (Some(own), (layer, middle)) = (self.nodes.get(node), nodes[node]) else {
                    return vec![[x, [0.0, height][side]]];
                };
                let half = self.scene.nodes[*own].half_height(self.sizes[node], x - middle);
                let outline = (bands[layer][0] + bands[layer][1]) / 2.0 + down * half;
                let clear = (down * bands[layer][1 - side]).max(down * outline + STUB) * down;
                vec![[x, outline], [x, clear]]
            };
            let mut points = end(0);
            points.extend(bends[link].iter().flat_map(|(layer, x)| bands[*layer].map(|y| [*x, y])));
            points.extend(end(1).into_iter().rev());
            placed.wires.insert(*wire, points);
            placed
                .labels
                .extend(labels[link].iter().map(|spot| (*wire, frame(spot, self.links[link].label))));
        }
        for (at, node) in self.nodes.iter().enumerate() {
            let (frame, inset) = (frame(&nodes[at], self.sizes[at]), self.inset(at));
            placed.nodes.insert(*node, frame);
            placed.absorb(
                std::mem::take(&mut self.insides[at]),
                [frame.corner[0] + inset[0], frame.corner[1] + inset[1]],
            );
        }
        let sides = placed
            .nodes
            .values()
            .chain(placed.labels.values())
            .flat_map(|it| [it.corner[0], it.corner[0] + it.size[0]]);
        let all = sides.chain(placed.wires.values().flatten().map(|point| point[0]));
        let (left, right) = all.fold((f64::MAX, f64::MIN), |(left, right), x| (left.min(x), right.max(x)));
        let width = (right - left).max(self.scene.regions[&self.region].name.width());
        let mut whole = Placed { size: [width + 2.0 * MARGIN, height], ..Placed::default() };
        whole.absorb(placed, [MARGIN + (width - right - left) / 2.0, 0.0]);
        whole
    }
}

/// Ascending positions as near to the `wanted` as the ends and their distance allow.
fn spread(mut wanted: Vec<f64>, least: f64, most: f64) -> Vec<f64> {
    let pitch = PITCH.min((most - least) / wanted.len().max(1) as f64);
    let mut floor = least;
    for x in &mut wanted {
        *x = x.max(floor);
        floor = *x + pitch;
    }
    let mut ceiling = most;
    for x in wanted.iter_mut().rev() {
        *x = x.min(ceiling);
        ceiling = *x - pitch;
    }
    wanted
}
