//! Cuts a diagram into sheets, as one who draws by hand would: a large state is folded and gets a sheet of its
//! own, and a large region goes on over several. Each arrow is on the one sheet that has its source.

use std::collections::BTreeSet;

use super::layout;
use super::scene::{Painter, Scene};
use crate::net::diagram::{Diagram, Kind};

/// More vertices than these never fit, so they are not even laid out.
const MOST_VERTICES: usize = 160;
const MOST_ARROWS: usize = 320;

#[derive(Debug, Clone, Default)]
pub(super) struct Sheet {
    pub title: String,
    /// With the inside of each state that is not folded.
    pub vertices: BTreeSet<usize>,
    /// Its position in the set, from 1.
    pub number: usize,
}

/// For each vertex, the numbers of the sheets that show it.
pub(super) fn directory(diagram: &Diagram, sheets: &[Sheet]) -> Vec<Vec<usize>> {
    let mut directory = vec![Vec::new(); diagram.vertices.len()];
    for sheet in sheets {
        sheet.vertices.iter().for_each(|vertex| directory[*vertex].push(sheet.number));
    }
    directory
}

/// Sheets no larger than `most`, unless one vertex with its arrows is.
pub(super) fn cut(painter: &Painter, most: [f64; 2]) -> Vec<Sheet> {
    let diagram = painter.diagram;
    let mut cutter = Cutter { painter, most, folded: BTreeSet::new(), sheets: Vec::new() };
    if diagram.is_net() {
        cutter.net();
    } else {
        let tops: Vec<usize> =
            (0..diagram.regions.len()).filter(|it| diagram.regions[*it].state.is_none()).collect();
        cutter.sheets = cutter.regions(&tops);
    }
    cutter.sheets.into_iter().zip(1..).map(|(sheet, number)| Sheet { number, ..sheet }).collect()
}

struct Cutter<'a> {
    painter: &'a Painter<'a>,
    most: [f64; 2],
    folded: BTreeSet<usize>,
    sheets: Vec<Sheet>,
}

