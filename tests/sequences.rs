//! `tokenrail sequences`, and `reach --engine steps`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::*;
use serde_json::{Value, json};

const PAPER: &str = "specs/paper-sequences.yaml";

fn words(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
}

fn firings(output: &Value) -> Vec<String> {
    output["sequences"].as_array().unwrap().iter().map(|it| words(&it["firings"]).join(" ")).collect()
}

fn paper(arguments: &[&str]) -> Value {
    run(&[&["sequences", PAPER, "--json"], arguments].concat()).exits(0).json()
}

fn net(body: &str) -> Folder {
    Folder::new().with("n.yaml", format!("format: tokenrail-net/1\n{body}"))
}

#[test]
fn length_three_gives_the_four_sequences_and_markings_of_the_paper() {
    assert_eq!(
        paper(&["--length", "3"])["sequences"],
        json!([
            {"firings": ["t1", "t5", "t2"], "marking": {"p1": 1, "p8": 1}},
            {"firings": ["t1", "t5", "t3"], "marking": {"p3": 1, "p8": 1}},
            {"firings": ["t1", "t6", "t2"], "marking": {"p1": 1, "p7": 1}},
            {"firings": ["t1", "t6", "t3"], "marking": {"p3": 1, "p7": 1}},
        ])
    );
}

#[test]
fn the_counts_are_those_of_the_study() {
    assert_eq!(
        firings(&paper(&["--max-length", "3"])),
        ["t1", "t1 t5", "t1 t5 t2", "t1 t5 t3", "t1 t6", "t1 t6 t2", "t1 t6 t3"]
    );
    let counts: Vec<_> =
        (1..=8).map(|length| firings(&paper(&["--length", &length.to_string()])).len()).collect();
    assert_eq!(counts, [1, 2, 4, 4, 5, 8, 13, 21]);
}

#[test]
fn a_target_fixes_the_final_marking() {
    assert_eq!(firings(&paper(&["--length", "3", "--target", "p3 == 1 && p8 == 1"])), ["t1 t5 t3"]);
    // The initial marking meets it, but the empty sequence is not counted.
    let back = paper(&["--max-length", "4", "--target", "p1 == 1 && p7 == 1"]);
    assert_eq!(firings(&back), ["t1 t6 t2", "t1 t6 t3 t4"]);
    let none = paper(&["--length", "3", "--target", "p6 > 0"]);
    assert_eq!((&none["sequences"], &none["complete"]), (&json!([]), &json!(true)));
}

#[test]
fn text_has_a_line_for_each_sequence() {
    assert_eq!(
        run(&["sequences", PAPER, "--length", "2"]).exits(0).stdout,
        "t1 t5 -> {p2=1, p5=1, p8=1}\nt1 t6 -> {p2=1, p5=1, p7=1}\n2 sequences\n"
    );
}

#[test]
fn a_limit_leaves_valid_json() {
    let some = run(&["sequences", PAPER, "--length", "60", "--max-sequences", "5", "--json"]).exits(3).json();
    assert_eq!((firings(&some).len(), &some["count"], &some["complete"]), (5, &json!(5), &json!(false)));
    assert_eq!(paper(&["--length", "3", "--max-sequences", "4"])["complete"], true);
    let late = run(&["sequences", PAPER, "--length", "200", "--time-limit", "0", "--json"]).exits(3).json();
    assert!(late["limit"].as_str().unwrap().contains("--time-limit"));
    let few = ["sequences", "uml/driver-identification.uml", "--length", "9", "--max-states", "2", "--json"];
    assert!(run(&few).exits(3).json()["limit"].as_str().unwrap().contains("--max-states"));
}

