//! From a net to a suite: search, tour, replay, and an account of every goal.

use super::file::{FORMAT, Goal, GoalStatus, InvariantResult, InvariantStatus, Scenario, Suite, Summary};
use super::goals::{Criterion, Prover, goal_id};
use super::script::{Script, Stop};
use super::{ending, large, purpose, tour};
use crate::diagnostic::Diagnostic;
use crate::ids::Table;
use crate::net::{Element, ElementId, ElementKind, Net, Purpose};
use crate::reach::{Act, Aim, Limits, Move, Player, Survey, notation, portfolio};

pub(crate) struct Settings<'a> {
    pub criteria: &'a [Criterion],
    pub purposes: &'a [Purpose],
    pub reset_cost: usize,
    pub limits: Limits,
    /// For the goals that are left if the graph is too large to build.
    pub engines: portfolio::Settings,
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
type Credit = (String, bool);
type Credits = Table<ElementId, Option<Credit>>;

const NOT_REPLAYED: &str = "a path that the search found cannot be replayed";

pub(crate) fn generate(net: &Net, settings: &Settings) -> Generation {
    let goals = Criterion::goals(settings.criteria, net);
    let purposes = if settings.criteria.contains(&Criterion::Sequences) { settings.purposes } else { &[] };
    let plays = if purposes.is_empty() { Vec::new() } else { purpose::play(net, purposes, settings.limits) };
    let survey = Survey::settling(
        net,
        Aim { goals: Some(&goals), exact: false },
        large::graph_limits(net, settings.limits),
    );
    let large = large::supplement(&survey, &goals, settings);
    let mut diagnostics = survey.findings();
    diagnostics.extend(survey.contests().iter().map(|contest| contest.warning(net)));
    if goals.is_empty() && purposes.is_empty() {
        diagnostics.push(
            Diagnostic::warning("the model has nothing that these criteria ask for")
                .hint("choose others with `--cover`"),
        );
    }

    let player = Player::new(net);
    let credits = net.elements.map(|_| None);
    let mut writer = Writer {
        net,
        player: &player,
        goals: &goals,
        prefix: settings.prefix,
        credits,
        scenarios: Vec::new(),
        diagnostics,
    };
    let played: Vec<Goal> =
        purposes.iter().zip(&plays).map(|(purpose, play)| writer.purpose(purpose, play)).collect();
    for path in &large.paths {
        writer.replay(&path.iter().collect::<Vec<_>>(), None);
    }
    for path in tours(&survey, &goals, &writer.credits, settings.reset_cost) {
        writer.replay(&path, None);
    }
    let Writer { credits, scenarios, mut diagnostics, .. } = writer;

    let covered: Vec<ElementId> = goals.iter().copied().filter(|goal| credits[*goal].is_some()).collect();
    let steps = scenarios.iter().map(|scenario| scenario.steps.len()).sum();
    let lower_bound = match survey.widest() {
        graph if graph.gaps.is_empty() => tour::lower_bound(graph, net, &covered),
        _ => 0,
    };
    let prover = (covered.len() < goals.len()).then(|| Prover::new(&survey));
    let explain = |goal: ElementId| match &prover {
        Some(prover) if !survey.covers(goal) => {
            prover.explain(goal).or_else(|doubt| large.explain(goal, doubt))
        }
        _ => Err(NOT_REPLAYED.to_owned()),
    };
    let accounts: Vec<Goal> = goals
        .iter()
        .map(|goal| account(&net.elements[*goal], credits[*goal].clone(), || explain(*goal)))
        .collect();
    let mut invariants = invariants(&survey);
    diagnostics.extend(large.settle(&mut invariants, net));
    let unknown = |goal: &Goal| goal.status == GoalStatus::Unknown;
    let open =
        accounts.iter().any(unknown) || invariants.iter().any(|it| it.status == InvariantStatus::Unknown);
    let stopped = (open && survey.hit_limit())
        || played
            .iter()
            .zip(&plays)
            .any(|(goal, play)| unknown(goal) && play.doubt.is_some() && play.hit_limit);
    let suite = Suite {
        format: FORMAT.to_owned(),
        model: net.name.clone(),
        criteria: settings.criteria.iter().map(|criterion| criterion.name().to_owned()).collect(),
        summary: Summary { scenarios: scenarios.len(), steps, lower_bound },
        goals: [accounts, played].concat(),
        invariants,
        platform: None,
        scenarios,
    };
    Generation { suite, diagnostics, limit: survey.doubt(), stopped }
}

/// Paths to the goals that have no sure credit yet: first those on which the system has no choice.
fn tours<'a>(
    survey: &'a Survey,
    goals: &[ElementId],
    credits: &Credits,
    reset_cost: usize,
) -> Vec<Vec<&'a Move>> {
    let net = survey.net;
    let mut wanted = net.elements.map(|_| false);
    goals
        .iter()
        .for_each(|goal| wanted[*goal] = credits[*goal].as_ref().is_none_or(|(_, contested)| *contested));
    let mut open = wanted.clone();
    let mut tours = Vec::new();
    for contested in [false, true] {
        tours.extend(
            survey.graphs.iter().flat_map(|graph| tour::tours(graph, net, &mut open, contested, reset_cost)),
        );
    }
    tour::trim(&mut tours, &wanted);
    if net.elements.values().any(|element| element.kind == ElementKind::Sequence) {
        tours.iter_mut().for_each(|tour| ending::finish(tour, &survey.graphs[0], net));
    }
    tours
}

