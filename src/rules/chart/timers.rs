//! Reads what follows `after`: a length or a distribution.

use rustc_hash::FxHashSet;

use super::reading::{Reader, one_line};
use super::{Parsed, Signal, Trigger};
use crate::diagnostic::Diagnostic;
use crate::expr::{Ast, parse_expression};
use crate::formats::spec::Spec;
use crate::net::Call;
use crate::uml::{Model, Text};

/// The names that something gives a value, so that they can be the length of a timer.
pub(super) struct Valued<'a> {
    /// These count whatever stands before their last dot.
    bare: FxHashSet<&'a str>,
    specified: FxHashSet<&'a str>,
}

impl<'a> Valued<'a> {
    pub(super) fn new(model: &'a Model, spec: &'a Spec) -> Self {
        let specified = spec.parameters.iter().map(|it| &it.0).chain(spec.variables.iter().map(|it| &it.0));
        let specified: FxHashSet<&str> = specified.map(|name| name.text.as_str()).collect();
        let instances: FxHashSet<&str> = spec.instances.iter().map(|it| it.name.text.as_str()).collect();
        let own =
            specified.iter().filter_map(|name| name.rsplit_once('.')).filter(|it| instances.contains(it.0));
        let machines = model.machines.values().flat_map(|machine| &machine.attributes);
        let attributes = model.classes.values().flat_map(|class| &class.attributes).chain(machines);
        let literals = model.enumerations.values().flat_map(|it| &it.literals);
        let bare = (attributes.filter(|it| it.default.is_some()).map(|it| it.identity.name.as_str()))
            .chain(literals.filter(|(_, number)| number.is_some()).map(|(name, _)| name.as_str()))
            .chain(own.map(|(_, name)| name))
            .chain(specified.iter().copied());
        Self { bare: bare.collect(), specified }
    }

    fn contains(&self, name: &str) -> bool {
        self.specified.contains(name) || self.bare.contains(name.rsplit('.').next().unwrap_or(name))
    }
}

impl Reader<'_> {
    /// Makes an input event of a timer that reads a name without a value.
    pub(super) fn require_length(&mut self, trigger: &mut Trigger, valued: &Valued) {
        let (names, text, location) = match &*trigger {
            Trigger::After(it) => (it.syntax.names(), &it.text, &it.location),
            Trigger::Random(it) => {
                (it.syntax.arguments.iter().flat_map(|it| it.value.names()).collect(), &it.text, &it.location)
            }
            _ => return,
        };
        if !names.iter().all(|name| valued.contains(name)) {
            *trigger = self.untimed(&Text { body: format!("after {text}"), location: location.clone() });
        }
    }

    pub(super) fn timer(&mut self, delay: &str, text: &Text) -> Trigger {
        let inside = delay.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(delay);
        let syntax = match Call::parse(inside).filter(Call::is_distribution) {
            Some(call) if call.fixed().is_none() => return self.random(call, inside, text),
            Some(call) => call.fixed().cloned(),
            None => match parse_expression(delay) {
                Err(error) if error.over_limit => {
                    self.refuse(&error, &text.location);
                    Some(Ast::Duration(0.0))
                }
                parsed => parsed.ok(),
            },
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
    fn untimed(&mut self, text: &Text) -> Trigger {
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
