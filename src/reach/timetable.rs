//! Gives times to a path of the graph, so that a tester can take it.

use super::graph::Move;
use super::player::{Act, Action};
use super::step::Stimulus;
use crate::net::TransitionId;

impl Act {
    /// What a tester does to take `path`, each with how the net's choices go. Waits that need no time
    /// are left out.
    pub(crate) fn along<'a>(path: &[&'a Move]) -> Vec<(Act, &'a [u32])> {
        let mut acts = Vec::new();
        for (step, ticks) in path.iter().zip(schedule(path)) {
            let act = |action| Act { action, settings: step.settings.clone() };
            let action = match step.stimulus {
                Stimulus::Start => Action::Start,
                Stimulus::Signal(signal) => Action::Signal(signal),
                Stimulus::Fire(transition) => Action::Fire(transition),
                Stimulus::Idle if ticks == 0 && step.quiet => continue,
                Stimulus::Idle if ticks == 0 => Action::Cycle,
                Stimulus::Cycle => Action::Cycle,
                Stimulus::Expire(_) if step.early && ticks > 1 => {
                    acts.push((act(Action::Wait(ticks - 1)), &[][..]));
                    Action::Wait(1)
                }
                Stimulus::Idle | Stimulus::Expire(_) => Action::Wait(ticks),
            };
            acts.push((act(action), &step.picks[..]));
        }
        acts
    }
}

/// How many ticks pass during each move of a path, with every step as early as it can be.
pub(super) fn schedule(path: &[&Move]) -> Vec<i64> {
    timetable(path).0
}

/// Whether a path that no search of zones has found can be given times.
pub(super) fn is_feasible(path: &[&Move]) -> bool {
    timetable(path).1
}

fn timetable(path: &[&Move]) -> (Vec<i64>, bool) {
    // Each event is the end of a move.
    let mut gaps: Vec<(usize, usize, i64)> = Vec::new();
    let mut waiting: Vec<(TransitionId, usize, i64)> = Vec::new();
    for (at, step) in path.iter().enumerate() {
        let due: Option<&[TransitionId]> = match &step.stimulus {
            Stimulus::Expire(due) => Some(due),
            Stimulus::Idle => Some(&[]),
            _ => None,
        };
        if at > 0 {
            gaps.push((at - 1, at, 0));
            gaps.extend(due.is_none().then_some((at, at - 1, 0)));
        }
        for (timer, started, delay) in &waiting {
            match due.map(|due| due.contains(timer)) {
                Some(true) => gaps.extend([(*started, at, *delay), (at, *started, -delay)]),
                Some(false) => gaps.push((at, *started, 1 - delay)),
                None => {}
            }
        }
        let go_on = |(timer, delay): &(TransitionId, Option<i64>)| match delay {
            Some(delay) => Some((*timer, at, *delay)),
            None => waiting.iter().find(|(known, ..)| known == timer).copied(),
        };
        waiting = step.timers.iter().filter_map(go_on).collect();
    }
    let (times, settled) = earliest_times(path.len(), &gaps);
    ((0..path.len()).map(|at| times[at] - times[at.saturating_sub(1)]).collect(), settled)
}

/// The earliest time of each of so many events, and whether all `gaps` can be kept. `(a, b, least)` says
/// that event `b` comes at least so long after event `a`. It is the method of Bellman and Ford.
pub(crate) fn earliest_times(events: usize, gaps: &[(usize, usize, i64)]) -> (Vec<i64>, bool) {
    let mut times = vec![0; events];
    let mut settled = false;
    for _ in 0..=events {
        settled = true;
        for (earlier, later, least) in gaps {
            if times[*later] < times[*earlier] + least {
                times[*later] = times[*earlier] + least;
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
    (times, settled)
}
