//! Rule C2, for a trigger: an *arrived* place, a transition that assigns the parameters, and a
//! *received* place. A signal arrives from the tester, or from the queue.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Draft, Phase, origin};
use super::chart::MachineId;
use super::data::Info;
use super::paths::Event;
use super::{defer, dispatch};
use crate::expr::{Expr, Number, Operator, Stmt, Target, Type};
use crate::net::{Label, PlaceId, SignalId, VariableId};

const RULE: &str = "C2";

/// Sets each variable to its value.
pub(super) fn assign(variables: &[VariableId], values: impl IntoIterator<Item = Expr>) -> Vec<Stmt> {
    variables
        .iter()
        .zip(values)
        .map(|(variable, value)| Stmt::Assign(Target::Variable(*variable), value))
        .collect()
}

fn carriers(builder: &Builder, signal: SignalId) -> Vec<VariableId> {
    builder.net.signals[signal].parameters.iter().map(|(_, variable)| *variable).collect()
}

pub(super) fn apply(builder: &mut Builder) {
    let (data, origin) = (builder.data, origin(RULE, None));
    let pools = defer::pools(builder);
    let mut arrived = FxHashMap::default();
    let mut received = FxHashMap::default();
    for (signal, name, info) in data.signals.iter() {
        for machine in &info.acceptors {
            let place = builder.place(name, "arrived", &origin);
            let offers = dispatch::offer(builder, *machine, &Event::Signal(signal), name, pools.get(machine));
            let phase = if info.acceptors.len() == 1 { Phase::Link } else { Phase::Arrive(*machine) };
            let assignments = assign(
                &data.variables.received[&(*machine, signal)],
                carriers(builder, signal).into_iter().map(Expr::Variable),
            );
            let draft = builder
                .draft(name, "assign", &origin, phase)
                .takes(place)
                .does(assignments)
                .gives(offers.clone());
            builder.add(draft);
            arrived.insert((signal, *machine), place);
            received.insert((signal, *machine), offers);
        }
        from_tester(builder, signal, info, &arrived);
    }
    for (messages, letter) in data.messages.iter().flat_map(|it| it.letters().map(move |letter| (it, letter)))
    {
        let (signal, Some(machine)) = letter else { continue };
        let operator = assign(&carriers(builder, signal), messages.arguments(letter, &builder.net))
            .into_iter()
            .chain([Stmt::Pop(messages.queue)]);
        let draft =
            builder.draft(&builder.net.signals[signal].name.clone(), "deliver", &origin, Phase::Deliver);
        let draft = draft
            .when(messages.starts_with(letter, &builder.net))
            .does(operator)
            .gives([arrived[&(signal, machine)]]);
        builder.add(draft);
    }
    defer::recall(builder, &pools, &received);
}

/// Adds the step by which the tester sends a signal: as an input, or as a decision of the environment.
fn from_tester(
    builder: &mut Builder,
    signal: SignalId,
    info: &Info,
    arrived: &FxHashMap<(SignalId, MachineId), PlaceId>,
) {
    let outside = |machine: &MachineId| builder.chart.machines[*machine].environment;
    let label = match info.acceptors.iter().all(outside) {
        true if info.free && !info.acceptors.is_empty() => Label::Decision(signal),
        true => return,
        false => Label::Input(signal),
    };
    let receivers = info.acceptors.iter().filter(|machine| !(info.from_environment && outside(machine)));
    let places: Vec<PlaceId> = receivers.map(|machine| arrived[&(signal, *machine)]).collect();
    let step = |builder: &mut Builder| -> Draft {
        let mut draft = builder
            .draft(&builder.net.signals[signal].name.clone(), "", &origin(RULE, None), Phase::Step)
            .gives(places.clone());
        draft.transition.label = Some(label);
        draft
    };
    let outbox = builder.data.outbox.as_ref();
    if let Some(outbox) = outbox.filter(|_| info.from_environment) {
        let (net, letter) = (&builder.net, (signal, None));
        let same = |(carrier, argument): (VariableId, Expr)| {
            let number =
                if net.variables[carrier].domain.type_ == Type::Real { Number::Real } else { Number::Int };
            Expr::binary(Operator::Equal, number, Expr::Variable(carrier), argument)
        };
        let arguments = carriers(builder, signal).into_iter().zip(outbox.arguments(letter, net)).map(same);
        let due = Expr::all([outbox.starts_with(letter, net)].into_iter().chain(arguments));
        let draft = step(builder).when(due).does([Stmt::Pop(outbox.queue)]);
        builder.add(draft);
    }
    if info.free || !info.from_environment {
        let draft = step(builder).when(outbox.map_or(Expr::TRUE, |outbox| outbox.is_empty(&builder.net)));
        builder.add(draft);
    }
}
