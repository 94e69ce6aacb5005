//! Holds each solver to a plain method on dense matrices.

use fastrand::Rng;

use super::classes::Classes;
use super::ratio::{Iteration, eliminate};
use super::*;
use crate::formats::query;
use crate::formats::study::Vocabulary;
use crate::net::dense::DenseNet;
use crate::net::dense::tests::parsed;

const LIMITS: Limits =
    Limits { precision: 1e-8, states: None, work: 100_000_000, step: None, stop: &|| None };

type Matrix = Vec<Vec<f64>>;

/// With `ring`, every state reaches every other.
fn random_chain(random: &mut Rng, ring: bool) -> Chain {
    let (size, mut chain) = (random.usize(2..14), Chain::default());
    for state in 0..size {
        let targets: Vec<usize> = (0..random.usize(..3))
            .map(|_| random.usize(..size))
            .chain(ring.then_some((state + 1) % size))
            .collect();
        chain.push_row(targets.into_iter().map(|target| (target, 0.1 + 3.0 * random.f64())));
    }
    chain
}

/// The probabilities of going from state to state in `time`, by squaring those of a very short time.
fn transition_matrix(chain: &Chain, time: f64) -> Matrix {
    const SQUARINGS: i32 = 45;
    let (size, short) = (chain.len(), time / 2_f64.powi(SQUARINGS));
    let mut matrix = vec![vec![0.0; size]; size];
    for (state, row) in matrix.iter_mut().enumerate() {
        row[state] = 1.0 - short * chain.exit_rate(state);
        chain.row(state).for_each(|(target, rate)| row[target] += short * rate);
    }
    for _ in 0..SQUARINGS {
        let squared = |row: &Vec<f64>| {
            let row: Vec<f64> =
                (0..size).map(|to| (0..size).map(|via| row[via] * matrix[via][to]).sum()).collect();
            row.iter().map(|it| it / row.iter().sum::<f64>()).collect()
        };
        matrix = matrix.iter().map(squared).collect();
    }
    matrix
}

fn expected(chain: &Chain, time: f64, values: &[f64]) -> f64 {
    transition_matrix(chain, time)[0].iter().zip(values).map(|(probability, value)| probability * value).sum()
}

#[track_caller]
fn assert_holds(bounds: Bounds, truth: f64, precision: f64) {
    assert!(bounds.low - 1e-10 <= truth && truth <= bounds.high + 1e-10, "{truth} is not in {bounds:?}");
    assert!(
        precision.is_infinite() || bounds.high - bounds.low <= 2.0 * precision * truth + 1e-90,
        "{bounds:?}"
    );
}

#[test]
fn closed_classes_are_those_of_the_transitive_closure() {
    for seed in 0..300 {
        let chain = random_chain(&mut Rng::with_seed(seed), false);
        let matrix = transition_matrix(&chain, 1.0);
        let reached = |from: u32| {
            (0..chain.len() as u32).filter(|to| matrix[from as usize][*to as usize] > 0.0).collect::<Vec<_>>()
        };
        let (closed, transient): (Vec<u32>, _) = reached(0)
            .into_iter()
            .partition(|state| reached(*state).iter().all(|it| reached(*it).contains(state)));
        let closed = closed.into_iter().filter(|state| reached(*state)[0] == *state).map(reached).collect();
        let mut found = Classes::of(&chain, [0].into_iter());
        found.closed.sort();
        assert_eq!(found, Classes { closed, transient }, "seed {seed}");
    }
}

#[test]
fn elimination_and_iteration_bound_the_long_run_even_when_cut_short() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let chain = random_chain(&mut random, true);
        let rewards: Vec<[f64; 2]> =
            (0..chain.len()).map(|state| [random.f64(), f64::from(state % 3 == 0)]).collect();
        let [above, below] =
            [0, 1].map(|side| expected(&chain, 1e6, &rewards.iter().map(|it| it[side]).collect::<Vec<_>>()));
        assert_holds(eliminate(&chain, &rewards, LIMITS).unwrap().unwrap(), above / below, 1e-12);
        assert_holds(Iteration::new(&chain, &rewards).sweep(100_000, LIMITS), above / below, 1.1e-8);
        assert_holds(Iteration::new(&chain, &rewards).sweep(1, LIMITS), above / below, f64::INFINITY);
    }
}

#[test]
fn a_wrong_solution_has_a_residual() {
    let chain = random_chain(&mut Rng::with_seed(1), true);
    let (mut weights, _) = elimination::stationary(&chain, u64::MAX, LIMITS.stop).unwrap().unwrap();
    assert!(elimination::residual(&chain, &weights) < 1e-15);
    weights[1] *= 1.0 + 1e-6;
    assert!(elimination::residual(&chain, &weights) > 1e-7);
}

