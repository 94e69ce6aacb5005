use serde_json::json;

use super::*;

/// Each scalar with its line.
fn scalars(text: &str) -> String {
    fn walk(node: &Node) -> Vec<String> {
        match &node.value {
            Value::Null => Vec::new(),
            Value::Scalar(text) => vec![format!("{text}@{}", node.location.line)],
            Value::List(items) => items.iter().flat_map(walk).collect(),
            Value::Map(entries) => entries.iter().flat_map(|(_, value)| walk(value)).collect(),
        }
    }
    walk(&parse("", text).unwrap()).join(" ")
}

#[test]
fn an_alias_is_spelt_as_its_anchor_and_moves_no_later_line() {
    let text =
        "a: &all [5.10, 1 min]\nb: *all\nc: [*all, 0]\nd:\n  - *all\ne: 0\nf: [1 min, 0.005]\ng: 2 *all\n";
    let expected =
        "5.10@1 1 min@1 5.10@1 1 min@1 5.10@1 1 min@1 0@3 5.10@1 1 min@1 0@6 1 min@7 0.005@7 2 *all@8";
    assert_eq!(scalars(text), expected);
}

#[test]
fn a_number_keeps_its_spelling_whatever_stands_before_it() {
    let blank_lines = "\n".repeat(3000);
    assert_eq!(scalars(&format!("a: 'x' # not 5.1\nb: 5.10\n{blank_lines}c: 2.0")), "x@1 5.10@2 2.0@3003");
    assert_eq!(scalars("5.1: a\n5.10: b\nc: [0x10, True, 1e3, .inf]"), "a@1 b@2 16@3 true@3 1e3@3 .inf@3");
}

#[test]
fn a_negation_needs_no_quotes() {
    assert_eq!(scalars("a: !open\nb: ! open\nc: !open or x == 1.0"), "!open@1 ! open@2 !open or x == 1.0@3");
}

#[test]
fn text_with_escapes_or_line_breaks_has_its_line() {
    assert_eq!(scalars("- a\n\n- \"b\\tc\"\n- >-\n  d\n  e\n- f"), "a@1 b\tc@3 d e@5 f@7");
}

#[test]
fn a_merge_key_adds_what_a_mapping_lacks() {
    let text = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: '4'}\nc: {<<: [*a, *b], x: 0.5}";
    assert_eq!(typed("", text).unwrap()["c"], json!({"x": 0.5, "y": 2, "z": "4"}));
}

#[test]
fn json_is_read_as_json() {
    let key = "k".repeat(2000);
    let text = format!("\t{{\n\t\"{key}\"\n\t:\t[\"\\ud83d\\ude82\\/u\\u0308\",\n5.10, null]}}");
    assert_eq!(scalars(&text), "🚂/ü@3 5.10@4");
    assert_eq!(typed("", &text).unwrap(), json!({key: ["🚂/ü", 5.1, null]}));
}

#[test]
fn brackets_in_text_are_no_nesting() {
    assert_eq!(scalars(&format!("{}a: 1", "# [0, 1)\n".repeat(10_000))), "1@10001");
}

#[test]
fn what_is_ambiguous_or_broken_gets_its_line_and_cause() {
    for (text, line, cause) in [
        ("a: 1\nb: 2\n'a': 3", 3, "the key `a` is given twice"),
        ("ü: 1\nu\u{308}: 2", 2, "the key `ü` is given twice"),
        ("{\"a\": 1,\n\"\\u0061\": 2}", 2, "the key `a` is given twice"),
        ("{\"a\":\n\"\\ud83d\"}", 2, "not valid JSON"),
        ("{\"a\": [1,\n2", 2, "cut off"),
        ("a:\n\tb: 1", 2, "indent with spaces"),
        ("a: \"..\\uml\\m.uml\"", 1, "use single quotes"),
        ("a: 1\n---\na: 2", 0, "more than one YAML document"),
        ("a: 1\nb:\u{a0}2\nc: 3", 3, "no-break spaces"),
        ("```yaml\na: 1\n```", 1, "Markdown"),
        ("// why\n{\n\"a\": 1}", 3, "JSON has none"),
        ("a: 1\n<<: 2", 2, "`<<` takes a mapping"),
        ("a: &a [*a]", 1, "nests deeper than the limit of 128"),
    ] {
        let error = parse("f", text).unwrap_err();
        assert!(error.to_string().contains(cause) && error.line.unwrap_or(0) == line, "{text}: {error}");
    }
}
