//! Dependability figures of a net with random delays: by [simulation], or from its [Markov chain](markov).
//!
//! Both take the same nets and the same measures, and give bounds with each value, or say that they have none.

mod answer;
pub(crate) mod belief;
mod choices;
mod halt;
pub(crate) mod markov;
pub(crate) mod simulation;
mod task;
pub(crate) mod verdict;

pub(crate) use self::answer::Answer;
pub(crate) use self::choices::open_choices;
use self::choices::{contest, unweighted};
pub(crate) use self::halt::{Halt, Stop};
pub(crate) use self::task::Task;
