//! What a tester sees of a net, in the names and values of a suite. It is the way back from [`super::acts`].

use std::collections::BTreeMap;

use serde_json::Value;

use super::file::Event;
use crate::expr::Values;
use crate::net::{Marking, Net, Role, SignalId};
use crate::reach::Reaction;

/// Values by name, as users see them.
pub(super) type Shown = BTreeMap<String, Value>;

pub(super) fn event(net: &Net, signal: SignalId, arguments: impl Iterator<Item = i64>) -> Event {
    let signal = &net.signals[signal];
    let args = signal.parameters.iter().zip(arguments);
    let args = args.map(|((name, variable), value)| (name.clone(), net.show(*variable, value)));
    Event { signal: signal.name.clone(), args: args.collect() }
}

/// What a tester sees of a reaction.
pub(crate) fn outputs(net: &Net, reaction: &Reaction) -> Vec<Event> {
    let outputs = reaction.messages.iter().filter(|message| !message.internal);
    outputs.map(|message| event(net, message.signal, message.arguments.iter().copied())).collect()
}

/// The active states of the machines under test, in the order of their places.
pub(crate) fn active(net: &Net, marking: &Marking) -> Vec<String> {
    let mut places: Vec<_> = marking.marked().map(|(place, _)| place).collect();
    places.sort_unstable();
    let states = places.into_iter().filter_map(|place| Some(&net.elements[net.places[place].state?]));
    states.filter(|state| !state.environment).map(|state| state.name.clone()).collect()
}

pub(crate) fn values(net: &Net, marking: &Marking) -> Shown {
    let shown = net.variables.iter().filter(|(_, variable)| variable.role == Role::State);
    shown.map(|(id, variable)| (variable.name.clone(), net.show(id, marking.value(id)))).collect()
}
