//! An interval that holds a true value.

use crate::san::Answer;

#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub low: f64,
    pub high: f64,
    /// The least exact method that went into it.
    pub method: Method,
    /// The largest residual of any equations that were solved for it.
    pub residual: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Method {
    /// The graph alone decides it.
    Exact,
    Elimination,
    Iteration,
    Uniformisation,
}

impl Bounds {
    pub(super) fn new(low: f64, high: f64, method: Method) -> Self {
        Self { low, high, method, residual: None }
    }

    pub(super) fn exactly(value: f64) -> Self {
        Self::new(value, value, Method::Exact)
    }

    /// Allows for a relative error. Both ends must be at least 0.
    pub(super) fn widened(self, relative: f64) -> Self {
        Self { low: self.low * (1.0 - relative).max(0.0), high: self.high * (1.0 + relative), ..self }
    }

    /// New ends that rest on this and on `other`.
    pub(super) fn with(self, other: Self, low: f64, high: f64) -> Self {
        let residual = self.residual.into_iter().chain(other.residual).reduce(f64::max);
        Self { low, high, method: self.method.max(other.method), residual }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        self.with(other, self.low + other.low, self.high + other.high)
    }

    pub(super) fn minus(self, other: Self) -> Self {
        self.with(other, self.low - other.high, self.high - other.low)
    }

    pub(super) fn clamped(self, least: f64, most: f64) -> Self {
        Self { low: self.low.clamp(least, most), high: self.high.clamp(least, most), ..self }
    }

    pub(super) fn meets(self, precision: f64) -> bool {
        self.low == self.high
            || self.high - self.low <= precision * (self.high + self.low).abs() && self.high.is_finite()
    }

    pub(super) fn answer(self) -> Answer {
        let method = match self.method {
            Method::Exact => "exact",
            Method::Elimination => "elimination",
            Method::Iteration => "iteration",
            Method::Uniformisation => "uniformisation",
        };
        let answer = Answer {
            residual: self.residual,
            ..Answer::between(self.low, self.low / 2.0 + self.high / 2.0, self.high, method)
        };
        if self.low < self.high && self.high.is_infinite() {
            Answer { value: None, high: None, ..answer }
        } else {
            answer
        }
    }
}
