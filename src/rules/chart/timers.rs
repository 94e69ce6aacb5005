//! Reads what follows `after`: a length or a distribution.

use super::reading::{Reader, one_line};
use super::{Parsed, Signal, Trigger};
use crate::diagnostic::Diagnostic;
use crate::expr::{Ast, parse_expression};
use crate::net::Call;
use crate::uml::Text;

impl Reader<'_> {
    pub(super) fn timer(&mut self, delay: &str, text: &Text) -> Trigger {
        let inside = delay.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(delay);
        let syntax = match Call::parse(inside).filter(Call::is_distribution) {
            Some(call) if call.fixed().is_none() => return self.random(call, inside, text),
            Some(call) => call.fixed().cloned(),
            None => parse_expression(delay).ok(),
        };
        let syntax = match syntax {
            Some(Ast::Int(number)) => self.duration(number as f64, text),
            Some(Ast::Real(number)) => self.duration(number, text),
            Some(syntax) => syntax,
            None => return self.untimed(text),
        };
        Trigger::After(Parsed { syntax, text: delay.to_owned(), location: text.location.clone() })
    }

    fn duration(&mut self, number: f64, text: &Text) -> Ast {
        if self.time_unit.is_none() {
            let warning =
                Diagnostic::warning(format!("the time `{number}` has no unit; it is read as seconds"));
            self.report(
                warning.hint(format!("write `{number} s` or `{number} ms`, or set `time_unit` in a spec")),
                &text.location,
            );
        }
        Ast::Duration(number * self.time_unit.unwrap_or(1.0))
    }

    fn random(&mut self, mut call: Call, delay: &str, text: &Text) -> Trigger {
        if call.apply_unit(self.time_unit.unwrap_or(1.0)) && self.time_unit.is_none() {
            let warning =
                Diagnostic::warning(format!("a number in `{delay}` has no unit; it is read in seconds"));
            self.report(
                warning
                    .hint("write a time as `2 h` and a rate as `0.03 / 1 h`, or set `time_unit` in a spec"),
                &text.location,
            );
        }
        Trigger::Random(Parsed { syntax: call, text: delay.to_owned(), location: text.location.clone() })
    }

    /// A timer of unknown length, which the tester lets expire by an event.
    pub(super) fn untimed(&mut self, text: &Text) -> Trigger {
        let name = one_line(&text.body);
        let hint = "write a duration such as `15 s`, or give the name a value under a spec's `parameters`";
        self.assume(
            format!("the time `{name}` has no known length; it is read as an input event"),
            hint,
            &text.location,
        );
        Trigger::Signal(Signal::named(name))
    }
}
