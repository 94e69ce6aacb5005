//! Times `tokenrail explore` beside Spin on five contest nets, and prints a Markdown table.
//!
//! Run it with `cargo bench --bench spin`. It needs `spin` and `cc`; docs/benchmarks.md gives the method.

mod support;

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, ExitCode};

use support::{Outcome, Target, judge, measure, median, tokenrail};

const NETS: [&str; 5] =
    ["Railroad-PT-010", "Kanban-PT-00005", "FMS-PT-00005", "Peterson-PT-3", "SwimmingPool-PT-02"];
const SPIN_RUNS: usize = 3;
/// After each run of Spin, so that both meet the same spells of noise.
const OWN_RUNS: usize = 5;

/// One variable for each place, and one `d_step` for each transition.
fn promela(pnml: &str, type_: &str) -> Outcome<String> {
    let document = roxmltree::Document::parse(pnml)?;
    let all = |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
    let number = |node: roxmltree::Node, label: &str| {
        node.children().find(|it| it.has_tag_name(label))?.first_element_child()?.text().map(str::to_owned)
    };
    let (mut text, mut places) = (String::new(), HashMap::new());
    for (at, place) in all("place").enumerate() {
        places.insert(place.attribute("id"), at);
        writeln!(text, "{type_} p{at} = {};", number(place, "initialMarking").unwrap_or("0".to_owned()))?;
    }
    text += "active proctype net() {\n  do\n";
    for transition in all("transition") {
        let arcs = |own: &'static str, other: &'static str| {
            let arcs = all("arc").filter(move |arc| arc.attribute(own) == transition.attribute("id"));
            let places = &places;
            arcs.map(move |arc| {
                (places[&arc.attribute(other)], number(arc, "inscription").unwrap_or("1".to_owned()))
            })
        };
        let guard: Vec<String> =
            arcs("target", "source").map(|(at, weight)| format!("p{at} >= {weight}")).collect();
        let taken = arcs("target", "source").map(|(at, weight)| format!("p{at} = p{at} - {weight}"));
        let put = arcs("source", "target").map(|(at, weight)| format!("p{at} = p{at} + {weight}"));
        writeln!(
            text,
            "  :: d_step {{ {} -> {} }}",
            guard.join(" && "),
            taken.chain(put).collect::<Vec<_>>().join("; ")
        )?;
    }
    Ok(text + "  od\n}\n")
}

/// The figures of one net.
struct Row {
    states: f64,
    spin_cpu: f64,
    spin_bytes: f64,
    own_cpu: f64,
    own_bytes: f64,
    two_threads: f64,
}

fn compare(net: &Path) -> Outcome<Row> {
    let explore = |threads| tokenrail("explore", net, &["--json", "--threads", threads]);
    let first = explore("1")?.output;
    let figures: serde_json::Value = serde_json::from_str(&first)?;
    let states = figures["states"].as_u64().ok_or("no number of states")?;
    let folder = tempfile::tempdir()?;
    let run = |program: &Path, arguments: &str| {
        measure(Command::new(program).args(arguments.split(' ')).current_dir(folder.path()))
    };
    let type_ = if figures["max_tokens_in_place"] == 1 { "bit" } else { "byte" };
    std::fs::write(
        folder.path().join("net.pml"),
        promela(&tokenrail("convert", net, &["--to", "pnml"])?.output, type_)?,
    )?;
    run(Path::new("spin"), "-a net.pml")?;
    run(Path::new("cc"), "-w -O2 -DSAFETY -DNOREDUCE -DNOFAIR -DBFS -o pan pan.c")?;
    let (mut spin, mut one, mut two) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..SPIN_RUNS {
        spin.push(run(&folder.path().join("pan"), "-w23 -n -E")?);
        for _ in 0..OWN_RUNS {
            one.push(explore("1")?);
            two.push(explore("2")?);
        }
    }
    if !spin[0].output.contains(&format!(" {states} states, stored")) {
        return Err(format!("tokenrail finds {states} states, but Spin says:\n{}", spin[0].output).into());
    }
    if one.iter().chain(&two).any(|run| run.output != first) {
        return Err("the runs of tokenrail disagree".into());
    }
    let states = states as f64;
    Ok(Row {
        states,
        spin_cpu: median(&spin, |run| run.cpu),
        spin_bytes: median(&spin, |run| run.peak_bytes) / states,
        own_cpu: median(&one, |run| run.cpu),
        own_bytes: one.iter().chain(&two).map(|run| run.peak_bytes).fold(0.0, f64::max) / states,
        two_threads: median(&one, |run| run.wall) / median(&two, |run| run.wall),
    })
}

fn report(corpus: &Path) -> Outcome<Vec<Target>> {
    println!(
        "| Net | States | Spin, states/s | tokenrail, states/s | Ratio | Two threads | Spin, bytes/state | tokenrail, bytes/state |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for name in NETS {
        let row = compare(&corpus.join(format!("{name}.pnml")))?;
        let Row { states, spin_cpu, spin_bytes, own_cpu, own_bytes, two_threads } = row;
        let (spin, own, ratio) = (states / spin_cpu / 1e6, states / own_cpu / 1e6, spin_cpu / own_cpu);
        println!(
            "| {name} | {states} | {spin:.2} M | {own:.1} M | {ratio:.1} | {two_threads:.2} | {spin_bytes:.0} | {own_bytes:.1} |"
        );
        rows.push(row);
    }
    let mean =
        |figure: fn(&Row) -> f64| rows.iter().map(figure).product::<f64>().powf(1.0 / rows.len() as f64);
    let (ratio, two_threads) = (mean(|row| row.spin_cpu / row.own_cpu), mean(|row| row.two_threads));
    let bytes = rows.iter().map(|row| row.own_bytes).fold(0.0, f64::max);
    Ok(vec![
        ("Ratio to Spin, geometric mean", "at least 5", ratio, ratio >= 5.0),
        ("Two threads, geometric mean", "at least 1.6", two_threads, two_threads >= 1.6),
        ("Bytes a state, worst net", "at most 25", bytes, bytes <= 25.0),
    ])
}

fn main() -> ExitCode {
    judge(|| report(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/pnml")))
}
