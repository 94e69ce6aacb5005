//! What `run` makes of the replies of a system that keeps to the protocol.

use std::sync::mpsc;

use tokenrail::{RunOptions, Suite, Sut};

use super::*;

/// The verdict of a scenario of `steps`, on a system that starts with no output and then gives `replies`.
fn verdict(steps: &Value, replies: &[Value]) -> String {
    let folder = suite(json!([{"id": "a", "start": {"values": {"n": 0, "k": 5}}, "steps": steps}]));
    let mut replies = [&[json!({"outputs": []})], replies].concat().into_iter();
    let sut = Sut::Address(adapter(move |_| replies.next().map(|reply| reply.to_string())));
    let results =
        Suite::load(folder.path().join("s.json")).unwrap().run(&sut, &RunOptions::default()).unwrap();
    results.scenarios[0].verdict.to_string()
}

#[test]
fn a_reply_is_held_against_all_that_it_reports() {
    let (a, b) = (json!({"signal": "A", "args": {"x": 1}}), json!({"signal": "B"}));
    let steps = json!([{"expect": [a, b], "active": ["Outer", "Inner"], "values": {"n": 1}}]);
    let cases = [
        (json!({"outputs": [a, b]}), "pass"),
        (
            json!({"outputs": [{"signal": "A", "args": {"x": 1.0}}, {"signal": "B", "args": null}], "active": null}),
            "pass",
        ),
        (
            json!({"outputs": [a, b], "active": ["Inner", "Outer"], "values": {"n": 1, "k": 5}, "took": 3}),
            "pass",
        ),
        (json!({"outputs": [b, a]}), "fail"),
        (json!({"outputs": [a]}), "fail"),
        (json!({"outputs": [a, b, b]}), "fail"),
        (json!({"outputs": [{"signal": "A", "args": {"x": 2}}, b]}), "fail"),
        (json!({"outputs": [{"signal": "A"}, b]}), "fail"),
        (json!({"outputs": [a, b], "active": ["Inner"]}), "fail"),
        (json!({"outputs": [a, b], "values": {"n": 0}}), "fail"),
        (json!({"outputs": [a, b], "values": {"k": 6}}), "fail"),
        (json!({"unsupported": "no such button"}), "inconclusive"),
        (json!({"error": "the bus is down", "outputs": [a, b]}), "error"),
        (json!({"outputs": ["A", "B"]}), "error"),
        (json!({"outputs": [a, b], "active": "Inner"}), "error"),
        (json!({}), "error"),
        (json!([[a, b]]), "error"),
    ];
    for (reply, wanted) in cases {
        assert_eq!(verdict(&steps, std::slice::from_ref(&reply)), wanted, "{reply}");
    }
}

#[test]
fn no_active_state_is_checked_and_no_word_on_states_is_not() {
    let reply = [json!({"outputs": [], "active": ["Running"]})];
    assert_eq!(verdict(&json!([{"active": []}]), &reply), "fail");
    assert_eq!(verdict(&json!([{}]), &reply), "pass");
}

#[test]
fn an_allowed_reaction_is_never_a_fail() {
    let (a, b) = (json!([{"signal": "A"}]), json!([{"signal": "B"}]));
    let others = json!([{"expect": b, "active": ["Q"], "values": {"n": 0}}, {"expect": a, "active": ["R"], "values": {"k": 6}}]);
    let mut steps = json!([{"expect": a, "active": ["P"], "values": {"n": 1}, "alternatives": others}]);
    let cases = [
        (json!({"outputs": a}), "pass"),
        (json!({"outputs": b}), "inconclusive"),
        (json!({"outputs": b, "active": ["Q"], "values": {"n": 0, "k": 5}}), "inconclusive"),
        (json!({"outputs": a, "active": ["R"], "values": {"n": 1, "k": 6}}), "inconclusive"),
        (json!({"outputs": a, "active": ["Q"]}), "fail"),
        (json!({"outputs": b, "values": {"n": 1}}), "fail"),
        (json!({"outputs": []}), "fail"),
    ];
    for (reply, wanted) in cases {
        assert_eq!(verdict(&steps, std::slice::from_ref(&reply)), wanted, "{reply}");
    }
    steps[0]["open_ended"] = true.into();
    assert_eq!(verdict(&steps, &[json!({"outputs": []})]), "inconclusive");
    assert_eq!(verdict(&steps, &[json!({"outputs": a})]), "pass");
}

