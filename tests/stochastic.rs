//! `simulate` and `solve`, against closed forms, published answers and each other.

use crate::support::{Folder, Output, corpus, run};
use serde_json::Value;

fn san(body: &str) -> Folder {
    Folder::new().with("m.yaml", format!("format: tokenrail-san/1\n{body}"))
}

/// `command` is split at spaces, and then gets each of `queries`.
fn ask(folder: &Folder, command: &str, queries: &[&str]) -> Output {
    let queries = queries.iter().flat_map(|query| ["--query", query]);
    folder.run(&command.split(' ').chain(queries).collect::<Vec<_>>())
}

fn results(output: Output) -> Vec<Value> {
    output.exits(0).json()["results"].as_array().unwrap().clone()
}

/// Asserts that the bounds hold `truth`, which is itself known to within `slack`.
#[track_caller]
fn assert_holds(result: &Value, truth: f64, slack: f64) {
    let [low, high] = ["low", "high"].map(|key| result[key].as_f64().unwrap_or(f64::NAN));
    assert!(low - slack <= truth && truth <= high + slack, "{truth} is not in {result}");
}

/// At this confidence, a miss is a fault and not bad luck.
const SIMULATE: &str = "simulate m.yaml --json --confidence 0.9999 --precision 0.02";
const SOLVE: &str = "solve m.yaml --json";

/// Asserts that each command gives these values for the model's measures.
#[track_caller]
fn assert_gives(folder: &Folder, commands: &[&str], truths: &[f64]) {
    for command in commands {
        let results = results(ask(folder, command, &[]));
        assert_eq!(results.len(), truths.len());
        results
            .iter()
            .zip(truths)
            .for_each(|(result, truth)| assert_holds(result, *truth, 1e-12 * truth.abs()));
    }
}

/// Fails at rate 1, and is repaired at rate 4.
const UNIT: &str = "parameters: {MTTF: 1 s, n: 1}
places: {up: 1, down: 0}
activities:
  fail: {delay: exponential(rate = up / MTTF), in: [up], out: [down]}
  repair: {delay: exponential(rate = 4), in: [down], out: [up]}
";

#[test]
fn every_kind_of_measure_has_its_closed_form() {
    let folder = san(&format!(
        "{UNIT}measures:
  instant: {{probability: up > 0, at: 300 ms}}
  signed: {{reward: up - 10 * down, at: 300 ms}}
  uptime: {{reward: up, accumulate: [0.1, 0.5]}}
  share: {{probability: up > 0, average: 0.5}}
  failures: {{impulses: {{fail: 1}}, accumulate: [0.1, 0.5]}}
  last: {{impulses: {{fail: 3}}, at: 0.3}}
  profit: {{reward: 10 * up, impulses: {{repair: -2}}, long_run: true, scale: 100}}
  failed: {{probability: down > 0, within: 0.5}}
  late: {{probability: down > 0, within: [0.3, 0.5]}}
  first: {{probability: down > 0, while: up > 0, within: [0.3, 0.5]}}
  sure: {{probability: down > 0, ever: true}}
  life: {{time_to: down > 0}}
  cost: {{reward: 2, impulses: {{fail: 5}}, until: down > 0}}"
    ));
    let up = |t: f64| 0.8 + 0.2 * (-5.0 * t).exp();
    let uptime = |t: f64| 0.8 * t - 0.04 * (-5.0 * t).exp_m1();
    let (survives, between) = (|t: f64| (-t).exp(), uptime(0.5) - uptime(0.1));
    let rewards =
        [up(0.3), 11.0 * up(0.3) - 10.0, between, uptime(0.5) / 0.5, between, 3.0 * (1.0 - up(0.3)), 640.0];
    let events =
        [1.0 - survives(0.5), 1.0 - up(0.3) * survives(0.2), survives(0.3) - survives(0.5), 1.0, 1.0, 7.0];
    assert_gives(&folder, &[SOLVE, SIMULATE], &[&rewards[..], &events].concat());
}

