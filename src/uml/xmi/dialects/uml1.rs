//! UML 1.3 and 1.4, as ArgoUML, Astah, WhiteStarUML and Enterprise Architect write them, to UML 2.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::uml::xmi::graph::{Element, FileId, Graph, Value};
use crate::uml::xmi::kinds::ACTIONS;
use crate::uml::xmi::order::topological;

/// A metaclass, its successor, and its properties that have other names there.
type Successor = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

const SUCCESSORS: [Successor; 11] = [
    ("State", "State", &[("deferrableEvent", "deferrableTrigger")]),
    ("SimpleState", "State", &[("deferrableEvent", "deferrableTrigger")]),
    ("CompositeState", "State", &[("deferrableEvent", "deferrableTrigger")]),
    ("SubmachineState", "State", &[("deferrableEvent", "deferrableTrigger")]),
    ("PseudoState", "Pseudostate", &[]),
    ("Guard", "Constraint", &[("expression", "specification")]),
    ("Attribute", "Property", &[("initialValue", "defaultValue")]),
    ("Parameter", "Parameter", &[("kind", "direction")]),
    (
        "Generalization",
        "Generalization",
        &[("parent", "general"), ("supertype", "general"), ("subtype", "child")],
    ),
    ("ClassifierRole", "Lifeline", &[("base", "type")]),
    ("Exception", "Signal", &[]),
];

pub(super) fn upgrade(graph: &mut Graph, file: FileId, diagnostics: &mut Diagnostics) {
    disown_activities(graph, file);
    find_regions(graph, file, diagnostics);
    let elements: Vec<Element> = graph.elements_of(file).collect();
    for &element in &elements {
        if let Some((_, kind, properties)) = SUCCESSORS.iter().find(|(old, ..)| *old == graph.kind(element)) {
            graph.set_kind(element, kind);
            properties.iter().for_each(|(old, new)| graph.rename(element, old, new));
        }
    }
    for element in elements {
        upgrade_element(graph, element);
    }
    for interaction in graph.select(file, &["Interaction"]) {
        order_messages(graph, interaction, diagnostics);
    }
    for collaboration in graph.select(file, &["Collaboration"]) {
        // With several interactions, each gets the lifelines that its messages reach.
        if let [interaction] = graph.children_of_kind(collaboration, &["Interaction"])[..] {
            for lifeline in graph.children_of_kind(collaboration, &["Lifeline"]) {
                graph.push(interaction, "lifeline", Value::Link(lifeline));
            }
        }
    }
    if let Some(&stimulus) = graph.select(file, &["Stimulus"]).first() {
        let warning = Diagnostic::warning("sequence diagrams of objects and stimuli are not read")
            .hint("draw them with classifier roles and messages");
        diagnostics.push(graph.about(stimulus, warning));
    }
}

/// An activity is a kind of state machine in UML 1, but none to a user.
fn disown_activities(graph: &mut Graph, file: FileId) {
    let mut inside = graph.select(file, &["ActivityGraph"]);
    while let Some(element) = inside.pop() {
        inside.extend(graph.children(element));
        if graph.kind(element) != "ActivityGraph" && !graph.kind(element).ends_with("Event") {
            graph.set_kind(element, "");
        }
    }
}

/// The top state and the composite states directly in a concurrent one only wrap others: they are regions.
fn find_regions(graph: &mut Graph, file: FileId, diagnostics: &mut Diagnostics) {
    for state in graph.select(file, &["CompositeState", "State", "SimpleState", "SubmachineState"]) {
        let Some(owner) = graph.owner(state) else { continue };
        let is_top = graph.role(state) == "top";
        if !is_top && !graph.flag(owner, "isConcurrent") {
            continue;
        }
        if is_top && graph.flag(state, "isConcurrent") {
            graph.set_kind(state, "");
        } else if is_top || graph.kind(state) == "CompositeState" {
            graph.set_kind(state, "Region");
        } else {
            let region = graph.make(owner, "region", "Region", state);
            graph.adopt(region, "subvertex", state);
            lift_out_of_top(graph, region);
            continue;
        }
        lift_out_of_top(graph, state);
        let has_behaviour =
            ACTIONS.iter().chain(&["internalTransition", "deferrableEvent"]).any(|p| graph.has(state, p));
        if has_behaviour || (!is_top && graph.flag(state, "isConcurrent")) {
            let warning = Diagnostic::warning(
                "this state serves as a region, so its own actions and regions are left out",
            )
            .hint("put them on a composite state inside it");
            diagnostics.push(graph.about(state, warning));
        }
    }
}

/// The regions of a concurrent top state are the machine's.
fn lift_out_of_top(graph: &mut Graph, region: Element) {
    let top = graph.owner(region).filter(|&owner| graph.role(owner) == "top");
    if let Some(machine) = top.and_then(|top| graph.owner(top)) {
        graph.adopt(machine, "region", region);
    }
}

