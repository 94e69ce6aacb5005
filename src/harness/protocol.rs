//! The messages of the adapter protocol: one JSON object a line, and one reply to each request.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::formats::json;
use crate::suite::{Event, Step};

/// The most bytes in a line. It bounds the memory that the other end can take.
pub(super) const MAX_LINE: usize = 16 << 20;

pub(super) type Values = BTreeMap<String, Value>;

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "op", rename_all = "lowercase")]
pub(super) enum Request {
    Reset {
        #[serde(default)]
        given: Values,
    },
    /// With no signal, one control cycle.
    Input {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        signal: Option<String>,
        #[serde(default)]
        args: Map<String, Value>,
        #[serde(default)]
        set: Values,
    },
    /// It carries its own `set`, because an `input` before it would run a control cycle more.
    Wait {
        ms: serde_json::Number,
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        set: Values,
    },
}

impl Request {
    pub(super) fn of(step: &Step) -> Self {
        let set = step.set.clone();
        match (step.input.clone(), step.wait_ms) {
            (Some(Event { signal, args }), _) => Self::Input { signal: Some(signal), args, set },
            (None, Some(ms)) => Self::Wait { ms: ms.into(), set },
            (None, None) => Self::Input { signal: None, args: Map::new(), set },
        }
    }

    pub(super) fn read(line: &[u8]) -> Result<Self, String> {
        serde_json::from_value(object(line)?.into()).map_err(|error| error.to_string())
    }
}

/// What a system does in a step, as far as it is known.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Observation {
    pub outputs: Vec<Event>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub active: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: Values,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Reply {
    /// The adapter cannot make the system do this.
    Unsupported(String),
    /// The adapter itself is in trouble.
    Error(String),
    #[serde(untagged)]
    Seen(Observation),
}

impl Reply {
    /// The error says what is wrong with the line.
    pub(super) fn read(line: &[u8]) -> Result<Self, String> {
        let mut keys = object(line)?;
        let reason =
            |key| keys.get(key).map(|why| why.as_str().map_or_else(|| why.to_string(), str::to_owned));
        if let Some(refusal) =
            reason("error").map(Self::Error).or_else(|| reason("unsupported").map(Self::Unsupported))
        {
            return Ok(refusal);
        }
        let outputs = keys.get_mut("outputs").ok_or("it has neither `outputs` nor `unsupported`")?;
        for output in outputs.as_array_mut().into_iter().flatten() {
            output
                .as_object_mut()
                .ok_or("an output is an object with `signal` and `args`")?
                .retain(|_, it| !it.is_null());
        }
        serde_path_to_error::deserialize(Value::Object(keys))
            .map(Self::Seen)
            .map_err(|error| error.to_string())
    }
}

/// Many libraries write an absent field as `null`, and some begin a stream with a byte-order mark.
fn object(line: &[u8]) -> Result<Map<String, Value>, String> {
    match serde_json::from_slice(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line)).map(json::composed)
    {
        Ok(Value::Object(keys)) => Ok(keys.into_iter().filter(|(_, value)| !value.is_null()).collect()),
        Ok(_) => Err("it is not a JSON object".to_owned()),
        Err(_) if str::from_utf8(line).is_err() => Err("it is not UTF-8".to_owned()),
        Err(_) => Err("it is not JSON".to_owned()),
    }
}

pub(super) fn line(message: &impl Serialize) -> Vec<u8> {
    // Only a map with keys that are not strings can fail.
    let mut line = serde_json::to_vec(message).unwrap_or_default();
    line.push(b'\n');
    line
}