/// Plays paths on the net itself. Only what this meets counts as covered.
struct Writer<'a> {
    net: &'a Net,
    player: &'a Player<'a>,
    goals: &'a [ElementId],
    prefix: &'a str,
    credits: Credits,
    scenarios: Vec<Scenario>,
    diagnostics: Vec<Diagnostic>,
}

impl Writer<'_> {
    /// Adds the scenario of `path`, unless it meets nothing new. Gives the credit for `purpose`.
    fn replay(&mut self, path: &[&Move], purpose: Option<&Element>) -> Option<Credit> {
        let net = self.net;
        let id = format!("{}-{:03}", self.prefix, self.scenarios.len() + 1);
        let mut script = Script::new(net, self.player, self.goals);
        let acts = Act::along(path);
        let stop = acts
            .iter()
            .enumerate()
            .find_map(|(at, (act, step))| Some((at, script.play(act, Some(&step.picks)).err()?)));
        let purpose = purpose.filter(|_| stop.is_none());
        if let Some((at, stop)) = stop {
            let diagnostic = match stop {
                Stop::Fault(fault) => fault.diagnostic(net),
                Stop::Refused => {
                    Diagnostic::error(NOT_REPLAYED).hint("this is a fault of tokenrail: please report it")
                }
            };
            self.diagnostics.push(
                diagnostic
                    .trace(acts[..=at].iter().filter_map(|(act, _)| notation::write(act, net)).collect()),
            );
        }
        let mut new = Vec::new();
        for (goal, contested) in script.met {
            if self.credits[goal].as_ref().is_none_or(|(_, known)| *known && !contested) {
                self.credits[goal] = Some((id.clone(), contested));
                new.push(&net.elements[goal].name);
            }
        }
        let mut scenario = Scenario { id: id.clone(), ..script.scenario };
        scenario.title = match (purpose, &new[..]) {
            (Some(purpose), _) => {
                scenario.steps.last_mut().unwrap_or(&mut scenario.start).covers.push(goal_id(purpose));
                format!("Sequence diagram {}", purpose.name)
            }
            (None, []) => return None,
            (None, [only]) => (*only).clone(),
            (None, [others @ .., last]) => format!("{last}, and {} more on the way", others.len()),
        };
        self.scenarios.push(scenario);
        purpose.map(|_| (id, path.iter().any(|step| step.contested)))
    }

    fn purpose(&mut self, purpose: &Purpose, play: &purpose::Play) -> Goal {
        let credits: Vec<Credit> = play
            .paths
            .iter()
            .filter_map(|path| self.replay(&path.iter().collect::<Vec<_>>(), Some(&purpose.element)))
            .collect();
        let parting = play.parting.as_ref().map(|parting| {
            let message = &purpose.expected[parting.message].1;
            let place = match parting.after {
                Some(last) => format!("after `{}`", purpose.expected[last].1.title),
                None if play.paths.is_empty() => "at its start".to_owned(),
                None => "in one of its operands".to_owned(),
            };
            let title = &message.title;
            let text = match (&message.signal, &play.doubt) {
                (Ok(_), Some(doubt)) => {
                    format!("no run was found that goes on {place} with message `{title}`, but {doubt}")
                }
                (signal, _) => {
                    let reason = signal
                        .as_ref()
                        .err()
                        .map_or("no run goes on with it to the diagram's end", String::as_str);
                    format!("the diagram and the machines part {place}, at message `{title}`: {reason}")
                }
            };
            let warning =
                Diagnostic::warning(&text).at(&message.location).element(purpose.element.describe());
            self.diagnostics.push(if parting.trace.is_empty() {
                warning
            } else {
                warning.trace(parting.trace.clone())
            });
            text
        });
        account(&purpose.element, credits.into_iter().next(), || match (parting, &play.doubt) {
            _ if purpose.expected.is_empty() => {
                Err("none of its lifelines stands for a machine under test".to_owned())
            }
            _ if !play.paths.is_empty() => Err(NOT_REPLAYED.to_owned()),
            (Some(parting), None) => Ok(parting),
            (parting, doubt) => Err(parting.or(doubt.clone()).unwrap_or_default()),
        })
    }
}

/// `explain` gives the proof that a goal with no credit cannot be met, or why that is not known.
fn account(
    element: &Element,
    credit: Option<Credit>,
    explain: impl FnOnce() -> Result<String, String>,
) -> Goal {
    let (status, proof, limit) = match credit.is_none().then(explain) {
        None => (GoalStatus::Covered, None, None),
        Some(Ok(proof)) => (GoalStatus::Unreachable, Some(proof), None),
        Some(Err(limit)) => (GoalStatus::Unknown, None, Some(limit)),
    };
    let (scenario, depends_on_choice) =
        credit.map_or((None, false), |(scenario, contested)| (Some(scenario), contested));
    let (name, requirements) = (element.name.clone(), element.requirements.clone());
    Goal { id: goal_id(element), status, name, requirements, scenario, depends_on_choice, proof, limit }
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
