//! Paints a scene that has its places.

use super::layout::{Frame, Placed, Point};
use super::lettering::Paragraph;
use super::scene::{Caption, Node, Scene, Wire};
use super::shapes::{PADDING, POINT, SPACING, SYMBOL};
use crate::escape;
use crate::net::diagram::{Kind, Stroke};

/// Boxes come first and text last, so that no wire hides a word.
pub(super) fn elements(scene: &Scene, placed: &Placed) -> String {
    let mut parts = Vec::new();
    for (at, frame) in &placed.nodes {
        let node = &scene.nodes[*at];
        let class = if node.kind.is_none() {
            "tag"
        } else if node.regions.is_empty() {
            "vertex"
        } else {
            "vertex open"
        };
        parts.push(group(class, std::slice::from_ref(&node.name), &outline(node, *frame)));
    }
    for siblings in scene.nodes.iter().map(|node| &node.regions).chain([&scene.roots]) {
        for (at, region) in siblings.iter().enumerate() {
            let Frame { corner: [x, y], size: [_, height] } = placed.regions[region];
            parts.extend(
                (at > 0).then(|| format!(r#"<path class="divider" d="M{x:.1} {y:.1}v{height:.1}"/>"#)),
            );
            parts.push(remark(&scene.regions[region].name, x + PADDING[0], y + SPACING, "start"));
        }
    }
    for (at, points) in &placed.wires {
        parts.push(group("wire", &scene.wires[*at].labels, &line(&scene.wires[*at], points)));
    }
    for (at, Frame { corner: [x, y], size: [width, height] }) in &placed.labels {
        parts.push(format!(
            r#"<rect class="backing" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="3"/>"#
        ));
        parts.push(captions(&scene.wires[*at].labels, x + width / 2.0, y + 1.0, "middle"));
    }
    parts.extend(placed.nodes.iter().map(|(at, frame)| text(&scene.nodes[*at], *frame)));
    parts.into_iter().filter(|part| !part.is_empty()).map(|part| part + "\n").collect()
}

/// The `captions` share one look.
fn group(class: &str, captions: &[Caption], content: &str) -> String {
    let all = |part: fn(&Caption) -> &str| captions.iter().map(part).filter(|it| !it.is_empty());
    let notes = all(|it| &it.look.note).map(escape::xml).collect::<Vec<_>>().join("\n");
    let title = if notes.is_empty() { notes } else { format!("<title>{notes}</title>") };
    let class = [class].into_iter().chain(all(|it| it.look.class).take(1)).collect::<Vec<_>>().join(" ");
    let stands_for = all(|it| &it.stands_for).collect::<Vec<_>>().join(" ");
    format!(r#"<g class="{class}" data-is="{stands_for}">{title}{content}</g>"#)
}

fn remark(text: &Paragraph, x: f64, top: f64, anchor: &str) -> String {
    if text.lines.is_empty() {
        String::new()
    } else {
        format!(r#"<g class="remark">{}</g>"#, text.elements(x, top, anchor))
    }
}

/// A short rule parts one from the next, since each may have several lines.
fn captions(captions: &[Caption], x: f64, mut top: f64, anchor: &str) -> String {
    let one = |(at, caption): (usize, &Caption)| {
        let left = if anchor == "middle" { x - 20.0 } else { x };
        let rule = format!(r#"<path class="parting" d="M{left:.1} {:.1}h40"/>"#, top - SPACING / 2.0);
        let elements = caption.text.elements(x, top, anchor);
        top += caption.text.height() + SPACING;
        group("label", std::slice::from_ref(caption), &(elements + if at > 0 { &rule } else { "" }))
    };
    captions.iter().filter(|it| !it.text.lines.is_empty()).enumerate().map(one).collect()
}

fn text(node: &Node, Frame { corner: [x, y], size: [width, height] }: Frame) -> String {
    let (middle, heading) = (x + width / 2.0, node.heading()[1]);
    let (at, mut top, anchor) = match node.kind {
        _ if node.is_symbol() => (middle + node.reach() + 4.0, y + (height - heading) / 2.0, "start"),
        Some(Kind::Place) => (middle, y + (height - heading) / 2.0, "middle"),
        None => (middle - POINT / 2.0, y + PADDING[1], "middle"),
        // Wires that go inside pass through the head, and mostly in its middle.
        _ if !node.regions.is_empty() => (x + PADDING[0], y + PADDING[1], "start"),
        _ => (middle, y + PADDING[1], "middle"),
    };
    let mut heading = String::new();
    for paragraph in [&node.name.text].into_iter().chain(&node.details) {
        heading += &paragraph.elements(at, top, anchor);
        top += paragraph.height();
    }
    for paragraph in &node.remarks {
        heading += &remark(paragraph, at, top, anchor);
        top += paragraph.height();
    }
    if heading.is_empty() {
        return heading;
    }
    let left = x + PADDING[0] + if node.kind == Some(Kind::Choice) { POINT / 2.0 } else { 0.0 };
    let class = if node.regions.is_empty() { "name" } else { "name open" };
    group(class, std::slice::from_ref(&node.name), &heading)
        + &captions(&node.rows, left, top + 2.0 * PADDING[1], "start")
}

fn polygon(class: &str, points: &[Point]) -> String {
    let points: Vec<String> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
    format!(r#"<polygon class="{class}" points="{}"/>"#, points.join(" "))
}

fn outline(node: &Node, Frame { corner: [left, top], size: [width, height] }: Frame) -> String {
    let ([x, y], right, bottom, half) =
        ([left + width / 2.0, top + height / 2.0], left + width, top + height, SYMBOL / 2.0);
    let circle = |class: &str, radius: f64| {
        format!(r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#)
    };
    let rectangle = |class: &str, [x, y]: Point, [width, height]: [f64; 2], round: u8| {
        format!(
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{round}"/>"#
        )
    };
    let lettered = |letters: &str| {
        circle("shape", half)
            + &format!(r#"<text x="{x:.1}" y="{:.1}" text-anchor="middle">{letters}</text>"#, y + 4.5)
    };
    let shape = match node.kind {
        None => polygon(
            "shape",
            &[[left, top], [right - POINT, top], [right, y], [right - POINT, bottom], [left, bottom]],
        ),
        Some(Kind::State) => rectangle("shape", [left, top], [width, height], 8),
        Some(Kind::Transition) => rectangle("shape", [left, top], [width, height], 0),
        Some(Kind::Place) => format!(
            r#"<ellipse class="shape" cx="{x:.1}" cy="{y:.1}" rx="{:.1}" ry="{:.1}"/>"#,
            width / 2.0,
            height / 2.0
        ),
        Some(Kind::Choice) if node.is_symbol() => {
            polygon("shape", &[[x, y - half], [x + half, y], [x, y + half], [x - half, y]])
        }
        Some(Kind::Choice) => {
            let (near, far) = (left + POINT, right - POINT);
            polygon("shape", &[[left, y], [near, top], [far, top], [right, y], [far, bottom], [near, bottom]])
        }
        Some(Kind::Initial | Kind::Junction) => circle("solid", 7.0),
        Some(Kind::Final) => circle("shape", half) + &circle("solid", half - 4.0),
        Some(Kind::Fork | Kind::Join) => {
            rectangle("solid", [x - node.reach(), y - 3.0], [2.0 * node.reach(), 6.0], 0)
        }
        Some(Kind::History) => lettered("H"),
        Some(Kind::DeepHistory) => lettered("H*"),
        Some(Kind::Terminate) => {
            format!(r#"<path class="stroke" d="M{:.1} {:.1}l16 16m0 -16l-16 16"/>"#, x - 8.0, y - 8.0)
        }
    };
    let inset = if node.kind == Some(Kind::Choice) { POINT } else { 0.0 };
    let rule = |below: f64| {
        format!(r#"<path class="rule" d="M{:.1} {:.1}H{:.1}"/>"#, left + inset, top + below, right - inset)
    };
    let rules = [
        (!node.rows.is_empty(), node.heading()[1] + 2.0 * PADDING[1]),
        (!node.regions.is_empty(), node.head_height()),
    ];
    rules.into_iter().filter(|(needed, _)| *needed).fold(shape, |all, (_, below)| all + &rule(below))
}

/// Both ends of a wire, and of each curve in it, are upright.
fn line(wire: &Wire, points: &[Point]) -> String {
    let (Some(&first), Some(&last)) = (points.first(), points.last()) else { return String::new() };
    let mut path = format!("M{:.1} {:.1}", first[0], first[1]);
    for (at, pair) in points.windows(2).enumerate() {
        let ([from, top], [x, y]) = (pair[0], pair[1]);
        if (from - x).abs() > 0.05 {
            path += &format!("C{from:.1} {0:.1} {x:.1} {0:.1} {x:.1} {y:.1}", top.midpoint(y));
        } else if points.get(at + 2).is_none_or(|next| (next[0] - x).abs() > 0.05) {
            path += &format!("V{y:.1}");
        }
    }
    let head = |rises: bool| {
        let ([x, y], back) = if rises { (first, 1.0) } else { (last, -1.0) };
        match wire.stroke {
            Stroke::Inhibitor => {
                format!(r#"<circle class="ring" cx="{x:.1}" cy="{:.1}" r="4"/>"#, y + 4.0 * back)
            }
            _ => polygon("solid", &[[x, y], [x - 3.8, y + 8.5 * back], [x + 3.8, y + 8.5 * back]]),
        }
    };
    let other = if wire.stroke == Stroke::Read { head(!wire.rises) } else { String::new() };
    format!(r#"<path class="stroke" d="{path}"/>{}{other}"#, head(wire.rises))
}
