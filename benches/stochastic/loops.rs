//! Simulators that each know one model alone, with the same generator of random numbers as tokenrail.
//! Each returns its events and its estimate.

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The throughput of four kanban cells with four cards each, by Gillespie's direct method.
pub fn kanban(events: u64) -> (u64, f64) {
    const CARDS: i32 = 4;
    const REDO: [f64; 4] = [0.36, 0.42, 0.39, 0.33];
    const OK: [f64; 4] = [0.84, 0.98, 0.91, 0.77];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    // For each cell: the cards in use, and the parts at work, in rework and finished.
    let [mut cards, mut work, mut rework, mut done] = [[0_i32; 4]; 4];
    let (mut now, mut entered) = (0.0, 0_u64);
    for _ in 0..events {
        let (mut sums, mut total) = ([0.0; 16], 0.0);
        let mut rate = |at: usize, enabled: bool, rate: f64| {
            total += f64::from(enabled) * rate;
            sums[at] = total;
        };
        for cell in 0..4 {
            rate(3 * cell, work[cell] > 0, REDO[cell]);
            rate(3 * cell + 1, work[cell] > 0, OK[cell]);
            rate(3 * cell + 2, rework[cell] > 0, 0.3);
        }
        rate(12, cards[0] < CARDS, 1.0);
        rate(13, (done[0] > 0) & (cards[1] < CARDS) & (cards[2] < CARDS), 0.4);
        rate(14, (done[1] > 0) & (done[2] > 0) & (cards[3] < CARDS), 0.5);
        rate(15, done[3] > 0, 0.9);
        now += random.sample::<f64, _>(Exp1) / total;
        let point = random.random::<f64>() * total;
        let (leaving, entering): (&[usize], &[usize]) = match sums.iter().filter(|sum| **sum <= point).count()
        {
            inner @ ..12 => {
                let (cell, step) = (inner / 3, inner % 3);
                work[cell] += [-1, -1, 1][step];
                rework[cell] += [1, 0, -1][step];
                done[cell] += [0, 1, 0][step];
                continue;
            }
            12 => (&[], &[0]),
            13 => (&[0], &[1, 2]),
            14 => (&[1, 2], &[3]),
            _ => (&[3], &[]),
        };
        entered += u64::from(leaving.is_empty());
        leaving.iter().for_each(|&cell| (cards[cell], done[cell]) = (cards[cell] - 1, done[cell] - 1));
        entering.iter().for_each(|&cell| (cards[cell], work[cell]) = (cards[cell] + 1, work[cell] + 1));
    }
    (events, entered as f64 / now)
}

/// The availability in specs/evc-dmi.yaml at its default values, with a clock for each timed activity.
pub fn evc_dmi(least_events: u64) -> (u64, f64) {
    const FAIL: usize = 0;
    const SWITCH: usize = 1;
    const BOOT: usize = 2;
    const REQUEST: usize = 3;
    const ACK: usize = 4;
    const REQUEST_TIMEOUT: usize = 5;
    const CYCLIC_TIMEOUT: usize = 6;
    const RIDE_END: usize = 7;
    const NEXT_RIDE: usize = 8;
    const NEVER: f64 = f64::INFINITY;
    const MTTF: f64 = 3.6e6;
    const RIDE: f64 = 28_800.0;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let exponential = |random: &mut Xoshiro256PlusPlus, mean: f64| mean * random.sample::<f64, _>(Exp1);
    let mut due = [NEVER; 9];
    (due[FAIL], due[REQUEST], due[RIDE_END]) =
        (exponential(&mut random, MTTF), exponential(&mut random, 900.0), RIDE);
    let (mut working, mut pending, mut stopped_at, mut spares, mut rides) = (true, false, None, 1, 0);
    let (mut now, mut stopped, mut events) = (0.0, 0.0, 0);
    while events < least_events {
        // This is three times as fast as one pass that carries the index.
        let time = due.iter().fold(NEVER, |least, it| if *it < least { *it } else { least });
        let next = due.iter().position(|it| *it == time).unwrap_or(0);
        (now, due[next], events) = (time, NEVER, events + 1);
        let mut restored = false;
        match next {
            REQUEST if working => (pending, due[ACK]) = (true, now + 2.0 + random.random::<f64>()),
            REQUEST => (pending, due[REQUEST_TIMEOUT]) = (true, now + 5.0),
            ACK => {
                pending = false;
                if stopped_at.is_none() {
                    due[REQUEST] = now + exponential(&mut random, 900.0);
                }
            }
            FAIL => {
                (working, due[ACK], due[CYCLIC_TIMEOUT]) = (false, NEVER, now + 3.0 * random.random::<f64>());
                due[REQUEST_TIMEOUT] = if pending { now + 5.0 } else { NEVER };
                due[SWITCH] = if spares > 0 { now + 30.0 + 30.0 * random.random::<f64>() } else { NEVER };
            }
            SWITCH => {
                (spares, due[BOOT]) = (spares - 1, now + 180.0 + random.sample::<f64, _>(StandardNormal))
            }
            BOOT => restored = true,
            REQUEST_TIMEOUT | CYCLIC_TIMEOUT => {
                // Each counts with the instantaneous activity that follows it.
                (pending, events) = (pending && next == CYCLIC_TIMEOUT, events + 1);
                if !working {
                    (stopped_at, due[REQUEST]) = (stopped_at.or(Some(now)), NEVER);
                }
            }
            RIDE_END => (rides, due[NEXT_RIDE]) = (rides + 1, now + 0.01),
            _ => {
                (due[RIDE_END], events) = (now + RIDE, events + 1);
                if rides == 3 {
                    (rides, spares, restored, events) = (0, 1, !working, events + 1);
                }
            }
        }
        if restored {
            (working, due[FAIL]) = (true, now + exponential(&mut random, MTTF));
            (due[SWITCH], due[BOOT], due[REQUEST_TIMEOUT]) = (NEVER, NEVER, NEVER);
            if let Some(since) = stopped_at.take() {
                (stopped, events) = (stopped + now - since, events + 1);
            }
            match pending {
                true => due[ACK] = now + 2.0 + random.random::<f64>(),
                false => due[REQUEST] = now + exponential(&mut random, 900.0),
            }
        }
    }
    (events, 1.0 - stopped / now)
}
