//! Rule D: a choice gives one transition for each branch, with the branch's guard as its predicate.
//! The transitions from an initial or a history pseudostate are made the same way.

use super::builder::{Builder, origin};
use super::chart::{Guard, Kind, NodeId};
use super::paths::Path;
use super::{c1_transition, composite};
use crate::expr::{Expr, Stmt};
use crate::net::PlaceId;

pub(super) const RULE: &str = "D";

pub(super) fn apply(builder: &mut Builder) {
    let chart = builder.chart;
    for (id, branches) in &builder.paths.branches {
        let node = &chart.nodes[*id];
        let history = matches!(node.kind, Kind::History { .. });
        if node.outgoing.is_empty() && (history || node.kind == Kind::Initial) {
            continue;
        }
        if !chart.is_probabilistic(*id) {
            let reached = composite::arrival(builder, *id);
            choose(builder, *id, reached, branches);
        }
    }
}

/// Adds the transitions that take the token from `reached` along one of these paths from the vertex `id`.
pub(super) fn choose(builder: &mut Builder, id: NodeId, reached: PlaceId, branches: &[Path]) {
    let (chart, node) = (builder.chart, &builder.chart.nodes[id]);
    for path in branches {
        let rule =
            if path.guard == Expr::TRUE && node.kind != Kind::Choice { c1_transition::RULE } else { RULE };
        let draft = builder.draft(
            c1_transition::name(builder, path),
            "",
            &origin(rule, Some(path.element)),
            builder.entering(node.region, 1 + path.turn),
        );
        c1_transition::take(builder, draft.takes(reached).deciding(path, true).competing(), &path.segments);
    }
    let otherwise = |path: &Path| {
        path.segments.len() == 1 && path.edges().all(|edge| matches!(chart.edges[edge].guard, Guard::Else))
    };
    let total = branches.iter().any(|path| path.guard == Expr::TRUE)
        || (branches.iter().any(otherwise) && branches.iter().all(|it| it.segments.len() == 1));
    if !total {
        let stuck = builder
            .draft(&node.name, "stuck", &builder.origin(RULE, id), builder.entering(node.region, u32::MAX))
            .takes(reached);
        builder.add(stuck.does([Stmt::Fail("the guards are incomplete: no branch can be taken".to_owned())]));
    }
}
