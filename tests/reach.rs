//! `reach`, and `generate` where the graph is too large to build.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{self, Folder, class, corpus, model, run, signals};
use serde_json::{Value, json};

fn net(body: &str) -> Folder {
    Folder::new().with("n.yaml", format!("format: tokenrail-net/1\n{body}"))
}

fn ask(folder: &Folder, file: &str, target: &str) -> Value {
    folder.run(&["reach", file, "--target", target, "--json"]).exits(0).json()["results"][0].clone()
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect()
}

const LINE: &str = "places: {a: 1, b: 0, c: 0}\ntransitions:\n  ab: {in: [a], out: [b]}\n  \
                    bc: {in: [b], out: [c]}\n  never: {in: [a, c]}\n";

#[test]
fn a_target_gets_a_witness_or_a_proof() {
    let folder = net(LINE);
    assert_eq!(
        ask(&folder, "n.yaml", "c == 1"),
        json!({"id": "c == 1", "holds": true, "witness": ["ab", "bc"], "proof": null, "engine": "explicit"})
    );
    assert_eq!(ask(&folder, "n.yaml", "a == 1")["witness"], json!([]));
    assert_eq!(ask(&folder, "n.yaml", "deadlock")["witness"], json!(["ab", "bc"]));
    for engine in ["explicit", "equation", "steps"] {
        let results = folder
            .run(&["reach", "n.yaml", "--each-transition", "--engine", engine, "--json"])
            .exits(0)
            .json();
        let [_, reached, dead] = &results["results"].as_array().unwrap()[..] else { panic!("{results}") };
        assert_eq!((&reached["witness"], &reached["engine"]), (&json!(["ab", "bc"]), &json!(engine)));
        assert_eq!(
            (&dead["id"], &dead["holds"], &dead["witness"]),
            (&json!("never"), &json!(false), &Value::Null)
        );
        assert!(dead["proof"].is_string());
    }
}

#[test]
fn a_limit_leaves_the_answer_open() {
    let folder = net("places: [a]\ntransitions: {add: {out: [a]}}");
    for (limit, value) in [("--max-states", "100"), ("--time-limit", "0")] {
        let arguments =
            ["reach", "n.yaml", "--target", "a == 100000", "--engine", "explicit", limit, value, "--json"];
        let answer = &folder.run(&arguments).exits(3).json()["results"][0];
        assert!(answer["holds"].is_null() && answer["limit"].as_str().unwrap().contains(limit), "{answer}");
    }
    assert_eq!(strings(&ask(&folder, "n.yaml", "a == 100000")["witness"]).len(), 100_000);
}

#[test]
fn nothing_is_proved_of_a_net_with_caveats() {
    let folder = net(&format!("{LINE}caveats: [an action is prose]"));
    for engine in ["auto", "explicit", "equation", "steps"] {
        let output = folder
            .run(&["reach", "n.yaml", "--target", "c == 2", "--engine", engine, "--time-limit", "0.5"])
            .exits(3);
        assert!(output.stdout.contains("an action is prose"), "{}", output.stdout);
    }
}

#[test]
fn a_firing_that_is_a_fault_is_no_witness() {
    let folder =
        net("variables: {x: 0..1}\nplaces: {a: 1}\ntransitions: {t: {in: [a], operator: x = x + 2}}");
    let output =
        folder.run(&["reach", "n.yaml", "--each-transition", "--json"]).exits(1).says(&["outside 0..1"]);
    assert!(output.json()["results"][0]["holds"].is_null());
    folder.run(&["reach", "n.yaml", "--target", "x == 2"]).exits(0).says(&["warning: `x` would be 2"]);
}

fn door() -> Folder {
    let transitions = [
        "Shut -> Open: Push [speed == 0] / opened = opened + 1",
        "Open -> Shut: after(5s) [opened < 3]",
        "Open -> Stuck: Push [opened == 3]",
        "Stuck -> Lost: Push [opened == 1]",
    ];
    model(&[signals("Push"), class("Door", &["opened: Integer = 0"], &transitions)])
}

