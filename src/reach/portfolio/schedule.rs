//! Whose turn it is, with what budget, and what becomes of each attempt.

use std::time::{Duration, Instant};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::directed::{self, Order};
use super::general::Surveyed;
use super::replay::Announcing;
use super::shorten::shorten;
use super::{
    Engine, Goal, Method, Searched, Settings, Settled, Verdict, general, replay, roam, unfold, walk,
};
use crate::diagnostic::Diagnostic;
use crate::ids::Id;
use crate::net::PlainNet;
use crate::reach::condition::Target;
use crate::reach::explicit::{self, Finding, Halt};
use crate::reach::game::{Attempt, Budget, Class, Game, omission};
use crate::reach::{Limits, Obstacle, equation, obstacles};

/// So many that the deadline comes first.
const ROUNDS_WITH_DEADLINE: u32 = 20;
/// Walks come in so many batches, whatever the number of threads.
const WALK_BATCHES: u64 = 4;
/// A step of a reactive net costs about as much as so many single firings.
const FIRINGS_PER_STEP: usize = 32;
/// Likewise for a state of the general search and those of the packed one.
const PACKED_PER_STATE: usize = 32;
/// For a longer witness, other engines are asked for a shorter one.
const LONG_WITNESS: usize = 24;

const NOT_REPLAYED: &str =
    "a witness was found, but replaying it meets a fault of the model or misses the goal";
const OUT_OF_TIME: &str = "the time limit was reached (--time-limit)";
const OUT_OF_ROUNDS: &str =
    "the engines have used up their budgets (with --time-limit they go on for that long)";

/// The stages of a round: the engine, the round in which it joins, and its work in round 0 for all
/// goals together. The amounts take about the same time on a net of a few hundred transitions.
const STAGES: [(Method, u32, usize); 7] = [
    (Method::Explicit, 0, 2000),
    (Method::Walk, 0, 200_000),
    (Method::Equation, 0, 128),
    (Method::Directed, 0, 8000),
    (Method::Entry, 1, 32),
    (Method::Stubborn, 1, 4000),
    (Method::Steps, 2, 200),
];

/// A verdict, or the reason not to try the engine again. Nothing if a larger budget may help.
type Outcome = Option<Result<Verdict, String>>;

struct Question<'a> {
    goal: &'a Goal,
    target: Target,
    verdict: Option<Verdict>,
    /// The engines that can do no more for it, each with its reason, if that is worth telling.
    stuck: Vec<(Method, String)>,
}

impl Question<'_> {
    fn is_open_to(&self, method: Method) -> bool {
        self.verdict.is_none() && self.stuck.iter().all(|(known, _)| *known != method)
    }
}

struct Portfolio<'a> {
    game: &'a Game<'a>,
    plain: Option<PlainNet>,
    settings: Settings,
    pool: Option<ThreadPool>,
    questions: Vec<Question<'a>>,
    /// The columns that are proved never to fire.
    dead: Vec<bool>,
    faults: Vec<Diagnostic>,
}

pub(super) fn run(game: &Game, goals: &[Goal], settings: Settings) -> Settled {
    let question =
        |goal| Question { goal, target: super::target(game, goal), verdict: None, stuck: Vec::new() };
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(settings.packed.threads).build().ok();
    let mut portfolio = Portfolio {
        game,
        plain: PlainNet::new(game.net).ok().filter(|_| game.class == Class::Plain),
        settings,
        pool: (settings.packed.threads > 1).then(pool).flatten(),
        questions: goals.iter().map(question).collect(),
        dead: vec![false; game.incidence.columns.len()],
        faults: Vec::new(),
    };
    let alone = settings.engine != Engine::Auto;
    if !alone {
        portfolio.by_structure();
    }
    for round in 0..if settings.limits.deadline.is_some() { ROUNDS_WITH_DEADLINE } else { settings.rounds } {
        for (method, joins, work) in STAGES {
            if (alone || round >= joins) && portfolio.admits(method) && !portfolio.whole(0).is_late() {
                let work = work.saturating_mul(4_usize.saturating_pow(round));
                portfolio.stage(method, round, Budget { work, deadline: portfolio.slice(method) });
            }
        }
    }
    let verdicts = portfolio.in_parallel(&portfolio.questions, |question| portfolio.conclude(question));
    Settled { verdicts, faults: portfolio.faults }
}

