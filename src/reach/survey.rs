//! Searches a net as far as a question needs, under every timing, and says what it found wrong.

use super::abstraction::Abstraction;
use super::gap::Gap;
use super::graph::{Graph, Sighting};
use super::notation;
use super::offers::MAX_LOOSE_TIMERS;
use super::plan::{Limits, Plan, Timing};
use super::player::{Act, Position};
use super::search::search;
use crate::diagnostic::Diagnostic;
use crate::expr::{Stmt, Target};
use crate::net::{ElementId, InvariantId, Kernel, Net, VariableId};

/// What a survey is for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Aim<'a> {
    /// The elements to cover. Without them the search is breadth first, and traces are shortest.
    pub goals: Option<&'a [ElementId]>,
    /// Keep every value and every message, rather than what decides which transitions fire.
    pub exact: bool,
    /// Keep what the outputs depend on too, as a comparison with mutants needs.
    pub observing: bool,
}

pub(crate) struct Survey<'a> {
    pub net: &'a Net,
    /// The graph in which time passes from deadline to deadline, and, if timers race, that of every timing.
    pub graphs: Vec<Graph>,
    /// In place of the latter, one that holds more than the net can do, and whose paths need not be playable.
    pub(super) loose: Option<Graph>,
    pub(super) abstraction: Abstraction,
}

impl<'a> Survey<'a> {
    /// A survey of every timing.
    pub(crate) fn new(net: &'a Net, aim: Aim, limits: Limits) -> Self {
        Self::after_deadlines(net, aim, limits, |survey, search| survey.graphs.push(search(Timing::Every)))
    }

    /// A survey that passes time from deadline to deadline only, and so is partial if timers race.
    pub(crate) fn by_deadlines(net: &'a Net, aim: Aim, limits: Limits) -> Self {
        Self::after_deadlines(net, aim, limits, |survey, _| survey.graphs[0].gaps.push(Gap::Timing))
    }

    /// A survey that finds every element, fault and broken invariant, though not every marking. Where
    /// ignoring the lengths of timers shows no more of these, it is spared the search of every timing.
    pub(crate) fn settling(net: &'a Net, aim: Aim, limits: Limits) -> Self {
        Self::after_deadlines(net, aim, limits, |survey, search| {
            let (found, loose) = (&survey.graphs[0], search(Timing::Loose));
            let nothing_more = loose.most_timers <= MAX_LOOSE_TIMERS
                && loose.gaps.iter().all(|gap| found.gaps.contains(gap))
                && loose.covered.iter().all(|(element, covered)| !covered || found.covered[element])
                && loose.broken.keys().all(|invariant| found.broken.contains_key(invariant))
                && loose.contests.keys().all(|rivals| found.contests.contains_key(rivals))
                && loose.faults.iter().all(|(fault, _)| {
                    found.faults.iter().any(|(known, _)| known.transition == fault.transition)
                })
                && loose.unbounded.iter().all(|counter| found.unbounded.contains(counter));
            if nothing_more { survey.loose = Some(loose) } else { survey.graphs.push(search(Timing::Every)) }
        })
    }

    /// Searches from deadline to deadline, and calls `race` with a way to search on if timers race.
    fn after_deadlines(
        net: &'a Net,
        aim: Aim,
        limits: Limits,
        race: impl FnOnce(&mut Self, &dyn Fn(Timing) -> Graph),
    ) -> Self {
        let kernel = Kernel::new(net);
        let abstraction = match aim {
            Aim { exact: true, .. } => Abstraction::exact(net),
            Aim { observing: true, .. } => Abstraction::observing(net),
            _ => Abstraction::of(net),
        };
        let search = |timing| {
            let plan = Plan { timing, limits, goals: aim.goals, keep_messages: aim.exact, origin: None };
            search(&kernel, &abstraction, plan)
        };
        let graphs = vec![search(Timing::Deadlines)];
        let mut survey = Self { net, graphs, loose: None, abstraction: abstraction.clone() };
        if survey.graphs[0].most_timers > 1
            && !matches!(survey.graphs[0].gaps.first(), Some(Gap::Time | Gap::Work(_) | Gap::Enough(_)))
        {
            race(&mut survey, &search);
        }
        survey
    }

    /// A survey in which any waiting timer may fire at any moment. Its paths need not be playable.
    pub(super) fn untimed(net: &'a Net, exact: bool, limits: Limits) -> Self {
        let abstraction = if exact { Abstraction::exact(net) } else { Abstraction::of(net) };
        let plan = Plan { timing: Timing::Ignored, limits, goals: None, keep_messages: false, origin: None };
        Self { net, graphs: vec![search(&Kernel::new(net), &abstraction, plan)], loose: None, abstraction }
    }

    /// Whether it keeps more of a marking than decides which transitions fire.
    pub(crate) fn keeps_more(&self) -> bool {
        !self.abstraction.keeps_as(&Abstraction::of(self.net))
    }

    /// The fewest acts that lead from `origin` to `goal`, each with how the net's choices go.
    pub(crate) fn onward(
        &self,
        origin: &Position,
        goal: ElementId,
        limits: Limits,
    ) -> Option<Vec<(Act, Vec<u32>)>> {
        let (goals, origin) = (Some(&[goal][..]), Some(origin));
        let plan = Plan { timing: Timing::Deadlines, limits, goals, keep_messages: false, origin };
        let graph = search(&Kernel::new(self.net), &self.abstraction, plan);
        let sighting = graph.nodes().find_map(|node| {
            let edge = graph.edges(node).iter().find(|edge| graph.step(edge.by).covers.contains(&goal))?;
            Some(Sighting { node, by: Some(edge.by) })
        })?;
        Some(
            Act::along(&graph.path(sighting))
                .into_iter()
                .skip(1)
                .map(|(act, picks)| (act, picks.to_vec()))
                .collect(),
        )
    }

