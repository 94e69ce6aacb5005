//! Stubborn sets for reachability in place/transition nets, after Schmidt, "Stubborn sets for
//! standard properties".
//!
//! Every sequence into the target holds a transition of the set, and the first of them could as well
//! fire first. So a search that fires only these still finds a shortest witness, if there is one.

use crate::expr::Values;
use crate::ids::Id;
use crate::net::{Marking, TransitionId};
use crate::reach::condition::read;
use crate::reach::game::Game;
use crate::reach::incidence::Guide;

pub(super) struct Stubborn<'a> {
    game: &'a Game<'a>,
    inside: Vec<bool>,
    members: Vec<usize>,
}

impl<'a> Stubborn<'a> {
    pub(super) fn new(game: &'a Game<'a>) -> Self {
        Self { game, inside: vec![false; game.incidence.columns.len()], members: Vec::new() }
    }

    /// Fills `found` with the enabled members of a stubborn set. `guide` must not hold in `marking`.
    pub(super) fn enabled(&mut self, guide: &Guide, marking: &Marking, found: &mut Vec<TransitionId>) {
        let (net, incidence) = (self.game.net, &self.game.incidence);
        found.clear();
        self.members.drain(..).for_each(|member| self.inside[member] = false);
        self.start(guide, marking);
        let mut next = 0;
        while let Some(&member) = self.members.get(next) {
            next += 1;
            let column = &incidence.columns[member];
            let lacking = column.needs.iter().filter(|(slot, needed)| read(*slot, marking, net) < *needed);
            let inhibitors = net.transitions[column.transition].inhibitors.iter();
            let blocking = inhibitors.filter(|arc| marking.tokens(arc.place) >= arc.weight);
            let remedies = (lacking.map(|(slot, _)| &incidence.rows[*slot].raisers))
                .chain(blocking.map(|arc| &incidence.rows[arc.place.index()].lowerers));
            // One reason for being disabled is enough: take the one that adds least.
            if let Some(remedy) =
                remedies.min_by_key(|list| list.iter().filter(|it| !self.inside[**it]).count())
            {
                self.add(remedy.iter().copied());
                continue;
            }
            found.push(column.transition);
            for &(slot, by) in &column.changes {
                let row = &incidence.rows[slot];
                if by < 0 {
                    self.add(row.needers.iter().map(|(needer, _)| *needer));
                } else {
                    self.add(row.testers.iter().copied());
                }
            }
        }
    }

    fn add(&mut self, columns: impl Iterator<Item = usize>) {
        self.members.extend(columns.filter(|column| !std::mem::replace(&mut self.inside[*column], true)));
    }

    /// Adds transitions of which one must fire before `guide` holds.
    fn start(&mut self, guide: &Guide, marking: &Marking) {
        match guide {
            Guide::Atom(_, helpers) => self.add(helpers.iter().map(|(column, _)| *column)),
            Guide::Any(parts) => parts.iter().for_each(|part| self.start(part, marking)),
            Guide::All(parts) => {
                let unmet = parts.iter().filter_map(|part| Some((self.breadth(part, marking)?, part)));
                if let Some((_, narrowest)) = unmet.min_by_key(|(breadth, _)| *breadth) {
                    self.start(narrowest, marking);
                }
            }
        }
    }

    /// About how many transitions [`Self::start`] would add. None if `guide` holds.
    fn breadth(&self, guide: &Guide, marking: &Marking) -> Option<usize> {
        match guide {
            Guide::Atom(atom, helpers) => {
                (atom.deficit(|slot| read(slot, marking, self.game.net)) > 0).then_some(helpers.len())
            }
            Guide::Any(parts) => parts.iter().map(|part| self.breadth(part, marking)).sum(),
            Guide::All(parts) => parts.iter().filter_map(|part| self.breadth(part, marking)).min(),
        }
    }
}
