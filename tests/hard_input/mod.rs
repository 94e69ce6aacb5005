//! Files as people save them, files at and past the limits, and what fuzzing has found.

mod found;
mod limits;
mod saving;
