//! Reading PNML, and exploring plain nets.

use crate::support::{Folder, corpus, run};
use serde_json::{Value, json};

/// Larger nets take too long without full optimisation; `cargo test --release -- --ignored` runs them.
const QUICK_STATES: f64 = 1e7;

fn pnml(body: &str) -> Folder {
    Folder::new()
        .with("n.pnml", format!("<pnml>\n<net id=\"n\"><page id=\"g\">\n{body}\n</page></net></pnml>"))
}

fn place(id: &str, tokens: &str) -> String {
    format!("<place id=\"{id}\"><initialMarking><text>{tokens}</text></initialMarking></place>")
}

fn arc(source: &str, target: &str, labels: &str) -> String {
    format!("<arc source=\"{source}\" target=\"{target}\">{labels}</arc>")
}

fn explore(folder: &Folder) -> Value {
    folder.run(&["explore", "n.pnml", "--json"]).exits(0).json()
}

fn check_manifest(sizes: std::ops::Range<f64>) {
    let Some(corpus) = corpus("pnml") else { return };
    let table = |name: &str| -> Vec<Vec<String>> {
        let text = std::fs::read_to_string(corpus.join(name)).unwrap();
        text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
    };
    let (dead, mut checked) = (table("dead_transitions.tsv"), 0);
    for row in
        table("manifest.tsv").iter().filter(|row| row[8].parse().is_ok_and(|states| sizes.contains(&states)))
    {
        let (file, number) = (&row[0], |at: usize| json!(row[at].parse::<u64>().unwrap()));
        let path = corpus.join(file).display().to_string();
        let found = run(&["explore", &path, "--json", "--ignore-timing"]).exits(0).json();
        let figures =
            ["states", "edges", "deadlock", "max_tokens_in_place", "complete"].map(|key| found[key].clone());
        assert_eq!(
            figures,
            [number(8), number(9), json!(row[10] == "yes"), number(12), json!(true)],
            "{file}"
        );
        let mut ids: Vec<&str> =
            found["dead_transitions"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
        let mut expected: Vec<&str> =
            dead.iter().filter(|it| it[0] == *file).map(|it| it[1].as_str()).collect();
        ids.sort_unstable();
        expected.sort_unstable();
        assert_eq!((json!(ids.len()), ids), (number(11), expected), "{file}");
        let counts = run(&["check", &path, "--json", "--max-states", "50"]).exits(0).json();
        assert_eq!([&counts["states"], &counts["transitions"]], [&number(6), &number(7)], "{file}");
        checked += 1;
    }
    assert!(checked > 0);
}

#[test]
fn matches_the_manifest() {
    check_manifest(0.0..QUICK_STATES);
}

#[test]
#[ignore = "slow without optimisation"]
fn matches_the_manifest_on_large_nets() {
    check_manifest(QUICK_STATES..43e6);
}

#[test]
fn names_a_place_of_each_unbounded_net_of_the_corpus() {
    let Some(corpus) = corpus("pnml") else { return };
    let explore = |file| run(&["explore", corpus.join(file).to_str().unwrap(), "--json"]).exits(3).json();
    let (mailbox, planning) = (explore("woped-mailbox-unbounded.pnml"), explore("Planning-PT-none.pnml"));
    assert_eq!(mailbox["unbounded"], json!(["p3"]));
    for found in [mailbox, planning] {
        assert!(found["limit"].as_str().unwrap().contains("grows without bound"));
        assert_eq!(
            [&found["complete"], &found["deadlock"], &found["dead_transitions"]],
            [&json!(false), &Value::Null, &json!([])]
        );
    }
}

#[test]
fn each_limit_gives_a_partial_result() {
    let body: String = (0..60)
        .map(|at| {
            place(&format!("p{at}"), "1")
                + &format!("<transition id=\"t{at}\"/>")
                + &arc(&format!("p{at}"), &format!("t{at}"), "")
        })
        .collect();
    let folder = pnml(&body);
    for (option, value) in [("--max-states", "1000"), ("--max-memory", "8M"), ("--time-limit", "0")] {
        let found = folder.run(&["explore", "n.pnml", "--json", option, value]).exits(3).json();
        assert!(
            found["limit"].as_str().unwrap().contains(option) && found["states"].as_u64() > Some(60),
            "{found}"
        );
        assert_eq!(
            [&found["complete"], &found["deadlock"], &found["dead_transitions"]],
            [&json!(false), &Value::Null, &json!([])]
        );
    }
    folder.run(&["explore", "n.pnml", "--max-memory", "500"]).exits(2).says(&["such as 500M"]);
}

#[test]
fn reads_each_kind_of_arc() {
    let weight = "<inscription><text>2</text></inscription>";
    // `t` takes one of the five tokens in `p` at a time, and puts one in `q`.
    let states = |extra: String| {
        let net = [
            place("p", "5"),
            place("q", ""),
            "<transition id=\"t\"/>".to_owned(),
            arc("p", "t", ""),
            arc("t", "q", ""),
            extra,
        ];
        explore(&pnml(&net.concat()))["states"].clone()
    };
    assert_eq!(states(String::new()), 6);
    assert_eq!(
        states(arc("p", "t", "<name><text>4</text></name>")),
        3,
        "parallel arcs add up, and a name is no weight"
    );
    assert_eq!(states(arc("p", "t", &format!("{weight}<type value=\"test\"/>"))), 5);
    assert_eq!(states(arc("q", "t", &format!("{weight}<type value=\"inhibition\"/>"))), 3);
    assert_eq!(states(arc("p", "t", "<arctype><text>reset</text></arctype>")), 2);
}

#[test]
fn a_capacity_holds_a_transition_back() {
    let body =
        "<place id=\"p\"><capacity><value>5</value></capacity></place><transition id=\"t\"/>".to_owned();
    let found =
        explore(&pnml(&(body + &arc("t", "p", "<inscription><value>Default,2</value></inscription>"))));
    assert_eq!([&found["states"], &found["max_tokens_in_place"]], [3, 4]);
}

#[test]
fn immediate_transitions_go_first_unless_timing_is_ignored() {
    let transition = |id: &str, timed: bool| {
        format!("<transition id=\"{id}\"><timed><value>{timed}</value></timed></transition>")
            + &arc("p", id, "")
    };
    let folder =
        pnml(&[place("p", "Default,1"), transition("slow", true), transition("now", false)].concat());
    let timed = folder.run(&["explore", "n.pnml", "--json"]).says(&["fire first", "--ignore-timing"]).json();
    assert_eq!([&timed["states"], &timed["dead_transitions"]], [&json!(1), &json!(["slow"])]);
    let untimed = folder.run(&["explore", "n.pnml", "--json", "--ignore-timing"]).json();
    assert_eq!([&untimed["states"], &untimed["dead_transitions"]], [&json!(2), &json!([])]);
}

#[test]
fn a_subprocess_is_replaced_by_its_page() {
    let step = |id: &str, inner: &str, from, to| {
        format!("<transition id=\"{id}\">{inner}</transition>") + &arc(from, id, "") + &arc(id, to, "")
    };
    let outer =
        step("sub", "<toolspecific tool=\"WoPeD\"><subprocess>true</subprocess></toolspecific>", "a", "z");
    let inner =
        [place("a", "1"), place("m", "0"), place("z", "0"), step("t", "", "a", "m"), step("u", "", "m", "z")]
            .concat();
    let folder = pnml(&format!(
        "{}{}{outer}<page id=\"sub\"><net>{inner}</net></page>",
        place("a", "1"),
        place("z", "0")
    ));
    let found =
        folder.run(&["explore", "n.pnml", "--json"]).exits(0).says(&["subprocess `sub` is replaced"]).json();
    assert_eq!([&found["states"], &found["edges"]], [3, 2]);
}

#[test]
fn checks_and_traces_by_id() {
    let folder = pnml(
        &[
            place("1", "1"),
            place("2", "0"),
            "<transition id=\"go\"/><transition id=\"no\"/>".to_owned(),
            arc("1", "go", ""),
            arc("go", "2", ""),
            arc("2", "no", "<inscription>2</inscription>"),
        ]
        .concat(),
    );
    folder.run(&["check", "n.pnml"]).exits(0).says(&["never fires", "n.pnml:3, transition no"]);
    assert_eq!(
        folder.run(&["trace", "n.pnml", "go", "--json"]).exits(0).json()["steps"][0]["active"],
        json!(["2"])
    );
    folder.run(&["trace", "n.pnml", "go", "go"]).exits(1).says(&["step 2 is not enabled"]);
}

#[test]
fn bad_input_is_refused_with_its_line() {
    let reference = |id: &str, to: &str| format!("<referencePlace id=\"{id}\" ref=\"{to}\"/>");
    let cases = [
        (place("q", "-1"), "`-1`, which is no number of tokens"),
        (place("q", "1,000"), "`1,000`, which is no number of tokens"),
        (place("q", "Red,1,Blue,2"), "a second colour, `Blue`"),
        (place("p", "1"), "the id `p` is used twice"),
        ("<place/>".to_owned(), "the place has no `id`"),
        ("<place id=\"q\"><hlinitialMarking/></place>".to_owned(), "coloured net"),
        ("<transition id=\"u\"><delay/></transition>".to_owned(), "time intervals"),
        ("<inputArc source=\"p\" target=\"t\"/>".to_owned(), "`inputArc` is no part"),
        (arc("p", "p", ""), "two nodes of one kind"),
        (arc("p", "nowhere", ""), "has the id `nowhere`"),
        (arc("p", "t", "<inscription><text>0</text></inscription>"), "weight 0"),
        (arc("p", "t", "<type value=\"transport\"/>"), "type `transport`"),
        (arc("t", "p", "<type value=\"inhibitor\"/>"), "must lead from a place"),
        (reference("r", "s") + &reference("s", "r"), "leads back to itself"),
        (reference("r", "t"), "refers to a transition"),
    ];
    for (flaw, message) in cases {
        let folder = pnml(&format!("{}<transition id=\"t\"/>\n{flaw}", place("p", "1")));
        folder.run(&["explore", "n.pnml"]).exits(2).says(&[message, "n.pnml:4", "hint:"]);
    }
}

#[test]
fn one_of_several_nets_must_be_chosen() {
    let folder = Folder::new()
        .with("n.pnml", format!("<pnml><net id=\"a\"/><net id=\"b\">{}</net></pnml>", place("p", "7")));
    folder.run(&["explore", "n.pnml"]).exits(2).says(&["--machine", "a, b"]);
    assert_eq!(
        folder.run(&["explore", "n.pnml", "--machine", "b", "--json"]).json()["max_tokens_in_place"],
        7
    );
}

#[test]
fn lists_invariants() {
    let net = "format: tokenrail-net/1\nplaces: {free: 3, reading: 0, writing: 0, log: 0}\ntransitions:
  read: {in: [free], out: [reading]}
  write: {in: {free: 3}, out: [writing]}
  done: {in: [reading], out: [free]}
  written: {in: [writing], operator: log = 1, out: {free: 3}}";
    let folder = Folder::new().with("n.yaml", net);
    let expected = json!({
        "places": [{"weights": {"free": 1, "reading": 1, "writing": 3}, "tokens": 3}],
        "transitions": [{"firings": {"read": 1, "done": 1}}],
        "complete": true,
    });
    assert_eq!(
        folder.run(&["explore", "n.yaml", "--invariants", "--json"]).exits(0).json()["invariants"],
        expected
    );
    assert!(
        folder
            .run(&["explore", "n.yaml", "--invariants"])
            .stdout
            .contains("free + reading + 3 * writing == 3")
    );
    folder
        .run(&["explore", "n.yaml", "--invariants", "--invariant-effort", "0"])
        .exits(3)
        .says(&["may be more invariants"]);
}
