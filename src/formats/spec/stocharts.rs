//! The keys of a spec that compose a system, and that ask for its figures.

use super::{Constants, Spec, evaluate};
use crate::diagnostic::Diagnostics;
use crate::expr::{Domain, Enumerations, Problem, constant};
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::study;
use crate::formats::yaml::{Node, Value};

const MOST_COPIES: i64 = 1000;

/// A copy of some machines, or several alike.
#[derive(Debug, Clone, Default)]
pub(crate) struct Instance {
    pub name: Located,
    pub machines: Vec<Located>,
    /// Until [`Spec::instantiate`]: how many it stands for.
    count: Option<Located>,
    /// The values that differ from the spec's, by their bare names.
    pub parameters: Vec<(Located, Located)>,
    pub shared: Vec<Located>,
    /// Signals as they are drawn, each with its name in the system.
    pub signals: Vec<(Located, Located)>,
}

impl Reader<'_> {
    pub(super) fn stocharts(&mut self, record: &mut Record, root: &Node, spec: &mut Spec) {
        for (name, node) in self.entries(record.get("instances")) {
            let instance = match node.value {
                Value::Map(_) => self.record(node, Self::instance),
                _ => Instance { machines: self.texts(Some(node)), ..Instance::default() },
            };
            if instance.machines.is_empty() || !name.text.chars().all(|c| c.is_alphanumeric() || c == '_') {
                let problem = Problem::new("an instance has a name of one word, and one or more machines");
                self.0.push(
                    name.error(problem.hint("write `front: Train`, or `front: {machines: [Train, Radio]}`")),
                );
            }
            spec.instances.push(Instance { name, ..instance });
        }
        for (name, node) in self.entries(record.get("uncertain")) {
            spec.uncertain.push((name, self.texts(Some(node).filter(|it| !matches!(it.value, Value::Null)))));
        }
        let entries: Vec<_> = study::KEYS
            .iter()
            .filter_map(|key| Some(((*key).to_owned(), record.get(key)?.clone())))
            .collect();
        spec.figures = (!entries.is_empty() || !spec.uncertain.is_empty())
            .then(|| Node { location: root.location.clone(), value: Value::Map(entries) });
    }

    fn instance(&mut self, record: &mut Record) -> Instance {
        let signals = self.entries(record.get("signals"));
        Instance {
            name: Located::default(),
            machines: self.texts(record.get("machines")),
            count: self.text(record.get("count")),
            parameters: self.parameters(record),
            shared: self.texts(record.get("shared")),
            signals: signals
                .into_iter()
                .filter_map(|(drawn, new)| Some((drawn, self.text(Some(new))?)))
                .collect(),
        }
    }
}

impl Spec {
    /// Gives parameters these values, and makes as many of each instance as its `count` then says.
    pub(crate) fn instantiate(&mut self, settings: &[(Located, Located)], diagnostics: &mut Diagnostics) {
        for (name, value) in settings {
            match self.parameters.iter_mut().find(|(known, _)| known.text == name.text) {
                Some((_, known)) => *known = value.clone(),
                None => self.parameters.insert(0, (name.clone(), value.clone())),
            }
        }
        // A parameter that needs a literal has no value yet, and is no count.
        let enumerations = Enumerations::default();
        let values = evaluate(&self.parameters, &enumerations, &mut Diagnostics::default());
        let scope = Constants { values: &values, enumerations: &enumerations };
        for instance in std::mem::take(&mut self.instances) {
            let suffixes = match &instance.count {
                None => vec![String::new()],
                Some(count) => {
                    let count = count
                        .check(constant(&count.text, &Domain::between(1, MOST_COPIES), &scope), diagnostics);
                    (1..=count.unwrap_or(1)).map(|number| number.to_string()).collect()
                }
            };
            for suffix in suffixes {
                let name =
                    Located { text: format!("{}{suffix}", instance.name.text), ..instance.name.clone() };
                if self.instances.iter().any(|known| known.name.text == name.text) {
                    diagnostics
                        .push(name.error(Problem::new(format!("two instances are called `{}`", name.text))));
                }
                for (own, value) in &instance.parameters {
                    let own = Located { text: format!("{}.{}", name.text, own.text), ..own.clone() };
                    if self.parameters.iter().all(|(known, _)| known.text != own.text) {
                        self.parameters.push((own, value.clone()));
                    }
                }
                self.instances.push(Instance { name, count: None, ..instance.clone() });
            }
        }
    }
}
