//! Tours that take some required links: a circulation, joined to the root and walked end to end.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Terms;
use super::flow::circulation;
use super::map::{Inward, Link, Map, ROOT, Tour};

/// The links that are taken, sorted, each with how often.
pub(super) type Counts = Vec<(usize, u32)>;

pub(super) fn counts(flow: &[u32]) -> Counts {
    flow.iter().copied().enumerate().filter(|(_, count)| *count > 0).collect()
}

/// The nodes of each part that `links` hold together, that of the root first.
pub(super) fn parts(map: &Map, links: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut nodes = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::from_iter([ROOT]);
    let ends =
        |link: usize| [Link::source, Link::target].map(|end| nodes.insert_full(end(map.links[link])).0);
    let ends: Vec<[usize; 2]> = links.map(ends).collect();
    let mut joined = UnionFind::new(nodes.len());
    ends.into_iter().for_each(|[source, target]| _ = joined.union(source, target));
    let mut parts = indexmap::IndexMap::<usize, Vec<usize>>::new();
    nodes.iter().enumerate().for_each(|(at, node)| parts.entry(joined.find(at)).or_default().push(*node));
    parts.into_values().collect()
}

/// The cheapest tours, if the cheapest circulation hangs together. Else each stray part gets a shortest
/// way to it, which may cost more than need be.
pub(super) fn tours(map: &Map, inward: &Inward, mut required: Vec<usize>, reset_cost: u64) -> Vec<Tour> {
    loop {
        let taken = counts(&circulation(map, inward, &required, reset_cost));
        let mut parts = parts(map, taken.iter().map(|(link, _)| *link));
        if parts.len() == 1 {
            return walk(map, &taken);
        }
        let ways = map.spread(parts.swap_remove(0), |node| map.out(node), Link::target);
        let entrances = parts.iter().filter_map(|part| part.iter().min_by_key(|node| ways[**node].0));
        // All that is taken stays, so that the next circulation cannot fall apart again.
        required = taken.iter().map(|(link, _)| *link).collect();
        required.extend(entrances.flat_map(|node| map.way_to(&ways, *node)));
        required.sort_unstable();
        required.dedup();
    }
}

/// An Euler circuit from the root, cut at its resets.
pub(super) fn walk(map: &Map, taken: &Counts) -> Vec<Tour> {
    let mut left: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for (link, count) in taken.iter().rev() {
        left.entry(map.links[*link].source())
            .or_default()
            .extend(std::iter::repeat_n(*link, *count as usize));
    }
    let (mut path, mut circuit) = (Tour::new(), Tour::new());
    loop {
        match left.get_mut(&map.end_of(&path)).and_then(Vec::pop) {
            Some(link) => path.push(link),
            None if path.is_empty() => break,
            None => circuit.extend(path.pop()),
        }
    }
    circuit.reverse();
    circuit
        .split(|link| map.links[*link].is_reset())
        .filter(|tour| !tour.is_empty())
        .map(<[_]>::to_vec)
        .collect()
}

/// Few links of `tours` that meet all their goals. Where several would do, `rng` chooses.
pub(super) fn essential(map: &Map, tours: &[Tour], rng: &mut fastrand::Rng) -> Vec<usize> {
    let mut links: Vec<usize> =
        tours.iter().flatten().copied().filter(|it| !map.meets(*it).is_empty()).collect();
    links.sort_unstable();
    links.dedup();
    rng.shuffle(&mut links);
    let mut counts = vec![0; map.goals];
    links.iter().flat_map(|link| map.meets(*link)).for_each(|goal| counts[*goal] += 1);
    links.retain(|link| {
        let spare = map.meets(*link).iter().all(|goal| counts[*goal] > 1);
        map.meets(*link).iter().for_each(|goal| counts[*goal] -= i32::from(spare));
        !spare
    });
    links
}

/// Cuts the tours that are too long into scenarios that take the `needed` links. Each starts by a
/// shortest way and follows its tour as far as it may. A link that fits no scenario is left out.
pub(super) fn split(map: &Map, terms: Terms, tours: Vec<Tour>, needed: &[usize]) -> Vec<Tour> {
    let (mut fitting, long): (Vec<Tour>, Vec<Tour>) =
        tours.into_iter().partition(|tour| map.length(tour) <= terms.max_length);
    let mut needed: FxHashSet<usize> = needed.iter().copied().collect();
    fitting.iter().flatten().for_each(|link| _ = needed.remove(link));
    for tour in long {
        let mut rest = &tour[..];
        while let Some(first) = rest.iter().position(|link| needed.contains(link)) {
            rest = &rest[first..];
            let lead = map.way_to(&map.from_root, map.links[rest[0]].source());
            let mut length = map.length(&lead);
            let fits = rest.iter().take_while(|link| {
                length += map.steps(**link);
                length + map.to_end[map.links[**link].target()].0 <= terms.max_length
            });
            let last = fits.enumerate().filter(|(_, link)| needed.contains(link)).last().map(|(at, _)| at);
            if let Some(last) = last {
                let scenario = [&lead, &rest[..=last], &map.way_out(map.end_of(&rest[..=last]))].concat();
                scenario.iter().for_each(|link| _ = needed.remove(link));
                fitting.push(scenario);
            }
            rest = &rest[last.unwrap_or(0) + 1..];
        }
    }
    fitting
}
