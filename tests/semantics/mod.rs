//! Holds the nets against a separate interpreter of state machines, on random machines and on named cases.

mod cases;
mod compare;
mod faults;
mod interpreter;
mod machine;
mod outline;
mod population;
mod properties;
mod random;
mod search;

use crate::support::outline as xmi;
