//! `tokenrail run`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use signal_hook::consts::TERM_SIGNALS;

use super::options::seconds;
use super::output::{self, count};
use super::progress::Progress;
use super::report::{Given, ReportArguments};
use super::{Outcome, Status};
use crate::harness::{self, Orphans};
use crate::{Diagnostic, Error, Results, RunOptions, Suite, Sut, Verdict};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("system").required(true).args(["sut", "connect"])))]
pub(super) struct Arguments {
    /// A suite in JSON or YAML
    suite: PathBuf,
    /// A shell command that speaks the adapter protocol on its standard input and output
    #[arg(long, value_name = "COMMAND")]
    sut: Option<String>,
    /// The HOST:PORT of a TCP server that speaks the adapter protocol
    #[arg(long, value_name = "ADDRESS")]
    connect: Option<String>,
    /// Run only this scenario; may be repeated
    #[arg(long = "scenario", value_name = "ID")]
    scenarios: Vec<String>,
    /// The longest wait for one reply [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = timeout)]
    timeout: Option<Duration>,
    /// The system lets real time pass, so the reply to a wait may take that much longer
    #[arg(long)]
    real_time: bool,
    /// Stop the whole run after this long, and give the verdicts so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Write the results to this file as JSON, or as JUnit XML if it ends in .xml
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the results to this file as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    report: ReportArguments,
}

fn timeout(text: &str) -> Result<Duration, String> {
    seconds(text)
        .ok()
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "expected a number of seconds above 0".to_owned())
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let report = arguments.report.prepare(&Given::own())?;
    let (suite, warnings) = Suite::load_with_warnings(&arguments.suite)?;
    output::diagnostics(&warnings);
    let sut = match &arguments.connect {
        Some(address) => Sut::Address(address.clone()),
        None => Sut::Command(arguments.sut.clone().unwrap_or_default()),
    };
    let default = RunOptions::default();
    let options = RunOptions {
        scenarios: arguments.scenarios.clone(),
        timeout: arguments.timeout.unwrap_or(default.timeout),
        real_time: arguments.real_time,
        time_limit: arguments.time_limit,
        orphans: Orphans::adopt(),
        ..default
    };
    stop_on_signals(&options)?;
    // A bad path shows now rather than after hours, and an earlier run's report cannot pass for this one's.
    let write = |results: &Results, totals: &[String], wanted: &dyn Fn(&Path) -> bool| {
        let page = report.iter().filter(|it| wanted(it.path())).try_for_each(|report| {
            report.write(crate::report::of_run(&suite, results, totals, &warnings), None)
        });
        write_results(arguments, results, wanted).and(page)
    };
    write(&suite.not_run(&options)?, &["The run has no verdict yet.".to_owned()], &|path| {
        path.is_file() || path.is_dir() || !path.exists()
    })?;

    let line = Progress::of("running");
    let results = suite.run_watched(&sut, &options, &mut |news| show(&news, &line));
    drop(line);
    let results = results?;

    output::diagnostics(&results.diagnostics);
    let totals = totals(&results, options.stop.load(Ordering::Relaxed));
    let written = write(&results, &totals, &|_| true);
    if !json {
        let remarkable = results.scenarios.iter().filter(|result| result.verdict != Verdict::Pass);
        output::lines(&remarkable.map(|result| format!("{result}\n")).chain(totals).collect::<Vec<_>>())?;
    } else if written.is_ok() {
        output::raw(&results.to_json())?;
    }
    written?;
    Ok(match results.failed + results.errors {
        0 if results.not_run.is_empty() => Status::Done,
        0 => Status::Limit,
        _ => Status::No,
    })
}

fn stop_on_signals(options: &RunOptions) -> Result<(), Error> {
    // With no terminal the run may be under `nohup`, which a handler would undo.
    #[cfg(unix)]
    let hang_up =
        (io::stdin().is_terminal() || io::stderr().is_terminal()).then_some(signal_hook::consts::SIGHUP);
    #[cfg(not(unix))]
    let hang_up = None;
    for signal in TERM_SIGNALS.iter().copied().chain(hang_up) {
        signal_hook::flag::register(signal, Arc::clone(&options.stop))
            .map_err(|error| Diagnostic::error(format!("cannot prepare for an interrupt: {error}")))?;
    }
    Ok(())
}

fn write_results(
    arguments: &Arguments,
    results: &Results,
    wanted: impl Fn(&Path) -> bool,
) -> Result<(), Error> {
    let write = |path: &Option<PathBuf>, text: fn(&Results) -> String| {
        let path = path.as_deref().filter(|path| wanted(path));
        path.map_or(Ok(()), |path| output::file(path, text(results)))
    };
    let is_xml = arguments.output.as_ref().is_some_and(|path| output::has_extension(path, &["xml"]));
    write(&arguments.output, if is_xml { Results::to_junit } else { Results::to_json })
        .and(write(&arguments.junit, Results::to_junit))
}

fn show(news: &harness::Progress, line: &Progress) {
    match news {
        harness::Progress::Step(scenario, step) => {
            line.say(format!("{}: step {step} of {}", scenario.id, scenario.steps.len()))
        }
        harness::Progress::Verdict(results) => {
            let (done, left) = (results.scenarios.len(), results.not_run.len());
            let Some(last) = results.scenarios.last() else { return };
            line.log(&format!("[{done}/{}] {} {}", done + left, last.id, last.verdict));
        }
    }
}

fn totals(results: &Results, interrupted: bool) -> Vec<String> {
    let Results { passed, failed, inconclusive, errors, .. } = results;
    let scenarios = count(results.scenarios.len(), "scenario");
    let mut lines = vec![format!(
        "{scenarios}: {passed} passed, {failed} failed, {inconclusive} inconclusive, {}",
        count(*errors, "error")
    )];
    if let Some(next) = results.not_run.first() {
        let cause = if interrupted { "was interrupted" } else { "reached its `--time-limit`" };
        lines.push(format!(
            "The run {cause}: {} not run, from {next} on.",
            count(results.not_run.len(), "scenario")
        ));
    }
    lines
}
