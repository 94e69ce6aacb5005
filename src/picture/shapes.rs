//! The sizes of nodes and labels, and where wires may meet a node.

use super::lettering::Paragraph;
use super::scene::{Caption, Node};
use crate::net::diagram::Kind;

/// Between a box and its text.
pub(super) const PADDING: [f64; 2] = [9.0, 5.0];
/// How far the points of a choice and of a tag stand out.
pub(super) const POINT: f64 = 10.0;
/// The width and height of a pseudostate's symbol.
pub(super) const SYMBOL: f64 = 20.0;
/// Between two rows or labels.
pub(super) const SPACING: f64 = 5.0;

/// The size of paragraphs one below the other, so far apart.
pub(super) fn stacked<'a>(paragraphs: impl Iterator<Item = &'a Paragraph>, apart: f64) -> [f64; 2] {
    let filled = paragraphs.filter(|it| !it.lines.is_empty());
    let [width, height] =
        filled.fold([0.0_f64, 0.0], |size, it| [size[0].max(it.width()), size[1] + it.height() + apart]);
    [width, (height - apart).max(0.0)]
}

pub(super) fn captions(captions: &[Caption]) -> [f64; 2] {
    stacked(captions.iter().map(|caption| &caption.text), SPACING)
}

impl Node {
    /// Whether it is a small symbol, with any text beside it.
    pub(super) fn is_symbol(&self) -> bool {
        match self.kind {
            None | Some(Kind::State | Kind::Place | Kind::Transition) => false,
            Some(Kind::Choice) => self.name.text.lines.is_empty(),
            Some(_) => true,
        }
    }

    /// The size of its name, its details and its remarks.
    pub(super) fn heading(&self) -> [f64; 2] {
        stacked([&self.name.text].into_iter().chain(&self.details).chain(&self.remarks), 0.0)
    }

    /// How far below its top its regions begin.
    pub(super) fn head_height(&self) -> f64 {
        let rows = if self.rows.is_empty() { 0.0 } else { captions(&self.rows)[1] + 2.0 * PADDING[1] };
        self.heading()[1] + 2.0 * PADDING[1] + rows
    }

    /// Half the width of its symbol.
    pub(super) fn reach(&self) -> f64 {
        if matches!(self.kind, Some(Kind::Fork | Kind::Join)) { 2.0 * SYMBOL } else { SYMBOL / 2.0 }
    }

    /// With regions of the size `inside`, and room for so many `wires` on one side.
    pub(super) fn size(&self, inside: [f64; 2], wires: usize) -> [f64; 2] {
        let text = self.heading()[0].max(captions(&self.rows)[0]);
        let [width, height] =
            [(text + 2.0 * PADDING[0]).max(9.0 * wires as f64 + 2.0 * POINT), self.head_height()];
        match self.kind {
            // The symbol stays in the middle, where the wires meet.
            _ if self.is_symbol() && text > 0.0 => {
                [2.0 * (self.reach() + 4.0 + text), SYMBOL.max(self.heading()[1])]
            }
            _ if self.is_symbol() => [2.0 * self.reach(), SYMBOL],
            Some(Kind::Place) => [(1.25 * width).max(1.3 * height), 1.3 * height],
            None | Some(Kind::Choice) => [width + POINT, height],
            _ => [width.max(inside[0]).max(48.0), height + inside[1]],
        }
    }

    /// How far from its middle a wire may meet its top or bottom.
    pub(super) fn span(&self, [width, _]: [f64; 2]) -> f64 {
        match self.kind {
            _ if self.is_symbol() => 0.6 * self.reach(),
            Some(Kind::Place) => 0.33 * width,
            _ => width / 2.0 - POINT - 2.0,
        }
    }

    /// How far its outline is above and below its middle, at `x` from that.
    pub(super) fn half_height(&self, [width, height]: [f64; 2], x: f64) -> f64 {
        let round = |half_width: f64| (1.0 - (x / half_width).powi(2)).max(0.0).sqrt();
        match self.kind {
            Some(Kind::Fork | Kind::Join) => 3.0,
            Some(Kind::Choice) if self.is_symbol() => SYMBOL / 2.0 - x.abs(),
            Some(Kind::Initial | Kind::Junction) => 7.0 * round(7.0),
            _ if self.is_symbol() => SYMBOL / 2.0 * round(SYMBOL / 2.0),
            Some(Kind::Place) => height / 2.0 * round(width / 2.0),
            _ => height / 2.0,
        }
    }
}
