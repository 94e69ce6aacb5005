//! A program against the released API. It names every exported item, field, variant and signature, so that
//! a break does not compile. Add to it with the API, and change nothing that it has.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, BufReader};
use std::net::TcpListener;
use std::num::{NonZeroU64, NonZeroUsize};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use tokenrail::{
    Alternative, Answer, Converted, Decision, Diagnostic, Engine, Enumeration, Error, Estimate, Event,
    Exploration, ExportFormat, Exported, Figure, Figures, GenerateOptions, Generation, Goal, GoalStatus,
    Influence, InvariantResult, InvariantStatus, Length, LoadOptions, Masses, Method, Model, MutantResult,
    MutantStatus, NetFormat, Query, ReachOptions, Reachability, Report, Requirement, Results, RunOptions,
    Scenario, ScenarioResult, Score, SearchOptions, Selection, Sequence, SequenceOptions, ServeOptions,
    Severity, SimulateOptions, SolveOptions, Step, Suite, Summary, Sut, Trace, Verdict, check,
};

use crate::support::{Folder, machine, model};

/// Compiles only if each struct has these public fields.
macro_rules! fields {
    ($($name:ident { $($field:ident: $type:ty),* })*) => {
        $(const _: fn($name) = |it| { $(let _: $type = it.$field;)* };)*
    };
}

/// Compiles only if each enum has these variants.
macro_rules! variants {
    ($($name:ident { $($variant:ident $(($type:ty))?),* })*) => {
        $($(const _: variant!($name $(, $type)?) = $name::$variant;)*)*
    };
}

macro_rules! variant {
    ($name:ident) => { $name };
    ($name:ident, $type:ty) => { fn($type) -> $name };
}

/// Compiles only if each type meets the bounds, and can go to another thread.
macro_rules! traits {
    ($([$($bound:tt)*] $($name:ident)*;)*) => {
        $(const _: () = {
            const fn has<T: Send + Sync + $($bound)*>() {}
            $(has::<$name>();)*
        };)*
    };
}

type Text = Option<String>;
type Texts = Vec<String>;
type Number = Option<f64>;
type Values = BTreeMap<String, Value>;
type Diagnostics = Vec<Diagnostic>;

