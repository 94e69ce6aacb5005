//! An atomic model: places, variables, gates and activities. Gates become predicates and operators.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::expr::{Domain, Expr, Problem, Stmt, constant};
use crate::formats::code::{Code, count};
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::net_reader::flaw;
use crate::formats::spec::Constants;
use crate::formats::study::{Layered, Names};
use crate::formats::yaml::{Node, Value};
use crate::net::{Case, Net, Transition, TransitionId};

const INSTANTANEOUS: &str = "instantaneous";

/// What a place or a variable is at the start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Start {
    Tokens(i64),
    Value(Domain, i64),
}

/// Its code stays text, as each instance gives the names another meaning.
pub(super) struct Atomic<'a> {
    pub slots: Vec<(Located, Start)>,
    input_gates: Vec<(Located, &'a Node)>,
    output_gates: Vec<(Located, &'a Node)>,
    activities: Vec<(Located, &'a Node)>,
}

impl<'a> Atomic<'a> {
    pub(super) fn read(
        reader: &mut Reader,
        record: &mut Record<'a>,
        parameters: &Names,
        net: &mut Net,
    ) -> Self {
        let scope = Constants { values: parameters, enumerations: &net.enumerations };
        let mut slots: Vec<(Located, Start)> = match record.get("places") {
            list @ Some(Node { value: Value::List(_), .. }) => {
                reader.texts(list).into_iter().map(|name| (name, Start::Tokens(0))).collect()
            }
            map => (reader.entries(map).into_iter())
                .map(|(name, node)| (name, Start::Tokens(count(Some(node), 0, &scope, reader).unwrap_or(0))))
                .collect(),
        };
        for (name, node) in reader.entries(record.get("variables")) {
            let variable = reader.variable(node, |_, _| ());
            if variable.type_.is_none() || variable.input.is_some() || !variable.start.is_empty() {
                let problem =
                    Problem::new("a variable of a SAN has a `type`, and perhaps an `initial` value");
                reader.0.push(name.error(problem.hint("write `{type: 0..3, initial: 1}`")));
            }
            let domain = variable.type_.and_then(|it| it.domain(&name.text, &mut net.enumerations, reader.0));
            let domain = domain.unwrap_or(Domain::INT);
            let scope = Constants { values: parameters, enumerations: &net.enumerations };
            let initial =
                variable.initial.and_then(|text| text.check(constant(&text.text, &domain, &scope), reader.0));
            slots.push((
                name,
                Start::Value(domain, initial.unwrap_or(domain.default_value(&net.enumerations))),
            ));
        }
        let [input_gates, output_gates, activities] =
            ["input_gates", "output_gates", "activities"].map(|key| reader.entries(record.get(key)));
        let mut taken: FxHashSet<&String> = parameters.keys().collect();
        for (name, _) in slots.iter().filter(|(name, _)| !taken.insert(&name.text)) {
            reader.0.push(
                name.error(
                    Problem::new(format!("the name `{}` is used twice", name.text)).hint("rename one"),
                ),
            );
        }
        let mut names = slots.iter().map(|it| &it.0).chain(activities.iter().map(|it| &it.0));
        if let Some(name) = names.find(|name| name.text.contains(['.', '['])) {
            let problem = Problem::new(format!("the name `{}` has a `.` or a `[`", name.text));
            reader.0.push(name.error(problem.hint("these are kept for the paths of composed models")));
        }
        Self { slots, input_gates, output_gates, activities }
    }

    /// Adds its activities to `net`, and gives each one's name and id.
    pub(super) fn instantiate(
        &self,
        reader: &mut Reader,
        prefix: &str,
        names: &Names,
        parameters: &Names,
        net: &mut Net,
    ) -> Vec<(String, TransitionId)> {
        let place = |(name, typed): (&String, &crate::expr::Typed)| match typed.expr {
            Expr::Tokens(place) => Some((name.clone(), place)),
            _ => None,
        };
        let places: FxHashMap<_, _> = names.iter().filter_map(place).collect();
        let outer = Constants { values: parameters, enumerations: &net.enumerations };
        let code = Code { scope: &Layered { own: names, outer: &outer }, places: &places };
        let mut inputs = Gates::new("input gate");
        for (name, node) in &self.input_gates {
            let (predicate, function) = reader.record(node, |reader, record| {
                (
                    code.condition(record.get("predicate"), reader),
                    code.operator(record.get("function"), reader),
                )
            });
            inputs.all.insert(&name.text, Gate { name, predicate, function, used: false });
        }
        let mut outputs = Gates::new("output gate");
        for (name, node) in &self.output_gates {
            let function =
                reader.record(node, |reader, record| code.operator(record.get("function"), reader));
            outputs.all.insert(&name.text, Gate { name, predicate: Expr::TRUE, function, used: false });
        }
        let mut read = Vec::new();
        for (name, node) in &self.activities {
            let id = format!("{prefix}{}", name.text);
            let activity = reader.record(node, |reader, record| {
                activity(id, code, [&mut inputs, &mut outputs], reader, record)
            });
            read.push((name, activity));
        }
        for gates in [inputs, outputs] {
            for gate in gates.all.values().filter(|gate| !gate.used) {
                let warning =
                    Diagnostic::warning(format!("no activity has the {} `{}`", gates.kind, gate.name.text));
                reader
                    .0
                    .push(warning.at(&gate.name.location).hint("list it under an activity, or remove it"));
            }
        }
        let add = |(name, activity): (&Located, Result<Transition, _>)| {
            let activity = activity.and_then(|it| flaw(&it, net).map_or(Ok(it), |flaw| Err(Some(flaw))));
            let report = |flaw| name.error(Problem::new(flaw)).element(format!("activity {}", name.text));
            // A blank stands in, so that a measure's mention of it is no second error.
            let activity = activity.unwrap_or_else(|flaw| {
                reader.0.extend(flaw.map(report));
                Transition::new(name.text.clone(), Default::default())
            });
            (name.text.clone(), net.add_own_transition(activity, name.location.clone()))
        };
        read.into_iter().map(add).collect()
    }
}

struct Gate<'a> {
    name: &'a Located,
    predicate: Expr,
    function: Vec<Stmt>,
    used: bool,
}

struct Gates<'a> {
    kind: &'static str,
    all: IndexMap<&'a str, Gate<'a>>,
}

