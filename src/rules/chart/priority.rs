//! Priorities, which UML lacks: a note `priority: 2` on a transition ranks it among those of its vertex.

use super::{Chart, Kind};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::ids::Table;
use crate::net::{Element, ElementId};
use crate::uml::{Identity, noted};

/// The priority that the comments on a transition give it, or why they give none.
pub(super) fn read(transition: &Identity) -> Result<Option<f64>, Box<Diagnostic>> {
    let mut found = None;
    for text in noted(&transition.comments, &["priority"]) {
        let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite()) else {
            let warning = Diagnostic::warning(format!("the priority `{text}` is no number, and is not used"));
            return Err(Box::new(warning.hint("write `priority: 1` on the transition that goes first")));
        };
        if found.replace(number).is_some_and(|other| other != number) {
            return Err(Box::new(Diagnostic::error("the transition has two priorities").hint("keep one")));
        }
    }
    Ok(found)
}

/// Gives each edge its turn. Those without a priority share the last.
pub(super) fn rank(chart: &mut Chart, elements: &Table<ElementId, Element>, diagnostics: &mut Diagnostics) {
    for edge in chart.edges.values_mut() {
        let selects = matches!(chart.nodes[edge.source].kind, Kind::State | Kind::Choice)
            && chart.nodes[edge.target].kind != Kind::Join;
        if let Some(element) = edge.element.filter(|_| !selects && edge.priority.take().is_some()) {
            let warning = Diagnostic::warning("the priority is not used")
                .hint("it counts on a transition that leaves a state or a choice, and leads into no join");
            diagnostics.push(elements[element].blame(warning));
        }
    }
    for node in chart.nodes.values() {
        let mut levels: Vec<f64> = node.outgoing.iter().filter_map(|id| chart.edges[*id].priority).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        for id in &node.outgoing {
            let own = chart.edges[*id].priority.unwrap_or(f64::INFINITY);
            chart.edges[*id].turn = levels.partition_point(|level| *level < own) as u32;
        }
    }
    let ranked = chart.edges.values().filter(|edge| edge.priority.is_some()).count();
    diagnostics.extend((ranked > 0).then(|| {
        Diagnostic::note(format!(
            "of competing transitions, the lowest `priority` goes first; {ranked} have one"
        ))
    }));
}
