//! What a name in a guard or an action refers to, as far as the model alone can tell.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Signals, Site};
use crate::expr::Statement;
use crate::ids::Table;
use crate::rules::chart::{Chart, MachineId, Signal};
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
        chart: &Chart,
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
        Self { model, own, anywhere, literals, writers }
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
        let variable = |(owner, attribute): &(Owner, &'a Attribute)| {
            Referent::Variable(Key { owner: *owner, name: attribute.identity.name.clone() }, Some(*attribute))
        };
        if let Some(found) = own.or_else(|| self.qualified(name)) {
            return variable(found);
        }
        let writers = self.writers.get(name).map_or(&[][..], Vec::as_slice);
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
                let owner = if writers.len() > 1 && writers.contains(&site.machine) {
                    Owner::Private(site.machine)
                } else {
                    Owner::Everyone
                };
                written.filter(|_| !writers.contains(&site.machine)).map_or_else(
                    || {
                        Referent::Variable(
                            Key { owner, name: name.to_owned() },
                            several.first().map(|(_, attribute)| *attribute),
                        )
                    },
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
            if holder == trigger.name || ["event", "signal", "message", "msg"].contains(&holder) =>
        {
            name
        }
        _ => name,
    };
    let declared = signals.all.get(&trigger.name)?.parameters.iter().position(|(known, _)| known == name);
    declared.or_else(|| trigger.aliases.iter().position(|alias| alias == name))
}
