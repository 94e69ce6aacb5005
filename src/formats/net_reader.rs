//! Reads a net from YAML.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, count, find_all};
use super::fields::{Located, Reader, Record};
use super::spec::{self, Constants};
use super::yaml::{Node, Value};
use crate::diagnostic::{Diagnostics, Location};
use crate::expr::{
    Dialect, Domain, Enumeration, Expr, Problem, Statement, Stmt, Target, Typed, parse_statements, real,
};
use crate::ids::Id;
use crate::net::{
    Case, Delay, Element, ElementId, ElementKind, Invariant, Label, Net, NetScope, Origin, Place, PlaceId,
    Requirement, Role, Transition, TransitionId, ticks,
};

/// A queue multiplies its fields by its capacity.
const MOST_VARIABLES: usize = 1_000_000;

/// `overrides` replace the values of the net's parameters.
pub(crate) fn read(root: &Node, overrides: &[(Located, Located)], diagnostics: &mut Diagnostics) -> Net {
    Reader(diagnostics).record(root, |reader, record| {
        record.get("format");
        let mut net =
            Net { name: reader.text(record.get("name")).unwrap_or_default().text, ..Net::default() };
        enumerations(reader, record, &mut net);
        let mut parameters = reader.parameters(record);
        for (name, value) in overrides {
            match parameters.iter().position(|(known, _)| known.text == name.text) {
                Some(at) => parameters[at].1 = value.clone(),
                None => reader.0.push(name.error(Problem::unknown(
                    "parameter",
                    &name.text,
                    parameters.iter().map(|it| it.0.text.as_str()),
                ))),
            }
        }
        let constants = spec::evaluate(&parameters, &net.enumerations, reader.0);
        variables(reader, record, &mut net, &constants);
        signals_and_queues(reader, record, &mut net);
        let mut ids = Ids { elements: elements(reader, record, &mut net), ..Ids::default() };
        places(reader, record, &mut net, &mut ids, &constants);
        net.caveats = reader.texts(record.get("caveats")).into_iter().map(|it| it.text).collect();
        let conditions = reader.conditions(record, false);
        for invariant in &conditions.invariants {
            net.invariants.push(Invariant {
                id: invariant.id.text.clone(),
                location: invariant.id.location.clone(),
                holds: None,
            });
        }
        transitions(reader, record, &mut net, &mut ids, &constants);
        conditions.apply(&mut net, &constants, reader.0);
        net.declare_requirements(reader.entries(record.get("requirements")).into_iter().map(|(id, text)| {
            let text = reader.text(Some(text).filter(|it| !matches!(it.value, Value::Null)));
            Requirement { id: id.text, text: text.unwrap_or_default().text }
        }));
        net.gather_requirements();
        net
    })
}

#[derive(Default)]
struct Ids {
    /// Empty if the net was written as one; then its places and transitions are its elements.
    elements: FxHashMap<String, ElementId>,
    places: FxHashMap<String, PlaceId>,
    transitions: FxHashMap<String, TransitionId>,
}

pub(super) fn enumerations(reader: &mut Reader, record: &mut Record, net: &mut Net) {
    for (name, node) in reader.entries(record.get("enumerations")) {
        let enumeration = if matches!(node.value, Value::Map(_) | Value::Null) {
            let entries = reader.entries(Some(node));
            let literal = |(literal, value): (Located, &Node)| {
                Some((literal.text, reader.parsed(Some(value), "a whole number")?))
            };
            Enumeration {
                name: name.text.clone(),
                literals: entries.into_iter().filter_map(literal).collect(),
                numbered: true,
            }
        } else {
            Enumeration::new(&name.text, reader.texts(Some(node)).into_iter().map(|literal| literal.text))
        };
        if enumeration.literals.is_empty() {
            reader.0.push(name.error(Problem::new(format!("enumeration `{}` has no literal", name.text))));
        } else {
            net.enumerations.push(enumeration);
        }
    }
}

