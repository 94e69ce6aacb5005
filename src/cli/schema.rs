//! `tokenrail schema`.

use std::path::PathBuf;

use super::{Outcome, Status, output};
use crate::schema;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The kind of file
    kind: Kind,
    /// Write to this file rather than to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// A spec; also a net or a SAN, as its `format` says
    Spec,
    /// A suite, generated or written by hand
    Suite,
    /// Only a net in YAML or JSON
    Net,
    /// Only a stochastic activity network
    San,
    /// Only what stands under a spec's `platform`
    Platform,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let text = match arguments.kind {
        Kind::Spec => schema::SPEC.to_owned(),
        Kind::Suite => schema::SUITE.to_owned(),
        Kind::Net => output::json_text(&schema::part("net")),
        Kind::San => output::json_text(&schema::part("san")),
        Kind::Platform => output::json_text(&schema::part("platform")),
    };
    arguments.output.iter().try_for_each(|path| output::file(path, &text))?;
    if json || arguments.output.is_none() {
        output::raw(&text)?;
    }
    Ok(Status::Done)
}
