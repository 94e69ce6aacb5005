//! What a model's signals are on a test platform. A spec gives it, a suite carries it, and exports use it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::fields::{Located, Reader, Record};
use super::yaml::{self, Node};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Problem, constant};
use crate::net::{ElementKind, Net, Role, VariableId};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Platform {
    /// Each with its signals and variables.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub interfaces: IndexMap<String, Vec<String>>,
    /// The interface of resets, starting values, waits and control cycles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub control: Option<String>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub names: IndexMap<String, String>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub columns: IndexMap<String, Column>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub efs: Option<Efs>,
}

/// Something that a table shows before and after each event: a variable, or else a word for a state.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Column {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub states: IndexMap<String, String>,
    /// The column is empty while any of these variables has its value.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub unless: IndexMap<String, Value>,
}

/// Texts in the language of an ERTMSFormalSpecs model, with placeholders such as `${value}`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Efs {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle_duration: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wait: Option<String>,
    /// By signal or variable: an action for an input, a condition for an output.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub code: IndexMap<String, String>,
}

impl Platform {
    pub(crate) fn name<'a>(&'a self, own: &'a str) -> &'a str {
        self.names.get(own).map_or(own, String::as_str)
    }

    pub(crate) fn interface(&self, own: &str) -> Option<&str> {
        self.interfaces
            .iter()
            .find(|(_, members)| members.iter().any(|it| it == own))
            .map(|(name, _)| name.as_str())
    }
}

/// `code` with its placeholders filled in. The error is the name of the first that `value` has nothing for.
pub(crate) fn fill(code: &str, value: impl Fn(&str) -> Option<String>) -> Result<String, &str> {
    let (mut filled, mut rest) = (String::new(), code);
    while let Some((before, after)) = rest.split_once("${") {
        let (name, after) = after.split_once('}').ok_or(after)?;
        filled.extend([before, &value(name).ok_or(name)?]);
        rest = after;
    }
    Ok(filled + rest)
}

/// Reads the mapping, and checks each name in it against `net`. `unused` are the model's other names:
/// signals that it only declares, and inputs that `--set` has made constants.
pub(crate) fn read(node: &Node, net: &Net, unused: &[&str], diagnostics: &mut Diagnostics) -> Platform {
    let model = Names { net, unused };
    Reader(diagnostics).record(node, |reader, record| {
        let interfaces = model.interfaces(reader, record.get("interfaces"));
        let control = reader.text(record.get("control")).map(|it| it.text);
        let names = pairs(reader, record.get("names"), |name, _| model.event(name).map(drop));
        let columns = reader.entries(record.get("columns")).into_iter();
        let columns = columns.map(|(name, node)| (name.text, model.column(reader, node))).collect();
        let efs =
            record.get("efs").map(|node| reader.record(node, |reader, record| model.efs(reader, record)));
        Platform { interfaces, control, names, columns, efs }
    })
}

fn report<T>(reader: &mut Reader, text: &Located, result: Result<T, Problem>) -> Option<T> {
    result.map_err(|problem| reader.0.push(text.error(problem))).ok()
}

/// A mapping from names to texts.
fn pairs(
    reader: &mut Reader,
    node: Option<&Node>,
    check: impl Fn(&str, &str) -> Result<(), Problem>,
) -> IndexMap<String, String> {
    let entries = reader.entries(node);
    let pair = |(name, node): (Located, &Node)| {
        let text = reader.text(Some(node))?.text;
        report(reader, &name, check(&name.text, &text)).map(|()| (name.text, text))
    };
    entries.into_iter().filter_map(pair).collect()
}

fn check_placeholders(code: &str, known: &[&str]) -> Result<(), Problem> {
    let filled = fill(code, |name| known.contains(&name).then(String::new));
    filled.map(drop).map_err(|name| Problem::unknown("placeholder", name, known.iter().copied()))
}

#[derive(Clone, Copy)]
struct Names<'a> {
    net: &'a Net,
    unused: &'a [&'a str],
}

impl<'a> Names<'a> {
    /// The variables that a suite speaks of.
    fn variables(self) -> impl Iterator<Item = (VariableId, &'a str)> {
        let shown = self.net.variables.iter().filter(|(_, it)| matches!(it.role, Role::State | Role::Input));
        shown.map(|(id, variable)| (id, variable.name.as_str()))
    }

