//! Text to an XML tree, within limits, with the line of every node.

use std::borrow::Cow;
use std::sync::Arc;

use roxmltree::{Document, Error, Node, ParsingOptions};
use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{IsNormalized, is_nfc_quick};

use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::text::{self, Lines};

/// How deep XML elements may nest. Everything that recurses over them relies on it.
pub(crate) const NESTING_LIMIT: usize = 500;
const ENTITY_LIMIT: usize = 1000;
/// How many bytes the entities of a DOCTYPE may add.
const EXPANSION_LIMIT: usize = 64 << 20;
/// Each undeclared prefix costs another parse.
const PREFIX_LIMIT: usize = 16;

pub(crate) struct Xml<'a> {
    pub document: Document<'a>,
    /// roxmltree counts from the top each time, which is quadratic overall.
    lines: Lines<'a>,
    /// Blank lines before the declaration, which XML forbids and editors add.
    skipped_lines: u32,
}

impl Xml<'_> {
    pub(crate) fn line(&self, node: Node) -> u32 {
        self.lines.of(node.range().start) + self.skipped_lines
    }
}

/// Parses `text` and hands the tree to `reader`, or reports why it cannot.
pub(crate) fn parse<T>(
    file: &Arc<str>,
    text: &str,
    diagnostics: &mut Diagnostics,
    reader: impl FnOnce(&Xml, &mut Diagnostics) -> Option<T>,
) -> Option<T> {
    let trimmed = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    let skipped_lines = text[..text.len() - trimmed.len()].matches('\n').count() as u32;
    let at = |line: u32| Location::new(file.clone(), line + skipped_lines);
    if let Some(excess) = excess_entities(trimmed) {
        diagnostics.push(excess.at(&at(1)).hint("remove the DOCTYPE: a model needs no entities"));
        return None;
    }
    let mut text = text::composed(with_accents_written_out(trimmed));
    let mut declared = 0;
    loop {
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let error = match Document::parse_with_options(&text, options) {
            Ok(document) => {
                let xml = Xml { document, lines: Lines::new(&text), skipped_lines };
                let Some(deep) = too_deep(&xml.document) else { return reader(&xml, diagnostics) };
                diagnostics.push(
                    Diagnostic::error(format!("elements nest deeper than the limit of {NESTING_LIMIT}"))
                        .at(&Location::new(file.clone(), xml.line(deep)))
                        .hint("move the inner states into a submachine"),
                );
                return None;
            }
            Err(error) => error,
        };
        // Exporters forget to declare the prefixes of profiles.
        if let Error::UnknownNamespace(prefix, position) = &error
            && declared < PREFIX_LIMIT
            && let Some(end) = end_of_root_name(&text)
        {
            diagnostics.push(
                Diagnostic::warning(format!("the XML prefix `{prefix}` is not declared"))
                    .at(&at(position.row))
                    .hint(format!("add xmlns:{prefix}=\"...\" to the root element")),
            );
            text.to_mut().insert_str(end, &format!(" xmlns:{prefix}=\"undeclared:{prefix}\""));
            declared += 1;
            continue;
        }
        let (line, diagnostic) = malformed(&text, &error);
        diagnostics.push(diagnostic.at(&at(line)));
        return None;
    }
}

/// `text` with characters for its references beyond ASCII, if one of them is an accent such as `&#x308;`.
/// That can only be composed with its letter once it is a character.
fn with_accents_written_out(text: &str) -> Cow<'_, str> {
    fn reference(after: &str) -> Option<(char, &str)> {
        let (number, rest) = after.split_once(';')?;
        let code =
            number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
        Some((char::from_u32(code.ok()?).filter(|c| !c.is_ascii())?, rest))
    }
    let mut referred = text.split("&#").skip(1).filter_map(reference);
    if referred.all(|(c, _)| is_nfc_quick([c].into_iter()) == IsNormalized::Yes && !is_combining_mark(c)) {
        return text.into();
    }
    let mut written = String::with_capacity(text.len());
    for piece in text.split_inclusive("]]>") {
        let (markup, verbatim) = piece.split_at(piece.find("<![CDATA[").unwrap_or(piece.len()));
        let mut parts = markup.split("&#");
        written.extend(parts.next());
        for part in parts {
            match reference(part) {
                Some((c, rest)) => written.extend([&*c.encode_utf8(&mut [0; 4]), rest]),
                None => written.extend(["&#", part]),
            }
        }
        written += verbatim;
    }
    written.into()
}

