//! A distribution as it is typed: `uniform(2 s, 3 s)`, or in the short form of StoCharts, `EXP[50 s]`.

use super::{BY_RATE, DISCRETE, Distribution, FORMS, Form};
use crate::diagnostic::nearest;
use crate::expr::{
    Argument, Ast, Compiler, Dialect, Expr, Number, Operator, Problem, Statement, parse_statements, real,
};
use crate::net::{Cause, Delay};

#[derive(Debug, Clone)]
pub(crate) struct Call {
    name: String,
    pub arguments: Vec<Argument>,
}

fn forms() -> impl Iterator<Item = &'static Form> {
    FORMS.iter().chain([&BY_RATE, &DISCRETE])
}

impl Call {
    /// None unless `text` has the form of a call, and of none of the language's own functions.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let short = text.trim().strip_suffix(']').and_then(|text| text.split_once('['));
        let text = short.map_or_else(|| text.to_owned(), |(name, list)| format!("{name}({list})"));
        // A call with named arguments is how a signal is sent.
        let Statement::Send { signal, mut arguments, bare: Some(_), .. } =
            parse_statements(&text, Dialect::Diagram)
                .ok()
                .filter(|all| all.len() == 1 && text.contains('('))?
                .remove(0)
        else {
            return None;
        };
        let name = match signal.to_lowercase().as_str() {
            "min" | "max" | "abs" => return None,
            "exp" => "exponential".to_owned(),
            "unif" => "uniform".to_owned(),
            "det" => "deterministic".to_owned(),
            other => other.to_owned(),
        };
        // A bare number could be a rate as well as a mean.
        if let [only @ Argument { name: None, .. }] = &mut arguments[..]
            && name == "exponential"
            && (short.is_some() || matches!(only.value, Ast::Duration(_)))
        {
            only.name = Some("mean".to_owned());
        }
        Some(Self { name, arguments })
    }

    /// Whether it names a distribution, or has named arguments and all but does.
    pub(crate) fn is_distribution(&self) -> bool {
        let is_named = self.arguments.iter().any(|argument| argument.name.is_some());
        spellings(&self.name).is_some()
            || (is_named && nearest(&self.name, forms().map(|form| form.name)).is_some())
    }

    /// Its length, if it is deterministic.
    pub(crate) fn fixed(&self) -> Option<&Ast> {
        self.arguments
            .first()
            .filter(|_| self.name == "deterministic" && self.arguments.len() == 1)
            .map(|it| &it.value)
    }

    /// Reads each bare number that is a time or a rate in this unit, of so many seconds. Returns whether there is one.
    pub(crate) fn apply_unit(&mut self, seconds: f64) -> bool {
        let mut found = false;
        for Argument { name, value } in &mut self.arguments {
            let number = match *value {
                Ast::Int(number) if number != 0 => number as f64,
                Ast::Real(number) if number != 0.0 => number,
                _ => continue,
            };
            *value = Ast::Real(match name.as_deref() {
                Some("shape" | "stages" | "p" | "weight" | "sigma") => continue,
                Some("rate") => number / seconds,
                Some("variance") => number * seconds * seconds,
                Some("mu") => number + seconds.ln(),
                _ => number * seconds,
            });
            found = true;
        }
        found
    }

    pub(crate) fn delay(&self, compiler: Compiler) -> Result<Delay, Problem> {
        let (name, arguments) = (self.name.as_str(), &self.arguments);
        let names: Vec<Option<&str>> = arguments.iter().map(|argument| argument.name.as_deref()).collect();
        let values = arguments.iter().map(|argument| compiler.quantity(&argument.value));
        let mut values = values.collect::<Result<Vec<Expr>, _>>()?;
        let distribution = match (name, &names[..]) {
            ("deterministic", [None | Some("value")]) => return Ok(Delay::Fixed(values.remove(0))),
            ("exponential", [Some("mean")]) => {
                if values[0].constant().is_some_and(|mean| real(mean) <= 0.0) {
                    return Err(Problem::new("an exponential delay needs a positive mean"));
                }
                let rate = Expr::binary(Operator::Divide, Number::Real, Expr::real(1.0), values.remove(0));
                Distribution::exponential(rate)
            }
            ("discrete", [_, ..]) if names.chunks(2).all(|pair| pair == [Some("value"), Some("weight")]) => {
                Distribution { form: &DISCRETE, parameters: values }
            }
            _ => {
                let fitting =
                    forms().filter(|form| form.name == name && form.parameters.len() == names.len());
                let bound = fitting.into_iter().find_map(|form| {
                    let value = |(at, wanted): (usize, &&str)| {
                        let unnamed = (form.positional && names[at].is_none()).then_some(at);
                        Some(values[names.iter().position(|it| *it == Some(wanted)).or(unnamed)?].clone())
                    };
                    let parameters = form.parameters.iter().enumerate().map(value).collect::<Option<_>>()?;
                    Some(Distribution { form, parameters })
                });
                bound.ok_or_else(|| match spellings(name) {
                    Some(spellings) => Problem::new(format!("these are not the parameters of `{name}`"))
                        .hint(format!("write {spellings}")),
                    None => {
                        let mut known: Vec<&str> =
                            forms().map(|form| form.name).chain(["deterministic"]).collect();
                        known.dedup();
                        Problem::unknown("distribution", name, known)
                    }
                })?
            }
        };
        match distribution.constant_law() {
            Some(Err(Cause::Parameter(message))) => Err(Problem::new(message)),
            _ => Ok(Delay::Random(distribution)),
        }
    }
}

fn spellings(name: &str) -> Option<String> {
    let forms: Vec<&[&str]> = match name {
        "deterministic" => vec![&["value"]],
        "exponential" => vec![&["rate"], &["mean"]],
        "discrete" => vec![&["value", "weight", "value", "weight"]],
        _ => FORMS.iter().filter(|form| form.name == name).map(|form| form.parameters).collect(),
    };
    let spelling = |parameters: &&[&str]| format!("`{name}({} = ...)`", parameters.join(" = ..., "));
    forms.iter().map(spelling).reduce(|one, other| format!("{one} or {other}"))
}
