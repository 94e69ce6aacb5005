//! What measures may call the states, the variables and the instances of a chart.

use super::builder::Builder;
use super::chart::{MachineId, NodeId};
use super::paths::Event;
use super::uncertain;
use crate::diagnostic::Diagnostics;
use crate::expr::{Expr, Type, Typed};
use crate::formats::spec::Spec;
use crate::formats::study::{Names, State, States, Vocabulary};

pub(super) fn of(builder: &Builder, spec: &Spec, diagnostics: &mut Diagnostics) -> Vocabulary {
    let Builder { chart, net, active, .. } = builder;
    let state = |id: NodeId| {
        let completions = builder.paths.by_event.get(&(chart.machine_of(id), Event::Completion(id)));
        let leaves = |path: &super::paths::Path| path.guard == Expr::TRUE && path.sources().len() == 1;
        let fleeting = completions.is_some_and(|paths| paths.iter().any(leaves));
        Some(State { place: active[id]?, path: path(builder, id), fleeting })
    };
    let states = States(chart.nodes.ids().filter_map(state).collect());
    let doubts = uncertain::doubts(chart, spec, (active, &states), net, diagnostics);
    let mut vocabulary =
        Vocabulary { names: builder.data.constants().clone(), states, doubts, ..Vocabulary::default() };
    for (id, machine) in chart.machines.iter() {
        if let Some(instance) = chart.instance_of(id) {
            let kind = bare(builder, id, &machine.name).to_owned();
            vocabulary.instances.entry(kind).or_default().push(names(builder, id, &instance.own("")));
        }
    }
    vocabulary
}

/// `name` without that of the machine's instance.
fn bare<'a>(builder: &Builder, machine: MachineId, name: &'a str) -> &'a str {
    builder.chart.instance_of(machine).and_then(|it| name.strip_prefix(&it.own(""))).unwrap_or(name)
}

/// The names of the instance, the machine, and the regions and states down to this one.
fn path(builder: &Builder, state: NodeId) -> Vec<String> {
    let (chart, machine) = (builder.chart, builder.chart.machine_of(state));
    let inside = chart
        .lineage(state)
        .flat_map(|id| [&chart.nodes[id].name, &chart.regions[chart.nodes[id].region].name]);
    let names = inside.chain([&chart.machines[machine].name]).map(|name| bare(builder, machine, name));
    let names = names.chain(chart.instance_of(machine).map(|it| it.name.as_str()));
    let mut path: Vec<String> = names.filter(|name| !name.is_empty()).map(str::to_owned).collect();
    path.reverse();
    path
}

/// What the names in a term of `sum` mean in one copy of a machine, whose own begin with `prefix`.
fn names(builder: &Builder, machine: MachineId, prefix: &str) -> Names {
    let Builder { chart, net, .. } = builder;
    let variables = net
        .variables
        .iter()
        .map(|(id, it)| (&it.name, Typed { expr: Expr::Variable(id), type_: it.domain.type_ }));
    let all = variables.chain(builder.data.constants().iter().map(|(name, it)| (name, it.clone())));
    let mut names: Names =
        all.filter_map(|(name, it)| Some((name.strip_prefix(prefix)?.to_owned(), it))).collect();
    for (id, node) in chart.nodes.iter().filter(|(id, _)| chart.machine_of(*id) == machine) {
        let Some(place) = builder.active[id] else { continue };
        let none = Typed::constant(Type::Bool, 0);
        let known = names.entry(format!("in({})", bare(builder, machine, &node.name))).or_insert(none);
        known.expr = Expr::any([known.expr.clone(), Expr::marked(place)]);
    }
    names
}
