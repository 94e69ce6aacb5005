//! Each case is a small file and the outline of the model that it must give.

mod outline;
