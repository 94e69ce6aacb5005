//! Loads the models that have random delays, and keeps what it takes to load them with other parameters.

use std::path::Path;

use super::charts::Charts;
use super::{Loaded, Loader, is_xml, named};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::formats::study::{Experiment, Plan, Settings};
use crate::formats::yaml::Node;
use crate::formats::{Located, jani, pnpro, san};
use crate::net::Net;
use crate::xml;

/// Where the experiments of a model come from.
enum Source {
    /// It has no parameters to sweep.
    Fixed(Result<Box<(Experiment, Plan)>, Error>),
    San(Node),
    Charts(Box<Charts>),
}

pub(crate) struct Stochastic {
    source: Source,
    pub settings: Settings,
    /// The net with all its rates and weights, where that is not the one that is searched.
    pub rated: Option<Net>,
    pub has_measures: bool,
    /// Why a search cannot take the model.
    pub unsearchable: Option<Diagnostic>,
}

impl Stochastic {
    fn new(source: Source, settings: Settings) -> Self {
        Self { source, settings, rated: None, has_measures: false, unsearchable: None }
    }

    pub(super) fn of_net(net: Result<Net, Error>, path: &Path) -> Self {
        match net {
            Ok(net) => Self::of_experiment(
                Experiment { net: named(net, path), ..Experiment::default() },
                Plan::default(),
            ),
            Err(error) => Self::new(Source::Fixed(Err(error)), Settings::new()),
        }
    }

    pub(super) fn of_experiment(experiment: Experiment, plan: Plan) -> Self {
        let (rated, has_measures) = (Some(experiment.net.clone()), !experiment.measures.is_empty());
        Self {
            rated,
            has_measures,
            ..Self::new(Source::Fixed(Ok(Box::new((experiment, plan)))), Settings::new())
        }
    }

    /// A spec changes only the net that is searched, so figures from this one would ignore it.
    pub(super) fn withhold(&mut self, model: &Located) {
        let error =
            Diagnostic::error("a spec adds nothing to the figures of a stochastic model").at(&model.location);
        (self.source, self.rated) =
            (Source::Fixed(Err(error.hint(format!("give `{}` itself", model.text)).into())), None);
    }

    /// The experiment in which these parameters have these values, and the file's plan.
    pub(crate) fn at(
        &self,
        swept: &Settings,
        diagnostics: &mut Diagnostics,
    ) -> Result<(Experiment, Plan), Error> {
        let (mut found, settings) = (Diagnostics::default(), [&self.settings[..], swept].concat());
        let read = match &self.source {
            Source::Fixed(experiment) if swept.is_empty() => {
                let (mut experiment, plan) = *experiment.clone()?;
                experiment.net.close();
                return Ok((experiment, plan));
            }
            Source::Fixed(_) => {
                return Err(Diagnostic::error(
                    "only the parameters of a SAN or of a spec can have intervals",
                )
                .into());
            }
            Source::San(root) => san::read(root, &settings, &mut found),
            Source::Charts(charts) => charts.read(&settings, &mut found),
        };
        if found.has_errors() {
            let values: Vec<String> =
                swept.iter().map(|(name, value)| format!("{}={}", name.text, value.text)).collect();
            let note = Diagnostic::note(format!("this is in the experiment with {}", values.join(", ")));
            found.extend((!swept.is_empty()).then_some(note));
            return Err(Error::new(found.into_vec()));
        }
        diagnostics.extend(found.into_vec());
        Ok(read)
    }
}

/// Whether it is a GreatSPN project, or JANI.
pub(super) fn is_foreign(text: &str) -> bool {
    jani::is_jani(text) || (is_xml(text) && xml::root_name(text) == Some("project") && text.contains("<gspn"))
}

impl Loaded {
    pub(super) fn of_stochastic_net(net: Net, path: &Path) -> Self {
        Self::of_experiment(Experiment { net, ..Experiment::default() }, path)
    }

    fn of_experiment(experiment: Experiment, path: &Path) -> Self {
        let mut loaded = Self::of_net(experiment.net.clone(), path);
        loaded.set_aside_rates(Stochastic::of_experiment(experiment, Plan::default()));
        loaded
    }

    /// Leaves in `net` what a search may take, and the rest in `stochastic`.
    fn set_aside_rates(&mut self, mut stochastic: Stochastic) {
        let is_drawn = matches!(stochastic.source, Source::Charts(_));
        if let Some(net) = self.net.as_mut().filter(|net| !is_drawn || net.is_stochastic()) {
            stochastic.rated = Some(net.clone());
            match net.untimed(false) {
                Ok(untimed) => *net = untimed,
                Err(refusal) => stochastic.unsearchable = Some(*refusal),
            }
        }
        self.stochastic = Some(stochastic);
    }

    /// Why a search cannot take `net`, if it cannot.
    pub(crate) fn unsearchable(&self) -> Option<&Diagnostic> {
        self.stochastic.as_ref()?.unsearchable.as_ref()
    }
}

impl Loader<'_> {
    pub(super) fn san(&mut self, path: &Path, root: Node) -> Loaded {
        let settings = self.settings();
        let (experiment, _) = san::read(&root, &settings, self.diagnostics);
        self.refuse_machines(&root.location);
        let (mut loaded, has_measures) =
            (Loaded::of_net(experiment.net, path), !experiment.measures.is_empty());
        loaded.set_aside_rates(Stochastic { has_measures, ..Stochastic::new(Source::San(root), settings) });
        loaded
    }

    /// Adds what gives the figures of a UML model.
    pub(super) fn charts(&mut self, charts: Charts, loaded: &mut Loaded) {
        let (settings, has_measures) = (self.settings(), charts.spec.figures.is_some());
        // Measures may name machines that `--machine` leaves out, which is no reason not to test the rest.
        if has_measures && self.options.machines.is_empty() && !self.diagnostics.has_errors() {
            charts.read(&settings, self.diagnostics);
        }
        loaded.alone = loaded
            .alone
            .take()
            .and_then(|net| if net.is_stochastic() { net.untimed(false).ok() } else { Some(net) });
        loaded.set_aside_rates(Stochastic {
            has_measures,
            ..Stochastic::new(Source::Charts(Box::new(charts)), settings)
        });
    }

    pub(super) fn foreign(&mut self, path: &Path, text: &str) -> Option<Loaded> {
        let (file, settings) = (path.display().to_string(), self.settings());
        let experiment = if is_xml(text) {
            pnpro::read(&file, text, &self.options.machines, &settings, self.diagnostics)
        } else {
            self.refuse_machines(&Location::new(file.as_str(), 0));
            jani::read(&file, text, &settings, self.diagnostics)
        };
        Some(Loaded::of_experiment(experiment?, path))
    }
}
