//! Nets that are written as YAML.

use crate::support::*;
use serde_json::json;

fn net(body: &str) -> Folder {
    Folder::new().with("n.yaml", format!("format: tokenrail-net/1\n{body}"))
}

const BUFFER: &str = "
parameters: {size: 2}
places: {free: size, full: 0, stuck: 0}
transitions:
  put: {in: [free], out: [full]}
  take: {in: {full: 2}, out: {free: 2}}
  peek: {read: [full], inhibit: [free]}
  never: {in: {full: 9}, out: [stuck]}
";

#[test]
fn explores_weighted_read_and_inhibitor_arcs() {
    let figures = |arguments: &[&str]| {
        let graph = net(BUFFER).run(&[&["explore", "n.yaml", "--json"], arguments].concat()).exits(0).json();
        json!(
            ["states", "edges", "deadlock", "dead_transitions", "max_tokens_in_place", "complete"]
                .map(|key| &graph[key])
        )
    };
    assert_eq!(figures(&[]), json!([3, 4, false, ["never"], 2, true]));
    assert_eq!(figures(&["--set", "size=1"]), json!([2, 2, false, ["take", "never"], 1, true]));
}

#[test]
fn each_firing_of_a_plain_net_is_a_step() {
    let suite = net(BUFFER).run(&["generate", "n.yaml", "--json"]).exits(0).json();
    assert_eq!(uncovered(&suite), ["transition:never unreachable"]);
    let first = &suite["scenarios"][0]["steps"][0];
    assert_eq!(
        json!([first["input"]["signal"], first["active"], first["covers"]]),
        json!(["put", ["free", "full"], ["transition:put"]])
    );
    net(BUFFER).run(&["trace", "n.yaml", "put", "take"]).exits(1).says(&["step 2 is not enabled"]);
}

const LINK: &str = "
variables:
  tries: 0..2
  quality: {type: [good, poor], input: true}
signals:
  Send: {parameters: {size: 1..9}}
places: {idle: 1, sending: 0, deciding: 0}
transitions:
  begin: {input: Send, in: [idle], predicate: Send.size > 4 && quality == good, out: [sending]}
  travel:
    delay: 0.1 s + 0.2 s
    in: [sending]
    cases:
      - {weight: 9, operator: 'tries = 0; send Delivered', out: [idle]}
      - {weight: 1, out: [deciding]}
  retry: {priority: 2, in: [deciding], predicate: tries < 2, operator: tries++, out: [sending]}
  give_up: {priority: 1, in: [deciding], operator: 'tries = 0; send Failed', out: [idle]}
invariants: [idle + sending == 1]
";

#[test]
fn delays_cases_and_priorities_work_together() {
    let suite = net(LINK).run(&["generate", "n.yaml", "--json"]).exits(0).json();
    assert_eq!(stories(&suite), ["?Send(5) 300ms 300ms 300ms !Failed"]);
    assert_eq!(suite["scenarios"][0]["steps"][1]["alternatives"][0]["expect"][0]["signal"], "Delivered");
    assert_eq!(suite["invariants"][0]["status"], "holds");
}

#[test]
fn a_written_net_reads_back_as_itself() {
    for body in [BUFFER, LINK] {
        let folder = net(body);
        folder.run(&["convert", "n.yaml", "-o", "n.json"]).exits(0);
        let written = folder.run(&["convert", "n.json", "--to", "yaml"]).exits(0).stdout;
        let folder = folder.with("again.yaml", &written);
        assert_eq!(folder.run(&["convert", "again.yaml"]).exits(0).stdout, written);
        let stories = |file| stories(&folder.run(&["generate", file, "--json"]).json());
        assert_eq!(stories("again.yaml"), stories("n.yaml"));
    }
}

#[test]
fn dot_keeps_text_as_text() {
    let dot = net("places: {'a \"b\" \\N': 1}\ntransitions: {t: {inhibit: ['a \"b\" \\N']}}")
        .run(&["convert", "n.yaml", "--to", "dot"])
        .exits(0)
        .stdout;
    assert!(
        dot.contains(r#"label="a \"b\" \\N\n● 1""#) && dot.contains("p0 -> t0 [arrowhead=odot ]"),
        "{dot}"
    );
}

#[test]
fn all_mistakes_of_a_net_are_listed() {
    let body = "places: {ready: -1}\ntransitions:\n  a: {in: [redy]}\n  b: {predicat: x}\n  c: {priority: 1, delay: 2 s}\n  d: {operator: ready = true +}\n";
    net(body).run(&["explore", "n.yaml"]).exits(2).says(&[
        "lies outside 0..",
        "no place `redy`\n  at n.yaml:4\n  hint: did you mean `ready`?",
        "unknown key `predicat`\n  at n.yaml:5",
        "fires at once",
        "at the end\n  at n.yaml:7",
    ]);
}
