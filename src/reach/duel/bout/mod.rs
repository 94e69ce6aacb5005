//! One breadth-first search through pairs of states, of the model and of a mutant.

mod trail;

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clocks::Clocks;
use super::ways::{Menu, Run, StateId, StimulusId, Way, WayId};
use super::{Arena, Seed};
use crate::expr::solver::Answer;
use crate::expr::{Expr, real};
use crate::ids::Id;
use crate::net::{Delay, Net, TransitionId, ticks};
use crate::reach::gap::Gap;
use crate::reach::graph::{Graph, Move, NodeId};
use crate::reach::plan::Timing;
use crate::reach::queries::Claim;
use crate::reach::step::{Stepper, Stimulus};
use crate::reach::zone::Zone;

/// How many differences are collected, for a tour to choose from.
const TRAILS: usize = 12;
/// The seeds of the first search. Each further one has four times as many.
const FIRST_SEEDS: usize = 48;

pub(super) enum Finding {
    Apart(Vec<Trail>),
    /// In so many pairs of different states; and whether that is only thanks to a choice that the model has.
    Alike {
        pairs: usize,
        by_choice: bool,
    },
    Stopped(String),
}

/// Moves from a node of the graph, of which the last shows a difference. They hold the timers of both.
pub(super) struct Trail {
    pub start: NodeId,
    pub moves: Vec<Move>,
    /// The model's state afterwards.
    pub end: StateId,
    pub zone: Zone,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    model: StateId,
    mutant: StateId,
    zone: usize,
}

#[derive(Clone, Copy)]
enum Origin {
    Seed(Seed),
    Pair(usize),
}

/// A step that both take.
#[derive(Clone)]
struct Joint {
    from: Origin,
    stimulus: StimulusId,
    ways: [WayId; 2],
    /// What the constraints demand, if anything.
    demand: Option<Claim>,
    inputs: Option<Rc<Answer>>,
}

pub(super) struct Bout<'b, 'a, 'm> {
    arena: &'b mut Arena<'a>,
    mutant: &'b mut Stepper<'m>,
    changed: &'b [TransitionId],
    clocks: Clocks,
    pairs: IndexMap<Pair, Joint, FxBuildHasher>,
    zones: IndexSet<Zone, FxBuildHasher>,
    /// Under every timing, the zones that two states have been found with.
    zones_of: FxHashMap<(StateId, StateId), Vec<usize>>,
    trails: Vec<Trail>,
    doubt: Option<Gap>,
    /// The seeds' timers start with any times, so a difference counts only once a real way leads to it.
    free: bool,
    /// A run of the mutant was matched by one of several that the model may take.
    by_choice: bool,
}

/// The most ticks that a timer can have left.
fn longest(net: &Net, timer: TransitionId) -> i64 {
    let Some(Delay::Fixed(seconds)) = &net.transitions[timer].delay else { return 0 };
    seconds.constant().and_then(|seconds| ticks(real(seconds))).unwrap_or(1_000_000_000_000_000)
}

/// What the inputs must meet for two runs to show the same.
fn likeness(net: &Net, (model, mutant): (&Way, &Way)) -> Expr {
    let same = |((one, these), (other, those)): (&(_, Vec<Expr>), &(_, Vec<Expr>))| {
        let types = net.signals[*one].parameters.iter().map(|(_, it)| net.variables[*it].domain.type_);
        let unequal = types.zip(these.iter().zip(those)).filter(|(_, (this, that))| this != that);
        let equal = unequal.map(|(type_, (this, that))| Expr::equals(type_, this.clone(), that.clone()));
        if one == other { Expr::all(equal) } else { Expr::FALSE }
    };
    match model.outputs.len() == mutant.outputs.len() {
        true => Expr::all(model.outputs.iter().zip(&mutant.outputs).map(same)),
        false => Expr::FALSE,
    }
}

impl<'b, 'a, 'm> Bout<'b, 'a, 'm> {
    pub(super) fn new(
        arena: &'b mut Arena<'a>,
        mutant: &'b mut Stepper<'m>,
        changed: &'b [TransitionId],
        clocks: Clocks,
    ) -> Self {
        let (pairs, zones, zones_of, trails) = Default::default();
        Self {
            arena,
            mutant,
            changed,
            clocks,
            pairs,
            zones,
            zones_of,
            trails,
            doubt: None,
            free: false,
            by_choice: false,
        }
    }

