//! The figures that the stochastic engines give.

use serde::Serialize;

use super::Decision;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::net::measure::Measure;
use crate::san::belief::Finding;
use crate::san::{Answer, verdict};

/// One measure in one experiment. What is absent is unknown.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The value of each parameter, or the ends of its interval; a time is in seconds.
    pub parameters: serde_json::Map<String, serde_json::Value>,
    /// The measure's name, or the query's text.
    pub measure: String,
    /// Infinite for an expectation up to a target that may never be reached. Absent if belief and plausibility differ.
    pub value: Option<f64>,
    /// The lower end of the confidence interval, or of the solver's bounds; or the belief.
    pub low: Option<f64>,
    /// The upper end; or the plausibility.
    pub high: Option<f64>,
    /// Whether the value is infinite, which JSON has no number for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub infinite: bool,
    /// What the ends rest on: `exact`, `binomial`, `student`, `hoeffding`, `splitting`, `elimination`, `iteration` or `uniformisation`.
    pub method: Option<String>,
    /// The least value that uncertain states and intervals allow, if the measure depends on any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub belief: Option<Estimate>,
    /// The greatest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plausibility: Option<Estimate>,
    /// The same as masses, if it is a probability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub masses: Option<Masses>,
    /// The uncertainties, with the one that matters most first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sensitivity: Vec<Influence>,
    /// What it is required to be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requirement: Option<String>,
    /// Whether it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Decision>,
    /// The runs that an estimate is made from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    /// The stable markings of the chain that was solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    /// How far the solver's equations are from holding, relative to their terms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    /// The seconds in a step, if time was not continuous.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<f64>,
    /// Why it is not as precise as was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// The swept parameters, with their values as they were typed.
    #[serde(skip)]
    pub(crate) swept: Vec<(String, String)>,
}

/// A number with its confidence interval, or with the solver's bounds. What is absent is unknown.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub value: Option<f64>,
    /// The lower end.
    pub low: Option<f64>,
    /// The upper end.
    pub high: Option<f64>,
}

/// The masses of a condition, which sum to the measure's scale.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Masses {
    /// It holds however the doubts resolve.
    pub holds: f64,
    /// It fails however they resolve.
    pub fails: f64,
    /// It depends on how they resolve.
    pub uncertain: f64,
}

/// How much one uncertainty matters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Influence {
    /// An uncertain state, or a parameter with an interval.
    pub source: String,
    /// What is left between belief and plausibility once it is known, however it turns out.
    pub remaining: Estimate,
}

/// What [`Model::simulate`](crate::Model::simulate) or [`Model::solve`](crate::Model::solve) found.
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

impl Estimate {
    fn of(&Answer { value, low, high, .. }: &Answer) -> Self {
        Self { value, low, high }
    }
}

impl Figure {
    /// All but where it stands.
    pub(super) fn of(measure: &Measure, finding: &Finding) -> Self {
        let [least, greatest] = finding.ends();
        let mut figure = Self {
            value: least.value,
            low: least.low,
            high: least.high,
            method: least
                .method
                .filter(|it| *it != "exact")
                .or(greatest.method)
                .or(least.method)
                .map(str::to_owned),
            requirement: measure.requirement.map(|threshold| threshold.to_string()),
            verdict: measure.requirement.map(|threshold| verdict::decide(finding, threshold)),
            runs: least.runs.max(greatest.runs),
            residual: least.residual.into_iter().chain(greatest.residual).reduce(f64::max),
            limit: finding.limit().cloned(),
            ..Self::default()
        };
        if let Finding::Belief(_, influences) = finding {
            (figure.low, figure.high) = (least.value, greatest.value);
            if let Some((low, high)) = least.value.zip(greatest.value) {
                // Where the two are all but equal, their errors may put them in the wrong order.
                let (low, high) = (low.min(high), high.max(low));
                (figure.low, figure.high) = (Some(low), Some(high));
                let masses = Masses { holds: low, fails: measure.scale - high, uncertain: high - low };
                figure.masses = measure.quantity.is_share().then_some(masses);
            }
            figure.value = figure.low.filter(|_| figure.low == figure.high);
            (figure.belief, figure.plausibility) = (Some(Estimate::of(least)), Some(Estimate::of(greatest)));
            let influences = influences
                .iter()
                .map(|it| Influence { source: it.source.clone(), remaining: Estimate::of(&it.remaining) });
            figure.sensitivity = influences.collect();
        }
        Self { infinite: figure.value == Some(f64::INFINITY), ..figure }
    }
}

impl Figures {
    pub(super) fn finished(self, diagnostics: Diagnostics) -> Self {
        Self {
            complete: self.results.iter().all(|it| it.limit.is_none()),
            diagnostics: diagnostics.into_vec(),
            ..self
        }
    }
}
