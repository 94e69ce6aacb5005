//! Estimates a long-run average from independent long runs, each without its first fifth.
//!
//! One long run would see only one closed class of markings, and could use only one core. The length
//! is found in stages: while a check says that the runs are too short, the next stage has longer ones.

use super::clock::Time;
use super::mean::{is_hopeless, is_look, is_precise};
use super::replications::Replications;
use super::run::Run;
use super::simulator::{Pause, Simulator};
use super::statistics::Moments;
use super::{Stopping, limit};
use crate::diagnostic::Diagnostic;
use crate::ids::Table;
use crate::net::measure::LATEST;
use crate::net::{Net, TransitionId};
use crate::san::{Answer, Halt};

/// The runs of a stage, unless more are asked for or needed.
const RUNS: u64 = 64;
/// The events of the first stage, about.
const FIRST_EVENTS: f64 = 200_000.0;
/// Each activity that keeps the runs waiting should fire so often in a stage, and at least twice a run.
const ENOUGH_FIRINGS: u64 = 1000;
/// With fewer firings than this of such an exponential activity, there is no interval.
const TOO_FEW_FIRINGS: u64 = 100;
/// Batches that differ by so many standard errors show a drift.
const DRIFT: f64 = 3.0;
/// Above this correlation between its halves, a run remembers too much.
const MEMORY: f64 = 0.4;
/// The most that one stage is longer than the last, so that an interrupt loses little.
const GROWTH: f64 = 16.0;
/// A run's batches end at these parts of its length. The first two are its warm-up.
const BATCH_ENDS: [f64; 4] = [0.1, 0.2, 0.6, 1.0];

struct Batches {
    means: [f64; 4],
    /// For each transition, its firings after the warm-up, and whether it waits at the end.
    firings: Table<TransitionId, (u64, bool)>,
    /// It deadlocked during its warm-up, so its mean is its long-run value.
    settled: bool,
}

fn play(simulator: &Simulator, run: &mut Run, length: f64) -> Result<Batches, Halt> {
    let (mut means, mut start, mut settled) = ([0.0; 4], Time::ZERO, false);
    for (batch, end) in BATCH_ENDS.into_iter().map(|part| Time::of_seconds(part * length)).enumerate() {
        let pause = simulator.advance(run, end, None, u64::MAX)?;
        (means[batch], start) = (run.collect(end) / (end - start).seconds(), end);
        if batch == 1 {
            settled = pause == Pause::Deadlock;
            run.fired.values_mut().for_each(|count| *count = 0);
        }
    }
    let mut firings: Table<TransitionId, _> =
        run.fired.iter().map(|(id, count)| (*count, run.agenda.contains(id))).collect();
    for (id, runs) in &simulator.dense.net.stepped {
        firings[*id].1 = runs.holds(run.slots())?;
    }
    Ok(Batches { means, firings, settled })
}

/// Runs of one length.
struct Stage {
    values: Moments,
    /// The end of the warm-up less the rest, and the first half of the rest less the second.
    early: Moments,
    halves: Moments,
    /// For each transition, its firings and the runs that end waiting for it.
    firings: Table<TransitionId, (u64, u64)>,
    settled: bool,
}

impl Stage {
    fn new(net: &Net) -> Self {
        let none = Moments::default();
        Self {
            values: none,
            early: none,
            halves: none,
            firings: net.transitions.map(|_| (0, 0)),
            settled: true,
        }
    }

    fn add(&mut self, Batches { means: [_, early, first, second], firings, settled }: Batches) {
        self.values.add((first + second) / 2.0);
        self.early.add(early - (first + second) / 2.0);
        self.halves.add(first - second);
        for (total, &(fired, waits)) in self.firings.values_mut().zip(firings.values()) {
            *total = (total.0 + fired, total.1 + u64::from(waits));
        }
        self.settled &= settled;
    }

