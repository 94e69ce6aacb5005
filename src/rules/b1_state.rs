//! Rule B1: a state is an entry place, a transition and an exit place. The exit place holds the token
//! for as long as the state is active.

use rustc_hash::FxHashSet;

use super::builder::{Builder, Shared, origin, word};
use super::chart::{Chart, NodeId};
use super::{b2_activity, entry_exit};
use crate::ids::Table;
use crate::net::{ElementKind, Net, Place, PlaceId};

const RULE: &str = "B1";

/// Makes the exit places, which guards that test for a state refer to.
pub(super) fn exit_places(chart: &Chart, net: &mut Net) -> Table<NodeId, Option<PlaceId>> {
    let mut names = FxHashSet::default();
    chart.nodes.map(|node| {
        let mut id = format!("{}_exit", word(&node.name));
        if node.is_state() && !names.insert(id.clone()) {
            id = format!("{id}_{}", net.places.len() + 1);
        }
        let state = Some(node.element).filter(|element| net.elements[*element].kind == ElementKind::State);
        node.is_state().then(|| {
            net.places.push(Place { id, initial: 0, origin: origin(RULE, Some(node.element)), state })
        })
    })
}

pub(super) fn entry_place(builder: &mut Builder, state: NodeId) -> PlaceId {
    builder.shared(
        Shared::Arrival(state),
        &builder.chart.nodes[state].name,
        "entry",
        &builder.origin(RULE, state),
    )
}

pub(super) fn apply(builder: &mut Builder) {
    for (id, node) in builder.chart.nodes.iter().filter(|(_, node)| node.is_state()) {
        let extra = std::mem::take(&mut builder.on_entry[id]);
        let entry = entry_place(builder, id);
        let mut draft = builder
            .draft(&node.name, "enter", &builder.origin(RULE, id), builder.entering(node.region, 0))
            .takes(entry)
            .does(extra.before);
        draft.transition.covers.push(node.element);
        let draft = entry_exit::entry(builder, draft, id);
        let mut draft = b2_activity::apply(builder, draft, id)
            .does(extra.after)
            .gives(builder.active[id])
            .gives(extra.gives);
        draft.transition.restarts = extra.restarts;
        builder.add(draft);
    }
}
