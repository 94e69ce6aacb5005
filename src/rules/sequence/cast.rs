//! Which machine each lifeline stands for. A diagram's messages then join the senders' effects to the
//! receivers' triggers.

use super::outline::{Outline, messages};
use crate::diagnostic::Diagnostics;
use crate::rules::chart::{Chart, MachineId};
use crate::uml::{self, Lifeline, Model, TypeRef};

/// A diagram shows this signal going to this machine.
pub(in crate::rules) struct Link {
    pub signal: String,
    /// None if it comes from outside the machines.
    pub sender: Option<MachineId>,
    pub receiver: MachineId,
}

/// What a machine may be called, in lower case: by its name, its class's, or that of a part of that class.
pub(in crate::rules) fn addresses(model: &Model, machine: uml::MachineId) -> Vec<String> {
    let uml::Machine { identity, owner, .. } = &model.machines[machine];
    let attributes = model.classes.values().flat_map(|class| &class.attributes);
    let parts = attributes
        .filter(|it| owner.is_some_and(|owner| it.type_ == TypeRef::Class(owner)))
        .map(|part| &part.identity);
    let names = [identity].into_iter().chain(owner.map(|owner| &model.classes[owner].identity)).chain(parts);
    names.map(|identity| identity.name.to_lowercase()).filter(|name| !name.is_empty()).collect()
}

/// The machines of the model, chosen or not, that a lifeline stands for by its class or its name.
pub(super) fn named_by(model: &Model, lifeline: &Lifeline) -> Vec<uml::MachineId> {
    let owned: Vec<_> = model
        .machines
        .ids()
        .filter(|id| lifeline.class.is_some() && model.machines[*id].owner == lifeline.class)
        .collect();
    let names = lifeline
        .class_name
        .iter()
        .map(String::as_str)
        .chain(lifeline.identity.name.split(':'))
        .map(|name| name.trim().to_lowercase());
    let called = |name: String| {
        model.machines.ids().filter(|id| addresses(model, *id).contains(&name)).collect::<Vec<_>>()
    };
    [owned].into_iter().chain(names.map(called)).find(|machines| !machines.is_empty()).unwrap_or_default()
}

fn accepts(chart: &Chart, machine: MachineId, signal: &str) -> bool {
    chart
        .edges
        .values()
        .any(|edge| chart.machine_of(edge.source) == machine && edge.signals().any(|it| it.name == signal))
}

/// For each lifeline, the machine of the chart that it stands for. If no name says so, a machine is
/// taken for the lifeline that receives the most of what it accepts.
pub(super) fn cast(model: &Model, chart: &Chart, outline: &Outline) -> Vec<Option<MachineId>> {
    let named: Vec<_> = outline.lifelines.iter().map(|lifeline| named_by(model, lifeline)).collect();
    let mut cast: Vec<_> =
        named.iter().map(|named| chart.machines.find(|machine| named.contains(&machine.parts[0]))).collect();
    let messages = messages(&outline.items);
    // A machine that has a class of its own would be named by it.
    for machine in chart.machines.ids().filter(|id| {
        model.machines[chart.machines[*id].parts[0]].owner.is_none() || chart.machines.len() == 1
    }) {
        let heard = |lifeline: &usize| {
            messages
                .iter()
                .filter(|it| it.receiver == Some(*lifeline) && accepts(chart, machine, it.signal(model)))
                .count()
        };
        let free = (0..cast.len())
            .rev()
            .filter(|at| cast[*at].is_none() && named[*at].is_empty() && !outline.lifelines[*at].actor);
        if let Some(lifeline) =
            free.filter(|at| heard(at) > 0).max_by_key(heard).filter(|_| !cast.contains(&Some(machine)))
        {
            cast[lifeline] = Some(machine);
        }
    }
    cast
}

pub(in crate::rules) fn links(model: &Model, chart: &Chart) -> Vec<Link> {
    let mut links = Vec::new();
    // What is wrong with a diagram is told when it becomes a purpose.
    for outline in Outline::all(model, &mut Diagnostics::default()) {
        let cast = cast(model, chart, &outline);
        for message in messages(&outline.items) {
            let [sender, receiver] = [message.sender, message.receiver].map(|end| cast[end?]);
            links.extend(receiver.map(|receiver| Link {
                signal: message.signal(model).to_owned(),
                sender,
                receiver,
            }));
        }
    }
    links
}
