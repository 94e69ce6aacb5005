//! The analysis of one type of transaction: its graph, its tree, and what they show.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::report::{CombinationFound, Curve, Reliability, ViolationFound, vector_text};
use crate::cluster::Shard;
use crate::diagnostic::Diagnostic;
use crate::faults::diagram::{Diagram, Fate, Fork, Subtree};
use crate::faults::graph::{Explorer, Ties};
use crate::faults::polynomial::Polynomial;
use crate::faults::tree::Tree;
use crate::faults::walk::{Budget, Combination, Violation};
use crate::faults::{System, Verdict};
use crate::suite::{FORMAT, Goal, GoalStatus, Scenario, Suite, Summary};

/// The tree is dealt out at its first level with so many mutants: enough to even out the shards' loads.
fn width(shards: usize) -> usize {
    if shards == 1 { 1 } else { 16 * shards }
}

/// The subtrees that one shard has grown.
#[derive(Serialize, Deserialize)]
pub(crate) struct Share {
    forks: Vec<Fork>,
    subtrees: Vec<Subtree>,
    limit: Option<String>,
}

pub(super) struct Analysis<'a> {
    pub system: &'a System,
    explorer: Explorer<'a>,
    depth: u16,
    budget: Budget,
    pool: rayon::ThreadPool,
    violations: Vec<Violation>,
    graph_limit: Option<String>,
    tree_limit: Option<String>,
    pub diagram: Diagram,
    pub root: Subtree,
}

