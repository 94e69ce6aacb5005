//! GraphWalker's JSON models, as a net with one token: a vertex is a place, and an edge is a step.

mod assigned;
mod document;
mod graph;
mod moves;
mod net;
mod scripts;
mod variables;

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::net::Net;

pub(crate) use document::recognises;

pub(crate) struct Document {
    pub net: Net,
    /// How many the file holds.
    pub models: usize,
    pub vertices: usize,
    pub edges: usize,
}

/// Reads the models called `chosen`, or all. The net means nothing if there are errors.
pub(crate) fn read(
    file: &str,
    text: &str,
    chosen: &[String],
    strict: bool,
    diagnostics: &mut Diagnostics,
) -> Option<Document> {
    let models = document::read(file, text, diagnostics)?;
    let (vertices, edges) =
        models.iter().fold((0, 0), |n, it| (n.0 + it.vertices.len(), n.1 + it.edges.len()));
    let count = models.len();
    let (mut net, mut reporter) = (Net::default(), Reporter { diagnostics, strict });
    let graph = graph::build(file, models, chosen, &mut net, &mut reporter)?;
    let code = scripts::compile(&graph, &mut net, &mut reporter);
    net::build(&graph, &code, &mut net, &mut reporter);
    net.drawing = Some(crate::net::drawing::Drawing::of(&net, true));
    Some(Document { net, models: count, vertices, edges })
}

struct Reporter<'a> {
    diagnostics: &'a mut Diagnostics,
    strict: bool,
}

impl Reporter<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports a reading that `--strict` refuses.
    fn assume(&mut self, warning: Diagnostic) {
        self.report(if self.strict { Diagnostic { severity: Severity::Error, ..warning } } else { warning });
    }
}

/// Hands out names that differ from each other.
#[derive(Default)]
struct Names(rustc_hash::FxHashMap<String, usize>);

impl Names {
    /// `wish`, or else `wish~2` and so on.
    fn unique(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.0.contains_key(&name) {
            let made = self.0.entry(wish.to_owned()).or_default();
            *made += 1;
            name = format!("{wish}~{made}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}