fields! {
    LoadOptions { machines: Texts, set: Vec<(String, String)>, strict: bool }
    SearchOptions {
        max_states: Option<usize>, max_memory: Option<usize>, time_limit: Option<Duration>,
        ignore_timing: bool, seed: u64, threads: Option<NonZeroUsize>
    }
    GenerateOptions {
        cover: Texts, goals: Texts, max_length: Option<usize>, reset_cost: usize, search: SearchOptions
    }
    ReachOptions { engine: Engine, search: SearchOptions }
    SequenceOptions { target: Text, search: SearchOptions }
    ServeOptions { seed: Option<u64> }
    RunOptions {
        scenarios: Texts, timeout: Duration, real_time: bool, time_limit: Option<Duration>,
        stop: Arc<AtomicBool>
    }
    Selection {
        measures: Texts, queries: Texts, study: Text, intervals: Vec<(String, [String; 2])>, step: Text,
        require: Text, sensitivity: bool
    }
    SimulateOptions {
        selection: Selection, precision: Number, confidence: Number, runs: Option<NonZeroU64>, method: Method,
        search: SearchOptions
    }
    SolveOptions { selection: Selection, precision: Number, search: SearchOptions }

    Diagnostic {
        severity: Severity, message: String, file: Text, line: Option<u32>, element: Text,
        trace: Option<Texts>, hint: Text
    }
    Report {
        state_machines: usize, states: usize, transitions: usize, interactions: usize, lifelines: usize,
        messages: usize, diagnostics: Diagnostics
    }
    Converted { text: String, diagnostics: Diagnostics }
    Trace { scenario: Scenario, diagnostics: Diagnostics }
    Exploration {
        states: usize, edges: usize, deadlock: Option<bool>, dead_transitions: Texts,
        undecided_transitions: Texts, max_tokens_in_place: i64, complete: bool, limit: Text, unbounded: Texts,
        diagnostics: Diagnostics
    }
    Reachability { results: Vec<Answer>, diagnostics: Diagnostics }
    Answer {
        id: String, name: Text, holds: Option<bool>, witness: Option<Texts>, trace: Option<Texts>,
        proof: Text, engine: Text, limit: Text
    }
    Sequence { firings: Texts, marking: Map<String, Value>, trace: Option<Texts> }
    Enumeration { count: u64, complete: bool, limit: Text, diagnostics: Diagnostics }

    Generation { suite: Suite, diagnostics: Diagnostics, limit: Text }
    Suite {
        format: String, model: String, criteria: Texts, summary: Summary, goals: Vec<Goal>,
        invariants: Vec<InvariantResult>, requirements: Vec<Requirement>, uncovered_requirements: Texts,
        scenarios: Vec<Scenario>
    }
    Summary { scenarios: usize, steps: usize, lower_bound: usize }
    Goal {
        id: String, status: GoalStatus, name: String, requirements: Texts, scenario: Text,
        depends_on_choice: bool, proof: Text, limit: Text, reason: Text
    }
    Requirement { id: String, text: String, scenarios: Texts }
    InvariantResult { id: String, status: InvariantStatus, trace: Option<Texts>, limit: Text }
    Scenario { id: String, title: String, given: Values, start: Step, steps: Vec<Step> }
    Step {
        input: Option<Event>, wait_ms: Option<u64>, set: Values, expect: Vec<Event>, active: Texts,
        values: Values, covers: Texts, alternatives: Vec<Alternative>, open_ended: bool
    }
    Alternative { expect: Vec<Event>, active: Texts, values: Values }
    Event { signal: String, args: Map<String, Value> }
    Exported { bytes: Vec<u8>, diagnostics: Diagnostics }
    Score {
        mutants: usize, killed: usize, equivalent: usize, survived: usize, results: Vec<MutantResult>,
        diagnostics: Diagnostics
    }
    MutantResult {
        id: String, name: String, status: MutantStatus, scenario: Text, depends_on_choice: bool, proof: Text,
        trace: Option<Texts>, limit: Text
    }
    Results {
        model: String, passed: usize, failed: usize, inconclusive: usize, errors: usize, not_run: Texts,
        scenarios: Vec<ScenarioResult>, diagnostics: Diagnostics
    }
    ScenarioResult { id: String, verdict: Verdict, step: Option<usize>, reason: Text }

    Figures {
        results: Vec<Figure>, events: u64, confidence: Number, states: Option<usize>,
        vanishing: Option<usize>, complete: bool, diagnostics: Diagnostics
    }
    Figure {
        parameters: Map<String, Value>, measure: String, value: Number, low: Number, high: Number,
        infinite: bool, method: Text, belief: Option<Estimate>, plausibility: Option<Estimate>,
        masses: Option<Masses>, sensitivity: Vec<Influence>, requirement: Text, verdict: Option<Decision>,
        runs: Option<u64>, states: Option<usize>, residual: Number, step: Number, limit: Text
    }
    Estimate { value: Number, low: Number, high: Number }
    Masses { holds: f64, fails: f64, uncertain: f64 }
    Influence { source: String, remaining: Estimate }
}

variants! {
    Severity { Note, Warning, Error }
    NetFormat { Yaml, Json, Dot, Pnml }
    Engine { Auto, Explicit, Equation, Steps }
    Query { Target(String), Formulas(PathBuf), EachTransition }
    Length { Exactly(NonZeroUsize), AtMost(NonZeroUsize) }
    GoalStatus { Covered, Unreachable, Unknown, Excluded }
    InvariantStatus { Holds, Broken, Unknown }
    MutantStatus { Killed, Equivalent, Survived }
    ExportFormat { Xlsx, Csv, Gherkin, PlantUml, Markdown, Efs }
    Sut { Command(String), Address(String) }
    Verdict { Pass, Fail, Inconclusive, Error }
    Method { Auto, Plain, Splitting }
    Decision { Met, Missed, Undecided }
}