    pub(super) fn search(mut self, graph: &Graph, mut seeds: &[Seed], most: usize) -> Finding {
        self.free = self.clocks.timing.has_clocks() && !graph.timing.has_clocks();
        let (mut batch, mut expanded) = (FIRST_SEEDS, 0);
        while !seeds.is_empty() && self.trails.is_empty() {
            let (now, later) = seeds.split_at(batch.min(seeds.len()));
            now.iter().for_each(|seed| self.sow(graph, *seed));
            (seeds, batch) = (later, batch * 4);
            // A seed that is yet to come may show at once what these do only after many steps.
            let patience = if seeds.is_empty() { usize::MAX } else { expanded + batch * 2 };
            let mut level = expanded;
            while expanded < self.pairs.len().min(patience) && (self.trails.is_empty() || expanded < level) {
                if expanded == level {
                    level = self.pairs.len();
                }
                let full = || format!("no difference was found in {most} pairs of states");
                if let Some(limit) = self.arena.limit().or((self.pairs.len() > most).then(full)) {
                    return if self.trails.is_empty() {
                        Finding::Stopped(limit)
                    } else {
                        Finding::Apart(self.trails)
                    };
                }
                let pair = self.pairs.keys()[expanded];
                self.expand(Origin::Pair(expanded), pair, None);
                expanded += 1;
            }
        }
        match self.doubt {
            _ if !self.trails.is_empty() => Finding::Apart(self.trails),
            Some(gap) => Finding::Stopped(gap.describe(self.arena.kernel.net)),
            None => Finding::Alike { pairs: self.pairs.len(), by_choice: self.by_choice },
        }
    }

    fn sow(&mut self, graph: &Graph, seed: Seed) {
        let (net, known) = (self.arena.kernel.net, graph.zone(seed.node));
        let free = self.free.then(|| Zone::free(&known.timers, |timer| longest(net, timer)));
        let mut zone = self.clocks.both(free.as_ref().unwrap_or(known));
        if self.idles_before(&zone) {
            zone = zone.idled();
        }
        let pair = Pair { model: seed.state, mutant: seed.state, zone: self.zones.insert_full(zone).0 };
        self.expand(Origin::Seed(seed), pair, Some(self.arena.ways.stimuli[seed.stimulus.index()].clone()));
    }

    /// Under every timing, time may pass before a seed's step.
    fn idles_before(&self, zone: &Zone) -> bool {
        self.clocks.timing == Timing::Every && !zone.timers.is_empty() && !zone.is_urgent()
    }

    /// Takes each step from `pair`, or `only` those that are that to the model.
    fn expand(&mut self, from: Origin, pair: Pair, only: Option<Stimulus>) {
        let zone = self.zones[pair.zone].clone();
        let timeless = match &only {
            Some(Stimulus::Expire(_) | Stimulus::Idle) => Vec::new(),
            _ if self.clocks.timing.has_clocks() && zone.is_urgent() => Vec::new(),
            Some(stimulus) => vec![stimulus.clone()],
            None => self.telling(pair),
        };
        timeless.into_iter().for_each(|stimulus| self.step(from, pair, stimulus, &zone));
        if !matches!(only, None | Some(Stimulus::Expire(_) | Stimulus::Idle)) {
            return;
        }
        let waits = self.clocks.waits(&zone);
        self.doubt = self.doubt.take().or(waits.is_none().then_some(Gap::Branches));
        for (stimulus, zone) in waits.unwrap_or_default() {
            if only.as_ref().is_none_or(|only| self.clocks.halves(&stimulus)[0] == *only) {
                self.step(from, pair, stimulus, &zone);
            }
        }
    }

    /// What the tester can do at `pair` in no time, but for what both are known to ignore.
    fn telling(&mut self, pair: Pair) -> Vec<Stimulus> {
        let [model, mutant] = [pair.model, pair.mutant].map(|state| self.arena.menu(state));
        let find =
            |menu: &Menu, stimulus| menu.iter().find(|(known, _)| *known == stimulus).map(|(_, way)| *way);
        let ignored = |stimulus| {
            find(&mutant, stimulus).flatten().is_some_and(|way| !self.arena.touches(way, self.changed))
        };
        let of_model = model.iter().filter(|(stimulus, quiet)| quiet.is_none() || !ignored(*stimulus));
        let of_mutant = mutant.iter().filter(|(stimulus, _)| find(&model, *stimulus).is_none());
        of_model
            .chain(of_mutant)
            .map(|(stimulus, _)| self.arena.ways.stimuli[stimulus.index()].clone())
            .collect()
    }

    /// Inputs that meet the claims, if there are any. Inside the option, none means the defaults.
    fn solve(&mut self, claims: &[Option<Claim>]) -> Option<Option<Rc<Answer>>> {
        let mut claims: Vec<Claim> = claims.iter().flatten().copied().collect();
        claims.dedup();
        if claims.is_empty() {
            return Some(None);
        }
        let answer = self.arena.ways.queries.answer(&claims, self.arena.kernel.net);
        self.doubt = self.doubt.take().or((*answer == Answer::Unknown).then_some(Gap::Solver));
        matches!(*answer, Answer::Found(_)).then_some(Some(answer))
    }

