//! Reads measures from YAML.

use indexmap::IndexMap;

use super::{Terms, Vocabulary};
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, Number, Problem, Type};
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::yaml::{Node, Value};
use crate::net::measure::{Measure, Quantity, Reward};
use crate::net::{Net, TransitionId};

const WHAT: [&str; 5] = ["probability", "always", "reward", "impulses", "time_to"];
const WHEN: [&str; 7] = ["at", "within", "ever", "accumulate", "average", "long_run", "until"];
const BASES: [&str; 2] = ["value", "complement"];
const BESIDE: [&str; 2] = ["while", "given"];

/// Every measure is listed, so that one with a mistake is not also reported as unknown.
pub(in crate::formats) fn read(
    reader: &mut Reader,
    node: Option<&Node>,
    net: &Net,
    vocabulary: &Vocabulary,
) -> IndexMap<String, Result<Measure, Diagnostic>> {
    let mut measures = IndexMap::new();
    for (name, node) in reader.entries(node) {
        let measure = reader.record(node, |reader, record| {
            Measures { reader, terms: Terms::new(net, vocabulary) }.measure(&name, record)
        });
        let unread = || name.error(Problem::new(format!("measure `{}` has a mistake", name.text)));
        measures.insert(name.text.clone(), measure.ok_or_else(unread));
    }
    measures
}

struct Measures<'a, 'd> {
    reader: &'a mut Reader<'d>,
    terms: Terms<'a>,
}

impl Measures<'_, '_> {
    fn measure(&mut self, name: &Located, record: &mut Record) -> Option<Measure> {
        let keys = WHAT.into_iter().chain(WHEN).chain(BESIDE);
        let mut given: IndexMap<&str, &Node> = keys.filter_map(|key| Some((key, record.get(key)?))).collect();
        given.retain(|key, node| {
            !["ever", "long_run"].contains(key) || self.reader.flag(Some(node)) == Some(true)
        });
        let fraction = Problem::new("it does not lie between 0 and 1").hint("write 5% as 0.05");
        let precision = self.positive(record.get("precision"), 1.0, fraction);
        let scale =
            self.positive(record.get("scale"), f64::INFINITY, Problem::new("a scale is a positive constant"));
        let relative_to = self.reader.text(record.get("relative_to"));
        if let Some(text) = relative_to.as_ref().filter(|it| !BASES.contains(&it.text.as_str())) {
            self.reader.0.push(text.error(Problem::unknown(
                "base for a precision called",
                &text.text,
                BASES,
            )));
        }
        let importance = self.reader.text(record.get("importance")).and_then(|text| {
            text.compile(self.reader.0, |ast| {
                self.terms.with(ast, |compiler, ast| compiler.value(ast, Type::Int))
            })
        });
        let requirement = self
            .reader
            .text(record.get("require"))
            .and_then(|it| it.check(self.terms.threshold(&it.text), self.reader.0));
        let keys: Vec<&str> = given.keys().copied().collect();
        let quantity = match keys[..] {
            ["time_to"] => Quantity::Until {
                reward: Reward::rate(Expr::real(1.0)),
                target: self.condition(given["time_to"])?,
            },
            [what @ "always"]
            | [what @ ("probability" | "always"), "within" | "ever"]
            | [what @ "probability", "within" | "ever", "while"] => {
                let hold = given.get("while").map_or(Some(Expr::TRUE), |node| self.condition(node));
                let window = given.get("within").map(|node| self.window(node));
                let (from, to) =
                    window.map_or(Some((0.0, None)), |it| it.map(|(from, to)| (from, Some(to))))?;
                let target = self.condition(given[what])?;
                Quantity::Reach {
                    target: if what == "always" { target.negated() } else { target },
                    hold: hold?,
                    from,
                    to,
                }
            }
            ["probability", "within" | "ever", "given"] => {
                let to = given.get("within").map_or(Some(None), |node| self.time(node).map(Some));
                let event = self.condition(given["probability"]);
                Quantity::Conditional { given: self.condition(given["given"])?, event: event?, to: to? }
            }
            ["probability", when @ ("at" | "average" | "long_run")] => {
                let reward = Reward::indicator(self.condition(given["probability"])?);
                self.earned(reward, when, given[when])?
            }
            ["reward" | "impulses", when] | ["reward", "impulses", when]
                if WHEN.contains(&when) && !["within", "ever"].contains(&when) =>
            {
                let impulses = self.impulses(given.get("impulses").copied(), when == "at");
                let reward = match self.reader.text(given.get("reward").copied()) {
                    Some(text) => text.compile(self.reader.0, |ast| self.terms.reward(ast))?,
                    None => Reward::rate(Expr::real(0.0)),
                };
                self.earned(reward.with_impulses(impulses), when, given[when])?
            }
            _ => {
                let hint = match keys.first() {
                    Some(&"probability") => {
                        "give `probability` one of `at`, `average`, `long_run`, `within` and `ever`; the last two \
                         allow `while` or `given`"
                    }
                    Some(&"reward" | &"impulses") => {
                        "give a reward one of `at`, `accumulate`, `average`, `long_run` and `until`"
                    }
                    Some(&"always") => "give `always` a `within`, or nothing for all time",
                    _ => {
                        "a measure has `probability` or `always`, or `reward` and `impulses`, or `time_to` alone"
                    }
                };
                let problem = Problem::new(format!("the keys of `{}` do not make a measure", name.text));
                self.reader.0.push(name.error(problem.hint(hint)));
                return None;
            }
        };
        if let Some(text) = relative_to.as_ref().filter(|it| it.text == "complement" && !quantity.is_share())
        {
            self.reader
                .0
                .push(text.error(Problem::new("only a probability or a share of time has a complement")));
        }
        Some(Measure {
            complement: given.contains_key("always"),
            scale: scale.unwrap_or(1.0),
            precision,
            of_complement: relative_to.is_some_and(|it| it.text == "complement"),
            importance,
            requirement,
            ..self.terms.measure(quantity)
        })
    }

