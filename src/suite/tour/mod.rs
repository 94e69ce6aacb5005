//! The shortest tours that meet a map's goals, and how short any can be.
//!
//! Greedy tours come first. Min-cost flow then finds the best ways between the links at which they meet
//! their goals, which is the optimum if each goal has only one. Otherwise prices on the goals give a bound
//! and a few promising cycles, among whose links an integer program chooses anew.

mod flow;
mod greedy;
mod map;
mod postman;
mod prices;
mod program;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use indexmap::IndexSet;

use crate::reach::microlp::guarded;
use map::Inward;
pub(crate) use map::{Label, Link, Map, RESET, ROOT, Tour};

/// In links.
const SMALL_MAP: usize = 50_000;
/// About how often a min-cost flow, and the search for prices, look at each link.
const FLOW_PASSES: usize = 10;
const PRICE_PASSES: usize = 100;
/// On a map with more links either takes many minutes, so the greedy tours stay.
const HUGE_MAP: usize = 4_000_000;
/// The most links in one integer program.
const PROGRAM_LINKS: usize = 2500;
/// The sizes of the parts of a larger map that get one each, in turn, round after round.
const CORES: [usize; 4] = [1600, 1900, 2200, 2500];
/// A map gets the least number of them, and one more for so many links, up to the greatest.
const TURNS: (usize, usize, usize) = (6, 20_000, 40);
/// For each, in pivots times coefficients.
const PROGRAM_WORK: usize = 40_000_000;
/// With more goals than this, those that only loops meet are added afterwards, and with more left
/// there is no linear program.
const MANY_GOALS: usize = 600;
const MOST_GOALS: usize = 2500;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Terms {
    reset_cost: u64,
    max_length: u64,
    pub deadline: Option<Instant>,
}

impl Terms {
    pub(crate) fn new(reset_cost: usize, max_length: Option<usize>, deadline: Option<Instant>) -> Self {
        // Beyond this a reset outweighs any suite anyway, and sums of costs stay far from overflowing.
        let reset_cost = (reset_cost as u64).min(1 << 24);
        Self {
            reset_cost,
            max_length: max_length.map_or(map::FAR, |most| map::FAR.min(most as u64)),
            deadline,
        }
    }
}

/// What an improvement may still take, in links looked at. It is a count, so that results repeat.
struct Effort {
    work: usize,
    deadline: Option<Instant>,
}

impl Effort {
    /// Few goals leave little to gain, so on a large map they get less than its search has taken.
    fn of(map: &Map, terms: Terms) -> Self {
        let goals = map.present().into_iter().filter(|present| *present).count();
        let least = if map.links.len() <= SMALL_MAP { 10_000_000 } else { 0 };
        let work =
            (goals.saturating_pow(4) / 250_000).saturating_mul(map.links.len()).clamp(least, 2_000_000_000);
        Self { work, deadline: terms.deadline }
    }

    fn allows(&self, passes: usize, map: &Map) -> bool {
        self.work >= passes * map.links.len()
    }

    /// For one call of the solver, which has no other limit. Programs are kept so small that only a
    /// solver that is stuck meets it.
    fn time_limit(&self) -> Duration {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        left.unwrap_or(Duration::MAX).min(Duration::from_secs(20))
    }

    fn spend(&mut self, work: usize) -> bool {
        self.work = self.work.saturating_sub(work);
        self.work > 0 && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
    }
}

struct Planner<'a> {
    map: &'a mut Map,
    terms: Terms,
    tours: Vec<Tour>,
    /// The cost of some suite that was found elsewhere.
    known: u64,
    /// No suite for the same goals costs less, its resets included.
    bound: u64,
    rng: fastrand::Rng,
}

/// Plans for the `wanted` goals that some scenario within the terms can meet. It narrows the map's labels.
pub(crate) fn plan(map: &mut Map, wanted: &[bool], terms: Terms) -> Vec<Tour> {
    let mut planner = Planner::new(map, wanted, terms);
    planner.improve(true);
    planner.tours
}

/// A number of steps that every suite for the `wanted` goals needs. `known` is enough for one.
pub(crate) fn lower_bound(map: &mut Map, wanted: &[bool], known: u64, deadline: Option<Instant>) -> u64 {
    let mut planner = Planner { known, ..Planner::new(map, wanted, Terms::new(0, None, deadline)) };
    planner.improve(false);
    planner.bound
}