#[test]
fn a_diagram_s_witness_is_one_that_trace_takes() {
    let folder = door();
    let answer = ask(&folder, "m.uml", "in(Open) && opened == 2");
    assert!(strings(&answer["witness"]).ends_with(&["Door1", "Door2", "Door1"]), "{answer}");
    assert_eq!(answer["trace"], json!(["Push speed=0", "wait 5 s", "Push speed=0"]));
    let played =
        folder.run(&[&["trace", "m.uml", "--json"], &strings(&answer["trace"])[..]].concat()).exits(0).stdout;
    assert!(played.replace(' ', "").contains("\"opened\":2"), "{played}");
    assert_eq!(ask(&folder, "m.uml", "opened == 4")["holds"], false);

    let each = folder.run(&["reach", "m.uml", "--each-transition", "--json"]).exits(0).json();
    let dead: Vec<_> = each["results"].as_array().unwrap().iter().filter(|it| it["holds"] != true).collect();
    assert!(matches!(dead[..], [only] if only["id"] == "Door4" && only["holds"] == false), "{each}");
    folder.run(&["reach", "m.uml", "--target", "in(Open) && in(Shut)", "--engine", "equation"]).exits(0);
    folder.run(&["reach", "m.uml", "--target", "in(Stuck)", "--engine", "equation"]).exits(3);
}

#[test]
fn walks_go_where_a_diagram_s_graph_is_cut_off() {
    let transitions = ["A -> A: Tick [n < 30] / n = n + 1", "A -> B: after(1s) [n == 30]"];
    let folder = model(&[signals("Tick"), class("M", &["n: Integer = 0"], &transitions)]);
    let suite = folder.run(&["generate", "m.uml", "--max-states", "5", "--json"]).exits(0).json();
    assert_eq!(support::uncovered(&suite), [""; 0]);
    assert_eq!(suite["summary"]["scenarios"], 1);
}

#[test]
fn generate_settles_the_invariants_of_an_infinite_net() {
    let body = "places: {a: 0, on: 1, off: 0}\ntransitions: {add: {out: [a]}, flip: {in: [on], out: [off]}}\n\
                invariants: [on + off == 1, a < 500]";
    let suite = net(body).run(&["generate", "n.yaml", "--max-states", "50", "--json"]).exits(1).json();
    assert_eq!([&suite["invariants"][0]["status"], &suite["invariants"][1]["status"]], ["holds", "broken"]);
    assert_eq!(strings(&suite["invariants"][1]["trace"]).len(), 500);
}

fn properties(formulas: &[&str]) -> String {
    let property =
        |(at, formula)| format!("<property><id>f{at}</id><formula>{formula}</formula></property>\n");
    format!(
        "<property-set>\n{}</property-set>",
        formulas.iter().enumerate().map(property).collect::<String>()
    )
}

#[test]
fn a_property_of_all_markings_gets_a_counterexample() {
    let always = |condition: &str| format!("<all-paths><globally>{condition}</globally></all-paths>");
    let file = properties(&[
        &always("<is-fireable><transition>ab</transition><transition>bc</transition></is-fireable>"),
        &always(
            "<integer-le><tokens-count><place>a</place><place>c</place></tokens-count><integer-constant>1</integer-constant></integer-le>",
        ),
        "<negation><exists-path><finally><deadlock/></finally></exists-path></negation>",
    ]);
    let found = net(LINE)
        .with("f.xml", file)
        .run(&["reach", "n.yaml", "--formulas", "f.xml", "--json"])
        .exits(0)
        .json();
    let answers: Vec<Value> =
        found["results"].as_array().unwrap().iter().map(|it| json!([it["holds"], it["witness"]])).collect();
    assert_eq!(json!(answers), json!([[false, ["ab", "bc"]], [true, null], [false, ["ab", "bc"]]]));
}

