//! The `faults` section of a spec or a net: what may go wrong, and what a transaction is.

mod channels;
mod period;
mod switches;

use indexmap::IndexMap;

pub(crate) use self::period::{Operation, Source};
use super::fields::{Located, Reader, Record};
use super::spec;
use super::study::Names;
use super::yaml::{Node, Value};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Ast, Compiler, Expr, Problem, Type, Typed, real, real_bits};
use crate::net::hypothesis::{Hypothesis, Interval, Position, Switch};
use crate::net::{Invariant, Net, NetScope, ticks};

/// What the section asks of the analysis.
#[derive(Debug, Clone, Default)]
pub(crate) struct Questions {
    pub depth: Option<u16>,
    /// As an unreliability.
    pub target: Option<f64>,
    pub period: Option<Operation>,
}

/// What the parts of the section refer to.
struct Context<'a> {
    net: &'a Net,
    /// The model's constants.
    names: &'a Names,
    probabilities: IndexMap<String, f64>,
}

/// The names that the section declares under `probabilities`.
pub(crate) fn symbols(section: &Node) -> Vec<String> {
    let declared = Reader(&mut Diagnostics::default()).record(section, Reader::probabilities);
    declared.into_iter().map(|(name, _)| name.text).collect()
}

/// The values of the `parameters` of the file whose tree is `root`. Its reader reports their mistakes.
pub(crate) fn parameters(root: &Node, settings: &[(Located, Located)], net: &Net) -> Names {
    let mut ignored = Diagnostics::default();
    let mut declared = Reader(&mut ignored).record(root, Reader::parameters);
    for (name, value) in &mut declared {
        *value = settings.iter().rfind(|it| it.0.text == name.text).map_or(&*value, |it| &it.1).clone();
    }
    spec::evaluate(&declared, &net.enumerations, &mut ignored)
}

/// `settings` replace the values of probabilities. The result means nothing if there are errors.
pub(crate) fn read(
    section: &Node,
    net: &Net,
    names: &Names,
    settings: &[(Located, Located)],
    diagnostics: &mut Diagnostics,
) -> (Hypothesis, Questions) {
    Reader(diagnostics).record(section, |reader, record| {
        let mut context = Context { net, names, probabilities: IndexMap::new() };
        for (name, text) in reader.probabilities(record) {
            let set = settings.iter().rfind(|it| it.0.text == name.text);
            context.declare(&name, set.map_or(&text, |it| &it.1), reader);
        }
        let channels = context.channels(record.get("channels"), reader);
        let switches = context.switches(record.get("switches"), reader);
        let all = || switches.iter().map(|it| &it.switch).chain(channels.iter().map(|it| &it.switch));
        context.check(&all().collect::<Vec<_>>(), reader);
        let scope = NetScope::new(net, names);
        let (done, safe_state) = (reader.required(record, "done"), reader.required(record, "safe_state"));
        let (until, safety) = (reader.text(record.get("until")), reader.entries(record.get("safety")));
        let intervals = context.intervals(record.get("intervals"), reader);
        let condition = |text: Option<Located>, reader: &mut Reader| text?.at_rest(net, &scope, reader.0);
        let invariant = |(id, node): (Located, &Node)| Invariant {
            holds: condition(reader.text(Some(node)), reader),
            id: id.text,
            location: id.location,
        };
        let safety = safety.into_iter().map(invariant).collect();
        let [done, safe_state, until] =
            [done, safe_state, until].map(|it| condition(it, reader).unwrap_or(Expr::FALSE));
        let questions = Questions {
            depth: reader.parsed(record.get("depth"), "a whole number up to 65535"),
            target: reader.target(record),
            period: record.get("period").map(|node| context.period(node, reader)),
        };
        let (location, probabilities) = (section.location.clone(), context.probabilities);
        (
            Hypothesis {
                location,
                probabilities,
                channels,
                switches,
                intervals,
                done,
                safe_state,
                until,
                safety,
            },
            questions,
        )
    })
}

impl Reader<'_> {
    fn probabilities(&mut self, record: &mut Record) -> Vec<(Located, Located)> {
        let entries = self.entries(record.get("probabilities"));
        entries.into_iter().filter_map(|(name, value)| Some((name, self.text(Some(value))?))).collect()
    }

    fn target(&mut self, record: &mut Record) -> Option<f64> {
        let text = self.text(record.get("target"))?;
        text.check(complement(&text.text).map_err(Problem::new), self.0)
    }
}