#[test]
fn cases_weights_priorities_and_closed_classes() {
    let folder = san("places: {start: 1, fork: 0, a: 0, b: 0, c: 0, d: 0}
activities:
  go:
    delay: exponential(rate = 1)
    in: [start]
    cases: [{weight: start, out: [a]}, {weight: 3, output_gates: [to_fork]}]
  left: {delay: instantaneous, priority: 2, weight: 2 * fork, in: [fork], out: [b]}
  right: {delay: instantaneous, priority: 2, weight: 1, in: [fork], out: [c]}
  beaten: {delay: instantaneous, weight: 100, in: [fork], out: [a]}
  there: {delay: exponential(rate = 1), in: [c], out: [d]}
  back: {delay: exponential(rate = 3), input_gates: [from_d], out: [c]}
input_gates:
  from_d: {predicate: d == 1, function: d = 0}
output_gates:
  to_fork: {function: fork++}
measures:
  mixed: {reward: a + 10 * b + 100 * d, long_run: true, precision: 0.1}
  passing: {probability: fork > 0, within: 1 s}
  conditional: {probability: b > 0, given: fork > 0, within: 1 s}
  reversed: {probability: fork > 0, given: a + c > 0, within: 1 s}
  lefts: {impulses: {left: 1}, until: a + b + c > 0}");
    let truths = [0.25 + 5.0 + 6.25, -0.75 * (-1.0_f64).exp_m1(), 2.0 / 3.0, 0.5, 0.5];
    assert_gives(&folder, &[SOLVE, "simulate m.yaml --json --confidence 0.9999"], &truths);
    for command in [SOLVE, SIMULATE] {
        let never = &results(ask(&folder, command, &["T=? [F b > 0 | c > 0]"]))[0];
        assert!(never["infinite"] == true && never["value"].is_null(), "{never}");
    }
}

#[test]
fn a_queue_with_any_service_time_has_the_length_of_pollaczek_and_khinchine() {
    let services = [
        ("1 s", 0.0),
        ("uniform(0 s, 2 s)", 1.0 / 3.0),
        ("erlang(stages = 2, mean = 1 s)", 0.5),
        ("lognormal(mean = 1 s, deviation = 1.2 s)", 1.44),
    ];
    for (service, variance) in services {
        let folder = san(&format!(
            "places: [queue]
activities:
  arrive: {{delay: exponential(rate = 0.5), out: [queue]}}
  serve: {{delay: '{service}', in: [queue]}}
measures:
  length: {{reward: queue, long_run: true}}"
        ));
        assert_gives(&folder, &[SIMULATE], &[0.5 + 0.25 * (1.0 + variance)]);
        ask(&folder, SOLVE, &[]).exits(2).says(&["not Markovian", "`serve` is", "m.yaml:5"]);
    }
}

#[test]
fn alternating_renewal_depends_on_the_means_alone() {
    let folder = san("places: {up: 1, down: 0}
activities:
  fail: {delay: 'weibull(shape = 0.5, scale = 3 h)', in: [up], out: [down]}
  repair: {delay: 'triangular(lower = 1 h, mode = 2 h, upper = 3 h)', in: [down], out: [up]}
measures:
  unavailability: {probability: down > 0, long_run: true}
  per_day: {impulses: {fail: 1}, long_run: true, scale: 24 h}");
    assert_gives(&folder, &[SIMULATE], &[0.25, 3.0]);
}

#[test]
fn time_is_exact_and_ties_go_by_the_file() {
    let folder = san("places: {idle: 1, steps: 0, alarm: 0, late: 0}
activities:
  begin: {delay: exponential(mean = 1000 h), in: [idle], operator: steps = 1; alarm = 1}
  step: {delay: 100 ms, predicate: steps >= 1 && steps <= 3, operator: steps++}
  ring: {delay: 300 ms, in: [alarm], predicate: steps < 4, out: [late]}
measures:
  late: {probability: late > 0, ever: true}");
    let late = &results(ask(&folder, "simulate m.yaml --json --runs 2000", &[]))[0];
    assert!(late["value"] == 0.0 && late["high"].as_f64() > Some(1e-3), "{late}");
    let clock = san("places: [n]\nactivities:\n  tick: {delay: 100 ms, out: [n]}");
    let queries = [
        "P=? [F<=0.3 n = 3]",
        "P=? [F<=299ms n = 3]",
        "P=? [F[0.3,1] n = 2]",
        "P=? [F[0.299,1] n = 2]",
        "T=? [F n = 7]",
    ];
    let exact = results(ask(&clock, SIMULATE, &queries));
    assert_eq!(
        exact.iter().map(|it| it["value"].as_f64().unwrap()).collect::<Vec<_>>(),
        [1.0, 0.0, 0.0, 1.0, 0.7]
    );
    assert!(exact.iter().all(|it| it["method"] == "exact"));
}

#[test]
fn a_delay_starts_anew_only_if_it_is_reactivated() {
    for (reactivation, end) in
        [("false", 10.0), ("n == 1", 13.0), ("{armed: n == 0, when: n > 0}", 13.0), ("n > 0", 16.0)]
    {
        let folder = san(&format!(
            "places: [n, done]
activities:
  wait: {{delay: 10 s, reactivation: {reactivation}, out: [done]}}
  poke: {{delay: 3 s, inhibit: {{n: 2}}, out: [n]}}
measures:
  end: {{time_to: done > 0}}"
        ));
        assert_gives(&folder, &[SIMULATE], &[end]);
    }
}

#[test]
fn join_and_rep_nest_and_share_what_they_name() {
    let folder = san("parameters: {size: 2}
models:
  Unit:
    places: {up: 1, down: 0, failed: 0}
    variables: {worn: bool}
    activities:
      fail: {delay: exponential(rate = 1), in: [up], out: [down, failed], operator: worn = true}
      repair: {delay: exponential(rate = 3), in: [down, failed], out: [up]}
  Rack: {rep: Unit, count: size, shared: [failed]}
  Lamp:
    places: {failed: 0, up: 0}
    activities:
      light: {delay: instantaneous, read: [failed], inhibit: [up], out: [up]}
      dim: {delay: instantaneous, inhibit: [failed], in: [up]}
  Cabinet: {join: [Rack, Lamp]}
  Site: {rep: Cabinet, count: 2}
system: Site
measures:
  all: {reward: 'sum(Unit, down)', long_run: true}
  lamps: {reward: 'sum(Lamp, up > 0)', long_run: true}
  one: {probability: 'Cabinet[1].Rack.Unit[0].worn', at: 1 s}
  shared: {reward: 'Cabinet[0].failed', long_run: true}
  failures: {impulses: {Unit.fail: 1}, long_run: true}");
    assert_gives(&folder, &[SOLVE, SIMULATE], &[1.0, 2.0 * 7.0 / 16.0, -(-1.0_f64).exp_m1(), 0.5, 3.0]);
    assert_eq!(ask(&folder, "solve m.yaml --json --set size=1", &[]).json()["states"], 9);
    ask(&folder, SOLVE, &["S=? [down > 0]"]).exits(2).says(&["several called `down`", "sum(Unit, down)"]);
}

#[test]
fn a_study_sweeps_and_a_setting_fixes() {
    let folder = san(&format!(
        "{UNIT}measures:
  down: {{probability: down > 0, long_run: true}}
  life: {{time_to: down > 0}}
sweep: {{MTTF: [1 s, 2 s]}}
studies:
  wide: {{measures: [life], sweep: {{n: [1, 2], MTTF: {{from: 0.1 min, to: 0.3 min, step: 0.1 min}}}}}}"
    ));
    assert_gives(&folder, &[SOLVE], &[0.2, 1.0, 1.0 / 9.0, 2.0]);
    assert_gives(&folder, &["solve m.yaml --json --study wide"], &[6.0, 12.0, 18.0, 6.0, 12.0, 18.0]);
    // A bare number must stay a real, or `up / MTTF` would be 0.
    assert_gives(&folder, &["solve m.yaml --json --study wide --set MTTF=7"], &[7.0, 7.0]);
    let swept = results(ask(&folder, "simulate m.yaml --json --runs 500 --measure life", &[]));
    assert_eq!(
        results(ask(&folder, "simulate m.yaml --json --runs 500 --measure life --set MTTF=2", &[])),
        swept[1..]
    );
    let table = ask(&folder, "solve m.yaml --study wide --set n=3 -o out.csv", &[]).exits(0).stdout;
    assert!(table.lines().nth(3).unwrap().starts_with("3  0.3 min  life     18"), "{table}");
    let csv = folder.read("out.csv");
    assert!(
        csv.starts_with("n,MTTF,measure,value,low,high,method,limit\n3,6.0,life,")
            && csv.lines().count() == 4,
        "{csv}"
    );
}

#[test]
fn the_threads_change_no_byte_and_the_seed_does() {
    let simulate = |options: &str| {
        let command = format!("simulate specs/repairable-units.yaml --json --precision 0.05 {options}");
        run(&command.split(' ').collect::<Vec<_>>()).exits(0).stdout
    };
    let one = simulate("--threads 1");
    assert_eq!(one, simulate("--threads 5"));
    assert_ne!(one, simulate("--seed 1"));
}

#[test]
fn a_limit_leaves_the_estimate_so_far() {
    let folder = san(UNIT);
    let stopped = ask(
        &folder,
        "simulate m.yaml --json --confidence 0.999999 --precision 1e-7 --time-limit 2",
        &["P=? [F<=1 down > 0]"],
    );
    assert_holds(&stopped.exits(3).says(&["time limit"]).json()["results"][0], -(-1.0_f64).exp_m1(), 0.0);
    let counter = san("places: [n]\nactivities:\n  count: {delay: exponential(rate = 1), out: [n]}");
    let unknown = ask(&counter, "solve m.yaml --json --max-states 100", &["S=? [n > 5]"])
        .exits(3)
        .says(&["--max-states"]);
    assert!(unknown.json()["results"][0]["value"].is_null());
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_ends_it_with_a_result() {
    use std::process::{Command, Stdio};
    let mut command = Command::new(env!("CARGO_BIN_EXE_tokenrail"));
    command.args([
        "simulate",
        "specs/repairable-units.yaml",
        "--json",
        "--precision",
        "1e-7",
        "--time-limit",
        "100",
    ]);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // The handler is in place before the threads start.
    while std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count() < 2 {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    rustix::process::kill_process(rustix::process::Pid::from_child(&child), rustix::process::Signal::INT)
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let printed: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &printed["results"][0]["limit"]),
        (Some(3), &"it was interrupted".into())
    );
}

#[test]
fn a_fault_names_its_activity() {
    let faults = [
        ("{delay: instantaneous, read: [n]}", "fires again and again"),
        ("{delay: exponential(rate = 1 - 2 * n), read: [n]}", "a rate that is not negative"),
        ("{delay: instantaneous, weight: n - 1, in: [n]}", "sum to zero"),
        ("{delay: instantaneous, in: [n], cases: [{weight: n - 1}, {weight: 0}]}", "sum to zero"),
        ("{delay: instantaneous, in: [n], cases: [{weight: n - 2}, {weight: 5}]}", "negative"),
        ("{delay: instantaneous, in: [n], operator: n--}", "negative"),
        ("{delay: 0 - n, in: [n]}", "negative"),
        ("{delay: 'uniform(n, 0)', in: [n]}", "lower <= upper"),
        ("{delay: 0 s, read: [n]}", "no time passes"),
    ];
    for (at, (activity, message)) in faults.into_iter().enumerate() {
        let folder = san(&format!(
            "places: {{n: 0, idle: 1}}\nactivities:\n  go: {{delay: exponential(rate = 1), in: [idle], out: [n]}}\n  bad: {activity}"
        ));
        for command in &[SIMULATE, SOLVE][..if at < 6 { 2 } else { 1 }] {
            let output = ask(&folder, command, &["P=? [F<=100 n > 9]"])
                .exits(1)
                .says(&[message, "m.yaml:5, transition bad"]);
            assert!(output.json()["results"][0]["value"].is_null());
        }
    }
}

#[test]
fn a_missing_weight_is_told() {
    let folder = san("places: {p: 1, a: 0}
activities:
  one: {delay: instantaneous, in: [p], out: [a]}
  other: {delay: instantaneous, in: [p]}");
    for command in [SOLVE, SIMULATE] {
        let output = ask(&folder, command, &["P=? [F a > 0]"]).says(&["`one` and `other`", "missing weight"]);
        assert_holds(&results(output)[0], 0.5, 0.0);
    }
}

#[test]
fn mistakes_are_told_with_their_line() {
    let activity = |text: &str| format!("places: [p]\nactivities:\n  a: {text}");
    let measure = |text: &str| format!("places: [p]\nmeasures:\n  m: {text}");
    let models = |text: &str| {
        format!("system: S\nmodels:\n  S: {text}\n  A: {{places: {{p: 1}}}}\n  B: {{places: [q]}}")
    };
    let mistakes = [
        (activity("{in: [p]}"), "needs a `delay`"),
        (activity("{delay: exponential(2)}"), "exponential(rate = ...)` or `exponential(mean = ...)"),
        (activity("{delay: exponential(rate = 1/1000)}"), "rounds toward zero"),
        (activity("{delay: exponential(rate = -1)}"), "not negative"),
        (activity("{delay: exponental(rate = 1)}"), "did you mean `exponential`"),
        (activity("{delay: uniform(1, 2)}"), "put text that has a comma in quotes"),
        (activity("{delay: 1 s, weight: 2}"), "fires at once has a weight"),
        (activity("{delay: 1 s, input_gates: [g]}"), "no input gate `g`"),
        (activity("{delay: 1 s, cases: [{out: [p]}]}"), "`weight` is missing"),
        (measure("{probability: p > 0}"), "one of `at`"),
        (measure("{probability: p > 0, within: [2, 1]}"), "a later end"),
        (measure("{reward: p, at: 1, long_run: true}"), "do not make a measure"),
        (measure("{reward: p, at: p}"), "a time is a constant"),
        (measure("{impulses: {b: 1}, long_run: true}"), "no activity `b`"),
        (models("{join: [A, S]}"), "a part of itself"),
        (models("{join: [A, B], shared: [r]}"), "to share called `r`"),
        (models("{rep: A, count: 1000000}"), "more than 50000"),
        (
            "system: S\nmodels:\n  B: {places: [p]}\n  A: {places: {p: 1}}\n  S: {join: [A, B]}".to_owned(),
            "declare it differently",
        ),
        ("parameters: {n: 1}\nsweep:\n  m: [1]".to_owned(), "no parameter `m`"),
    ];
    for (body, message) in mistakes {
        san(&body).run(&["check", "m.yaml"]).exits(2).says(&[message, "m.yaml:4"]);
    }
    for query in
        ["S=? up", "R=? [up]", "P=? [X up]", "P=? [F<1 up]", "T=? [F<=1 up]", "P=? [F[2,1] up]", "S=? [upp]"]
    {
        ask(&san(UNIT), SOLVE, &[query]).exits(2).says(&[query]);
    }
}

#[test]
fn searches_take_exponential_delays_and_refuse_others_by_name() {
    let markov = san(&format!("{UNIT}  never: {{delay: exponential(rate = down * up), out: [down]}}"));
    let graph = markov.run(&["explore", "m.yaml", "--json"]).exits(0).json();
    assert_eq!((&graph["states"], &graph["dead_transitions"]), (&2.into(), &serde_json::json!(["never"])));
    markov.run(&["trace", "m.yaml", "fail", "repair"]).exits(0);
    for delay in ["'uniform(1, 2)'", "5 s"] {
        let general = san(&format!("{UNIT}  odd: {{delay: {delay}, in: [up]}}"));
        for command in
            ["explore", "generate", "trace fail", "reach --each-transition", "sequences --length 1", "serve"]
        {
            let mut words: Vec<&str> = command.split(' ').collect();
            words.insert(1, "m.yaml");
            general.run(&words).exits(2).says(&["a search cannot follow `odd`"]);
        }
        general.run(&["check", "m.yaml"]).exits(0).says(&["only read"]);
        assert_eq!(
            general.run(&["explore", "m.yaml", "--json", "--ignore-timing"]).exits(0).json()["states"],
            3
        );
    }
    run(&["simulate", "specs/paper-sequences.yaml", "--query", "S=? [p1]"])
        .exits(2)
        .says(&["`t1` has no delay"]);
}

#[test]
fn a_converted_model_gives_the_same_figures() {
    let query = ["--query", "P=? [F<=8h BrakeCount > 0]", "--runs", "2000", "--json"];
    let converted = run(&["convert", "specs/evc-dmi.yaml", "--set", "DMI_MTTF=10 h"]).exits(0).stdout;
    let folder = Folder::new().with("n.yaml", &converted);
    assert_eq!(folder.run(&["convert", "n.yaml"]).exits(0).stdout, converted);
    assert_holds(
        &results(folder.run(&[&["simulate", "n.yaml"], &query[..]].concat()))[0],
        -(-0.8_f64).exp_m1(),
        0.01,
    );
}

#[test]
fn the_evc_dmi_study_has_the_values_of_its_closed_forms() {
    let rows = [
        ("interrupted_per_1000", "CyclicEnabled=true AperiodicInterval=900", 0.1, 7.97),
        ("interrupted_per_1000", "CyclicEnabled=false AperiodicInterval=180", 0.1, 5.65),
        ("failure_interrupts", "CyclicEnabled=true AperiodicInterval=900", 0.05, 1.0),
        (
            "failure_interrupts",
            "CyclicEnabled=false AperiodicInterval=180 BootTime_Mean=120 DMI_MTTF=360000",
            0.05,
            0.594,
        ),
        ("availability", "CyclicEnabled=false AperiodicInterval=900 SpareDMI=0", 1e-3, 0.98834),
        // With cyclic messages the requests change nothing, and rare ones spare most of the events.
        ("availability", "CyclicEnabled=true AperiodicInterval=90000", 5e-5, 0.99984),
    ];
    for (measure, settings, precision, truth) in rows {
        let command = format!(
            "simulate specs/evc-dmi.yaml --json --confidence 0.99 --measure {measure} --precision {precision}"
        );
        let arguments: Vec<&str> =
            command.split(' ').chain(settings.split(' ').flat_map(|it| ["--set", it])).collect();
        let failure: f64 = if measure == "availability" { 1.0 - truth } else { truth };
        assert_holds(&results(run(&arguments))[0], truth, 0.01 * failure);
    }
}

/// Calls `check` with the arguments and the fields of each row of the manifest.
fn manifest(check: impl Fn(Vec<&str>, &[&str])) {
    let Some(corpus) = corpus("stochastic") else { return };
    let text = std::fs::read_to_string(corpus.join("manifest.tsv")).unwrap();
    assert_eq!(text.lines().skip(1).count(), 33);
    for row in text.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let path = corpus.join(row[0]).display().to_string();
        let asked =
            [path.as_str(), "--json", if row[6].contains("=?") { "--query" } else { "--measure" }, row[6]];
        check(
            asked
                .into_iter()
                .chain(row[5].split(',').filter(|it| *it != "-").flat_map(|it| ["--set", it]))
                .collect(),
            &row,
        );
    }
}

#[test]
fn solve_gives_the_answers_of_the_corpus() {
    manifest(|arguments, row| {
        let found = run(&[&["solve"], &arguments[..]].concat()).exits(0).json();
        let (truth, result): (f64, _) = (row[8].parse().unwrap(), &found["results"][0]);
        assert!((result["value"].as_f64().unwrap() / truth - 1.0).abs() < 1e-5, "{row:?}: {result}");
        if row[9].starts_with("published") {
            assert_holds(result, truth, 1e-15 * truth);
        }
        let [stable, vanishing] = ["states", "vanishing"].map(|key| found[key].as_u64().unwrap());
        let counts = if vanishing == 0 {
            stable.to_string()
        } else {
            format!("{} ({stable} tangible)", stable + vanishing)
        };
        assert_eq!(counts, row[7]);
    });
}

#[test]
fn simulate_gives_the_answers_of_the_corpus() {
    manifest(|arguments, row| {
        let effort = match (row[0], row[6]) {
            // These have thousands of events in each run.
            ("embedded.jani", _) | (_, "network") => ["--runs", "200"],
            // This is too rare to be seen.
            (_, "qos2") => ["--runs", "10000"],
            (_, "qos1" | "below_min") => ["--precision", "0.3"],
            _ => ["--precision", "0.05"],
        };
        let found = run(&[&["simulate", "--confidence", "0.9999"], &effort[..], &arguments].concat());
        let truth: f64 = row[8].parse().unwrap();
        assert_holds(&results(found)[0], truth, 1e-5 * truth);
    });
}
