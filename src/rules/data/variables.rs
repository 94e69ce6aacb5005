//! Declares a chart's variables and signals in the net: types from the spec, the model or use, and
//! roles from who reads and who writes.

mod roles;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Key, Owner, Referent, Resolver};
use super::{Signals, Site, Text};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{
    Ast, Domain, Enumeration, EnumerationId, Enumerations, Expr, Inference, Meaning, Node, Problem,
    Proposals, Statement, Type, Typed, parse_expression,
};
use crate::formats::Located;
use crate::formats::spec::{self, Spec, VariableSpec};
use crate::ids::Table;
use crate::net::{ElementId, Net, Role, SignalId, Variable, VariableId};
use crate::rules::chart::{Chart, MachineId};
use crate::uml::{self, Attribute, Model, TypeRef};

#[derive(Default)]
pub(in crate::rules) struct Variables {
    pub(super) meanings: FxHashMap<Key, Typed>,
    pub(super) constants: IndexMap<String, Typed>,
    pub(super) literals: FxHashSet<String>,
    /// The names of those that code writes and guards read.
    pub(super) decisive: Vec<String>,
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

struct Declarer<'a> {
    model: &'a Model,
    spec: &'a Spec,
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

fn enumeration(source: &uml::Enumeration) -> Option<Enumeration> {
    let numbers: Option<Vec<(String, i64)>> =
        source.literals.iter().map(|(name, number)| Some((name.clone(), (*number)?))).collect();
    let name = if source.identity.name.is_empty() { "Enumeration" } else { &source.identity.name };
    let plain = Enumeration::new(name, source.literals.iter().map(|(name, _)| name.clone()));
    // Some tools give every literal the number 0, which says nothing.
    let numbers = numbers
        .filter(|numbers| numbers.len() == 1 || numbers.iter().any(|(_, number)| *number != numbers[0].1));
    let enumeration =
        numbers.map_or(plain.clone(), |literals| Enumeration { literals, numbered: true, ..plain });
    (!enumeration.literals.is_empty()).then_some(enumeration)
}

fn literal_names(enumerations: &Enumerations) -> FxHashSet<String> {
    enumerations
        .values()
        .flat_map(|it| {
            it.names().flat_map(move |literal| [literal.to_owned(), format!("{}.{literal}", it.name)])
        })
        .collect()
}

/// The types that the spec gives to parameters. It may add parameters that the model does not declare.
fn parameter_domains<'a>(
    spec: &'a Spec,
    signals: &mut Signals,
    enumerations: &mut Enumerations,
    diagnostics: &mut Diagnostics,
) -> FxHashMap<(&'a str, &'a str), Domain> {
    let mut domains = FxHashMap::default();
    for (signal, (name, type_)) in
        spec.signals.iter().flat_map(|(signal, it)| it.parameters.iter().map(move |it| (signal, it)))
    {
        let Some(parameters) = signals.all.get_mut(&signal.text).map(|info| &mut info.parameters) else {
            continue;
        };
        let names = || parameters.iter().map(|(name, _)| name.as_str());
        if names().all(|known| known != name.text) {
            if parameters.iter().any(|(_, declaration)| declaration.is_some()) {
                diagnostics.push(name.error(Problem::unknown("parameter", &name.text, names())));
                continue;
            }
            parameters.push((name.text.clone(), None));
        }
        domains.extend(
            type_
                .domain(&name.text, enumerations, diagnostics)
                .map(|domain| ((signal.text.as_str(), name.text.as_str()), domain)),
        );
    }
    domains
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
    fn entry<T>(&self, key: &Key, entries: &'a [(Located, T)]) -> Option<&'a (Located, T)> {
        [self.qualified(key), self.owned(key), key.name.clone()]
            .iter()
            .find_map(|name| entries.iter().find(|(known, _)| known.text == *name))
    }

    fn parameter_value(&self, key: &Key) -> Option<&Typed> {
        self.constants.get(&self.entry(key, &self.spec.parameters)?.0.text)
    }

    fn meaning(
        &mut self,
        site: &Site<'a>,
        referent: Referent<'a>,
        signals: &Signals,
        inference: &mut Inference,
        enumerations: &Enumerations,
    ) -> Meaning {
        let (key, attribute) = match referent {
            Referent::Literal => return Meaning::Literal,
            Referent::Parameter(carriers) => {
                let nodes: Vec<Node> = carriers
                    .iter()
                    .filter_map(|(signal, at)| {
                        Some(self.parameters[signals.all.get_index_of(*signal)?][*at].0)
                    })
                    .collect();
                nodes.iter().for_each(|node| inference.link(nodes[0], *node));
                return Meaning::Variable(nodes[0]);
            }
            Referent::Variable(key, attribute) => (key, attribute),
        };
        if !self.usages.contains_key(&key) {
            let entry = self.entry(&key, &self.spec.variables);
            let specified = entry.and_then(|(name, _)| self.specified.get(name.text.as_str()).copied());
            let declared = specified.or_else(|| self.domain_of(attribute?, enumerations));
            let node = inference.node(
                declared.map(|domain| domain.type_).or(self.parameter_value(&key).map(|value| value.type_)),
            );
            let spec = entry.map(|(_, spec)| spec);
            let values = spec
                .iter()
                .flat_map(|it| it.initial.iter().chain(&it.start))
                .map(|it| &it.text)
                .chain(attribute.iter().flat_map(|it| &it.default));
            // A declared integer's default of 0 is no evidence that it is used as a number.
            for value in values
                .filter_map(|text| parse_expression(text).ok())
                .filter(|it| declared.is_none() || matches!(it, Ast::Name(_)))
            {
                inference.assign(node, &value, &mut |_, _| Meaning::Literal);
            }
            let usage = Usage {
                node,
                attribute,
                spec,
                declared,
                first: (site.machine, site.element),
                in_guard: false,
                writers: Vec::new(),
            };
            self.usages.insert(key.clone(), usage);
        }
        let known = self.resolver.is_written(&key) || self.parameter_value(&key).is_some();
        let usage = &mut self.usages[&key];
        usage.in_guard |= matches!(site.text, Text::Condition(_));
        if known || attribute.is_some() || usage.spec.is_some() {
            Meaning::Variable(usage.node)
        } else {
            Meaning::Unknown(usage.node)
        }
    }

    fn visit(
        &mut self,
        site: &Site<'a>,
        signals: &Signals,
        inference: &mut Inference,
        enumerations: &Enumerations,
    ) {
        let mut uses: Vec<(Option<Node>, &'a Ast)> = Vec::new();
        let mut number = || Some(inference.expression(&Ast::Int(0), &mut |_, _| Meaning::Literal));
        match site.text {
            Text::Condition(condition) => uses.push((None, &condition.syntax)),
            Text::Delay(it) | Text::Probability(it) => uses.push((number(), &it.syntax)),
            Text::Distribution(it) => uses.extend(it.syntax.arguments.iter().map(|it| (number(), &it.value))),
            Text::Action(_) => {}
        }
        for statement in site.statements() {
            match statement {
                Statement::If(condition, ..) => uses.push((None, condition)),
                Statement::Assign(name, value) => {
                    let referent = self.resolver.resolve(site, signals, name, true);
                    let key =
                        if let Referent::Variable(key, _) = &referent { Some(key.clone()) } else { None };
                    if let Meaning::Variable(node) | Meaning::Unknown(node) =
                        self.meaning(site, referent, signals, inference, enumerations)
                    {
                        uses.push((Some(node), value));
                    }
                    key.into_iter().for_each(|key| self.usages[&key].writers.push(site.machine));
                }
                Statement::Send { signal, arguments, .. } => {
                    let Some((index, _, info)) = signals.all.get_full(signal) else { continue };
                    for (at, argument) in arguments.iter().enumerate() {
                        let at = argument.name.as_ref().map_or(Some(at), |name| {
                            info.parameters.iter().position(|(known, _)| known == name)
                        });
                        uses.extend(
                            at.and_then(|at| self.parameters[index].get(at))
                                .map(|(node, _)| (Some(*node), &argument.value)),
                        );
                    }
                }
                _ => {}
            }
        }
        for (target, ast) in uses {
            ast.walk(&mut |node| {
                self.opaque.extend(if let Ast::Opaque(text) = node { Some(text.as_str()) } else { None })
            });
            let mut resolve = |inference: &mut Inference, name: &str| {
                let referent = self.resolver.resolve(site, signals, name, false);
                self.meaning(site, referent, signals, inference, enumerations)
            };
            match target {
                Some(target) => inference.assign(target, ast, &mut resolve),
                None => inference.condition(ast, &mut resolve),
            }
        }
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
        for (key, usage) in &self.usages {
            let is_one_of_several = named[key.name.as_str()] > 1 || key.instance.is_some();
            let mut name = if is_one_of_several { self.qualified(key) } else { key.name.clone() };
            diagnostics.extend(self.stray(key, usage).map(|error| net.elements[usage.first.1].blame(error)));
            while named[key.name.as_str()] > 1 && net.variables.values().any(|variable| variable.name == name)
            {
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
                    let id = net.variables.push(variable);
                    variables.writers.insert(id, usage.writers.clone());
                    Typed { expr: Expr::Variable(id), type_: domain.type_ }
                }
            };
            if usage.in_guard && !usage.writers.is_empty() {
                variables.decisive.push(key.name.clone());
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
        let mut shared: Vec<(MachineId, &str, Domain, VariableId)> = Vec::new();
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
                let variable = |((name, _), (_, domain)): (&'_ (String, _), &(String, Domain))| {
                    let known = shared
                        .iter()
                        .find(|it| (it.0, it.1, it.2) == (*machine, name.as_str(), *domain))
                        .map(|it| it.3);
                    known.unwrap_or_else(|| {
                        net.add_variable(
                            net.unused_name(&format!("{}_{name}", self.chart.machines[*machine].name)),
                            *domain,
                            Role::Parameter,
                        )
                    })
                };
                let kept: Vec<VariableId> = info.parameters.iter().zip(&parameters).map(variable).collect();
                shared.extend(
                    info.parameters
                        .iter()
                        .zip(&kept)
                        .map(|((name, _), it)| (*machine, name.as_str(), net.variables[*it].domain, *it)),
                );
                variables.received.insert((*machine, id), kept);
            }
            domains.push(parameters);
        }
        for ((_, name, info), parameters) in signals.iter().zip(domains) {
            net.add_signal(name, parameters, info.free || info.from_environment || info.acceptors.is_empty());
        }
    }
}
