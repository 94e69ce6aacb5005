//! `after`: entering a state arms a timed transition, which turns into an event when its delay has
//! passed. Leaving the state disarms it.

use super::builder::{Builder, Phase, origin};
use super::dispatch;
use super::paths::Event;
use crate::expr::{Domain, Expr, Stmt, Target, Type};
use crate::net::Delay;

const RULE: &str = "timer";

pub(super) fn apply(builder: &mut Builder) {
    let chart = builder.chart;
    let timers = builder.paths.by_event.iter().filter_map(|((machine, event), paths)| match event {
        Event::Timer(state, seconds) => Some((*machine, event, *state, seconds, paths[0].element)),
        _ => None,
    });
    let mut timers: Vec<_> = timers.collect();
    // Timed transitions that are due together fire in the order of the net: inner states first.
    timers.sort_by_key(|(_, _, state, _, element)| (builder.closes[chart.nodes[*state].region], *element));
    for (machine, event, state, seconds, element) in timers {
        let (name, origin) = (format!("{}_timer", chart.nodes[state].name), origin(RULE, Some(element)));
        let armed = builder.place(&name, "armed", &origin);
        // A length that can change is read on entry, and forgotten with the timer.
        let length = seconds.constant().is_none().then(|| builder.variable(&name, "length", Domain::REAL));
        let set = |value: Expr| length.map(|length| Stmt::Assign(Target::Variable(length), value));
        let forget = set(Expr::Const(Type::Real, 0));
        let offers = dispatch::offer(builder, machine, event, &name, None);
        let mut timed =
            builder.draft(&name, "", &origin, Phase::Step).takes(armed).does(forget.clone()).gives(offers);
        timed.transition.delay = Some(Delay::Fixed(length.map_or_else(|| seconds.clone(), Expr::Variable)));
        let timed = builder.add(timed);
        let disarm = builder
            .draft(&name, "disarm", &origin, Phase::Stale)
            .takes(armed)
            .unless(builder.active[state])
            .does(forget);
        builder.add(disarm);
        let on_entry = &mut builder.on_entry[state];
        on_entry.after.extend(set(seconds.clone()));
        on_entry.gives.push(armed);
        on_entry.restarts.push(timed);
    }
}
