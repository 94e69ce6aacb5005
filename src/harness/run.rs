//! Plays scenarios on a system under test. Whatever the system does costs at most the scenario under way.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::judge::{self, Judge, Judgement};
use super::link::{Link, Silence};
use super::orphans::Orphans;
use super::protocol::{self, MAX_LINE, Observation, Reply, Request};
use super::results::{Element, Evidence, Results, ScenarioResult, Verdict};
use crate::diagnostic::{Diagnostic, Error};
use crate::suite::{Goal, Scenario, Step, Suite, notation};

/// Before a fail, the least and the most time to listen for a second reply.
const SECOND_REPLY: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(1));
/// Names that a warning lists.
const MAX_UNCHECKED: usize = 20;

/// Where the system under test, or its adapter, is.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sut {
    /// A shell command, which speaks the protocol on its standard input and output.
    Command(String),
    /// The `host:port` of a TCP server.
    Address(String),
}

/// What to run, and how long to wait.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// The ids of the scenarios to run. If empty, all.
    pub scenarios: Vec<String>,
    /// The longest wait for one reply. By default 10 s.
    pub timeout: Duration,
    /// The system lets real time pass, so the reply to a wait may take that much longer.
    pub real_time: bool,
    /// The most time for the whole run.
    pub time_limit: Option<Duration>,
    /// Set it, from any thread, to end the run with the verdicts so far.
    pub stop: Arc<AtomicBool>,
    pub(crate) orphans: Option<Orphans>,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            scenarios: Vec::new(),
            timeout: Duration::from_secs(10),
            real_time: false,
            time_limit: None,
            stop: Arc::default(),
            orphans: None,
        }
    }
}

