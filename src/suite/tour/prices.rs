//! A lower bound from prices on goals.
//!
//! If no cycle of the map earns more at these prices than it costs, then no suite does, and so each costs
//! at least their sum. A linear program proposes the highest prices that the cycles known so far allow,
//! and a search for negative cycles refutes them or proves them. That search counts in integers, so the
//! bound rests on no rounding. The cycles that hold the prices down are where good tours run.

use std::collections::VecDeque;

use indexmap::IndexMap;
use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, Variable};
use rustc_hash::FxBuildHasher;

use super::Effort;
use super::map::{Map, Tour};

/// Prices are in such parts of a step.
const UNIT: i64 = 1 << 16;
const NO_LINK: u32 = u32::MAX;

/// A cycle's cost, and its goals as often as it meets them, sorted.
type Balance = (u64, Vec<usize>);

pub(super) struct Priced {
    /// No suite costs less.
    pub bound: u64,
    /// Cycles, those with the least loss at the best prices first.
    pub cycles: Vec<Tour>,
}

struct Market<'a> {
    map: &'a Map,
    reset_cost: u64,
    cycles: IndexMap<Balance, Tour, FxBuildHasher>,
    effort: &'a mut Effort,
}

fn loss((cost, goals): &Balance, prices: &[i64]) -> i64 {
    *cost as i64 * UNIT - goals.iter().map(|goal| prices[*goal]).sum::<i64>()
}

/// Lowers the prices of a cycle's goals in proportion, until it earns no more than it costs.
fn level(balance: &Balance, prices: &mut [i64]) {
    let (cost, gain) = (i128::from(balance.0) * i128::from(UNIT), -i128::from(loss(balance, prices)));
    for goal in balance.1.chunk_by(|one, next| one == next).filter(|_| gain > 0).map(|same| same[0]) {
        prices[goal] = (i128::from(prices[goal]) * cost / (cost + gain)) as i64;
    }
}

impl Market<'_> {
    fn balance(&self, cycle: &[usize]) -> Balance {
        let mut goals: Vec<usize> = cycle.iter().flat_map(|link| self.map.meets(*link)).copied().collect();
        goals.sort_unstable();
        (cycle.iter().map(|link| self.map.cost(*link, self.reset_cost)).sum(), goals)
    }

    /// Lowers `prices` until no cycle earns more than it costs, which `potentials` then show.
    /// False if the effort ran out first.
    fn settle(&mut self, prices: &mut [i64], potentials: &mut [i64]) -> bool {
        let map = self.map;
        let mut parents = vec![NO_LINK; map.nodes()];
        let mut queued = vec![true; map.nodes()];
        let mut queue: VecDeque<usize> = (0..map.nodes()).collect();
        let mut weights = self.weights(prices);
        while !queue.is_empty() {
            let mut scanned = 0;
            while let Some(node) = queue.pop_front() {
                queued[node] = false;
                for at in map.out(node) {
                    let link = map.links[at];
                    let potential = potentials[node] + weights[link.label()];
                    if potential < potentials[link.target()] {
                        (potentials[link.target()], parents[link.target()]) = (potential, at as u32);
                        queue.extend(
                            (!std::mem::replace(&mut queued[link.target()], true)).then_some(link.target()),
                        );
                    }
                }
                scanned += map.out(node).len();
                if scanned > map.links.len() / 2 {
                    break;
                }
            }
            if !self.effort.spend(scanned + map.nodes()) {
                return false;
            }
            // Lower prices make no link cheaper, so the nodes that are not queued stay in order.
            for cycle in cycles_among(map, &mut parents) {
                self.effort.spend(10 * cycle.len());
                let balance = self.balance(&cycle);
                level(&balance, prices);
                self.cycles.entry(balance).or_insert(cycle);
            }
            weights = self.weights(prices);
        }
        true
    }

    fn weights(&self, prices: &[i64]) -> Vec<i64> {
        let weight =
            |it: &super::Label| it.steps as i64 * UNIT - it.goals.iter().map(|it| prices[*it]).sum::<i64>();
        let mut weights: Vec<i64> = self.map.labels.iter().map(weight).collect();
        weights[super::RESET] = self.reset_cost as i64 * UNIT;
        weights
    }
}

