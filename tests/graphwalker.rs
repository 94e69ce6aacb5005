//! GraphWalker's JSON as a model. Suites are replayed on the JSON itself, by a walker that knows no net.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::*;
use serde_json::{Value, json};

fn items<'a>(owner: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    owner[key].as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default().trim()
}

/// Knows just the scripts of the corpus and of these tests. Booleans are 0 and 1.
struct Walker<'a> {
    models: Vec<&'a Value>,
    values: BTreeMap<(usize, String), i64>,
}

impl<'a> Walker<'a> {
    fn key(model: usize, name: &str) -> (usize, String) {
        (if name.contains("global.") { usize::MAX } else { model }, name.trim().to_owned())
    }

    fn value(&self, model: usize, script: &str) -> i64 {
        let script = script.trim();
        let outside = |at: &usize| script[..*at].matches('(').count() == script[..*at].matches(')').count();
        for operator in ["||", "&&", "==", "<=", ">", "+"] {
            let Some(at) = script.match_indices(operator).map(|it| it.0).find(outside) else { continue };
            let [a, b] = [&script[..at], &script[at + operator.len()..]].map(|part| self.value(model, part));
            return match operator {
                "||" => a | b,
                "&&" => a & b,
                "==" => i64::from(a == b),
                "<=" => i64::from(a <= b),
                ">" => i64::from(a > b),
                _ => a + b,
            };
        }
        match script {
            "" | "true" => 1,
            "false" => 0,
            _ if script.starts_with('!') => 1 - self.value(model, &script[1..]),
            _ if script.starts_with('(') => self.value(model, &script[1..script.len() - 1]),
            _ => script.parse().unwrap_or_else(|_| self.values[&Self::key(model, script)]),
        }
    }

    fn act(&mut self, model: usize, owner: &Value) {
        let statements = items(owner, "actions").flat_map(|action| text(action).split([';', ',']));
        for statement in statements.filter(|statement| !statement.is_empty()) {
            let (name, value) = match statement.split_once('=') {
                Some((name, value)) => (name, self.value(model, value)),
                None => {
                    let name = statement.trim_end_matches(['+', '-']);
                    (name, self.value(model, name) + if statement.ends_with("++") { 1 } else { -1 })
                }
            };
            self.values.insert(Self::key(model, name), value);
        }
    }

    fn find(&self, model: usize, list: &str, id: &Value) -> Option<&'a Value> {
        items(self.models[model], list).find(|item| item["id"] == *id)
    }

    /// Walks the scenario, and gives the ids of the edges that it takes.
    fn replay(file: &'a Value, scenario: &Value) -> Vec<String> {
        let mut walker = Self { models: items(file, "models").collect(), values: BTreeMap::new() };
        let all = 0..walker.models.len();
        all.clone().for_each(|model| walker.act(model, walker.models[model]));
        let mut model = walker.models.iter().position(|it| !text(&it["startElementId"]).is_empty()).unwrap();
        let start = &walker.models[model]["startElementId"];
        let mut here = walker.find(model, "vertices", start);
        here.into_iter().for_each(|vertex| walker.act(model, vertex));
        assert_eq!(scenario["start"]["active"], Value::from_iter(here.map(|it| it["name"].clone())));
        let mut taken = Vec::new();
        for step in items(scenario, "steps") {
            let leads_on = |owner: usize, edge: &Value| match (
                here,
                walker.find(owner, "vertices", &edge["sourceVertexId"]),
            ) {
                (None, _) => owner == model && edge["id"] == *start,
                (Some(here), Some(source)) if owner == model => source == here,
                (Some(here), source) => {
                    !text(&here["sharedState"]).is_empty()
                        && source.is_some_and(|source| source["sharedState"] == here["sharedState"])
                }
            };
            let edges =
                all.clone().flat_map(|owner| items(walker.models[owner], "edges").map(move |it| (owner, it)));
            let named =
                edges.filter(|(_, edge)| [&edge["name"], &edge["id"]].contains(&&step["input"]["signal"]));
            let [(owner, edge)] =
                named.filter(|(owner, edge)| leads_on(*owner, edge)).collect::<Vec<_>>()[..]
            else {
                panic!("not just one edge fits {step}");
            };
            if owner != model {
                walker.act(owner, walker.find(owner, "vertices", &edge["sourceVertexId"]).unwrap());
            }
            assert_eq!(walker.value(owner, text(&edge["guard"])), 1, "{step}");
            let target = walker.find(owner, "vertices", &edge["targetVertexId"]).unwrap();
            [edge, target].into_iter().for_each(|item| walker.act(owner, item));
            let name = if text(&target["name"]).is_empty() { &target["id"] } else { &target["name"] };
            assert_eq!(step["active"], json!([name]));
            (model, here) = (owner, Some(target));
            taken.push(text(&edge["id"]).to_owned());
        }
        taken
    }
}

