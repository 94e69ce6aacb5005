//! Deferred events: a state that defers an event claims it as a transition would, and the machine
//! keeps it in a queue if no transition fires. After any transition, the kept events are offered again.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::builder::{Builder, Phase, Shared, origin};
use super::c2_trigger::assign;
use super::chart::{MachineId, NodeId};
use super::data::{Letter, Mailbox};
use super::paths::Event;
use crate::expr::{Expr, Stmt};
use crate::net::{PlaceId, SignalId};

const RULE: &str = "defer";
/// How many events a machine can keep.
const CAPACITY: usize = 64;
/// How many a search lets it keep: the tester can always send one more, and each multiplies the states.
const HORIZON: usize = 4;

/// The deferred events of one machine.
pub(super) struct Pool {
    machine: MachineId,
    states: IndexMap<SignalId, Vec<NodeId>>,
    /// Those that wait for a transition to fire, and those that are being offered again.
    kept: Mailbox,
    recalled: Mailbox,
}

pub(super) fn pools(builder: &mut Builder) -> BTreeMap<MachineId, Pool> {
    let chart = builder.chart;
    let mut states: BTreeMap<MachineId, IndexMap<SignalId, Vec<NodeId>>> = BTreeMap::new();
    for (id, node) in chart.nodes.iter() {
        for signal in node.deferred.iter().filter_map(|signal| builder.data.signals.id(&signal.name)) {
            states.entry(chart.machine_of(id)).or_default().entry(signal).or_default().push(id);
        }
    }
    let pool = |(machine, states): (MachineId, IndexMap<SignalId, Vec<NodeId>>)| {
        let letters: Vec<Letter> = states.keys().map(|signal| (*signal, None)).collect();
        let name = super::builder::word(&chart.machines[machine].name);
        let [kept, recalled] = ["deferred", "recalled"]
            .map(|it| Mailbox::new(&format!("{name}_{it}"), &letters, CAPACITY, chart, &mut builder.net));
        let (kept, recalled) = (kept?, recalled?);
        builder.net.queues[kept.queue].horizon = Some(HORIZON);
        Some((machine, Pool { machine, states, kept, recalled }))
    };
    states.into_iter().filter_map(pool).collect()
}

/// The place that a transition of `machine` marks, if the machine defers events.
pub(super) fn moved(builder: &mut Builder, machine: MachineId) -> Option<PlaceId> {
    let name = &builder.chart.machines[machine].name;
    builder
        .deferring
        .contains(&machine)
        .then(|| builder.shared(Shared::Moved(machine), name, "moved", &origin(RULE, None)))
}

/// Adds the transition by which `state` claims the event in `offered`, and returns the place that shows it.
pub(super) fn claim(
    builder: &mut Builder,
    state: NodeId,
    offered: PlaceId,
    beaten: &[PlaceId],
    phase: Phase,
) -> PlaceId {
    let (name, origin) = (&builder.chart.nodes[state].name, builder.origin(RULE, state));
    let claimed = builder.place(name, "deferring", &origin);
    let draft = builder
        .draft(name, "defer", &origin, phase)
        .takes(offered)
        .reads(builder.active[state])
        .unless(beaten.iter().copied());
    builder.add(draft.gives([claimed]));
    claimed
}

impl Pool {
    pub(super) fn deferrers(&self, event: &Event) -> Vec<NodeId> {
        let Event::Signal(signal) = event else { return Vec::new() };
        self.states.get(signal).cloned().unwrap_or_default()
    }

    /// Adds what keeps the event, once, if some state claims it and none of `selected` is marked.
    pub(super) fn keep(
        &self,
        builder: &mut Builder,
        event: &Event,
        claims: &[(NodeId, PlaceId)],
        selected: &[PlaceId],
    ) {
        let Event::Signal(signal) = *event else { return };
        for (at, (state, claimed)) in claims.iter().enumerate() {
            let arguments =
                builder.data.variables.received[&(self.machine, signal)].iter().map(|it| Expr::Variable(*it));
            let draft = builder
                .draft(&builder.chart.nodes[*state].name, "keep", &builder.origin(RULE, *state), Phase::Defer)
                .takes(*claimed);
            let later = claims[at + 1..].iter().map(|(_, place)| *place);
            builder.add(
                draft
                    .unless(selected.iter().copied().chain(later))
                    .does([self.kept.push((signal, None), arguments)]),
            );
            builder.drop_token(*claimed, Phase::Defer, None);
        }
    }
}

/// Adds what offers kept events again. `received` are the places to mark for a machine to get a signal.
pub(super) fn recall(
    builder: &mut Builder,
    pools: &BTreeMap<MachineId, Pool>,
    received: &FxHashMap<(SignalId, MachineId), Vec<PlaceId>>,
) {
    let origin = origin(RULE, None);
    for Pool { machine, kept, recalled, .. } in pools.values() {
        let name = &builder.chart.machines[*machine].name;
        let Some(moved) = moved(builder, *machine) else { continue };
        // Or a loop of completion transitions would never repeat a marking, and be slow to find.
        builder.merge_tokens(moved);
        let pour = |builder: &mut Builder, from: &Mailbox, to: &Mailbox, during: PlaceId| {
            for letter in from.letters() {
                let operator = [to.push(letter, from.arguments(letter, &builder.net)), Stmt::Pop(from.queue)];
                let draft = builder
                    .draft(name, "pour", &origin, Phase::Recall)
                    .reads([during])
                    .when(from.starts_with(letter, &builder.net));
                builder.add(draft.does(operator));
            }
        };
        // Those not yet offered are younger than those kept anew, so they go behind them before all go back.
        pour(builder, recalled, kept, moved);
        let pouring = builder.place(name, "recalling", &origin);
        let turn = builder.draft(name, "recall", &origin, Phase::Recall).takes(moved).gives([pouring]);
        builder.add(turn);
        pour(builder, kept, recalled, pouring);
        builder.drop_token(pouring, Phase::Recall, None);
        for letter @ (signal, _) in recalled.letters() {
            let operator = assign(
                &builder.data.variables.received[&(*machine, signal)],
                recalled.arguments(letter, &builder.net),
            );
            let draft =
                builder.draft(&builder.net.signals[signal].name.clone(), "again", &origin, Phase::Recall);
            let draft = draft
                .when(recalled.starts_with(letter, &builder.net))
                .does(operator)
                .does([Stmt::Pop(recalled.queue)]);
            builder.add(draft.gives(received[&(signal, *machine)].clone()));
        }
    }
}
