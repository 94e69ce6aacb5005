//! Sweeps: the values of parameters that a study goes through.

use super::{Names, parameter_value};
use crate::diagnostic::Diagnostic;
use crate::expr::{Enumerations, Problem, Type, real, seconds_per};
use crate::formats::fields::{Located, Reader};
use crate::formats::yaml::{Node, Value};

const MOST_EXPERIMENTS: usize = 10_000;

/// Parameters, each with the text of its value.
pub(crate) type Settings = Vec<(Located, Located)>;

/// Grids, each of which stands for every combination of its parameters' values.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sweep(Vec<Vec<(Located, Vec<Located>)>>);

impl Sweep {
    /// Its experiments, each once, with the last parameter changing fastest. One that is `fixed` has that value in all.
    pub(crate) fn experiments(&self, fixed: &Settings) -> Vec<Settings> {
        let mut all = indexmap::IndexMap::new();
        for grid in &self.0 {
            let mut rows = vec![Settings::new()];
            for (name, values) in grid {
                let values = super::setting(fixed, &name.text).map_or(&values[..], std::slice::from_ref);
                let longer =
                    |row: &Settings, value: &Located| [&row[..], &[(name.clone(), value.clone())]].concat();
                rows = rows.iter().flat_map(|row| values.iter().map(|value| longer(row, value))).collect();
            }
            let texts = |row: &Settings| {
                row.iter().map(|it| [it.0.text.clone(), it.1.text.clone()]).collect::<Vec<_>>()
            };
            all.extend(rows.into_iter().map(|row| (texts(&row), row)));
        }
        if all.is_empty() { vec![Settings::new()] } else { all.into_values().collect() }
    }
}

impl Reader<'_> {
    pub(super) fn sweep(&mut self, node: Option<&Node>, parameters: &Names) -> Sweep {
        let mut grids = Vec::new();
        for grid in Self::items(node) {
            let mut axes = Vec::new();
            for (name, node) in self.entries(Some(grid)) {
                if !parameters.contains_key(&name.text) {
                    let known = parameters.keys().map(String::as_str);
                    self.0.push(name.error(Problem::unknown("parameter", &name.text, known)));
                }
                let values = match node.value {
                    Value::Map(_) => self.range(node).unwrap_or_default(),
                    _ => self.texts(Some(node)),
                };
                if values.is_empty() {
                    self.0
                        .push(name.error(Problem::new(format!("the sweep gives `{}` no value", name.text))));
                }
                axes.push((name, values));
            }
            grids.push(axes);
        }
        let size = |grid: &Vec<(_, Vec<_>)>| grid.iter().map(|axis| axis.1.len() as f64).product::<f64>();
        if let Some(node) = node.filter(|_| grids.iter().map(size).sum::<f64>() > MOST_EXPERIMENTS as f64) {
            let error = Diagnostic::error(format!("the sweep has more than {MOST_EXPERIMENTS} experiments"));
            self.0.push(error.at(&node.location).hint("take larger steps, or split it"));
            grids.clear();
        }
        Sweep(grids)
    }

    /// The values of `{from, to, step}`, written in the unit of the step.
    fn range(&mut self, node: &Node) -> Option<Vec<Located>> {
        let [from, to, step] = self
            .record(node, |reader, record| ["from", "to", "step"].map(|key| reader.required(record, key)));
        let mut number = |text: &Located| {
            let typed =
                parameter_value(text, Some(Type::Real), &Names::new(), &Enumerations::default(), self.0)?;
            typed.expr.constant().map(real)
        };
        let step = step?;
        let (first, last, stride) = (number(&from?)?, number(&to?)?, number(&step)?);
        // The last value is meant to be included, however the division rounds.
        let steps = ((last - first) / stride + 1e-9).floor();
        if !(stride > 0.0 && (0.0..MOST_EXPERIMENTS as f64).contains(&steps)) {
            let message =
                format!("a range rises from `from` to `to` in fewer than {MOST_EXPERIMENTS} positive steps");
            self.0.push(step.error(Problem::new(message)));
            return None;
        }
        let unit = &step.text[step.text.trim_end_matches(char::is_alphabetic).len()..];
        let (unit, size) = seconds_per(unit).map_or((String::new(), 1.0), |size| (format!(" {unit}"), size));
        let value = |number: usize| {
            let exact = (first + number as f64 * stride) / size;
            let rounded: f64 = format!("{exact:.12e}").parse().unwrap_or(exact);
            Located { text: format!("{rounded}{unit}"), location: node.location.clone() }
        };
        Some((0..=steps as usize).map(value).collect())
    }
}
