//! The state equation as an engine: it refutes targets, and finds firing counts that reach them.
//!
//! A tree of cases covers every firing sequence that ends in the target. Each node solves a linear
//! relaxation, and then splits on a disjunction, a cut or a fraction that the solution does not
//! respect. Floating point only steers this. A leaf is closed by an exact certificate or not at all,
//! and a solution counts only once it has been fired.

mod cuts;
mod exact;
mod lattice;
mod order;
mod program;
mod system;

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::condition::{Atom, Condition, Slot, Target, read};
use super::game::{Attempt, Budget, Class, Game};
use crate::ids::Id;
use crate::net::{Marking, TransitionId};
use cuts::Cuts;
use order::{Counts, Ordered};
use program::{Answer, Inequality};
use system::System;

/// What a solver's value may be off by.
const TOLERANCE: f64 = 1e-6;
/// So many splits in a row count as one refinement, so that no endless line of cases starves the rest.
const DIVE: usize = 32;

/// Tries to settle `target` with `budget.work` linear programs. The columns in `dead` never fire.
pub(super) fn solve(game: &Game, target: &Target, dead: &[bool], budget: Budget) -> Attempt {
    let goal = |marking: &Marking| target.holds(marking);
    Tree::new(game, target, dead, &goal, budget).search(target.condition.clone())
}

/// As [`solve`], but asks for the firing that first enters the target: it starts outside and is
/// enabled there. This sees the read and inhibitor arcs that the equation is blind to.
pub(super) fn solve_for_entry(game: &Game, target: &Target, dead: &[bool], budget: Budget) -> Attempt {
    let (net, incidence, inside) = (game.net, &game.incidence, &target.condition);
    let start = game.start();
    let applies = game.class == Class::Plain && target.exact;
    if !applies || inside.holds(&|atom| atom.deficit(|slot| read(slot, &start, net)) <= 0) {
        return Attempt::Stuck(String::new());
    }
    let mut entering = Vec::new();
    inside.each_atom(&mut |atom| entering.extend(incidence.helpers(atom).into_iter().map(|(at, _)| at)));
    entering.sort_unstable();
    entering.dedup();
    entering.retain(|at| !dead[*at]);
    let enters = |at: &usize| {
        let column = &incidence.columns[*at];
        let enabled = Target::new(net.transitions[column.transition].enabling(), net).condition;
        Condition::all([enabled, inside.before(|slot| column.change(slot))])
    };
    let condition = Condition::all([inside.negated(), Condition::any(entering.iter().map(enters))]);
    let entry = |marking: &Marking| {
        entering.iter().map(|at| TransitionId::from_index(*at)).find(|transition| {
            game.is_enabled(*transition, marking) && {
                let mut next = marking.clone();
                game.fire(*transition, &mut next) && target.holds(&next)
            }
        })
    };
    let goal = |marking: &Marking| entry(marking).is_some();
    match Tree::new(game, target, dead, &goal, budget).search(condition) {
        Attempt::Reached(mut firings) => {
            firings.extend(game.play(&firings).as_ref().and_then(entry));
            Attempt::Reached(firings)
        }
        Attempt::Unreachable(proof) => Attempt::Unreachable(format!(
            "it does not hold at the start, and for a firing that makes it hold {proof}"
        )),
        other => other,
    }
}

/// The conditions that define a case.
type Case = Vec<Rc<Condition>>;

/// What a proof rests on.
#[derive(Default)]
struct Tally {
    certificates: usize,
    traps: usize,
    siphons: usize,
    fractions: usize,
    orders: usize,
}

impl Tally {
    fn proof(&self) -> String {
        let uses = [
            (self.fractions, "splits on integers"),
            (self.traps, "traps"),
            (self.siphons, "siphons"),
            (self.orders, "solutions that fire in no order"),
        ];
        let used: String =
            uses.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("; {what}: {count}")).collect();
        format!(
            "the state equation has no solution (Farkas certificates checked exactly: {}{used})",
            self.certificates
        )
    }
}

/// What to do with a case that has a solution.
enum Next {
    /// Go on with each of these cases, which cover it.
    Split(Vec<Condition>),
    /// Solve it again with this condition, which all cases must meet.
    Cut(Condition),
    /// Likewise, but after the cases that have been refined less often.
    Refine(Condition),
    Done(Attempt),
}

