//! Holds the product's scenarios against the interpreter.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde_json::Value;
use tokenrail::{Event, Step};

use crate::semantics::interpreter::{Configuration, Fault, Inputs, Interpreter, Message, Reaction, Stimulus};
use crate::semantics::machine::*;

/// Beyond so many reactions, the product may leave some out.
const MOST_LISTED: usize = 32;

/// What a tester sees of a reaction: outputs, active states and values.
type Seen = (Vec<Message>, Vec<String>, [i64; VARIABLES.len()]);

pub fn message(event: &Event) -> Message {
    (event.signal.clone(), event.args.get("p").and_then(Value::as_i64))
}

fn overwrite<const N: usize>(
    mut values: [i64; N],
    names: [&str; N],
    with: &BTreeMap<String, Value>,
) -> [i64; N] {
    for (value, name) in values.iter_mut().zip(names) {
        *value = with.get(name).map_or(*value, |it| it.as_i64().unwrap());
    }
    values
}

/// The inputs of a step. Those that it does not set must not matter, so they keep the values in `others`.
pub fn inputs(set: &BTreeMap<String, Value>, others: Inputs) -> Inputs {
    overwrite(others, INPUTS, set)
}

pub fn stimulus(step: &Step) -> Stimulus {
    match (&step.input, step.wait_ms) {
        (Some(event), _) => Stimulus::Signal(message(event)),
        (None, Some(time)) => Stimulus::Wait(time),
        (None, None) => Stimulus::Cycle,
    }
}

/// Whether one way through a step is plainly the first. Between regions the documents do not say which.
fn is_ordered(results: &[Result<Reaction, Fault>]) -> bool {
    results.iter().all(|it| it.as_ref().is_ok_and(|it| !it.features.contains("conflict between regions")))
}

/// Follows a scenario on the interpreter.
pub struct Follower<'a> {
    interpreter: &'a Interpreter<'a>,
    /// Where the scenario may be: reactions that look alike can differ in history, timers or kept events.
    pub intended: Vec<Configuration>,
    /// Where a correct system may be, for a tester who sees outputs only.
    possible: HashSet<Configuration>,
    pub features: BTreeSet<&'static str>,
    /// The scenario must take the first reaction in document order.
    takes_first: bool,
    /// Some step could have ended in a fault, after which the model says nothing.
    may_be_open: bool,
}

impl<'a> Follower<'a> {
    pub fn new(interpreter: &'a Interpreter<'a>, takes_first: bool) -> Self {
        let (intended, possible) = (vec![Configuration::default()], [Configuration::default()].into());
        Self { interpreter, intended, possible, features: BTreeSet::new(), takes_first, may_be_open: false }
    }

    fn seen(&self, reaction: &Reaction) -> Seen {
        (reaction.outputs.clone(), self.interpreter.active(&reaction.after), reaction.after.values)
    }

    /// Checks one step. `Ok(false)` means that it has too many ways to list, so nothing more can be checked.
    pub fn follow(&mut self, step: &Step, stimulus: &Stimulus, inputs: Inputs) -> Result<bool, String> {
        let read = |expect: &[Event], active: &[String], values| -> Seen {
            (
                expect.iter().map(message).collect(),
                active.to_vec(),
                overwrite(self.intended[0].values, VARIABLES, values),
            )
        };
        let taken = read(&step.expect, &step.active, &step.values);
        let others = step.alternatives.iter().map(|it| read(&it.expect, &it.active, &it.values));
        let listed: BTreeSet<Seen> = others.chain([taken.clone()]).collect();
        let covers: BTreeSet<String> = step.covers.iter().cloned().collect();
        let (mut allowed, mut intended, mut possible) = (BTreeSet::new(), Vec::new(), HashSet::new());
        let mut report = String::new();
        for from in &self.possible {
            let Some(results) = self.interpreter.step(from, stimulus, inputs) else { return Ok(false) };
            for (at, result) in results.iter().enumerate() {
                let Ok(reaction) = result else {
                    report += &format!("allowed {result:?}\n");
                    self.may_be_open = true;
                    continue;
                };
                let goal = |it: &TransitionId| {
                    format!("transition:{}", self.interpreter.system.transitions[*it].name)
                };
                let (seen, fired) = (self.seen(reaction), reaction.fired.iter().map(goal).collect());
                report += &format!("allowed {seen:?} by {fired:?}\n");
                possible.extend((seen.0 == taken.0).then(|| reaction.after.clone()));
                if self.intended.contains(from)
                    && seen == taken
                    && covers == fired
                    && (at == 0 || !self.takes_first || !is_ordered(&results))
                {
                    self.features.extend(&reaction.features);
                    intended.push(reaction.after.clone());
                }
                allowed.insert(seen);
            }
        }
        if allowed.len().max(possible.len()) > MOST_LISTED {
            return Ok(false);
        }
        if intended.is_empty()
            || !(listed == allowed || (self.may_be_open && listed.is_subset(&allowed)))
            || step.open_ended != self.may_be_open
        {
            let (more, less) = (&listed - &allowed, &allowed - &listed);
            return Err(format!(
                "with inputs {inputs:?}\n{report}product {taken:?} by {covers:?}\n\
                 not allowed {more:?}\nnot listed {less:?}\nopen-ended {}",
                step.open_ended
            ));
        }
        (self.intended, self.possible) = (intended, possible);
        Ok(true)
    }
}
