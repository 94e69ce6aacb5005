//! Runs a mutant beside its model, to find inputs on which their outputs differ, or to show that there are none.
//!
//! A mutant is the model's net with a few transitions changed. The two are in the same state until a step
//! touches one of these, so the search starts at each such step of the model's graph, and drops a pair
//! whose states have become the same again.

mod bout;
mod clocks;
mod ways;

use std::cell::OnceCell;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::gap::Gap;
use super::graph::{Graph, Move, NodeId, Sighting};
use super::offers::{Offers, starts, waits};
use super::plan::{Limits, Timing};
use super::player::Act;
use super::queries::Claim;
use super::step::{Source, Stepper, Stimulus};
use super::survey::Survey;
use crate::expr::solver::Valuation;
use crate::net::{Kernel, Marking, Net, TransitionId};
use bout::{Bout, Finding, Trail};
use clocks::Clocks;
use ways::{Menu, StateId, StimulusId, WayId, Ways, constraint};

/// Pairs of states in the first look for a difference, which nearly always finds it.
const GLANCE: usize = 3000;
/// Pairs of states in any other search.
const MOST_PAIRS: usize = 400_000;
/// Nodes of a graph whose steps are looked through.
const MOST_NODES: usize = 200_000;

/// A step of the model from a node of its graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seed {
    node: NodeId,
    state: StateId,
    stimulus: StimulusId,
}

/// The steps of a graph, by the ways that they go.
struct Seeds {
    by_way: IndexMap<WayId, Vec<Seed>, FxBuildHasher>,
    whole: bool,
}

/// Steps on which the model and the mutant part.
pub(crate) struct Kill {
    /// A whole scenario that ends with them, each act with how the model's choices go.
    pub acts: Vec<(Act, Vec<u32>)>,
    /// If they lead from one node of the survey's first graph to another: these, and the moves.
    pub detour: Option<(NodeId, Vec<Move>, NodeId)>,
}

pub(crate) enum Outcome {
    Apart(Vec<Kill>),
    /// With the proof.
    Alike(String),
    /// With the limit that was hit.
    Unknown(String),
}

/// `net` without what only steers a search. A model and its mutants are compared in this form.
pub(crate) fn bare(net: &Net) -> Net {
    Net { constraints: Vec::new(), probes: Default::default(), drawing: None, ..net.clone() }
}

pub(crate) struct Arena<'a> {
    survey: &'a Survey<'a>,
    kernel: &'a Kernel<'a>,
    stepper: Stepper<'a>,
    marking: Marking,
    offers: Offers,
    ways: Ways,
    /// For the states at which they are the same for every stimulus.
    demands: FxHashMap<StateId, Option<Claim>>,
    /// The starting values that each state before the start stands for.
    given: FxHashMap<StateId, Valuation>,
    /// Those of the survey's first graph, and of its widest if that is another.
    seeds: [Option<Seeds>; 2],
    by_marking: OnceCell<FxHashMap<&'a [u8], Vec<NodeId>>>,
    limits: Limits,
}

impl<'a> Arena<'a> {
    /// `survey` must be observing, and `kernel` that of its net made [`bare`].
    pub(crate) fn new(survey: &'a Survey<'a>, kernel: &'a Kernel<'a>, limits: Limits) -> Self {
        let stepper = Stepper::new(kernel, &survey.abstraction).tracing();
        let (offers, ways, demands, given, seeds, by_marking) = Default::default();
        Self {
            survey,
            kernel,
            stepper,
            marking: Marking::initial(kernel.net),
            offers,
            ways,
            demands,
            given,
            seeds,
            by_marking,
            limits,
        }
    }