struct Tree<'a> {
    game: &'a Game<'a>,
    goal: &'a dyn Fn(&Marking) -> bool,
    live: Vec<bool>,
    system: System,
    budget: Budget,
    atoms: IndexMap<Atom, Inequality, FxBuildHasher>,
    /// Sets of atoms, by number, that are refuted together.
    refuted: Vec<Vec<usize>>,
    cuts: Vec<Condition>,
    /// Worked out when the first fraction turns up.
    strides: OnceCell<Vec<Vec<(Slot, i64)>>>,
    tally: Tally,
    /// Why running out of cases would prove nothing.
    doubt: Option<&'static str>,
}

impl<'a> Tree<'a> {
    fn new(
        game: &'a Game,
        target: &Target,
        dead: &[bool],
        goal: &'a dyn Fn(&Marking) -> bool,
        budget: Budget,
    ) -> Self {
        let incidence = &game.incidence;
        let mut live = match game.class {
            Class::Plain => incidence.cone(&target.slots, game.net),
            _ => vec![true; dead.len()],
        };
        live.iter_mut().zip(dead).for_each(|(live, dead)| *live &= !dead);
        let (live, _) = Cuts { incidence, live: &live }.supplied(&live);
        let system = System::new(incidence, &live, &target.slots);
        let (atoms, refuted, cuts, strides, tally) = Default::default();
        Self { game, goal, live, system, budget, atoms, refuted, cuts, strides, tally, doubt: None }
    }

    fn search(mut self, condition: Condition) -> Attempt {
        // Depth first, among the cases with the fewest refinements: those can go on for ever.
        let mut cases: Vec<Case> = vec![vec![Rc::new(condition)]];
        let mut open = BinaryHeap::from([(Reverse(0), 0)]);
        while let Some((Reverse(refinements), number)) = open.pop() {
            let case = std::mem::take(&mut cases[number]);
            let atoms = self.atoms_of(&case);
            if self.refuted.iter().any(|set| set.iter().all(|atom| atoms.binary_search(atom).is_ok())) {
                continue;
            } else if self.budget.is_late() || !self.budget.spend() {
                return Attempt::Spent;
            }
            let Some(values) = self.relax(&atoms) else { continue };
            let (branches, refinements) = match self.examine(&case, &values) {
                Next::Done(attempt) => return attempt,
                Next::Split(branches) => (branches, refinements),
                Next::Cut(cut) => (self.learn(cut), refinements),
                Next::Refine(cut) => (self.learn(cut), refinements + 1),
            };
            let refinements = refinements + usize::from(case.len().is_multiple_of(DIVE));
            for branch in branches.into_iter().rev() {
                open.push((Reverse(refinements), cases.len()));
                cases.push(case.iter().cloned().chain([Rc::new(branch)]).collect());
            }
        }
        match self.doubt {
            Some(_) if self.budget.is_late() => Attempt::Spent,
            Some(doubt) => Attempt::Stuck(doubt.to_owned()),
            None => Attempt::Unreachable(self.tally.proof()),
        }
    }

    fn learn(&mut self, cut: Condition) -> Vec<Condition> {
        let branches = branches(&cut);
        self.cuts.push(cut);
        branches
    }

