//! Any-receive events.

use indexmap::IndexSet;

use super::{Chart, Edge, Signal, Trigger};

/// Replaces each any-receive trigger by the signals that it stands for.
pub(super) fn expand(chart: &mut Chart) {
    for id in chart.edges.ids() {
        let Some(at) = chart.edges[id].triggers.iter().position(|trigger| matches!(trigger, Trigger::Any))
        else {
            continue;
        };
        let source = chart.edges[id].source;
        let drawn = |edge: &&Edge| chart.machine_of(edge.source) == chart.machine_of(source);
        let mut seen: IndexSet<&str> = chart.nodes[source]
            .outgoing
            .iter()
            .flat_map(|it| chart.edges[*it].signals())
            .filter(|it| !it.implied)
            .map(|it| it.name.as_str())
            .collect();
        let other = Signal::named("any".to_owned());
        let signals = chart
            .edges
            .values()
            .filter(drawn)
            .flat_map(Edge::signals)
            .chain([&other])
            .filter(|signal| seen.insert(&signal.name));
        let signals: Vec<Trigger> =
            signals.map(|signal| Trigger::Signal(Signal { implied: true, ..signal.clone() })).collect();
        chart.edges[id].triggers.splice(at..=at, signals);
    }
}
