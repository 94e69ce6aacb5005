//! Channels, and the ready-made threats that act on them.

use super::Context;
use crate::diagnostic::Diagnostic;
use crate::expr::{Compiler, Dialect, Domain, Expr, Problem, Stmt, Target, Type, Typed, parse_statements};
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::spec::Constants;
use crate::formats::yaml::Node;
use crate::net::hypothesis::{Channel, Forgery, Switch, Threat};
use crate::net::{Net, SignalId, VariableId};

const THREATS: [&str; 6] = ["repetition", "deletion", "insertion", "resequencing", "corruption", "delay"];
const DEFAULT_CAPACITY: u32 = 8;
const MOST_CAPACITY: u32 = 64;
/// Without `with`, a message is forged in every way, if they are no more than these.
const MOST_FORGERIES: usize = 256;

impl Context<'_> {
    pub(super) fn channels(&mut self, node: Option<&Node>, reader: &mut Reader) -> Vec<Channel> {
        let mut channels: Vec<Channel> = Vec::new();
        for (name, node) in reader.entries(node) {
            let Some(channel) = reader.record(node, |reader, record| self.channel(&name, reader, record))
            else {
                continue;
            };
            if let Some(other) = channels.iter().find(|other| other.signal == channel.signal) {
                let problem = Problem::new(format!(
                    "`{}` and `{}` carry the same signal",
                    other.switch.name, name.text
                ));
                reader.0.push(name.error(problem.hint("give each channel a signal of its own")));
            }
            channels.push(channel);
        }
        channels
    }

    fn channel(&mut self, name: &Located, reader: &mut Reader, record: &mut Record) -> Option<Channel> {
        let signal = reader.required(record, "signal").and_then(|text| {
            self.net.signal_named(&text.text).map_err(|problem| reader.0.push(text.error(problem))).ok()
        });
        let latency = self.interval(record.get("latency"), reader).unwrap_or_default();
        let capacity = record.get("capacity").and_then(|node| self.count(node, MOST_CAPACITY, reader));
        if capacity == Some(0) {
            reader.0.push(name.error(Problem::new("a channel's capacity is at least 1")));
        }
        let (mut faults, mut threats) = (Vec::new(), Vec::new());
        for (kind, node) in THREATS.into_iter().filter_map(|kind| Some((kind, record.get(kind)?))) {
            let (position, threat) =
                self.position((name, kind), node, reader, |this, reader, record| match kind {
                    "repetition" => {
                        Threat::Repetition(this.interval(record.get("after"), reader).unwrap_or_default())
                    }
                    "deletion" => Threat::Deletion,
                    "insertion" => {
                        Threat::Insertion(this.forgeries(signal, node, record, every_message, reader))
                    }
                    "resequencing" => Threat::Resequencing,
                    "corruption" => {
                        Threat::Corruption(this.forgeries(signal, node, record, every_change, reader))
                    }
                    _ => {
                        let by = record.get("by");
                        let hint = "write `delay: {probability: p, by: [1 s, 3 s]}`";
                        let error =
                            Diagnostic::error("a delay needs to say `by` how much").at(&node.location);
                        reader.0.extend(by.is_none().then(|| error.hint(hint)));
                        Threat::Delay(this.interval(by, reader).unwrap_or_default())
                    }
                });
            faults.push(position);
            threats.push(threat);
        }
        let switch = Switch { name: name.text.clone(), location: name.location.clone(), faults };
        Some(Channel {
            switch,
            signal: signal?,
            latency,
            capacity: capacity.unwrap_or(DEFAULT_CAPACITY) as usize,
            threats,
        })
    }

    /// Those under `with`, or else `all` that the parameters' types allow.
    fn forgeries(
        &self,
        signal: Option<SignalId>,
        threat: &Node,
        record: &mut Record,
        all: fn(&[Parameter]) -> Option<Vec<Forgery>>,
        reader: &mut Reader,
    ) -> Vec<Forgery> {
        let texts = reader.texts(record.get("with"));
        let Some(signal) = signal.map(|signal| &self.net.signals[signal]) else { return Vec::new() };
        if texts.is_empty() {
            let parameters: Option<Vec<_>> =
                signal.parameters.iter().map(|it| Parameter::new(self.net, it.1)).collect();
            let found = parameters.and_then(|parameters| all(&parameters)).filter(|all| !all.is_empty());
            let (lack, hint) = match signal.parameters.is_empty() {
                true => (
                    "no parameter to alter",
                    "give it one, such as `intact`; what is always detected is a `deletion`",
                ),
                false => (
                    "too many values to try each, or only one",
                    "say what happens, as in `with: intact = false`",
                ),
            };
            let error =
                Diagnostic::error(format!("`{}` has {lack}", signal.name)).at(&threat.location).hint(hint);
            reader.0.extend(found.is_none().then_some(error));
            return found.unwrap_or_default();
        }
        let mut values = self.names.clone();
        values.extend(signal.parameters.iter().map(|(name, carrier)| {
            (
                name.clone(),
                Typed { expr: Expr::Variable(*carrier), type_: self.net.variables[*carrier].domain.type_ },
            )
        }));
        let scope = Constants { values: &values, enumerations: &self.net.enumerations };
        let forgery = |text: &Located| {
            let parsed =
                parse_statements(&text.text, Dialect::Net).map_err(|error| Problem::new(error.message));
            let operator = text.check(parsed.and_then(|it| Compiler(&scope).statements(&it)), reader.0)?;
            Some(Forgery { possible: Expr::TRUE, operator })
        };
        texts.iter().filter_map(forgery).collect()
    }
}

