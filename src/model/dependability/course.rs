//! The experiments that a selection asks for. A study may have thousands, so each is built when it is needed.

use indexmap::IndexMap;

use super::Selection;
use super::point::{Point, Variant};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Severity};
use crate::expr::{Domain, Enumerations, Expr, Problem, Typed};
use crate::formats::study::{self, Experiment, Interval, Plan, Settings, Study};
use crate::formats::{Located, query};
use crate::model::{Model, typed};
use crate::net::measure::Measure;
use crate::net::{Delay, Distribution};
use crate::san;

/// Each doubles the work.
const MOST_INTERVALS: usize = 10;

type Parameters = serde_json::Map<String, serde_json::Value>;

pub(super) struct Course<'a> {
    model: &'a Model,
    selection: &'a Selection,
    /// Whether it is for the solver.
    exact: bool,
    pub plan: Plan,
    pub study: Study,
    pub experiments: Vec<Settings>,
    /// The figures of all of them.
    pub figures: usize,
}

fn experiment(
    model: &Model,
    settings: &Settings,
    diagnostics: &mut Diagnostics,
) -> Result<(Experiment, Plan), Error> {
    if let Some(stochastic) = &model.loaded.stochastic {
        return stochastic.at(settings, diagnostics);
    }
    let mut experiment = Experiment { net: model.net.clone(), ..Experiment::default() };
    experiment.net.close();
    Ok((experiment, Plan::default()))
}

/// The study that `selection` names, with what it says itself.
fn study(selection: &Selection, experiment: &Experiment, plan: &Plan) -> Result<Study, Error> {
    let mut study = match &selection.study {
        None => plan.default.clone(),
        Some(name) => (plan.studies.get(name).cloned()).ok_or_else(|| {
            Problem::unknown("study", name, plan.studies.keys().map(String::as_str)).in_("`--study`")
        })?,
    };
    let (mut found, constants) = (Diagnostics::default(), Enumerations::default());
    if let Some(text) = &selection.step {
        study.step =
            study::step(&typed(text), &constants, &mut found).ok_or_else(|| Error::new(found.into_vec()))?;
    }
    if let Some(text) = &selection.require {
        study.requirement =
            Some(study::threshold(text, &constants).map_err(|problem| problem.in_("`--require`"))?);
    }
    for (name, ends) in &selection.intervals {
        if !experiment.parameters.contains_key(name) && !experiment.vocabulary.names.contains_key(name) {
            let known = experiment.parameters.keys().map(String::as_str);
            return Err(Problem::unknown("parameter", name, known).in_("`--interval`").into());
        }
        study.intervals.push((typed(name), ends.each_ref().map(|end| typed(end))));
    }
    study.sensitivity |= selection.sensitivity;
    Ok(study)
}

impl<'a> Course<'a> {
    /// Builds each experiment once, so that no mistake shows only after hours.
    pub(super) fn new(
        model: &'a Model,
        selection: &'a Selection,
        exact: bool,
        diagnostics: &mut Diagnostics,
    ) -> Result<Self, Error> {
        let (first, plan) = experiment(model, &Settings::new(), diagnostics)?;
        let mut study = study(selection, &first, &plan)?;
        let fixed = model.loaded.stochastic.as_ref().map(|it| it.settings.clone()).unwrap_or_default();
        // The last interval of a parameter counts, and none if it is set.
        let intervals =
            study.intervals.drain(..).filter(|(name, _)| fixed.iter().all(|(set, _)| set.text != name.text));
        study.intervals =
            intervals.map(|it| (it.0.text.clone(), it)).collect::<IndexMap<_, _>>().into_values().collect();
        if study.intervals.len() > MOST_INTERVALS {
            let error = Diagnostic::error(format!("more than {MOST_INTERVALS} parameters have an interval"));
            return Err(error.hint("let those that rise and fall together follow one parameter").into());
        }
        let experiments = study.sweep.experiments(&fixed);
        let mut course = Self { model, selection, exact, plan, study, experiments, figures: 0 };
        for swept in &course.experiments {
            course.figures += course.point(swept, diagnostics)?.measures().len();
        }
        Ok(course)
    }

    pub(super) fn step(&self) -> Option<f64> {
        Some(self.study.step).filter(|seconds| *seconds > 0.0)
    }

