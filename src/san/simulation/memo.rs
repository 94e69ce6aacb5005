//! Remembers the steps between stable markings, so that taking one again costs a look-up.
//!
//! A dependable system spends nearly all its time in a few markings. A step from one is the same each
//! time, short of the choices and the delays that it draws. A run gives the same bits with this as
//! without, so each thread has its own, and drops it if it does not pay.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::clock::Time;
use super::random::{Draw, Quick, Random, pick};
use super::run::{Run, Standing};
use crate::ids::Id;
use crate::net::TransitionId;

/// About what its steps may take. Much more would not stay in a processor's cache.
const BYTES: usize = 8 << 20;
/// And its markings, which are read only where a replay ends.
const MARKING_BYTES: usize = 24 << 20;
/// After so many steps that it did not know, it must have known more than that.
const TRIAL: u64 = 200_000;

/// The number of a step, or with [`FORK`] that of a choice, or [`UNKNOWN`].
type Link = u32;
const FORK: Link = 1 << 31;
const UNKNOWN: Link = FORK - 1;

/// What follows the firing of a timed transition, up to the next stable marking.
#[derive(Clone, Default)]
pub(super) struct Trail {
    /// The instantaneous firings.
    pub firings: u32,
    /// The weights of each random choice, with the option that was taken.
    pub choices: Vec<(Vec<f64>, usize)>,
    pub contest: Option<[TransitionId; 2]>,
    /// Those of the firings that [`Run::fired`] counts.
    pub counted: Vec<TransitionId>,
    pub impulses: Vec<f64>,
    pub stopped: Vec<TransitionId>,
    pub started: Vec<(TransitionId, Draw)>,
}

impl Trail {
    #[inline(never)]
    fn replay(&self, run: &mut Run) {
        run.contest = run.contest.or(self.contest);
        self.counted.iter().for_each(|id| run.fired[*id] += 1);
        self.impulses.iter().for_each(|impulse| run.impulses += impulse);
        self.stopped.iter().for_each(|id| run.agenda.remove(*id));
        self.started.iter().for_each(|(id, draw)| run.start_clock(*id, draw));
    }

    pub(super) fn clear(&mut self) {
        (self.firings, self.contest) = (0, None);
        self.choices.clear();
        self.counted.clear();
        self.impulses.clear();
        self.stopped.clear();
        self.started.clear();
    }
}

/// What most steps need stands here, so that they read one cache line.
struct Step {
    end: End,
    events: u32,
    /// The rate of reward there.
    reward: f64,
    /// The last clock that it starts, if that is quick to draw.
    last: Option<(TransitionId, Quick)>,
    rest: Option<Box<Trail>>,
}

/// A stable marking, as the start of its row of [`Memo::rows`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Node(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Stable(Node),
    /// Half way, just after a firing that changes a condition. The number is that of its standing.
    Turn(u32),
}

/// Where a step begins: with a timed transition in a stable marking, or with the run.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Start,
    Timed(Node, TransitionId),
}

#[derive(Default)]
pub(super) struct Memo {
    /// The length of a row: the number of transitions, or 0 if it is not in use.
    width: usize,
    standings: Vec<Standing>,
    turns: Vec<Standing>,
    index: HashTable<u32>,
    start: Option<Link>,
    /// For each marking and transition, what follows.
    rows: Vec<Link>,
    forks: Vec<Box<[(Link, f64)]>>,
    steps: Vec<Step>,
    bytes: usize,
    marking_bytes: usize,
    /// The events that it has known, and the steps that it has not.
    pub hits: u64,
    misses: u64,
}

