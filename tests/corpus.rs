//! Real exports from other people's tools, with their known answers.

use std::collections::BTreeSet;

use crate::support::*;
use serde_json::Value;

const COUNTS: [&str; 6] =
    ["state_machines", "states", "transitions", "interactions", "lifelines", "messages"];

fn manifest(folder: &std::path::Path) -> Vec<std::collections::BTreeMap<String, String>> {
    let text = std::fs::read_to_string(folder.join("manifest.tsv")).unwrap();
    let mut rows = text.lines().map(|line| line.split('\t').map(str::to_owned).collect::<Vec<_>>());
    let header = rows.next().unwrap();
    rows.map(|row| header.iter().cloned().zip(row).collect()).collect()
}

#[test]
fn check_counts_as_the_manifest_does() {
    let Some(folder) = corpus("xmi") else { return };
    for row in manifest(&folder) {
        let report =
            run_in(&folder, &["check", &row["file"], "--json", "--max-states", "300"]).exits(0).json();
        assert_eq!(
            COUNTS.map(|key| report[key].to_string()),
            COUNTS.map(|key| row[key].clone()),
            "{}",
            row["file"]
        );
    }
}

#[test]
fn traces_behave_as_the_upstream_tests_say() {
    let Some(folder) = corpus("xmi") else { return };
    let cases: Vec<Value> =
        serde_json::from_str(&std::fs::read_to_string(folder.join("behaviour.json")).unwrap()).unwrap();
    let set =
        |states: &Value| states.as_array().unwrap().iter().map(Value::to_string).collect::<BTreeSet<_>>();
    for case in cases {
        let steps = case["steps"].as_array().unwrap();
        let mut arguments = vec![
            "trace",
            case["file"].as_str().unwrap(),
            "--machine",
            case["machine"].as_str().unwrap(),
            "--json",
        ];
        arguments.extend(steps.iter().map(|step| step["event"].as_str().unwrap()));
        let scenario = run_in(&folder, &arguments).exits(0).json();
        assert_eq!(set(&scenario["start"]["active"]), set(&case["initial"]), "{arguments:?}");
        for (at, step) in steps.iter().enumerate() {
            assert_eq!(
                set(&scenario["steps"][at]["active"]),
                set(&step["active"]),
                "{arguments:?}, step {at}"
            );
        }
    }
}

#[test]
fn every_file_with_behaviour_gives_a_suite_or_names_its_fault() {
    let Some(folder) = corpus("xmi") else { return };
    for row in
        manifest(&folder).iter().filter(|row| row["state_machines"] != "0" || row["interactions"] != "0")
    {
        let output = run_in(&folder, &["generate", &row["file"], "--json", "--max-states", "300"]);
        assert!(
            output.status != 2 && !output.stderr.contains("cannot be replayed"),
            "{}\n{}",
            row["file"],
            output.stderr
        );
        let suite = output.json();
        if suite["summary"]["scenarios"] == 0 {
            output.exits(1).says(&["error: a step never settles", "trace: at the start"]);
        }
        for goal in suite["goals"].as_array().unwrap() {
            assert!(
                ["scenario", "proof", "limit"].iter().any(|key| goal[key].is_string()),
                "{}: {goal}",
                row["file"]
            );
        }
    }
}

/// The guards are restated here from the file, so the suite is judged by something other than the net.
#[test]
fn the_open_etcs_mode_machine_gets_the_shortest_right_suite() {
    let Some(folder) = corpus("xmi") else { return };
    let suite = run_in(
        &folder,
        &["generate", "ea/openetcs-radio-and-modes.xml", "--machine", "EA_StateMachine1", "--json"],
    )
    .exits(0)
    .json();
    assert_eq!((uncovered(&suite).len(), &suite["summary"]["steps"]), (0, &Value::from(5)));
    let mut fired = BTreeSet::new();
    let mut shunting = false;
    for step in suite["scenarios"][0]["steps"].as_array().unwrap() {
        let set = &step["set"];
        let (still, level, message) =
            (set["v_train"] == 0, set["M_level"].as_i64(), set["driverMessage"].as_str().unwrap());
        let guards = [
            !shunting && level > Some(2) && set["orderOnBoard"] == "SHUNT_ACK" && message == "ACK_SHUNT_REQ",
            !shunting && still && level > Some(2) && set["shuntGnt"] == true && message == "SEL_SHUNT",
            !shunting && still && level < Some(3) && message == "SEL_SHUNT",
            shunting && still && ["EXIT_SHUNT", "DESK_CLOSED"].contains(&message),
        ];
        assert_eq!(guards.iter().filter(|holds| **holds).count(), 1, "{step}");
        fired.insert(guards);
        shunting = !shunting;
        let (mode, number) = if shunting { ("SH", 3) } else { ("SB", 6) };
        assert!(step["active"][0] == mode && step["values"]["M_Mode"] == number, "{step}");
    }
    assert_eq!(fired.len(), 4);
}
