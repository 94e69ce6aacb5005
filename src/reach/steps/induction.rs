//! Proofs, by k-induction on runs without loops (Sheeran, Singh and Stålmarck).
//!
//! A marking is *bad* if it meets the target or follows a fault. A shortest run to one repeats no
//! marking and has no bad one before its end. If no run of K firings is like that, from any marking
//! that the place invariants allow, then all shortest runs have fewer than K firings.

use batsat::Lit;

use super::circuit::{Circuit, Meter, Word};
use super::logic::Logic;
use super::outline::Outline;
use super::unfolding::Unfolding;
use crate::expr::Expr;

pub(super) struct Induction<'a, 'b> {
    /// From any marking, with one firing in each step.
    run: Unfolding<'a, Circuit<'a, 'b>>,
    target: &'a Expr,
    markings: Vec<Vec<Word>>,
    /// That the run begins with the initial marking.
    from_start: Lit,
    ends_badly: Lit,
}

impl<'a, 'b> Induction<'a, 'b> {
    pub(super) fn new(outline: &'a Outline<'a>, target: &'a Expr, meter: &'a Meter<'b>) -> Self {
        let mut circuit = Circuit::new(meter);
        let slots: Vec<Word> = outline.ranges.iter().map(|range| circuit.unknown(*range)).collect();
        // Fewer invariants only make the proof harder, and there may be very many.
        for sum in outline.conserved.iter().take(2 * slots.len()) {
            if sum.total == 1 && sum.weights.iter().all(|(_, weight)| *weight == 1) {
                let marked: Vec<Lit> =
                    sum.weights.iter().map(|(at, _)| circuit.reaches(&slots[*at], 1)).collect();
                circuit.require_at_most_one(&marked);
                circuit.require_any(&marked);
                continue;
            }
            let mut total = circuit.constant(0);
            for (place, weight) in &sum.weights {
                let term = circuit.multiply(&slots[*place], &circuit.constant((*weight).into()));
                total = circuit.add(&total, &term);
            }
            let kept = circuit.is_within(&total, (sum.total, sum.total));
            circuit.require_any(&[kept]);
        }
        let initial: Vec<Word> = outline.initial().map(|value| circuit.constant(value)).collect();
        let from_start = circuit.same(&slots, &initial);
        let mut run = Unfolding::new(circuit, outline, slots);
        let (reached, faulted) = run.ending(target);
        let ends_badly = run.logic.or(&reached, &faulted);
        Self { run, target, markings: Vec::new(), from_start, ends_badly }
    }

    pub(super) fn firings(&self) -> usize {
        self.run.steps
    }

    /// Adds a firing. False if the solver is spent.
    #[must_use]
    pub(super) fn extend(&mut self) -> bool {
        let run = &mut self.run;
        run.logic.require_any(&[!self.ends_badly]);
        self.markings.push(run.slots.clone());
        run.firings.clear();
        if !run.extend() {
            return false;
        }
        let fires: Vec<Lit> = run.firings.iter().map(|(_, count)| run.logic.reaches(count, 1)).collect();
        run.logic.require_at_most_one(&fires);
        run.logic.require_any(&fires);
        let (reached, faulted) = run.ending(self.target);
        self.ends_badly = run.logic.or(&reached, &faulted);
        for earlier in &self.markings {
            let same = run.logic.same(earlier, &run.slots);
            run.logic.require_any(&[!same, faulted]);
        }
        true
    }

    /// The proof, if one is found in so many `ticks`. No run of fewer firings may end badly.
    pub(super) fn proof(&mut self, ticks: u64) -> Option<String> {
        let length = self.firings();
        if self.run.logic.solve(&[self.ends_badly], ticks) == Some(false) {
            return Some(format!(
                "by {length}-induction: no short run reaches it, and within the place invariants no run of length {length} can be the first to"
            ));
        }
        (self.run.logic.solve(&[self.from_start], ticks / 2) == Some(false))
            .then(|| format!("every run of length {length} repeats a marking, and no shorter run reaches it"))
    }
}
