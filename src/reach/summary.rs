//! The figures of a reachability graph.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::explicit::{self, Budget, Halt};
use super::graph::{Graph, NodeId};
use super::plan::Limits;
use super::step::Stimulus;
use super::survey::{Aim, Survey};
use crate::diagnostic::Diagnostic;
use crate::ids::Table;
use crate::net::{ElementKind, Net, PlainNet, StateTable, TransitionId};

/// What [`Model::explore`](crate::Model::explore) found.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Exploration {
    /// The stable markings found. The time that timers have left is no part of a marking.
    pub states: usize,
    /// The distinct steps between them. An event that is dropped is no step.
    pub edges: usize,
    /// Whether some marking allows no step; unknown if none was found in a partial search.
    pub deadlock: Option<bool>,
    /// The ids of the transitions that are proved never to fire.
    pub dead_transitions: Vec<String>,
    /// The ids of those that did not fire in a partial search.
    pub undecided_transitions: Vec<String>,
    /// The most tokens that one place holds in a marking found.
    pub max_tokens_in_place: i64,
    /// Whether the figures are those of the whole graph.
    pub complete: bool,
    /// Why they are not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// The places and variables that are proved to grow without bound.
    pub unbounded: Vec<String>,
    /// What the search found wrong.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether a limit of the search, rather than a flaw of the model, keeps it from being complete.
    #[serde(skip)]
    pub(crate) stopped: bool,
}

impl Exploration {
    /// That of a net which was not searched at all.
    pub(crate) fn refused(refusal: Diagnostic) -> Self {
        Self {
            states: 0,
            edges: 0,
            deadlock: None,
            dead_transitions: Vec::new(),
            undecided_transitions: Vec::new(),
            max_tokens_in_place: 0,
            complete: false,
            limit: Some(refusal.message.clone()),
            unbounded: Vec::new(),
            diagnostics: vec![refusal],
            stopped: true,
        }
    }
}

/// The figures of `net`, whose plain form is `plain`. `stop` is as for [`explicit::census`].
pub(crate) fn explore_plain(
    net: &Net,
    plain: &PlainNet,
    budget: Budget,
    stop: &mut dyn FnMut(usize) -> bool,
) -> Exploration {
    let census = explicit::census(plain, budget, stop);
    let complete = census.halt == Halt::Exhausted;
    let ids =
        |transitions: &[TransitionId]| transitions.iter().map(|it| net.transitions[*it].id.clone()).collect();
    let unbounded: Vec<String> = census.unbounded.iter().map(|place| net.places[*place].id.clone()).collect();
    let limit =
        unbounded.first().map(|name| infinite(name)).or_else(|| (!complete).then(|| census.halt.to_string()));
    Exploration {
        states: census.states,
        edges: census.edges,
        deadlock: (census.deadlock || complete).then_some(census.deadlock),
        dead_transitions: ids(&census.dead),
        undecided_transitions: ids(&census.undecided),
        max_tokens_in_place: census.most_tokens,
        complete,
        limit,
        unbounded,
        diagnostics: Vec::new(),
        stopped: !complete,
    }
}

fn infinite(name: &str) -> String {
    format!("`{name}` grows without bound, so the graph is infinite")
}

pub(crate) fn explore(net: &Net, ignore_timing: bool, limits: Limits) -> Exploration {
    let survey = |exact| match ignore_timing {
        true => Survey::untimed(net, exact, limits),
        false => Survey::new(net, Aim { exact, ..Aim::default() }, limits),
    };
    // The abstract graph shows at once whether the real one is infinite. Often the two are the same.
    let mut found = survey(false);
    if found.widest().abstracted
        && found.widest().unbounded.is_empty()
        && found.widest().gaps.first().is_none_or(|gap| !gap.is_stop())
    {
        found = survey(true);
    }
    let graph = found.widest();
    let unbounded: Vec<String> =
        graph.unbounded.iter().map(|variable| net.variables[*variable].name.clone()).collect();
    let infinite = unbounded.first().map(|name| infinite(name));
    let exhaustive = graph.gaps.is_empty();
    let obstacles = super::obstacles(net);
    let unfired =
        net.elements.iter().filter(|(id, it)| it.kind == ElementKind::Transition && !found.covers(*id));
    let (dead, undecided): (Vec<_>, Vec<_>) =
        unfired.partition(|(id, it)| it.left_out.is_none() && (exhaustive || obstacles[*id].is_some()));
    let (states, edges) = count(graph);
    let stuck = graph.nodes().skip(1).any(|node| graph.is_expanded(node) && graph.edges(node).is_empty());
    let trusted = graph.gaps.iter().all(super::Gap::is_stop);
    let limit = infinite.into_iter().chain(found.doubt()).reduce(|one, other| format!("{one}; {other}"));
    Exploration {
        states,
        edges,
        deadlock: if stuck { trusted.then_some(true) } else { exhaustive.then_some(false) },
        dead_transitions: dead.iter().map(|(_, element)| element.id.clone()).collect(),
        undecided_transitions: undecided.iter().map(|(_, element)| element.id.clone()).collect(),
        max_tokens_in_place: graph.most_tokens,
        complete: limit.is_none(),
        limit,
        stopped: found.hit_limit() || !unbounded.is_empty(),
        unbounded,
        diagnostics: found.findings(),
    }
}

/// Markings and steps, whatever their zones and whichever inputs lead the same way.
fn count(graph: &Graph) -> (usize, usize) {
    let mut markings = StateTable::default();
    let marking: Table<NodeId, usize> = [usize::MAX]
        .into_iter()
        .chain(graph.nodes().skip(1).map(|node| markings.insert(graph.marking(node)).0))
        .collect();
    let mut nodes: Vec<NodeId> = graph.nodes().skip(1).collect();
    nodes.sort_by_key(|node| marking[*node]);
    let mut steps = FxHashSet::default();
    let mut edges = 0;
    for same in nodes.chunk_by(|one, other| marking[*one] == marking[*other]) {
        steps.clear();
        for edge in same.iter().flat_map(|node| graph.edges(*node)) {
            let step = graph.step(edge.by);
            if step.stimulus != Stimulus::Idle {
                steps.insert((&step.stimulus, &step.covers, marking[edge.target]));
            }
        }
        edges += steps.len();
    }
    (markings.len(), edges)
}