/// A parameter that has few enough values to try each.
struct Parameter {
    carrier: VariableId,
    type_: Type,
    values: Vec<i64>,
}

impl Parameter {
    fn new(net: &Net, carrier: VariableId) -> Option<Self> {
        let Domain { type_, range, .. } = net.variables[carrier].domain;
        let values = match type_ {
            Type::Enumeration(id) => net.enumerations[id].values().collect(),
            _ => range
                .filter(|(least, most)| most.abs_diff(*least) <= MOST_FORGERIES as u64)
                .map(|it| it.0..=it.1)?
                .collect(),
        };
        Some(Self { carrier, type_, values })
    }

    fn set(&self, value: i64) -> Stmt {
        Stmt::Assign(Target::Variable(self.carrier), Expr::Const(self.type_, value))
    }
}

/// Any values at all.
fn every_message(parameters: &[Parameter]) -> Option<Vec<Forgery>> {
    let mut all = vec![Vec::new()];
    for parameter in parameters {
        let extended = |start: &Vec<Stmt>| -> Vec<_> {
            parameter
                .values
                .iter()
                .map(|value| [start.clone(), vec![parameter.set(*value)]].concat())
                .collect()
        };
        all = Some(all.iter().flat_map(extended).collect::<Vec<_>>())
            .filter(|all| all.len() <= MOST_FORGERIES)?;
    }
    Some(all.into_iter().map(|operator| Forgery { possible: Expr::TRUE, operator }).collect())
}

/// Any values but the true ones.
fn every_change(parameters: &[Parameter]) -> Option<Vec<Forgery>> {
    let keeps = |(statement, parameter): (&Stmt, &Parameter)| match statement {
        Stmt::Assign(_, value) => {
            Expr::equals(parameter.type_, Expr::Variable(parameter.carrier), value.clone())
        }
        _ => Expr::TRUE,
    };
    let changing = |Forgery { operator, .. }| Forgery {
        possible: Expr::all(operator.iter().zip(parameters).map(keeps)).negated(),
        operator,
    };
    Some(every_message(parameters).filter(|all| all.len() > 1)?.into_iter().map(changing).collect())
}
