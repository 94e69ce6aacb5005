//! Entry and exit actions: each is the operator of a transition of its own, through which every way
//! into or out of the state leads.

use super::builder::{Builder, Draft, Phase, Shared};
use super::chart::NodeId;
use crate::net::PlaceId;

/// Puts the entry action of `state` after `entering`, and returns the transition that comes last.
pub(super) fn entry(builder: &mut Builder, entering: Draft, state: NodeId) -> Draft {
    let action = builder.data.code.entry(state);
    if action.is_empty() {
        return entering;
    }
    let (name, origin) = (&builder.chart.nodes[state].name, builder.origin("entry", state));
    let entered = builder.place(name, "entered", &origin);
    builder.add(entering.gives([entered]));
    builder.draft(name, "on_entry", &origin, Phase::Link).takes(entered).does(action.to_vec())
}

/// The place to mark for the exit action of `state` to run, after those of the states inside it.
pub(super) fn exit(builder: &mut Builder, state: NodeId) -> Option<PlaceId> {
    let (node, action) = (&builder.chart.nodes[state], builder.data.code.exit(state));
    if action.is_empty() || builder.existing(Shared::Leaving(state)).is_some() {
        return builder.existing(Shared::Leaving(state));
    }
    let origin = builder.origin("exit", state);
    let leaving = builder.shared(Shared::Leaving(state), &node.name, "leaving", &origin);
    let draft = builder.draft(&node.name, "on_exit", &origin, Phase::Exit(builder.closes[node.region]));
    builder.add(draft.takes(leaving).does(action.to_vec()));
    Some(leaving)
}
