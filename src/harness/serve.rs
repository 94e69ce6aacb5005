//! A net as a system under test, on virtual time.

use std::io::{self, BufRead, Read, Write};

use serde_json::{Map, Value};

use super::judge::whole;
use super::protocol::{self, MAX_LINE, Observation, Reply, Request, Values};
use crate::expr::solver::Valuation;
use crate::expr::{Problem, Type, Values as _, real_bits};
use crate::net::{Label, Marking, Net, Role, SignalId, TICKS_PER_SECOND, Variable, VariableId, ticks};
use crate::reach::{Act, Action, Player, Position, Reaction, Run};
use crate::suite::Event;

/// Answers each line of `input` until that ends. `declared` are the model's signals: one that the net
/// lacks is an event that nothing accepts. With a `seed`, choices are random rather than in document order.
pub(crate) fn serve(
    net: &Net,
    declared: &[String],
    seed: Option<u64>,
    mut input: impl BufRead,
    mut output: impl Write,
) -> io::Result<()> {
    let player = Player::new(net);
    let mut server =
        Server { net, declared, player: &player, seed, run: player.run(), position: None, random: None };
    let mut line = Vec::new();
    while input.by_ref().take(MAX_LINE as u64).read_until(b'\n', &mut line)? > 0 {
        let request = if line.len() == MAX_LINE && !line.ends_with(b"\n") {
            input.skip_until(b'\n')?;
            Some(Err(format!("it is longer than {} MiB", MAX_LINE >> 20)))
        } else {
            (!line.trim_ascii().is_empty()).then(|| Request::read(&line))
        };
        if let Some(request) = request {
            let request = request.map_err(|problem| Reply::Error(format!("this is no request: {problem}")));
            let reply = request
                .and_then(|request| server.answer(&request))
                .map_or_else(|refusal| refusal, Reply::Seen);
            output.write_all(&protocol::line(&reply))?;
            output.flush()?;
        }
        line.clear();
    }
    Ok(())
}

struct Server<'a> {
    net: &'a Net,
    declared: &'a [String],
    player: &'a Player<'a>,
    seed: Option<u64>,
    run: Run<'a>,
    /// None before a reset, and after a fault of the model.
    position: Option<Position>,
    random: Option<fastrand::Rng>,
}

impl From<Problem> for Reply {
    fn from(Problem { message, hint }: Problem) -> Self {
        Self::Unsupported([message].into_iter().chain(hint).collect::<Vec<_>>().join("; "))
    }
}

impl Server<'_> {
    fn answer(&mut self, request: &Request) -> Result<Observation, Reply> {
        let (act, from) = match request {
            Request::Reset { given } => {
                // Seeded anew, so that a scenario goes the same way whichever ran before it.
                (self.run, self.position, self.random) =
                    (self.player.run(), None, self.seed.map(fastrand::Rng::with_seed));
                (self.start(given)?, Some(self.run.origin()))
            }
            Request::Input { signal, args, set } => {
                let mut act = signal
                    .as_ref()
                    .map_or(Ok(Act { action: Action::Cycle, settings: Vec::new() }), |name| {
                        self.signal(name, args)
                    })?;
                act.settings.extend(self.inputs(set)?);
                (act, self.position.clone())
            }
            Request::Wait { ms, set } => {
                let length = whole(ms).and_then(|ms| ticks(ms as f64 / TICKS_PER_SECOND));
                let length = length.ok_or_else(|| {
                    Reply::Error(format!("cannot wait {ms} ms: it must be a whole number from 0, below 1e15"))
                })?;
                (Act { action: Action::Wait(length), settings: self.inputs(set)? }, self.position.clone())
            }
        };
        let from = from.ok_or_else(|| Reply::Error("the model is not running: send `reset`".to_owned()))?;
        let mut reactions = self.run.react(&from, &act).list;
        if reactions.is_empty() {
            return Err(Problem::new("the net does not allow this step here").into());
        }
        // A fault is no reaction that the model allows, so it is taken only if there is no other.
        if reactions.iter().any(|reaction| reaction.end.is_ok()) {
            reactions.retain(|reaction| reaction.end.is_ok());
        }
        let reaction = &reactions
            [self.random.as_mut().map_or(0, |random| random.u64(..reactions.len() as u64) as usize)];
        self.position = reaction.end.clone().ok();
        match &reaction.end {
            Ok(end) => Ok(self.observe(reaction, &end.marking(self.net))),
            Err(fault) => {
                Err(Reply::Error(format!("the model has a fault: {}", fault.diagnostic(self.net).message)))
            }
        }
    }

    fn start(&self, given: &Values) -> Result<Act, Problem> {
        let settings = self.settings(given, "starting value to choose called", |it| {
            it.role == Role::Input || !it.choices.is_empty()
        })?;
        let mut marking = Marking::initial(self.net);
        settings.iter().for_each(|(variable, value)| marking.set_value(*variable, *value));
        if self.net.start.as_ref().is_some_and(|allowed| allowed.holds(&marking) != Ok(true)) {
            return Err(Problem::new("the starting values do not meet the spec's `start` condition"));
        }
        Ok(Act { action: Action::Start, settings })
    }

    fn signal(&self, name: &str, args: &Map<String, Value>) -> Result<Act, Problem> {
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
        let unlabelled = || {
            net.transitions
                .iter()
                .filter(|(_, it)| it.priority == 0 && it.label.is_none() && it.delay.is_none())
        };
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
        Ok(Act { action, settings: Vec::new() })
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

    fn inputs(&self, set: &Values) -> Result<Valuation, Problem> {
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

    fn observe(&self, reaction: &Reaction, marking: &Marking) -> Observation {
        let net = self.net;
        let outputs = reaction.messages.iter().filter(|message| !message.internal).map(|message| {
            let signal = &net.signals[message.signal];
            let args = signal.parameters.iter().zip(&message.arguments);
            let args =
                args.map(|((name, variable), value)| (name.clone(), net.show(*variable, *value))).collect();
            Event { signal: signal.name.clone(), args }
        });
        let states = net
            .places
            .iter()
            .filter(|(place, _)| marking.tokens(*place) > 0)
            .filter_map(|(_, place)| place.state);
        let variables = net.variables.iter().filter(|(_, variable)| variable.role == Role::State);
        Observation {
            outputs: outputs.collect(),
            active: Some(
                states
                    .map(|state| &net.elements[state])
                    .filter(|it| !it.environment)
                    .map(|it| it.name.clone())
                    .collect(),
            ),
            values: variables
                .map(|(id, variable)| (variable.name.clone(), net.show(id, marking.value(id))))
                .collect(),
        }
    }
}
