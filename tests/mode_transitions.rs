//! The shipped mode transitions, held to a plain evaluation of the tables in `../shared/etcs`.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::*;
use serde_json::Value;

const MODEL: &str = "uml/mode-transitions.uml";
const SPEC: &str = "specs/mode-transitions.yaml";
/// The tie-break of docs/mode-transitions.md.
const TIES: [&str; 13] = ["SB", "SH", "FS", "LS", "SR", "OS", "PS", "SL", "NL", "UN", "PT", "SN", "RV"];

/// Each input's value, spelt as in the model.
type Inputs = BTreeMap<String, String>;
/// Inputs, each with the values of which it must have one.
type Condition = Vec<(String, Vec<String>)>;

struct Row {
    from: String,
    to: String,
    priority: u32,
    conditions: Vec<String>,
}

struct Facts {
    rows: Vec<Row>,
    conditions: BTreeMap<String, Condition>,
}

/// The first is the default.
fn values_of(input: &str) -> &'static [&'static str] {
    match input {
        "level" => &["L0", "LNTC", "L1", "L2", "L3"],
        "level_switch" => &["none", "L0", "LNTC", "L1", "L2", "L3"],
        "ack_request" => &["none", "SR", "OS", "LS", "SH", "UN", "SN"],
        _ => &["false", "true"],
    }
}

fn atom(text: &str) -> (String, Vec<String>) {
    let Some((input, values)) = text.split_once(" == ").or(text.split_once(" in ")) else {
        return (text.trim_start_matches('!').to_owned(), vec![(!text.starts_with('!')).to_string()]);
    };
    let prefix = if input.starts_with("level") { "L" } else { "" };
    let values = values.trim_matches(['{', '}']).split(", ");
    (input.to_owned(), values.map(|value| format!("{prefix}{value}")).collect())
}

impl Facts {
    fn read() -> Option<Self> {
        let text = std::fs::read_to_string(corpus("../etcs")?.join("mode-transitions.md")).unwrap();
        let table = |heading: &str| -> Vec<Vec<&str>> {
            let section = text.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
            let rows = section.lines().filter(|line| line.starts_with("| ")).skip(1);
            rows.map(|row| row.trim_matches('|').split('|').map(str::trim).collect()).collect()
        };
        let row = |cells: Vec<&str>| Row {
            from: cells[0].to_owned(),
            to: cells[1].to_owned(),
            priority: cells[2].parse().unwrap(),
            conditions: cells[3].split(", ").map(str::to_owned).collect(),
        };
        let condition = |cells: Vec<&str>| {
            (cells[0].to_owned(), cells[1].trim_matches('`').split(" && ").map(atom).collect())
        };
        let facts = Self {
            rows: table("Transitions").into_iter().map(row).collect(),
            conditions: table("Conditions").into_iter().map(condition).collect(),
        };
        assert_eq!((facts.rows.len(), facts.conditions.len()), (129, 65));
        Some(facts)
    }

    fn defaults(&self) -> Inputs {
        let names = self.conditions.values().flatten().map(|(input, _)| input);
        names.map(|input| (input.clone(), values_of(input)[0].to_owned())).collect()
    }

    fn holds(&self, condition: &str, inputs: &Inputs) -> bool {
        self.conditions[condition].iter().all(|(input, values)| values.contains(&inputs[input]))
    }

    /// The rows whose conditions hold, the winner first.
    fn enabled(&self, mode: &str, inputs: &Inputs) -> Vec<&Row> {
        let holds = |row: &&Row| row.conditions.iter().any(|condition| self.holds(condition, inputs));
        let mut rows: Vec<&Row> = self.rows.iter().filter(|row| row.from == mode).filter(holds).collect();
        rows.sort_by_key(|row| (row.priority, TIES.iter().position(|mode| *mode == row.to)));
        rows
    }

    /// Holds each step to the tables, and shows `visit` its inputs and its enabled rows.
    fn replay(&self, scenario: &Value, mut visit: impl FnMut(&Inputs, &[&Row])) {
        let (mut mode, mut inputs) = ("NP", self.defaults());
        assert_eq!(scenario["start"]["active"], serde_json::json!([mode]));
        for step in scenario["steps"].as_array().unwrap() {
            for (input, value) in step["set"].as_object().into_iter().flatten() {
                *inputs.get_mut(input).unwrap() = value.to_string().replace('"', "");
            }
            let enabled = self.enabled(mode, &inputs);
            let shown = enabled.first().map(|row| {
                mode = &row.to;
                serde_json::json!({"signal": "ShowMode", "args": {"mode": mode}})
            });
            assert_eq!(step["expect"], Value::from_iter(shown), "{inputs:?}");
            assert_eq!(step["active"], serde_json::json!([mode]), "{inputs:?}");
            assert!(step.get("alternatives").is_none(), "{step}");
            visit(&inputs, &enabled);
        }
    }

