//! The orders in which a diagram's messages may occur, as an automaton.

use indexmap::{IndexMap, IndexSet};

use crate::net::Purpose;
use crate::reach::{Act, Action, Player};

/// States of one diagram's automaton.
pub(super) const MAX_STAGES: usize = 100_000;

/// The runs of a purpose's net. Stage 0 is the start.
pub(super) struct Automaton {
    /// From each stage: a message, by index, and the stage after it. Free moves are folded in.
    pub next: Vec<Vec<(usize, usize)>>,
    pub complete: Vec<bool>,
}

impl Automaton {
    pub(super) fn of(purpose: &Purpose) -> Option<Self> {
        let player = Player::new(&purpose.pattern);
        let mut run = player.run();
        let mut stages = IndexSet::from([run.origin()]);
        let mut moves: Vec<Vec<(_, usize)>> = Vec::new();
        while let Some(position) = stages.get_index(moves.len()).cloned() {
            let mut own = Vec::new();
            for transition in player.enabled(&position) {
                let reactions = run.react(&position, &Act::from(Action::Fire(transition))).list;
                own.extend(
                    reactions
                        .into_iter()
                        .filter_map(|reaction| Some((transition, stages.insert_full(reaction.end.ok()?).0))),
                );
            }
            moves.push(own);
            if stages.len() > MAX_STAGES {
                return None;
            }
        }
        let message: IndexMap<_, usize> =
            purpose.expected.iter().enumerate().map(|(at, (transition, _))| (*transition, at)).collect();
        let mut automaton = Self { next: vec![Vec::new(); moves.len()], complete: vec![false; moves.len()] };
        let mut entered = IndexSet::from([0]);
        let mut at = 0;
        while let Some(&stage) = entered.get_index(at) {
            let mut free = IndexSet::from([stage]);
            let mut seen = 0;
            while let Some(&from) = free.get_index(seen) {
                for (transition, to) in &moves[from] {
                    match message.get(transition) {
                        Some(message) => automaton.next[stage].push((*message, *to)),
                        None if *transition == purpose.end => automaton.complete[stage] = true,
                        None => drop(free.insert(*to)),
                    }
                }
                seen += 1;
            }
            entered.extend(automaton.next[stage].iter().map(|(_, to)| *to));
            at += 1;
        }
        Some(automaton)
    }

    /// Whether some run with a message ends, and uses only messages that the machines have.
    pub(super) fn is_possible(&self, purpose: &Purpose) -> bool {
        let onward = |stage: usize| {
            self.next[stage]
                .iter()
                .filter(|(message, _)| purpose.expected[*message].1.signal.is_ok())
                .map(|(_, to)| *to)
        };
        let mut reached: IndexSet<usize> = onward(0).collect();
        let mut at = 0;
        while let Some(&stage) = reached.get_index(at) {
            reached.extend(onward(stage));
            at += 1;
        }
        reached.iter().any(|stage| self.complete[*stage])
    }
}
