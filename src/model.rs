//! The facade: a loaded model, and what can be asked of it.

pub(crate) mod dependability;
pub(crate) mod faults;
mod limits;
pub(crate) mod reachability;
pub(crate) mod sequences;
pub(crate) mod serve;
pub(crate) mod shards;

use std::borrow::Cow;
use std::path::Path;
use std::time::Instant;

pub use self::limits::SearchOptions;
use crate::check::{self, Report};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::formats::aims::Aims;
use crate::formats::{Located, dot, net_writer, pnml};
use crate::load::{LoadOptions, Loaded, load};
use crate::net::diagram::Diagram;
use crate::net::invariants::Invariants;
use crate::net::{Net, PlainNet};
use crate::picture;
use crate::reach::{self, Exploration, Limits};
use crate::suite::{self, Brief, Criterion, Generation, Score, Suite, Trace};

/// A linter should answer within seconds, and a suite come within about a minute.
const CHECK_STATES: usize = 200_000;
const CHECK_WORK: u64 = 60_000_000;
const GENERATE_WORK: u64 = 600_000_000;

/// What a suite is to cover, and at what cost.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The names of criteria. If empty: those of the spec, or else `transitions`.
    pub cover: Vec<String>,
    /// Conditions on states, variables and inputs, each of which is to hold after some step. They add to the spec's.
    pub goals: Vec<String>,
    /// The most steps in a scenario, in place of the spec's `max_length`.
    pub max_length: Option<usize>,
    /// How many steps it is worth to spare one more scenario.
    pub reset_cost: usize,
    /// The limits of the search.
    pub search: SearchOptions,
}

