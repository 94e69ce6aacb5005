//! From a file to a net: tells the formats apart by content, and follows a spec to its model.

mod charts;
mod faults;
mod stochastic;

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use self::charts::Charts;
pub(crate) use self::faults::Faulty;
pub(crate) use self::stochastic::Stochastic;
use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::expr::Typed;
use crate::formats::platform::{self, Platform};
use crate::formats::spec::{self, Spec};
use crate::formats::yaml::{self, Node};
use crate::formats::{Located, NET_FORMAT, SAN_FORMAT, SPEC_FORMAT, graphwalker, net_reader, net_spec, pnml};
use crate::net::{Net, Purpose};
use crate::rules::{self, Conversion, Lints};
use crate::suite::Brief;
use crate::uml::{Counts, xmi};
use crate::{text, xml};

/// How to read a model.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The state machines to take, by name or id, in place of those that the file or spec gives.
    pub machines: Vec<String>,
    /// Names and values of parameters, of constants, or of variables at the start.
    pub set: Vec<(String, String)>,
    /// Refuse text that is not code, rather than read it as an input or an output.
    pub strict: bool,
}

/// As much of a model as could be read.
#[derive(Default)]
pub(crate) struct Loaded {
    pub net: Option<Net>,
    /// The net without its environment machines, if it has some.
    pub alone: Option<Net>,
    pub purposes: Vec<Purpose>,
    pub counts: Counts,
    pub lints: Lints,
    /// The criteria that the spec asks for.
    pub cover: Vec<Located>,
    /// What else it asks of suites.
    pub brief: Brief,
    pub constants: IndexMap<String, Typed>,
    /// The signals that the model declares.
    pub signals: Vec<String>,
    pub platform: Option<Platform>,
    /// The net's priorities come from a split into timed and immediate transitions.
    pub timed_by_priority: bool,
    /// The model with its random delays, of which `net` is what a search may take.
    pub stochastic: Option<Stochastic>,
    /// The model under the hypothesis of its `faults` section, of which `net` is what a tester plays.
    pub faulty: Option<Faulty>,
    /// The XMI file that it was read from.
    pub drawn_in: Option<PathBuf>,
}

struct Loader<'a> {
    options: &'a LoadOptions,
    lint: bool,
    diagnostics: &'a mut Diagnostics,
}

pub(crate) fn load(path: &Path, options: &LoadOptions, lint: bool, diagnostics: &mut Diagnostics) -> Loaded {
    let composed = |text: &String| text::composed(text).into_owned();
    let options = &LoadOptions {
        machines: options.machines.iter().map(composed).collect(),
        set: options.set.iter().map(|(name, value)| (composed(name), composed(value))).collect(),
        ..*options
    };
    Loader { options, lint, diagnostics }.file(path).unwrap_or_default()
}

fn from_command_line(text: &str) -> Located {
    Located { text: text.to_owned(), location: Location::default() }
}

fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

fn is_pnml(text: &str) -> bool {
    is_xml(text) && xml::root_name(text) == Some("pnml")
}

/// The net, with the name of its file if it has none.
fn named(mut net: Net, path: &Path) -> Net {
    if net.name.is_empty() {
        net.name = text::composed(path.file_stem().unwrap_or_default().to_string_lossy()).into_owned();
    }
    net
}

impl Loaded {
    /// For a net that was written as one.
    fn of_net(net: Net, path: &Path) -> Self {
        let net = named(net, path);
        let counts =
            Counts { states: net.places.len(), transitions: net.transitions.len(), ..Counts::default() };
        Self { net: Some(net), counts, ..Self::default() }
    }
}

