//! The signals of a chart: their parameters, and who sends each to whom.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Site;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Argument, Problem, Statement};
use crate::formats::spec::Spec;
use crate::ids::{Id, Table};
use crate::net::SignalId;
use crate::rules::chart::{Chart, InstanceId, MachineId, Signal};
use crate::rules::sequence::{self, Link};
use crate::uml::{self, Model};

#[derive(Default)]
pub(in crate::rules) struct Info {
    /// Each with its declaration, if it has one.
    pub parameters: Vec<(String, Option<uml::Attribute>)>,
    /// The machines that have a trigger for it or defer it, in document order.
    pub acceptors: Vec<MachineId>,
    pub senders: Vec<MachineId>,
    /// The machines that it reaches through the queue.
    pub queued_for: Vec<MachineId>,
    /// The environment sends it to the system under test.
    pub from_environment: bool,
    /// The tester may send it unasked.
    pub free: bool,
}

/// In the order of the net's signals, so that an index is a [`SignalId`].
pub(in crate::rules) struct Signals {
    pub all: IndexMap<String, Info>,
    /// By signal.
    links: FxHashMap<String, Vec<Link>>,
    /// What `to` may call each machine, in lower case.
    addresses: Table<MachineId, Vec<String>>,
    instances: Table<MachineId, Option<InstanceId>>,
    /// By their own names, and else by those that instances give them.
    declarations: FxHashMap<String, uml::SignalId>,
}

impl Signals {
    pub(in crate::rules) fn id(&self, name: &str) -> Option<SignalId> {
        self.all.get_index_of(name).map(SignalId::from_index)
    }

    pub(in crate::rules) fn iter(&self) -> impl Iterator<Item = (SignalId, &str, &Info)> + Clone {
        self.all.iter().enumerate().map(|(at, (name, info))| (SignalId::from_index(at), name.as_str(), info))
    }

    pub(super) fn collect(
        model: &Model,
        spec: &Spec,
        chart: &Chart,
        sites: &[Site],
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let addresses = chart.machines.map(|machine| {
            let copy = machine.instance.into_iter().flat_map(|id| [&chart.instances[id].name, &machine.name]);
            sequence::addresses(model, machine.parts[0])
                .into_iter()
                .chain(copy.map(|it| it.to_lowercase()))
                .collect()
        });
        let instances = chart.machines.map(|machine| machine.instance);
        // A lifeline does not say which instance it stands for.
        let mut links: FxHashMap<String, Vec<Link>> = FxHashMap::default();
        for link in sequence::links(model, chart) {
            if link.sender.is_none_or(|sender| instances[sender].or(instances[link.receiver]).is_none()) {
                links.entry(link.signal.clone()).or_default().push(link);
            }
        }
        let mut declarations = FxHashMap::default();
        for (id, signal) in model.signals.iter() {
            declarations.entry(signal.identity.name.clone()).or_insert(id);
        }
        let renamed: Vec<_> = (chart.instances.values().flat_map(|it| &it.signals))
            .filter_map(|(drawn, new)| Some((new.text.clone(), *declarations.get(&drawn.text)?)))
            .collect();
        for (name, id) in renamed {
            declarations.entry(name).or_insert(id);
        }
        let mut this = Self { all: IndexMap::new(), links, addresses, instances, declarations };
        for edge in chart.edges.values() {
            edge.signals().for_each(|signal| this.accept(model, signal, chart.machine_of(edge.source)));
        }
        for (id, node) in chart.nodes.iter() {
            node.deferred.iter().for_each(|signal| this.accept(model, signal, chart.machine_of(id)));
        }
        for info in this.all.values_mut() {
            info.acceptors.sort_unstable();
            info.acceptors.dedup();
        }
        for (site, statement) in
            sites.iter().flat_map(|site| site.statements().into_iter().map(move |it| (site, it)))
        {
            if let Statement::Send { signal, arguments, to, .. } = statement {
                this.send(model, chart, site, signal, arguments, to.as_deref());
            }
        }
        let from_outside = |name: &str| this.links(name).iter().any(|link| link.sender.is_none());
        let shown: Vec<bool> = this.all.keys().map(|name| from_outside(name)).collect();
        for (info, shown) in this.all.values_mut().zip(shown) {
            info.free = !info.from_environment && (info.queued_for.is_empty() || shown);
        }
        for (name, wanted) in &spec.signals {
            match this.all.get_mut(&name.text) {
                Some(info) => info.free = wanted.input.unwrap_or(info.free),
                None => diagnostics.push(name.error(Problem::unknown(
                    "signal",
                    &name.text,
                    this.all.keys().map(String::as_str),
                ))),
            }
        }
        let internal: Vec<String> = this
            .all
            .iter()
            .filter(|(_, it)| !it.free && !it.from_environment)
            .map(|(name, _)| format!("`{name}`"))
            .collect();
        if !internal.is_empty() && spec.model.text.is_empty() {
            let note = Diagnostic::note(format!(
                "the machines send these signals to each other, so they are no inputs: {}",
                internal.join(", ")
            ));
            diagnostics
                .push(note.hint("`input: true` under a spec's `signals` lets the tester send one too"));
        }
        this
    }

