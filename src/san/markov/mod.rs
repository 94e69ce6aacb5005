//! Solves a net whose delays are all exponential, as a continuous-time Markov chain.

mod absorption;
mod bounds;
mod chain;
mod classes;
mod elimination;
mod graph;
mod process;
mod ratio;
mod uniformisation;

use self::bounds::Bounds;
use self::chain::Chain;
pub(crate) use self::graph::{Graph, Refusal};
use self::process::Process;
use super::{Answer, Halt, Stop, Task, unweighted};
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, real};
use crate::net::measure::{Quantity, Reward};
use crate::net::{Net, TransitionId};

const AS_CLOSE: &str = "the bounds are as close as the solver's arithmetic and effort allow";

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// The half-width of the bounds to reach, relative to the value.
    pub precision: f64,
    /// The most markings, or else as many as [`Self::BYTES`] hold.
    pub states: Option<usize>,
    /// The edges that one iteration may visit.
    pub work: u64,
    /// The net has one delay, of this mean, and is to be read as if it always took just so long.
    pub step: Option<f64>,
    pub stop: Stop<'a>,
}

impl Limits<'_> {
    /// About two minutes' worth.
    pub(crate) const WORK: u64 = 60_000_000_000;
    /// For the graph. Solving takes as much again, or more.
    const BYTES: usize = 1 << 30;

    /// `bytes` are those of the packed markings and the edges.
    fn check_size(&self, states: usize, bytes: usize) -> Result<(), Halt> {
        let full = match self.states {
            Some(most) => states > most.min(u32::MAX as usize / 2),
            None => bytes + 40 * states > Self::BYTES,
        };
        if !full {
            return Ok(());
        }
        Err(Halt::Limit(format!(
            "the model has at least {states} markings; bound what it counts, raise `--max-states`, or use `simulate`"
        )))
    }

    fn sweeps(&self, chain: &Chain) -> u64 {
        self.work / (chain.edges() + 2 * chain.len() + 16) as u64
    }
}

/// Why a net in which `met` becomes enabled is no Markov chain.
pub(crate) fn not_markovian(net: &Net, met: TransitionId) -> Diagnostic {
    const LISTED: usize = 8;
    let general = |(id, it): (TransitionId, &crate::net::Transition)| {
        let kind = it.delay.as_ref().filter(|delay| delay.rate().is_none())?.kind();
        let drawn =
            it.origin.element.filter(|_| net.is_from_diagram()).map(|element| &net.elements[element].name);
        Some((id, format!("`{}` is {kind}", drawn.unwrap_or(&it.id))))
    };
    let mut all: Vec<(TransitionId, String)> = net.transitions.iter().filter_map(general).collect();
    all.sort_by_key(|(id, _)| *id != met);
    let listed: Vec<&str> = all.iter().take(LISTED).map(|(_, text)| text.as_str()).collect();
    let more = if all.len() > LISTED { format!(", and {} more", all.len() - LISTED) } else { String::new() };
    let error = Diagnostic::error(format!(
        "the model is not Markovian: only an exponential delay forgets how long it has run, and {}{more}",
        listed.join(", ")
    ));
    net.blame(met, error.hint("use `simulate`, which takes any delay"))
}

