//! The steps worth trying at a marking: starts, stimuli and waits.
//!
//! Most signals are dropped in most states, whatever the variables hold. That is learnt once for each
//! set of tokens, from a run that has looked at no value.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::plan::Timing;
use super::step::{Source, Stepper, Stimulus};
use super::zone::Zone;
use crate::expr::solver::Valuation;
use crate::net::{Kernel, Label, Marking, Net, TransitionId};

/// More sets of tokens than this hardly repeat.
const MAX_KNOWN: usize = 50_000;
pub(super) const MAX_STARTS: usize = 1_000_000;
/// With more timers than this in one marking, their sets are too many to try.
pub(super) const MAX_LOOSE_TIMERS: usize = 6;

#[derive(Default)]
pub(super) struct Offers(FxHashMap<Vec<u8>, Rc<[Stimulus]>>);

impl Offers {
    /// `marking` is that of `source`.
    pub(super) fn at(
        &mut self,
        kernel: &Kernel,
        stepper: &mut Stepper,
        source: Source,
        marking: &Marking,
    ) -> Rc<[Stimulus]> {
        let tokens = Marking::packed_tokens(source.marking);
        if let Some(known) = self.0.get(tokens) {
            return known.clone();
        }
        let (mut enabled, learns) = (Vec::new(), self.0.len() < MAX_KNOWN);
        kernel.steps(marking, &mut enabled);
        let offered: Rc<[Stimulus]> = stimuli(kernel.net, &enabled)
            .filter(|stimulus| !(learns && stepper.always_drops(source, stimulus)))
            .collect();
        self.0.extend(learns.then(|| (tokens.to_vec(), offered.clone())));
        offered
    }
}

/// Calls `start` with each allowed combination of starting values. False if there are too many.
pub(super) fn starts(net: &Net, marking: &mut Marking, mut start: impl FnMut(&Valuation)) -> bool {
    let chosen: Vec<_> = net.variables.iter().filter(|(_, variable)| !variable.choices.is_empty()).collect();
    for number in 0..=MAX_STARTS {
        let mut rest = number;
        let mut given = Valuation::new();
        for (id, variable) in &chosen {
            given.push((*id, variable.choices[rest % variable.choices.len()]));
            rest /= variable.choices.len();
        }
        if rest > 0 {
            return true;
        }
        given.iter().for_each(|(variable, value)| marking.set_value(*variable, *value));
        if net.allows_start(marking) {
            start(&given);
        }
    }
    false
}

/// What the tester can do in no time, given the transitions of priority 0 that have their tokens.
pub(super) fn stimuli<'a>(net: &'a Net, enabled: &'a [TransitionId]) -> impl Iterator<Item = Stimulus> + 'a {
    enabled.iter().enumerate().filter_map(|(at, id)| match net.transitions[*id].label {
        _ if net.transitions[*id].delay.is_some() => None,
        label @ Some(Label::Input(signal)) => {
            let first = enabled[..at].iter().all(|earlier| net.transitions[*earlier].label != label);
            (first && net.signals[signal].input).then_some(Stimulus::Signal(signal))
        }
        Some(Label::Cycle) => Some(Stimulus::Cycle),
        Some(Label::Decision(_)) | None => Some(Stimulus::Fire(*id)),
    })
}

/// The ways in which time can pass, each with the zone at its end.
pub(super) fn waits(zone: &Zone, timing: Timing) -> Vec<(Stimulus, Zone)> {
    if zone.timers.is_empty() {
        return Vec::new();
    }
    if timing == Timing::Ignored {
        return zone.timers.iter().map(|timer| (Stimulus::Expire(vec![*timer]), zone.clone())).collect();
    }
    if timing == Timing::Loose {
        let timers = &zone.timers[..zone.timers.len().min(MAX_LOOSE_TIMERS)];
        let due = |set: usize| {
            timers.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1).map(|(_, timer)| *timer).collect()
        };
        return (1..1 << timers.len()).map(|set| (Stimulus::Expire(due(set)), zone.clone())).collect();
    }
    let mut waits: Vec<_> =
        zone.expiries().into_iter().map(|(due, zone)| (Stimulus::Expire(due), zone)).collect();
    if timing == Timing::Every && !zone.is_urgent() {
        waits.push((Stimulus::Idle, zone.idled()));
    }
    waits
}
