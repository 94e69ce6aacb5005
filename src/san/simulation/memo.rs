//! Remembers the steps between stable markings, so that taking one again costs a look-up.
//!
//! A dependable system spends nearly all its time in a few markings. A step from one is the same each
//! time, short of the delays that it draws, unless it chooses a case or a rival. A run gives the same
//! bits with this as without, so each thread has its own, and drops it if it does not pay.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::clock::Time;
use super::random::{Draw, Quick};
use super::run::{Run, Standing};
use crate::ids::Id;
use crate::net::TransitionId;

/// About what it may take. Much more would not stay in a processor's cache.
const BYTES: usize = 4 << 20;
/// After so many steps that it did not know, it must have known more than that.
const TRIAL: u64 = 200_000;
const UNKNOWN: u32 = u32::MAX;

/// What follows the firing of a timed transition, up to the next stable marking.
#[derive(Clone, Default)]
pub(super) struct Trail {
    /// The instantaneous firings.
    pub fired: Vec<TransitionId>,
    pub impulses: Vec<f64>,
    pub stopped: Vec<TransitionId>,
    pub started: Vec<(TransitionId, Draw)>,
}

impl Trail {
    #[inline(never)]
    fn replay(&self, run: &mut Run) {
        self.fired.iter().for_each(|id| run.fired[*id] += 1);
        self.impulses.iter().for_each(|impulse| run.impulses += impulse);
        self.stopped.iter().for_each(|id| run.agenda.remove(*id));
        self.started.iter().for_each(|(id, draw)| run.start_clock(*id, draw));
    }

    pub(super) fn clear(&mut self) {
        self.fired.clear();
        self.impulses.clear();
        self.stopped.clear();
        self.started.clear();
    }
}

/// What most steps need stands here, so that they read one cache line.
struct Step {
    target: Node,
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

#[derive(Default)]
pub(super) struct Memo {
    /// The length of a row: the number of transitions, or 0 if it is not in use.
    width: usize,
    standings: Vec<Standing>,
    index: HashTable<u32>,
    /// For each marking and transition, the step if it is known.
    rows: Vec<u32>,
    steps: Vec<Step>,
    bytes: usize,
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

    /// The node of a stable marking, unless it is new and there is no room.
    pub(super) fn node(&mut self, standing: &Standing) -> Option<Node> {
        self.misses += 1;
        if self.misses > TRIAL.max(self.hits / 2) {
            *self = Self { hits: self.hits, ..Self::default() };
            return None;
        }
        let Self { standings, index, .. } = self;
        let values = |number: &u32| &standings[*number as usize].marking.slots.values;
        let own = &standing.marking.slots.values;
        let (hash, new) = (FxBuildHasher.hash_one(own), standings.len() as u32);
        let number = index.find(hash, |known| values(known) == own).copied();
        if number.is_none() && self.bytes < BYTES {
            index.insert_unique(hash, new, |known| FxBuildHasher.hash_one(values(known)));
            standings.push(standing.clone());
            self.rows.resize(self.rows.len() + self.width, UNKNOWN);
            self.bytes += 200 + 8 * (own.len() + standing.rates.len()) + 5 * self.width;
            return Some(Node(new * self.width as u32));
        }
        number.map(|number| Node(number * self.width as u32))
    }

    pub(super) fn record(
        &mut self,
        (source, timed): (Node, TransitionId),
        trail: &Trail,
        target: Node,
        reward: f64,
    ) {
        let entry = &mut self.rows[source.0 as usize + timed.index()];
        if *entry == UNKNOWN && self.bytes < BYTES {
            *entry = self.steps.len() as u32;
            let mut rest = trail.clone();
            let last = match rest.started.last() {
                Some(&(id, Draw::Quick(quick))) => rest.started.pop().map(|_| (id, quick)),
                _ => None,
            };
            let entries = rest.fired.len() + rest.impulses.len() + rest.stopped.len() + rest.started.len();
            self.bytes += size_of::<Step>() + entries.min(1) * size_of::<Trail>() + 32 * entries;
            let events = 1 + rest.fired.len() as u32;
            self.steps.push(Step {
                target,
                events,
                reward,
                last,
                rest: (entries > 0).then(|| Box::new(rest)),
            });
        }
    }

    /// Takes known steps from `start`, for as long as they are due by `horizon` and leave the run with
    /// fewer than `checkpoint` events. Returns where it ends.
    #[inline(never)]
    pub(super) fn replay(&mut self, run: &mut Run, start: Node, horizon: Time, checkpoint: u64) -> Node {
        let (rows, steps, mut node, mut events) = (&self.rows[..], &self.steps[..], start, run.events);
        let (mut due, mut id) = run.agenda.take_first();
        while due <= horizon {
            let known = steps.get(rows[node.0 as usize + id.index()] as usize);
            let Some(step) = known.filter(|step| events + u64::from(step.events) < checkpoint) else { break };
            (run.now, node, events) = (due, step.target, events + u64::from(step.events));
            run.fired[id] += 1;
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
        if node != start {
            run.standing.copy(&self.standings[node.0 as usize / self.width]);
        }
        node
    }
}