impl<'a> Planner<'a> {
    fn new(map: &'a mut Map, wanted: &[bool], terms: Terms) -> Self {
        let lengths = map.nearest().into_iter().zip(wanted);
        let lengths: Vec<Option<u64>> = lengths
            .map(|(way, wanted)| way.map(|(steps, _)| steps).filter(|it| *wanted && *it <= terms.max_length))
            .collect();
        map.narrow(&lengths.iter().map(Option::is_some).collect::<Vec<_>>());
        let farthest = lengths.iter().flatten().max().map_or(0, |steps| steps + terms.reset_cost);
        let (tours, bound) = (greedy::tours(map, terms, map.present()), farthest.max(apart(map)));
        Self { map, terms, tours, known: u64::MAX, bound, rng: fastrand::Rng::with_seed(0) }
    }

    fn cost(&self) -> u64 {
        self.map.total(&self.tours, self.terms.reset_cost).min(self.known)
    }

    fn is_done(&self) -> bool {
        self.cost() <= self.bound || self.terms.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Takes `tours`, made whole and to fit, if they are no worse.
    fn offer(&mut self, tours: Vec<Tour>) {
        let needed = postman::essential(self.map, &tours, &mut self.rng);
        let tours =
            greedy::complete(self.map, self.terms, postman::split(self.map, self.terms, tours, &needed));
        if (self.map.total(&tours, self.terms.reset_cost), tours.len()) <= (self.cost(), self.tours.len()) {
            self.tours = tours;
        }
    }

    /// Keeps where the tours meet their goals, and finds the best ways between, until that stops helping.
    fn reroute(&mut self, inward: &Inward) {
        let mut effort = Effort::of(self.map, self.terms);
        for _ in 0..8 {
            let (before, required) = (self.cost(), postman::essential(self.map, &self.tours, &mut self.rng));
            self.offer(postman::tours(self.map, inward, required, self.terms.reset_cost));
            if self.cost() == before
                || self.is_done()
                || !effort.spend(2 * FLOW_PASSES * self.map.links.len())
            {
                break;
            }
        }
    }

    /// With `for_tours` it also does what cannot raise the bound.
    fn improve(&mut self, for_tours: bool) {
        let effort = Effort::of(self.map, self.terms);
        if self.is_done() || !effort.allows(FLOW_PASSES, self.map) || self.map.links.len() > HUGE_MAP {
            return;
        }
        let (inward, reset_cost, forced) = (self.map.inward(), self.terms.reset_cost, forced(self.map));
        if forced.len() > 1 {
            let taken = postman::counts(&flow::circulation(self.map, &inward, &forced, reset_cost));
            let cost = taken.iter().map(|(link, count)| self.map.cost(*link, reset_cost) * u64::from(*count));
            self.bound = self.bound.max(cost.sum());
            self.offer(postman::walk(self.map, &taken));
        }
        if for_tours && !self.is_done() {
            self.reroute(&inward);
        }
        if self.is_done() || !effort.allows(PRICE_PASSES, self.map) {
            return;
        }
        let mut labels = self.map.labels.clone();
        let aside = set_loops_aside(self.map);
        if self.map.present().into_iter().filter(|present| *present).count() <= MOST_GOALS {
            self.choose(aside, effort, for_tours, &mut |planner, tours| {
                std::mem::swap(&mut planner.map.labels, &mut labels);
                planner.offer(tours);
                planner.reroute(&inward);
                std::mem::swap(&mut planner.map.labels, &mut labels);
            });
        }
        self.map.labels = labels;
    }

    /// Raises the bound by the linear programs, and hands `adopt` the better tours that they find.
    /// The goals that are set `aside` cost that much.
    fn choose(
        &mut self,
        aside: u64,
        mut effort: Effort,
        for_tours: bool,
        adopt: &mut dyn FnMut(&mut Self, Vec<Tour>),
    ) {
        let (reset_cost, deadline) = (self.terms.reset_cost, self.terms.deadline);
        let mut solve = |planner: &mut Self, links: &[usize], work: usize| {
            let (range, mut effort) =
                ((planner.bound.saturating_sub(aside), planner.cost() - aside), Effort { work, deadline });
            let chosen = guarded(|| program::choose(planner.map, links, reset_cost, range, &mut effort))?;
            if let Some(taken) = chosen.taken.as_ref().filter(|_| for_tours) {
                adopt(planner, postman::walk(planner.map, taken));
            }
            Some(chosen)
        };
        if self.map.links.len() <= PROGRAM_LINKS {
            let chosen = solve(self, &Vec::from_iter(0..self.map.links.len()), 2 * PROGRAM_WORK);
            self.bound = self.bound.max(chosen.map_or(0, |chosen| chosen.bound + aside));
            return;
        }
        let Some(priced) = guarded(|| prices::price(self.map, reset_cost, self.cost() - aside, &mut effort))
        else {
            return;
        };
        self.bound = self.bound.max(priced.bound + aside);
        let turns = if for_tours { (TURNS.0 + self.map.links.len() / TURNS.1).min(TURNS.2) } else { 0 };
        for size in CORES.into_iter().cycle().take(turns) {
            let links = self.core(&priced.cycles, size);
            if self.is_done() || links.len() > PROGRAM_LINKS {
                break;
            }
            // A core that is short of its size has every cycle, so without better tours the next is the same.
            if solve(self, &links, PROGRAM_WORK)
                .is_none_or(|chosen| chosen.taken.is_none() && links.len() < size)
            {
                break;
            }
        }
    }

    /// About `size` links to choose among: those of the tours, those of some promising `cycles` with a
    /// way to each and away from it, and what else joins their nodes.
    fn core(&mut self, cycles: &[Tour], size: usize) -> Vec<usize> {
        let map = &*self.map;
        let closed = |tour: &[usize]| [tour, map.reset_at(map.end_of(tour)).as_slice()].concat();
        let mut links: IndexSet<usize> = self.tours.iter().flat_map(|tour| closed(tour)).collect();
        let mut nodes: IndexSet<usize> = links.iter().map(|link| map.links[*link].source()).collect();
        let mut order: Vec<(usize, &Tour)> =
            cycles.iter().zip(1..).map(|(it, at)| (self.rng.usize(..at + 50), it)).collect();
        order.sort_unstable();
        let mut between = Vec::new();
        for (_, cycle) in order {
            let mut whole = cycle.clone();
            if !cycle.iter().any(|link| nodes.contains(&map.links[*link].source())) {
                let node = map.end_of(cycle);
                whole.extend(closed(&[map.way_to(&map.from_root, node), map.way_out(node)].concat()));
            }
            nodes.extend(whole.iter().map(|link| map.links[*link].source()));
            links.extend(whole);
            between = nodes.iter().flat_map(|node| map.out(*node)).collect();
            between.retain(|link| nodes.contains(&map.links[*link].target()) && !links.contains(link));
            if links.len() + between.len() >= size {
                break;
            }
        }
        self.rng.shuffle(&mut between);
        between.truncate(size.saturating_sub(links.len()));
        links.into_iter().chain(between).collect()
    }
}

/// The links that alone meet some goal.
fn forced(map: &Map) -> Vec<usize> {
    let mut counts = vec![0; map.goals];
    for (label, count) in map.labels.iter().zip(map.census()) {
        label.goals.iter().for_each(|goal| counts[*goal] += count);
    }
    (0..map.links.len()).filter(|link| map.meets(*link).iter().any(|goal| counts[*goal] == 1)).collect()
}

/// The steps for a set of goals of which no link meets two.
fn apart(map: &Map) -> u64 {
    let mut labels_of: Vec<Vec<usize>> = vec![Vec::new(); map.goals];
    for (at, label) in map.labels.iter().enumerate() {
        label.goals.iter().for_each(|goal| labels_of[*goal].push(at));
    }
    labels_of.sort_by_key(Vec::len);
    let mut used = vec![false; map.labels.len()];
    let mut steps = 0;
    for labels in labels_of {
        let least =
            labels.iter().map(|at| if used[*at] { 0 } else { map.labels[*at].steps }).min().unwrap_or(0);
        labels.iter().for_each(|at| used[*at] |= least > 0);
        steps += least;
    }
    steps
}

/// If there are many goals, takes out those that only loops with no other goal meet, and gives their steps.
fn set_loops_aside(map: &mut Map) -> u64 {
    let mut loose = map.present();
    if loose.iter().filter(|present| **present).count() <= MANY_GOALS {
        return 0;
    }
    let mut steps = vec![u64::MAX; map.goals];
    for (at, link) in map.links.iter().enumerate() {
        for goal in map.meets(at) {
            loose[*goal] &= link.source() == link.target() && map.meets(at).len() == 1;
            steps[*goal] = steps[*goal].min(map.steps(at));
        }
    }
    map.labels.iter_mut().for_each(|label| label.goals.retain(|goal| !loose[*goal]));
    (0..map.goals).filter(|goal| loose[*goal]).map(|goal| steps[goal]).sum()
}
