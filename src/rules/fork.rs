//! A fork is one transition that takes all its branches. A join needs no part of its own: it is the
//! path that reads the exit places of all its sources.

use super::builder::Builder;
use super::chart::{Kind, NodeId};
use super::paths::{Path, Segment};
use super::{c1_transition, composite};
use crate::expr::Expr;

pub(super) const RULE: &str = "fork";

pub(super) fn apply(builder: &mut Builder) {
    let chart = builder.chart;
    for (id, node) in chart.nodes.iter().filter(|(_, node)| node.kind == Kind::Fork) {
        let targets = node.outgoing.iter().map(|edge| chart.edges[*edge].target).collect();
        let reached = composite::arrival(builder, id);
        let draft = builder
            .draft(&node.name, "", &builder.origin(RULE, id), builder.entering(node.region, 0))
            .takes(reached);
        c1_transition::take(
            builder,
            draft,
            &[Segment { edges: node.outgoing.clone(), sources: vec![id], targets }],
        );
    }
}

/// The paths of one event, with "an inner transition beats an outer one" in their guards wherever one of
/// the two is a join. A join lies in several regions, so no order of asking the regions can settle that.
pub(super) fn with_priorities(builder: &Builder, paths: &[Path], deferrers: &[NodeId]) -> Vec<Path> {
    let mut ranked = paths.to_vec();
    if paths.iter().all(|path| path.sources().len() == 1) {
        return ranked;
    }
    let deferred = deferrers.iter().map(|state| (std::slice::from_ref(state), Expr::TRUE));
    let claims: Vec<_> = paths.iter().map(|it| (it.sources(), it.guard.clone())).chain(deferred).collect();
    for path in &mut ranked {
        let own = path.sources();
        let inner = claims
            .iter()
            .filter(|(sources, _)| sources.len().max(own.len()) > 1 && builder.chart.beats(sources, own));
        let idle = inner.map(|(sources, guard)| {
            let active = builder.active(sources).into_iter().map(Expr::marked);
            Expr::all(active.chain([guard.clone()])).negated()
        });
        path.guard = Expr::all([path.guard.clone()].into_iter().chain(idle));
    }
    ranked
}
