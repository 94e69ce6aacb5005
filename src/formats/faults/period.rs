//! An operating period, and its types of transaction.

use super::Context;
use crate::expr::Problem;
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::yaml::Node;
use crate::net::hypothesis::Period;

#[derive(Debug, Clone)]
pub(crate) struct Operation {
    pub period: Period,
    /// One for each type of the period.
    pub transactions: Vec<(Located, Source)>,
    /// As an unreliability.
    pub target: Option<f64>,
}

/// Where the reliability of a type comes from.
#[derive(Debug, Clone)]
pub(crate) enum Source {
    Unreliability(f64),
    /// Another file or this one, with these settings.
    Model(Option<Located>, Vec<(String, String)>),
}

impl Context<'_> {
    pub(super) fn period(&self, node: &Node, reader: &mut Reader) -> Operation {
        reader.record(node, |reader, record| {
            let length = self.length("length", reader, record);
            let slack = reader.text(record.get("slack")).and_then(|text| self.duration(&text, reader));
            let (mut types, mut transactions) = (Vec::new(), Vec::new());
            for (name, node) in reader.entries(record.get("transactions")) {
                reader.record(node, |reader, record| {
                    let duration = self.length("duration", reader, record);
                    let most = record.get("at_most").and_then(|node| self.count(node, u32::MAX, reader));
                    types.push((duration, most.map_or(i64::MAX, i64::from)));
                    let source = self.source(reader, record);
                    transactions.push((name, source));
                });
            }
            if types.is_empty() {
                let problem = Problem::new("the period has no `transactions`");
                reader.0.push(
                    problem
                        .hint("write `transactions: {data: {duration: 5 s}}`")
                        .in_("`period`")
                        .at(&node.location),
                );
            }
            // The greatest slack that the method allows gives the lowest bound.
            let slack = slack.or(types.iter().map(|(duration, _)| *duration).max()).unwrap_or(0);
            Operation { period: Period { length, slack, types }, transactions, target: reader.target(record) }
        })
    }

    /// A positive duration that must be there.
    fn length(&self, key: &'static str, reader: &mut Reader, record: &mut Record) -> i64 {
        let length = reader.required(record, key).and_then(|text| {
            let length = Some(self.duration(&text, reader)?).filter(|ticks| *ticks > 0);
            text.check(length.ok_or_else(|| Problem::new(format!("the {key} must be more than 0"))), reader.0)
        });
        length.unwrap_or(1)
    }

    fn source(&self, reader: &mut Reader, record: &mut Record) -> Source {
        let (model, set) = (reader.text(record.get("model")), reader.entries(record.get("set")));
        let set: Vec<_> =
            set.into_iter().filter_map(|(name, it)| Some((name.text, reader.text(Some(it))?.text))).collect();
        let Some(text) = reader.text(record.get("unreliability")) else { return Source::Model(model, set) };
        let value = self.number(&text, reader, |value| match value {
            _ if model.is_some() || !set.is_empty() => {
                Err(Problem::new("it takes the place of `model` and `set`"))
            }
            0.0..=1.0 => Ok(value),
            _ => Err(Problem::new("an unreliability lies from 0 to 1")),
        });
        Source::Unreliability(value.unwrap_or(1.0))
    }
}
