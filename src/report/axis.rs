//! The scale of an axis: which one suits the numbers, and how its ticks read.

use std::ops::Range;

use crate::picture::lettering;

/// Numbers that span this factor get a logarithmic scale.
const WIDE: f64 = 100.0;

#[derive(Debug, Clone, PartialEq)]
enum Scale {
    /// In units of this power of ten, so that the range is of a size that ticks can be found for.
    Linear(i32),
    Logarithmic,
    /// Of what the value lacks to 1, which is all that tells high availabilities apart.
    Nines,
    /// At 0, 1 and so on.
    Names(Vec<String>),
}

#[derive(Debug, Clone)]
pub(super) struct Axis {
    scale: Scale,
    ends: [f64; 2],
}

fn extent(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    numbers.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], it| [least.min(it), most.max(it)])
}

fn is_wide(numbers: impl Iterator<Item = f64>) -> bool {
    let [least, most] = extent(numbers);
    least > 0.0 && most >= WIDE * least
}

impl Axis {
    pub(super) fn of_parameter(values: Vec<f64>) -> Self {
        Self::new(is_wide(values.iter().copied()).then_some(Scale::Logarithmic), &values, 0.04)
    }

    /// The `bounds` have no say in the scale, since one of 0 or 1 would rule out a logarithmic one.
    pub(super) fn of_values(values: Vec<f64>, bounds: Vec<f64>) -> Self {
        let nines = values.iter().all(|it| *it >= 0.5) && is_wide(values.iter().map(|it| 1.0 - it));
        let scale = if nines {
            Some(Scale::Nines)
        } else {
            is_wide(values.iter().copied()).then_some(Scale::Logarithmic)
        };
        Self::new(scale, &[values, bounds].concat(), 0.06)
    }

    pub(super) fn of_names(names: Vec<String>) -> Self {
        Self { ends: [-0.6, names.len() as f64 - 0.4], scale: Scale::Names(names) }
    }

    fn new(scale: Option<Scale>, numbers: &[f64], margin: f64) -> Self {
        let [least, most] = extent(numbers.iter().copied());
        let size = least.abs().max(most.abs());
        // Less than this is rounding, and a single number needs some room.
        let span = if most > least { (most - least).clamp(size * 1e-12, f64::MAX) } else { size * 0.2 };
        let unit = if span.is_normal() { span.log10().floor() as i32 } else { 0 };
        let mut axis = Self { scale: scale.unwrap_or(Scale::Linear(unit.clamp(-307, 307))), ends: [0.0; 2] };
        let [least, most] = extent(numbers.iter().map(|it| axis.scaled(*it)).filter(|it| it.is_finite()));
        let room = (margin * (most - least)).max((1.0 - (most - least)) / 2.0);
        axis.ends = if least <= most { [least - room, most + room] } else { [0.0, 1.0] };
        axis
    }

    fn scaled(&self, number: f64) -> f64 {
        match self.scale {
            Scale::Linear(unit) => number / 10_f64.powi(unit),
            Scale::Logarithmic => number.max(0.0).log10(),
            Scale::Nines => -(1.0 - number).max(0.0).log10(),
            Scale::Names(_) => number,
        }
    }

    /// A number that the scale cannot hold lies on the plot's edge.
    pub(super) fn place(&self, number: f64) -> f64 {
        self.scaled(number).clamp(self.ends[0], self.ends[1])
    }

    pub(super) fn range(&self) -> Range<f64> {
        self.ends[0]..self.ends[1]
    }

    pub(super) fn most_labels(&self) -> usize {
        match &self.scale {
            Scale::Linear(_) => 8,
            Scale::Logarithmic | Scale::Nines => ((self.ends[1] - self.ends[0]) as usize + 1).min(12),
            Scale::Names(names) => names.len() + 1,
        }
    }

    /// Empty where there is nothing round to say.
    pub(super) fn label(&self, place: f64) -> String {
        let whole = Some(place.round() as i64).filter(|whole| (*whole as f64 - place).abs() < 1e-6);
        match (&self.scale, whole) {
            // A tick is a multiple of a tenth of the unit.
            (Scale::Linear(unit), _) => decimal((place * 10.0).round() + 0.0, unit - 1),
            (Scale::Logarithmic, Some(power)) => decimal(1.0, power as i32),
            (Scale::Nines, Some(nines @ 1..=3)) => format!("0.{}", "9".repeat(nines as usize)),
            (Scale::Nines, Some(nines @ 4..)) => format!("1 - 1e-{nines}"),
            (Scale::Names(names), Some(at)) => {
                usize::try_from(at).ok().and_then(|at| names.get(at)).cloned().unwrap_or_default()
            }
            _ => String::new(),
        }
    }

    pub(super) fn widest_label(&self) -> f64 {
        let labels = match &self.scale {
            Scale::Names(names) => names.clone(),
            Scale::Linear(_) => self
                .ends
                .iter()
                .flat_map(|end| [0.0, 0.5].map(|more| self.label(end.floor() + more)))
                .collect(),
            _ => vec!["1 - 1e-10".to_owned()],
        };
        labels.iter().map(|label| lettering::width(label, lettering::PLAIN)).fold(0.0, f64::max)
    }

    pub(super) fn title(&self, name: &str) -> String {
        match self.scale {
            Scale::Logarithmic => format!("{name} (logarithmic)"),
            Scale::Nines => format!("{name} (logarithmic in 1 - value)"),
            _ => name.to_owned(),
        }
    }
}

/// By way of text, so that no digits of the binary form show.
fn decimal(digits: f64, power: i32) -> String {
    let number: f64 = format!("{digits}e{power}").parse().unwrap_or_default();
    if number == 0.0 || (1e-4..1e7).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn label_at(axis: &Axis, number: f64) -> String {
        axis.label(axis.place(number))
    }

    #[test]
    fn a_tick_reads_as_the_number_that_lies_there() {
        let narrow = Axis::of_values(vec![0.999_993_5, 0.999_994_7], vec![]);
        assert_eq!(label_at(&narrow, 0.999_994), "0.999994");
        let tiny = Axis::of_values(vec![2e-20, 7e-20], vec![]);
        assert_eq!(label_at(&tiny, 3e-20), "3e-20");
        let wide = Axis::of_values(vec![1e-9, 0.3], vec![0.0]);
        assert_eq!([1e-6, 0.01].map(|it| label_at(&wide, it)), ["1e-6", "0.01"]);
        let high = Axis::of_values(vec![0.98, 1.0 - 1e-7], vec![1.0]);
        assert_eq!([0.99, 1.0 - 1e-5].map(|it| label_at(&high, it)), ["0.99", "1 - 1e-5"]);
        assert!(high.place(0.99) < high.place(0.999) && high.place(1.0) == high.range().end);
    }

    #[test]
    fn any_finite_numbers_get_a_range() {
        for numbers in [
            &[0.0][..],
            &[1.0],
            &[-3.0, -3.0],
            &[-1e308, 1e308],
            &[5e-324, 1e-323],
            &[1.0, 1.0 + f64::EPSILON],
        ] {
            let range = Axis::of_values(numbers.to_vec(), Vec::new()).range();
            assert!(
                range.start < range.end && (0.9..50.0).contains(&(range.end - range.start)),
                "{numbers:?}: {range:?}"
            );
        }
    }
}