/// Takes out the cycles that the links in `parents` form.
fn cycles_among(map: &Map, parents: &mut [u32]) -> Vec<Tour> {
    let mut found = Vec::new();
    let mut seen_from = vec![u32::MAX; parents.len()];
    for start in 0..parents.len() {
        let mut node = start;
        while seen_from[node] == u32::MAX && parents[node] != NO_LINK {
            seen_from[node] = start as u32;
            node = map.links[parents[node] as usize].source();
        }
        let mut cycle = Tour::new();
        while seen_from[node] == start as u32 && parents[node] != NO_LINK {
            let link = std::mem::replace(&mut parents[node], NO_LINK) as usize;
            cycle.push(link);
            node = map.links[link].source();
        }
        cycle.reverse();
        found.extend((!cycle.is_empty()).then_some(cycle));
    }
    found
}

/// The linear program, which takes in only the cycles that its prices break.
struct Proposer {
    variables: IndexMap<usize, Variable>,
    solution: Solution,
}

impl Proposer {
    fn new(map: &Map, reset_cost: u64, effort: &Effort) -> Option<Self> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        problem.set_time_limit(effort.time_limit());
        let variable = |(goal, nearest): (usize, Option<(u64, usize)>)| {
            Some((goal, problem.add_var(1.0, (0.0, (nearest?.0 + reset_cost) as f64))))
        };
        let variables = map.nearest().into_iter().enumerate().filter_map(variable).collect();
        Some(Self { variables, solution: problem.solve().ok()?.into_solution().ok()? })
    }

    fn prices(&self, goals: usize) -> Vec<i64> {
        let mut prices = vec![0; goals];
        for (goal, variable) in &self.variables {
            prices[*goal] = (self.solution.var_value_raw(*variable).max(0.0) * UNIT as f64) as i64;
        }
        prices
    }

    fn respecting(mut self, market: &mut Market) -> Option<Self> {
        loop {
            let prices = self.prices(market.map.goals);
            let breach = |it: &Balance| loss(it, &prices) / (it.1.len() as f64).sqrt().max(1.0) as i64;
            let worst = market.cycles.keys().map(|it| (breach(it), it)).min_by_key(|(breach, _)| *breach);
            let Some((_, (cost, goals))) = worst.filter(|(breach, _)| *breach < -8) else {
                return Some(self);
            };
            let term = |same: &[usize]| (self.variables[&same[0]], same.len() as f64);
            let terms: Vec<_> = goals.chunk_by(|one, next| one == next).map(term).collect();
            let solved = self.solution.add_constraint(terms, ComparisonOp::Le, *cost as f64);
            self.solution = solved.ok()?.into_solution().ok()?;
            market.effort.spend(20 * market.cycles.len() + 200 * self.variables.len()).then_some(())?;
        }
    }
}

/// Stops as soon as the bound is `enough`.
pub(super) fn price(map: &Map, reset_cost: u64, enough: u64, effort: &mut Effort) -> Priced {
    let mut market = Market { map, reset_cost, cycles: IndexMap::default(), effort };
    let sum = |prices: &[i64]| prices.iter().sum::<i64>();
    let steps = |units: i64| (units as u64).div_ceil(UNIT as u64);
    let (mut best, mut proof) = (vec![0; map.goals], vec![0; map.nodes()]);
    let mut proposer = Proposer::new(map, reset_cost, market.effort);
    while let Some(current) = proposer.take().filter(|_| steps(sum(&best)) < enough) {
        let proposed = current.prices(map.goals);
        if steps(sum(&best)) >= steps(sum(&proposed) - UNIT / 50) {
            break;
        }
        // The program's prices swing wildly. Half way from proved ones, they are refuted by better cycles.
        let mut prices: Vec<i64> = best.iter().zip(&proposed).map(|(one, other)| (one + other) / 2).collect();
        let (mut potentials, known) = (proof.clone(), market.cycles.len());
        if !market.settle(&mut prices, &mut potentials) {
            break;
        }
        if sum(&prices) > sum(&best) {
            (best, proof) = (prices, potentials);
        } else if market.cycles.len() == known {
            break;
        }
        proposer = current.respecting(&mut market);
    }
    market.cycles.sort_by_cached_key(|balance, _| loss(balance, &best));
    Priced { bound: steps(sum(&best)), cycles: market.cycles.into_values().collect() }
}
