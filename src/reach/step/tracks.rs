//! What the kernel has done before from the same tokens.
//!
//! Most firings of a step only pass a token on. Which ones they are follows from the tokens, and from how
//! the choices before them went. So each stretch of them is fired once, and later applied as its sum.
//! Every predicate and operator is still evaluated, by the kernel and in the marking that it would have.

use rustc_hash::FxHashMap;

use super::driver::StepDriver;
use crate::expr::{Expr, Values};
use crate::net::{Driver, Fault, Kernel, Marking, Moment, PlaceId, TransitionId};

/// A stepper that takes fewer steps than this would not gain from learning.
const FIRST_STEPS: usize = 64;
/// More stretches than this hardly repeat.
const MAX_STRETCHES: usize = 200_000;

/// What ends a stretch.
enum Stop {
    Stable,
    /// The driver must choose. If it takes none, the priorities up to `below` have their turn.
    Choice {
        rivals: Box<[TransitionId]>,
        below: u32,
    },
    /// It has something to evaluate, but its arcs alone decide the tokens.
    Fire(TransitionId),
    /// From this transition on the tokens are not known, or the run may be a loop.
    Open(TransitionId),
}

/// Firings in a row that evaluate nothing.
struct Stretch {
    changes: Vec<(PlaceId, i64)>,
    firings: usize,
    /// Those that cover an element or restart a timer.
    notable: Vec<TransitionId>,
    stop: Stop,
    /// The stretches that follow, sorted by the transition that each is told to begin with.
    onward: Vec<(Option<TransitionId>, usize)>,
}

impl Stretch {
    fn new() -> Self {
        Self { changes: Vec::new(), firings: 0, notable: Vec::new(), stop: Stop::Stable, onward: Vec::new() }
    }
}

/// Where a run stands between two firings.
#[derive(Clone, Copy)]
struct Turn {
    next: Option<TransitionId>,
    ceiling: u32,
    firings: usize,
}

#[derive(Default)]
pub(super) struct Tracks {
    /// A tree for each set of tokens that a step has started from.
    stretches: Vec<Stretch>,
    roots: FxHashMap<Box<[u8]>, usize>,
    /// The tokens of the last start, and their root.
    last: (Vec<u8>, Option<usize>),
    /// The stretch after which the marking has its present tokens.
    at: Option<usize>,
    steps: usize,
    worthwhile: bool,
}

impl Tracks {
    pub(super) fn new(kernel: &Kernel) -> Self {
        let immediate = kernel.net.transitions.values().any(|transition| transition.priority > 0);
        Self { worthwhile: immediate && kernel.takes_shortcuts(), ..Self::default() }
    }

    /// Tells that the marking has just been unpacked from `packed`.
    pub(super) fn start(&mut self, packed: &[u8]) {
        self.steps += 1;
        if self.steps < FIRST_STEPS || !self.worthwhile {
            return;
        }
        // The steps from one marking come in a row.
        let (tokens, (last, root)) = (Marking::packed_tokens(packed), &mut self.last);
        if root.is_none() || !tokens.iter().eq(&*last) {
            tokens.clone_into(last);
            *root = self.roots.get(tokens).copied();
        }
        if root.is_none() && self.stretches.len() < MAX_STRETCHES {
            *root = Some(self.stretches.len());
            self.roots.insert(tokens.into(), self.stretches.len());
            self.stretches.push(Stretch::new());
        }
        self.at = *root;
    }

