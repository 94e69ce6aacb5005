//! Plays one run with all the copies that split from it.
//!
//! Where the importance is `I`, there are on average `I` copies for each plain run that would be there,
//! so each counts `1 / I`. When it rises, copies are made. Each has a *floor*, uniform between the old
//! importance and the new, and ends when the importance falls to that: the RESTART method, for real numbers.
//!
//! A step that raises the importance very much would be too rare to wait for. So its copies do not wait:
//! they come as a Poisson stream of their own, at the step's rate, or its hazard, times their number.

use rand::RngExt;
use rand_distr::Exp1;

use super::super::clock::{PER_SECOND, Time};
use super::super::run::Run;
use super::atlas::{Atlas, End, Goal, LEVELS, Move, Outcome, START};
use super::hazard;
use super::ladder::{Ladder, Stopwatch};
use crate::net::TransitionId;
use crate::san::{Halt, Stop};

/// A step that multiplies the importance by more than this is a *leap*.
const LEAP: f64 = 4.0;
const MOST_WAITING: usize = 200_000;
const POLL: u64 = 1 << 16;

#[derive(Clone)]
struct Trial {
    node: usize,
    now: Time,
    /// The delays that are not exponential: when each is due, and when it began.
    clocks: Vec<(Time, TransitionId, Time)>,
    importance: f64,
    floor: f64,
    level: usize,
    /// The highest level that it has been at, or those that it was copied from.
    peak: usize,
}

/// How the runs of one estimate are split.
#[derive(Clone, Copy)]
pub(super) struct Scheme<'a> {
    pub ladder: &'a Ladder,
    pub stopwatch: Option<&'a Stopwatch>,
    pub deadline: Time,
    pub goal: Goal,
    /// The most events of one family.
    pub budget: u64,
    pub stop: Stop<'a>,
}

pub(super) struct Family<'a> {
    scheme: Scheme<'a>,
    /// Lends its random stream, and counts the events.
    run: &'a mut Run,
    waiting: Vec<Trial>,
    steps: u64,
    /// The estimate of the probability that each level is reached, and of the entries into each node.
    pub seen: Ladder,
    /// The estimate that is wanted.
    pub earned: f64,
}

/// The atlas of all runs, or one that a family draws as it goes.
pub(super) enum Map<'a, 'q> {
    Whole(&'a Atlas<'q>),
    Own(Box<Atlas<'q>>),
}

impl<'q> Map<'_, 'q> {
    fn atlas(&self) -> &Atlas<'q> {
        match self {
            Self::Whole(atlas) => atlas,
            Self::Own(atlas) => atlas,
        }
    }
}

impl<'a> Family<'a> {
    pub(super) fn new(scheme: Scheme<'a>, run: &'a mut Run) -> Self {
        Self {
            scheme,
            run,
            waiting: Vec::new(),
            steps: 0,
            earned: 0.0,
            seen: Ladder::filled(0.0, scheme.ladder.nodes.len()),
        }
    }

    pub(super) fn play(&mut self, mut map: Map) -> Result<(), Halt> {
        let clocks = vec![(Time::ZERO, map.atlas().moves(START)[0].id, Time::ZERO)];
        self.waiting.push(Trial {
            node: START,
            now: Time::ZERO,
            clocks,
            importance: 1.0,
            floor: 0.0,
            level: 0,
            peak: 0,
        });
        while let Some(mut trial) = self.waiting.pop() {
            while self.step(&mut trial, &mut map)? {}
        }
        Ok(())
    }

    fn spend(&mut self, events: u64) -> Result<(), Halt> {
        (self.run.events, self.steps) = (self.run.events + events, self.steps + 1);
        if self.run.events > self.scheme.budget || self.waiting.len() > MOST_WAITING {
            return Err(Halt::Limit("one run and its copies take too long".to_owned()));
        }
        if self.steps.is_multiple_of(POLL) { Halt::check(self.scheme.stop) } else { Ok(()) }
    }

    /// An exponential delay, at a rate per second.
    fn delay(&mut self, rate: f64) -> Time {
        Time::of_ticks(self.run.random.sample::<f64, _>(Exp1) * (PER_SECOND / rate))
    }

    /// A whole number whose mean is `mean`.
    fn about(&mut self, mean: f64) -> u64 {
        (mean + self.run.random.random::<f64>()) as u64
    }

