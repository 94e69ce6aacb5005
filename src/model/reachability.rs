//! The facade of the reachability engines.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Serialize;

use super::{Model, SearchOptions};
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Severity};
use crate::expr::{Compiler, Expr, Problem, Scope, Type, Typed, parse_expression};
use crate::formats::formulas;
use crate::net::{ElementKind, Net, NetScope, TransitionId};
use crate::reach::Class;
use crate::reach::portfolio::{self, Engine, Goal, Verdict, Witness};
use crate::suite::Criterion;

/// What to ask [`Model::reach`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Query {
    /// Whether this condition, in the language of guards, holds in some stable marking.
    Target(String),
    /// The properties in a formula file of the Model Checking Contest.
    Formulas(PathBuf),
    /// For each transition, whether it can ever fire.
    EachTransition,
}

/// How [`Model::reach`] looks for answers.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReachOptions {
    /// The engines to use.
    pub engine: Engine,
    /// The limits, for all questions together.
    pub search: SearchOptions,
}

/// What [`Model::reach`] found.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Reachability {
    /// One for each question, in order.
    pub results: Vec<Answer>,
    /// The faults of the model that a search met. They are errors if some question is undecided.
    pub diagnostics: Vec<Diagnostic>,
}

/// The answer to one question.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The target's text, the property's id or the transition's id.
    pub id: String,
    /// A transition in the diagram's words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// None if it is undecided.
    pub holds: Option<bool>,
    /// The transitions of a run that decides it; for a diagram, those of the diagram. For a property
    /// of all markings, the run is a counterexample.
    pub witness: Option<Vec<String>>,
    /// That run as [`Model::trace`] takes it, unless that is simply the witness.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    /// Why there is no such run.
    pub proof: Option<String>,
    /// What decided it: `walk`, `directed`, `stubborn`, `equation`, `explicit`, `steps` or `structure`.
    pub engine: Option<String>,
    /// Why it is undecided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
}

struct Question {
    id: String,
    name: Option<String>,
    goal: Goal,
    /// It holds if the goal cannot be reached.
    negated: bool,
}

impl Model {
    /// Answers each question with a run that has been replayed, or with a proof that there is none.
    ///
    /// # Errors
    /// If the query cannot be read, or names something that the model does not have.
    pub fn reach(&self, query: &Query, options: &ReachOptions) -> Result<Reachability, Error> {
        self.require_searchable()?;
        let (net, settings) = (&self.net, options.search.portfolio(options.engine));
        let questions = match query {
            Query::Target(text) => {
                let expr = target(text, net).map_err(|problem| problem.in_(&format!("target `{text}`")))?;
                vec![Question { id: text.clone(), name: None, goal: Goal::Marking(expr), negated: false }]
            }
            Query::Formulas(path) => properties(path, net)?,
            Query::EachTransition => transitions(net),
        };
        let goals: Vec<Goal> = questions.iter().map(|question| question.goal.clone()).collect();
        let settled = portfolio::settle(net, &goals, settings);
        let results: Vec<Answer> = questions
            .into_iter()
            .zip(settled.verdicts)
            .map(|(question, verdict)| answer(question, verdict, net))
            .collect();
        let undecided = results.iter().any(|answer| answer.holds.is_none());
        let mut diagnostics = settled.faults;
        if !undecided {
            diagnostics.retain(|it| it.severity == Severity::Error);
            diagnostics.iter_mut().for_each(|it| it.severity = Severity::Warning);
        }
        Ok(Reachability { results, diagnostics })
    }
}

fn transitions(net: &Net) -> Vec<Question> {
    let question = |id| {
        let element: &crate::net::Element = &net.elements[id];
        let name = (element.name != element.id).then(|| element.name.clone());
        Question { id: element.id.clone(), name, goal: Goal::Cover(id), negated: false }
    };
    Criterion::drawn(&[Criterion::Transitions], net).into_iter().map(question).collect()
}

/// The condition that `transition` can fire next.
fn fireable(transition: TransitionId, net: &Net, class: Class) -> Result<Expr, Problem> {
    match class {
        Class::Reactive => Err(Problem::new(
            "in a net with priorities, inputs or timers, a marking alone does not say what can fire",
        )
        .hint("ask with `--each-transition`; `explore` finds deadlocks")),
        _ => Ok(net.transitions[transition].enabling()),
    }
}

pub(super) fn target(text: &str, net: &Net) -> Result<Expr, Problem> {
    const DEADLOCK: &str = "deadlock";
    let ast = parse_expression(text).map_err(|error| Problem::new(error.message))?;
    let mut words = IndexMap::new();
    let class = Class::of(net);
    if class != Class::Reactive && NetScope::new(net, &words).lookup(DEADLOCK).is_none() {
        let expr = Expr::any(net.transitions.ids().map(|id| net.transitions[id].enabling())).negated();
        words.insert(DEADLOCK.to_owned(), Typed { expr, type_: Type::Bool });
    }
    let expr = Compiler(&NetScope::new(net, &words)).condition(&ast)?;
    match expr.variables().into_iter().map(|id| &net.variables[id]).find(|it| !it.role.is_in_marking()) {
        Some(input) => Err(Problem::new(format!(
            "`{}` is set by the tester at each step, and is no part of a marking",
            input.name
        ))
        .hint("ask for the state or the variable that it leads to")),
        None => Ok(expr),
    }
}

fn properties(path: &Path, net: &Net) -> Result<Vec<Question>, Error> {
    let (text, class) = (crate::text::read(path)?, Class::of(net));
    let mut diagnostics = Diagnostics::default();
    let file = path.display().to_string();
    let properties = formulas::read(&file, &text, net, &|id| fireable(id, net, class), &mut diagnostics);
    if diagnostics.has_errors() {
        return Err(Error::new(diagnostics.into_vec()));
    }
    let question = |formulas::Property { id, always, condition }| {
        let goal = Goal::Marking(if always { Expr::negated(condition) } else { condition });
        Question { id, name: None, goal, negated: always }
    };
    Ok(properties.into_iter().map(question).collect())
}

fn answer(question: Question, verdict: Verdict, net: &Net) -> Answer {
    let Question { id, name, negated, .. } = question;
    let blank =
        Answer { id, name, holds: None, witness: None, trace: None, proof: None, engine: None, limit: None };
    match verdict {
        Verdict::Reached(method, Witness { firings, steps, .. }) => {
            let witness = Some(shown(&firings, net));
            let trace = steps.filter(|steps| Some(steps) != witness.as_ref());
            Answer { holds: Some(!negated), witness, trace, engine: Some(method.name().to_owned()), ..blank }
        }
        Verdict::Unreachable(method, proof) => Answer {
            holds: Some(negated),
            proof: Some(proof),
            engine: Some(method.name().to_owned()),
            ..blank
        },
        Verdict::Unknown(limit) => Answer { limit: Some(limit), ..blank },
    }
}

/// The ids of the transitions that the user drew or wrote.
fn shown(firings: &[TransitionId], net: &Net) -> Vec<String> {
    let fired = firings.iter().map(|id| &net.transitions[*id]);
    if !net.is_from_diagram() {
        return fired.map(|transition| transition.id.clone()).collect();
    }
    let covered = fired.flat_map(|transition| &transition.covers).map(|id| &net.elements[*id]);
    covered
        .filter(|element| element.kind == ElementKind::Transition)
        .map(|element| element.id.clone())
        .collect()
}
