//! From a path of the graph to what people and testers read: its vector, its trace and its scenario.

use indexmap::IndexMap;

use super::graph::{Explorer, Node, ROOT};
use super::step::{Choice, Started};
use super::system::System;
use super::walk::Path;
use crate::expr::Values;
use crate::ids::Id;
use crate::net::hypothesis::Interval;
use crate::net::{Marking, PlaceId, TransitionId, VariableId};
use crate::reach::{Act, Action, Player, earliest_times, notation};
use crate::suite::{Scenario, Script};

/// One step of a run. The first is the start.
struct Step {
    due: Vec<TransitionId>,
    /// The nodes before and after it.
    from: Node,
    to: Node,
    started: Started,
    uses_switch: bool,
}

/// What a tester does to the bench for a run, each act with the node in which it is to end.
pub(crate) struct Witness {
    acts: Vec<(Act, Node)>,
    /// For each switch, its positions in the order of use.
    positions: Vec<Vec<usize>>,
    /// A message or an interval has to beat a timer that is due with it, which no tester can bring about.
    pub needs_tie: bool,
}

impl Explorer<'_> {
    pub(crate) fn witness(&mut self, path: &Path) -> Witness {
        let system = self.system;
        let mut positions = vec![Vec::new(); system.switches.len()];
        let mut steps = Vec::new();
        let mut step =
            Step { due: Vec::new(), from: ROOT, to: ROOT, started: self.first.clone(), uses_switch: false };
        for &(node, edge) in path {
            let (choice, started, to) = self.edges(node).swap_remove(edge);
            if let Choice::Due(due) = choice {
                let next = Step { due, from: node, to, started: Started::new(), uses_switch: false };
                steps.push(std::mem::replace(&mut step, next));
            }
            self.graph.switch(node).into_iter().for_each(|switch| positions[switch].push(edge));
            step = Step {
                to,
                started,
                uses_switch: step.uses_switch || self.graph.switch(node).is_some(),
                ..step
            };
        }
        steps.push(step);

        let playable = self.schedule(&steps, 1);
        let needs_tie = playable.is_none();
        let times = playable.or_else(|| self.schedule(&steps, 0)).unwrap_or_else(|| vec![0; steps.len()]);
        let given = system.inputs.iter().zip(&positions).flat_map(|(inputs, own)| inputs.iter().zip(own));
        let settings =
            given.filter(|(_, position)| **position > 0).map(|(input, it)| (*input, *it as i64)).collect();
        let mut acts = vec![(Act { action: Action::Start, settings }, steps[0].to)];
        for at in 1..steps.len() {
            let (step, pause) = (&steps[at], times[at] - times[at - 1]);
            let stimulus = self.stimulus(step);
            let end = if stimulus.is_some() { step.from } else { step.to };
            match acts.last_mut() {
                Some((Act { action: Action::Wait(ticks), .. }, node))
                    if pause > 0 && !steps[at - 1].uses_switch =>
                {
                    (*ticks, *node) = (*ticks + pause, end);
                }
                _ if pause == 0 && stimulus.is_some() => {}
                _ => acts.push((Act::from(Action::Wait(pause)), end)),
            }
            acts.extend(stimulus.map(|act| (act, step.to)));
        }
        Witness { acts, positions, needs_tie }
    }

    fn marking(&self, node: Node) -> Marking {
        let mut marking = Marking::initial(&self.system.net);
        marking.unpack(&self.graph.situation(node).marking);
        marking
    }

    /// What a tester does to bring the step about, unless it is enough to wait.
    fn stimulus(&self, step: &Step) -> Option<Act> {
        let System { net, arrivals, .. } = self.system;
        let Some(timer) = step.due.first() else {
            return Some(Act::from(Action::Cycle));
        };
        let Some((signal, lane)) = arrivals.get(timer) else {
            return self.system.is_loose(*timer).then(|| Act::from(Action::Fire(*timer)));
        };
        let (marking, parameters) =
            (self.marking(step.from), net.signals[*signal].parameters.iter().zip(0..));
        let settings = parameters
            .map(|((_, carrier), field)| (*carrier, marking.value(net.queues[*lane].cell(0, field))));
        Some(Act { action: Action::Signal(*signal), settings: settings.collect() })
    }

    /// The earliest time of each step, if what is not a fixed timer can keep `gap` ticks clear of those.
    fn schedule(&self, steps: &[Step], gap: i64) -> Option<Vec<i64>> {
        let mut constraints: Vec<(usize, usize, i64)> = Vec::new();
        let mut waiting: IndexMap<TransitionId, (usize, Interval)> = IndexMap::new();
        for (at, step) in steps.iter().enumerate() {
            constraints.push((at.saturating_sub(1), at, 0));
            let clearance = if step.due.iter().any(|timer| self.system.is_loose(*timer)) { gap } else { 1 };
            let timers = if at == 0 { &[][..] } else { &self.graph.situation(step.from).timers };
            // The deadlines of a lane move up as they do in the graph.
            if let Some(due) = timers.iter().position(|timer| step.due.first() == Some(timer)) {
                for pair in timers[self.system.lane(timers, due)].windows(2) {
                    let younger = waiting.insert(pair[1], *waiting.get(&pair[0])?)?;
                    waiting.insert(pair[0], younger);
                }
            }
            for timer in timers {
                let ((since, delay), is_due) = (*waiting.get(timer)?, step.due.contains(timer));
                let clearance = if is_due || self.system.is_loose(*timer) { 0 } else { clearance };
                constraints.push((at, since, clearance - delay.most));
                constraints.extend(is_due.then_some((since, at, delay.least)));
            }
            waiting.extend(step.started.iter().map(|(timer, delay)| (*timer, (at, *delay))));
        }
        let (times, is_feasible) = earliest_times(steps.len(), &constraints);
        is_feasible.then_some(times)
    }

    /// The witness as a test of the bench. None unless playing it there shows the same run.
    pub(crate) fn scenario(&self, witness: &Witness) -> Option<Scenario> {
        let System { bench, common: (places, variables), .. } = self.system;
        let player = Player::new(bench);
        let (mut script, mut run) = (Script::new(bench, &player, &[]), player.run());
        let mut position = run.origin();
        // A run that loops inside a step has no marking to compare there.
        for (act, node) in
            witness.acts.iter().take_while(|(_, node)| self.graph.situation(*node).is_settled())
        {
            let wanted = self.marking(*node);
            let agrees = |found: Marking| {
                let mut kept = (0..*variables)
                    .map(VariableId::from_index)
                    .filter(|it| bench.variables[*it].role.is_in_marking());
                (0..*places).map(PlaceId::from_index).all(|place| found.tokens(place) == wanted.tokens(place))
                    && kept.all(|variable| found.value(variable) == wanted.value(variable))
            };
            let mut reactions = run.react(&position, act).list.into_iter();
            let reaction =
                reactions.find(|it| it.end.as_ref().is_ok_and(|end| agrees(end.marking(bench))))?;
            script.play(act, Some(&reaction.picks)).ok()?;
            position = reaction.end.ok()?;
        }
        self.graph.situation(witness.acts[0].1).is_settled().then_some(script.scenario)
    }
}

impl Witness {
    /// The steps as `tokenrail trace` takes them.
    pub(crate) fn trace(&self, system: &System) -> Vec<String> {
        notation::trace(self.acts.iter().map(|(act, _)| act), &system.bench)
    }

    /// The behaviour vector of each switch that it uses.
    pub(crate) fn vector(&self, system: &System) -> IndexMap<String, Vec<String>> {
        let used = system.switches.iter().zip(&self.positions).filter(|(_, positions)| !positions.is_empty());
        used.map(|(switch, positions)| {
            (switch.name.clone(), positions.iter().map(|it| switch.position_name(*it).to_owned()).collect())
        })
        .collect()
    }
}
