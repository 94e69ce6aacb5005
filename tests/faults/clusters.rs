//! Shards, parts, `merge`, and the script of `submit`. `.ci/slurm` runs that on Slurm itself.

use super::*;

/// Writes the parts `p0`, `p1`, ... of a study.
fn split(folder: &Folder, study: &[&str], shards: usize) {
    for index in 0..shards {
        folder
            .run(&[study, &["--shard", &format!("{index}/{shards}"), "-o", &format!("p{index}")]].concat())
            .exits(0);
    }
}

#[track_caller]
fn assert_merges(folder: &Folder, study: &[&str]) {
    split(folder, study, 3);
    let (whole, merged) =
        (folder.run(&[study, &["--json"]].concat()), folder.run(&["merge", "p2", "p0", "p1", "--json"]));
    assert_eq!(
        (whole.status, whole.stdout, whole.stderr),
        (merged.status, merged.stdout, merged.stderr),
        "{study:?}"
    );
}

const UNITS: &str = "format: tokenrail-san/1
parameters: {MTTF: 10 h, most: 3}
variables: {failures: 0..40}
places: {up: 2, down: 0}
activities:
  fail: {delay: exponential(rate = up / MTTF), in: [up], operator: failures = (failures + 1) % (most + 1), out: [down]}
  repair: {delay: 'uniform(1 h, 3 h)', in: [down], out: [up]}
measures:
  outage: {probability: up == 0, within: 20 h}
  second: {probability: failures == 2, given: failures == 1, within: 4 h}
  hours: {time_to: up == 0, scale: 1 / 1 h}
  share: {probability: up == 2, average: 30 h}
sweep: {MTTF: [10 h, 20 h]}
";

