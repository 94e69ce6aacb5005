//! Change events: a variable holds whether the condition was true when last looked at, and the event
//! occurs when it is found to have become so.

use super::builder::{Builder, Phase, origin};
use super::dispatch;
use super::paths::Event;
use crate::expr::{Domain, Expr, Stmt, Target};

const RULE: &str = "change";

pub(super) fn apply(builder: &mut Builder) {
    for ((machine, event), paths) in &builder.paths.by_event {
        let Event::Change(condition) = event else { continue };
        let origin = origin(RULE, None);
        let name = format!("{}_when", builder.chart.nodes[paths[0].sources()[0]].name);
        let held = builder.variable(&name, "held", Domain::BOOL);
        let note = |value| [Stmt::Assign(Target::Variable(held), value)];
        let offers = dispatch::offer(builder, *machine, event, &name, None);
        let rises =
            builder.draft(&name, "rises", &origin, Phase::Change).does(note(Expr::TRUE)).gives(offers);
        builder.add(rises.when(Expr::all([Expr::Variable(held).negated(), condition.clone()])));
        let falls = builder.draft(&name, "falls", &origin, Phase::Fall).does(note(Expr::FALSE));
        builder.add(falls.when(Expr::all([Expr::Variable(held), condition.clone().negated()])));
    }
}
