//! Writes a net as YAML that reads back as the same net: one line for each place and transition.

use rustc_hash::FxHashSet;
use serde_json::{Map, Value, json};

use super::NET_FORMAT;
use crate::expr::{Expr, Printer, Stmt};
use crate::net::{
    Arc, Element, ElementId, Label, Net, Origin, Place, Role, Transition, Variable, VariableId,
};

pub(crate) fn write(net: &Net) -> String {
    let Value::Object(sections) = document(net) else { return String::new() };
    let section = |(key, value): (&String, &Value)| match value {
        Value::Object(rows) => rows.iter().fold(format!("{key}:\n"), |text, (name, row)| {
            text + &format!("  {}: {}\n", key_text(name, "\n  "), flow(row))
        }),
        Value::Array(rows) => {
            rows.iter().fold(format!("{key}:\n"), |text, row| text + &format!("  - {}\n", flow(row)))
        }
        other => format!("{key}: {}\n", flow(other)),
    };
    sections.iter().map(section).collect()
}

/// Text that is not plainly a word goes in JSON's quotes, which YAML shares.
fn scalar(text: &str) -> String {
    let word = text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_./-".contains(c))
        && !["null", "true", "false", "yes", "no", "on", "off", "y", "n"]
            .contains(&text.to_lowercase().as_str());
    if word {
        return text.to_owned();
    }
    // YAML refuses some characters that JSON lets stand, and takes others for line breaks.
    let needs_escape = |c: char| c.is_control() || "\u{2028}\u{2029}\u{feff}\u{fffe}\u{ffff}".contains(c);
    let mut quoted = String::new();
    for c in Value::from(text).to_string().chars() {
        if needs_escape(c) { quoted += &format!("\\u{:04x}", u32::from(c)) } else { quoted.push(c) }
    }
    quoted
}

/// YAML needs a `?` before a key of more than 1024 bytes, and then a `gap` before the colon.
fn key_text(key: &str, gap: &str) -> String {
    Some(scalar(key)).filter(|key| key.len() <= 1000).unwrap_or_else(|| format!("? {}{gap}", scalar(key)))
}

fn flow(value: &Value) -> String {
    match value {
        Value::String(text) => scalar(text),
        Value::Array(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", ")),
        Value::Object(entries) => {
            let entries: Vec<String> = entries
                .iter()
                .map(|(key, value)| format!("{}: {}", key_text(key, " "), flow(value)))
                .collect();
            format!("{{{}}}", entries.join(", "))
        }
        other => other.to_string(),
    }
}

/// `record` without the keys that have their default: nothing, an empty text or an empty collection.
fn pruned(mut record: Value) -> Value {
    if let Value::Object(entries) = &mut record {
        entries.retain(|_, value| {
            !(value.is_null() || *value == "" || *value == json!([]) || *value == json!({}))
        });
    }
    record
}

fn table(rows: impl Iterator<Item = (String, Value)>) -> Value {
    Value::Object(rows.collect::<Map<_, _>>())
}

/// The net as the tree that its file holds.
pub(crate) fn document(net: &Net) -> Value {
    let writer = Writer { net, printer: Printer(net), from_diagram: net.is_from_diagram() };
    let types = |fields: &mut dyn Iterator<Item = (&String, VariableId)>| {
        table(fields.map(|(name, variable)| {
            (name.clone(), net.variables[variable].domain.text(&net.enumerations).into())
        }))
    };
    let enumerations = net.enumerations.values().map(|it| match it.numbered {
        true => {
            (it.name.clone(), table(it.literals.iter().map(|(name, value)| (name.clone(), json!(value)))))
        }
        false => (it.name.clone(), it.names().collect()),
    });
    let carried: FxHashSet<VariableId> =
        net.signals.values().flat_map(|it| &it.parameters).map(|(_, variable)| *variable).collect();
    let variables = net.variables.iter().filter(|(id, it)| it.role != Role::Cell && !carried.contains(id));
    let signals = net.signals.values().map(|signal| {
        let parameters = types(&mut signal.parameters.iter().map(|(name, variable)| (name, *variable)));
        (
            signal.name.clone(),
            pruned(json!({"parameters": parameters, "input": (!signal.input).then_some(false)})),
        )
    });
    let queues = net.queues.values().map(|queue| {
        let fields = types(&mut queue.fields.iter().enumerate().map(|(at, name)| (name, queue.cell(0, at))));
        (
            queue.name.clone(),
            pruned(json!({"capacity": queue.capacity, "fields": fields, "horizon": queue.horizon})),
        )
    });
    let invariants = net
        .invariants
        .values()
        .map(|it| pruned(json!({"id": it.id, "holds": it.holds.as_ref().map(|it| writer.text(it))})));
    pruned(json!({
        "format": NET_FORMAT,
        "name": net.name,
        "enumerations": table(enumerations),
        "variables": table(variables.map(|(id, it)| (it.name.clone(), writer.variable(id, it)))),
        "signals": table(signals),
        "queues": table(queues),
        "places": table(net.places.values().map(|it| (it.id.clone(), writer.place(it)))),
        "transitions": table(net.transitions.values().map(|it| (it.id.clone(), writer.transition(it)))),
        "start": net.start.as_ref().map(|it| writer.text(it)),
        "constraints": net.constraints.iter().map(|it| writer.text(it)).collect::<Value>(),
        "caveats": net.caveats,
        "requirements": table(net.requirements.iter().map(|it| (it.id.clone(), it.text.as_str().into()))),
        "invariants": invariants.collect::<Value>(),
        "elements": table(net.elements.values().filter(|_| writer.from_diagram).map(|it| (it.id.clone(), writer.element(it)))),
    }))
}

