//! Searches a net for firing sequences, and plays given ones.

mod abstraction;
mod driver;
mod frontier;
mod graph;
mod growth;
pub(crate) mod notation;
mod player;
mod queries;
mod search;
mod states;
mod step;
mod structure;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod zone;

pub(crate) use graph::{Edge, Gap, Graph, Move, NodeId};
pub(crate) use player::{Act, Action, Player, Position, Reaction, Run};
pub(crate) use search::Limits;
pub(crate) use step::Stimulus;
pub(crate) use structure::{Obstacle, obstacles};
pub use summary::Exploration;
pub(crate) use summary::explore;
pub(crate) use survey::{Aim, Contest, Survey};
