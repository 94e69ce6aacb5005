//! What a picture of a net writes on a transition.

use super::{Case, Delay, Label, Net, Transition};
use crate::expr::{Expr, Printer};

impl Net {
    /// The lines under its id.
    pub(crate) fn inscription(&self, transition: &Transition) -> Vec<String> {
        let printer = Printer(self);
        let mut lines = Vec::from_iter(transition.label.map(|label| match label {
            Label::Input(signal) | Label::Decision(signal) => format!("?{}", self.signals[signal].name),
            Label::Cycle => "every step".to_owned(),
        }));
        lines.extend(transition.delay.iter().map(|delay| match delay {
            Delay::Fixed(_) => format!("after {} s", delay.text(printer)),
            Delay::Random(_) => format!("after {}", delay.text(printer)),
        }));
        lines.extend(transition.weight.iter().map(|weight| format!("weight {}", printer.expression(weight))));
        lines.extend(self.predicate_inscription(transition));
        lines.extend(
            (!transition.operator.is_empty())
                .then(|| format!("/ {}", printer.statements(&transition.operator))),
        );
        lines.extend((transition.priority > 0).then(|| format!("priority {}", transition.priority)));
        lines
    }

    pub(super) fn predicate_inscription(&self, transition: &Transition) -> Option<String> {
        let predicate = &transition.predicate;
        (*predicate != Expr::TRUE).then(|| format!("[{}]", Printer(self).expression(predicate)))
    }

    /// Its weight and its operator.
    pub(crate) fn case_inscription(&self, case: &Case) -> [String; 2] {
        [Printer(self).expression(&case.weight), Printer(self).statements(&case.operator)]
    }
}
