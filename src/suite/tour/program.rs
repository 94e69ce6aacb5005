//! The integer program that chooses where each goal is met: how often to take each link.
//!
//! It is solved by branch and cut. The cuts forbid cycles that no scenario leads to.

use indexmap::IndexMap;
use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, Variable};
use rustc_hash::FxHashSet;

use super::Effort;
use super::map::{Map, ROOT};
use super::postman::{Counts, parts};

const TOLERANCE: f64 = 1e-6;
/// Adding a condition takes about as long as so many pivots.
const PIVOTS_TO_BEGIN: usize = 20;

pub(super) struct Chosen {
    /// The best circulation found that beats the given cost.
    pub taken: Option<Counts>,
    /// No suite on these links costs less.
    pub bound: u64,
}

/// That a sum of variables is at least, or at most, a number.
type Condition = (Vec<Variable>, ComparisonOp, f64);

#[derive(Clone)]
struct Solved {
    solution: Solution,
    /// About how many coefficients its program has, which is what a pivot costs.
    size: usize,
}

struct Program<'a> {
    map: &'a Map,
    variables: IndexMap<usize, Variable>,
    /// The links that meet each goal.
    links_of: Vec<Vec<usize>>,
    effort: &'a mut Effort,
}

fn whole(objective: f64) -> u64 {
    (objective - 1e-4).ceil().max(0.0) as u64
}

impl Program<'_> {
    fn relaxation(&mut self, links: &[usize], reset_cost: u64) -> Option<Solved> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        problem.set_time_limit(self.effort.time_limit());
        let mut balances: IndexMap<usize, Vec<(Variable, f64)>> = IndexMap::new();
        for &at in links {
            let link = self.map.links[at];
            let variable = problem.add_var(self.map.cost(at, reset_cost) as f64, (0.0, f64::INFINITY));
            self.variables.insert(at, variable);
            self.map.meets(at).iter().for_each(|goal| self.links_of[*goal].push(at));
            if link.source() != link.target() {
                balances.entry(link.source()).or_default().push((variable, -1.0));
                balances.entry(link.target()).or_default().push((variable, 1.0));
            }
        }
        // The root's balance follows from the others.
        for (_, terms) in balances.into_iter().filter(|(node, _)| *node != ROOT) {
            problem.add_constraint(terms, ComparisonOp::Eq, 0.0);
        }
        for links in self.links_of.iter().filter(|links| !links.is_empty()) {
            problem.add_constraint(
                links.iter().map(|link| (self.variables[link], 1.0)),
                ComparisonOp::Ge,
                1.0,
            );
        }
        let size = 2 * links.len() + self.links_of.iter().map(Vec::len).sum::<usize>();
        Some(Solved { solution: problem.solve().ok()?.into_solution().ok()?, size })
    }

    /// Inside the option, none if the condition cannot be met.
    fn with(
        &mut self,
        Solved { solution, size }: Solved,
        (sum, relation, limit): Condition,
    ) -> Option<Option<Solved>> {
        let (size, before) = (size + sum.len(), solution.stats().lp_iterations);
        self.effort.spend(PIVOTS_TO_BEGIN * size).then_some(())?;
        match solution.add_constraint(sum.into_iter().map(|it| (it, 1.0)), relation, limit) {
            Ok(outcome) => {
                self.effort.spend(outcome.stats().lp_iterations.saturating_sub(before) as usize * size);
                Some(Some(Solved { solution: outcome.into_solution().ok()?, size }))
            }
            Err(microlp::Error::Infeasible) => Some(None),
            Err(_) => None,
        }
    }

    /// A scenario meets `goal` outside a set of nodes without the root, or else it enters that set.
    fn cut(&self, goal: usize, inside: impl Fn(usize) -> bool) -> Condition {
        let counted = self.variables.iter().filter(|(at, _)| {
            let link = self.map.links[**at];
            !inside(link.source()) && (inside(link.target()) || self.map.meets(**at).contains(&goal))
        });
        (counted.map(|(_, variable)| *variable).collect(), ComparisonOp::Ge, 1.0)
    }

    /// Conditions that every suite meets, and that the stray parts of this flow break.
    fn cuts(&self, flow: &IndexMap<usize, f64>) -> Vec<Condition> {
        let parts = parts(self.map, flow.keys().copied());
        let parts: Vec<FxHashSet<usize>> = parts.iter().map(|part| part.iter().copied().collect()).collect();
        let source = |link: &usize| self.map.links[*link].source();
        let outside = |goal: usize, inside: &dyn Fn(usize) -> bool| -> f64 {
            self.links_of[goal].iter().filter(|it| !inside(source(it))).filter_map(|it| flow.get(it)).sum()
        };
        let mut cuts = Vec::new();
        for part in &parts[1..] {
            let goals =
                flow.keys().filter(|it| part.contains(&source(it))).flat_map(|it| self.map.meets(*it));
            let stray = |node: usize| !parts[0].contains(&node);
            let rarest = goals.filter(|goal| outside(**goal, &stray) < 1.0 - TOLERANCE);
            let Some(&goal) = rarest.min_by_key(|goal| self.links_of[**goal].len()) else { continue };
            cuts.push(self.cut(goal, stray));
            if outside(goal, &|node| part.contains(&node)) < 1.0 - TOLERANCE {
                cuts.push(self.cut(goal, |node| part.contains(&node)));
            }
        }
        cuts
    }

    /// The link to branch on: of those with goals if there is one, the nearest to a whole number above.
    fn fractional(&self, flow: &IndexMap<usize, f64>) -> Option<(Variable, f64)> {
        let split = flow.iter().filter(|(_, value)| (*value - value.round()).abs() > TOLERANCE);
        let rank = |(link, value): &(&usize, &f64)| {
            (!self.map.meets(**link).is_empty(), (value.fract() * 1e3) as u32)
        };
        split.max_by_key(rank).map(|(link, value)| (self.variables[link], *value))
    }
}

