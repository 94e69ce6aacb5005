//! The linter: what reading, the diagrams alone and a search of the net each find doubtful.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Diagnostics, Location, Severity};
use crate::expr::Stmt;
use crate::ids::Table;
use crate::net::{ElementId, ElementKind, Invariant, InvariantId, Net, TransitionId};
use crate::reach::{Aim, Contest, Limits, Survey};
use crate::rules::Lints;
use crate::suite::Prover;

/// What [`check`](crate::check()) found. The counts are those of the file itself, without its neighbours.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// State machines, submachines included.
    pub state_machines: usize,
    /// States, without final states and pseudostates. For a net, its places.
    pub states: usize,
    /// Transitions.
    pub transitions: usize,
    /// Sequence diagrams.
    pub interactions: usize,
    /// Lifelines.
    pub lifelines: usize,
    /// Messages.
    pub messages: usize,
    /// Everything that was found.
    pub diagnostics: Vec<Diagnostic>,
    /// The input could be read. If so, an error is a rule of the model that the model breaks.
    #[serde(skip)]
    pub(crate) readable: bool,
    /// A limit has left some invariant unknown.
    #[serde(skip)]
    pub(crate) stopped: bool,
}

/// Searches the net and adds the findings. Returns whether a limit has left an invariant unknown.
pub(crate) fn search(
    net: &Net,
    lints: &Lints,
    limits: Limits,
    strict: bool,
    diagnostics: &mut Diagnostics,
) -> bool {
    let (watched, exclusions) = watching(net, lints);
    let survey = Survey::settling(&watched, Aim::default(), limits);
    diagnostics
        .extend(net.invariants.iter().filter_map(|(id, it)| Some(it.broken().trace(survey.breach(id)?))));
    // Like every other flaw that leaves a model readable, a fault is a warning here unless asked otherwise.
    let lenient = |diagnostic: Diagnostic| {
        if strict { diagnostic } else { Diagnostic { severity: Severity::Warning, ..diagnostic } }
    };
    diagnostics.extend(survey.faults().into_iter().map(lenient));
    overlaps(&survey, lints, &exclusions, diagnostics);
    unreachable(&survey, diagnostics);
    diagnostics.extend(lints.diagnostics.iter().cloned());
    let Some(doubt) = survey.doubt() else { return false };
    let open: Vec<String> = net
        .invariants
        .iter()
        .filter(|(id, _)| survey.breach(*id).is_none())
        .map(|(_, it)| format!("`{}`", it.id))
        .collect();
    diagnostics.push(match open.is_empty() {
        true => Diagnostic::note(format!("the search was partial, so more may be wrong: {doubt}")),
        false => {
            Diagnostic::warning(format!("it is unknown whether these invariants hold: {}", open.join(", ")))
                .hint(doubt)
        }
    });
    !open.is_empty() && survey.hit_limit()
}

/// Says that the net was only read. Returns whether that leaves an invariant unknown.
pub(crate) fn unsearched(net: &Net, refusal: &Diagnostic, diagnostics: &mut Diagnostics) -> bool {
    let (severity, unknown) = match net.invariants.is_empty() {
        true => (Severity::Note, "more may be wrong"),
        false => (Severity::Warning, "it is unknown whether its invariants hold"),
    };
    let message = format!("the model was only read, so {unknown}: {}", refusal.message);
    diagnostics.push(Diagnostic { severity, message, ..refusal.clone() });
    !net.invariants.is_empty()
}

/// The net with an invariant for each overlap, that its two guards are not found true together.
/// A search would otherwise pick values that keep them apart wherever it can.
fn watching(net: &Net, lints: &Lints) -> (Net, Vec<InvariantId>) {
    let mut watched = net.clone();
    let mut made_for: Table<ElementId, Vec<TransitionId>> = net.elements.map(|_| Vec::new());
    for (id, transition) in net.transitions.iter() {
        transition.origin.element.into_iter().for_each(|element| made_for[element].push(id));
    }
    let exclusion = |([one, other], _): &([ElementId; 2], String)| {
        let invariant = watched.invariants.push(Invariant {
            id: String::new(),
            location: Location::default(),
            holds: None,
        });
        for (id, rival) in made_for[*one]
            .iter()
            .flat_map(|id| made_for[*other].iter().map(move |rival| (*id, &net.transitions[*rival])))
        {
            let own = &net.transitions[id];
            if own.priority == rival.priority && own.inputs.first() == rival.inputs.first() {
                watched.transitions[id]
                    .operator
                    .insert(0, Stmt::Assert(invariant, rival.predicate.clone().negated()));
            }
        }
        invariant
    };
    let exclusions = lints.overlaps.iter().map(exclusion).collect();
    (watched, exclusions)
}

fn overlaps(survey: &Survey, lints: &Lints, exclusions: &[InvariantId], diagnostics: &mut Diagnostics) {
    /// A state with many overlapping guards has far more pairs than anyone reads.
    const PER_TRANSITION: usize = 3;
    let net = survey.net;
    let mut told = net.elements.map(|_| 0);
    for ((pair, values), exclusion) in lints.overlaps.iter().zip(exclusions) {
        let values = if values.is_empty() { String::new() } else { format!(", for instance with {values}") };
        let unseen = |severity, reached| {
            let message = format!(
                "the guard overlaps with that of {}{values}, {reached}",
                net.elements[pair[1]].describe()
            );
            net.elements[pair[0]].blame(Diagnostic::new(severity, message))
        };
        let diagnostic = match (survey.breach(*exclusion), survey.doubt()) {
            (Some(trace), _) => {
                let warning = Contest { rivals: pair.to_vec(), trace }.warning(net);
                Diagnostic { message: warning.message + &values, ..warning }
            }
            (None, None) => unseen(Severity::Note, "but no run gets there"),
            (None, Some(_)) => unseen(Severity::Warning, "and it is unknown whether a run gets there"),
        };
        told[pair[0]] += 1;
        diagnostics.extend(
            (told[pair[0]] <= PER_TRANSITION
                || pair.iter().any(|it| told[*it] == 0 && diagnostic.trace.is_some()))
            .then_some(diagnostic),
        );
        told[pair[1]] = told[pair[1]].max(1);
    }
    let linted = |contest: &Contest| {
        lints.overlaps.iter().any(|(pair, _)| pair.iter().all(|element| contest.rivals.contains(element)))
    };
    diagnostics.extend(
        survey.contests().iter().filter(|contest| !linted(contest)).map(|contest| contest.warning(net)),
    );
}

fn unreachable(survey: &Survey, diagnostics: &mut Diagnostics) {
    let (net, prover) = (survey.net, Prover::new(survey));
    for (id, element) in
        net.elements.iter().filter(|(id, element)| !survey.covers(*id) && !element.environment)
    {
        let from_unreachable = element
            .source
            .is_some_and(|it| net.elements[it].kind == ElementKind::State && !survey.covers(it));
        let subject = match element.kind {
            ElementKind::State => format!("state `{}` is unreachable", element.name),
            ElementKind::Transition if !from_unreachable => "the transition never fires".to_owned(),
            _ => continue,
        };
        diagnostics.extend(
            prover
                .explain(id)
                .ok()
                .map(|proof| element.blame(Diagnostic::warning(format!("{subject}: {proof}")))),
        );
    }
}
