//! Mutation: models with one slip each, and whether a suite's expected outputs tell them from the model.

mod campaign;
mod edits;
mod mutants;
mod score;
mod trial;

use rustc_hash::FxHashSet;

use super::prover::Prover;
use crate::net::Net;
use crate::reach::NodeId;
use crate::reach::duel::{Arena, Outcome};
pub(super) use campaign::{Fate, campaign};
pub(super) use mutants::{Mutant, all};
pub(crate) use score::score;
pub use score::{MutantResult, MutantStatus, Score};
pub(super) use trial::Sighting;
use trial::Trial;

const NO_TIME: &str = "the time limit came before it was run (--time-limit)";
const HIDDEN: &str = "its outputs can differ from those of one run of the model, but no test was found that rules out every other";

/// Looks for steps that tell mutants from their model, or proves that there are none.
pub(super) struct Hunter<'a> {
    pub arena: Arena<'a>,
    pub prover: &'a Prover<'a>,
    pub stock: Net,
}

impl<'a> Hunter<'a> {
    pub(super) fn new(net: &Net, arena: Arena<'a>, prover: &'a Prover<'a>) -> Self {
        Self { arena, prover, stock: mutants::stock(net) }
    }

    pub(super) fn hunt(&mut self, mutant: &Mutant, preferred: &FxHashSet<NodeId>) -> Outcome {
        if let Some(proof) = self.prover.never(mutant.subject).filter(|_| mutant.needs_subject) {
            return Outcome::Alike(format!("equivalent: {proof}"));
        }
        mutant.with(&mut self.stock, |net| self.arena.duel(net, &mutant.changed(), preferred))
    }
}