fn variables(reader: &mut Reader, record: &mut Record, net: &mut Net, constants: &IndexMap<String, Typed>) {
    for (name, node) in reader.entries(record.get("variables")) {
        let mut flags = [None; 2];
        let variable = reader.variable(node, |reader, record| {
            flags = ["internal", "transient"].map(|key| reader.flag(record.get(key)))
        });
        let Some(type_) = &variable.type_ else {
            reader.0.push(
                name.error(
                    Problem::new(format!("variable `{}` has no type", name.text))
                        .hint("add one, such as `type: 0..3`"),
                ),
            );
            continue;
        };
        let domain = type_.domain(&name.text, &mut net.enumerations, reader.0).unwrap_or(Domain::INT);
        let role = match (variable.input, flags) {
            (Some(true), _) => Role::Input,
            (_, [Some(true), _]) => Role::Internal,
            (_, [_, Some(true)]) => Role::Parameter,
            _ => Role::State,
        };
        let id = net.add_variable(name.text, domain, role);
        variable.start(
            &mut net.variables[id],
            &Constants { values: constants, enumerations: &net.enumerations },
            reader.0,
        );
    }
}

fn signals_and_queues(reader: &mut Reader, record: &mut Record, net: &mut Net) {
    let domains = |types: Vec<(Located, spec::TypeSpec)>,
                   net: &mut Net,
                   reader: &mut Reader|
     -> Vec<(String, Domain)> {
        let mut domain =
            |name: &Located, type_: spec::TypeSpec| type_.domain(&name.text, &mut net.enumerations, reader.0);
        types
            .into_iter()
            .map(|(name, type_)| (name.text.clone(), domain(&name, type_).unwrap_or(Domain::INT)))
            .collect()
    };
    for (name, signal) in reader.signals(record) {
        let parameters = domains(signal.parameters, net, reader);
        net.add_signal(&name.text, parameters, signal.input.unwrap_or(true));
    }
    for (name, node) in reader.entries(record.get("queues")) {
        reader.record(node, |reader, record| {
            let fields = domains(reader.types(record.get("fields")), net, reader);
            let capacity =
                reader.required(record, "capacity").and_then(|_| reader.capacity(record.get("capacity")));
            let cells = capacity.unwrap_or(1) * fields.len();
            let fits = net.variables.len() + cells <= MOST_VARIABLES;
            if !fits {
                let problem = Problem::new(format!(
                    "with this queue, the net passes the limit of {MOST_VARIABLES} variables"
                ));
                reader
                    .0
                    .push(name.error(problem.hint("each field of each row is one: lower the `capacity`")));
            }
            let queue = net.add_queue(&name.text, fields, capacity.filter(|_| fits).unwrap_or(1));
            net.queues[queue].horizon = reader.parsed(record.get("horizon"), "a whole number");
        });
    }
}

fn elements(reader: &mut Reader, record: &mut Record, net: &mut Net) -> FxHashMap<String, ElementId> {
    let entries = reader.entries(record.get("elements"));
    let ids = entries
        .iter()
        .enumerate()
        .map(|(at, (id, _))| (id.text.clone(), ElementId::from_index(at)))
        .collect();
    for (id, node) in entries {
        reader.record(node, |reader, record| {
            let kind = reader
                .parsed(record.get("kind"), "`state`, `pseudostate`, `transition` or `sequence`")
                .unwrap_or(ElementKind::Transition);
            let name = reader.text(record.get("name")).map_or_else(|| id.text.clone(), |name| name.text);
            let line = reader.parsed(record.get("line"), "a line number").unwrap_or(0);
            let location = reader
                .text(record.get("file"))
                .map_or_else(|| id.location.clone(), |file| Location::new(file.text, line));
            net.elements.push(Element {
                environment: reader.flag(record.get("environment")).unwrap_or(false),
                unordered: reader.flag(record.get("unordered")).unwrap_or(false),
                requirements: reader
                    .texts(record.get("requirements"))
                    .into_iter()
                    .map(|it| it.text)
                    .collect(),
                source: find_all(&ids, "element", record.get("source"), reader).pop(),
                left_out: reader.text(record.get("left_out")).map(|it| it.text),
                ..Element::new(kind, id.text.clone(), name, location)
            });
        });
    }
    ids
}

