//! Loads a spec or a net that has a `faults` section: first without it, and then the section on top.

use std::path::{Path, PathBuf};

use super::{LoadOptions, Loaded, Loader, Stochastic, named};
use crate::diagnostic::{Diagnostic, nearest};
use crate::expr::{Type, Typed, real_bits};
use crate::faults::System;
use crate::formats::faults::{self, Questions};
use crate::formats::study::{Experiment, Names, Plan};
use crate::formats::yaml::{Node, Value};
use crate::formats::{Located, SPEC_FORMAT};
use crate::net::Net;

const KEY: &str = "faults";

/// A model under its fault hypothesis.
pub(crate) struct Faulty {
    pub system: System,
    pub questions: Questions,
    /// How it was loaded, for the types of transaction that vary it.
    pub path: PathBuf,
    pub options: LoadOptions,
}

pub(super) fn is_declared(root: &Node) -> bool {
    matches!(&root.value, Value::Map(entries) if entries.iter().any(|(key, _)| key == KEY))
}

impl Loaded {
    /// The net as it was written or drawn, with its intervals and weights.
    fn take_whole_net(&mut self) -> Option<Net> {
        self.stochastic.take().and_then(|it| it.rated).or(self.net.take())
    }
}

impl Loader<'_> {
    /// `named_by` is the place in a spec that names the file.
    pub(super) fn faulty(
        &mut self,
        path: &Path,
        mut root: Node,
        named_by: Option<&Located>,
    ) -> Option<Loaded> {
        let Value::Map(entries) = &mut root.value else { return None };
        let (_, section) = entries.remove(entries.iter().position(|(key, _)| key == KEY)?);
        if let Some(model) = named_by {
            let error = Diagnostic::error("a spec's model cannot have `faults`").at(&model.location);
            self.diagnostics
                .push(error.hint(format!("give `{}` itself, or move the section to the spec", model.text)));
            return None;
        }
        let (symbols, mut options) = (faults::symbols(&section), self.options.clone());
        options.set.retain(|(name, _)| !symbols.contains(name));
        let mut inner = Loader { options: &options, lint: self.lint, diagnostics: self.diagnostics };
        let is_spec = root.scalar("format") == Some(SPEC_FORMAT);
        let mut loaded = if is_spec { inner.spec(path, &root)? } else { inner.net(path, &root) };
        let has_failed = self.diagnostics.has_errors();
        for (name, _) in options.set.iter().filter(|_| has_failed) {
            let meant = nearest(name, symbols.iter().map(String::as_str));
            self.diagnostics.extend(
                meant.map(|it| Diagnostic::note(format!("is `{name}` meant to be the probability `{it}`?"))),
            );
        }
        if loaded.stochastic.as_ref().is_some_and(|it| it.has_measures) {
            let error =
                Diagnostic::error("a spec with `faults` cannot have measures, studies or uncertain states");
            self.diagnostics
                .push(error.at(&section.location).hint("put them into a second spec, or use `--query`"));
        }
        if loaded.alone.is_some() {
            let error =
                Diagnostic::error("`faults` has no tester to play the environment").at(&section.location);
            self.diagnostics.push(error.hint("list every machine under `under_test`"));
        }
        let net = loaded.take_whole_net().filter(|_| !self.diagnostics.has_errors())?;
        let (settings, mut names) = (self.settings(), loaded.constants.clone());
        names.extend(faults::parameters(&root, &settings, &net));
        let (hypothesis, questions) = faults::read(&section, &net, &names, &settings, self.diagnostics);
        if self.diagnostics.has_errors() {
            return None;
        }
        let system = System::new(net, hypothesis, self.diagnostics)?;
        Some(Loaded {
            net: Some(system.bench.clone()),
            stochastic: Some(simulated(&system, names, path)),
            faulty: Some(Faulty { system, questions, path: path.to_owned(), options: self.options.clone() }),
            ..loaded
        })
    }
}

/// What `simulate` plays: the same system, with each interval uniform.
fn simulated(system: &System, mut names: Names, path: &Path) -> Stochastic {
    let (net, measures) = system.simulated();
    let typed =
        |(name, value): (&String, &f64)| (name.clone(), Typed::constant(Type::Real, real_bits(*value)));
    names.extend(system.probabilities.iter().map(typed));
    // A small unreliability takes too many runs to be given unasked.
    let mut plan = Plan::default();
    plan.default.measures = vec![measures[0].0.to_owned()];
    let mut experiment = Experiment { net: named(net, path), ..Experiment::default() };
    experiment.measures.extend(measures.map(|(name, measure)| (name.to_owned(), Ok(measure))));
    (experiment.parameters, experiment.vocabulary.names) = (names.clone(), names);
    Stochastic::of_experiment(experiment, plan)
}
