//! Runs programs that are not Rust. `cargo test` passes without them, and `.ci/run` insists on them.

use std::io::Write;
use std::path::Path;
use std::process::Command;

/// Whether this command succeeds. If not, the test says that it was skipped.
pub fn has(command: &[&str]) -> bool {
    let found = Command::new(command[0]).args(&command[1..]).output().is_ok_and(|it| it.status.success());
    if !found {
        let (test, command) =
            (std::thread::current().name().unwrap_or_default().to_owned(), command.join(" "));
        assert!(std::env::var_os("TOKENRAIL_NO_SKIP").is_none(), "`{command}` fails");
        // Written past the harness, which hides what a passing test prints.
        std::io::stderr().write_all(format!("{test}: skipped, as `{command}` fails\n").as_bytes()).unwrap();
    }
    found
}

/// What the Python package `module` makes of a file, by way of `parse.py`, unless it is not installed.
pub fn parse(module: &str, file: &Path) -> Option<serde_json::Value> {
    // The validator takes no text, so it needs a parser beside it.
    let beside = if module == "jsonschema" { ", yaml" } else { "" };
    has(&["python3", "-c", &format!("import {module}{beside}")]).then(|| {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/support/parse.py");
        let output = Command::new("python3").args([script, module]).arg(file).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    })
}