pub(crate) enum Progress<'a> {
    /// This step, or for 0 the start, is about to be played.
    Step(&'a Scenario, usize),
    /// The last of these verdicts is new.
    Verdict(&'a Results),
}

impl Suite {
    /// Runs the scenarios on a system under test.
    ///
    /// # Errors
    /// If a chosen scenario does not exist, or the system cannot be started or reached at all.
    pub fn run(&self, sut: &Sut, options: &RunOptions) -> Result<Results, Error> {
        self.run_watched(sut, options, &mut |_| {})
    }

    /// The results of a run that is stopped before it begins.
    pub(crate) fn not_run(&self, options: &RunOptions) -> Result<Results, Error> {
        Ok(Results::before(&self.model, &self.chosen(&options.scenarios)?))
    }

    pub(crate) fn run_watched(
        &self,
        sut: &Sut,
        options: &RunOptions,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Results, Error> {
        let chosen = self.chosen(&options.scenarios)?;
        let begun = Instant::now();
        let stopped = || {
            options.stop.load(Ordering::Relaxed)
                || options.time_limit.is_some_and(|limit| begun.elapsed() >= limit)
        };
        let mut runner = Runner {
            sut,
            options,
            stopped: &stopped,
            goals: self.goals.iter().map(|goal| (goal.id.as_str(), goal)).collect(),
            link: None,
            reached: false,
            slowest: Duration::ZERO,
            unchecked: IndexSet::new(),
            results: Results::before(&self.model, &chosen),
        };
        for scenario in chosen {
            let Some(result) = runner.scenario(scenario, progress)? else { break };
            runner.results.add(result);
            progress(Progress::Verdict(&runner.results));
        }
        Ok(runner.finish())
    }

    fn chosen(&self, ids: &[String]) -> Result<Vec<&Scenario>, Error> {
        let known = || self.scenarios.iter().map(|scenario| scenario.id.as_str());
        let unknown = ids.iter().filter(|id| !known().any(|known| known == *id));
        let errors: Vec<_> = unknown
            .map(|id| Diagnostic::error(format!("the suite has no scenario `{id}`")).suggest(id, known()))
            .collect();
        if !errors.is_empty() {
            return Err(Error::new(errors));
        }
        Ok(self.scenarios.iter().filter(|scenario| ids.is_empty() || ids.contains(&scenario.id)).collect())
    }
}

/// Why a scenario does not go on.
enum Halt {
    Judged(Verdict, String, Option<Observation>),
    /// The system is of no more use, and is ended.
    Broken(String),
    Closed,
    Unreachable(String),
    Stopped,
}

struct Runner<'a> {
    sut: &'a Sut,
    options: &'a RunOptions,
    stopped: &'a dyn Fn() -> bool,
    goals: FxHashMap<&'a str, &'a Goal>,
    /// Kept from one scenario to the next, unless it breaks.
    link: Option<Link>,
    /// The system has been there, so losing it is a verdict rather than a mistake of the user.
    reached: bool,
    /// The longest that it has taken to answer an input.
    slowest: Duration,
    unchecked: IndexSet<String>,
    results: Results,
}

impl Runner<'_> {
    /// Gives no verdict if the run is stopped first.
    fn scenario(
        &mut self,
        scenario: &Scenario,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Option<ScenarioResult>, Error> {
        self.drop_if_out_of_step();
        let begun = Instant::now();
        let mut result = ScenarioResult {
            id: scenario.id.clone(),
            verdict: Verdict::Pass,
            step: None,
            reason: None,
            evidence: None,
            time: Duration::ZERO,
        };
        let mut judge = Judge::default();
        for (number, step) in [&scenario.start].into_iter().chain(&scenario.steps).enumerate() {
            progress(Progress::Step(scenario, number));
            let request = if number == 0 {
                Request::Reset { given: scenario.given.clone() }
            } else {
                Request::of(step)
            };
            let expected = judge.allowed(step);
            let Err(halt) = self.step(&request, step, &expected) else { continue };
            let mut evidence = Evidence { expected, ..self.evidence(scenario, number, step) };
            let Some((verdict, reason)) = self.verdict(halt, &mut evidence)? else { return Ok(None) };
            result = ScenarioResult {
                verdict,
                step: Some(number),
                reason: Some(reason),
                evidence: Some(evidence),
                ..result
            };
            break;
        }
        self.reached = true;
        Ok(Some(ScenarioResult { time: begun.elapsed(), ..result }))
    }

    /// What comes after the last reply of a scenario must not be taken for the first of the next.
    fn drop_if_out_of_step(&mut self) {
        let Some(surplus) = self.link.as_mut().and_then(|link| link.surplus(Duration::ZERO)) else { return };
        let last = self.results.scenarios.last().map_or("", |result| &result.id);
        let warning =
            format!("after `{last}` the system sent {} unasked, so it was started again", excerpt(surplus));
        self.results.diagnostics.push(Diagnostic::warning(warning));
        self.link.take().map(|link| link.close(false));
    }

    fn step(&mut self, request: &Request, step: &Step, expected: &[Observation]) -> Result<(), Halt> {
        if (self.stopped)() {
            return Err(Halt::Stopped);
        }
        let begun = Instant::now();
        let seen = match self.exchange(request, step.wait_ms.map(Duration::from_millis))? {
            Reply::Seen(seen) => seen,
            Reply::Unsupported(why) => {
                return Err(Halt::Judged(Verdict::Inconclusive, format!("unsupported: {why}"), None));
            }
            Reply::Error(why) => return Err(Halt::Broken(format!("the adapter reports an error: {why}"))),
        };
        if matches!(request, Request::Input { .. }) {
            self.slowest = self.slowest.max(begun.elapsed());
        }
        let (verdict, reason) = match judge::judge(expected, step.open_ended, &seen) {
            Judgement::Intended => {
                let room = MAX_UNCHECKED.saturating_sub(self.unchecked.len());
                self.unchecked.extend(judge::unchecked(&expected[0], &seen).into_iter().take(room));
                return Ok(());
            }
            Judgement::Alternative => (
                Verdict::Inconclusive,
                "the model allows this reaction, but the scenario needs another to go on".to_owned(),
            ),
            Judgement::Unlisted => (
                Verdict::Inconclusive,
                "the suite does not list this reaction, nor all that the model allows here".to_owned(),
            ),
            Judgement::Wrong(what) => {
                // If an earlier request got two replies, this was the second, and the true one is on its way.
                self.expect_silence((2 * self.slowest).clamp(SECOND_REPLY.0, SECOND_REPLY.1))?;
                (Verdict::Fail, format!("the {what} are not as expected"))
            }
        };
        Err(Halt::Judged(verdict, reason, Some(seen)))
    }

    fn open(&self) -> Result<Link, Halt> {
        let opened = match self.sut {
            Sut::Command(command) => Link::start(command, self.options.orphans.clone())
                .map_err(|error| format!("cannot start `{command}`: {error}")),
            Sut::Address(address) => Link::connect(address, self.options.timeout, self.stopped)
                .map_err(|error| format!("cannot connect to `{address}`: {error}")),
        };
        opened.map_err(|reason| if (self.stopped)() { Halt::Stopped } else { Halt::Unreachable(reason) })
    }

    fn exchange(&mut self, request: &Request, wait: Option<Duration>) -> Result<Reply, Halt> {
        let link = self.link.take().map_or_else(|| self.open(), Ok)?;
        let link = self.link.insert(link);
        let real_wait = wait.filter(|_| self.options.real_time);
        let timeout = self.options.timeout.saturating_add(real_wait.unwrap_or_default());
        link.send(protocol::line(request));
        let line = link.receive(timeout, self.stopped).map_err(|silence| match silence {
            Silence::Stopped => Halt::Stopped,
            Silence::Closed => Halt::Closed,
            Silence::EndlessLine => Halt::Broken(format!("the reply is longer than {} MiB", MAX_LINE >> 20)),
            Silence::Timeout => {
                let clue = match link.unfinished() {
                    [] if wait.is_some() && real_wait.is_none() => {
                        "; a system that waits in real time needs `--real-time`".to_owned()
                    }
                    [] if !self.reached => {
                        "; an adapter must flush each reply, and a slow one needs `--timeout`".to_owned()
                    }
                    [] => String::new(),
                    begun => format!("; {} has no line end", excerpt(begun)),
                };
                Halt::Broken(format!("no reply within {} s{clue}", timeout.as_secs_f64()))
            }
        })?;
        self.reached = true;
        let reply = Reply::read(&line)
            .map_err(|problem| Halt::Broken(format!("{} is no reply: {problem}", excerpt(&line))))?;
        self.expect_silence(Duration::ZERO).map(|()| reply)
    }

    fn expect_silence(&mut self, time: Duration) -> Result<(), Halt> {
        match self.link.as_mut().and_then(|link| link.surplus(time)) {
            Some(surplus) => {
                Err(Halt::Broken(format!("a request has one reply, but {} came as well", excerpt(surplus))))
            }
            None => Ok(()),
        }
    }

    /// Ends the system if it is of no more use.
    fn verdict(&mut self, halt: Halt, evidence: &mut Evidence) -> Result<Option<(Verdict, String)>, Error> {
        let mut close = |expected| self.link.take().map(|link| link.close(expected)).unwrap_or_default();
        let (reason, ending) = match halt {
            Halt::Stopped => return Ok(None),
            Halt::Judged(verdict, reason, seen) => {
                evidence.seen = seen;
                return Ok(Some((verdict, reason)));
            }
            Halt::Unreachable(reason) if self.reached => return Ok(Some((Verdict::Error, reason))),
            Halt::Unreachable(reason) => {
                let hint = "start the adapter first, and give its address as HOST:PORT";
                let error = Diagnostic::error(reason);
                return Err(if matches!(self.sut, Sut::Address(_)) { error.hint(hint) } else { error }.into());
            }
            Halt::Broken(reason) => (reason, close(false)),
            Halt::Closed => {
                let ending = close(true);
                if ending.never_started() && !self.reached {
                    let error = Diagnostic::error(format!(
                        "cannot start the system under test: {}",
                        ending.last_words
                    ));
                    return Err(error
                        .hint("`--sut` takes a shell command; a program in this folder needs `./`")
                        .into());
                }
                let how = ending
                    .status
                    .map_or("closed the connection".to_owned(), |status| format!("ended ({status})"));
                (format!("the system {how} and gave no reply"), ending)
            }
        };
        evidence.stderr = ending.last_words;
        Ok(Some((Verdict::Error, reason)))
    }

    fn evidence(&self, scenario: &Scenario, number: usize, step: &Step) -> Evidence {
        let start = format!("given {}", notation::settings(&scenario.given, " ")).trim_end().to_owned();
        let before = [&scenario.start].into_iter().chain(&scenario.steps).take(number).last();
        // Goals of other kinds speak of the same transitions again.
        let transitions: Vec<&String> =
            step.covers.iter().filter(|id| id.starts_with("transition:")).collect();
        let elements = if transitions.is_empty() { step.covers.iter().collect() } else { transitions };
        Evidence {
            trace: [start]
                .into_iter()
                .chain(scenario.steps[..number].iter().map(notation::stimulus))
                .collect(),
            from: before.map(|step| step.active.clone()).unwrap_or_default(),
            elements: elements
                .into_iter()
                .map(|id| Element::of(id, self.goals.get(id.as_str()).copied()))
                .collect(),
            ..Evidence::default()
        }
    }

    fn finish(mut self) -> Results {
        self.link.map(|link| link.close(self.results.not_run.is_empty()));
        if !self.unchecked.is_empty() {
            let names: Vec<String> = self.unchecked.iter().map(|name| format!("`{name}`")).collect();
            let warning = format!(
                "the system reports what the suite does not give, so this was not checked: {}",
                names.join(", ")
            );
            self.results.diagnostics.push(Diagnostic::warning(warning));
        }
        if self.results.scenarios.is_empty() && self.results.not_run.is_empty() {
            self.results
                .diagnostics
                .push(Diagnostic::warning("the suite has no scenarios, so nothing was tested"));
        }
        self.results
    }
}

/// The beginning of what a system has sent, in quotes.
fn excerpt(bytes: &[u8]) -> String {
    const LENGTH: usize = 120;
    let line = bytes.split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    let more = if line.len() > LENGTH { "..." } else { "" };
    format!("`{}{more}`", String::from_utf8_lossy(&line[..line.len().min(LENGTH)]))
}
