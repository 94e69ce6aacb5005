//! What a name in a guard or an action refers to, as far as the model alone can tell.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Signals, Site};
use crate::expr::Statement;
use crate::formats::spec::Spec;
use crate::ids::Table;
use crate::rules::chart::{Chart, InstanceId, MachineId, Signal};
use crate::uml::{self, Attribute, ClassId, Model, TypeRef};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Class(ClassId),
    Machine(uml::MachineId),
    /// Undeclared, and written by several machines: each has its own.
    Private(MachineId),
    Everyone,
}

/// Identifies a variable.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub owner: Owner,
    /// The instance whose copy it is.
    pub instance: Option<InstanceId>,
    pub name: String,
}

pub(super) enum Referent<'a> {
    /// A parameter of these signals, each by its index there.
    Parameter(Vec<(&'a str, usize)>),
    Variable(Key, Option<&'a Attribute>),
    Literal,
}

type Attributes<'a> = FxHashMap<&'a str, (Owner, &'a Attribute)>;

pub(super) struct Resolver<'a> {
    model: &'a Model,
    spec: &'a Spec,
    chart: &'a Chart,
    own: Table<MachineId, Attributes<'a>>,
    anywhere: FxHashMap<&'a str, Vec<(Owner, &'a Attribute)>>,
    literals: FxHashSet<String>,
    /// By bare name, the machines that assign it.
    writers: FxHashMap<&'a str, Vec<MachineId>>,
}

/// `name` without `this.`, and whether it had that.
fn bare(name: &str) -> (&str, bool) {
    name.strip_prefix("this.")
        .or_else(|| name.strip_prefix("self."))
        .map_or((name, false), |name| (name, true))
}

/// The attributes that hold a value, rather than a part or a port.
fn values(owner: Owner, attributes: &[Attribute]) -> impl Iterator<Item = (&str, (Owner, &Attribute))> {
    attributes
        .iter()
        .filter(|it| !matches!(it.type_, TypeRef::Class(_)))
        .map(move |it| (it.identity.name.as_str(), (owner, it)))
}

/// The class, those that it specialises and those around it, nearest first.
fn kin(model: &Model, class: Option<ClassId>) -> Vec<ClassId> {
    let mut found: indexmap::IndexSet<ClassId> = class.into_iter().collect();
    let mut at = 0;
    while let Some(class) = found.get_index(at).map(|id| &model.classes[*id]) {
        found.extend(class.generals.iter().chain(&class.owner));
        at += 1;
    }
    found.into_iter().collect()
}

impl<'a> Resolver<'a> {
    /// `literals` are those of every enumeration, bare and qualified.
    pub(super) fn new(
        model: &'a Model,
        spec: &'a Spec,
        chart: &'a Chart,
        sites: &[Site<'a>],
        literals: FxHashSet<String>,
    ) -> Self {
        let own = chart.machines.map(|machine| {
            let mut attributes = Attributes::default();
            for part in &machine.parts {
                let classes = kin(model, model.machines[*part].owner).into_iter();
                let inherited =
                    classes.flat_map(|class| values(Owner::Class(class), &model.classes[class].attributes));
                for (name, attribute) in
                    values(Owner::Machine(*part), &model.machines[*part].attributes).chain(inherited)
                {
                    attributes.entry(name).or_insert(attribute);
                }
            }
            attributes
        });
        let mut anywhere: FxHashMap<&str, Vec<_>> = FxHashMap::default();
        let of_classes =
            model.classes.iter().flat_map(|(id, class)| values(Owner::Class(id), &class.attributes));
        let of_machines =
            model.machines.iter().flat_map(|(id, machine)| values(Owner::Machine(id), &machine.attributes));
        of_classes
            .chain(of_machines)
            .for_each(|(name, attribute)| anywhere.entry(name).or_default().push(attribute));
        let mut writers: FxHashMap<&str, Vec<MachineId>> = FxHashMap::default();
        for site in sites {
            for statement in site.statements() {
                if let Statement::Assign(name, _) = statement {
                    let machines = writers.entry(bare(name).0).or_default();
                    machines.extend((!machines.contains(&site.machine)).then_some(site.machine));
                }
            }
        }
        Self { model, spec, chart, own, anywhere, literals, writers }
    }

    pub(super) fn is_written(&self, key: &Key) -> bool {
        self.writers.contains_key(key.name.as_str())
    }

    /// The attributes and literals that a machine can name, sorted.
    pub(super) fn declared(&self, machine: MachineId) -> Vec<&str> {
        let mut names: Vec<&str> =
            self.own[machine].keys().copied().chain(self.literals.iter().map(String::as_str)).collect();
        names.sort_unstable();
        names
    }

    pub(super) fn declares_variables(&self, machine: MachineId) -> bool {
        !self.own[machine].is_empty()
    }

    /// An assignment to a bare name prefers an attribute to a parameter; a read prefers the parameter.
    pub(super) fn resolve(
        &self,
        site: &Site<'a>,
        signals: &Signals,
        name: &str,
        assigned: bool,
    ) -> Referent<'a> {
        let (name, of_this) = bare(name);
        let own = self.own[site.machine].get(name);
        if !(of_this || (assigned && own.is_some())) {
            let carriers: Vec<_> = site
                .signals
                .iter()
                .filter_map(|signal| Some((signal.name.as_str(), parameter(signal, signals, name)?)))
                .collect();
            if !carriers.is_empty() {
                return Referent::Parameter(carriers);
            }
        }
        let (machine, name) = self.inside_instance(name).unwrap_or((site.machine, name));
        let mut referent = self.variable(machine, name);
        if let Referent::Variable(key, _) = &mut referent {
            key.instance = self.chart.machines[machine].instance.filter(|id| self.has_copy(*id, key));
        }
        referent
    }

    fn members(&self, instance: InstanceId) -> impl Iterator<Item = MachineId> + Clone {
        self.chart.machines.ids().filter(move |id| self.chart.machines[*id].instance == Some(instance))
    }

    fn writers_of(&self, name: &str) -> &[MachineId] {
        self.writers.get(name).map_or(&[], Vec::as_slice)
    }

    /// For `instance.name`, the machine of that instance which knows `name` best.
    fn inside_instance<'n>(&self, name: &'n str) -> Option<(MachineId, &'n str)> {
        let (holder, name) = name.split_once('.')?;
        let mut members = self.members(self.chart.instances.find(|it| it.name == holder)?);
        let knows = |id: &MachineId| self.own[*id].contains_key(name) || self.writers_of(name).contains(id);
        Some((members.clone().find(knows).or(members.next())?, name))
    }

    /// An instance has a copy of what its machines declare, of what they write without anyone
    /// declaring it, and of what is named as its own elsewhere.
    fn has_copy(&self, id: InstanceId, key: &Key) -> bool {
        let (instance, name) = (&self.chart.instances[id], key.name.as_str());
        let owns = |member: MachineId| match key.owner {
            Owner::Private(_) | Owner::Everyone => self.writers_of(name).contains(&member),
            owner => self.own[member].get(name).is_some_and(|it| it.0 == owner),
        };
        let own = instance.own(name);
        let mut specified =
            self.spec.parameters.iter().map(|it| &it.0).chain(self.spec.variables.iter().map(|it| &it.0));
        instance.shared.iter().all(|it| it.text != name)
            && (self.members(id).any(owns)
                || specified.any(|it| it.text == own)
                || self.writers.contains_key(&*own))
    }

    /// Whether `machine`, which has no copy of `key`, can only have meant one of an instance.
    pub(super) fn means_a_copy(&self, machine: MachineId, key: &Key, copy: &Key) -> bool {
        let name = key.name.as_str();
        let declared = matches!(key.owner, Owner::Class(_) | Owner::Machine(_));
        (key.instance, name) == (None, &copy.name)
            && copy.instance.is_some()
            && !self.own[machine].contains_key(name)
            && !self.is_shared(name)
            && if declared { key.owner == copy.owner } else { !self.writers_of(name).contains(&machine) }
    }

    fn is_shared(&self, name: &str) -> bool {
        self.chart.instances.values().flat_map(|it| &it.shared).any(|it| it.text == name)
    }

    /// What `name` is in `machine`, whatever instance that belongs to.
    fn variable(&self, machine: MachineId, name: &str) -> Referent<'a> {
        let key = |owner, name: &str| Key { owner, instance: None, name: name.to_owned() };
        let variable = |(owner, attribute): &(Owner, &'a Attribute)| {
            Referent::Variable(key(*owner, &attribute.identity.name), Some(*attribute))
        };
        if let Some(found) = self.own[machine].get(name).or_else(|| self.qualified(name)) {
            return variable(found);
        }
        // Writers in one's own instance hide all others.
        let (mut writers, instance) = (self.writers_of(name).to_vec(), self.chart.machines[machine].instance);
        let is_near = |writer: &MachineId| self.chart.machines[*writer].instance == instance;
        if writers.iter().any(is_near) {
            writers.retain(is_near);
        }
        if writers.is_empty() && self.literals.contains(name) {
            return Referent::Literal;
        }
        match self.anywhere.get(name).map(Vec::as_slice) {
            Some([only]) => variable(only),
            several => {
                let several = several.unwrap_or_default();
                // Of several classes that declare it, one whose machine is here to write it is the one meant.
                let written = several.iter().find(|(owner, _)| {
                    writers.iter().any(|it| self.own[*it].get(name).is_some_and(|it| it.0 == *owner))
                });
                let owner = if writers.len() > 1 && writers.contains(&machine) && !self.is_shared(name) {
                    Owner::Private(machine)
                } else {
                    Owner::Everyone
                };
                written.filter(|_| !writers.contains(&machine)).map_or_else(
                    || Referent::Variable(key(owner, name), several.first().map(|(_, attribute)| *attribute)),
                    variable,
                )
            }
        }
    }

    /// `Class.attribute`, `Machine.attribute` or `part.attribute`.
    fn qualified(&self, name: &str) -> Option<&(Owner, &'a Attribute)> {
        let (path, name) = name.rsplit_once('.')?;
        let holder = path.rsplit('.').next()?;
        let model = self.model;
        let is_part = |class| {
            model
                .classes
                .values()
                .flat_map(|it| &it.attributes)
                .any(|it| it.identity.name == holder && it.type_ == TypeRef::Class(class))
        };
        let has_machine =
            |class| model.machines.values().any(|it| it.identity.name == holder && it.owner == Some(class));
        self.anywhere.get(name)?.iter().find(|(owner, _)| match *owner {
            Owner::Class(class) => {
                model.classes[class].identity.name == holder || is_part(class) || has_machine(class)
            }
            Owner::Machine(machine) => model.machines[machine].identity.name == holder,
            _ => false,
        })
    }
}

/// The index of the parameter that `name` is under this trigger.
fn parameter(trigger: &Signal, signals: &Signals, name: &str) -> Option<usize> {
    let name = match name.rsplit_once('.') {
        Some((holder, name))
            if holder == trigger.drawn.as_ref().unwrap_or(&trigger.name)
                || ["event", "signal", "message", "msg"].contains(&holder) =>
        {
            name
        }
        _ => name,
    };
    let declared = signals.all.get(&trigger.name)?.parameters.iter().position(|(known, _)| known == name);
    declared.or_else(|| trigger.aliases.iter().position(|alias| alias == name))
}
