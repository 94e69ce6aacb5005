//! The simulator against the kernel, and its estimates against known values.

use rand::RngExt;

use super::clock::Time;
use super::random::{Draw, Random, pick};
use super::simulator::Pause;
use super::*;
use crate::expr::real;
use crate::formats::query;
use crate::formats::study::Vocabulary;
use crate::ids::Table;
use crate::net::dense::tests::{enabled, parsed, random_net, same};
use crate::net::measure::Reward;
use crate::net::{Delay, Kernel, Law, Marking, Net, Onlooker, TransitionId};

/// A simulator that looks at every transition after every firing, and fires by the kernel.
struct Plain<'a> {
    kernel: Kernel<'a>,
    marking: Marking,
    /// When each running clock is due, the law that it was drawn from, and whether it is armed.
    clocks: Table<TransitionId, Option<(Time, Option<Law>, bool)>>,
    now: Time,
    random: Random,
}

impl Plain<'_> {
    fn set_clocks(&mut self, enabled: &[TransitionId]) {
        for (id, transition) in self.kernel.net.transitions.iter() {
            let Some(delay) = transition.delay.as_ref().filter(|_| enabled.contains(&id)) else {
                self.clocks[id] = None;
                continue;
            };
            let holds = |condition: &Expr| condition.holds(&self.marking).unwrap();
            let law = if let Delay::Random(it) = delay { it.law(&self.marking).ok() } else { None };
            let stays = self.clocks[id].as_ref().is_some_and(|(_, old, armed)| match delay.rate() {
                Some(_) => *old == law,
                None => !(*armed && transition.reactivation.as_ref().is_some_and(|it| holds(&it.when))),
            });
            if !stays {
                let fixed =
                    || Some(Time::of_seconds(real(delay.parameters()[0].evaluate(&self.marking).unwrap())));
                let length =
                    law.as_ref().map_or_else(fixed, |law| Draw::from(law.clone()).sample(&mut self.random));
                let armed = transition.reactivation.as_ref().is_some_and(|it| holds(&it.armed));
                self.clocks[id] = Some((length.map_or(Time::NEVER, |length| self.now + length), law, armed));
            }
        }
    }

    fn step(&mut self) -> Option<()> {
        let (net, enabled) = (self.kernel.net, enabled(&self.kernel, &self.marking));
        let id = if net.transitions[*enabled.first()?].priority > 0 {
            let weight = |id: &TransitionId| {
                real(net.transitions[*id].weight.as_ref().unwrap().evaluate(&self.marking).unwrap())
            };
            pick(&enabled.iter().map(|id| (*id, weight(id))).collect::<Vec<_>>(), &mut self.random)
        } else {
            self.set_clocks(&enabled);
            let due = self.clocks.iter().filter_map(|(id, clock)| Some((clock.as_ref()?.0, id)));
            let (due, id) = due.min().filter(|(due, _)| *due != Time::NEVER)?;
            self.now = due;
            id
        };
        let transition = &net.transitions[id];
        let weights = transition.cases.iter().map(|case| real(case.weight.evaluate(&self.marking).unwrap()));
        let cases: Vec<_> = weights.enumerate().collect();
        let case = (!cases.is_empty()).then(|| pick(&cases, &mut self.random));
        self.kernel.fire(id, &mut self.marking, &mut Onlooker { case }).unwrap();
        transition.restarts.iter().chain([&id]).for_each(|id| self.clocks[*id] = None);
        Some(())
    }
}

#[test]
fn a_run_is_that_of_the_plain_simulator() {
    let mut events = 0;
    for seed in 0..100 {
        let net = random_net(&mut fastrand::Rng::with_seed(seed), true);
        let (dense, random) = (DenseNet::new(&net), Streams::new(seed, "").of_run(0));
        let simulator = Simulator::new(&dense, None, &[], &|| None);
        let mut run = simulator.new_run();
        // What an earlier run leaves behind must not matter.
        simulator.advance(&mut run, Time::LAST, None, 50).unwrap();
        simulator.restart(&mut run, random.clone());
        let (kernel, marking, clocks) =
            (Kernel::new(&net), Marking::initial(&net), net.transitions.map(|_| None));
        let mut plain = Plain { kernel, marking, clocks, now: Time::ZERO, random };
        for step in 1..300 {
            let pause = simulator.advance(&mut run, Time::LAST, None, step).unwrap();
            assert_eq!(pause == Pause::Budget, plain.step().is_some(), "seed {seed}");
            assert!(
                run.now == plain.now && same(&net, run.slots(), &plain.marking),
                "seed {seed}, step {step}"
            );
            events += u64::from(pause == Pause::Budget);
        }
    }
    assert!(events > 15_000, "{events}");
}

