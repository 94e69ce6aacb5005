//! Rule C2, for an effect: a *call* place, a transition with the operator, and a *sent* place. What the
//! operator sends to a machine waits in the queue until it comes to that machine's *arrived* place.

use super::builder::{Builder, Draft, Phase, origin};
use super::paths::Segment;

const RULE: &str = "C2";

/// Puts the segment's effect after `before`, and after the exits if it is `busy` with some.
/// Returns the transition that comes last.
pub(super) fn apply(builder: &mut Builder, mut before: Draft, segment: &Segment, mut busy: bool) -> Draft {
    for id in &segment.edges {
        let (edge, effect) = (&builder.chart.edges[*id], builder.data.code.effect(*id));
        if effect.is_empty() {
            continue;
        }
        let origin = origin(RULE, edge.element);
        let [call, sent] = ["call", "sent"].map(|suffix| builder.place(&edge.name, suffix, &origin));
        builder.add(before.gives([call]));
        let phase = if std::mem::take(&mut busy) { Phase::Effect } else { Phase::Link };
        let doing = builder
            .draft(&edge.name, "effect", &origin, phase)
            .takes(call)
            .does(effect.to_vec())
            .gives([sent]);
        builder.add(doing);
        before = builder.draft(&edge.name, "done", &origin, Phase::Link).takes(sent);
    }
    before
}
