//! The `tokenrail-etcs` command.

#[cfg(unix)]
mod open_evc;
mod reference;
#[cfg(unix)]
mod stand_in;
mod walks;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value;

const ETCS: &str = env!("CARGO_BIN_EXE_tokenrail-etcs");
const SPEC: &str = "specs/start-of-mission.yaml";

/// The command, talked to as the harness would.
struct Adapter {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Adapter {
    fn start(arguments: &[&str]) -> Self {
        let mut child =
            Command::new(ETCS).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { replies: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn ask(&mut self, request: impl std::fmt::Display) -> Value {
        self.child.stdin.as_ref().unwrap().write_all(format!("{request}\n").as_bytes()).unwrap();
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }

    /// Asserts that the reply is `unsupported` or `error`, and why.
    #[track_caller]
    fn refuses(&mut self, request: impl std::fmt::Display, kind: &str, why: &str) {
        let reply = self.ask(request);
        assert!(reply[kind].as_str().is_some_and(|text| text.contains(why)), "{reply}");
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        // This closes its input first.
        let _ = self.child.wait();
    }
}

/// A request as `trace` takes it.
fn notation(request: &Value) -> String {
    let pairs = |key: &str| -> Vec<String> {
        let pair = |(name, value): (&String, &Value)| format!("{name}={value}").replace('"', "");
        request[key].as_object().unwrap().iter().map(pair).collect()
    };
    match (request["op"].as_str().unwrap(), request["signal"].as_str()) {
        ("reset", _) => format!("given {}", pairs("given").join(" ")),
        ("wait", _) => format!("wait {} ms", request["ms"]),
        (_, None) => format!("cycle {}", pairs("set").join(" ")),
        (_, Some(signal)) => format!("{signal}({}) {}", pairs("args").join(", "), pairs("set").join(" ")),
    }
}

/// The exit status, and all that the command printed.
fn etcs(arguments: &[&str]) -> (Option<i32>, String) {
    let output = Command::new(ETCS).args(arguments).stdin(Stdio::null()).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}
