//! Studies: the measures of a model, and the values of its parameters to take them at.

mod measures;
mod states;
mod sweep;
mod terms;
mod vocabulary;

use indexmap::IndexMap;

pub(super) use self::measures::read as read_measures;
pub(crate) use self::states::{State, States};
pub(crate) use self::sweep::{Settings, Sweep};
pub(super) use self::terms::Terms;
pub(crate) use self::terms::threshold;
pub(crate) use self::vocabulary::{Layered, Names, Vocabulary};
use super::fields::{Located, Reader, Record};
use super::spec::Constants;
use super::yaml::{Node, Value};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Compiler, Enumerations, Problem, Scope, Type, Typed, real};
use crate::net::Net;
use crate::net::measure::{Measure, Threshold};

/// The keys of a file that are about its figures.
pub(super) const KEYS: [&str; 6] = ["measures", "sweep", "intervals", "step", "studies", "stopping"];

/// A parameter of which only the least and the greatest value are known.
pub(crate) type Interval = (Located, [Located; 2]);

/// A model with a value for each of its parameters.
#[derive(Debug, Clone, Default)]
pub(crate) struct Experiment {
    pub net: Net,
    pub parameters: Names,
    pub vocabulary: Vocabulary,
    /// One that cannot be used keeps no other from being computed.
    pub measures: IndexMap<String, Result<Measure, Diagnostic>>,
}

/// What a file says about how to study its model.
#[derive(Debug, Clone, Default)]
pub(crate) struct Plan {
    /// What is done unless a study is named.
    pub default: Study,
    pub studies: IndexMap<String, Study>,
    pub precision: Option<f64>,
    pub confidence: Option<f64>,
    pub min_runs: Option<u64>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Study {
    /// All, if it is empty.
    pub measures: Vec<String>,
    pub sweep: Sweep,
    pub precision: Option<f64>,
    pub intervals: Vec<Interval>,
    /// The seconds in a fixed step, or 0 for continuous time.
    pub step: f64,
    pub requirement: Option<Threshold>,
    pub sensitivity: bool,
}

/// The seconds in a fixed step.
pub(crate) fn step(text: &Located, scope: &dyn Scope, diagnostics: &mut Diagnostics) -> Option<f64> {
    text.compile(diagnostics, |ast| {
        let seconds = Compiler(scope).quantity(ast)?.constant().map(real);
        let whole = seconds.filter(|seconds| crate::net::ticks(*seconds).is_some());
        whole.ok_or_else(|| {
            Problem::new("a step is a whole number of milliseconds")
                .hint("write `1 h`, or 0 for continuous time")
        })
    })
}

/// Reads a spec's keys about figures, which `root` has, into an experiment of its model.
pub(crate) fn read(root: &Node, experiment: &mut Experiment, diagnostics: &mut Diagnostics) -> Plan {
    Reader(diagnostics).record(root, |reader, record| {
        experiment.measures =
            read_measures(reader, record.get("measures"), &experiment.net, &experiment.vocabulary);
        reader.plan(record, experiment)
    })
}

impl Reader<'_> {
    /// A number between 0 and 1, both excluded.
    fn fraction(&mut self, node: Option<&Node>) -> Option<f64> {
        let value: f64 = self.parsed(node, "a number, such as 0.05")?;
        let fits = 0.0 < value && value < 1.0;
        if !fits {
            let error = Diagnostic::error(format!("{value} does not lie between 0 and 1"));
            self.0.push(error.at(&node?.location).hint("write 5% as 0.05"));
        }
        fits.then_some(value)
    }

    /// Reads `sweep`, `intervals` and `step`. The last two add to those of `outer`.
    fn study(&mut self, record: &mut Record, experiment: &Experiment, outer: &Study) -> Study {
        let mut intervals = outer.intervals.clone();
        for (name, node) in self.entries(record.get("intervals")) {
            let ends = if let Value::List(_) = node.value { self.texts(Some(node)) } else { Vec::new() };
            let known = experiment.parameters.keys().map(String::as_str);
            match <[Located; 2]>::try_from(ends) {
                _ if !experiment.parameters.contains_key(&name.text) => {
                    self.0.push(name.error(Problem::unknown("parameter", &name.text, known)))
                }
                Ok(ends) => intervals.push((name, ends)),
                Err(_) => self
                    .0
                    .push(name.error(Problem::new("an interval has two ends").hint("write `[0.02, 0.04]`"))),
            }
        }
        let step =
            self.text(record.get("step")).and_then(|text| step(&text, &Enumerations::default(), self.0));
        let sweep = self.sweep(record.get("sweep"), &experiment.parameters);
        Study { sweep, intervals, step: step.unwrap_or(outer.step), ..Study::default() }
    }

