//! Reads XMI into the UML model.
//!
//! `xml` parses a file, `load` makes it a `graph` of elements, and `files` does the same for its neighbours.
//! `dialects` rewrites each tool's habits into plain UML 2, `containment` puts stray vertices where UML wants
//! them, and `build` makes the model, knowing no tool.

mod annotations;
mod build;
mod containment;
mod dialects;
mod files;
mod graph;
mod kinds;
mod load;
mod order;
mod relevance;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::files::Main;
use self::graph::Graph;
use super::{Counts, Model};
use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::xml;

/// Reads `text`, the content of the file at `path`. Gives nothing, and an error, if it is not XMI.
pub(crate) fn read(path: &Path, text: &str, diagnostics: &mut Diagnostics) -> Option<Model> {
    let (mut graph, main) = files::read(path, text, diagnostics)?;
    for file in graph.files.ids() {
        containment::repair(&mut graph, file, diagnostics);
    }
    relevance::hide_unused(&mut graph, main.file);
    let mut model = build::build(&graph, main.file, diagnostics);
    model.counts = Counts {
        state_machines: graph.count(main.file, kinds::MACHINES),
        states: graph.count(main.file, &["State"]),
        transitions: graph.count(main.file, kinds::TRANSITIONS),
        interactions: graph.count(main.file, &["Interaction"]),
        lifelines: graph.count(main.file, &["Lifeline"]),
        messages: graph.count(main.file, &["Message"]),
    };
    if model.counts == Counts::default() && graph.select(main.file, kinds::MACHINES).is_empty() {
        diagnostics.push(no_behaviour(&graph, &main));
    }
    Some(model)
}

fn no_behaviour(graph: &Graph, main: &Main) -> Diagnostic {
    let holds = |kinds: &[&str]| graph.count(main.file, kinds) > 0;
    let has_parts =
        graph.elements().any(|e| kinds::MACHINES.contains(&graph.kind(e)) || graph.kind(e) == "Interaction");
    let (why, hint) = if has_parts {
        (
            "its state machines and sequence diagrams are in the files of its parts",
            "give the file that has the behaviour",
        )
    } else if main.drawings_only {
        (
            "Umbrello saves state and sequence diagrams as drawings only, with no model behind them",
            "draw them in a tool that exports them, such as Papyrus",
        )
    } else if holds(&["Activity", "ActivityGraph"]) {
        (
            "it has activities, which are not read, and no state machine or sequence diagram",
            "model the behaviour as a state machine",
        )
    } else if holds(kinds::CLASSES) || holds(&["Signal", "Enumeration", "DataType"]) {
        (
            "it has classes or types, but no state machine or sequence diagram",
            "give the file that has the behaviour; the files that it refers to are read with it",
        )
    } else {
        (
            "it has no state machine or sequence diagram",
            "export the package that has them; of a Papyrus project, give the .uml file",
        )
    };
    let location = Location::new(graph.files[main.file].name.clone(), 0);
    Diagnostic::warning(format!("the file holds no behaviour to import: {why}")).at(&location).hint(hint)
}
