//! Times `tokenrail generate` beside `getShortestPaths` of `@xstate/graph`, and prints a Markdown table.
//!
//! Run it with `cargo bench --bench xstate`. It needs `node` and `npm`; docs/benchmarks.md gives the method.

mod support;
#[path = "../tests/support/xmi.rs"]
#[allow(dead_code)]
mod xmi;

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, ExitCode};

use support::{Outcome, Run, Target, judge, measure, median, tokenrail};

const STATES: usize = 10;
/// The values of each of two counters, for about 10^5, 3 * 10^5 and 10^6 pairs of a state and data.
const SIDES: [usize; 3] = [100, 173, 316];
const PACKAGES: [&str; 2] = ["xstate@5.33.4", "@xstate/graph@3.0.4"];
const OWN_RUNS: usize = 5;

/// A ring of states. Each counts `x` up or `y` up, by turns, and the last transition needs both at their
/// greatest. One more can never fire, and only a search of every pair shows that.
fn outline(side: usize) -> Outcome<String> {
    let top = side - 1;
    let mut text = format!("var x: 0..{top} = 0\nvar y: 0..{top} = 0\nmachine Ring\n  initial i\n");
    (0..STATES).try_for_each(|state| writeln!(text, "  state S{state}"))?;
    text += "  start: i -> S0\n";
    for state in 0..STATES {
        let (next, counter) = ((state + 1) % STATES, ["x", "y"][state % 2]);
        writeln!(text, "  next{state}: S{state} -> S{next} | on Next")?;
        writeln!(
            text,
            "  count{state}: S{state} -> S{state} | on Count | if {counter} < {top} | do {counter} = {counter} + 1"
        )?;
    }
    writeln!(text, "  clear: S0 -> S0 | on Clear | if x == {top} && y == {top} | do x = 0; y = 0")?;
    writeln!(text, "  never: S0 -> S1 | on Skip | if x == 1 && y == 1 && in(S1)")?;
    Ok(text)
}

/// The same machine for XState. It prints how many states it has found a path to.
fn script(side: usize) -> String {
    let top = side - 1;
    format!(
        r#"import {{ assign, createMachine }} from "xstate";
import {{ getShortestPaths }} from "@xstate/graph";
const states = {{}};
for (let n = 0; n < {STATES}; n++) {{
  const key = n % 2 ? "y" : "x";
  const count = assign({{ [key]: ({{ context }}) => context[key] + 1 }});
  const Count = {{ guard: ({{ context }}) => context[key] < {top}, actions: count }};
  states["S" + n] = {{ on: {{ Next: "S" + ((n + 1) % {STATES}), Count }} }};
}}
const full = ({{ context }}) => context.x === {top} && context.y === {top};
states.S0.on.Clear = {{ guard: full, actions: assign({{ x: 0, y: 0 }}) }};
states.S0.on.Skip = {{ guard: () => false, target: "S1" }};
const machine = createMachine({{ initial: "S0", context: {{ x: 0, y: 0 }}, states }});
console.log(getShortestPaths(machine).length);
"#
    )
}

fn peer(folder: &Path, side: usize) -> Outcome<Run> {
    measure(
        Command::new("npm")
            .args(["install", "--prefix", ".", "--ignore-scripts"])
            .args(PACKAGES)
            .current_dir(folder),
    )?;
    std::fs::write(folder.join("paths.mjs"), script(side))?;
    let run =
        measure(Command::new("node").args(["--max-old-space-size=8192", "paths.mjs"]).current_dir(folder))?;
    if run.output.trim().parse() != Ok(STATES * side * side) {
        return Err(format!("XState has found {} states", run.output.trim()).into());
    }
    Ok(run)
}

/// CPU seconds and peak bytes for each pair.
fn own(folder: &Path, side: usize) -> Outcome<(f64, f64)> {
    let (path, pairs) = (folder.join("ring.uml"), STATES * side * side);
    std::fs::write(&path, xmi::write(&outline(side)?))?;
    let runs: Vec<Run> =
        (0..OWN_RUNS).map(|_| tokenrail("generate", &path, &["--json"])).collect::<Outcome<_>>()?;
    let suite: serde_json::Value = serde_json::from_str(&runs[0].output)?;
    let open: Vec<_> =
        suite["goals"].as_array().into_iter().flatten().filter(|it| it["status"] != "covered").collect();
    if !matches!(open[..], [never] if never["proof"].as_str().is_some_and(|it| it.contains(&format!(" {pairs} states"))))
    {
        return Err(
            format!("the suite should lack one goal, after a search of {pairs} states: {open:?}").into()
        );
    }
    let (cpu, bytes) = (median(&runs, |run| run.cpu), median(&runs, |run| run.peak_bytes));
    let [steps, bound] = ["steps", "lower_bound"].map(|key| &suite["summary"][key]);
    println!("| tokenrail | {pairs} | {cpu:.2} | {:.0} | {steps} | {bound} |", bytes / 1e6);
    Ok((cpu / pairs as f64, bytes / pairs as f64))
}

fn report() -> Outcome<Vec<Target>> {
    let folder = tempfile::tempdir()?;
    let (peer, pairs) = (peer(folder.path(), SIDES[0])?, STATES * SIDES[0] * SIDES[0]);
    println!("| Tool | Pairs | CPU seconds | Peak MB | Steps | Lower bound |\n|---|--:|--:|--:|--:|--:|");
    println!("| XState | {pairs} | {:.1} | {:.0} | | |", peer.cpu, peer.peak_bytes / 1e6);
    let each: Vec<(f64, f64)> = SIDES.iter().map(|side| own(folder.path(), *side)).collect::<Outcome<_>>()?;
    let (least, most) = (each[0], each[SIDES.len() - 1]);
    let (ratio, time, memory) = (peer.cpu / (least.0 * pairs as f64), most.0 / least.0, most.1 / least.1);
    Ok(vec![
        ("Ratio to XState's CPU time", "at least 50", ratio, ratio >= 50.0),
        ("Time for each pair, at 10^6 against 10^5", "at most 1.5", time, time <= 1.5),
        ("Memory for each pair, at 10^6 against 10^5", "at most 1.5", memory, memory <= 1.5),
    ])
}

fn main() -> ExitCode {
    judge(report)
}