impl Graph<'_> {
    /// The figure that `task` asks for, of whose net this is the graph.
    pub(crate) fn answer(&self, task: &Task, limits: Limits) -> Result<Answer, Halt> {
        let mut answer = self.solve(&task.quantity, limits)?;
        // The complement of a value near 1 needs more of its digits.
        if let Some(value) = answer.value.filter(|value| task.counts_complement() && *value > 0.5) {
            let precision = (limits.precision * (1.0 - value)).max(1e-13);
            let finer = self.solve(&task.quantity, Limits { precision, ..limits });
            if let Some(finer) = finer.ok().filter(|finer| finer.precision() < answer.precision()) {
                answer = Answer { limit: answer.limit, ..finer };
            }
        }
        let answer = if task.complement { answer.complemented() } else { answer };
        Ok(match answer.limit.is_none() && task.complement && answer.precision() > 1.01 * limits.precision {
            true => answer.limited(AS_CLOSE),
            false => answer,
        })
    }

    fn solve(&self, quantity: &Quantity, limits: Limits) -> Result<Answer, Halt> {
        let found = match quantity {
            Quantity::Reach { hold, target, from, to } => Some(self.reach(hold, target, *from, *to, limits)?),
            Quantity::Conditional { event, given, to } => self.conditional(event, given, *to, limits)?,
            Quantity::Instant { reward, .. }
            | Quantity::Interval { reward, .. }
            | Quantity::LongRun(reward)
            | Quantity::Until { reward, .. } => Some(self.expectation(quantity, reward, limits)?),
        };
        let Some(bounds) = found else { return Ok(Answer::unknown("the condition may have probability 0")) };
        let mut answer = bounds.answer();
        if !bounds.meets(limits.precision) {
            answer = answer.limited((limits.stop)().unwrap_or(AS_CLOSE));
        }
        answer.warnings.extend(self.contest.map(|rivals| unweighted(self.net(), rivals)));
        Ok(answer)
    }

    /// The markings in which `condition` holds.
    fn satisfying(&self, condition: &Expr) -> Result<Vec<bool>, Halt> {
        let mut visit = self.visit();
        (0..self.chain.len()).map(|state| Ok(condition.holds(self.slots(state, &mut visit))?)).collect()
    }

    fn stopped_at(&self, stopped: &[bool], limits: Limits) -> Result<Process<'_>, Halt> {
        Process::new(self, stopped, vec![0.0; self.chain.len()], limits)
    }

    fn reach(
        &self,
        hold: &Expr,
        target: &Expr,
        from: f64,
        to: Option<f64>,
        limits: Limits,
    ) -> Result<Bounds, Halt> {
        let (broken, target) = (self.satisfying(&hold.clone().negated())?, self.satisfying(target)?);
        let decided: Vec<bool> =
            broken.iter().zip(&target).map(|(broken, target)| *broken || *target).collect();
        let (mut process, mut lost) = (self.stopped_at(&decided, limits)?, 0.0);
        if from > 0.0 {
            let mut before = self.stopped_at(&broken, limits)?;
            lost = before.wait(from, limits)?;
            let markings =
                before.start.iter().map(|(state, probability)| (before.states[*state], *probability));
            let kept = markings.filter(|(marking, _)| !broken[*marking as usize]);
            let number =
                |(marking, probability)| (process.states.partition_point(|it| *it < marking), probability);
            (process.start, process.rounding) =
                (kept.map(number).collect(), process.rounding + before.rounding);
            lost = if process.never_earns(&indicator(&process.pick(&target))) { 0.0 } else { lost };
        }
        let hits = indicator(&process.pick(&target));
        let bounds = match to {
            Some(to) => process.expect(&hits, to - from, false, limits)?,
            None => process.long_run(&hits, limits)?,
        };
        Ok(process.allowing(bounds).plus(Bounds { high: lost, ..Bounds::exactly(0.0) }).clamped(0.0, 1.0))
    }

    /// None unless the condition is sure to have a positive probability.
    fn conditional(
        &self,
        event: &Expr,
        given: &Expr,
        to: Option<f64>,
        limits: Limits,
    ) -> Result<Option<Bounds>, Halt> {
        // The subtraction loses digits, so the parts get some to spare.
        let finer = Limits { precision: (limits.precision * 1e-4).max(1e-11), ..limits };
        let reach = |target: &Expr| self.reach(&Expr::TRUE, target, 0.0, to, finer);
        let (one, other) = (reach(event)?, reach(given)?);
        let both = one.plus(other).minus(reach(&Expr::any([event.clone(), given.clone()]))?);
        let both = both.clamped(0.0, one.high.min(other.high));
        Ok((other.low > 0.0)
            .then(|| both.with(other, both.low / other.high, both.high / other.low).clamped(0.0, 1.0)))
    }

    /// What each marking earns, as [`Process::new`] takes it: its positive part, and its negative part if it has one.
    fn gains(&self, reward: &Reward, stopped: &[bool]) -> Result<(Vec<f64>, Option<Vec<f64>>), Halt> {
        let (mut visit, mut gains) = (self.visit(), vec![0.0; self.chain.len()]);
        let mut impulses = self.net().transitions.map(|_| None);
        reward.impulses.iter().for_each(|(id, impulse)| impulses[*id] = Some(impulse));
        for (state, gain) in
            gains.iter_mut().enumerate().filter(|(state, _)| stopped.get(*state) != Some(&true))
        {
            if !self.vanishing[state] {
                *gain = real(reward.rate.evaluate(self.slots(state, &mut visit))?);
            }
            if !reward.impulses.is_empty() {
                self.firings(state, &mut visit);
                for (impulse, rate) in visit
                    .firings
                    .iter()
                    .filter(|it| it.1 > 0.0)
                    .filter_map(|it| Some((impulses[it.0]?, it.1)))
                {
                    *gain += rate * real(impulse.evaluate(&visit.marking.slots)?);
                }
            }
        }
        let losses =
            gains.iter().any(|gain| *gain < 0.0).then(|| gains.iter().map(|gain| (-gain).max(0.0)).collect());
        gains.iter_mut().for_each(|gain| *gain = gain.max(0.0));
        Ok((gains, losses))
    }

    fn expectation(&self, quantity: &Quantity, reward: &Reward, limits: Limits) -> Result<Bounds, Halt> {
        let stopped =
            if let Quantity::Until { target, .. } = quantity { self.satisfying(target)? } else { Vec::new() };
        let (gains, losses) = self.gains(reward, &stopped)?;
        let limits =
            Limits { precision: limits.precision * if losses.is_some() { 1e-3 } else { 1.0 }, ..limits };
        let part = |gains: Vec<f64>| {
            let mut process = Process::new(self, &stopped, gains, limits)?;
            let bounds = match *quantity {
                Quantity::Instant { at, .. } => process.expect(&process.gain, at, false, limits)?,
                Quantity::Interval { from, to, averaged, .. } => {
                    let lost = if from > 0.0 && !process.never_earns(&process.gain) {
                        process.wait(from, limits)?
                    } else {
                        0.0
                    };
                    let lost = lost * (to - from) * process.gain.iter().copied().fold(0.0, f64::max);
                    let first = if from > 0.0 { 0.0 } else { process.start_gain };
                    let sum = process.expect(&process.gain, to - from, true, limits)?;
                    let length = if averaged { to - from } else { 1.0 };
                    Bounds {
                        low: (first + sum.low) / length,
                        high: (first + sum.high + lost) / length,
                        ..sum
                    }
                }
                Quantity::Until { .. } => process.until(&process.pick(&stopped), limits)?,
                _ => process.long_run(&process.gain, limits)?,
            };
            Ok::<_, Halt>(process.allowing(bounds))
        };
        let gained = part(gains)?;
        let net = losses
            .filter(|_| gained.low.is_finite())
            .map(part)
            .transpose()?
            .map_or(gained, |lost| gained.minus(lost));
        let is_share = matches!(
            quantity,
            Quantity::Instant { .. } | Quantity::LongRun(_) | Quantity::Interval { averaged: true, .. }
        );
        Ok(if is_share && reward.condition.is_some() { net.clamped(0.0, 1.0) } else { net })
    }
}

impl Process<'_> {
    /// `bounds`, with room for the rounding in the process itself.
    fn allowing(&self, bounds: Bounds) -> Bounds {
        bounds.widened(self.rounding)
    }
}

fn indicator(holds: &[bool]) -> Vec<f64> {
    holds.iter().map(|it| f64::from(*it)).collect()
}

#[cfg(test)]
mod tests;
