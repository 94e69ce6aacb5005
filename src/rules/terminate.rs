//! Terminate: a place stays marked, and with it each state of the machine loses its token, with no exit action.

use super::builder::{Builder, Phase};
use super::chart::Kind;
use super::composite;

pub(super) const RULE: &str = "terminate";

pub(super) fn apply(builder: &mut Builder) {
    let chart = builder.chart;
    for (machine, info) in chart.machines.iter() {
        let own = || chart.nodes.iter().filter(move |(id, _)| chart.machine_of(*id) == machine);
        let Some((first, _)) = own().find(|(_, node)| node.kind == Kind::Terminate) else { continue };
        let origin = builder.origin(RULE, first);
        let terminated = builder.place(&info.name, "terminated", &origin);
        for (id, node) in own().filter(|(_, node)| node.kind == Kind::Terminate) {
            let reached = composite::arrival(builder, id);
            let draft =
                builder.draft(&node.name, "", &builder.origin(RULE, id), builder.entering(node.region, 0));
            builder.add(draft.takes(reached).gives([terminated]));
        }
        // Entries that are still pending must not happen either.
        let active = own().filter_map(|(id, _)| builder.active[id]);
        for place in active.chain(builder.pending_entries(machine)).collect::<Vec<_>>() {
            let draft = builder.draft(&builder.net.places[place].id.clone(), "stop", &origin, Phase::Stale);
            builder.add(draft.takes(place).reads([terminated]));
        }
    }
}