/// Looks among `links` for a suite that costs less than `known`, and no further than to `least`.
pub(super) fn choose(
    map: &Map,
    links: &[usize],
    reset_cost: u64,
    (least, mut known): (u64, u64),
    effort: &mut Effort,
) -> Chosen {
    let mut program =
        Program { map, variables: IndexMap::new(), links_of: vec![Vec::new(); map.goals], effort };
    let Some(root) = program.relaxation(links, reset_cost) else { return Chosen { taken: None, bound: 0 } };
    let mut taken = None;
    // Each holds a solved program, and the conditions yet to add to it.
    let mut pending: Vec<(Solved, Vec<Condition>)> = vec![(root, Vec::new())];
    let mut abandoned = u64::MAX;
    while let Some((solved, mut conditions)) = pending.pop() {
        let bound = whole(solved.solution.objective()).max(least);
        if bound >= known {
            continue;
        }
        if let Some(condition) = conditions.pop() {
            match program.with(solved, condition) {
                Some(solved) => pending.extend(solved.map(|solved| (solved, conditions))),
                None => abandoned = abandoned.min(bound),
            }
            continue;
        }
        let values = program.variables.iter().map(|(link, it)| (*link, solved.solution.var_value_raw(*it)));
        let flow: IndexMap<usize, f64> = values.filter(|(_, value)| *value > TOLERANCE).collect();
        let cuts = program.cuts(&flow);
        if !cuts.is_empty() {
            pending.push((solved, cuts));
        } else if let Some((variable, value)) = program.fractional(&flow) {
            pending.push((solved.clone(), vec![(vec![variable], ComparisonOp::Le, value.floor())]));
            pending.push((solved, vec![(vec![variable], ComparisonOp::Ge, value.ceil())]));
        } else {
            // A part that is still stray meets no goal of its own, and the walk leaves it out.
            known = solved.solution.objective().round() as u64;
            taken = Some(flow.into_iter().map(|(link, value)| (link, value.round() as u32)).collect());
        }
    }
    Chosen { taken, bound: known.min(abandoned) }
}
