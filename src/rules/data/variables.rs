//! Declares a chart's variables and signals in the net: types from the spec, the model or use, and
//! roles from who reads and who writes.

mod domains;
mod roles;
mod usage;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::domains::{enumeration, literal_names, parameter_domains};
use super::names::{Key, Owner, Resolver};
use super::{Signals, Site};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Domain, EnumerationId, Enumerations, Expr, Inference, Node, Proposals, Type, Typed};
use crate::formats::Located;
use crate::formats::spec::{self, Spec, VariableSpec};
use crate::ids::Table;
use crate::net::{ElementId, Net, Role, SignalId, Variable, VariableId};
use crate::rules::chart::{Chart, MachineId};
use crate::rules::fresh::FreshNames;
use crate::uml::{self, Attribute, Model, TypeRef};

#[derive(Default)]
pub(in crate::rules) struct Variables {
    pub(super) meanings: FxHashMap<Key, Typed>,
    pub(super) constants: IndexMap<String, Typed>,
    pub(super) literals: FxHashSet<String>,
    /// The names of those that code writes and guards read.
    pub(super) decisive: FxHashSet<String>,
    /// Where each machine keeps the arguments of a signal that it has received.
    pub received: FxHashMap<(MachineId, SignalId), Vec<VariableId>>,
    writers: FxHashMap<VariableId, Vec<MachineId>>,
}

impl Variables {
    /// Whether a machine other than `machine` writes `variable`.
    pub(in crate::rules) fn is_foreign(&self, variable: VariableId, machine: MachineId) -> bool {
        self.writers.get(&variable).is_some_and(|writers| writers.iter().any(|writer| *writer != machine))
    }
}

/// How a chart uses one variable.
struct Usage<'a> {
    node: Node,
    attribute: Option<&'a Attribute>,
    spec: Option<&'a VariableSpec>,
    /// From the spec, which settles it, or from the model, where use may refine it.
    declared: Option<Domain>,
    first: (MachineId, ElementId),
    in_guard: bool,
    writers: Vec<MachineId>,
}

type ByName<'a, T> = FxHashMap<&'a str, &'a (Located, T)>;

/// The first of the entries that have a name.
fn by_name<T>(entries: &[(Located, T)]) -> ByName<'_, T> {
    entries.iter().rev().map(|entry| (entry.0.text.as_str(), entry)).collect()
}

/// What the spec says by name.
struct Entries<'a> {
    variables: ByName<'a, VariableSpec>,
    parameters: ByName<'a, Located>,
}

struct Declarer<'a> {
    model: &'a Model,
    spec: &'a Spec,
    entries: Entries<'a>,
    chart: &'a Chart,
    resolver: Resolver<'a>,
    /// The net's enumeration for each of the model's that has literals.
    enumerations: Table<uml::EnumerationId, Option<EnumerationId>>,
    specified: FxHashMap<&'a str, Domain>,
    constants: IndexMap<String, Typed>,
    usages: IndexMap<Key, Usage<'a>>,
    /// For each signal, each parameter's node and declared domain.
    parameters: Vec<Vec<(Node, Option<Domain>)>>,
    /// Names that are not variables, although they may look like one.
    opaque: FxHashSet<&'a str>,
}

pub(super) fn declare<'a>(
    model: &'a Model,
    spec: &'a Spec,
    chart: &'a Chart,
    sites: &[Site<'a>],
    signals: &mut Signals,
    net: &mut Net,
    diagnostics: &mut Diagnostics,
) -> Variables {
    let enumerations =
        model.enumerations.map(|it| enumeration(it).map(|it| it.add_to(&mut net.enumerations)));
    let types = spec.variables.iter().filter_map(|(name, it)| Some((name.text.as_str(), it.type_.as_ref()?)));
    let specified = types
        .filter_map(|(name, type_)| Some((name, type_.domain(name, &mut net.enumerations, diagnostics)?)))
        .collect();
    let given = parameter_domains(spec, signals, &mut net.enumerations, diagnostics);
    let literals = literal_names(&net.enumerations);
    let mut declarer = Declarer {
        model,
        spec,
        entries: Entries { variables: by_name(&spec.variables), parameters: by_name(&spec.parameters) },
        chart,
        resolver: Resolver::new(model, spec, chart, sites, literals.clone()),
        enumerations,
        specified,
        constants: spec::evaluate(&spec.parameters, &net.enumerations, diagnostics),
        usages: IndexMap::new(),
        parameters: Vec::new(),
        opaque: FxHashSet::default(),
    };
    let mut inference = Inference::default();
    for (name, info) in &signals.all {
        let parameter = |(parameter, attribute): &(String, Option<Attribute>)| {
            let domain = given
                .get(&(name.as_str(), parameter.as_str()))
                .copied()
                .or_else(|| declarer.domain_of(attribute.as_ref()?, &net.enumerations));
            (inference.node(domain.map(|domain| domain.type_)), domain)
        };
        let nodes = info.parameters.iter().map(parameter).collect();
        declarer.parameters.push(nodes);
    }
    sites.iter().for_each(|site| declarer.visit(site, signals, &mut inference, &net.enumerations));
    let mut types = inference.finish(&net.enumerations);
    let mut variables = Variables { literals, constants: declarer.constants.clone(), ..Variables::default() };
    declarer.variables(&mut types, &mut variables, net, diagnostics);
    declarer.signals(signals, &mut types, &mut variables, net);
    variables
}

