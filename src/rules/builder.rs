//! What the rules build with: places and transitions that know their origin, and the order of firing.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{Chart, MachineId, NodeId, RegionId};
use super::data::Data;
use super::drawing;
use super::fresh::FreshNames;
use super::paths::{Path, Paths};
use crate::expr::{Domain, Expr, Stmt};
use crate::ids::{Id, Table};
use crate::net::drawing::Guard;
use crate::net::{Arc, ElementId, Net, Origin, Place, PlaceId, Role, Transition, TransitionId, VariableId};

/// When a transition fires: of all that are enabled, the one whose phase comes first in this list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    /// Straight after the transition before it. At most one is ever pending, so engines fuse them.
    Link,
    /// Drops a token that belongs to a state that has been left.
    Stale,
    /// By [`Builder::opens`] and [`Builder::closes`], so inner states are left first.
    Exit(u32),
    Effect,
    /// By [`Builder::opens`], so outer states are entered first. The number orders what happens at one vertex.
    /// A pseudostate leaves a state around it at [`Builder::closes`], when all inside that state is entered.
    Entry(u32, u32),
    /// Reads guards, by [`Builder::closes`], so inner regions have the first say. The number is the turn.
    Select(u32, u32),
    /// Settles conflicts between orthogonal regions.
    Arbitrate(u8),
    Defer,
    /// Fires what was selected, by source.
    Execute(NodeId),
    /// Completion events: a round is gathered, then offered state by state, then the next is begun.
    Gather,
    Completion(NodeId),
    NextRound,
    /// Conditions that have become false are noted before any that has become true is an event.
    Fall,
    Change,
    Recall,
    /// An input reaches the machines that accept it, one after the other.
    Arrive(MachineId),
    Deliver,
    Cycle(MachineId),
    /// Between stable markings.
    Step,
}

/// A transition that is still being put together.
pub(super) struct Draft {
    pub transition: Transition,
    pub phase: Phase,
    /// It is meant to compete with others of its phase. The rest fire in the order of their making.
    competes: bool,
    /// The guards that it decides on, and whether it or a rival must fire.
    decides: Option<(Vec<Guard>, bool)>,
}

impl Draft {
    pub(super) fn takes(mut self, place: PlaceId) -> Self {
        self.transition.reads.retain(|arc| arc.place != place);
        self.transition.inputs.push(place.into());
        self
    }

    pub(super) fn reads(mut self, places: impl IntoIterator<Item = PlaceId>) -> Self {
        self.transition.reads.extend(places.into_iter().map(Arc::from));
        self
    }

    pub(super) fn unless(mut self, places: impl IntoIterator<Item = PlaceId>) -> Self {
        self.transition.inhibitors.extend(places.into_iter().map(Arc::from));
        self
    }

    pub(super) fn gives(mut self, places: impl IntoIterator<Item = PlaceId>) -> Self {
        self.transition.outputs.extend(places.into_iter().map(Arc::from));
        self
    }

    pub(super) fn when(mut self, predicate: Expr) -> Self {
        self.transition.predicate = predicate;
        self
    }

    pub(super) fn does(mut self, statements: impl IntoIterator<Item = Stmt>) -> Self {
        self.transition.operator.extend(statements);
        self
    }

    /// Makes the path's guard its predicate.
    pub(super) fn deciding(self, path: &Path, forced: bool) -> Self {
        Self { decides: Some((drawing::guards(path), forced)), ..self.when(path.guard.clone()) }
    }

    pub(super) fn competing(self) -> Self {
        Self { competes: true, ..self }
    }
}

/// What other rules add to the entering of a state.
#[derive(Default, Clone)]
pub(super) struct OnEntry {
    /// Before and after the entry action.
    pub before: Vec<Stmt>,
    pub after: Vec<Stmt>,
    pub gives: Vec<PlaceId>,
    pub restarts: Vec<TransitionId>,
}

