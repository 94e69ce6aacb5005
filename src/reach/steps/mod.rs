//! Step unfolding: runs of K steps as constraints, with K growing, where a step fires many transitions.
//!
//! One encoding serves two solvers. The integer program lets a step fire a transition many times,
//! which suits small nets with many tokens. The SAT solver keeps what it has learnt as K grows, and
//! is exact, so all proofs come from it.

mod circuit;
mod code;
mod deepening;
mod induction;
mod logic;
mod outline;
mod program;
mod replay;
mod unfolding;

use circuit::Meter;
use deepening::Deepening;
use logic::Logic;
use outline::Outline;
use program::{Answer, Program};
use unfolding::Unfolding;

use crate::expr::Expr;
use crate::net::{Net, TransitionId};

/// The steps to spend on finding place invariants, at first and at most, and what the latter is charged.
const QUICK_EFFORT: usize = 2_000_000;
const FULL_EFFORT: usize = 20_000_000;
const TICKS_PER_FULL_EFFORT: u64 = 100_000;
/// The integer program is tried if some place may hold more tokens than this.
const FEW_TOKENS: i128 = 8;
/// What one call of its solver is charged.
const TICKS_PER_PROGRAM: u64 = 4096;
/// After so many failures, it is not called for further targets.
const PROGRAM_FAILURES: u32 = 2;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Outcome {
    /// A run that has been replayed on the kernel, with its immediate firings.
    Witness(Vec<TransitionId>),
    /// With the proof.
    Unreachable(String),
    /// With the limit that was hit, or what cannot be encoded.
    Unknown(String),
}

/// For each target, looks for a stable marking in which it holds. They share one unfolding, and what
/// the solver learns of it. `stop` is asked after each fixed amount of work, some tenths of a
/// millisecond, and ends the search by answering true.
pub(crate) fn find(net: &Net, targets: &[&Expr], stop: &mut dyn FnMut() -> bool) -> Vec<Outcome> {
    let meter = Meter::new(stop);
    let outline = Outline::new(net, QUICK_EFFORT).and_then(|outline| {
        // A bound saves some 60 bits in every step of a proof, which is worth a longer look.
        let again = !outline.thorough && outline.ranges[..net.places.len()].contains(&(0, logic::WORD.1));
        meter.tick(if again { TICKS_PER_FULL_EFFORT } else { 0 });
        if again && !meter.is_stopped() { Outline::new(net, FULL_EFFORT) } else { Ok(outline) }
    });
    let outline = match outline {
        Ok(outline) => outline,
        Err(reason) => return vec![Outcome::Unknown(reason); targets.len()],
    };
    let crowded = outline.ranges[..net.places.len()].iter().any(|(_, most)| *most > FEW_TOKENS);
    let mut patience = if crowded { PROGRAM_FAILURES } else { 0 };
    let first = |target: &&Expr| match outline::has_reals(net, target) {
        true => Some(Outcome::Unknown("step unfolding does not encode reals (in the target)".to_owned())),
        false => by_program(&outline, target, &meter, &mut patience).map(Outcome::Witness),
    };
    Deepening::new(&outline, targets, targets.iter().map(first).collect(), &meter).finish()
}

/// The firings of a solution, if the kernel confirms them.
fn witness<L: Logic>(
    run: &Unfolding<L>,
    count: impl Fn(&L::Int) -> usize,
    net: &Net,
    target: &Expr,
) -> Option<Vec<TransitionId>> {
    let firings: Vec<_> =
        run.firings.iter().flat_map(|(id, times)| std::iter::repeat_n(*id, count(times))).collect();
    replay::reaches(net, &firings, target).then_some(firings)
}

/// K doubles for as long as the program stays small. Each failure of the solver costs some `patience`.
fn by_program(
    outline: &Outline,
    target: &Expr,
    meter: &Meter,
    patience: &mut u32,
) -> Option<Vec<TransitionId>> {
    for steps in (0..8).map(|power| 1 << power) {
        let mut run = Unfolding::from_start(Program::default(), outline);
        (0..steps).all(|_| *patience > 0 && !meter.is_stopped() && run.extend()).then_some(())?;
        let (reached, _) = run.ending(target);
        if run.logic.is_spent() {
            break;
        }
        meter.tick(TICKS_PER_PROGRAM);
        let found = match run.logic.solve(&reached) {
            Answer::Point(point) => {
                witness(&run, |count| count.value(&point).try_into().unwrap_or(0), outline.net, target)
            }
            Answer::NoneFound => continue,
            Answer::GaveUp => None,
        };
        *patience -= u32::from(found.is_none());
        return found;
    }
    None
}

#[cfg(test)]
mod tests;
