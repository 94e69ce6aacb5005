//! Generated suites on the reference unit, with and without its faults.

use serde_json::{Value, json};

use crate::etcs::{Adapter, ETCS, etcs};
use crate::support::run;

/// The last is stored because it takes minutes to generate. docs/reference-unit.md has the command.
const SUITES: [&str; 3] = [
    "scenarios/start-of-mission.json",
    "scenarios/start-of-mission-open-evc.json",
    "scenarios/start-of-mission-strong.json",
];

fn results(suite: &str, fault: Option<&str>) -> Value {
    let fault = fault.map(|fault| format!("--fault {fault}")).unwrap_or_default();
    run(&["run", suite, "--sut", &format!("\"{ETCS}\" reference {fault}"), "--json"]).json()
}

#[track_caller]
fn assert_all_pass(results: &Value) {
    let other = results["scenarios"].as_array().unwrap().iter().find(|it| it["verdict"] != "pass");
    assert!(other.is_none() && results["passed"].as_u64() > Some(0), "{other:#?}");
}

#[test]
fn the_stored_suites_pass() {
    for suite in SUITES {
        assert_all_pass(&results(suite, None));
    }
}

#[test]
fn the_strongest_suite_catches_every_fault() {
    let (_, list) = etcs(&["faults"]);
    let mut missed: Vec<&str> = list.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(missed.len() >= 20, "{list}");
    missed.retain(|fault| results(SUITES[2], Some(fault))["failed"] == 0);
    assert_eq!(missed, [""; 0]);
}

#[test]
fn an_unknown_fault_is_refused_with_a_suggestion() {
    let (status, text) = etcs(&["reference", "--fault", "one-call-to-few"]);
    assert!(status == Some(2) && text.contains("one-call-too-few"), "{text}");
}

#[test]
fn one_wait_passes_many_deadlines() {
    let mut unit = Adapter::start(&["reference"]);
    unit.ask(json!({"op": "reset", "given": {"level_status": "valid", "position_status": "valid"}}));
    for signal in ["DeskOpened", "EnterDriverId", "ConnectionEstablished"] {
        unit.ask(json!({"op": "input", "signal": signal}));
    }
    unit.ask(json!({"op": "input", "signal": "Msg32_SystemVersion", "args": {"compatible": false}}));
    let reply = unit.ask(json!({"op": "wait", "ms": 86_400_000}));
    let signals: Vec<_> =
        reply["outputs"].as_array().unwrap().iter().map(|it| it["signal"].as_str().unwrap()).collect();
    let repeated = "Msg156_TerminateSession";
    assert_eq!(signals, [repeated, repeated, repeated, "Disconnect", "ShowConnectionStatus"]);
}

#[test]
fn a_bad_request_is_refused_with_its_cause() {
    let mut unit = Adapter::start(&["reference"]);
    unit.refuses(json!({"op": "wait", "ms": 1}), "error", "request 1: no unit is running");
    unit.refuses("{\"op\": ", "error", "request 2: it is not of the adapter protocol");
    unit.refuses(json!({"op": "wait", "ms": -1}), "error", "request 3");
    unit.refuses(
        json!({"op": "reset", "given": {"lock": "free"}}),
        "unsupported",
        "`given`: unknown field `lock`",
    );
    assert_eq!(unit.ask(json!({"op": "reset"})), json!({"outputs": []}));
    for (request, why) in [
        (json!({"op": "input", "signal": "Whistle"}), "signal `Whistle`: unknown variant"),
        (json!({"op": "input", "signal": "EnterLevel"}), "missing field `level`"),
        (json!({"op": "input", "signal": "EnterLevel", "args": {"level": "L4"}}), "`L4`"),
        (json!({"op": "input", "signal": "DeskOpened", "args": {"desk": 2}}), "has no parameters"),
        (json!({"op": "input", "set": {"standstill": 1}}), "`set`: invalid type"),
        (json!({"op": "wait", "ms": u64::MAX}), "30 days"),
    ] {
        unit.refuses(request, "unsupported", why);
    }
    unit.ask(json!({"op": "input", "signal": "Isolate"}));
    unit.refuses(json!({"op": "input", "signal": "DeskOpened"}), "unsupported", "stops on entering IS");
}
