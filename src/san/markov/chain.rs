//! A continuous-time Markov chain as a sparse matrix of rates.

/// Its rows have no diagonal. A row may name a target twice, and is empty if the state is absorbing.
#[derive(Debug, Clone)]
pub(super) struct Chain {
    /// Where each row starts, and where the last ends.
    starts: Vec<usize>,
    targets: Vec<u32>,
    rates: Vec<f64>,
}

impl Default for Chain {
    fn default() -> Self {
        Self { starts: vec![0], targets: Vec::new(), rates: Vec::new() }
    }
}

impl Chain {
    /// The finished rows.
    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn edges(&self) -> usize {
        self.targets.len()
    }

    /// Adds an edge to the row under way, unless it changes nothing.
    #[inline]
    pub(super) fn push(&mut self, target: usize, rate: f64) {
        if target != self.len() && rate > 0.0 {
            self.targets.push(target as u32);
            self.rates.push(rate);
        }
    }

    pub(super) fn end_row(&mut self) {
        self.starts.push(self.targets.len());
    }

    pub(super) fn push_row(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        row.into_iter().for_each(|(target, rate)| self.push(target, rate));
        self.end_row();
    }

    #[inline]
    pub(super) fn targets(&self, state: usize) -> &[u32] {
        &self.targets[self.starts[state]..self.starts[state + 1]]
    }

    #[inline]
    pub(super) fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[state]..self.starts[state + 1];
        self.targets[range.clone()]
            .iter()
            .map(|target| *target as usize)
            .zip(self.rates[range].iter().copied())
    }

    pub(super) fn exit_rate(&self, state: usize) -> f64 {
        self.row(state).map(|(_, rate)| rate).sum()
    }

    /// The most edges in a row.
    pub(super) fn degree(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }

    /// The chain on some states, which no edge may leave. They must be sorted, and are numbered anew.
    pub(super) fn within(&self, states: &[u32]) -> Self {
        let mut part = Self::default();
        for state in states {
            let number = |target: usize| states.partition_point(|known| (*known as usize) < target);
            part.push_row(self.row(*state as usize).map(|(target, rate)| (number(target), rate)));
        }
        part
    }
}
