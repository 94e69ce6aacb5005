//! The facade of the stochastic engines: which figures to give, and the figures.

mod course;
mod figure;
mod point;
mod watcher;

use std::borrow::Cow;
use std::cell::OnceCell;
use std::time::{Duration, Instant};

use self::course::Course;
pub use self::figure::{Estimate, Figure, Figures, Influence, Masses};
pub(crate) use self::watcher::{Turn, Watcher, Work, Worked};
use super::{Model, SearchOptions};
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::net::Net;
use crate::net::dense::DenseNet;
use crate::net::measure::Quantity;
use crate::san::markov::{self, Graph, Refusal};
pub use crate::san::simulation::Method;
use crate::san::simulation::{self, Job, Stopping, Streams};
pub use crate::san::verdict::Decision;
use crate::san::{Task, verdict};

const TIME_LIMIT: &str = "the time limit was reached";
const INTERRUPTED: &str = "it was interrupted";

/// Which figures to give. By default, every measure at each point of the model's own sweep.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Measures of the model, by name.
    pub measures: Vec<String>,
    /// Further measures, such as `P=? [F<=8h failed > 0]`.
    pub queries: Vec<String>,
    /// A study of the model, whose sweep and measures to take.
    pub study: Option<String>,
    /// Parameters of which only the least and the greatest value are known, each with those two.
    pub intervals: Vec<(String, [String; 2])>,
    /// The length of a fixed step of time, such as `1 h`; `0` for continuous time.
    pub step: Option<String>,
    /// What each figure is required to be, such as `>= 0.9995`.
    pub require: Option<String>,
    /// Whether to rank the uncertain states and the intervals by how much they widen a figure.
    pub sensitivity: bool,
}

/// How [`Model::simulate`] estimates. What is not given is as the model's file says.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// The figures to give.
    pub selection: Selection,
    /// The half-width of an interval to reach, relative to the value; by default 0.01.
    pub precision: Option<f64>,
    /// The probability that an interval holds the true value; by default 0.95.
    pub confidence: Option<f64>,
    /// So many runs for each figure, whatever precision they give.
    pub runs: Option<std::num::NonZeroU64>,
    /// Whether rare events are found by splitting.
    pub method: Method,
    /// The seed, the threads and the time limit.
    pub search: SearchOptions,
}

/// How [`Model::solve`] solves.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The figures to give.
    pub selection: Selection,
    /// Half the distance between the bounds to reach, relative to the value; by default 1e-6.
    pub precision: Option<f64>,
    /// The most markings, and the time limit.
    pub search: SearchOptions,
}

fn fraction(name: &str, value: Option<f64>) -> Result<Option<f64>, Error> {
    match value.filter(|value| !(0.0 < *value && *value < 1.0)) {
        Some(value) => Err(Diagnostic::error(format!("the {name} {value} does not lie between 0 and 1"))
            .hint("write 5% as 0.05")
            .into()),
        None => Ok(value),
    }
}

fn stop(watcher: &dyn Watcher, deadline: Option<Instant>) -> impl Fn() -> Option<&'static str> + Sync {
    move || match watcher.is_interrupted() {
        true => Some(INTERRUPTED),
        false => deadline.filter(|deadline| Instant::now() >= *deadline).map(|_| TIME_LIMIT),
    }
}

impl Model {
    /// Estimates measures by simulation, each with a confidence interval.
    ///
    /// ```
    /// use tokenrail::{LoadOptions, Model, SimulateOptions};
    ///
    /// let model = Model::load("specs/repairable-units.yaml", &LoadOptions::default())?;
    /// let mut options = SimulateOptions::default();
    /// options.selection.measures.push("availability".to_owned());
    /// let availability = &model.simulate(&options)?.results[0];
    /// assert!(availability.low < availability.high);
    /// # Ok::<(), tokenrail::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a measure, a query or a study cannot be used, or the model leaves a choice to a tester.
    pub fn simulate(&self, options: &SimulateOptions) -> Result<Figures, Error> {
        self.simulate_watched(options, &())
    }

