//! Completion: entering a simple state, or a final state inside a composite one, marks a *completed*
//! place, which becomes an event once the step under way is over.
//!
//! With orthogonal regions or several machines, more than one can be pending. They go in rounds, so that
//! none overtakes an older one.

use super::builder::{Builder, Phase, origin};
use super::chart::{Kind, NodeId};
use super::dispatch;
use super::paths::Event;
use crate::net::PlaceId;

const RULE: &str = "completion";

pub(super) fn apply(builder: &mut Builder) {
    let chart = builder.chart;
    let mut gathering = None;
    let in_rounds = chart.machines.len() > 1 || chart.machines.values().any(|machine| machine.concurrent);
    for (machine, event) in builder.paths.by_event.keys() {
        let Event::Completion(state) = *event else { continue };
        let (name, origin) = (&chart.nodes[state].name, builder.origin(RULE, state));
        let completed = builder.place(name, "completed", &origin);
        mark_on_entry(builder, state, completed);
        let mut due = completed;
        if in_rounds {
            due = builder.place(name, "due", &origin);
            let gathering = *gathering
                .get_or_insert_with(|| builder.place("completions", "gathering", &self::origin(RULE, None)));
            let begin = builder
                .draft(name, "begin_round", &origin, Phase::NextRound)
                .reads([completed])
                .gives([gathering]);
            let gather = builder
                .draft(name, "gather", &origin, Phase::Gather)
                .takes(completed)
                .reads([gathering])
                .gives([due]);
            builder.add(begin);
            builder.add(gather);
            // Regions that end together complete their state once.
            builder.merge_tokens(completed);
            [completed, due]
                .into_iter()
                .for_each(|place| builder.drop_token(place, Phase::Stale, builder.active[state]));
        }
        let offers = dispatch::offer(builder, *machine, event, name, None);
        let draft =
            builder.draft(name, "complete", &origin, Phase::Completion(state)).takes(due).gives(offers);
        builder.add(draft);
    }
    gathering.into_iter().for_each(|gathering| builder.drop_token(gathering, Phase::Gather, None));
}

/// Marks `completed` wherever `state` may have become complete. Its paths test whether it has.
fn mark_on_entry(builder: &mut Builder, state: NodeId, completed: PlaceId) {
    let chart = builder.chart;
    let regions = chart.nodes[state].regions.iter().map(|region| &chart.regions[*region]);
    let finals = regions
        .clone()
        .flat_map(|region| &region.states)
        .filter(|inner| chart.nodes[**inner].kind == Kind::Final);
    let idle = regions.clone().all(|region| region.initial.is_none()).then_some(&state);
    finals.chain(idle).for_each(|entered| builder.on_entry[*entered].gives.push(completed));
}
