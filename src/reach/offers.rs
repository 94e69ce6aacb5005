//! The steps worth trying at a marking.
//!
//! Most signals are dropped in most states, whatever the variables hold. That is learnt once for each
//! set of tokens, from a run that has looked at no value.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::search::stimuli;
use super::step::{Source, Stepper, Stimulus};
use crate::net::{Kernel, Marking};

/// More sets of tokens than this hardly repeat.
const MAX_KNOWN: usize = 50_000;

#[derive(Default)]
pub(super) struct Offers(FxHashMap<Vec<u8>, Rc<[Stimulus]>>);

impl Offers {
    /// `marking` is that of `source`.
    pub(super) fn at(
        &mut self,
        kernel: &Kernel,
        stepper: &mut Stepper,
        source: Source,
        marking: &Marking,
    ) -> Rc<[Stimulus]> {
        let tokens = Marking::packed_tokens(source.marking);
        if let Some(known) = self.0.get(tokens) {
            return known.clone();
        }
        let (mut enabled, learns) = (Vec::new(), self.0.len() < MAX_KNOWN);
        kernel.steps(marking, &mut enabled);
        let offered: Rc<[Stimulus]> = stimuli(kernel.net, &enabled)
            .filter(|stimulus| !(learns && stepper.always_drops(source, stimulus)))
            .collect();
        self.0.extend(learns.then(|| (tokens.to_vec(), offered.clone())));
        offered
    }
}