#[test]
fn every_edge_of_the_corpus_is_covered_by_walks_that_the_json_allows() {
    let Some(folder) = corpus("graphwalker") else { return };
    let manifest = std::fs::read_to_string(folder.join("manifest.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = manifest.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(rows.len() >= 11);
    for row in rows {
        let (name, [vertices, edges]) =
            (row[0], [row[5], row[6]].map(|count| count.parse::<usize>().unwrap()));
        let file: Value = serde_json::from_slice(&std::fs::read(folder.join(name)).unwrap()).unwrap();
        let report = run_in(&folder, &["check", name, "--strict", "--json"]).exits(0).json();
        assert_eq!((&report["states"], &report["transitions"]), (&json!(vertices), &json!(edges)), "{name}");
        let suite = run_in(&folder, &["generate", name, "--reset-cost", "0", "--json"]).exits(0).json();
        let taken: BTreeSet<String> = items(&suite, "scenarios")
            .flat_map(|scenario| Walker::replay(&file, scenario))
            .map(|id| format!("transition:{id}"))
            .collect();
        assert_eq!((taken.len(), uncovered(&suite)), (edges, Vec::new()), "{name}");
        let [steps, bound] = ["steps", "lower_bound"].map(|key| suite["summary"][key].as_u64().unwrap());
        match row[9].parse::<u64>() {
            Ok(optimum) => assert_eq!((steps, bound), (optimum, optimum), "{name}"),
            Err(_) => assert!(bound <= steps && steps <= row[8].parse().unwrap(), "{name}: {steps} steps"),
        }
        assert_eq!(
            taken,
            items(&suite, "goals").map(|goal| text(&goal["id"]).to_owned()).collect(),
            "{name}"
        );
    }
}

/// A model whose vertices have their names as ids. An edge is `id: Source -> Target [guard] / action`, and is
/// called `e_` and its id. A vertex may be given as `Name = shared state / action`.
fn graph(name: &str, start: &str, actions: &str, lines: &[&str]) -> Value {
    let (mut vertices, mut edges) = (indexmap::IndexMap::new(), Vec::new());
    for line in lines {
        let (line, action) = line.split_once(" / ").unwrap_or((line, ""));
        let Some((id, rest)) = line.split_once(": ") else {
            let (id, shared) = line.split_once(" = ").unwrap_or((line, ""));
            vertices.insert(id, json!({"id": id, "name": id, "sharedState": shared, "actions": [action]}));
            continue;
        };
        let (ends, guard) = rest.strip_suffix(']').and_then(|it| it.split_once(" [")).unwrap_or((rest, ""));
        let [source, target] = <[&str; 2]>::from(ends.split_once("->").unwrap()).map(str::trim);
        for end in [source, target].into_iter().filter(|end| !end.is_empty()) {
            vertices.entry(end).or_insert_with(|| json!({"id": end, "name": end}));
        }
        edges.push(
            json!({"id": id, "name": format!("e_{id}"), "sourceVertexId": source, "targetVertexId": target,
            "guard": guard, "actions": [action]}),
        );
    }
    let vertices: Value = vertices.into_values().collect();
    json!({"name": name, "startElementId": start, "actions": [actions], "vertices": vertices, "edges": edges})
}

fn saved(models: &[Value]) -> Folder {
    Folder::new().with("m.json", format!("{:#}", json!({"models": models})))
}

fn generated(models: &[Value]) -> Output {
    saved(models).run(&["generate", "m.json", "--json"])
}

/// The values after `steps`, unless one is refused.
fn played(models: &[Value], steps: &[&str]) -> Option<Value> {
    let output = saved(models).run(&[&["trace", "m.json", "--strict", "--json"], steps].concat());
    assert_ne!(output.status, 2, "{}", output.stderr);
    let scenario = output.json();
    let changes = [&scenario["start"]].into_iter().chain(items(&scenario, "steps"));
    let values = changes.flat_map(|step| step["values"].as_object().cloned().unwrap_or_default());
    (output.status == 0).then(|| Value::Object(values.collect()))
}

#[test]
fn actions_run_on_models_edges_and_vertices_in_that_order() {
    let lines = ["A / n *= 2", "B / n += 3, done = !done", "go: A -> B [n === 10] / n--;  n = n * 10"];
    let models = [graph("M", "A", "var n = 5, done = false;", &lines)];
    assert_eq!(played(&models, &["e_go"]), Some(json!({"n": 93, "done": true})));
}

#[test]
fn scripts_mean_what_they_mean_in_javascript() {
    let after =
        |action: &str| played(&[graph("M", "A", &format!("a = 7; b = 0; {action}"), &["A"])], &[]).unwrap();
    assert_eq!(after("b = a / 2")["b"], 3.5);
    assert_eq!(after("if (a < 0) a = 1, b = 1;"), json!({"a": 7, "b": 0}));
    assert_eq!(after("b = Math.max(-a % 4, -9)")["b"], -3);
    assert_eq!(after("s = 'x y'; b = s !== \"\" && a ? 1 : 2"), json!({"a": 7, "b": 1, "s": "x y"}));
}

#[test]
fn a_guard_that_javascript_reads_otherwise_leaves_its_edge_unknown() {
    let guards = [
        "3 > n > 1",
        "n & 1",
        "not n",
        "n == 010",
        "n == true",
        "n == '2'",
        "TRUE",
        "isOpen()",
        "m > 0",
        "n.x",
    ];
    for guard in guards {
        let models =
            [graph("M", "A", "n = 2", &[&format!("a: A -> B [{guard}]"), "b: B -> A", "c: A -> A [n > 1]"])];
        let suite = generated(&models).says(&["no scenario takes the edge", guard, "m.json:"]).json();
        assert_eq!(uncovered(&suite), ["transition:a unknown", "transition:b unknown"], "{guard}");
        saved(&models).run(&["generate", "m.json", "--strict"]).exits(2);
    }
}

#[test]
fn a_script_that_cannot_be_read_takes_its_variables_with_it() {
    let scripts =
        ["/ n = roll()", "/ n = list.length", "/ this.n = 1", "/ n = 'one'", "/ m = n = 1", "[n = 1]"];
    for script in scripts {
        let lines = [
            &format!("a: A -> A {script}"),
            "b: A -> A / if (n > 0) k = 1",
            "c: A -> A [k == 1]",
            "d: A -> A [ok]",
        ];
        let suite = generated(&[graph("M", "A", "n = 0; k = 0; ok = true", &lines)])
            .says(&["`n` is not followed"])
            .json();
        let statuses = ["b", "c", "d"].map(|id| text(&goal(&suite, &format!("transition:{id}"))["status"]));
        assert_eq!(statuses, ["covered", "unknown", "covered"], "{script}");
    }
}

#[test]
fn a_variable_is_not_read_before_an_edge_assigns_it() {
    let models = [graph("M", "A", "", &["test: A -> B [n == 0]", "set: A -> A / n = 0"])];
    let suite = generated(&models).exits(0).says(&["`n` may be read before it has a value"]).json();
    assert_eq!(stories(&suite), ["?e_set ?e_test"]);
    generated(&[graph("M", "A", "m = n; n = 0", &["A"])]).exits(2).says(&["`n` is read at the start"]);
}

#[test]
fn an_edge_that_no_walk_takes_has_a_proof_despite_a_counter() {
    let lines = ["s: -> A", "more: A -> A / n++", "many: A -> B [n > 2]", "never: A -> B [0 > n]"];
    let models = [graph("M", "s", "n = 0", &lines)];
    let suite = generated(&models).exits(0).json();
    assert_eq!(uncovered(&suite), ["transition:never unreachable"]);
    assert_eq!(
        Walker::replay(&json!({"models": models}), &suite["scenarios"][0]),
        ["s", "more", "more", "more", "many"]
    );
}

fn two_models() -> [Value; 2] {
    [
        graph(
            "Shop",
            "",
            "n = 10",
            &["In = door / n++", "Out = exit", "e: In -> Out [n == 11] / global.sold++"],
        ),
        graph(
            "Home",
            "A",
            "n = 0",
            &[
                "A / global.sold = 0",
                "B = door",
                "C = exit",
                "e: A -> B / n--",
                "f: C -> A [global.sold > 0]",
            ],
        ),
    ]
}

#[test]
fn a_move_between_shared_states_is_no_step_and_runs_the_actions_of_its_vertex() {
    let values = played(&two_models(), &["e_e", "e_e"]);
    assert_eq!(values, Some(json!({"Shop.n": 11, "Home.n": -1, "global.sold": 1})));
    let suite = generated(&two_models()).exits(0).json();
    let ids: Vec<&str> = items(&suite, "goals").map(|goal| text(&goal["id"])).collect();
    assert_eq!(ids, ["transition:Shop/e", "transition:Home/e", "transition:f"]);
    assert_eq!(Walker::replay(&json!({"models": two_models()}), &suite["scenarios"][0]), ["e", "e", "f"]);
}

#[test]
fn what_repeated_moves_might_reach_is_not_called_unreachable() {
    let models =
        [graph("P", "A", "", &["A = s"]), graph("Q", "", "n = 0", &["B = s / n++", "far: B -> C [n == 2]"])];
    assert_eq!(uncovered(&generated(&models).json()), ["transition:far unknown"]);
}

#[test]
fn a_state_that_one_model_shares_with_itself_joins_nothing() {
    let alone = graph("P", "A", "", &["A = s", "B = s", "b: B -> C"]);
    assert_eq!(uncovered(&generated(std::slice::from_ref(&alone)).json()), ["transition:b unreachable"]);
    assert_eq!(stories(&generated(&[alone, graph("Q", "", "", &["D = s"])]).json()), ["?e_b"]);
}

#[test]
fn each_start_that_is_needed_begins_scenarios() {
    let models = [
        graph("P", "A", "", &["B = s", "a: A -> B"]),
        graph("Q", "C", "", &["C = s", "c: C -> D"]),
        graph("R", "e", "", &["e: -> E"]),
    ];
    let suite = generated(&models).exits(0).says(&["no scenario starts in `Q`"]).json();
    let begun: BTreeSet<_> =
        items(&suite, "scenarios").map(|it| (text(&it["given"]["model"]), story(it))).collect();
    assert_eq!(Vec::from_iter(begun), [("P", "?e_a ?e_c".to_owned()), ("R", "?e_e".to_owned())]);
    let alone = saved(&models).run(&["generate", "m.json", "--machine", "Q", "--json"]).exits(0).json();
    assert_eq!(stories(&alone), ["?e_c"]);
    let unstarted =
        generated(&[graph("P", "", "", &["a: A -> B", "c: C -> A"])]).says(&["`A` is taken for the start"]);
    assert_eq!(uncovered(&unstarted.json()), ["transition:c unknown"]);
}

#[test]
fn an_input_is_the_id_where_the_name_would_not_tell_the_edge() {
    let mut model = graph("M", "A", "", &["a: A -> B", "b: B -> C", "c: B -> C", "d: C -> B"]);
    for (edge, name) in model["edges"].as_array_mut().unwrap().iter_mut().zip(["go", "go", "go", ""]) {
        edge["name"] = name.into();
    }
    let all = stories(&generated(&[model]).json()).join(" ");
    assert_eq!(Vec::from_iter(all.split(' ').collect::<BTreeSet<_>>()), ["?b", "?c", "?d", "?go"]);
}

#[test]
fn blocked_and_loose_edges_are_named_and_left_unknown() {
    let mut model = graph("M", "A", "", &["a: A -> B", "b: A -> B", "c: A -> B"]);
    model["edges"][0]["properties"] = json!({"blocked": true});
    model["edges"][1]["targetVertexId"] = "gone".into();
    model["edges"][2]["gaurd"] = "false".into();
    let suite =
        generated(&[model]).says(&["marked `blocked`", "target `gone`", "did you mean `guard`?"]).json();
    assert_eq!(uncovered(&suite), ["transition:a unknown", "transition:b unknown"]);
}

#[test]
fn likely_slips_are_warnings() {
    let models = [
        graph("P", "A", "done = false", &["A = Home", "a: A -> B [done]"]),
        graph("Q", "", "", &["C = home"]),
    ];
    generated(&models).says(&["no edge or vertex changes `done`", "did you mean `home`?"]);
}

#[test]
fn comments_are_allowed_but_texts_keep_theirs() {
    let text = r#"/* "a licence" */ {"models": [{"startElementId": "v", "properties": [], // none
        "vertices": [{"id": "v", "name": "\"//\\"}]}]}"#;
    let scenario = Folder::new().with("m.json", text).run(&["trace", "m.json", "--json"]).exits(0).json();
    assert_eq!(scenario["start"]["active"], json!(["\"//\\"]));
}

