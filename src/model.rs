//! The facade: a loaded model, and what can be asked of it.

pub(crate) mod dependability;
pub(crate) mod faults;
pub(crate) mod reachability;
pub(crate) mod sequences;
pub(crate) mod serve;
pub(crate) mod shards;

use std::borrow::Cow;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::check::{self, Report};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::formats::aims::Aims;
use crate::formats::{Located, dot, net_writer, pnml};
use crate::load::{LoadOptions, Loaded, load};
use crate::net::invariants::Invariants;
use crate::net::{Net, PlainNet};
use crate::reach::explicit::Budget;
use crate::reach::{self, Exploration, Limits};
use crate::suite::{self, Brief, Criterion, Generation, Score, Suite, Trace};

/// A linter should answer within seconds, and a suite come within about a minute.
const CHECK_STATES: usize = 200_000;
const CHECK_WORK: u64 = 60_000_000;
const GENERATE_WORK: u64 = 600_000_000;

/// How far a search may go. One that is stopped still gives what it has found, and says so.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The most states to keep. By default two million, but for a plain net as many as fit in memory.
    pub max_states: Option<usize>,
    /// The most bytes for the markings of a plain net. By default 4 GiB, or half the machine's if that is less.
    pub max_memory: Option<usize>,
    /// The most time to take. With it, results may differ from run to run.
    pub time_limit: Option<Duration>,
    /// For [`Model::explore`]: let any waiting timer fire at any moment, and treat PIPE's timed and
    /// immediate transitions alike.
    pub ignore_timing: bool,
    /// Chooses the random walks. A verdict does not depend on it, but its witness may.
    pub seed: u64,
    /// The most threads to use; by default, one for each core.
    pub threads: Option<std::num::NonZeroUsize>,
}

impl SearchOptions {
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.max_states, self.max_memory, self.threads)
    }

    fn limits(&self) -> Limits {
        // Nodes are numbered in 32 bits, and one step can add many.
        let states = self.max_states.unwrap_or(2_000_000).min(u32::MAX as usize / 2);
        Limits {
            states,
            work: None,
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        }
    }

    /// The limits, with so much `work` at most if the user has set none.
    fn limits_or(&self, work: u64) -> Limits {
        Limits {
            work: (self.max_states.is_none() && self.time_limit.is_none()).then_some(work),
            ..self.limits()
        }
    }
}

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

    /// Its net as text.
    pub fn convert(&self, format: NetFormat) -> Converted {
        let net = self.rated_net();
        let (text, mut diagnostics) = match format {
            NetFormat::Yaml => (net_writer::write(net), Vec::new()),
            NetFormat::Json => (format!("{:#}\n", net_writer::document(net)), Vec::new()),
            NetFormat::Dot => (dot::write(net), Vec::new()),
            NetFormat::Pnml => pnml::write(&self.net),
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
        suite::trace(self.loaded.alone.as_ref().unwrap_or(&self.net), &self.loaded.signals, &steps)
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
        let plain = if net.is_from_diagram() {
            Err("the net is made from a diagram".to_owned())
        } else {
            PlainNet::new(&net)
        };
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
        let typed = |text: &String| Located { text: text.clone(), ..Located::default() };
        let asked: Vec<Located> = options.cover.iter().map(typed).collect();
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
        let (net, limits) =
            (self.loaded.alone.as_ref().unwrap_or(&self.net), options.limits_or(GENERATE_WORK));
        suite::score(net, &self.loaded.signals, suite, limits, options.budget().threads)
    }
}
