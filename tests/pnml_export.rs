//! Writing PNML: what is written behaves like the model, or the difference is told.

use crate::support::{Folder, Output, corpus};
use serde_json::Value;

fn net(body: &str) -> Folder {
    Folder::new().with("model", format!("format: tokenrail-net/1\n{body}"))
}

fn figures(folder: &Folder, file: &str) -> [Value; 4] {
    let found = folder.run(&["explore", file, "--json"]).exits(0).json();
    let dead = found["dead_transitions"].as_array().unwrap().len().into();
    [found["states"].clone(), found["edges"].clone(), found["deadlock"].clone(), dead]
}

fn export(folder: &Folder) -> Output {
    folder.run(&["convert", "model", "-o", "out.pnml"]).exits(0)
}

#[track_caller]
fn export_is_alike(folder: &Folder) -> Output {
    let output = export(folder);
    assert_eq!(figures(folder, "out.pnml"), figures(folder, "model"), "{}", output.stderr);
    output
}

#[test]
fn each_dialect_survives_a_round_trip() {
    let Some(corpus) = corpus("pnml") else { return };
    let files = std::fs::read_dir(corpus).unwrap().map(|entry| entry.unwrap().path());
    let wanted = |name: &str| {
        name.ends_with("ml") && name.starts_with(char::is_lowercase) && !name.contains("unbounded")
    };
    let files: Vec<_> = files.filter(|path| wanted(path.file_name().unwrap().to_str().unwrap())).collect();
    assert!(files.len() > 10);
    for path in files {
        export_is_alike(&Folder::new().with("model", std::fs::read(path).unwrap()));
    }
}

#[test]
fn variables_become_places() {
    let folder = net("variables: {x: int, open: bool}\nplaces: {p: 2, q: 0}\ntransitions:
  count: {in: [p], out: [q], predicate: '!open', operator: x = (x + 1) % 5}
  back: {in: [q], out: [p], predicate: q > 1 || x == 9}
  flip: {read: [q], predicate: x >= 1 && p == 0, operator: open = !open}
  stuck: {predicate: x == 7}");
    export(&folder).says(&["what these transitions ask of places", "`back`"]);
    let exact = Folder::new().with("model", folder.read("model").replace("q > 1 || x == 9", "q > 1"));
    let output = export_is_alike(&exact).says(&["each value of `x`, `open` is a place", "room left"]);
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    let text = exact.read("out.pnml");
    assert!(text.contains("<text>x=4</text>") && !text.contains("x=5") && !text.contains("inhibitor"));
}

#[test]
fn a_queue_becomes_places() {
    let folder = net("queues: {line: {capacity: 2, fields: {bit: bool}}}\nplaces: {p: 1}\ntransitions:
  zero: {predicate: line.length < 2, operator: 'push line(bit = false)'}
  one: {predicate: line.length < 2, operator: 'push line(bit = true)'}
  take: {predicate: line.length > 0, operator: pop line}");
    export(&folder);
    // The copies for valuations that never arise are dead, so only the graphs are alike.
    assert_eq!(figures(&folder, "out.pnml")[..3], figures(&folder, "model")[..3]);
}

#[test]
fn what_cannot_be_unfolded_is_named_on_writing_and_on_reading() {
    let folder = net("variables: {n: int, odd: bool, on: bool}\nplaces: {p: 1}\ntransitions:
  tick: {delay: 1 s, read: [p], operator: n++; odd = n % 2 == 1; on = !on}");
    export(&folder).says(&["too many values", "left out: `n`, `odd`\n", "lose their delay"]);
    let found =
        folder.run(&["explore", "out.pnml", "--json"]).says(&["differs from its model", "`n`"]).json();
    assert_eq!(found["states"], 2);
}

#[test]
fn extensions_are_warned_of_and_read_back() {
    let folder = net("places: {p: 0, q: 0}\ntransitions:
  add: {inhibit: {p: 3}, out: [p]}
  clear: {read: {p: 2}, operator: p = 0, out: [q]}
  drop: {priority: 1, in: [q]}");
    export_is_alike(&folder).says(&["no priorities", "no inhibitor arcs", "no reset arcs"]);
}

#[test]
fn ids_are_valid_and_distinct() {
    let folder = net(
        "places: {'a b': 1, a_b: 0, '1 <&>': 0, a1: 0, net: 0}\ntransitions: {a_b: {in: ['a b'], out: [a_b]}}",
    );
    export_is_alike(&folder);
    let text = folder.read("out.pnml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let ids: Vec<&str> = document.descendants().filter_map(|node| node.attribute("id")).collect();
    assert_eq!(ids, ["net_2", "page", "a_b_2", "a_b", "_1____", "a1", "net", "a_b_3", "a1_2", "a2"]);
}
