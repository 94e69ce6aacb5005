//! All firing sequences of a length, or up to one, with any final marking or a given one.
//!
//! They come from a depth-first walk, so a sequence follows its prefixes and nothing is kept of it.
//! With a target, the walk turns back where too few firings are left, and where it has been in vain.

mod bound;
mod reactions;
mod tokens;

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::game::Budget;
use super::{Class, Limits};
use crate::diagnostic::Diagnostic;
use crate::expr::Expr;
use crate::net::{Marking, Net};

/// What is remembered of fruitless walks is forgotten when it takes more bytes than this.
const MEMORY: usize = 64 << 20;
/// What an entry of that memory takes, beside its state.
const ENTRY_BYTES: usize = 80;

#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    /// At least 1.
    pub length: usize,
    /// Shorter sequences count too, except the empty one.
    pub or_shorter: bool,
    pub target: Option<&'a Expr>,
}

pub(crate) struct Found<'a> {
    pub firings: Vec<&'a str>,
    /// The steps as `trace` takes them, where the net has more than transitions to fire by name.
    pub trace: Option<Vec<String>>,
    pub marking: &'a Marking,
}

#[derive(Default)]
pub(crate) struct Ending {
    /// Why sequences may be missing.
    pub doubts: Vec<String>,
    /// One of the reasons is a limit, rather than a flaw of the model.
    pub stopped: bool,
    pub faults: Vec<Diagnostic>,
}

/// Where a sequence has led, packed as its [`Space`] sees fit.
type State = Vec<u8>;

/// What can fire where. Firings are numbered; the same number may lead to several states.
trait Space {
    fn starts(&mut self) -> Vec<State>;
    /// In a stable order.
    fn successors(&mut self, state: &State) -> Vec<(usize, State)>;
    fn unpack(&self, state: &State, marking: &mut Marking);
    fn name(&self, firing: usize) -> &str;
    /// `path` begins with a start, whose firing means nothing.
    fn trace(&self, path: &[(usize, State)]) -> Option<Vec<String>>;
    /// No sequence from `state`, whose marking is given, reaches the target in fewer firings.
    fn distance(&mut self, state: &State, marking: &Marking) -> usize;
    fn ending(self) -> Ending;
}

/// Calls `sink` with each sequence, until it breaks off.
pub(crate) fn sequences(
    net: &Net,
    question: Question,
    limits: Limits,
    sink: &mut dyn FnMut(Found) -> ControlFlow<()>,
) -> Ending {
    match Class::of(net) {
        Class::Reactive => {
            walk(net, reactions::Reactions::new(net, question, limits), question, limits, sink)
        }
        _ => walk(net, tokens::Tokens::new(net, question.target), question, limits, sink),
    }
}

/// The states from which no sequence of the wanted length ends in the target.
#[derive(Default)]
struct Fruitless {
    /// With the numbers of firings that were left.
    known: FxHashMap<State, Vec<usize>>,
    bytes: usize,
}

impl Fruitless {
    fn contains(&self, state: &State, left: usize, or_shorter: bool) -> bool {
        let covers = |tried: &usize| *tried == left || (or_shorter && *tried > left);
        self.known.get(state).is_some_and(|tried| tried.iter().any(covers))
    }

    fn insert(&mut self, state: State, left: usize) {
        if self.bytes > MEMORY {
            *self = Self::default();
        }
        self.bytes += state.len() + ENTRY_BYTES;
        self.known.entry(state).or_default().push(left);
    }
}

fn walk(
    net: &Net,
    mut space: impl Space,
    question: Question,
    limits: Limits,
    sink: &mut dyn FnMut(Found) -> ControlFlow<()>,
) -> Ending {
    let mut budget = Budget { work: usize::MAX, deadline: limits.deadline };
    let (mut marking, mut fruitless) = (Marking::initial(net), Fruitless::default());
    let (mut found, mut doubts, mut stopped) = (0_u64, Vec::new(), false);
    let mut path: Vec<(usize, State)> = Vec::new();
    // For the root and each state of the path: what is left to try, and how many had been found before it.
    let starts: Vec<_> = space.starts().into_iter().map(|state| (0, state)).collect();
    let mut branches = vec![(starts.into_iter(), 0)];
    while let Some((rest, found_before)) = branches.last_mut() {
        let Some((firing, state)) = rest.next() else {
            // A start may meet the target without counting, which says nothing of coming back to it.
            if let Some((_, state)) = path.pop().filter(|_| *found_before == found && !path.is_empty()) {
                fruitless.insert(state, question.length - path.len());
            }
            branches.pop();
            continue;
        };
        if !budget.spend() {
            stopped = true;
            doubts.push(super::Gap::Time.describe(net));
            break;
        }
        let left = question.length - path.len();
        if fruitless.contains(&state, left, question.or_shorter) {
            continue;
        }
        space.unpack(&state, &mut marking);
        if left > 0 && question.target.is_some() && space.distance(&state, &marking) > left {
            continue;
        }
        let counts = !path.is_empty() && (left == 0 || question.or_shorter);
        let onward = (left > 0).then(|| (space.successors(&state).into_iter(), found));
        path.push((firing, state));
        match question.target.filter(|_| counts).map_or(Ok(counts), |target| target.holds(&marking)) {
            Ok(false) => {}
            Ok(true) => {
                found += 1;
                let firings = path[1..].iter().map(|(firing, _)| space.name(*firing)).collect();
                if sink(Found { firings, trace: space.trace(&path), marking: &marking }).is_break() {
                    break;
                }
            }
            Err(error) if doubts.is_empty() => {
                doubts.push(format!("the target cannot be evaluated in some marking: {error}"));
            }
            Err(_) => {}
        }
        match onward {
            Some(onward) => branches.push(onward),
            None => drop(path.pop()),
        }
    }
    let mut ending = space.ending();
    ending.stopped |= stopped || !doubts.is_empty();
    ending.doubts.extend(doubts);
    ending.doubts.dedup();
    ending
}

#[cfg(test)]
mod tests;