    /// Inputs that meet one or two conditions of the mode, with the others mostly at rest.
    fn draw(&self, mode: &str, random: &mut fastrand::Rng) -> Inputs {
        let mut inputs = self.defaults();
        inputs.insert("powered".to_owned(), "true".to_owned());
        for (input, value) in &mut inputs {
            // These keep one condition from hiding another, so they vary most.
            let decides = ["ma_accepted", "desk_open", "passive_shunting_signal"].contains(&input.as_str());
            if decides || random.u8(..12) == 0 {
                *value = random.choice(values_of(input)).unwrap().to_string();
            }
        }
        let own: Vec<&String> =
            self.rows.iter().filter(|row| row.from == mode).flat_map(|row| &row.conditions).collect();
        for _ in 0..random.u8(1..=2) {
            for (input, values) in &self.conditions[*random.choice(&own).unwrap()] {
                inputs.insert(input.clone(), random.choice(values).unwrap().clone());
            }
        }
        inputs
    }

    /// Steps for `trace`. Nothing leaves IS, so only the last may lead there.
    fn walk(&self, random: &mut fastrand::Rng) -> Vec<String> {
        let (mut mode, mut before, mut steps) = ("NP", self.defaults(), Vec::new());
        while steps.len() < 1000 {
            let inputs = self.draw(mode, random);
            let next = self.enabled(mode, &inputs).first().map_or(mode, |row| &row.to);
            // Most modes lead to these, so a fair walk would seldom be anywhere else.
            let detour = ["NP", "SB", "SF", "TR"].contains(&next) && random.bool();
            if next != "IS" && !detour {
                let changed = inputs.iter().filter(|(input, value)| before[*input] != **value);
                steps.push(changed.fold("cycle".to_owned(), |text, it| format!("{text} {}={}", it.0, it.1)));
                (mode, before) = (next, inputs);
            }
        }
        steps.extend(["driver_isolates=true", "driver_isolates=false powered=false"].map(str::to_owned));
        steps
    }
}

#[test]
fn the_bare_model_follows_the_tables_on_random_inputs() {
    let Some(facts) = Facts::read() else { return };
    let (mut decisive, mut outranked, mut tied) = (BTreeSet::new(), 0, 0);
    for seed in 0..24 {
        let steps = facts.walk(&mut fastrand::Rng::with_seed(seed));
        let arguments =
            ["trace", MODEL, "--strict", "--json"].into_iter().chain(steps.iter().map(String::as_str));
        let scenario = run(&arguments.collect::<Vec<_>>()).exits(0).json();
        assert_eq!(scenario["steps"].as_array().unwrap().len(), steps.len());
        facts.replay(&scenario, |inputs, enabled| {
            let Some(winner) = enabled.first().filter(|row| row.to != "IS") else { return };
            let holding: Vec<_> = winner.conditions.iter().filter(|it| facts.holds(it, inputs)).collect();
            if let [only] = holding[..] {
                decisive.insert((winner.from.clone(), winner.to.clone(), only.clone()));
            }
            outranked += enabled.iter().filter(|row| row.priority > winner.priority).count();
            tied += enabled[1..].iter().filter(|row| row.priority == winner.priority).count();
        });
    }
    // Every triple but the 16 into IS has decided a step by itself.
    for row in facts.rows.iter().filter(|row| row.to != "IS") {
        for condition in &row.conditions {
            let triple = (row.from.clone(), row.to.clone(), condition.clone());
            assert!(decisive.contains(&triple), "{triple:?}");
        }
    }
    assert!(outranked > 1000 && tied > 1000, "{outranked} {tied}");
}

#[test]
fn the_suite_takes_every_pair_with_sensible_inputs() {
    let Some(facts) = Facts::read() else { return };
    let suite = run(&["generate", SPEC, "--cover", "transitions", "--json"]).exits(0).json();
    let mut taken = BTreeSet::new();
    for scenario in suite["scenarios"].as_array().unwrap() {
        facts.replay(scenario, |inputs, enabled| {
            taken.extend(enabled.first().map(|row| (row.from.clone(), row.to.clone())));
            let count =
                |test: fn(&str) -> bool| inputs.iter().filter(|it| test(it.0) && it.1 == "true").count();
            let areas = count(|input| ["in_os_area", "in_ls_area", "in_sh_area"].contains(&input));
            assert!(count(|input| input.starts_with("driver_")) <= 1, "{inputs:?}");
            assert!(areas <= count(|input| input == "profile_requires_mode"), "{inputs:?}");
            assert!(inputs["ma_ssp_gradient"] == "false" || inputs["ma_accepted"] == "true", "{inputs:?}");
            assert!(["none", &inputs["level"]].contains(&inputs["level_switch"].as_str()), "{inputs:?}");
        });
    }
    assert_eq!(taken.len(), facts.rows.len());
    for row in &facts.rows {
        let ids: Value = row.conditions.iter().map(|number| format!("4.6.3[{number}]")).collect();
        assert_eq!(goal(&suite, &format!("transition:t_{}_{}", row.from, row.to))["requirements"], ids);
    }
}

#[test]
fn the_model_is_deterministic_and_only_isolation_has_no_way_out() {
    let report = run(&["check", MODEL, "--strict", "--json"]).exits(0).json();
    assert_eq!((&report["states"], &report["transitions"]), (&17.into(), &130.into()));
    let warnings = report["diagnostics"].as_array().unwrap().iter().filter(|it| it["severity"] != "note");
    assert_eq!(warnings.map(|it| &it["message"]).collect::<Vec<_>>(), ["state `IS` has no way out"]);
}
