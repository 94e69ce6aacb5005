//! `after`: entering a state arms a timed transition, which turns into an event when its delay has
//! passed. Leaving the state disarms it. A random delay is drawn anew on each entry.

use super::builder::{Builder, Phase, origin};
use super::dispatch;
use super::paths::Event;
use crate::expr::{Domain, Expr, Stmt, Target};
use crate::net::Delay;

const RULE: &str = "timer";

pub(super) fn apply(builder: &mut Builder) {
    let (chart, code) = (builder.chart, &builder.data.code);
    let timers = builder.paths.by_event.iter().filter_map(|((machine, event), paths)| {
        let (state, name, delay) = match event {
            Event::Timer(state, seconds) => {
                (*state, format!("{}_timer", chart.nodes[*state].name), Delay::Fixed(seconds.clone()))
            }
            // A test names it, so it is named after its transition.
            Event::Random(state, edge, at) => {
                (*state, format!("{}_due", chart.edges[*edge].name), code.distribution(*edge, *at)?.clone())
            }
            _ => return None,
        };
        Some((*machine, event, state, name, delay, paths[0].element))
    });
    let mut timers: Vec<_> = timers.collect();
    // Timed transitions that are due together fire in the order of the net: inner states first.
    timers.sort_by_key(|(_, _, state, .., element)| (builder.closes[chart.nodes[*state].region], *element));
    for (machine, event, state, name, delay, element) in timers {
        let origin = origin(RULE, Some(element));
        let armed = builder.place(&name, "armed", &origin);
        // A parameter that can change is read on entry, and forgotten with the timer.
        let (mut read, mut forget) = (Vec::new(), Vec::new());
        let delay = delay.map(|parameter| {
            if parameter.constant().is_some() {
                return parameter.clone();
            }
            let kept = builder.variable(&name, "length", Domain::REAL);
            read.push(Stmt::Assign(Target::Variable(kept), parameter.clone()));
            forget.push(Stmt::Assign(Target::Variable(kept), Expr::real(0.0)));
            Expr::Variable(kept)
        });
        let offers = dispatch::offer(builder, machine, event, &name, None);
        let mut timed =
            builder.draft(&name, "", &origin, Phase::Step).takes(armed).does(forget.clone()).gives(offers);
        timed.transition.delay = Some(delay);
        let timed = builder.add(timed);
        let disarm = builder
            .draft(&name, "disarm", &origin, Phase::Stale)
            .takes(armed)
            .unless(builder.active[state])
            .does(forget);
        builder.add(disarm);
        let on_entry = &mut builder.on_entry[state];
        on_entry.after.extend(read);
        on_entry.gives.push(armed);
        on_entry.restarts.push(timed);
    }
}