impl Cutter<'_> {
    /// `vertices` with all inside them that is not folded away.
    fn opened(&self, vertices: &[usize]) -> BTreeSet<usize> {
        let (mut shown, mut pending) = (BTreeSet::new(), vertices.to_vec());
        while let Some(vertex) = pending.pop() {
            shown.insert(vertex);
            pending.extend(self.painter.inside(vertex).filter(|_| !self.folded.contains(&vertex)));
        }
        shown
    }

    fn fits(&self, vertices: BTreeSet<usize>) -> bool {
        let few = vertices.len() <= MOST_VERTICES;
        few && {
            let scene = Scene::of(self.painter, &Sheet { vertices, ..Sheet::default() }, None);
            scene.wires.len() <= MOST_ARROWS && {
                let size = layout::place(&scene).size;
                size[0] <= self.most[0] && size[1] <= self.most[1]
            }
        }
    }

    /// The sheets of regions that lie side by side, and after them those of the states that are folded in them.
    fn regions(&mut self, regions: &[usize]) -> Vec<Sheet> {
        let members = |region: &usize| &self.painter.members[*region];
        let all: Vec<usize> = regions.iter().flat_map(members).copied().collect();
        if all.is_empty() {
            return Vec::new();
        }
        let parts: Vec<(String, Vec<usize>)> = if self.fits(self.opened(&all)) {
            vec![(self.title(regions), all.clone())]
        } else {
            all.iter().for_each(|state| self.fold_too_large(*state));
            regions.iter().flat_map(|region| self.parts(*region)).collect()
        };
        let mut sheets: Vec<Sheet> = (parts.into_iter())
            .map(|(title, vertices)| Sheet { title, vertices: self.opened(&vertices), number: 0 })
            .collect();
        for state in self.opened(&all).intersection(&self.folded).copied().collect::<Vec<_>>() {
            sheets.extend(self.regions(&self.painter.regions_of[state]));
        }
        sheets
    }

    fn fold_too_large(&mut self, state: usize) {
        if self.painter.inside(state).next().is_some() && !self.fits(self.opened(&[state])) {
            self.folded.insert(state);
        }
    }

    /// A region's vertices in the order of flow, as many to a sheet as fit.
    fn parts(&self, region: usize) -> Vec<(String, Vec<usize>)> {
        let mut rest = &self.painter.members[region][..];
        let mut parts = Vec::new();
        while !rest.is_empty() {
            let most = longest(rest.len(), |count| self.fits(self.opened(&rest[..count])));
            // Of the last few places to cut, the one that the fewest arrows cross.
            let ends = (most - most / 4..=most).rev();
            let end = ends
                .min_by_key(|end| if *end == rest.len() { 0 } else { self.crossing(rest, *end) })
                .unwrap_or(most);
            parts.push(rest[..end].to_vec());
            rest = &rest[end..];
        }
        let (title, all) = (self.title(&[region]), parts.len());
        parts.into_iter().zip(1..).map(|(part, number)| (numbered(&title, number, all), part)).collect()
    }

    fn crossing(&self, vertices: &[usize], end: usize) -> usize {
        let (before, after) = (self.opened(&vertices[..end]), self.opened(&vertices[end..]));
        let ends = self.painter.diagram.arrows.iter().flat_map(|it| [(it.from, it.to), (it.to, it.from)]);
        ends.filter(|(one, other)| before.contains(one) && after.contains(other)).count()
    }

    /// The machine, and the states down to these regions. One of several regions adds its own name.
    fn title(&self, regions: &[usize]) -> String {
        let diagram = self.painter.diagram;
        let name = |region: &usize| diagram.regions[*region].name.clone();
        let Some(state) = diagram.regions[regions[0]].state else {
            return regions.iter().map(name).collect::<Vec<_>>().join(", ");
        };
        let siblings = &self.painter.regions_of[state];
        let own = siblings.iter().position(|it| *it == regions[0]).filter(|_| regions.len() < siblings.len());
        let own = own.map(|at| {
            Some(name(&regions[0])).filter(|it| !it.is_empty()).unwrap_or(format!("region {}", at + 1))
        });
        let around = [self.title(&[diagram.vertices[state].region]), diagram.vertices[state].name.clone()];
        around.into_iter().chain(own).collect::<Vec<_>>().join(" › ")
    }

    /// A transition keeps all its arcs, so a place is on every sheet that needs it.
    fn net(&mut self) {
        let Painter { diagram, members, touching, .. } = self.painter;
        let is = |vertex: usize, kind| diagram.vertices[vertex].kind == kind;
        let around = |vertex: &usize| {
            touching[*vertex].iter().flat_map(|it| [diagram.arrows[*it].from, diagram.arrows[*it].to])
        };
        let shown = |anchors: &[usize]| -> BTreeSet<usize> {
            let near: Vec<usize> = anchors.iter().flat_map(around).collect();
            let cases = near.iter().filter(|it| is(**it, Kind::Choice)).flat_map(around);
            anchors.iter().chain(&near).copied().chain(cases).collect()
        };
        let is_anchor = |vertex: &usize| is(*vertex, Kind::Transition) || touching[*vertex].is_empty();
        let anchors: Vec<usize> = members.iter().flatten().copied().filter(is_anchor).collect();
        let mut rest = &anchors[..];
        while !rest.is_empty() {
            let (part, later) = rest.split_at(longest(rest.len(), |count| self.fits(shown(&rest[..count]))));
            self.sheets.push(Sheet { vertices: shown(part), ..Sheet::default() });
            rest = later;
        }
        let all = self.sheets.len();
        for (sheet, number) in self.sheets.iter_mut().zip(1..) {
            sheet.title = numbered(&diagram.regions[0].name, number, all);
        }
    }
}

fn numbered(title: &str, number: usize, all: usize) -> String {
    if all == 1 { title.to_owned() } else { format!("{title}, part {number} of {all}") }
}

/// A count from 1 to `all` that `fits`, or else 1. It is the largest if fewer always fit where more do.
fn longest(all: usize, fits: impl Fn(usize) -> bool) -> usize {
    if all <= MOST_VERTICES && fits(all) {
        return all;
    }
    let (mut good, mut bad) = (1, all.min(MOST_VERTICES + 1));
    while good + 1 < bad {
        // Small trials are quick, so they come first.
        let trial = (4 * good).min(good.midpoint(bad));
        *if fits(trial) { &mut good } else { &mut bad } = trial;
    }
    good
}