    fn drifts(&self) -> bool {
        let rounding = 1e-12 * self.values.mean.abs();
        [self.early, self.halves].iter().any(|it| it.mean.abs() > DRIFT * it.error() + rounding)
    }

    /// Whether the runs differ in a way that lasts.
    fn remembers(&self) -> bool {
        let (sum, difference) = (4.0 * self.values.variance(), self.halves.variance());
        self.values.varies() && sum - difference > MEMORY * (sum + difference)
    }

    /// The activity that is waited for and fires least, with its firings, if those are too few.
    fn slowest(&self, among: impl Fn(TransitionId) -> bool) -> Option<(TransitionId, u64)> {
        let waited =
            self.firings.iter().filter(|(id, (_, waits))| waits * 16 >= self.values.count && among(*id));
        let slowest = waited.map(|(id, (fired, _))| (id, *fired)).min_by_key(|(_, fired)| *fired);
        slowest.filter(|(_, fired)| *fired < self.enough_firings())
    }

    fn enough_firings(&self) -> u64 {
        ENOUGH_FIRINGS.max(2 * self.values.count)
    }

    /// How many times longer the runs should be, if a check fails. `effort` is their part of what patience allows.
    fn shortfall(&self, effort: f64) -> Option<f64> {
        let slow =
            self.slowest(|_| true).map(|(_, fired)| 1.3 * self.enough_firings() as f64 / fired.max(1) as f64);
        // Runs in different closed classes never forget, and never look more normal, however long they are.
        let unsure = match self.remembers() {
            true => effort < 0.05,
            false => self.values.normality() < 2.0,
        };
        slow.or((self.drifts() || (unsure && !self.settled)).then_some(4.0))
    }

    /// Why its mean says nothing of the long run, if that is so.
    fn flaw(&self, net: &Net) -> Option<String> {
        // One that is waited for and has no delay stands for an exponential one, in fixed steps.
        let exponential =
            |id: TransitionId| net.transitions[id].delay.as_ref().is_none_or(|it| it.rate().is_some());
        match self.slowest(exponential) {
            Some((id, fired @ ..TOO_FEW_FIRINGS)) => Some(format!(
                "`{}` fired only {fired} times, so the runs are too short for the long run",
                net.transitions[id].id
            )),
            _ => self
                .drifts()
                .then(|| "the average still drifts, so there may be no long-run value".to_owned()),
        }
    }

    fn answer(&self, net: &Net, is_share: bool, alpha: f64) -> Answer {
        let mut answer = Answer { runs: Some(self.values.count), ..self.values.answer(is_share, alpha) };
        if let Some(flaw) = self.flaw(net) {
            return Answer { value: answer.value, runs: answer.runs, ..Answer::unknown(flaw) };
        }
        if let Some((id, fired)) = self.slowest(|_| true).filter(|(_, fired)| *fired < ENOUGH_FIRINGS) {
            let message = format!(
                "`{}` fired only {fired} times, so a long-run estimate may miss what follows it",
                net.transitions[id].id
            );
            answer.warnings.push(net.blame(id, Diagnostic::warning(message)));
        }
        if self.remembers() && !self.settled {
            let warning = Diagnostic::warning("long runs keep differing, and their mean is given");
            answer.warnings.push(
                warning.hint("the model has several closed classes of markings, or changes very slowly"),
            );
        }
        Answer { limit: answer.low.is_none().then(|| self.values.flaw()), ..answer }
    }
}

/// A length at which a run has about `events` events.
fn first_length(runs: &mut Replications, events: u64) -> Result<f64, Halt> {
    let (simulator, mut lively, mut ended) = (runs.simulator, f64::INFINITY, 0.0_f64);
    let pilot = |run: &mut Run| Ok((simulator.advance(run, Time::LAST, None, events)?, run.now.seconds()));
    runs.play(8, pilot, |(pause, seconds), _| {
        if pause == Pause::Budget {
            lively = lively.min(seconds)
        } else {
            ended = ended.max(seconds)
        }
        true
    })?;
    let length = if lively.is_finite() { lively } else { 100.0 * ended };
    Ok(if length > 0.0 { length.clamp(1e-6, LATEST) } else { 1.0 })
}

