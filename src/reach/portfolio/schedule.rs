//! Whose turn it is, with what budget, and what becomes of each attempt.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::directed::{self, Order};
use super::shorten::shorten;
use super::{Engine, Goal, Method, Settings, Settled, Verdict, general, replay, walk};
use crate::diagnostic::Diagnostic;
use crate::reach::condition::Target;
use crate::reach::game::{Attempt, Budget, Class, Game, omission};
use crate::reach::{Limits, Obstacle, equation, obstacles};

/// Each round has four times the budgets of the one before. With a deadline they go on until that.
const ROUNDS: u32 = 5;
const ROUNDS_WITH_DEADLINE: u32 = 20;
/// Walks come in so many batches, whatever the number of threads.
const WALK_BATCHES: u64 = 4;
const NOT_REPLAYED: &str =
    "a witness was found, but replaying it meets a fault of the model or misses the goal";

/// The stages of a round: the engine, the round in which it joins, and its work in round 0 for all
/// goals together. The amounts take about the same time on a net of a few hundred transitions.
const STAGES: [(Method, u32, usize); 7] = [
    (Method::Explicit, 0, 2000),
    (Method::Walk, 0, 200_000),
    (Method::Equation, 0, 128),
    (Method::Directed, 0, 8000),
    (Method::Entry, 1, 32),
    (Method::Stubborn, 1, 8000),
    (Method::Steps, 2, 16),
];

struct Question<'a> {
    goal: &'a Goal,
    target: Target,
    verdict: Option<Verdict>,
    /// The engines that can do no more for it, each with its reason, if that is worth telling.
    stuck: Vec<(Method, String)>,
}

struct Portfolio<'a> {
    game: &'a Game<'a>,
    settings: Settings,
    questions: Vec<Question<'a>>,
    /// The columns that are proved never to fire.
    dead: Vec<bool>,
    faults: Vec<Diagnostic>,
}

pub(super) fn run(game: &Game, goals: &[Goal], settings: Settings) -> Settled {
    let question =
        |goal| Question { goal, target: super::target(game.net, goal), verdict: None, stuck: Vec::new() };
    let mut portfolio = Portfolio {
        game,
        settings,
        questions: goals.iter().map(question).collect(),
        dead: vec![false; game.incidence.columns.len()],
        faults: Vec::new(),
    };
    if settings.engine == Engine::Auto {
        portfolio.by_structure();
    }
    let whole = Budget { work: 0, deadline: settings.limits.deadline };
    for round in 0..if whole.deadline.is_some() { ROUNDS_WITH_DEADLINE } else { ROUNDS } {
        for (method, joins, work) in STAGES {
            let alone = settings.engine != Engine::Auto;
            if (alone || round >= joins) && portfolio.admits(method) && !whole.is_late() {
                let budget = Budget {
                    work: work.saturating_mul(4_usize.saturating_pow(round)),
                    deadline: portfolio.slice(method),
                };
                portfolio.stage(method, round, budget);
            }
        }
    }
    let verdict = |question: Question| {
        question.verdict.unwrap_or_else(|| {
            let general = match whole.is_late() {
                true => "the time limit was reached (--time-limit)",
                false => "the engines have done what they can within their budgets; --time-limit lets them go on for that long",
            };
            let mut reasons: Vec<&str> = question.stuck.iter().map(|it| it.1.as_str()).filter(|it| !it.is_empty()).collect();
            reasons.dedup();
            if whole.is_late() || reasons.is_empty() || (settings.engine == Engine::Auto && game.class != Class::Reactive) {
                reasons.insert(0, general);
            }
            Verdict::Unknown(reasons.join("; "))
        })
    };
    Settled { verdicts: portfolio.questions.into_iter().map(verdict).collect(), faults: portfolio.faults }
}

