//! The unit's side of the adapter protocol: one JSON request a line, and one reply to each.

use std::io::{BufRead, ErrorKind, Write};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::interface::{Conditions, Input, Output, Stored};

/// Why a request has no outputs for an answer.
#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The unit cannot be made to do this. The scenario is inconclusive.
    Unsupported(String),
    /// The unit or its adapter is out of order, until the next reset.
    Broken(String),
}

pub type Reaction = Result<Vec<Output>, Refusal>;

pub fn unsupported<T>(why: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal::Unsupported(why.into()))
}

/// An on-board unit, from a reset to the end of one scenario.
pub trait Unit {
    /// Sets the conditions, and then delivers the input if there is one.
    fn step(&mut self, conditions: Conditions, input: Option<Input>) -> Reaction;

    /// Sets the conditions, and then lets time pass.
    fn wait(&mut self, conditions: Conditions, ms: u64) -> Reaction;
}

type Object = Map<String, Value>;

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Request {
    Reset {
        #[serde(default)]
        given: Object,
    },
    Input {
        signal: Option<String>,
        #[serde(default)]
        args: Object,
        #[serde(default)]
        set: Object,
    },
    Wait {
        ms: u64,
        #[serde(default)]
        set: Object,
    },
}

/// Answers requests until they end. `start` makes a unit in SB with its desk closed, which shows nothing.
pub fn serve<U: Unit>(
    requests: impl BufRead,
    mut replies: impl Write,
    mut start: impl FnMut(Stored) -> Result<U, Refusal>,
) -> Result<(), String> {
    let mut running = None;
    for (line, number) in requests.lines().zip(1u64..) {
        let line = line.map_err(|error| format!("request {number} cannot be read: {error}"))?;
        if line.trim().is_empty() {
            continue;
        }
        let reaction = serde_json::from_str(&line)
            .map_err(|error| Refusal::Broken(format!("it is not of the adapter protocol: {error}")))
            .and_then(|request| answer(request, &mut running, &mut start));
        let reply = match reaction {
            Ok(outputs) => json!({"outputs": outputs.iter().map(event).collect::<Vec<_>>()}),
            Err(Refusal::Unsupported(why)) => json!({"unsupported": why}),
            Err(Refusal::Broken(why)) => {
                running = None;
                json!({"error": format!("request {number}: {why}")})
            }
        };
        match writeln!(replies, "{reply}").and_then(|()| replies.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written.map_err(|error| format!("reply {number} cannot be written: {error}"))?,
        }
    }
    Ok(())
}

fn answer<U: Unit>(
    request: Request,
    running: &mut Option<(U, Conditions)>,
    start: impl FnOnce(Stored) -> Result<U, Refusal>,
) -> Reaction {
    match (request, running.as_mut()) {
        (Request::Reset { given }, _) => {
            // The last unit must be gone, even if the next cannot be had.
            *running = None;
            *running = Some((start(read("`given`", given.into())?)?, Conditions::default()));
            Ok(Vec::new())
        }
        (_, None) => Err(Refusal::Broken("no unit is running: a scenario begins with `reset`".to_owned())),
        (Request::Input { signal, args, set }, Some((unit, conditions))) => {
            let input = signal.map(|signal| input(signal, args)).transpose()?;
            *conditions = changed(*conditions, set)?;
            unit.step(*conditions, input)
        }
        (Request::Wait { ms, set }, Some((unit, conditions))) => {
            *conditions = changed(*conditions, set)?;
            unit.wait(*conditions, ms)
        }
    }
}

fn read<T: DeserializeOwned>(what: &str, value: Value) -> Result<T, Refusal> {
    serde_json::from_value(value).or_else(|error| unsupported(format!("{what}: {error}")))
}

fn input(signal: String, args: Object) -> Result<Input, Refusal> {
    let what = format!("signal `{signal}`");
    match serde_json::from_value(signal.as_str().into()) {
        Ok(input) if args.is_empty() => Ok(input),
        Ok(_) => unsupported(format!("{what} has no parameters")),
        Err(_) => read(&what, json!({signal: args})),
    }
}

fn changed(conditions: Conditions, set: Object) -> Result<Conditions, Refusal> {
    let mut all = json!(conditions);
    for (name, value) in set {
        all[name] = value;
    }
    read("`set`", all)
}

fn event(output: &Output) -> Value {
    // Serde writes a variant as its name, or as an object of one entry if it has fields.
    let tagged = json!(output);
    match tagged.as_object().and_then(|variant| variant.iter().next()) {
        Some((signal, args)) => json!({"signal": signal, "args": args}),
        None => json!({"signal": tagged, "args": {}}),
    }
}