pub(super) fn estimate(runs: &mut Replications, is_share: bool, stopping: Stopping) -> Result<Answer, Halt> {
    let (simulator, count) = (runs.simulator, stopping.runs.unwrap_or(0).max(RUNS));
    let (net, alpha) = (simulator.dense.net, stopping.alpha);
    let mut length = first_length(runs, (FIRST_EVENTS / count as f64).max(100.0) as u64)?;
    let (mut best, mut drifted) = (Answer::default(), 0);
    loop {
        let (mut stage, before) = (Stage::new(net), runs.events);
        let one = |run: &mut Run| play(simulator, run, length);
        let played = runs.play(count, one, |batches, _| {
            stage.add(batches);
            true
        });
        if let Some(limit) = limit(played)? {
            return Ok(best.limited(limit));
        }
        let effort = (runs.events - before) as f64
            / (stopping.patience / 2).max(stopping.patience / 20_000 * count) as f64;
        let (answer, room) = (stage.answer(net, is_share, alpha), LATEST / length);
        drifted = if stage.drifts() { drifted + 1 } else { 0 };
        // A stage in some hundred drifts by chance, so it takes two to give up.
        let may_grow = room >= 2.0 && (effort < 0.5 || drifted == 1);
        if let Some(factor) = stage.shortfall(effort).filter(|_| may_grow) {
            length *= factor.min(1.0 / effort).clamp(2.0, GROWTH).min(room);
            if best.low.is_none() {
                best = Answer { value: answer.value, runs: answer.runs, ..Answer::default() };
            }
            continue;
        }
        if stopping.runs.is_some() || stage.flaw(net).is_some() {
            return Ok(answer);
        } else if !stage.settled && !stage.values.varies() {
            let imprecise = answer.precision() > stopping.precision;
            return Ok(if imprecise { answer.limited(stage.values.flaw()) } else { answer });
        }
        // Longer runs shrink what is left of the start as well as the interval, which more runs do not.
        // Only Student's interval says how much longer. Runs that are too skewed for it are kept, and get company.
        let needed = if stage.values.normality() >= 1.0 {
            (answer.precision() / stopping.precision).powi(2)
        } else {
            0.0
        };
        let zero = is_hopeless(&stage.values, is_share, alpha).is_some();
        if needed > 6.0 && room >= 2.0 && !(stage.settled || stage.remembers() || (zero && effort > 0.5)) {
            (best, length) = (answer, length * (needed / 3.0).min(GROWTH).min(room));
            continue;
        }
        let mut gave_up = None;
        // Hoeffding's interval is very wide for so few runs, so Student's is worth some waiting.
        let is_final = |stage: &Stage, events: u64| {
            (stage.settled || stage.values.normality() >= 1.0 || events >= 4 * stopping.patience)
                && is_precise(&stage.values, is_share, stopping)
        };
        let enough = is_final(&stage, runs.events);
        let played = runs.play(if enough { 0 } else { u64::MAX }, one, |batches, events| {
            stage.add(batches);
            let look = is_look(stage.values.count);
            if look && stopping.is_out_of_patience(stage.values.count, events) {
                gave_up = is_hopeless(&stage.values, is_share, alpha);
            }
            !look || (gave_up.is_none() && !is_final(&stage, events))
        });
        match limit(played)?.or(gave_up) {
            Some(limit) if stage.drifts() => return Ok(answer.limited(limit)),
            Some(limit) => return Ok(stage.answer(net, is_share, alpha).limited(limit)),
            None if stage.drifts() && room >= 4.0 => (best, length) = (answer, length * 4.0),
            None => return Ok(stage.answer(net, is_share, alpha)),
        }
    }
}
