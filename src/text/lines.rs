//! From a place in a text to its line.

pub(crate) struct Lines<'a> {
    text: &'a str,
    /// Where each line but the first starts.
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { text, starts: text.match_indices('\n').map(|(at, _)| at + 1).collect() }
    }

    /// The line, from 1, of the byte at `offset`.
    pub(crate) fn of(&self, offset: usize) -> u32 {
        self.starts.partition_point(|start| *start <= offset) as u32 + 1
    }

    /// Where `part` starts, which must be a slice of the text.
    pub(crate) fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    pub(crate) fn of_part(&self, part: &str) -> u32 {
        self.of(self.offset(part))
    }
}