struct Writer<'a> {
    net: &'a Net,
    printer: Printer<'a>,
    from_diagram: bool,
}

impl Writer<'_> {
    fn text(&self, expr: &Expr) -> String {
        self.printer.expression(expr)
    }

    fn operator(&self, operator: &[Stmt]) -> String {
        self.printer.statements(operator)
    }

    fn reference(&self, element: Option<ElementId>) -> Option<&str> {
        element.filter(|_| self.from_diagram).map(|element| self.net.elements[element].id.as_str())
    }

    fn with_origin(&self, mut record: Value, origin: &Origin) -> Value {
        record["rule"] = origin.rule.as_ref().into();
        record["element"] = self.reference(origin.element).into();
        pruned(record)
    }

    fn variable(&self, id: VariableId, variable: &Variable) -> Value {
        let show = |value: &i64| self.net.show(id, *value);
        pruned(json!({
            "type": variable.domain.text(&self.net.enumerations),
            "initial": (variable.initial != variable.domain.default_value(&self.net.enumerations)).then(|| show(&variable.initial)),
            "start": variable.choices.iter().map(show).collect::<Value>(),
            "input": (variable.role == Role::Input).then_some(true),
            "internal": (variable.role == Role::Internal).then_some(true),
            "transient": (variable.role == Role::Parameter).then_some(true),
        }))
    }

    fn place(&self, place: &Place) -> Value {
        if !self.from_diagram {
            return match place.state.map_or(&[][..], |state| &self.net.elements[state].requirements) {
                [] => place.initial.into(),
                requirements => json!({"tokens": place.initial, "requirements": requirements}),
            };
        }
        let tokens = (place.initial != 0).then_some(place.initial);
        self.with_origin(json!({"tokens": tokens, "state": self.reference(place.state)}), &place.origin)
    }

    fn arcs(&self, arcs: &[Arc]) -> Value {
        let name = |arc: &Arc| self.net.places[arc.place].id.clone();
        match arcs.iter().all(|arc| arc.weight == 1) {
            true => arcs.iter().map(name).collect(),
            false => table(arcs.iter().map(|arc| (name(arc), arc.weight.into()))),
        }
    }

    fn transition(&self, transition: &Transition) -> Value {
        let net = self.net;
        let input = if let Some(Label::Input(signal)) = transition.label {
            Some(&net.signals[signal].name)
        } else {
            None
        };
        let cases = transition.cases.iter().map(|case| {
            pruned(json!({"weight": self.text(&case.weight), "operator": self.operator(&case.operator), "out": self.arcs(&case.outputs)}))
        });
        let own = transition.origin.element.filter(|_| !self.from_diagram);
        let record = json!({
            "input": input,
            "decision": transition.decision().map(|signal| &net.signals[signal].name),
            "cycle": (transition.label == Some(Label::Cycle)).then_some(true),
            "delay": transition.delay.as_ref().map(|delay| delay.text(self.printer)),
            "reactivation": transition.reactivation.as_ref().map(|it| json!({"armed": self.text(&it.armed), "when": self.text(&it.when)})),
            "in": self.arcs(&transition.inputs),
            "read": self.arcs(&transition.reads),
            "inhibit": self.arcs(&transition.inhibitors),
            "predicate": (transition.predicate != Expr::TRUE).then(|| self.text(&transition.predicate)),
            "operator": self.operator(&transition.operator),
            "out": self.arcs(&transition.outputs),
            "cases": cases.collect::<Value>(),
            "restarts": transition.restarts.iter().map(|timer| net.transitions[*timer].id.as_str()).collect::<Value>(),
            "priority": (transition.priority > 0).then_some(transition.priority),
            "weight": transition.weight.as_ref().map(|weight| self.text(weight)),
            "covers": transition.covers.iter().filter_map(|element| self.reference(Some(*element))).collect::<Value>(),
            "requirements": own.map(|element| &net.elements[element].requirements),
        });
        self.with_origin(record, &transition.origin)
    }

    fn element(&self, element: &Element) -> Value {
        pruned(json!({
            "kind": element.kind.name(),
            "name": element.name,
            "source": self.reference(element.source),
            "requirements": element.requirements,
            "environment": element.environment.then_some(true),
            "unordered": element.unordered.then_some(true),
            "left_out": element.left_out,
            "file": &*element.location.file,
            "line": element.location.line,
        }))
    }
}
