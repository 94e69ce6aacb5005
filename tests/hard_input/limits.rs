//! Just below each limit of docs/limits.md a model works, and past it the error names the limit.

use serde_json::{Value, json};

use crate::support::*;

const NET: &str = "format: tokenrail-net/1\n";

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn labelled(label: &str) -> String {
    xmi(&[machine("M", &[&format!("A -> B: Go() {label}")])])
}

fn else_ifs(count: usize, variable: &str) -> String {
    repeated(count, |at| format!("if ({variable} == {}) x = 2; else ", at + 1)) + "x = 1"
}

/// Each pair of brackets is the first term of a sum, so the tree is far higher than they are deep.
fn leaning(brackets: usize, terms: usize) -> String {
    format!("{}v{}", "(".repeat(brackets), format!("{})", "+v".repeat(terms)).repeat(brackets))
}

fn region(first: &str, content: &str) -> String {
    format!(
        r#"<region><subvertex xmi:type="uml:Pseudostate" xmi:id="i{first}"/><transition source="i{first}" target="{first}"/>{content}</region>"#
    )
}

fn state(id: &str, attributes: &str, content: &str) -> String {
    format!(r#"<subvertex xmi:type="uml:State" xmi:id="{id}" name="{id}" {attributes}>{content}</subvertex>"#)
}

fn holder(id: &str, region: &str) -> String {
    format!(
        r#"<packagedElement xmi:type="uml:StateMachine" xmi:id="{id}" name="{id}">{region}</packagedElement>"#
    )
}

fn innermost(id: &str, loops: usize) -> String {
    region(
        id,
        &(state(id, "", "")
            + &format!(r#"<transition source="{id}" target="{id}" name="Go()"/>"#).repeat(loops)),
    )
}

fn nested_states(depth: usize) -> String {
    let wrap = |inner: String, at| region(&format!("s{at}"), &state(&format!("s{at}"), "", &inner));
    xmi(&[holder("M", &(1..depth).fold(innermost("s0", 1), wrap))])
}

/// Each machine uses the next so many times.
fn submachines(depth: usize, uses: usize) -> String {
    let machine = |at: usize| {
        let states = repeated(uses, |use_| {
            state(&format!("s{at}_{use_}"), &format!(r#"submachine="M{}""#, at + 1), "")
        });
        holder(&format!("M{at}"), &region(&format!("s{at}_0"), &states))
    };
    xmi(&[repeated(depth - 1, machine), holder(&format!("M{}", depth - 1), &innermost("last", 1))])
}

fn junctions(count: usize) -> String {
    let junction = |at| {
        format!(
            r#"<subvertex xmi:type="uml:Pseudostate" xmi:id="j{at}" kind="junction"/><transition source="j{at}" target="j{}" name="[v > 0]"/>"#,
            at + 1
        )
    };
    let ends = state("A", "", "")
        + &state(&format!("j{count}"), "", "")
        + r#"<transition source="A" target="j0" name="Go()"/>"#;
    xmi(&[holder("M", &region("A", &(ends + &repeated(count, junction))))])
}

fn diagram(id: &str, fragments: &str) -> String {
    format!(
        r#"<packagedElement xmi:type="uml:Interaction" xmi:id="{id}" name="{id}">{fragments}</packagedElement>"#
    )
}

fn fragments(depth: usize) -> String {
    let end = |id| {
        format!(
            r#"<fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="{id}s" covered="{id}" message="go"/>"#
        )
    };
    let open =
        r#"<fragment xmi:type="uml:CombinedFragment" interactionOperator="opt" covered="a b"><operand>"#;
    let rest = r#"<lifeline xmi:id="a" name="a"/><lifeline xmi:id="b" name="b"/><message xmi:id="go" name="Go" sendEvent="as" receiveEvent="bs"/>"#;
    xmi(&[diagram(
        "D",
        &[open.repeat(depth), end("a"), end("b"), "</operand></fragment>".repeat(depth), rest.to_owned()]
            .concat(),
    )])
}

fn references(depth: usize, uses: usize) -> String {
    let reference =
        |at: usize| format!(r#"<fragment xmi:type="uml:InteractionUse" refersTo="D{}"/>"#, at + 1);
    xmi(&[
        repeated(depth, |at| diagram(&format!("D{at}"), &reference(at).repeat(uses))),
        diagram(&format!("D{depth}"), ""),
    ])
}

fn pages(depth: usize) -> String {
    let net = r#"<place id="p" initialMarking="1"/><transition id="t"/><arc id="a" source="p" target="t"/>"#;
    format!(r#"<pnml><net id="n">{}{net}{}</net></pnml>"#, "<page>".repeat(depth), "</page>".repeat(depth))
}

/// One activity with the rate 1 that sets `x` to 1, if the parts leave it at that.
fn san(predicate: &str, rate: &str, operator: &str) -> String {
    let activity = json!({"delay": format!("exponential(rate = {rate})"), "predicate": predicate, "operator": operator, "in": ["v"]});
    json!({"format": "tokenrail-san/1", "places": {"v": 1, "x": 0}, "activities": {"t": activity}})
        .to_string()
}

fn composed(depth: usize, count: usize) -> String {
    let models =
        repeated(depth - 1, |at| format!("  m{at}: {{rep: m{}, count: {count}, shared: [x]}}\n", at + 1));
    let unit = "{places: {v: 1, x: 0}, activities: {t: {delay: exponential(rate = 1), in: [v], out: [x]}}}";
    format!("format: tokenrail-san/1\nsystem: m0\nmodels:\n{models}  m{}: {unit}\n", depth - 1)
}

fn jani(depth: usize) -> String {
    let sum = format!(r#"{}"x"{}"#, r#"{"op": "+", "right": "x", "left": "#.repeat(depth), "}".repeat(depth));
    let edge = json!({"location": "l", "rate": {"exp": 1}, "guard": {"exp": {"op": "<", "left": "SUM", "right": 1}},
        "destinations": [{"location": "l", "assignments": [{"ref": "x", "value": 1}]}]});
    let model = json!({"jani-version": 1, "type": "ctmc", "variables": [{"name": "x", "type": "int", "initial-value": 0}],
        "automata": [{"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [edge]}],
        "system": {"elements": [{"automaton": "a"}]}});
    model.to_string().replace("\"SUM\"", &sum)
}

fn formula(negations: usize) -> String {
    let (open, close) = ("<negation>".repeat(negations), "</negation>".repeat(negations));
    format!(
        "<property-set><property><formula><exists-path><finally>{open}<deadlock/>{close}</finally></exists-path></formula></property></property-set>"
    )
}

#[test]
fn deep_and_long_models_give_suites() {
    for (name, text) in [
        ("brackets", labelled(&format!("[{}c{}]", "(a || b && ".repeat(398), ")".repeat(398)))),
        ("height", labelled(&format!("[{} > 5]", leaning(3, 332)))),
        ("sum", labelled(&format!("[{}v > 5]", "v + ".repeat(20_000)))),
        ("else if", labelled(&format!("/ {}", else_ifs(399, "v")))),
        ("states", nested_states(199)),
        ("submachines", submachines(200, 1)),
        ("junctions", junctions(200)),
        ("fragments", fragments(199)),
        ("pages", pages(497)),
    ] {
        let folder = Folder::new().with("m", text);
        folder.run(&["check", "m"]).exits(0);
        folder.run(&["convert", "m", "--to", "dot"]).exits(0);
        folder.run(&["convert", "m", "-o", "m.yaml"]).exits(0);
        for model in ["m", "m.yaml"] {
            let suite = folder.run(&["generate", model, "--json"]).exits(0).json();
            assert!(suite["summary"]["steps"] != 0 && uncovered(&suite).is_empty(), "{name}");
        }
    }
}

#[test]
fn deep_and_long_models_give_figures_on_workers() {
    let product = format!("v{}", " * v".repeat(997));
    for (name, text) in [
        ("height", san(&format!("{product} > 0"), &product, &format!("x = 1 + {product}"))),
        (
            "brackets",
            san(&format!("{}x < 1{}", "(v > 1 || x < 1 && ".repeat(399), ")".repeat(399)), "1", "x = 1"),
        ),
        ("sum", san(&format!("{}x < 1", "x + ".repeat(20_000)), "1", "x = 1")),
        ("else if", san("true", "1", &else_ifs(399, "x"))),
        ("composition", composed(50, 1)),
        ("JANI", jani(200)),
    ] {
        let folder = Folder::new().with("m", text);
        for (command, options) in [("solve", &[][..]), ("simulate", &["--runs", "400"])] {
            let words = [command, "m", "--query", "P=? [F<=1 x > 0]", "--threads", "2", "--json"];
            let result: Value = folder.run(&[&words, options].concat()).exits(0).json()["results"][0].take();
            assert!((result["value"].as_f64().unwrap() - 0.632).abs() < 0.1, "{name}: {result}");
        }
    }
}

#[test]
fn a_formula_nests_as_deep_as_xml_does() {
    let folder =
        Folder::new().with("n", pages(1)).with("deep", formula(494)).with("deeper", formula(100_000));
    let answer =
        folder.run(&["reach", "n", "--formulas", "deep", "--threads", "2", "--json"]).exits(0).json();
    assert_eq!(answer["results"][0]["witness"], json!(["t"]));
    folder.run(&["reach", "n", "--formulas", "deeper"]).exits(2).says(&["deeper than the limit of 500"]);
}

#[test]
fn past_a_limit_the_error_names_it() {
    let doubling = repeated(60, |at| format!("a{}: &a{0} [*a{at}, *a{at}]\n", at + 1));
    let aliased = |anchor: String| format!("{NET}a: &a {anchor}\nb: [{}]", "*a,".repeat(5000));
    let fields = repeated(300, |at| format!("f{at}: int, "));
    let entities = format!(
        "<!DOCTYPE pnml [<!ENTITY a \"{}\">]><pnml>{}</pnml>",
        "x".repeat(100_000),
        "&a;".repeat(1000)
    );
    for (text, message) in [
        (
            labelled(&format!("[{}]", "(".repeat(100_000))),
            "brackets and branches nest deeper than the limit of 400",
        ),
        (
            labelled(&format!("/ {}", else_ifs(10_000, "v"))),
            "brackets and branches nest deeper than the limit of 400",
        ),
        (labelled(&format!("[{} > 5]", leaning(190, 200))), "operations nest deeper than the limit of 1000"),
        (xmi(&[machine("M", &[&format!("A -> B: after({}1 s)", "1 * ".repeat(2000))])]), "limit of 1000"),
        (
            san(&format!("{}x < 1", "x * ".repeat(100_000)), "1", "x = 1"),
            "operations nest deeper than the limit of 1000",
        ),
        (nested_states(201), "states nest deeper than the limit of 200"),
        (submachines(201, 1), "states nest deeper than the limit of 200"),
        (submachines(40, 2), "the limit of 1000000 states and transitions"),
        (junctions(5000), "a chain past the limit of 200"),
        (fragments(240), "fragments nest deeper than the limit of 200"),
        (references(300, 1), "nests deeper than the limit of 200"),
        (references(60, 2), "the limit of 1000000 messages and fragments"),
        (pages(100_000), "elements nest deeper than the limit of 500"),
        (entities, "entities may expand past the limit of 64 MiB"),
        (composed(51, 1), "models nest deeper than the limit of 50"),
        (composed(10, 10), "more than 50000"),
        (jani(201), "deeper than the limit of 200"),
        (jani(100_000), "JSON nests deeper than the limit of 500"),
        (format!("{NET}places: {}", "[".repeat(1_000_000)), "YAML nests deeper than the limit of 128"),
        (format!("{NET}places:\n{}a", "- ".repeat(10_000)), "YAML nests deeper than the limit of 128"),
        (format!("{NET}a0: &a0 x\n{doubling}"), "aliases expand past the limit"),
        (aliased(format!("[{}]", "x,".repeat(5000))), "aliases expand past the limit"),
        (aliased("x".repeat(100_000)), "aliases expand past the limit"),
        (
            format!("{NET}queues: {{q: {{capacity: 4096, fields: {{{fields}}}}}}}"),
            "the limit of 1000000 variables",
        ),
    ] {
        let output = Folder::new().with("m", text).run(&["check", "m"]).exits(2).says(&[message]);
        assert!(output.stderr.len() < 100_000, "{message}");
    }
}

#[test]
fn a_guard_that_is_drawn_as_a_tree_is_read_whole_or_not_at_all() {
    let guarded = |operands: usize| {
        let operands = r#"<operand xmi:type="uml:LiteralBoolean"/>"#.repeat(operands);
        let guard = format!(
            r#"<guard name="allowed"><specification xmi:type="uml:Expression" symbol="or">{operands}</specification></guard>"#
        );
        let transition =
            format!(r#"<transition xmi:id="t" source="A" target="A" name="Go()">{guard}</transition>"#);
        model(&[holder("M", &region("A", &(state("A", "", "") + &transition)))])
            .run(&["generate", "m.uml", "--json"])
    };
    assert_eq!(uncovered(&guarded(9000).json()), ["transition:t unreachable"]);
    guarded(10_000).says(&["the limit of 10000 parts"]);
}

#[test]
fn files_that_include_themselves_end() {
    let user = |own: &str, other: &str| {
        let inner = format!(r#"<submachine href="{other}.uml#{other}"/>"#);
        xmi(&[holder(own, &region(&format!("s{own}"), &state(&format!("s{own}"), "", &inner)))])
    };
    let folder = Folder::new()
        .with("a.uml", user("a", "b"))
        .with("b.uml", user("b", "a"))
        .with("s.yaml", "format: tokenrail-spec/1\nmodel: s.yaml")
        .with("c.yaml", composed(3, 1).replace("rep: m2", "rep: m0"))
        .with("t.j2", "{% macro again() %}{{ again() }}{% endmacro %}{{ again() }}")
        .with("suite.json", crate::stored::text("suite-1.json"));
    folder.run(&["check", "a.uml", "--machine", "a"]).exits(0).says(&["stands for a machine that holds it"]);
    folder.run(&["check", "s.yaml"]).exits(2).says(&["a spec's model cannot be a spec"]);
    folder.run(&["check", "c.yaml"]).exits(2).says(&["`m0` is a part of itself"]);
    folder.run(&["export", "suite.json", "--template", "t.j2"]).exits(2).says(&["recursion limit"]);
}
