//! The facade of the stochastic engines: which figures to give, and the figures.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use serde::Serialize;

use super::{Model, NetFormat, SearchOptions};
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::expr::{Domain, Problem};
use crate::formats::query;
use crate::formats::study::{Experiment, Plan, Settings, Study};
use crate::net::Net;
use crate::net::dense::DenseNet;
use crate::net::measure::Measure;
use crate::reach::Exploration;
use crate::san::markov::{self, Graph, Refusal};
use crate::san::simulation::{self, Job, Stopping, Streams};
use crate::san::{self, Answer, Halt};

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

/// One measure in one experiment. What is absent is unknown.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The value of each parameter; a time is in seconds.
    pub parameters: serde_json::Map<String, serde_json::Value>,
    /// The measure's name, or the query's text.
    pub measure: String,
    /// Infinite for an expectation up to a target that may never be reached.
    pub value: Option<f64>,
    /// The lower end of the confidence interval, or of the solver's bounds.
    pub low: Option<f64>,
    /// The upper end.
    pub high: Option<f64>,
    /// Whether the value is infinite, which JSON has no number for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub infinite: bool,
    /// What the ends rest on: `exact`, `binomial`, `student`, `hoeffding`, `elimination`, `iteration` or `uniformisation`.
    pub method: Option<String>,
    /// The runs that an estimate is made from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    /// The stable markings of the chain that was solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    /// How far the solver's equations are from holding, relative to their terms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    /// Why it is not as precise as was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// The swept parameters, with their values as they were typed.
    #[serde(skip)]
    pub(crate) swept: Vec<(String, String)>,
}

/// What [`Model::simulate`] or [`Model::solve`] found.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// By experiment, and then by measure.
    pub results: Vec<Figure>,
    /// The firings that were simulated.
    pub events: u64,
    /// The confidence of each interval on its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// The stable markings of the largest chain that was solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    /// Its vanishing markings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vanishing: Option<usize>,
    /// Whether every figure is as precise as was asked.
    pub complete: bool,
    /// Warnings, and as errors the faults of the model that left a figure unknown.
    pub diagnostics: Vec<Diagnostic>,
}

/// Follows the work, and may end it.
pub(crate) trait Watcher: Sync {
    fn is_interrupted(&self) -> bool {
        false
    }

    /// Figure `number` of `all`, from 1, has had so many runs and events.
    fn simulated(&self, _number: usize, _all: usize, _runs: u64, _events: u64) {}

    fn explored(&self, _markings: usize) {}
}

impl Watcher for () {}

/// An experiment, with the measures to take in it.
struct Point {
    net: Net,
    parameters: serde_json::Map<String, serde_json::Value>,
    swept: Vec<(String, String)>,
    measures: IndexMap<String, Measure>,
}

impl Point {
    fn figure(&self, name: &str, found: Result<Answer, Halt>, diagnostics: &mut Diagnostics) -> Figure {
        let answer = found.or_else(|halt| halt.answer(&self.net, name)).unwrap_or_else(|fault| {
            diagnostics.push(*fault);
            Answer::unknown("the model has a fault")
        });
        let Answer { value, low, high, method, runs, residual, limit, warnings, .. } =
            answer.scaled(self.measures[name].scale);
        diagnostics.extend(warnings);
        Figure {
            parameters: self.parameters.clone(),
            measure: name.to_owned(),
            value,
            low,
            high,
            infinite: value == Some(f64::INFINITY),
            method: method.map(str::to_owned),
            runs,
            states: None,
            residual,
            limit,
            swept: self.swept.clone(),
        }
    }
}

/// The experiments that a selection asks for. A study may have thousands, so each is built when it is needed.
struct Course<'a> {
    model: &'a Model,
    selection: &'a Selection,
    plan: Cow<'a, Plan>,
    study: Study,
    experiments: Vec<Settings>,
    /// The figures of all of them.
    figures: usize,
}

impl<'a> Course<'a> {
    /// Builds each experiment once, so that no mistake shows only after hours.
    fn new(model: &'a Model, selection: &'a Selection, diagnostics: &mut Diagnostics) -> Result<Self, Error> {
        let stochastic = model.loaded.stochastic.as_ref();
        let plan = stochastic.map_or_else(Cow::default, |it| Cow::Borrowed(&it.plan));
        let study = match &selection.study {
            None => plan.default.clone(),
            Some(name) => (plan.studies.get(name).cloned()).ok_or_else(|| {
                Problem::unknown("study", name, plan.studies.keys().map(String::as_str)).in_("`--study`")
            })?,
        };
        let experiments =
            study.sweep.experiments(&stochastic.map(|it| it.settings.clone()).unwrap_or_default());
        let mut course = Self { model, selection, plan, study, experiments, figures: 0 };
        for swept in &course.experiments {
            course.figures += course.point(swept, diagnostics)?.measures.len();
        }
        Ok(course)
    }