impl Portfolio<'_> {
    fn admits(&self, method: Method) -> bool {
        match (self.settings.engine, method) {
            (Engine::Auto, Method::Walk | Method::Directed) => self.game.class != Class::Reactive,
            (Engine::Auto, Method::Stubborn) => self.game.class == Class::Plain,
            (Engine::Auto, Method::Explicit) => !self.settings.searched,
            (Engine::Auto, _)
            | (Engine::Explicit, Method::Explicit)
            | (Engine::Equation, Method::Equation | Method::Entry)
            | (Engine::Steps, Method::Steps) => true,
            _ => false,
        }
    }

    /// When a stage must end. One engine that is slow on this net must not take the time of all.
    fn slice(&self, method: Method) -> Option<Instant> {
        const SHORTEST: Duration = Duration::from_millis(250);
        let deadline = self.settings.limits.deadline?;
        let main = self.settings.engine != Engine::Auto
            || (self.game.class == Class::Reactive && method == Method::Explicit);
        let now = Instant::now();
        let share = (deadline.saturating_duration_since(now) / 3).max(SHORTEST);
        Some(if main && method != Method::Entry { deadline } else { deadline.min(now + share) })
    }

    fn by_structure(&mut self) {
        if self.questions.iter().all(|question| matches!(question.goal, Goal::Marking(_))) {
            return;
        }
        let (net, obstacles) = (self.game.net, obstacles(self.game.net));
        for at in 0..self.questions.len() {
            let Goal::Cover(element) = *self.questions[at].goal else { continue };
            let proof = |proof: &str| Verdict::Unreachable(Method::Structure, proof.to_owned());
            match (&net.elements[element].left_out, obstacles[element]) {
                (Some(reason), _) => {
                    self.decide(at, Verdict::Unknown(format!("it was left out of the net: {reason}")))
                }
                (_, Some(Obstacle::Guard)) => self.decide(at, proof("no values meet its guard")),
                (_, Some(Obstacle::Path)) => self.decide(at, proof("no path leads to it from the start")),
                (None, None) => {}
            }
        }
    }

    fn decide(&mut self, at: usize, verdict: Verdict) {
        if let (Goal::Cover(element), Verdict::Unreachable(..)) = (self.questions[at].goal, &verdict)
            && self.game.class == Class::Plain
        {
            for (dead, transition) in self.dead.iter_mut().zip(self.game.net.transitions.values()) {
                *dead |= transition.covers.contains(element);
            }
        }
        self.questions[at].verdict = Some(verdict);
    }

    fn stage(&mut self, method: Method, round: u32, budget: Budget) {
        let is_open =
            |it: &Question| it.verdict.is_none() && it.stuck.iter().all(|(known, _)| *known != method);
        let mut open: Vec<usize> =
            (0..self.questions.len()).filter(|at| is_open(&self.questions[*at])).collect();
        if open.is_empty() {
            return;
        }
        // If time runs out, another goal is last in the next round.
        let first = open.len() * (round as usize % 3) / 3;
        open.rotate_left(first);
        let attempts = match method {
            Method::Explicit => return self.survey(&open, round, budget),
            Method::Walk => self.walk(&open, round, budget),
            _ => {
                let budget = Budget { work: (budget.work / open.len().max(4)).max(4 << round), ..budget };
                self.in_parallel(&open, |at| self.attempt(method, &self.questions[*at].target, budget))
            }
        };
        let pairs: Vec<(usize, Attempt)> = open.into_iter().zip(attempts).collect();
        let outcomes =
            self.in_parallel(&pairs, |(at, attempt)| self.examine(method, &self.questions[*at], attempt));
        for ((at, _), outcome) in pairs.into_iter().zip(outcomes) {
            self.record(at, method, outcome);
        }
    }

    fn record(&mut self, at: usize, method: Method, outcome: Option<Result<Verdict, String>>) {
        match outcome {
            Some(Ok(verdict)) => self.decide(at, verdict),
            Some(Err(reason)) => self.questions[at].stuck.push((method, reason)),
            None => {}
        }
    }

    fn attempt(&self, method: Method, target: &Target, budget: Budget) -> Attempt {
        let game = self.game;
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
            _ => Attempt::Stuck(String::new()),
        }
    }

    /// The verdict that an attempt gives, or the reason not to try its engine again.
    fn examine(
        &self,
        method: Method,
        question: &Question,
        attempt: &Attempt,
    ) -> Option<Result<Verdict, String>> {
        match attempt {
            Attempt::Reached(firings) => {
                let budget = Budget { work: 0, deadline: self.settings.limits.deadline };
                let firings = shorten(self.game, &question.target, firings.clone(), budget);
                let witness = replay::firings(self.game, question.goal, firings);
                Some(witness.map(|it| Verdict::Reached(method, it)).ok_or_else(|| NOT_REPLAYED.to_owned()))
            }
            Attempt::Unreachable(proof) => Some(
                omission(self.game.net).map_or_else(|| Ok(Verdict::Unreachable(method, proof.clone())), Err),
            ),
            Attempt::Stuck(reason) => Some(Err(reason.clone())),
            Attempt::Spent => None,
        }
    }

    fn walk(&self, open: &[usize], round: u32, budget: Budget) -> Vec<Attempt> {
        let targets: Vec<&Target> = open.iter().map(|at| &self.questions[*at].target).collect();
        let mut rng = fastrand::Rng::with_seed(self.settings.seed ^ u64::from(round) << 56);
        let seeds: Vec<u64> = (0..WALK_BATCHES).map(|_| rng.u64(..)).collect();
        let budget = Budget { work: budget.work / seeds.len(), ..budget };
        let mut batches = self.in_parallel(&seeds, |seed| walk::walk(self.game, &targets, *seed, budget));
        let shortest =
            |at: usize| batches.iter_mut().filter_map(|found| found[at].take()).min_by_key(Vec::len);
        (0..open.len()).map(shortest).map(|found| found.map_or(Attempt::Spent, Attempt::Reached)).collect()
    }

    fn survey(&mut self, open: &[usize], round: u32, budget: Budget) {
        // It starts afresh each time, so where it is the main engine it grows faster.
        let main = self.settings.engine == Engine::Explicit || self.game.class == Class::Reactive;
        let most = self.settings.limits.states;
        let states = match main {
            true if round >= 2 => most,
            true => budget.work << (2 * round + 3),
            false => budget.work,
        };
        let limits = Limits { states: states.min(most), deadline: budget.deadline };
        let goals: Vec<&Goal> = open.iter().map(|at| self.questions[*at].goal).collect();
        let surveyed = general::survey(self.game.net, &goals, limits);
        let again = (surveyed.cut_short && states < most) || budget.is_late();
        for (at, found) in open.iter().zip(surveyed.found) {
            let outcome = match (found, &surveyed.rest) {
                (Some(Some(witness)), _) => Some(Ok(Verdict::Reached(Method::Explicit, witness))),
                (Some(None), _) => Some(Err(NOT_REPLAYED.to_owned())),
                (None, Ok(proof)) => Some(Ok(Verdict::Unreachable(Method::Explicit, proof.clone()))),
                (None, Err(doubt)) => (!again).then(|| Err(doubt.clone())),
            };
            self.record(*at, Method::Explicit, outcome);
        }
        self.faults = surveyed.faults;
    }

    /// `work` of each item, in order.
    fn in_parallel<T: Sync, R: Send + Sync>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let worker = || {
            loop {
                let at = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(at) else { break };
                results[at].get_or_init(|| work(item));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..self.settings.threads.min(items.len()) {
                // If a thread cannot be had, this one does its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, worker);
            }
            worker();
        });
        results.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}
