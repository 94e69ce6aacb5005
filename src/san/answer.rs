//! What an engine finds for one quantity: a value between bounds, as far as they are known.

use crate::diagnostic::Diagnostic;

/// The value of one measure, before it is scaled. What is absent is unknown.
#[derive(Debug, Clone, Default)]
pub(crate) struct Answer {
    pub value: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// What the bounds rest on.
    pub method: Option<&'static str>,
    pub runs: Option<u64>,
    pub events: u64,
    pub residual: Option<f64>,
    /// Why it is not as precise as was asked.
    pub limit: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Answer {
    pub(super) fn between(low: f64, value: f64, high: f64, method: &'static str) -> Self {
        Self { value: Some(value), low: Some(low), high: Some(high), method: Some(method), ..Self::default() }
    }

    pub(super) fn exact(value: f64) -> Self {
        Self::between(value, value, value, "exact")
    }

    pub(crate) fn unknown(limit: impl Into<String>) -> Self {
        Self::default().limited(limit)
    }

    pub(super) fn limited(self, limit: impl Into<String>) -> Self {
        Self { limit: Some(limit.into()), ..self }
    }

    /// `factor` is positive.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        let [value, low, high] = [self.value, self.low, self.high].map(|it| it.map(|it| it * factor));
        Self { value, low, high, ..self }
    }

    /// The answer for 1 less the value. A bound that rounding has moved is moved outward.
    pub(super) fn complemented(self) -> Self {
        let end = |bound: f64, outward: fn(f64) -> f64| match 1.0 - bound {
            rest if 1.0 - rest == bound => rest,
            rest => outward(rest).clamp(0.0, 1.0),
        };
        let (low, high) =
            (self.high.map(|it| end(it, f64::next_down)), self.low.map(|it| end(it, f64::next_up)));
        Self { value: self.value.map(|value| 1.0 - value), low, high, ..self }
    }

    /// Half the distance between the bounds, relative to the value.
    pub(super) fn precision(&self) -> f64 {
        match (self.low, self.value, self.high) {
            (Some(low), _, Some(high)) if low == high => 0.0,
            (Some(low), Some(value), Some(high)) => (high - low) / 2.0 / value.abs(),
            _ => f64::INFINITY,
        }
    }
}
