//! Random delays: how they are written, and the law that their parameters give in a marking.

use std::sync::Arc;

use super::{Cause, Delay};
use crate::expr::{
    Argument, Compiler, Dialect, Expr, Number, Operator, Printer, Problem, Scope, Statement, Values,
    parse_expression, parse_statements, real,
};

/// One way to state a distribution.
#[derive(Debug)]
struct Form {
    name: &'static str,
    parameters: &'static [&'static str],
    /// The order is common knowledge, so the names may be left out.
    positional: bool,
    /// What the values must meet, for the error that says so.
    needs: &'static str,
    law: fn(&[f64]) -> Option<Law>,
}

/// The most parameters of a form, other than `discrete`.
const MOST_PARAMETERS: usize = 3;

static BY_RATE: Form = Form {
    name: "exponential",
    parameters: &["rate"],
    positional: false,
    needs: "a rate that is not negative",
    law: |it| (it[0] >= 0.0).then_some(Law::Exponential { rate: it[0] }),
};

/// Its parameters repeat, once for each value.
static DISCRETE: Form = Form {
    name: "discrete",
    parameters: &["value", "weight"],
    positional: false,
    needs: "values and weights that are not negative, and weights that do not sum to zero",
    law: |it| {
        let outcomes: Arc<[(f64, f64)]> = it.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        let total: f64 = outcomes.iter().map(|(_, weight)| weight).sum();
        (it.iter().all(|it| *it >= 0.0) && total > 0.0 && total.is_finite())
            .then_some(Law::Discrete(outcomes))
    },
};

static FORMS: [Form; 11] = [
    Form {
        name: "uniform",
        parameters: &["lower", "upper"],
        positional: true,
        needs: "0 <= lower <= upper",
        law: |it| (0.0 <= it[0] && it[0] <= it[1]).then_some(Law::Uniform { lower: it[0], upper: it[1] }),
    },
    Form {
        name: "normal",
        parameters: &["mean", "deviation"],
        positional: false,
        needs: "a mean and a deviation that are not negative",
        law: |it| normal(it[0], it[1]),
    },
    Form {
        name: "normal",
        parameters: &["mean", "variance"],
        positional: false,
        needs: "a mean and a variance that are not negative",
        law: |it| normal(it[0], it[1].sqrt()),
    },
    Form {
        name: "lognormal",
        parameters: &["mu", "sigma"],
        positional: false,
        needs: "a sigma that is not negative",
        law: |it| (it[1] >= 0.0).then_some(Law::Lognormal { mu: it[0], sigma: it[1] }),
    },
    Form {
        name: "lognormal",
        parameters: &["mean", "deviation"],
        positional: false,
        needs: "a positive mean, and a deviation that is not negative",
        law: |it| {
            let variance = (it[1] / it[0]).powi(2).ln_1p();
            (it[0] > 0.0 && it[1] >= 0.0 && variance.is_finite())
                .then(|| Law::Lognormal { mu: it[0].ln() - variance / 2.0, sigma: variance.sqrt() })
        },
    },
    Form {
        name: "weibull",
        parameters: &["shape", "scale"],
        positional: false,
        needs: "a positive shape and scale",
        law: |it| (it[0] > 0.0 && it[1] > 0.0).then_some(Law::Weibull { shape: it[0], scale: it[1] }),
    },
    Form {
        name: "gamma",
        parameters: &["shape", "scale"],
        positional: false,
        needs: "a positive shape and scale",
        law: |it| (it[0] > 0.0 && it[1] > 0.0).then_some(Law::Gamma { shape: it[0], scale: it[1] }),
    },
    Form {
        name: "erlang",
        parameters: &["stages", "mean"],
        positional: false,
        needs: "a whole number of stages from 1, and a positive mean",
        law: |it| erlang(it[0], it[1] / it[0]),
    },
    Form {
        name: "erlang",
        parameters: &["stages", "rate"],
        positional: false,
        needs: "a whole number of stages from 1, and a positive rate",
        law: |it| erlang(it[0], 1.0 / it[1]),
    },
    Form {
        name: "triangular",
        parameters: &["lower", "mode", "upper"],
        positional: false,
        needs: "0 <= lower <= mode <= upper",
        law: |it| {
            (0.0 <= it[0] && it.is_sorted()).then_some(Law::Triangular {
                lower: it[0],
                mode: it[1],
                upper: it[2],
            })
        },
    },
    Form {
        name: "geometric",
        parameters: &["p", "step"],
        positional: false,
        needs: "0 < p <= 1, and a positive step",
        law: |it| {
            (0.0 < it[0] && it[0] <= 1.0 && it[1] > 0.0).then_some(Law::Geometric { p: it[0], step: it[1] })
        },
    },
];

fn normal(mean: f64, deviation: f64) -> Option<Law> {
    (mean >= 0.0 && deviation >= 0.0).then_some(Law::Normal { mean, deviation })
}

fn erlang(stages: f64, scale: f64) -> Option<Law> {
    (stages >= 1.0 && stages.fract() == 0.0 && scale > 0.0 && scale.is_finite())
        .then_some(Law::Gamma { shape: stages, scale })
}