impl Gates<'_> {
    fn new(kind: &'static str) -> Self {
        Self { kind, all: IndexMap::new() }
    }

    /// The predicates of the listed gates as one, and their functions in order.
    fn take(&mut self, node: Option<&Node>, reader: &mut Reader) -> (Expr, Vec<Stmt>) {
        let (mut predicates, mut functions) = (Vec::new(), Vec::new());
        for name in reader.texts(node) {
            let Some(gate) = self.all.get_mut(name.text.as_str()) else {
                reader.0.push(name.error(Problem::unknown(self.kind, &name.text, self.all.keys().copied())));
                continue;
            };
            gate.used = true;
            predicates.push(gate.predicate.clone());
            functions.extend(gate.function.iter().cloned());
        }
        (Expr::all(predicates), functions)
    }
}

/// The error is a flaw of the whole, unless a mistake in a part has been reported.
fn activity(
    id: String,
    code: Code,
    [inputs, outputs]: [&mut Gates; 2],
    reader: &mut Reader,
    record: &mut Record,
) -> Result<Transition, Option<&'static str>> {
    let mut activity = code.transition(id, reader, record);
    let (predicate, before) = inputs.take(record.get("input_gates"), reader);
    let (_, after) = outputs.take(record.get("output_gates"), reader);
    activity.predicate = Expr::all([predicate, activity.predicate]);
    activity.operator = [before, activity.operator, after].concat();
    for node in Reader::items(record.get("cases")) {
        activity.cases.push(reader.record(node, |reader, record| {
            Case {
                weight: (reader
                    .required(record, "weight")
                    .and_then(|_| code.weight(record.get("weight"), reader)))
                .unwrap_or(Expr::real(1.0)),
                operator: [
                    code.operator(record.get("operator"), reader),
                    outputs.take(record.get("output_gates"), reader).1,
                ]
                .concat(),
                outputs: code.arcs(record.get("out"), reader),
            }
        }));
    }
    let delay = reader
        .text(record.get("delay"))
        .ok_or(Some("an activity needs a `delay`, which may be `instantaneous`"))?;
    if delay.text != INSTANTANEOUS {
        activity.delay = Some(code.delay(&delay, reader).ok_or(None)?);
    } else if record.get("priority").is_none() {
        activity.priority = 1;
    } else if activity.priority == 0 {
        return Err(Some("the priority of an instantaneous activity is 1 or more"));
    }
    Ok(activity)
}