#[test]
fn merged_estimates_have_the_bytes_of_one_run() {
    let folder = Folder::new().with("u.yaml", UNITS);
    assert_merges(&folder, &["simulate", "u.yaml", "--runs", "400", "--seed", "5"]);
    assert!(!folder.read("p1").contains("Whole") && folder.read("p1").contains(r#""first":134,"#));
    assert_merges(&folder, &["simulate", "u.yaml", "--runs", "2", "--measure", "hours"]);
    assert_merges(
        &folder,
        &["simulate", "u.yaml", "--precision", "0.3", "--measure", "outage", "--measure", "second"],
    );
    assert_eq!(["p0", "p1", "p2"].map(|part| folder.read(part).matches("Whole").count()), [1, 2, 1]);
    let markov = Folder::new().with("u.yaml", UNITS.replace("uniform(1 h, 3 h)", "exponential(mean = 2 h)"));
    assert_merges(&markov, &["solve", "u.yaml", "--measure", "hours", "--measure", "outage"]);
    assert_eq!(["p0", "p1", "p2"].map(|part| markov.read(part).matches("Whole").count()), [2, 2, 0]);
    // A few runs meet a fault of the model.
    assert_merges(
        &folder,
        &["simulate", "u.yaml", "--runs", "400", "--set", "most=99", "--measure", "hours"],
    );
}

#[test]
fn merged_mutants_have_the_bytes_of_one_run() {
    let folder = net("variables: {score: 0..199, round: 0..14}
transitions:
  play: {delay: 1 s, predicate: round < 14, operator: round++, cases: [{}, {operator: score += round}, {operator: score = score / 2}]}
invariants: [score != 44]
faults:
  switches: {s: {normal: play, faults: {up: {case: 2, probability: 0.1}, down: {case: 3, probability: 0.2}}}}
  done: round == 14
  safe_state: round == 14 && score % 3 == 1");
    let study = ["faults", "n.yaml", "--target", "0.9", "--combinations", "2"];
    assert_merges(&folder, &study);
    assert!(["p0", "p1", "p2"].iter().all(|part| folder.read(part).contains("vertex")));
    let whole = folder.run(&[&study[..], &["--suite", "whole.json", "--threads", "1"]].concat()).exits(1);
    // From another folder, which is where the files go.
    let (elsewhere, parts) = (Folder::new(), ["p0", "p1", "p2"].map(|part| folder.path().join(part)));
    let parts = parts.each_ref().map(|part| part.to_str().unwrap());
    let merged = elsewhere.run(&[&["merge", "--suite", "merged.json"], &parts[..]].concat()).exits(1);
    assert_eq!((whole.stdout, folder.read("whole.json")), (merged.stdout, elsewhere.read("merged.json")));
}

#[test]
fn a_wrong_part_is_refused_by_name() {
    let (folder, study) = (Folder::new().with("u.yaml", UNITS), ["simulate", "u.yaml", "--runs", "30"]);
    split(&folder, &study, 3);
    folder.run(&[&study[..], &["--seed", "1", "--shard", "2/3", "-o", "seed"]].concat()).exits(0);
    folder.run(&[&study[..], &["--shard", "2/4", "-o", "four"]].concat()).exits(0);
    let part = folder.read("p2");
    let folder = folder
        .with("cut", &part[..part.len() / 2])
        .with("empty", "")
        .with("bent", part.replacen("\"events\":", "\"events\":1", 1));
    for (third, told) in [
        ("p1", "`p1` is repeated: part 1/3"),
        ("lost", "`lost` is missing"),
        ("cut", "`cut` is cut off"),
        ("empty", "`empty` is cut off"),
        ("bent", "`bent` is damaged"),
        ("seed", "`seed` is foreign"),
        ("four", "one of 4 shards, not of 3"),
        ("u.yaml", "`u.yaml` is no part"),
    ] {
        let rerun = "tokenrail simulate u.yaml --runs=30 --shard 2/3";
        folder.run(&["merge", third, "p0", "p1"]).exits(2).says(&[told, "part 2/3 is missing", rerun]);
    }
    // Neither the spelling of the path nor a default that is spelt out makes another study.
    folder
        .run(&["simulate", "./u.yaml", "--seed=0", "--runs=30", "--threads=1", "--shard=2/3", "-o", "p2"])
        .exits(0);
    assert_ne!(folder.run(&["merge", "p0", "p1", "p2"]).status, 2);
    let folder = folder.with("u.yaml", UNITS.replace("20 h}", "21 h}"));
    folder.run(&["merge", "p0", "p1", "p2"]).exits(2).says(&["`p0` is not of `u.yaml` as it is now"]);
    folder.run(&["simulate", "u.yaml", "--shard", "3/3"]).exits(2).says(&["I from 0"]);
}

/// A stand-in for `sbatch` runs each job at once.
#[cfg(unix)]
#[test]
fn the_script_keeps_text_as_text_and_skips_what_is_done() {
    const SBATCH: &str = r#"sbatch() {
  tasks=0
  for word; do case $word in --array=0-1) tasks="0 1";; --array=1) tasks=1;; --wrap=*) job=${word#--wrap=};; esac; done
  for task in $tasks; do SLURM_ARRAY_TASK_ID=$task sh -c "$job" >>log; done
  echo 7
}
"#;
    let (name, parts) = ("it's $(touch pwned) `touch pwned`\n;.yaml", "a \"b\" $HOME");
    let folder = Folder::new().with(name, UNITS);
    let study =
        ["simulate", name, "--runs", "50", "--query", "P=? [F<=8h up < 2 && down > 0]", "-o", "o u t.csv"];
    let submit = || {
        folder
            .run(&[&["submit", "--shards", "2", "--print", "--folder", parts], &study[..]].concat())
            .exits(0)
            .stdout
    };
    let script = submit();
    assert!(script.contains("--array=0-1") && script.contains("--dependency=\"afterany:"), "{script}");
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("{SBATCH}{script}")])
            .output()
            .unwrap()
            .status
            .success()
    );
    let merged = folder.read("o u t.csv");
    folder.run(&study).exits(0);
    assert!(merged == folder.read("o u t.csv") && !folder.path().join("pwned").exists());
    assert!(!submit().contains("--array"));
    std::fs::write(folder.path().join(parts).join("part-1.json"), "{").unwrap();
    assert!(submit().contains("--array=1 "));
    folder
        .run(&["submit", "--shards", "2", "--print", "simulate", name, "--measure", "outrage"])
        .exits(2)
        .says(&["`outage`"]);
    folder
        .run(&["submit", "--shards", "2", "--print", "check", name])
        .exits(2)
        .says(&["only `faults`, `simulate` and `solve`"]);
}

#[test]
fn beliefs_verdicts_and_rare_events_merge_too() {
    let folder = shipped(&["belief-component"]).with("u.yaml", UNITS);
    let component = ["belief-component.yaml", "--measure", "availability_at", "--sensitivity"];
    assert_merges(&folder, &[&["solve"], &component[..], &["--interval", "mu=0.01..0.03"]].concat());
    assert_merges(&folder, &["simulate", "u.yaml", "--query", "P>=0.3 [F<=20h up == 0]"]);
    let rare = ["--query", "P=? [F<=1h up == 0]", "--method", "splitting", "--runs", "300"];
    assert_merges(&folder, &[&["simulate", "u.yaml"], &rare[..]].concat());
    assert_merges(&folder, &[&["simulate"], &component[..], &["--runs", "300"]].concat());
    // What a state is uncertain between is in no net.
    let drawn = folder.read("belief-component.uml").replace("uncertain: Working, Failed", "uncertain: yes");
    assert_ne!(drawn, folder.read("belief-component.uml"));
    let folder = folder.with("belief-component.uml", drawn);
    folder.run(&["merge", "p0", "p1", "p2"]).exits(2).says(&["as it is now"]);
}
