//! Plays runs on all threads, and hands their outcomes over in the order of their numbers.
//!
//! Each run has its own stream, and whoever takes the outcomes says after each whether to go on. So
//! neither the number of threads nor the size of a round can change a result.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::random::Streams;
use super::run::Run;
use super::simulator::Simulator;
use super::tape::Tape;
use crate::net::TransitionId;
use crate::san::Halt;

/// Rounds grow until they take so long: long enough to share out, short enough that little is wasted.
const ROUND: Duration = Duration::from_millis(40);
const MOST_IN_ROUND: u64 = 1 << 16;

pub(super) struct Replications<'a> {
    pub simulator: &'a Simulator<'a>,
    streams: Streams,
    /// The runs that have been handed over, and their events.
    pub runs: u64,
    pub events: u64,
    /// Whether any of them drew a random number.
    pub random: bool,
    pub contest: Option<[TransitionId; 2]>,
    pub tie: Option<TransitionId>,
    pub tape: Tape<'a>,
    progress: &'a (dyn Fn(u64, u64) + Sync),
}

struct Played<T> {
    outcome: T,
    events: u64,
    random: bool,
    contest: Option<[TransitionId; 2]>,
    tie: Option<TransitionId>,
}

impl<'a> Replications<'a> {
    pub(super) fn new(
        simulator: &'a Simulator<'a>,
        streams: Streams,
        progress: &'a (dyn Fn(u64, u64) + Sync),
    ) -> Self {
        Self {
            simulator,
            streams,
            runs: 0,
            events: 0,
            random: false,
            contest: None,
            tie: None,
            tape: Tape::None,
            progress,
        }
    }

    /// Runs with other streams, for a look whose outcome must say nothing about these.
    pub(super) fn aside(&self) -> Self {
        Self { runs: 0, events: 0, streams: self.streams.aside(), tape: Tape::None, ..*self }
    }

    /// Plays up to `most` new runs, for as long as `take` returns true. It is also told the events so far.
    pub(super) fn play<T: Send>(
        &mut self,
        most: u64,
        play: impl Fn(&mut Run) -> Result<T, Halt> + Sync,
        mut take: impl FnMut(T, u64) -> bool,
    ) -> Result<(), Halt> {
        let (simulator, streams, end) = (self.simulator, self.streams, self.runs.saturating_add(most));
        let one = |run: &mut Run, number: u64| {
            let random = streams.of_run(number);
            simulator.restart(run, random.clone());
            let outcome = play(run)?;
            Halt::forbid_contest(simulator.dense.net, run.contest)?;
            let tie = run.tie.filter(|id| simulator.dense.net.transitions[*id].origin.element.is_some());
            Ok(Played {
                outcome,
                events: run.events,
                random: run.random != random,
                contest: run.contest,
                tie,
            })
        };
        let (mut size, mut round) =
            (rayon::current_num_threads() as u64, Vec::<Result<Played<T>, Halt>>::new());
        while self.runs < end {
            Halt::check(simulator.stop)?;
            let (first, started) = (self.runs, Instant::now());
            (0..size.min(end - first) as usize)
                .into_par_iter()
                .map_init(|| simulator.new_run(), |run, at| one(run, first + at as u64))
                .collect_into_vec(&mut round);
            size = if started.elapsed() < ROUND { MOST_IN_ROUND.min(size * 2) } else { size };
            for played in round.drain(..) {
                let played = played?;
                (self.runs, self.events) = (self.runs + 1, self.events + played.events);
                (self.random, self.contest) = (self.random || played.random, self.contest.or(played.contest));
                self.tie = self.tie.or(played.tie);
                if !take(played.outcome, self.events) {
                    return Ok(());
                }
            }
            (self.progress)(self.runs, self.events);
        }
        Ok(())
    }
}