#[test]
fn bad_questions_are_refused_with_place_and_cause() {
    let file = properties(&[
        "<exists-path><globally><true/></globally></exists-path>",
        "<exists-path><finally><is-fireable><transition>nevr</transition></is-fireable></finally></exists-path>",
        "<exists-path><finally><integer-le><integer-constant>1</integer-constant></integer-le></finally></exists-path>",
    ]);
    let folder = net(LINE).with("f.xml", file).with("other.xml", "<pnml/>");
    let formulas = |file| folder.run(&["reach", "n.yaml", "--formulas", file]).exits(2);
    formulas("f.xml").says(&[
        "`globally` is not supported",
        "f.xml:2",
        "did you mean `never`?",
        "f.xml:3",
        "needs 2",
    ]);
    formulas("other.xml").says(&["no `property-set`"]);
    formulas("absent.xml").says(&["absent.xml"]);
    folder.run(&["reach", "n.yaml"]).exits(2);
    folder.run(&["reach", "n.yaml", "--target", "a > 0", "--each-transition"]).exits(2);
    folder.run(&["reach", "n.yaml", "--target", "d > 0"]).exits(2).says(&["target `d > 0`"]);
    door().run(&["reach", "m.uml", "--target", "speed == 1"]).exits(2).says(&["no part of a marking"]);
}

fn table(path: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

fn on(folder: &Path, command: &str, file: &str, options: &[&str]) -> support::Output {
    run(&[&[command, folder.join(file).to_str().unwrap(), "--json"], options].concat()).exits(0)
}

#[test]
fn every_published_verdict_is_matched() {
    let Some(folder) = corpus("pnml") else { return };
    for rows in table(&folder.join("verdicts.tsv")).chunk_by(|one, other| one[1] == other[1]) {
        let found =
            on(&folder, "reach", &rows[0][0], &["--formulas", folder.join(&rows[0][1]).to_str().unwrap()])
                .json();
        for row in rows {
            let answer = found["results"].as_array().unwrap().iter().find(|it| it["id"] == row[2]).unwrap();
            assert_eq!(answer["holds"], row[3] == "TRUE", "{answer}");
        }
    }
}

#[test]
fn every_published_dead_transition_is_matched() {
    let Some(folder) = corpus("pnml") else { return };
    for rows in table(&folder.join("dead_transitions.tsv")).chunk_by(|one, other| one[0] == other[0]) {
        let found = on(&folder, "reach", &rows[0][0], &["--each-transition"]).json();
        let dead = found["results"].as_array().unwrap().iter().filter(|it| it["holds"] == false);
        let dead: BTreeSet<&str> = dead.map(|it| it["id"].as_str().unwrap()).collect();
        assert_eq!(dead, rows.iter().map(|row| row[1].as_str()).collect(), "{}", rows[0][0]);
    }
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let Some(folder) = corpus("pnml") else { return };
    let each = |seed, threads| {
        on(
            &folder,
            "reach",
            "BusinessProcesses-PT-01.pnml",
            &["--each-transition", "--seed", seed, "--threads", threads],
        )
        .stdout
    };
    assert_eq!(each("1", "1"), each("1", "3"));
    assert_ne!(each("1", "1"), each("2", "1"));
}

#[test]
fn generate_settles_nets_that_cannot_be_enumerated() {
    let Some(folder) = corpus("pnml") else { return };
    for (file, dead) in [("HospitalTriage-PT-none.pnml", 80), ("BusinessProcesses-PT-01.pnml", 5)] {
        let suite = on(&folder, "generate", file, &[]).json();
        let missed = support::uncovered(&suite);
        assert!(missed.len() == dead && missed.iter().all(|it| it.ends_with(" unreachable")), "{missed:?}");
        assert!(suite["summary"]["scenarios"].as_u64().unwrap() < 10, "{}", suite["summary"]);
    }
}

#[test]
fn immediate_firings_are_part_of_a_witness() {
    let body = "places: {a: 1, b: 0, c: 0}\ntransitions:\n  go: {in: [a], out: [b]}\n  \
                high: {priority: 2, in: [b], out: [c]}\n  low: {priority: 1, in: [b]}";
    for engine in ["explicit", "steps"] {
        let found = net(body)
            .run(&["reach", "n.yaml", "--each-transition", "--engine", engine, "--json"])
            .exits(0)
            .json();
        let (high, low) = (&found["results"][1], &found["results"][2]);
        assert_eq!(
            json!([high["witness"], high["trace"], low["holds"]]),
            json!([["go", "high"], ["go"], false])
        );
    }
    assert_eq!(ask(&net(body), "n.yaml", "b == 1")["holds"], false);
}