    pub(super) fn point(&self, swept: &Settings, diagnostics: &mut Diagnostics) -> Result<Point, Error> {
        let is_free = |(name, _): &&Interval| swept.iter().all(|(set, _)| set.text != name.text);
        let intervals: Vec<&Interval> = self.study.intervals.iter().filter(is_free).collect();
        let with = |value: &dyn Fn(usize, &[Located; 2]) -> Located| -> Settings {
            let own = intervals.iter().enumerate().map(|(at, (name, ends))| (name.clone(), value(at, ends)));
            swept.iter().cloned().chain(own).collect()
        };
        let (mut variants, mut parameters) = (Vec::new(), Vec::new());
        for corner in 0..1_usize << intervals.len() {
            let (variant, own) =
                self.variant(&with(&|at, ends| ends[corner >> at & 1].clone()), diagnostics)?;
            variants.push(Variant {
                ends: Some((0..intervals.len()).map(|at| corner >> at & 1 == 1).collect()),
                ..variant
            });
            parameters.push(own);
        }
        for parts in self.probes(intervals.len()) {
            let between = |at: usize, [low, high]: &[Located; 2]| Located {
                text: format!("({0}) + {2:?} * (({1}) - ({0}))", low.text, high.text, parts[at]),
                ..low.clone()
            };
            // A count has no value between its whole numbers.
            variants.extend(
                self.variant(&with(&between), &mut Diagnostics::default()).ok().map(|(variant, _)| variant),
            );
        }
        let (inside, highest) = (variants.len() - parameters.len(), parameters[parameters.len() - 1].clone());
        diagnostics.extend((!intervals.is_empty()).then(|| {
            Diagnostic::note(format!(
                "the bounds are those at the ends of the intervals, and hold if each measure is monotone in each; points inside that test this: {inside}"
            ))
        }));
        let range = |((name, low), high): ((String, serde_json::Value), &serde_json::Value)| {
            (name, if low == *high { low } else { vec![low, high.clone()].into() })
        };
        Ok(Point {
            variants,
            intervals: intervals.iter().map(|(name, _)| name.text.clone()).collect(),
            parameters: parameters.swap_remove(0).into_iter().zip(highest.values()).map(range).collect(),
            swept: swept.iter().map(|(name, value)| (name.text.clone(), value.text.clone())).collect(),
            step: self.step(),
            sensitivity: self.study.sensitivity,
        })
    }

    /// Points that are no corners, each as the parts of so many intervals at which it lies.
    fn probes(&self, intervals: usize) -> Vec<Vec<f64>> {
        let cuts: usize = match (intervals, self.exact) {
            (0, _) => return Vec::new(),
            (1, true) => 16,
            (1, false) | (2, true) => 4,
            (3 | 4, true) => 2,
            _ => return vec![vec![0.5; intervals]],
        };
        let parts = |number: usize| -> Vec<f64> {
            (0..intervals as u32)
                .map(|at| (number / (cuts + 1).pow(at) % (cuts + 1)) as f64 / cuts as f64)
                .collect()
        };
        (0..(cuts + 1).pow(intervals as u32))
            .map(parts)
            .filter(|parts| parts.iter().any(|it| it.fract() > 0.0))
            .collect()
    }

    fn variant(
        &self,
        settings: &Settings,
        diagnostics: &mut Diagnostics,
    ) -> Result<(Variant, Parameters), Error> {
        let (experiment, _) = experiment(self.model, settings, diagnostics)?;
        let open = san::open_choices(&experiment.net);
        if !open.is_empty() {
            return Err(Error::new(open));
        }
        let mut measures = self.measures(&experiment, diagnostics)?;
        let Experiment { mut net, parameters, vocabulary, .. } = experiment;
        for measure in measures.values_mut() {
            net.remember_impulse(measure);
            measure.requirement = self.study.requirement.or(measure.requirement);
            // A verdict on a share near 1 turns on its complement.
            measure.of_complement |= measure.quantity.is_share()
                && measure.requirement.is_some_and(|it| it.value / measure.scale > 0.5);
        }
        if let Some(seconds) = self.step() {
            // The chain of the steps is that of a net whose one delay is exponential.
            let exponential = || Delay::Random(Distribution::exponential(Expr::real(1.0 / seconds)));
            net.take_steps(
                seconds,
                if self.exact { exponential() } else { Delay::Fixed(Expr::real(seconds)) },
            );
        }
        diagnostics.extend(
            net.caveats
                .iter()
                .map(|it| Diagnostic::warning(format!("the model may do more than its net: {it}"))),
        );
        diagnostics.extend(net.invariants.values().map(|it| {
            Diagnostic::note(format!("invariant `{}` is not checked here; `check` does that", it.id))
                .at(&it.location)
        }));
        let shown = |(name, typed): (String, Typed)| {
            Some((
                name,
                Domain::of(typed.type_, &net.enumerations).show(typed.expr.constant()?, &net.enumerations),
            ))
        };
        let parameters = parameters.into_iter().filter_map(shown).collect();
        let variant = Variant { net, doubts: vocabulary.doubts, measures, ends: None };
        for (name, measure) in &variant.measures {
            self.vet(&variant, measure).map_err(|problem| problem.in_(&format!("measure `{name}`")))?;
        }
        Ok((variant, parameters))
    }

    fn vet(&self, variant: &Variant, measure: &Measure) -> Result<(), Problem> {
        let is_whole = |steps: f64| (steps - steps.round()).abs() <= 1e-12 * steps;
        if let Some(step) = self.step()
            && let Some(time) = measure.quantity.times().into_iter().find(|time| !is_whole(time / step))
        {
            let problem =
                Problem::new(format!("its time of {time} s is no whole number of steps of {step} s"));
            return Err(problem.hint("change the time or the step"));
        }
        [false, true]
            .into_iter()
            .try_for_each(|high| variant.corner(measure).bound(high, None).map(drop))
            .map_err(Problem::new)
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
            let example = if experiment.net.is_from_diagram() { "in(Up)" } else { "up > 0" };
            let none = Diagnostic::error("the model has no measure to give")
                .hint(format!("ask for one, as in `--query 'S=? [{example}]'`"));
            return Err(Error::new(unusable.chain([none]).collect()));
        }
        let skipped = |it: Diagnostic| Diagnostic {
            severity: Severity::Warning,
            message: format!("left out: {}", it.message),
            ..it
        };
        diagnostics.extend(unusable.map(skipped));
        Ok(chosen)
    }
}
