//! Types and their values. Every value is held in an `i64`; a real is held as its bits.

use super::EnumerationId;
use crate::ids::Table;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Bool,
    Int,
    Real,
    Enumeration(EnumerationId),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Enumeration {
    pub name: String,
    /// Never empty.
    pub literals: Vec<(String, i64)>,
    /// The model gives the numbers, so literals mix with integers.
    pub numbered: bool,
}

pub(crate) type Enumerations = Table<EnumerationId, Enumeration>;

impl Enumeration {
    pub(crate) fn new(name: impl Into<String>, literals: impl IntoIterator<Item = String>) -> Self {
        Self { name: name.into(), literals: literals.into_iter().zip(0..).collect(), numbered: false }
    }

    /// Adds it under a name that no other type has.
    pub(crate) fn add_to(mut self, enumerations: &mut Enumerations) -> EnumerationId {
        while Domain::parse(&self.name, enumerations).is_some() {
            self.name.push('_');
        }
        enumerations.push(self)
    }

    /// The value of a literal, bare or qualified by this enumeration's name.
    pub(crate) fn value(&self, literal: &str) -> Option<i64> {
        let find =
            |literal: &str| self.literals.iter().find(|(name, _)| name == literal).map(|(_, value)| *value);
        find(literal).or_else(|| find(literal.strip_prefix(&self.name)?.strip_prefix('.')?))
    }

    pub(crate) fn literal(&self, value: i64) -> Option<&str> {
        self.literals.iter().find(|(_, known)| *known == value).map(|(name, _)| name.as_str())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.literals.iter().map(|(name, _)| name.as_str())
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = i64> + Clone {
        self.literals.iter().map(|(_, value)| *value)
    }
}

impl Type {
    pub(crate) fn describe(self, enumerations: &Enumerations) -> String {
        match self {
            Self::Bool => "a Boolean".to_owned(),
            Self::Int => "an integer".to_owned(),
            Self::Real => "a real".to_owned(),
            Self::Enumeration(id) => format!("a value of `{}`", enumerations[id].name),
        }
    }
}

/// The values that a variable may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Domain {
    pub type_: Type,
    /// Least and greatest value. Only reals, and integers with no declared range, have none.
    pub range: Option<(i64, i64)>,
    /// The enumeration that names its values. An integer may have one too.
    pub names: Option<EnumerationId>,
}

impl Domain {
    pub(crate) const BOOL: Self = Self { type_: Type::Bool, range: Some((0, 1)), names: None };
    pub(crate) const INT: Self = Self { type_: Type::Int, range: None, names: None };
    pub(crate) const REAL: Self = Self { type_: Type::Real, range: None, names: None };

    pub(crate) fn of(type_: Type, enumerations: &Enumerations) -> Self {
        match type_ {
            Type::Bool => Self::BOOL,
            Type::Int => Self::INT,
            Type::Real => Self::REAL,
            Type::Enumeration(id) => {
                let values = enumerations[id].values();
                Self { type_, range: values.clone().min().zip(values.max()), names: Some(id) }
            }
        }
    }

    pub(crate) fn between(least: i64, greatest: i64) -> Self {
        Self { range: Some((least, greatest)), ..Self::INT }
    }

    /// Reads `bool`, `int`, `real`, a range such as `0..3` or `int[0..3]`, an enumeration's name, or
    /// `int as` and such a name.
    pub(crate) fn parse(text: &str, enumerations: &Enumerations) -> Option<Self> {
        if let Some(id) = enumerations.find(|enumeration| enumeration.name == text) {
            return Some(Self::of(Type::Enumeration(id), enumerations));
        }
        if let Some(named) = text.strip_prefix("int as ") {
            return Some(Self { names: Some(enumerations.find(|it| it.name == named)?), ..Self::INT });
        }
        match text.to_lowercase().as_str() {
            "bool" | "boolean" => Some(Self::BOOL),
            "int" | "integer" => Some(Self::INT),
            "real" | "float" | "double" => Some(Self::REAL),
            text => {
                let bare =
                    text.trim_start_matches(char::is_alphabetic).trim_matches([' ', '[', ']', '(', ')']);
                let (least, greatest) = bare.split_once("..")?;
                let (least, greatest) = (least.trim().parse().ok()?, greatest.trim().parse().ok()?);
                (least <= greatest).then(|| Self::between(least, greatest))
            }
        }
    }

    /// The inverse of [`Self::parse`].
    pub(crate) fn text(&self, enumerations: &Enumerations) -> String {
        match (self.type_, self.range) {
            (Type::Bool, _) => "bool".to_owned(),
            (Type::Real, _) => "real".to_owned(),
            (Type::Enumeration(id), _) => enumerations[id].name.clone(),
            (Type::Int, Some((least, greatest))) => format!("{least}..{greatest}"),
            (Type::Int, None) => {
                self.names.map_or_else(|| "int".to_owned(), |id| format!("int as {}", enumerations[id].name))
            }
        }
    }

    pub(crate) fn contains(&self, value: i64) -> bool {
        self.range.is_none_or(|(least, greatest)| (least..=greatest).contains(&value))
    }

    /// False, the first literal, or the number nearest to 0.
    pub(crate) fn default_value(&self, enumerations: &Enumerations) -> i64 {
        match (self.type_, self.range) {
            (Type::Enumeration(id), _) => enumerations[id].literals[0].1,
            (_, Some((least, greatest))) => 0.clamp(least, greatest),
            (_, None) => 0,
        }
    }

    /// A value as users see it: a Boolean, a number or a literal's name.
    pub(crate) fn show(&self, value: i64, enumerations: &Enumerations) -> serde_json::Value {
        match (self.type_, self.names.and_then(|id| enumerations[id].literal(value))) {
            (_, Some(literal)) => literal.into(),
            (Type::Bool, _) => (value != 0).into(),
            (Type::Real, _) => real(value).into(),
            _ => value.into(),
        }
    }
}

pub(crate) fn real(bits: i64) -> f64 {
    f64::from_bits(bits.cast_unsigned())
}

/// Adding 0 turns -0 into 0, so that equal reals have equal bits.
pub(crate) fn real_bits(value: f64) -> i64 {
    (value + 0.0).to_bits().cast_signed()
}

/// The length of a unit of time.
pub(crate) fn seconds_per(unit: &str) -> Option<f64> {
    Some(match unit {
        "ms" | "msec" | "millisecond" | "milliseconds" => 0.001,
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hour" | "hours" => 3600.0,
        _ => return None,
    })
}