    /// One of `options`, whose shares sum to `total`.
    fn among<T>(&mut self, options: impl Iterator<Item = (T, f64)>, total: f64) -> Option<T> {
        let (mut rest, mut last) = (self.run.random.random::<f64>() * total, None);
        for (option, share) in options {
            (rest, last) = (rest - share, Some(option));
            if rest < 0.0 {
                break;
            }
        }
        last
    }

    /// When the stopwatch was started, if it runs.
    fn origin(&self, trial: &Trial) -> Option<Time> {
        let Some(timer) = self.scheme.stopwatch?.timer else { return Some(Time::ZERO) };
        trial.clocks.iter().find(|clock| clock.1 == timer).map(|clock| clock.2)
    }

    /// Takes `trial` to its next event or level. Returns whether it goes on.
    fn step(&mut self, trial: &mut Trial, map: &mut Map) -> Result<bool, Halt> {
        let Scheme { deadline, stopwatch, goal, .. } = self.scheme;
        let (node, exponential) = (trial.node, |it: &Move| it.rate.map(|rate| (it.id, rate)));
        let moves = map.atlas().moves(node);
        let total: f64 = moves.iter().filter_map(|it| it.rate).sum();
        let jump = if total > 0.0 { trial.now + self.delay(total) } else { Time::NEVER };
        let clock = trial.clocks.iter().min().copied().filter(|clock| clock.0 <= jump);
        let due = clock.map_or(jump, |clock| clock.0);
        let rung = self.origin(trial).and_then(|origin| Some(origin + *stopwatch?.rungs.get(trial.level)?));
        let (until, count) = (due.min(rung.unwrap_or(Time::NEVER)).min(deadline), moves.len());
        for at in 0..count {
            self.leaps(trial, at, Some(until), map)?;
        }
        let is_inside = map.atlas().is_inside(node);
        if let Goal::Share(from) = goal
            && is_inside
        {
            let inside = until.max(from) - trial.now.max(from);
            self.earned += inside.ticks() / (deadline - from).ticks() / trial.importance;
        }
        trial.now = until;
        if due > until {
            if until == deadline {
                self.score(trial, goal == Goal::Avoid || (goal == Goal::Instant && is_inside));
            }
            return Ok(until < deadline && self.adjust(trial, map.atlas())?);
        }
        let moves = map.atlas().moves(node);
        let id =
            clock.map(|clock| clock.1).or_else(|| self.among(moves.iter().filter_map(exponential), total));
        let at = moves.iter().position(|it| Some(it.id) == id).unwrap_or(0);
        if clock.is_some() {
            self.leaps(trial, at, None, map)?;
        }
        let outcomes = &map.atlas().moves(node)[at].outcomes;
        let way = match outcomes.len() {
            1 => 0,
            _ => self.among(outcomes.iter().map(|it| it.probability).enumerate(), 1.0).unwrap_or(0),
        };
        trial.importance = self.leap(trial, &outcomes[way], map.atlas()).unwrap_or(trial.importance);
        self.take(trial, (at, way), map)
    }

    /// The importance that `outcome` leads to, if it is a leap.
    fn leap(&self, trial: &Trial, outcome: &Outcome, atlas: &Atlas) -> Option<f64> {
        let importance = match outcome.end {
            End::Goal => self.scheme.ladder.goal(),
            End::Node(node) => self.scheme.ladder.at(node, usize::from(atlas.levels[node])),
            End::Dead | End::Halt(_) => return None,
        };
        (importance > LEAP * trial.importance).then_some(importance)
    }

    /// Makes the copies for the leaps of a move: `until` then if it has a hazard, and else as it fires now.
    fn leaps(&mut self, trial: &Trial, at: usize, until: Option<Time>, map: &mut Map) -> Result<(), Halt> {
        let own = &map.atlas().moves(trial.node)[at];
        if (own.rate.is_some() || own.law.is_some()) != until.is_some() {
            return Ok(());
        }
        for way in 0..own.outcomes.len() {
            let outcome = &map.atlas().moves(trial.node)[at].outcomes[way];
            let Some(importance) = self.leap(trial, outcome, map.atlas()) else { continue };
            let (copies, mut now) = (outcome.probability * (importance / trial.importance - 1.0), trial.now);
            for _ in 0..if until.is_some() { u64::MAX } else { self.about(copies) } {
                if let Some(until) = until {
                    let own = &map.atlas().moves(trial.node)[at];
                    let Some(next) = self.arrival(trial, own, [now, until], copies) else { break };
                    now = next;
                }
                let mut copy = Trial { now, ..self.copy(trial, importance) };
                if self.take(&mut copy, (at, way), map)? {
                    self.waiting.push(copy);
                }
            }
        }
        Ok(())
    }

