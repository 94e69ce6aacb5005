//! Conditions on inputs, numbered, with the solver's answers remembered.
//!
//! Most markings pose the same few questions about the inputs, so most are never solved twice.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::expr::Expr;
use crate::expr::solver::{Answer, Valuation, solve};
use crate::net::Net;

/// Both tables are emptied at this size, between steps, to bound their memory.
const MAX_REMEMBERED: usize = 500_000;
const WORK_TO_ASK: u64 = 3;
/// For each claim.
const WORK_TO_SOLVE: u64 = 20;

/// That a numbered condition holds, or does not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Claim {
    condition: u32,
    holds: bool,
}

impl Claim {
    pub(super) fn is(self, holds: bool) -> Self {
        Self { holds, ..self }
    }
}

#[derive(Default)]
pub(super) struct Queries {
    conditions: IndexSet<Expr, FxBuildHasher>,
    answers: FxHashMap<Vec<Claim>, Rc<Answer>>,
    /// The effort so far, in firings that would take about as long.
    pub work: u64,
}

impl Queries {
    pub(super) fn claim(&mut self, condition: Expr) -> Claim {
        self.work += WORK_TO_ASK;
        Claim { condition: self.conditions.insert_full(condition).0 as u32, holds: true }
    }

    pub(super) fn answer(&mut self, claims: &[Claim], net: &Net) -> Rc<Answer> {
        self.work += WORK_TO_ASK;
        if let Some(answer) = self.answers.get(claims) {
            return answer.clone();
        }
        self.work += WORK_TO_SOLVE * claims.len() as u64;

        let answer = Rc::new(solve(&Expr::all(claims.iter().map(|claim| self.stated(*claim))), net));
        self.answers.insert(claims.to_vec(), answer.clone());
        answer
    }

    pub(super) fn stated(&self, claim: Claim) -> Expr {
        let condition = self.conditions[claim.condition as usize].clone();
        if claim.holds { condition } else { condition.negated() }
    }

    /// Whether `values` meet the claim, and have every input that it reads.
    pub(super) fn is_met(&self, claim: Claim, values: &Valuation) -> bool {
        let condition = &self.conditions[claim.condition as usize];
        condition.holds(values) == Ok(claim.holds)
            && !condition.reads(&|input| values.binary_search_by_key(&input, |(known, _)| *known).is_err())
    }

    /// Invalidates all claims if the tables have grown large, and says whether it has.
    pub(super) fn trim(&mut self) -> bool {
        let large = self.conditions.len().max(self.answers.len()) > MAX_REMEMBERED;
        if large {
            *self = Self { work: self.work, ..Self::default() };
        }
        large
    }
}
