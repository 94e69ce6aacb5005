//! The facade: a loaded model, and what can be asked of it.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::check::{self, Report};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::formats::{Located, dot, net_writer};
use crate::load::{LoadOptions, Loaded, load};
use crate::net::Net;
use crate::reach::{self, Exploration, Limits};
use crate::suite::{self, Criterion, Generation, Trace};

/// How far a search may go. One that is stopped still gives what it has found, and says so.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The most states to keep.
    pub max_states: usize,
    /// The most time to take. With it, results may differ from run to run.
    pub time_limit: Option<Duration>,
    /// For [`Model::explore`]: let any waiting timer fire at any moment.
    pub ignore_timing: bool,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { max_states: 2_000_000, time_limit: None, ignore_timing: false }
    }
}

impl SearchOptions {
    fn limits(&self) -> Limits {
        // Nodes are numbered in 32 bits, and one step can add many.
        let states = self.max_states.min(u32::MAX as usize / 2);
        Limits { states, deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)) }
    }
}

/// What a suite is to cover, and at what cost.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The names of criteria. If empty: those of the spec, or else `transitions`.
    pub cover: Vec<String>,
    /// How many steps it is worth to spare one more scenario.
    pub reset_cost: usize,
    /// The limits of the search.
    pub search: SearchOptions,
}

impl Default for GenerateOptions {
    fn default() -> Self {
        Self { cover: Vec::new(), reset_cost: 5, search: SearchOptions::default() }
    }
}

/// A form to write a net in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NetFormat {
    /// tokenrail's own, which it reads back.
    Yaml,
    /// The same tree as JSON, which it also reads back.
    Json,
    /// For Graphviz.
    Dot,
}

/// A model as a net, ready to be searched.
pub struct Model {
    net: Net,
    loaded: Loaded,
    diagnostics: Vec<Diagnostic>,
    /// What the ids of its scenarios begin with.
    prefix: String,
}

/// Reads the model at `path`, searches it, and lists all that is wrong or doubtful.
pub fn check(path: impl AsRef<Path>, options: &LoadOptions, search: &SearchOptions) -> Report {
    let mut diagnostics = Diagnostics::default();
    let loaded = load(path.as_ref(), options, true, &mut diagnostics);
    criteria(&loaded.cover, &mut diagnostics);
    let readable = !diagnostics.has_errors();
    let stopped = loaded.net.as_ref().is_some_and(|net| {
        readable && check::search(net, &loaded.lints, search.limits(), options.strict, &mut diagnostics)
    });
    let crate::uml::Counts { state_machines, states, transitions, interactions, lifelines, messages } =
        loaded.counts;
    Report {
        state_machines,
        states,
        transitions,
        interactions,
        lifelines,
        messages,
        diagnostics: diagnostics.into_vec(),
        readable,
        stopped,
    }
}

fn criteria(names: &[Located], diagnostics: &mut Diagnostics) -> Vec<Criterion> {
    let mut criteria = Vec::new();
    for name in names {
        match Criterion::parse(name.text.trim()) {
            Ok(criterion) if criteria.contains(&criterion) => {}
            Ok(criterion) => criteria.push(criterion),
            Err(problem) => diagnostics.push(name.error(problem)),
        }
    }
    criteria
}

/// The initials of a file's name, or the name itself if it is one word.
fn prefix(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    match stem.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
        [] => "test".to_owned(),
        [word] => word.to_owned(),
        ref words => words.iter().filter_map(|word| word.chars().next()).collect(),
    }
}

impl Model {
    /// Reads an XMI file, a spec or a net. The format is told from the content.
    ///
    /// # Errors
    /// If the input cannot be used. The error lists every problem.
    pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut diagnostics = Diagnostics::default();
        let mut loaded = load(path, options, false, &mut diagnostics);
        criteria(&loaded.cover, &mut diagnostics);
        if loaded.net.is_none() && !diagnostics.has_errors() {
            let error = Diagnostic::error("the file has no state machine or sequence diagram to work on")
                .at(&Location::new(path.display().to_string(), 0));
            diagnostics.push(error.hint("export the package that holds the behaviour, as XMI"));
        }
        match loaded.net.take().filter(|_| !diagnostics.has_errors()) {
            Some(net) => Ok(Self { net, loaded, diagnostics: diagnostics.into_vec(), prefix: prefix(path) }),
            None => Err(Error::new(diagnostics.into_vec())),
        }
    }

    /// The warnings and notes from reading it.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Its net, as text.
    pub fn convert(&self, format: NetFormat) -> String {
        match format {
            NetFormat::Yaml => net_writer::write(&self.net),
            NetFormat::Json => format!("{:#}\n", net_writer::document(&self.net)),
            NetFormat::Dot => dot::write(&self.net),
        }
    }

    /// Plays steps such as `Go(speed=3) door=shut`, `wait 15 s` or `cycle`, after an optional `given x=1`.
    ///
    /// # Errors
    /// If a step names something that the model does not have.
    pub fn trace(&self, steps: &[impl AsRef<str>]) -> Result<Trace, Error> {
        let steps: Vec<&str> = steps.iter().map(AsRef::as_ref).collect();
        suite::trace(self.loaded.alone.as_ref().unwrap_or(&self.net), &self.loaded.signals, &steps)
    }

    /// Builds the graph of its stable markings, and gives the figures.
    pub fn explore(&self, options: &SearchOptions) -> Exploration {
        reach::explore(&self.net, options.ignore_timing, options.limits())
    }

    /// Makes a test suite.
    ///
    /// # Errors
    /// If a criterion is not known.
    pub fn generate(&self, options: &GenerateOptions) -> Result<Generation, Error> {
        let mut diagnostics = Diagnostics::default();
        let asked: Vec<Located> =
            options.cover.iter().map(|name| Located { text: name.clone(), ..Located::default() }).collect();
        let mut criteria =
            criteria(if asked.is_empty() { &self.loaded.cover } else { &asked }, &mut diagnostics);
        if diagnostics.has_errors() {
            return Err(Error::new(diagnostics.into_vec()));
        }
        criteria.extend(criteria.is_empty().then_some(Criterion::Transitions));
        let settings = suite::Settings {
            criteria: &criteria,
            purposes: &self.loaded.purposes,
            reset_cost: options.reset_cost,
            limits: options.search.limits(),
            prefix: &self.prefix,
        };
        Ok(suite::generate(&self.net, &settings))
    }
}
