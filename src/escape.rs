//! Keeps a model's text from becoming a formula or markup.

/// Text on one line, without the characters that XML cannot hold or that steer a terminal.
pub(crate) fn line(text: &str) -> String {
    let plain = |c: char| match c {
        '\t' | '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    text.chars().map(plain).collect()
}

/// For content and attributes of XML and HTML.
pub(crate) fn xml(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(line(text), |text, (c, entity)| text.replace(*c, entity))
}

/// A cell of CSV, short of its quotes. Spreadsheets evaluate even a quoted cell, but not after an apostrophe.
pub(crate) fn cell(text: &str) -> String {
    const FORMULA: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let text = line(text);
    let is_number = text.parse::<serde_json::Number>().is_ok();
    if text.trim_start().starts_with(FORMULA) && !is_number { format!("'{text}") } else { text }
}

/// Rewrites each character that `is_markup` picks, given the text before and after it.
fn rewrite(
    text: &str,
    is_markup: impl Fn(&str, char, &str) -> bool,
    escaped: impl Fn(char) -> String,
) -> String {
    let text = line(text);
    let one = |(at, c): (usize, char)| {
        if c.is_ascii_punctuation() && is_markup(&text[..at], c, &text[at + 1..]) {
            escaped(c)
        } else {
            c.to_string()
        }
    };
    text.char_indices().map(one).collect()
}

/// For GitHub's Markdown, which also makes links of addresses.
pub(crate) fn markdown(text: &str) -> String {
    let is_markup = |before: &str, c, after: &str| match c {
        '_' => !(before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric)),
        '+' | '-' | '=' => before.trim().is_empty(),
        '.' if after.starts_with(char::is_alphabetic) => true,
        '.' | ')' => {
            before.trim().chars().all(|c| c.is_ascii_digit()) && !after.starts_with(char::is_numeric)
        }
        ':' => after.starts_with('/'),
        '(' | ',' | ';' | '?' | '%' | '/' | '\'' | '"' | '!' => false,
        _ => true,
    };
    rewrite(text, is_markup, |c| format!("\\{c}"))
}

/// For PlantUML, whose preprocessor, Creole and HTML all look for punctuation.
pub(crate) fn plantuml(text: &str) -> String {
    let is_markup = |before: &str, c, after: &str| match c {
        '_' | '-' | '.' | '=' | ':' => {
            before.trim().is_empty() || before.ends_with(c) || after.starts_with(c)
        }
        '(' | ')' | ',' | ';' | '?' => false,
        _ => true,
    };
    rewrite(text, is_markup, |c| format!("<U+{:04X}>", u32::from(c)))
}

/// For a tag or a file's name, where nothing can be escaped.
pub(crate) fn word(text: &str) -> String {
    text.replace(|c: char| !(c.is_alphanumeric() || matches!(c, '.' | '-' | '_')), "_")
}
