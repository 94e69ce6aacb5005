//! How a progress bar or a shard takes part in `simulate` and `solve`.

use crate::san::simulation::Tape;
use crate::san::{Answer, Halt};

/// Follows the work, and may end it.
pub(crate) trait Watcher: Sync {
    fn is_interrupted(&self) -> bool {
        false
    }

    /// Figure `number` of `all`, from 1, has had so many runs and events.
    fn simulated(&self, _number: usize, _all: usize, _runs: u64, _events: u64) {}

    fn explored(&self, _markings: usize) {}

    /// Shards and their merge each do only a part of the work.
    fn answer(&self, _turn: Turn, work: Work) -> Worked {
        work(Tape::None)
    }
}

impl Watcher for () {}

/// Says which answer is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    /// The number of what goes to one shard whole: a figure, or the figures of one Markov chain. It never falls.
    pub lot: usize,
    /// Its runs, if they can be played apart.
    pub runs: Option<u64>,
}

/// An answer, with the stable and the vanishing markings of its chain if it has one.
pub(crate) type Worked = (Result<Answer, Halt>, Option<(usize, usize)>);

/// Gives an answer, with its runs recorded on the tape or taken from it.
pub(crate) type Work<'a> = &'a mut dyn FnMut(Tape) -> Worked;