impl Memo {
    pub(super) fn new(transitions: usize) -> Self {
        Self { width: transitions, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn is_in_use(&self) -> bool {
        self.width > 0
    }

    fn has_room(&self) -> bool {
        self.bytes < BYTES && self.marking_bytes < MARKING_BYTES
    }

    fn keep(&mut self, standing: &Standing) -> Standing {
        self.marking_bytes +=
            200 + 8 * (standing.marking.slots.values.len() + standing.rates.len()) + self.width;
        standing.clone()
    }

    /// The node of a stable marking, unless it is new and there is no room.
    pub(super) fn node(&mut self, standing: &Standing) -> Option<Node> {
        self.misses += 1;
        if self.misses > TRIAL.max(self.hits / 2) {
            *self = Self { hits: self.hits, ..Self::default() };
            return None;
        }
        let own = &standing.marking.slots.values;
        let (hash, new) = (FxBuildHasher.hash_one(own), self.standings.len() as u32);
        let number = self
            .index
            .find(hash, |known| self.standings[*known as usize].marking.slots.values == *own)
            .copied();
        if number.is_none() && self.has_room() {
            let kept = self.keep(standing);
            let Self { standings, index, .. } = self;
            index.insert_unique(hash, new, |known| {
                FxBuildHasher.hash_one(&standings[*known as usize].marking.slots.values)
            });
            standings.push(kept);
            self.rows.resize(self.rows.len() + self.width, UNKNOWN);
            self.bytes += size_of::<Link>() * self.width;
            return Some(Node(new * self.width as u32));
        }
        number.map(|number| Node(number * self.width as u32))
    }

    /// Remembers the step that has brought `run` to `node`, or else to a turn.
    pub(super) fn record(&mut self, origin: Origin, trail: &Trail, node: Option<Node>, run: &Run) {
        if !self.has_room() {
            return;
        }
        let mut within = None;
        for (weights, taken) in &trail.choices {
            if *self.link(origin, within) == UNKNOWN {
                *self.link(origin, within) = FORK | self.forks.len() as u32;
                self.forks.push(weights.iter().map(|weight| (UNKNOWN, *weight)).collect());
                self.bytes += 32 + 16 * weights.len();
            }
            within = Some(((*self.link(origin, within) & !FORK) as usize, *taken));
        }
        if *self.link(origin, within) != UNKNOWN {
            return;
        }
        *self.link(origin, within) = self.steps.len() as u32;
        let end = node.map_or(End::Turn(self.turns.len() as u32), End::Stable);
        if node.is_none() {
            let kept = self.keep(&run.standing);
            self.turns.push(kept);
        }
        let mut rest = Trail { choices: Vec::new(), ..trail.clone() };
        let last = match rest.started.last() {
            Some(&(id, Draw::Quick(quick))) if matches!(origin, Origin::Timed(..)) => {
                rest.started.pop().map(|_| (id, quick))
            }
            _ => None,
        };
        let entries = rest.contest.iter().len()
            + rest.counted.len()
            + rest.impulses.len()
            + rest.stopped.len()
            + rest.started.len();
        self.bytes += size_of::<Step>() + entries.min(1) * size_of::<Trail>() + 32 * entries;
        let events = u32::from(matches!(origin, Origin::Timed(..))) + rest.firings;
        self.steps.push(Step {
            end,
            events,
            reward: run.reward,
            last,
            rest: (entries > 0).then(|| Box::new(rest)),
        });
    }

    /// The first link of a step, or that of an option `within` one of its choices.
    fn link(&mut self, origin: Origin, within: Option<(usize, usize)>) -> &mut Link {
        match (within, origin) {
            (Some((fork, option)), _) => &mut self.forks[fork][option].0,
            (None, Origin::Timed(node, timed)) => &mut self.rows[node.0 as usize + timed.index()],
            (None, Origin::Start) => self.start.get_or_insert(UNKNOWN),
        }
    }

    /// The step that `link` leads to, if it is known and has fewer than `room` events. If not, nothing is drawn.
    #[inline(always)]
    fn follow(&self, link: Link, room: u64, random: &mut Random) -> Option<&Step> {
        let fitting = |link: Link| self.steps.get(link as usize).filter(|step| u64::from(step.events) < room);
        if link & FORK == 0 {
            return fitting(link);
        }
        let (before, mut link) = (random.clone(), link);
        while link & FORK != 0 {
            link = pick(&self.forks[(link & !FORK) as usize], random);
        }
        fitting(link).or_else(|| {
            *random = before;
            None
        })
    }

    /// Takes the first step of a run, if that is known, and goes on as [`Self::replay`] does.
    pub(super) fn begin(&mut self, run: &mut Run, horizon: Time, checkpoint: u64) -> Option<End> {
        let step = self.follow(self.start?, checkpoint, &mut run.random)?;
        run.events = u64::from(step.events);
        run.set_reward(step.reward);
        step.rest.iter().for_each(|rest| rest.replay(run));
        let end = match step.end {
            End::Stable(node) => self.take_steps(run, node, horizon, checkpoint),
            turn => turn,
        };
        self.restore(run, end);
        Some(end)
    }

    /// Takes known steps from `start`, for as long as they are due by `horizon` and leave the run with
    /// fewer than `checkpoint` events.
    pub(super) fn replay(&mut self, run: &mut Run, start: Node, horizon: Time, checkpoint: u64) -> End {
        let end = self.take_steps(run, start, horizon, checkpoint);
        if end != End::Stable(start) {
            self.restore(run, end);
        }
        end
    }

    fn restore(&self, run: &mut Run, end: End) {
        run.standing.copy(match end {
            End::Stable(node) => &self.standings[node.0 as usize / self.width],
            End::Turn(number) => &self.turns[number as usize],
        });
        run.reward_is_stale = matches!(end, End::Turn(_));
    }

    #[inline(never)]
    fn take_steps(&mut self, run: &mut Run, start: Node, horizon: Time, checkpoint: u64) -> End {
        let (mut end, mut events) = (End::Stable(start), run.events);
        let (mut due, mut id) = run.agenda.take_first();
        while let End::Stable(node) = end
            && due <= horizon
        {
            let link = self.rows[node.0 as usize + id.index()];
            let Some(step) = self.follow(link, checkpoint - events, &mut run.random) else { break };
            (end, events) = (step.end, events + u64::from(step.events));
            run.reach(due, id);
            run.set_reward(step.reward);
            if let Some(rest) = &step.rest {
                rest.replay(run);
            }
            (due, id) = match step.last {
                Some((id, quick)) => run.agenda.exchange(due + quick.sample(&mut run.random), id),
                None => run.agenda.take_first(),
            };
        }
        if due != Time::NEVER {
            run.agenda.insert(due, id);
        }
        self.hits += events - std::mem::replace(&mut run.events, events);
        end
    }
}
