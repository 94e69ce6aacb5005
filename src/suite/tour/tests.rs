//! Holds the planner against a search through every set of goals met.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::*;

/// Some goals are on one link, some on many, and some nodes are no place to end.
fn random_map(seed: u64) -> Map {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (nodes, goals, any_end) = (rng.usize(3..14), rng.usize(1..9), rng.bool());
    let (mut links, mut labels) = (Vec::new(), vec![Label::default()]);
    for node in 0..nodes {
        for _ in 0..rng.usize(1..4) {
            let met = (0..goals).filter(|_| rng.usize(..goals + 2) == 0).collect();
            links.push(Link::new(node, rng.usize(1..nodes), labels.len(), 0));
            labels.push(Label {
                steps: if node == ROOT { 0 } else { [1, 1, 1, 1, 2, 0][rng.usize(..6)] },
                goals: met,
            });
        }
        links.extend((node != ROOT && (any_end || rng.bool())).then(|| Link::new(node, ROOT, RESET, 0)));
    }
    Map::new(nodes, links, labels, goals)
}

fn met(map: &Map, links: impl Iterator<Item = usize>) -> u32 {
    links.flat_map(|link| map.meets(link)).fold(0, |set, goal| set | 1 << goal)
}

/// The least cost of a suite that meets all that any can.
fn optimum(map: &Map, reset_cost: u64) -> u64 {
    let all = met(map, 0..map.links.len());
    let (mut heap, mut seen) = (BinaryHeap::from([Reverse((0, ROOT, 0))]), HashSet::new());
    while let Some(Reverse((cost, node, set))) = heap.pop() {
        if node == ROOT && set == all {
            return cost;
        }
        for link in map.out(node).filter(|_| !seen.contains(&(node, set))) {
            let set = set | met(map, [link].into_iter());
            heap.push(Reverse((cost + map.cost(link, reset_cost), map.links[link].target(), set)));
        }
        seen.insert((node, set));
    }
    unreachable!("every link lies on a scenario")
}

#[track_caller]
fn assert_walkable(map: &Map, tours: &[Tour]) {
    for tour in tours {
        for (at, link) in tour.iter().enumerate() {
            assert_eq!(map.links[*link].source(), map.end_of(&tour[..at]));
        }
        assert!(map.reset_at(map.end_of(tour)).is_some());
    }
}

#[test]
fn small_maps_get_the_optimum_and_its_proof() {
    let mut beat_greedy = 0;
    for (seed, reset_cost) in (0..600).zip([0, 0, 3].into_iter().cycle()) {
        let (map, terms) = (random_map(seed), Terms::new(reset_cost, None, None));
        let tours = plan(&mut random_map(seed), &[true; 9], terms);
        assert_walkable(&map, &tours);
        assert_eq!(met(&map, tours.iter().flatten().copied()), met(&map, 0..map.links.len()), "seed {seed}");
        let cost = map.total(&tours, terms.reset_cost);
        assert_eq!(cost, optimum(&map, terms.reset_cost), "seed {seed}");
        assert_eq!(
            lower_bound(&mut random_map(seed), &[true; 9], cost, None),
            optimum(&map, 0),
            "seed {seed}"
        );
        beat_greedy +=
            usize::from(cost < map.total(&greedy::tours(&map, terms, map.present()), terms.reset_cost));
    }
    assert!(beat_greedy > 30, "{beat_greedy}");
}

#[test]
fn prices_never_bound_above_the_optimum_and_often_reach_it() {
    let mut tight = 0;
    for seed in 0..300 {
        let mut map = random_map(seed);
        map.narrow(&[true; 9]);
        let mut effort = Effort::of(&map, Terms::new(2, None, None));
        let (bound, least) = (prices::price(&map, 2, u64::MAX, &mut effort).bound, optimum(&map, 2));
        assert!(bound <= least, "seed {seed}: {bound} > {least}");
        tight += usize::from(bound == least && least > 4);
    }
    assert!(tight > 20, "{tight}");
}

#[test]
fn no_scenario_is_longer_than_allowed_and_all_that_fits_is_met() {
    for (seed, most) in (0..300).zip((1..7).cycle()) {
        let map = random_map(seed);
        let tours = plan(&mut random_map(seed), &[true; 9], Terms::new(1, Some(most), None));
        assert_walkable(&map, &tours);
        assert!(tours.iter().all(|tour| map.length(tour) <= most as u64), "seed {seed}");
        let nearest = map.nearest().into_iter().enumerate();
        let fitting = nearest.filter(|(_, way)| way.is_some_and(|(steps, _)| steps <= most as u64));
        let fitting = fitting.fold(0, |set, (goal, _)| set | 1 << goal);
        assert_eq!(met(&map, tours.iter().flatten().copied()), fitting, "seed {seed}");
    }
}
