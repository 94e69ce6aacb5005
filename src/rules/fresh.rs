//! Names that nothing in a net has yet.

use rustc_hash::FxHashMap;

use crate::net::Net;

/// What [`Net::unused_name`] gives, without a pass over the net for each name.
pub(super) struct FreshNames {
    /// The names that are taken, each with the last number that was put after it.
    taken: FxHashMap<String, usize>,
}

impl FreshNames {
    pub(super) fn of(net: &Net) -> Self {
        let names = (net.variables.values().map(|it| &it.name))
            .chain(net.places.values().map(|it| &it.id))
            .chain(net.queues.values().map(|it| &it.name));
        Self { taken: names.map(|name| (name.clone(), 1)).collect() }
    }

    /// `wanted`, or that with a number.
    pub(super) fn take(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(wanted.to_owned()).or_default();
            *number += 1;
            name = format!("{wanted}_{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}
