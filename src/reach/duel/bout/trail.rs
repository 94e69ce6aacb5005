//! From a difference that a bout has found to the moves that show it.

use super::{Bout, Joint, Origin, Trail};
use crate::expr::solver::Answer;
use crate::ids::Id;
use crate::reach::duel::ways::StateId;
use crate::reach::duel::{Arena, Seed};
use crate::reach::gap::Gap;
use crate::reach::graph::{Graph, Move};
use crate::reach::plan::Timing;
use crate::reach::step::Stimulus;
use crate::reach::timetable::is_feasible;
use crate::reach::zone::Zone;

impl Bout<'_, '_, '_> {
    pub(super) fn note(&mut self, last: Joint, end: StateId, zone: Zone) {
        let (mut joint, mut moves) = (last, Vec::new());
        let seed = loop {
            moves.push(self.move_of(&joint));
            match joint.from {
                Origin::Seed(seed) => break seed,
                Origin::Pair(at) => joint = self.pairs[at].clone(),
            }
        };
        match self.arena.given.get(&seed.state) {
            Some(given) => moves.iter_mut().last().into_iter().for_each(|start| start.settings.extend(given)),
            None if self.clocks.timing == Timing::Every => moves.extend(self.pause(seed.state)),
            None => {}
        }
        moves.reverse();
        if !self.free {
            return self.trails.push(Trail { start: seed.node, moves, end, zone });
        }
        let whole = self.led(seed.state, &moves);
        self.doubt = self.doubt.take().or(whole.is_none().then_some(Gap::Timing));
        self.trails.extend(whole.map(|moves| Trail { start: Graph::root(), moves, end, zone }));
    }

    /// `moves` after a path of the survey's first graph to `state`, with such pauses that they can be timed.
    fn led(&mut self, state: StateId, moves: &[Move]) -> Option<Vec<Move>> {
        let graph = self.arena.graph(false);
        self.arena.nodes_of(state).into_iter().find_map(|node| {
            let mut path = Vec::new();
            for edge in std::iter::successors(graph.parents[node], |edge| graph.parents[edge.target]) {
                let (step, timers) = (graph.step(edge.by), &graph.zone(edge.target).timers);
                path.push(self.clocks.together(step));
                if !timers.is_empty() && !matches!(step.stimulus, Stimulus::Expire(_)) {
                    let state = self.arena.ways.state(graph.marking(edge.target), timers.iter().copied());
                    path.extend(self.pause(state));
                }
            }
            path.reverse();
            path.extend_from_slice(moves);
            self.arena.ways.work += 10 * path.len() as u64;
            is_feasible(&Vec::from_iter(&path)).then_some(path)
        })
    }

    /// A wait at `state` in which nothing happens, if one can be had.
    fn pause(&mut self, state: StateId) -> Option<Move> {
        let demand = self.arena.demand(state, &Stimulus::Idle);
        let Arena { ways, stepper, .. } = &mut *self.arena;
        let stimulus = ways.stimulus(Stimulus::Idle);
        let runs = ways.of_model(stepper, state, stimulus).to_vec();
        runs.into_iter().filter(|(_, end)| *end == Some(state)).find_map(|(id, _)| {
            let way = self.arena.ways.way(id);
            let condition = way.covers.is_empty().then_some(way.condition)?;
            let inputs = self.solve(&[demand, condition])?;
            let joint = Joint {
                from: Origin::Seed(Seed { node: Graph::root(), state, stimulus }),
                stimulus,
                ways: [id, id],
                demand,
                inputs,
            };
            Some(Move { quiet: true, ..self.move_of(&joint) })
        })
    }

    fn move_of(&self, joint: &Joint) -> Move {
        let (net, ways) = (self.arena.kernel.net, &self.arena.ways);
        let [model, mutant] = joint.ways.map(|way| ways.way(way));
        let demanded = joint.demand.iter().flat_map(|demand| ways.queries.stated(*demand).variables());
        let mut inputs: Vec<_> = model.reads.iter().chain(&mutant.reads).copied().chain(demanded).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let solved =
            if let Some(Answer::Found(values)) = joint.inputs.as_deref() { &values[..] } else { &[] };
        let value =
            |input| solved.iter().find(|it| it.0 == input).map_or(net.variables[input].initial, |it| it.1);
        Move {
            stimulus: ways.stimuli[joint.stimulus.index()].clone(),
            settings: inputs.into_iter().map(|input| (input, value(input))).collect(),
            picks: model.picks.clone(),
            covers: model.covers.clone(),
            timers: self.clocks.joined(&model.timers, &mutant.timers),
            contested: model.contested,
            ..Move::default()
        }
    }
}
