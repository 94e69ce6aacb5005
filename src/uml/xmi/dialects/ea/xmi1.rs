//! XMI 1.1, where the tag `ea_stype` says what an element really is.

use rustc_hash::FxHashSet;

use super::number;
use super::sequences::partitions;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::uml::xmi::graph::{Element, FileId, Graph};
use crate::uml::xmi::kinds::ACTIONS;

/// By `ea_ntype`.
const OPERATORS: [&str; 12] = [
    "alt", "opt", "break", "par", "loop", "critical", "neg", "assert", "strict", "seq", "ignore", "consider",
];

/// Makes the file plain UML 1.
pub(in crate::uml::xmi::dialects) fn classify(
    graph: &mut Graph,
    file: FileId,
    diagnostics: &mut Diagnostics,
) {
    let ends = |kind, properties: [&str; 2]| -> FxHashSet<Element> {
        let is_real =
            |&element: &Element| kind == "Message" || graph.text(element, "tag:ea_type") == Some("StateFlow");
        let elements = graph.select(file, &[kind]).into_iter().filter(is_real);
        elements.flat_map(|element| properties.map(|end| graph.one(element, end))).flatten().collect()
    };
    let (connected, talking) =
        (ends("Transition", ["source", "target"]), ends("Message", ["sender", "receiver"]));
    let mut vertices = Vec::new();
    for element in graph.elements_of(file).collect::<Vec<_>>() {
        if let Some(notes) = graph.text(element, "tag:documentation").map(str::to_owned) {
            graph.make_with(element, "ownedComment", "Comment", ("body", &notes));
        }
        match (graph.kind(element), graph.text(element, "tag:ea_stype").unwrap_or_default()) {
            ("ActivityModel", _) => graph.set_kind(element, "ActivityGraph"),
            ("Transition", _) if graph.text(element, "tag:ea_type") == Some("StateFlow") => {
                // Several triggers are written as one event.
                if graph.has(element, "tag:privatedata1") {
                    graph.clear(element, "trigger");
                }
                move_to_package(graph, element);
            }
            ("Transition", _) => graph.set_kind(element, ""),
            (_, "State") => {
                upgrade_state(graph, element, diagnostics);
                vertices.push(element);
            }
            (_, "StateNode" | "Synchronization" | "Decision" | "EntryPoint" | "ExitPoint")
                if connected.contains(&element) =>
            {
                upgrade_pseudostate(graph, element);
                vertices.push(element);
            }
            // Packages and plain objects are written as roles too.
            ("ClassifierRole", stype) if stype != "Sequence" && !talking.contains(&element) => {
                graph.set_kind(element, "")
            }
            ("ClassifierRole", _) => {
                graph.clear(element, "base");
                graph.rename(element, "tag:classifier", "base");
            }
            (_, "InteractionFragment") => upgrade_fragment(graph, element),
            (_, "InteractionOccurrence") => graph.set_kind(element, "InteractionUse"),
            (_, "MessageEndpoint") => graph.set_kind(element, "Gate"),
            ("Dependency", _) if graph.text(element, "tag:ea_type") == Some("Realisation") => {
                graph.set_kind(element, "Realization")
            }
            ("Class", "Signal") => graph.set_kind(element, "Signal"),
            ("Class", stype)
                if stype == "Enumeration" || graph.text(element, "tag:stereotype") == Some("enumeration") =>
            {
                upgrade_enumeration(graph, element);
            }
            ("Class", "Trigger" | "Boundary" | "Text" | "Note" | "Requirement") => {
                graph.set_kind(element, "")
            }
            _ => {}
        }
    }
    // States lie flat in the package's activity model, and name their owner in a tag.
    for vertex in vertices {
        let owner = graph.one(vertex, "tag:owner").filter(|&owner| graph.kind(owner) != "ActivityGraph");
        let is_nested =
            graph.owner(vertex).is_some_and(|above| graph.text(above, "tag:ea_stype") == Some("State"));
        if !is_nested && !owner.is_some_and(|owner| graph.adopt(owner, "subvertex", vertex)) {
            move_to_package(graph, vertex);
        }
    }
}

fn move_to_package(graph: &mut Graph, element: Element) {
    let package = graph.ancestors(element).find(|&above| matches!(graph.kind(above), "Package" | "Model"));
    if let Some(package) = package {
        graph.adopt(package, "ownedElement", element);
    }
}

fn upgrade_state(graph: &mut Graph, state: Element, diagnostics: &mut Diagnostics) {
    graph.set_kind(state, "State");
    graph.clear(state, "isConcurrent");
    let written = ACTIONS.map(|property| graph.has(state, property));
    for operation in graph.children_of_kind(state, &["Operation"]) {
        let index = ACTIONS.iter().position(|&property| graph.text(operation, "tag:type") == Some(property));
        let index = index.unwrap_or(ACTIONS.len() - 1);
        if !written[index] {
            let behaviour = graph.make(state, ACTIONS[index], "Behavior", operation);
            graph.adopt(behaviour, "ownedOperation", operation);
        }
    }
    if partitions(graph, state).len() > 1 {
        let error =
            Diagnostic::error("this state has orthogonal regions, and XMI 1.1 does not say which holds what");
        diagnostics.push(graph.about(state, error.hint("export the model as XMI 2.1")));
    }
}

fn upgrade_pseudostate(graph: &mut Graph, vertex: Element) {
    let kind = match (graph.text(vertex, "tag:ea_stype"), number(graph, vertex, "tag:ea_ntype")) {
        (Some("Synchronization"), _) => "fork",
        (Some("Decision"), _) | (_, Some(11)) => "choice",
        (Some("EntryPoint"), _) | (_, Some(13)) => "entryPoint",
        (Some("ExitPoint"), _) | (_, Some(14)) => "exitPoint",
        (_, Some(3 | 100)) => "initial",
        (_, Some(4 | 101)) => "final",
        (_, Some(5)) => "shallowHistory",
        (_, Some(10)) => "junction",
        (_, Some(12)) => "terminate",
        (_, Some(15)) => "deepHistory",
        _ => graph.text(vertex, "kind").filter(|&kind| kind != "initial").unwrap_or("state node"),
    };
    let kind = kind.to_owned();
    graph.set_kind(vertex, "Pseudostate");
    graph.set(vertex, "kind", &kind);
}

fn upgrade_fragment(graph: &mut Graph, fragment: Element) {
    let operator =
        number(graph, fragment, "tag:ea_ntype").and_then(|code| OPERATORS.get(usize::try_from(code).ok()?));
    graph.set_kind(fragment, "CombinedFragment");
    graph.set(fragment, "interactionOperator", operator.unwrap_or(&"unknown"));
    let mut guards: Vec<String> = partitions(graph, fragment).into_iter().map(|(guard, _)| guard).collect();
    guards.resize(guards.len().max(1), String::new());
    for guard in guards {
        let operand = graph.make(fragment, "operand", "InteractionOperand", fragment);
        graph.make_with(operand, "guard", "InteractionConstraint", ("body", &guard));
    }
}

fn upgrade_enumeration(graph: &mut Graph, class: Element) {
    graph.set_kind(class, "Enumeration");
    for attribute in graph.children_of_kind(class, &["Attribute"]) {
        graph.set_kind(attribute, "EnumerationLiteral");
        graph.rename(attribute, "initialValue", "specification");
    }
}