impl<'a> Declarer<'a> {
    fn domain_of(&self, attribute: &Attribute, enumerations: &Enumerations) -> Option<Domain> {
        match &attribute.type_ {
            TypeRef::Boolean => Some(Domain::BOOL),
            TypeRef::Integer => Some(Domain::INT),
            TypeRef::Real => Some(Domain::REAL),
            TypeRef::Enumeration(id) => {
                Some(Domain::of(Type::Enumeration(self.enumerations[*id]?), enumerations))
            }
            TypeRef::Named(name) => Domain::parse(name, enumerations),
            TypeRef::Unspecified | TypeRef::Class(_) => None,
        }
    }

    fn qualified(&self, key: &Key) -> String {
        match key.instance.filter(|_| !matches!(key.owner, Owner::Private(_))) {
            Some(instance) => self.chart.instances[instance].own(&key.name),
            None => self.owned(key),
        }
    }

    fn owned(&self, key: &Key) -> String {
        let owner = match key.owner {
            Owner::Class(class) => &self.model.classes[class].identity.name,
            Owner::Machine(machine) => &self.model.machines[machine].identity.name,
            Owner::Private(machine) => &self.chart.machines[machine].name,
            Owner::Everyone => return key.name.clone(),
        };
        format!("{owner}.{}", key.name)
    }

    /// The entry of a spec that is about `key`: by its qualified name, else by its bare one.
    fn entry<T>(&self, key: &Key, entries: &ByName<'a, T>) -> Option<&'a (Located, T)> {
        [self.qualified(key), self.owned(key), key.name.clone()]
            .iter()
            .find_map(|name| entries.get(name.as_str()).copied())
    }

    fn parameter_value(&self, key: &Key) -> Option<&Typed> {
        self.constants.get(&self.entry(key, &self.entries.parameters)?.0.text)
    }

    fn variables(
        &self,
        types: &mut Proposals,
        variables: &mut Variables,
        net: &mut Net,
        diagnostics: &mut Diagnostics,
    ) {
        let mut named: FxHashMap<&str, usize> = FxHashMap::default();
        self.usages.keys().for_each(|key| *named.entry(&key.name).or_default() += 1);
        let mut taken = FxHashSet::default();
        for (key, usage) in &self.usages {
            let is_one_of_several = named[key.name.as_str()] > 1 || key.instance.is_some();
            let mut name = if is_one_of_several { self.qualified(key) } else { key.name.clone() };
            diagnostics.extend(self.stray(key, usage).map(|error| net.elements[usage.first.1].blame(error)));
            while named[key.name.as_str()] > 1 && taken.contains(&name) {
                name.push('_');
            }
            let Some(domain) = types.domain(usage.node, usage.declared, &name, &mut net.enumerations) else {
                continue;
            };
            let initial = domain.default_value(&net.enumerations);
            let mut variable = Variable { name, domain, initial, role: Role::State, choices: Vec::new() };
            let fixed = self.start(key, usage, &mut variable, net, diagnostics);
            let meaning = match fixed {
                Some(constant) => {
                    variables.constants.entry(variable.name).insert_entry(constant).get().clone()
                }
                None => {
                    taken.insert(variable.name.clone());
                    let id = net.variables.push(variable);
                    variables.writers.insert(id, usage.writers.clone());
                    Typed { expr: Expr::Variable(id), type_: domain.type_ }
                }
            };
            if usage.in_guard && !usage.writers.is_empty() {
                variables.decisive.insert(key.name.clone());
            }
            variables.meanings.insert(key.clone(), meaning);
        }
        self.check_spec(diagnostics);
        let inputs: Vec<String> = net
            .variables
            .values()
            .filter(|it| it.role == Role::Input)
            .map(|it| format!("`{}`", it.name))
            .collect();
        if !inputs.is_empty() && self.spec.model.text.is_empty() {
            let note = Diagnostic::note(format!(
                "nothing writes these variables, so the tester sets them at each step: {}",
                inputs.join(", ")
            ));
            diagnostics.push(note.hint("make one a constant with `--set NAME=VALUE`"));
        }
    }

    fn signals(&self, signals: &Signals, types: &mut Proposals, variables: &mut Variables, net: &mut Net) {
        // Parameters of one name and type share a variable, so that a choice after several triggers can read it.
        let mut shared: FxHashMap<(MachineId, &str, Domain), VariableId> = FxHashMap::default();
        let mut names = FreshNames::of(net);
        let mut domains = Vec::new();
        for ((id, _, info), nodes) in signals.iter().zip(&self.parameters) {
            let domain = |((name, _), (node, declared)): (&(String, _), &(Node, Option<Domain>))| {
                (
                    name.clone(),
                    types.domain(*node, *declared, name, &mut net.enumerations).unwrap_or(Domain::INT),
                )
            };
            let parameters: Vec<(String, Domain)> = info.parameters.iter().zip(nodes).map(domain).collect();
            for machine in &info.acceptors {
                let keys = info
                    .parameters
                    .iter()
                    .zip(&parameters)
                    .map(|((name, _), it)| (*machine, name.as_str(), it.1));
                let variable = |key: (MachineId, &str, Domain)| {
                    shared.get(&key).copied().unwrap_or_else(|| {
                        let name = names.take(&format!("{}_{}", self.chart.machines[*machine].name, key.1));
                        net.add_variable(name, key.2, Role::Parameter)
                    })
                };
                let kept: Vec<VariableId> = keys.clone().map(variable).collect();
                for (key, variable) in keys.zip(&kept) {
                    shared.entry(key).or_insert(*variable);
                }
                variables.received.insert((*machine, id), kept);
            }
            domains.push(parameters);
        }
        for ((_, name, info), parameters) in signals.iter().zip(domains) {
            net.add_signal(name, parameters, info.free || info.from_environment || info.acceptors.is_empty());
        }
    }
}
