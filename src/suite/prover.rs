//! Why a state or a transition is never reached, in the diagram's terms.

use crate::ids::Table;
use crate::net::{ElementId, ElementKind};
use crate::reach::{Obstacle, Survey};

/// Explains elements that a survey has not covered.
pub(crate) struct Prover<'a> {
    survey: &'a Survey<'a>,
    obstacles: Table<ElementId, Option<Obstacle>>,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(survey: &'a Survey<'a>) -> Self {
        Self { survey, obstacles: crate::reach::obstacles(survey.net) }
    }

    /// The proof that an element which is not covered never can be, or else why that is not known.
    pub(crate) fn explain(&self, id: ElementId) -> Result<String, String> {
        let net = self.survey.net;
        let element = &net.elements[id];
        if let Some(reason) = &element.left_out {
            return Err(format!("it was left out of the net: {reason}"));
        }
        let source = element.source.map(|source| (source, &net.elements[source]));
        let never_entered =
            source.filter(|(id, it)| it.kind == ElementKind::State && !self.survey.covers(*id));
        match (self.obstacles[id], self.survey.doubt()) {
            (Some(Obstacle::Guard), _) => Ok("no values meet its guard".to_owned()),
            (Some(Obstacle::Path), _) => Ok(match source {
                Some((source, state))
                    if state.kind == ElementKind::State && self.obstacles[source].is_some() =>
                {
                    format!("no path leads from the start to its source, `{}`", state.name)
                }
                Some(_) => "no path from the start takes it, whatever the guards".to_owned(),
                None => "no path leads to it from the start".to_owned(),
            }),
            (None, Some(doubt)) => Err(doubt),
            (None, None) => {
                let finding = match (element.kind, source, never_entered) {
                    (ElementKind::State, ..) => "it is never entered".to_owned(),
                    (_, _, Some((_, state))) => format!("its source, `{}`, is never entered", state.name),
                    (_, Some((_, state)), _) if state.kind == ElementKind::State => {
                        format!(
                            "whenever `{}` is active, its event does not occur, its guard is false, or another transition goes first",
                            state.name
                        )
                    }
                    (_, Some((_, vertex)), _) => {
                        format!("`{}` is never reached, or never left this way", vertex.name)
                    }
                    _ => "it is never enabled".to_owned(),
                };
                Ok(self.searched(&finding))
            }
        }
    }

    /// `finding`, with the search that shows it.
    pub(super) fn searched(&self, finding: &str) -> String {
        let states = self.survey.widest().node_count() - 1;
        format!("{finding} (a search of {states} states has covered every input and timing)")
    }

    /// The proof that a state is never entered or a transition never taken, if there is one.
    pub(super) fn never(&self, id: ElementId) -> Option<String> {
        let element = &self.survey.net.elements[id];
        let verb = match element.kind {
            ElementKind::State => "entered",
            ElementKind::Transition => "taken",
            _ => return None,
        };
        (!self.survey.covers(id) && self.explain(id).is_ok())
            .then(|| format!("`{}` is never {verb}", element.name))
    }
}
