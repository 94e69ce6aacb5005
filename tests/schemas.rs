//! The JSON Schemas: a validator that is not ours takes what tokenrail takes, and their keys are the readers'.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::de::{self, DeserializeOwned};
use serde_json::{Value, json};
use tokenrail::{
    Alternative, Event, Goal, InvariantResult, LoadOptions, Model, Requirement, Scenario, Step, Suite,
    Summary,
};

use crate::support::*;

fn schema(kind: &str) -> Value {
    run(&["schema", kind]).exits(0).json()
}

fn keys(schema: &Value, pointer: &str) -> BTreeSet<String> {
    let properties = schema.pointer(&format!("{pointer}/properties")).unwrap_or_else(|| panic!("{pointer}"));
    properties.as_object().unwrap().keys().cloned().collect()
}

/// The errors of each file under the schema of that kind, unless there is no validator.
fn validated(files: &[(&str, PathBuf)]) -> Option<Vec<Vec<String>>> {
    let folder = Folder::new();
    for kind in files.iter().map(|it| it.0).collect::<BTreeSet<_>>() {
        folder.run(&["schema", kind, "-o", kind]).exits(0);
    }
    let pairs: Vec<_> = files.iter().map(|(kind, file)| (folder.path().join(kind), file)).collect();
    let folder = folder.with("pairs", json!(pairs).to_string());
    Some(serde_json::from_value(outside::parse("jsonschema", &folder.path().join("pairs"))?).unwrap())
}

/// Files that have each kind of mapping once. Their readers find nothing wrong with them.
fn samples() -> Folder {
    let machine = class("M", &["n: Integer = 0"], &["A -> B: Go / n = 1; send Done", "B -> A: after(1 s)"]);
    let spec = json!({
        "format": "tokenrail-spec/1", "model": "m.uml", "machines": {"under_test": "M"},
        "variables": {"n": {"type": "0..1"}}, "signals": {"Go": {"input": false}},
        "invariants": [{"holds": "n < 2"}], "goals": [{"holds": "n == 1"}],
        "exclude": [{"goal": "M2", "reason": "slow"}],
        "platform": {"columns": {"c": {"variable": "n"}}, "efs": {"reset": "Reset()"}},
    });
    let instances =
        json!({"format": "tokenrail-spec/1", "model": "m.uml", "instances": {"one": {"machines": "M"}}});
    let chance = json!({"probability": 0.1});
    let net = json!({
        "format": "tokenrail-net/1", "variables": {"v": {"type": "bool"}}, "places": {"p": {"tokens": 1}, "q": 0},
        "queues": {"line": {"capacity": 2}}, "signals": {"S": {"parameters": {"ok": "bool"}}},
        "invariants": [{"holds": "q < 2"}],
        "transitions": {
            "t": {"delay": "1 s", "in": "p", "operator": "send S(true)", "cases": [{"weight": 1}, {"out": "p"}]},
            "u": {"input": "S", "operator": "q = 1"},
        },
        "faults": {
            "done": "q == 1", "safe_state": "v",
            "channels": {"c": {
                "signal": "S", "repetition": chance, "deletion": chance, "insertion": chance, "resequencing": chance,
                "corruption": chance, "delay": {"probability": 0.1, "by": "1 s"},
            }},
            "switches": {"s": {"normal": "t", "faults": {"f": {"case": 2, "probability": 0.1}}}},
            "period": {"length": "1 h", "transactions": {"x": {"duration": "1 s"}}},
        },
    });
    let drawn = json!({"format": "tokenrail-net/1", "elements": {"e": {"kind": "state"}}});
    let san = json!({
        "format": "tokenrail-san/1", "parameters": {"k": 1.5}, "system": "All",
        "models": {
            "Unit": {
                "places": {"up": 1},
                "input_gates": {"g": {"predicate": "up > 0"}}, "output_gates": {"h": {"function": "up = 0"}},
                "activities": {"a": {
                    "delay": "uniform(1 s, 2 s)", "input_gates": "g", "reactivation": {"when": "up > 1"},
                    "cases": [{"weight": 1, "output_gates": "h"}],
                }},
            },
            "Many": {"rep": "Unit", "count": 2, "shared": "up"}, "All": {"join": "Many"},
        },
        "measures": {"m": {"time_to": "up == 0"}}, "stopping": {"precision": 0.1},
        "studies": {"s": {"sweep": {"k": {"from": 1, "to": 2, "step": 1}}}},
    });
    let flat = json!({"format": "tokenrail-san/1", "places": ["p"]});
    let all = [
        ("spec", spec),
        ("instances", instances),
        ("net", net),
        ("drawn", drawn),
        ("san", san),
        ("flat", flat),
    ];
    all.iter()
        .fold(model(&[machine]), |folder, (name, it)| folder.with(&format!("{name}.json"), it.to_string()))
}

