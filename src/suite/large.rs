//! Goals of a net whose graph is too large to build, settled by the reachability engines.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::criteria::{Criterion, Goals};
use super::file::{InvariantResult, InvariantStatus};
use super::settings::Settings;
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, Operator, Stmt, Target};
use crate::ids::Table;
use crate::net::{ElementId, InvariantId, Moment, Net};
use crate::reach::portfolio::{self, Goal, Searched, Verdict, Witness};
use crate::reach::{Class, Gap, Limits, Move, Survey};

/// A place/transition net with more markings than this is left to the engines.
const PLAIN_STATES: usize = 200_000;

/// How far to build the graph, so that time and memory remain for the engines.
pub(super) fn graph_limits(net: &Net, limits: Limits) -> Limits {
    match Class::of(net) {
        Class::Plain => Limits { states: limits.states.min(PLAIN_STATES), ..limits }.share(0.3),
        Class::Free => limits.share(0.5),
        Class::Reactive => limits.share(0.8),
    }
}

/// What the engines add to a survey. It is nothing unless that stopped at a limit.
pub(super) struct Supplement {
    pub paths: Vec<Vec<Move>>,
    /// The proof that a goal cannot be met, or why that is not known.
    reasons: Table<ElementId, Option<Result<String, String>>>,
    /// The steps that break an invariant, or nothing if it is proved.
    invariants: Table<InvariantId, Option<Option<Vec<String>>>>,
}

impl Supplement {
    /// The proof for a goal that the survey left open with `doubt`, or else every limit that was hit.
    pub(super) fn explain(&self, goal: ElementId, doubt: String) -> Result<String, String> {
        match &self.reasons[goal] {
            Some(Ok(proof)) => Ok(proof.clone()),
            Some(Err(limit)) if *limit != doubt => Err(format!("{doubt}; {limit}")),
            _ => Err(doubt),
        }
    }

    /// Amends the survey's `results`, and gives an error for each invariant that turns out broken.
    pub(super) fn settle(&self, results: &mut [InvariantResult], net: &Net) -> Vec<Diagnostic> {
        let mut breaches = Vec::new();
        for ((id, trace), result) in self.invariants.iter().zip(results) {
            let Some(trace) = trace else { continue };
            result.status = if trace.is_some() { InvariantStatus::Broken } else { InvariantStatus::Holds };
            (result.trace, result.limit) = (trace.clone(), None);
            breaches.extend(trace.clone().map(|trace| net.invariants[id].broken().trace(trace)));
        }
        breaches
    }
}

/// The states that can get a token without a transition that `covers` them, of which the engines know nothing.
fn side_entries(net: &Net) -> FxHashSet<ElementId> {
    let mut places = Vec::new();
    for transition in net.transitions.values() {
        places.extend(transition.cases.iter().flat_map(|case| &case.outputs).map(|arc| arc.place));
        places.extend(transition.statements().into_iter().filter_map(|statement| match statement {
            Stmt::Assign(Target::Tokens(place), value) if value.constant() != Some(0) => Some(*place),
            _ => None,
        }));
    }
    places.into_iter().filter_map(|place| net.places[place].state).collect()
}

pub(super) fn supplement(
    survey: &Survey,
    goals: &Goals,
    sought: &[ElementId],
    settings: &Settings,
) -> Supplement {
    let net = survey.net;
    let mut found = Supplement {
        paths: Vec::new(),
        reasons: net.elements.map(|_| None),
        invariants: net.invariants.map(|_| None),
    };
    if !survey.hit_limit() {
        return found;
    }
    // A partial graph holds a short way to each goal, but few ways from one to the next.
    let reactive = Class::of(net) == Class::Reactive;
    // The engines do not know probes. Of those they are asked only for the user's own goals.
    let of_user = |goal: ElementId| {
        let probe = net.probes.at(Moment::Rest).iter().find(|probe| probe.element == goal)?;
        let at_rest = !probe.condition.reads(&|variable| !net.variables[variable].role.is_in_marking());
        let own = Criterion::of_goal(&net.elements[goal].id) == Some(Criterion::Goals);
        (own && at_rest && !survey.covers(goal)).then(|| Goal::Marking(probe.condition.clone()))
    };
    let question = |goal: ElementId| match goals.accounts.contains_key(&goal) {
        true => of_user(goal),
        false => (!reactive || !survey.covers(goal)).then_some(Goal::Cover(goal)),
    };
    let (elements, questions): (Vec<ElementId>, Vec<Goal>) =
        sought.iter().filter_map(|goal| Some((*goal, question(*goal)?))).unzip();
    let invariants: Vec<_> = (net.invariants.iter())
        .filter(|(id, _)| survey.breach(*id).is_none())
        .filter_map(|(id, invariant)| Some((id, Goal::Marking(invariant.holds.clone()?.negated()))))
        .filter(|(_, goal)| matches!(goal, Goal::Marking(expr) if !divides(expr)))
        .collect();
    let asked: Vec<Goal> = questions.into_iter().chain(invariants.iter().map(|it| it.1.clone())).collect();
    let searched = match survey.widest().gaps.iter().any(Gap::is_stop) {
        _ if !reactive => Searched::NotYet,
        true => Searched::ToTheLimit,
        false => Searched::Wholly,
    };
    let engines = portfolio::Settings { searched, limits: settings.limits.share(0.8), ..settings.engines };
    let verdicts = portfolio::settle(net, &asked, engines).verdicts;
    let (mut witnesses, side_entries) = (Vec::new(), side_entries(net));
    for (element, verdict) in elements.iter().zip(&verdicts) {
        match verdict {
            Verdict::Reached(_, witness) => witnesses.push((*element, witness)),
            Verdict::Unreachable(..) if side_entries.contains(element) => {
                let limit = "a case or an assignment may enter it, which only a whole search sees";
                found.reasons[*element] = Some(Err(format!("{limit}; raise `--max-states`")));
            }
            Verdict::Unreachable(_, proof) => found.reasons[*element] = Some(Ok(proof.clone())),
            Verdict::Unknown(limit) => found.reasons[*element] = Some(Err(limit.clone())),
        }
    }
    for ((id, _), verdict) in invariants.iter().zip(&verdicts[elements.len()..]) {
        found.invariants[*id] = match verdict {
            Verdict::Reached(_, Witness { steps: Some(steps), .. }) => Some(Some(steps.clone())),
            Verdict::Reached(_, witness) => {
                Some(Some(witness.firings.iter().map(|it| net.transitions[*it].id.clone()).collect()))
            }
            Verdict::Unreachable(..) => Some(None),
            Verdict::Unknown(_) => None,
        };
    }
    found.paths = if reactive {
        // One that a longer one has covered on its way adds no scenario.
        witnesses.sort_by_key(|(_, witness)| Reverse(witness.path.len()));
        witnesses.iter().map(|(_, witness)| witness.path.clone()).collect()
    } else {
        let (own, drawn): (Vec<_>, Vec<_>) =
            witnesses.into_iter().partition(|(it, _)| goals.accounts.contains_key(it));
        let mut paths = portfolio::tours(net, &drawn, settings.reset_cost, settings.limits);
        paths.extend(own.iter().map(|(_, witness)| Move::firing(&witness.firings)));
        paths
    };
    found
}

/// An invariant that cannot be evaluated is broken, which no target expresses.
fn divides(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(Operator::Divide | Operator::Remainder, ..))
        || expr.operands().iter().any(divides)
}