    fn point(&self, swept: &Settings, diagnostics: &mut Diagnostics) -> Result<Point, Error> {
        let mut experiment = match &self.model.loaded.stochastic {
            Some(stochastic) => stochastic.at(swept, diagnostics)?,
            None => Experiment { net: self.model.net.clone(), ..Experiment::default() },
        };
        let open = san::open_choices(&experiment.net);
        if !open.is_empty() {
            return Err(Error::new(open));
        }
        let mut measures = self.measures(&experiment, diagnostics)?;
        measures.values_mut().for_each(|measure| san::remember_impulse(&mut experiment.net, measure));
        let Experiment { net, parameters, .. } = experiment;
        diagnostics.extend(
            net.caveats
                .iter()
                .map(|it| Diagnostic::warning(format!("the model may do more than its net: {it}"))),
        );
        diagnostics.extend(net.invariants.values().map(|it| {
            Diagnostic::note(format!("invariant `{}` is not checked here; `check` does that", it.id))
                .at(&it.location)
        }));
        let shown = |(name, typed): (String, crate::expr::Typed)| {
            Some((
                name,
                Domain::of(typed.type_, &net.enumerations).show(typed.expr.constant()?, &net.enumerations),
            ))
        };
        let parameters = parameters.into_iter().filter_map(shown).collect();
        let swept = swept.iter().map(|(name, value)| (name.text.clone(), value.text.clone())).collect();
        Ok(Point { net, parameters, swept, measures })
    }

