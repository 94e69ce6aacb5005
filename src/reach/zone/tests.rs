//! Zones against plain sets of whole times, along random paths.

use std::collections::{BTreeMap, BTreeSet};

use super::{TransitionId, Zone};
use crate::ids::Id;
use crate::reach::timetable::schedule;
use crate::reach::{Move, Stimulus};

const LONGEST: i64 = 5;

/// The ticks that each waiting timer has left.
type Left = BTreeMap<TransitionId, i64>;

fn members(zone: &Zone) -> BTreeSet<Left> {
    let mut instants = vec![vec![0]];
    for _ in &zone.timers {
        let extend = |known: Vec<i64>| (-1..=LONGEST + 1).map(move |next| [&known[..], &[next]].concat());
        instants = instants.into_iter().flat_map(extend).collect();
    }
    let size = zone.size();
    instants.retain(|it| (0..size).all(|i| (0..size).all(|j| it[i] - it[j] <= zone.bound(i, j))));
    instants.iter().map(|it| zone.timers.iter().copied().zip(it[1..].iter().copied()).collect()).collect()
}

/// The timers after `ticks` have passed, if that is how `stimulus` can come about.
fn pass(left: &Left, stimulus: &Stimulus, ticks: i64) -> Option<Left> {
    let after: Left = left.iter().map(|(timer, left)| (*timer, left - ticks)).collect();
    let due: Vec<TransitionId> =
        after.iter().filter(|(_, left)| **left == 0).map(|(timer, _)| *timer).collect();
    let fits = match stimulus {
        Stimulus::Expire(timers) => due == *timers,
        Stimulus::Idle => due.is_empty(),
        _ => ticks == 0,
    };
    (fits && ticks >= 0 && after.values().all(|left| *left >= 0)).then_some(after)
}

fn restart(left: &Left, timers: &[(TransitionId, Option<i64>)]) -> Left {
    timers.iter().map(|(timer, delay)| (*timer, delay.unwrap_or_else(|| left[timer]))).collect()
}

#[test]
fn zones_hold_exactly_the_times_that_their_paths_allow() {
    let (mut ties, mut races) = (0, 0);
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut zone, mut times, mut path) = (Zone::default(), BTreeSet::from([Left::new()]), Vec::new());
        for _ in 0..12 {
            let after = |stimulus: &Stimulus| -> BTreeSet<Left> {
                times
                    .iter()
                    .flat_map(|left| (0..=LONGEST).filter_map(|ticks| pass(left, stimulus, ticks)))
                    .collect()
            };
            let first_due = |left: &Left| -> Vec<TransitionId> {
                left.keys().copied().filter(|timer| Some(&left[timer]) == left.values().min()).collect()
            };
            let expiries = zone.expiries();
            let due: BTreeSet<_> = times.iter().map(first_due).filter(|due| !due.is_empty()).collect();
            assert_eq!(
                expiries.iter().map(|(due, _)| due.clone()).collect::<BTreeSet<_>>(),
                due,
                "seed {seed}"
            );
            ties += due.iter().filter(|due| due.len() > 1).count();
            races += usize::from(due.len() > 1);

            let mut ways: Vec<_> =
                expiries.into_iter().map(|(due, zone)| (Stimulus::Expire(due), zone)).collect();
            assert_eq!(
                zone.is_urgent(),
                times.iter().any(|left| left.values().any(|it| *it == 0)),
                "seed {seed}"
            );
            if !zone.is_urgent() {
                ways.push((Stimulus::Cycle, zone.clone()));
                ways.extend((!zone.timers.is_empty()).then(|| (Stimulus::Idle, zone.idled())));
            }
            for (stimulus, zone) in &ways {
                assert_eq!(members(zone), after(stimulus), "seed {seed}, {stimulus:?}");
            }

            let (stimulus, reached) = rng.choice(ways).unwrap();
            let timer = |timer| {
                let expired = matches!(&stimulus, Stimulus::Expire(due) if due.contains(&timer));
                match rng.u8(..6) {
                    0 => None,
                    2.. if zone.timers.contains(&timer) && !expired => Some((timer, None)),
                    _ => Some((timer, Some(rng.i64(0..=LONGEST)))),
                }
            };
            let timers: Vec<_> = (0..3).map(TransitionId::from_index).filter_map(timer).collect();
            times = after(&stimulus).iter().map(|left| restart(left, &timers)).collect();
            zone = reached.with(&timers);
            assert_eq!(members(&zone), times, "seed {seed}");
            path.push(Move { stimulus, timers, ..Move::default() });
        }
        let mut left = Left::new();
        for (step, ticks) in path.iter().zip(schedule(&path.iter().collect::<Vec<_>>())) {
            let passed =
                pass(&left, &step.stimulus, ticks).unwrap_or_else(|| panic!("seed {seed} has no schedule"));
            left = restart(&passed, &step.timers);
        }
    }
    assert!(ties > 100 && races > 100, "{ties} ties, {races} races");
}
