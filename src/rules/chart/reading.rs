//! Reads triggers, guards and actions. Text that is not code is kept, as an input or an output.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chance;
use super::label::{self, Label};
use super::{Action, Guard, Parsed, Signal, Trigger};
use crate::diagnostic::{Diagnostic, Diagnostics, Location, Severity};
use crate::expr::{Ast, Dialect, Statement, SyntaxError, parse_expression, parse_statements};
use crate::uml::{self, Model, Text};

/// The parts of a transition's label.
pub(super) struct Parts {
    pub triggers: Vec<Trigger>,
    pub guard: Guard,
    pub effect: Vec<Action>,
}

/// What the rest of its machine says about how to read a transition.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub from_state: bool,
    /// Nothing but their names tells when the machine's transitions fire.
    pub names_are_events: bool,
    /// The name of its source, if that is one of the [`questions`].
    pub question: Option<&'a str>,
}

/// Whether a branch says yes, no, or nothing at all; none if it says anything else.
fn answer(transition: &uml::Transition) -> Option<Option<bool>> {
    let name = Some(transition.identity.name.as_str()).filter(|name| !label::is_generated(name));
    let text = transition.guard.as_ref().map(|guard| guard.body.as_str()).or(name).unwrap_or_default();
    match text.trim_matches(['[', ']', ' ']).to_lowercase().as_str() {
        "true" | "yes" => Some(Some(true)),
        "false" | "no" => Some(Some(false)),
        "" => Some(None),
        _ => None,
    }
}

/// The choices that are drawn as in a flowchart: the name asks, and two branches answer.
pub(super) fn questions(model: &Model, transitions: &[uml::TransitionId]) -> FxHashSet<uml::VertexId> {
    let mut answers: FxHashMap<uml::VertexId, Vec<Option<Option<bool>>>> = FxHashMap::default();
    for transition in transitions.iter().map(|id| &model.transitions[*id]) {
        transition
            .source
            .into_iter()
            .for_each(|source| answers.entry(source).or_default().push(answer(transition)));
    }
    let asks = |vertex: &uml::Vertex| {
        let stem = vertex.identity.name.trim_end_matches(|c: char| c.is_ascii_digit());
        matches!(vertex.kind, uml::VertexKind::Pseudostate(uml::Pseudostate::Choice))
            && stem.len() > 2
            && !stem.eq_ignore_ascii_case("choice")
    };
    let two = |answers: &[Option<Option<bool>>]| {
        matches!(
            answers,
            [Some(Some(true)), Some(Some(false) | None)] | [Some(Some(false) | None), Some(Some(true))]
        )
    };
    answers
        .into_iter()
        .filter(|(vertex, answers)| two(answers) && asks(&model.vertices[*vertex]))
        .map(|(vertex, _)| vertex)
        .collect()
}

pub(super) struct Reader<'a> {
    pub diagnostics: &'a mut Diagnostics,
    /// What is being read, for diagnostics.
    pub element: String,
    strict: bool,
    pub time_unit: Option<f64>,
    /// The names that stand for a signal even with no `send` before them.
    signals: FxHashSet<&'a str>,
}

pub(in crate::rules) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The argument, if `text` is `word(argument)` or `word argument`.
pub(super) fn argument_of<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let rest = text
        .get(..word.len())
        .filter(|start| start.eq_ignore_ascii_case(word))
        .map(|_| &text[word.len()..])?;
    rest.starts_with([' ', '(']).then(|| rest.trim())
}

