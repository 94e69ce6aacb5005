//! Times `tokenrail generate` beside `getShortestPaths` of `@xstate/graph`, and prints a Markdown table.
//!
//! Run it with `cargo bench --bench xstate`. It needs `node` and `npm`; docs/length.md gives the method.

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
const RUNS: usize = 3;

/// A ring of states. Each counts `x` up or `y` up, by turns, and the last transition needs both at their
/// greatest. One more can never fire, and only a search of every pair shows that.
/// With `tangled`, every step also reads both counters, so that none repeats.
fn outline(side: usize, tangled: bool) -> Outcome<String> {
    let (top, both) = (side - 1, if tangled { "x + y >= 0" } else { "true" });
    let mut text = format!("var x: 0..{top} = 0\nvar y: 0..{top} = 0\nmachine Ring\n  initial i\n");
    (0..STATES).try_for_each(|state| writeln!(text, "  state S{state}"))?;
    text += "  start: i -> S0\n";
    for state in 0..STATES {
        let (next, counter) = ((state + 1) % STATES, ["x", "y"][state % 2]);
        writeln!(text, "  next{state}: S{state} -> S{next} | on Next | if {both}")?;
        writeln!(
            text,
            "  count{state}: S{state} -> S{state} | on Count | if {counter} < {top} && {both} | do {counter} = {counter} + 1"
        )?;
    }
    writeln!(text, "  clear: S0 -> S0 | on Clear | if x == {top} && y == {top} | do x = 0; y = 0")?;
    writeln!(text, "  never: S0 -> S1 | on Skip | if x == 1 && y == 1 && in(S1)")?;
    Ok(text)
}

/// The same machine for XState. It prints how many states it has found a path to.
fn script(side: usize, tangled: bool) -> String {
    let top = side - 1;
    format!(
        r#"import {{ assign, createMachine }} from "xstate";
import {{ getShortestPaths }} from "@xstate/graph";
const states = {{}};
for (let n = 0; n < {STATES}; n++) {{
  const key = n % 2 ? "y" : "x";
  const count = assign({{ [key]: ({{ context }}) => context[key] + 1 }});
  const both = {tangled} ? ({{ context }}) => context.x + context.y >= 0 : undefined;
  const Count = {{ guard: (it) => it.context[key] < {top} && (!both || both(it)), actions: count }};
  states["S" + n] = {{ on: {{ Next: {{ target: "S" + ((n + 1) % {STATES}), guard: both }}, Count }} }};
}}
const full = ({{ context }}) => context.x === {top} && context.y === {top};
states.S0.on.Clear = {{ guard: full, actions: assign({{ x: 0, y: 0 }}) }};
states.S0.on.Skip = {{ guard: () => false, target: "S1" }};
const machine = createMachine({{ initial: "S0", context: {{ x: 0, y: 0 }}, states }});
console.log(getShortestPaths(machine).length);
"#
    )
}

fn peer(folder: &Path, side: usize, tangled: bool) -> Outcome<Run> {
    std::fs::write(folder.join("paths.mjs"), script(side, tangled))?;
    let run =
        measure(Command::new("node").args(["--max-old-space-size=8192", "paths.mjs"]).current_dir(folder))?;
    if run.output.trim().parse() != Ok(STATES * side * side) {
        return Err(format!("XState has found {} states", run.output.trim()).into());
    }
    Ok(run)
}

fn own(folder: &Path, side: usize, tangled: bool) -> Outcome<Run> {
    let (path, pairs) = (folder.join("ring.uml"), STATES * side * side);
    std::fs::write(&path, xmi::write(&outline(side, tangled)?))?;
    let run = tokenrail("generate", &path, &["--json"])?;
    let suite: serde_json::Value = serde_json::from_str(&run.output)?;
    let open: Vec<_> =
        suite["goals"].as_array().into_iter().flatten().filter(|it| it["status"] != "covered").collect();
    if !matches!(open[..], [never] if never["proof"].as_str().is_some_and(|it| it.contains(&format!(" {pairs} states"))))
    {
        return Err(
            format!("the suite should lack one goal, after a search of {pairs} states: {open:?}").into()
        );
    }
    Ok(run)
}

/// Prints the row for `runs`, and gives their CPU seconds and peak bytes for each pair.
fn row(machine: &str, tool: &str, side: usize, runs: &[Run]) -> (f64, f64) {
    let (cpu, bytes) = (median(runs, |run| run.cpu), median(runs, |run| run.peak_bytes));
    let pairs = STATES * side * side;
    println!("| {machine} | {tool} | {pairs} | {cpu:.3} | {:.0} |", bytes / 1e6);
    (cpu / pairs as f64, bytes / pairs as f64)
}

/// The ratio to the peer, and how time and memory for each pair grow.
fn compare(folder: &Path, machine: &str, tangled: bool) -> Outcome<[f64; 3]> {
    let (mut peers, mut owns) = (Vec::new(), SIDES.map(|_| Vec::new()));
    for _ in 0..RUNS {
        peers.push(peer(folder, SIDES[0], tangled)?);
        for (at, side) in (0..RUNS).flat_map(|_| SIDES.into_iter().enumerate()) {
            owns[at].push(own(folder, side, tangled)?);
        }
    }
    let peer = row(machine, "XState", SIDES[0], &peers);
    let each: Vec<_> =
        SIDES.iter().zip(&owns).map(|(side, runs)| row(machine, "tokenrail", *side, runs)).collect();
    let (least, most) = (each[0], each[SIDES.len() - 1]);
    Ok([peer.0 / least.0, most.0 / least.0, most.1 / least.1])
}

fn report() -> Outcome<Vec<Target>> {
    let folder = tempfile::tempdir()?;
    let install = ["install", "--prefix", ".", "--ignore-scripts"];
    measure(Command::new("npm").args(install).args(PACKAGES).current_dir(&folder))?;
    println!("| Machine | Tool | Pairs | CPU seconds | Peak MB |\n|---|---|--:|--:|--:|");
    let [plain, tangled] =
        [compare(folder.path(), "plain", false)?, compare(folder.path(), "tangled", true)?];
    println!("\nOn the tangled machine, the worst case, the ratio is {:.0}.", tangled[0]);
    let (time, memory) = (plain[1].max(tangled[1]), plain[2].max(tangled[2]));
    Ok(vec![
        ("Ratio to XState's CPU time", "at least 50", plain[0], plain[0] >= 50.0),
        ("Time for each pair, at 10^6 against 10^5", "at most 1.5", time, time <= 1.5),
        ("Memory for each pair, at 10^6 against 10^5", "at most 1.5", memory, memory <= 1.5),
    ])
}

fn main() -> ExitCode {
    judge(report)
}
