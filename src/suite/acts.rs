//! From the names and values in a suite, or in a request, to acts on a net.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::compare::whole;
use super::file::Step;
use crate::expr::solver::Valuation;
use crate::expr::{Problem, Type, real_bits};
use crate::net::{Label, Marking, Net, Role, SignalId, TICKS_PER_SECOND, Variable, VariableId, ticks};
use crate::reach::{Act, Action};

type Values = BTreeMap<String, Value>;

#[derive(Clone, Copy)]
pub(crate) struct Stimuli<'a> {
    pub net: &'a Net,
    /// The model's signals: one that the net lacks is an event that nothing accepts.
    pub declared: &'a [String],
}

impl Stimuli<'_> {
    pub(super) fn step(&self, step: &Step) -> Result<Act, Problem> {
        let mut act = match (&step.input, step.wait_ms) {
            (Some(input), _) => self.signal(&input.signal, &input.args)?,
            (None, Some(ms)) => {
                let length =
                    ticks(ms as f64 / TICKS_PER_SECOND).ok_or(Problem::new("the wait is too long"))?;
                Act::from(Action::Wait(length))
            }
            (None, None) => Act::from(Action::Cycle),
        };
        act.settings.extend(self.inputs(&step.set)?);
        Ok(act)
    }

    pub(crate) fn start(&self, given: &Values) -> Result<Act, Problem> {
        let settings = self.settings(given, "starting value to choose called", |it| {
            it.role == Role::Input || !it.choices.is_empty()
        })?;
        let mut marking = Marking::initial(self.net);
        settings.iter().for_each(|(variable, value)| marking.set_value(*variable, *value));
        if !self.net.allows_start(&marking) {
            return Err(Problem::new("the starting values do not meet the spec's `start` condition"));
        }
        Ok(Act { action: Action::Start, settings })
    }

    pub(crate) fn signal(&self, name: &str, args: &Map<String, Value>) -> Result<Act, Problem> {
        let net = self.net;
        let accepted = |name: &str| {
            net.transitions.values().find_map(|transition| match transition.label {
                Some(Label::Input(signal)) if net.signals[signal].name == name => Some(signal),
                _ => None,
            })
        };
        if let Some(signal) = accepted(name) {
            return Ok(Act { action: Action::Signal(signal), settings: self.arguments(signal, args)? });
        }
        let unlabelled = || net.transitions.iter().filter(|(_, it)| it.is_fired_by_id());
        let signals = || {
            net.signals
                .values()
                .map(|signal| signal.name.as_str())
                .chain(self.declared.iter().map(String::as_str))
        };
        let action = match unlabelled().find(|(_, transition)| transition.id == name) {
            Some((transition, _)) => Action::Fire(transition),
            None if signals().any(|known| known == name) => {
                accepted("any").map_or(Action::Cycle, Action::Signal)
            }
            None => {
                let known =
                    signals().filter(|it| net.accepts(it)).chain(unlabelled().map(|(_, it)| it.id.as_str()));
                return Err(Problem::unknown("event", name, known.collect::<indexmap::IndexSet<_>>()));
            }
        };
        Ok(Act::from(action))
    }

    fn arguments(&self, signal: SignalId, args: &Map<String, Value>) -> Result<Valuation, Problem> {
        let parameters = &self.net.signals[signal].parameters;
        let argument = |(name, value): (&String, &Value)| match parameters
            .iter()
            .find(|(known, _)| known == name)
        {
            Some((_, variable)) => self.assignment(*variable, value),
            None => {
                Err(Problem::unknown("parameter", name, parameters.iter().map(|(known, _)| known.as_str())))
            }
        };
        args.iter().map(argument).collect()
    }

    pub(crate) fn inputs(&self, set: &Values) -> Result<Valuation, Problem> {
        self.settings(set, "input", |variable| variable.role == Role::Input)
    }

    fn settings(
        &self,
        values: &Values,
        what: &str,
        settable: impl Fn(&Variable) -> bool,
    ) -> Result<Valuation, Problem> {
        let open = || self.net.variables.iter().filter(|(_, variable)| settable(variable));
        let setting =
            |(name, value): (&String, &Value)| match open().find(|(_, variable)| variable.name == *name) {
                Some((variable, _)) => self.assignment(variable, value),
                None => Err(Problem::unknown(what, name, open().map(|(_, variable)| variable.name.as_str()))),
            };
        values.iter().map(setting).collect()
    }

    /// The inverse of [`Net::show`].
    fn assignment(&self, id: VariableId, value: &Value) -> Result<(VariableId, i64), Problem> {
        let (Variable { name, domain, choices, .. }, enumerations) =
            (&self.net.variables[id], &self.net.enumerations);
        let held = match (value, domain.type_) {
            (Value::Bool(flag), Type::Bool) => Some(i64::from(*flag)),
            (Value::Number(number), Type::Int) => whole(number).and_then(|number| number.try_into().ok()),
            (Value::Number(number), Type::Real) => number.as_f64().map(real_bits),
            (Value::String(literal), _) => domain.names.and_then(|names| enumerations[names].value(literal)),
            _ => None,
        };
        match held.filter(|held| domain.contains(*held)) {
            Some(held) if choices.is_empty() || choices.contains(&held) => Ok((id, held)),
            Some(_) => Err(Problem::new(format!("{value} is no starting value of `{name}`"))),
            None => Err(Problem::new(format!(
                "{value} is no value of `{name}`, whose type is {}",
                domain.text(enumerations)
            ))),
        }
    }
}
