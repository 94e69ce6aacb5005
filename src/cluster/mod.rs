//! Work that is split over computers: shards, the parts that they write, and the jobs that run them.
//!
//! It knows a study only as a command line and a fingerprint, and a shard's work only as JSON.

mod part;
pub(crate) mod slurm;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use self::part::{Part, gather};

pub(crate) const MOST_SHARDS: usize = 100_000;

/// The oldest release whose parts this one can merge. A merge trusts what the shards have recorded, so a release
/// that changes what a run yields for a seed, or how mutants are numbered or judged, must put its own version here.
/// The test of the parts in `tests/stored` fails on such a change.
const RECORDS_SINCE: &str = "0.1.0";

/// One of `count` shares of a study. `index` is less than that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// Its share of so many items. The blocks of all shards follow each other, and leave none out.
    pub(crate) fn block(self, items: u64) -> Range<u64> {
        let border = |index: usize| (u128::from(items) * index as u128 / self.count as u128) as u64;
        border(self.index)..border(self.index + 1)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if index < count && count <= MOST_SHARDS => Ok(Self { index, count }),
            _ => {
                Err(format!("expected I/N such as 0/4, with I from 0 to N - 1, and N at most {MOST_SHARDS}"))
            }
        }
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

/// What all shards of a study have in common.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Study {
    /// The command, its model, and every setting that bears on the result.
    pub command: Vec<String>,
    /// What the model's path is relative to.
    pub directory: String,
    /// Of [`RECORDS_SINCE`], the settings and the model's content, but of no path.
    pub fingerprint: String,
}

impl Study {
    /// `content` stands for all that was read from the model's files.
    pub(crate) fn new(command: Vec<String>, directory: String, content: &[String]) -> Self {
        let settings: Vec<&String> = command.iter().take(1).chain(command.iter().skip(2)).collect();
        let fingerprint =
            digest(serde_json::json!([RECORDS_SINCE, settings, content]).to_string().as_bytes());
        Self { command, directory, fingerprint }
    }

    /// How to run a shard of it by hand.
    fn rerun(&self, shard: impl fmt::Display) -> String {
        format!("tokenrail {} --shard {shard} -o FILE", words(&self.command))
    }
}

/// 122 bits of SHA-1. It tells of accidents, and is no signature.
pub(crate) fn digest(bytes: &[u8]) -> String {
    uuid::Uuid::new_v5(&uuid::Uuid::NAMESPACE_OID, bytes).simple().to_string()
}

/// `text` as one word of a POSIX shell, in which nothing is expanded.
pub(crate) fn quoted(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./=,:+@%".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

pub(crate) fn words(texts: &[String]) -> String {
    texts.iter().map(|text| quoted(text)).collect::<Vec<_>>().join(" ")
}

/// Ascending numbers as in `0-2,5`.
fn ranges(numbers: &[usize]) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|one, next| one + 1 == *next).map(range).collect::<Vec<_>>().join(",")
}
