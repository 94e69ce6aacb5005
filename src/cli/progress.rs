//! A line on the terminal that shows a long search at work.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};

/// It shows nothing unless standard error is a terminal, and is wiped when dropped.
pub(super) struct Progress(ProgressBar);

impl Progress {
    pub(super) fn start() -> Self {
        Self::of("searching")
    }

    pub(super) fn of(activity: &str) -> Self {
        if !std::io::stderr().is_terminal() {
            return Self(ProgressBar::hidden());
        }
        let style = ProgressStyle::with_template(&format!("{activity} for {{elapsed}}{{msg}}"));
        let line =
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        line.enable_steady_tick(Duration::from_millis(250));
        Self(line)
    }

    pub(super) fn states(&self, states: usize) {
        self.say(format!("{} states", HumanCount(states as u64)));
    }

    /// A line that stays above it.
    pub(super) fn log(&self, news: &str) {
        self.0.println(super::output::harmless(news));
    }

    pub(super) fn say(&self, news: String) {
        self.0.set_message(format!(": {}", super::output::harmless(&news)));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
