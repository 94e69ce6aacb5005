//! Grows the unfolding in the SAT solver, and shares the work between witnesses and proofs.

use super::circuit::{Circuit, Meter};
use super::induction::Induction;
use super::outline::Outline;
use super::unfolding::Unfolding;
use super::{Outcome, witness};
use crate::expr::Expr;
use crate::reach::game::omission;

/// The least work that a question to the solver is given.
const LEAST_TICKS: u64 = 10_000;
/// The constraints against loops grow with the square of this.
const MAX_INDUCTION: usize = 64;
/// An unfolding that grows by nothing, as when no transition can fire, ends here.
const MAX_STEPS: usize = 100_000;

const FAULT: &str = "step unfolding cannot go past a fault of the model";

struct Question<'a> {
    target: &'a Expr,
    outcome: Option<Outcome>,
    /// Why no proof can be had, if that is known.
    obstacle: Option<String>,
    /// No run of fewer firings than this reaches the target or a fault.
    cleared: usize,
}

pub(super) struct Deepening<'a, 'b> {
    outline: &'a Outline<'a>,
    meter: &'a Meter<'b>,
    questions: Vec<Question<'a>>,
    run: Unfolding<'a, Circuit<'a, 'b>>,
    induction: Option<Induction<'a, 'b>>,
    on_proofs: u64,
}

impl<'a, 'b> Deepening<'a, 'b> {
    /// The targets that have an outcome `known` keep it.
    pub(super) fn new(
        outline: &'a Outline<'a>,
        targets: &[&'a Expr],
        known: Vec<Option<Outcome>>,
        meter: &'a Meter<'b>,
    ) -> Self {
        let obstacle = omission(outline.net);
        let question = |(target, outcome): (&&'a Expr, _)| Question {
            target,
            outcome,
            obstacle: obstacle.clone(),
            cleared: 0,
        };
        let questions = targets.iter().zip(known).map(question).collect();
        let run = Unfolding::from_start(Circuit::new(meter), outline);
        Self { outline, meter, questions, run, induction: None, on_proofs: 0 }
    }

    pub(super) fn finish(mut self) -> Vec<Outcome> {
        loop {
            self.seek();
            self.prove();
            if self.open() == 0 || !(0..=self.run.steps / 3).all(|_| self.extend()) {
                break;
            }
        }
        let limit = if self.meter.is_stopped() { "was stopped" } else { "outgrew the solver" };
        let limit = format!("step unfolding {limit} at {} steps", self.run.steps);
        let unknown = |obstacle: Option<String>| {
            Outcome::Unknown(obstacle.map_or(limit.clone(), |it| format!("{limit}; {it}")))
        };
        self.questions.into_iter().map(|it| it.outcome.unwrap_or_else(|| unknown(it.obstacle))).collect()
    }

    fn open(&self) -> u64 {
        self.questions.iter().filter(|question| question.outcome.is_none()).count() as u64
    }

    /// The work for one question. Refuting a K that is just too small is often harder than solving a
    /// larger one, so all together get no more than a share of the work so far.
    fn share(&self) -> u64 {
        LEAST_TICKS.max(self.meter.ticks() / (2 * self.open().max(1)))
    }

    fn extend(&mut self) -> bool {
        self.meter.tick(1 + self.outline.order.len() as u64);
        self.run.steps < MAX_STEPS && self.run.extend()
    }

    fn seek(&mut self) {
        let (ticks, run) = (self.share(), &mut self.run);
        for question in
            self.questions.iter_mut().filter(|it| it.outcome.is_none() && !self.meter.is_stopped())
        {
            let (reached, faulted) = run.ending(question.target);
            match run.logic.solve(&[reached], ticks) {
                Some(true) => {
                    let firings =
                        witness(run, |count| run.logic.value(count), self.outline.net, question.target);
                    question.outcome =
                        Some(firings.map_or_else(|| Outcome::Unknown(FAULT.to_owned()), Outcome::Witness));
                }
                Some(false) if question.obstacle.is_none() => match run.logic.solve(&[faulted], ticks) {
                    Some(true) => question.obstacle = Some(FAULT.to_owned()),
                    Some(false) => question.cleared = run.steps + 1,
                    None => {}
                },
                _ => {}
            }
        }
    }

    /// Lengthens the induction while it has had less than a third of the work.
    fn prove(&mut self) {
        let (ticks, cost) = (self.share(), Induction::cost(self.outline));
        while 3 * (self.on_proofs + cost) <= self.meter.ticks() + 2 * LEAST_TICKS {
            let (before, length) =
                (self.meter.ticks(), self.induction.as_ref().map_or(0, Induction::firings) + 1);
            let provable =
                |it: &Question<'a>| (it.outcome.is_none() && it.obstacle.is_none()).then_some(it.target);
            let targets: Vec<_> = self.questions.iter().map(provable).collect();
            let is_due = |at: &usize| targets[*at].is_some() && self.questions[*at].cleared >= length;
            let due: Vec<usize> = (0..targets.len()).filter(is_due).collect();
            if due.is_empty() || length > MAX_INDUCTION {
                return;
            }
            let induction =
                self.induction.get_or_insert_with(|| Induction::new(self.outline, &targets, self.meter));
            if !induction.extend(&targets) {
                return;
            }
            for at in due {
                self.questions[at].outcome = induction.proof(at, ticks).map(Outcome::Unreachable);
            }
            self.on_proofs += self.meter.ticks() - before;
        }
    }
}
