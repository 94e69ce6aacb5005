//! Files of each format version, as release 0.1.0 wrote or read them, still open and mean the same.
//!
//! Never renew these files: a new version of a format gets new ones beside them.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tokenrail::Suite;

use crate::support::*;

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored")
}

pub fn text(name: &str) -> String {
    std::fs::read_to_string(folder().join(name)).unwrap()
}

fn stored(command: &str) -> Output {
    run_in(&folder(), &command.split(' ').collect::<Vec<_>>()).exits(0)
}

fn column(rows: &Value, key: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[track_caller]
fn assert_near(found: &Value, expected: &[f64]) {
    let found: Vec<f64> = found.as_array().unwrap().iter().map(|it| it.as_f64().unwrap()).collect();
    let near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() < 1e-8;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(near), "{found:?}");
}

#[test]
fn a_spec_gives_the_goals_of_its_stored_suite() {
    let (suite, old) = (stored("generate spec-1.yaml --json").json(), text("suite-1.json"));
    let old: Value = serde_json::from_str(&old).unwrap();
    for key in ["model", "criteria", "invariants", "uncovered_requirements", "platform"] {
        assert_eq!(suite[key], old[key], "{key}");
    }
    for key in ["id", "status", "requirements", "reason"] {
        assert_eq!(column(&suite["goals"], key), column(&old["goals"], key), "{key}");
    }
    assert_eq!(uncovered(&suite), ["transition:t_force excluded", "transition:t_never unreachable"]);
    assert_eq!(column(&suite["requirements"], "id"), json!(["5.10", "REQ-8"]));
    for scenario in suite["scenarios"].as_array().unwrap() {
        let steps = scenario["steps"].as_array().unwrap();
        assert_eq!(
            (&scenario["given"], &steps[steps.len() - 1]["active"]),
            (&json!({"lock": "free"}), &json!(["Fermée"]))
        );
        assert!(
            steps.len() <= 12
                && steps.iter().all(|it| it["set"]["standstill"] == false || it["set"]["speed"] == 0)
        );
    }
    let all = stories(&suite).join(" ");
    assert!(
        ["?Code(7) !Öffnen(7)", "15000ms !Close", "!Alarm 500ms"].iter().all(|part| all.contains(part)),
        "{all}"
    );
    assert_eq!(stored("convert spec-1.yaml --json").json()["queues"]["messages"]["capacity"], 3);
}

#[test]
fn a_spec_gives_its_figures() {
    let figures = stored("solve spec-1-figures.yaml --json").json();
    assert_near(
        &column(&figures["results"], "low"),
        &[0.6910871112, 0.8264462810, 0.4990847135, 0.7092198582],
    );
    assert_near(
        &column(&figures["results"], "high"),
        &[0.6910871112, 0.8347107438, 0.4990847135, 0.7163120567],
    );
    let study = &stored("solve spec-1-figures.yaml --study doubtful --json").json()["results"][0];
    assert_near(&json!([study["low"], study["high"]]), &[0.6910871112, 0.8260938938]);
    assert_eq!((&study["verdict"], &study["sensitivity"][0]["source"]), (&json!("met"), &json!("MTTR")));
}

#[test]
fn a_net_loses_nothing() {
    for (file, converted, states, edges) in [
        ("net-1.yaml", "net-1-flat.yaml", 19, 57),
        ("net-1-flat.yaml", "net-1-flat.yaml", 19, 57),
        ("net-1-diagram.yaml", "net-1-diagram.yaml", 6, 14),
    ] {
        assert_eq!(stored(&format!("convert {file}")).stdout, text(converted));
        let graph = stored(&format!("explore {file} --json")).json();
        assert_eq!(json!([graph["states"], graph["edges"]]), json!([states, edges]));
    }
}

#[test]
fn a_net_keeps_its_fault_hypothesis() {
    let result = stored("faults net-1-faults.yaml --json").json();
    // Each of two tries fails if it is skipped, or else dropped or bent.
    let failure: f64 = 0.02 + 0.98 * (0.1 + 0.01);
    assert_near(&column(&result["period"]["transactions"], "unreliability"), &[failure.powi(2), failure]);
    assert_eq!(column(&result["period"]["transactions"], "count"), json!([4, 1]));
    assert_eq!(
        json!([
            result["mutants"],
            result["depth"],
            result["safe"],
            result["invariants"],
            result["target"]["met"]
        ]),
        json!([17, 10, true, ["once"], true])
    );
}