#[test]
fn the_requests_are_those_of_the_manual() {
    let steps = json!([
        {"input": {"signal": "Code", "args": {"digit": 7}}, "set": {"moving": false}},
        {"set": {"moving": true}},
        {"wait_ms": 500.0},
        {"wait_ms": 1, "set": {"moving": false}},
    ]);
    let (sender, requests) = mpsc::channel();
    let address =
        adapter(move |request| sender.send(request).ok().map(|()| "\r\n{\"outputs\": []}\r".to_owned()));
    suite(json!([{"id": "a", "given": {"level": "L2"}, "steps": steps}]))
        .run(&["run", "s.json", "--connect", &address])
        .exits(0);
    let manual = std::fs::read_to_string(shipped("docs/harness.md")).unwrap();
    let documented = manual.lines().filter(|line| line.starts_with("| `{\"op\""));
    let mut wanted: Vec<Value> =
        documented.map(|line| line.split('`').nth(1).unwrap().parse().unwrap()).collect();
    wanted.push(json!({"op": "wait", "ms": 1, "set": {"moving": false}}));
    assert_eq!(requests.try_iter().collect::<Vec<_>>(), wanted);
}

#[test]
fn what_is_reported_and_not_checked_is_named() {
    let folder = suite(json!([{"id": "a", "start": {"expect": [{"signal": "A"}]}, "steps": []}]));
    let address = adapter(|_| {
        Some(json!({"outputs": [{"signal": "A", "args": {"stamp": 1}}], "values": {"tires": 0}}).to_string())
    });
    folder.run(&["run", "s.json", "--connect", &address]).exits(0).says(&["not checked: `tires`, `A.stamp`"]);
}

#[test]
fn a_second_reply_that_comes_late_is_no_fail() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        let (stream, _) = listener.accept().unwrap();
        stream.set_nodelay(true).unwrap();
        for request in BufReader::new(&stream).lines().map_while(Result::ok) {
            let is_last = request.contains("Second");
            // The copy of the first step's reply, which was held up on its way.
            let _ = (&stream).write_all(if is_last { b"{\"outputs\": []}\n" } else { b"" });
            std::thread::sleep(std::time::Duration::from_millis(300));
            let reply = json!({"outputs": if is_last { json!([{"signal": "A"}]) } else { json!([]) }});
            let _ = (&stream).write_all(format!("{reply}\n").as_bytes());
        }
    });
    let steps =
        json!([{"input": {"signal": "First"}}, {"input": {"signal": "Second"}, "expect": [{"signal": "A"}]}]);
    let output =
        suite(json!([{"id": "a", "steps": steps}])).run(&["run", "s.json", "--connect", &address]).exits(1);
    assert!(output.stdout.contains("error at step 2: a request has one reply"), "{}", output.stdout);
}

