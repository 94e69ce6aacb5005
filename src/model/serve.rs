//! The facade for playing a model as a system under test.

use std::io::{self, BufRead, Write};

use super::Model;
use crate::harness;

/// How a model plays a system under test.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ServeOptions {
    /// With it, one of several allowed reactions is chosen at random; without, the first in document order.
    pub seed: Option<u64>,
}

impl Model {
    /// Answers the requests of the adapter protocol in `input` until that ends. Environment machines are
    /// left out, since the tester plays them.
    ///
    /// # Errors
    /// If reading or writing fails. A bad request is answered, and is no error.
    pub fn serve(&self, input: impl BufRead, output: impl Write, options: &ServeOptions) -> io::Result<()> {
        self.require_searchable().map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        let net = self.under_test();
        harness::serve(net, &self.loaded.signals, options.seed, input, output)
    }
}