#[test]
fn a_san_gives_its_figures() {
    let results =
        |options: &str| stored(&format!("solve san-1.yaml --json{options}")).json()["results"].take();
    let all = results("");
    assert_eq!(
        column(&all, "measure"),
        json!(["loss", "first", "quiet", "life", "working", "repairs", "load", "fates"])
    );
    let values =
        [0.1688012827, 0.1, 0.8368576778, 544.5909091, 1.872280874, 0.6439487607, 0.1294129578, 50.0];
    assert_near(&column(&all, "value"), &values);
    assert_eq!(all[0]["verdict"], "met");
    assert_near(&column(&results(" --study repair-time"), "value"), &[544.5909091, 588.5]);
    assert_near(&column(&results(" --study coarse"), "value"), &[0.8361162438]);
    let vague = &results(" --study vague")[0];
    assert_near(&json!([vague["low"], vague["high"]]), &[0.1, 0.2]);
    assert_eq!(stored("simulate san-1.yaml --measure working --json").json()["confidence"], 0.9);
}

#[test]
fn a_suite_loses_nothing_and_passes() {
    let opened = |name| serde_json::to_value(Suite::load(folder().join(name)).unwrap()).unwrap();
    let written: Value = serde_json::from_str(&text("suite-1.json")).unwrap();
    assert_eq!([opened("suite-1.json"), opened("suite-1.yaml")], [written.clone(), written]);
    let partial = opened("suite-1-partial.yaml");
    assert_eq!(partial["goals"][0]["limit"], "the time limit was reached");
    assert_eq!(
        partial["invariants"][0],
        json!({"id": "dim", "status": "broken", "trace": ["Switch", "wait 5 s"]})
    );
    assert_eq!(
        partial["requirements"],
        json!([{"id": "5.10", "text": "The lamp lights.", "scenarios": ["lamp-001"]}])
    );
    let step = &partial["scenarios"][0]["steps"][0];
    assert_eq!(json!([step["input"]["args"], step["open_ended"]]), json!([{"level": 0.5}, true]));
    let system = format!("'{}' serve spec-1.yaml", env!("CARGO_BIN_EXE_tokenrail"));
    let results = run_in(&folder(), &["run", "suite-1.yaml", "--sut", &system, "--json"]).json();
    // The second scenario needs the system to choose the later of two transitions.
    assert_eq!(json!([results["passed"], results["inconclusive"], results["failed"]]), json!([1, 1, 0]));
}

/// If this fails because an engine has changed, see `RECORDS_SINCE` in `src/cluster/mod.rs`.
#[test]
fn parts_merge_into_what_one_run_gives_today() {
    for (kind, command) in [
        ("simulate", "simulate san-1.yaml --measure loss --measure working --runs 200 --seed 5"),
        ("solve", "solve san-1.yaml --study repair-time"),
        ("faults", "faults net-1-faults.yaml --set timeout=90 --depth 30"),
    ] {
        let merged = run_in(
            &folder(),
            &["merge", &format!("part-1-{kind}-1.json"), &format!("part-1-{kind}-0.json"), "--json"],
        );
        let whole = run_in(&folder(), &command.split(' ').chain(["--json"]).collect::<Vec<_>>());
        assert!(merged.status != 2 && merged.json() == whole.json(), "{}\n{}", merged.stderr, merged.stdout);
    }
}

#[test]
fn a_later_version_is_refused_by_name() {
    for (file, family, command) in [
        ("spec-1.yaml", "spec", &["check"][..]),
        ("net-1.yaml", "net", &["check"]),
        ("san-1.yaml", "san", &["solve"]),
        ("suite-1.json", "suite", &["export", "--to", "csv"]),
        ("suite-1.yaml", "suite", &["export", "--to", "csv"]),
        ("part-1-solve-0.json", "part", &["merge"]),
    ] {
        let [now, later] = [1, 2].map(|version| format!("tokenrail-{family}/{version}"));
        let folder = Folder::new().with(file, text(file).replace(&now, &later));
        folder.run(&[command, &[file]].concat()).exits(2).says(&[
            &later,
            "is not known",
            "this version reads",
            &now,
        ]);
    }
}
