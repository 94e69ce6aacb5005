//! A diagram as SVG. `sheets` cuts it into pieces that fit a page, `scene` makes boxes and wires of one,
//! `layout` places those, and `svg` paints them.

mod layers;
mod layout;
pub(crate) mod lettering;
mod scene;
mod shapes;
mod sheets;
mod svg;
#[cfg(test)]
mod tests;

use self::scene::{Painter, Scene};
use crate::diagnostic::Diagnostic;
use crate::escape;
use crate::net::Net;
use crate::net::diagram::Diagram;

/// The rules for the classes that pictures use.
pub(crate) const STYLE: &str = include_str!("style.css");

/// In pixels. Printed on A4, such a sheet has letters of 7 points.
const PAGE: [f64; 2] = [1000.0, 1380.0];
/// A net has no page to fit, but beyond this its arcs cannot be followed.
const POSTER: [f64; 2] = [3000.0, 6000.0];

/// The most that a picture of a net shows.
const MOST_TRANSITIONS: usize = 5_000;

/// How a vertex or an arrow is to stand out.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Look {
    /// A class of [`STYLE`].
    pub class: &'static str,
    /// Stands before its text, for those who cannot see the colour.
    pub sign: &'static str,
    /// Shown under the pointer.
    pub note: String,
}

/// By position in the diagram. What has none is plain.
#[derive(Debug, Default)]
pub(crate) struct Looks {
    pub vertices: Vec<Look>,
    pub arrows: Vec<Look>,
}

/// One piece of a diagram. In its SVG, `data-is` names the vertices and arrows that a part shows, as `v3` or `a7`.
#[derive(serde::Serialize)]
pub(crate) struct Picture {
    pub title: String,
    pub svg: String,
}

/// Each sheet's title, size and SVG elements.
fn paint(diagram: &Diagram, looks: &Looks, most: [f64; 2]) -> Vec<(String, [f64; 2], String)> {
    let painter = Painter::new(diagram, looks);
    let sheets = sheets::cut(&painter, most);
    let directory = sheets::directory(diagram, &sheets);
    let paint = |sheet: &sheets::Sheet| {
        let scene = Scene::of(&painter, sheet, Some(&directory));
        let placed = layout::place(&scene);
        (sheet.title.clone(), placed.size, svg::elements(&scene, &placed))
    };
    sheets.iter().map(paint).collect()
}

/// The opening tag of a picture that is part of a page.
pub(crate) fn opening(class: &str, label: &str, [width, height]: [f64; 2]) -> String {
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="{class}" role="img" aria-label="{}" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}">"#,
        escape::xml(label)
    )
}

/// The diagram, which must be sound, on sheets that each fit a page.
pub(crate) fn pages(diagram: &Diagram, looks: &Looks) -> Vec<Picture> {
    let picture = |(title, size, elements): (String, _, String)| Picture {
        svg: format!("{}\n{elements}</svg>", opening("diagram", &title, size)),
        title,
    };
    paint(diagram, looks, PAGE).into_iter().map(picture).collect()
}

/// An SVG file of the net, with its sheets one below the other, and a warning if it is not all there.
pub(crate) fn of_net(net: &Net) -> (String, Vec<Diagnostic>) {
    const HEADING: f64 = 40.0;
    let (name, drawn) = (&net.name, net.transitions.len().min(MOST_TRANSITIONS));
    let sheets = paint(&Diagram::of_net(net, drawn), &Looks::default(), POSTER);
    let left_out = (drawn < net.transitions.len())
        .then(|| format!("only the first {drawn} of {} transitions are drawn", net.transitions.len()));
    let (mut body, [mut width, mut height]) = (String::new(), [1.0_f64, 0.0]);
    for (number, (title, size, elements)) in (1..).zip(&sheets) {
        if sheets.len() > 1 {
            let heading = format!(
                "Sheet {number}: {title}{}",
                left_out.as_ref().map(|it| format!(" ({it})")).unwrap_or_default()
            );
            body += &lettering::line(
                &heading,
                [layout::MARGIN, height + HEADING - 8.0],
                lettering::BOLD,
                "start",
            );
            width = width.max(lettering::width(&heading, lettering::BOLD) + 2.0 * layout::MARGIN);
            height += HEADING;
        }
        body += &format!("<g transform=\"translate(0 {height:.0})\">\n{elements}</g>\n");
        (width, height) = (width.max(size[0]), height + size[1]);
    }
    let svg = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n<title>{}</title>\n<style>\n{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n",
        opening("diagram", name, [width, height.max(1.0)]),
        escape::xml(name)
    );
    (
        svg,
        left_out
            .into_iter()
            .map(|it| Diagnostic::warning(it).hint("`--to dot` writes all, for Graphviz"))
            .collect(),
    )
}
