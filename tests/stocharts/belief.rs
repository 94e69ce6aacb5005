//! Uncertain states, intervals and their ranking.

use super::*;

/// In the long run it is up, down and unsure in the ratio 1 : 1 : `doubt`.
fn system(instances: &str) -> Folder {
    let transitions = [
        "Up -> Down: after(EXP[1 s])",
        "Down -> Up: after(EXP[1 s])",
        "Up -> Unsure: after(exponential(rate = doubt))",
        "Unsure -> Up: after(EXP[1 s])",
    ];
    model(&[machine("Unit", &transitions)]).with_spec(&format!(
        "parameters: {{doubt: 2.0}}\nuncertain: {{Unsure: [Up, Down]}}\ninstances: {instances}"
    ))
}

#[test]
fn a_system_works_for_all_resolutions_or_for_some() {
    let folder = system("{a: Unit, b: Unit}");
    let cases = [
        ("S=? [in(a.Up) && in(b.Up)]", 1.0 / 16.0, 9.0 / 16.0),
        ("S=? [in(a.Up) || !in(b.Down)]", 7.0 / 16.0, 15.0 / 16.0),
        ("S=? [in(a.Up) != in(b.Up)]", 2.0 / 16.0, 14.0 / 16.0),
        ("S=? [in(a.Up) || in(a.Down)]", 1.0, 1.0),
        ("S=? [sum(Unit, in(Up))]", 0.5, 1.5),
        ("P=? [G<=1 in(a.Up)]", (-3.0_f64).exp(), 0.6083543),
        ("T=? [F in(a.Down)]", 1.0 / 3.0, 3.0),
    ];
    for (query, belief, plausibility) in cases {
        let solved = &figures(&folder, &["solve", "m.yaml", "--query", query])[0];
        near(&solved["low"], belief, 1e-6);
        near(&solved["high"], plausibility, 1e-6);
    }
    for (query, belief, plausibility) in [cases[2], cases[5], cases[6]] {
        let simulated =
            &figures(&folder, &["simulate", "m.yaml", "--query", query, "--precision", "0.05"])[0];
        agrees(&simulated["belief"], belief);
        agrees(&simulated["plausibility"], plausibility);
        assert_eq!((&simulated["low"], &simulated["value"]), (&simulated["belief"]["value"], &Value::Null));
    }
}

#[test]
fn a_requirement_inside_the_interval_is_undecided() {
    let folder = system("{a: Unit}");
    for command in ["solve", "simulate"] {
        for (requirement, verdict, status) in
            [(">= 0.2", "met", 0), (">= 0.5", "undecided", 3), (">= 0.8", "missed", 1)]
        {
            let output = folder.run(&[
                command,
                "m.yaml",
                "--query",
                "S=? [in(Up)]",
                "--require",
                requirement,
                "--json",
            ]);
            let figure = &results(output.exits(status))[0];
            assert!(figure["verdict"] == verdict && figure["limit"].is_null(), "{figure}");
        }
    }
}

#[test]
fn the_ranking_follows_the_structure_and_the_size_of_each_doubt() {
    let folder = system(
        "{a: Unit, b: {machines: Unit, parameters: {doubt: 0.1}}, c: Unit, sure: {machines: Unit, parameters: {doubt: 0.0}}}",
    );
    let query = "S=? [(in(a.Up) || in(b.Up)) && in(c.Up) && in(sure.Up)]";
    let figure = &figures(&folder, &["solve", "m.yaml", "--query", query, "--sensitivity"])[0];
    let sources: Vec<&Value> =
        figure["sensitivity"].as_array().unwrap().iter().map(|it| &it["source"]).collect();
    assert_eq!(sources, ["c.Unsure", "a.Unsure", "b.Unsure"]);
    let csv =
        folder.run(&["solve", "m.yaml", "--query", query, "--sensitivity", "--to", "csv"]).exits(0).stdout;
    assert!(csv.lines().nth(2).unwrap().contains("width if c.Unsure is known,0."), "{csv}");
}

#[test]
fn an_extreme_inside_an_interval_leaves_that_bound_unknown() {
    let chain =
        machine("M", &["A -> B: after(exponential(rate = r))", "B -> C: after(exponential(rate = r))"]);
    let folder = model(&[chain]).with_spec(
        "parameters: {r: 1.0}\nintervals: {r: [0.1, 5]}\nmeasures:\n  b: {probability: in(B), at: 1 s}",
    );
    let figure =
        &results(folder.run(&["solve", "m.yaml", "--json"]).exits(3).says(&["an extreme inside"]))[0];
    near(&figure["low"], 5.0 * (-5.0_f64).exp(), 1e-6);
    assert!(figure["high"].is_null(), "{figure}");
    let monotone = &figures(&folder, &["solve", "m.yaml", "--interval", "r=2..3"])[0];
    near(&monotone["high"], 2.0 * (-2.0_f64).exp(), 1e-6);
    near(&figures(&folder, &["solve", "m.yaml", "--set", "r=1"])[0]["value"], (-1.0_f64).exp(), 1e-6);
}

#[test]
fn what_an_uncertain_state_stands_for_must_exist() {
    let folder = model(&[unit()]).with_spec("parameters: {lambda: 1.0}\nuncertain: {Down: [Upp]}");
    folder.run(&["check", "m.yaml"]).exits(2).says(&["uncertain state `Down`", "did you mean `Up`?"]);
}
