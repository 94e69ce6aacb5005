//! One experiment, ready for an engine.

use indexmap::IndexMap;

use super::Figure;
use crate::diagnostic::Diagnostics;
use crate::net::Net;
use crate::net::doubt::Doubt;
use crate::net::measure::Measure;
use crate::san::belief::{self, Corner, Finding};
use crate::san::{Answer, Halt, Task};

/// The model with one value of each parameter, and the measures to take in it.
pub(super) struct Variant {
    pub net: Net,
    pub doubts: Vec<Doubt>,
    pub measures: IndexMap<String, Measure>,
    /// As for a [`Corner`].
    pub ends: Option<Vec<bool>>,
}

pub(super) struct Point {
    /// Just one, unless some parameters have intervals.
    pub variants: Vec<Variant>,
    pub intervals: Vec<String>,
    pub parameters: serde_json::Map<String, serde_json::Value>,
    pub swept: Vec<(String, String)>,
    pub step: Option<f64>,
    pub sensitivity: bool,
}

impl Variant {
    pub(super) fn corner<'a>(&'a self, measure: &'a Measure) -> Corner<'a> {
        Corner { measure, doubts: &self.doubts, ends: self.ends.as_deref() }
    }
}

impl Point {
    pub(super) fn nets(&self) -> impl Iterator<Item = &Net> {
        self.variants.iter().map(|variant| &variant.net)
    }

    pub(super) fn measures(&self) -> &IndexMap<String, Measure> {
        &self.variants[0].measures
    }

    /// Whether no measure can tell what happens inside a step.
    pub(super) fn looks_only_at_rest(&self) -> bool {
        let mut rewards = self.measures().values().filter_map(|measure| measure.quantity.reward());
        self.nets().all(Net::is_from_diagram) && rewards.all(|reward| reward.impulses.is_empty())
    }

    /// How many tasks [`Self::assess`] has for a measure.
    pub(super) fn tasks(&self, name: &str) -> u32 {
        let mut count = 0;
        self.ask(name, &mut |_, _, _| {
            count += 1;
            Answer { value: Some(0.0), ..Answer::default() }
        });
        count
    }

    fn ask(&self, name: &str, engine: &mut belief::Engine) -> Finding {
        let corners: Vec<Corner> = self.variants.iter().map(|it| it.corner(&it.measures[name])).collect();
        belief::assess(&corners, &self.intervals, self.sensitivity, engine)
    }

    /// `engine` is also told how many of its answers must hold together.
    pub(super) fn assess(
        &self,
        name: &str,
        diagnostics: &mut Diagnostics,
        engine: &mut dyn FnMut(&Task, usize) -> Result<Answer, Halt>,
    ) -> Finding {
        self.ask(name, &mut |at, quantity, together| {
            let Variant { net, measures, .. } = &self.variants[at];
            let task = Task::new(net, &measures[name], quantity);
            let mut answer = engine(&task, together)
                .or_else(|halt| halt.answer(&task.net, name))
                .unwrap_or_else(|fault| {
                    diagnostics.push(*fault);
                    Answer::unknown("the model has a fault")
                });
            diagnostics.extend(answer.warnings.drain(..));
            answer.scaled(measures[name].scale)
        })
    }

    pub(super) fn figure(&self, name: &str, finding: &Finding) -> Figure {
        Figure {
            parameters: self.parameters.clone(),
            measure: name.to_owned(),
            step: self.step,
            swept: self.swept.clone(),
            ..Figure::of(&self.measures()[name], finding)
        }
    }
}
