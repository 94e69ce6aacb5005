//! A page as sections of blocks, and its HTML. All text is escaped here, by the template.

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde::Serialize;

use super::Provenance;
use crate::diagnostic::{Diagnostic, Error, Severity};
use crate::picture::{self, Picture};

#[derive(Serialize)]
pub(crate) struct Page {
    /// What kind of result it shows.
    pub(super) kind: &'static str,
    pub(super) model: String,
    /// The result in a word or two, and its class.
    pub(super) outcome: Cell,
    pub(super) sections: Vec<Section>,
}

#[derive(Serialize)]
pub(super) struct Section {
    pub id: &'static str,
    pub heading: &'static str,
    pub blocks: Vec<Block>,
}

#[derive(Serialize)]
#[serde(tag = "is", content = "of", rename_all = "lowercase")]
pub(super) enum Block {
    Text(String),
    /// What a terminal would show.
    Verbatim(String),
    Table(Table),
    /// Its SVG is trusted to have escaped its own text.
    Picture(Picture),
    /// Classes of the diagram, each with what it means.
    Legend(Vec<Cell>),
    /// Lights a scenario on the diagram. It has each one's anchor as the link.
    Chooser(Vec<Cell>),
    Scenario {
        anchor: String,
        heading: String,
        /// There is a diagram to light it on.
        is_drawn: bool,
        blocks: Vec<Block>,
    },
}

#[derive(Default, Serialize)]
pub(super) struct Table {
    pub class: &'static str,
    pub head: Vec<Cell>,
    pub rows: Vec<Row>,
}

#[derive(Default, Serialize)]
pub(super) struct Row {
    pub class: &'static str,
    /// For a step, the parts of the diagram that it takes or is in.
    pub lights: Option<String>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Default, Serialize)]
pub(super) struct Cell {
    pub class: &'static str,
    pub lines: Vec<String>,
    /// Less important, and shown under the lines.
    pub asides: Vec<String>,
    /// An anchor of the page.
    pub link: Option<String>,
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::lines([text.into()])
    }
}

impl Cell {
    pub(super) fn lines(lines: impl IntoIterator<Item = String>) -> Self {
        Self { lines: lines.into_iter().collect(), ..Self::default() }
    }

    pub(super) fn of(class: &'static str, text: impl Into<String>) -> Self {
        Self { class, ..text.into().into() }
    }

    pub(super) fn aside(mut self, asides: impl IntoIterator<Item = String>) -> Self {
        self.asides.extend(asides.into_iter().filter(|text| !text.is_empty()));
        self
    }
}

impl<T: IntoIterator<Item = Cell>> From<T> for Row {
    fn from(cells: T) -> Self {
        Self { cells: cells.into_iter().collect(), ..Self::default() }
    }
}

impl Block {
    pub(super) fn table(
        class: &'static str,
        head: &[&str],
        rows: impl IntoIterator<Item = impl Into<Row>>,
    ) -> Self {
        let head = head.iter().map(|name| Cell::from(*name)).collect();
        Self::Table(Table { class, head, rows: rows.into_iter().map(Into::into).collect() })
    }
}

impl Section {
    /// None if it would be empty.
    pub(super) fn of(
        id: &'static str,
        heading: &'static str,
        blocks: impl IntoIterator<Item = Block>,
    ) -> Option<Self> {
        let is_filled = |block: &Block| !matches!(block, Block::Table(table) if table.rows.is_empty());
        let blocks: Vec<Block> = blocks.into_iter().filter(is_filled).collect();
        (!blocks.is_empty()).then_some(Self { id, heading, blocks })
    }

    /// The result rests on how the model was read, so an assessor needs them all.
    pub(super) fn of_diagnostics<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Option<Self> {
        let mut all: Vec<&Diagnostic> =
            diagnostics.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect();
        all.sort_by_key(|it| it.severity != Severity::Error);
        Self::of(
            "diagnostics",
            "Errors, warnings and notes",
            all.iter().map(|it| Block::Verbatim(it.to_string())),
        )
    }
}

impl Page {
    /// One file that needs no other.
    pub(crate) fn html(mut self, provenance: &Provenance) -> Result<String, Error> {
        self.sections.insert(self.sections.len().min(1), provenance.section());
        let (style, script) = ([picture::STYLE, include_str!("page.css")].concat(), include_str!("page.js"));
        let mut environment = Environment::new();
        // The template's own filter also spells out `/`, which would hide paths from a search of the file.
        environment.set_formatter(|out, _, value| match value.as_str() {
            Some(text) if !value.is_safe() => {
                Ok(out.write_str(&text.split('\n').map(crate::escape::xml).collect::<Vec<_>>().join("\n"))?)
            }
            _ => Ok(write!(out, "{value}")?),
        });
        let values = context! { page => Serde(&self), version => env!("CARGO_PKG_VERSION"), style, script };
        (environment.render_named_str("page.html", include_str!("page.html"), values))
            .map_err(|error| Diagnostic::error(format!("cannot make the report: {error}")).into())
    }
}
