//! Finds values of inputs that meet conditions, or shows that there are none.
//!
//! Conditions become Boolean combinations of linear inequalities over integers ([`linear`]), which
//! [`search`] decides by splitting cases and eliminating unknowns. Combinations of inputs are never
//! enumerated. Every solution is checked by evaluation, and "none" is only said when it is proved.

mod linear;
mod search;

use super::code::{Expr, Values};
use super::types::{Domain, Enumerations, Type};
use super::{PlaceId, VariableId};
use linear::Translator;

/// The range of a number that has no declared one.
pub(crate) const DEFAULT_RANGE: (i64, i64) = (i32::MIN as i64, i32::MAX as i64);
/// Reals are multiples of one over these, coarsest first, so that tests get round values.
const GRIDS: [i128; 3] = [1, 1000, 1_000_000];
/// How many values of one input are tried where conditions are not linear.
const TRIALS: i64 = 64;

/// Values by variable, sorted.
pub(crate) type Valuation = Vec<(VariableId, i64)>;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Answer {
    /// A value for every variable in the conditions, as near to the preferred ones as came easily.
    Found(Valuation),
    Impossible,
    /// The effort allowed did not settle it.
    Unknown,
}

/// Describes the variables to solve for.
pub(crate) trait Unknowns {
    fn enumerations(&self) -> &Enumerations;
    /// Its domain, and the value to prefer.
    fn unknown(&self, variable: VariableId) -> (Domain, i64);
}

impl Values for Valuation {
    fn value(&self, variable: VariableId) -> i64 {
        self.binary_search_by_key(&variable, |(known, _)| *known).map_or(0, |at| self[at].1)
    }
    fn tokens(&self, _: PlaceId) -> i64 {
        0
    }
}

/// Solves `condition`, which must read no place. Its last conjuncts are looked at first.
pub(crate) fn solve(condition: &Expr, unknowns: &dyn Unknowns) -> Answer {
    solve_within(condition, unknowns, &mut 4096)
}

fn solve_within(condition: &Expr, unknowns: &dyn Unknowns, trials: &mut u32) -> Answer {
    let mut variables = condition.variables();
    variables.sort_unstable();
    let domains = || variables.iter().map(|variable| unknowns.unknown(*variable).0);
    let reals = domains().any(|domain| domain.type_ == Type::Real);
    let named = domains().any(|domain| domain.type_ == Type::Int && domain.names.is_some());
    // Each attempt allows more values than the one before, so only the last can prove anything.
    let grids = GRIDS[..if reals { GRIDS.len() } else { 1 }].iter().map(|grid| (*grid, false));
    let mut answer = Answer::Unknown;
    for (grid, named_only) in named.then_some((1, true)).into_iter().chain(grids) {
        answer = attempt(condition, Translator::new(&variables, unknowns, grid, named_only));
        if matches!(answer, Answer::Found(_)) {
            break;
        }
    }
    if answer == Answer::Unknown { by_trial(condition, &variables, unknowns, trials) } else { answer }
}

fn attempt(condition: &Expr, mut translator: Translator) -> Answer {
    let Some(formula) = translator.translate(condition) else { return Answer::Unknown };
    match search::search(&formula, &translator.columns) {
        Ok(Some(point)) => {
            let valuation = translator.valuation(&point);
            if condition.holds(&valuation) == Ok(true) { Answer::Found(valuation) } else { Answer::Unknown }
        }
        Ok(None) => Answer::Impossible,
        Err(search::GaveUp) => Answer::Unknown,
    }
}

/// Fixes one input of a product or quotient at a time, which makes the rest linear in the end.
fn by_trial(condition: &Expr, variables: &[VariableId], unknowns: &dyn Unknowns, trials: &mut u32) -> Answer {
    let range = |variable: &VariableId| unknowns.unknown(*variable).0.range.unwrap_or(DEFAULT_RANGE);
    let narrowest = linear::nonlinear_variables(condition).into_iter().min_by_key(|variable| {
        let (least, greatest) = range(variable);
        greatest.abs_diff(least)
    });
    let Some(chosen) = narrowest else { return Answer::Unknown };
    let (domain, (least, greatest)) = (unknowns.unknown(chosen).0, range(&chosen));
    let mut proved = greatest.abs_diff(least) <= TRIALS as u64;
    let centre = 0.clamp(least, greatest);
    let values = (0..=TRIALS).flat_map(|by| [centre.checked_add(by), centre.checked_sub(by + 1)]).flatten();
    for value in values.filter(|value| (least..=greatest).contains(value)) {
        let Some(left) = trials.checked_sub(1) else { return Answer::Unknown };
        *trials = left;
        let value = if domain.type_ == Type::Real { super::real_bits(value as f64) } else { value };
        let fix = |leaf: &Expr| {
            if *leaf == Expr::Variable(chosen) { Expr::Const(domain.type_, value) } else { leaf.clone() }
        };
        match solve_within(&condition.substitute(&fix), unknowns, trials) {
            Answer::Found(rest) => {
                let pick = |variable: VariableId| match rest.iter().find(|(known, _)| *known == variable) {
                    Some(known) => *known,
                    None if variable == chosen => (variable, value),
                    None => (variable, unknowns.unknown(variable).1),
                };
                let valuation: Valuation = variables.iter().copied().map(pick).collect();
                if condition.holds(&valuation) == Ok(true) {
                    return Answer::Found(valuation);
                }
                proved = false;
            }
            Answer::Impossible => {}
            Answer::Unknown => proved = false,
        }
    }
    if proved { Answer::Impossible } else { Answer::Unknown }
}
