//! Runs scenarios on mutants, as a harness that sees only outputs would.

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::mutants::Mutant;
use crate::net::{Kernel, Net, TransitionId};
use crate::reach::{Act, Limits, Message, Player, Position, Reaction};

/// Positions that are followed at once.
const MAX_POSITIONS: usize = 64;
/// Mutants that share one copy of the net.
const BATCH: usize = 128;

type Outputs = Vec<Message>;

fn outputs(reaction: &Reaction) -> Outputs {
    reaction.messages.iter().filter(|message| !message.internal).cloned().collect()
}

/// A step, as the model takes it.
struct Take {
    /// With every input, so that a run can begin here.
    act: Act,
    /// Where the model may be before it, by the outputs so far.
    before: IndexSet<Position>,
    expected: Outputs,
    /// None if the model allows more than is known.
    allowed: Option<Vec<Outputs>>,
    /// The model has had a choice, here or before.
    contested: bool,
}

/// Where a mutant is told from its model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::suite) struct Sighting {
    pub scenario: usize,
    /// Among the scenario's acts.
    pub act: usize,
    /// Only if it makes the right ones of its choices.
    pub contested: bool,
}

/// Scenarios as the model plays them.
pub(in crate::suite) struct Trial<'a> {
    net: &'a Net,
    player: Player<'a>,
    scenarios: Vec<Vec<Take>>,
    /// For each transition, the takes that touch it, in order.
    touching: FxHashMap<TransitionId, Vec<(usize, usize)>>,
    /// The most transitions that one step has tried or fired.
    longest: usize,
}

impl<'a> Trial<'a> {
    /// `net` must be bare.
    pub(in crate::suite) fn new(net: &'a Net) -> Self {
        Self {
            net,
            player: Player::new(net),
            scenarios: Vec::new(),
            touching: FxHashMap::default(),
            longest: 0,
        }
    }

    /// Adds a scenario. `meant` tells the reaction to an act, by number, that it goes on from.
    /// Gives the number of acts that the model can follow.
    pub(in crate::suite) fn add(&mut self, acts: &[&Act], meant: impl Fn(usize, &Reaction) -> bool) -> usize {
        let mut run = self.player.run().tracing();
        let (mut takes, mut positions) = (Vec::new(), IndexSet::from([run.origin()]));
        let (mut open_ended, mut contested) = (false, false);
        for (at, act) in acts.iter().enumerate() {
            let found: Vec<_> = positions.iter().map(|position| run.react(position, act)).collect();
            let reactions = || found.iter().flat_map(|reactions| &reactions.list);
            let Some(intended) = reactions().find(|it| it.end.is_ok() && meant(at, it)) else { break };
            let expected = outputs(intended);
            open_ended |= found.iter().any(|it| it.partial) || reactions().any(|it| it.end.is_err());
            contested |= reactions().any(|reaction| reaction.contested);
            self.longest = reactions().map(|reaction| reaction.touched.len()).fold(self.longest, usize::max);
            for transition in reactions().flat_map(|reaction| &reaction.touched) {
                let (takes, take) =
                    (self.touching.entry(*transition).or_default(), (self.scenarios.len(), at));
                takes.extend((takes.last() != Some(&take)).then_some(take));
            }
            let unordered =
                expected.len() > 1 && intended.covers.iter().any(|it| self.net.elements[*it].unordered);
            let allowed = (!open_ended && !unordered).then(|| reactions().map(outputs).collect());
            let going_on = [intended].into_iter().chain(reactions().filter(|it| outputs(it) == expected));
            let mut after: IndexSet<Position> =
                going_on.filter_map(|reaction| reaction.end.clone().ok()).collect();
            open_ended |= after.len() > MAX_POSITIONS;
            after.truncate(MAX_POSITIONS);
            let act = Act { action: act.action, settings: [&run.inputs()[..], &act.settings].concat() };
            takes.push(Take {
                act,
                before: std::mem::replace(&mut positions, after),
                expected,
                allowed,
                contested,
            });
        }
        let followed = takes.len();
        self.scenarios.push(takes);
        followed
    }

    /// For each mutant where it is first told from the model, surely if it is anywhere. Inside the option,
    /// none if it survives; a mutant that there was no time for has no result.
    pub(in crate::suite) fn run(
        &self,
        stock: &Net,
        mutants: &[&Mutant],
        limits: Limits,
        threads: usize,
    ) -> Vec<Option<Option<Sighting>>> {
        let batch = |mutants: &[&Mutant]| -> Vec<_> {
            let mut stock = stock.clone();
            mutants
                .iter()
                .map(|mutant| (!limits.is_over()).then(|| self.sighting(mutant, &mut stock)))
                .collect()
        };
        let pool = (mutants.len() > BATCH)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok());
        match pool.flatten() {
            Some(pool) => pool.install(|| mutants.par_chunks(BATCH).flat_map_iter(batch).collect()),
            None => batch(mutants),
        }
    }

    pub(in crate::suite) fn sighting(&self, mutant: &Mutant, stock: &mut Net) -> Option<Sighting> {
        let mut starts: Vec<(usize, usize)> =
            mutant.changed().iter().filter_map(|it| self.touching.get(it)).flatten().copied().collect();
        starts.sort_unstable();
        starts.first()?;
        mutant.with(stock, |net| {
            let player = Player::on(Kernel::impatient(net, self.longest));
            let (mut unsure, mut next) = (None, (0, 0));
            for (scenario, act) in starts {
                if (scenario, act) < next {
                    continue;
                }
                match self.follow(&player, scenario, act) {
                    Ok(sighting) if !sighting.contested => return Some(sighting),
                    Ok(sighting) => (unsure, next) = (unsure.or(Some(sighting)), (scenario + 1, 0)),
                    Err(rejoined) => next = (scenario, rejoined),
                }
            }
            unsure
        })
    }

    /// Plays a mutant from an act before which it is like the model, until it is told from that, or else
    /// to the act before which it is like the model again.
    fn follow(&self, player: &Player, scenario: usize, first: usize) -> Result<Sighting, usize> {
        let takes = &self.scenarios[scenario];
        let (mut run, mut positions, mut contested) = (player.run(), takes[first].before.clone(), false);
        for (act, take) in takes.iter().enumerate().skip(first) {
            if act > first && positions == take.before {
                return Err(act);
            }
            let (mut after, mut caught) = (IndexSet::new(), false);
            for position in &positions {
                let reactions = run.react(position, &take.act).list;
                // A system that refuses a step, or crashes, is seen to.
                caught |= reactions.is_empty();
                for reaction in reactions {
                    let shown = outputs(&reaction);
                    match reaction.end {
                        Ok(end) if shown == take.expected => _ = after.insert(end),
                        Ok(_) if take.allowed.as_ref().is_none_or(|allowed| allowed.contains(&shown)) => {
                            contested = true
                        }
                        _ => caught = true,
                    }
                }
            }
            if caught && take.allowed.is_some() {
                return Ok(Sighting {
                    scenario,
                    act,
                    contested: contested || take.contested || !after.is_empty(),
                });
            }
            after.truncate(MAX_POSITIONS);
            positions = after;
        }
        Err(takes.len())
    }
}