impl Default for GenerateOptions {
    fn default() -> Self {
        Self {
            cover: Vec::new(),
            goals: Vec::new(),
            max_length: None,
            reset_cost: 5,
            search: SearchOptions::default(),
        }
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
    /// A place/transition net in ISO PNML. [`Model::convert`] tells what it cannot hold.
    Pnml,
    /// A picture. A large net is cut into sheets, one below the other.
    Svg,
}

/// What [`Model::convert`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Converted {
    /// The content of the file.
    pub text: String,
    /// What the format made it change or leave out.
    pub diagnostics: Vec<Diagnostic>,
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
    let limits = search.limits_or(CHECK_WORK);
    let limits = Limits { states: search.max_states.map_or(CHECK_STATES, |_| limits.states), ..limits };
    let readable = !diagnostics.has_errors();
    let stopped = loaded.net.as_ref().is_some_and(|net| {
        readable
            && match loaded.unsearchable() {
                Some(refusal) => check::unsearched(net, refusal, &mut diagnostics),
                None => check::search(net, &loaded.lints, limits, options.strict, &mut diagnostics),
            }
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

/// Text that an option gives, and so stands in no file.
fn typed(text: &str) -> Located {
    Located { text: text.to_owned(), ..Located::default() }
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
    let stem = crate::text::composed(path.file_stem().unwrap_or_default().to_string_lossy()).to_lowercase();
    match stem.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
        [] => "test".to_owned(),
        [word] => word.to_owned(),
        ref words => words.iter().filter_map(|word| word.chars().next()).collect(),
    }
}

impl Model {
    /// Reads an XMI or GraphWalker file, a spec, or a net in YAML or PNML. The format is told from the content.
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

    pub(crate) fn name(&self) -> &str {
        &self.net.name
    }

    /// What a report draws of it, with its rates.
    pub(crate) fn diagram(&self) -> Option<Diagram> {
        self.rated_net().pictured()
    }

    /// Its net as text.
    pub fn convert(&self, format: NetFormat) -> Converted {
        let net = self.rated_net();
        let (text, mut diagnostics) = match format {
            NetFormat::Yaml => (net_writer::write(net), Vec::new()),
            NetFormat::Json => (format!("{:#}\n", net_writer::document(net)), Vec::new()),
            NetFormat::Dot => (dot::write(net), Vec::new()),
            NetFormat::Pnml => pnml::write(&self.net),
            NetFormat::Svg => picture::of_net(net),
        };
        diagnostics.extend(self.left_out_of(format));
        Converted { text, diagnostics }
    }

    /// Plays steps such as `Go(speed=3) door=shut`, `wait 15 s` or `cycle`, after an optional `given x=1`.
    ///
    /// # Errors
    /// If a step names something that the model does not have.
    pub fn trace(&self, steps: &[impl AsRef<str>]) -> Result<Trace, Error> {
        self.require_searchable()?;
        let steps: Vec<Cow<str>> = steps.iter().map(|step| crate::text::composed(step.as_ref())).collect();
        let steps: Vec<&str> = steps.iter().map(AsRef::as_ref).collect();
        suite::trace(self.under_test(), &self.loaded.signals, &steps)
    }

    /// Builds the graph of its stable markings, and gives the figures.
    pub fn explore(&self, options: &SearchOptions) -> Exploration {
        self.explore_watched(options, &mut |_| {})
    }

    /// Tells `progress` the number of states now and then, if the net is plain.
    pub(crate) fn explore_watched(
        &self,
        options: &SearchOptions,
        progress: &mut dyn FnMut(usize),
    ) -> Exploration {
        let (mut net, limits) = (Cow::Borrowed(&self.net), options.limits());
        if self.loaded.unsearchable().is_some() {
            match self.net.untimed(options.ignore_timing) {
                Ok(untimed) => net = Cow::Owned(untimed),
                Err(refusal) => return Exploration::refused(*refusal),
            }
        }
        if options.ignore_timing && self.loaded.timed_by_priority {
            net.to_mut().transitions.values_mut().for_each(|transition| transition.priority = 0);
        }
        // The figures of a diagram speak of its elements, which only the general search knows.
        // Nor does the packed one know what a net leaves out.
        let unfit = net.is_from_diagram().then(|| "the net is made from a diagram".to_owned());
        let plain = unfit.map_or_else(|| PlainNet::new(&net), Err);
        let plain = plain.and_then(|plain| reach::omission(&net).map_or(Ok(plain), Err));
        match plain {
            Ok(plain) => reach::explore_plain(&net, &plain, options.budget(), &mut |states| {
                progress(states);
                limits.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            }),
            Err(reason) => {
                let mut found = reach::explore(&net, options.ignore_timing, limits);
                found.diagnostics.extend(options.max_memory.map(|_| {
                    Diagnostic::warning(format!(
                        "the limit on memory is for plain nets, and is not applied: {reason}"
                    ))
                    .hint("limit this search with `--max-states`")
                }));
                found
            }
        }
    }

    /// Its minimal place and transition invariants, as far as `effort` steps find them.
    pub(crate) fn invariants(&self, effort: usize) -> Invariants {
        Invariants::of(&self.net, effort)
    }

    /// Makes a test suite.
    ///
    /// # Errors
    /// If a criterion is not known or does not apply, or a goal cannot be read.
    pub fn generate(&self, options: &GenerateOptions) -> Result<Generation, Error> {
        self.require_searchable()?;
        let mut diagnostics = Diagnostics::default();
        let asked: Vec<Located> = options.cover.iter().map(|name| typed(name)).collect();
        let mut criteria =
            criteria(if asked.is_empty() { &self.loaded.cover } else { &asked }, &mut diagnostics);
        criteria.extend(criteria.is_empty().then_some(Criterion::Transitions));
        diagnostics.extend(criteria.iter().filter_map(|criterion| self.lacks_drawing(*criterion)));
        let new = options.goals.iter().filter(|it| self.loaded.brief.goals.iter().all(|(id, ..)| id != *it));
        let aims = Aims { goals: new.map(|text| (typed(text), typed(text))).collect(), ..Aims::default() };
        let mut brief = self.loaded.brief.clone();
        brief.goals.extend(Brief::new(&aims, &self.net, &self.loaded.constants, &mut diagnostics).goals);
        brief.max_length = options.max_length.or(brief.max_length);
        if diagnostics.has_errors() {
            return Err(Error::new(diagnostics.into_vec()));
        }
        let settings = suite::Settings {
            criteria: &criteria,
            brief: &brief,
            purposes: &self.loaded.purposes,
            reset_cost: options.reset_cost,
            limits: options.search.limits_or(GENERATE_WORK),
            engines: options.search.portfolio(reach::portfolio::Engine::Auto),
            prefix: &self.prefix,
        };
        let mut generation = suite::generate(&self.net, &settings);
        generation.suite.platform.clone_from(&self.loaded.platform);
        Ok(generation)
    }

    fn lacks_drawing(&self, criterion: Criterion) -> Option<Diagnostic> {
        (criterion.needs_drawing() && self.net.is_from_diagram() && self.net.drawing.is_none()).then(|| {
            Diagnostic::error(format!(
                "`{}` needs the state machine itself, and this is only a net made by rules",
                criterion.name()
            ))
            .hint("give the file that holds the state machine, or its spec")
        })
    }

    /// Runs `suite` on the model's mutants. Of each that it does not tell from the model by its outputs,
    /// it finds steps that would, or proves that none can. Environment machines are left out.
    ///
    /// # Errors
    /// If the suite names something that the model does not have.
    pub fn mutate(&self, suite: &Suite, options: &SearchOptions) -> Result<Score, Error> {
        self.require_searchable()?;
        self.lacks_drawing(Criterion::Mutants).map_or(Ok(()), Err)?;
        let (net, limits) = (self.under_test(), options.limits_or(GENERATE_WORK));
        suite::score(net, &self.loaded.signals, suite, limits, options.budget().threads)
    }

    /// Refuses a model that a search would misread, because of its random delays.
    pub(crate) fn require_searchable(&self) -> Result<(), Error> {
        self.loaded.unsearchable().map_or(Ok(()), |refusal| Err(refusal.clone().into()))
    }

    /// What a net in that form does not say about its figures.
    fn left_out_of(&self, format: NetFormat) -> Option<Diagnostic> {
        let stochastic = self.loaded.stochastic.as_ref().filter(|it| it.rated.is_some())?;
        match format {
            NetFormat::Pnml => Some(Diagnostic::note("rates, weights and measures are left out")),
            _ if !stochastic.has_measures => None,
            _ => Some(Diagnostic::note("a net has no measures or studies, so they are left out")),
        }
    }

    /// The XMI file that it was read from, if any.
    pub(crate) fn drawn_in(&self) -> Option<&Path> {
        self.loaded.drawn_in.as_deref()
    }

    /// Its net with all its rates and weights.
    fn rated_net(&self) -> &Net {
        self.loaded.stochastic.as_ref().and_then(|it| it.rated.as_ref()).unwrap_or(&self.net)
    }

    /// Its net without the environment machines, which a tester plays.
    fn under_test(&self) -> &Net {
        self.loaded.alone.as_ref().unwrap_or(&self.net)
    }
}

#[cfg(test)]
mod tests;
