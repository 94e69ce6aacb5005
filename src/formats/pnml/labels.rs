//! What a place, a transition or an arc says about itself, in each tool's spelling.

use roxmltree::Node;

use crate::diagnostic::Diagnostic;
use crate::xml::{children, content, plain};

/// The same bound as in a YAML net, so that either can be written as the other.
pub(super) const MOST_TOKENS: i64 = u32::MAX as i64;

type Read<T> = Result<T, Box<Diagnostic>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcKind {
    Normal,
    Read,
    Inhibitor,
    Reset,
}

/// A label's text: in `text` (ISO), in `value` (PIPE), bare, or as an attribute (TAPAAL). Blank is absent.
pub(super) fn text(node: Node, label: &'static str) -> Option<String> {
    let found = match children(node, label).next() {
        Some(label) => match children(label, "text").chain(children(label, "value")).next() {
            Some(inner) => content(inner),
            None => plain(label, "value").map_or_else(|| content(label), str::to_owned),
        },
        None => plain(node, label)?.to_owned(),
    };
    Some(found.trim().to_owned()).filter(|text| !text.is_empty())
}

/// A number of tokens. PIPE writes a list of colours, each with its count.
pub(super) fn count(node: Node, label: &'static str, colour: &mut Option<String>) -> Read<Option<i64>> {
    if children(node, label).nth(1).is_some() {
        return Err(Diagnostic::error(format!("`{label}` is given twice")).hint("remove one").into());
    }
    let Some(text) = text(node, label) else {
        let unread = children(node, label).flat_map(|label| label.children()).find(|child| {
            child.is_element()
                && !["text", "value", "graphics", "toolspecific"].contains(&child.tag_name().name())
        });
        return unread.map_or(Ok(None), |child| {
            let message = format!("`{label}` holds `{}`, not a number", child.tag_name().name());
            Err(Diagnostic::error(message).hint("write the number in a `text` element").into())
        });
    };
    let number = |part: &str| {
        part.trim().parse().ok().filter(|number| (0..=MOST_TOKENS).contains(number)).ok_or_else(|| {
            let error = Diagnostic::error(format!("`{label}` is `{text}`, which is no number of tokens"));
            Box::new(error.hint(format!("write a whole number from 0 to {MOST_TOKENS}, without separators")))
        })
    };
    let parts: Vec<&str> = text.split(',').collect();
    // `1,000` is not the colour `1`.
    if parts.len() % 2 == 1 || !parts[0].contains(char::is_alphabetic) {
        return number(&text).map(Some);
    }
    let mut total = 0;
    for pair in parts.chunks(2) {
        let (name, tokens) = (pair[0].trim(), number(pair[1])?);
        if tokens > 0 && colour.get_or_insert_with(|| name.to_owned()) != name {
            let error = Diagnostic::error(format!("tokens have a second colour, `{name}`"));
            return Err(error.hint("unfold the net, so that each colour has its own places").into());
        }
        total = MOST_TOKENS.min(total + tokens);
    }
    Ok(Some(total))
}

pub(super) fn arc_kind(arc: Node) -> Read<ArcKind> {
    let kind = text(arc, "arctype").or_else(|| text(arc, "type")).unwrap_or_default();
    match kind.to_lowercase().as_str() {
        "" | "normal" | "regular" => Ok(ArcKind::Normal),
        "read" | "test" => Ok(ArcKind::Read),
        "inhibitor" | "inhibition" | "inhibit" => Ok(ArcKind::Inhibitor),
        "reset" => Ok(ArcKind::Reset),
        _ => Err(Diagnostic::error(format!("arcs of type `{kind}` are not supported"))
            .hint("the types are `normal`, `read`, `inhibitor` and `reset`")
            .into()),
    }
}

/// PIPE's order of precedence: 0 for a timed transition, and from 1 for an immediate one.
pub(super) fn precedence(transition: Node) -> Read<u32> {
    let priority: u32 = match text(own(transition).unwrap_or(transition), "priority") {
        None => 1,
        Some(text) => text.parse().map_err(|_| {
            Diagnostic::error(format!("the priority `{text}` is no whole number")).hint("write 1 or more")
        })?,
    };
    match text(transition, "timed").map(|text| text.to_lowercase()).as_deref() {
        Some("true") => Ok(0),
        None if own(transition).is_some() => Ok(priority.saturating_add(1)),
        Some("false") | None => Ok(priority.max(1)),
        Some(other) => {
            Err(Diagnostic::error(format!("`timed` is `{other}`")).hint("write `true` or `false`").into())
        }
    }
}

/// What tokenrail's own export adds to `node`.
pub(super) fn own<'a, 'i>(node: Node<'a, 'i>) -> Option<Node<'a, 'i>> {
    children(node, "toolspecific").find(|tool| plain(*tool, "tool") == Some("tokenrail"))
}

/// Whether WoPeD marks the transition as standing for a page.
pub(super) fn is_subprocess(transition: Node) -> bool {
    children(transition, "toolspecific").any(|tool| text(tool, "subprocess").as_deref() == Some("true"))
}

/// What to say of each label of `node` that is not read. One that changes what can fire is an error.
pub(super) fn unread(node: Node) -> impl Iterator<Item = Diagnostic> {
    const READ: [&str; 8] =
        ["name", "initialMarking", "capacity", "inscription", "type", "arctype", "timed", "priority"];
    const NO_BEARING: [&str; 7] =
        ["graphics", "toolspecific", "arcpath", "orientation", "tagged", "rate", "infiniteServer"];
    node.children().filter(Node::is_element).filter_map(|label| match label.tag_name().name() {
        name if READ.contains(&name) || NO_BEARING.contains(&name) => None,
        "hlinitialMarking" | "hlinscription" | "condition" => Some(high_level()),
        "delay" => Some(
            Diagnostic::error("time intervals on transitions are not supported")
                .hint("export the net without time, or write it in YAML with `delay`"),
        ),
        name => Some(Diagnostic::warning(format!("the label `{name}` is not known, and is ignored"))),
    })
}

pub(super) fn high_level() -> Diagnostic {
    Diagnostic::error("this is a coloured net, and only place/transition nets are read")
        .hint("unfold it in its own tool, and export that")
}
