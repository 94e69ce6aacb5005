//! Triggers and their events.

use rustc_hash::FxHashSet;

use super::Builder;
use super::texts::is_generated;
use crate::uml::Trigger;
use crate::uml::xmi::graph::{Dangling, Element};

const SET_EVENT: &str = "choose the event of this trigger in the modelling tool, or delete the trigger";

impl Builder<'_> {
    /// The triggers under `property`. A broken one is kept: a transition that lost its trigger would fire
    /// by itself.
    pub(super) fn triggers(&mut self, owner: Element, property: &str) -> Vec<Trigger> {
        let mut seen = FxHashSet::default();
        let mut triggers = Vec::new();
        for trigger in self.graph.targets(owner, property) {
            let trigger = match trigger {
                Ok(trigger) if self.is_leftover(owner, trigger) => continue,
                Ok(trigger) => self.trigger(owner, trigger),
                Err(missing) => self.lost(owner, "trigger", missing, None),
            };
            let is_new = match &trigger {
                Trigger::Event { name, .. } => seen.insert(Some(name.clone())),
                Trigger::Any => seen.insert(None),
                Trigger::Time { .. } | Trigger::Change(_) => true,
            };
            triggers.extend(is_new.then_some(trigger));
        }
        triggers
    }

    /// An empty trigger says nothing on a transition that UML allows none.
    fn is_leftover(&self, owner: Element, trigger: Element) -> bool {
        let graph = self.graph;
        let is_empty =
            graph.kind(trigger) == "Trigger" && !graph.has(trigger, "event") && graph.name(trigger).is_none();
        is_empty
            && graph.one(owner, "source").is_some_and(|source| {
                matches!(graph.kind(source), "Pseudostate" | "ConnectionPointReference")
            })
    }

    fn lost(&mut self, owner: Element, what: &str, missing: Dangling, name: Option<String>) -> Trigger {
        let name = missing.name().map(str::to_owned).or(name).unwrap_or_else(|| missing.id.to_owned());
        self.dangling(owner, what, missing, &format!("it is read as an event called `{name}`"));
        Trigger::Event { name, signal: None }
    }

    fn trigger(&mut self, owner: Element, trigger: Element) -> Trigger {
        let graph = self.graph;
        // UML before 2.1 has no element between the transition and its event.
        let event = match graph.target(trigger, "event") {
            Some(Ok(event)) => event,
            Some(Err(missing)) => return self.lost(owner, "trigger's event", missing, graph.name(trigger)),
            None => trigger,
        };
        let name = graph.name(event).or_else(|| graph.name(trigger));
        let value = |property| {
            let value = graph.one(event, property);
            let text = value.and_then(|value| {
                self.value(value)
                    .or_else(|| graph.name(value).filter(|name| !is_generated(name, &[graph.kind(value)])))
            });
            text.or_else(|| graph.text(event, property).filter(|_| value.is_none()).map(str::to_owned))
        };
        match graph.kind(event).trim_end_matches("Event").trim_end_matches("Trigger") {
            "Time" => {
                let relative = graph.flag(event, "isRelative");
                if let Some(when) = value("when") {
                    let (when, relative) = timer(&when).unwrap_or((&when, relative));
                    return Trigger::Time { when: self.text(event, when), relative };
                }
                if let Some((when, is_after)) = name.as_deref().and_then(timer) {
                    return Trigger::Time { when: self.text(event, when), relative: relative || is_after };
                }
                self.unspecified(owner, event, name, "time event has no time")
            }
            "Change" => match value("changeExpression") {
                Some(condition) => Trigger::Change(self.text(event, &condition)),
                None => self.unspecified(owner, event, name, "change event has no condition"),
            },
            "AnyReceive" | "Any" => {
                let is_real =
                    |name: &String| !is_generated(name, &["AnyReceiveEvent", "AnyEvent", "any", "all", "*"]);
                graph
                    .name(event)
                    .filter(is_real)
                    .map_or(Trigger::Any, |name| Trigger::Event { name, signal: None })
            }
            _ => self.message_event(owner, event, name),
        }
    }

    fn message_event(&mut self, owner: Element, event: Element, name: Option<String>) -> Trigger {
        let graph = self.graph;
        let subject = match graph.kind(event) {
            "Signal" | "Operation" => Some(Ok(event)),
            _ => graph.target(event, "signal").or(graph.target(event, "operation")),
        };
        match (subject, name) {
            (Some(Err(missing)), name) => self.lost(owner, "trigger's signal", missing, name),
            (Some(Ok(subject)), name) => match graph.name(subject).or(name) {
                Some(name) => Trigger::Event { name, signal: self.signal(subject) },
                None => self.unspecified(owner, subject, None, "trigger's signal has no name"),
            },
            (None, Some(name)) => Trigger::Event { name, signal: None },
            (None, None) => self.unspecified(owner, event, None, "trigger names no event"),
        }
    }

    fn unspecified(&mut self, owner: Element, event: Element, name: Option<String>, fault: &str) -> Trigger {
        let graph = self.graph;
        // The author has often typed the event into the transition's name instead.
        let label = graph
            .name(owner)
            .filter(|label| graph.kind(owner) == "Transition" && !is_generated(label, &["Transition"]));
        let typed = label
            .and_then(|label| Some(label.split(['[', '/']).next()?.trim().to_owned()))
            .filter(|event| !event.is_empty());
        let name = name.or(typed);
        let reading = name.as_ref().map_or("named by its id".to_owned(), |name| format!("called `{name}`"));
        self.warn(owner, format!("the {fault}; it is read as an event {reading}"), SET_EVENT);
        Trigger::Event { name: name.unwrap_or_else(|| self.label(event)), signal: None }
    }
}

/// The time in `after(5 s)`, `after 5 s` or `at(5)`, and whether it is relative.
fn timer(text: &str) -> Option<(&str, bool)> {
    let (rest, relative) = text
        .strip_prefix("after")
        .map(|rest| (rest, true))
        .or(text.strip_prefix("at").map(|rest| (rest, false)))?;
    let inner = rest.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let time = inner.filter(|inner| !inner.contains(['(', ')'])).unwrap_or(rest).trim();
    (rest.starts_with([' ', '(']) && !time.is_empty()).then_some((time, relative))
}
