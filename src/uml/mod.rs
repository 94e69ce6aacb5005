//! The tool-neutral UML model, and the readers that fill it.

mod interaction;
mod model;
pub(crate) mod xmi;

pub(crate) use interaction::*;
pub(crate) use model::*;
