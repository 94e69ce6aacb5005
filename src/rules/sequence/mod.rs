//! Sequence diagrams, in their three roles: they connect machines ([`cast`]), they are test purposes
//! for machines ([`purpose`]), and where there are no machines they are the model ([`alone`]).
//! Both of the latter are nets that [`flow`] makes.

mod alone;
mod cast;
mod flow;
mod guards;
mod outline;
mod purpose;

pub(super) use alone::convert as convert_alone;
pub(super) use cast::{Link, addresses, links};
pub(super) use purpose::purposes;
