//! `serve`, and suites against it.

use std::process::{Command, Stdio};

use tokenrail::{GenerateOptions, LoadOptions, Model, RunOptions, ServeOptions, Sut};

use super::*;

fn load(folder: &Folder, name: &str) -> Model {
    Model::load(folder.path().join(name), &LoadOptions::default()).unwrap()
}

fn replies(model: &Model, requests: &str, seed: Option<u64>) -> Vec<Value> {
    let (mut options, mut replies) = (ServeOptions::default(), Vec::new());
    options.seed = seed;
    model.serve(requests.as_bytes(), &mut replies, &options).unwrap();
    replies.lines().map(|line| line.unwrap().parse().unwrap()).collect()
}

/// Asserts that `suite` passes on `model`, with all that is reported checked.
#[track_caller]
fn passes(folder: &Folder, suite: &str, model: &str) {
    let results = folder.run(&["run", suite, "--sut", &serving(model), "--json"]).exits(0).json();
    assert!(results["passed"] != 0 && results["inconclusive"] == 0, "{results}");
    assert_eq!(results["diagnostics"], json!([]));
}

#[test]
fn the_shipped_suite_passes_on_its_model() {
    passes(
        &Folder::new(),
        &shipped("scenarios/start-of-mission.json"),
        &shipped("specs/start-of-mission.yaml"),
    );
}

#[test]
fn the_environment_is_left_to_the_suite() {
    let unit = machine("Unit", &["Idle -> Asking: Go / send Ask", "Asking -> Idle: Answer / send Done"]);
    let folder = model(&[unit, machine("Peer", &["Ready -> Ready: Ask / send Answer"])])
        .with_spec("machines: {environment: [Peer]}");
    folder.run(&["generate", "m.yaml", "-o", "s.yaml"]).exits(0);
    assert!(folder.read("s.yaml").contains("signal: Answer"));
    passes(&folder, "s.yaml", "m.yaml");
}

#[test]
fn a_changed_model_fails_over_tcp() {
    let door = |time: &str| {
        xmi(&[machine("M", &["Shut -> Open: Go", &format!("Open -> Shut: after {time} / send Closed")])])
    };
    let folder = Folder::new().with("m.uml", door("5 s")).with("slow.uml", door("5001 ms"));
    folder.run(&["generate", "m.uml", "-o", "s.json"]).exits(0);
    for (model, wanted) in [("m.uml", "pass"), ("slow.uml", "fail")] {
        let mut server = Command::new(TOKENRAIL);
        server.args(["serve", model, "--listen", "127.0.0.1:0"]).current_dir(folder.path());
        let mut server = server.stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(server.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address = lines.find_map(|line| Some(line.strip_prefix("listening on ")?.to_owned())).unwrap();
        let idle = std::net::TcpStream::connect(&address);
        let output = folder.run(&["run", "s.json", "--connect", &address, "--json"]);
        server.kill().and_then(|()| server.wait()).and(idle).unwrap();
        assert_eq!(verdicts(&output.json()), wanted);
    }
}

#[test]
fn a_wait_passes_every_deadline_in_it_with_its_inputs() {
    let folder =
        model(&[machine("M", &["A -> B: after 2 s [lit] / send Tick", "B -> A: after 3 s / send Tock"])]);
    let requests = r#"{"op": "reset"}
        {"op": "wait", "ms": 6999, "set": {"lit": true}}
        {"op": "wait", "ms": 1.0}
        {"op": "reset"}
        {"op": "wait", "ms": 7000}"#;
    let signals = |reply: &Value| {
        reply["outputs"].as_array().unwrap().iter().map(|it| it["signal"].as_str().unwrap()).collect()
    };
    let seen: Vec<String> = replies(&load(&folder, "m.uml"), requests, None).iter().map(signals).collect();
    assert_eq!(seen, ["", "TickTock", "Tick", "", ""]);
}

#[test]
fn every_request_gets_one_reply() {
    let transitions = ["A -> A: Go(x) [x > 0] / n = n + x; send Sum(n)", "A -> B: Stop [safe]"];
    let folder = model(&[signals("Unused"), class("M", &["n: Integer = 0"], &transitions)])
        .with_spec("variables: {n: {type: 0..9, start: [0, 1]}}\nsignals: {Go: {parameters: {x: 0..5}}}");
    let requests = r#"{"op": "input", "signal": "Go"}
        {"op": "reset", "given": {"n": 2}}
        {"op": "reset", "given": {"n": 1}}

        nonsense
        {"op": "jump"}
        {"op": "wait", "ms": -1}
        {"op": "input", "signal": "Unused"}
        {"op": "input", "signal": "Stpo"}
        {"op": "input", "signal": "Go", "args": {"y": 1}}
        {"op": "input", "signal": "Go", "args": {"x": 6}}
        {"op": "input", "set": {"safe": 1}}
        {"op": "input", "set": {"n": 1}}
        {"op": "input", "signal": "Go", "args": {"x": 5.0}}
        {"op": "input", "signal": "Go", "args": {"x": 5}}
        {"op": "input"}"#;
    let replies = replies(&load(&folder, "m.yaml"), requests, None);
    let asked = requests.lines().map(str::trim).filter(|line| !line.is_empty());
    assert_eq!(asked.clone().count(), replies.len());
    insta::assert_snapshot!(
        asked.zip(replies).map(|(request, reply)| format!("{request}\n  {reply}\n")).collect::<String>()
    );
}

#[test]
fn a_plain_net_fires_its_transitions_by_id() {
    let folder = Folder::new().with(
        "n.yaml",
        "format: tokenrail-net/1\nplaces: {p: 1, q: 0}\ntransitions: {t: {in: [p], out: [q]}}",
    );
    let fire = r#"{"op": "input", "signal": "t"}"#;
    let replies = replies(&load(&folder, "n.yaml"), &format!("{{\"op\": \"reset\"}}\n{fire}\n{fire}"), None);
    assert_eq!(replies[1]["active"], json!(["q"]));
    assert!(replies[2]["unsupported"].is_string());
}

/// The first choice shows in no output, so only later steps tell which way the system went.
#[test]
fn no_choice_of_the_system_raises_a_false_alarm() {
    let transitions = [
        "A -> B: Go / n = 1",
        "A -> C: Go / n = 2",
        "B -> D: Next / send One(n)",
        "C -> D: Next [ready] / send Two(n)",
        "C -> A: after 1 s / send Late",
        "D -> A: after 2 s / send Left",
        "D -> B: after 2 s / send Right",
    ];
    let folder = model(&[class("M", &["n: Integer = 0"], &transitions)]);
    let suite = load(&folder, "m.uml").generate(&GenerateOptions::default()).unwrap().suite;
    for outputs_only in [false, true] {
        let (mut passed, mut inconclusive) = (0, 0);
        for seed in 0..100 {
            let (model, mut history) = (load(&folder, "m.uml"), String::new());
            let sut = Sut::Address(adapter(move |request| {
                history += &format!("{request}\n");
                let reply = replies(&model, &history, Some(seed)).pop()?;
                Some(if outputs_only { json!({"outputs": reply["outputs"]}) } else { reply }.to_string())
            }));
            let results = suite.run(&sut, &RunOptions::default()).unwrap();
            assert_eq!(results.failed + results.errors, 0, "{}", results.to_json());
            (passed, inconclusive) = (passed + results.passed, inconclusive + results.inconclusive);
        }
        assert!(passed > 0 && inconclusive > 0, "{passed} passed, {inconclusive} inconclusive");
    }
}