    /// Does what [`Kernel::run`] does.
    pub(super) fn run(
        &mut self,
        kernel: &Kernel,
        first: Option<TransitionId>,
        marking: &mut Marking,
        rivals: &mut Vec<TransitionId>,
        driver: &mut StepDriver,
    ) -> Result<(), Fault> {
        let mut turn = Turn { next: first, ceiling: u32::MAX, firings: 0 };
        let mut at = self.at.take().filter(|_| !driver.traces);
        while let Some(before) = at {
            let known = &self.stretches[before].onward;
            let number = match known.binary_search_by_key(&turn.next, |(next, _)| *next) {
                Ok(found) => {
                    let stretch = &self.stretches[known[found].1];
                    for &(place, change) in &stretch.changes {
                        marking.set_tokens(place, marking.tokens(place) + change);
                    }
                    driver.passed(stretch.firings, &stretch.notable);
                    known[found].1
                }
                Err(_) if self.stretches.len() >= MAX_STRETCHES => break,
                Err(place) => {
                    let number = self.stretches.len();
                    self.stretches.push(learn(kernel, turn, marking, rivals, driver)?);
                    self.stretches[before].onward.insert(place, (turn.next, number));
                    number
                }
            };
            let stretch = &self.stretches[number];
            let firings = turn.firings + stretch.firings;
            (turn, at) = match stretch.stop {
                Stop::Stable => {
                    self.at = Some(number);
                    return Ok(());
                }
                Stop::Choice { ref rivals, below } => {
                    let next = driver.choose(rivals, marking)?;
                    (
                        Turn { next, ceiling: if next.is_some() { u32::MAX } else { below }, firings },
                        Some(number),
                    )
                }
                Stop::Fire(id) => {
                    kernel.fire(id, marking, driver).map_err(|cause| cause.at(id))?;
                    (Turn { next: kernel.link(id), ceiling: u32::MAX, firings: firings + 1 }, Some(number))
                }
                Stop::Open(id) => (Turn { next: Some(id), ceiling: u32::MAX, firings }, None),
            };
        }
        kernel.resume(turn.next, turn.ceiling, turn.firings, marking, rivals, driver)
    }
}

/// Fires the stretch that begins at `turn`.
#[cold]
fn learn(
    kernel: &Kernel,
    Turn { mut next, mut ceiling, firings }: Turn,
    marking: &mut Marking,
    rivals: &mut Vec<TransitionId>,
    driver: &mut StepDriver,
) -> Result<Stretch, Fault> {
    let (net, mut stretch) = (kernel.net, Stretch::new());
    let mut before: Vec<(PlaceId, i64)> = Vec::new();
    stretch.stop = loop {
        let id = match next {
            Some(id) => id,
            None => {
                let priority = kernel.immediates(marking, ceiling, rivals);
                let certain = |id: TransitionId| {
                    net.transitions[id].predicate == Expr::TRUE && net.probes.at(Moment::Tried(id)).is_empty()
                };
                match rivals[..] {
                    [] => break Stop::Stable,
                    [only] if certain(only) => only,
                    _ => break Stop::Choice { rivals: rivals[..].into(), below: priority - 1 },
                }
            }
        };
        let transition = &net.transitions[id];
        if firings + stretch.firings + 1 >= Kernel::FIRINGS_BEFORE_LOOP_CHECK
            || !transition.cases.is_empty()
            || transition.assigned_places().next().is_some()
        {
            break Stop::Open(id);
        } else if !transition.operator.is_empty() || !net.probes.at(Moment::Fired(id)).is_empty() {
            break Stop::Fire(id);
        }
        for arc in transition.inputs.iter().chain(&transition.outputs) {
            if before.iter().all(|(place, _)| *place != arc.place) {
                before.push((arc.place, marking.tokens(arc.place)));
            }
        }
        kernel.fire(id, marking, driver).map_err(|cause| cause.at(id))?;
        stretch.firings += 1;
        stretch
            .notable
            .extend((!transition.covers.is_empty() || !transition.restarts.is_empty()).then_some(id));
        (next, ceiling) = (kernel.link(id), u32::MAX);
    };
    let changes = before.into_iter().map(|(place, tokens)| (place, marking.tokens(place) - tokens));
    stretch.changes = changes.filter(|(_, change)| *change != 0).collect();
    Ok(stretch)
}
