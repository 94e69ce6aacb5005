//! The file that a shard writes, and the check that some such files make a whole.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{Shard, Study, digest, ranges};
use crate::diagnostic::{Diagnostic, Error, Location};
use crate::text;

const FORMAT: &str = "tokenrail-part/1";
const FAMILY: &str = "tokenrail-part/";
/// More missing parts than this are told as one error.
const LISTED: usize = 8;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Part {
    format: String,
    pub shard: Shard,
    pub study: Study,
    work: Box<RawValue>,
    /// Of all the above.
    checksum: String,
    #[serde(skip)]
    pub location: Location,
}

/// What a part of any version has.
#[derive(Deserialize)]
struct Heading {
    format: String,
}

impl Part {
    /// The content of the file.
    pub(crate) fn text(study: Study, shard: Shard, work: &impl Serialize) -> Result<String, Error> {
        let text = serde_json::value::to_raw_value(work).and_then(|work| {
            let (format, checksum, location) = (FORMAT.to_owned(), String::new(), Location::default());
            let part = Self { format, shard, study, work, checksum, location };
            serde_json::to_string(&Self { checksum: part.checksum(), ..part })
        });
        Ok(text.map_err(|error| Diagnostic::error(format!("cannot write the part: {error}")))? + "\n")
    }

    fn checksum(&self) -> String {
        digest(
            serde_json::json!([self.shard, self.study, digest(self.work.get().as_bytes())])
                .to_string()
                .as_bytes(),
        )
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Box<Diagnostic>> {
        const AGAIN: &str = "run that shard again; the other parts stand";
        const OTHER: &str = "name the files that `--shard` wrote";
        let location = Location::new(path.display().to_string(), 0);
        let refuse = |cause: String, hint: &str| {
            Box::new(Diagnostic::error(format!("`{}` {cause}", location.file)).at(&location).hint(hint))
        };
        let text = text::read(path).map_err(|error| match path.metadata() {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                refuse("is missing".to_owned(), AGAIN)
            }
            Ok(file) if file.is_file() && file.len() == 0 => refuse("is cut off".to_owned(), AGAIN),
            _ => refuse(format!("cannot be read: {}", error.diagnostics()[0].message), OTHER),
        })?;
        match serde_json::from_str::<Heading>(&text) {
            Ok(Heading { format }) if format == FORMAT => {}
            Ok(Heading { format }) if format.starts_with(FAMILY) => {
                let hint =
                    format!("this version reads `{FORMAT}`; run the shards and the merge with one program");
                return Err(refuse(format!("is in the format `{format}`, which is not known"), &hint));
            }
            Err(error) if error.is_eof() && text.starts_with('{') => {
                return Err(refuse("is cut off".to_owned(), AGAIN));
            }
            Err(_) if text.contains(FORMAT) => {}
            _ => return Err(refuse(format!("is no part in the format `{FORMAT}`"), OTHER)),
        }
        let part: Self =
            serde_json::from_str(&text).map_err(|error| refuse(format!("is damaged: {error}"), AGAIN))?;
        let changed = format!("is damaged: part {} has changed since it was written", part.shard);
        let part = part.intact().ok_or_else(|| refuse(changed, AGAIN))?;
        Ok(Self { location, ..part })
    }

    /// The part as it was written, if it differs from that in nothing but its layout.
    fn intact(mut self) -> Option<Self> {
        if self.checksum != self.checksum() {
            let work: serde_json::Value = serde_json::from_str(self.work.get()).ok()?;
            self.work = serde_json::value::to_raw_value(&work).ok()?;
        }
        (self.checksum == self.checksum()).then_some(self)
    }

    pub(crate) fn work<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_str(self.work.get()).map_err(|error| {
            let error = Diagnostic::error(format!("`{}` is not of this build: {error}", self.location.file));
            error.at(&self.location).hint("run the shards and the merge with one program").into()
        })
    }

    fn is_beside(&self, other: &Self) -> bool {
        (&self.study.fingerprint, self.shard.count) == (&other.study.fingerprint, other.shard.count)
    }

    /// Why it does not go with `other`.
    fn difference(&self, other: &Self) -> String {
        let settings = |part: &Self| {
            super::words(
                &[part.study.command.get(..1), part.study.command.get(2..)]
                    .map(Option::unwrap_or_default)
                    .concat(),
            )
        };
        if self.shard.count != other.shard.count {
            format!("it is one of {} shards, not of {}", self.shard.count, other.shard.count)
        } else if settings(self) != settings(other) {
            format!("it is of `{}`, not of `{}`", settings(self), settings(other))
        } else {
            "its model differs, or its version of tokenrail".to_owned()
        }
    }
}

/// The parts at `paths` in the order of their shards, if they are exactly those of one study.
/// The study is the one that most of them belong to.
pub(crate) fn gather(paths: &[PathBuf]) -> Result<Vec<Part>, Error> {
    let (mut parts, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        Part::read(path).map_or_else(|problem| problems.push(*problem), |part| parts.push(part));
    }
    let mut studies: Vec<(&Part, usize)> = Vec::new();
    for part in &parts {
        match studies.iter_mut().find(|(first, _)| first.is_beside(part)) {
            Some((_, count)) => *count += 1,
            None => studies.push((part, 1)),
        }
    }
    let Some((model, _)) = studies.into_iter().rev().max_by_key(|(_, count)| *count) else {
        return Err(Error::new(problems));
    };
    let mut seen: Vec<Option<&Part>> = vec![None; model.shard.count];
    for part in &parts {
        let (file, hint) = (&part.location.file, "leave it out");
        let message = if !part.is_beside(model) {
            format!(
                "`{file}` is foreign to the study of `{}`: {}",
                model.location.file,
                part.difference(model)
            )
        } else if let Some(first) = seen[part.shard.index] {
            format!("`{file}` is repeated: part {} is also in `{}`", part.shard, first.location.file)
        } else {
            seen[part.shard.index] = Some(part);
            continue;
        };
        problems.push(Diagnostic::error(message).at(&part.location).hint(hint));
    }
    let (count, study) = (model.shard.count, &model.study);
    let missing: Vec<usize> = (0..count).filter(|index| seen[*index].is_none()).collect();
    let lack = |message: String, shard: String| {
        Diagnostic::error(message).hint(format!("in {}, run `{}`", study.directory, study.rerun(shard)))
    };
    if missing.len() > LISTED {
        problems
            .push(lack(format!("parts {} of {count} are missing", ranges(&missing)), format!("I/{count}")));
    } else {
        let shards = missing.iter().map(|&index| Shard { index, count });
        problems.extend(shards.map(|shard| lack(format!("part {shard} is missing"), shard.to_string())));
    }
    parts.sort_by_key(|part| part.shard.index);
    if problems.is_empty() { Ok(parts) } else { Err(Error::new(problems)) }
}