fn origin(reader: &mut Reader, record: &mut Record, ids: &Ids) -> Origin {
    let element = find_all(&ids.elements, "element", record.get("element"), reader).pop();
    Origin { element, rule: reader.text(record.get("rule")).unwrap_or_default().text.into() }
}

fn places(
    reader: &mut Reader,
    record: &mut Record,
    net: &mut Net,
    ids: &mut Ids,
    constants: &IndexMap<String, Typed>,
) {
    let entries: Vec<(Located, Option<&Node>)> = match record.get("places") {
        list @ Some(Node { value: Value::List(_), .. }) => {
            reader.texts(list).into_iter().map(|name| (name, None)).collect()
        }
        map => reader.entries(map).into_iter().map(|(name, node)| (name, Some(node))).collect(),
    };
    let variables: FxHashSet<&str> = net.variables.values().map(|variable| variable.name.as_str()).collect();
    for (name, node) in entries {
        let mut place = Place { id: name.text.clone(), initial: 0, origin: Origin::default(), state: None };
        let mut requirements = Vec::new();
        let tokens = match node {
            Some(node @ Node { value: Value::Map(_), .. }) => reader.record(node, |reader, record| {
                place.origin = origin(reader, record, ids);
                place.state = find_all(&ids.elements, "element", record.get("state"), reader).pop();
                if ids.elements.is_empty() {
                    requirements = reader.texts(record.get("requirements"));
                }
                record.get("tokens")
            }),
            other => other,
        };
        place.initial =
            count(tokens, 0, &Constants { values: constants, enumerations: &net.enumerations }, reader)
                .unwrap_or(0);
        if ids.elements.is_empty() {
            let mut state =
                Element::new(ElementKind::State, place.id.clone(), place.id.clone(), name.location.clone());
            requirements.iter().for_each(|id| state.require(&id.text));
            place.state = Some(net.elements.push(state));
            place.origin.element = place.state;
        }
        let taken = constants.contains_key(&name.text) || variables.contains(name.text.as_str());
        if ids.places.insert(name.text.clone(), net.places.push(place)).is_some() || taken {
            reader.0.push(name.error(
                Problem::new(format!("the name `{}` is used twice", name.text)).hint("rename the place"),
            ));
        }
    }
}

fn transitions(
    reader: &mut Reader,
    record: &mut Record,
    net: &mut Net,
    ids: &mut Ids,
    constants: &IndexMap<String, Typed>,
) {
    let entries = reader.entries(record.get("transitions"));
    ids.transitions = entries
        .iter()
        .enumerate()
        .map(|(at, (id, _))| (id.text.clone(), TransitionId::from_index(at)))
        .collect();
    let mut declared = net.signals.values().map(|signal| signal.name.clone()).collect();
    entries.iter().for_each(|(_, node)| declare_signals(node, &mut declared, net));
    let parts = Parts { scope: NetScope::new(net, constants), ids };
    let read: Vec<_> = entries
        .iter()
        .map(|(id, node)| reader.record(node, |reader, record| parts.transition(id, reader, record)))
        .collect();
    for ((id, _), (mut transition, requirements)) in entries.iter().zip(read) {
        if ids.elements.is_empty() {
            let element =
                Element::new(ElementKind::Transition, id.text.clone(), id.text.clone(), id.location.clone());
            let element = net.elements.push(Element { requirements, ..element });
            transition.origin.element = Some(element);
            transition.covers = [element]
                .into_iter()
                .chain(transition.outputs.iter().filter_map(|arc| net.places[arc.place].state))
                .collect();
        }
        if let Some(flaw) = flaw(&transition, net) {
            reader.0.push(id.error(Problem::new(flaw)).element(format!("transition {}", id.text)));
        }
        net.transitions.push(transition);
    }
}

