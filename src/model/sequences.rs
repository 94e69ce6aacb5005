//! The facade of the enumeration of firing sequences.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use serde::Serialize;

use super::{Model, SearchOptions, reachability};
use crate::diagnostic::{Diagnostic, Error};
use crate::expr::Values;
use crate::net::{Marking, Net, Role};
use crate::reach::sequences::{Found, Question, sequences};

/// How many firings a sequence has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Length {
    /// So many.
    Exactly(NonZeroUsize),
    /// From one to so many.
    AtMost(NonZeroUsize),
}

/// Which sequences [`Model::sequences`] gives.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SequenceOptions {
    /// A condition, in the language of guards, that the final marking must meet.
    pub target: Option<String>,
    /// The limits of the search.
    pub search: SearchOptions,
}

/// A firing sequence from the start.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sequence {
    /// For each firing, its transition's id. A step that takes several has them joined by `+`.
    pub firings: Vec<String>,
    /// At the end: the tokens of each marked place, or 1 for each active state, and the variables' values.
    pub marking: serde_json::Map<String, serde_json::Value>,
    /// One way to play it with [`Model::trace`], unless that is simply the firings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
}

/// How [`Model::sequences`] ended.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Enumeration {
    /// The sequences given.
    pub count: u64,
    /// Whether they are all.
    pub complete: bool,
    /// Why they may not be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// The faults of the model that the search could not go past.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether a limit of the search, rather than a flaw of the model, keeps it from being complete.
    #[serde(skip)]
    pub(crate) stopped: bool,
}

impl Model {
    /// Calls `each` with every firing sequence of that length as it is found, in a stable order. If
    /// `each` breaks off, the sequence that it was given does not count.
    ///
    /// # Errors
    /// If the target cannot be read, or names something that the model does not have.
    pub fn sequences(
        &self,
        length: Length,
        options: &SequenceOptions,
        mut each: impl FnMut(Sequence) -> ControlFlow<()>,
    ) -> Result<Enumeration, Error> {
        self.require_searchable()?;
        let net = &self.net;
        let target = match &options.target {
            Some(text) => {
                Some(reachability::target(text, net).map_err(|it| it.in_(&format!("target `{text}`")))?)
            }
            None => None,
        };
        let (Length::Exactly(most) | Length::AtMost(most)) = length;
        let or_shorter = matches!(length, Length::AtMost(_));
        let question = Question { length: most.get(), or_shorter, target: target.as_ref() };
        let (mut count, mut broken_off, drawn) = (0, false, net.is_from_diagram());
        let mut ending = sequences(net, question, options.search.limits(), &mut |found: Found| {
            let firings: Vec<String> = found.firings.into_iter().map(str::to_owned).collect();
            let trace = found.trace.filter(|trace| *trace != firings);
            let flow = each(Sequence { firings, marking: shown(found.marking, net, drawn), trace });
            broken_off = flow.is_break();
            count += u64::from(!broken_off);
            flow
        });
        ending.doubts.extend(broken_off.then(|| format!("there are more sequences than these {count}")));
        let limit = ending.doubts.into_iter().reduce(|one, other| format!("{one}; {other}"));
        let stopped = ending.stopped || broken_off;
        Ok(Enumeration { count, complete: limit.is_none(), limit, diagnostics: ending.faults, stopped })
    }
}

/// A marking in the words of the net, or of the diagram if the net was `drawn` as one.
fn shown(marking: &Marking, net: &Net, drawn: bool) -> serde_json::Map<String, serde_json::Value> {
    let mut marked: Vec<_> = marking.marked().collect();
    marked.sort_unstable();
    let mut shown = serde_json::Map::new();
    for (id, tokens) in marked {
        let place = &net.places[id];
        let name = match place.state.map(|state| &net.elements[state]) {
            _ if !drawn => &place.id,
            Some(state) if state.name.is_empty() || shown.contains_key(&state.name) => &state.id,
            Some(state) => &state.name,
            None => continue,
        };
        shown.insert(name.clone(), tokens.into());
    }
    for (id, variable) in net.variables.iter().filter(|(_, it)| it.role == Role::State) {
        let clashes = shown.contains_key(&variable.name);
        let name = if clashes { format!("{} (variable)", variable.name) } else { variable.name.clone() };
        shown.insert(name, net.show(id, marking.value(id)));
    }
    shown
}
