//! Text in SVG: how wide it is, where it breaks, and its element.

use crate::escape;

pub(crate) const LINE: f64 = 15.0;
const SIZE: f64 = 13.0;
pub(crate) const BOLD: bool = true;
pub(crate) const PLAIN: bool = false;

/// The widths of ASCII from the space on, in thousandths of the size, that Helvetica, Arial and Liberation Sans share.
const WIDTHS: [u16; 95] = [
    278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333, 278, 278, 556, 556, 556, 556, 556,
    556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556, 1015, 667, 667, 722, 722, 667, 611, 778, 722, 278,
    500, 667, 556, 833, 722, 778, 667, 778, 722, 667, 611, 722, 667, 944, 667, 667, 611, 278, 278, 278, 469,
    556, 333, 556, 556, 500, 556, 556, 278, 556, 556, 222, 222, 500, 222, 833, 556, 556, 556, 556, 333, 500,
    278, 556, 500, 722, 500, 500, 500, 334, 260, 334, 584,
];

pub(crate) fn width(text: &str, bold: bool) -> f64 {
    let own = |c: char| match c {
        ' '..='~' => WIDTHS[c as usize - 32],
        '\u{a0}' => WIDTHS[0],
        '\u{300}'..='\u{36f}' => 0,
        // Latin, Greek and Cyrillic.
        ..='\u{52f}' if c.is_uppercase() => 720,
        ..='\u{52f}' => 570,
        ..='\u{10ff}' => 620,
        '\u{2000}'..='\u{2bff}' => 840,
        _ => 1000,
    };
    let thousandths: f64 = text.chars().map(|c| f64::from(own(c))).sum();
    thousandths / 1000.0 * SIZE * if bold { 1.07 } else { 1.0 }
}

/// Lines no wider than `most`, unless a name is up to half as long again. Past `lines` the text is cut short.
pub(crate) fn wrap(text: &str, most: f64, bold: bool, lines: usize) -> Vec<String> {
    let text = escape::line(text);
    let mut done: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match done.last_mut() {
            Some(last) if width(last, bold) + width(" ", bold) + width(word, bold) <= most => {
                *last += &format!(" {word}")
            }
            _ => done.extend(pieces(word, 1.5 * most, bold).take(lines + 1)),
        }
        if done.len() > lines {
            done.truncate(lines);
            done.last_mut().into_iter().for_each(|last| *last += " …");
            break;
        }
    }
    done
}

/// A word in pieces up to `most` wide, broken after punctuation where it has some.
fn pieces(mut word: &str, most: f64, bold: bool) -> impl Iterator<Item = String> {
    std::iter::from_fn(move || {
        let mut so_far = 0.0;
        let overflow = word.char_indices().find(|(at, c)| {
            so_far += width(c.encode_utf8(&mut [0; 4]), bold);
            so_far > most && *at > 0
        });
        let end = overflow.map_or(word.len(), |(end, _)| {
            word[..end].rfind(['_', '.', ',', '(', ':']).filter(|at| 3 * at > end).map_or(end, |at| at + 1)
        });
        let piece;
        (piece, word) = word.split_at(end);
        (!piece.is_empty()).then(|| piece.to_owned())
    })
}

/// `at` is on the baseline. The length is stated, so that the text keeps to its box in any font.
pub(crate) fn line(text: &str, [x, y]: [f64; 2], bold: bool, anchor: &str) -> String {
    // Stretching would tear apart the scripts whose letters join.
    let is_measured = text.chars().all(|c| c <= '\u{52f}' || ('\u{2000}'..='\u{2bff}').contains(&c));
    let length = match is_measured && text.chars().count() > 3 {
        true => format!(r#" textLength="{:.1}" lengthAdjust="spacingAndGlyphs""#, width(text, bold)),
        false => String::new(),
    };
    let weight = if bold { r#" font-weight="bold""# } else { "" };
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}"{weight}{length}>{}</text>"#,
        escape::xml(text)
    )
}

/// Lines of text, one below the other.
#[derive(Debug, Clone, Default)]
pub(crate) struct Paragraph {
    pub lines: Vec<String>,
    pub bold: bool,
}

impl Paragraph {
    /// The text of a label must not outgrow its picture. All of it is in the tables.
    const MOST_LINES: usize = 8;

    pub(crate) fn new(text: &str, most: f64, bold: bool) -> Self {
        Self { lines: wrap(text, most, bold, Self::MOST_LINES), bold }
    }

    pub(crate) fn width(&self) -> f64 {
        self.lines.iter().map(|line| width(line, self.bold)).fold(0.0, f64::max)
    }

    pub(crate) fn height(&self) -> f64 {
        self.lines.len() as f64 * LINE
    }

    /// `top` is above its first line.
    pub(crate) fn elements(&self, x: f64, top: f64, anchor: &str) -> String {
        let baseline = |number: usize| top + (number as f64 + 0.78) * LINE;
        self.lines
            .iter()
            .enumerate()
            .map(|(at, text)| line(text, [x, baseline(at)], self.bold, anchor))
            .collect()
    }
}