#[test]
fn chosen_scenarios_run_alone() {
    let folder = suite(
        json!([{"id": "door-1", "steps": []}, {"id": "door-2", "steps": []}, {"id": "door-3", "steps": []}]),
    );
    let address = adapter(|_| Some(r#"{"outputs": []}"#.to_owned()));
    let run = |more: &[&str]| folder.run(&[&["run", "s.json", "--connect", &address], more].concat());
    let chosen = run(&["--scenario", "door-3", "--scenario", "door-2", "--json"]).exits(0).json();
    assert_eq!(
        chosen["scenarios"],
        json!([{"id": "door-2", "verdict": "pass"}, {"id": "door-3", "verdict": "pass"}])
    );
    run(&["--scenario", "dor-2"]).exits(2).says(&["no scenario `dor-2`", "did you mean `door-2`?"]);
    run(&["--scenario", "door-1", "-o", "r.xml"]).exits(0);
    assert_eq!(folder.read("r.xml").matches("<testcase ").count(), 1);
    run(&["-o", "s.json"]).exits(2).says(&["would replace a file that it is made from"]);
    assert!(!run(&["--junit", "nowhere/r.xml"]).exits(2).stderr.contains("pass"));
}

#[test]
fn the_reports_hold_every_verdict() {
    let steps = |signal: &str| json!([{"input": {"signal": signal}}]);
    let folder =
        suite(["ok", "wrong", "refuse", "junk"].map(|id| json!({"id": id, "steps": steps(id)})).into());
    let address = adapter(|request| {
        Some(match request["signal"].as_str() {
            Some("wrong") => json!({"outputs": [{"signal": "]]><b>\u{1b}[2J\u{0}\u{ffff}"}]}).to_string(),
            Some("refuse") => json!({"unsupported": "a & b"}).to_string(),
            Some("junk") => "\u{1}<".to_owned(),
            _ => json!({"outputs": []}).to_string(),
        })
    });
    let output =
        folder.run(&["run", "s.json", "--connect", &address, "-o", "r.json", "--junit", "r.xml"]).exits(1);
    assert!(
        output.stdout.ends_with("4 scenarios: 1 passed, 1 failed, 1 inconclusive, 1 error\n"),
        "{}",
        output.stdout
    );
    assert!(!output.stdout.contains('\u{1b}'));
    let results: Value = folder.read("r.json").parse().unwrap();
    assert_eq!(verdicts(&results), "pass fail inconclusive error");
    assert!(["passed", "failed", "inconclusive", "errors"].iter().all(|key| results[key] == 1));
    let Some(cases) = outside::parse("junitparser", &folder.path().join("r.xml")) else { return };
    assert_eq!(cases["ok"], json!([]));
    assert_eq!(
        ["wrong", "refuse", "junk"].map(|id| cases[id][0][0].clone()),
        ["Failure", "Skipped", "Error"]
    );
    assert_eq!(cases["refuse"][0][1], "at step 1: unsupported: a & b");
    assert!(cases["wrong"][0][2].as_str().unwrap().contains("seen  ]]><b>"));
}

#[test]
fn the_adapter_of_the_manual_passes_and_a_fault_in_it_is_shown_as_the_manual_says() {
    let adapter = documented("harness.md", "python");
    assert_eq!(adapter, std::fs::read_to_string(shipped("examples/adapter.py")).unwrap());
    if !outside::has(&["python3", "--version"]) {
        return;
    }
    let faulty = adapter.replace("if driver_id == 0:", "if True:");
    let folder = Folder::new().with("good.py", adapter).with("faulty.py", faulty);
    folder.run(&["generate", &shipped("uml/driver-identification.uml"), "-o", "s.json"]).exits(0);
    let results = folder.run(&["run", "s.json", "--sut", "python3 good.py", "--json"]).exits(0).json();
    assert!(results["passed"] != 0 && results["inconclusive"] == 0);
    folder.run(&["run", "s.json", "--sut", "python3 faulty.py"]).exits(1);

    // Fixed steps, so that the manual does not depend on which tour is found.
    let steps = [
        "DeskOpened session_pending=false",
        "EnterDriverId(1)",
        "DeskClosed",
        "DeskOpened session_pending=false",
    ];
    let mut suite: Value = folder.read("s.json").parse().unwrap();
    suite["scenarios"] =
        json!([run(&[&["trace", "uml/driver-identification.uml", "--json"], &steps[..]].concat()).json()]);
    suite["scenarios"][0]["id"] = "di-001".into();
    let output =
        folder.with("s.json", suite.to_string()).run(&["run", "s.json", "--sut", "python3 faulty.py"]).stdout;
    let account = output.split("\n\n").next().unwrap();
    assert!(account.contains("requirement 5.4.3.2"), "{account}");
    assert!(std::fs::read_to_string(shipped("docs/harness.md")).unwrap().contains(account), "{account}");
}
