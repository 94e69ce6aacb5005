//! Searches a net for firing sequences, and plays given ones.

mod abstraction;
mod builder;
mod condition;
pub(crate) mod duel;
mod equation;
pub(crate) mod explicit;
mod footprint;
mod frontier;
mod game;
mod gap;
mod graph;
mod growth;
mod incidence;
pub(crate) mod microlp;
pub(crate) mod notation;
mod offers;
mod plan;
mod player;
pub(crate) mod portfolio;
mod queries;
mod repeats;
#[cfg(test)]
mod samples;
mod search;
pub(crate) mod sequences;
mod step;
mod steps;
mod structure;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod timetable;
mod zone;

pub(crate) use game::{Class, omission};
pub(crate) use gap::Gap;
pub(crate) use graph::{Edge, Graph, Move, NodeId};
pub(crate) use plan::Limits;
pub(crate) use player::{Act, Action, Player, Position, Reaction, Run};
pub(crate) use step::{Message, Stimulus};
pub(crate) use structure::{Obstacle, can_hold, obstacles};
pub use summary::Exploration;
pub(crate) use summary::{explore, explore_plain};
pub(crate) use survey::{Aim, Contest, Survey};
pub(crate) use timetable::earliest_times;
