//! The chain that one measure is about: stopped where the measure is decided, and without vanishing markings.

use std::borrow::Cow;

use super::Limits;
use super::chain::Chain;
use super::elimination::Elimination;
use super::graph::Graph;
use crate::san::Halt;

pub(super) struct Process<'a> {
    pub chain: Cow<'a, Chain>,
    /// For each state, its number in the graph. They are sorted.
    pub states: Vec<u32>,
    /// The reward per second in each state, with the impulses that leaving it leads to.
    pub gain: Vec<f64>,
    /// The probability of being in each state when time begins to pass, where that is not 0.
    pub start: Vec<(usize, f64)>,
    /// The expected impulses before that.
    pub start_gain: f64,
    /// The relative error that making it may have caused.
    pub rounding: f64,
}

impl<'a> Process<'a> {
    /// `gain` is by state of the graph, and for a vanishing one sums its impulses times their weights.
    /// A `stopped` marking is absorbing, and stays even if it is vanishing.
    pub(super) fn new(
        graph: &'a Graph,
        stopped: &[bool],
        mut gain: Vec<f64>,
        limits: Limits,
    ) -> Result<Self, Halt> {
        let size = graph.chain.len();
        let is_stopped = |state: usize| stopped.get(state) == Some(&true);
        let removed = |state: &usize| graph.vanishing[*state] && !is_stopped(*state);
        (0..size).filter(|state| is_stopped(*state)).for_each(|state| gain[state] = 0.0);
        let states: Vec<u32> = (0..size).filter(|state| !removed(state)).map(|state| state as u32).collect();
        if states.len() == size && !stopped.contains(&true) {
            let chain = Cow::Borrowed(&graph.chain);
            return Ok(Self { chain, states, gain, start: vec![(0, 1.0)], start_gain: 0.0, rounding: 0.0 });
        }
        let mut whole = Chain::default();
        (0..size).for_each(|state| whole.push_row(graph.chain.row(state).filter(|_| !is_stopped(state))));
        if states.len() == size {
            let chain = Cow::Owned(whole);
            return Ok(Self { chain, states, gain, start: vec![(0, 1.0)], start_gain: 0.0, rounding: 0.0 });
        }
        // One more state leads to the initial marking, so that its row becomes the start.
        whole.push_row([(0, 1.0)]);
        gain.push(0.0);
        let mut elimination = Elimination::new(&whole);
        drop(whole);
        let pass_on = |state: usize, source: usize, share: f64| gain[source] += share * gain[state];
        if !elimination.eliminate((0..size).filter(removed), size, (u64::MAX, limits.stop), pass_on)? {
            return Err(Halt::Limit("removing the vanishing markings takes too much memory".to_owned()));
        }
        let number = |(target, rate)| (states.partition_point(|known| (*known as usize) < target), rate);
        let mut chain = Chain::default();
        states.iter().for_each(|state| chain.push_row(elimination.row(*state as usize).map(number)));
        Ok(Self {
            chain: Cow::Owned(chain),
            gain: states.iter().map(|state| gain[*state as usize]).collect(),
            start: elimination.row(size).map(number).collect(),
            start_gain: gain[size],
            rounding: elimination.rounding,
            states,
        })
    }

    /// What `by_marking` says of each of its states.
    pub(super) fn pick<T: Copy>(&self, by_marking: &[T]) -> Vec<T> {
        self.states.iter().map(|state| by_marking[*state as usize]).collect()
    }
}
