//! Results for people: self-contained HTML pages, and the tables and wording that the terminal shares with them.

mod axis;
mod colouring;
mod course;
mod faults;
mod figures;
mod goals;
mod page;
mod plot;
mod provenance;
pub(crate) mod reliability;
mod scenarios;
mod sequence;
mod suites;
pub(crate) mod table;

pub(crate) use faults::of_faults;
pub(crate) use figures::of_figures;
pub(crate) use page::Page;
pub(crate) use provenance::Provenance;
pub(crate) use suites::{of_generation, of_run};