/// A signal's name and its parameters' names, from `Go(speed, dir: Direction)`.
fn signature(text: &str) -> (&str, Vec<String>) {
    let parameter = |it: &str| match parse_expression(it.split(':').next().unwrap_or(it)) {
        Ok(Ast::Name(name)) => Some(name),
        _ => None,
    };
    let split =
        text.strip_suffix(')').and_then(|text| text.split_once('(')).filter(|(name, _)| !name.is_empty());
    let parameters = |list: &str| {
        list.split(',').filter(|it| !it.trim().is_empty()).map(parameter).collect::<Option<Vec<_>>>()
    };
    split.and_then(|(name, list)| Some((name.trim(), parameters(list)?))).unwrap_or((text, Vec::new()))
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        model: &'a Model,
        strict: bool,
        time_unit: Option<f64>,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        let triggers = model.transitions.values().flat_map(|transition| &transition.triggers);
        let named = triggers.filter_map(|trigger| {
            if let uml::Trigger::Event { name, .. } = trigger { Some(signature(name).0) } else { None }
        });
        let labels = model
            .transitions
            .values()
            .map(|it| label::parse(&it.identity.name))
            .filter(|label| !label.is_bare());
        let labelled = labels.flat_map(|label| label.events).map(|event| signature(event).0);
        let signals = model
            .signals
            .values()
            .map(|signal| signal.identity.name.as_str())
            .chain(named)
            .chain(labelled)
            .collect();
        Self { diagnostics, element: String::new(), strict, time_unit, signals }
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic, location: &Location) {
        self.diagnostics.push(diagnostic.at(location).element(&self.element));
    }

    /// Reports a reading that the author may not have meant.
    pub(super) fn assume(&mut self, message: String, hint: &str, location: &Location) {
        let severity = if self.strict { Severity::Error } else { Severity::Warning };
        self.report(Diagnostic::new(severity, message).hint(hint), location);
    }

    pub(super) fn refuse(&mut self, error: &SyntaxError, location: &Location) {
        self.report(
            Diagnostic::error(format!("this text cannot be read: {error}"))
                .hint("split it into simpler parts"),
            location,
        );
    }

    pub(super) fn transition(&mut self, transition: &uml::Transition, context: Context) -> Parts {
        let Context { from_state, names_are_events, question } = context;
        let uml::Identity { name, location, .. } = &transition.identity;
        let text = |body: &str| Text { body: body.to_owned(), location: location.clone() };
        let mut label = label::parse(name);
        if !from_state && transition.guard.is_none() && name.eq_ignore_ascii_case("else") {
            label = Label { guard: Some("else"), ..Label::default() };
        }
        // As StoCharts are drawn: `0.95 / send Connect`.
        if let [number] = label.events[..]
            && !from_state
            && number.starts_with("0.")
            && number.parse::<f64>().is_ok()
        {
            label.guard = label.guard.or(Some(number));
        }
        // A name beside real triggers and guards is more likely a title, such as `E1 open/close`.
        let titled = label.guard.is_none()
            && !transition.triggers.is_empty()
            && label.events.iter().any(|it| !self.signals.contains(signature(it).0) || it.contains(' '));
        let mut triggers: Vec<Trigger> =
            transition.triggers.iter().map(|trigger| self.trigger(trigger, location)).collect();
        if triggers.is_empty() && from_state && !label::is_generated(name) {
            let known = |event: &&str| self.signals.contains(event) || argument_of(event, "after").is_some();
            let certain = !label.is_bare() || label.events.iter().all(known);
            if !certain && names_are_events {
                let hint = "give the transition a trigger, or no name if it is to fire at once";
                self.assume(format!("the name `{name}` is read as the transition's event"), hint, location);
            }
            if certain || names_are_events {
                triggers = label.events.iter().map(|event| self.event(&text(event), None)).collect();
            }
        }
        let guard = transition.guard.clone().or(label.guard.map(text));
        let guard = guard.map(|guard| Text { body: label::unbracketed(&guard.body), ..guard });
        let guard = match guard {
            _ if question.is_some() => {
                self.answered(&text(question.unwrap_or_default()), answer(transition) == Some(Some(true)))
            }
            Some(guard)
                if triggers.is_empty() && from_state && argument_of(guard.body.trim(), "after").is_some() =>
            {
                triggers.push(self.event(&guard, None));
                Guard::None
            }
            Some(guard) => self.guard(&guard),
            None => Guard::None,
        };
        let effect = match label.effect.filter(|_| transition.effect.is_empty() && !titled) {
            Some(effect) => self.actions(&[text(effect)]),
            None => self.actions(&transition.effect),
        };
        Parts { triggers, guard, effect }
    }

    pub(super) fn trigger(&mut self, trigger: &uml::Trigger, location: &Location) -> Trigger {
        match trigger {
            uml::Trigger::Event { name, signal } => {
                self.event(&Text { body: name.clone(), location: location.clone() }, *signal)
            }
            uml::Trigger::Change(condition) => {
                let body = argument_of(condition.body.trim(), "when").unwrap_or(&condition.body).to_owned();
                Trigger::Change(self.condition(&Text { body, location: condition.location.clone() }))
            }
            uml::Trigger::Time { when, relative } => {
                let body = one_line(&when.body);
                let after = argument_of(&body, "after");
                if !relative && after.is_none() {
                    let warning = Diagnostic::warning(format!(
                        "the time event `{body}` is not marked as relative; it is read as a delay"
                    ));
                    self.report(warning.hint("mark it as relative"), &when.location);
                }
                self.timer(after.or(argument_of(&body, "at")).unwrap_or(&body), when)
            }
            uml::Trigger::Any => Trigger::Any,
        }
    }

    fn event(&mut self, text: &Text, declaration: Option<uml::SignalId>) -> Trigger {
        let body = one_line(&text.body);
        if declaration.is_none() {
            if let Some(delay) = argument_of(&body, "after") {
                return self.timer(delay, text);
            }
            if let Some(condition) = argument_of(&body, "when") {
                return Trigger::Change(
                    self.condition(&Text { body: condition.to_owned(), location: text.location.clone() }),
                );
            }
        }
        let (name, aliases) = signature(&body);
        Trigger::Signal(Signal { declaration, aliases, ..Signal::named(name.to_owned()) })
    }

    fn answered(&mut self, question: &Text, yes: bool) -> Guard {
        if !yes {
            return Guard::Else;
        }
        let message = format!(
            "the choice's name `{}` is read as the guard of this branch, which answers it",
            question.body
        );
        self.assume(
            message,
            "move the condition into the guard, and write `else` on the other branch",
            &question.location,
        );
        self.guard(question)
    }

    fn guard(&mut self, text: &Text) -> Guard {
        let body = text.body.trim();
        if let Some(syntax) = chance::probability(body) {
            return Guard::Chance(Some(Parsed {
                syntax,
                text: one_line(body),
                location: text.location.clone(),
            }));
        }
        match body.to_lowercase().as_str() {
            "else" | "otherwise" => Guard::Else,
            "" => Guard::None,
            _ => {
                Guard::Holds(self.condition(&Text { body: body.to_owned(), location: text.location.clone() }))
            }
        }
    }

    fn condition(&mut self, text: &Text) -> Parsed<Ast> {
        let line = one_line(&text.body);
        let syntax = match parse_expression(&text.body) {
            Ok(syntax) => {
                self.note_calls(&syntax, &text.location);
                syntax
            }
            Err(error) if error.over_limit => {
                self.refuse(&error, &text.location);
                Ast::Bool(false)
            }
            Err(error) => {
                let message =
                    format!("the guard `{line}` is not code; it is read as a Boolean input of that name");
                self.assume(message, &format!("if it is meant as code: {error}"), &text.location);
                Ast::Opaque(line.clone())
            }
        };
        Parsed { syntax, text: line, location: text.location.clone() }
    }

    fn note_calls(&mut self, syntax: &Ast, location: &Location) {
        syntax.walk(&mut |node| {
            if let Ast::Opaque(call) = node {
                let message = format!("`{call}` is not defined; it is read as an input of that name");
                self.assume(
                    message,
                    "replace it by a variable or a timer, if the model is to decide its value",
                    location,
                );
            }
        });
    }

    pub(super) fn actions(&mut self, texts: &[Text]) -> Vec<Action> {
        let action = |text: &Text| Parsed {
            syntax: self.statements(text),
            text: one_line(&text.body),
            location: text.location.clone(),
        };
        texts.iter().map(action).filter(|action| !action.syntax.is_empty()).collect()
    }

    fn statements(&mut self, text: &Text) -> Vec<Statement> {
        let pieces: Vec<&str> = match parse_statements(&text.body, Dialect::Diagram) {
            Err(error) if !error.over_limit && !text.body.contains('{') => {
                text.body.split([';', '\n']).collect()
            }
            _ => vec![&text.body],
        };
        let mut statements: Vec<Statement> = Vec::new();
        // Neighbouring lines of prose are one sentence.
        let has_semicolon = text.body.contains(';');
        let mut prose: Option<(String, SyntaxError)> = None;
        for piece in pieces.into_iter().filter(|piece| !piece.trim().is_empty()) {
            match (parse_statements(piece, Dialect::Diagram), &mut prose) {
                (Err(error), _) if error.over_limit => self.refuse(&error, &text.location),
                (Err(_), Some((sentence, _))) if !has_semicolon => sentence.extend([" ", piece]),
                (parsed, _) => {
                    statements.extend(
                        prose
                            .take()
                            .map(|(sentence, error)| self.prose(&sentence, Some(&error), &text.location)),
                    );
                    match parsed {
                        Ok(parsed) => {
                            statements.extend(parsed.into_iter().map(|it| self.vetted(it, &text.location)))
                        }
                        Err(error) => prose = Some((piece.to_owned(), error)),
                    }
                }
            }
        }
        statements.extend(prose.map(|(sentence, error)| self.prose(&sentence, Some(&error), &text.location)));
        statements
    }

    /// Turns calls of what is no signal into outputs that are named by their text.
    fn vetted(&mut self, mut statement: Statement, location: &Location) -> Statement {
        statement.walk_mut(&mut |inner| match inner {
            Statement::Send { signal, arguments, bare: Some(text), .. }
                if !self.signals.contains(signal.as_str()) =>
            {
                *inner = self.prose(if arguments.is_empty() { signal } else { text }, None, location);
            }
            Statement::Send { arguments, .. } => {
                arguments.iter().for_each(|argument| self.note_calls(&argument.value, location))
            }
            Statement::Assign(_, value) | Statement::If(value, ..) => self.note_calls(value, location),
            _ => {}
        });
        statement
    }

    fn prose(&mut self, text: &str, error: Option<&SyntaxError>, location: &Location) -> Statement {
        let signal = one_line(text);
        let hint = error.map_or_else(
            || "write `send` before it, or declare the signal".to_owned(),
            |it| format!("if it is meant as code: {it}"),
        );
        self.assume(
            format!("the action `{signal}` is not code; it is read as an output of that name"),
            &hint,
            location,
        );
        Statement::Send { signal, arguments: Vec::new(), to: None, bare: None }
    }
}