fn upgrade_element(graph: &mut Graph, element: Element) {
    match graph.kind(element) {
        "State" | "FinalState" => {
            ACTIONS.iter().for_each(|property| flatten_actions(graph, element, property));
            for transition in graph.all(element, "internalTransition") {
                graph.set(transition, "kind", "internal");
                graph.link(transition, "source", element);
                graph.link(transition, "target", element);
            }
        }
        "Pseudostate" => match graph.text(element, "kind") {
            Some("branch") => graph.set(element, "kind", "choice"),
            Some("final") => graph.set_kind(element, "FinalState"),
            _ => {}
        },
        "Transition" => flatten_actions(graph, element, "effect"),
        // There is no absolute time event.
        "TimeEvent" => graph.set(element, "isRelative", "true"),
        "SignalEvent" | "CallEvent" => declare_parameters(graph, element),
        "Property"
            if graph.text(element, "changeability").or(graph.text(element, "changeable"))
                == Some("frozen") =>
        {
            graph.set(element, "isReadOnly", "true");
        }
        "Generalization" => {
            if let Some(child) = graph
                .one(element, "child")
                .filter(|&child| !graph.all(child, "generalization").contains(&element))
            {
                graph.push(child, "generalization", Value::Link(element));
            }
        }
        "Comment" if graph.text(element, "body").is_none() => graph.rename(element, "name", "body"),
        "Message" => describe_message(graph, element),
        _ => {}
    }
}

/// An event may have parameters of its own, where UML 2 needs a signal.
fn declare_parameters(graph: &mut Graph, event: Element) {
    let parameters = graph.children_of_kind(event, &["Parameter"]);
    if let Some(name) = graph.name(event)
        && !parameters.is_empty()
        && !graph.has(event, "signal")
        && !graph.has(event, "operation")
    {
        let signal = graph.make_with(event, "signal", "Signal", ("name", &name));
        for parameter in parameters {
            graph.adopt(signal, "ownedParameter", parameter);
        }
    }
}

fn script(graph: &Graph, action: Element) -> Option<&str> {
    graph.text(graph.one(action, "script")?, "body")
}

fn subject(graph: &Graph, action: Element) -> Option<Element> {
    graph.one(action, "signal").or(graph.one(action, "operation"))
}

/// Replaces a sequence of actions by its members, and gives each its script, or what it sends, as its body.
fn flatten_actions(graph: &mut Graph, owner: Element, property: &str) {
    if graph.targets(owner, property).iter().any(Result::is_err) {
        return;
    }
    let mut pending = graph.all(owner, property);
    pending.reverse();
    let mut actions = Vec::new();
    while let Some(action) = pending.pop() {
        let members = graph.children(action).into_iter().filter(|&member| graph.role(member) == "action");
        let before = pending.len();
        pending.extend(members.rev());
        actions.extend((pending.len() == before).then_some(action));
    }
    // Linking keeps the order, and an owned action needs no owner to be read.
    graph.clear(owner, property);
    for action in actions {
        let call = subject(graph, action).and_then(|subject| graph.name(subject)).map(|name| {
            let values = graph.all(action, "actualArgument").into_iter().filter_map(|argument| {
                graph
                    .one(argument, "value")
                    .and_then(|value| graph.text(value, "body"))
                    .or(graph.text(argument, "name"))
            });
            format!("{name}({})", values.collect::<Vec<_>>().join(", "))
        });
        if let Some(body) = script(graph, action).map(str::to_owned).or(call) {
            graph.set(action, "body", &body);
        }
        graph.push(owner, property, Value::Link(action));
    }
}

fn describe_message(graph: &mut Graph, message: Element) {
    let Some(action) = graph.one(message, "action") else { return };
    if graph.kind(action) == "ReturnAction" {
        graph.set(message, "messageSort", "reply");
    }
    if let Some(subject) = subject(graph, action) {
        graph.link(message, "signature", subject);
    } else if graph.name(message).is_none() {
        let name = script(graph, action).map(str::to_owned).or(graph.name(action));
        graph.set(message, "name", &name.unwrap_or_default());
    }
    for argument in graph.all(action, "actualArgument") {
        let value = graph.one(argument, "value").filter(|&value| graph.text(value, "body").is_some());
        graph.push(message, "argument", Value::Link(value.unwrap_or(argument)));
    }
}

/// A message follows its predecessors, and the messages that it activates come before its successor.
fn order_messages(graph: &mut Graph, interaction: Element, diagnostics: &mut Diagnostics) {
    let messages = graph.children_of_kind(interaction, &["Message"]);
    let earlier = |message| [graph.all(message, "predecessor"), graph.all(message, "activator")].concat();
    let pairs: Vec<_> =
        messages.iter().flat_map(|&m| earlier(m).into_iter().map(move |before| (before, m))).collect();
    let mut order = topological(&messages, &pairs);
    if order.has_cycle {
        let warning =
            Diagnostic::warning("the predecessors of messages form a cycle, so their order is a guess");
        diagnostics.push(graph.about(interaction, warning.hint("draw the messages again")));
    } else {
        let mut activated: FxHashMap<Option<Element>, Vec<Element>> = FxHashMap::default();
        for &message in order.elements.iter().rev() {
            let activator =
                graph.one(message, "activator").filter(|activator| messages.binary_search(activator).is_ok());
            activated.entry(activator).or_default().push(message);
        }
        let (mut pending, mut nested) = (activated.remove(&None).unwrap_or_default(), Vec::new());
        while let Some(message) = pending.pop() {
            nested.push(message);
            pending.extend(activated.remove(&Some(message)).unwrap_or_default());
        }
        order = topological(&nested, &pairs);
    }
    for (position, message) in order.elements.into_iter().enumerate() {
        graph.set(message, "position", &position.to_string());
    }
}
