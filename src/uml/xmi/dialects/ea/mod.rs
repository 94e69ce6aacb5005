//! Enterprise Architect.

mod extension;
mod macros;
mod sequences;
mod xmi1;

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::xmi1::classify;
use crate::diagnostic::Diagnostics;
use crate::uml::xmi::graph::{Element, FileId, Graph, Value};
use crate::uml::xmi::kinds::{ACTIONS, TRANSITIONS};

pub(super) fn normalise(graph: &mut Graph, file: FileId, root: Node, diagnostics: &mut Diagnostics) {
    extension::copy(graph, file, root);
    graph
        .select(file, &["Property", "Port", "Parameter"])
        .into_iter()
        .for_each(|typed| name_type(graph, typed));
    graph.select(file, &["Trigger"]).into_iter().for_each(|trigger| name_signal(graph, trigger));
    graph.select(file, &["State", "FinalState"]).into_iter().for_each(|state| split_actions(graph, state));
    graph.select(file, TRANSITIONS).into_iter().for_each(|transition| complete(graph, transition));
    tell_joins_from_forks(graph, file);
    sequences::arrange(graph, file, diagnostics);
    for element in graph.select(file, &["OpaqueExpression", "OpaqueBehavior"]) {
        if let Some(body) = graph.text(element, "body").map(macros::translate) {
            graph.set(element, "body", &body);
        }
    }
}

/// Primitive types are declared only in the extension, with ids such as `EAJava_int` and `EAC__bool`.
fn name_type(graph: &mut Graph, typed: Element) {
    let Some(Err(missing)) = graph.target(typed, "type") else { return };
    let in_id = missing
        .id
        .strip_prefix("EA")
        .and_then(|id| id.split_once('_'))
        .filter(|(language, _)| *language != "ID");
    let name = graph.text(typed, "tag:type").or(in_id.map(|(_, name)| name.trim_start_matches('_')));
    if let Some(name) = name.map(str::to_owned) {
        graph.set(typed, "typeName", &name);
    }
}

/// The event is called after its trigger. Its signal, which many triggers share, only lists the parameters.
fn name_signal(graph: &mut Graph, trigger: Element) {
    let (Some(name), Some(event)) = (graph.name(trigger), graph.one(trigger, "event")) else { return };
    if !matches!(graph.kind(event), "SignalEvent" | "CallEvent") {
        return;
    }
    graph.set(event, "name", &name);
    let declared = graph.one(event, "signal").or(graph.one(event, "operation"));
    graph.clear(event, "signal");
    graph.clear(event, "operation");
    match declared {
        Some(signal) if graph.kind(signal) == "Signal" && graph.name(signal).as_ref() != Some(&name) => {
            let own = graph.make_with(event, "signal", "Signal", ("name", &name));
            let generalization = graph.make(own, "generalization", "Generalization", own);
            graph.link(generalization, "general", signal);
        }
        Some(declared) => graph.link(event, "signal", declared),
        None => {}
    }
}

/// Each action is an operation inside one behaviour. Its text is its code, or else its name.
fn split_actions(graph: &mut Graph, state: Element) {
    for property in ACTIONS {
        let mut operations = Vec::new();
        let mut behaviours = graph.all(state, property);
        behaviours.retain(|&behaviour| {
            let inside = graph.children_of_kind(behaviour, &["Operation"]);
            operations.extend(&inside);
            inside.is_empty()
        });
        if operations.is_empty() {
            continue;
        }
        operations.sort_by_key(|&operation| number(graph, operation, "tag:position"));
        graph.clear(state, property);
        behaviours.into_iter().for_each(|kept| graph.push(state, property, Value::Link(kept)));
        for operation in operations {
            let text =
                ["tag:code", "tag:behaviour", "name"].iter().find_map(|key| graph.text(operation, key));
            let text = text.unwrap_or_default().to_owned();
            let action = graph.make(state, property, "OpaqueBehavior", operation);
            graph.set(action, "body", &text);
        }
    }
}

fn number(graph: &Graph, element: Element, property: &str) -> Option<i64> {
    graph.text(element, property)?.parse().ok()
}

/// Mends the kind, and takes from the connector's record each part of the label that the model lacks.
fn complete(graph: &mut Graph, transition: Element) {
    if graph.text(transition, "kind") == Some("local") {
        graph.clear(transition, "kind");
    }
    for (property, record, kind) in
        [("guard", "tag:privatedata2", "OpaqueExpression"), ("effect", "tag:privatedata3", "OpaqueBehavior")]
    {
        if let Some(text) = graph
            .text(transition, record)
            .map(str::to_owned)
            .filter(|_| graph.one(transition, property).is_none())
        {
            graph.clear(transition, property);
            graph.make_with(transition, property, kind, ("body", &text));
        }
    }
    // A trigger from a package that was not exported is only an id, but the record lists the names.
    let Some(list) = graph.text(transition, "tag:privatedata1").map(str::to_owned) else { return };
    let (written, found) = (graph.targets(transition, "trigger").len(), graph.all(transition, "trigger"));
    let known: FxHashSet<String> = found.iter().filter_map(|&trigger| graph.name(trigger)).collect();
    let names: Vec<&str> =
        macros::split_list(&list).into_iter().filter(|name| !known.contains(*name)).collect();
    if written == 0 || (written > found.len() && names.len() == written - found.len()) {
        graph.clear(transition, "trigger");
        found.into_iter().for_each(|trigger| graph.push(transition, "trigger", Value::Link(trigger)));
        for name in names {
            graph.make_with(transition, "trigger", "Trigger", ("name", name));
        }
    }
}

/// There is one bar for both, and it is always exported as a fork.
fn tell_joins_from_forks(graph: &mut Graph, file: FileId) {
    let mut degrees: FxHashMap<Element, [usize; 2]> = FxHashMap::default();
    for transition in graph.select(file, TRANSITIONS) {
        for (side, end) in ["target", "source"].into_iter().enumerate() {
            if let Some(bar) =
                graph.one(transition, end).filter(|&end| graph.text(end, "kind") == Some("fork"))
            {
                degrees.entry(bar).or_default()[side] += 1;
            }
        }
    }
    for (bar, [incoming, outgoing]) in degrees {
        if incoming > 1 && outgoing <= 1 {
            graph.set(bar, "kind", "join");
        }
    }
}
