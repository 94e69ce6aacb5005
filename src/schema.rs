//! The JSON Schemas of the files that users write. They serve editors and other tools; no reader here uses them.

use serde_json::{Map, Value};

/// Specs, nets and SANs share most of their parts, so one document holds all three.
pub(crate) static SPEC: &str = include_str!("../schema/spec.schema.json");
pub(crate) static SUITE: &str = include_str!("../schema/suite.schema.json");

const DEFINITIONS: &str = "$defs";

/// A definition of [`SPEC`] as a schema of its own, with the definitions that it needs.
pub(crate) fn part(name: &str) -> Value {
    let whole: Value = serde_json::from_str(SPEC).unwrap_or_default();
    let (all, mut needed) = (&whole[DEFINITIONS], Map::new());
    gather(&all[name], all, &mut needed);
    let mut part = Map::from_iter([("$schema".to_owned(), whole["$schema"].clone())]);
    part.extend(all[name].as_object().cloned().unwrap_or_default());
    part.insert(DEFINITIONS.to_owned(), needed.into());
    part.into()
}

/// Adds to `needed` those of `all` that `schema` refers to, directly or not.
fn gather(schema: &Value, all: &Value, needed: &mut Map<String, Value>) {
    match schema {
        Value::Object(keys) => keys.values().for_each(|inner| gather(inner, all, needed)),
        Value::Array(items) => items.iter().for_each(|inner| gather(inner, all, needed)),
        Value::String(text) => {
            if let Some(name) = text.strip_prefix("#/$defs/")
                && needed.insert(name.to_owned(), all[name].clone()).is_none()
            {
                gather(&all[name], all, needed);
            }
        }
        _ => {}
    }
}
