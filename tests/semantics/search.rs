//! Brute force: every step of the interpreter, for all inputs and timings.

use std::collections::{BTreeSet, HashSet, VecDeque};

use crate::semantics::interpreter::{Configuration, Fault, Inputs, Interpreter, Stimulus};
use crate::semantics::machine::{SIZE, TransitionId};

/// How many runs of a step a search may take. One that never settles counts for many.
const BUDGET: usize = 12_000;

/// What a plain search of the interpreter finds, over all inputs and timings.
pub struct Reachable {
    /// The transitions fired by steps that cannot end in a fault, after such steps only.
    pub safely: BTreeSet<String>,
    /// Those fired by any reaction that is no fault.
    pub fired: BTreeSet<String>,
    pub complete: bool,
}

/// `None` if some step has too many ways to list.
pub fn search(interpreter: &Interpreter) -> Option<Reachable> {
    let mut valuations = vec![Inputs::default()];
    for input in interpreter.inputs() {
        let with = |mut inputs: Inputs, value| {
            inputs[input] = value;
            inputs
        };
        valuations = valuations.iter().flat_map(|it| (0..SIZE).map(|value| with(*it, value))).collect();
    }
    let signals = interpreter.signals();
    let (mut fired, mut safely, mut spent) = (BTreeSet::new(), BTreeSet::new(), 0);
    let mut seen = HashSet::new();
    let mut open: VecDeque<(Option<Configuration>, bool)> = VecDeque::from([(None, true)]);
    while spent < BUDGET
        && let Some((from, safe)) = open.pop_front()
    {
        let stimuli: Vec<Stimulus> = match &from {
            None => vec![Stimulus::Start],
            Some(from) => (signals.iter().cloned().map(Stimulus::Signal))
                .chain((1..=from.deadline().unwrap_or(0)).map(Stimulus::Wait))
                .chain([Stimulus::Cycle])
                .collect(),
        };
        let from = from.unwrap_or_default();
        for (stimulus, inputs) in
            stimuli.iter().flat_map(|it| valuations.iter().map(move |inputs| (it, inputs)))
        {
            let results = interpreter.step(&from, stimulus, *inputs)?;
            spent += results
                .iter()
                .map(|it| if matches!(it, Err(Fault::NeverSettles)) { 50 } else { 1 })
                .sum::<usize>();
            let safe = safe && results.iter().all(Result::is_ok);
            for reaction in results.into_iter().flatten() {
                safely.extend(reaction.fired.iter().copied().filter(|_| safe));
                fired.extend(reaction.fired);
                let node = (Some(reaction.after), safe);
                if seen.insert(node.clone()) {
                    open.push_back(node);
                }
            }
        }
    }
    let ids = |set: BTreeSet<TransitionId>| {
        set.iter().map(|it| interpreter.system.transitions[*it].name.clone()).collect()
    };
    Some(Reachable { safely: ids(safely), fired: ids(fired), complete: open.is_empty() })
}
