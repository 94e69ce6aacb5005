//! Whether time and memory grow in proportion to the input: each kind of file at one size, and at ten times that.

#[path = "scale/inputs.rs"]
mod inputs;
mod support;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use support::{Outcome, Run, Target, judge, measure};

const FACTOR: usize = 10;
/// In proportion is 10, and quadratic 100. The rest allows for caches, and for tables that double.
const MOST: f64 = 20.0;

const RUNS: usize = 3;

type Writer = fn(&mut dyn Write, usize) -> io::Result<()>;

struct Case {
    name: &'static str,
    /// The smaller number of what the name counts.
    size: usize,
    /// The commands read the first.
    files: &'static [(&'static str, Writer)],
    commands: &'static [&'static [&'static str]],
}

/// A search costs what the state space does, so `check` gets the same small one at both sizes.
const CHECK: &[&str] = &["check", "--max-states", "20"];
const CONVERT: &[&str] = &["convert", "--to", "yaml", "-o", "out"];
const EXPORT: &[&str] = &["export", "--to", "csv", "-o", "out"];

const CASES: [Case; 10] = [
    Case { name: "XMI, classes", size: 7000, files: &[("m.uml", inputs::classes)], commands: &[CHECK] },
    Case {
        name: "XMI, states",
        size: 1000,
        files: &[("m.uml", inputs::machine)],
        commands: &[CHECK, CONVERT],
    },
    Case { name: "XMI, machines", size: 100, files: &[("m.uml", inputs::machines)], commands: &[CONVERT] },
    Case {
        name: "XMI, messages",
        size: 1000,
        files: &[("m.uml", inputs::diagrams)],
        commands: &[CHECK, CONVERT],
    },
    Case {
        name: "Spec, states",
        size: 1000,
        files: &[("m.yaml", inputs::spec), ("m.uml", inputs::machine)],
        commands: &[CONVERT],
    },
    Case {
        name: "PNML, places",
        size: 5000,
        files: &[("n.pnml", inputs::pnml)],
        commands: &[CHECK, CONVERT],
    },
    Case {
        name: "YAML net, places",
        size: 5000,
        files: &[("n.yaml", inputs::net)],
        commands: &[CHECK, CONVERT],
    },
    Case { name: "SAN, places", size: 2000, files: &[("s.yaml", inputs::san)], commands: &[CONVERT] },
    Case {
        name: "JSON suite, steps",
        size: 10_000,
        files: &[("s.json", inputs::json_suite)],
        commands: &[EXPORT],
    },
    Case {
        name: "YAML suite, steps",
        size: 10_000,
        files: &[("s.yaml", inputs::yaml_suite)],
        commands: &[EXPORT],
    },
];

/// The megabytes of the case's files at `size`, and the quickest of `repeats` runs of each command.
fn runs(case: &Case, size: usize, folder: &Path) -> Outcome<(f64, Vec<Run>)> {
    let mut bytes = 0;
    for (name, write) in case.files {
        // Written as a stream, since a child's peak memory starts at its parent's.
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        write(&mut file, size)?;
        bytes += file.into_inner()?.metadata()?.len();
    }
    let quickest = |words: &&[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tokenrail"));
        command.current_dir(folder).args(*words).arg(case.files[0].0).stderr(Stdio::null());
        let runs = (0..RUNS).map(|_| measure(&mut command)).collect::<Outcome<Vec<Run>>>()?;
        Ok(runs.into_iter().min_by(|one, other| one.cpu.total_cmp(&other.cpu)).ok_or("no run")?)
    };
    Ok((bytes as f64 / 1e6, case.commands.iter().map(quickest).collect::<Outcome<_>>()?))
}

fn benchmark() -> Outcome<Vec<Target>> {
    let (folder, filter) = (tempfile::tempdir()?, std::env::args().skip(1).find(|it| !it.starts_with('-')));
    let (mut time, mut memory) = (0.0_f64, 0.0_f64);
    println!("| Input | Count | File, MB | Command | CPU, s | Ratio | Peak, MB | Ratio |");
    println!("|---|--:|--:|---|--:|--:|--:|--:|");
    for case in CASES.iter().filter(|case| filter.as_ref().is_none_or(|it| case.name.contains(it))) {
        let (count, (_, small)) = (case.size * FACTOR, runs(case, case.size, folder.path())?);
        let (megabytes, large) = runs(case, count, folder.path())?;
        for ((words, small), large) in case.commands.iter().zip(small).zip(large) {
            let (slower, larger) = (large.cpu / small.cpu, large.peak_bytes / small.peak_bytes);
            let (name, command, cpu, peak) = (case.name, words[0], large.cpu, large.peak_bytes / 1e6);
            println!(
                "| {name} | {count} | {megabytes:.1} | `{command}` | {cpu:.2} | {slower:.1} | {peak:.0} | {larger:.1} |"
            );
            (time, memory) = (time.max(slower), memory.max(larger));
        }
    }
    Ok(vec![
        ("The greatest ratio of CPU time", "at most 20", time, time <= MOST),
        ("The greatest ratio of peak memory", "at most 20", memory, memory <= MOST),
    ])
}

fn main() -> ExitCode {
    judge(benchmark)
}
