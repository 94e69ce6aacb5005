//! An input that a step leaves in the marking: each value that it can have is an outcome of its own.

use super::{Stepper, valuation};
use crate::expr::solver::Valuation;
use crate::expr::{Expr, Type};
use crate::net::VariableId;
use crate::reach::gap::Gap;
use crate::reach::queries::Claim;

/// A stored input takes each of its values if it has no more than this.
const MAX_STORED_RANGE: u64 = 4096;
/// A wider one does too, if the guards leave no more than this.
const MAX_STORED_VALUES: usize = 32;
/// Otherwise it takes so many values, and those next to the constants that it is compared with.
const STORED_SAMPLES: usize = 3;

impl Stepper<'_> {
    /// `claims` extended in each of the ways that fix `value`, which stays in `variable`.
    pub(super) fn split(&mut self, variable: VariableId, value: &Expr, claims: &[Claim]) -> Vec<Vec<Claim>> {
        let variables = &self.kernel.net.variables;
        let narrow = |it: VariableId| {
            variables[it].domain.range.filter(|(low, high)| high.abs_diff(*low) < MAX_STORED_RANGE)
        };
        let is_real = |it: VariableId| variables[it].domain.type_ == Type::Real;
        let (subject, range) = match value.variables()[..] {
            // Reals are rounded as they are computed, so only their inputs can be pinned exactly.
            [input] if narrow(variable).is_none() && (narrow(input).is_some() || is_real(variable)) => {
                (Expr::Variable(input), narrow(input))
            }
            _ => (value.clone(), narrow(variable)),
        };
        let holder = if let Expr::Variable(input) = subject { input } else { variable };
        let type_ = if is_real(holder) { Type::Real } else { Type::Int };
        let equals = |value| Expr::equals(type_, subject.clone(), Expr::Const(type_, value));
        let values = match range {
            Some((least, greatest)) => (least..=greatest).collect(),
            None => self.values_of(variable, &subject, &equals, claims),
        };
        let mut variants = Vec::new();
        for value in values {
            let variant: Vec<Claim> =
                claims.iter().copied().chain([self.driver.queries.claim(equals(value))]).collect();
            if self.solution(&variant).is_some() {
                variants.push(variant);
            }
        }
        // If the solver could pin no value, the one that it happens to find is better than none.
        if variants.is_empty() {
            self.gap(Gap::Solver);
            variants.push(claims.to_vec());
        }
        variants
    }

    /// The values that `subject` can have if they are few, and else a sample.
    fn values_of(
        &mut self,
        variable: VariableId,
        subject: &Expr,
        equals: &impl Fn(i64) -> Expr,
        claims: &[Claim],
    ) -> Vec<i64> {
        let (mut values, mut claims) = (Vec::new(), claims.to_vec());
        while let Some(answer) = self.solution(&claims) {
            let inputs: Valuation = self.settings_of(subject.variables().into_iter(), valuation(&answer));
            match subject.evaluate(&inputs) {
                Ok(value) if values.len() < MAX_STORED_VALUES && !values.contains(&value) => {
                    values.push(value);
                    claims.push(self.driver.queries.claim(equals(value)).is(false));
                }
                _ => {
                    self.gap(Gap::Sampled(variable));
                    values.truncate(STORED_SAMPLES);
                    let comparable = |input: &VariableId| {
                        self.kernel.net.variables[*input].domain.type_
                            == self.kernel.net.variables[variable].domain.type_
                    };
                    if !matches!(subject, Expr::Variable(input) if !comparable(input)) {
                        values.extend(self.abstraction.landmarks(variable));
                    }
                    values.sort_unstable();
                    values.dedup();
                    break;
                }
            }
        }
        values
    }
}
