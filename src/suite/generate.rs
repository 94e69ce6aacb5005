//! From a net to a suite: goals, search, tours, replay, and an account of every goal.

use super::account::{self, Exclusions, Judge};
use super::criteria::{Criterion, Goals, goal_id};
use super::draft::{self, Drafter};
use super::file::{FORMAT, InvariantStatus, Suite, Summary};
use super::ledger::Ledger;
use super::mutation::{self, Mutant};
use super::prover::Prover;
use super::settings::Settings;
use super::{edition, itinerary, large, matrix, purpose};
use crate::diagnostic::Diagnostic;
use crate::net::{ElementId, Net, Purpose};
use crate::reach::{Aim, Limits, Player, Survey};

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
        let purposes = settings
            .diagrams()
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

/// The survey to plan tours on, and a smaller one for proofs if only that may be whole. Each gets a `share` of the
/// time that is left.
fn surveys<'a>(
    goals: &'a Goals,
    wanted: &Wanted,
    limits: Limits,
    share: f64,
) -> (Survey<'a>, Option<Survey<'a>>) {
    let searched: Vec<ElementId> = wanted.sought.iter().copied().chain(goals.ending).collect();
    let search = |observing| {
        let limits = large::graph_limits(&goals.net, limits.share(share));
        Survey::settling(&goals.net, Aim { goals: Some(&searched), observing, exact: false }, limits)
    };
    // A counter that only outputs read makes the one graph endless, but not the other.
    let toured = search(!wanted.mutants.is_empty());
    let smaller = (toured.hit_limit() && toured.keeps_more()).then(|| search(false));
    (toured, smaller)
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
        purpose::play(
            model,
            &wanted.purposes,
            settings.limits.share(if wanted.sought.is_empty() { 0.8 } else { 0.3 }),
        )
    };

    let share = if mutants.is_empty() { 1.0 } else { 0.4 };
    let (toured, smaller) = surveys(&goals, &wanted, settings.limits, share);
    let survey = smaller.as_ref().unwrap_or(&toured);
    let large = large::supplement(survey, &goals, &wanted.sought, settings);

    let player = Player::new(net);
    let (max_length, limits) = (settings.brief.max_length.unwrap_or(usize::MAX), settings.limits);
    let (named, diagnostics) = (&wanted.elements[..], Vec::new());
    let mut drafter =
        Drafter { goals: &goals, named, survey: &toured, player: &player, max_length, limits, diagnostics };
    let mut drafts = Vec::new();
    for (purpose, play) in wanted.purposes.iter().zip(&plays) {
        let paths = play.paths.iter().map(|path| draft::cues(&Vec::from_iter(path)));
        drafts.extend(paths.filter_map(|cues| drafter.play(cues, Some(&purpose.element))));
    }
    let found = drafter.play_all(&large.paths.iter().map(Vec::from_iter).collect::<Vec<_>>());
    let mut itinerary = itinerary::plan(&mut drafter, drafts, found, &wanted.sought, settings);
    let prover = std::cell::LazyCell::new(|| Prover::new(survey));
    let fates = match wanted.mutants.is_empty() {
        true => Vec::new(),
        false => mutation::campaign(&wanted.mutants, &mut itinerary, &mut drafter, &prover, settings),
    };
    let kills: Vec<_> = wanted
        .mutants
        .iter()
        .zip(&fates)
        .filter_map(|(it, fate)| Some((*it, *fate.as_ref().ok()?)))
        .collect();
    let edition = edition::edit(
        itinerary.drafts,
        &goals,
        (named, settings.asks(Criterion::Sequences)),
        &kills,
        settings.prefix,
    );

    let (covered, missed): (Vec<ElementId>, Vec<ElementId>) =
        named.iter().partition(|goal| edition.credits.contains_key(&goal_id(&net.elements[**goal])));
    let shown = kills
        .iter()
        .filter(|(mutant, seen)| mutant.needs_subject && !seen.contested)
        .map(|(it, _)| it.subject);
    let steps = edition.scenarios.iter().map(|scenario| scenario.steps.len()).sum();
    let lower_bound = itinerary::lower_bound(
        survey,
        &goals,
        &covered.into_iter().chain(shown).collect::<Vec<_>>(),
        steps,
        settings,
    );
    let reasons = if missed.is_empty() {
        Default::default()
    } else {
        Judge { goals: &goals, survey, prover: &prover, large: &large, max_length: settings.brief.max_length }
            .explain(&missed)
    };

    let mut diagnostics = survey.findings();
    diagnostics.extend(survey.contests().iter().map(|contest| contest.warning(net)));
    let (played, plays) = (&wanted.purposes, &plays);
    let ledger = Ledger {
        settings,
        goals: &goals,
        edition: &edition,
        exclusions: &exclusions,
        reasons: &reasons,
        played,
        plays,
    };
    let accounts = ledger.goals(&mutants, fates, &mut diagnostics);
    diagnostics.append(&mut drafter.diagnostics);
    let mut invariants = account::invariants(survey);
    diagnostics.extend(large.settle(&mut invariants, net));
    let stopped = accounts.iter().any(|goal| ledger.is_limited(goal, survey))
        || (survey.hit_limit() && invariants.iter().any(|it| it.status == InvariantStatus::Unknown));
    let requirements = matrix::matrix(net, &edition);
    let uncovered = requirements.iter().filter(|it| it.scenarios.is_empty());
    let suite = Suite {
        format: FORMAT.to_owned(),
        model: net.name.clone(),
        criteria: settings.criteria.iter().map(|criterion| criterion.name().to_owned()).collect(),
        summary: Summary { scenarios: edition.scenarios.len(), steps, lower_bound },
        goals: accounts,
        invariants,
        uncovered_requirements: uncovered.map(|it| it.id.clone()).collect(),
        requirements,
        scenarios: edition.scenarios,
        platform: None,
        diagram: model.pictured(),
    };
    Generation { suite, diagnostics, limit: survey.doubt(), stopped }
}
