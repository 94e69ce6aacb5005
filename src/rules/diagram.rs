//! Notes the machines as a picture is to show them.

use super::chart::{self, Chart, Trigger};
use crate::ids::Id;
use crate::net::Net;
use crate::net::diagram::{Arrow, Diagram, Kind, MOST_ARROWS, MOST_VERTICES, Region, Stroke, Vertex};
use crate::uml::TransitionKind;

/// The names that pseudostates get for want of their own. Their shapes say as much.
const STAND_INS: [&str; 9] =
    ["initial", "final", "choice", "junction", "fork", "join", "history", "deep history", "terminate"];

/// None if they are too large to draw.
pub(super) fn of(chart: &Chart, net: &Net) -> Option<Diagram> {
    if chart.nodes.len() > MOST_VERTICES || chart.edges.len() > MOST_ARROWS {
        return None;
    }
    let region = |region: &chart::Region| {
        let machine = &chart.machines[region.machine];
        let name = match region.parent {
            Some(_) => region.name.clone(),
            None if machine.regions.len() == 1 || region.name.is_empty() => machine.name.clone(),
            None => format!("{}: {}", machine.name, region.name),
        };
        Region { name, state: region.parent.map(Id::index), environment: machine.environment }
    };
    let vertex = |node: &chart::Node| {
        // An instance puts its own name first.
        let own = node.name.rsplit('.').next().unwrap_or_default();
        let unnamed = node.kind != chart::Kind::State && STAND_INS.contains(&own);
        Vertex {
            id: net.elements[node.element].id.clone(),
            name: if unnamed { String::new() } else { node.name.clone() },
            kind: kind(node.kind),
            region: node.region.index(),
            details: Vec::new(),
        }
    };
    let arrow = |edge: &chart::Edge| Arrow {
        id: edge.element.map(|it| net.elements[it].id.clone()).unwrap_or_default(),
        from: edge.source.index(),
        to: edge.target.index(),
        label: label(edge),
        kind: if edge.kind == TransitionKind::Internal { Stroke::Internal } else { Stroke::Plain },
    };
    let diagram = Diagram {
        regions: chart.regions.values().map(region).collect(),
        vertices: chart.nodes.values().map(vertex).collect(),
        arrows: chart.edges.values().map(arrow).collect(),
    };
    diagram.is_sound().then_some(diagram)
}

/// `Go, Stop [x > 1]`.
fn label(edge: &chart::Edge) -> String {
    let is_implied = |trigger: &&Trigger| matches!(trigger, Trigger::Signal(signal) if signal.implied);
    let any = edge.triggers.iter().find(is_implied).map(|_| Trigger::Any);
    let triggers: Vec<Trigger> =
        edge.triggers.iter().filter(|it| !is_implied(it)).cloned().chain(any).collect();
    let title = chart::title("", &triggers, &edge.guard).replace(", on ", ", ");
    title.strip_prefix(" on").unwrap_or(&title).trim_start().to_owned()
}

fn kind(kind: chart::Kind) -> Kind {
    match kind {
        chart::Kind::State => Kind::State,
        chart::Kind::Final => Kind::Final,
        chart::Kind::Initial => Kind::Initial,
        chart::Kind::Choice => Kind::Choice,
        chart::Kind::Junction => Kind::Junction,
        chart::Kind::Fork => Kind::Fork,
        chart::Kind::Join => Kind::Join,
        chart::Kind::History { deep: false } => Kind::History,
        chart::Kind::History { deep: true } => Kind::DeepHistory,
        chart::Kind::Terminate => Kind::Terminate,
    }
}