impl Context<'_> {
    /// The value of a constant, which may use parameters and probabilities.
    fn number(
        &self,
        text: &Located,
        reader: &mut Reader,
        check: impl FnOnce(f64) -> Result<f64, Problem>,
    ) -> Option<f64> {
        let mut values = self.names.clone();
        let typed =
            |(name, value): (&String, &f64)| (name.clone(), Typed::constant(Type::Real, real_bits(*value)));
        values.extend(self.probabilities.iter().map(typed));
        let scope = spec::Constants { values: &values, enumerations: &self.net.enumerations };
        text.compile(reader.0, |ast| {
            let value =
                Compiler(&scope).quantity(ast)?.constant().ok_or_else(|| Problem::new("it has no value"))?;
            check(real(value))
        })
    }

    fn declare(&mut self, name: &Located, text: &Located, reader: &mut Reader) -> usize {
        let is_word = name.text.starts_with(|c: char| !c.is_numeric())
            && name.text.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_word {
            let problem = Problem::new(format!("`{}` cannot stand in a formula", name.text));
            reader.0.push(name.error(problem.hint("name a probability with letters, digits and `_`")));
        } else if self.names.contains_key(&name.text) || self.probabilities.contains_key(&name.text) {
            let problem = Problem::new(format!("the name `{}` is used twice", name.text));
            reader.0.push(name.error(problem.hint("declare a probability once, and not under `parameters`")));
        }
        let value = self.number(text, reader, |value| {
            let problem = || Problem::new(format!("the probability `{}` must lie from 0 to 1", name.text));
            (0.0..=1.0).contains(&value).then_some(value).ok_or_else(problem)
        });
        self.probabilities.insert_full(name.text.clone(), value.unwrap_or(0.0)).0
    }

    /// A fault position: its probability alone, or a mapping of which `more` reads further keys.
    fn position<T>(
        &mut self,
        (switch, name): (&Located, &str),
        node: &Node,
        reader: &mut Reader,
        more: impl FnOnce(&Self, &mut Reader, &mut Record) -> T,
    ) -> (Position, T) {
        let long = Node {
            location: node.location.clone(),
            value: Value::Map(vec![("probability".to_owned(), node.clone())]),
        };
        reader.record(if matches!(node.value, Value::Map(_)) { node } else { &long }, |reader, record| {
            let symbol = reader.required(record, "probability").and_then(|text| {
                if text.text.parse::<f64>().is_ok() {
                    let symbol =
                        format!("p_{}_{name}", switch.text).replace(|c: char| !c.is_alphanumeric(), "_");
                    return Some(self.declare(&Located { text: symbol, ..text.clone() }, &text, reader));
                }
                let known = self.probabilities.keys().map(String::as_str);
                let unknown = || {
                    let problem = Problem::unknown("probability", &text.text, known);
                    let hint = problem.hint.clone().unwrap_or("declare it under `probabilities`".to_owned());
                    reader.0.push(text.error(problem.hint(hint)));
                    None
                };
                self.probabilities.get_index_of(&text.text).or_else(unknown)
            });
            let at_most = record.get("at_most").and_then(|node| self.count(node, u16::MAX.into(), reader));
            let (symbol, at_most) = (symbol.unwrap_or(usize::MAX), at_most.map(|most| most as u16));
            (Position { name: name.to_owned(), symbol, at_most }, more(self, reader, record))
        })
    }

    fn count(&self, node: &Node, most: u32, reader: &mut Reader) -> Option<u32> {
        let check = |value: f64| {
            let fits = value.fract() == 0.0 && (0.0..=f64::from(most)).contains(&value);
            fits.then_some(value)
                .ok_or_else(|| Problem::new(format!("expected a whole number from 0 to {most}")))
        };
        self.number(&reader.text(Some(node))?, reader, check).map(|value| value as u32)
    }

    /// In ticks.
    fn duration(&self, text: &Located, reader: &mut Reader) -> Option<i64> {
        text.compile(reader.0, |ast| match ast {
            Ast::Int(1..) | Ast::Real(_) => {
                Err(Problem::new("the time has no unit").hint("write `5 s` or `500 ms`"))
            }
            _ => Ok(()),
        })?;
        let problem = || Problem::new("a time is a whole number of milliseconds, and not negative");
        ticks(self.number(text, reader, |seconds| ticks(seconds).map(|_| seconds).ok_or_else(problem))?)
    }

    /// A duration, or a list of the least and the most.
    fn interval(&self, node: Option<&Node>, reader: &mut Reader) -> Option<Interval> {
        let ends: Vec<_> = reader.texts(Some(node?)).iter().map(|text| self.duration(text, reader)).collect();
        match ends.into_iter().collect::<Option<Vec<_>>>()?[..] {
            [only] => Some(Interval { least: only, most: only }),
            [least, most] if least <= most => Some(Interval { least, most }),
            _ => {
                let error = Diagnostic::error("an interval is its least time, and then its most");
                reader.0.push(error.at(&node?.location).hint("write `[20 ms, 50 ms]`"));
                None
            }
        }
    }

    fn check(&self, switches: &[&Switch], reader: &mut Reader) {
        let values: Vec<f64> = self.probabilities.values().copied().collect();
        for (at, switch) in switches.iter().enumerate() {
            if switches[..at].iter().any(|other| other.name == switch.name) {
                let error =
                    Diagnostic::error(format!("a switch and a channel are both called `{}`", switch.name));
                reader.0.push(error.at(&switch.location).hint("rename one"));
            }
            reader.0.extend(switch.excess(&values));
        }
    }
}

/// 1 minus a reliability that is written as `0.999999` or as `1 - 1e-6`. A float near 1 would lose its digits.
pub(crate) fn complement(text: &str) -> Result<f64, String> {
    let text = text.replace(' ', "");
    let decimals =
        text.strip_prefix("0.").filter(|it| !it.is_empty() && it.bytes().all(|c| c.is_ascii_digit()));
    let value = match (text.strip_prefix("1-"), decimals) {
        (Some(rest), _) => rest.parse().ok(),
        (_, Some(decimals)) => decimals.parse::<num_bigint::BigInt>().ok().and_then(|number| {
            let whole = num_bigint::BigInt::from(10).pow(decimals.len() as u32);
            format!("{}e-{}", whole - number, decimals.len()).parse().ok()
        }),
        _ => None,
    };
    (value.filter(|value| 0.0 < *value && *value < 1.0))
        .ok_or_else(|| "expected a reliability between 0 and 1, such as 0.999999 or 1-1e-15".to_owned())
}
