//! From a net to a suite: search, tour, replay, and an account of every goal.

use super::file::{FORMAT, Goal, GoalStatus, InvariantResult, InvariantStatus, Scenario, Suite, Summary};
use super::goals::{Criterion, Prover, goal_id};
use super::script::{Script, Stop};
use super::tour;
use crate::diagnostic::Diagnostic;
use crate::ids::Table;
use crate::net::{ElementId, Net};
use crate::reach::{Act, Aim, Limits, Move, Player, Survey, notation};

pub(crate) struct Settings<'a> {
    pub criteria: &'a [Criterion],
    pub reset_cost: usize,
    pub limits: Limits,
    /// What the ids of scenarios begin with.
    pub prefix: &'a str,
}

/// What [`Model::generate`](crate::Model::generate) gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Generation {
    /// The suite. It is sound even if the search was partial.
    pub suite: Suite,
    /// What the search found wrong with the model.
    pub diagnostics: Vec<Diagnostic>,
    /// Why the search was partial, if it was.
    pub limit: Option<String>,
    /// A limit of the search has left some goal or invariant unknown.
    pub(crate) stopped: bool,
}

/// The first scenario that meets a goal, and whether that rests on a choice of the system under test.
type Credits = Table<ElementId, Option<(String, bool)>>;

pub(crate) fn generate(net: &Net, settings: &Settings) -> Generation {
    let goals = Criterion::goals(settings.criteria, net);
    let survey = Survey::new(net, Aim { goals: Some(&goals), exact: false }, settings.limits);
    let mut diagnostics = survey.findings();
    diagnostics.extend(survey.contests().iter().map(|contest| contest.warning(net)));

    let mut is_goal = net.elements.map(|_| false);
    goals.iter().for_each(|goal| is_goal[*goal] = true);
    let mut open = is_goal.clone();
    let mut tours = Vec::new();
    for (contested, graph) in [false, true]
        .into_iter()
        .flat_map(|contested| survey.graphs.iter().map(move |graph| (contested, graph)))
    {
        tours.extend(tour::tours(graph, net, &mut open, contested, settings.reset_cost));
    }
    tour::trim(&mut tours, &is_goal);

    let player = Player::new(net);
    let mut credits: Credits = net.elements.map(|_| None);
    let mut scenarios = Vec::new();
    for path in &tours {
        let id = format!("{}-{:03}", settings.prefix, scenarios.len() + 1);
        scenarios.extend(replay(
            net,
            Script::new(net, &player, &goals),
            path,
            id,
            &mut credits,
            &mut diagnostics,
        ));
    }

    let covered: Vec<ElementId> = goals.iter().copied().filter(|goal| credits[*goal].is_some()).collect();
    let steps = scenarios.iter().map(|scenario| scenario.steps.len()).sum();
    let lower_bound = match survey.widest() {
        graph if graph.gaps.is_empty() => tour::lower_bound(graph, net, &covered),
        _ => 0,
    };
    let prover = (covered.len() < goals.len()).then(|| Prover::new(&survey));
    let suite = Suite {
        format: FORMAT.to_owned(),
        model: net.name.clone(),
        criteria: settings.criteria.iter().map(|criterion| criterion.name().to_owned()).collect(),
        summary: Summary { scenarios: scenarios.len(), steps, lower_bound },
        goals: goals.iter().map(|goal| account(*goal, &credits, &survey, prover.as_ref())).collect(),
        invariants: invariants(&survey),
        scenarios,
    };
    let unknown = suite.goals.iter().any(|goal| goal.status == GoalStatus::Unknown)
        || suite.invariants.iter().any(|invariant| invariant.status == InvariantStatus::Unknown);
    Generation { suite, diagnostics, limit: survey.doubt(), stopped: unknown && survey.hit_limit() }
}

/// Plays a path on the net itself. Only what this meets counts as covered.
fn replay(
    net: &Net,
    mut script: Script,
    path: &[&Move],
    id: String,
    credits: &mut Credits,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Scenario> {
    let acts = Act::along(path);
    for (at, (act, step)) in acts.iter().enumerate() {
        let Err(stop) = script.play(act, Some(&step.picks)) else { continue };
        let diagnostic = match stop {
            Stop::Fault(fault) => fault.diagnostic(net),
            Stop::Refused => Diagnostic::error("a path that the search found cannot be replayed")
                .hint("this is a fault of tokenrail: please report it"),
        };
        diagnostics.push(
            diagnostic.trace(acts[..=at].iter().filter_map(|(act, _)| notation::write(act, net)).collect()),
        );
        break;
    }
    let mut new = Vec::new();
    for (goal, contested) in script.met {
        if credits[goal].as_ref().is_none_or(|(_, known)| *known && !contested) {
            credits[goal] = Some((id.clone(), contested));
            new.push(goal);
        }
    }
    let last = &net.elements[*new.last()?].name;
    let title =
        if new.len() == 1 { last.clone() } else { format!("{last}, and {} more on the way", new.len() - 1) };
    Some(Scenario { id, title, ..script.scenario })
}

fn account(id: ElementId, credits: &Credits, survey: &Survey, prover: Option<&Prover>) -> Goal {
    let element = &survey.net.elements[id];
    let (status, proof, limit) = match prover.filter(|_| credits[id].is_none()) {
        None => (GoalStatus::Covered, None, None),
        Some(_) if survey.covers(id) => {
            (GoalStatus::Unknown, None, Some("the path to it could not be replayed".to_owned()))
        }
        Some(prover) => match prover.explain(id) {
            Ok(proof) => (GoalStatus::Unreachable, Some(proof), None),
            Err(limit) => (GoalStatus::Unknown, None, Some(limit)),
        },
    };
    let (scenario, depends_on_choice) =
        credits[id].clone().map_or((None, false), |(scenario, contested)| (Some(scenario), contested));
    Goal {
        id: goal_id(element),
        status,
        name: element.name.clone(),
        requirements: element.requirements.clone(),
        scenario,
        depends_on_choice,
        proof,
        limit,
    }
}

fn invariants(survey: &Survey) -> Vec<InvariantResult> {
    let result = |(id, invariant): (_, &crate::net::Invariant)| {
        let trace = survey.breach(id);
        let limit = survey.doubt().filter(|_| trace.is_none());
        let status = match (&trace, &limit) {
            (Some(_), _) => InvariantStatus::Broken,
            (_, Some(_)) => InvariantStatus::Unknown,
            _ => InvariantStatus::Holds,
        };
        InvariantResult { id: invariant.id.clone(), status, trace, limit }
    };
    survey.net.invariants.iter().map(result).collect()
}
