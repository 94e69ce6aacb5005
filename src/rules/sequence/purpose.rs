//! A sequence diagram as a test purpose, and what it shows that the machines do not have.

use super::cast::{cast, named_by};
use super::flow::{Flow, Part};
use super::outline::{Message, Outline, messages};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::constant;
use crate::net::{Element, ElementKind, Expected, Net, Purpose, SignalId};
use crate::rules::chart::{Chart, MachineId};
use crate::rules::data::Data;
use crate::uml::Model;

struct Matcher<'a> {
    model: &'a Model,
    chart: &'a Chart,
    data: &'a Data,
    net: &'a Net,
    outline: &'a Outline<'a>,
    cast: Vec<Option<MachineId>>,
}

/// The purposes of the file's diagrams. What the machines lack goes to `lints`.
pub(in crate::rules) fn purposes(
    model: &Model,
    chart: &Chart,
    data: &Data,
    net: &Net,
    lints: &mut Vec<Diagnostic>,
    diagnostics: &mut Diagnostics,
) -> Vec<Purpose> {
    let outlines = Outline::all(model, diagnostics);
    let purpose = |outline| {
        let matcher = Matcher { model, chart, data, net, outline, cast: cast(model, chart, outline) };
        matcher.lint_lifelines(lints);
        matcher.purpose(lints)
    };
    outlines.iter().filter(|outline| !outline.items.is_empty()).map(purpose).collect()
}

impl Matcher<'_> {
    fn lint_lifelines(&self, lints: &mut Vec<Diagnostic>) {
        let used = messages(&self.outline.items);
        for (at, lifeline) in self.outline.lifelines.iter().enumerate() {
            let talks = used.iter().any(|message| message.sender == Some(at) || message.receiver == Some(at));
            if talks
                && self.cast[at].is_none()
                && !lifeline.actor
                && named_by(self.model, lifeline).is_empty()
            {
                let name = self.outline.lifeline_name(Some(at));
                let warning = Diagnostic::warning(format!(
                    "no state machine stands behind lifeline `{name}`; the tester plays it"
                ));
                let warning = warning.hint("give it the class of a machine, or make it an actor");
                lints.push(self.outline.blame(warning, &lifeline.identity));
            }
        }
    }

    fn purpose(&self, lints: &mut Vec<Diagnostic>) -> Purpose {
        let mut pattern = Net::default();
        let mut flow = Flow::new(&mut pattern, false);
        let (first, last) = flow.diagram(&self.outline.items);
        let mut expected = Vec::new();
        for (transition, part) in flow.parts {
            let Part::Message(message) = part else { continue };
            let Some(found) = self.expected(&message) else { continue };
            if let Err(reason) = &found.signal {
                let warning = Diagnostic::warning(format!(
                    "the machines do not have the message `{}`: {reason}",
                    found.title
                ));
                let warning = warning
                    .suggest(message.signal(self.model), self.data.signals.iter().map(|(_, name, _)| name));
                lints.push(self.outline.blame(warning, &message.source.identity));
            }
            expected.push((transition, found));
        }
        first.values().for_each(|place| pattern.places[*place].initial = 1);
        let end = Flow::transition(&mut pattern, last.into_values(), []);
        let identity = self.outline.identity;
        let element = Element::new(
            ElementKind::Sequence,
            identity.id.clone(),
            self.outline.name().to_owned(),
            identity.location.clone(),
        );
        Purpose {
            element: Element { requirements: identity.requirements.clone(), ..element },
            pattern,
            expected,
            end,
        }
    }

    /// None for a message that the machines take no part in.
    fn expected(&self, message: &Message) -> Option<Expected> {
        let [sender, receiver] = [message.sender, message.receiver].map(|end| self.cast[end?]);
        let name = message.signal(self.model);
        let known = self.data.signals.iter().find(|(_, known, _)| *known == name);
        // A reply that is no signal is the mere return of a call.
        if sender.or(receiver).is_none() || (message.source.reply && known.is_none()) {
            return None;
        }
        let called = |machine: MachineId| &self.chart.machines[machine].name;
        let deaf = receiver.filter(|it| {
            Some(*it) != sender && known.is_none_or(|(_, _, info)| !info.acceptors.contains(it))
        });
        let mute = sender.filter(|it| known.is_none_or(|(_, _, info)| !info.senders.contains(it)));
        let signal = match (mute, deaf) {
            (Some(sender), _) => Err(format!("`{}` never sends `{name}`", called(sender))),
            (_, Some(receiver)) => Err(format!("`{}` has no trigger for `{name}`", called(receiver))),
            _ => known.map(|(id, ..)| id).ok_or_else(|| format!("there is no signal `{name}`")),
        };
        let under_test =
            |end: Option<MachineId>| end.is_some_and(|machine| !self.chart.machines[machine].environment);
        let arguments = signal.clone().and_then(|signal| self.arguments(message, signal));
        Some(Expected {
            title: self.outline.title(message),
            location: message.source.identity.location.clone(),
            stimulus: sender.is_none() || (!under_test(sender) && under_test(receiver)),
            signal: arguments.clone().and(signal),
            arguments: arguments.unwrap_or_default(),
        })
    }

    /// The constant arguments, by index. A name that is no constant stands for any value.
    fn arguments(&self, message: &Message, signal: SignalId) -> Result<Vec<(usize, i64)>, String> {
        let parameters = self.net.parameters_of(signal);
        let scope = crate::formats::spec::Constants {
            values: self.data.constants(),
            enumerations: &self.net.enumerations,
        };
        let mut fixed = Vec::new();
        for (position, text) in message.arguments().into_iter().enumerate() {
            let named = text.split_once('=').and_then(|(name, value)| {
                Some((parameters.iter().position(|it| it.0 == name.trim())?, value.trim()))
            });
            let (index, text) = named.unwrap_or((position, text));
            let is_value = text.starts_with(|c: char| c.is_ascii_digit() || c == '"')
                || ["true", "false"].contains(&text);
            match parameters.get(index).map(|(_, domain)| constant(text, domain, &scope)) {
                Some(Ok(value)) => fixed.push((index, value)),
                Some(Err(problem)) if is_value => {
                    return Err(format!("its argument `{text}` does not fit: {}", problem.message));
                }
                _ => {}
            }
        }
        Ok(fixed)
    }
}
