//! `cargo bench --bench faults`: how many fault combinations of the shipped safety layer are accounted for, and how fast.

mod support;

use std::path::Path;
use std::process::ExitCode;

use serde_json::Value;
use support::{Outcome, Target, judge, median};

const REPEATS: usize = 3;
/// The size of the largest study of Peleska and Schulz.
const PAPER: f64 = 34e6;

fn benchmark() -> Outcome<Vec<Target>> {
    let spec = Path::new(env!("CARGO_MANIFEST_DIR")).join("specs/safety-layer.yaml");
    let mut targets = Vec::new();
    println!("| Messages | Mutants | States | CPU s | Wall s | MB |\n|--:|--:|--:|--:|--:|--:|");
    for messages in 1..=4 {
        let setting = format!("messages={messages}");
        let run = |_| support::tokenrail("faults", &spec, &["--set", &setting, "--json"]);
        let runs = (0..REPEATS).map(run).collect::<Outcome<Vec<_>>>()?;
        let found: Value = serde_json::from_str(&runs[0].output)?;
        if found["safe"] != true || found["undecided_mutants"] != 0 || found["formula"].is_null() {
            return Err(format!("the result for {setting} is not complete").into());
        }
        let (cpu, wall) = (median(&runs, |run| run.cpu), median(&runs, |run| run.wall));
        let megabytes = median(&runs, |run| run.peak_bytes) / 1e6;
        println!(
            "| {messages} | {} | {} | {cpu:.2} | {wall:.2} | {megabytes:.0} |",
            found["mutants"], found["states"]
        );
        let mutants = found["mutants"].as_f64().ok_or("no count of mutants")?;
        if messages == 3 {
            targets.push((
                "millions of mutants, for 3 messages",
                "at least 34",
                mutants / 1e6,
                mutants >= PAPER,
            ));
            targets.push(("seconds for them", "under 60", wall, wall < 60.0));
        }
    }
    Ok(targets)
}

fn main() -> ExitCode {
    judge(benchmark)
}
