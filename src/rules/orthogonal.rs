//! Orthogonal regions: transitions that they select fire together, unless one leaves a state that
//! holds the other's source. Then the two compete, and the loser's state selects again among what the
//! winners leave possible, since UML fires a largest set of transitions that do not conflict.

use super::builder::{Builder, Phase, origin};
use super::chart::{Chart, NodeId, RegionId};
use super::dispatch::Selection;
use super::{c1_transition, c3_guard, composite};
use crate::expr::Expr;
use crate::net::PlaceId;

const RULE: &str = "orthogonal";

/// For each selection, the place that is marked if it is to fire.
pub(super) fn arbitrate(builder: &mut Builder, selections: &[Selection]) -> Vec<PlaceId> {
    let chart = builder.chart;
    if selections.first().is_none_or(|first| !chart.machines[chart.machine_of(first.state)].concurrent) {
        return selections.iter().map(|selection| selection.place).collect();
    }
    let left: Vec<Vec<RegionId>> = selections
        .iter()
        .map(|it| it.path.segments.iter().flat_map(|it| composite::scope(chart, it).regions).collect())
        .collect();
    let disturbs = |one: usize, other: usize| {
        left[one].iter().any(|region| {
            selections[other].path.sources().iter().any(|source| chart.within(*region, *source).is_some())
        })
    };
    let conflict = |one: usize, other: usize| {
        together(chart, &selections[one], &selections[other])
            && (disturbs(one, other) || disturbs(other, one))
    };
    // Two that each leave one state, and none around it, cannot conflict. Most are such.
    let is_local = |at: usize| {
        let [source] = selections[at].path.sources() else { return false };
        let own = |region: &RegionId| chart.regions[*region].parent == Some(*source);
        left[at].iter().all(|region| *region == chart.nodes[*source].region || own(region))
    };
    let all: Vec<usize> = (0..selections.len()).collect();
    let wide: Vec<usize> = all.iter().copied().filter(|at| !is_local(*at)).collect();
    let rivals_of = |one: usize| {
        let candidates = if is_local(one) { &wide } else { &all };
        candidates.iter().copied().filter(|other| conflict(one, *other)).collect()
    };
    let rivals: Vec<Vec<usize>> = (0..selections.len()).map(rivals_of).collect();
    let won = |(selection, rivals): (&Selection, &Vec<usize>)| match rivals.is_empty() {
        true => selection.place,
        false => builder.place(
            c1_transition::name(builder, selection.path),
            "won",
            &origin(RULE, Some(selection.path.element)),
        ),
    };
    let winners: Vec<PlaceId> = selections.iter().zip(&rivals).map(won).collect();
    let mut contested: Vec<usize> = (0..selections.len()).filter(|at| !rivals[*at].is_empty()).collect();
    contested.sort_by_key(|at| selections[*at].path.sources()[0]);
    for at in contested {
        let Selection { path, place, .. } = selections[at];
        let (name, origin) = (c1_transition::name(builder, path), origin(RULE, Some(path.element)));
        let beaten = rivals[at].iter().map(|rival| winners[*rival]);
        // One with no rival in sight goes ahead first, so that only real conflicts are choices.
        let alone =
            builder.draft(name, "alone", &origin, Phase::Arbitrate(0)).takes(place).unless(beaten.clone());
        builder
            .add(alone.unless(rivals[at].iter().map(|rival| selections[*rival].place)).gives([winners[at]]));
        let wins = builder
            .draft(name, "wins", &origin, Phase::Arbitrate(1))
            .takes(place)
            .unless(beaten)
            .gives([winners[at]]);
        builder.add(wins.competing());
    }
    for siblings in (0..selections.len())
        .collect::<Vec<_>>()
        .chunk_by(|a, b| selections[*a].state == selections[*b].state)
    {
        let state = selections[siblings[0]].state;
        let (name, origin) = (&chart.nodes[state].name, builder.origin(RULE, state));
        let contested: Vec<usize> = siblings.iter().copied().filter(|at| !rivals[*at].is_empty()).collect();
        let again =
            (siblings.len() > 1 && !contested.is_empty()).then(|| builder.place(name, "beaten", &origin));
        for at in contested {
            // At once, so that its other rivals are alone, and are not tried in every order.
            let lost = Expr::any(rivals[at].iter().map(|rival| Expr::marked(winners[*rival])));
            let loses = builder.draft(name, "loses", &origin, Phase::Arbitrate(0));
            builder.add(loses.takes(selections[at].place).when(lost).gives(again));
        }
        let Some(again) = again else { continue };
        for at in siblings {
            let draft = c3_guard::when_true(builder, selections[*at].path, again, Phase::Arbitrate(2));
            builder.add(draft.unless(rivals[*at].iter().map(|rival| winners[*rival])).gives([winners[*at]]));
        }
        builder.drop_token(again, Phase::Arbitrate(3), None);
    }
    winners
}

/// Whether both can be selected for one event: their sources can be active together, and neither is the inner one.
fn together(chart: &Chart, one: &Selection, other: &Selection) -> bool {
    let (ours, theirs) = (one.path.sources(), other.path.sources());
    let coexist = |a: NodeId, b: NodeId| {
        a == b || chart.orthogonal(a, b) || chart.encloses(a, b) || chart.encloses(b, a)
    };
    one.state != other.state
        && ours.iter().all(|a| theirs.iter().all(|b| coexist(*a, *b)))
        && !chart.beats(ours, theirs)
        && !chart.beats(theirs, ours)
}