    fn links(&self, signal: &str) -> &[Link] {
        self.links.get(signal).map_or(&[], Vec::as_slice)
    }

    fn entry(&mut self, model: &Model, name: &str, declaration: Option<uml::SignalId>) -> &mut Info {
        if !self.all.contains_key(name) {
            let declaration = declaration.or_else(|| self.declarations.get(name).copied());
            let declared = declaration.iter().flat_map(|id| &model.signals[*id].parameters).enumerate();
            let named = |at: usize, it: &uml::Attribute| {
                if it.identity.name.is_empty() { format!("arg{}", at + 1) } else { it.identity.name.clone() }
            };
            let parameters = declared.map(|(at, it)| (named(at, it), Some(it.clone()))).collect();
            self.all.insert(name.to_owned(), Info { parameters, ..Info::default() });
        }
        &mut self.all[name]
    }

    fn accept(&mut self, model: &Model, signal: &Signal, machine: MachineId) {
        let info = self.entry(model, &signal.name, signal.declaration);
        let undeclared = signal.aliases.iter().skip(info.parameters.len());
        info.parameters.extend(undeclared.map(|alias| (alias.clone(), None)));
        if info.acceptors.last() != Some(&machine) {
            info.acceptors.push(machine);
        }
    }

    fn send(
        &mut self,
        model: &Model,
        chart: &Chart,
        site: &Site,
        signal: &str,
        arguments: &[Argument],
        to: Option<&str>,
    ) {
        let Info { parameters, senders, .. } = self.entry(model, signal, None);
        senders.extend((!senders.contains(&site.machine)).then_some(site.machine));
        let declared = parameters.iter().any(|(_, declaration)| declaration.is_some());
        for (at, argument) in arguments.iter().enumerate().filter(|_| !declared) {
            let has = |name: &str| parameters.iter().any(|(known, _)| known == name);
            let is_literal = |name: &str| {
                !name.contains(char::is_lowercase)
                    || model.enumerations.values().flat_map(|it| &it.literals).any(|it| it.0 == name)
            };
            let passed = argument
                .value
                .name()
                .filter(|name| !is_literal(name) && !has(name) && !name.contains(['.', '(']));
            match &argument.name {
                Some(name) if !has(name) => parameters.push((name.clone(), None)),
                None if at >= parameters.len() => {
                    parameters.push((passed.map_or_else(|| format!("arg{}", at + 1), str::to_owned), None))
                }
                _ => {}
            }
        }
        for receiver in self.receivers(site, signal, to) {
            let info = &mut self.all[signal];
            if chart.machines[site.machine].environment && !chart.machines[receiver].environment {
                info.from_environment = true;
            } else if !info.queued_for.contains(&receiver) {
                info.queued_for.push(receiver);
            }
        }
    }

    /// The machines that get `signal` when `site` sends it.
    pub(super) fn receivers(&self, site: &Site, signal: &str, to: Option<&str>) -> Vec<MachineId> {
        let sender = site.machine;
        let acceptors = self.all.get(signal).map_or(&[][..], |info| &info.acceptors);
        let to = to.map(str::to_lowercase);
        let is_addressed =
            |machine: MachineId| to.as_ref().is_none_or(|to| self.addresses[machine].contains(to));
        // What the sender's own instance accepts reaches no other.
        let own = self.instances[sender]
            .filter(|own| acceptors.iter().any(|it| self.instances[*it] == Some(*own) && is_addressed(*it)));
        let hears =
            |machine: MachineId| own.is_none() || self.instances[machine].is_none_or(|it| Some(it) == own);
        let those = |test: &dyn Fn(MachineId) -> bool| {
            acceptors.iter().copied().filter(|machine| hears(*machine) && test(*machine)).collect::<Vec<_>>()
        };
        match to.as_deref() {
            Some("self" | "this") => those(&|machine| machine == sender),
            Some(_) => those(&is_addressed),
            None => {
                let drawn = |to| {
                    self.links(signal).iter().any(|link| link.sender == Some(sender) && link.receiver == to)
                };
                let tiers: [&dyn Fn(MachineId) -> bool; 3] =
                    [&drawn, &|machine| machine != sender, &|_| !site.echoes(signal)];
                tiers.into_iter().map(those).find(|receivers| !receivers.is_empty()).unwrap_or_default()
            }
        }
    }
}
