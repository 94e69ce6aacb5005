//! Writes the goals of a suite, of every kind, in their order.

use rustc_hash::FxHashMap;

use super::account::{self, Exclusions};
use super::criteria::{Criterion, Goals, goal_id};
use super::draft::{self};
use super::edition::Edition;
use super::file::{Goal, GoalStatus};
use super::mutation::{Fate, Mutant};
use super::purpose;
use super::settings::Settings;
use crate::diagnostic::Diagnostic;
use crate::net::{Element, ElementId, Net, Purpose};
use crate::reach::Survey;

pub(super) struct Ledger<'a> {
    pub settings: &'a Settings<'a>,
    pub goals: &'a Goals,
    pub edition: &'a Edition<'a>,
    pub exclusions: &'a Exclusions<'a>,
    /// For the elements that are neither covered nor excluded.
    pub reasons: &'a FxHashMap<ElementId, account::Reason>,
    /// The diagrams that are not excluded, and what became of each.
    pub played: &'a [Purpose],
    pub plays: &'a [purpose::Play],
}

impl Ledger<'_> {
    /// `fates` are those of the mutants that are not excluded.
    pub(super) fn goals(
        &self,
        mutants: &[Mutant],
        fates: Vec<Fate>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<Goal> {
        let (net, diagrams) = (&self.goals.net, self.diagrams(diagnostics));
        let element = |id: &ElementId| {
            self.goal(goal_id(&net.elements[*id]), &net.elements[*id], || self.reasons[id].clone())
        };
        let mut goals: Vec<Goal> = self.goals.asked.iter().map(element).collect();
        for goal in goals.iter_mut().filter(|it| Criterion::of_goal(&it.id) == Some(Criterion::Requirements))
        {
            account::through_diagrams(goal, &diagrams);
        }
        goals.extend(diagrams.into_iter().filter(|_| self.settings.asks(Criterion::Sequences)));
        goals.extend(self.mutants(net, mutants, fates));
        diagnostics.extend(self.exclusions.unused(self.settings.criteria, self.goals));
        if goals.is_empty() {
            let warning = Diagnostic::warning("the model has nothing that these criteria ask for");
            diagnostics.push(warning.hint("choose others with `--cover`"));
        }
        goals
    }

    /// Whether it is for a limit that a goal is unknown, rather than for a flaw of the model.
    pub(super) fn is_limited(&self, goal: &Goal, survey: &Survey) -> bool {
        let left_out = |element: &Element| element.left_out.is_some() && goal_id(element) == goal.id;
        goal.status == GoalStatus::Unknown
            && match Criterion::of_goal(&goal.id) {
                Some(Criterion::Sequences) if !self.plays.is_empty() => {
                    self.plays.iter().any(|it| it.doubt.is_some() && it.hit_limit)
                }
                _ => {
                    survey.hit_limit()
                        || (survey.doubt().is_none() && !survey.net.elements.values().any(left_out))
                }
            }
    }

    fn goal(&self, id: String, about: &Element, explain: impl FnOnce() -> account::Reason) -> Goal {
        match self.exclusions.reasons.get(&id) {
            Some(reason) => Goal::excluded(id, about, reason),
            None => Goal::new(id.clone(), about, self.edition.credits.get(&id), explain),
        }
    }

    fn diagrams(&self, diagnostics: &mut Vec<Diagnostic>) -> Vec<Goal> {
        let Self { settings, played, plays, .. } = *self;
        let bounded = settings.brief.final_marking.is_some() || settings.brief.max_length.is_some();
        let goal = |purpose: &Purpose| {
            let id = goal_id(&purpose.element);
            let Some(at) = played.iter().position(|it| it.element.id == purpose.element.id) else {
                return self.goal(id, &purpose.element, || Err(String::new()));
            };
            let (goal, warning) =
                account::diagram(purpose, &plays[at], self.edition.credits.get(&id), bounded);
            diagnostics.extend(warning);
            goal
        };
        settings.diagrams().map(goal).collect()
    }

    fn mutants(&self, net: &Net, mutants: &[Mutant], fates: Vec<Fate>) -> Vec<Goal> {
        let mut fates = fates.into_iter();
        let goal = |mutant: &Mutant| {
            let fate = (!self.exclusions.reasons.contains_key(&mutant.id)).then(|| fates.next()).flatten();
            let explain = || fate.and_then(Result::err).unwrap_or(Err(draft::NOT_REPLAYED.to_owned()));
            Goal {
                name: mutant.name.clone(),
                ..self.goal(mutant.id.clone(), &net.elements[mutant.subject], explain)
            }
        };
        mutants.iter().map(goal).collect()
    }
}
