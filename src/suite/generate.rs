//! From a net to a suite: goals, search, tours, replay, and an account of every goal.

use super::account::{self, Exclusions, Judge};
use super::brief::Brief;
use super::criteria::{Criterion, Goals, goal_id};
use super::draft::{self, Draft, Drafter, Edition};
use super::file::{FORMAT, Goal, GoalStatus, InvariantStatus, Suite, Summary};
use super::mutation::{self, Campaign, Fate, Hunter, Mutant};
use super::prover::Prover;
use super::tour::Terms;
use super::{ending, large, matrix, purpose, route};
use crate::diagnostic::Diagnostic;
use crate::ids::Id;
use crate::net::{Element, ElementId, ElementKind, Kernel, Net, Purpose};
use crate::reach::duel::{Arena, bare};
use crate::reach::{Aim, Gap, Limits, NodeId, Player, Survey, portfolio};

pub(crate) struct Settings<'a> {
    pub criteria: &'a [Criterion],
    pub brief: &'a Brief,
    pub purposes: &'a [Purpose],
    pub reset_cost: usize,
    pub limits: Limits,
    /// For the goals that are left if the graph is too large to build.
    pub engines: portfolio::Settings,
    /// What the ids of scenarios begin with.
    pub prefix: &'a str,
}

impl Settings<'_> {
    fn asks(&self, criterion: Criterion) -> bool {
        self.criteria.contains(&criterion)
    }

    fn terms(&self) -> Terms {
        Terms::new(self.reset_cost, self.brief.max_length, self.limits.deadline)
    }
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
    /// A limit has left some goal or invariant unknown.
    pub(crate) stopped: bool,
}

/// The goals that are not excluded.
struct Wanted<'a> {
    /// Sorted.
    elements: Vec<ElementId>,
    /// Those, and what helps to show mutants.
    sought: Vec<ElementId>,
    mutants: Vec<&'a Mutant>,
    purposes: Vec<Purpose>,
}

fn diagrams<'a>(settings: &'a Settings) -> impl Iterator<Item = &'a Purpose> {
    settings.purposes.iter().filter(|purpose| {
        settings.asks(Criterion::Sequences)
            || (settings.asks(Criterion::Requirements) && !purpose.element.requirements.is_empty())
    })
}

impl<'a> Wanted<'a> {
    fn new(goals: &Goals, mutants: &'a [Mutant], settings: &Settings, exclusions: &mut Exclusions) -> Self {
        let element = |id: &ElementId| &goals.net.elements[*id];
        let mut elements = goals.asked.clone();
        elements.retain(|goal| {
            let about = goals.accounts.get(goal).map_or(std::slice::from_ref(goal), |account| &account.about);
            exclusions.keeps(&goal_id(element(goal)), about.iter().map(element))
        });
        let mutants: Vec<&Mutant> = mutants
            .iter()
            .filter(|it| exclusions.keeps(&it.id, [element(&it.subject)].into_iter()))
            .collect();
        let purposes = diagrams(settings)
            .filter(|it| exclusions.keeps(&goal_id(&it.element), [&it.element].into_iter()));
        // Mutants are sorted by their subjects.
        let helps = |goal: &&ElementId| {
            let subject = goals.accounts.get(goal).map_or(**goal, |account| account.about[0]);
            mutants.binary_search_by_key(&subject, |mutant| mutant.subject).is_ok()
        };
        let mut sought: Vec<ElementId> =
            elements.iter().chain(goals.helping.iter().filter(helps)).copied().collect();
        sought.sort_unstable();
        sought.dedup();
        Self { purposes: purposes.cloned().collect(), elements, sought, mutants }
    }
}

