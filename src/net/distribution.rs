//! Random delays: how they are written, and the law that their parameters give in a marking.

mod call;

use std::sync::Arc;

pub(crate) use self::call::Call;
use super::{Cause, Delay};
use crate::diagnostic::Diagnostic;
use crate::expr::{Compiler, Expr, Printer, Problem, Scope, Values, parse_expression, real};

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

/// The timers of `since`, which nobody types.
static JUST: [Form; 2] = [
    Form {
        name: "a deadline",
        parameters: &["value"],
        positional: true,
        needs: "a positive time",
        law: |it| (it[0] > 0.0).then_some(Law::Just { seconds: it[0], after: false }),
    },
    Form {
        name: "a deadline",
        parameters: &["value"],
        positional: true,
        needs: "a time that is not negative",
        law: |it| (it[0] >= 0.0).then_some(Law::Just { seconds: it[0], after: true }),
    },
];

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
    /// It ends before all, or after all, that is due at that time.
    Just {
        seconds: f64,
        after: bool,
    },
}

impl Law {
    /// The shortest delay, and the longest if there is one.
    pub(crate) fn support(&self) -> (f64, Option<f64>) {
        match *self {
            Self::Uniform { lower, upper } | Self::Triangular { lower, upper, .. } => (lower, Some(upper)),
            Self::Normal { mean: seconds, deviation: 0.0 } | Self::Just { seconds, .. } => {
                (seconds, Some(seconds))
            }
            Self::Geometric { p, step } => (step, (p == 1.0).then_some(step)),
            Self::Discrete(ref outcomes) => {
                let values = outcomes.iter().filter(|(_, weight)| *weight > 0.0).map(|(value, _)| *value);
                (values.clone().fold(f64::INFINITY, f64::min), values.reduce(f64::max))
            }
            _ => (0.0, None),
        }
    }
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

    pub(crate) fn just(seconds: f64, after: bool) -> Self {
        Self { form: &JUST[usize::from(after)], parameters: vec![Expr::real(seconds)] }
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
        if let Some(call) = Call::parse(text) {
            return call.delay(compiler);
        }
        let ast = parse_expression(text).map_err(|error| {
            let cut = text.matches('(').count() > text.matches(')').count();
            let hint = cut.then(|| "between `{` and `}`, put text that has a comma in quotes".to_owned());
            Problem { message: error.message, hint }
        })?;
        compiler.value(&ast, crate::expr::Type::Real).map(Self::Fixed)
    }

    /// The same delay with other parameters.
    pub(crate) fn map(&self, mut replace: impl FnMut(&Expr) -> Expr) -> Self {
        match self {
            Self::Fixed(seconds) => Self::Fixed(replace(seconds)),
            Self::Random(it) => Self::Random(Distribution {
                form: it.form,
                parameters: it.parameters.iter().map(replace).collect(),
            }),
        }
    }

    /// The inverse of [`Self::parse`].
    pub(crate) fn text(&self, printer: Printer) -> String {
        match self {
            Self::Fixed(seconds) => printer.expression(seconds),
            Self::Random(it) => it.call(it.parameters.iter().map(|parameter| printer.expression(parameter))),
        }
    }

    /// A warning if it is normal, and visibly truncated. `text` is how it was typed.
    pub(crate) fn truncation(&self, text: &str) -> Option<Diagnostic> {
        /// The fewest deviations by which the mean of a delay that is not lies above zero.
        const UNTRUNCATED: f64 = 4.0;
        let Self::Random(distribution) = self else { return None };
        let Law::Normal { mean, deviation } = distribution.constant_law()?.ok()? else { return None };
        (mean < UNTRUNCATED * deviation).then(|| {
            Diagnostic::warning(format!("`{text}` is drawn again when it is negative, which raises its mean"))
                .hint("`lognormal(mean = ..., deviation = ...)` is never negative, and keeps its mean")
        })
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
