//! Acts as people type them: `Go(speed=3) door=shut`, `wait 15 s`, `cycle`, `given level=L2`.

use super::graph::Move;
use super::player::{Act, Action};
use crate::expr::solver::Valuation;
use crate::expr::{Ast, Problem, constant, parse_expression, quote_name};
use crate::net::{Label, Net, Role, SignalId, VariableId, ticks};

/// A number of ticks, in the largest unit that keeps it whole.
pub(crate) fn duration(ticks: u64) -> String {
    let units = [(3_600_000, "h"), (60_000, "min"), (1000, "s")];
    match units.iter().find(|(size, _)| ticks > 0 && ticks.is_multiple_of(*size)) {
        Some((size, unit)) => format!("{} {unit}", ticks / size),
        None => format!("{ticks} ms"),
    }
}

/// A value as [`read`] takes it.
pub(crate) fn value(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), quote_name)
}

/// The steps that `tokenrail trace` takes to play `acts`.
pub(crate) fn trace<'a>(acts: impl IntoIterator<Item = &'a Act>, net: &Net) -> Vec<String> {
    acts.into_iter().filter_map(|act| write(act, net)).collect()
}

/// The same for a path of a graph.
pub(crate) fn trace_along(path: &[&Move], net: &Net) -> Vec<String> {
    trace(Act::along(path).iter().map(|(act, _)| act), net)
}

/// The text of `act`, unless it is a plain start or a decision of the environment.
fn write(act: &Act, net: &Net) -> Option<String> {
    let setting = |name: &str, (variable, known): &(VariableId, i64)| {
        format!("{}={}", quote_name(name), value(&net.show(*variable, *known)))
    };
    let head = match act.action {
        Action::Start if act.settings.is_empty() => return None,
        Action::Start => "given".to_owned(),
        Action::Fire(transition) if net.transitions[transition].decision().is_some() => return None,
        Action::Fire(transition) => net.transitions[transition].id.clone(),
        Action::Cycle => "cycle".to_owned(),
        Action::Wait(ticks) => format!("wait {}", duration(ticks.unsigned_abs())),
        Action::Signal(signal) => {
            let argument = |(name, variable): &(String, VariableId)| {
                Some(setting(name, act.settings.iter().find(|it| it.0 == *variable)?))
            };
            let arguments: Vec<String> = net.signals[signal].parameters.iter().filter_map(argument).collect();
            let name = &net.signals[signal].name;
            if arguments.is_empty() { name.clone() } else { format!("{name}({})", arguments.join(", ")) }
        }
    };
    let inputs = act.settings.iter().filter(|(variable, _)| net.variables[*variable].role != Role::Parameter);
    Some(
        [head]
            .into_iter()
            .chain(inputs.map(|it| setting(&net.variables[it.0].name, it)))
            .collect::<Vec<_>>()
            .join(" "),
    )
}

/// Splits at `separator` where it stands outside quotes.
fn split(text: &str, separator: impl Fn(char) -> bool) -> Vec<&str> {
    let mut quote = None;
    let splits = |c: char| {
        match quote {
            Some(open) if open == c => quote = None,
            None if matches!(c, '`' | '"') => quote = Some(c),
            _ => {}
        }
        quote.is_none() && separator(c)
    };
    text.split(splits).map(str::trim).filter(|part| !part.is_empty()).collect()
}

fn unquote(text: &str) -> String {
    match parse_expression(text) {
        Ok(Ast::Name(name) | Ast::Text(name)) if text.starts_with(['`', '"']) => name,
        _ => text.to_owned(),
    }
}

/// `text` without `word`, if it starts with that as a whole word.
fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.strip_prefix(word).filter(|rest| rest.is_empty() || rest.starts_with([' ', '(']))
}

/// The settings of a step that sends the signal `name`, whatever its arguments.
pub(crate) fn settings_after<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    after(text.trim(), name).map(|rest| rest.rsplit_once(')').map_or(rest, |(_, settings)| settings))
}