pub(super) fn flaw(transition: &Transition, net: &Net) -> Option<&'static str> {
    let transient = |expr: &Expr| expr.reads(&|variable| !net.variables[variable].role.is_in_marking());
    let fixed = |statement: &&Stmt| matches!(statement, Stmt::Assign(Target::Variable(it), _) if matches!(net.variables[*it].role, Role::Input | Role::Cell));
    let second_cycle = transition.label == Some(Label::Cycle)
        && net.transitions.values().any(|it| it.label == transition.label);
    match (&transition.delay, transition.label) {
        (Some(_), Some(_)) => Some("a transition has a delay or a label, not both"),
        (Some(_), _) | (_, Some(_)) if transition.priority > 0 => {
            Some("a transition with a priority fires at once, so it has no delay or label")
        }
        _ if transition.weight.is_some() && transition.priority == 0 => {
            Some("only a transition that fires at once has a weight")
        }
        (None, _) if transition.reactivation.is_some() => Some("only a delay can be reactivated"),
        (Some(delay), _) if delay.parameters().iter().any(transient) || transient(&transition.predicate) => {
            Some("a timed transition cannot wait on an input")
        }
        (Some(Delay::Fixed(delay)), _) if delay.constant().is_some_and(|it| ticks(real(it)).is_none()) => {
            Some("a delay is a whole number of milliseconds")
        }
        _ if transition.statements().iter().any(fixed) => {
            Some("an operator cannot assign an input or a part of a queue")
        }
        _ => second_cycle.then_some("only one transition can be the control cycle"),
    }
}

/// A signal without parameters needs no declaration.
fn declare_signals(node: &Node, declared: &mut FxHashSet<String>, net: &mut Net) {
    let mut names: Vec<String> = node.scalar("input").map(str::to_owned).into_iter().collect();
    for statement in
        node.scalar("operator").and_then(|text| parse_statements(text, Dialect::Net).ok()).unwrap_or_default()
    {
        statement.walk(&mut |inner| {
            if let Statement::Send { signal, arguments, bare: None, .. } = inner {
                names.extend(arguments.is_empty().then(|| signal.clone()));
            }
        });
    }
    for name in names {
        if declared.insert(name.clone()) {
            net.add_signal(&name, Vec::new(), true);
        }
    }
    if let Value::Map(entries) = &node.value {
        let cases = entries.iter().find(|(key, _)| key == "cases").map(|(_, cases)| cases);
        Reader::items(cases).iter().for_each(|case| declare_signals(case, declared, net));
    }
}

/// What the parts of a transition refer to.
struct Parts<'a> {
    scope: NetScope<'a>,
    ids: &'a Ids,
}

impl Parts<'_> {
    /// The transition, and its requirements.
    fn transition(
        &self,
        id: &Located,
        reader: &mut Reader,
        record: &mut Record,
    ) -> (Transition, Vec<String>) {
        let mut signal = |key| {
            reader.text(record.get(key)).and_then(|name| {
                self.scope.signal_named(&name.text).map_err(|it| reader.0.push(name.error(it))).ok()
            })
        };
        let label = signal("input").map(Label::Input).or(signal("decision").map(Label::Decision));
        let code = Code { scope: &self.scope, places: &self.ids.places };
        let case = |reader: &mut Reader, record: &mut Record| Case {
            weight: code.real(record.get("weight"), reader).unwrap_or(Expr::real(1.0)),
            operator: code.operator(record.get("operator"), reader),
            outputs: code.arcs(record.get("out"), reader),
        };
        let transition = Transition {
            origin: origin(reader, record, self.ids),
            label: label.or((reader.flag(record.get("cycle")) == Some(true)).then_some(Label::Cycle)),
            delay: reader.text(record.get("delay")).and_then(|text| code.delay(&text, reader)),
            cases: Reader::items(record.get("cases")).iter().map(|node| reader.record(node, case)).collect(),
            restarts: find_all(&self.ids.transitions, "transition", record.get("restarts"), reader),
            covers: find_all(&self.ids.elements, "element", record.get("covers"), reader),
            ..code.transition(id.text.clone(), reader, record)
        };
        (transition, reader.texts(record.get("requirements")).into_iter().map(|it| it.text).collect())
    }
}
