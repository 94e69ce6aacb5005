//! A suite for people and for test platforms. Every format is written from one [`view::View`].

mod efs;
mod gherkin;
mod markdown;
mod plantuml;
mod rows;
mod table;
mod template;
mod view;

use std::path::Path;

use super::Suite;
use crate::diagnostic::{Diagnostic, Error};
use view::View;

/// A form to write a suite in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A workbook with a step table in the style of Subset-076, the scenarios and the goals.
    Xlsx,
    /// The step table alone.
    Csv,
    /// A feature file.
    Gherkin,
    /// A sequence diagram for each scenario.
    PlantUml,
    /// A step table for each scenario, and the goals.
    Markdown,
    /// A test frame of ERTMSFormalSpecs.
    Efs,
}

/// What [`Suite::export`] and [`Suite::render`] give.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exported {
    /// The content of the file: UTF-8, unless it is a workbook.
    pub bytes: Vec<u8>,
    /// What is missing from it.
    pub diagnostics: Vec<Diagnostic>,
}

impl Suite {
    /// Writes the suite in the names of its platform mapping.
    ///
    /// # Errors
    /// If it is too large for the format.
    pub fn export(&self, format: ExportFormat) -> Result<Exported, Error> {
        let view = View::of(self);
        let mut diagnostics = view.warnings();
        let bytes = match format {
            ExportFormat::Xlsx => table::xlsx(&view, &mut diagnostics)?,
            ExportFormat::Csv => table::csv(&view)?,
            ExportFormat::Gherkin => gherkin::write(&view).into(),
            ExportFormat::PlantUml => plantuml::write(&view).into(),
            ExportFormat::Markdown => markdown::write(&view).into(),
            ExportFormat::Efs => efs::write(&view, &mut diagnostics).into(),
        };
        Ok(Exported { bytes, diagnostics })
    }

    /// Writes the suite through the Jinja template in a file.
    ///
    /// # Errors
    /// If the template cannot be read, or has a mistake.
    pub fn render(&self, template: impl AsRef<Path>) -> Result<Exported, Error> {
        let view = View::of(self);
        let mut diagnostics = view.warnings();
        Ok(Exported {
            bytes: template::render(&view, template.as_ref(), &mut diagnostics)?.into(),
            diagnostics,
        })
    }
}

/// The first few of `names` in backticks, for a warning.
fn some_of<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 8;
    let names: indexmap::IndexSet<&str> = names.into_iter().collect();
    let listed: Vec<String> = names.iter().take(LISTED).map(|name| format!("`{name}`")).collect();
    let more =
        if names.len() > LISTED { format!(" and {} more", names.len() - LISTED) } else { String::new() };
    listed.join(", ") + &more
}