    /// The next time in a stream that has so many `copies` for each firing of a move, if it is before `until`.
    fn arrival(&mut self, trial: &Trial, own: &Move, [now, until]: [Time; 2], copies: f64) -> Option<Time> {
        let next = match &own.law {
            None => now + self.delay(own.rate? * copies),
            Some(law) => {
                let begun = trial.clocks.iter().find(|clock| clock.1 == own.id)?.2;
                let growth = self.run.random.sample::<f64, _>(Exp1) / copies;
                let age = hazard::age(law, [now, until].map(|time| (time - begun).seconds()), growth)?;
                now.max(begun + Time::of_ticks(age * PER_SECOND))
            }
        };
        (next < until).then_some(next)
    }

    fn copy(&mut self, trial: &Trial, importance: f64) -> Trial {
        let floor = trial.importance + self.run.random.random::<f64>() * (importance - trial.importance);
        Trial { importance, floor, ..trial.clone() }
    }

    /// Takes one outcome of one move, by their numbers. Returns whether the trial goes on.
    fn take(&mut self, trial: &mut Trial, (at, way): (usize, usize), map: &mut Map) -> Result<bool, Halt> {
        let outcome = &map.atlas().moves(trial.node)[at].outcomes[way];
        self.run.contest = self.run.contest.or(outcome.contest);
        self.spend(outcome.firings)?;
        let node = match &outcome.end {
            End::Node(node) => *node,
            End::Halt(halt) => return Err((**halt).clone()),
            decided => {
                self.score(trial, matches!(decided, End::Goal));
                return Ok(false);
            }
        };
        if let Map::Own(atlas) = map {
            let before = atlas.firings;
            atlas.expand(node)?;
            self.spend(atlas.firings - before)?;
        }
        let atlas = map.atlas();
        let (fired, moves) = (&atlas.moves(trial.node)[at], atlas.moves(node));
        let is_kept = |id| {
            id != fired.id
                && !fired.outcomes[way].restarted.contains(&id)
                && moves.iter().any(|it| it.id == id)
        };
        trial.clocks.retain(|clock| is_kept(clock.1));
        for own in moves.iter().filter(|it| it.rate.is_none()) {
            if trial.clocks.iter().all(|clock| clock.1 != own.id) {
                let delay = own.draw.sample(&mut self.run.random);
                trial.clocks.extend(delay.map(|delay| (trial.now + delay, own.id, trial.now)));
            }
        }
        trial.node = node;
        self.seen.nodes.get_mut(node).into_iter().for_each(|entries| *entries += 1.0 / trial.importance);
        self.adjust(trial, atlas)
    }

    fn score(&mut self, trial: &mut Trial, is_goal: bool) {
        if is_goal {
            self.climb(trial, LEVELS);
            self.earned += 1.0 / trial.importance;
        }
    }

    fn climb(&mut self, trial: &mut Trial, level: usize) {
        (trial.peak + 1..=level).for_each(|passed| self.seen.levels[passed] += 1.0 / trial.importance);
        (trial.level, trial.peak) = (level, trial.peak.max(level));
    }

    /// Gives `trial` the importance of where it is now, and makes its copies. Returns whether it goes on.
    fn adjust(&mut self, trial: &mut Trial, atlas: &Atlas) -> Result<bool, Halt> {
        let level = match (self.scheme.stopwatch, self.origin(trial)) {
            _ if atlas.is_inside(trial.node) => LEVELS,
            (Some(stopwatch), Some(origin)) => {
                stopwatch.rungs.partition_point(|rung| origin + *rung <= trial.now)
            }
            (Some(stopwatch), None) => stopwatch.rungs.len(),
            (None, _) => usize::from(atlas.levels[trial.node]),
        };
        self.climb(trial, level);
        let importance = self.scheme.ladder.at(trial.node, level);
        if importance > trial.importance {
            for _ in 0..self.about(importance / trial.importance - 1.0) {
                let copy = self.copy(trial, importance);
                self.waiting.push(copy);
                self.spend(1)?;
            }
        }
        trial.importance = importance;
        Ok(trial.floor < importance)
    }
}