/// Each mapping of the schema, with a sample and the place in it. What a reader takes there may depend on the other keys.
const SITES: &str = "
    spec spec
    spec/properties/machines spec/machines
    variable spec/variables/n
    signal spec/signals/Go
    invariant spec/invariants/0
    goal spec/goals/0
    exclusion spec/exclude/0
    platform spec/platform
    platform/properties/efs spec/platform/efs
    column spec/platform/columns/c
    instance instances/instances/one
    net drawn
    element drawn/elements/e
    netVariable net/variables/v
    netInvariant net/invariants/0
    place net/places/p
    queue net/queues/line
    transition net/transitions/t
    case net/transitions/t/cases/0
    faults net/faults
    channel net/faults/channels/c
    channel/properties/repetition net/faults/channels/c/repetition
    channel/properties/deletion net/faults/channels/c/deletion
    channel/properties/insertion net/faults/channels/c/insertion
    channel/properties/resequencing net/faults/channels/c/resequencing
    channel/properties/corruption net/faults/channels/c/corruption
    channel/properties/delay net/faults/channels/c/delay
    switch net/faults/switches/s
    switchFault net/faults/switches/s/faults/f
    faults/properties/period net/faults/period
    transaction net/faults/period/transactions/x
    san san flat
    model san/models/Unit san/models/Many san/models/All
    inputGate san/models/Unit/input_gates/g
    outputGate san/models/Unit/output_gates/h
    activity san/models/Unit/activities/a
    activityCase san/models/Unit/activities/a/cases/0
    reactivation san/models/Unit/activities/a/reactivation
    measure san/measures/m
    stopping san/stopping
    study san/studies/s
    axis san/studies/s/sweep/k";

/// The mappings with fixed keys in `schema`, by their pointers.
fn records(schema: &Value, pointer: &str, found: &mut BTreeMap<String, Value>) {
    if schema["additionalProperties"] == false {
        found.insert(pointer.to_owned(), schema.clone());
    }
    for (key, inner) in schema.as_object().into_iter().flatten() {
        records(inner, &format!("{pointer}/{key}"), found);
    }
}

/// Every word that stands alone in quotes in the readers' code. Each key that they know is among these.
fn quoted_words(folder: &Path, words: &mut BTreeSet<String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            quoted_words(&path, words);
            continue;
        }
        let is_word = |it: &&str| !it.is_empty() && it.chars().all(|c| c.is_ascii_lowercase() || c == '_');
        words.extend(std::fs::read_to_string(path).unwrap().split('"').filter(is_word).map(str::to_owned));
    }
}

#[test]
fn each_mapping_of_the_spec_schema_has_just_the_keys_that_its_reader_takes() {
    let (schema, folder, mut all) = (schema("spec"), samples(), BTreeMap::new());
    records(&schema, "", &mut all);
    let mut words: BTreeSet<String> = all.keys().flat_map(|pointer| keys(&schema, pointer)).collect();
    quoted_words(&in_repository("src/formats"), &mut words);
    // A key with no value counts as absent, so it changes nothing unless it is unknown.
    let taken = |site: &str| {
        let (name, pointer) = site.split_at(site.find('/').unwrap_or(site.len()));
        let mut sample: Value = serde_json::from_str(&folder.read(&format!("{name}.json"))).unwrap();
        let mapping = sample.pointer_mut(pointer).unwrap().as_object_mut().unwrap();
        for word in &words {
            mapping.entry(word).or_insert(Value::Null);
        }
        let path = folder.path().join("probe.yaml");
        std::fs::write(&path, format!("# Not the JSON of another tool.\n{sample:#}")).unwrap();
        let told = Model::load(&path, &LoadOptions::default()).err().unwrap().to_string();
        words.iter().filter(move |word| !told.contains(&format!("unknown key `{word}`"))).cloned()
    };
    for line in SITES.lines().skip(1) {
        let mut parts = line.split_whitespace();
        let pointer = format!("/$defs/{}", parts.next().unwrap());
        assert_eq!(parts.flat_map(taken).collect::<BTreeSet<_>>(), keys(&schema, &pointer), "{pointer}");
        all.remove(&pointer);
    }
    assert_eq!(all.keys().collect::<Vec<_>>(), [""; 0], "these have no sample");
}