#[test]
fn remembered_steps_change_nothing() {
    let (mut events, mut remembered) = (0, 0);
    for seed in 0..150 {
        let mut net = random_net(&mut fastrand::Rng::with_seed(seed), true);
        net.transitions.values_mut().for_each(|transition| transition.reactivation = None);
        let Quantity::LongRun(reward) = quantity(&net, "S=? [0.1 * p0 + x]") else { panic!() };
        let reward = reward
            .clone()
            .with_impulses(net.transitions.ids().step_by(2).map(|id| (id, reward.rate.clone())).collect());
        let Quantity::Until { target, .. } = quantity(&net, "T=? [F p4 > 0 && x == 2]") else { panic!() };
        let dense = DenseNet::new(&net);
        let [with, without] = [(); 2].map(|()| Simulator::new(&dense, Some(&reward), &[&target], &|| None));
        let without = without.without_memo();
        for number in 0..6 {
            let play = |simulator: &Simulator| {
                let mut run = simulator.new_run();
                simulator.restart(&mut run, Streams::new(seed, "").of_run(number));
                let stretches = [(40.0, None, 1000), (300.0, Some(&target), 2000), (1e9, None, 2500)];
                let pauses = stretches.map(|(until, condition, budget)| {
                    let pause =
                        simulator.advance(&mut run, Time::of_seconds(until), condition, budget).unwrap();
                    (pause, run.events, run.now, run.collect(run.now).to_bits(), run.slots().clone())
                });
                (pauses, run.fired, run.random, run.contest, run.tie)
            };
            let expected = play(&without);
            assert_eq!(play(&with), expected, "seed {seed}");
            events += expected.0[2].1;
        }
        remembered += with.remembered();
    }
    assert!(remembered * 3 > events, "{remembered} of {events}");
}

#[test]
fn each_distribution_has_its_mean_and_variance() {
    let (pi, e) = (std::f64::consts::PI, std::f64::consts::E);
    let cases = [
        ("exponential(mean = 2 s)", 2.0, 4.0),
        ("exponential(rate = 30 / 1 min)", 2.0, 4.0),
        ("uniform(1 s, 4 s)", 2.5, 0.75),
        ("uniform(upper = 4 s, lower = 1 s)", 2.5, 0.75),
        ("normal(mean = 20, variance = 4)", 20.0, 4.0),
        ("normal(mean = 20, deviation = 4)", 20.0, 16.0),
        ("normal(mean = 0, deviation = 1)", (2.0 / pi).sqrt(), 1.0 - 2.0 / pi),
        ("lognormal(mu = 1, sigma = 0.5)", e.powf(1.125), (e.powf(0.25) - 1.0) * e.powf(2.25)),
        ("lognormal(mean = 5, deviation = 2)", 5.0, 4.0),
        ("weibull(shape = 2, scale = 3)", 1.5 * pi.sqrt(), 9.0 * (1.0 - pi / 4.0)),
        ("gamma(shape = 0.7, scale = 3)", 2.1, 6.3),
        ("erlang(stages = 4, mean = 2)", 2.0, 1.0),
        ("erlang(stages = 4, rate = 0.5)", 8.0, 16.0),
        ("triangular(lower = 1, mode = 2, upper = 6)", 3.0, 21.0 / 18.0),
        ("geometric(p = 0.25, step = 2 s)", 8.0, 48.0),
        ("geometric(p = 1, step = 2 s)", 2.0, 0.0),
        ("discrete(value = 1, weight = 3, value = 9, weight = 0, value = 5, weight = 1)", 2.0, 3.0),
    ];
    for (text, mean, variance) in cases {
        let Ok(Delay::Random(distribution)) = Delay::parse(text, &Net::default().enumerations) else {
            panic!("{text}")
        };
        let (law, mut random) =
            (distribution.constant_law().unwrap().unwrap(), Streams::new(0, text).of_run(0));
        let mut moments = statistics::Moments::default();
        (0..200_000)
            .for_each(|_| moments.add(Draw::from(law.clone()).sample(&mut random).unwrap().seconds()));
        assert!((moments.mean - mean).abs() <= 4.0 * moments.error(), "{text}: mean {}", moments.mean);
        assert!(
            (moments.variance() - variance).abs() <= 0.03 * variance,
            "{text}: variance {}",
            moments.variance()
        );
    }
}

#[test]
fn streams_differ_by_seed_identity_and_run() {
    let first = |seed, identity, run| Streams::new(seed, identity).of_run(run).random::<u64>();
    let mut all = vec![
        first(0, "a", 0),
        first(1, "a", 0),
        first(0, "b", 0),
        first(0, "a", 1),
        first(0, "ab", 0),
        first(0, "ba", 0),
    ];
    all.sort_unstable();
    all.dedup();
    assert_eq!(all.len(), 6);
}

/// Fails at rate 1, and is repaired at rate 9.
const UNIT: &str = "places: {up: 1, down: 0}\ntransitions:
  fail: {delay: exponential(rate = 1), in: [up], out: [down]}
  repair: {delay: exponential(rate = 9), in: [down], out: [up]}";

const STOPPING: Stopping = Stopping {
    precision: 0.1,
    alpha: 0.05,
    min_runs: 0,
    runs: None,
    patience: 2_000_000,
    method: Method::Plain,
};

fn quantity(net: &Net, text: &str) -> Quantity {
    query::read(text, net, &Vocabulary::default()).unwrap().quantity
}

