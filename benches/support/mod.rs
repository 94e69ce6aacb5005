//! Runs programs, and takes their time and memory.

// Each benchmark uses its own part of this.
#![allow(dead_code)]

use std::error::Error;
use std::io::Read;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use wait4::Wait4;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

pub struct Run {
    pub output: String,
    pub cpu: f64,
    pub wall: f64,
    pub peak_bytes: f64,
}

pub fn measure(command: &mut Command) -> Outcome<Run> {
    let start = Instant::now();
    let mut child =
        command.stdout(Stdio::piped()).spawn().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let mut output = String::new();
    child.stdout.take().ok_or("no output")?.read_to_string(&mut output)?;
    let used = child.wait4()?;
    if !used.status.success() {
        return Err(format!("{command:?} failed:\n{output}").into());
    }
    let cpu = (used.rusage.utime + used.rusage.stime).as_secs_f64();
    Ok(Run { output, cpu, wall: start.elapsed().as_secs_f64(), peak_bytes: used.rusage.maxrss as f64 })
}

pub fn tokenrail(command: &str, net: &Path, options: &[&str]) -> Outcome<Run> {
    measure(Command::new(env!("CARGO_BIN_EXE_tokenrail")).arg(command).arg(net).args(options))
}

pub fn median(runs: &[Run], figure: fn(&Run) -> f64) -> f64 {
    let mut figures: Vec<f64> = runs.iter().map(figure).collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// A target's name, what is wanted, what was measured, and whether that meets it.
pub type Target = (&'static str, &'static str, f64, bool);

/// Runs `benchmark`, prints its targets, and fails if one is missed.
pub fn judge(benchmark: impl FnOnce() -> Outcome<Vec<Target>>) -> ExitCode {
    // `cargo test --all-targets` starts this too, without the flag and on an unoptimised build.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let targets = match benchmark() {
        Ok(targets) => targets,
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::from(2);
        }
    };
    println!("\n| Target | Wanted | Measured | Met |\n|---|--:|--:|---|");
    for (name, wanted, measured, met) in &targets {
        println!("| {name} | {wanted} | {measured:.2} | {} |", if *met { "yes" } else { "no" });
    }
    ExitCode::from(u8::from(!targets.iter().all(|target| target.3)))
}