/// A place that several rules refer to, and that is made when the first does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    /// The vertex is to be entered.
    Arrival(NodeId),
    /// The state's regions are being left, and its exit action is to follow.
    Leaving(NodeId),
    /// The region's active state is to be left.
    Leave(RegionId),
    /// The region is to be entered as it was last, at every depth.
    Restore(RegionId),
    /// The machine has fired a transition since it last looked at its deferred events.
    Moved(MachineId),
}

pub(super) struct Builder<'a> {
    pub chart: &'a Chart,
    pub data: &'a Data,
    pub paths: &'a Paths,
    pub net: Net,
    /// Of each state, the place that is marked while it is active.
    pub active: Table<NodeId, Option<PlaceId>>,
    pub on_entry: Table<NodeId, OnEntry>,
    /// Of each region that a history remembers, the variable that does.
    pub memory: FxHashMap<RegionId, VariableId>,
    /// The moments at which a walk through the regions, in document order, enters and leaves each.
    pub opens: Table<RegionId, u32>,
    pub closes: Table<RegionId, u32>,
    /// The machines that defer events.
    pub deferring: FxHashSet<MachineId>,
    shared: FxHashMap<Shared, PlaceId>,
    names: FreshNames,
    order: Vec<(Phase, usize)>,
}

/// `name` as one word.
pub(super) fn word(name: &str) -> String {
    const LONGEST: usize = 60;
    let parts: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
    let word: String = parts.join("_").chars().take(LONGEST).collect();
    if word.starts_with(char::is_alphabetic) { word } else { format!("_{word}") }
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        chart: &'a Chart,
        data: &'a Data,
        paths: &'a Paths,
        active: Table<NodeId, Option<PlaceId>>,
        net: Net,
    ) -> Self {
        let deferring = chart
            .nodes
            .iter()
            .filter(|(_, node)| !node.deferred.is_empty())
            .map(|(id, _)| chart.machine_of(id));
        let mut builder = Self {
            chart,
            data,
            paths,
            active,
            on_entry: chart.nodes.map(|_| OnEntry::default()),
            memory: FxHashMap::default(),
            opens: chart.regions.map(|_| 0),
            closes: chart.regions.map(|_| 0),
            deferring: deferring.collect(),
            shared: FxHashMap::default(),
            names: FreshNames::of(&net),
            order: Vec::new(),
            net,
        };
        let mut clock = 0;
        chart
            .machines
            .values()
            .flat_map(|machine| &machine.regions)
            .for_each(|region| builder.walk(*region, &mut clock));
        builder
    }

    fn walk(&mut self, region: RegionId, clock: &mut u32) {
        let chart = self.chart;
        self.opens[region] = *clock;
        *clock += 1;
        chart.regions[region]
            .states
            .iter()
            .flat_map(|state| &chart.nodes[*state].regions)
            .for_each(|inner| self.walk(*inner, clock));
        self.closes[region] = *clock;
        *clock += 1;
    }

    /// The phase of the `turn`th thing that may happen at a vertex of `region`.
    pub(super) fn entering(&self, region: RegionId, turn: u32) -> Phase {
        Phase::Entry(self.opens[region], turn)
    }

    /// The places that hold what `machine` has yet to enter.
    pub(super) fn pending_entries(&self, machine: MachineId) -> BTreeSet<PlaceId> {
        let regions = &self.chart.machines[machine].regions;
        let own = |time| regions.iter().any(|it| (self.opens[*it]..=self.closes[*it]).contains(&time));
        let entries = self
            .net
            .transitions
            .iter()
            .filter(|(id, _)| matches!(self.order[id.index()].0, Phase::Entry(time, _) if own(time)));
        entries.flat_map(|(_, it)| &it.inputs).map(|arc| arc.place).collect()
    }

    /// A name that nothing else has: `stem_suffix`, with a number if need be.
    fn name(&mut self, stem: &str, suffix: &str) -> String {
        let wanted = if suffix.is_empty() { word(stem) } else { format!("{}_{suffix}", word(stem)) };
        self.names.take(&wanted)
    }

    pub(super) fn place(&mut self, stem: &str, suffix: &str, origin: &Origin) -> PlaceId {
        let id = self.name(stem, suffix);
        self.net.places.push(Place { id, initial: 0, origin: origin.clone(), state: None })
    }

    pub(super) fn variable(&mut self, stem: &str, suffix: &str, domain: Domain) -> VariableId {
        let name = self.name(stem, suffix);
        self.net.add_variable(name, domain, Role::Internal)
    }

    pub(super) fn shared(&mut self, key: Shared, stem: &str, suffix: &str, origin: &Origin) -> PlaceId {
        self.existing(key).unwrap_or_else(|| {
            let place = self.place(stem, suffix, origin);
            self.shared.insert(key, place);
            place
        })
    }

    pub(super) fn existing(&self, key: Shared) -> Option<PlaceId> {
        self.shared.get(&key).copied()
    }

    pub(super) fn draft(&mut self, stem: &str, suffix: &str, origin: &Origin, phase: Phase) -> Draft {
        let transition = Transition::new(self.name(stem, suffix), origin.clone());
        Draft { transition, phase, competes: false, decides: None }
    }

    pub(super) fn add(&mut self, draft: Draft) -> TransitionId {
        let tied = draft.competes || draft.phase == Phase::Link;
        self.order.push((draft.phase, if tied { 0 } else { self.order.len() + 1 }));
        let id = self.net.transitions.push(draft.transition);
        draft.decides.into_iter().for_each(|guards| drawing::branch(self, id, guards));
        id
    }

    /// Adds a transition that takes the token from `place` if nothing before it has.
    pub(super) fn drop_token(&mut self, place: PlaceId, phase: Phase, unless: Option<PlaceId>) {
        let Place { id, origin, .. } = self.net.places[place].clone();
        let draft = self.draft(&id, "drop", &origin, phase).takes(place).unless(unless);
        self.add(draft);
    }

    /// Adds a transition that makes two tokens in `place` one.
    pub(super) fn merge_tokens(&mut self, place: PlaceId) {
        let Place { id, origin, .. } = self.net.places[place].clone();
        let mut draft = self.draft(&id, "merge", &origin, Phase::Stale).gives([place]);
        draft.transition.inputs.push(Arc { place, weight: 2 });
        self.add(draft);
    }

    /// The places that are marked while these states are active.
    pub(super) fn active(&self, states: &[NodeId]) -> Vec<PlaceId> {
        states.iter().filter_map(|state| self.active[*state]).collect()
    }

    pub(super) fn origin(&self, rule: &'static str, node: NodeId) -> Origin {
        origin(rule, Some(self.chart.nodes[node].element))
    }

    /// What to call the parts that belong to a region.
    pub(super) fn region_name(&self, id: RegionId) -> String {
        let region = &self.chart.regions[id];
        let (owner, siblings) = match region.parent {
            Some(state) => (&self.chart.nodes[state].name, &self.chart.nodes[state].regions),
            None => (&self.chart.machines[region.machine].name, &self.chart.machines[region.machine].regions),
        };
        if siblings.len() == 1 { owner.clone() } else { format!("{owner}_{}", region.name) }
    }

    /// The net, with the phases turned into priorities.
    pub(super) fn finish(mut self) -> Net {
        let mut ranks: Vec<(Phase, usize)> =
            self.order.iter().copied().filter(|(phase, _)| *phase != Phase::Step).collect();
        ranks.sort_unstable();
        ranks.dedup();
        for id in self.net.transitions.ids() {
            self.net.transitions[id].priority =
                ranks.binary_search(&self.order[id.index()]).map_or(0, |rank| (ranks.len() - rank) as u32);
        }
        self.net
    }
}

pub(super) fn origin(rule: &'static str, element: Option<ElementId>) -> Origin {
    Origin { element, rule: rule.into() }
}
