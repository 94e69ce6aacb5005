//! Suites on their way to a platform: reading them, running them, serving a model, and exporting.

mod export;
#[cfg(unix)]
mod misbehaviour;
mod reading;
mod serve;
mod verdicts;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::support::*;
use serde_json::{Value, json};

const TOKENRAIL: &str = env!("CARGO_BIN_EXE_tokenrail");

fn shipped(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The command that serves a model.
fn serving(model: &str) -> String {
    format!("\"{TOKENRAIL}\" serve \"{model}\"")
}

/// A folder with `s.json`, a suite of these scenarios.
fn suite(scenarios: Value) -> Folder {
    Folder::new().with("s.json", json!({"format": "tokenrail-suite/1", "scenarios": scenarios}).to_string())
}

/// The address of an adapter that answers as `reply` does, and hangs up where that gives nothing.
fn adapter(mut reply: impl FnMut(Value) -> Option<String> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for stream in listener.incoming().map(Result::unwrap) {
            for request in BufReader::new(&stream).lines().map_while(Result::ok) {
                let Some(reply) = reply(request.parse().unwrap()) else { break };
                let _ = (&stream).write_all(format!("{reply}\n").as_bytes());
            }
        }
    });
    address
}

/// The verdicts in a run's JSON, with spaces between them.
fn verdicts(results: &Value) -> String {
    let scenarios = results["scenarios"].as_array().unwrap().iter();
    scenarios.map(|scenario| scenario["verdict"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// The first block of code in `language` on a page of the manual.
fn documented(page: &str, language: &str) -> String {
    let text = std::fs::read_to_string(shipped(&format!("docs/{page}"))).unwrap();
    text.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0.to_owned()
}
