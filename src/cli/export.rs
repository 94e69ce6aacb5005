//! `tokenrail export`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde_json::json;

use super::{Outcome, Status, output};
use crate::{Diagnostic, ExportFormat, Exported, Suite};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A suite in JSON or YAML
    suite: PathBuf,
    /// The form to write [default: by the extension of the output]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write through this Jinja template instead
    #[arg(long, value_name = "FILE", conflicts_with = "to")]
    template: Option<PathBuf>,
    /// Write to this file rather than to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A workbook: a step table in the style of Subset-076, the scenarios and the goals
    Xlsx,
    /// The step table alone
    Csv,
    /// A feature file
    Gherkin,
    /// A sequence diagram for each scenario
    Plantuml,
    /// A step table for each scenario, and the goals
    Markdown,
    /// A test frame of ERTMSFormalSpecs
    Efs,
}

impl Format {
    fn with_extensions(self) -> (ExportFormat, &'static [&'static str]) {
        match self {
            Self::Xlsx => (ExportFormat::Xlsx, &["xlsx"]),
            Self::Csv => (ExportFormat::Csv, &["csv"]),
            Self::Gherkin => (ExportFormat::Gherkin, &["feature"]),
            Self::Plantuml => (ExportFormat::PlantUml, &["puml", "plantuml"]),
            Self::Markdown => (ExportFormat::Markdown, &["md"]),
            Self::Efs => (ExportFormat::Efs, &["efs_tst"]),
        }
    }

    fn of(path: &Path) -> Option<Self> {
        Self::value_variants()
            .iter()
            .copied()
            .find(|format| output::has_extension(path, format.with_extensions().1))
    }

    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let (suite, mut diagnostics) = Suite::load_with_warnings(&arguments.suite)?;
    let format = arguments.to.or_else(|| Format::of(arguments.output.as_ref()?));
    let (name, exported) = match (&arguments.template, format) {
        (Some(template), _) => ("template".to_owned(), suite.render(template)?),
        (None, Some(Format::Xlsx)) if arguments.output.is_none() => {
            return Err(Diagnostic::error("a workbook is not text")
                .hint("name its file with `-o suite.xlsx`")
                .into());
        }
        (None, Some(format)) => (format.name(), suite.export(format.with_extensions().0)?),
        (None, None) => {
            let names: Vec<String> = Format::value_variants().iter().map(|format| format.name()).collect();
            let hint = format!("give `--to` with one of {}, or `--template FILE`", names.join(", "));
            return Err(Diagnostic::error("no format is chosen").hint(hint).into());
        }
    };
    let Exported { bytes, diagnostics: warnings } = exported;
    diagnostics.extend(warnings);
    output::diagnostics(&diagnostics);
    arguments.output.iter().try_for_each(|path| output::file(path, &bytes))?;
    let (file, text) =
        (arguments.output.as_ref().map(|path| path.to_string_lossy()), String::from_utf8_lossy(&bytes));
    match (json, file) {
        (true, Some(file)) => {
            output::json(&json!({"format": name, "file": file, "diagnostics": diagnostics}))?
        }
        (true, None) => output::json(&json!({"format": name, "text": text, "diagnostics": diagnostics}))?,
        (false, Some(_)) => {}
        (false, None) => output::raw(&text)?,
    }
    Ok(Status::Done)
}