pub(crate) fn generate(model: &Net, settings: &Settings) -> Generation {
    let goals = Goals::new(model, settings.criteria, settings.brief);
    let net = &goals.net;
    let mutants =
        if settings.asks(Criterion::Mutants) { mutation::all(net, &goals.drawing) } else { Vec::new() };
    let mut exclusions = Exclusions::new(settings.brief);
    let wanted = Wanted::new(&goals, &mutants, settings, &mut exclusions);
    let plays = if wanted.purposes.is_empty() {
        Vec::new()
    } else {
        purpose::play(model, &wanted.purposes, settings.limits)
    };

    let observing = !wanted.mutants.is_empty();
    let searched: Vec<ElementId> = wanted.sought.iter().copied().chain(goals.ending).collect();
    let search = |observing| {
        let limits =
            large::graph_limits(net, settings.limits.share(if mutants.is_empty() { 1.0 } else { 0.4 }));
        Survey::settling(net, Aim { goals: Some(&searched), observing, exact: false }, limits)
    };
    // A counter that only outputs read makes the one graph endless, but not the other.
    let toured = search(observing);
    let smaller = (toured.hit_limit() && toured.keeps_more()).then(|| search(false));
    let survey = smaller.as_ref().unwrap_or(&toured);
    let large = large::supplement(survey, &goals, &wanted.sought, settings);

    let player = Player::new(net);
    let (max_length, limits) = (settings.brief.max_length.unwrap_or(usize::MAX), settings.limits);
    let (named, diagnostics) = (&wanted.elements[..], Vec::new());
    let mut drafter =
        Drafter { goals: &goals, named, survey: &toured, player: &player, max_length, limits, diagnostics };
    let mut drafts = Vec::new();
    for (purpose, path) in wanted
        .purposes
        .iter()
        .zip(&plays)
        .flat_map(|(it, play)| play.paths.iter().map(move |path| (it, path)))
    {
        drafts.extend(drafter.play(draft::cues(&path.iter().collect::<Vec<_>>()), Some(&purpose.element)));
    }
    let found: Vec<Vec<_>> = large.paths.iter().map(|path| path.iter().collect()).collect();
    let found = drafter.play_all(&found);
    let (planned, open, passed) = tours(&mut drafter, &mut drafts, found, &wanted.sought, settings);

    let prover = std::cell::LazyCell::new(|| Prover::new(survey));
    let fates =
        if observing {
            let model = bare(net);
            let kernel = Kernel::new(&model);
            let hunter = Hunter::new(&model, Arena::new(&toured, &kernel, limits), &prover);
            let (terms, threads) = (settings.terms(), settings.engines.packed.threads);
            Campaign { net: &model, mutants: &wanted.mutants, hunter, drafter: &mut drafter, terms, threads }
                .run(&mut drafts, planned, &open, &passed)
        } else {
            Vec::new()
        };
    let kills: Vec<_> = wanted
        .mutants
        .iter()
        .zip(&fates)
        .filter_map(|(it, fate)| Some((*it, *fate.as_ref().ok()?)))
        .collect();
    let edition =
        draft::edit(drafts, &goals, (named, settings.asks(Criterion::Sequences)), &kills, settings.prefix);

    let (covered, missed): (Vec<ElementId>, Vec<ElementId>) =
        named.iter().partition(|goal| edition.credits.contains_key(&goal_id(&net.elements[**goal])));
    let shown = kills
        .iter()
        .filter(|(mutant, seen)| mutant.needs_subject && !seen.contested)
        .map(|(it, _)| it.subject);
    let steps = edition.scenarios.iter().map(|scenario| scenario.steps.len()).sum();
    let lower_bound =
        lower_bound(survey, &goals, &covered.into_iter().chain(shown).collect::<Vec<_>>(), steps, settings);
    let reasons = if missed.is_empty() {
        Default::default()
    } else {
        Judge { goals: &goals, survey, prover: &prover, large: &large, max_length: settings.brief.max_length }
            .explain(&missed)
    };

    let mut diagnostics = survey.findings();
    diagnostics.extend(survey.contests().iter().map(|contest| contest.warning(net)));
    diagnostics.extend(exclusions.unused(settings.criteria, &goals));
    let ledger = Ledger { edition: &edition, exclusions: &exclusions };
    let played = ledger.diagrams(settings, &wanted.purposes, &plays, &mut diagnostics);
    let mut accounts: Vec<Goal> = goals
        .asked
        .iter()
        .map(|goal| {
            ledger.goal(goal_id(&net.elements[*goal]), &net.elements[*goal], || reasons[goal].clone())
        })
        .collect();
    for goal in accounts.iter_mut().filter(|it| Criterion::of_goal(&it.id) == Some(Criterion::Requirements)) {
        account::through_diagrams(goal, &played);
    }
    accounts.extend(played.into_iter().filter(|_| settings.asks(Criterion::Sequences)));
    accounts.extend(ledger.mutants(net, &mutants, fates));
    if accounts.is_empty() {
        let warning = Diagnostic::warning("the model has nothing that these criteria ask for");
        diagnostics.push(warning.hint("choose others with `--cover`"));
    }
    diagnostics.append(&mut drafter.diagnostics);
    let mut invariants = account::invariants(survey);
    diagnostics.extend(large.settle(&mut invariants, net));

    let limited = |goal: &Goal| match Criterion::of_goal(&goal.id) {
        Some(Criterion::Sequences) if !plays.is_empty() => {
            plays.iter().any(|it| it.doubt.is_some() && it.hit_limit)
        }
        Some(Criterion::Mutants) => survey.hit_limit() || survey.doubt().is_none(),
        _ => {
            survey.hit_limit()
                || survey.doubt().is_none() && goal.limit.as_ref().is_some_and(|it| !it.contains("left out"))
        }
    };
    let stopped = accounts.iter().any(|goal| goal.status == GoalStatus::Unknown && limited(goal))
        || (survey.hit_limit() && invariants.iter().any(|it| it.status == InvariantStatus::Unknown));
    let requirements = matrix::matrix(net, &edition);
    let suite = Suite {
        format: FORMAT.to_owned(),
        model: net.name.clone(),
        criteria: settings.criteria.iter().map(|criterion| criterion.name().to_owned()).collect(),
        summary: Summary { scenarios: edition.scenarios.len(), steps, lower_bound },
        goals: accounts,
        invariants,
        uncovered_requirements: requirements
            .iter()
            .filter(|it| it.scenarios.is_empty())
            .map(|it| it.id.clone())
            .collect(),
        requirements,
        scenarios: edition.scenarios,
    };
    Generation { suite, diagnostics, limit: survey.doubt(), stopped }
}

