//! The machines to convert, in the form that the rules work on: submachines copied in, entry and
//! exit points turned into plainer pseudostates, and all text parsed.

mod any;
mod build;
mod chance;
mod instances;
mod label;
mod priority;
mod reading;
mod repair;
mod selection;
mod size;
mod timers;

pub(super) use build::build;
pub(super) use instances::Instance;
pub(super) use label::title;
pub(super) use reading::one_line;
pub(crate) use selection::nameable;

use crate::diagnostic::Location;
use crate::expr::{Ast, Statement};
use crate::ids::{Table, ids};
use crate::net::{Call, ElementId};
use crate::uml::{self, TransitionKind};

ids!(InstanceId, MachineId, RegionId, NodeId, EdgeId);

/// Regions and states are numbered in document order, each before those inside it.
#[derive(Default)]
pub(super) struct Chart {
    pub instances: Table<InstanceId, Instance>,
    pub machines: Table<MachineId, Machine>,
    pub regions: Table<RegionId, Region>,
    pub nodes: Table<NodeId, Node>,
    pub edges: Table<EdgeId, Edge>,
}

pub(super) struct Machine {
    pub name: String,
    /// The machine in the model, and then its submachines.
    pub parts: Vec<uml::MachineId>,
    pub environment: bool,
    pub instance: Option<InstanceId>,
    pub regions: Vec<RegionId>,
    /// It has orthogonal regions somewhere.
    pub concurrent: bool,
}

pub(super) struct Region {
    pub name: String,
    pub machine: MachineId,
    pub parent: Option<NodeId>,
    /// Its states, final ones included.
    pub states: Vec<NodeId>,
    pub initial: Option<NodeId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    State,
    Final,
    Initial,
    Choice,
    Junction,
    Fork,
    Join,
    History { deep: bool },
    Terminate,
}

#[derive(Clone)]
pub(super) struct Node {
    pub name: String,
    pub element: ElementId,
    pub kind: Kind,
    pub region: RegionId,
    pub regions: Vec<RegionId>,
    pub entry: Vec<Action>,
    pub activity: Vec<Action>,
    pub exit: Vec<Action>,
    pub deferred: Vec<Signal>,
    /// The names that follow `uncertain:` in its comments, if they have such a line.
    pub uncertain: Option<Vec<String>>,
    pub incoming: Vec<EdgeId>,
    pub outgoing: Vec<EdgeId>,
}

impl Node {
    fn new(name: String, element: ElementId, kind: Kind, region: RegionId) -> Self {
        let (regions, entry, activity, exit, deferred, incoming, outgoing) = Default::default();
        Self {
            name,
            element,
            kind,
            region,
            uncertain: None,
            regions,
            entry,
            activity,
            exit,
            deferred,
            incoming,
            outgoing,
        }
    }

    pub(super) fn is_state(&self) -> bool {
        matches!(self.kind, Kind::State | Kind::Final)
    }
}

#[derive(Clone)]
pub(super) struct Edge {
    pub name: String,
    /// None for a segment that the user did not draw.
    pub element: Option<ElementId>,
    pub source: NodeId,
    pub target: NodeId,
    pub kind: TransitionKind,
    pub triggers: Vec<Trigger>,
    pub guard: Guard,
    pub effect: Vec<Action>,
    pub priority: Option<f64>,
    /// Of the enabled edges of one vertex for one event, only those with the lowest turn compete.
    pub turn: u32,
}

impl Edge {
    fn plain(name: String, source: NodeId, target: NodeId) -> Self {
        let (kind, triggers, effect, priority, turn) = Default::default();
        Self {
            name,
            element: None,
            source,
            target,
            kind,
            triggers,
            guard: Guard::None,
            effect,
            priority,
            turn,
        }
    }

    pub(super) fn signals(&self) -> impl Iterator<Item = &Signal> {
        self.triggers
            .iter()
            .filter_map(|trigger| if let Trigger::Signal(signal) = trigger { Some(signal) } else { None })
    }
}

/// Parsed text, with what to show when it is wrong.
#[derive(Debug, Clone)]
pub(super) struct Parsed<T> {
    pub syntax: T,
    pub text: String,
    pub location: Location,
}

pub(super) type Action = Parsed<Vec<Statement>>;

#[derive(Debug, Clone)]
pub(super) struct Signal {
    pub name: String,
    pub declaration: Option<uml::SignalId>,
    /// What the diagram calls it, where an instance has given it another name.
    pub drawn: Option<String>,
    /// What the trigger's text calls the parameters.
    pub aliases: Vec<String>,
    /// An any-receive event stands for it.
    pub implied: bool,
}

