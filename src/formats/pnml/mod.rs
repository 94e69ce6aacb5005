//! PNML, the interchange format of place/transition nets (ISO/IEC 15909-2), and its dialects.

mod labels;
mod rates;
mod reader;
mod unfold;
mod values;
mod writer;

pub(crate) use reader::{Document, read};
pub(crate) use writer::write;
