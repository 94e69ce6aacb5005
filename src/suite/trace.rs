//! A scenario from steps that a user types.

use serde_json::Map;

use super::criteria::Criterion;
use super::file::{Event, Scenario};
use super::script::{Script, Stop};
use crate::diagnostic::{Diagnostic, Diagnostics, Error};
use crate::expr::Problem;
use crate::net::{Marking, Net};
use crate::reach::{Act, Action, Player, notation};

/// What [`Model::trace`](crate::Model::trace) gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trace {
    /// The steps that could be played, with the model's reactions.
    pub scenario: Scenario,
    /// The invariants that they broke, and why any further step could not be played.
    pub diagnostics: Vec<Diagnostic>,
}

/// `declared` are the model's signals: one that the net lacks is an event that nothing accepts.
pub(crate) fn trace(net: &Net, declared: &[String], steps: &[&str]) -> Result<Trace, Error> {
    let acts = read(net, declared, steps)?;
    let (player, goals) = (Player::new(net), Criterion::drawn(&[Criterion::Transitions], net));
    let mut script = Script::new(net, &player, &goals);
    let mut diagnostics = Diagnostics::default();
    let mut reported = Vec::new();
    for (at, (act, unheard)) in acts.iter().enumerate() {
        let so_far = || notation::trace(acts[..=at].iter().map(|(act, _)| act), net);
        if let Err(stop) = script.play(act, None) {
            let refused = || {
                Diagnostic::error(format!("step {at} is not enabled"))
                    .hint("`explore` shows what can never fire")
            };
            diagnostics.push(
                if let Stop::Fault(fault) = stop { fault.diagnostic(net) } else { refused() }.trace(so_far()),
            );
            break;
        }
        if let Some((step, name)) = script.scenario.steps.last_mut().zip(*unheard) {
            step.input = Some(Event { signal: name.to_owned(), args: Map::new() });
        }
        for id in script.broken.drain(..) {
            if !reported.contains(&id) {
                reported.push(id);
                diagnostics.push(net.invariants[id].broken().trace(so_far()));
            }
        }
    }
    Ok(Trace {
        scenario: Scenario { id: "trace".to_owned(), ..script.scenario },
        diagnostics: diagnostics.into_vec(),
    })
}

/// The acts, the first of which is the start, each with its signal's name if nothing accepts that.
fn read<'a>(net: &Net, declared: &'a [String], steps: &[&str]) -> Result<Vec<(Act, Option<&'a str>)>, Error> {
    let mut acts = vec![(Act::from(Action::Start), None)];
    let mut problems = Vec::new();
    for (at, text) in steps.iter().enumerate() {
        let unheard =
            declared.iter().find_map(|name| Some((name.as_str(), notation::settings_after(text, name)?)));
        let act = notation::read(text, net).map(|act| (act, None)).or_else(|problem| match unheard {
            Some((name, rest)) if !net.accepts(name) => {
                let stand_in = if net.accepts("any") { "any" } else { "cycle" };
                Ok((notation::read(&format!("{stand_in} {rest}"), net)?, Some(name)))
            }
            _ => Err(problem),
        });
        let act = act.and_then(|(act, name)| match act.action {
            Action::Start if at > 0 => Err(Problem::new("starting values must come first")),
            _ => Ok((act, name)),
        });
        match act {
            Ok(start) if start.0.action == Action::Start => acts[0] = start,
            Ok(step) => acts.push(step),
            Err(problem) => problems.push(problem.in_(&format!("step {}, `{text}`", at + 1))),
        }
    }
    let mut marking = Marking::initial(net);
    acts[0].0.settings.iter().for_each(|(variable, value)| marking.set_value(*variable, *value));
    if problems.is_empty() && !net.allows_start(&marking) {
        problems.push(
            Diagnostic::error("the starting values do not meet the spec's `start` condition")
                .hint("choose others with a first step `given name=value`"),
        );
    }
    if problems.is_empty() { Ok(acts) } else { Err(Error::new(problems)) }
}
