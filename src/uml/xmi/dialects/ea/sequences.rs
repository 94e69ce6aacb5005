//! Sequence diagrams. A package has one interaction for all its diagrams, in no particular order: the messages
//! know their diagram and their number, and only the drawing says which operand holds them.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::macros::split_list;
use super::number;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::uml::xmi::graph::{Element, FileId, Graph};

const FRAMES: [&str; 3] = ["CombinedFragment", "ConsiderIgnoreFragment", "InteractionUse"];

pub(super) fn arrange(graph: &mut Graph, file: FileId, diagnostics: &mut Diagnostics) {
    let mut diagrams: IndexMap<(Element, String), Vec<Element>> = IndexMap::new();
    let mut shares: FxHashMap<Element, usize> = FxHashMap::default();
    for message in graph.select(file, &["Message"]) {
        let Some(owner) = graph.owner(message) else { continue };
        let diagram = graph.text(message, "tag:diagram").unwrap_or_default().to_owned();
        let messages = diagrams.entry((owner, diagram)).or_default();
        *shares.entry(owner).or_default() += usize::from(messages.is_empty());
        messages.push(message);
    }
    let originals = graph.select(file, &["Interaction"]);
    for ((owner, diagram), mut messages) in diagrams {
        let diagram = graph.find(file, &diagram);
        let is_whole = shares[&owner] == 1 && graph.kind(owner) == "Interaction";
        let interaction =
            if is_whole { owner } else { graph.make(owner, "ownedBehavior", "Interaction", messages[0]) };
        let name = diagram
            .and_then(|diagram| graph.name(diagram))
            .filter(|_| !is_whole || has_made_up_name(graph, owner));
        graph.set(interaction, "name", &name.or(graph.name(owner)).unwrap_or_default());
        if messages.iter().all(|&message| graph.has(message, "tag:seqno")) {
            messages.sort_by_key(|&message| number(graph, message, "tag:seqno"));
            for (position, &message) in messages.iter().enumerate() {
                graph.set(message, "position", &position.to_string());
            }
        }
        messages.iter().for_each(|&message| move_message(graph, interaction, message));
        if let Some(diagram) = diagram {
            follow_drawing(graph, diagram, interaction, &messages, diagnostics);
        }
        messages.iter().for_each(|&message| wrap_condition(graph, interaction, message));
    }
    for interaction in originals {
        let is_split = shares.get(&interaction).is_some_and(|&count| count > 1);
        let is_emptied = || graph.children(interaction).is_empty() && has_made_up_name(graph, interaction);
        if is_split || is_emptied() {
            graph.hide(interaction);
        }
    }
}

fn has_made_up_name(graph: &Graph, interaction: Element) -> bool {
    graph.name(interaction).is_none_or(|name| name.starts_with("EA_Interaction") || name.starts_with("EAID_"))
}

/// Brings the message into `interaction`, and with it the fragment around its ends, wherever that was.
fn move_message(graph: &mut Graph, interaction: Element, message: Element) {
    graph.adopt(interaction, "message", message);
    if graph.text(message, "tag:privatedata4") == Some("1") && graph.has(message, "tag:sequence_points") {
        graph.set(message, "messageSort", "reply");
    }
    let arguments = graph.text(message, "tag:privatedata2").and_then(|text| field(text, "paramvalues"));
    if let Some(arguments) = arguments.map(str::to_owned).filter(|_| !graph.has(message, "argument")) {
        for argument in split_list(&arguments) {
            graph.make_with(message, "argument", "OpaqueExpression", ("body", argument));
        }
    }
    for end in ["sendEvent", "receiveEvent"] {
        let Some(end) =
            graph.one(message, end).filter(|&end| graph.kind(end).ends_with("OccurrenceSpecification"))
        else {
            continue;
        };
        let frames = graph.ancestors(end).take_while(|&above| {
            graph.kind(above) == "InteractionOperand" || FRAMES.contains(&graph.kind(above))
        });
        graph.adopt(interaction, "fragment", frames.last().unwrap_or(end));
    }
}

/// The value of `key` in `a=1;b=2;`.
fn field<'a>(record: &'a str, key: &str) -> Option<&'a str> {
    record
        .split(';')
        .find_map(|field| field.strip_prefix(key)?.strip_prefix('='))
        .filter(|value| !value.is_empty())
}

fn coordinate(record: &str, key: &str) -> Option<i64> {
    field(record, key)?.parse::<i32>().ok().map(|value| i64::from(value).abs())
}

/// The name and the height of each operand or region, from top to bottom. They are listed the other way round.
pub(super) fn partitions(graph: &Graph, element: Element) -> Vec<(String, i64)> {
    let records =
        graph.texts(element, "tag:$ea_xref_property").flat_map(|xrefs| xrefs.split("@PAR;Name=").skip(1));
    let parse = |record: &str| {
        let (name, rest) = record.split_once(";Size=")?;
        Some((name.trim().to_owned(), i64::from(rest.split(';').next()?.parse::<u32>().ok()?)))
    };
    let mut partitions: Vec<_> = records.filter_map(parse).collect();
    partitions.reverse();
    partitions
}

