//! Rule B2: a do-activity adds a begin and an end place around a transition whose operator is the activity.

use super::builder::{Builder, Draft, Phase};
use super::chart::NodeId;

const RULE: &str = "B2";

/// Puts the activity of `state` after `entering`, and returns the transition that is to mark the exit place.
pub(super) fn apply(builder: &mut Builder, entering: Draft, state: NodeId) -> Draft {
    let activity = builder.data.code.activity(state);
    if activity.is_empty() {
        return entering;
    }
    let (name, origin) = (&builder.chart.nodes[state].name, builder.origin(RULE, state));
    let [begin, end] = ["begin", "end"].map(|suffix| builder.place(name, suffix, &origin));
    builder.add(entering.gives([begin]));
    let doing =
        builder.draft(name, "do", &origin, Phase::Link).takes(begin).does(activity.to_vec()).gives([end]);
    builder.add(doing);
    builder.draft(name, "done", &origin, Phase::Link).takes(end)
}