/// A distribution with valid numbers for parameters. Times are in seconds.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Law {
    /// At rate 0 it never ends.
    Exponential {
        rate: f64,
    },
    Uniform {
        lower: f64,
        upper: f64,
    },
    /// Truncated: a negative draw is drawn again.
    Normal {
        mean: f64,
        deviation: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Triangular {
        lower: f64,
        mode: f64,
        upper: f64,
    },
    /// The number of trials up to and with the first success, times the step.
    Geometric {
        p: f64,
        step: f64,
    },
    /// Values, with their weights.
    Discrete(Arc<[(f64, f64)]>),
}

/// A distribution whose parameters may depend on the marking.
#[derive(Debug, Clone)]
pub(crate) struct Distribution {
    form: &'static Form,
    /// Reals, in the order of the form.
    parameters: Vec<Expr>,
}

impl Distribution {
    /// `rate` is a real, per second.
    pub(crate) fn exponential(rate: Expr) -> Self {
        Self { form: &BY_RATE, parameters: vec![rate] }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.form.name
    }

    pub(crate) fn parameters(&self) -> &[Expr] {
        &self.parameters
    }

    /// Its rate, if it is exponential.
    pub(crate) fn rate(&self) -> Option<&Expr> {
        self.parameters.first().filter(|_| self.form.name == BY_RATE.name)
    }

    /// Its law, if no parameter depends on the marking.
    pub(crate) fn constant_law(&self) -> Option<Result<Law, Cause>> {
        let values: Vec<f64> =
            self.parameters.iter().map(|it| it.constant().map(real)).collect::<Option<_>>()?;
        Some(self.checked(&values))
    }

    /// Its law in a marking.
    pub(crate) fn law(&self, marking: &impl Values) -> Result<Law, Cause> {
        if self.parameters.len() > MOST_PARAMETERS {
            let values = self.parameters.iter().map(|it| it.evaluate(marking).map(real));
            return self.checked(&values.collect::<Result<Vec<_>, _>>()?);
        }
        let mut values = [0.0; MOST_PARAMETERS];
        for (value, parameter) in values.iter_mut().zip(&self.parameters) {
            *value = real(parameter.evaluate(marking)?);
        }
        self.checked(&values[..self.parameters.len()])
    }

    fn checked(&self, values: &[f64]) -> Result<Law, Cause> {
        (self.form.law)(values).ok_or_else(|| {
            let found = self.call(values.iter().map(f64::to_string));
            Cause::Parameter(format!("the delay is {found}, but it needs {}", self.form.needs))
        })
    }

    fn call(&self, arguments: impl Iterator<Item = String>) -> String {
        let named = self.form.parameters.iter().cycle().zip(arguments);
        let named: Vec<String> = named.map(|(name, value)| format!("{name} = {value}")).collect();
        format!("{}({})", self.form.name, named.join(", "))
    }
}

impl Delay {
    /// Reads a number of seconds, or a distribution such as `uniform(2 s, 3 s)`.
    pub(crate) fn parse(text: &str, scope: &dyn Scope) -> Result<Self, Problem> {
        let compiler = Compiler(scope);
        // A distribution is written as a call with named arguments, which is how a signal is sent.
        match parse_statements(text, Dialect::Diagram).as_deref() {
            Ok([Statement::Send { signal, arguments, bare: Some(_), .. }])
                if text.contains('(') && !["min", "max", "abs"].contains(&signal.as_str()) =>
            {
                called(signal, arguments, compiler)
            }
            _ => {
                let ast = parse_expression(text).map_err(|error| {
                    let cut = text.matches('(').count() > text.matches(')').count();
                    let hint =
                        cut.then(|| "between `{` and `}`, put text that has a comma in quotes".to_owned());
                    Problem { message: error.message, hint }
                })?;
                compiler.value(&ast, crate::expr::Type::Real).map(Self::Fixed)
            }
        }
    }

    /// The inverse of [`Self::parse`].
    pub(crate) fn text(&self, printer: Printer) -> String {
        match self {
            Self::Fixed(seconds) => printer.expression(seconds),
            Self::Random(it) => it.call(it.parameters.iter().map(|parameter| printer.expression(parameter))),
        }
    }

    /// What its length depends on.
    pub(crate) fn parameters(&self) -> &[Expr] {
        match self {
            Self::Fixed(seconds) => std::slice::from_ref(seconds),
            Self::Random(distribution) => distribution.parameters(),
        }
    }

    /// Its rate, if it is exponential.
    pub(crate) fn rate(&self) -> Option<&Expr> {
        if let Self::Random(distribution) = self { distribution.rate() } else { None }
    }

    /// The name of its distribution.
    pub(crate) fn kind(&self) -> &'static str {
        if let Self::Random(distribution) = self { distribution.name() } else { "deterministic" }
    }
}

fn called(name: &str, arguments: &[Argument], compiler: Compiler) -> Result<Delay, Problem> {
    let names: Vec<Option<&str>> = arguments.iter().map(|argument| argument.name.as_deref()).collect();
    let values = arguments.iter().map(|argument| compiler.quantity(&argument.value));
    let mut values = values.collect::<Result<Vec<Expr>, _>>()?;
    let forms = || FORMS.iter().chain([&BY_RATE, &DISCRETE]);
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
            let fitting = forms().filter(|form| form.name == name && form.parameters.len() == names.len());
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