    fn variable(self, name: &str) -> Result<VariableId, Problem> {
        let found = self.variables().find(|(_, known)| *known == name).map(|(id, _)| id);
        found.ok_or_else(|| Problem::unknown("variable", name, self.variables().map(|(_, known)| known)))
    }

    /// The placeholders of a signal or a variable; none are known for one that is not used.
    fn event(self, name: &str) -> Result<Option<Vec<&'a str>>, Problem> {
        match self.net.signals.values().find(|signal| signal.name == name) {
            Some(signal) => Ok(Some(signal.parameters.iter().map(|(name, _)| name.as_str()).collect())),
            None if self.variable(name).is_ok() => Ok(Some(vec!["value"])),
            None if self.unused.contains(&name) => Ok(None),
            None => {
                let signals = self.net.signals.values().map(|signal| signal.name.as_str());
                Err(Problem::unknown(
                    "signal or variable",
                    name,
                    signals.chain(self.variables().map(|it| it.1)),
                ))
            }
        }
    }

    fn state(self, name: &str) -> Result<(), Problem> {
        let states = || {
            self.net.elements.values().filter(|it| it.kind == ElementKind::State).map(|it| it.name.as_str())
        };
        states()
            .find(|known| *known == name)
            .map(drop)
            .ok_or_else(|| Problem::unknown("state", name, states()))
    }

    fn interfaces(self, reader: &mut Reader, node: Option<&Node>) -> IndexMap<String, Vec<String>> {
        let mut platform = Platform::default();
        for (interface, node) in reader.entries(node) {
            for member in reader.texts(Some(node)) {
                let known = match platform.interface(&member.text) {
                    Some(other) => {
                        Err(Problem::new(format!("`{}` is on the interface `{other}` already", member.text)))
                    }
                    None => self.event(&member.text),
                };
                report(reader, &member, known);
                platform.interfaces.entry(interface.text.clone()).or_default().push(member.text);
            }
        }
        platform.interfaces
    }

    /// A column is a mapping, or just its variable.
    fn column(self, reader: &mut Reader, node: &Node) -> Column {
        let variable = |reader: &mut Reader, node| {
            let name = reader.text(node)?;
            report(reader, &name, self.variable(&name.text));
            Some(name.text)
        };
        if !matches!(node.value, yaml::Value::Map(_)) {
            return Column { variable: variable(reader, Some(node)), ..Column::default() };
        }
        reader.record(node, |reader, record| {
            let (shown, states) = (record.get("variable"), record.get("states"));
            if shown.is_some() == states.is_some() {
                reader
                    .0
                    .push(Diagnostic::error("a column has either `variable` or `states`").at(&node.location));
            }
            Column {
                variable: variable(reader, shown),
                states: pairs(reader, states, |name, _| self.state(name)),
                unless: self.values(reader, record.get("unless")),
            }
        })
    }

    fn values(self, reader: &mut Reader, node: Option<&Node>) -> IndexMap<String, Value> {
        let entries = reader.entries(node);
        let value = |(name, node): (Located, &Node)| {
            let (id, text) = (report(reader, &name, self.variable(&name.text))?, reader.text(Some(node))?);
            let value = text.check(
                constant(&text.text, &self.net.variables[id].domain, &self.net.enumerations),
                reader.0,
            )?;
            Some((name.text, self.net.show(id, value)))
        };
        entries.into_iter().filter_map(value).collect()
    }

    fn efs(self, reader: &mut Reader, record: &mut Record) -> Efs {
        let mut code = |key, placeholders: &[&str]| {
            let code = reader.text(record.get(key))?;
            report(reader, &code, check_placeholders(&code.text, placeholders)).map(|()| code.text)
        };
        let (cycle_duration, reset, wait) =
            (code("cycle_duration", &[]), code("reset", &[]), code("wait", &["ms", "seconds"]));
        let check = |name: &str, code: &str| {
            self.event(name)?.map_or(Ok(()), |known| check_placeholders(code, &known))
        };
        Efs { cycle_duration, reset, wait, code: pairs(reader, record.get("code"), check) }
    }
}