#[test]
fn it_has_the_criteria_that_generate_takes() {
    let refusal = run(&["generate", "uml/level-crossing.uml", "--cover", "?"]).exits(2).stderr;
    let listed = refusal.split_once("choose from").unwrap().1.split('`').skip(1).step_by(2);
    assert_eq!(schema("spec")["$defs"]["criterion"]["enum"], json!(listed.collect::<Vec<_>>()));
}

/// The keys that serde reads into a `T`.
fn fields<T: DeserializeOwned>() -> BTreeSet<String> {
    struct Spy<'a>(&'a mut BTreeSet<String>);
    impl<'de> de::Deserializer<'de> for Spy<'_> {
        type Error = de::value::Error;

        fn deserialize_any<V: de::Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(de::Error::custom("there is no value"))
        }

        fn deserialize_struct<V: de::Visitor<'de>>(
            self,
            _: &str,
            fields: &[&str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            self.0.extend(fields.iter().map(|field| (*field).to_owned()));
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
            newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }
    let mut fields = BTreeSet::new();
    let _ = T::deserialize(Spy(&mut fields));
    fields
}

#[test]
fn the_suite_schema_has_the_keys_of_the_types() {
    let (suite, spec) = (schema("suite"), schema("spec"));
    assert_eq!(keys(&suite, ""), fields::<Suite>());
    for (name, fields) in [
        ("summary", fields::<Summary>()),
        ("goal", fields::<Goal>()),
        ("invariant", fields::<InvariantResult>()),
        ("requirement", fields::<Requirement>()),
        ("scenario", fields::<Scenario>()),
        ("step", fields::<Step>()),
        ("alternative", fields::<Alternative>()),
        ("event", fields::<Event>()),
        ("platform", keys(&spec, "/$defs/platform")),
        ("platform/properties/efs", keys(&spec, "/$defs/platform/properties/efs")),
        ("column", keys(&spec, "/$defs/column")),
    ] {
        assert_eq!(keys(&suite, &format!("/$defs/{name}")), fields, "{name}");
    }
}

#[test]
fn every_key_has_a_text_for_editors_and_each_key_of_a_spec_is_in_the_reference() {
    for schema in ["spec", "suite", "net", "san", "platform"].map(schema) {
        let mut all = BTreeMap::new();
        records(&schema, "", &mut all);
        for (pointer, record) in all {
            for (key, own) in record["properties"].as_object().unwrap() {
                let shared = own["$ref"].as_str().map(|to| schema.pointer(&to[1..]).expect(to));
                assert!(
                    [Some(own), shared].iter().flatten().any(|it| it["description"].is_string()),
                    "{pointer}/{key}"
                );
            }
        }
    }
    let page = std::fs::read_to_string(in_repository("docs/specs.md")).unwrap();
    for key in keys(&schema("spec"), "/$defs/spec") {
        assert!(page.contains(&format!("| `{key}`")) || page.contains(&format!("| `{key}.")), "{key}");
    }
}

#[test]
fn shipped_and_written_files_are_valid() {
    let folder = samples()
        .with("rivals.uml", xmi(&[machine("M", &["A -> B: Go / send X", "A -> C: Go", "D -> A: Go"])]));
    let rivals = "format: tokenrail-spec/1\nmodel: rivals.uml\ninvariants: [in(A)]\nexclude: {goal: M2, reason: slow}\n";
    let folder = folder.with("rivals.yaml", rivals).with("platform.yaml", "columns: {level: level}");
    let mut files = vec![("platform", folder.path().join("platform.yaml"))];
    for (kind, name) in [
        ("spec", "spec"),
        ("spec", "instances"),
        ("net", "net"),
        ("net", "drawn"),
        ("san", "san"),
        ("san", "flat"),
    ] {
        let path = folder.path().join(format!("{name}.json"));
        Model::load(&path, &LoadOptions::default()).unwrap_or_else(|error| panic!("{error}"));
        files.extend([(kind, path.clone()), ("spec", path)]);
    }
    for (kind, file, line) in [
        ("suite", "a.json", "generate spec.json -o"),
        ("suite", "b.yaml", "generate rivals.yaml --cover transitions,mutants -o"),
        (
            "suite",
            "c.json",
            "generate @specs/level-crossing.yaml --cover mcdc,requirements --max-length 2 -o",
        ),
        ("suite", "d.json", "faults @specs/cyclic-link.yaml --suite"),
        ("net", "e.yaml", "convert @uml/driver-identification.uml -o"),
        ("net", "f.json", "convert @specs/radio-link.yaml -o"),
        ("net", "g.yaml", "convert @specs/repairable-units.yaml -o"),
        ("spec", "h.yaml", "init @uml/level-crossing.uml -o"),
    ] {
        let word = |word: &str| word.replace('@', concat!(env!("CARGO_MANIFEST_DIR"), "/"));
        let words: Vec<String> = line.split(' ').chain([file]).map(word).collect();
        folder.run(&words.iter().map(String::as_str).collect::<Vec<_>>());
        files.push((kind, folder.path().join(file)));
    }
    let uncommented = folder.read("h.yaml").replace("\n# ", "\n").replace("\n  # ", "\n  ");
    let folder = folder.with("i.yaml", uncommented);
    files.push(("spec", folder.path().join("i.yaml")));
    for (kind, shipped) in [("spec", "specs"), ("suite", "scenarios")] {
        files.extend(files_in(shipped).iter().map(|file| (kind, in_repository(file))));
    }
    for (errors, file) in validated(&files).into_iter().flatten().zip(&files) {
        assert_eq!(errors, [""; 0], "{file:?}");
    }
}

