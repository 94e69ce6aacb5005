//! Random walks on a reactive net. They go step by step, with the inputs solved for as a search does.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Goal;
use super::general::watching;
use crate::ids::Table;
use crate::net::{ElementId, Kernel, Marking, Net};
use crate::reach::abstraction::Abstraction;
use crate::reach::game::Budget;
use crate::reach::offers::{starts, stimuli, waits};
use crate::reach::plan::Timing;
use crate::reach::step::{Request, Source, Stepper};
use crate::reach::zone::Zone;
use crate::reach::{Move, Stimulus};

/// The tries of the shortest walk. The others are longer by powers of two, up to so many.
const SHORTEST: usize = 64;
const DOUBLINGS: u32 = 7;
/// A walk picks its starting values among the first so many combinations.
const STARTS: usize = 4096;

/// A stable marking, packed, and its timers.
type State = (Vec<u8>, Zone);

/// For each goal, the moves of the first walk that met it. Looks at `budget.work` outcomes in all.
pub(super) fn roam(net: &Net, goals: &[&Goal], seed: u64, mut budget: Budget) -> Vec<Option<Vec<Move>>> {
    let (net, _) = &watching(net, goals);
    let (kernel, abstraction) = (Kernel::new(net), Abstraction::of(net));
    let mut stepper = Stepper::new(&kernel, &abstraction).until(budget.deadline);
    let (mut rng, mut marking, mut enabled) = (Rng::with_seed(seed), Marking::initial(net), Vec::new());
    let mut givens = Vec::new();
    starts(net, &mut marking, |given| givens.extend((givens.len() < STARTS).then(|| given.clone())));
    let mut found: Vec<Option<Vec<Move>>> = vec![None; goals.len()];
    while found.contains(&None) && !givens.is_empty() && budget.spend() {
        let mut trail = Trail::new((stepper.origin(), Zone::default()));
        // A walk has likes and dislikes of its own, or it would seldom get far from the start.
        let aversion: Table<ElementId, f64> = net.elements.map(|_| rng.f64());
        let draws = 1 << rng.u32(..4);
        for _ in 0..SHORTEST << rng.u32(..).trailing_zeros().min(DOUBLINGS) {
            let (packed, zone) = trail.end();
            let (mut options, mut given) = (vec![(Stimulus::Start, zone.clone())], &[][..]);
            if trail.moves.is_empty() {
                given = &givens[rng.usize(..givens.len())];
            } else {
                options = waits(zone, Timing::Every);
                marking.unpack(packed);
                kernel.steps(&marking, &mut enabled);
                options.extend(
                    stimuli(net, &enabled).filter(|_| !zone.is_urgent()).map(|it| (it, zone.clone())),
                );
            }
            if options.is_empty() || !budget.spend() {
                break;
            }
            let mut best: Option<(f64, Move, State)> = None;
            for (stimulus, after) in rng.choose_multiple(options, draws) {
                let source = Source { marking: packed, timers: &zone.timers };
                stepper.outcomes(Request { given, ..Request::new(source, &stimulus) }, &mut |outcome| {
                    budget.spend();
                    let Ok(end) = outcome.end else { return };
                    let step = Move {
                        stimulus: stimulus.clone(),
                        settings: [outcome.settings, given].concat(),
                        picks: outcome.record.picks.clone(),
                        covers: outcome.record.covers.clone(),
                        timers: end.timers.to_vec(),
                        contested: !outcome.record.contests.is_empty(),
                        quiet: end.quiet,
                        ..Move::default()
                    };
                    for (goal, found) in goals.iter().zip(&mut found).filter(|(_, found)| found.is_none()) {
                        let met = match goal {
                            Goal::Marking(expr) => expr.holds(end.marking) == Ok(true),
                            Goal::Cover(element) => step.covers.contains(element),
                        };
                        *found = met.then(|| trail.moves.iter().chain([&step]).cloned().collect());
                    }
                    let rank =
                        step.covers.first().map_or(1.0, |element| aversion[*element]) + rng.f64() / 2.0;
                    if best.as_ref().is_none_or(|(known, ..)| rank < *known) {
                        best = Some((rank, step, (end.packed.to_vec(), after.with(end.timers))));
                    }
                });
            }
            best.into_iter().for_each(|(_, step, state)| trail.push(step, state));
        }
    }
    found
}

/// A walk without its loops.
struct Trail {
    moves: Vec<Move>,
    /// The origin, and the state after each move.
    states: Vec<State>,
    positions: FxHashMap<State, usize>,
}

impl Trail {
    fn new(origin: State) -> Self {
        Self { moves: Vec::new(), states: vec![origin], positions: FxHashMap::default() }
    }

    fn end(&self) -> &State {
        &self.states[self.moves.len()]
    }

    fn push(&mut self, step: Move, state: State) {
        if let Some(&known) = self.positions.get(&state) {
            self.moves.truncate(known);
            for left in self.states.drain(known + 1..) {
                self.positions.remove(&left);
            }
        } else {
            self.moves.push(step);
            self.positions.insert(state.clone(), self.moves.len());
            self.states.push(state);
        }
    }
}
