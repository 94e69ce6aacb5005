//! The part of a starting spec that shows how state machines were read, for the user to correct.

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::page::{Page, list, text};
use crate::expr::{Ast, Domain, Type, Typed, parse_expression, quote_name};
use crate::ids::Id;
use crate::net::{Call, Label, Net, Role, Signal, Variable};
use crate::uml;

/// Each machine comes with whether it runs. `chosen` says that the user has asked for those.
pub(super) fn machines(page: &mut Page, machines: &[(String, bool)], chosen: bool) {
    let those = |wanted: bool| machines.iter().filter(move |it| it.1 == wanted).map(|it| it.0.as_str());
    page.section(
        "The machines under test run together as one system. The tester plays those under `environment`, \
         and any in neither list is left out.",
        "machines:",
    );
    match chosen {
        true => page.line(&format!("  under_test: {}", list(those(true)))),
        false => page.entry("under_test", &list(those(true))),
    }
    page.entry("environment", "[]");
    if those(false).next().is_some() {
        page.remark(&format!("These do not run on their own now: {}", list(those(false))));
    }
}

pub(super) struct Reading<'a> {
    pub model: &'a uml::Model,
    pub net: &'a Net,
    pub constants: &'a IndexMap<String, Typed>,
}

impl Reading<'_> {
    pub(super) fn write(&self, page: &mut Page) {
        self.parameters(page);
        self.variables(page);
        self.signals(page);
        self.timers(page);
        self.assumptions(page);
    }

    fn with_role(&self, role: Role) -> impl Iterator<Item = &Variable> {
        self.net.variables.values().filter(move |variable| variable.role == role)
    }

    fn type_(&self, domain: Domain) -> String {
        // The model's own enumerations come first. A spec cannot name the later ones, which are made from use.
        let declared = self.model.enumerations.values().filter(|it| !it.literals.is_empty()).count();
        match (domain.type_, domain.text(&self.net.enumerations)) {
            (Type::Enumeration(id), _) if id.index() >= declared => list(self.net.enumerations[id].names()),
            (Type::Int, range) if domain.range.is_some() => range,
            (_, name) => text(&name),
        }
    }

    fn value(&self, domain: Domain, value: i64) -> String {
        match domain.show(value, &self.net.enumerations) {
            Value::String(literal) => text(&literal),
            other => other.to_string(),
        }
    }

    /// The names that keep this signal from being a timer, since they have no value.
    fn unknown_lengths(&self, signal: &Signal) -> Vec<String> {
        let Some(delay) = signal.name.strip_prefix("after ") else { return Vec::new() };
        let inside = delay.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(delay);
        let terms: Vec<Ast> = match Call::parse(inside).filter(Call::is_distribution) {
            Some(call) => call.arguments.into_iter().map(|it| it.value).collect(),
            None => parse_expression(delay).into_iter().collect(),
        };
        let of_classes = self.model.classes.values().flat_map(|it| &it.attributes);
        let attributes = of_classes.chain(self.model.machines.values().flat_map(|it| &it.attributes));
        let has_value =
            |name: &str| attributes.clone().any(|it| it.identity.name == name && it.default.is_some());
        terms.iter().flat_map(Ast::names).filter(|name| !has_value(name)).map(str::to_owned).collect()
    }

    fn all_unknown_lengths(&self) -> IndexSet<String> {
        self.net.signals.values().flat_map(|signal| self.unknown_lengths(signal)).collect()
    }

    fn parameters(&self, page: &mut Page) {
        page.section(
            "Named constants for guards, actions and timers, such as `limit: 3` or `hold: 15 s`. \
             `--set NAME=VALUE` overrides one.",
            "parameters:",
        );
        for (name, typed) in self.constants {
            let domain = Domain::of(typed.type_, &self.net.enumerations);
            match typed.expr.constant().map(|value| (value, domain.show(value, &self.net.enumerations))) {
                // A parameter is an expression, in which a literal may need its backquotes.
                Some((_, Value::String(literal))) => page.entry(name, &text(&quote_name(&literal))),
                Some((value, _)) => page.entry(name, &self.value(domain, value)),
                None => {}
            }
        }
        let mut unknown = self.all_unknown_lengths();
        unknown.retain(|name| {
            !self.constants.contains_key(name) && self.with_role(Role::State).all(|it| it.name != *name)
        });
        if !unknown.is_empty() {
            page.remark(
                "Timers need these, and the model gives no value: replace each 1, with its unit if it is a time. \
                 Until then the tester ends those timers by an input.",
            );
        }
        unknown.iter().for_each(|name| page.entry(name, "1"));
    }

    fn variables(&self, page: &mut Page) {
        page.section(
            "The variables, as they are read now. A `type` is bool, int, real, a range such as 0..9, an \
             enumeration's name or a list of literals. A range in place of `int` keeps tests to real values, \
             and searches exact.",
            "variables:",
        );
        let (inputs, prose): (Vec<_>, Vec<_>) =
            self.with_role(Role::Input).partition(|it| quote_name(&it.name) == it.name);
        let groups = [
            (
                "The model writes these. `start: [A, B]` lets each scenario choose a starting value.",
                self.with_role(Role::State).collect(),
            ),
            (
                "The tester sets these at each step. With `input: false`, one keeps its `initial` value.",
                inputs,
            ),
            ("Guards that are not code. The tester says at each step whether each holds.", prose),
        ];
        let lengths = self.all_unknown_lengths();
        for (remark, variables) in groups.iter().filter(|(_, variables)| !variables.is_empty()) {
            page.remark(remark);
            for Variable { name, domain, initial, role, .. } in variables {
                let (type_, initial) = (self.type_(*domain), self.value(*domain, *initial));
                let input = if *role == Role::Input { ", input: true" } else { "" };
                let value = format!("{{type: {type_}, initial: {initial}{input}}}");
                // An entry for it would not just repeat how the model is read.
                if lengths.contains(name)
                    || name.rsplit('.').next().is_some_and(|bare| lengths.contains(bare))
                {
                    page.remark(&format!(
                        "`{name}` is {value}. An entry here would give its value to a timer."
                    ));
                } else {
                    page.entry(name, &value);
                }
            }
        }
    }

    fn signals(&self, page: &mut Page) {
        page.section("The signals, as they are read now. Parameters have types as variables do.", "signals:");
        let groups = [
            ("The tester sends these. With `input: false`, it never does.", Some(true)),
            ("The machines send these to each other. With `input: true`, the tester may too.", Some(false)),
            ("The outputs.", None),
        ];
        let sent = |label| if let Some(Label::Input(signal)) = label { Some(signal) } else { None };
        let accepted: IndexSet<_> = self.net.transitions.values().filter_map(|it| sent(it.label)).collect();
        for (remark, input) in groups {
            let belongs = |(id, signal): &(_, &Signal)| {
                (!signal.input || accepted.contains(id)).then_some(signal.input) == input
                    // Such a signal is gone once its timer has a length.
                    && self.unknown_lengths(signal).is_empty()
            };
            for (at, (id, signal)) in self.net.signals.iter().filter(belongs).enumerate() {
                if at == 0 {
                    page.remark(remark);
                }
                let typed =
                    |(name, domain): (&str, Domain)| format!("{}: {}", text(name), self.type_(domain));
                let types: Vec<String> = self.net.parameters_of(id).into_iter().map(typed).collect();
                let parameters = (!types.is_empty()).then(|| format!("parameters: {{{}}}", types.join(", ")));
                let keys: Vec<String> =
                    input.map(|it| format!("input: {it}")).into_iter().chain(parameters).collect();
                page.entry(&signal.name, &format!("{{{}}}", keys.join(", ")));
            }
        }
    }

    fn timers(&self, page: &mut Page) {
        let timed = self.net.transitions.values().filter(|it| it.delay.is_some());
        let timers: IndexSet<_> = timed.filter_map(|it| it.origin.element).collect();
        if !timers.is_empty() {
            page.section("The unit of a timer that has none: ms, s, min or h.", "# time_unit: s");
            timers.iter().for_each(|id| page.heading(&format!("A timer: {}", self.net.elements[*id].name)));
        }
    }

    fn assumptions(&self, page: &mut Page) {
        let at_start = |variable: &Variable| {
            let value = match variable.domain.show(variable.initial, &self.net.enumerations) {
                Value::String(literal) => quote_name(&literal),
                other => other.to_string(),
            };
            text(&format!("{} == {value}", quote_name(&variable.name)))
        };
        if let Some(variable) = self.with_role(Role::State).next() {
            let line = format!("# start: {}", at_start(variable));
            page.section("What the chosen starting values must meet. This is an example.", &line);
        }
        if let Some(input) = self.with_role(Role::Input).next() {
            page.section("What the inputs must meet at every step. This is an example.", "constraints:");
            page.item(&at_start(input));
        }
    }
}