traits! {
    ['static] Model;
    [Debug + Clone] Converted Trace Generation Exported Query;
    [Debug + Clone + Default] LoadOptions SearchOptions GenerateOptions ReachOptions SequenceOptions
        ServeOptions RunOptions Selection SimulateOptions SolveOptions Report Results Figures Figure Scenario
        Step Engine Method;
    [Debug + Clone + Serialize] Report Exploration Reachability Enumeration Score MutantResult Results
        ScenarioResult Figures;
    [Debug + Clone + PartialEq + Serialize] Answer Sequence Figure Influence;
    [Debug + Copy + PartialEq + Serialize] Estimate Masses MutantStatus Verdict Decision;
    [Debug + Clone + PartialEq + Serialize + DeserializeOwned] Diagnostic Severity Suite Summary Goal
        GoalStatus Requirement InvariantResult InvariantStatus Scenario Step Alternative Event;
    [Debug + Copy + Eq] Severity NetFormat Engine Length GoalStatus InvariantStatus MutantStatus ExportFormat
        Verdict Method Decision;
    [Debug + Clone + Eq] Sut;
    [Eq + Hash] Diagnostic Severity;
    [Display] Diagnostic Verdict ScenarioResult;
    [Clone + std::error::Error + From<Diagnostic>] Error;
    [clap::ValueEnum] Method;
}

type Outcome<T> = Result<T, Error>;
type Sink = fn(Sequence) -> ControlFlow<()>;

const _: fn() -> ExitCode = tokenrail::command_line;
const _: fn(PathBuf, &LoadOptions, &SearchOptions) -> Report = check;
const _: fn(&Error) -> &[Diagnostic] = Error::diagnostics;
const _: fn(PathBuf, &LoadOptions) -> Outcome<Model> = Model::load;
const _: fn(&Model) -> &[Diagnostic] = Model::diagnostics;
const _: fn(&Model, NetFormat) -> Converted = Model::convert;
const _: fn(&Model, &[String]) -> Outcome<Trace> = Model::trace;
const _: fn(&Model, &SearchOptions) -> Exploration = Model::explore;
const _: fn(&Model, &Query, &ReachOptions) -> Outcome<Reachability> = Model::reach;
const _: fn(&Model, Length, &SequenceOptions, Sink) -> Outcome<Enumeration> = Model::sequences;
const _: fn(&Model, &GenerateOptions) -> Outcome<Generation> = Model::generate;
const _: fn(&Model, &Suite, &SearchOptions) -> Outcome<Score> = Model::mutate;
const _: fn(&Model, io::Empty, Vec<u8>, &ServeOptions) -> io::Result<()> = Model::serve;
const _: fn(&Model, &SimulateOptions) -> Outcome<Figures> = Model::simulate;
const _: fn(&Model, &SolveOptions) -> Outcome<Figures> = Model::solve;
const _: fn(PathBuf) -> Outcome<Suite> = Suite::load;
const _: [fn(&Suite) -> String; 2] = [Suite::to_json, Suite::to_yaml];
const _: fn(&Suite, ExportFormat) -> Outcome<Exported> = Suite::export;
const _: fn(&Suite, PathBuf) -> Outcome<Exported> = Suite::render;
const _: fn(&Suite, &Sut, &RunOptions) -> Outcome<Results> = Suite::run;
const _: [fn(&Results) -> String; 2] = [Results::to_json, Results::to_junit];

fn door() -> Folder {
    model(&[machine("Door", &["Shut -> Open: Pull / send Creak", "Open -> Shut: Push / send Bang"])])
}

fn load(path: &Path) -> Model {
    Model::load(path, &LoadOptions::default()).unwrap()
}

#[test]
fn a_model_is_read_and_searched() {
    let folder = door();
    let (path, search) = (folder.path().join("m.uml"), SearchOptions::default());
    let report = check(&path, &LoadOptions::default(), &search);
    assert_eq!((report.state_machines, report.states), (1, 2));
    let model = load(&path);
    assert_eq!(model.trace(&["Pull"]).unwrap().scenario.steps[0].active, ["Open"]);
    assert_eq!(model.trace(&["Kick"]).unwrap_err().diagnostics()[0].severity, Severity::Error);

    let folder = folder.with("net.yaml", model.convert(NetFormat::Yaml).text);
    let explored = load(&folder.path().join("net.yaml")).explore(&search);
    assert_eq!((explored.states, explored.edges, explored.deadlock), (2, 2, Some(false)));

    let reached = model.reach(&Query::Target("in(Open)".to_owned()), &ReachOptions::default()).unwrap();
    assert_eq!(reached.results[0].trace, Some(vec!["Pull".to_owned()]));
    let mut found = Vec::new();
    let listed =
        model.sequences(Length::Exactly(2.try_into().unwrap()), &SequenceOptions::default(), |sequence| {
            found.push(sequence.firings);
            ControlFlow::Continue(())
        });
    assert!(listed.unwrap().complete);
    assert_eq!(found, [["Door1", "Door2"]]);
}

#[test]
fn a_suite_is_made_stored_exported_scored_and_run() {
    let folder = door().with("ids.j2", "{% for it in scenarios %}{{ it.id }}{% endfor %}");
    let model = load(&folder.path().join("m.uml"));
    let suite = model.generate(&GenerateOptions::default()).unwrap().suite;
    assert_eq!((suite.summary.scenarios, suite.summary.steps), (1, 2));
    let folder = folder.with("s.json", suite.to_json()).with("s.yaml", suite.to_yaml());
    for name in ["s.json", "s.yaml"] {
        assert_eq!(Suite::load(folder.path().join(name)).unwrap(), suite);
    }
    assert!(
        String::from_utf8(suite.export(ExportFormat::Csv).unwrap().bytes).unwrap().contains("Expect Creak")
    );
    assert_eq!(suite.render(folder.path().join("ids.j2")).unwrap().bytes, b"m-001");

    let score = model.mutate(&suite, &SearchOptions::default()).unwrap();
    let lost = score.results.iter().find(|mutant| mutant.id == "mutant:Door1:lost-output:1").unwrap();
    assert_eq!(lost.status, MutantStatus::Killed);

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let sut = Sut::Address(listener.local_addr().unwrap().to_string());
    std::thread::spawn(move || {
        let (stream, _) = listener.accept()?;
        model.serve(BufReader::new(&stream), &stream, &ServeOptions::default())
    });
    let results = suite.run(&sut, &RunOptions::default()).unwrap();
    assert_eq!((results.passed, results.scenarios[0].verdict), (1, Verdict::Pass));
    assert!(results.to_json().contains("\"pass\"") && results.to_junit().contains("m-001"));
}

#[test]
fn a_figure_is_solved_and_simulated() {
    let folder = model(&[machine("Lamp", &["Lit -> Dark: after(exponential(mean = 2 s))"])]);
    let (model, truth) = (load(&folder.path().join("m.uml")), 1.0 - (-1.0_f64).exp());
    let mut selection = Selection::default();
    selection.queries.push("P=? [F<=2 in(Dark)]".to_owned());
    selection.require = Some(">= 0.5".to_owned());
    let (mut solve, mut simulate) = (SolveOptions::default(), SimulateOptions::default());
    (solve.selection, simulate.selection) = (selection.clone(), selection);
    (simulate.runs, simulate.confidence) = (NonZeroU64::new(2000), Some(0.9999));
    for figures in [model.solve(&solve), model.simulate(&simulate)] {
        let figure = &figures.unwrap().results[0];
        assert!(figure.low <= Some(truth) && Some(truth) <= figure.high, "{figure:?}");
        assert_eq!(figure.verdict, Some(Decision::Met));
    }
}
