//! Lets a wait find its inputs already set, so that an adapter need not set any and pass time at once.

use super::script::Cue;
use crate::expr::solver::Valuation;
use crate::net::{ElementKind, Net, Role};
use crate::reach::{Act, Action, Player, Position, Reaction, Run};

/// How far the acts of a scenario may be changed.
#[derive(Clone, Copy)]
pub(super) struct Leeway {
    /// A wait may keep the inputs that it finds, if the model reacts the same. A mutant may not.
    pub keeps: bool,
    /// How many control cycles may be added.
    pub cycles: usize,
}

fn reaction(run: &mut Run, position: &Position, (act, picks): (&Act, &[u32])) -> Option<Reaction> {
    let fitting = run.react(position, act).list.into_iter().filter(|reaction| reaction.fit(picks).is_some());
    fitting.max_by_key(|reaction| reaction.fit(picks))
}

fn is_allowed(net: &Net, position: &Position, inputs: &Valuation) -> bool {
    let mut marking = position.marking(net);
    inputs.iter().for_each(|(input, value)| marking.set_value(*input, *value));
    let passing = |variable| net.variables[variable].role == Role::Parameter;
    net.constraints.iter().all(|it| it.reads(&passing) || it.holds(&marking) == Ok(true))
}

/// `cues`, changed so that each wait sets its inputs to the values that they have, where that can be done:
/// it keeps those that it finds, or the step before sets them, or a cycle in which nothing happens does.
pub(super) fn preset(net: &Net, player: &Player, cues: Vec<Cue>, mut leeway: Leeway) -> Vec<Cue> {
    if !cues.iter().any(|(act, _)| matches!(act.action, Action::Wait(_)) && !act.settings.is_empty()) {
        return cues;
    }
    let mut run = player.run();
    let (mut at, mut done) = (Some(run.origin()), Vec::<Cue>::new());
    for (mut act, picks) in cues {
        let held = run.inputs().clone();
        let mut new: Valuation = act.settings.iter().filter(|it| !held.contains(it)).copied().collect();
        if let Some(position) =
            at.as_ref().filter(|_| matches!(act.action, Action::Wait(_)) && !new.is_empty())
        {
            let named = held.iter().filter(|(input, _)| act.settings.iter().any(|it| it.0 == *input));
            let kept = Act { settings: named.copied().collect(), ..act };
            let [with_kept, with_new] = [&kept, &act].map(|act| {
                reaction(&mut run, position, (act, &picks))
                    .map(|it| (it.end, it.messages, it.covers, it.contested))
            });
            if leeway.keeps && with_kept == with_new && is_allowed(net, position, &held) {
                (act, new) = (kept, Vec::new());
            }
            let sets = |before: &Act| matches!(before.action, Action::Signal(_) | Action::Cycle);
            if let Some((before, _)) = done.last_mut().filter(|(before, _)| sets(before)) {
                let free: Valuation =
                    new.extract_if(.., |new| before.settings.iter().all(|it| it.0 != new.0)).collect();
                before.settings.extend(free);
            }
            let cycle = Act { action: Action::Cycle, settings: act.settings.clone() };
            let is_quiet = |it: Reaction| {
                let watched =
                    it.covers.iter().all(|element| net.elements[*element].kind == ElementKind::Goal);
                watched && it.messages.is_empty() && it.end.as_ref() == Ok(position)
            };
            if !new.is_empty()
                && leeway.cycles > 0
                && reaction(&mut run, position, (&cycle, &[])).is_some_and(is_quiet)
            {
                leeway.cycles -= 1;
                done.push((cycle, Vec::new()));
            }
        }
        at = at.and_then(|position| reaction(&mut run, &position, (&act, &picks))?.end.ok());
        done.push((act, picks));
    }
    done
}
