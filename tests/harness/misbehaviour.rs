//! Systems that hang, die, flood or talk nonsense, and runs that are cut short.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use super::*;

/// Three scenarios, and an adapter that runs `trouble` in place of its reply in the second.
/// It notes its own process id in `pids`.
fn troubled(trouble: &str) -> Folder {
    let scenario = |id: &str, signal: &str| json!({"id": id, "steps": [{"input": {"signal": signal}}, {}]});
    let script = format!(
        "echo $$ >>pids\nok='{{\"outputs\": []}}'\n\
         while read -r line; do case $line in *Trouble*) {trouble};; *) echo \"$ok\";; esac; done\n"
    );
    suite(json!([scenario("a", "Go"), scenario("b", "Trouble"), scenario("c", "Go")])).with("sut.sh", script)
}

#[track_caller]
fn assert_none_left(folder: &Folder, started: usize) {
    let pids: Vec<Pid> =
        folder.read("pids").lines().map(|id| Pid::from_raw(id.parse().unwrap()).unwrap()).collect();
    assert_eq!(pids.len(), started);
    assert!(pids.iter().all(|pid| test_kill_process(*pid).is_err()), "some of {pids:?} live on");
}

/// Returns the second scenario's result.
#[track_caller]
fn costs_one_scenario(folder: &Folder, reason: &str) -> Value {
    let begun = Instant::now();
    let timeout = if reason.starts_with("no reply") { "2" } else { "20" };
    let results =
        folder.run(&["run", "s.json", "--sut", "sh sut.sh", "--timeout", timeout, "--json"]).exits(1).json();
    assert_eq!(verdicts(&results), "pass error pass", "{results}");
    assert!(results["scenarios"][1]["reason"].as_str().unwrap().contains(reason), "{results}");
    assert!(begun.elapsed() < Duration::from_secs(15));
    results["scenarios"][1].clone()
}

#[test]
fn trouble_costs_one_scenario_and_the_system_is_started_again() {
    let cases = [
        ("exit 3", "ended (exit status: 3)"),
        ("echo Segmentation fault", "`Segmentation fault` is no reply: it is not JSON"),
        ("printf '\\377\\n'", "not UTF-8"),
        ("yes", "`y` is no reply"),
        ("yes \"$ok\"", "a request has one reply"),
        ("printf '%s\\n%s\\n' \"$ok\" \"$ok\"", "a request has one reply"),
        ("cat /dev/zero", "longer than 16 MiB"),
    ];
    for (trouble, reason) in cases {
        let folder = troubled(trouble);
        costs_one_scenario(&folder, reason);
        assert_none_left(&folder, 2);
    }
}

#[test]
fn a_reply_that_never_ends_is_a_timeout() {
    costs_one_scenario(
        &troubled("printf '%s' \"$ok\""),
        "no reply within 2 s; `{\"outputs\": []}` has no line end",
    );
}

#[test]
fn a_flood_of_blank_lines_is_a_timeout() {
    costs_one_scenario(&troubled("yes ''"), "no reply within 2 s");
}

#[test]
fn a_flood_on_standard_error_is_read_and_its_end_is_kept() {
    let result =
        costs_one_scenario(&troubled("yes log | head -n 500000 >&2; echo last words >&2; exit 1"), "ended");
    let stderr = result["stderr"].as_str().unwrap();
    assert!(stderr.ends_with("log\nlast words") && stderr.len() <= 2000, "{stderr}");
}

#[test]
fn a_system_that_does_not_read_cannot_block_the_harness() {
    let folder = suite(json!([{"id": "a", "given": {"long": "x".repeat(1 << 20)}, "steps": []}]));
    let results =
        folder.run(&["run", "s.json", "--sut", "sleep 60", "--timeout", "0.2", "--json"]).exits(1).json();
    assert_eq!(verdicts(&results), "error");
}

#[test]
fn a_hung_system_that_ignores_signals_ends_with_its_children() {
    let folder = troubled("trap '' TERM; sleep 60 & echo $! >>pids; wait");
    costs_one_scenario(&folder, "no reply within 2 s");
    assert_none_left(&folder, 3);
}

