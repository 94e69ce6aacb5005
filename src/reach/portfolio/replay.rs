//! Plays a witness on the kernel. Nothing counts as reachable until it has come through here.

use super::{Goal, Witness};
use crate::expr::Stmt;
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
        Goal::Cover(element) => firings.push(
            game.covering[*element]
                .iter()
                .copied()
                .find(|it| game.is_enabled(*it, &end) && game.fire(*it, &mut end.clone()))?,
        ),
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

    /// The firings that a reaction told of.
    fn fired(&self, reaction: &Reaction) -> impl Iterator<Item = TransitionId> {
        let first = self.0.signals.len() - self.0.transitions.len();
        let told = reaction.messages.iter().filter_map(move |it| it.signal.index().checked_sub(first));
        told.map(TransitionId::from_index)
    }

    /// Plays a path of the general search with real inputs and times.
    pub(super) fn path(&self, goal: &Goal, path: &[&Move]) -> Option<Witness> {
        let (acts, picks): (Vec<Act>, Vec<&[u32]>) = Act::along(path).into_iter().unzip();
        let witness = self.play(goal, &acts, |at, reaction| reaction.picks == picks[at])?;
        Some(Witness { path: path.iter().copied().cloned().collect(), ..witness })
    }

    /// Plays firings, immediate ones included, on a net whose steps the tester names.
    pub(super) fn firings(&self, goal: &Goal, firings: &[TransitionId]) -> Option<Witness> {
        let mut steps = vec![(Stimulus::Start, Action::Start, Vec::new())];
        for &transition in firings {
            if self.0.transitions[transition].priority == 0 {
                steps.push((Stimulus::Fire(transition), Action::Fire(transition), Vec::new()));
            }
            steps.last_mut()?.2.push(transition);
        }
        let acts: Vec<Act> = steps.iter().map(|(_, action, _)| Act::from(*action)).collect();
        let mut path = Vec::new();
        let witness = self.play(goal, &acts, |at, reaction| {
            let (stimulus, _, firings) = &steps[at];
            let meant = self.fired(reaction).eq(firings.iter().copied());
            path.extend(meant.then(|| Move {
                stimulus: stimulus.clone(),
                picks: reaction.picks.clone(),
                ..Move::default()
            }));
            meant
        })?;
        Some(Witness { path, ..witness })
    }

    /// Goes on from the first reaction to each act that `meant`, given the act's position, accepts.
    fn play(
        &self,
        goal: &Goal,
        acts: &[Act],
        mut meant: impl FnMut(usize, &Reaction) -> bool,
    ) -> Option<Witness> {
        let net = &self.0;
        let player = Player::new(net);
        let mut run = player.run();
        let (mut position, mut firings, mut covered) = (run.origin(), Vec::new(), false);
        for (at, act) in acts.iter().enumerate() {
            let reaction = run.react(&position, act).list.into_iter().find(|it| meant(at, it))?;
            firings.extend(self.fired(&reaction));
            covered |= matches!(goal, Goal::Cover(element) if reaction.covers.contains(element));
            position = reaction.end.ok()?;
        }
        let met =
            covered || matches!(goal, Goal::Marking(expr) if expr.holds(&position.marking(net)) == Ok(true));
        let steps = notation::trace(acts, net);
        met.then_some(Witness { firings, steps: Some(steps), path: Vec::new() })
    }
}