pub(crate) fn read(text: &str, net: &Net) -> Result<Act, Problem> {
    let text = text.trim();
    let labels: Vec<Option<Label>> = net.transitions.values().map(|transition| transition.label).collect();
    let accepted = net.signals.iter().filter(|(id, _)| labels.contains(&Some(Label::Input(*id))));
    let plain = net.transitions.iter().filter(|(_, it)| it.is_fired_by_id());
    let events: Vec<(&str, Action)> = (accepted.map(|(id, it)| (it.name.as_str(), Action::Signal(id))))
        .chain(plain.map(|(id, it)| (it.id.as_str(), Action::Fire(id))))
        .collect();
    // Names may hold spaces and brackets, so the longest that fits is taken, and keywords come last.
    let named = events
        .iter()
        .filter_map(|(name, action)| Some((after(text, name)?, *action)))
        .min_by_key(|(rest, _)| rest.len());
    let (rest, action) = match named {
        Some(found) => found,
        None => keyword(text, net)?.ok_or_else(|| {
            let name = text.split(['(', ' ']).next().unwrap_or(text);
            Problem::unknown("event", name, events.iter().map(|(name, _)| *name).chain(["cycle", "wait 5s"]))
        })?,
    };
    let (mut settings, rest) = match (action, rest.strip_prefix('(')) {
        (Action::Signal(signal), Some(inside)) => {
            let (inside, rest) =
                inside.rsplit_once(')').ok_or_else(|| Problem::new("the arguments lack their `)`"))?;
            (arguments(signal, inside, net)?, rest)
        }
        _ => (Valuation::new(), rest),
    };
    for setting in split(rest, |c| c.is_whitespace() || c == ',') {
        let [name, text] = split(setting, |c| c == '=')[..] else {
            return Err(Problem::new(format!("`{setting}` is not of the form input=value")));
        };
        settings.push(assignment(settable(&unquote(name), action, net)?, text, net)?);
    }
    Ok(Act { action, settings })
}

fn keyword<'a>(text: &'a str, net: &Net) -> Result<Option<(&'a str, Action)>, Problem> {
    if let Some(rest) =
        after(text, "wait").or_else(|| after(text, "after")).or_else(|| text.strip_prefix("wait="))
    {
        let end = rest
            .find('=')
            .map_or(rest.len(), |at| rest[..at].find('`').or_else(|| rest[..at].rfind(' ')).unwrap_or(0));
        let length = match parse_expression(&rest[..end]) {
            Ok(Ast::Duration(seconds) | Ast::Real(seconds)) => ticks(seconds),
            Ok(Ast::Int(seconds)) => ticks(seconds as f64),
            _ => None,
        };
        let length = length.ok_or_else(|| {
            Problem::new("a wait needs a whole number of milliseconds").hint("write `wait 15s`")
        })?;
        return Ok(Some((&rest[end..], Action::Wait(length))));
    }
    let sets = split(text, |c| c == '=')
        .first()
        .is_some_and(|name| text.contains('=') && settable(&unquote(name), Action::Cycle, net).is_ok());
    Ok((after(text, "given").map(|rest| (rest, Action::Start)))
        .or_else(|| after(text, "cycle").map(|rest| (rest, Action::Cycle)))
        .or(sets.then_some((text, Action::Cycle))))
}

fn settable(name: &str, action: Action, net: &Net) -> Result<VariableId, Problem> {
    let starts = action == Action::Start;
    let open =
        net.variables.iter().filter(|(_, it)| it.role == Role::Input || (starts && !it.choices.is_empty()));
    let what = if starts { "starting value to choose called" } else { "input" };
    let found = open.clone().find(|(_, variable)| variable.name == name).map(|(id, _)| id);
    found.ok_or_else(|| Problem::unknown(what, name, open.map(|(_, variable)| variable.name.as_str())))
}

fn arguments(signal: SignalId, text: &str, net: &Net) -> Result<Valuation, Problem> {
    let parameters = &net.signals[signal].parameters;
    let names = || parameters.iter().map(|(name, _)| name.as_str());
    let argument = |(position, text): (usize, &str)| {
        let (index, text) = match split(text, |c| c == '=')[..] {
            [name, text] => (
                names()
                    .position(|it| it == unquote(name))
                    .ok_or_else(|| Problem::unknown("parameter", name, names()))?,
                text,
            ),
            _ => (position, text),
        };
        let too_many = || Problem::new(format!("too many arguments: the signal has {}", parameters.len()));
        assignment(parameters.get(index).ok_or_else(too_many)?.1, text, net)
    };
    split(text, |c| c == ',').into_iter().enumerate().map(argument).collect()
}

fn assignment(id: VariableId, text: &str, net: &Net) -> Result<(VariableId, i64), Problem> {
    let variable = &net.variables[id];
    let about = |problem: Problem| Problem {
        message: format!("`{text}` for `{}`: {}", variable.name, problem.message),
        ..problem
    };
    let known = constant(&unquote(text), &variable.domain, &net.enumerations).map_err(about)?;
    if !variable.choices.is_empty() && !variable.choices.contains(&known) {
        let choices: Vec<String> =
            variable.choices.iter().map(|choice| value(&net.show(id, *choice))).collect();
        return Err(about(
            Problem::new("it is no starting value").hint(format!("choose from {}", choices.join(", "))),
        ));
    }
    Ok((id, known))
}
