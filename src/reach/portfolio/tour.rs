//! Runs that cover many elements each, for a net whose graph is too large to plan tours on.

use super::directed::{Order, search};
use super::{Goal, Witness, target};
use crate::expr::Expr;
use crate::ids::Table;
use crate::net::{ElementId, Marking, Net, TransitionId};
use crate::reach::condition::Target;
use crate::reach::game::{Attempt, Budget, Game};
use crate::reach::{Limits, Move};

/// The markings that a search for the next element may visit.
const STATES_PER_LEG: usize = 5000;

/// Paths that cover every element of `witnesses`, given a run for each.
/// The net must not be reactive.
///
/// A path goes on to the nearest open element for as long as that is cheaper than a new scenario.
pub(crate) fn tours(
    net: &Net,
    witnesses: &[(ElementId, &Witness)],
    reset_cost: usize,
    limits: Limits,
) -> Vec<Vec<Move>> {
    let game = Game::new(net);
    let budget = Budget { work: STATES_PER_LEG, deadline: limits.deadline };
    let mut open: Vec<Open> = (witnesses.iter())
        .map(|&(element, witness)| Open {
            element,
            firings: &witness.firings,
            enabling: target(&game, &Goal::Cover(element)).expr,
        })
        .collect();
    // The longest witness starts a path: it passes most on its way, and is hardest to find again.
    open.sort_by_key(|it| it.firings.len());
    let mut covered = net.elements.map(|_| false);
    let mut paths = Vec::new();
    while let Some(hardest) = open.pop() {
        let mut tour =
            Tour { game: &game, marking: game.start(), firings: Vec::new(), covered: &mut covered };
        let mut leg = Some(hardest.firings.to_vec());
        while let Some(firings) = leg {
            let whole = tour.follow(&firings);
            open.retain(|it| !tour.covered[it.element]);
            leg = if whole { tour.next_leg(&open, reset_cost, budget) } else { None };
        }
        paths.push(Move::firing(&tour.firings));
    }
    paths
}

struct Open<'a> {
    element: ElementId,
    firings: &'a [TransitionId],
    enabling: Expr,
}

struct Tour<'a> {
    game: &'a Game<'a>,
    marking: Marking,
    firings: Vec<TransitionId>,
    covered: &'a mut Table<ElementId, bool>,
}

impl Tour<'_> {
    /// False if it had to stop at a fault of the model.
    fn follow(&mut self, firings: &[TransitionId]) -> bool {
        firings.iter().all(|&transition| {
            let fired = self.game.fire(transition, &mut self.marking);
            if fired {
                self.firings.push(transition);
                self.game.net.transitions[transition].covers.iter().for_each(|it| self.covered[*it] = true);
            }
            fired
        })
    }

    /// Firings that end by covering an open element.
    fn next_leg(&self, open: &[Open], reset_cost: usize, budget: Budget) -> Option<Vec<TransitionId>> {
        let (game, net) = (self.game, self.game.net);
        let afresh = open.last()?.firings.len().saturating_add(reset_cost);
        let any = Target::new(Expr::any(open.iter().map(|it| it.enabling.clone())), net);
        let Attempt::Reached(mut leg) = search(game, &any, &self.marking, Order::Nearest, budget) else {
            return None;
        };
        let mut end = self.marking.clone();
        if leg.len() >= afresh || !leg.iter().all(|transition| game.fire(*transition, &mut end)) {
            return None;
        }
        let mut enabled = Vec::new();
        game.enabled(&end, &mut enabled);
        let covering =
            |it: &Open| enabled.iter().copied().find(|id| net.transitions[*id].covers.contains(&it.element));
        leg.push(open.iter().rev().find_map(covering)?);
        Some(leg)
    }
}
