//! What became of each goal: covered, unreachable with its proof, excluded, or unknown with its limit.

use rustc_hash::FxHashMap;

use super::brief::Brief;
use super::criteria::{Criterion, Goals, goal_id};
use super::draft::NOT_REPLAYED;
use super::edition::Credit;
use super::file::{Goal, GoalStatus, InvariantResult, InvariantStatus};
use super::large::Supplement;
use super::prover::Prover;
use super::{purpose, route};
use crate::diagnostic::Diagnostic;
use crate::net::{Element, ElementId, Purpose};
use crate::reach::{Survey, can_hold};

/// The proof that a goal cannot be met, or why that is not known.
pub(super) type Reason = Result<String, String>;

impl Goal {
    /// `explain` is asked only if there is no credit.
    pub(super) fn new(
        id: String,
        about: &Element,
        credit: Option<&Credit>,
        explain: impl FnOnce() -> Reason,
    ) -> Self {
        let (status, proof, limit) = match credit.is_none().then(explain) {
            None => (GoalStatus::Covered, None, None),
            Some(Ok(proof)) => (GoalStatus::Unreachable, Some(proof), None),
            Some(Err(limit)) => (GoalStatus::Unknown, None, Some(limit)),
        };
        let (scenario, depends_on_choice) =
            credit.map_or((None, false), |(id, contested)| (Some(id.clone()), *contested));
        let (name, requirements) = (about.name.clone(), about.requirements.clone());
        Self { id, status, name, requirements, scenario, depends_on_choice, proof, limit, reason: None }
    }

    pub(super) fn excluded(id: String, about: &Element, reason: &str) -> Self {
        let goal = Self::new(id, about, None, || Ok(String::new()));
        Self { status: GoalStatus::Excluded, proof: None, reason: Some(reason.to_owned()), ..goal }
    }
}

/// The goals that the spec leaves out.
pub(super) struct Exclusions<'a> {
    brief: &'a Brief,
    used: Vec<bool>,
    /// By goal id.
    pub reasons: FxHashMap<String, &'a str>,
}

impl<'a> Exclusions<'a> {
    pub(super) fn new(brief: &'a Brief) -> Self {
        Self { brief, used: brief.patterns().map(|_| false).collect(), reasons: FxHashMap::default() }
    }

    /// Whether the goal with this id, which is about these elements, is still wanted.
    pub(super) fn keeps<'e>(&mut self, id: &str, about: impl Iterator<Item = &'e Element>) -> bool {
        let names: Vec<&str> = about.map(|element| element.id.as_str()).collect();
        for (at, reason) in self.brief.exclusions(&[&[id], &names[..]].concat()) {
            self.used[at] = true;
            self.reasons.entry(id.to_owned()).or_insert(reason);
        }
        !self.reasons.contains_key(id)
    }

    /// Warns of each that names no goal, unless it is for another criterion or another kind of element.
    pub(super) fn unused(&self, criteria: &[Criterion], goals: &Goals) -> Vec<Diagnostic> {
        let unused =
            self.brief.patterns().zip(&self.used).filter(|(_, used)| !**used).map(|(pattern, _)| pattern);
        let ids: Vec<String> = goals.asked.iter().map(|goal| goal_id(&goals.net.elements[*goal])).collect();
        unused
            .filter(|it| {
                Criterion::of_goal(&it.text)
                    .is_none_or(|own| own == Criterion::Goals || criteria.contains(&own))
            })
            .filter(|it| goals.net.elements.values().all(|element| element.id != it.text))
            .map(|it| {
                let warning =
                    Diagnostic::warning(format!("`{}` is to be excluded, but names no goal", it.text));
                warning.at(&it.location).suggest(&it.text, ids.iter().map(String::as_str))
            })
            .collect()
    }
}

/// Explains the elements that no scenario covers.
pub(super) struct Judge<'a> {
    pub goals: &'a Goals,
    pub survey: &'a Survey<'a>,
    pub prover: &'a Prover<'a>,
    pub large: &'a Supplement,
    pub max_length: Option<usize>,
}