impl Loader<'_> {
    fn text(&mut self, path: &Path, named_by: Option<&Located>) -> Option<String> {
        let report = |error: crate::Error| {
            self.diagnostics.extend(error.diagnostics().iter().cloned());
            let origin = |it: &Located| {
                Diagnostic::note(format!("the spec names `{}` as its model, relative to itself", it.text))
                    .at(&it.location)
            };
            self.diagnostics.extend(named_by.map(origin));
        };
        text::read(path).map_err(report).ok()
    }

    fn settings(&self) -> Vec<(Located, Located)> {
        self.options
            .set
            .iter()
            .map(|(name, value)| (from_command_line(name), from_command_line(value)))
            .collect()
    }

    fn file(&mut self, path: &Path) -> Option<Loaded> {
        let text = self.text(path, None)?;
        self.model(path, &text, None)
    }

    /// `named_by` is the place in a spec that names the file.
    fn model(&mut self, path: &Path, text: &str, named_by: Option<&Located>) -> Option<Loaded> {
        if is_pnml(text) {
            return self.pnml(path, text);
        }
        if stochastic::is_foreign(text) {
            return self.foreign(path, text);
        }
        if is_xml(text) {
            return self.uml(path, text, Spec::default());
        }
        if graphwalker::recognises(text) {
            return self.graphwalker(path, text);
        }
        let file = path.display().to_string();
        let foreign = || {
            let hint = format!(
                "give an XMI export, PNML, GraphWalker JSON, PNPRO, JANI, or YAML whose `format` is `{SPEC_FORMAT}`, `{NET_FORMAT}` or `{SAN_FORMAT}`"
            );
            Diagnostic::error("this is neither XMI nor a tokenrail spec or net")
                .at(&Location::new(file.as_str(), 1))
                .hint(hint)
        };
        let root = yaml::parse(&file, text)
            .map_err(|error| {
                self.diagnostics.push(if text.contains("tokenrail-") { *error } else { foreign() })
            })
            .ok()?;
        let problem = match root.scalar("format") {
            Some(SPEC_FORMAT | NET_FORMAT) if faults::is_declared(&root) => {
                return self.faulty(path, root, named_by);
            }
            Some(SPEC_FORMAT) => match named_by {
                Some(model) => Diagnostic::error("a spec's model cannot be a spec").at(&model.location),
                None => return self.spec(path, &root),
            },
            Some(NET_FORMAT) => return Some(self.net(path, &root)),
            Some(SAN_FORMAT) => return Some(self.san(path, root)),
            Some(format) if format.starts_with("tokenrail-suite/") => {
                Diagnostic { message: "this is a suite, not a model".to_owned(), ..foreign() }
            }
            Some(format) if format.starts_with("tokenrail-part/") => {
                Diagnostic { message: "this is a part, not a model".to_owned(), ..foreign() }
                    .hint("give it to `tokenrail merge`")
            }
            Some(format) => {
                let hint = format!("this version reads `{SPEC_FORMAT}`, `{NET_FORMAT}` and `{SAN_FORMAT}`");
                Diagnostic { message: format!("the format `{format}` is not known"), ..foreign() }.hint(hint)
            }
            None => foreign(),
        };
        self.diagnostics.push(problem);
        None
    }

    fn net(&mut self, path: &Path, root: &Node) -> Loaded {
        let net = net_reader::read(root, &self.settings(), self.diagnostics);
        self.refuse_machines(&root.location);
        if net.is_stochastic() { Loaded::of_stochastic_net(net, path) } else { Loaded::of_net(net, path) }
    }

    fn refuse_machines(&mut self, location: &Location) {
        if !self.options.machines.is_empty() {
            let error = Diagnostic::error("a net has no state machines to choose from");
            self.diagnostics.push(error.at(location).hint("drop `--machine`"));
        }
    }

    fn pnml(&mut self, path: &Path, text: &str) -> Option<Loaded> {
        let file = path.display().to_string();
        let pnml::Document { net, timed, rated } =
            pnml::read(&file, text, &self.options.machines, self.diagnostics)?;
        if !self.options.set.is_empty() {
            let error = Diagnostic::error("a PNML net has no parameters to set").at(&Location::new(file, 0));
            self.diagnostics.push(error.hint("drop `--set`, or convert the net to YAML and add parameters"));
        }
        let stochastic = rated.map(|net| Stochastic::of_net(net, path));
        Some(Loaded { timed_by_priority: timed, stochastic, ..Loaded::of_net(net, path) })
    }

    fn graphwalker(&mut self, path: &Path, text: &str) -> Option<Loaded> {
        let (file, LoadOptions { machines, set, strict }) = (path.display().to_string(), self.options);
        let graphwalker::Document { net, models, vertices, edges } =
            graphwalker::read(&file, text, machines, *strict, self.diagnostics)?;
        if !set.is_empty() {
            let error = Diagnostic::error("a GraphWalker model has no parameters to set");
            self.diagnostics
                .push(error.at(&Location::new(file, 0)).hint("drop `--set`, and change its `actions`"));
        }
        let counts =
            Counts { state_machines: models, states: vertices, transitions: edges, ..Counts::default() };
        Some(Loaded { counts, ..Loaded::of_net(net, path) })
    }

    fn spec(&mut self, path: &Path, root: &Node) -> Option<Loaded> {
        let spec = spec::read(root, self.diagnostics);
        let model = Some(&spec.model).filter(|model| !model.text.is_empty())?;
        let path = text::resolve(&path.with_file_name(""), &model.text.replace('\\', "/"));
        let text = self.text(&path, Some(model))?;
        if is_xml(&text) && !is_pnml(&text) && !stochastic::is_foreign(&text) {
            return self.uml(&path, &text, spec);
        }
        let mut loaded = self.model(&path, &text, Some(model))?;
        net_spec::apply(&spec, root, loaded.net.as_mut()?, self.diagnostics);
        let figures = spec.figures.iter().map(|it| &it.location);
        self.diagnostics.extend(
            spec.instances.iter().map(|it| &it.name.location).chain(figures).take(1).map(|location| {
                let error = Diagnostic::error(
                    "instances, uncertain states, measures and studies apply only to a model in XMI",
                );
                error.at(location).hint("a SAN holds its own measures")
            }),
        );
        loaded.stochastic.iter_mut().for_each(|it| it.withhold(model));
        let brief = Brief::new(&spec.aims, loaded.net.as_ref()?, &loaded.constants, self.diagnostics);
        let platform = self.platform(&spec, &loaded);
        Some(Loaded { cover: spec.cover, brief, platform, ..loaded })
    }

    fn platform(&mut self, spec: &Spec, loaded: &Loaded) -> Option<Platform> {
        let unused = loaded.signals.iter().chain(spec.parameters.iter().map(|(name, _)| &name.text));
        let unused: Vec<&str> = unused.map(String::as_str).collect();
        Some(platform::read(spec.platform.as_ref()?, loaded.net.as_ref()?, &unused, self.diagnostics))
    }

    fn uml(&mut self, path: &Path, text: &str, mut spec: Spec) -> Option<Loaded> {
        let model = xmi::read(path, text, self.diagnostics)?;
        if !self.options.machines.is_empty() {
            let location = Location::new(path.display().to_string(), 0);
            spec.under_test = self
                .options
                .machines
                .iter()
                .map(|name| Located { text: name.clone(), location: location.clone() })
                .collect();
            spec.environment.clear();
            spec.instances.clear();
        }
        let unset = spec.clone();
        spec.instantiate(&self.settings(), self.diagnostics);
        let signals = model.signals.values().map(|signal| signal.identity.name.clone()).collect();
        let mut loaded =
            Loaded { counts: model.counts, cover: spec.cover.clone(), signals, ..Loaded::default() };
        let options =
            rules::Options { strict: self.options.strict, lint: self.lint, ..rules::Options::default() };
        if let Some(Conversion { net, purposes, lints, constants, .. }) =
            rules::convert(&model, &spec, options, self.diagnostics)
        {
            loaded.brief = Brief::new(&spec.aims, &net, &constants, self.diagnostics);
            (loaded.net, loaded.purposes, loaded.lints, loaded.constants) =
                (Some(net), purposes, lints, constants);
        }
        loaded.platform = self.platform(&spec, &loaded);
        if !spec.environment.is_empty() {
            // What the spec says about the environment has nothing to apply to here, which is no error.
            let options = rules::Options { lint: false, without_environment: true, ..options };
            loaded.alone = rules::convert(&model, &spec, options, &mut Diagnostics::default())
                .map(|conversion| conversion.net);
        }
        loaded.drawn_in = Some(path.to_owned());
        self.charts(Charts { model, spec: unset, strict: self.options.strict }, &mut loaded);
        Some(loaded)
    }
}