    /// As [`Self::solve`], with inputs that leave the model no other way than `way`, if there are any.
    fn solve_for(&mut self, way: WayId, claims: [Option<Claim>; 4]) -> Option<Option<Rc<Answer>>> {
        let (any, alone) = (self.solve(&claims)?, self.arena.ways.way(way).alone);
        alone.and_then(|_| self.solve(&[&claims[..], &[alone]].concat())).or(Some(any))
    }

    fn step(&mut self, from: Origin, pair: Pair, stimulus: Stimulus, zone: &Zone) {
        let demand = self.arena.demand(pair.model, &stimulus);
        let arena = &mut *self.arena;
        arena.ways.work += 2;
        let [own, other] = self.clocks.halves(&stimulus).map(|half| arena.ways.stimulus(half));
        let stimulus =
            if own == other && zone.timers.is_empty() { own } else { arena.ways.stimulus(stimulus) };
        let mut models = arena.ways.of_model(&mut arena.stepper, pair.model, own).to_vec();
        // No test takes a step that the model refuses, or that ends in its fault.
        models.retain(|(_, end)| end.is_some());
        if models.is_empty() {
            return;
        }
        let mut mutants = arena.ways.of_model(&mut arena.stepper, pair.mutant, other).to_vec();
        // What is a fault of the model need not be one of the mutant, whose variables have no ranges.
        if mutants.iter().any(|(way, end)| end.is_none() || arena.touches(*way, self.changed)) {
            mutants = arena.ways.find(self.mutant, pair.mutant, other);
        }
        for mutant in mutants {
            let joint =
                |model: WayId, inputs| Joint { from, stimulus, ways: [model, mutant.0], demand, inputs };
            self.answer(&models, mutant, demand, zone, &joint);
        }
    }

    /// Follows one run of the mutant with each run of the model that shows the same, and notes inputs
    /// for which none does.
    fn answer(
        &mut self,
        models: &[Run],
        mutant: Run,
        demand: Option<Claim>,
        zone: &Zone,
        joint: &dyn Fn(WayId, Option<Rc<Answer>>) -> Joint,
    ) {
        let net = self.arena.kernel.net;
        let given = [demand, self.arena.ways.way(mutant.0).condition];
        let twin = models.iter().find(|run| **run == mutant);
        let (mut allowed, mut differing) = (Vec::new(), Vec::new());
        for &(way, end) in twin.map_or(models, std::slice::from_ref) {
            let (ways, Some(end)) = (&mut self.arena.ways, end) else { continue };
            let (condition, alike) =
                (ways.way(way).condition, likeness(net, (ways.way(way), ways.way(mutant.0))));
            let alike = if mutant.1.is_some() { alike } else { Expr::FALSE };
            let after = self.clocks.after(zone, &ways.way(way).timers, &ways.way(mutant.0).timers);
            differing.extend((alike != Expr::TRUE).then(|| (way, end, condition, after.clone())));
            let Some(other) = mutant.1.filter(|_| alike != Expr::FALSE) else { continue };
            let alike = ways.claim(alike);
            let Some(inputs) = self.solve_for(way, [given[0], given[1], condition, alike]) else { continue };
            allowed.push([condition, alike]);
            self.by_choice |= twin.is_none() && self.arena.ways.way(way).contested;
            if end != other || !self.clocks.agree(&after) {
                self.add(end, other, after, || joint(way, inputs));
            }
        }
        if differing.is_empty() || self.trails.len() == TRAILS {
            return;
        }
        let ways = &mut self.arena.ways;
        let stated = |claims: &[Option<Claim>; 2]| {
            Expr::all(claims.iter().flatten().map(|it| ways.queries.stated(*it)))
        };
        let forbidden = Expr::any(allowed.iter().map(stated)).negated();
        let forbidden = ways.claim(forbidden);
        for (way, end, condition, zone) in differing {
            if let Some(inputs) = self.solve_for(way, [given[0], given[1], condition, forbidden]) {
                return self.note(joint(way, inputs), end, zone);
            }
        }
    }

    fn add(&mut self, model: StateId, mutant: StateId, zone: Zone, joint: impl FnOnce() -> Joint) {
        let zone = self.zones.insert_full(zone).0;
        if self.clocks.timing == Timing::Every {
            let known = self.zones_of.entry((model, mutant)).or_default();
            self.arena.ways.work += known.len() as u64 / 4;
            if known.iter().any(|other| self.zones[*other].includes(&self.zones[zone])) {
                return;
            }
            known.push(zone);
        }
        self.pairs.entry(Pair { model, mutant, zone }).or_insert_with(joint);
    }
}
