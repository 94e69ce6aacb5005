//! Specs: what XMI cannot say about a model. The parts that nets share with them are here too.

mod stocharts;

use indexmap::IndexMap;

pub(crate) use self::stocharts::Instance;
use super::fields::{Located, Reader, Record};
use super::yaml::{Node, Value};
use crate::diagnostic::{Diagnostic, Diagnostics, excerpt};
use crate::expr::{
    Compiler, Domain, Enumeration, Enumerations, Expr, Problem, Scope, Type, Typed, constant,
    parse_expression, seconds_per,
};
use crate::net::{Net, NetScope, Role, Variable};

/// A longer queue would make markings too large to search.
pub(super) const MAX_QUEUE_CAPACITY: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(crate) struct Spec {
    pub model: Located,
    pub under_test: Vec<Located>,
    pub environment: Vec<Located>,
    pub instances: Vec<Instance>,
    /// Those of an instance come last, as `instance.name`.
    pub parameters: Vec<(Located, Located)>,
    pub variables: Vec<(Located, VariableSpec)>,
    pub signals: Vec<(Located, SignalSpec)>,
    pub conditions: Conditions,
    pub requirements: Vec<(Located, Vec<Located>)>,
    pub cover: Vec<Located>,
    pub aims: super::aims::Aims,
    /// In seconds.
    pub time_unit: Option<f64>,
    pub queue_capacity: Option<usize>,
    /// It is read once there is a net to check its names against.
    pub platform: Option<Node>,
    /// So are its keys about figures, if it has any.
    pub figures: Option<Node>,
    /// States, each with those that it stands for.
    pub uncertain: Vec<(Located, Vec<Located>)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Conditions {
    pub start: Option<Located>,
    pub constraints: Vec<Located>,
    pub invariants: Vec<InvariantSpec>,
}

#[derive(Debug, Clone)]
pub(crate) struct InvariantSpec {
    pub id: Located,
    pub holds: Option<Located>,
    pub on_entry: Option<Located>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct VariableSpec {
    pub type_: Option<TypeSpec>,
    pub initial: Option<Located>,
    pub start: Vec<Located>,
    pub input: Option<bool>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct SignalSpec {
    pub parameters: Vec<(Located, TypeSpec)>,
    pub input: Option<bool>,
}

#[derive(Debug, Clone)]
pub(crate) enum TypeSpec {
    Named(Located),
    Literals(Vec<Located>),
}

pub(crate) fn read(root: &Node, diagnostics: &mut Diagnostics) -> Spec {
    Reader(diagnostics).record(root, |reader, record| {
        record.get("format");
        let mut spec =
            Spec { model: reader.required(record, "model").unwrap_or_default(), ..Spec::default() };
        if let Some(machines) = record.get("machines") {
            reader.record(machines, |reader, record| {
                spec.under_test = reader.texts(record.get("under_test"));
                spec.environment = reader.texts(record.get("environment"));
            });
        }
        spec.parameters = reader.parameters(record);
        for (name, node) in reader.entries(record.get("variables")) {
            spec.variables.push((name, reader.variable(node, |_, _| ())));
        }
        spec.signals = reader.signals(record);
        spec.conditions = reader.conditions(record, true);
        for (id, names) in reader.entries(record.get("requirements")) {
            spec.requirements
                .push((id, reader.texts(Some(names).filter(|it| !matches!(it.value, Value::Null)))));
        }
        spec.cover = reader.texts(record.get("cover"));
        spec.aims = reader.aims(record);
        if let Some(unit) = reader.text(record.get("time_unit")) {
            spec.time_unit = seconds_per(&unit.text);
            if spec.time_unit.is_none() {
                reader.0.push(unit.error(Problem::unknown(
                    "unit of time",
                    &unit.text,
                    ["ms", "s", "min", "h"],
                )));
            }
        }
        spec.queue_capacity = reader.capacity(record.get("queue_capacity"));
        spec.platform = record.get("platform").cloned();
        reader.stocharts(record, root, &mut spec);
        spec
    })
}

impl Reader<'_> {
    pub(super) fn parameters(&mut self, record: &mut Record) -> Vec<(Located, Located)> {
        let entries = self.entries(record.get("parameters"));
        entries.into_iter().filter_map(|(name, value)| Some((name, self.text(Some(value))?))).collect()
    }

    pub(super) fn capacity(&mut self, node: Option<&Node>) -> Option<usize> {
        let capacity = self.parsed(node, "a whole number")?;
        if !(1..=MAX_QUEUE_CAPACITY).contains(&capacity) {
            self.0.push(
                Diagnostic::error(format!("a queue holds from 1 to {MAX_QUEUE_CAPACITY} messages"))
                    .at(&node?.location),
            );
            return None;
        }
        Some(capacity)
    }

    fn type_(&mut self, node: Option<&Node>) -> Option<TypeSpec> {
        match &node?.value {
            Value::List(items) if !items.is_empty() => Some(TypeSpec::Literals(self.texts(node))),
            _ => self.text(node).map(TypeSpec::Named),
        }
    }

    pub(super) fn types(&mut self, node: Option<&Node>) -> Vec<(Located, TypeSpec)> {
        self.entries(node)
            .into_iter()
            .filter_map(|(name, type_)| Some((name, self.type_(Some(type_))?)))
            .collect()
    }

    /// A variable is a mapping, of which `more` reads further keys, or just its type.
    pub(super) fn variable(
        &mut self,
        node: &Node,
        more: impl FnOnce(&mut Self, &mut Record),
    ) -> VariableSpec {
        if !matches!(node.value, Value::Map(_) | Value::Null) {
            return VariableSpec { type_: self.type_(Some(node)), ..VariableSpec::default() };
        }
        self.record(node, |reader, record| {
            let (type_, initial) = (reader.type_(record.get("type")), reader.text(record.get("initial")));
            let (start, input) = (reader.texts(record.get("start")), reader.flag(record.get("input")));
            more(reader, record);
            VariableSpec { type_, initial, start, input }
        })
    }

    pub(super) fn signals(&mut self, record: &mut Record) -> Vec<(Located, SignalSpec)> {
        let signal = |reader: &mut Self, record: &mut Record| SignalSpec {
            parameters: reader.types(record.get("parameters")),
            input: reader.flag(record.get("input")),
        };
        self.entries(record.get("signals"))
            .into_iter()
            .map(|(name, node)| (name, self.record(node, signal)))
            .collect()
    }

    /// In a net, an invariant has no `on_entry`, and may leave it to operators to assert it.
    pub(super) fn conditions(&mut self, record: &mut Record, in_spec: bool) -> Conditions {
        let invariant = |reader: &mut Self, record: &mut Record| {
            let id = reader.text(record.get("id"));
            let holds =
                if in_spec { reader.required(record, "holds") } else { reader.text(record.get("holds")) };
            let on_entry = if in_spec { reader.text(record.get("on_entry")) } else { None };
            Some(InvariantSpec { id: id.or(holds.clone())?, holds, on_entry })
        };
        let (start, constraints) = (self.text(record.get("start")), self.texts(record.get("constraints")));
        let invariants = Self::items(record.get("invariants")).iter().filter_map(|node| match node.value {
            Value::Map(_) => self.record(node, invariant),
            _ => self.text(Some(node)).map(|holds| InvariantSpec {
                id: holds.clone(),
                holds: Some(holds),
                on_entry: None,
            }),
        });
        Conditions { start, constraints, invariants: invariants.collect() }
    }
}

impl Located {
    pub(crate) fn error(&self, problem: Problem) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(problem.message).at(&self.location);
        diagnostic.hint = problem.hint;
        diagnostic
    }

    /// Reports the problem, if there is one, as being in this text.
    pub(crate) fn check<T>(&self, result: Result<T, Problem>, diagnostics: &mut Diagnostics) -> Option<T> {
        result
            .map_err(|problem| {
                diagnostics.push(problem.in_(&format!("`{}`", excerpt(&self.text))).at(&self.location))
            })
            .ok()
    }

    pub(crate) fn condition(&self, scope: &dyn Scope, diagnostics: &mut Diagnostics) -> Option<Expr> {
        self.compile(diagnostics, |ast| Compiler(scope).condition(ast))
    }

    /// A condition on a stable marking of `net`.
    pub(crate) fn at_rest(
        &self,
        net: &Net,
        scope: &dyn Scope,
        diagnostics: &mut Diagnostics,
    ) -> Option<Expr> {
        let condition = self.condition(scope, diagnostics)?;
        let mut read = condition.variables().into_iter().map(|variable| &net.variables[variable]);
        if let Some(input) = read.find(|it| matches!(it.role, Role::Input | Role::Parameter)) {
            let problem =
                Problem::new(format!("`{}` is an input, which is no part of a marking", input.name));
            diagnostics.push(self.error(problem.hint("say what inputs must meet under `constraints`")));
        }
        Some(condition)
    }
}

impl Conditions {
    /// Compiles the conditions into `net`, whose invariants must be these, in order.
    /// Returns the condition of each invariant, which the net gets only if it holds at rest.
    pub(crate) fn apply(
        &self,
        net: &mut Net,
        constants: &IndexMap<String, Typed>,
        diagnostics: &mut Diagnostics,
    ) -> Vec<Option<Expr>> {
        let scope = NetScope::new(net, constants);
        let constraints =
            self.constraints.iter().filter_map(|text| text.condition(&scope, diagnostics)).collect();
        let mut compile = |text: Option<&Located>, at_rest: bool| match at_rest {
            true => text?.at_rest(net, &scope, diagnostics),
            false => text?.condition(&scope, diagnostics),
        };
        let start = compile(self.start.as_ref(), true);
        let holds: Vec<_> =
            self.invariants.iter().map(|it| compile(it.holds.as_ref(), it.on_entry.is_none())).collect();
        (net.start, net.constraints) = (start, constraints);
        for ((invariant, spec), holds) in net.invariants.values_mut().zip(&self.invariants).zip(&holds) {
            invariant.holds = holds.clone().filter(|_| spec.on_entry.is_none());
        }
        holds
    }
}

impl TypeSpec {
    /// A list of literals becomes an enumeration called `name`, unless one has just these.
    pub(crate) fn domain(
        &self,
        name: &str,
        enumerations: &mut Enumerations,
        diagnostics: &mut Diagnostics,
    ) -> Option<Domain> {
        match self {
            Self::Named(type_) => {
                let domain = Domain::parse(&type_.text, enumerations);
                if domain.is_none() {
                    let known = ["bool", "int", "real", "0..9"]
                        .into_iter()
                        .chain(enumerations.values().map(|it| it.name.as_str()));
                    diagnostics.push(type_.error(Problem::unknown("type", &type_.text, known)));
                }
                domain
            }
            Self::Literals(literals) if literals.is_empty() => None,
            Self::Literals(literals) => {
                let new = Enumeration::new(name, literals.iter().map(|literal| literal.text.clone()));
                let id = enumerations
                    .find(|known| known.literals == new.literals)
                    .unwrap_or_else(|| new.add_to(enumerations));
                Some(Domain::of(Type::Enumeration(id), enumerations))
            }
        }
    }
}

impl VariableSpec {
    /// Gives `variable` the starting values that this names.
    pub(crate) fn start(&self, variable: &mut Variable, scope: &dyn Scope, diagnostics: &mut Diagnostics) {
        let mut value =
            |text: &Located| text.check(constant(&text.text, &variable.domain, scope), diagnostics);
        let choices: indexmap::IndexSet<i64> = self.start.iter().filter_map(&mut value).collect();
        let default = self.initial.as_ref().and_then(value).unwrap_or(variable.initial);
        variable.initial = choices.get(&default).or(choices.first()).copied().unwrap_or(default);
        variable.choices = choices.into_iter().collect();
        if let Some(first) = self.start.first().filter(|_| self.input == Some(true)) {
            diagnostics.push(
                first.error(
                    Problem::new("an input has no starting values to choose from")
                        .hint("drop `start` or `input`"),
                ),
            );
        }
    }
}

/// Named constants, with the literals that they may be defined by.
pub(crate) struct Constants<'a> {
    pub values: &'a IndexMap<String, Typed>,
    pub enumerations: &'a Enumerations,
}

impl Scope for Constants<'_> {
    fn enumerations(&self) -> &Enumerations {
        self.enumerations
    }

    fn lookup(&self, name: &str) -> Option<Typed> {
        self.values.get(name).cloned()
    }

    fn known(&self) -> Vec<&str> {
        self.values.keys().map(String::as_str).collect()
    }
}

/// The values of `parameters`, each of which may use those before it.
pub(crate) fn evaluate(
    parameters: &[(Located, Located)],
    enumerations: &Enumerations,
    diagnostics: &mut Diagnostics,
) -> IndexMap<String, Typed> {
    let mut values = IndexMap::new();
    for (name, text) in parameters {
        let ast = parse_expression(&text.text).map_err(|error| Problem::new(error.message));
        let typed =
            ast.and_then(|ast| Compiler(&Constants { values: &values, enumerations }).expression(&ast, None));
        let typed = typed.and_then(|it| {
            if it.expr.constant().is_some() { Ok(it) } else { Err(Problem::new("it has no value")) }
        });
        values.extend(text.check(typed, diagnostics).map(|typed| (name.text.clone(), typed)));
    }
    values
}
