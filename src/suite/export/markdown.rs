//! A suite as a document to review: a step table for each scenario, and the goals.

use super::table::Table;
use super::view::View;
use crate::escape::markdown;

pub(super) fn write(view: &View) -> String {
    let mut parts = vec![format!("# Test suite for {}\n", markdown(view.model))];
    for scenario in &view.scenarios {
        parts.push(format!("## {}\n", markdown(&scenario.heading())));
        // The heading has the scenario's id, which is the first column.
        parts.push(table(&Table::steps(view, std::slice::from_ref(scenario)), 1));
    }
    if !view.goals.is_empty() {
        parts.extend(["## Goals\n".to_owned(), table(&Table::goals(view), 0)]);
    }
    parts.join("\n")
}

/// The columns from `first` on that have something in them.
fn table(table: &Table, first: usize) -> String {
    let is_used = |column: &usize| table.rows.iter().any(|row| !row[*column].is_empty());
    let columns: Vec<usize> = (first..table.header.len()).filter(is_used).collect();
    let line = |cells: &Vec<String>| {
        columns.iter().map(|at| format!("| {} ", markdown(&cells[*at]))).collect::<String>() + "|\n"
    };
    format!(
        "{}{}|\n{}",
        line(&table.header),
        "|---".repeat(columns.len()),
        table.rows.iter().map(line).collect::<String>()
    )
}