    fn measures(
        &self,
        experiment: &Experiment,
        diagnostics: &mut Diagnostics,
    ) -> Result<IndexMap<String, Measure>, Error> {
        let Selection { measures, queries, .. } = self.selection;
        let names = if measures.is_empty() && queries.is_empty() { &self.study.measures } else { measures };
        let mut chosen = IndexMap::new();
        for name in names {
            let known = experiment.measures.keys().map(String::as_str);
            let measure = experiment
                .measures
                .get(name)
                .ok_or_else(|| Problem::unknown("measure", name, known).in_("`--measure`"))?;
            chosen.insert(name.clone(), measure.clone()?);
        }
        for text in queries {
            let measure = query::read(text, &experiment.net, &experiment.vocabulary);
            chosen.insert(text.clone(), measure.map_err(|problem| problem.in_(&format!("query `{text}`")))?);
        }
        if !chosen.is_empty() {
            return Ok(chosen);
        }
        chosen.extend(
            experiment.measures.iter().filter_map(|(name, it)| Some((name.clone(), it.clone().ok()?))),
        );
        let unusable = experiment.measures.values().filter_map(|it| it.clone().err());
        if chosen.is_empty() {
            let none = Diagnostic::error("the model has no measure to give")
                .hint("ask for one, as in `--query 'S=? [up > 0]'`");
            return Err(Error::new(unusable.chain([none]).collect()));
        }
        let skipped = |it: Diagnostic| Diagnostic {
            severity: crate::Severity::Warning,
            message: format!("left out: {}", it.message),
            ..it
        };
        diagnostics.extend(unusable.map(skipped));
        Ok(chosen)
    }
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

impl Exploration {
    /// That of a net which was not searched at all.
    pub(super) fn refused(refusal: Diagnostic) -> Self {
        Self {
            states: 0,
            edges: 0,
            deadlock: None,
            dead_transitions: Vec::new(),
            undecided_transitions: Vec::new(),
            max_tokens_in_place: 0,
            complete: false,
            limit: Some(refusal.message.clone()),
            unbounded: Vec::new(),
            diagnostics: vec![refusal],
            stopped: true,
        }
    }
}

impl Figures {
    fn finished(self, diagnostics: Diagnostics) -> Self {
        Self {
            complete: self.results.iter().all(|it| it.limit.is_none()),
            diagnostics: diagnostics.into_vec(),
            ..self
        }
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
        let course = Course::new(self, &options.selection, &mut diagnostics)?;
        let precision = fraction("precision", options.precision)?.or(course.study.precision);
        let confidence =
            fraction("confidence", options.confidence)?.or(course.plan.confidence).unwrap_or(0.95);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(options.search.budget().threads).build();
        let pool = pool.map_err(|error| Diagnostic::error(format!("cannot start the threads: {error}")))?;
        let mut figures = Figures { confidence: Some(confidence), ..Figures::default() };
        for swept in &course.experiments {
            let point = course.point(swept, &mut diagnostics)?;
            let dense = DenseNet::new(&point.net);
            for (name, measure) in &point.measures {
                let done = figures.results.len();
                // Each figure gets an equal share of the time that is left, so that all have an estimate.
                let share = |limit: Duration| {
                    limit.saturating_sub(started.elapsed()) / (course.figures - done) as u32
                };
                let deadline =
                    options.search.time_limit.and_then(|limit| Instant::now().checked_add(share(limit)));
                let job = Job {
                    stopping: Stopping {
                        precision: precision.or(measure.precision).or(course.plan.precision).unwrap_or(0.01),
                        alpha: 1.0 - confidence,
                        min_runs: course.plan.min_runs.unwrap_or(0),
                        runs: options.runs.map(u64::from),
                        patience: Stopping::PATIENCE,
                    },
                    // By value rather than by number, so that a point has the same figure in any study, and alone.
                    streams: Streams::new(
                        options.search.seed,
                        &format!("{}{name}", serde_json::Value::from(point.parameters.clone())),
                    ),
                    stop: &stop(watcher, deadline),
                    progress: &|runs, events| watcher.simulated(done + 1, course.figures, runs, events),
                };
                let found = pool.install(|| simulation::estimate(&dense, &measure.quantity, job));
                figures.events += found.as_ref().map_or(0, |answer| answer.events);
                figures.results.push(point.figure(name, found, &mut diagnostics));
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
        let limits = markov::Limits {
            precision: fraction("precision", options.precision)?.unwrap_or(1e-6),
            states: options.search.max_states,
            work: if options.search.time_limit.is_some() { u64::MAX } else { markov::Limits::WORK },
            stop: &stop(watcher, options.search.limits().deadline),
        };
        let (mut figures, mut diagnostics) = (Figures::default(), Diagnostics::default());
        let course = Course::new(self, &options.selection, &mut diagnostics)?;
        for swept in &course.experiments {
            let point = course.point(swept, &mut diagnostics)?;
            let dense = DenseNet::new(&point.net);
            let graph = match Graph::explore(&dense, limits, &|markings| watcher.explored(markings)) {
                Ok(graph) => Ok(graph),
                Err(Refusal::Halt(halt)) => Err(halt),
                Err(Refusal::NotMarkovian(transition)) => {
                    return Err(markov::not_markovian(&point.net, transition).into());
                }
            };
            let (states, vanishing) = graph.as_ref().ok().map(Graph::size).unzip();
            (figures.states, figures.vanishing) =
                (states, vanishing).max((figures.states, figures.vanishing));
            for (name, measure) in &point.measures {
                let found = graph
                    .as_ref()
                    .map_err(Halt::clone)
                    .and_then(|graph| graph.solve(&measure.quantity, limits));
                figures.results.push(Figure { states, ..point.figure(name, found, &mut diagnostics) });
            }
        }
        Ok(figures.finished(diagnostics))
    }

    /// Refuses a model that a search would misread, because of its random delays.
    pub(crate) fn require_searchable(&self) -> Result<(), Error> {
        self.loaded.unsearchable().map_or(Ok(()), |refusal| Err(refusal.clone().into()))
    }

    /// What a net in that form does not say about its figures.
    pub(super) fn left_out_of(&self, format: NetFormat) -> Option<Diagnostic> {
        let experiment = self.loaded.stochastic.as_ref()?.experiment.as_ref().ok()?;
        match format {
            NetFormat::Pnml => Some(Diagnostic::note("rates, weights and measures are left out")),
            _ if experiment.measures.is_empty() => None,
            _ => Some(Diagnostic::note("a net has no measures or studies, so they are left out")),
        }
    }

    /// Its net with all its rates and weights.
    pub(super) fn rated_net(&self) -> &Net {
        let experiment = self.loaded.stochastic.as_ref().and_then(|it| it.experiment.as_ref().ok());
        experiment.map_or(&self.net, |experiment| &experiment.net)
    }
}
