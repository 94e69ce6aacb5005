//! Times `solve` beside Storm, and `simulate` beside SimPy and beside loops that know one model each.
//!
//! Run it with `cargo bench --bench stochastic`. It needs a `python3` that has `stormpy` and `simpy`;
//! docs/benchmarks.md gives the method.

mod loops;
#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use std::process::{Command, ExitCode};

use serde_json::{Value, json};
use support::{Outcome, Run, Target, judge, measure, median, tokenrail};

const ROUNDS: usize = 3;
const LOOP_FLAG: &str = "--loop";

/// A number in what a program printed: its own, or that of its first result.
fn figure(run: &Run, key: &str) -> f64 {
    let printed: Value = serde_json::from_str(
        run.output.lines().skip_while(|it| !it.starts_with('{')).collect::<String>().as_str(),
    )
    .unwrap_or_default();
    printed[key].as_f64().or(printed["results"][0][key].as_f64()).unwrap_or(f64::NAN)
}

/// Runs the two in turn, so that both meet the same spells of noise. Their values must agree to `tolerance`.
fn beside(peer: &mut Command, own: (&str, &Path, &str), tolerance: f64) -> Outcome<[Vec<Run>; 2]> {
    let options: Vec<&str> = own.2.split(' ').chain(["--json", "--threads", "1"]).collect();
    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        runs[0].push(measure(peer)?);
        runs[1].push(tokenrail(own.0, own.1, &options)?);
    }
    let [theirs, ours] = runs.each_ref().map(|runs| figure(&runs[0], "value"));
    if (theirs / ours - 1.0).abs() <= tolerance {
        Ok(runs)
    } else {
        Err(format!("{peer:?} gives {theirs}, and tokenrail {ours}").into())
    }
}

fn report(corpus: &Path) -> Outcome<Vec<Target>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (here, kanban) = (root.join("benches/stochastic"), corpus.join("kanban.jani"));
    let python = |script: &str| {
        let mut command = Command::new("python3");
        command.arg(here.join(script));
        command
    };
    let mut targets = Vec::new();
    let mut row =
        |task: &'static str, [peer, own]: [String; 2], ratio: f64, (wanted, least): (&'static str, f64)| {
            println!("| {task} | {peer} | {own} |");
            targets.push((task, wanted, ratio, ratio >= least));
        };
    let (quarter, half) = (("at least 4", 4.0), ("at least 0.5", 0.5));
    println!("| Task and peer | Peer | tokenrail |\n|---|--:|--:|");
    let solved = beside(
        python("storm.py").arg(&kanban).args(["t=4", "throughput"]),
        ("solve", &kanban, "--set t=4"),
        1e-5,
    )?;
    if figure(&solved[0][0], "states") != figure(&solved[1][0], "states") {
        return Err("Storm and tokenrail count different states".into());
    }
    let seconds = solved.each_ref().map(|runs| median(runs, |run| run.cpu));
    row(
        "`solve` kanban, Storm: time",
        seconds.map(|it| format!("{it:.2} s")),
        seconds[0] / seconds[1],
        quarter,
    );
    let bytes = solved.each_ref().map(|runs| median(runs, |run| run.peak_bytes));
    row(
        "`solve` kanban, Storm: memory",
        bytes.map(|it| format!("{:.0} MB", it / 1e6)),
        bytes[0] / bytes[1],
        quarter,
    );
    let mut race = |task, peer: &mut Command, model: &Path, options: &str, tolerance: f64, wanted| {
        let runs = beside(peer, ("simulate", model, options), tolerance)?;
        let speeds = runs.each_ref().map(|runs| median(runs, |run| figure(run, "events") / run.cpu));
        row(task, speeds.map(|it| format!("{:.2} M events/s", it / 1e6)), speeds[1] / speeds[0], wanted);
        Outcome::Ok(())
    };
    let own_loop = |model: &str| {
        let mut command = Command::new(std::env::current_exe()?);
        command.args([LOOP_FLAG, model]);
        Outcome::Ok(command)
    };
    race(
        "`simulate` ten units, SimPy",
        python("units.py").arg("5e7"),
        &here.join("units.yaml"),
        "--runs 200",
        2e-3,
        ("at least 40", 40.0),
    )?;
    race(
        "`simulate` kanban, its own loop",
        &mut own_loop("kanban")?,
        &kanban,
        "--set t=4 --runs 10000",
        2e-3,
        half,
    )?;
    let options = "--measure availability --set CyclicEnabled=true --set AperiodicInterval=900 --runs 64";
    race(
        "`simulate` EVC-DMI, its own loop",
        &mut own_loop("evc-dmi")?,
        &root.join("specs/evc-dmi.yaml"),
        options,
        5e-5,
        half,
    )?;
    Ok(targets)
}

fn main() -> ExitCode {
    // The loops run in a process of their own, to be timed as the other peers are.
    let (events, value) =
        match std::env::args().skip_while(|argument| argument != LOOP_FLAG).nth(1).as_deref() {
            Some("kanban") => loops::kanban(40_000_000),
            Some(_) => loops::evc_dmi(200_000_000),
            None => {
                return judge(|| {
                    report(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/stochastic"))
                });
            }
        };
    println!("{}", json!({"events": events, "value": value}));
    ExitCode::SUCCESS
}
