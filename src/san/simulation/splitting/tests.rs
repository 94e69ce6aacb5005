//! Splitting against known probabilities.

use super::super::{Job, Streams};
use super::*;
use crate::formats::query;
use crate::formats::study::Vocabulary;
use crate::net::Net;
use crate::net::dense::DenseNet;
use crate::net::dense::tests::parsed;
use crate::san::markov::{Graph, Limits};

/// Three units, each of which fails ten thousand times more slowly than it is repaired.
const UNITS: &str = "places: {up: 3, down: 0, spent: 0}\ntransitions:
  fail: {delay: exponential(rate = 1e-4 * up), in: [up], out: [down]}
  repair: {delay: exponential(rate = 1), in: [down], out: [up]}";

fn task<'a>(net: &'a Net, text: &str) -> Task<'a> {
    let measure = query::read(text, net, &Vocabulary::default()).unwrap();
    Task::new(net, &measure, measure.quantity.clone())
}

fn solve(task: &Task) -> f64 {
    let limits = Limits { precision: 1e-6, states: None, work: u64::MAX, step: None, stop: &|| None };
    let dense = DenseNet::new(&task.net);
    let Ok(graph) = Graph::explore(&dense, false, limits, &|_| ()) else { panic!("no graph") };
    graph.answer(task, limits).unwrap().value.unwrap()
}

fn solved(net: &str, text: &str) -> f64 {
    solve(&task(&parsed(net), text))
}

fn split(task: &Task, precision: f64, seed: u64) -> Answer {
    let stopping = Stopping {
        precision,
        alpha: 0.05,
        min_runs: 0,
        runs: None,
        patience: 4_000_000,
        method: Method::Splitting,
    };
    let job = Job { stopping, streams: Streams::new(seed, ""), stop: &|| None, progress: &|_, _| () };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let answer = pool.install(|| super::super::estimate(task, job, Default::default())).unwrap();
    assert!(
        answer.method == Some("splitting") && answer.limit.is_none() && answer.precision() <= precision,
        "{answer:?}"
    );
    answer
}

/// Asserts that the estimate lies within four standard errors of `truth`, which is rare.
#[track_caller]
fn agrees(answer: &Answer, truth: f64) {
    let (value, width) = (answer.value.unwrap(), answer.high.unwrap() - answer.low.unwrap());
    assert!(truth < 1e-5 && (value - truth).abs() < width, "{truth:e}, but {answer:?}");
}

#[track_caller]
fn finds(net: &str, text: &str, truth: f64) -> Answer {
    let answer = split(&task(&parsed(net), text), 0.1, 0);
    agrees(&answer, truth);
    answer
}

#[test]
fn it_agrees_with_the_solver() {
    let common_cause = format!(
        "{UNITS}
  surge: {{delay: exponential(rate = 0.01), cases: [{{weight: 1e-10, operator: up = 0}}, {{weight: 1}}]}}"
    );
    let queue = "places: {jobs: 1}\ntransitions:
  arrive: {delay: exponential(rate = 1), inhibit: {jobs: 15}, out: [jobs]}
  serve: {delay: exponential(rate = 3), in: [jobs]}";
    let cases = [
        (UNITS, "P=? [F<=1000 up == 0]"),
        (UNITS, "P=? [F<=1e-6 down > 0]"),
        (&common_cause, "P=? [F<=1000 up == 0]"),
        (queue, "P=? [jobs > 0 U jobs == 15]"),
        // It is the time that is short here, and no step that is rare.
        (queue, "P=? [F<=1 jobs == 9]"),
        (queue, "P=? [G<=30 jobs > 0]"),
    ];
    for (net, text) in cases {
        let answer = finds(net, text, solved(net, text));
        assert!(answer.runs < Some(200_000), "{text}: {answer:?}");
    }
}

#[test]
fn its_intervals_cover_as_often_as_they_say() {
    let (net, text) = (parsed(UNITS), "P=? [F<=1000 up == 0]");
    let (truth, task) = (solved(UNITS, text), task(&net, text));
    let answers: Vec<Answer> = (0..150).map(|seed| split(&task, 0.15, seed)).collect();
    let covering = answers.iter().filter(|it| (it.low.unwrap()..=it.high.unwrap()).contains(&truth)).count();
    assert!((135..150).contains(&covering), "{covering}");
    let mean = answers.iter().map(|it| it.value.unwrap()).sum::<f64>() / 150.0;
    assert!((mean / truth - 1.0).abs() < 0.02, "{mean:e} for {truth:e}");
}

#[test]
fn without_a_whole_atlas_it_follows_the_comparison_and_warns() {
    let text = "P=? [F<=1000 down >= 3]";
    let counting = UNITS.replace("out: [up]", "out: [up, spent]");
    assert_eq!(finds(&counting, text, solved(UNITS, text)).warnings.len(), 1);
}

/// A message is due every second. `since` exceeds 4.5 s after four losses in a row, or once the link breaks.
#[test]
fn a_rare_cause_is_found_beside_the_one_that_the_levels_show() {
    let link = |rate: f64| {
        format!(
            "places: {{up: 1, arrived: 0}}\ntransitions:
  post: {{delay: 1 s, read: [up], cases: [{{weight: 0.99, out: [arrived]}}, {{weight: 0.01}}]}}
  take: {{priority: 1, in: [arrived]}}
  break: {{delay: exponential(rate = {rate:e}), in: [up]}}"
        )
    };
    // A gap may begin at 0 s, or with any of the messages of 1 s to 5 s.
    let (text, losses) = ("P=? [F<=10 since(take) > 4.5]", 1e-8 * (1.0 + 5.0 * 0.99));
    finds(&link(0.0), text, losses);
    finds(&link(1e-7), text, losses + 6.0 * 1e-7);
}

#[test]
fn a_rare_instant_and_a_rare_share_of_time_agree_with_the_solver() {
    let net = parsed(UNITS);
    let Quantity::LongRun(reward) = task(&net, "S=? [up == 0]").quantity else { panic!() };
    let share = Quantity::Interval { reward: reward.clone(), from: 5.0, to: 50.0, averaged: true };
    for quantity in [Quantity::Instant { reward, at: 3.0 }, share] {
        let task = Task::new(&net, &quantity.clone().into(), quantity);
        agrees(&split(&task, 0.1, 0), solve(&task));
    }
}

#[test]
fn an_early_end_of_any_lifetime_is_found_by_its_hazard() {
    let lifetimes = [
        ("weibull(shape = 2, scale = 100)", -(-1e-4_f64).exp_m1()),
        ("uniform(0, 1e4)", 1e-4),
        ("normal(mean = 41, deviation = 10)", 3.167_124e-5 - 2.065_751e-5),
        ("lognormal(mu = 4, sigma = 1)", 3.167_124e-5),
        ("erlang(stages = 2, rate = 0.01)", 1.0 - 1.01 * (-0.01_f64).exp()),
        ("triangular(lower = 0, mode = 100, upper = 200)", 0.5e-4),
    ];
    for (law, early) in lifetimes {
        let unit = |name: &str| format!("\n  {name}_fails: {{delay: '{law}', in: [{name}]}}");
        let net = format!("places: {{a: 1, b: 1}}\ntransitions:{}{}", unit("a"), unit("b"));
        assert_eq!(finds(&net, "P=? [F<=1 a + b == 0]", early * early).warnings.len(), 1, "{law}");
    }
}
