//! The facade of the fault mutants: analyses each type of transaction, and answers the file's questions.

mod analysis;
mod report;

use std::path::Path;
use std::time::Instant;

use indexmap::{IndexMap, IndexSet};

use self::analysis::Analysis;
pub(crate) use self::analysis::Share;
pub(crate) use self::report::{Curve, PeriodBound, Reliability, Tolerance, TransactionType, vector_text};
use super::{Model, SearchOptions};
use crate::cluster::Shard;
use crate::diagnostic::{Diagnostic, Error};
use crate::faults::walk::Budget;
use crate::faults::{System, tolerance};
use crate::formats::Located;
use crate::formats::faults::{Operation, Source};
use crate::load::{Faulty, LoadOptions};
use crate::net::TICKS_PER_SECOND;

const DEFAULT_DEPTH: u16 = 64;

/// What is not given is as the model's file says.
#[derive(Debug, Clone, Default)]
pub(crate) struct FaultOptions {
    /// The most uses of each switch.
    pub depth: Option<u16>,
    /// As unreliabilities: of one transaction, and of the period.
    pub target: Option<f64>,
    pub period_target: Option<f64>,
    /// The most combinations of faults to list.
    pub combinations: usize,
    /// Whether to compute the curves for a plot.
    pub curves: bool,
    pub search: SearchOptions,
}

/// A model, and the variants of it that its period needs.
pub(crate) struct Campaign<'a> {
    model: &'a Model,
    faulty: &'a Faulty,
    options: &'a FaultOptions,
    /// Each with the name of its type of transaction.
    others: Vec<(String, Model)>,
    started: Instant,
}

impl Model {
    fn faulty(&self) -> Result<&Faulty, Error> {
        self.loaded.faulty.as_ref().ok_or_else(|| {
            Diagnostic::error("the model does not say what may go wrong")
                .hint("give a spec or a net that has a `faults` section: see docs/hypotheses.md")
                .into()
        })
    }

    /// Loads all that the analysis needs, so that no mistake shows only after hours.
    pub(crate) fn campaign<'a>(&'a self, options: &'a FaultOptions) -> Result<Campaign<'a>, Error> {
        let (faulty, mut others) = (self.faulty()?, Vec::new());
        if options.period_target.is_some() && faulty.questions.period.is_none() {
            return Err(
                Diagnostic::error("`--period-target` needs a `period` in the `faults` section").into()
            );
        }
        for (name, source) in faulty.questions.period.iter().flat_map(|period| &period.transactions) {
            let Source::Model(file, set) = source else { continue };
            if file.is_none() && set.is_empty() {
                continue;
            }
            let mut options = faulty.options.clone();
            if file.is_some() {
                options = LoadOptions { strict: options.strict, ..Default::default() };
            }
            options.set.extend(set.iter().cloned());
            let path =
                file.as_ref().map_or(faulty.path.clone(), |it| faulty.path.with_file_name("").join(&it.text));
            let context =
                Diagnostic::note(format!("this is for the transaction `{}`", name.text)).at(&name.location);
            let explain =
                |error: Error| Error::new([error.diagnostics(), std::slice::from_ref(&context)].concat());
            let mut model = Self::load(path, &options).map_err(explain)?;
            model.faulty().map_err(explain)?;
            if let Some(own) = &mut model.loaded.faulty {
                share_probabilities(&mut own.system, &faulty.system, &name.text, set).map_err(explain)?;
            }
            others.push((name.text.clone(), model));
        }
        Ok(Campaign { model: self, faulty, options, others, started: Instant::now() })
    }
}

/// Gives a type's probabilities the values of those of the same name in the `main` model. One that the
/// type sets for itself becomes a symbol of its own.
fn share_probabilities(
    own: &mut System,
    main: &System,
    type_: &str,
    set: &[(String, String)],
) -> Result<(), Error> {
    let shared = |(name, value): (&String, &f64)| match set.iter().any(|(fixed, _)| fixed == name) {
        true => (format!("{type_}.{name}"), *value),
        false => (name.clone(), *main.probabilities.get(name).unwrap_or(value)),
    };
    own.probabilities = own.probabilities.iter().map(shared).collect();
    let values: Vec<f64> = own.probabilities.values().copied().collect();
    own.switches.iter().find_map(|switch| switch.excess(&values)).map_or(Ok(()), |error| Err(error.into()))
}

impl<'a> Campaign<'a> {
    /// The main model, and then the others.
    fn models(&self) -> impl Iterator<Item = &Model> {
        [self.model].into_iter().chain(self.others.iter().map(|(_, model)| model))
    }

    /// Each model, with its file.
    pub(crate) fn files(&self) -> impl Iterator<Item = (&Path, &Model)> {
        self.models().filter_map(|model| Some((model.loaded.faulty.as_ref()?.path.as_path(), model)))
    }

