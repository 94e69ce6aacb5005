//! What `faults` finds, as `--json` gives it.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;

use crate::diagnostic::Diagnostic;
use crate::suite::Suite;

/// For each switch, its positions in the order of use.
pub(crate) type Vector = IndexMap<String, Vec<String>>;

/// The plain figures are the safe ones: what is undecided counts as unreliable.
#[derive(Debug, Serialize)]
pub(crate) struct Reliability {
    /// Absent if it is too large to write out.
    pub formula: Option<String>,
    pub probabilities: IndexMap<String, f64>,
    pub reliability: f64,
    pub unreliability: f64,
    pub undecided: f64,
    /// The other ends of the brackets.
    pub reliability_high: f64,
    pub unreliability_low: f64,
    pub depth: u16,
    /// Some fault has an `at_most`.
    #[serde(skip)]
    pub is_bounded: bool,
    /// Numbers of complete behaviour vectors. Beyond 2^53 they are rounded.
    pub mutants: Value,
    pub reliable_mutants: Value,
    pub unreliable_mutants: Value,
    pub undecided_mutants: Value,
    /// The nodes of the graph of all timings.
    pub states: usize,
    /// Absent if it is unknown.
    pub safe: Option<bool>,
    pub invariants: Vec<String>,
    pub violations: Vec<ViolationFound>,
    pub combinations: Vec<CombinationFound>,
    pub all_combinations: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Tolerance>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<PeriodBound>,
    /// What has left something unknown, other than the depth and the bounds.
    pub limits: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    /// The scenarios of the combinations.
    #[serde(skip)]
    pub suite: Suite,
    /// Empty unless they were asked for.
    #[serde(skip)]
    pub curves: Vec<Curve>,
}

/// How the unreliability follows one probability, with the others as given.
#[derive(Debug)]
pub(crate) struct Curve {
    pub symbol: String,
    /// Each a value of it, with the least and the most that the unreliability is there.
    pub points: Vec<(f64, [f64; 2])>,
}

#[derive(Debug, Serialize)]
pub(crate) struct ViolationFound {
    /// Absent for a fault of the model.
    pub invariant: Option<String>,
    pub message: String,
    /// The type of transaction, unless it is the model's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transaction: Option<String>,
    pub vector: Vector,
    pub trace: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct CombinationFound {
    /// How often it has each fault, by `switch.position`.
    pub faults: IndexMap<String, u16>,
    pub vector: Vector,
    /// Whether it leads into the safe state. If not, the transaction never ends.
    pub safe_state: bool,
    pub trace: Vec<String>,
    /// Its id in the suite, unless a tester cannot play it.
    pub scenario: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Tolerance {
    /// The most that the target allows.
    pub unreliability: f64,
    /// Whether the given probabilities meet it. Absent if that depends on what is undecided.
    pub met: Option<bool>,
    /// For each probability, with the others as given. Absent if not even 0 meets the target.
    pub largest: IndexMap<String, Option<f64>>,
    /// For all of them at one value.
    pub largest_common: Option<f64>,
}

#[derive(Debug, Serialize)]
pub(crate) struct PeriodBound {
    pub seconds: f64,
    pub reliability: f64,
    pub unreliability: f64,
    pub transactions: Vec<TransactionType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Tolerance>,
}

#[derive(Debug, Serialize)]
pub(crate) struct TransactionType {
    pub name: String,
    pub unreliability: f64,
    /// How many the worst mix has. Absent if the bound is that of the linear relaxation.
    pub count: Option<i64>,
}

impl CombinationFound {
    /// As in `2 x link.deletion + link.delay`.
    pub(crate) fn title(&self) -> String {
        let part = |(fault, count): (&String, &u16)| {
            if *count == 1 { fault.clone() } else { format!("{count} x {fault}") }
        };
        let parts: Vec<String> = self.faults.iter().map(part).collect();
        if parts.is_empty() { "no fault".to_owned() } else { parts.join(" + ") }
    }
}

/// As in `link (deletion, normal), acks (normal)`.
pub(crate) fn vector_text(vector: &Vector) -> String {
    let parts: Vec<String> =
        vector.iter().map(|(switch, positions)| format!("{switch} ({})", positions.join(", "))).collect();
    if parts.is_empty() { "()".to_owned() } else { parts.join(", ") }
}