    /// A constant above 0 and below `limit`.
    fn positive(&mut self, node: Option<&Node>, limit: f64, otherwise: Problem) -> Option<f64> {
        self.reader.text(node)?.compile(self.reader.0, |ast| {
            Some(self.terms.constant(ast)?).filter(|value| 0.0 < *value && *value < limit).ok_or(otherwise)
        })
    }

    fn earned(&mut self, reward: Reward, when: &str, node: &Node) -> Option<Quantity> {
        Some(match when {
            "at" => Quantity::Instant { reward, at: self.time(node)? },
            "long_run" => Quantity::LongRun(reward),
            "until" => Quantity::Until { reward, target: self.condition(node)? },
            _ => {
                let ((from, to), averaged) = (self.window(node)?, when == "average");
                if averaged && from == to {
                    let error = Diagnostic::error("the interval to average over has no length");
                    self.reader.0.push(error.at(&node.location).hint("use `at` for an instant"));
                }
                Quantity::Interval { reward, from, to, averaged }
            }
        })
    }

    fn condition(&mut self, node: &Node) -> Option<Expr> {
        self.reader.text(Some(node))?.compile(self.reader.0, |ast| self.terms.condition(ast))
    }

    fn time(&mut self, node: &Node) -> Option<f64> {
        self.reader.text(Some(node))?.compile(self.reader.0, |ast| self.terms.time(ast))
    }

    /// `[from, to]`, or just `to`.
    fn window(&mut self, node: &Node) -> Option<(f64, f64)> {
        let window = match &node.value {
            Value::List(ends) if ends.len() == 2 => (self.time(&ends[0])?, self.time(&ends[1])?),
            Value::List(_) => (1.0, 0.0),
            _ => (0.0, self.time(node)?),
        };
        if window.0 > window.1 {
            let error = Diagnostic::error("an interval is its end, or a list of its start and a later end");
            self.reader.0.push(error.at(&node.location).hint("write `8 h`, or `[1 h, 8 h]`"));
        }
        Some(window)
    }

    fn impulses(&mut self, node: Option<&Node>, constant: bool) -> Vec<(TransitionId, Expr)> {
        let mut impulses: IndexMap<TransitionId, Vec<Expr>> = IndexMap::new();
        for (name, node) in self.reader.entries(node) {
            let value = self.reader.text(Some(node)).and_then(|text| {
                text.compile(self.reader.0, |ast| match self.terms.reward(ast)?.rate {
                    value if constant && value.constant().is_none() => {
                        Err(Problem::new("an impulse at an instant must be a constant"))
                    }
                    value => Ok(value),
                })
            });
            let activities = self.terms.firings(&name.text).unwrap_or_else(|problem| {
                self.reader.0.push(name.error(problem));
                Vec::new()
            });
            activities.into_iter().for_each(|id| impulses.entry(id).or_default().extend(value.clone()));
        }
        impulses.into_iter().map(|(id, values)| (id, Expr::sum(Number::Real, &values))).collect()
    }
}