impl Signal {
    fn named(name: String) -> Self {
        Self { name, declaration: None, drawn: None, aliases: Vec::new(), implied: false }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Trigger {
    Signal(Signal),
    /// A delay in seconds.
    After(Parsed<Ast>),
    /// A delay that is drawn from a distribution.
    Random(Parsed<Call>),
    Change(Parsed<Ast>),
    /// Only until the chart is complete: then it has become signals.
    Any,
}

#[derive(Debug, Clone)]
pub(super) enum Guard {
    None,
    Else,
    Holds(Parsed<Ast>),
    /// The branch is taken with this probability, or else with what the others leave.
    Chance(Option<Parsed<Ast>>),
}

impl Chart {
    pub(super) fn machine_of(&self, node: NodeId) -> MachineId {
        self.regions[self.nodes[node].region].machine
    }

    pub(super) fn instance_of(&self, machine: MachineId) -> Option<&Instance> {
        self.machines[machine].instance.map(|id| &self.instances[id])
    }

    /// Whether a branch from `node` is drawn at random. If one is, all are.
    pub(super) fn is_probabilistic(&self, node: NodeId) -> bool {
        self.nodes[node].outgoing.iter().any(|edge| matches!(self.edges[*edge].guard, Guard::Chance(_)))
    }

    /// The node, and then the states around it, outward.
    pub(super) fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |inner| self.regions[self.nodes[*inner].region].parent)
    }

    /// Whether `state` lies around `node`, and is not `node` itself.
    pub(super) fn encloses(&self, state: NodeId, node: NodeId) -> bool {
        self.lineage(node).skip(1).any(|outer| outer == state)
    }

    /// Whether a transition from the states `inner` has priority over one from `outer`. Two joins can each
    /// have a source inside one of the other's: then neither has.
    pub(super) fn beats(&self, inner: &[NodeId], outer: &[NodeId]) -> bool {
        let inside = |inner: &[NodeId], outer: &[NodeId]| {
            inner.iter().any(|node| outer.iter().any(|state| self.encloses(*state, *node)))
        };
        inside(inner, outer) && !inside(outer, inner)
    }

    /// The node of `region` that is or holds `node`.
    pub(super) fn within(&self, region: RegionId, node: NodeId) -> Option<NodeId> {
        self.lineage(node).find(|outer| self.nodes[*outer].region == region)
    }

    /// The region of `state` that holds `node`.
    pub(super) fn region_holding(&self, state: NodeId, node: NodeId) -> Option<RegionId> {
        self.lineage(node)
            .map(|outer| self.nodes[outer].region)
            .find(|region| self.regions[*region].parent == Some(state))
    }

    /// The innermost region that holds all of `nodes`.
    pub(super) fn common_region(&self, nodes: &[NodeId]) -> Option<RegionId> {
        let mut around = self.lineage(*nodes.first()?).map(|outer| self.nodes[outer].region);
        around.find(|region| nodes.iter().all(|node| self.within(*region, *node).is_some()))
    }

    /// Whether the two lie in different regions of one state or machine.
    pub(super) fn orthogonal(&self, one: NodeId, other: NodeId) -> bool {
        match self
            .common_region(&[one, other])
            .and_then(|it| self.within(it, one).zip(self.within(it, other)))
        {
            Some((outer, same)) => outer == same && outer != one && outer != other,
            None => true,
        }
    }

    /// The edges from `start` on, as far as they pass through nodes that `through` accepts, in either direction.
    fn spread(&self, start: &[EdgeId], forward: bool, through: impl Fn(&Node) -> bool) -> Vec<EdgeId> {
        let mut found: indexmap::IndexSet<EdgeId> = start.iter().copied().collect();
        let mut at = 0;
        while let Some(edge) = found.get_index(at).map(|edge| &self.edges[*edge]) {
            let node = &self.nodes[if forward { edge.target } else { edge.source }];
            if through(node) {
                found.extend(if forward { &node.outgoing } else { &node.incoming });
            }
            at += 1;
        }
        found.into_iter().collect()
    }

    /// The edges and those after them, up to the next states.
    pub(super) fn downstream(&self, start: &[EdgeId]) -> Vec<EdgeId> {
        self.spread(start, true, |node| matches!(node.kind, Kind::Choice | Kind::Junction | Kind::Join))
    }

    /// The edges that meet in a join, through the joins that feed it too, in document order.
    pub(super) fn joined(&self, join: NodeId) -> Vec<EdgeId> {
        let mut edges = self.spread(&self.nodes[join].incoming, false, |node| node.kind == Kind::Join);
        edges.sort_by_key(|edge| (self.nodes[self.edges[*edge].source].kind == Kind::Join, *edge));
        edges
    }

    /// For each edge, the first of those that are the only way to it, back to one with a trigger.
    /// The same signals can be under way at both, which spares a long chain a search at each link.
    pub(super) fn chain_heads(&self) -> Table<EdgeId, EdgeId> {
        let mut heads: Table<EdgeId, Option<EdgeId>> = self.edges.map(|_| None);
        for mut head in self.edges.ids() {
            let mut chain = Vec::new();
            while heads[head].is_none() {
                heads[head] = Some(head);
                chain.push(head);
                let (edge, source) = (&self.edges[head], &self.nodes[self.edges[head].source]);
                match source.incoming[..] {
                    [only] if edge.triggers.is_empty() && !source.is_state() => head = only,
                    _ => break,
                }
            }
            let head = heads[head];
            chain.into_iter().for_each(|edge| heads[edge] = head);
        }
        heads.values().flatten().copied().collect()
    }

    /// The signals that can be under way when one of the edges is taken.
    pub(super) fn signals_before(&self, start: &[EdgeId]) -> Vec<&Signal> {
        let edges = self.spread(start, false, |node| !node.is_state());
        edges.into_iter().flat_map(|edge| self.edges[edge].signals()).collect()
    }
}
