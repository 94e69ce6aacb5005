//! Pictures of nets.

use roxmltree::Document;

use super::{drawn, has_class, text};
use crate::support::{Folder, run};

const NET: &str = "format: tokenrail-net/1
places: {ready: 2, 'a<b': 0, lock: 1, stop: 0}
transitions:
  go: {in: {ready: 2}, out: {'a<b': 1}, read: {lock: 1}, inhibit: {stop: 1}}
  never: {in: {stop: 1}, out: {ready: 1}}
";

/// The text of each element of a class.
fn texts(svg: &str, class: &str) -> Vec<String> {
    Document::parse(svg).unwrap().descendants().filter(|it| has_class(it, class)).map(text).collect()
}

#[test]
fn a_net_is_drawn_with_its_tokens_weights_and_kinds_of_arc() {
    let folder = Folder::new().with("n.yaml", NET);
    folder.run(&["convert", "n.yaml", "-o", "n.svg"]).exits(0);
    let svg = folder.read("n.svg");
    assert_eq!(texts(&svg, "name"), ["ready ●●", "a<b", "lock ●", "stop", "go", "never"]);
    assert_eq!((texts(&svg, "wire").len(), texts(&svg, "label")), (6, vec!["2".to_owned()]));
    // A read arc has two heads, and an inhibitor arc a ring.
    assert_eq!(
        (svg.matches("<ellipse").count(), texts(&svg, "solid").len(), texts(&svg, "ring").len()),
        (4, 6, 1)
    );
    assert_eq!(folder.run(&["convert", "n.yaml", "--to", "svg", "--json"]).json()["text"], svg);
}

#[test]
fn the_suite_of_a_net_colours_the_net() {
    let folder = Folder::new().with("n.yaml", NET);
    folder.run(&["generate", "n.yaml", "--report", "r.html"]).exits(0);
    let page = folder.read("r.html");
    assert_eq!(drawn(&page, "bad"), ["× never"]);
    assert!(drawn(&page, "good").contains(&"go".to_owned()));
}

#[test]
fn a_large_net_is_cut_into_sheets_that_have_each_transition_and_arc_once() {
    let net = run(&["convert", "specs/radio-link.yaml", "--to", "json"]).exits(0).json();
    let svg = run(&["convert", "specs/radio-link.yaml", "--to", "svg"]).exits(0).stdout;
    assert!(svg.contains("Sheet 2: "));
    let transitions = net["transitions"].as_object().unwrap();
    assert_eq!(svg.matches("<rect class=\"shape\"").count(), transitions.len());
    let arcs = |it: &serde_json::Value| {
        ["in", "out", "read", "inhibit"]
            .iter()
            .filter_map(|key| it[key].as_object().map(|arcs| arcs.len()).or(it[key].as_array().map(Vec::len)))
            .sum::<usize>()
    };
    let with_cases = |it: &serde_json::Value| {
        arcs(it) + it["cases"].as_array().into_iter().flatten().map(|case| 1 + arcs(case)).sum::<usize>()
    };
    assert_eq!(texts(&svg, "wire").len(), transitions.values().map(with_cases).sum::<usize>());
}
