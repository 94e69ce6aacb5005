//! Composite states: what a transition leaves and enters besides its own ends.
//!
//! Entering marks the entry place of every state on the way down at once, and leaving marks a place
//! for each region to leave. Priorities then take them in the order that UML asks for.

use super::builder::{Builder, Draft, Phase, Shared, origin};
use super::chart::{Chart, Kind, NodeId, RegionId};
use super::paths::Segment;
use super::{a_initial, b1_state, entry_exit};
use crate::net::PlaceId;
use crate::uml::TransitionKind;

const RULE: &str = "composite";

/// The part of the machine that a segment changes.
pub(super) struct Scope {
    /// The regions that it leaves and enters. An internal transition has none.
    pub regions: Vec<RegionId>,
    pub leaves: Leaves,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaves {
    Nothing,
    State(NodeId),
    /// Whichever states are active in the regions.
    Whatever,
}

/// Whether the segment joins the regions of a state at its exit point. It leaves them all and enters none:
/// the next segment leaves the state.
pub(super) fn is_joined_exit(chart: &Chart, segment: &Segment) -> bool {
    let last = &chart.edges[segment.edges[segment.edges.len() - 1]];
    chart.nodes[last.source].kind == Kind::Join && last.element.is_none()
}

pub(super) fn scope(chart: &Chart, segment: &Segment) -> Scope {
    let (source, target) = (segment.sources[0], segment.targets[0]);
    let kind = if let [only] = segment.edges[..] { chart.edges[only].kind } else { TransitionKind::External };
    let kept: Vec<RegionId> = match kind {
        TransitionKind::Internal => return Scope { regions: Vec::new(), leaves: Leaves::Nothing },
        TransitionKind::Local if source == target => chart.nodes[source].regions.clone(),
        TransitionKind::Local => chart
            .region_holding(source, target)
            .or(chart.region_holding(target, source))
            .into_iter()
            .collect(),
        TransitionKind::External if is_joined_exit(chart, segment) => {
            chart.lineage(target).nth(1).map(|state| chart.nodes[state].regions.clone()).unwrap_or_default()
        }
        TransitionKind::External => Vec::new(),
    };
    if !kept.is_empty() {
        return Scope { regions: kept, leaves: Leaves::Whatever };
    }
    let ends: Vec<NodeId> = segment.sources.iter().chain(&segment.targets).copied().collect();
    match chart.common_region(&ends) {
        Some(region) => {
            let state = chart.within(region, source).filter(|outer| chart.nodes[*outer].is_state());
            Scope { regions: vec![region], leaves: state.map_or(Leaves::Nothing, Leaves::State) }
        }
        None => Scope {
            regions: chart.machines[chart.machine_of(source)].regions.clone(),
            leaves: Leaves::Whatever,
        },
    }
}

/// The place to mark for `node` to be entered.
pub(super) fn arrival(builder: &mut Builder, id: NodeId) -> PlaceId {
    let node = &builder.chart.nodes[id];
    let rule = match node.kind {
        Kind::State | Kind::Final => return b1_state::entry_place(builder, id),
        Kind::Initial => return a_initial::place(builder, id),
        Kind::Choice | Kind::Junction => super::d_choice::RULE,
        Kind::Fork | Kind::Join => super::fork::RULE,
        Kind::History { .. } => super::history::RULE,
        Kind::Terminate => super::terminate::RULE,
    };
    builder.shared(Shared::Arrival(id), &node.name, "reached", &builder.origin(rule, id))
}

/// The places to mark for `regions` to be entered: down to the targets, and by default elsewhere.
/// `onward` stands for the target's own place where a path goes on through a junction.
pub(super) fn entries(
    builder: &mut Builder,
    regions: &[RegionId],
    targets: &[NodeId],
    onward: Option<PlaceId>,
) -> Vec<PlaceId> {
    let chart = builder.chart;
    let mut places = Vec::new();
    for region in regions {
        let Some(node) = targets.iter().find_map(|target| chart.within(*region, *target)) else {
            places.extend(a_initial::default_entry(builder, *region));
            continue;
        };
        places.push(onward.filter(|_| targets.contains(&node)).unwrap_or_else(|| arrival(builder, node)));
        places.extend(entries(builder, &chart.nodes[node].regions, targets, onward));
    }
    places
}

/// The places to mark for these regions to be left.
pub(super) fn leave_regions(builder: &mut Builder, regions: &[RegionId]) -> Vec<PlaceId> {
    let leave = |region: &RegionId| {
        let origin = origin(
            RULE,
            builder.chart.regions[*region].parent.map(|state| builder.chart.nodes[state].element),
        );
        builder.shared(Shared::Leave(*region), &builder.region_name(*region), "leave", &origin)
    };
    regions.iter().map(leave).collect()
}

/// Makes `draft` leave `state`. Also returns whether exits are pending after it.
pub(super) fn leave_state(builder: &mut Builder, draft: Draft, state: NodeId) -> (Draft, bool) {
    let mut pending = leave_regions(builder, &builder.chart.nodes[state].regions);
    pending.extend(entry_exit::exit(builder, state));
    let busy = !pending.is_empty();
    (builder.active[state].into_iter().fold(draft, Draft::takes).gives(pending), busy)
}

/// Adds what leaves each region that some transition asks to leave. Outer regions ask for inner ones,
/// which come later in the table.
pub(super) fn apply(builder: &mut Builder) {
    for (id, region) in builder.chart.regions.iter() {
        let Some(leave) = builder.existing(Shared::Leave(id)) else { continue };
        let phase = Phase::Exit(builder.opens[id]);
        for state in &region.states {
            let draft = builder
                .draft(&builder.chart.nodes[*state].name, "leave", &builder.origin(RULE, *state), phase)
                .takes(leave);
            let (draft, _) = leave_state(builder, draft, *state);
            builder.add(draft);
        }
        builder.drop_token(leave, phase, None);
    }
}
