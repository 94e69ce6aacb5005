//! The graph of stable markings that a search has found, with what it met on the way.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::gap::Gap;
use super::plan::Timing;
use super::step::{Message, Stimulus};
use super::zone::Zone;
use crate::expr::solver::Valuation;
use crate::ids::{Id, Table, ids};
use crate::net::{ElementId, Fault, InvariantId, Net, StateTable, TransitionId, VariableId};

ids!(NodeId, MoveId);

/// What an edge does. Many edges share one.
#[derive(Debug, Clone, Default, Eq)]
pub(crate) struct Move {
    pub stimulus: Stimulus,
    /// Inputs and parameters, and at the start the chosen values too.
    pub settings: Valuation,
    pub picks: Vec<u32>,
    pub covers: Vec<ElementId>,
    /// What other inputs that lead the same way can cover besides.
    pub might: Vec<ElementId>,
    /// Kept only if the search was asked to.
    pub messages: Vec<Message>,
    /// The timers that wait afterwards, with the delay of each that starts here.
    pub timers: Vec<(TransitionId, Option<i64>)>,
    /// The model could react otherwise to the same inputs.
    pub contested: bool,
    /// Its edges lead to a node that allows more timings than it leaves. So they serve proofs, but a
    /// path that goes on from one may not be playable. All that they cover, other edges cover too.
    pub widened: bool,
    /// Nothing happens, except perhaps that time passes.
    pub quiet: bool,
    /// Its wait is two steps: up to one tick before the deadline, and then that tick.
    pub early: bool,
    pub(super) counted: u64,
    pub(super) reset: u64,
}

/// A search compares a move for each edge. The derived form calls `memcmp` on `picks`, which for an empty list
/// takes a sixth of the search's time on processors with masked loads.
impl PartialEq for Move {
    fn eq(&self, other: &Self) -> bool {
        let Self { stimulus, settings, picks, covers, might, messages, timers, .. } = self;
        (stimulus, settings, covers, might) == (&other.stimulus, &other.settings, &other.covers, &other.might)
            && picks.iter().eq(&other.picks)
            && (messages, timers, self.flags()) == (&other.messages, &other.timers, other.flags())
    }
}

impl Hash for Move {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.stimulus, &self.settings, &self.covers, &self.messages, &self.timers).hash(state);
        self.picks.iter().for_each(|pick| pick.hash(state));
    }
}

impl Move {
    /// All of it that is not a list.
    fn flags(&self) -> impl Eq + use<> {
        let Self {
            stimulus: _,
            settings: _,
            picks: _,
            covers: _,
            might: _,
            messages: _,
            timers: _,
            contested,
            widened,
            quiet,
            early,
            counted,
            reset,
        } = *self;
        (contested, widened, quiet, early, counted, reset)
    }

    /// The path that fires these transitions of a net whose steps the tester names.
    pub(crate) fn firing(transitions: &[TransitionId]) -> Vec<Self> {
        let step =
            |transition: &TransitionId| Self { stimulus: Stimulus::Fire(*transition), ..Self::default() };
        [Self::default()].into_iter().chain(transitions.iter().map(step)).collect()
    }

    /// Whether it is a step of a scenario.
    pub(crate) fn is_step(&self, net: &Net) -> bool {
        match self.stimulus {
            Stimulus::Start => false,
            Stimulus::Fire(transition) => net.transitions[transition].decision().is_none(),
            _ => true,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Edge {
    pub target: NodeId,
    pub by: MoveId,
}

/// Where something was first seen: on `by` from `node`, or at `node` itself.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sighting {
    pub node: NodeId,
    pub by: Option<MoveId>,
}

/// Node 0 stands before the start; every other is a stable marking with a zone.
#[derive(Default)]
pub(crate) struct Graph {
    /// Each node's packed marking, followed by the four bytes of its zone's number.
    pub(super) states: StateTable,
    pub(super) moves: IndexSet<Move, FxBuildHasher>,
    pub(super) zones: IndexSet<Zone, FxBuildHasher>,
    pub(super) timing: Timing,
    pub(super) edges: Vec<Edge>,
    /// None until the node is expanded.
    pub(super) spans: Table<NodeId, Option<Range<usize>>>,
    /// The edge by which each node was found, turned round.
    pub(super) parents: Table<NodeId, Option<Edge>>,
    /// Whether some edge covers each element.
    pub covered: Table<ElementId, bool>,
    /// Empty if the graph holds all that the model can do, under the timing searched.
    pub gaps: Vec<Gap>,
    /// The elements of probes that the solver could not decide somewhere.
    pub undecided: Vec<ElementId>,
    pub faults: Vec<(Fault, Sighting)>,
    pub broken: IndexMap<InvariantId, Sighting>,
    pub contests: IndexMap<Vec<TransitionId>, Sighting>,
    /// Counters shown to grow without bound.
    pub unbounded: Vec<VariableId>,
    /// When a limit was hit, the names of what was still growing, with the value reached.
    pub growing: Vec<(String, i64)>,
    pub(super) most_tokens: i64,
    /// The most timers that wait in one marking. With two, the timing of steps can matter.
    pub(super) most_timers: usize,
    /// Some node stands for several markings.
    pub(super) abstracted: bool,
}

impl Graph {
    pub(crate) fn root() -> NodeId {
        NodeId::from_index(0)
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        self.spans.ids()
    }

    pub(crate) fn node_count(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn edges(&self, node: NodeId) -> &[Edge] {
        self.spans[node].clone().map_or(&[], |span| &self.edges[span])
    }

    /// Whether the node's edges have been looked for.
    pub(crate) fn is_expanded(&self, node: NodeId) -> bool {
        self.spans[node].is_some()
    }

    pub(crate) fn step(&self, id: MoveId) -> &Move {
        &self.moves[id.index()]
    }

    pub(crate) fn moves(&self) -> impl Iterator<Item = &Move> {
        self.moves.iter()
    }

    /// The node's marking, packed.
    pub(crate) fn marking(&self, node: NodeId) -> &[u8] {
        let state = self.states.get(node.index());
        &state[..state.len() - 4]
    }

    pub(super) fn zone(&self, node: NodeId) -> &Zone {
        let number = self.states.get(node.index()).last_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes));
        self.zones.get_index(number as usize).unwrap_or(&self.zones[0])
    }

    pub(super) fn find(&self, marking: &[u8], zone: &Zone) -> Option<NodeId> {
        let zone = self.zones.get_index_of(zone)? as u32;
        self.states.find(&[marking, &zone.to_le_bytes()].concat()).map(NodeId::from_index)
    }

    /// The moves from the root to a sighting. They are the fewest if the search was breadth first.
    pub(crate) fn path(&self, sighting: Sighting) -> Vec<&Move> {
        let back = std::iter::successors(self.parents[sighting.node], |edge| self.parents[edge.target]);
        let mut path: Vec<&Move> =
            sighting.by.into_iter().chain(back.map(|edge| edge.by)).map(|by| self.step(by)).collect();
        path.reverse();
        path
    }
}