/// Adds tours for what `drafts` do not surely meet of `sought`, with those of `found` that help.
/// Gives where the tours begin, what they were planned for, and the nodes that they pass.
fn tours<'d>(
    drafter: &mut Drafter,
    drafts: &mut Vec<Draft<'d>>,
    found: Vec<Draft<'d>>,
    sought: &[ElementId],
    settings: &Settings,
) -> (usize, Vec<bool>, rustc_hash::FxHashSet<NodeId>) {
    let (survey, goals) = (drafter.survey, drafter.goals);
    let open_after = |drafts: &[Draft]| {
        let mut open = vec![false; goals.net.elements.len()];
        sought.iter().for_each(|goal| open[goal.index()] = true);
        drafts.iter().flat_map(|draft| &draft.met).for_each(|met| open[met.element.index()] &= met.contested);
        open
    };
    let mut plan = |mut drafts: Vec<Draft<'d>>| {
        let (planned, open) = (drafts.len(), open_after(&drafts));
        let mut routes = route::routes(survey, goals, open.clone(), &[], settings.terms());
        if goals.ending.is_none() && goals.net.elements.values().any(|it| it.kind == ElementKind::Sequence) {
            routes.paths.iter_mut().for_each(|path| ending::finish(path, &survey.graphs[0], &goals.net));
        }
        drafts.extend(drafter.play_all(&routes.paths));
        (drafts, (planned, open, routes.passed))
    };
    let mut best = plan([&drafts[..], &found].concat());
    // A graph that is not whole may still hold better tours than the engines have found.
    if !found.is_empty() && sought.iter().all(|goal| survey.covers(*goal)) {
        let other = plan(drafts.clone());
        let cost = |drafts: &[Draft]| {
            let missing = open_after(drafts).into_iter().filter(|open| *open).count();
            (missing, drafts.iter().map(|it| it.length() as u128 + settings.reset_cost as u128).sum::<u128>())
        };
        if cost(&other.0) <= cost(&best.0) {
            best = other;
        }
    }
    *drafts = best.0;
    best.1
}

fn lower_bound(
    survey: &Survey,
    goals: &Goals,
    met: &[ElementId],
    steps: usize,
    settings: &Settings,
) -> usize {
    let net = &goals.net;
    // No scenario goes past a fault, or takes what the net lacks.
    if survey.widest().gaps.iter().all(|gap| !Gap::is_limit(gap)) {
        return route::lower_bound(survey.widest(), goals, met, steps, settings.terms());
    }
    // Else count the transitions that only a step of their own can take.
    let mut own_step = net.elements.map(|element| element.kind == ElementKind::Transition);
    for transition in net.transitions.values() {
        let drawn = transition.covers.iter().filter(|it| net.elements[**it].kind == ElementKind::Transition);
        let alone = transition.priority == 0 && transition.delay.is_none() && drawn.clone().count() == 1;
        drawn.for_each(|element| {
            own_step[*element] &= alone && transition.label != Some(crate::net::Label::Cycle)
        });
    }
    met.iter().filter(|element| std::mem::take(&mut own_step[**element])).count()
}

/// Writes the goals of a suite.
struct Ledger<'a> {
    edition: &'a Edition<'a>,
    exclusions: &'a Exclusions<'a>,
}

impl Ledger<'_> {
    fn goal(&self, id: String, about: &Element, explain: impl FnOnce() -> account::Reason) -> Goal {
        match self.exclusions.reasons.get(&id) {
            Some(reason) => Goal::excluded(id, about, reason),
            None => Goal::new(id.clone(), about, self.edition.credits.get(&id), explain),
        }
    }

    fn diagrams(
        &self,
        settings: &Settings,
        played: &[Purpose],
        plays: &[purpose::Play],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Goal> {
        let bounded = settings.brief.final_marking.is_some() || settings.brief.max_length.is_some();
        let goal = |purpose: &Purpose| {
            let id = goal_id(&purpose.element);
            let Some(at) = played.iter().position(|it| it.element.id == purpose.element.id) else {
                return self.goal(id, &purpose.element, || Err(String::new()));
            };
            let (goal, warning) =
                account::diagram(purpose, &plays[at], self.edition.credits.get(&id), bounded);
            diagnostics.extend(warning);
            goal
        };
        diagrams(settings).map(goal).collect()
    }

    /// `fates` are those of the mutants that are not excluded.
    fn mutants(&self, net: &Net, mutants: &[Mutant], fates: Vec<Fate>) -> Vec<Goal> {
        let mut fates = fates.into_iter();
        let goal = |mutant: &Mutant| {
            let fate = (!self.exclusions.reasons.contains_key(&mutant.id)).then(|| fates.next()).flatten();
            let explain = || fate.and_then(Result::err).unwrap_or(Err(draft::NOT_REPLAYED.to_owned()));
            Goal {
                name: mutant.name.clone(),
                ..self.goal(mutant.id.clone(), &net.elements[mutant.subject], explain)
            }
        };
        mutants.iter().map(goal).collect()
    }
}
