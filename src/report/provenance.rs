//! What an assessor needs to repeat a result.

use std::path::PathBuf;

use super::page::{Block, Cell, Section};

/// It has no date and no name of a machine, so that repeating the command gives the same page.
pub(crate) struct Provenance {
    /// As a shell takes it, without the options that only say where output goes or how many threads work.
    pub command: String,
    /// Each with its SHA-256.
    pub inputs: Vec<(PathBuf, String)>,
    /// None for a command that draws nothing at random.
    pub seed: Option<u64>,
    pub has_time_limit: bool,
}

impl Provenance {
    pub(super) fn section(&self) -> Section {
        let seed = self
            .seed
            .map_or("none: this command draws nothing at random".to_owned(), |seed| seed.to_string());
        let mut rows = vec![
            ["Version".into(), format!("tokenrail {}", env!("CARGO_PKG_VERSION")).into()],
            ["Command".into(), Cell::of("code", &self.command)],
            ["Seed".into(), seed.into()],
        ];
        rows.extend(self.inputs.iter().map(|(path, sha256)| {
            ["Input".into(), Cell::of("code", path.to_string_lossy()).aside([format!("SHA-256 {sha256}")])]
        }));
        let caution =
            "The command has a time limit. If that stopped it, repeating it may give another result.";
        let blocks = [Block::table("facts", &[], rows)].into_iter();
        let blocks = blocks.chain(self.has_time_limit.then(|| Block::Text(caution.to_owned()))).collect();
        Section { id: "provenance", heading: "To repeat it", blocks }
    }
}
