//! Which scenarios a suite has for its elements, and how few steps any suite could have.

use super::criteria::Goals;
use super::draft::{Draft, Drafter};
use super::settings::Settings;
use super::{ending, route};
use crate::ids::Id;
use crate::net::{ElementId, ElementKind, Label};
use crate::reach::{Gap, NodeId, Survey};

/// Scenarios, of which those from `planned` on are tours that may be planned anew.
pub(super) struct Itinerary<'a> {
    pub drafts: Vec<Draft<'a>>,
    pub planned: usize,
    /// The elements that the tours are for, by number.
    pub wanted: Vec<bool>,
    /// The nodes that they pass in the survey's first graph.
    pub passed: rustc_hash::FxHashSet<NodeId>,
}

/// `drafts`, with tours for what they do not surely meet of `sought`, and with those `found` by other
/// engines if that is shorter.
pub(super) fn plan<'d>(
    drafter: &mut Drafter,
    drafts: Vec<Draft<'d>>,
    found: Vec<Draft<'d>>,
    sought: &[ElementId],
    settings: &Settings,
) -> Itinerary<'d> {
    let (survey, goals) = (drafter.survey, drafter.goals);
    let open_after = |drafts: &[Draft]| {
        let mut open = vec![false; goals.net.elements.len()];
        sought.iter().for_each(|goal| open[goal.index()] = true);
        drafts.iter().flat_map(|draft| &draft.met).for_each(|met| open[met.element.index()] &= met.contested);
        open
    };
    let mut plan = |mut drafts: Vec<Draft<'d>>| {
        let (planned, wanted) = (drafts.len(), open_after(&drafts));
        let mut routes = route::routes(survey, goals, wanted.clone(), &[], settings.terms());
        if goals.ending.is_none() && goals.net.elements.values().any(|it| it.kind == ElementKind::Sequence) {
            routes.paths.iter_mut().for_each(|path| ending::finish(path, &survey.graphs[0], &goals.net));
        }
        drafts.extend(drafter.play_all(&routes.paths));
        Itinerary { drafts, planned, wanted, passed: routes.passed }
    };
    let with_found = plan([&drafts[..], &found].concat());
    // A graph that is not whole may still hold better tours than the engines have found.
    let without = (!found.is_empty() && sought.iter().all(|goal| survey.covers(*goal))).then(|| plan(drafts));
    let cost = |Itinerary { drafts, .. }: &Itinerary| {
        let missing = open_after(drafts).into_iter().filter(|open| *open).count();
        (missing, drafts.iter().map(|it| it.length() as u128 + settings.reset_cost as u128).sum::<u128>())
    };
    without.filter(|without| cost(without) <= cost(&with_found)).unwrap_or(with_found)
}

/// Steps that every suite needs to meet the elements `met`. One has as many as `steps`.
pub(super) fn lower_bound(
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
        drawn.for_each(|element| own_step[*element] &= alone && transition.label != Some(Label::Cycle));
    }
    met.iter().filter(|element| std::mem::take(&mut own_step[**element])).count()
}