    fn analyses(&self) -> impl Iterator<Item = Result<Analysis<'_>, Error>> {
        let all = self.others.len() + 1;
        self.models().zip(0..).map(move |(model, done)| {
            let (faulty, search) = (model.faulty()?, &self.options.search);
            let left = search
                .time_limit
                .map(|limit| limit.saturating_sub(self.started.elapsed()) / (all - done) as u32);
            let deadline = left.and_then(|left| Instant::now().checked_add(left));
            let depth = self.options.depth.or(faulty.questions.depth).unwrap_or(DEFAULT_DEPTH);
            let budget = Budget { states: search.limits().states, deadline };
            Ok(Analysis::new(&faulty.system, depth, budget, search.pool()?))
        })
    }

    /// One shard's work, for each model.
    pub(crate) fn share(&self, shard: Shard) -> Result<Vec<Share>, Error> {
        self.analyses().map(|analysis| Ok(analysis?.share(shard))).collect()
    }

    /// The result, from the work of all `shards` in order, or else from doing it here.
    pub(crate) fn conclude(&self, shards: Option<Vec<Vec<Share>>>) -> Result<Reliability, Error> {
        let mut shards = shards.map(|all| all.into_iter().map(Vec::into_iter).collect::<Vec<_>>());
        let mut analyses = Vec::new();
        for analysis in self.analyses() {
            let mut analysis = analysis?;
            match &mut shards {
                None => analysis.grow(),
                Some(shards) => {
                    let shares: Option<Vec<Share>> = shards.iter_mut().map(Iterator::next).collect();
                    let unfit = || {
                        Diagnostic::error("the parts do not fit the model's tree")
                            .hint("run the shards again")
                    };
                    shares.and_then(|shares| analysis.join(&shares)).ok_or_else(unfit)?;
                }
            }
            analysis.finish_safety();
            analyses.push(analysis);
        }
        let mut report = analyses[0].report(self.options.combinations, &self.model.prefix);
        report
            .diagnostics
            .splice(..0, self.models().flat_map(Model::diagnostics).cloned().collect::<IndexSet<_>>());
        for (analysis, (name, _)) in analyses[1..].iter_mut().zip(&self.others) {
            analysis.add_safety(&mut report, Some(name));
        }
        report.suite.platform.clone_from(&self.model.loaded.platform);
        report.curves = if self.options.curves { analyses[0].curves() } else { Vec::new() };
        let target = self.options.target.or(self.faulty.questions.target);
        report.target = target.map(|target| tolerance(&analyses[..1], target, |failures| failures[0]));
        report.period =
            self.faulty.questions.period.as_ref().map(|operation| self.bound(operation, &analyses));
        Ok(report)
    }

    fn bound(&self, operation: &Operation, analyses: &[Analysis]) -> PeriodBound {
        let by_type = |failures: &[f64]| -> Vec<f64> {
            let failure = |(name, source): &(Located, Source)| match source {
                Source::Unreliability(given) => *given,
                Source::Model(..) => {
                    failures[self.others.iter().position(|it| it.0 == name.text).map_or(0, |at| at + 1)]
                }
            };
            operation.transactions.iter().map(failure).collect()
        };
        let failures = by_type(&analyses.iter().map(Analysis::failure).collect::<Vec<_>>());
        let mix = operation.period.worst(&failures);
        let type_ = |(at, (name, _)): (usize, &(Located, Source))| TransactionType {
            name: name.text.clone(),
            unreliability: failures[at],
            count: mix.counts.as_ref().map(|counts| counts[at]),
        };
        let worst = |failures: &[f64]| operation.period.worst(&by_type(failures)).unreliability();
        PeriodBound {
            seconds: operation.period.length as f64 / TICKS_PER_SECOND,
            reliability: mix.reliability(),
            unreliability: mix.unreliability(),
            transactions: operation.transactions.iter().enumerate().map(type_).collect(),
            target: self
                .options
                .period_target
                .or(operation.target)
                .map(|target| tolerance(analyses, target, worst)),
        }
    }
}

/// `overall` gives the unreliability that is to meet the `target` from those of the analyses, and grows with each.
fn tolerance(analyses: &[Analysis], target: f64, overall: impl Fn(&[f64]) -> f64) -> Tolerance {
    let all: IndexMap<&String, &f64> = analyses.iter().flat_map(|it| &it.system.probabilities).collect();
    let values: Vec<f64> = all.values().map(|value| **value).collect();
    // Each model's switches, with their symbols numbered as in `all`.
    let renumbered = |analysis: &Analysis| {
        let own = |symbol| all.get_index_of(analysis.system.probabilities.get_index(symbol)?.0);
        let mut switches = analysis.system.switches.clone();
        switches
            .iter_mut()
            .flat_map(|it| &mut it.faults)
            .for_each(|it| it.symbol = own(it.symbol).unwrap_or_default());
        switches
    };
    let switches: Vec<_> = analyses.iter().map(renumbered).collect();
    let meets = |ends: [&[f64]; 2]| {
        let failures = analyses
            .iter()
            .zip(&switches)
            .map(|(it, own)| it.diagram.most_failure(it.root.vertex, own, ends));
        overall(&failures.collect::<Vec<_>>()) <= target
    };
    let largest = |varied: &[usize]| tolerance::largest(&values, varied, switches.iter().flatten(), meets);
    let is_used =
        |symbol: &usize| switches.iter().flatten().flat_map(|it| &it.faults).any(|it| it.symbol == *symbol);
    let used: Vec<usize> = (0..values.len()).filter(is_used).collect();
    let names: Vec<&String> = all.keys().copied().collect();
    let is_met = meets([&values, &values]);
    let is_missed = overall(&analyses.iter().map(Analysis::sure_failure).collect::<Vec<_>>()) > target;
    Tolerance {
        unreliability: target,
        met: if is_met { Some(true) } else { is_missed.then_some(false) },
        largest: used.iter().map(|symbol| (names[*symbol].clone(), largest(&[*symbol]))).collect(),
        largest_common: largest(&used),
    }
}