    /// The numbers of the atoms that the case and the cuts demand outright, sorted.
    fn atoms_of(&mut self, case: &Case) -> Vec<usize> {
        let mut numbers = Vec::new();
        for part in case.iter().map(Rc::as_ref).chain(&self.cuts).flat_map(conjuncts) {
            if let Condition::Atom(atom) = part {
                let known = self.atoms.get_index_of(atom);
                numbers.push(
                    known.unwrap_or_else(|| {
                        self.atoms.insert_full(atom.clone(), self.system.inequality(atom)).0
                    }),
                );
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// The slots' values in a solution of the relaxation. Without one the case is closed, or in doubt.
    fn relax(&mut self, atoms: &[usize]) -> Option<Vec<f64>> {
        let rows: Vec<&Inequality> =
            atoms.iter().map(|atom| &self.atoms[*atom]).chain(&self.system.bounds).collect();
        match program::solve(self.system.unknowns, &rows, &self.budget) {
            Answer::Point(point) => return Some(self.system.values(&point)),
            Answer::Refuted(rows) => {
                self.refuted.push(rows.iter().filter_map(|row| atoms.get(*row).copied()).collect());
                self.tally.certificates += 1;
            }
            Answer::Unsure => {
                self.doubt = Some("the linear solver gave no answer that could be checked exactly")
            }
        }
        None
    }

    fn examine(&mut self, case: &Case, values: &[f64]) -> Next {
        let met = |atom: &Atom| sum(&atom.terms, values) >= atom.least as f64 - TOLERANCE;
        // The latest choice comes first: the disjunction that it came from holds once it does.
        for condition in case.iter().rev().map(Rc::as_ref).chain(&self.cuts) {
            let unmet = conjuncts(condition).iter().filter_map(|part| match part {
                Condition::Any(options) if !part.holds(&met) => Some((options.len(), part)),
                _ => None,
            });
            if let Some((_, narrowest)) = unmet.min_by_key(|(options, _)| *options) {
                return Next::Split(branches(narrowest));
            }
        }
        let incidence = &self.game.incidence;
        let counts = &values[incidence.rows.len()..];
        let fired: Vec<bool> = counts.iter().map(|count| *count > TOLERANCE).collect();
        let cuts = Cuts { incidence, live: &self.live };
        let empty = |place: Slot| values[place] < TOLERANCE;
        if let Some(trap) = cuts.trap(&self.live, &fired, empty).or_else(|| cuts.trap(&fired, &fired, empty))
        {
            self.tally.traps += 1;
            return Next::Cut(trap);
        } else if let Some(siphon) = cuts.siphon(&fired) {
            self.tally.siphons += 1;
            return Next::Cut(siphon);
        }
        // Rounding the count of a transition with heavy arcs moves the solution furthest.
        let weight = |slot: Slot| match slot.checked_sub(incidence.rows.len()) {
            Some(column) => incidence.columns[column].changes.iter().map(|(_, by)| by.unsigned_abs()).max(),
            None => Some(1),
        };
        let fractions = (0..values.len()).filter(|slot| is_fraction(values[*slot]));
        if let Some(slot) = fractions.min_by_key(|slot| Reverse(weight(*slot))) {
            self.tally.fractions += 1;
            let strides =
                self.strides.get_or_init(|| lattice::strides(incidence, &self.live).unwrap_or_default());
            let stride = strides.iter().find(|terms| is_fraction(sum(terms, values)));
            let terms = stride.cloned().unwrap_or_else(|| vec![(slot, 1)]);
            let above = Atom { least: sum(&terms, values).ceil() as i128, terms };
            let split = Condition::Any(vec![above.negated().into(), above.into()]);
            // A marking has few values to try, but counts can be raised without end.
            let finite = stride.is_some() || slot < incidence.rows.len();
            return if finite { Next::Split(branches(&split)) } else { Next::Refine(split) };
        }
        self.fire(&counts.iter().map(|count| count.round() as u64).collect::<Vec<_>>())
    }

    fn fire(&mut self, counts: &[u64]) -> Next {
        if self.game.class == Class::Reactive {
            let reason = "the state equation has a solution, which shows nothing for a net with priorities, inputs or timers";
            return Next::Done(Attempt::Stuck(reason.to_owned()));
        }
        let solution =
            Counts { game: self.game, counts, live: &self.live, goal: self.goal, budget: self.budget };
        let exits = match solution.order() {
            Ordered::Reached(firings) => return Next::Done(Attempt::Reached(firings)),
            Ordered::Exits(exits) => exits,
            Ordered::SomeExits(exits) => {
                self.doubt = Some("the state equation has solutions, but none was found that can be fired");
                exits
            }
        };
        self.tally.orders += 1;
        // Trying orders costs about as much as several programs.
        self.budget.work = self.budget.work.saturating_sub(2);
        let slot = |column: usize| self.game.incidence.rows.len() + column;
        let (unused, used): (Vec<usize>, Vec<usize>) = exits.into_iter().partition(|exit| counts[*exit] == 0);
        let more = used.into_iter().map(|exit| Atom::sum([slot(exit)], i128::from(counts[exit]) + 1));
        let other = Atom::sum(unused.into_iter().map(slot), 1);
        Next::Refine(Condition::any([other].into_iter().chain(more).map(Condition::from)))
    }
}

fn sum(terms: &[(Slot, i64)], values: &[f64]) -> f64 {
    terms.iter().map(|(slot, by)| *by as f64 * values[*slot]).sum()
}

fn is_fraction(value: f64) -> bool {
    (value - value.round()).abs() > TOLERANCE
}

fn conjuncts(condition: &Condition) -> &[Condition] {
    if let Condition::All(parts) = condition { parts } else { std::slice::from_ref(condition) }
}

/// Cases that cover `condition`. Each excludes the first few atoms before it, so that they overlap less.
fn branches(condition: &Condition) -> Vec<Condition> {
    const EXCLUDED: usize = 16;
    let Condition::Any(options) = condition else { return vec![condition.clone()] };
    let branch = |(at, option): (usize, &Condition)| {
        let earlier = options[..at].iter().filter(|it| matches!(it, Condition::Atom(_))).take(EXCLUDED);
        Condition::all(earlier.map(Condition::negated).chain([option.clone()]))
    };
    options.iter().enumerate().map(branch).collect()
}