    pub(crate) fn simulate_watched(
        &self,
        options: &SimulateOptions,
        watcher: &dyn Watcher,
    ) -> Result<Figures, Error> {
        let (started, mut diagnostics) = (Instant::now(), Diagnostics::default());
        let course = Course::new(self, &options.selection, false, &mut diagnostics)?;
        let asked = fraction("precision", options.precision)?.or(course.study.precision);
        let confidence =
            fraction("confidence", options.confidence)?.or(course.plan.confidence).unwrap_or(0.95);
        let pool = options.search.pool()?;
        let mut figures = Figures { confidence: Some(confidence), ..Figures::default() };
        for swept in &course.experiments {
            let point = course.point(swept, &mut diagnostics)?;
            let weight = if point.nets().any(Net::is_from_diagram) { Stopping::EVENTS_IN_STEP } else { 1 };
            for (name, measure) in point.measures() {
                let (done, mut events) = (figures.results.len(), 0);
                // Each figure gets an equal share of the time that is left, so that all have an estimate.
                let share = |limit: Duration| {
                    limit.saturating_sub(started.elapsed()) / (course.figures - done) as u32
                };
                let end =
                    options.search.time_limit.and_then(|limit| Instant::now().checked_add(share(limit)));
                let precision = asked.or(measure.precision).or(course.plan.precision);
                let stopping = Stopping {
                    precision: precision.unwrap_or(0.01),
                    alpha: 1.0 - confidence,
                    min_runs: course.plan.min_runs.unwrap_or(0),
                    runs: options.runs.map(u64::from),
                    patience: Stopping::PATIENCE * weight,
                    method: options.method,
                };
                // By value rather than by number, so that a point has the same figure in any study, and alone.
                let identity = format!("{}{name}", serde_json::Value::from(point.parameters.clone()));
                let streams = Streams::new(options.search.seed, &identity);
                let progress = &|runs, events| watcher.simulated(done + 1, course.figures, runs, events);
                let mut estimate = |stopping: Stopping| {
                    let mut left = point.tasks(name);
                    let finding = point.assess(name, &mut diagnostics, &mut |task, together| {
                        let now = Instant::now();
                        let deadline = end.map(|end| now + end.saturating_duration_since(now) / left.max(1));
                        left = left.saturating_sub(1);
                        let stopping = Stopping { alpha: stopping.alpha / together as f64, ..stopping };
                        let stop = &stop(watcher, deadline);
                        // The looks for a verdict have numbers of runs too, but each depends on the last.
                        let runs = options.runs.and(stopping.divisible(&task.quantity));
                        let job = Job { stopping, streams, stop, progress };
                        let (found, _) = watcher.answer(Turn { lot: done, runs }, &mut |tape| {
                            (pool.install(|| simulation::estimate(task, job, tape)), None)
                        });
                        found.inspect(|answer| events += answer.events)
                    });
                    (finding, events)
                };
                let finding = match measure.requirement.filter(|_| options.runs.is_none()) {
                    Some(threshold) => {
                        let is_trial = measure.quantity.is_share()
                            && !matches!(measure.quantity, Quantity::Interval { .. } | Quantity::LongRun(_));
                        // A precision that is asked for is reached as well.
                        let share = (is_trial && asked.is_none()).then_some(threshold.value / measure.scale);
                        let stopping = Stopping { precision: asked.unwrap_or(0.25), ..stopping };
                        verdict::pursue(threshold, share, stopping, estimate)
                    }
                    None => estimate(stopping).0,
                };
                figures.events += events;
                figures.results.push(point.figure(name, &finding));
            }
        }
        Ok(figures.finished(diagnostics))
    }

    /// Computes measures from the model's Markov chain, each between two bounds.
    ///
    /// # Errors
    /// As for [`Self::simulate`], and if a delay that is not exponential can start.
    pub fn solve(&self, options: &SolveOptions) -> Result<Figures, Error> {
        self.solve_watched(options, &())
    }

    pub(crate) fn solve_watched(
        &self,
        options: &SolveOptions,
        watcher: &dyn Watcher,
    ) -> Result<Figures, Error> {
        let (mut figures, mut diagnostics) = (Figures::default(), Diagnostics::default());
        let course = Course::new(self, &options.selection, true, &mut diagnostics)?;
        let limits = markov::Limits {
            precision: fraction("precision", options.precision)?.unwrap_or(1e-6),
            states: options.search.max_states,
            work: if options.search.time_limit.is_some() { u64::MAX } else { markov::Limits::WORK },
            step: course.step(),
            stop: &stop(watcher, options.search.limits().deadline),
        };
        let progress = &|markings| watcher.explored(markings);
        for swept in &course.experiments {
            let point = course.point(swept, &mut diagnostics)?;
            // Measures that add nothing to the one net share its graph.
            let only = point.nets().next().filter(|_| point.nets().count() == 1).map(DenseNet::new);
            let (shared, fused) = (OnceCell::new(), point.looks_only_at_rest());
            let turn = Turn { lot: figures.results.len(), runs: None };
            for (name, _) in point.measures() {
                let (mut size, mut refusal) = (None, None);
                let mut solve = |task: &Task| {
                    let (dense, own);
                    let graph = match only.as_ref().filter(|_| matches!(task.net, Cow::Borrowed(_))) {
                        Some(dense) => shared.get_or_init(|| Graph::explore(dense, fused, limits, progress)),
                        None => {
                            dense = DenseNet::new(&task.net);
                            own = Graph::explore(&dense, fused, limits, progress);
                            &own
                        }
                    };
                    match graph {
                        Ok(graph) => (graph.answer(task, limits), Some(graph.size())),
                        Err(Refusal::Halt(halt)) => (Err(halt.clone()), None),
                        Err(Refusal::NotMarkovian(transition)) => {
                            refusal = Some(markov::not_markovian(&task.net, *transition));
                            (Ok(Default::default()), None)
                        }
                    }
                };
                let finding = point.assess(name, &mut diagnostics, &mut |task, _| {
                    let (found, own) = watcher.answer(turn, &mut |_| solve(task));
                    size = size.max(own);
                    found
                });
                refusal.map_or(Ok(()), Err)?;
                let (states, vanishing) = size.unzip();
                (figures.states, figures.vanishing) =
                    (states, vanishing).max((figures.states, figures.vanishing));
                figures.results.push(Figure { states, ..point.figure(name, &finding) });
            }
        }
        Ok(figures.finished(diagnostics))
    }
}
