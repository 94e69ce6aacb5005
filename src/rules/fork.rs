//! A fork is one transition that takes all its branches. A join needs no part of its own: it is the
//! path that reads the exit places of all its sources.

use super::builder::{Builder, Phase};
use super::chart::Kind;
use super::paths::Segment;
use super::{c1_transition, composite};

pub(super) const RULE: &str = "fork";

pub(super) fn apply(builder: &mut Builder) {
    let chart = builder.chart;
    for (id, node) in chart.nodes.iter().filter(|(_, node)| node.kind == Kind::Fork) {
        let targets = node.outgoing.iter().map(|edge| chart.edges[*edge].target).collect();
        let reached = composite::arrival(builder, id);
        let draft = builder
            .draft(&node.name, "", &builder.origin(RULE, id), Phase::Entry(node.region, 0))
            .takes(reached);
        c1_transition::take(
            builder,
            draft,
            &[Segment { edges: node.outgoing.clone(), sources: vec![id], targets }],
        );
    }
}
