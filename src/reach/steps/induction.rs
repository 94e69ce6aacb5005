//! Proofs, by k-induction on runs without loops (Sheeran, Singh and Stålmarck).
//!
//! A marking is *bad* if it meets the target or follows a fault. A shortest run to one repeats no
//! marking and has no bad one before its end. If no run of K firings is like that, from any marking
//! that the place invariants allow, then all shortest runs have fewer than K firings.

use batsat::Lit;

use super::circuit::{Circuit, Meter, Word, width};
use super::logic::Logic;
use super::outline::Outline;
use super::unfolding::Unfolding;
use crate::expr::Expr;
use crate::ids::Id;

pub(super) struct Induction<'a, 'b> {
    /// From any marking, with one firing in each step.
    run: Unfolding<'a, Circuit<'a, 'b>>,
    markings: Vec<Vec<Word>>,
    /// That the run begins with the initial marking.
    from_start: Lit,
    /// For each target, whether each marking is bad.
    bad: Vec<Vec<Lit>>,
}

impl<'a, 'b> Induction<'a, 'b> {
    /// About the gates that one firing takes.
    pub(super) fn cost(outline: &Outline) -> u64 {
        let changes = outline.order.iter().flat_map(|id| &outline.rules[*id].changes);
        changes.map(|(place, _)| 3 * (width(outline.ranges[place.index()]) as u64 - 1)).sum()
    }

    /// In all methods, `targets` has nothing in the place of those that need no proof any more.
    pub(super) fn new(outline: &'a Outline<'a>, targets: &[Option<&Expr>], meter: &'a Meter<'b>) -> Self {
        let mut circuit = Circuit::new(meter);
        let slots: Vec<Word> = outline.ranges.iter().map(|range| circuit.unknown(*range)).collect();
        circuit.require_conserved(&outline.conserved, &slots);
        let initial: Vec<Word> = outline.initial().map(|value| circuit.constant(value)).collect();
        let from_start = circuit.same(&slots, &initial);
        let run = Unfolding::new(circuit, outline, slots);
        let mut this = Self { run, markings: Vec::new(), from_start, bad: vec![Vec::new(); targets.len()] };
        this.judge(targets);
        this
    }

    fn judge(&mut self, targets: &[Option<&Expr>]) {
        for (bad, target) in self.bad.iter_mut().zip(targets) {
            if let Some(target) = target {
                let (reached, faulted) = self.run.ending(target);
                bad.push(self.run.logic.or(&reached, &faulted));
            }
        }
    }

    pub(super) fn firings(&self) -> usize {
        self.run.steps
    }

    /// Adds a firing. False if the solver is spent.
    #[must_use]
    pub(super) fn extend(&mut self, targets: &[Option<&Expr>]) -> bool {
        let run = &mut self.run;
        self.markings.push(run.slots.clone());
        run.firings.clear();
        if run.logic.is_spent() || !run.extend() {
            return false;
        }
        let fires: Vec<Lit> = run.firings.iter().map(|(_, count)| run.logic.reaches(count, 1)).collect();
        run.logic.require_at_most_one(&fires);
        run.logic.require_any(&fires);
        for earlier in &self.markings {
            let same = run.logic.same(earlier, &run.slots);
            run.logic.require_any(&[!same, run.faulted]);
        }
        self.judge(targets);
        true
    }

    /// The proof for the target at this index, if one is found in so many `ticks`. No run from the
    /// start with fewer firings may end badly.
    pub(super) fn proof(&mut self, target: usize, ticks: u64) -> Option<String> {
        let (length, bad) = (self.firings(), &self.bad[target]);
        let mut is_impossible = |last: Lit, ticks| {
            let assumptions: Vec<Lit> = bad[..length].iter().map(|bad| !*bad).chain([last]).collect();
            self.run.logic.solve(&assumptions, ticks) == Some(false)
        };
        if is_impossible(bad[length], ticks) {
            return Some(format!(
                "by {length}-induction: no shorter run reaches it, and within the place invariants no run of length {length} can be the first to"
            ));
        }
        is_impossible(self.from_start, ticks / 4)
            .then(|| format!("every run of length {length} repeats a marking, and no shorter run reaches it"))
    }
}