fn answer(net: &Net, quantity: &Quantity, stopping: Stopping, seed: u64) -> Answer {
    let job = Job { stopping, streams: Streams::new(seed, ""), stop: &|| None, progress: &|_, _| () };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| estimate(&Task::new(net, &quantity.clone().into(), quantity.clone()), job, Tape::None))
        .unwrap()
}

/// Asserts that about 95% of the intervals hold `truth`: no fewer than chance explains, and not all.
#[track_caller]
fn covers(net: &Net, quantity: &Quantity, stopping: Stopping, truth: f64, seeds: u64) {
    let holds = |seed: &u64| {
        let answer = answer(net, quantity, stopping, *seed);
        assert!(
            answer.limit.is_none() && (stopping.runs.is_some() || answer.precision() <= stopping.precision),
            "{answer:?}"
        );
        (answer.low.unwrap()..=answer.high.unwrap()).contains(&truth)
    };
    let share = (0..seeds).filter(holds).count() as f64 / seeds as f64;
    assert!((0.95 - 2.5 * (0.95 * 0.05 / seeds as f64).sqrt()..0.995).contains(&share), "{share}");
}

#[test]
fn intervals_of_probabilities_cover_as_often_as_they_say() {
    let net = parsed(UNIT);
    let by = |time: f64| (quantity(&net, &format!("P=? [F<={time} down > 0]")), -(-time).exp_m1());
    // One hit is expected in the first, where the normal interval covers 63%.
    let settings = [(0.001, Some(1000), 0.1), (0.011, None, 0.5), (0.7, None, 0.2), (3.0, None, 0.05)];
    for (time, runs, precision) in settings {
        covers(&net, &by(time).0, Stopping { runs, precision, ..STOPPING }, by(time).1, 600);
    }
}

#[test]
fn intervals_of_means_cover_as_often_as_they_say() {
    let net = parsed(UNIT);
    covers(&net, &quantity(&net, "T=? [F down > 0]"), Stopping { precision: 0.04, ..STOPPING }, 1.0, 400);
    // Most runs earn nothing.
    let Quantity::LongRun(reward) = quantity(&net, "S=? [down]") else { panic!() };
    let downtime = Quantity::Interval { reward, from: 0.0, to: 0.1, averaged: false };
    covers(&net, &downtime, Stopping { precision: 0.2, ..STOPPING }, 0.01 + 0.01 * (-1.0_f64).exp_m1(), 400);
}

#[test]
fn intervals_of_the_long_run_cover_as_often_as_they_say() {
    let net = parsed(UNIT);
    covers(
        &net,
        &quantity(&net, "S=? [down > 0]"),
        Stopping { precision: 0.006, patience: 40_000_000, ..STOPPING },
        0.1,
        200,
    );
}

#[test]
fn what_is_never_seen_gets_a_bound_or_none_but_never_zero_width() {
    let net =
        parsed(&format!("{UNIT}\n  burn: {{delay: exponential(rate = 1e-12), in: [up], out: {{down: 5}}}}"));
    let never = answer(&net, &quantity(&net, "P=? [F<=1 down > 1]"), STOPPING, 0);
    assert!(never.limit.is_some() && never.low == Some(0.0) && never.high > Some(1e-6), "{never:?}");
    let Quantity::LongRun(Reward { rate, .. }) = quantity(&net, "S=? [max(down - 1, 0)]") else { panic!() };
    let flat = answer(&net, &Quantity::Instant { reward: Reward::rate(rate), at: 1.0 }, STOPPING, 0);
    assert!(flat.limit.is_some() && flat.high.is_none(), "{flat:?}");
    let slow = answer(&net, &quantity(&net, "S=? [down > 1]"), STOPPING, 0);
    assert!(slow.high.is_none() && slow.limit.unwrap().contains("`burn` fired only 0 times"));
    let mut stepped = net.clone();
    stepped.take_steps(0.1, Delay::Fixed(Expr::real(0.1)));
    let slow = answer(&stepped, &quantity(&net, "S=? [down > 0]"), STOPPING, 0);
    assert!(slow.high.is_none() && slow.limit.unwrap().contains("`burn` fired only 0 times"));
}

#[test]
fn runs_that_are_cut_off_count_as_both_outcomes() {
    let net = parsed(UNIT);
    let ever = answer(&net, &quantity(&net, "P=? [F down > 1]"), STOPPING, 0);
    assert_eq!((ever.value, ever.low, ever.high), (None, Some(0.0), Some(1.0)));
    let time = answer(&net, &quantity(&net, "T=? [F down > 1]"), STOPPING, 0);
    assert!(time.value.is_none() && time.limit.is_some());
}

#[test]
fn a_queue_that_grows_has_no_long_run_value() {
    let net = parsed(
        "places: [queue]\ntransitions:
  arrive: {delay: exponential(rate = 1.1), out: [queue]}
  serve: {delay: exponential(rate = 1), in: [queue]}",
    );
    let length = answer(&net, &quantity(&net, "S=? [queue]"), STOPPING, 0);
    assert!(length.low.is_none() && length.limit.unwrap().contains("drifts"));
}
