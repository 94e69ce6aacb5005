//! Rule C1: a transition is a transition, from its source's exit place to its target's entry place.
//! A path through junctions is one for each segment, in series.

use super::builder::{Builder, Draft, Phase, origin};
use super::composite::{self, Leaves};
use super::paths::{Path, Segment};
use super::{c2_effect, drawing};

pub(super) const RULE: &str = "C1";

/// What to call the parts of a path.
pub(super) fn name<'a>(builder: &Builder<'a>, path: &Path) -> &'a str {
    &builder.chart.edges[path.segments[0].edges[0]].name
}

/// Completes `draft`, which has decided to take the segments, so that it does: exits, effect, entries.
pub(super) fn take(builder: &mut Builder, mut draft: Draft, segments: &[Segment]) {
    let chart = builder.chart;
    for (at, segment) in segments.iter().enumerate() {
        let edge = &chart.edges[segment.edges[0]];
        let own = origin(RULE, edge.element);
        let scope = composite::scope(chart, segment);
        if scope.leaves != Leaves::Nothing && !chart.nodes[segment.sources[0]].is_state() {
            let departing = builder.place(&edge.name, "departing", &own);
            builder.add(draft.gives([departing]));
            // Another region may have left the state around this pseudostate in the meantime.
            let home = chart.nodes[segment.sources[0]].region;
            let around = chart.regions[home].parent.and_then(|state| builder.active[state]);
            around.into_iter().for_each(|around| builder.drop_token(departing, Phase::Stale, Some(around)));
            let entered = scope.regions.iter().map(|region| builder.closes[*region]).max().unwrap_or(0);
            let phase = Phase::Entry(entered, builder.opens[home]);
            draft = builder.draft(&edge.name, "depart", &own, phase).takes(departing);
        }
        let first = builder.net.transitions.next_id();
        draft.transition.covers.extend(segment.edges.iter().filter_map(|edge| chart.edges[*edge].element));
        let (left, busy) = match scope.leaves {
            Leaves::Nothing => (draft, false),
            Leaves::State(state) => composite::leave_state(builder, draft, state),
            Leaves::Whatever => (draft.gives(composite::leave_regions(builder, &scope.regions)), true),
        };
        let last = c2_effect::apply(builder, left, segment, busy);
        let junction = &chart.nodes[segment.targets[0]];
        let onward = segments
            .get(at + 1)
            .map(|_| builder.place(&junction.name, "reached", &builder.origin(RULE, segment.targets[0])));
        let entered =
            if composite::is_joined_exit(chart, segment) { &[junction.region] } else { &scope.regions[..] };
        let entries = composite::entries(builder, entered, &segment.targets, onward);
        let arriving = builder.add(last.gives(entries));
        drawing::arrows(builder, segment, &scope, first, arriving);
        let Some((onward, next)) = onward.zip(segments.get(at + 1)) else { return };
        let next = &chart.edges[next.edges[0]];
        draft = builder
            .draft(&next.name, "", &origin(RULE, next.element), builder.entering(junction.region, 0))
            .takes(onward);
    }
}