/// A message or a frame on the drawing.
struct Shape {
    element: Element,
    top: i64,
    bottom: i64,
    left: i64,
    right: i64,
    /// A frame's operands, each with the height at which it starts.
    operands: Vec<(i64, Element)>,
}

fn message_shape(graph: &Graph, element: Element) -> Option<Shape> {
    let points = graph.text(element, "tag:sequence_points")?;
    let (top, from, to) =
        (coordinate(points, "PtStartY")?, coordinate(points, "PtStartX")?, coordinate(points, "PtEndX")?);
    Some(Shape { element, top, bottom: top, left: from.min(to), right: from.max(to), operands: Vec::new() })
}

fn frame_shape(graph: &Graph, element: Element, geometry: &str) -> Option<Shape> {
    let [top, bottom, left, right] =
        ["Top", "Bottom", "Left", "Right"].map(|side| coordinate(geometry, side));
    let (mut start, mut operands) = (top?, Vec::new());
    let mut partitions = partitions(graph, element);
    let elements = graph.children_of_kind(element, &["InteractionOperand"]);
    if elements.len() > 1 && partitions.len() != elements.len() {
        return None;
    }
    let guards = elements.iter().map(|&operand| guard_of(graph, operand).unwrap_or_default());
    if !guards.clone().eq(partitions.iter().map(|(name, _)| name))
        && guards.eq(partitions.iter().rev().map(|(name, _)| name))
    {
        partitions.reverse();
    }
    // The last operand takes what is left, whatever its own height says.
    for (index, operand) in elements.into_iter().enumerate() {
        operands.push((start, operand));
        start += partitions.get(index).map_or(0, |(_, height)| *height);
    }
    Some(Shape { element, top: top?, bottom: bottom?, left: left?, right: right?, operands })
}

fn guard_of(graph: &Graph, operand: Element) -> Option<&str> {
    let guard = graph.one(operand, "guard")?;
    graph.text(graph.one(guard, "specification").unwrap_or(guard), "body")
}

/// Puts each of `messages`, which are in order, and each frame into the operand that it is drawn in.
fn follow_drawing(
    graph: &mut Graph,
    diagram: Element,
    interaction: Element,
    messages: &[Element],
    diagnostics: &mut Diagnostics,
) {
    let frames: Vec<Option<Shape>> = (graph.children(diagram).into_iter())
        .filter_map(|shape| {
            let frame =
                graph.one(shape, "subject").filter(|&subject| FRAMES.contains(&graph.kind(subject)))?;
            Some(graph.text(shape, "geometry").and_then(|geometry| frame_shape(graph, frame, geometry)))
        })
        .collect();
    if frames.is_empty() {
        return;
    }
    let arrows: Option<Vec<Shape>> = messages.iter().map(|&message| message_shape(graph, message)).collect();
    let arrows = arrows.filter(|arrows| arrows.is_sorted_by_key(|arrow| arrow.top));
    let Some(mut shapes) = arrows.and_then(|arrows| {
        frames.into_iter().chain(arrows.into_iter().map(Some)).collect::<Option<Vec<_>>>()
    }) else {
        let warning = Diagnostic::warning(
            "the drawing is incomplete or stale, so messages may be read in the wrong operands",
        )
        .hint("open the diagram, save it, and export the model again as XMI 2.1");
        diagnostics.push(graph.about(interaction, warning));
        return;
    };
    shapes.sort_by_key(|shape| (shape.top, -shape.bottom));
    let mut open: Vec<&Shape> = Vec::new();
    for (position, shape) in shapes.iter().enumerate() {
        while open.last().is_some_and(|frame| frame.bottom < shape.top) {
            open.pop();
        }
        let holds = |frame: &&&Shape| {
            frame.bottom >= shape.top && frame.left <= shape.right && shape.left <= frame.right
        };
        let operands = open.iter().rev().find(holds).map_or(&[][..], |frame| &frame.operands);
        let above = &operands[..operands.partition_point(|(start, _)| *start <= shape.top)];
        let container = above.last().map_or(interaction, |(_, operand)| *operand);
        graph.set(shape.element, "position", &position.to_string());
        if graph.kind(shape.element) == "Message" {
            graph.link(shape.element, "enclosing", container);
        } else if graph.adopt(container, "fragment", shape.element) && !shape.operands.is_empty() {
            open.push(shape);
        }
    }
}

/// A message with a condition of its own is optional, unless that only repeats its operand's guard.
fn wrap_condition(graph: &mut Graph, interaction: Element, message: Element) {
    let Some(condition) = graph.text(message, "tag:conditional").map(str::to_owned) else { return };
    let end = graph.one(message, "sendEvent").or(graph.one(message, "receiveEvent"));
    let container =
        graph.one(message, "enclosing").or(end.and_then(|end| graph.owner(end))).unwrap_or(interaction);
    if guard_of(graph, container) != Some(&condition) {
        let fragment = graph.make(container, "fragment", "CombinedFragment", message);
        graph.set(fragment, "interactionOperator", "opt");
        let operand = graph.make(fragment, "operand", "InteractionOperand", message);
        graph.make_with(operand, "guard", "InteractionConstraint", ("body", &condition));
        graph.link(message, "enclosing", operand);
    }
}