#[test]
fn what_a_reader_refuses_for_its_form_is_invalid() {
    let specs = [
        ("covre: [states]", "'covre' was unexpected"),
        ("cover: [stats]", "$.cover[0]"),
        ("machines: [M]", "$.machines"),
        ("variables: {n: {input: maybe}}", "$.variables.n.input"),
        ("signals: {Go: {parameter: {}}}", "$.signals.Go"),
        ("invariants: [{id: a}]", "'holds' is a required"),
        ("exclude: {goal: M1}", "'reason' is a required"),
        ("max_length: -1", "$.max_length"),
        ("queue_capacity: 0", "$.queue_capacity"),
        ("time_unit: weeks", "$.time_unit"),
        ("stopping: {confidence: 95}", "$.stopping.confidence"),
        ("measures: {m: {within: 1 h}}", "$.measures.m"),
        ("platform: {columns: {c: {unless: {n: 0}}}}", "$.platform.columns.c"),
        ("faults: {done: n == 1}", "'safe_state' is a required"),
    ];
    let steps = [
        ("{expcet: []}", "'expcet' was unexpected"),
        ("{wait_ms: -5}", "wait_ms"),
        ("{input: Go}", "input"),
        ("{input: {signal: Go}, wait_ms: 5}", "steps[0]"),
        ("{expect: [{args: {}}]}", "'signal' is a required"),
    ];
    let specs =
        specs.map(|(body, error)| ("spec", format!("format: tokenrail-spec/1\nmodel: m.uml\n{body}"), error));
    let suite = |body: &str| format!("format: tokenrail-suite/1\n{body}");
    let steps = steps
        .map(|(step, error)| ("suite", suite(&format!("scenarios: [{{id: a, steps: [{step}]}}]")), error));
    let others = [
        ("spec", "format: tokenrail-spec/1".to_owned(), "'model' is a required"),
        ("spec", "format: tokenrail-spec/9\nmodel: m.uml".to_owned(), "$.format"),
        ("spec", "format: tokenrail-net/1\ntransitions: {t: {inn: p}}".to_owned(), "'inn' was unexpected"),
        (
            "spec",
            "format: tokenrail-san/1\nactivities: {a: {priority: 1}}".to_owned(),
            "'delay' is a required",
        ),
        ("suite", suite("goals: []"), "'scenarios' is a required"),
        ("suite", suite("scenarios: []\ngoals: [{id: a, status: done}]"), "$.goals[0].status"),
        ("suite", suite("scenarios: [{id: a, steps: [], start: {wait_ms: 1}}]"), "start.wait_ms"),
    ];
    let (folder, cases) = (samples(), [&specs[..], &steps, &others].concat());
    let mut files = Vec::new();
    for (at, (kind, text, _)) in cases.iter().enumerate() {
        let path = folder.path().join(format!("{at}.yaml"));
        std::fs::write(&path, text).unwrap();
        let refused = if *kind == "suite" {
            Suite::load(&path).is_err()
        } else {
            Model::load(&path, &LoadOptions::default()).is_err()
        };
        assert!(refused, "{text}");
        files.push((*kind, path));
    }
    let folder = folder.with("later.yaml", suite("scenarios: [{id: a, steps: [{expect: }]}]\nnew_key: 1"));
    files.push(("suite", folder.path().join("later.yaml")));
    let Some(mut found) = validated(&files) else { return };
    assert_eq!(found.pop().unwrap(), [""; 0]);
    for (errors, (_, text, expected)) in found.iter().zip(cases) {
        assert!(errors.iter().any(|error| error.contains(expected)), "{text}\n{errors:?}");
    }
}
