//! Holds the product's scenarios against the interpreter.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use tokenrail::{Event, Step};

use crate::interpreter::{Configuration, Inputs, Interpreter, Message, Reaction, Stimulus};
use crate::machine::*;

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

/// The id of a transition in the product. In a submachine it starts with the id of the state that uses it.
pub fn id(system: &System, transition: TransitionId) -> String {
    let transition = &system.transitions[transition];
    match system.user_of_transition(transition) {
        Some(state) => format!("{}/{}", system.vertices[state].name, transition.name),
        None => transition.name.clone(),
    }
}

/// Follows a scenario on the interpreter.
pub struct Follower<'a> {
    interpreter: &'a Interpreter<'a>,
    /// Where the interpreter may be: reactions that look alike can differ in history, timers or kept events.
    pub candidates: Vec<Configuration>,
    pub features: BTreeSet<&'static str>,
    /// The scenario must take the first reaction in document order.
    takes_first: bool,
}

impl<'a> Follower<'a> {
    pub fn new(interpreter: &'a Interpreter<'a>, takes_first: bool) -> Self {
        Self {
            interpreter,
            candidates: vec![Configuration::default()],
            features: BTreeSet::new(),
            takes_first,
        }
    }

    fn seen(&self, reaction: &Reaction) -> Seen {
        (reaction.outputs.clone(), self.interpreter.active(&reaction.after), reaction.after.values)
    }

    /// Checks one step. `Ok(false)` means that it has too many ways to list, so nothing more can be checked.
    pub fn follow(&mut self, step: &Step, stimulus: &Stimulus, inputs: Inputs) -> Result<bool, String> {
        let values = overwrite(self.candidates[0].values, VARIABLES, &step.values);
        let taken: Seen = (step.expect.iter().map(message).collect(), step.active.clone(), values);
        let mut listed = BTreeSet::from([taken.clone()]);
        for it in &step.alternatives {
            let values = overwrite(self.candidates[0].values, VARIABLES, &it.values);
            listed.insert((it.expect.iter().map(message).collect(), it.active.clone(), values));
        }
        let covers: BTreeSet<String> = step.covers.iter().cloned().collect();
        let (mut next, mut report) = (Vec::new(), String::new());
        for from in &self.candidates {
            if matches!(stimulus, Stimulus::Wait(time) if from.deadline().is_some_and(|it| it < *time)) {
                report += "the wait passes a deadline\n";
                continue;
            }
            let Some(results) = self.interpreter.step(from, stimulus, inputs) else { return Ok(false) };
            let allowed: BTreeSet<Seen> = results.iter().flatten().map(|it| self.seen(it)).collect();
            let agrees = if step.open_ended { listed.is_subset(&allowed) } else { listed == allowed };
            for (at, result) in results.iter().enumerate() {
                let Ok(reaction) = result else {
                    report += &format!("allowed {result:?}\n");
                    continue;
                };
                let goal = |it: &TransitionId| format!("transition:{}", id(self.interpreter.system, *it));
                let fired: BTreeSet<String> = reaction.fired.iter().map(goal).collect();
                report += &format!("allowed {:?} by {fired:?}\n", self.seen(reaction));
                if agrees && self.seen(reaction) == taken && fired == covers && (at == 0 || !self.takes_first)
                {
                    self.features.extend(&reaction.features);
                    next.extend((!next.contains(&reaction.after)).then(|| reaction.after.clone()));
                }
            }
        }
        if next.is_empty() {
            listed.remove(&taken);
            return Err(format!(
                "at {stimulus:?} with {inputs:?}\n{report}product {taken:?} by {covers:?}\nor {listed:?}"
            ));
        }
        self.candidates = next;
        Ok(true)
    }
}
