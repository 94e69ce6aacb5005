//! `faults`, and the shards of it and of `simulate`.

mod clusters;
mod mistakes;
mod models;
mod shipped;

use crate::support::*;
use serde_json::Value;

/// A folder with `n.yaml`, a net.
fn net(body: &str) -> Folder {
    Folder::new().with("n.yaml", format!("format: tokenrail-net/1\n{body}"))
}

#[track_caller]
fn assert_close(found: &Value, wanted: f64) {
    let found = found.as_f64().unwrap_or_else(|| panic!("{found} is no number"));
    assert!((found - wanted).abs() <= 1e-11 * wanted, "{found:e} is not {wanted:e}");
}

/// Runs the scenarios in `s.json` on the model itself, and asserts that all pass. Gives their stories.
#[track_caller]
fn played(folder: &Folder, model: &str) -> Vec<String> {
    let sut = format!("'{}' serve {model}", env!("CARGO_BIN_EXE_tokenrail"));
    let (results, suite) =
        (folder.run(&["run", "s.json", "--sut", &sut, "--json"]).exits(0), folder.read("s.json"));
    let stories = stories(&serde_json::from_str(&suite).unwrap());
    assert_eq!(results.json()["passed"], stories.len(), "{}", results.stdout);
    stories
}

/// A folder with copies of the shipped specs `names`, and of their models.
fn shipped(names: &[&str]) -> Folder {
    let read = |path: String| {
        std::fs::read_to_string(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
    };
    names.iter().fold(Folder::new(), |folder, name| {
        let spec = read(format!("specs/{name}.yaml")).replace("../uml/", "");
        folder
            .with(&format!("{name}.yaml"), spec)
            .with(&format!("{name}.uml"), read(format!("uml/{name}.uml")))
    })
}