#[test]
fn values_at_a_time_and_in_the_long_run_are_those_of_the_matrix() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let chain = random_chain(&mut random, false);
        let gain: Vec<f64> = (0..chain.len()).map(|_| (random.f64() - 0.3).max(0.0)).collect();
        let (chain, states, start) = (std::borrow::Cow::Borrowed(&chain), Vec::new(), vec![(0, 1.0)]);
        let mut process =
            Process { chain, states, gain: gain.clone(), start, start_gain: 0.0, rounding: 0.0 };
        let at = |time| expected(&process.chain, time, &gain);
        let (early, late, last) = (at(0.7), at(300.0), at(1e6));
        let simpson = (0..=40).map(|step| {
            at(f64::from(step) / 4000.0) * f64::from(if step % 40 == 0 { 1 } else { 2 + 2 * (step % 2) })
        });
        if seed < 20 {
            assert_holds(
                process.expect(&gain, 0.01, true, LIMITS).unwrap(),
                simpson.sum::<f64>() / 12_000.0,
                1e-6,
            );
        }
        assert_holds(process.long_run(&gain, LIMITS).unwrap(), last, 1e-8);
        assert_holds(process.expect(&gain, 0.7, false, LIMITS).unwrap(), early, 1e-8);
        assert_holds(
            process.expect(&gain, 300.0, false, Limits { work: 1, ..LIMITS }).unwrap(),
            late,
            f64::INFINITY,
        );
        process.wait(0.5, LIMITS).unwrap();
        assert_holds(process.expect(&gain, 0.2, false, LIMITS).unwrap(), early, 1e-8);
    }
}

#[track_caller]
fn assert_solves(net: &str, query: &str, truth: f64) {
    let net = parsed(net);
    let dense = DenseNet::new(&net);
    let Ok(graph) = Graph::explore(&dense, false, LIMITS, &|_| ()) else { panic!("no graph") };
    let answer =
        graph.solve(&query::read(query, &net, &Vocabulary::default()).unwrap().quantity, LIMITS).unwrap();
    let (low, high) = (answer.low.unwrap(), answer.high.unwrap());
    assert!(
        answer.limit.is_none() && low <= truth * (1.0 + 1e-13) && truth * (1.0 - 1e-13) <= high,
        "{truth}: {answer:?}"
    );
}

#[test]
fn rates_far_apart_keep_their_accuracy() {
    let pair = "places: {up: 2, down: 0}\ntransitions:
  fail: {delay: exponential(rate = 1e-12 * up), in: [up], out: [down]}
  repair: {delay: exponential(rate = 10), in: [down], out: [up]}";
    assert_solves(pair, "S=? [up == 0]", 2e-26 / (1.0 + 2e-13));
    assert_solves(pair, "T=? [F up == 0]", (3e-12 + 10.0) / 2e-24);
    assert_solves(pair, "P=? [F<=1 up < 2]", -(-2e-12_f64).exp_m1());
}

#[test]
fn a_long_queue_is_solved_where_iteration_is_too_slow() {
    let queue = |load: f64| {
        format!(
            "places: [queue]\ntransitions:
  arrive: {{delay: exponential(rate = {load:?}), inhibit: {{queue: 3000}}, out: [queue]}}
  serve: {{delay: exponential(rate = 1), in: [queue]}}"
        )
    };
    assert_solves(&queue(1.0), "S=? [queue]", 1500.0);
    // Its probabilities span 900 orders of magnitude.
    assert_solves(&queue(2.0), "S=? [queue]", 2999.0);
    assert_solves(&queue(0.5), "S=? [queue]", 1.0);
}

#[test]
fn a_loop_of_vanishing_markings_is_left_by_its_exits() {
    let game = "places: {first: 1, second: 0, won: 0, lost: 0}\ntransitions:
  throw: {priority: 1, in: [first], cases: [{weight: 1, out: [won]}, {weight: 5, out: [second]}]}
  reply: {priority: 1, in: [second], cases: [{weight: 1, out: [lost]}, {weight: 5, out: [first]}]}
  again: {delay: exponential(rate = 2), in: [lost], out: [first]}";
    assert_solves(game, "P=? [lost == 0 U won > 0]", 6.0 / 11.0);
    assert_solves(game, "P=? [F<=0 second > 0]", 5.0 / 6.0);
    assert_solves(game, "T=? [F won > 0]", 5.0 / 6.0 / 2.0);
    assert_solves(game, "T=? [F second > 0]", f64::INFINITY);
}