#[cfg(target_os = "linux")]
#[test]
fn a_daemon_of_a_dead_system_is_ended() {
    let daemon = "setsid sh -c 'echo $$ >>pids; sleep 60 & echo $! >>pids; touch up; wait' >/dev/null 2>&1 &";
    let folder = troubled(&format!("{daemon} until [ -e up ]; do sleep 0.05; done; exit 1"));
    costs_one_scenario(&folder, "ended");
    assert_none_left(&folder, 4);
}

#[test]
fn a_sound_system_is_started_once_and_may_tidy_up() {
    let folder = troubled("sleep 60 & echo $! >>pids; echo \"$ok\"");
    folder.run(&["run", "s.json", "--sut", "sh sut.sh; echo done >tidy"]).exits(0);
    assert_eq!(folder.read("tidy"), "done\n");
    assert_none_left(&folder, 2);
}

#[test]
fn an_interrupt_keeps_the_verdicts_so_far() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = troubled("sleep 60 & echo $! >>pids; touch hung; wait");
        let mut run = Command::new(TOKENRAIL);
        run.args([
            "run",
            "s.json",
            "--sut",
            "sh sut.sh",
            "--timeout",
            "50",
            "-o",
            "r.json",
            "--junit",
            "r.xml",
        ]);
        let mut run =
            run.current_dir(folder.path()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while !folder.path().join("hung").exists() && run.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(10));
        }
        kill_process(Pid::from_child(&run), signal).unwrap();
        let output = run.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(3));
        assert!(
            String::from_utf8(output.stdout).unwrap().contains("interrupted: 2 scenarios not run, from b on")
        );
        let results: Value = folder.read("r.json").parse().unwrap();
        assert_eq!((verdicts(&results).as_str(), &results["not_run"]), ("pass", &json!(["b", "c"])));
        assert_eq!(folder.read("r.xml").matches("<skipped").count(), 2);
        assert_none_left(&folder, 2);
    }
}

#[test]
fn a_time_limit_stops_the_run() {
    let output = troubled("sleep 60")
        .run(&["run", "s.json", "--sut", "sh sut.sh", "--time-limit", "2", "--json"])
        .exits(3);
    assert_eq!(verdicts(&output.json()), "pass");
}

#[test]
fn only_a_system_in_real_time_may_take_as_long_as_a_wait() {
    let folder = suite(json!([{"id": "a", "steps": [{"wait_ms": 60000}]}]));
    let run = |more: &[&str]| {
        let address = adapter(|request| {
            std::thread::sleep(Duration::from_millis(if request["op"] == "wait" { 2000 } else { 0 }));
            Some(r#"{"outputs": []}"#.to_owned())
        });
        folder.run(&[&["run", "s.json", "--connect", &address, "--timeout", "1"], more].concat())
    };
    assert!(run(&[]).exits(1).stdout.contains("needs `--real-time`"));
    run(&["--real-time"]).exits(0);
}

#[test]
fn a_dropped_connection_is_made_again() {
    let address =
        adapter(|request| (request["signal"] != "Trouble").then(|| r#"{"outputs": []}"#.to_owned()));
    let results = troubled(":").run(&["run", "s.json", "--connect", &address, "--json"]).exits(1).json();
    assert_eq!(verdicts(&results), "pass error pass");
}

#[test]
fn a_system_that_is_not_there_is_bad_usage() {
    let folder = troubled(":").with("r.json", "an earlier run");
    folder
        .run(&["run", "s.json", "--sut", "./missing", "-o", "r.json"])
        .exits(2)
        .says(&["cannot start", "./missing"]);
    assert_eq!(folder.read("r.json").parse::<Value>().unwrap()["not_run"], json!(["a", "b", "c"]));
    // The near end of a connection holds its port, and accepts nobody.
    let held = std::net::TcpStream::connect(adapter(|_| None)).unwrap();
    for address in [&held.local_addr().unwrap().to_string(), "7000"] {
        folder
            .run(&["run", "s.json", "--connect", address, "--timeout", "0.2"])
            .exits(2)
            .says(&["cannot connect"]);
    }
    folder.run(&["run", "s.json"]).exits(2).says(&["--sut"]);
}
