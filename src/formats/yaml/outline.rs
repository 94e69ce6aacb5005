//! The first reading of a document: what each node is, and that its aliases do not make too much of it.

use std::fmt;

use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor,
};
use serde_json::Value as Json;

/// How many nodes, and how many bytes of text, aliases may add to what a file of its size can hold.
const ALIASED_NODES: usize = 1_000_000;
const ALIASED_BYTES: usize = 64 << 20;

/// What the parser's error holds if they add more.
pub(super) const EXPANDS: &str = "the aliases expand past the limit";

pub(super) fn excess() -> String {
    format!("{EXPANDS} of {ALIASED_NODES} values, {} MiB or 100 times the file", ALIASED_BYTES >> 20)
}

pub(super) enum Kind {
    Null,
    Text,
    /// A number or a truth value.
    Plain(Box<Json>),
    /// A scalar after this tag, which is without its `!`.
    Tagged(Box<str>),
    List,
    Map,
}

/// The kinds of all nodes, keys included, in document order. The document has `size` bytes.
pub(super) fn of<'de, D: Deserializer<'de>>(document: D, size: usize) -> Result<Vec<Kind>, D::Error> {
    let mut outline = Outline { kinds: Vec::new(), nodes: size + ALIASED_NODES, bytes: size + ALIASED_BYTES };
    (&mut outline).deserialize(document).map(|()| outline.kinds)
}

struct Outline {
    kinds: Vec<Kind>,
    /// The most nodes, and the bytes that are left.
    nodes: usize,
    bytes: usize,
}

impl Outline {
    fn add<E: Error>(&mut self, kind: Kind, bytes: usize) -> Result<(), E> {
        self.kinds.push(kind);
        let left = self.bytes.checked_sub(bytes).filter(|_| self.kinds.len() <= self.nodes);
        self.bytes = left.ok_or_else(|| E::custom(EXPANDS))?;
        Ok(())
    }

    fn plain<E: Error>(&mut self, value: impl Into<Json>) -> Result<(), E> {
        self.add(Kind::Plain(Box::new(value.into())), 0)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Outline {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Outline {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text, a list or a mapping")
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.add(Kind::Null, 0)
    }

    fn visit_none<E: Error>(self) -> Result<(), E> {
        self.add(Kind::Null, 0)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<(), E> {
        self.plain(value)
    }

    fn visit_i128<E: Error>(self, value: i128) -> Result<(), E> {
        self.plain(value as f64)
    }

    fn visit_u128<E: Error>(self, value: u128) -> Result<(), E> {
        self.plain(value as f64)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        // JSON has no `.inf`, and would make it a null, which counts as absent.
        if value.is_finite() { self.plain(value) } else { self.add(Kind::Text, 0) }
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.add(Kind::Text, text.len())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        self.add(Kind::List, 0)?;
        while items.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        self.add(Kind::Map, 0)?;
        while entries.next_key_seed(&mut *self)?.is_some() {
            entries.next_value_seed(&mut *self)?;
        }
        Ok(())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        let (tag, value): (String, _) = tagged.variant()?;
        let bytes = tag.len() + value.newtype_variant::<String>()?.len();
        // The parser takes the `!` off every tag but that which is nothing else.
        self.add(Kind::Tagged(if tag == "!" { "".into() } else { tag.into() }), bytes)
    }
}
