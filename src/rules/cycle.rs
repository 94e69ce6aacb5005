//! The control cycle: at the end of every step, each machine tries once the transitions that have no
//! trigger and read something from outside it.

use super::builder::{Builder, Phase, origin};
use super::dispatch;
use super::paths::Event;
use crate::net::Label;

const RULE: &str = "cycle";

pub(super) fn apply(builder: &mut Builder) {
    let origin = origin(RULE, None);
    let mut turns = Vec::new();
    for (id, machine) in builder
        .chart
        .machines
        .iter()
        .filter(|(id, _)| builder.paths.by_event.contains_key(&(*id, Event::Cycle)))
    {
        let turn = builder.place(&machine.name, "turn", &origin);
        let offers = dispatch::offer(builder, id, &Event::Cycle, &machine.name, None);
        let draft = builder.draft(&machine.name, "try", &origin, Phase::Cycle(id)).takes(turn).gives(offers);
        builder.add(draft);
        turns.push(turn);
    }
    if !turns.is_empty() {
        let mut draft = builder.draft("cycle", "", &origin, Phase::Step).gives(turns);
        draft.transition.label = Some(Label::Cycle);
        builder.add(draft);
    }
}
