//! First tours: each goes to the farthest open goal, and then on to the nearest for as long as that is
//! cheaper than a new scenario.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Terms;
use super::map::{Map, Tour, Way};

/// Of a link that meets open goals: the steps to its end, whether it leads away, and how many it meets.
type Rank = (u64, bool, Reverse<usize>);

/// Shortest ways from one node. Stamps spare clearing the table for each search.
struct Onward<'a> {
    map: &'a Map,
    ways: Vec<Way>,
    stamps: Vec<u32>,
    stamp: u32,
}

impl Onward<'_> {
    /// The links to the nearest open goal within `worth` steps, from which an end is in reach with `left`.
    fn search(&mut self, start: usize, open: &[bool], worth: u64, left: u64) -> Option<Tour> {
        let map = self.map;
        self.stamp += 1;
        (self.ways[start], self.stamps[start]) = ((0, u32::MAX), self.stamp);
        let mut heap = BinaryHeap::from([Reverse((0, start))]);
        let mut best: Option<(Rank, usize)> = None;
        while let Some(Reverse((steps, node))) = heap.pop() {
            if steps >= best.map_or(worth, |((known, ..), _)| known).max(1) {
                break;
            }
            for link in map.out(node).filter(|link| !map.links[*link].is_reset()) {
                let (steps, next) = (steps + map.steps(link), map.links[link].target());
                if steps + map.to_end[next].0 > left {
                    continue;
                }
                let gain = map.meets(link).iter().filter(|goal| open[**goal]).count();
                // A loop leaves every other goal as near as it was.
                let rank = (steps, next != node, Reverse(gain));
                if gain > 0 && best.is_none_or(|(known, _)| rank < known) {
                    best = Some((rank, link));
                }
                if self.stamps[next] != self.stamp || steps < self.ways[next].0 {
                    (self.ways[next], self.stamps[next]) = ((steps, link as u32), self.stamp);
                    heap.push(Reverse((steps, next)));
                }
            }
        }
        let (_, link) = best?;
        Some([map.way_to(&self.ways, map.links[link].source()), vec![link]].concat())
    }
}

/// Tours that meet the `open` goals, each of which some scenario within the terms must meet.
pub(super) fn tours(map: &Map, terms: Terms, mut open: Vec<bool>) -> Vec<Tour> {
    let nearest = map.nearest().into_iter().enumerate();
    let mut goals: Vec<_> =
        nearest.filter_map(|(goal, way)| Some((goal, way.filter(|_| open[goal])?))).collect();
    goals.sort_by_key(|(_, (steps, _))| Reverse(*steps));
    let mut onward = Onward { map, ways: vec![(0, 0); map.nodes()], stamps: vec![0; map.nodes()], stamp: 0 };
    let close = |open: &mut Vec<bool>, links: &[usize]| {
        links.iter().flat_map(|link| map.meets(*link)).for_each(|goal| open[*goal] = false)
    };
    let mut farthest = goals.iter().peekable();
    let mut tours = Vec::new();
    for (goal, (_, link)) in &goals {
        if !open[*goal] {
            continue;
        }
        let (mut tour, mut length) = (Tour::new(), 0);
        let mut leg = Some([map.way_to(&map.from_root, map.links[*link].source()), vec![*link]].concat());
        while let Some(links) = leg {
            close(&mut open, &links);
            length += map.length(&links);
            tour.extend(links);
            while farthest.next_if(|(goal, _)| !open[*goal]).is_some() {}
            leg = farthest.peek().and_then(|(_, (afresh, _))| {
                onward.search(map.end_of(&tour), &open, afresh + terms.reset_cost, terms.max_length - length)
            });
        }
        let ending = map.way_out(map.end_of(&tour));
        close(&mut open, &ending);
        tours.push([tour, ending].concat());
    }
    tours
}

/// Adds the goals that `tours` miss: by a loop where they pass one, and else by new tours.
pub(super) fn complete(map: &Map, terms: Terms, mut tours: Vec<Tour>) -> Vec<Tour> {
    let mut open = map.present();
    tours.iter().flatten().flat_map(|link| map.meets(*link)).for_each(|goal| open[*goal] = false);
    if !open.contains(&true) {
        return tours;
    }
    for tour in &mut tours {
        let mut length = map.length(tour);
        for link in std::mem::take(tour) {
            tour.push(link);
            let node = map.links[link].target();
            for stay in map.out(node).filter(|stay| map.links[*stay].target() == node) {
                if map.meets(stay).iter().any(|goal| open[*goal])
                    && length + map.steps(stay) <= terms.max_length
                {
                    map.meets(stay).iter().for_each(|goal| open[*goal] = false);
                    length += map.steps(stay);
                    tour.push(stay);
                }
            }
        }
    }
    tours.extend(self::tours(map, terms, open));
    tours
}
