//! An activity that serves as an action, as the statements that it runs.

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::uml::Text;
use crate::uml::xmi::graph::Element;
use crate::uml::xmi::order::{Order, topological};

const CONTROL: [&str; 5] = ["InitialNode", "ActivityFinalNode", "FlowFinalNode", "ForkNode", "JoinNode"];

/// `name` as the action language needs it.
fn quoted(name: &str) -> String {
    let is_plain =
        name.chars().all(|c| c.is_alphanumeric() || c == '_') && !name.starts_with(char::is_numeric);
    if is_plain { name.to_owned() } else { format!("`{name}`") }
}

impl Builder<'_> {
    /// Gives nothing where the activity's name is to stand for it.
    pub(super) fn activity(&mut self, activity: Element) -> Option<Vec<Text>> {
        let graph = self.graph;
        let is_node =
            |&child: &Element| graph.kind(child).ends_with("Node") || graph.kind(child).ends_with("Action");
        let nodes: Vec<Element> = graph.children(activity).into_iter().filter(is_node).collect();
        let is_action = |node: &Element| !CONTROL.contains(&graph.kind(*node));
        let actions: Vec<Element> = nodes.iter().copied().filter(is_action).collect();
        if actions.is_empty() {
            return None;
        }
        let order = self.flow(activity, &nodes);
        let statements = order.as_ref().and_then(|order| {
            let statement = |&action: &Element| Some(self.text(action, &self.statement(action)?));
            order.elements.iter().filter(|node| is_action(node)).map(statement).collect::<Option<Vec<Text>>>()
        });
        if let Some(statements) = statements {
            if order.is_some_and(|order| order.has_choice) && statements.len() > 1 {
                let message = "the parallel actions of this activity are run in document order";
                self.warn(activity, message, "join them by control flows in the order that is required");
            }
            return Some(statements);
        }
        // One action that only has a name says no more than the activity's name does.
        if let [action] = actions[..]
            && graph.kind(action).ends_with("Action")
            && graph.kind(action) != "AcceptEventAction"
            && !graph.has(action, "signal")
        {
            let called =
                ["behavior", "operation"].into_iter().filter_map(|property| graph.one(action, property));
            let mut named = [activity, action].into_iter().chain(called);
            return named.find_map(|element| Some(vec![self.text(element, graph.text(element, "name")?)]));
        }
        let warning = Diagnostic::warning(
            "an activity is more than a sequence of sends and code; only its name is read",
        )
        .hint("write what it does as the body of an opaque behaviour, or as states");
        self.report_once(activity, warning);
        graph
            .name(activity)
            .is_none()
            .then(|| vec![self.text(activity, &format!("unnamed activity {}", self.label(activity)))])
    }

    /// The order in which the nodes run. Nothing if data flows, a flow has a guard, or they form a cycle.
    fn flow(&self, activity: Element, nodes: &[Element]) -> Option<Order> {
        let graph = self.graph;
        let mut pairs = Vec::new();
        for edge in graph.children_of_kind(activity, &["ControlFlow", "ObjectFlow"]) {
            let guard = graph.one(edge, "guard").and_then(|guard| self.value(guard));
            if graph.kind(edge) == "ObjectFlow" || guard.is_some_and(|guard| guard != "true") {
                return None;
            }
            pairs.push((graph.one(edge, "source")?, graph.one(edge, "target")?));
        }
        Some(topological(nodes, &pairs)).filter(|order| !order.has_cycle)
    }

    fn statement(&self, action: Element) -> Option<String> {
        let graph = self.graph;
        match graph.kind(action) {
            "OpaqueAction" => graph.text(action, "body").map(str::to_owned),
            "CallBehaviorAction" if !graph.has(action, "argument") => {
                graph.text(graph.one(action, "behavior")?, "body").map(str::to_owned)
            }
            "SendSignalAction" | "BroadcastSignalAction" => {
                let signal = quoted(&graph.name(graph.one(action, "signal")?)?);
                let pins = graph.all(action, "argument").into_iter();
                let arguments: Vec<String> = pins.map(|pin| self.argument(pin)).collect::<Option<_>>()?;
                let list =
                    if arguments.is_empty() { String::new() } else { format!("({})", arguments.join(", ")) };
                Some(format!("send {signal}{list};"))
            }
            _ => None,
        }
    }

    fn argument(&self, pin: Element) -> Option<String> {
        let value = self.graph.one(pin, "value")?;
        let text = self.value(value)?;
        Some(if self.graph.kind(value) == "InstanceValue" { quoted(&text) } else { text })
    }
}
