//! Takes states out of a chain, one by one, and leads their edges on.
//!
//! As in the algorithm of Grassmann, Taksar and Heyman, nothing is ever subtracted. So every number
//! keeps its relative accuracy, however far apart the rates are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::chain::Chain;
use crate::san::{Halt, Stop};

const ABSENT: u32 = u32::MAX;
/// The most edges that may come to exist, at 20 bytes each.
const MOST_EDGES: usize = 60_000_000;

pub(super) struct Elimination {
    /// Each names a target at most once.
    rows: Vec<Vec<(u32, f64)>>,
    /// The states that have an edge to each; eliminated ones are left in.
    sources: Vec<Vec<u32>>,
    in_degree: Vec<u32>,
    gone: Vec<bool>,
    /// Where each state stands in the row that is being led on.
    position: Vec<u32>,
    edges: usize,
    /// The entries looked at so far.
    work: u64,
    /// A bound, to first order, on the relative error that rounding has caused in any probability.
    pub rounding: f64,
}

impl Elimination {
    pub(super) fn new(chain: &Chain) -> Self {
        let (mut rows, mut sources) = (Vec::new(), vec![Vec::new(); chain.len()]);
        for state in 0..chain.len() {
            let mut row: Vec<_> = chain.row(state).map(|it| (it.0 as u32, it.1)).collect();
            row.sort_by_key(|(target, _)| *target);
            row.dedup_by(|later, first| {
                first.1 += if first.0 == later.0 { later.1 } else { 0.0 };
                first.0 == later.0
            });
            row.iter().for_each(|(target, _)| sources[*target as usize].push(state as u32));
            rows.push(row);
        }
        let in_degree = sources.iter().map(|list| list.len() as u32).collect();
        let (gone, position) = (vec![false; chain.len()], vec![ABSENT; chain.len()]);
        Self { rows, sources, in_degree, gone, position, edges: chain.edges(), work: 0, rounding: 0.0 }
    }

    pub(super) fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        self.rows[state].iter().map(|(target, rate)| (*target as usize, *rate))
    }

    /// The edges that eliminating it may add.
    fn cost(&self, state: usize) -> u64 {
        u64::from(self.in_degree[state]) * self.rows[state].len() as u64
    }

    /// Eliminates `count` of `states`, cheapest first. For each, `led` is told every source with the
    /// rate of its edge over the state's exit rate.
    ///
    /// Returns false if that takes more than `budget`, or a rate is too small for a float.
    pub(super) fn eliminate(
        &mut self,
        states: impl Iterator<Item = usize>,
        count: usize,
        (budget, stop): (u64, Stop),
        mut led: impl FnMut(usize, usize, f64),
    ) -> Result<bool, Halt> {
        let mut agenda: BinaryHeap<_> = states.map(|state| Reverse((self.cost(state), state))).collect();
        let (mut done, mut polled) = (0, 0);
        while let Some(Reverse((promised, state))) = agenda.pop().filter(|_| done < count) {
            if self.cost(state) > promised {
                agenda.push(Reverse((self.cost(state), state)));
                continue;
            }
            if self.work > budget || self.edges > MOST_EDGES || !self.remove(state, &mut led) {
                return Ok(false);
            }
            done += 1;
            if self.work - polled > 1 << 20 {
                polled = self.work;
                Halt::check(stop)?;
            }
        }
        Ok(true)
    }

    fn remove(&mut self, state: usize, led: &mut impl FnMut(usize, usize, f64)) -> bool {
        let own = std::mem::take(&mut self.rows[state]);
        let exit: f64 = own.iter().map(|(_, rate)| rate).sum();
        if !exit.is_normal() {
            return false;
        }
        self.gone[state] = true;
        for (at, (target, _)) in own.iter().enumerate() {
            self.position[*target as usize] = at as u32;
            self.in_degree[*target as usize] -= 1;
        }
        let mut met = vec![ABSENT; own.len()];
        for source in
            std::mem::take(&mut self.sources[state]).into_iter().filter(|it| !self.gone[*it as usize])
        {
            let row = &mut self.rows[source as usize];
            let Some(at) = row.iter().position(|(target, _)| *target as usize == state) else { continue };
            let share = row.swap_remove(at).1 / exit;
            led(state, source as usize, share);
            for (target, rate) in row.iter_mut() {
                let at = self.position[*target as usize] as usize;
                if let Some((_, onward)) = own.get(at) {
                    (*rate, met[at]) = (*rate + share * onward, source);
                }
            }
            for (&(target, onward), _) in
                own.iter().zip(&met).filter(|(edge, met)| **met != source && edge.0 != source)
            {
                row.push((target, share * onward));
                self.sources[target as usize].push(source);
                self.in_degree[target as usize] += 1;
                self.edges += 1;
            }
            self.work += (row.len() + own.len()) as u64;
            // Each row that changes by a relative amount changes any probability by at most twice that.
            self.rounding += 4.0 * f64::EPSILON;
        }
        self.rounding += own.len() as f64 * f64::EPSILON;
        own.iter().for_each(|(target, _)| self.position[*target as usize] = ABSENT);
        true
    }
}

/// Numbers in proportion to the stationary probabilities of an irreducible chain, with the bound on
/// their relative error. None if that takes more than `budget`.
pub(super) fn stationary(chain: &Chain, budget: u64, stop: Stop) -> Result<Option<(Vec<f64>, f64)>, Halt> {
    /// Above this, all the numbers so far are scaled down.
    const LARGE: f64 = 1e100;
    let (mut elimination, mut shares) = (Elimination::new(chain), Vec::new());
    let note = |state, source, share| shares.push((state as u32, source as u32, share));
    if !elimination.eliminate(0..chain.len(), chain.len() - 1, (budget, stop), note)? {
        return Ok(None);
    }
    let mut weights: Vec<f64> = elimination.gone.iter().map(|gone| f64::from(!gone)).collect();
    for &(state, source, share) in shares.iter().rev() {
        weights[state as usize] += weights[source as usize] * share;
        if weights[state as usize] > LARGE {
            let largest = weights[state as usize];
            weights.iter_mut().for_each(|weight| *weight /= largest);
        }
    }
    Ok(Some((weights, elimination.rounding + (shares.len() + 2 * chain.len()) as f64 * f64::EPSILON)))
}

/// The largest difference between what flows into a state and out of it, relative to their sum.
pub(super) fn residual(chain: &Chain, weights: &[f64]) -> f64 {
    /// Flows below this have lost digits to underflow.
    const NEGLIGIBLE: f64 = 1e-250;
    let mut inflow = vec![0.0; chain.len()];
    for (state, weight) in weights.iter().enumerate() {
        chain.row(state).for_each(|(target, rate)| inflow[target] += weight * rate);
    }
    let imbalance = |state: usize| {
        let outflow = weights[state] * chain.exit_rate(state);
        (inflow[state] - outflow).abs() / (inflow[state] + outflow + NEGLIGIBLE)
    };
    (0..chain.len())
        .map(imbalance)
        .fold(0.0, |worst, it| if it.is_nan() { f64::INFINITY } else { worst.max(it) })
}
