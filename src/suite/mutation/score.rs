//! Scores any suite: which mutants do its expected outputs show?

use serde::Serialize;

use super::{HIDDEN, Hunter, Mutant, NO_TIME, Trial};
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::expr::Problem;
use crate::net::{Kernel, Net};
use crate::reach::duel::{Arena, Kill, Outcome, bare};
use crate::reach::{Act, Aim, Limits, Reaction, Survey, notation};
use crate::suite::acts::Stimuli;
use crate::suite::brief::Brief;
use crate::suite::compare::same_events;
use crate::suite::criteria::{Criterion, Goals};
use crate::suite::file::{Scenario, Suite};
use crate::suite::observed::outputs;
use crate::suite::prover::Prover;

/// What [`Model::mutate`](crate::Model::mutate) gives.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// How many there are: those killed, those equivalent, and those that survived.
    pub mutants: usize,
    /// Those that the suite tells from the model by their outputs.
    pub killed: usize,
    /// Those that no suite can.
    pub equivalent: usize,
    /// The others. Some may be equivalent without that being proved.
    pub survived: usize,
    /// What became of each.
    pub results: Vec<MutantResult>,
    /// Where the suite does not fit the model.
    pub diagnostics: Vec<Diagnostic>,
    /// A limit has left some mutant undecided.
    #[serde(skip)]
    pub(crate) stopped: bool,
}

/// What became of a mutant.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MutantResult {
    /// Its id as a goal.
    pub id: String,
    /// The element, and what is changed in it.
    pub name: String,
    /// What became of it.
    pub status: MutantStatus,
    /// The first scenario that kills it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// It is killed only if it chooses one of several reactions that it has.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub depends_on_choice: bool,
    /// Why it is equivalent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<String>,
    /// Steps that would kill a survivor, as `tokenrail trace` takes them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    /// Why it is not known whether a survivor could be killed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
}

/// What became of a mutant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MutantStatus {
    /// The suite tells it from the model by its outputs.
    Killed,
    /// No suite can.
    Equivalent,
    /// This suite does not.
    Survived,
}

fn acts(scenario: &Scenario, stimuli: Stimuli) -> Result<Vec<Act>, Error> {
    let blame = |place: String| {
        move |problem: Problem| Error::from(problem.in_(&format!("scenario `{}`, {place}", scenario.id)))
    };
    let start = stimuli.start(&scenario.given).map_err(blame("`given`".to_owned()));
    let steps = scenario
        .steps
        .iter()
        .zip(1..)
        .map(|(step, number)| stimuli.step(step).map_err(blame(format!("step {number}"))));
    [start].into_iter().chain(steps).collect()
}

/// Enters the scenarios as far as the model passes them, and tells where it does not.
fn enter(trial: &mut Trial, suite: &Suite, stimuli: Stimuli) -> Result<Vec<Diagnostic>, Error> {
    let (mut problems, mut failures) = (Diagnostics::default(), Vec::new());
    for scenario in &suite.scenarios {
        let Ok(acts) = acts(scenario, stimuli).map_err(|error| problems.extend(error.diagnostics().to_vec()))
        else {
            continue;
        };
        let meant = |at: usize, reaction: &Reaction| {
            let step = at.checked_sub(1).map_or(&scenario.start, |at| &scenario.steps[at]);
            same_events(&step.expect, &outputs(stimuli.net, reaction))
        };
        let followed = trial.add(&acts.iter().collect::<Vec<_>>(), meant);
        if followed < acts.len() {
            let place = if followed == 0 { "its start".to_owned() } else { format!("step {followed}") };
            let message = format!(
                "the model itself fails scenario `{}` at {place}, so it counts only up to there",
                scenario.id
            );
            let trace = notation::trace(&acts[..=followed], stimuli.net);
            failures.push(
                Diagnostic::error(message)
                    .trace(trace)
                    .hint("the suite may be from another version of the model"),
            );
        }
    }
    if problems.has_errors() { Err(Error::new(problems.into_vec())) } else { Ok(failures) }
}

/// The steps of the first of `kills` that is seen to work.
fn witness(net: &Net, mutant: &Mutant, kills: &[Kill], stock: &mut Net) -> Option<Vec<String>> {
    let works = |kill: &&Kill| {
        let mut trial = Trial::new(net);
        trial.add(&kill.acts.iter().map(|(act, _)| act).collect::<Vec<_>>(), |at, it| {
            it.fit(&kill.acts[at].1).is_some()
        });
        trial.sighting(mutant, stock).is_some()
    };
    Some(notation::trace(kills.iter().find(works)?.acts.iter().map(|(act, _)| act), net))
}

/// `declared` are the model's signals: one that the net lacks is an event that nothing accepts.
pub(crate) fn score(
    net: &Net,
    declared: &[String],
    suite: &Suite,
    limits: Limits,
    threads: usize,
) -> Result<Score, Error> {
    let goals = Goals::new(net, &[Criterion::Transitions], &Brief::default());
    let (model, mutants) = (bare(&goals.net), super::all(&goals.net, &goals.drawing));
    let mut trial = Trial::new(&model);
    let diagnostics = enter(&mut trial, suite, Stimuli { net: &model, declared })?;
    let seen =
        trial.run(&super::mutants::stock(&model), &mutants.iter().collect::<Vec<_>>(), limits, threads);
    let aim = Aim { goals: Some(&goals.asked), observing: true, exact: false };
    let survey = seen.contains(&Some(None)).then(|| Survey::settling(&goals.net, aim, limits.share(0.5)));
    let (kernel, prover) = (Kernel::new(&model), survey.as_ref().map(Prover::new));
    let mut hunter = (survey.as_ref().zip(prover.as_ref()))
        .map(|(survey, prover)| Hunter::new(&model, Arena::new(survey, &kernel, limits), prover));
    let mut results = Vec::new();
    for (mutant, seen) in mutants.iter().zip(seen) {
        let (id, name, (scenario, depends_on_choice, proof, trace, limit)) =
            (mutant.id.clone(), mutant.name.clone(), Default::default());
        let mut result = MutantResult {
            id,
            name,
            status: MutantStatus::Survived,
            scenario,
            depends_on_choice,
            proof,
            trace,
            limit,
        };
        match (seen, &mut hunter) {
            (Some(Some(seen)), _) => {
                (result.status, result.depends_on_choice) = (MutantStatus::Killed, seen.contested);
                result.scenario = Some(suite.scenarios[seen.scenario].id.clone());
            }
            (Some(None), Some(hunter)) => match hunter.hunt(mutant, &Default::default()) {
                Outcome::Alike(proof) => {
                    (result.status, result.proof) = (MutantStatus::Equivalent, Some(proof))
                }
                Outcome::Unknown(limit) => result.limit = Some(limit),
                Outcome::Apart(kills) => {
                    result.trace = witness(&model, mutant, &kills, &mut hunter.stock);
                    result.limit = result.trace.is_none().then(|| HIDDEN.to_owned());
                }
            },
            _ => result.limit = Some(NO_TIME.to_owned()),
        }
        results.push(result);
    }
    let [killed, equivalent, survived] =
        [MutantStatus::Killed, MutantStatus::Equivalent, MutantStatus::Survived]
            .map(|status| results.iter().filter(|result| result.status == status).count());
    let stopped = results.iter().any(|result| result.limit.as_ref().is_some_and(|limit| limit != HIDDEN));
    Ok(Score { mutants: results.len(), killed, equivalent, survived, results, diagnostics, stopped })
}
