//! Fuses transitions in series, so that engines run a smaller net than the one that users see.
//!
//! A *link* is a transition of the highest priority that needs nothing but one token in a place that
//! no other transition needs. If every transition of that priority is a link, and no firing marks two
//! such places, then a link always fires straight after whatever marks its place. So the two are one
//! firing, and the fused net has the same runs.

use super::{Net, PlaceId, Transition, TransitionId};
use crate::expr::Expr;
use crate::ids::Table;

/// For each transition, the link that is fused to its end.
pub(super) fn links(net: &Net) -> Table<TransitionId, Option<TransitionId>> {
    fuse(net).unwrap_or_else(|| net.transitions.map(|_| None))
}

fn fuse(net: &Net) -> Option<Table<TransitionId, Option<TransitionId>>> {
    let highest =
        net.transitions.values().map(|transition| transition.priority).max().filter(|it| *it > 0)?;
    let mut link_of: Table<PlaceId, Option<TransitionId>> = net.places.map(|_| None);
    for (id, transition) in net.transitions.iter().filter(|(_, it)| it.priority == highest) {
        let place = only_need(transition).filter(|place| net.places[*place].initial == 0)?;
        if link_of[place].replace(id).is_some() {
            return None;
        }
    }
    let follower = |transition: &Transition| {
        let tokens: i64 = transition
            .all_outputs()
            .filter(|arc| link_of[arc.place].is_some())
            .map(|arc| arc.weight.min(2))
            .sum();
        let link = transition.outputs.iter().find_map(|arc| link_of[arc.place]);
        (tokens <= 1 && transition.assigned_places().all(|place| link_of[place].is_none())).then_some(link)
    };
    net.transitions.values().map(follower).collect()
}

fn only_need(transition: &Transition) -> Option<PlaceId> {
    let free =
        transition.reads.is_empty() && transition.inhibitors.is_empty() && transition.predicate == Expr::TRUE;
    match transition.inputs[..] {
        [arc] if free && arc.weight == 1 => Some(arc.place),
        _ => None,
    }
}