#[test]
fn a_broken_file_is_refused_with_its_line() {
    let check = |text: &str| Folder::new().with("m.json", text).run(&["generate", "m.json"]).exits(2);
    check("{\"models\": [\n{\"edges\": [,]}]}").says(&["not valid JSON", "m.json:2"]);
    check("{\"models\": [\n\n{\"edges\": 3}]}").says(&["expected a list, found `3`", "m.json:3"]);
    check("{\"models\": [{\"vertices\": [{\"id\": 1},\n{\"id\": 1}]}]}").says(&["the id `1`", "m.json:2"]);
    check("{\"models\": []}").says(&["no vertex"]);
}

#[test]
fn the_net_gives_the_same_suite_as_the_file() {
    let third = graph(
        "Own model",
        "X",
        "mode = ''",
        &["x: X -> X [mode == 'a.b'] / k = 1.5", "y: X -> X / mode = 'a.b'", "z: X -> X [k > 1]"],
    );
    let mut models = [&two_models()[..], &[third]].concat();
    models[0]["requirements"] = json!(["R0"]);
    models[0]["edges"][0]["requirements"] = json!(["R1", ""]);
    models[0]["vertices"][0]["requirements"] = json!(["R2"]);
    let folder = saved(&models);
    let net = folder.run(&["convert", "m.json", "--to", "yaml"]).exits(0).stdout;
    assert!(net.contains("requirements:\n  R0: \"\"\n  R2: \"\"\n  R1: \"\"\n"), "{net}");
    let folder = folder.with("m.yaml", net);
    let [direct, stored] = ["m.json", "m.yaml"].map(|file| {
        folder.run(&["generate", file, "--cover", "states,transitions", "--json"]).exits(0).json()
    });
    assert_eq!(direct, stored);
    assert_eq!(uncovered(&direct), [""; 0]);
    assert_eq!(goal(&direct, "transition:Shop/e")["requirements"], json!(["R1"]));
    assert_eq!(goal(&direct, "state:In")["requirements"], json!(["R2"]));
}

