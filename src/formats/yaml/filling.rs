//! The second reading of a document: the text and the line of each node that the first has found.

use std::fmt;
use std::marker::PhantomData;

use rustc_hash::FxHashSet;
use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::outline::Kind;
use crate::diagnostic::{Diagnostic, Location};
use crate::formats::tree::{Node, Scalar, Value, distinct};
use crate::text::{self, Lines};

/// How far ahead a scalar with escapes or line breaks is looked for. Only its line depends on it.
const WINDOW: usize = 2048;

/// The error is the tree's own, or else the parser's.
pub(super) fn tree<'a, S: Scalar, D: Deserializer<'a>>(
    document: D,
    kinds: Vec<Kind>,
    file: &str,
    text: &'a str,
) -> Result<Node<S>, Result<Box<Diagnostic>, D::Error>> {
    let (lines, location) = (Lines::new(text), Location::new(file, 1));
    let mut filler = Filler { kinds: kinds.into_iter(), text, lines, passed: 0, location, refusal: None };
    let tree = Next(&mut filler, PhantomData).deserialize(document);
    tree.map_err(|error| filler.refusal.ok_or(error))
}

struct Filler<'a> {
    kinds: std::vec::IntoIter<Kind>,
    text: &'a str,
    lines: Lines<'a>,
    /// The end of the furthest scalar so far.
    passed: usize,
    /// Of the last scalar. That of an alias is where its anchor stands.
    location: Location,
    refusal: Option<Box<Diagnostic>>,
}

impl<'a> Filler<'a> {
    fn pass(&mut self, part: &'a str) {
        self.location.line = self.lines.of_part(part);
        self.passed = self.passed.max(self.lines.offset(part) + part.len());
    }

    fn spelling<D: Deserializer<'a>>(&mut self, kind: &Kind, scalar: D) -> Result<String, D::Error> {
        let text = scalar.deserialize_str(Spelling(self))?;
        let text = match kind {
            // `True` and `0x10`.
            Kind::Plain(meaning) if text.parse::<f64>().is_err() => meaning.to_string(),
            // An unquoted `!open or x` reads as a tag and a value. It was meant as text.
            Kind::Tagged(tag) => format!("!{tag} {text}").trim_end().to_owned(),
            _ => text,
        };
        Ok(text::composed(text).into_owned())
    }

    fn kind<E: Error>(&mut self) -> Result<Kind, E> {
        self.kinds.next().ok_or_else(|| E::custom("the two readings differ"))
    }
}

struct Spelling<'f, 'a>(&'f mut Filler<'a>);

impl<'a> Visitor<'a> for Spelling<'_, 'a> {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text")
    }

    fn visit_borrowed_str<E: Error>(self, text: &'a str) -> Result<String, E> {
        self.0.pass(text);
        Ok(text.to_owned())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<String, E> {
        let rest = &self.0.text[self.0.passed..];
        let window =
            &rest[..(WINDOW..rest.len()).find(|at| rest.is_char_boundary(*at)).unwrap_or(rest.len())];
        let word = text.split(|c: char| !c.is_ascii_alphanumeric()).find(|word| !word.is_empty());
        if let Some((_, found)) = word.and_then(|word| window.match_indices(word).next()) {
            self.0.pass(found);
        }
        Ok(text.to_owned())
    }
}

struct Key<'f, 'a>(&'f mut Filler<'a>);

impl<'a> DeserializeSeed<'a> for Key<'_, 'a> {
    type Value = String;

    fn deserialize<D: Deserializer<'a>>(self, key: D) -> Result<String, D::Error> {
        let kind = self.0.kind()?;
        self.0.spelling(&kind, key)
    }
}

/// The next node, whatever it is.
struct Next<'f, 'a, S>(&'f mut Filler<'a>, PhantomData<S>);

impl<'a, S: Scalar> DeserializeSeed<'a> for Next<'_, 'a, S> {
    type Value = Node<S>;

    fn deserialize<D: Deserializer<'a>>(self, node: D) -> Result<Node<S>, D::Error> {
        let value = match self.0.kind()? {
            Kind::List => return node.deserialize_seq(self),
            Kind::Map => return node.deserialize_map(self),
            Kind::Null => node.deserialize_ignored_any(IgnoredAny).map(|_| Value::Null)?,
            kind => {
                let text = self.0.spelling(&kind, node)?;
                Value::Scalar(S::new(
                    text,
                    if let Kind::Plain(meaning) = kind { Some(*meaning) } else { None },
                ))
            }
        };
        Ok(Node { location: self.0.location.clone(), value })
    }
}

impl<'a, S: Scalar> Visitor<'a> for Next<'_, 'a, S> {
    type Value = Node<S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list or a mapping")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Node<S>, A::Error> {
        let mut items: Vec<Node<S>> = Vec::new();
        while let Some(item) = list.next_element_seed(Next(self.0, PhantomData))? {
            items.push(item);
        }
        items.shrink_to_fit();
        let location = items.first().map_or(&self.0.location, |first| &first.location).clone();
        Ok(Node { location, value: Value::List(items) })
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Node<S>, A::Error> {
        let mut entries: Vec<(String, Node<S>)> = Vec::new();
        while let Some(key) = map.next_key_seed(Key(self.0))? {
            let location = self.0.location.clone();
            entries.push((key, Node { location, ..map.next_value_seed(Next(self.0, PhantomData))? }));
        }
        let location = entries.first().map_or(&self.0.location, |(_, first)| &first.location).clone();
        let mut entries = distinct(&entries).and_then(|()| merged(entries)).map_err(|refusal| {
            self.0.refusal = Some(refusal);
            A::Error::custom("refused")
        })?;
        entries.shrink_to_fit();
        Ok(Node { location, value: Value::Map(entries) })
    }
}

/// Puts in the place of a `<<` the entries of its mappings. Own keys prevail, and then the earlier.
fn merged<S>(mut entries: Vec<(String, Node<S>)>) -> Result<Vec<(String, Node<S>)>, Box<Diagnostic>> {
    let Some(at) = entries.iter().position(|(key, _)| key == "<<") else { return Ok(entries) };
    let sources = match entries.remove(at).1 {
        Node { value: Value::List(items), .. } => items,
        one => vec![one],
    };
    let (mut seen, mut added) =
        (entries.iter().map(|(key, _)| key.clone()).collect::<FxHashSet<_>>(), Vec::new());
    for Node { location, value } in sources {
        let Value::Map(inherited) = value else {
            let error = Diagnostic::error("`<<` takes a mapping, or a list of them").at(&location);
            return Err(error.hint("write `<<: *name`").into());
        };
        added.extend(inherited.into_iter().filter(|(key, _)| seen.insert(key.clone())));
    }
    entries.splice(at..at, added);
    Ok(entries)
}