    /// Reads all the [`KEYS`] but `measures`.
    pub(super) fn plan(&mut self, record: &mut Record, experiment: &Experiment) -> Plan {
        let mut plan = Plan { default: self.study(record, experiment, &Study::default()), ..Plan::default() };
        for (name, node) in self.entries(record.get("studies")) {
            let study = self.record(node, |reader, record| {
                let measures = reader.texts(record.get("measures"));
                for measure in measures.iter().filter(|it| !experiment.measures.contains_key(&it.text)) {
                    let known = experiment.measures.keys().map(String::as_str);
                    reader.0.push(measure.error(Problem::unknown("measure", &measure.text, known)));
                }
                Study {
                    measures: measures.into_iter().map(|measure| measure.text).collect(),
                    precision: reader.fraction(record.get("precision")),
                    requirement: (reader.text(record.get("require")))
                        .and_then(|it| it.check(threshold(&it.text, &Enumerations::default()), reader.0)),
                    sensitivity: reader.flag(record.get("sensitivity")).unwrap_or(false),
                    ..reader.study(record, experiment, &plan.default)
                }
            });
            plan.studies.insert(name.text, study);
        }
        if let Some(node) = record.get("stopping") {
            self.record(node, |reader, record| {
                plan.precision = reader.fraction(record.get("precision"));
                plan.confidence = reader.fraction(record.get("confidence"));
                plan.min_runs = reader.parsed(record.get("min_runs"), "a whole number");
            });
        }
        plan
    }
}

/// Reports each setting that names none of `known`.
pub(super) fn check_settings<'a>(
    settings: &[(Located, Located)],
    known: impl Iterator<Item = &'a str> + Clone,
    diagnostics: &mut Diagnostics,
) {
    for (name, _) in settings.iter().filter(|(name, _)| known.clone().all(|known| known != name.text)) {
        diagnostics.push(name.error(Problem::unknown("parameter", &name.text, known.clone())));
    }
}

/// The last value that `settings` give to `name`.
pub(super) fn setting<'a>(settings: &'a [(Located, Located)], name: &str) -> Option<&'a Located> {
    settings.iter().rfind(|(known, _)| known.text == name).map(|(_, value)| value)
}

/// The value of a parameter, of that type if one is given.
pub(super) fn parameter_value(
    text: &Located,
    type_: Option<Type>,
    earlier: &Names,
    enumerations: &Enumerations,
    diagnostics: &mut Diagnostics,
) -> Option<Typed> {
    let scope = Constants { values: earlier, enumerations };
    let compiler = Compiler(&scope);
    text.compile(diagnostics, |ast| {
        let typed = match type_ {
            Some(type_) => Typed { expr: compiler.value(ast, type_)?, type_ },
            None => compiler.expression(ast, None)?,
        };
        compiler.forbid_rounding(ast)?;
        typed.expr.constant().map(|_| typed).ok_or_else(|| Problem::new("it has no value"))
    })
}

/// The values of the declared parameters, each of which may use those before it. A setting keeps the
/// type of the value that it replaces, so that a bare number of seconds is still a real.
pub(crate) fn parameters(
    declared: &[(Located, Located)],
    settings: &[(Located, Located)],
    enumerations: &Enumerations,
    diagnostics: &mut Diagnostics,
) -> Names {
    check_settings(settings, declared.iter().map(|(name, _)| name.text.as_str()), diagnostics);
    let mut values = Names::new();
    for (name, text) in declared {
        let default = parameter_value(text, None, &values, enumerations, diagnostics);
        let type_ = default.as_ref().map(|it| it.type_).filter(|type_| *type_ != Type::Int);
        let set = setting(settings, &name.text);
        let set = set.and_then(|text| parameter_value(text, type_, &values, enumerations, diagnostics));
        values.extend(set.or(default).map(|value| (name.text.clone(), value)));
    }
    values
}