#[test]
fn a_spec_adds_to_a_graph_or_a_net_what_makes_sense_there() {
    let net = "format: tokenrail-net/1\nvariables: {n: int}\nplaces: {A: 1, B: 0}\n\
        transitions: {a: {in: [A], operator: n++, out: [B]}}";
    let folder = saved(&[graph("M", "A", "n = 0", &["a: A -> B / n++"])]).with("net.yaml", net);
    let mut folder = Some(folder);
    let mut with = |model: &str, body: &str| {
        let spec = format!("format: tokenrail-spec/1\nmodel: {model}\n{body}");
        folder = folder.take().map(|folder| folder.with("spec.yaml", spec));
        folder.as_ref().unwrap().run(&["generate", "spec.yaml", "--json"])
    };
    for model in ["m.json", "net.yaml"] {
        let body = "cover: [states]\nrequirements: {R: [a, B]}\ninvariants: [\"in(B) => n == 1\"]";
        let suite = with(model, body).exits(0).json();
        assert_eq!(goal(&suite, "state:B")["requirements"], json!(["R"]));
        assert_eq!(suite["invariants"][0]["status"], "holds");
        with(model, "invariants: [n == 0]").exits(1).says(&["is broken"]);
        with(model, "constraints: [n == 0]")
            .exits(2)
            .says(&["the key `constraints` applies only", "spec.yaml:3"]);
    }
    with("spec.yaml", "").exits(2).says(&["cannot be a spec"]);
}
