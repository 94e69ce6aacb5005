//! `init MODEL`: a starting spec that changes nothing, and whose every suggestion can be used.

use std::path::Path;

use serde_json::Value;
use tokenrail::{LoadOptions, Model, NetFormat};

use crate::support::*;

/// The keys under which a starting spec repeats how the model is read.
const AS_READ: [&str; 4] = ["machines:", "variables:", "signals:", "requirements:"];

const DOOR: &str = "
    var tries: 0..3 = 1
    var speed: Integer
    signal Code(digit: 0..9)
    machine Door
      initial i
      state Shut
      state Open | entry send Opened(tries); send Ring
      state Serviced | submachine Service
      t0: i -> Shut
      t1: Shut -> Open | on Code | if digit == 7 && speed < 5 && mode == LOCAL | do tries = 0
      t2: Open -> Shut | on after 15 s | if nobody is in the way
      t3: Shut -> Serviced | on after idle_time
    machine Bell
      initial j
      state Quiet
      t4: j -> Quiet
      t5: Quiet -> Quiet | on Ring | do make a noise
    machine Service
      initial k
      state Oiled
      t6: k -> Oiled";

fn door() -> Folder {
    Folder::new().with("m.uml", outline::write(DOOR))
}

/// The spec with the suggestions that `wanted` picks, by the number of their line and their section.
fn using(spec: &str, wanted: impl Fn(usize, &str) -> bool) -> String {
    let mut section = "";
    let lines = spec.lines().enumerate().map(|(at, line)| {
        section = if line.starts_with(' ') { section } else { line };
        match line.trim_start().starts_with("# ") && wanted(at, section) {
            true => line.replacen("# ", "", 1),
            false => line.to_owned(),
        }
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// The model's net, without the paths that it was read by.
#[track_caller]
fn net(path: &Path) -> Value {
    let model = Model::load(path, &LoadOptions::default()).unwrap_or_else(|error| {
        panic!("{error}\n{}", std::fs::read_to_string(path).unwrap());
    });
    let mut net: Value = serde_json::from_str(&model.convert(NetFormat::Json).text).unwrap();
    let elements = net.get_mut("elements").and_then(Value::as_object_mut);
    elements.into_iter().flat_map(|it| it.values_mut()).for_each(|element| element["file"] = Value::Null);
    net
}

/// Holds the starting spec of `model` to its promises, and returns it.
#[track_caller]
fn tried(model: &Path) -> String {
    let folder = Folder::new();
    folder.run(&["init", model.to_str().unwrap(), "-o", "s.yaml"]).exits(0);
    let (spec, path, bare) = (folder.read("s.yaml"), folder.path().join("s.yaml"), net(model));
    assert!(net(&path) == bare, "{spec}");
    std::fs::write(&path, using(&spec, |_, section| AS_READ.contains(&section))).unwrap();
    let repeated = net(&path);
    // A list of literals makes an enumeration with a name of its own, so types are left out here.
    for key in ["places", "elements", "requirements"] {
        assert!(repeated[key] == bare[key], "{key} of {}\n{spec}", model.display());
    }
    std::fs::write(&path, using(&spec, |_, _| true)).unwrap();
    net(&path);
    spec
}

#[test]
fn a_starting_spec_shows_what_the_model_holds() {
    insta::assert_snapshot!(door().run(&["init", "m.uml"]).exits(0).stdout);
}

#[test]
fn it_gives_the_suite_of_the_bare_model_and_so_do_the_lines_that_repeat_the_model() {
    let folder = door();
    folder.run(&["init", "m.uml", "-o", "m.yaml"]).exits(0);
    let suite = |folder: &Folder, file| folder.run(&["generate", file, "--json"]).stdout;
    let (bare, spec) = (suite(&folder, "m.uml"), folder.read("m.yaml"));
    assert!(bare.contains("m-001"));
    assert_eq!(suite(&folder, "m.yaml"), bare);
    let folder = folder.with("m.yaml", using(&spec, |_, section| AS_READ.contains(&section)));
    assert_eq!(suite(&folder, "m.yaml"), bare);
}

#[test]
fn each_suggestion_can_be_used_alone_and_all_together() {
    let folder = door();
    let (spec, path) = (tried(&folder.path().join("m.uml")), folder.path().join("s.yaml"));
    let spec = spec.replace(spec.lines().find(|line| line.starts_with("model:")).unwrap(), "model: m.uml");
    let suggestions = spec.lines().enumerate().filter(|(_, line)| line.trim_start().starts_with("# "));
    assert!(suggestions.clone().count() > 20);
    for (line, _) in suggestions {
        std::fs::write(&path, using(&spec, |at, _| at == line)).unwrap();
        net(&path);
    }
    std::fs::write(&path, using(&spec, |_, _| true)).unwrap();
    let suite = folder.run(&["generate", "s.yaml", "--json", "--max-states", "500"]).json();
    assert_eq!((&suite["invariants"][0]["id"], &suite["criteria"][1]), (&"example".into(), &"states".into()));
}

#[test]
fn names_stay_text() {
    let labels = [
        "no -> a: b #c: null [the \"door\": shut, #1 {really}&#10;model: x] / it's done: 100% \\ *all*",
        "a -> no: 5.10 [*größer* als: 門&#x2028;cover: 1&#x85;x] / &tag !bang",
    ];
    let note = "<ownedComment><body>requirements: 5.10, yes, a: b</body></ownedComment>";
    let xmi = xmi(&[machine("true", &labels)]).replace("&amp;#", "&#");
    let xmi = xmi.replacen("name=\"a\"/>", &format!("name=\"[a`b]: &quot;\">{note}</subvertex>"), 1);
    let folder = Folder::new().with("a: b #1.uml", xmi);
    let spec = tried(&folder.path().join("a: b #1.uml"));
    for part in ["[\"true\"]", "# \"5.10\": [", "# \"yes\": [", "größer"] {
        assert!(spec.contains(part), "`{part}` is not in:\n{spec}");
    }
}

#[test]
fn the_model_is_named_as_seen_from_the_spec() {
    let folder = door();
    std::fs::create_dir_all(folder.path().join("a/b")).unwrap();
    let mut cases = vec![("s.yaml", "m.uml"), ("a/b/s.yaml", "../../m.uml")];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a/b", folder.path().join("link")).unwrap();
        cases.push(("link/t.yaml", "../../m.uml"));
    }
    for (spec, model) in cases {
        let answer = folder.run(&["init", "a/../m.uml", "-o", spec, "--json"]).exits(0).json();
        assert!(
            answer["file"] == spec && folder.read(spec).contains(&format!("\nmodel: {model}\n")),
            "{spec}"
        );
        net(&folder.path().join(spec));
    }
    folder.run(&["init", "m.uml", "-o", "absent/s.yaml"]).exits(2).says(&["`absent`"]);
}

#[test]
fn nothing_is_replaced_without_force_and_the_model_never() {
    let folder = door().with("s.yaml", "mine");
    folder.run(&["init", "m.uml", "-o", "s.yaml"]).exits(2).says(&["exists already", "--force"]);
    assert_eq!(folder.read("s.yaml"), "mine");
    folder.run(&["init", "m.uml", "-o", "s.yaml", "--force"]).exits(0);
    assert_eq!(folder.run(&["init", "m.uml", "--json"]).exits(0).json()["text"], folder.read("s.yaml"));
    folder
        .run(&["init", "m.uml", "-o", "m.uml", "--force"])
        .exits(2)
        .says(&["would replace a file that it is made from"]);
}

#[test]
fn chosen_machines_are_put_under_test() {
    let folder = door();
    folder.run(&["init", "m.uml", "--machine", "Bell", "-o", "m.yaml"]).exits(0);
    let suite = folder.run(&["generate", "m.yaml", "--json"]).exits(0).json();
    assert!(suite["model"] == "Bell" && !folder.read("m.yaml").contains("tries"));
    folder.run(&["init", "m.uml", "--machine", "Bel"]).exits(2).says(&["`Bell`"]);
}

#[test]
fn what_can_have_no_spec_is_refused_with_the_reason() {
    let faults = "format: tokenrail-net/1\nplaces: {p: 1}\nfaults: {done: p == 1, safe_state: p == 0}\n";
    let folder = door().with_spec("").with("f.yaml", faults).with("e.uml", xmi(&[])).with("t.txt", "words");
    for (file, reason) in [
        ("m.yaml", "a spec already"),
        ("f.yaml", "takes no spec"),
        ("e.uml", "no state machine"),
        ("t.txt", "neither XMI"),
        ("absent.uml", "does not exist"),
    ] {
        folder.run(&["init", file, "-o", "s.yaml"]).exits(2).says(&[reason]);
        assert!(!folder.path().join("s.yaml").exists());
    }
}

#[test]
fn that_of_a_stochastic_net_says_that_it_is_for_suites() {
    let san =
        "format: tokenrail-san/1\nplaces: {up: 1}\nactivities: {fail: {delay: exponential(2 h), in: up}}\n";
    let folder = Folder::new().with("m.txt", san);
    folder.run(&["init", "m.txt", "-o", "m.yaml"]).exits(0);
    assert!(folder.read("m.yaml").contains("Give `simulate` and `solve` the model itself"));
    let [bare, specified] =
        ["m.txt", "m.yaml"].map(|it| folder.run(&["generate", it, "--json"]).exits(0).stdout);
    assert_eq!(bare, specified);
}

#[test]
fn every_shipped_model_gets_one() {
    for file in files_in("uml").into_iter().chain(["specs/paper-sequences.yaml".to_owned()]) {
        assert_eq!(tried(&in_repository(&file)).contains("\nvariables:"), file.ends_with(".uml"), "{file}");
    }
}

#[test]
fn so_does_every_model_of_the_corpus_that_loads() {
    let Some(root) = corpus("") else { return };
    let listed = |folder: &str| {
        let manifest = std::fs::read_to_string(root.join(folder).join("manifest.tsv")).unwrap();
        let files =
            manifest.lines().skip(1).map(|row| root.join(folder).join(row.split('\t').next().unwrap()));
        files.collect::<Vec<_>>()
    };
    let mut models = [listed("xmi"), vec![root.join("graphwalker/petclinic.json")]].concat();
    models.retain(|model| Model::load(model, &LoadOptions::default()).is_ok());
    assert!(models.len() > 50, "{}", models.len());
    for model in models {
        tried(&model);
    }
}
