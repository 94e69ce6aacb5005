//! The messages of sequence diagrams join the senders' effects to the receivers' triggers.

use super::chart::{Chart, MachineId};
use crate::uml::{self, Fragment, Lifeline, Message, Model, TypeRef};

/// A diagram shows this signal going to this machine.
pub(super) struct Link {
    pub signal: String,
    /// None if it comes from outside the machines.
    pub sender: Option<MachineId>,
    pub receiver: MachineId,
}

/// What a machine may be called, in lower case: by its name, its class's, or that of a part of that class.
pub(super) fn addresses(model: &Model, machine: uml::MachineId) -> Vec<String> {
    let uml::Machine { identity, owner, .. } = &model.machines[machine];
    let parts = model
        .classes
        .values()
        .flat_map(|class| &class.attributes)
        .filter(|it| owner.is_some_and(|owner| it.type_ == TypeRef::Class(owner)));
    let names = [identity]
        .into_iter()
        .chain(owner.map(|owner| &model.classes[owner].identity))
        .chain(parts.map(|part| &part.identity));
    names.map(|identity| identity.name.to_lowercase()).filter(|name| !name.is_empty()).collect()
}

/// The machine, of those given, that a lifeline stands for.
pub(super) fn machine_of<M: Copy>(
    model: &Model,
    lifeline: &Lifeline,
    machines: &[(M, uml::MachineId)],
) -> Option<M> {
    let owned = machines
        .iter()
        .find(|(_, id)| lifeline.class.is_some() && model.machines[*id].owner == lifeline.class);
    let names = lifeline
        .class_name
        .iter()
        .map(String::as_str)
        .chain(lifeline.identity.name.split(':'))
        .map(|name| name.trim().to_lowercase());
    let named = || {
        names.clone().find_map(|name| machines.iter().find(|(_, id)| addresses(model, *id).contains(&name)))
    };
    owned.or_else(named).map(|(machine, _)| *machine)
}

/// The name of a message's signal, without its number and arguments.
pub(super) fn signal_of<'a>(model: &'a Model, message: &'a Message) -> &'a str {
    let declared = message
        .signal
        .map(|signal| model.signals[signal].identity.name.as_str())
        .filter(|name| !name.is_empty());
    let name = declared.unwrap_or(&message.identity.name);
    let numbered =
        name.split_once(':').filter(|(number, _)| number.chars().all(|c| c.is_ascii_digit() || c == '.'));
    numbered.map_or(name, |(_, name)| name).split('(').next().unwrap_or(name).trim()
}

/// The messages of `fragments`, at any depth.
pub(super) fn all_messages(fragments: &[Fragment]) -> Vec<&Message> {
    let mut messages = Vec::new();
    for fragment in fragments {
        match fragment {
            Fragment::Message(message) => messages.push(message),
            Fragment::Combined(it) => {
                messages.extend(it.operands.iter().flat_map(|operand| all_messages(&operand.fragments)))
            }
            Fragment::Reference { .. } => {}
        }
    }
    messages
}

pub(super) fn links(model: &Model, chart: &Chart) -> Vec<Link> {
    let machines: Vec<_> = chart.machines.iter().map(|(id, machine)| (id, machine.parts[0])).collect();
    let mut links = Vec::new();
    for interaction in &model.interactions {
        let ends: Vec<_> =
            interaction.lifelines.iter().map(|lifeline| machine_of(model, lifeline, &machines)).collect();
        for message in all_messages(&interaction.fragments) {
            let [sender, receiver] = [message.sender, message.receiver].map(|end| ends[end?]);
            links.extend(receiver.map(|receiver| Link {
                signal: signal_of(model, message).to_owned(),
                sender,
                receiver,
            }));
        }
    }
    links
}
