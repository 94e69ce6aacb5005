//! Extends the scenarios of a suite until they tell every mutant that can be told from the model.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Hunter, Mutant, Sighting, Trial};
use crate::net::{Kernel, Net};
use crate::reach::NodeId;
use crate::reach::duel::{Arena, Outcome, bare};
use crate::suite::draft::{Draft, Drafter};
use crate::suite::itinerary::Itinerary;
use crate::suite::prover::Prover;
use crate::suite::route::{self, Detour};
use crate::suite::settings::Settings;
use crate::suite::tour::Terms;

/// Where the suite shows a mutant; else the proof that none can, or why that is not known.
pub(in crate::suite) type Fate = Result<Sighting, Result<String, String>>;

struct Campaign<'c, 'a, 'd> {
    /// The model, bare.
    net: &'a Net,
    mutants: &'c [&'c Mutant],
    hunter: Hunter<'a>,
    drafter: &'c mut Drafter<'d>,
    terms: Terms,
    threads: usize,
}

/// Gives the fate of each of `mutants`. The drafter's survey must be observing.
pub(in crate::suite) fn campaign(
    mutants: &[&Mutant],
    itinerary: &mut Itinerary,
    drafter: &mut Drafter,
    prover: &Prover,
    settings: &Settings,
) -> Vec<Fate> {
    let net = &bare(&drafter.goals.net);
    let kernel = Kernel::new(net);
    let hunter = Hunter::new(net, Arena::new(drafter.survey, &kernel, settings.limits), prover);
    let (terms, threads) = (settings.terms(), settings.engines.packed.threads);
    Campaign { net, mutants, hunter, drafter, terms, threads }.run(itinerary)
}

fn enter(trial: &mut Trial, draft: &Draft) {
    let acts: Vec<_> = draft.cues.iter().map(|(act, _)| act).collect();
    trial.add(&acts, |at, reaction| reaction.picks == draft.cues[at].1);
}

struct Tally<'a> {
    trial: Trial<'a>,
    /// Inside the option, none for a survivor. A mutant that there was no time for has nothing.
    seen: Vec<Option<Option<Sighting>>>,
}

impl Tally<'_> {
    fn survivors(&self) -> Vec<usize> {
        (0..self.seen.len()).filter(|at| self.seen[*at] == Some(None)).collect()
    }
}

impl<'a> Campaign<'_, 'a, '_> {
    fn tally(&self, drafts: &[Draft]) -> Tally<'a> {
        let mut trial = Trial::new(self.net);
        drafts.iter().for_each(|draft| enter(&mut trial, draft));
        let seen = trial.run(&self.hunter.stock, self.mutants, self.drafter.limits, self.threads);
        Tally { trial, seen }
    }

    fn hunt(
        &mut self,
        survivors: &[usize],
        passed: &FxHashSet<NodeId>,
        outcomes: &mut FxHashMap<usize, Outcome>,
    ) {
        for at in survivors {
            outcomes.entry(*at).or_insert_with(|| self.hunter.hunt(self.mutants[*at], passed));
        }
    }

    /// Scenarios for the `wanted` elements, and for those of `survivors` that a detour shows. None if none does.
    fn tours<'d>(
        &mut self,
        wanted: &[bool],
        survivors: &[usize],
        outcomes: &FxHashMap<usize, Outcome>,
    ) -> Option<Vec<Draft<'d>>> {
        let mut detours = Vec::new();
        for (at, goal) in survivors.iter().zip(wanted.len()..) {
            let Outcome::Apart(kills) = &outcomes[at] else { continue };
            let found = kills.iter().filter_map(|kill| kill.detour.as_ref());
            detours.extend(found.map(|(from, moves, to)| Detour { goal, from: *from, moves, to: *to }));
        }
        detours.first()?;
        let wanted = [wanted, &vec![true; survivors.len()]].concat();
        let routes = route::routes(self.drafter.survey, self.drafter.goals, wanted, &detours, self.terms);
        Some(self.drafter.play_all(&routes.paths))
    }

    fn run(mut self, Itinerary { drafts, planned, wanted, passed }: &mut Itinerary) -> Vec<Fate> {
        let (mut tally, mut outcomes) = (self.tally(drafts), FxHashMap::default());
        self.hunt(&tally.survivors(), passed, &mut outcomes);
        if !self.drafter.limits.is_over()
            && let Some(tours) = self.tours(wanted, &tally.survivors(), &outcomes)
        {
            let anew = [&drafts[..*planned], &tours].concat();
            let recount = self.tally(&anew);
            if !recount.seen.contains(&None) {
                (*drafts, tally) = (anew, recount);
            }
        }
        // The new tours may miss a mutant that the old ones showed by luck. And a detour fails if the
        // mutant has gone astray before it, unseen. Then it gets a scenario of its own.
        let survivors = tally.survivors();
        self.hunt(&survivors, passed, &mut outcomes);
        for draft in self.tours(&vec![false; wanted.len()], &survivors, &outcomes).unwrap_or_default() {
            enter(&mut tally.trial, &draft);
            drafts.push(draft);
        }
        for at in survivors {
            let Outcome::Apart(kills) = &outcomes[&at] else { continue };
            let mut kills: Vec<_> = kills.iter().collect();
            kills.sort_by_key(|kill| kill.acts.len());
            let mut tries =
                [false, true].into_iter().flat_map(|exactly| kills.iter().map(move |kill| (kill, exactly)));
            loop {
                if self.drafter.limits.is_over() {
                    tally.seen[at] = None;
                    break;
                }
                tally.seen[at] = Some(tally.trial.sighting(self.mutants[at], &mut self.hunter.stock));
                let Some((kill, exactly)) = tries.next().filter(|_| tally.seen[at] == Some(None)) else {
                    break;
                };
                let play = if exactly { Drafter::play_exactly } else { Drafter::play };
                if let Some(draft) = play(self.drafter, kill.acts.clone(), None) {
                    enter(&mut tally.trial, &draft);
                    drafts.push(draft);
                }
            }
        }
        let bound = self.drafter.goals.ending.is_some() || self.drafter.max_length < usize::MAX;
        let fate = |(at, seen): (usize, Option<Option<Sighting>>)| {
            seen.flatten().ok_or_else(|| match outcomes.remove(&at).filter(|_| seen.is_some()) {
                Some(Outcome::Alike(proof)) => Ok(proof),
                Some(Outcome::Unknown(limit)) => Err(limit),
                Some(Outcome::Apart(_)) if bound => {
                    Err("it differs, but no scenario was found that shows it and keeps to `final` and `max_length`".to_owned())
                }
                Some(Outcome::Apart(_)) => Err(super::HIDDEN.to_owned()),
                None => Err(super::NO_TIME.to_owned()),
            })
        };
        tally.seen.into_iter().enumerate().map(fate).collect()
    }
}
