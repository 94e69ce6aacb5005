//! The readers of PNPRO, PIPE's rates and JANI, on small models whose answers are known.

use crate::support::Folder;
use serde_json::{Value, json};

/// The value that `solve` gives, which must be the same after a conversion to YAML if it is a query's.
#[track_caller]
fn solved(model: &str, arguments: &[&str]) -> f64 {
    let folder = Folder::new().with("m", model);
    let solve = |file, arguments: &[&str]| {
        folder.run(&[&["solve", file, "--json"], arguments].concat()).exits(0).json()["results"][0]["value"]
            .as_f64()
            .unwrap()
    };
    let value = solve("m", arguments);
    if let ["--query", query, settings @ ..] = arguments {
        folder.run(&[&["convert", "m", "-o", "n.yaml"], settings].concat()).exits(0);
        assert_eq!(solve("n.yaml", &["--query", query]), value);
    }
    value
}

#[track_caller]
fn assert_near(found: f64, truth: f64) {
    assert!((found / truth - 1.0).abs() < 1e-9, "{found} is not {truth}");
}

const PNPRO: &str = r#"<project name="p" version="121"><gspn name="g"><nodes>
<template name="N" type="INTEGER" x="1" y="1"/><constant consttype="REAL" name="mu" value="0.5"/>
<place name="work" marking="N"/><place name="done"/>
<transition name="t" type="EXP" delay="mu"/>
</nodes><edges>
<arc kind="INPUT" tail="work" head="t" mult="2" mult-k="0.5"/><arc kind="OUTPUT" tail="t" head="done"/>
<arc kind="INHIBITOR" tail="done" head="t" mult="3"/>
</edges></gspn></project>"#;