#[test]
fn an_endless_listing_streams_and_ends_quietly_when_its_reader_goes() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_tokenrail"))
        .args(["sequences", PAPER, "--max-length", "500"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((&*first, ended.status.code(), ended.stderr), ("t1 -> {p2=1, p4=1, p7=1}", Some(0), vec![]));
}

#[test]
fn bad_usage_is_refused() {
    run(&["sequences", PAPER]).exits(2).says(&["--length"]);
    run(&["sequences", PAPER, "--length", "2", "--max-length", "2"]).exits(2);
    run(&["sequences", PAPER, "--length", "0"]).exits(2).says(&["empty sequence"]);
    let unknown = run(&["sequences", PAPER, "--length", "2", "--target", "p9 > 0", "--json"]).exits(2);
    assert!(unknown.says(&["p9"]).json()["diagnostics"].is_array());
}

#[test]
fn variables_are_shown_and_a_fault_is_reported() {
    let folder = net("variables: {n: 0..2, lamp: [dark, lit]}\nplaces: {p: 1}
transitions: {up: {read: [p], operator: 'n++; lamp = lit'}}");
    let fine = folder.run(&["sequences", "n.yaml", "--length", "2", "--json"]).exits(0).json();
    assert_eq!(fine["sequences"][0]["marking"], json!({"p": 1, "n": 2, "lamp": "lit"}));
    let broken = folder.run(&["sequences", "n.yaml", "--max-length", "3", "--json"]).exits(1);
    assert_eq!(firings(&broken.says(&["`n` would be 3"]).json()), ["up", "up up"]);
}

#[test]
fn timers_give_each_order_that_some_timing_allows_once() {
    let folder = net("places: {a: 1, b: 1, c: 0, d: 1}\ntransitions:
  slow: {in: [a], delay: 5 s}
  arm: {in: [b], out: [c]}
  fast: {in: [c], delay: 2 s}
  never_first: {in: [d], delay: 9 s}");
    let found = folder.run(&["sequences", "n.yaml", "--length", "3", "--json"]).exits(0).json();
    let mut all = firings(&found);
    all.retain(|sequence| !sequence.contains('+'));
    all.sort();
    assert_eq!(
        all,
        ["arm fast slow", "arm slow fast", "slow arm fast", "slow arm never_first", "slow never_first arm"]
    );
    for sequence in found["sequences"].as_array().unwrap() {
        let played = folder.run(&[&["trace", "n.yaml", "--json"], &words(&sequence["trace"])[..]].concat());
        let played = played.exits(0).json();
        let covers = played["steps"].as_array().unwrap().iter().flat_map(|step| words(&step["covers"]));
        let taken: Vec<_> = covers.filter_map(|goal| goal.strip_prefix("transition:")).collect();
        assert_eq!(taken.join("+"), words(&sequence["firings"]).join("+"));
    }
}

#[test]
fn in_a_diagram_a_firing_is_a_step() {
    let target = "driver_id_status == valid && driver_id == 7";
    let arguments =
        ["sequences", "uml/driver-identification.uml", "--max-length", "2", "--target", target, "--json"];
    let found = run(&arguments).exits(0).json();
    assert_eq!(firings(&found), ["t_desk_opened+t_id_unknown t_enter+t_accept+t_stored"]);
    assert_eq!(found["sequences"][0]["marking"]["Identified"], 1);
    assert_eq!(found["sequences"][0]["trace"][1], "EnterDriverId(id=7)");
}

#[test]
fn steps_settle_the_transitions_of_a_net_with_priorities() {
    let folder = net("variables: {n: 0..9}\nplaces: {a: 1, b: 0}\ntransitions:
  go: {in: [a], out: [b], operator: n = (n * 3 + 1) % 10}
  special: {in: [b], out: [a], priority: 3, predicate: n == 3}
  usual: {in: [b], out: [a], priority: 2}
  shadowed: {in: [b], priority: 1}");
    let output =
        folder.run(&["reach", "n.yaml", "--each-transition", "--engine", "steps", "--json"]).exits(0).json();
    let results = output["results"].as_array().unwrap();
    assert_eq!(
        results.iter().map(|it| it["holds"].as_bool().unwrap()).collect::<Vec<_>>(),
        [true, true, true, false]
    );
    assert_eq!(words(&results[1]["witness"]), ["go", "usual", "go", "usual", "go", "special"]);
    assert!(results.iter().all(|it| it["engine"] == "steps"));
}

#[test]
fn steps_give_the_published_verdicts_of_a_railroad() {
    let Some(folder) = corpus("pnml") else { return };
    let published = std::fs::read_to_string(folder.join("verdicts.tsv")).unwrap();
    let formulas = "formulas/Railroad-PT-005.ReachabilityCardinality.xml";
    let arguments = ["reach", "Railroad-PT-005.pnml", "--formulas", formulas, "--engine", "steps", "--json"];
    let output = run_in(&folder, &arguments).json();
    for result in output["results"].as_array().unwrap() {
        let row =
            format!("{}\t{}", result["id"].as_str().unwrap(), result["holds"].to_string().to_uppercase());
        assert!(published.contains(&row), "{result}");
    }
}