fn malformed(text: &str, error: &Error) -> (u32, Diagnostic) {
    if !text.starts_with('<') {
        return (1, Diagnostic::error("the file is not XML").hint("export the model from its tool as XMI"));
    }
    let last_line = text.trim_end().lines().count() as u32;
    let ends_early =
        matches!(error, Error::UnclosedRootNode | Error::UnexpectedEndOfStream | Error::NoRootNode);
    if ends_early || (error.pos().row >= last_line && !text.trim_end().ends_with('>')) {
        let diagnostic = Diagnostic::error("the XML ends before its elements are closed")
            .hint("the file is cut off; export or copy it again");
        return (last_line, diagnostic);
    }
    if matches!(error, Error::AttributesLimitReached | Error::NamespacesLimitReached) {
        let message = format!(
            "an element has more attributes, or the file more namespaces, than the limit of {}",
            u16::MAX
        );
        return (1, Diagnostic::error(message).hint("export the model again"));
    }
    let line = text.lines().nth(error.pos().row as usize - 1).unwrap_or_default();
    let hint = match error {
        _ if line.starts_with("<<<<<<<") => "resolve the merge conflict",
        Error::UnknownEntityReference(..) | Error::MalformedEntityReference(_) => "write `&` as `&amp;`",
        Error::InvalidAttributeValue(_) | Error::InvalidChar(_, b'<', _) => {
            "write `<` as `&lt;` in a value, and check that its quotes are closed"
        }
        Error::NonXmlChar(..) => "remove this control character from the name or note that holds it",
        Error::EntityReferenceLoop(_) => "remove the DOCTYPE: a model needs no entities",
        _ => "mend the XML at this place, or export the model again",
    };
    (error.pos().row, Diagnostic::error(format!("malformed XML: {error}")).hint(hint))
}

/// roxmltree bounds what one reference expands to, at 255 more, but not how many references there are.
fn excess_entities(text: &str) -> Option<Diagnostic> {
    let declarations: Vec<&str> = text.split("<!ENTITY").skip(1).take(ENTITY_LIMIT + 1).collect();
    if declarations.is_empty() || !text.contains("<!DOCTYPE") {
        return None;
    }
    if declarations.len() > ENTITY_LIMIT {
        return Some(Diagnostic::error(format!("the DOCTYPE passes the limit of {ENTITY_LIMIT} entities")));
    }
    let references = |text: &str| {
        let predefined =
            |rest: &&str| ["#", "lt;", "gt;", "amp;", "quot;", "apos;"].iter().any(|p| rest.starts_with(p));
        text.split('&').skip(1).filter(|rest| !predefined(rest)).count()
    };
    let values = declarations.iter().filter_map(|declaration| {
        let (quote, rest) = declaration[declaration.find(['"', '\''])?..].split_at(1);
        // A value that holds a declaration is cut short above, so assume the worst of it.
        Some(rest.split_once(quote).map_or(text, |(value, _)| value))
    });
    let largest = values.clone().map(str::len).max().unwrap_or(0);
    let nesting = if values.clone().any(|value| references(value) > 0) { 256 } else { 1 };
    (largest.saturating_mul(nesting).saturating_mul(references(text)) > EXPANSION_LIMIT).then(|| {
        Diagnostic::error(format!("the entities may expand past the limit of {} MiB", EXPANSION_LIMIT >> 20))
    })
}

/// The name of the root element without its prefix, found without parsing the rest.
pub(crate) fn root_name(text: &str) -> Option<&str> {
    text[..end_of_root_name(text)?].rsplit(['<', ':']).next()
}

fn end_of_root_name(text: &str) -> Option<usize> {
    let mut rest = text;
    loop {
        rest = &rest[rest.find('<')? + 1..];
        let close = match rest.chars().next()? {
            '?' => "?>",
            '!' if rest.starts_with("!--") => "-->",
            '!' => "",
            _ => return Some(text.len() - rest.len() + rest.find([' ', '\t', '\r', '\n', '/', '>'])?),
        };
        rest = &rest[rest.find(close)?..];
    }
}

fn too_deep<'a>(document: &'a Document) -> Option<Node<'a, 'a>> {
    let mut open = Vec::new();
    document.descendants().filter(Node::is_element).find(|node| {
        while open.last().is_some_and(|&last| Some(last) != node.parent()) {
            open.pop();
        }
        open.push(*node);
        open.len() > NESTING_LIMIT
    })
}

/// The attribute `name` without a prefix: `type`, and never `xmi:type`.
pub(crate) fn plain<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|a| a.name() == name && a.namespace().is_none()).map(|a| a.value())
}

/// The same without the spaces around it, unless it is blank.
pub(crate) fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    plain(node, name).map(str::trim).filter(|value| !value.is_empty())
}

/// All the text directly in an element, which comments may have split.
pub(crate) fn content(node: Node) -> String {
    node.children().filter(Node::is_text).filter_map(|text| text.text()).collect()
}

/// The attribute `xmi:name`, in any version of the namespace, or XMI 1's `xmi.name`.
pub(crate) fn xmi<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let found = node.attributes().find(|attribute| match attribute.namespace() {
        Some(_) => attribute.name() == name,
        None => attribute.name().strip_prefix("xmi.") == Some(name),
    });
    found.map(|attribute| attribute.value())
}

/// The child elements called `name`, whatever their prefix.
pub(crate) fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The attribute `attribute` of the first child called `child`, unless it is blank.
pub(crate) fn detail<'a>(node: Node<'a, '_>, child: &'static str, attribute: &str) -> Option<&'a str> {
    plain(children(node, child).next()?, attribute).filter(|value| !value.trim().is_empty())
}
