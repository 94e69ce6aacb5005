//! Takes apart a label that was typed into a transition's name: `event [guard] / effect`; and writes one.

use super::{Guard, Trigger};

/// Guards are cut to this many characters in the names of transitions.
const GUARD_IN_NAME: usize = 120;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Label<'a> {
    pub events: Vec<&'a str>,
    /// With its square brackets.
    pub guard: Option<&'a str>,
    pub effect: Option<&'a str>,
}

impl Label<'_> {
    /// Whether it has none of the marks of a label, and so may be just a name.
    pub(super) fn is_bare(&self) -> bool {
        self.guard.is_none() && self.effect.is_none() && !self.events.iter().any(|event| event.ends_with(')'))
    }
}

/// The first of `wanted` that stands outside round and square brackets.
fn outside_brackets(text: &str, wanted: &[char]) -> Option<usize> {
    let mut depth = 0_usize;
    text.find(|c: char| {
        let found = depth == 0 && wanted.contains(&c);
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        found
    })
}

fn filled(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|text| !text.is_empty())
}

pub(super) fn parse(name: &str) -> Label<'_> {
    let (mut head, mut rest) = name.split_at(outside_brackets(name, &['[', '/']).unwrap_or(name.len()));
    let mut label = Label::default();
    if rest.starts_with('[') {
        let guard;
        (guard, rest) = rest.split_at(outside_brackets(rest, &['/']).unwrap_or(rest.len()));
        label.guard = filled(guard);
    }
    label.effect = filled(rest.strip_prefix('/').unwrap_or(rest));
    while let Some(comma) = outside_brackets(head, &[',']) {
        label.events.extend(filled(&head[..comma]));
        head = &head[comma + 1..];
    }
    label.events.extend(filled(head));
    label
}

/// A guard without the square brackets around it, or around each of its parts as in `[a] || [b]`.
pub(super) fn unbracketed(guard: &str) -> String {
    let Some(inside) = guard.trim().strip_prefix('[') else { return guard.trim().to_owned() };
    let end = outside_brackets(inside, &[']']).unwrap_or(inside.len());
    let (first, rest) = (inside[..end].trim(), inside.get(end + 1..).unwrap_or_default().trim());
    match rest.is_empty() {
        true => first.to_owned(),
        false => format!("({first}) {}", rest.replace('[', "(").replace(']', ")")),
    }
}

/// Whether a tool made the name up: `Transition19`, `t3`.
pub(super) fn is_generated(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_' || c == ' ').to_lowercase();
    matches!(stem.as_str(), "" | "transition" | "unnamed" | "anonymous")
        || (matches!(stem.as_str(), "t" | "tr") && stem.len() < name.len())
}

/// `A -> B on Go [x > 1]`.
pub(in crate::rules) fn title(ends: &str, triggers: &[Trigger], guard: &Guard) -> String {
    let trigger = |trigger: &Trigger| match trigger {
        Trigger::Signal(signal) => format!(" on {}", signal.name),
        Trigger::After(delay) => format!(" after {}", delay.text),
        Trigger::Random(delay) => format!(" after {}", delay.text),
        Trigger::Change(condition) => format!(" when {}", condition.text),
        Trigger::Any => " on any event".to_owned(),
    };
    let guard = match guard {
        Guard::None => String::new(),
        Guard::Else | Guard::Chance(None) => " [else]".to_owned(),
        Guard::Holds(guard) | Guard::Chance(Some(guard)) => {
            match guard.text.char_indices().nth(GUARD_IN_NAME) {
                Some((cut, _)) => format!(" [{} ...]", &guard.text[..cut]),
                None => format!(" [{}]", guard.text),
            }
        }
    };
    format!("{ends}{}{guard}", triggers.iter().map(trigger).collect::<Vec<_>>().join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_at_marks_outside_brackets() {
        let label = parse("Go(a, b), Stop [x[1] / 2 > 0] / y = y / 2");
        assert_eq!(
            label,
            Label {
                events: vec!["Go(a, b)", "Stop"],
                guard: Some("[x[1] / 2 > 0]"),
                effect: Some("y = y / 2")
            }
        );
        assert_eq!(parse("/next();"), Label { effect: Some("next();"), ..Label::default() });
        assert_eq!(parse("[open"), Label { guard: Some("[open"), ..Label::default() });
        assert!(parse("DriverAck").is_bare() && !parse("after(5 s)").is_bare());
    }

    #[test]
    fn takes_off_square_brackets() {
        assert_eq!(
            ["[a[1]]", "[a] || [b]", " a ", "[open"].map(unbracketed),
            ["a[1]", "(a) || (b)", "a", "open"]
        );
    }

    #[test]
    fn knows_made_up_names() {
        assert!(["Transition19", "t3", "T_12", "7", ""].into_iter().all(is_generated));
        assert!(!["T", "Trip", "E1"].into_iter().any(is_generated));
    }
}
