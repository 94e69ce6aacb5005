//! Test suites from UML models, by way of Petri nets.

mod diagnostic;
mod ids;
mod text;
mod uml;
