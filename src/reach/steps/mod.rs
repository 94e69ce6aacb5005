//! Step unfolding: runs of K steps as constraints, with K growing, where a step fires many transitions.
//!
//! One encoding serves two solvers. The integer program lets a step fire a transition many times,
//! which suits small nets with many tokens. The SAT solver keeps what it has learnt as K grows, and
//! is exact, so all proofs come from it.

mod circuit;
mod code;
mod induction;
mod logic;
mod outline;
mod program;
mod replay;
mod unfolding;

use circuit::{Circuit, Meter};
use induction::Induction;
use logic::Logic;
use outline::Outline;
use program::{Answer, Program};
use unfolding::Unfolding;

use crate::expr::Expr;
use crate::net::{Net, TransitionId};

/// The integer program is tried if some place may hold more tokens than this.
const FEW_TOKENS: i128 = 8;
/// What one call of its solver is charged.
const TICKS_PER_PROGRAM: u64 = 4096;
/// The least work that a question to the SAT solver is given.
const LEAST_TICKS: u64 = 20_000;
/// The constraints against loops grow with the square of this.
const MAX_INDUCTION: usize = 64;
/// An unfolding that grows by nothing, as when no transition can fire, ends here.
const MAX_STEPS: usize = 100_000;

const FAULT: &str = "step unfolding cannot go past a fault of the model";

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Outcome {
    /// A run that has been replayed on the kernel, with its immediate firings.
    Witness(Vec<TransitionId>),
    /// With the proof.
    Unreachable(String),
    /// With the limit that was hit, or what cannot be encoded.
    Unknown(String),
}

/// Looks for a stable marking in which `target` holds. `stop` is asked after each fixed amount of
/// work, some tenths of a millisecond, and ends the search by answering true.
pub(crate) fn find(net: &Net, target: &Expr, stop: &mut dyn FnMut() -> bool) -> Outcome {
    let outline = match Outline::new(net, target) {
        Ok(outline) => outline,
        Err(reason) => return Outcome::Unknown(reason),
    };
    let meter = Meter::new(stop);
    let crowded = outline.ranges[..net.places.len()].iter().any(|(_, most)| *most > FEW_TOKENS);
    match crowded.then(|| by_program(&outline, target, &meter)).flatten() {
        Some(firings) => Outcome::Witness(firings),
        None => by_circuit(&outline, target, &meter),
    }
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

/// K doubles for as long as the program stays small.
fn by_program(outline: &Outline, target: &Expr, meter: &Meter) -> Option<Vec<TransitionId>> {
    for steps in (0..8).map(|power| 1 << power) {
        let mut run = Unfolding::from_start(Program::default(), outline);
        (0..steps).all(|_| run.extend()).then_some(())?;
        let (reached, _) = run.ending(target);
        meter.tick(TICKS_PER_PROGRAM);
        if run.logic.is_spent() || meter.is_stopped() {
            break;
        }
        match run.logic.solve(&reached, run.firings.iter().map(|(_, count)| count)) {
            Answer::Point(point) => {
                return witness(
                    &run,
                    |count| count.value(&point).try_into().unwrap_or(0),
                    outline.net,
                    target,
                );
            }
            Answer::NoneFound => {}
            Answer::GaveUp => break,
        }
    }
    None
}

fn by_circuit(outline: &Outline, target: &Expr, meter: &Meter) -> Outcome {
    let mut run = Unfolding::from_start(Circuit::new(meter), outline);
    // Why no proof can be had, if that is known.
    let mut obstacle = super::game::omission(outline.net);
    let mut induction = None;
    // No run of fewer firings than this reaches the target or a fault.
    let mut cleared = 0;
    let (start, mut on_proofs) = (meter.ticks(), 0);
    'deepening: while run.steps < MAX_STEPS {
        // Refuting a K that is just too small is often harder than solving a larger one, so no
        // question gets more than a share of the work so far.
        let ticks = LEAST_TICKS.max((meter.ticks() - start) / 2);
        let (reached, faulted) = run.ending(target);
        match run.logic.solve(&[reached], ticks) {
            Some(true) => {
                let firings = witness(&run, |count| run.logic.value(count), outline.net, target);
                return firings.map_or_else(|| Outcome::Unknown(FAULT.to_owned()), Outcome::Witness);
            }
            Some(false) if obstacle.is_none() => match run.logic.solve(&[faulted], ticks) {
                Some(true) => obstacle = Some(FAULT.to_owned()),
                Some(false) => cleared = run.steps + 1,
                None => {}
            },
            _ => {}
        }
        // Proofs get about as much work as witnesses.
        while obstacle.is_none() && 2 * on_proofs <= meter.ticks() - start + LEAST_TICKS {
            let before = meter.ticks();
            let induction = induction.get_or_insert_with(|| Induction::new(outline, target, meter));
            if induction.firings() >= cleared.min(MAX_INDUCTION) || !induction.extend() {
                break;
            }
            if let Some(proof) = induction.proof(ticks) {
                return Outcome::Unreachable(proof);
            }
            on_proofs += meter.ticks() - before;
        }
        for _ in 0..=run.steps / 3 {
            meter.tick(outline.order.len() as u64);
            if !run.extend() {
                break 'deepening;
            }
        }
    }
    let limit = if meter.is_stopped() { "was stopped" } else { "outgrew the solver" };
    let limit = format!("step unfolding {limit} at {} steps", run.steps);
    Outcome::Unknown(obstacle.map_or(limit.clone(), |obstacle| format!("{limit}; {obstacle}")))
}

#[cfg(test)]
mod tests;
