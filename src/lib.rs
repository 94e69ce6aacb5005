//! Test suites from UML models, by way of Petri nets.

mod diagnostic;
mod expr;
mod ids;
mod net;
mod reach;
mod text;
mod uml;
