//! Reliability under message faults, by fault mutants (after Peleska and Schulz).
//!
//! A [hypothesis](crate::net::hypothesis) makes a model a closed [`System`] with behaviour switches. Its
//! [`graph`] holds every timing and every position of the switches. The [`tree`] of behaviour vectors reads
//! that graph and gives a [`diagram`], from which come the figures and the [`polynomial`].

pub(crate) mod diagram;
pub(crate) mod graph;
mod period;
pub(crate) mod polynomial;
mod step;
mod system;
pub(crate) mod tolerance;
pub(crate) mod tree;
pub(crate) mod walk;
pub(crate) mod witness;
mod zone;

pub(crate) use step::Verdict;
pub(crate) use system::System;

#[cfg(test)]
mod tests;