impl<'a> Analysis<'a> {
    /// Builds as much of the graph as the tree needs.
    pub(super) fn new(system: &'a System, depth: u16, budget: Budget, pool: rayon::ThreadPool) -> Self {
        let (mut explorer, now) = (Explorer::new(system, Ties::BothOrders), Instant::now());
        // Some time is left for the tree, without which there would be no figure.
        let earlier =
            budget.deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(0.7));
        let (violations, graph_limit) = explorer.explore(depth, Budget { deadline: earlier, ..budget });
        let (diagram, root) = (Diagram::default(), Subtree::leaf(Fate::Undecided));
        Self {
            system,
            explorer,
            depth,
            budget,
            pool,
            violations,
            graph_limit,
            tree_limit: None,
            diagram,
            root,
        }
    }

    pub(super) fn share(&self, shard: Shard) -> Share {
        let mut tree = Tree::new(&self.explorer.graph, &self.system.switches, self.depth, self.budget);
        let mut diagram = Diagram::default();
        let subtrees = self.pool.install(|| {
            let crown = tree.crown(width(shard.count));
            let own = shard.block(crown.width() as u64);
            tree.subtrees(&crown, own.start as usize..own.end as usize, &mut diagram)
        });
        Share { forks: diagram.forks.into_iter().collect(), subtrees, limit: tree.limit }
    }

    pub(super) fn grow(&mut self) {
        self.join(&[self.share(Shard { index: 0, count: 1 })]);
    }

    /// Checks what the tree does not need: any depth, and what follows the transaction.
    pub(super) fn finish_safety(&mut self) {
        if self.graph_limit.is_none() {
            self.graph_limit = self.explorer.explore_beyond(self.budget, &mut self.violations);
        }
    }

    /// None if they are not the shares of this tree.
    pub(super) fn join(&mut self, shares: &[Share]) -> Option<()> {
        // The crown must be the one that the shards had, so no clock may cut it short.
        let budget = Budget { deadline: None, ..self.budget };
        let mut tree = Tree::new(&self.explorer.graph, &self.system.switches, self.depth, budget);
        let crown = self.pool.install(|| tree.crown(width(shares.len())));
        let mut below = Vec::new();
        for share in shares {
            below.extend(self.diagram.adopt(&share.forks, &share.subtrees, &self.system.switches)?);
        }
        self.tree_limit = shares.iter().find_map(|share| share.limit.clone());
        (below.len() == crown.width()).then(|| self.root = crown.join(below, &mut self.diagram))
    }

    fn masses(&self) -> [f64; 3] {
        let values: Vec<f64> = self.system.probabilities.values().copied().collect();
        self.diagram.masses(self.root.vertex, &self.system.switches, &values)
    }

    /// The probability of all that is not shown to be reliable.
    pub(super) fn failure(&self) -> f64 {
        let [_, unreliable, undecided] = self.masses();
        (unreliable + undecided).min(1.0)
    }

    /// The probability of all that is shown to be unreliable.
    pub(super) fn sure_failure(&self) -> f64 {
        self.masses()[Fate::Unreliable as usize].min(1.0)
    }

    /// For each probability in use, over four decades to each side of its value, as far as the others leave room.
    pub(super) fn curves(&self) -> Vec<Curve> {
        let System { switches, probabilities, .. } = self.system;
        let curve = |(at, (symbol, given)): (usize, (&String, &f64))| {
            let mut values: Vec<f64> = probabilities.values().copied().collect();
            let middle = if *given > 0.0 { *given } else { 1e-4 };
            let point = |eighths: i32| {
                values[at] = middle * 10_f64.powf(f64::from(eighths) / 8.0);
                switches.iter().all(|it| it.excess(&values).is_none()).then(|| {
                    let [_, unreliable, undecided] = self.diagram.masses(self.root.vertex, switches, &values);
                    (values[at], [unreliable, unreliable + undecided].map(|it| it.min(1.0)))
                })
            };
            let is_used = switches.iter().flat_map(|it| &it.faults).any(|fault| fault.symbol == at);
            is_used.then(|| Curve { symbol: symbol.clone(), points: (-32..=32).filter_map(point).collect() })
        };
        probabilities.iter().enumerate().filter_map(curve).collect()
    }

    /// With up to `most` combinations, whose scenarios' ids begin with `prefix`.
    pub(super) fn report(&mut self, most: usize, prefix: &str) -> Reliability {
        let System { switches, probabilities, net, .. } = self.system;
        let names: Vec<&str> = probabilities.keys().map(String::as_str).collect();
        let formula =
            Polynomial::of(&self.diagram, self.root.vertex, switches, names.len()).map(|it| it.text(&names));
        let [reliable, unreliable, undecided] = self.masses();
        // Of two masses that sum to 1, the smaller has the digits.
        let precise = |own: f64, other: f64| if other < 0.5 { 1.0 - other } else { own };
        let count =
            |count: f64| if count < 2_f64.powi(53) { Value::from(count as u64) } else { Value::from(count) };
        let [reliable_mutants, unreliable_mutants, undecided_mutants] = self.root.mutants.map(count);
        let too_large =
            "the formula is too large to write out; a lower `--depth` or fewer symbols make it smaller";
        let mut report = Reliability {
            limits: formula.is_none().then(|| too_large.to_owned()).into_iter().collect(),
            formula,
            probabilities: probabilities.clone(),
            reliability: precise(reliable, unreliable + undecided),
            unreliability: precise(unreliable + undecided, reliable),
            undecided,
            reliability_high: precise(reliable + undecided, unreliable),
            unreliability_low: precise(unreliable, reliable + undecided),
            depth: self.depth,
            is_bounded: switches.iter().flat_map(|it| &it.faults).any(|fault| fault.at_most.is_some()),
            mutants: count(self.root.mutants.iter().sum::<f64>().min(f64::MAX)),
            reliable_mutants,
            unreliable_mutants,
            undecided_mutants,
            states: self.explorer.graph.len(),
            safe: Some(true),
            invariants: net.invariants.values().map(|invariant| invariant.id.clone()).collect(),
            violations: Vec::new(),
            combinations: Vec::new(),
            all_combinations: false,
            target: None,
            period: None,
            curves: Vec::new(),
            diagnostics: self.unused().collect(),
            suite: Suite {
                format: FORMAT.to_owned(),
                model: net.name.clone(),
                criteria: vec!["faults".to_owned()],
                summary: Summary { scenarios: 0, steps: 0, lower_bound: 0 },
                goals: Vec::new(),
                invariants: Vec::new(),
                requirements: Vec::new(),
                uncovered_requirements: Vec::new(),
                platform: None,
                diagram: self.system.bench.pictured(),
                scenarios: Vec::new(),
            },
        };
        self.add_safety(&mut report, None);
        self.add_combinations(&mut report, most, prefix);
        report
    }

    /// A switch that no run meets is more likely a slip than a proof.
    fn unused(&self) -> impl Iterator<Item = Diagnostic> {
        let unused = self.system.switches.iter().enumerate().filter(|(at, _)| !self.explorer.graph.uses(*at));
        let hint = match (0..self.system.switches.len()).any(|at| self.explorer.graph.uses(at)) {
            true => "its faults add nothing to the result; with these parameters, that may be meant",
            false => "check `done` and `safe_state`, which may hold from the start",
        };
        unused.filter(|_| self.graph_limit.is_none()).map(move |(_, switch)| {
            Diagnostic::warning(format!("`{}` is not used before the transaction ends", switch.name))
                .at(&switch.location)
                .hint(hint)
        })
    }

    /// Adds the violations and the limits, as those of the `transaction` if it is not the model's own.
    pub(super) fn add_safety(&mut self, report: &mut Reliability, transaction: Option<&str>) {
        let (system, context) =
            (self.system, transaction.map(|name| format!("in `{name}`, ")).unwrap_or_default());
        let doubts = system.doubts();
        let limits = self.graph_limit.iter().chain(&self.tree_limit).chain(&doubts);
        report.limits.extend(limits.map(|limit| format!("{context}{limit}")));
        // What follows a fault of the model is not known, and may be unsafe.
        if self.graph_limit.is_some() || !self.violations.is_empty() || !doubts.is_empty() {
            report.safe = report.safe.filter(|safe| !safe);
        }
        for (violation, path) in &self.explorer.show(self.violations.clone()) {
            let (invariant, diagnostic) = match violation {
                Violation::Broken(id) => {
                    report.safe = Some(false);
                    (Some(system.net.invariants[*id].id.clone()), system.net.invariants[*id].broken())
                }
                Violation::Fault(fault) => (None, system.explain(fault)),
            };
            let witness = self.explorer.witness(path);
            let (vector, trace, message) =
                (witness.vector(system), witness.trace(system), diagnostic.message.clone());
            let told = format!("{context}{message}, with the vector {}", vector_text(&vector));
            let tie =
                "`trace` cannot play this: a message or an interval goes before a timer that is due with it";
            let hint = diagnostic.hint.clone().or(witness.needs_tie.then(|| tie.to_owned()));
            report.diagnostics.push(Diagnostic { message: told, hint, ..diagnostic }.trace(trace.clone()));
            let transaction = transaction.map(str::to_owned);
            report.violations.push(ViolationFound { invariant, message, transaction, vector, trace });
        }
    }

    fn add_combinations(&mut self, report: &mut Reliability, most: usize, prefix: &str) {
        let (system, (mut found, complete)) = (self.system, self.explorer.combinations(most));
        found.sort_by_key(|it| {
            (
                it.counts.iter().map(|count| u32::from(*count)).sum::<u32>(),
                std::cmp::Reverse(it.counts.clone()),
            )
        });
        report.all_combinations = complete;
        let mut playable: Option<Explorer> = None;
        for (combination, number) in found.iter().zip(1..) {
            let (mut told, mut scenario) = tell(&mut self.explorer, combination);
            if scenario.is_none() {
                let explorer = playable.get_or_insert_with(|| Explorer::new(system, Ties::TimerFirst));
                let other = explorer
                    .combination_within(&combination.counts, self.budget)
                    .map(|it| tell(explorer, &it));
                (told, scenario) = other.filter(|(_, scenario)| scenario.is_some()).unwrap_or((told, None));
            }
            let (id, title) = (format!("{prefix}-{number:03}"), told.title());
            let goal = format!("faults:{}", title.replace(' ', ""));
            let why = "a tester cannot play it, as it needs a tie to go one way, a fault late in a drawn switch, or a step without end";
            told.scenario = scenario.is_some().then(|| id.clone());
            report.suite.goals.push(Goal {
                id: goal.clone(),
                status: if scenario.is_some() { GoalStatus::Covered } else { GoalStatus::Unknown },
                name: title.clone(),
                requirements: Vec::new(),
                scenario: told.scenario.clone(),
                depends_on_choice: scenario
                    .iter()
                    .flat_map(|it| &it.steps)
                    .any(|step| !step.alternatives.is_empty()),
                proof: None,
                limit: scenario.is_none().then(|| why.to_owned()),
                reason: None,
            });
            match scenario {
                None => {
                    report.diagnostics.push(Diagnostic::warning(format!("`{title}` has no scenario: {why}")))
                }
                Some(mut scenario) => {
                    scenario.steps.last_mut().unwrap_or(&mut scenario.start).covers.push(goal);
                    report.suite.summary.scenarios += 1;
                    report.suite.summary.steps += scenario.steps.len();
                    report.suite.scenarios.push(Scenario {
                        id,
                        title: format!("The service stops with {title}"),
                        ..scenario
                    });
                }
            }
            report.combinations.push(told);
        }
    }
}

fn tell(explorer: &mut Explorer, combination: &Combination) -> (CombinationFound, Option<Scenario>) {
    let (system, witness) = (explorer.system, explorer.witness(&combination.path));
    let names = system
        .switches
        .iter()
        .flat_map(|it| it.faults.iter().map(|fault| format!("{}.{}", it.name, fault.name)));
    let told = CombinationFound {
        faults: names.zip(combination.counts.iter().copied()).filter(|(_, count)| *count > 0).collect(),
        vector: witness.vector(system),
        safe_state: explorer.graph.verdict(combination.end) == Verdict::Stopped,
        trace: witness.trace(system),
        scenario: None,
    };
    (told, explorer.scenario(&witness))
}
