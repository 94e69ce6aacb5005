//! Plays a witness on the kernel. Nothing counts as reachable until it has come through here.

use super::{Goal, Witness};
use crate::expr::{Expr, Stmt};
use crate::ids::Id;
use crate::net::{Net, TransitionId};
use crate::reach::game::Game;
use crate::reach::{Act, Action, Move, Player, Reaction, Stimulus, notation};

/// For a net that is not reactive. `firings` lead to where the goal holds, or where it can be covered.
pub(super) fn firings(game: &Game, goal: &Goal, mut firings: Vec<TransitionId>) -> Option<Witness> {
    let end = game.play(&firings)?;
    match goal {
        Goal::Marking(expr) => expr.holds(&end).ok().filter(|holds| *holds).map(drop)?,
        Goal::Cover(element) if firings.is_empty() && super::is_covered_at_start(game.net, *element) => {}
        Goal::Cover(element) => firings.push(game.net.transitions.ids().find(|it| {
            game.net.transitions[*it].covers.contains(element)
                && game.is_enabled(*it, &end)
                && game.fire(*it, &mut end.clone())
        })?),
    }
    Some(Witness { firings, steps: None, path: Vec::new() })
}

/// A copy of a net in which each transition tells that it fires, by a message that nothing reads.
pub(super) struct Announcing(Net);

impl Announcing {
    pub(super) fn new(net: &Net) -> Self {
        let mut net = net.clone();
        for id in net.transitions.ids() {
            let signal = net.add_signal("", Vec::new(), false);
            net.transitions[id]
                .operator
                .insert(0, Stmt::Send { signal, arguments: Vec::new(), internal: true });
        }
        Self(net)
    }

    /// Plays `firings`, immediate ones included, on a net whose steps are all fired by name.
    pub(super) fn firings(&self, goal: &Goal, mut firings: &[TransitionId]) -> Option<Witness> {
        let player = Player::new(&self.0);
        let mut run = player.run();
        let (mut position, mut path) = (run.origin(), Vec::new());
        let (mut action, mut stimulus) = (Action::Start, Stimulus::Start);
        loop {
            let reactions = run.react(&position, &Act { action, settings: Vec::new() }).list;
            let (reaction, rest) = reactions.into_iter().find_map(|reaction| {
                let rest = firings.strip_prefix(&self.told(&reaction)[..])?;
                Some((reaction, rest))
            })?;
            let Reaction { end, picks, covers, contested, .. } = reaction;
            path.push(Move { stimulus, picks, covers, contested, ..Move::default() });
            (position, firings) = (end.ok()?, rest);
            let covered =
                matches!(goal, Goal::Cover(element) if path[path.len() - 1].covers.contains(element));
            let Some(&next) = firings.first().filter(|_| !covered) else {
                return self.path(goal, &path.iter().collect::<Vec<_>>());
            };
            (action, stimulus) = (Action::Fire(next), Stimulus::Fire(next));
        }
    }

    fn told(&self, reaction: &Reaction) -> Vec<TransitionId> {
        let first_signal = self.0.signals.len() - self.0.transitions.len();
        let told = reaction.messages.iter().filter_map(|it| it.signal.index().checked_sub(first_signal));
        told.map(TransitionId::from_index).collect()
    }

    /// Plays a path of the general search with real inputs and times.
    pub(super) fn path(&self, goal: &Goal, path: &[&Move]) -> Option<Witness> {
        let net = &self.0;
        let player = Player::new(net);
        let mut run = player.run();
        let (mut position, mut firings, mut covered) = (run.origin(), Vec::new(), Vec::new());
        let acts = Act::along(path);
        for (act, step) in &acts {
            let reaction = run.react(&position, act).list.into_iter().find(|it| it.picks == step.picks)?;
            firings.extend(self.told(&reaction));
            (position, covered) = (reaction.end.ok()?, reaction.covers);
        }
        let met = match goal {
            Goal::Marking(expr) => Expr::holds(expr, &position.marking(net)) == Ok(true),
            Goal::Cover(element) => covered.contains(element),
        };
        let steps = acts.iter().filter_map(|(act, _)| notation::write(act, net)).collect();
        met.then_some(Witness { firings, steps: Some(steps), path: path.iter().copied().cloned().collect() })
    }
}
