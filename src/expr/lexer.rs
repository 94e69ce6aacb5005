//! Splits text into tokens. It never fails: the parser decides what is prose.

use unicode_normalization::char::is_combining_mark;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Word,
    Number,
    /// Between backquotes.
    QuotedName,
    /// Between single or double quotes.
    QuotedText,
    Symbol,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// Quotes included.
    pub text: &'a str,
    pub start: usize,
    pub starts_line: bool,
}

impl Token<'_> {
    pub(super) fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// The content of a quoted token, with `\` escapes resolved.
    pub(super) fn unquoted(&self) -> String {
        let mut content = String::new();
        let mut chars = self.text[1..self.text.len() - 1].chars();
        while let Some(c) = chars.next() {
            content.push(if c == '\\' { chars.next().unwrap_or(c) } else { c });
        }
        content
    }
}

/// Each before those that it starts with.
const LONG_SYMBOLS: [&str; 20] = [
    "===", "!==", "*=", "%=", "==", "!=", "<>", "/=", "<=", ">=", "&&", "||", "=>", ":=", "+=", "-=", "++",
    "--", "::", "->",
];

pub(super) fn is_word_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

/// Thai, Persian and the Indic scripts need marks and joiners within a word.
pub(crate) fn is_word_part(c: char) -> bool {
    c.is_alphanumeric()
        || matches!(c, '_' | '\u{200c}' | '\u{200d}')
        || (!c.is_ascii() && is_combining_mark(c))
}

/// The tokens of `text`; the last is [`Kind::End`].
pub(super) fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let (mut start, mut starts_line) = (0, false);
    // What has found no end once finds none later, and is not sought again.
    let mut unclosed = Vec::new();
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if let Some(length) = blank(rest, first, &mut unclosed) {
            starts_line |= rest[..length].contains(['\n', '\r']);
            start += length;
            continue;
        }
        let (kind, length) = token(rest, first, &mut unclosed);
        tokens.push(Token { kind, text: &rest[..length], start, starts_line });
        (start, starts_line) = (start + length, false);
    }
    tokens.push(Token { kind: Kind::End, text: "", start, starts_line });
    tokens
}

/// The length of the white space or comment that `rest` starts with.
fn blank(rest: &str, first: char, unclosed: &mut Vec<char>) -> Option<usize> {
    if first.is_whitespace() {
        Some(first.len_utf8())
    } else if rest.starts_with("//") {
        Some(rest.find(['\n', '\r']).unwrap_or(rest.len()))
    } else {
        let end = rest.strip_prefix("/*").filter(|_| !unclosed.contains(&first))?.find("*/");
        unclosed.extend(end.is_none().then_some(first));
        end.map(|end| end + 4)
    }
}

fn token(rest: &str, first: char, unclosed: &mut Vec<char>) -> (Kind, usize) {
    if is_word_start(first) {
        return (Kind::Word, rest.find(|c| !is_word_part(c)).unwrap_or(rest.len()));
    }
    if first.is_ascii_digit() {
        return (Kind::Number, number(rest.as_bytes()));
    }
    if let Some(length) = quoted(rest, first, unclosed) {
        return (if first == '`' { Kind::QuotedName } else { Kind::QuotedText }, length);
    }
    let long = LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(*symbol));
    (Kind::Symbol, long.map_or(first.len_utf8(), |symbol| symbol.len()))
}

fn quoted(rest: &str, quote: char, unclosed: &mut Vec<char>) -> Option<usize> {
    if !matches!(quote, '`' | '"' | '\'') || unclosed.contains(&quote) {
        return None;
    }
    let mut chars = rest.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        if c == quote {
            return Some(at + 1);
        } else if c == '\\' {
            chars.next();
        }
    }
    unclosed.push(quote);
    None
}

fn number(bytes: &[u8]) -> usize {
    let run =
        |from: usize, test: fn(&u8) -> bool| from + bytes[from..].iter().take_while(|b| test(b)).count();
    let digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    if bytes.starts_with(b"0x") && bytes.get(2).is_some_and(u8::is_ascii_hexdigit) {
        return run(2, u8::is_ascii_hexdigit);
    }
    let mut end = run(0, u8::is_ascii_digit);
    if bytes.get(end) == Some(&b'.') && digit(end + 1) {
        end = run(end + 1, u8::is_ascii_digit);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let digits = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digit(digits) {
            end = run(digits, u8::is_ascii_digit);
        }
    }
    end
}