impl Judge<'_> {
    pub(super) fn explain(&self, missed: &[ElementId]) -> FxHashMap<ElementId, Reason> {
        let (found, rest): (Vec<ElementId>, Vec<ElementId>) =
            missed.iter().partition(|goal| self.survey.covers(**goal));
        let mut can_be_met: FxHashMap<ElementId, bool> = rest.iter().map(|goal| (*goal, false)).collect();
        for (_, probe) in self.goals.net.probes.all() {
            can_be_met
                .entry(probe.element)
                .and_modify(|it| *it = *it || can_hold(&probe.condition, &self.goals.net));
        }
        let lengths = if found.is_empty() {
            Vec::new()
        } else {
            route::lengths(self.survey.widest(), self.goals, &found)
        };
        let found = found.into_iter().zip(lengths).map(|(goal, length)| (goal, self.out_of_bounds(length)));
        let rest = rest.into_iter().map(|goal| {
            (goal, self.never_met(goal, can_be_met[&goal]).or_else(|doubt| self.large.explain(goal, doubt)))
        });
        found.chain(rest).collect()
    }

    /// For a goal that the search has met, and whose shortest scenario has this `length`.
    fn out_of_bounds(&self, length: Option<u64>) -> Reason {
        match (length, self.max_length, self.survey.doubt()) {
            (None, _, None) => Ok("no scenario that meets it can end in the final marking".to_owned()),
            (None, _, Some(doubt)) => {
                Err(format!("no way was found from it to the final marking, but {doubt}"))
            }
            (Some(length), Some(most), _) if length > most as u64 => {
                Err(format!("the shortest scenario found for it is longer than the greatest length, {most}"))
            }
            (_, None, _) if self.goals.ending.is_none() => Err(NOT_REPLAYED.to_owned()),
            _ => Err("no scenario was found that meets it and keeps to `final` and `max_length`".to_owned()),
        }
    }

    fn never_met(&self, goal: ElementId, can_be_met: bool) -> Reason {
        let Some(account) = self.goals.accounts.get(&goal) else { return self.prover.explain(goal) };
        if let Some(proof) = account.impossible.clone().filter(|_| !can_be_met) {
            return Ok(proof);
        }
        if let Some(proof) = account.needs.iter().find_map(|needed| self.prover.never(*needed)) {
            return Ok(proof);
        }
        if self.survey.widest().undecided.contains(&goal) {
            return Err(
                "the solver could not decide it; narrow the ranges of its inputs in a spec".to_owned()
            );
        }
        self.survey.doubt().map_or_else(|| Ok(self.prover.searched(&account.never)), Err)
    }
}

/// The goal of a sequence diagram, and a warning if the machines part from it.
pub(super) fn diagram(
    purpose: &Purpose,
    play: &purpose::Play,
    credit: Option<&Credit>,
    bounded: bool,
) -> (Goal, Option<Diagnostic>) {
    let parting = play.parting.as_ref().map(|parting| {
        let message = &purpose.expected[parting.message].1;
        let place = match parting.after {
            Some(last) => format!("after `{}`", purpose.expected[last].1.title),
            None if play.paths.is_empty() => "at its start".to_owned(),
            None => "in one of its operands".to_owned(),
        };
        let title = &message.title;
        let text = match (&message.signal, &play.doubt) {
            (Ok(_), Some(doubt)) => {
                format!("no run was found that goes on {place} with message `{title}`, but {doubt}")
            }
            (signal, _) => {
                let reason = signal
                    .as_ref()
                    .err()
                    .map_or("no run goes on with it to the diagram's end", String::as_str);
                format!("the diagram and the machines part {place}, at message `{title}`: {reason}")
            }
        };
        let warning = Diagnostic::warning(text).at(&message.location).element(purpose.element.describe());
        if parting.trace.is_empty() { warning } else { warning.trace(parting.trace.clone()) }
    });
    let text = parting.as_ref().map(|warning| warning.message.clone());
    let goal = Goal::new(goal_id(&purpose.element), &purpose.element, credit, || match (text, &play.doubt) {
        _ if purpose.expected.is_empty() => {
            Err("none of its lifelines stands for a machine under test".to_owned())
        }
        _ if !play.paths.is_empty() && bounded => {
            Err("the play that was found does not keep to `final` and `max_length`".to_owned())
        }
        _ if !play.paths.is_empty() => Err(NOT_REPLAYED.to_owned()),
        (Some(parting), None) => Ok(parting),
        (parting, doubt) => Err(parting.or(doubt.clone()).unwrap_or_default()),
    });
    (goal, parting)
}

/// A requirement that no state or transition meets fares as the best of the `diagrams` that carry it.
pub(super) fn through_diagrams(requirement: &mut Goal, diagrams: &[Goal]) {
    let carrying =
        diagrams.iter().filter(|it| requirement.requirements.iter().any(|id| it.requirements.contains(id)));
    let rank = |goal: &Goal| {
        [GoalStatus::Covered, GoalStatus::Excluded, GoalStatus::Unknown].map(|it| goal.status != it)
    };
    let Some(best) = carrying.min_by_key(|diagram| rank(diagram)) else { return };
    if rank(best) < rank(requirement) && requirement.status != GoalStatus::Excluded {
        let Goal { id, name, requirements, .. } = requirement.clone();
        *requirement = Goal { id, name, requirements, ..best.clone() };
    } else if let Some((proof, other)) = requirement.proof.as_mut().zip(best.proof.as_ref()) {
        *proof = format!("{proof}; and in `{}`, {other}", best.name);
    }
}

pub(super) fn invariants(survey: &Survey) -> Vec<InvariantResult> {
    let result = |(id, invariant): (_, &crate::net::Invariant)| {
        let trace = survey.breach(id);
        let limit = survey.doubt().filter(|_| trace.is_none());
        let status = match (&trace, &limit) {
            (Some(_), _) => InvariantStatus::Broken,
            (_, Some(_)) => InvariantStatus::Unknown,
            _ => InvariantStatus::Holds,
        };
        InvariantResult { id: invariant.id.clone(), status, trace, limit }
    };
    survey.net.invariants.iter().map(result).collect()
}