    /// The graph that proofs rest on, if it has no gaps.
    pub(crate) fn widest(&self) -> &Graph {
        self.loose.as_ref().unwrap_or(&self.graphs[self.graphs.len() - 1])
    }

    pub(crate) fn covers(&self, element: ElementId) -> bool {
        self.graphs.iter().any(|graph| graph.covered[element])
    }

    /// Why what was not found may still exist; nothing if the search was exhaustive.
    pub(crate) fn doubt(&self) -> Option<String> {
        let graph = self.widest();
        let growing = graph
            .growing
            .iter()
            .map(|(name, value)| format!("`{name}` had reached {value} and was still growing"));
        let reasons: Vec<String> =
            graph.gaps.iter().take(3).map(|gap| gap.describe(self.net)).chain(growing).collect();
        (!reasons.is_empty()).then(|| reasons.join("; "))
    }

    pub(crate) fn hit_limit(&self) -> bool {
        self.widest().gaps.iter().any(Gap::is_limit)
    }

    /// The steps to a sighting, as `trace` takes them.
    pub(crate) fn trace(&self, graph: &Graph, sighting: Sighting) -> Vec<String> {
        notation::trace_along(&graph.path(sighting), self.net)
    }

    /// The shortest trace found that breaks the invariant.
    pub(crate) fn breach(&self, invariant: InvariantId) -> Option<Vec<String>> {
        let traces =
            self.graphs.iter().filter_map(|graph| Some(self.trace(graph, *graph.broken.get(&invariant)?)));
        traces.min_by_key(Vec::len)
    }

    /// Broken invariants, faults and unbounded growth.
    pub(crate) fn findings(&self) -> Vec<Diagnostic> {
        [self.breaches(), self.faults()].concat()
    }

    fn breaches(&self) -> Vec<Diagnostic> {
        self.net
            .invariants
            .iter()
            .filter_map(|(id, invariant)| Some(invariant.broken().trace(self.breach(id)?)))
            .collect()
    }

    /// Faults and unbounded growth.
    pub(crate) fn faults(&self) -> Vec<Diagnostic> {
        let net = self.net;
        let mut found: Vec<Diagnostic> = Vec::new();
        let mut add = |diagnostic: Diagnostic| {
            if !found
                .iter()
                .any(|known| known.message == diagnostic.message && known.element == diagnostic.element)
            {
                found.push(diagnostic);
            }
        };
        for graph in &self.graphs {
            for (fault, sighting) in &graph.faults {
                add(fault.diagnostic(net).trace(self.trace(graph, *sighting)));
            }
            for variable in &graph.unbounded {
                let warning =
                    Diagnostic::warning(format!("`{}` grows without bound", net.variables[*variable].name));
                let warning = warning
                    .hint("guard or reset it; a range in a spec makes the overflow an error with a trace");
                add(match counting(net, *variable) {
                    Some(element) => net.elements[element].blame(warning),
                    None => warning,
                });
            }
        }
        for (name, value) in &self.widest().growing {
            let message =
                format!("`{name}` may grow without bound: it had reached {value} when the search stopped");
            add(Diagnostic::warning(message).hint("guard or reset it, or give it a range in a spec"));
        }
        found
    }

    /// The sets of transitions that were seen to compete, without those that are part of an earlier one.
    pub(crate) fn contests(&self) -> Vec<Contest> {
        let mut found: Vec<Contest> = Vec::new();
        for (graph, (transitions, sighting)) in
            self.graphs.iter().flat_map(|it| it.contests.iter().map(move |contest| (it, contest)))
        {
            let mut rivals: Vec<ElementId> =
                transitions.iter().filter_map(|it| self.net.transitions[*it].origin.element).collect();
            rivals.sort_unstable();
            rivals.dedup();
            if rivals.len() > 1
                && !found.iter().any(|known| rivals.iter().all(|rival| known.rivals.contains(rival)))
            {
                found.push(Contest { rivals, trace: self.trace(graph, *sighting) });
            }
        }
        found
    }
}

/// The first element that changes `variable` by more than setting it.
fn counting(net: &Net, variable: VariableId) -> Option<ElementId> {
    let counts = |statement: &&Stmt| matches!(statement, Stmt::Assign(Target::Variable(it), value) if *it == variable && value.constant().is_none());
    net.transitions.values().find(|transition| transition.statements().iter().any(counts))?.origin.element
}

/// Nondeterminism: at the end of `trace`, any of two or more transitions may fire.
pub(crate) struct Contest {
    pub rivals: Vec<ElementId>,
    pub trace: Vec<String>,
}

impl Contest {
    pub(crate) fn warning(&self, net: &Net) -> Diagnostic {
        const NAMED: usize = 3;
        let mut others: Vec<String> =
            self.rivals[1..].iter().take(NAMED).map(|rival| net.elements[*rival].describe()).collect();
        others.extend(
            self.rivals
                .len()
                .checked_sub(NAMED + 1)
                .filter(|more| *more > 0)
                .map(|more| format!("{more} more")),
        );
        let message = format!(
            "nondeterminism: the guard overlaps with that of {}, so they compete and any may fire",
            others.join(" and ")
        );
        let warning = Diagnostic::warning(message)
            .trace(self.trace.clone())
            .hint("make the guards exclusive, if one reaction is meant");
        net.elements[self.rivals[0]].blame(warning)
    }
}
