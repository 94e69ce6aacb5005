//! What one run says about a measure that does not concern the long run.

use super::clock::Time;
use super::run::Run;
use super::simulator::{Pause, Simulator};
use crate::expr::Expr;
use crate::net::measure::Quantity;
use crate::san::Halt;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    /// For a probability, 1 or 0. For an interval, the reward per second.
    Value(f64),
    /// The condition of a conditional probability never held.
    Irrelevant,
    /// The run had no deadline, and was cut off.
    Undecided,
}

impl Outcome {
    pub(super) fn complemented(self) -> Self {
        if let Self::Value(value) = self { Self::Value(1.0 - value) } else { self }
    }
}

impl From<bool> for Outcome {
    fn from(hit: bool) -> Self {
        Self::Value(f64::from(hit))
    }
}

pub(super) type Player<'a> = Box<dyn Fn(&mut Run) -> Result<Outcome, Halt> + Sync + 'a>;

/// A run without a deadline is cut off after `longest` events.
pub(super) fn player<'a>(simulator: &'a Simulator, quantity: &'a Quantity, longest: u64) -> Player<'a> {
    // Whether `condition` comes to hold by `deadline`, if the run decides that.
    let reaches = move |run: &mut Run, condition: &Expr, deadline: Option<Time>| {
        let budget = if deadline.is_some() { u64::MAX } else { run.events + longest };
        simulator.advance(run, deadline.unwrap_or(Time::LAST), Some(condition), budget).map(|pause| {
            match pause {
                Pause::Condition => Some(true),
                Pause::Deadlock => Some(false),
                Pause::Horizon | Pause::Budget => deadline.map(|_| false),
            }
        })
    };
    let pass = move |run: &mut Run, horizon: Time| simulator.advance(run, horizon, None, u64::MAX);
    match quantity {
        Quantity::Reach { hold, target, from, to } => {
            let (from, to) = (Time::of_seconds(*from), to.map(Time::of_seconds));
            let broken = hold.clone().negated();
            let decided = Expr::any([target.clone(), broken.clone()]);
            Box::new(move |run| {
                if from > Time::ZERO {
                    if reaches(run, &broken, Some(from - Time::TICK))? == Some(true) {
                        return Ok(false.into());
                    } else if run.agenda.first().0 == from {
                        // This marking ends as the window opens, so it lies outside.
                        simulator.advance(run, from, None, run.events + 1)?;
                    }
                }
                Ok(match reaches(run, &decided, to)? {
                    Some(decided) => (decided && target.holds(run.slots())?).into(),
                    None => Outcome::Undecided,
                })
            })
        }
        Quantity::Conditional { event, given, to } => {
            let (either, to) = (Expr::any([event.clone(), given.clone()]), to.map(Time::of_seconds));
            Box::new(move |run| {
                let outcome = |reached: Option<bool>, yes, no| {
                    reached.map_or(Outcome::Undecided, |it| if it { yes } else { no })
                };
                Ok(match reaches(run, &either, to)? {
                    Some(true) if given.holds(run.slots())? => {
                        outcome(reaches(run, event, to)?, true.into(), false.into())
                    }
                    Some(true) => outcome(reaches(run, given, to)?, true.into(), Outcome::Irrelevant),
                    neither => outcome(neither, Outcome::Irrelevant, Outcome::Irrelevant),
                })
            })
        }
        Quantity::Instant { at, .. } => {
            let at = Time::of_seconds(*at);
            Box::new(move |run| pass(run, at).map(|_| Outcome::Value(run.reward)))
        }
        Quantity::Interval { from, to, .. } => {
            let (from, to) = (Time::of_seconds(*from), Time::of_seconds(*to));
            let length = if from == to { 1.0 } else { (to - from).seconds() };
            Box::new(move |run| {
                if from > Time::ZERO {
                    pass(run, from)?;
                    run.collect(from);
                }
                pass(run, to).map(|_| Outcome::Value(run.collect(to) / length))
            })
        }
        Quantity::Until { target, .. } => Box::new(move |run| {
            Ok(match reaches(run, target, None)? {
                Some(true) => Outcome::Value(run.collect(run.now)),
                Some(false) => Outcome::Value(f64::INFINITY),
                None => Outcome::Undecided,
            })
        }),
        Quantity::LongRun(_) => Box::new(|_| Ok(Outcome::Undecided)),
    }
}