    fn graph(&self, widest: bool) -> &'a Graph {
        if widest { self.survey.widest() } else { &self.survey.graphs[0] }
    }

    /// Why no more work may be done, if so.
    fn limit(&self) -> Option<String> {
        if self.limits.work.is_some_and(|most| self.ways.work + self.ways.queries.work > most) {
            return Some(
                "the usual effort for mutants was spent (--time-limit or --max-states replaces that)"
                    .to_owned(),
            );
        }
        self.limits.is_over().then(|| Gap::Time.describe(self.kernel.net))
    }

    /// What the constraints demand of the inputs, if anything.
    fn demand(&mut self, state: StateId, stimulus: &Stimulus) -> Option<Claim> {
        let net = self.survey.net;
        (!net.constraints.is_empty() && *stimulus != Stimulus::Start).then_some(())?;
        if let Some(known) = self.demands.get(&state) {
            return *known;
        }
        self.marking.unpack(self.ways.marking(state));
        let demand = self.ways.claim(constraint(net, &self.marking, stimulus));
        self.demands.extend((!net.constrains_parameters()).then_some((state, demand)));
        demand
    }

    fn menu(&mut self, state: StateId) -> Menu {
        if let Some(menu) = self.ways.menus.get(&state) {
            return menu.clone();
        }
        self.marking.unpack(self.ways.marking(state));
        // A mutant drops what its model does with the same tokens, since that touches nothing that it changes.
        let source = Source { marking: self.ways.marking(state), timers: &[] };
        let offered = self.offers.at(self.kernel, &mut self.stepper, source, &self.marking);
        let entry = |stimulus| {
            let stimulus = self.ways.stimulus(stimulus);
            let staying = match *self.ways.of_model(&mut self.stepper, state, stimulus) {
                [(way, end)] if end == Some(state) => Some(way),
                _ => None,
            };
            (stimulus, staying.filter(|way| self.ways.way(*way).is_quiet()))
        };
        let menu: Menu = offered.iter().cloned().map(entry).collect();
        self.ways.menus.insert(state, menu.clone());
        menu
    }

    fn steps_from(&mut self, graph: &Graph, node: NodeId) -> Vec<(StateId, StimulusId)> {
        let (net, zone) = (self.kernel.net, graph.zone(node));
        let mut steps = Vec::new();
        if node == Graph::root() {
            starts(net, &mut Marking::initial(net), |given| {
                let (mut marking, mut packed) = (Marking::initial(net), Vec::new());
                given.iter().for_each(|(variable, value)| marking.set_value(*variable, *value));
                marking.pack(&mut packed, |_, value| value);
                // No stable marking has this byte after it, and unpacking ignores it.
                packed.push(0);
                let state = self.ways.state(&packed, std::iter::empty());
                self.given.insert(state, given.clone());
                steps.push((state, self.ways.stimulus(Stimulus::Start)));
            });
            return steps;
        }
        let state = self.ways.state(graph.marking(node), zone.timers.iter().copied());
        if !(graph.timing.has_clocks() && zone.is_urgent()) {
            steps.extend(self.menu(state).iter().map(|(stimulus, _)| (state, *stimulus)));
        }
        steps.extend(
            waits(zone, graph.timing).into_iter().map(|(stimulus, _)| (state, self.ways.stimulus(stimulus))),
        );
        steps
    }

    /// The steps that touch `changed`, nearest first, and whether these are all.
    fn seeds(&mut self, widest: bool, changed: &[TransitionId]) -> (Vec<Seed>, bool) {
        let graph = self.graph(widest);
        let at = usize::from(!std::ptr::eq(graph, self.graph(false)));
        let seeds = self.seeds[at].take().unwrap_or_else(|| {
            let mut seeds = Seeds { by_way: IndexMap::default(), whole: graph.node_count() <= MOST_NODES };
            for node in graph.nodes().filter(|node| graph.is_expanded(*node)).take(MOST_NODES) {
                if self.limits.is_over() {
                    seeds.whole = false;
                    break;
                }
                for (state, stimulus) in self.steps_from(graph, node) {
                    for (way, _) in self.ways.of_model(&mut self.stepper, state, stimulus) {
                        seeds.by_way.entry(*way).or_default().push(Seed { node, state, stimulus });
                    }
                }
            }
            seeds
        });
        let touching = seeds.by_way.iter().filter(|(way, _)| self.touches(**way, changed));
        let mut found: Vec<Seed> = touching.flat_map(|(_, seeds)| seeds).copied().collect();
        found.sort_unstable();
        found.dedup();
        (found, self.seeds[at].insert(seeds).whole)
    }

    /// The nodes of the survey's first graph that have the marking of `state`.
    fn nodes_of(&self, state: StateId) -> Vec<NodeId> {
        let graph = self.graph(false);
        let by_marking = self.by_marking.get_or_init(|| {
            let mut nodes: FxHashMap<_, Vec<_>> = FxHashMap::default();
            graph.nodes().skip(1).for_each(|node| nodes.entry(graph.marking(node)).or_default().push(node));
            nodes
        });
        by_marking.get(self.ways.marking(state)).cloned().unwrap_or_default()
    }

    fn touches(&self, way: WayId, changed: &[TransitionId]) -> bool {
        changed.iter().any(|transition| self.ways.way(way).touched.binary_search(transition).is_ok())
    }

    /// Compares `mutant`, in which only the transitions `changed` differ, with the model.
    /// It looks for a difference first from the nodes that are `preferred`.
    pub(crate) fn duel(
        &mut self,
        mutant: &Net,
        changed: &[TransitionId],
        preferred: &FxHashSet<NodeId>,
    ) -> Outcome {
        if let Some(limit) = self.limit() {
            return Outcome::Unknown(limit);
        }
        // A step that is wrongly cut short shows as a difference, which a trial then refutes.
        let (survey, kernel) = (self.survey, Kernel::impatient(mutant, 0));
        let mut stepper = Stepper::new(&kernel, &survey.abstraction).tracing();
        let timed =
            survey.graphs[0].most_timers > 0 || mutant.transitions.values().any(|it| it.delay.is_some());
        let most = MOST_PAIRS.min(self.limits.states);
        // Each search, with whether it starts from the widest graph.
        let searches = [
            (Timing::Deadlines, false, GLANCE.min(most)),
            (Timing::Loose, true, most),
            (Timing::Deadlines, false, most),
            (Timing::Every, survey.loose.is_none(), most),
            // From a graph without clocks, the timers start with any times, and run truly from there.
            (Timing::Every, true, most),
        ];
        let mut doubt = String::new();
        for (timing, widest, most) in
            if timed { &searches[..4 + usize::from(survey.loose.is_some())] } else { &searches[2..3] }
                .iter()
                .copied()
        {
            let (mut seeds, whole) = self.seeds(widest, changed);
            seeds.sort_by_key(|seed| !preferred.contains(&seed.node));
            let (graph, clocks) = (self.graph(widest), Clocks { offset: mutant.transitions.len(), timing });
            let finding = Bout::new(self, &mut stepper, changed, clocks).search(graph, &seeds, most);
            let covers_every_timing = !timed || (widest && timing != Timing::Deadlines);
            doubt = match finding {
                Finding::Apart(trails) if timing.has_clocks() => {
                    return Outcome::Apart(
                        trails.into_iter().map(|trail| self.kill(graph, clocks, trail)).collect(),
                    );
                }
                Finding::Alike { pairs, by_choice } if covers_every_timing => {
                    let gap =
                        stepper.gaps.iter().chain(&self.ways.gaps).next().map(|gap| gap.describe(mutant));
                    let doubt = (survey.doubt().or(gap))
                        .or((!whole).then(|| format!("it was run from the first {MOST_NODES} states only")))
                        .or((!survey.abstraction.suits(mutant))
                            .then(|| "it lets a counter run without bound".to_owned()));
                    return doubt.map_or_else(
                        || Outcome::Alike(proof(seeds.len(), pairs, by_choice)),
                        Outcome::Unknown,
                    );
                }
                Finding::Stopped(limit) => limit,
                _ => {
                    "no difference was found, but the timers race and not every timing was covered".to_owned()
                }
            };
        }
        Outcome::Unknown(doubt)
    }

    fn kill(&self, graph: &Graph, clocks: Clocks, Trail { start, moves, end, zone }: Trail) -> Kill {
        let lead = graph.path(Sighting { node: start, by: None });
        let path: Vec<Move> =
            lead.into_iter().map(|step| clocks.together(step)).chain(moves.iter().cloned()).collect();
        let acts = Act::along(&path.iter().collect::<Vec<_>>());
        let own: Vec<Move> = moves.iter().map(|step| clocks.models(step)).collect();
        // The graph passes time only up to the model's own deadlines.
        let fits =
            clocks.timing == Timing::Deadlines && own.iter().all(|step| step.stimulus != Stimulus::Idle);
        let going_on: Vec<_> =
            own.last().iter().flat_map(|step| &step.timers).map(|(timer, _)| (*timer, None)).collect();
        let end = graph.find(self.ways.marking(end), &zone.with(&going_on)).filter(|_| fits);
        Kill {
            acts: acts.into_iter().map(|(act, picks)| (act, picks.to_vec())).collect(),
            detour: end.map(|end| (start, own, end)),
        }
    }
}

fn proof(seeds: usize, pairs: usize, by_choice: bool) -> String {
    match (seeds, pairs) {
        _ if by_choice => "equivalent for any test: the model has a choice there, and allows all that it does, though it may lack one of the choices".to_owned(),

        (0, _) => "equivalent: no step comes to what it changes".to_owned(),
        (_, 0) => "equivalent: each step that comes to the change has the same outputs and ends in the same state".to_owned(),
        _ => "equivalent: it gets into other states than the model, but no inputs and no timing show that in an output".to_owned(),
    }
}
