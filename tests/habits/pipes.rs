//! A reader that goes away, as `head` does.

use std::io::{BufRead, BufReader, PipeWriter, Write};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::*;

fn closed_pipe() -> PipeWriter {
    std::io::pipe().unwrap().1
}

/// Fails, and ends the process, if it does not end by itself.
#[track_caller]
fn ended(mut child: Child) -> Output {
    let started = Instant::now();
    while child.try_wait().unwrap().is_none() {
        if started.elapsed() > Duration::from_secs(60) {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    child.wait_with_output().unwrap().into()
}

#[test]
fn every_command_ends_as_it_would_have_when_nobody_reads() {
    for name in commands("tokenrail") {
        let (folder, line) = prepared(&format!("tokenrail {name}"));
        let printing = line.split(" -o ").next().unwrap().replace(" --to xlsx", " --to csv");
        let read = folder.shell(&printing).exits(0);
        assert_ne!(read.stdout, "", "{printing}");
        let unread = shell::command(folder.path(), &printing).stdout(closed_pipe()).output().unwrap();
        assert_eq!(Output::from(unread).exits(0).stderr, read.stderr, "{printing}");
    }
}

#[test]
fn so_do_help_errors_and_a_file_that_is_the_pipe() {
    let folder = crossing();
    for (line, status) in [
        ("tokenrail --help", 0),
        ("tokenrail check uml/level-crossing.uml --json", 0),
        ("tokenrail check absent.uml --json", 2),
        ("tokenrail --json nonsense", 2),
        ("tokenrail init --example", 0),
        ("tokenrail export suite.json --to csv -o /dev/stdout", 0),
        ("tokenrail run suite.json --sut true", 1),
        ("tokenrail-etcs faults", 0),
        ("tokenrail-etcs open-evc absent", 2),
    ] {
        let ended = shell::command(folder.path(), line).stdout(closed_pipe()).stderr(closed_pipe()).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}

#[test]
fn a_system_under_test_ends_quietly_although_requests_go_on() {
    let folder = crossing();
    for line in ["exec tokenrail serve specs/level-crossing.yaml", "exec tokenrail-etcs reference"] {
        let mut command = shell::command(folder.path(), line);
        let mut child =
            command.stdin(Stdio::piped()).stdout(closed_pipe()).stderr(Stdio::piped()).spawn().unwrap();
        let mut requests = child.stdin.take().unwrap();
        std::thread::spawn(move || while requests.write_all(b"{\"op\": \"reset\"}\n").is_ok() {});
        assert_eq!(ended(child).exits(0).stderr, "", "{line}");
    }
}

#[test]
fn sequences_shows_what_it_has_and_stops_a_search_that_would_write_nothing_more() {
    // Only the first two firings meet the target. A product of places gives the search no bound to prune by.
    let early =
        "  first: {in: a, out: b, predicate: all == 0}\n  second: {in: b, out: c, predicate: all == 0}\n";
    let net = switches()
        .replace("}\n", ", operator: all++}\n")
        .replace("transitions:\n", &format!("  a: 1\n  b: 0\n  c: 0\n  all: 0\ntransitions:\n{early}"));
    let folder = Folder::new().with("n.yaml", net);
    let line = "exec tokenrail sequences n.yaml --max-length 40 --target 'all * all == 2 * all * all'";
    let mut child =
        shell::command(folder.path(), line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    // In a thread, so that a listing which never comes fails the test rather than hangs it.
    let reader = std::thread::spawn(|| lines.take(2).map(Result::unwrap).collect::<Vec<_>>());
    let output = ended(child).exits(0);
    assert!(reader.join().unwrap()[1].starts_with("first second -> "));
    assert_eq!(output.stderr, "");
}
