//! Step tables in the style of Subset-076, as CSV and as a workbook.

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::rows::Row;
use super::view::{Goal, Scenario, View};
use crate::diagnostic::{Diagnostic, Error};
use crate::escape;

/// What Excel holds in one cell, in UTF-16 units.
const CELL_LENGTH: usize = 32_767;
/// The widest column, in characters.
const WIDTH: usize = 60;

/// Text in cells. Every format of table escapes it in its own way.
pub(super) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    fn new(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Self {
        Self { header: header.iter().map(|name| (*name).to_owned()).collect(), rows: rows.collect() }
    }

    pub(super) fn steps(view: &View, scenarios: &[Scenario]) -> Self {
        let fixed = |names: &[&str]| names.iter().map(|name| (*name).to_owned()).collect();
        let columns = |when: &str| view.columns.iter().map(|name| format!("{when} {name}")).collect();
        let header: [Vec<String>; 5] = [
            fixed(&["Scenario", "Order", "Step"]),
            columns("Previous"),
            fixed(&["Description", "I/O", "Interface"]),
            columns("Next"),
            fixed(&["Next states", "Requirement", "Comment", "Result"]),
        ];
        let cells = |scenario: &Scenario, row: &Row| {
            [
                vec![scenario.id.to_owned(), row.order.to_string(), row.step.to_string()],
                row.before.values().cloned().collect(),
                fixed(&[&row.description, row.direction, row.interface]),
                row.after.values().cloned().collect(),
                vec![row.active.join(", "), row.requirements.join(", "), row.comment.clone(), String::new()],
            ]
            .concat()
        };
        let rows = scenarios.iter().flat_map(|scenario| scenario.rows.iter().map(|row| cells(scenario, row)));
        Self { header: header.concat(), rows: rows.collect() }
    }

    fn scenarios(view: &View) -> Self {
        let cells = |it: &Scenario| {
            let requirements = Vec::from_iter(it.requirements.iter().copied()).join(", ");
            vec![
                it.id.to_owned(),
                it.title.to_owned(),
                it.steps.len().to_string(),
                requirements,
                String::new(),
            ]
        };
        Self::new(&["Scenario", "Title", "Steps", "Requirement", "Verdict"], view.scenarios.iter().map(cells))
    }

    pub(super) fn goals(view: &View) -> Self {
        let cells = |it: &Goal| {
            [it.id, it.name, &it.status, &it.requirements.join(", "), it.scenario, it.remark]
                .map(str::to_owned)
                .into()
        };
        Self::new(
            &["Goal", "Element", "Status", "Requirement", "Scenario", "Remark"],
            view.goals.iter().map(cells),
        )
    }
}

pub(super) fn csv(view: &View) -> Result<Vec<u8>, Error> {
    let table = Table::steps(view, &view.scenarios);
    let mut bytes = Vec::new();
    let mut builder = csv::WriterBuilder::new();
    let mut writer = builder
        .quote_style(csv::QuoteStyle::Always)
        .terminator(csv::Terminator::CRLF)
        .from_writer(&mut bytes);
    let written = [&table.header]
        .into_iter()
        .chain(&table.rows)
        .try_for_each(|row| writer.write_record(row.iter().map(|cell| escape::cell(cell))));
    written
        .and_then(|()| Ok(writer.flush()?))
        .map_err(|error| Diagnostic::error(format!("cannot write the table: {error}")))?;
    drop(writer);
    // Without the mark, Excel reads the file in a code page.
    Ok(if bytes.is_ascii() { bytes } else { ["\u{feff}".as_bytes(), &bytes].concat() })
}

pub(super) fn xlsx(view: &View, diagnostics: &mut Vec<Diagnostic>) -> Result<Vec<u8>, Error> {
    let tables = [
        ("Steps", Table::steps(view, &view.scenarios)),
        ("Scenarios", Table::scenarios(view)),
        ("Goals", Table::goals(view)),
    ];
    let mut write = || {
        let mut workbook = Workbook::new();
        // A fixed date, so that the same suite gives the same bytes.
        workbook.set_properties(
            &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
        );
        for (name, table) in &tables {
            sheet(workbook.add_worksheet().set_name(*name)?, table, diagnostics)?;
        }
        workbook.save_to_buffer()
    };
    write().map_err(|error| {
        Diagnostic::error(format!("the suite does not fit a workbook: {error}"))
            .hint("export it as csv")
            .into()
    })
}

fn sheet(sheet: &mut Worksheet, table: &Table, diagnostics: &mut Vec<Diagnostic>) -> Result<(), XlsxError> {
    let number = Format::new().set_align(FormatAlign::Top).set_align(FormatAlign::Left);
    // The format for text keeps a cell from becoming a formula or a date when somebody edits it.
    let text = number.clone().set_text_wrap().set_num_format("@");
    let heading =
        text.clone().set_bold().set_background_color(0xE7E6E6).set_border_bottom(FormatBorder::Thin);
    for (name, column) in table.header.iter().zip(0..=u16::MAX) {
        let cells = || table.rows.iter().map(|row| &row[usize::from(column)]);
        let longest = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);
        // The heading needs room for the filter's button.
        sheet.set_column_width(column, (longest + 2).max(name.chars().count() + 4).min(WIDTH) as f64)?;
        sheet.write_string_with_format(0, column, escape::line(name), &heading)?;
        let is_count = matches!(name.as_str(), "Order" | "Step" | "Steps");
        for (cell, row) in cells().zip(1..) {
            let mut cell = escape::line(cell);
            if cell.encode_utf16().count() > CELL_LENGTH {
                cell = cell.chars().take(CELL_LENGTH / 2 - 1).chain(['…']).collect();
                let place = format!("`{name}` in row {} of the sheet {}", row + 1, sheet.name());
                diagnostics.push(Diagnostic::warning(format!("{place} is too long for a cell, and is cut")));
            }
            match cell.parse::<u32>() {
                Ok(count) if is_count => sheet.write_number_with_format(row, column, count, &number)?,
                _ => sheet.write_string_with_format(row, column, cell, &text)?,
            };
        }
    }
    // Not every spreadsheet makes room for wrapped text by itself.
    for (cells, row) in table.rows.iter().zip(1..) {
        let longest = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        if longest > WIDTH {
            // In points, of which a row may have 409.
            sheet.set_row_height(row, (15 * longest.div_ceil(WIDTH)).min(409) as f64)?;
        }
    }
    sheet.autofilter(0, 0, table.rows.len() as u32, table.header.len() as u16 - 1)?;
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?.set_landscape().set_print_fit_to_pages(1, 0);
    Ok(())
}
