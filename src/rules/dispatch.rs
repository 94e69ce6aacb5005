//! Offers an event to a machine: every region that has a transition for it gets a token, and selects
//! at most one, inner regions first. Nothing fires until all have had their say.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::builder::{Builder, Draft, Phase, origin};
use super::chart::{MachineId, NodeId};
use super::defer::{self, Pool};
use super::paths::{Event, Path};
use super::{c1_transition, c3_guard, fork, orthogonal};
use crate::net::PlaceId;

/// The turns that follow those of all paths.
const NONE_ENABLED: u32 = u32::MAX - 1;
const NONE_ACTIVE: u32 = u32::MAX;

/// A path, with the state that selects it and the place that says that it has.
pub(super) struct Selection<'a> {
    pub path: &'a Path,
    pub state: NodeId,
    pub place: PlaceId,
}

/// Adds what handles `event`, and returns the places to mark for it to occur.
pub(super) fn offer(
    builder: &mut Builder,
    machine: MachineId,
    event: &Event,
    name: &str,
    pool: Option<&Pool>,
) -> Vec<PlaceId> {
    let chart = builder.chart;
    let paths = builder.paths.by_event.get(&(machine, event.clone())).map_or(&[][..], Vec::as_slice);
    let deferrers = pool.map(|pool| pool.deferrers(event)).unwrap_or_default();
    let paths = fork::with_priorities(builder, paths, &deferrers);
    // By the order of selection. A join is selected with the last of its sources.
    let mut regions: BTreeMap<u32, BTreeMap<NodeId, Vec<&Path>>> = BTreeMap::new();
    let state_of = |path: &Path| {
        path.sources().iter().copied().max_by_key(|state| builder.closes[chart.nodes[*state].region])
    };
    let states = paths
        .iter()
        .filter_map(|path| Some((state_of(path)?, Some(path))))
        .chain(deferrers.iter().map(|state| (*state, None)));
    for (state, path) in states {
        let region = chart.nodes[state].region;
        regions.entry(builder.closes[region]).or_default().entry(state).or_default().extend(path);
    }
    // With one region to ask, selecting and firing can be the same transition.
    let direct = regions.len() == 1 && deferrers.is_empty();
    let (rule, suffix) = match event {
        Event::Signal(_) => ("C2", "received"),
        Event::Cycle => ("cycle", "tried"),
        Event::Change(_) => ("change", "changed"),
        Event::Timer(..) | Event::Random(..) => ("timer", "expired"),
        Event::Completion(_) => ("completion", "offered"),
    };
    let mut offers = Vec::new();
    let mut selections: Vec<Selection> = Vec::new();
    let mut deferring: Vec<(NodeId, PlaceId)> = Vec::new();
    // For each state, the places which say that one inside it has taken the event, or has deferred it.
    let [mut selected, mut claimed]: [FxHashMap<NodeId, Vec<PlaceId>>; 2] = Default::default();
    let note = |inside: &mut FxHashMap<NodeId, Vec<PlaceId>>, state, place| {
        chart.lineage(state).skip(1).for_each(|outer| inside.entry(outer).or_default().push(place));
    };
    for (rank, states) in regions {
        let offered = builder.place(name, suffix, &origin(rule, None));
        offers.push(offered);
        for (state, paths) in states {
            let beaten = [&selected, &claimed]
                .map(|inside| inside.get(&state).map_or(&[][..], Vec::as_slice))
                .concat();
            for path in &paths {
                let draft = c3_guard::when_true(builder, path, offered, Phase::Select(rank, path.turn))
                    .unless(beaten.iter().copied());
                if direct {
                    fire(builder, draft, path);
                } else {
                    let place = builder.place(
                        c1_transition::name(builder, path),
                        "selected",
                        &draft.transition.origin,
                    );
                    builder.add(draft.gives([place]));
                    if let [source] = path.sources() {
                        note(&mut selected, *source, place);
                    }
                    selections.push(Selection { path, state, place });
                }
            }

            if deferrers.contains(&state) {
                let place = defer::claim(builder, state, offered, &beaten, Phase::Select(rank, NONE_ENABLED));
                note(&mut claimed, state, place);
                deferring.push((state, place));
            } else {
                c3_guard::when_false(builder, &paths, offered, &beaten, Phase::Select(rank, NONE_ENABLED));
            }
        }
        builder.drop_token(offered, Phase::Select(rank, NONE_ACTIVE), None);
    }
    let winners = orthogonal::arbitrate(builder, &selections);
    for (selection, place) in selections.iter().zip(&winners) {
        execute(builder, selection.path, *place);
    }
    pool.into_iter().for_each(|pool| pool.keep(builder, event, &deferring, &winners));
    offers
}

/// Adds the transition that fires a path once it is selected.
fn execute(builder: &mut Builder, path: &Path, selected: PlaceId) {
    let source = path.sources()[0];
    if builder.chart.machines[builder.chart.machine_of(source)].concurrent {
        // A choice in an earlier region may have led out of the state around this one.
        builder
            .active(path.sources())
            .into_iter()
            .for_each(|active| builder.drop_token(selected, Phase::Stale, Some(active)));
    }
    let draft = builder.draft(
        c1_transition::name(builder, path),
        "fire",
        &origin(c1_transition::RULE, Some(path.element)),
        Phase::Execute(source),
    );
    fire(builder, draft.takes(selected), path);
}

fn fire(builder: &mut Builder, draft: Draft, path: &Path) {
    let moved = defer::moved(builder, builder.chart.machine_of(path.sources()[0]));
    c1_transition::take(builder, draft.gives(moved), &path.segments);
}
