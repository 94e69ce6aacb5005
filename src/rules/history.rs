//! History: a variable holds the number of the state that a region entered last, or 0, and one
//! transition for each state enters it again.

use super::builder::{Builder, Shared};
use super::chart::{Kind, NodeId, RegionId};
use super::{a_initial, b1_state, composite};
use crate::expr::{Domain, Expr, Operator, Stmt, Target};
use crate::net::PlaceId;

pub(super) const RULE: &str = "history";

pub(super) fn remember(builder: &mut Builder) {
    let chart = builder.chart;
    for node in chart.nodes.values() {
        let Kind::History { deep } = node.kind else { continue };
        let mut regions = vec![node.region];
        let mut at = 0;
        while let Some(region) = regions.get(at).filter(|_| deep).map(|id| &chart.regions[*id]) {
            regions.extend(region.states.iter().flat_map(|state| &chart.nodes[*state].regions));
            at += 1;
        }
        regions.sort_unstable();
        for (id, region) in regions.into_iter().map(|id| (id, &chart.regions[id])) {
            if builder.memory.contains_key(&id) {
                continue;
            }
            let memory = builder.variable(
                &builder.region_name(id),
                "last",
                Domain::between(0, region.states.len() as i64),
            );
            builder.memory.insert(id, memory);
            for (state, number) in region.states.iter().zip(1..) {
                builder.on_entry[*state]
                    .after
                    .push(Stmt::Assign(Target::Variable(memory), Expr::int(number)));
            }
        }
    }
}

pub(super) fn apply(builder: &mut Builder) {
    for (id, node) in builder.chart.nodes.iter() {
        let Kind::History { deep } = node.kind else { continue };
        let reached = composite::arrival(builder, id);
        restore(builder, id, node.region, reached, deep);
    }
}

/// Adds the transitions that enter `region` from `from`, as it was last or else by default.
fn restore(builder: &mut Builder, history: NodeId, region: RegionId, from: PlaceId, deep: bool) {
    let (chart, origin) = (builder.chart, builder.origin(RULE, history));
    let own = builder.existing(Shared::Arrival(history)) == Some(from);
    for (state, number) in chart.regions[region].states.iter().zip(1..) {
        let node = &chart.nodes[*state];
        // A region that had ended starts afresh, at every depth (UML 2.5.1, 14.2.3.4.5).
        if node.kind == Kind::Final {
            continue;
        }
        let mut places = vec![b1_state::entry_place(builder, *state)];
        for inner in &node.regions {
            places.extend(if deep {
                Some(inner_place(builder, history, *inner))
            } else {
                a_initial::default_entry(builder, *inner)
            });
        }
        let last = Expr::compare(Operator::Equal, Expr::Variable(builder.memory[&region]), Expr::int(number));
        let draft = builder
            .draft(&node.name, "restore", &origin, builder.entering(region, 0))
            .takes(from)
            .when(last)
            .gives(places);
        builder.add(draft);
    }
    // A default transition is a branch, which rule D puts after these.
    if !own || chart.nodes[history].outgoing.is_empty() {
        let default = a_initial::default_entry(builder, region);
        let draft = builder
            .draft(&builder.region_name(region), "afresh", &origin, builder.entering(region, 1))
            .takes(from)
            .gives(default);
        builder.add(draft);
    }
}

fn inner_place(builder: &mut Builder, history: NodeId, region: RegionId) -> PlaceId {
    builder.existing(Shared::Restore(region)).unwrap_or_else(|| {
        let place = builder.shared(
            Shared::Restore(region),
            &builder.region_name(region),
            "recall",
            &builder.origin(RULE, history),
        );
        restore(builder, history, region, place, true);
        place
    })
}
