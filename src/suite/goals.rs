//! Coverage criteria, the goals that they give, and why a goal cannot be met.

use crate::expr::Problem;
use crate::ids::Table;
use crate::net::{Element, ElementId, ElementKind, Net};
use crate::reach::{Obstacle, Survey};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Criterion {
    States,
    Transitions,
    Sequences,
}

impl Criterion {
    const ALL: [Self; 3] = [Self::States, Self::Transitions, Self::Sequences];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::States => "states",
            Self::Transitions => "transitions",
            Self::Sequences => "sequences",
        }
    }

    pub(crate) fn parse(name: &str) -> Result<Self, Problem> {
        let found = Self::ALL.into_iter().find(|criterion| criterion.name() == name);
        found.ok_or_else(|| Problem::unknown("criterion", name, Self::ALL.map(Self::name)))
    }

    fn asks_for(self, element: &Element) -> bool {
        !element.environment
            && matches!(
                (self, element.kind),
                (Self::States, ElementKind::State)
                    | (Self::Transitions, ElementKind::Transition)
                    | (Self::Sequences, ElementKind::Sequence)
            )
    }

    /// The elements that any of `criteria` asks a suite to cover.
    pub(crate) fn goals(criteria: &[Self], net: &Net) -> Vec<ElementId> {
        net.elements
            .ids()
            .filter(|id| criteria.iter().any(|criterion| criterion.asks_for(&net.elements[*id])))
            .collect()
    }
}

pub(super) fn goal_id(element: &Element) -> String {
    format!("{}:{}", element.kind.name(), element.id)
}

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
                Ok(format!(
                    "{finding} (a search of {} states has covered every input and timing)",
                    self.survey.widest().node_count() - 1
                ))
            }
        }
    }
}
