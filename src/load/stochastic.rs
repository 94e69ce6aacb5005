//! Loads the models that have random delays, and keeps what it takes to load them with other parameters.

use std::path::Path;

use super::{Loaded, Loader, is_xml};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::formats::study::{Experiment, Plan, Settings};
use crate::formats::yaml::Node;
use crate::formats::{Located, jani, pnpro, san};
use crate::net::Net;
use crate::xml;

pub(crate) struct Stochastic {
    /// At the file's own values, and those that were set.
    pub experiment: Result<Experiment, Error>,
    pub plan: Plan,
    pub settings: Settings,
    /// Why a search cannot take the model.
    pub unsearchable: Option<Diagnostic>,
    /// The file, if it may sweep its parameters.
    source: Option<Node>,
}

impl Stochastic {
    fn new(mut experiment: Result<Experiment, Error>, path: &Path) -> Self {
        if let Some(net) = experiment.iter_mut().map(|it| &mut it.net).find(|net| net.name.is_empty()) {
            net.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        Self {
            experiment,
            plan: Plan::default(),
            settings: Settings::new(),
            unsearchable: None,
            source: None,
        }
    }

    pub(super) fn of_net(net: Result<Net, Error>, path: &Path) -> Self {
        Self::new(net.map(|net| Experiment { net, ..Experiment::default() }), path)
    }

    /// A spec changes only the net that is searched, so figures from this one would ignore it.
    pub(super) fn withhold(&mut self, model: &Located) {
        let error =
            Diagnostic::error("a spec adds nothing to the figures of a stochastic model").at(&model.location);
        self.experiment = Err(error.hint(format!("give `{}` itself", model.text)).into());
        self.source = None;
    }

    /// The experiment in which these parameters have these values.
    pub(crate) fn at(&self, swept: &Settings, diagnostics: &mut Diagnostics) -> Result<Experiment, Error> {
        let Some(source) = self.source.as_ref().filter(|_| !swept.is_empty()) else {
            return self.experiment.clone();
        };
        let mut found = Diagnostics::default();
        let (experiment, _) = san::read(source, &[&self.settings[..], swept].concat(), &mut found);
        if found.has_errors() {
            let values: Vec<String> =
                swept.iter().map(|(name, value)| format!("{}={}", name.text, value.text)).collect();
            found.push(Diagnostic::note(format!("this is in the experiment with {}", values.join(", "))));
            return Err(Error::new(found.into_vec()));
        }
        diagnostics.extend(found.into_vec());
        Ok(experiment)
    }
}

/// Whether it is a GreatSPN project, or JANI.
pub(super) fn is_foreign(text: &str) -> bool {
    jani::is_jani(text) || (is_xml(text) && xml::root_name(text) == Some("project") && text.contains("<gspn"))
}

impl Loaded {
    pub(super) fn of_stochastic_net(net: Net, path: &Path) -> Self {
        Self::of_experiment(Experiment { net, ..Experiment::default() }, path, |it| it)
    }

    fn of_experiment(
        experiment: Experiment,
        path: &Path,
        finish: impl FnOnce(Stochastic) -> Stochastic,
    ) -> Self {
        let (net, unsearchable) = match experiment.net.untimed(false) {
            Ok(net) => (net, None),
            Err(refusal) => (experiment.net.clone(), Some(*refusal)),
        };
        let stochastic = finish(Stochastic { unsearchable, ..Stochastic::new(Ok(experiment), path) });
        Self { stochastic: Some(stochastic), ..Self::of_net(net, path) }
    }

    /// Why a search cannot take `net`, if it cannot.
    pub(crate) fn unsearchable(&self) -> Option<&Diagnostic> {
        self.stochastic.as_ref()?.unsearchable.as_ref()
    }
}

impl Loader<'_> {
    pub(super) fn san(&mut self, path: &Path, root: Node) -> Loaded {
        let settings = self.settings();
        let (experiment, plan) = san::read(&root, &settings, self.diagnostics);
        self.refuse_machines(&root.location);
        Loaded::of_experiment(experiment, path, |it| Stochastic { plan, settings, source: Some(root), ..it })
    }

    pub(super) fn foreign(&mut self, path: &Path, text: &str) -> Option<Loaded> {
        let (file, settings) = (path.display().to_string(), self.settings());
        let experiment = if is_xml(text) {
            pnpro::read(&file, text, &self.options.machines, &settings, self.diagnostics)
        } else {
            self.refuse_machines(&Location::new(file.as_str(), 0));
            jani::read(&file, text, &settings, self.diagnostics)
        };
        Some(Loaded::of_experiment(experiment?, path, |it| it))
    }
}
