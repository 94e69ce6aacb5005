//! The linter: what reading, the diagrams alone and a search of the net each find doubtful.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::net::{ElementKind, Net};
use crate::reach::{Aim, Limits, Survey};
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
    let survey = Survey::new(net, Aim::default(), limits);
    diagnostics.extend(survey.breaches());
    // Like every other flaw that leaves a model readable, a fault is a warning here unless asked otherwise.
    let lenient = |diagnostic: Diagnostic| {
        if strict { diagnostic } else { Diagnostic { severity: Severity::Warning, ..diagnostic } }
    };
    diagnostics.extend(survey.faults().into_iter().map(lenient));
    overlaps(&survey, lints, diagnostics);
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

/// Overlapping guards, with the trace of those that were seen to compete.
fn overlaps(survey: &Survey, lints: &Lints, diagnostics: &mut Diagnostics) {
    let (net, contests) = (survey.net, survey.contests());
    let together = |rivals: &[_], pair: &[_; 2]| pair.iter().all(|element| rivals.contains(element));
    for contest in &contests {
        let mut warning = contest.warning(net);
        if let Some((_, values)) =
            lints.overlaps.iter().find(|(pair, values)| together(&contest.rivals, pair) && !values.is_empty())
        {
            warning.message += &format!("; for instance with {values}");
        }
        diagnostics.push(warning);
    }
    for (pair, values) in lints
        .overlaps
        .iter()
        .filter(|(pair, _)| !contests.iter().any(|contest| together(&contest.rivals, pair)))
    {
        let (severity, reached) = match survey.doubt() {
            None => (Severity::Note, "but no run gets there"),
            Some(_) => (Severity::Warning, "and it is unknown whether a run gets there"),
        };
        let values = if values.is_empty() { String::new() } else { format!(" with {values}") };
        let message = format!(
            "the guard overlaps with that of {}{values}, {reached}",
            net.elements[pair[1]].describe()
        );
        diagnostics.push(net.elements[pair[0]].blame(Diagnostic::new(severity, message)));
    }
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