impl Portfolio<'_> {
    fn admits(&self, method: Method) -> bool {
        match (self.settings.engine, method) {
            (Engine::Auto, Method::Directed) => self.game.class != Class::Reactive,
            (Engine::Auto, Method::Stubborn) => self.game.class == Class::Plain,
            (Engine::Auto, Method::Explicit) => self.settings.searched == Searched::NotYet,
            (Engine::Auto, Method::Walk | Method::Steps) => self.settings.searched != Searched::Wholly,
            (Engine::Auto, _)
            | (Engine::Explicit, Method::Explicit)
            | (Engine::Equation, Method::Equation | Method::Entry)
            | (Engine::Steps, Method::Steps) => true,
            _ => false,
        }
    }

    /// So much work, and all the time that is left.
    fn whole(&self, work: usize) -> Budget {
        Budget { work, deadline: self.settings.limits.deadline }
    }

    /// Whether the explicit search is the only engine, or the only one that can settle everything.
    fn relies_on_search(&self) -> bool {
        self.settings.engine == Engine::Explicit || self.game.class == Class::Reactive
    }

    /// When a stage must end. One engine that is slow on this net must not take the time of all.
    fn slice(&self, method: Method) -> Option<Instant> {
        const SHORTEST: Duration = Duration::from_millis(250);
        let deadline = self.settings.limits.deadline?;
        let main = match method {
            Method::Explicit => self.relies_on_search(),
            _ => self.settings.engine != Engine::Auto && method != Method::Entry,
        };
        let now = Instant::now();
        let share = (deadline.saturating_duration_since(now) / 3).max(SHORTEST);
        Some(if main { deadline } else { deadline.min(now + share) })
    }

    fn by_structure(&mut self) {
        if self.questions.iter().all(|question| matches!(question.goal, Goal::Marking(_))) {
            return;
        }
        let (net, obstacles) = (self.game.net, obstacles(self.game.net));
        for at in 0..self.questions.len() {
            let Goal::Cover(element) = *self.questions[at].goal else { continue };
            let proof = |proof: &str| Verdict::Unreachable(Method::Structure, proof.to_owned());
            let verdict = match (&net.elements[element].left_out, obstacles[element]) {
                (Some(reason), _) => Verdict::Unknown(format!("it was left out of the net: {reason}")),
                (_, Some(Obstacle::Guard)) => proof("no values meet its guard"),
                (_, Some(Obstacle::Path)) => proof("no path leads to it from the start"),
                (None, None) => continue,
            };
            self.record(at, Method::Structure, Some(Ok(verdict)));
        }
    }

    fn record(&mut self, at: usize, method: Method, outcome: Outcome) {
        if let (Goal::Cover(element), Some(Ok(Verdict::Unreachable(..)))) =
            (self.questions[at].goal, &outcome)
            && self.game.class == Class::Plain
        {
            self.game.covering[*element].iter().for_each(|transition| self.dead[transition.index()] = true);
        }
        match outcome {
            Some(Ok(verdict)) => self.questions[at].verdict = Some(verdict),
            Some(Err(reason)) => self.questions[at].stuck.push((method, reason)),
            None => {}
        }
    }

    fn stage(&mut self, method: Method, round: u32, budget: Budget) {
        let mut open: Vec<usize> =
            (0..self.questions.len()).filter(|at| self.questions[*at].is_open_to(method)).collect();
        if open.is_empty() {
            return;
        }
        // If time runs out, another goal is last in the next round.
        let first = open.len() * (round as usize % 3) / 3;
        open.rotate_left(first);
        let questions: Vec<&Question> = open.iter().map(|at| &self.questions[*at]).collect();
        let examined = |attempts: Vec<Attempt>| {
            let pairs: Vec<_> = questions.iter().zip(attempts).collect();
            self.in_parallel(&pairs, |(question, attempt)| self.examine(method, question, attempt))
        };
        let outcomes = match (method, &self.plain) {
            (Method::Explicit, Some(plain)) => examined(self.packed(plain, &questions, budget)),
            (Method::Explicit, None) => {
                let (outcomes, surveyed) = self.survey(&questions, round, budget);
                if self.game.class == Class::Reactive && !surveyed.cut_short {
                    self.settings.searched = Searched::Wholly;
                }
                self.faults = surveyed.faults;
                outcomes
            }
            (Method::Steps, _) => {
                // Alone and with a deadline, it need not start afresh in each round.
                let alone = self.settings.engine == Engine::Steps && budget.deadline.is_some();
                let budget = if alone { self.whole(usize::MAX) } else { budget };
                let goals: Vec<_> = questions.iter().map(|it| (it.goal, &it.target.expr)).collect();
                examined(unfold::attempts(self.game, &goals, budget))
            }
            (Method::Walk, _) if self.game.class == Class::Reactive => self.roam(&questions, round, budget),
            (Method::Walk, _) => {
                let targets: Vec<&Target> = questions.iter().map(|question| &question.target).collect();
                let found =
                    self.walks(round, budget, |seed, budget| walk::walk(self.game, &targets, seed, budget));
                examined(found.into_iter().map(|it| it.map_or(Attempt::Spent, Attempt::Reached)).collect())
            }
            _ => {
                let budget = Budget { work: (budget.work / open.len().max(4)).max(4 << round), ..budget };
                examined(self.in_parallel(&questions, |question| self.attempt(method, question, budget)))
            }
        };
        open.into_iter().zip(outcomes).for_each(|(at, outcome)| self.record(at, method, outcome));
    }

    /// Runs one of the engines that take one target at a time.
    fn attempt(&self, method: Method, question: &Question, budget: Budget) -> Attempt {
        let (game, target) = (self.game, &question.target);
        let search = |order| {
            let most = self.settings.limits.states;
            match directed::search(
                game,
                target,
                &game.start(),
                order,
                Budget { work: budget.work.min(most), ..budget },
            ) {
                Attempt::Spent if budget.work >= most && !budget.is_late() => Attempt::Stuck(String::new()),
                other => other,
            }
        };
        match method {
            _ if budget.is_late() => Attempt::Spent,
            Method::Directed => search(Order::Nearest),
            Method::Stubborn => search(Order::Oldest),
            Method::Equation => equation::solve(game, target, &self.dead, budget),
            Method::Entry => equation::solve_for_entry(game, target, &self.dead, budget),
            Method::Structure | Method::Walk | Method::Explicit | Method::Steps => Attempt::Spent,
        }
    }

    fn examine(&self, method: Method, question: &Question, attempt: &Attempt) -> Outcome {
        Some(match attempt {
            Attempt::Reached(firings) => {
                let (game, goal) = (self.game, question.goal);
                let witness = match method {
                    _ if game.class == Class::Reactive => Announcing::new(game.net).firings(goal, firings),
                    Method::Explicit | Method::Stubborn => replay::firings(game, goal, firings.clone()),
                    _ => replay::firings(
                        game,
                        goal,
                        shorten(game, &question.target, firings.clone(), self.whole(0)),
                    ),
                };
                witness.map(|it| Verdict::Reached(method, it)).ok_or_else(|| NOT_REPLAYED.to_owned())
            }
            Attempt::Unreachable(proof) => {
                omission(self.game.net).map_or_else(|| Ok(Verdict::Unreachable(method, proof.clone())), Err)
            }
            Attempt::Stuck(reason) => Err(reason.clone()),
            Attempt::Spent => return None,
        })
    }

    /// For each goal, the shortest of what the batches of walks find.
    fn walks<T: Send>(
        &self,
        round: u32,
        budget: Budget,
        batch: impl Fn(u64, Budget) -> Vec<Option<Vec<T>>> + Sync,
    ) -> Vec<Option<Vec<T>>> {
        let mut rng = fastrand::Rng::with_seed(self.settings.seed ^ u64::from(round) << 56);
        let seeds: Vec<u64> = (0..WALK_BATCHES).map(|_| rng.u64(..)).collect();
        let budget = Budget { work: budget.work / seeds.len(), ..budget };
        let shorter = |(one, other): (Option<Vec<T>>, _)| one.into_iter().chain(other).min_by_key(Vec::len);
        let batches = self.in_parallel(&seeds, |seed| batch(*seed, budget)).into_iter();
        batches.reduce(|one, other| one.into_iter().zip(other).map(shorter).collect()).unwrap_or_default()
    }

    fn roam(&self, questions: &[&Question], round: u32, budget: Budget) -> Vec<Outcome> {
        let (net, goals): (_, Vec<&Goal>) = (self.game.net, questions.iter().map(|it| it.goal).collect());
        // A low limit on states asks for a quick answer.
        let most = self.settings.limits.states.max(2000);
        let budget = Budget { work: (budget.work / FIRINGS_PER_STEP).min(most), ..budget };
        let paths = self.walks(round, budget, |seed, budget| roam::roam(net, &goals, seed, budget));
        let announcing = Announcing::new(net);
        let outcome = |(goal, path): (&&Goal, Option<Vec<_>>)| {
            let witness = announcing.path(goal, &path?.iter().collect::<Vec<_>>());
            Some(witness.map(|it| Verdict::Reached(Method::Walk, it)).ok_or_else(|| NOT_REPLAYED.to_owned()))
        };
        goals.iter().zip(paths).map(outcome).collect()
    }

    fn packed(&self, plain: &PlainNet, questions: &[&Question], budget: Budget) -> Vec<Attempt> {
        let most = self.settings.packed;
        let share =
            if self.relies_on_search() { usize::MAX } else { budget.work.saturating_mul(PACKED_PER_STATE) };
        let limits = explicit::Budget { states: share.min(most.states), ..most };
        let targets: Vec<_> = questions.iter().map(|question| question.target.expr.clone()).collect();
        let attempt = |finding| match finding {
            Finding::Witness(firings) => Attempt::Reached(firings),
            Finding::Unreachable(states) => {
                Attempt::Unreachable(format!("all {states} reachable markings were searched"))
            }
            Finding::Unknown(_) if budget.is_late() => Attempt::Spent,
            Finding::Unknown(reason) if share < most.states && reason == Halt::States(share).to_string() => {
                Attempt::Spent
            }
            Finding::Unknown(reason) => Attempt::Stuck(reason),
        };
        explicit::find(plain, &targets, limits, &mut |_| budget.is_late()).into_iter().map(attempt).collect()
    }

    fn survey(&self, questions: &[&Question], round: u32, budget: Budget) -> (Vec<Outcome>, Surveyed) {
        // It starts afresh each time, so where all depends on it, it grows faster.
        let most = self.settings.limits.states;
        let states = match self.relies_on_search() {
            true if round >= 2 => most,
            true => budget.work << (2 * round + 3),
            false => budget.work,
        };
        let goals: Vec<&Goal> = questions.iter().map(|question| question.goal).collect();
        let mut surveyed = general::survey(
            self.game.net,
            &goals,
            Limits { states: states.min(most), work: None, deadline: budget.deadline },
        );
        let again = (surveyed.cut_short && states < most) || budget.is_late();
        let found = std::mem::take(&mut surveyed.found);
        let outcome = |found| match (found, &surveyed.rest) {
            (Some(Some(witness)), _) => Some(Ok(Verdict::Reached(Method::Explicit, witness))),
            (Some(None), _) => Some(Err(NOT_REPLAYED.to_owned())),
            (None, Ok(proof)) => Some(Ok(Verdict::Unreachable(Method::Explicit, proof.clone()))),
            (None, Err(doubt)) => (!again).then(|| Err(doubt.clone())),
        };
        (found.into_iter().map(outcome).collect(), surveyed)
    }

    /// The final verdict: with a shorter witness if one comes cheaply, or with every limit that was hit.
    fn conclude(&self, question: &Question) -> Verdict {
        let Some(mut best) = question.verdict.clone() else {
            let exhausted =
                STAGES.iter().any(|(method, ..)| self.admits(*method) && question.is_open_to(*method));
            let general = if self.whole(0).is_late() { OUT_OF_TIME } else { OUT_OF_ROUNDS };
            let stuck = question.stuck.iter().map(|(_, reason)| reason.as_str()).filter(|it| !it.is_empty());
            let omission =
                omission(self.game.net).filter(|it| !stuck.clone().any(|reason| reason.contains(it)));
            let reasons: indexmap::IndexSet<&str> =
                stuck.chain(omission.as_deref()).chain(exhausted.then_some(general)).collect();
            return Verdict::Unknown(Vec::from_iter(reasons).join("; "));
        };
        let length = |verdict: &Verdict| match verdict {
            Verdict::Reached(Method::Explicit | Method::Stubborn, _) => None,
            Verdict::Reached(_, witness) => witness.steps.is_none().then_some(witness.firings.len()),
            _ => None,
        };
        for (method, work) in [(Method::Equation, 8), (Method::Directed, 2000)] {
            let long = |length: &usize| *length > LONG_WITNESS && self.settings.engine == Engine::Auto;
            let Some(known) = length(&best).filter(long) else { break };
            let attempt = self.attempt(method, question, self.whole(work));
            if let Some(Ok(other)) = self.examine(method, question, &attempt)
                && length(&other).is_some_and(|length| length < known)
            {
                best = other;
            }
        }
        best
    }

    /// `work` of each item, in order.
    fn in_parallel<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        match &self.pool {
            Some(pool) => pool.install(|| items.par_iter().with_max_len(1).map(&work).collect()),
            None => items.iter().map(work).collect(),
        }
    }
}
