//! `tokenrail convert`.

use std::path::PathBuf;

use serde_json::json;

use super::options::ModelArguments;
use super::{Outcome, Status, output};
use crate::{Converted, NetFormat};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The form to write [default: by the extension of FILE, else yaml]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write to this file rather than to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Yaml,
    Json,
    Dot,
    Pnml,
    Svg,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let model = arguments.model.load_any()?;
    let named =
        |extensions| arguments.output.as_ref().is_some_and(|path| output::has_extension(path, extensions));
    let format = match arguments.to {
        Some(Format::Yaml) => NetFormat::Yaml,
        Some(Format::Json) => NetFormat::Json,
        Some(Format::Dot) => NetFormat::Dot,
        Some(Format::Pnml) => NetFormat::Pnml,
        Some(Format::Svg) => NetFormat::Svg,
        None if named(&["svg"]) => NetFormat::Svg,
        None if named(&["pnml"]) => NetFormat::Pnml,
        None if named(&["json"]) => NetFormat::Json,
        None if named(&["dot", "gv"]) => NetFormat::Dot,
        None => NetFormat::Yaml,
    };
    let Converted { text, diagnostics } = model.convert(format);
    output::diagnostics(&diagnostics);
    arguments.output.iter().try_for_each(|path| output::file(path, &text))?;
    match (json, format) {
        (true, NetFormat::Dot) => output::json(&json!({"format": "dot", "text": text}))?,
        (true, NetFormat::Svg) => {
            output::json(&json!({"format": "svg", "text": text, "diagnostics": diagnostics}))?
        }
        (true, NetFormat::Pnml) => {
            output::json(&json!({"format": "pnml", "text": text, "diagnostics": diagnostics}))?
        }
        (true, _) => output::raw(&model.convert(NetFormat::Json).text)?,
        (false, _) if arguments.output.is_none() => output::raw(&text)?,
        (false, _) => {}
    }
    Ok(Status::Done)
}
