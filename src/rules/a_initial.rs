//! Rule A: an initial pseudostate is a place `<object>_init`, marked from the start if it is the machine's own.

use super::builder::{Builder, Shared};
use super::chart::{NodeId, RegionId};
use crate::net::PlaceId;

pub(super) const RULE: &str = "A";

pub(super) fn apply(builder: &mut Builder) {
    for region in builder.chart.machines.values().flat_map(|machine| &machine.regions) {
        if let Some(place) = default_entry(builder, *region) {
            builder.net.places[place].initial = 1;
        }
    }
}

pub(super) fn place(builder: &mut Builder, initial: NodeId) -> PlaceId {
    let object = builder.region_name(builder.chart.nodes[initial].region);
    builder.shared(Shared::Arrival(initial), &object, "init", &builder.origin(RULE, initial))
}

/// The place to mark for a region to be entered by default. One with no initial pseudostate has none.
pub(super) fn default_entry(builder: &mut Builder, region: RegionId) -> Option<PlaceId> {
    builder.chart.regions[region].initial.map(|initial| place(builder, initial))
}