#[test]
fn pnpro_has_infinitely_many_servers_unless_it_says() {
    let time = |model: &str| solved(model, &["--query", "T=? [F deadlock]", "--set", "N=9"]);
    assert_near(time(PNPRO), 2.0 * (1.0 / 4.0 + 1.0 / 3.0 + 1.0 / 2.0));
    assert_near(
        time(&PNPRO.replace("delay=", r#"nservers="3" delay="#)),
        2.0 * (1.0 / 3.0 + 1.0 / 3.0 + 1.0 / 2.0),
    );
    assert_near(time(&PNPRO.replace("delay=", r#"nservers="1" delay="#)), 6.0);
}

#[test]
fn pnpro_refuses_what_it_does_not_read() {
    let changes = [
        ("EXP", "GEN", "type `GEN`"),
        (r#"delay="mu""#, r##"delay="mu * #work""##, "neither a number nor a parameter"),
        (r#"delay="mu""#, r##"guard="#done == 0""##, "guard="),
        (r#"name="done""#, r#"name="done" domain="C""#, "domain="),
        (r#"value="0.5""#, r#"value="-1""#, "negative"),
        (r#"head="done""#, r#"head="gone""#, "does not join"),
    ];
    for (old, new, message) in changes {
        Folder::new()
            .with("m", PNPRO.replace(old, new))
            .run(&["check", "m", "--set", "N=1"])
            .exits(2)
            .says(&[message, "at m:"]);
    }
    Folder::new().with("m", PNPRO).run(&["check", "m"]).exits(2).says(&["--set N="]);
}

const PIPE: &str = r#"<pnml><net id="n">
<place id="P0"><initialMarking><value>Default,2</value></initialMarking></place><place id="P1"/><place id="P2"/>
<transition id="T0"><rate><value>4.0</value></rate><timed><value>true</value></timed>
<infiniteServer><value>false</value></infiniteServer></transition>
<transition id="T1"><rate><value>3</value></rate><timed><value>false</value></timed></transition>
<transition id="T2"><rate><value>1</value></rate><timed><value>false</value></timed></transition>
<arc id="a" source="P0" target="T0"/><arc id="b" source="T0" target="P1"/><arc id="c" source="P1" target="T1"/>
<arc id="d" source="P1" target="T2"/><arc id="e" source="T1" target="P2"/>
</net></pnml>"#;

#[test]
fn pipe_gives_rates_weights_and_servers() {
    assert_near(solved(PIPE, &["--query", "S=? [P2 = 2]"]), 9.0 / 16.0);
    assert_near(solved(PIPE, &["--query", "T=? [F deadlock]"]), 0.5);
    let infinite = PIPE.replace("<infiniteServer><value>false", "<infiniteServer><value>true");
    assert_near(solved(&infinite, &["--query", "T=? [F deadlock]"]), 0.375);
    let folder = Folder::new().with("m", PIPE.replace("4.0", "#(P0)*2"));
    folder.run(&["solve", "m", "--query", "S=? [P2]"]).exits(2).says(&["`#(P0)*2` is no number", "m:3"]);
    folder.run(&["explore", "m"]).exits(0);
}

fn binary(left: impl Into<Value>, operator: &str, right: impl Into<Value>) -> Value {
    json!({"op": operator, "left": left.into(), "right": right.into()})
}

/// `x` and `y` swap, at rate 3 / 2 times `k` while `x` is 1, and at rate `k` while it is 2.
fn jani() -> Value {
    let variable = |name, start| json!({"name": name, "type": {"kind": "bounded", "base": "int", "lower-bound": 1, "upper-bound": 2}, "initial-value": start});
    let automaton = |name, rate: Value, assignments: Value| {
        let destination = json!({"location": "l", "assignments": assignments});
        let edge =
            json!({"location": "l", "action": "swap", "rate": {"exp": rate}, "destinations": [destination]});
        json!({"name": name, "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [edge]})
    };
    let property = |name, values: Value| json!({"name": name, "expression": {"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": values}});
    let rounded = |operator| json!({"op": operator, "exp": binary(-3, "/", binary("x", "+", "x"))});
    json!({
        "jani-version": 1, "name": "swap", "type": "ctmc", "actions": [{"name": "swap"}],
        "constants": [{"name": "k", "type": "real"}, {"name": "T", "type": "real"}],
        "variables": [variable("x", 1), variable("y", 2), {"name": "paid", "type": "real", "transient": true, "initial-value": 0}],
        "automata": [
            automaton("a", binary(binary("y", "+", 1), "/", 2), json!([{"ref": "x", "value": "y"}, {"ref": "paid", "value": "x"}])),
            automaton("b", "k".into(), json!([{"ref": "y", "value": "x"}])),
        ],
        "system": {"elements": [{"automaton": "a"}, {"automaton": "b"}], "syncs": [{"synchronise": ["swap", "swap"]}]},
        "properties": [
            property("paid", json!({"op": "Smin", "exp": "paid"})),
            property("rounded", json!({"op": "Smin", "exp": binary(rounded("floor"), "+", binary(10, "*", rounded("ceil")))})),
            property("soon", json!({"op": "Pmax", "exp": {"op": "F", "exp": binary("x", "=", 2), "time-bounds": {"upper": "T"}}})),
        ],
    })
}

#[test]
fn jani_multiplies_rates_divides_as_reals_and_assigns_at_once() {
    let model = jani().to_string();
    assert_near(solved(&model, &["--query", "S=? [x = 1 & y = 2]", "--set", "k=2"]), 0.4);
    assert_near(solved(&model, &["--measure", "paid", "--set", "k=2"]), 0.4 * 3.0 + 0.6 * 2.0 * 2.0);
    assert_near(solved(&model, &["--measure", "rounded", "--set", "k=2"]), -4.8 - 0.6);
    assert_near(solved(&model, &["--measure", "soon", "--set", "k=2", "--set", "T=1"]), -(-3.0_f64).exp_m1());
    let folder = Folder::new().with("m", model);
    folder.run(&["solve", "m"]).exits(2).says(&["--set k="]);
    folder.run(&["solve", "m", "--set", "k=1"]).exits(0).says(&["left out: property `soon`", "--set T="]);
    folder.run(&["solve", "m", "--set", "k=1", "--measure", "soon"]).exits(2);
}

#[test]
fn jani_refuses_other_features_by_name() {
    let edge = "/automata/0/edges/0";
    let changes = [
        ("", "type", json!("mdp"), "model type `mdp`"),
        ("", "features", json!(["arrays"]), "`arrays`"),
        ("", "restrict-initial", json!({"exp": false}), "`restrict-initial`"),
        ("/variables/0", "type", json!("clock"), "type `clock`"),
        ("/automata/0", "variables", json!([{"name": "z"}]), "local to an automaton"),
        ("/automata/0", "locations", json!([{"name": "l"}, {"name": "m"}]), "several `locations`"),
        (edge, "destinations", json!([{"location": "l"}, {"location": "l"}]), "several `destinations`"),
        (edge, "rate", json!({"exp": binary(2, "pow", 2)}), "operator `pow`"),
        (edge, "rate", json!({"exp": {"distribution": "Normal", "args": []}}), "sampling"),
        ("/automata/0/edges/0/destinations/0", "probability", json!({"exp": 0.5}), "must be 1"),
        ("/automata/0/edges/0/destinations/0/assignments/0", "index", json!(1), "`index`"),
        ("/system/elements/0", "input-enable", json!(["swap"]), "`input-enable`"),
        ("/properties/0/expression/values", "step-instant", json!(3), "`step-instant`"),
    ];
    for (place, key, value, message) in changes {
        let mut model = jani();
        model.pointer_mut(place).unwrap()[key] = value;
        Folder::new()
            .with("m", model.to_string())
            .run(&["solve", "m", "--set", "k=1", "--measure", "paid"])
            .exits(2)
            .says(&[message]);
    }
}
