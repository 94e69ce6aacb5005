//! Random walks, which look out for many targets at once.

use fastrand::Rng;

use crate::ids::{Id, Table};
use crate::net::{Marking, TransitionId};
use crate::reach::condition::Target;
use crate::reach::game::{Budget, Game};

/// The firings of the shortest walk. The others are longer by powers of two.
const SHORTEST: usize = 32;
const LONGEST: usize = 1 << 22;

/// The enabled transitions, kept up to date by testing only those that a firing can affect.
struct Enabled {
    list: Vec<TransitionId>,
    position: Table<TransitionId, Option<usize>>,
}

impl Enabled {
    #[inline]
    fn set(&mut self, transition: TransitionId, enabled: bool) {
        match self.position[transition] {
            None if enabled => {
                self.position[transition] = Some(self.list.len());
                self.list.push(transition);
            }
            Some(at) if !enabled => {
                self.position[transition] = None;
                self.list.swap_remove(at);
                if let Some(moved) = self.list.get(at) {
                    self.position[*moved] = Some(at);
                }
            }
            _ => {}
        }
    }

    fn update(&mut self, game: &Game, fired: TransitionId, marking: &Marking) {
        for slot in game.incidence.columns[fired.index()].touched() {
            let row = &game.incidence.rows[slot];
            for column in row.needers.iter().map(|(column, _)| column).chain(&row.testers) {
                let transition = TransitionId::from_index(*column);
                self.set(transition, game.is_enabled(transition, marking));
            }
        }
    }
}

/// How one walk picks. A uniform walk stays near typical markings, so each walk has a bias of its own.
struct Habit {
    /// It takes the best of so many draws.
    draws: usize,
    /// Less is better.
    rank: Table<TransitionId, u32>,
    /// A firing worsens the transition's rank, so that the walk seeks what it has seldom done.
    tires: bool,
    /// It fires a transition again for as long as it can, up to so many times.
    burst: usize,
}

impl Habit {
    fn new(game: &Game, rng: &mut Rng) -> Self {
        let tires = rng.u8(..4) == 0;
        Self {
            draws: [1, 2, 4, 16][rng.usize(..4)],
            rank: game.net.transitions.map(|_| if tires { 0 } else { rng.u32(..) }),
            tires,
            burst: if rng.u8(..4) == 0 { 1 << rng.u32(1..20) } else { 1 },
        }
    }

    fn pick(&mut self, enabled: &[TransitionId], rng: &mut Rng) -> Option<TransitionId> {
        let draws = (0..self.draws).filter_map(|_| rng.choice(enabled));
        let best = *draws.min_by_key(|transition| self.rank[**transition])?;
        self.rank[best] += u32::from(self.tires);
        Some(best)
    }
}

/// For each target, the firings of the first walk that came to it. Makes `budget.work` firings in all.
pub(super) fn walk(
    game: &Game,
    targets: &[&Target],
    seed: u64,
    mut budget: Budget,
) -> Vec<Option<Vec<TransitionId>>> {
    let mut rng = Rng::with_seed(seed);
    let mut found = vec![None; targets.len()];
    let mut missing = targets.len();
    let mut watchers = vec![Vec::new(); game.incidence.rows.len()];
    for (at, target) in targets.iter().enumerate() {
        target.slots.iter().for_each(|slot| watchers[*slot].push(at));
    }
    // When each target was last tested, as the work that was left.
    let mut tested = vec![usize::MAX; targets.len()];
    let mut enabled = Enabled { list: Vec::new(), position: game.net.transitions.map(|_| None) };
    let mut firings = Vec::new();
    let doublings = (budget.work.min(LONGEST) / SHORTEST).max(1).ilog2();
    while missing > 0 && budget.spend() {
        let (mut marking, mut habit) = (game.start(), Habit::new(game, &mut rng));
        game.net.transitions.ids().for_each(|it| enabled.set(it, game.is_enabled(it, &marking)));
        budget.work = budget.work.saturating_sub(game.net.transitions.len() / 8);
        firings.clear();
        // A walk twice as long is half as likely, so every length gets the same share of the work.
        let length = SHORTEST << rng.u32(..).trailing_zeros().min(doublings);
        let mut repeats = 0;
        while firings.len() < length && missing > 0 && budget.spend() {
            let again =
                firings.last().copied().filter(|it| repeats < habit.burst && enabled.position[*it].is_some());
            repeats = if again.is_some() { repeats + 1 } else { 1 };
            let next = again.or_else(|| habit.pick(&enabled.list, &mut rng));
            let Some(transition) = next.filter(|it| game.fire(*it, &mut marking)) else { break };
            firings.push(transition);
            enabled.update(game, transition, &marking);
            for slot in game.incidence.columns[transition.index()].touched() {
                watchers[slot].retain(|&at| {
                    let fresh = std::mem::replace(&mut tested[at], budget.work) != budget.work;
                    if fresh && found[at].is_none() && targets[at].holds(&marking) {
                        found[at] = Some(firings.clone());
                        missing -= 1;
                    }
                    found[at].is_none()
                });
            }
        }
    }
    found
}
