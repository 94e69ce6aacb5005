//! The choices that a net leaves without a probability.

use crate::diagnostic::Diagnostic;
use crate::net::{Label, Net, Role, TransitionId};

/// What the net leaves to a tester, so that its runs have no probabilities.
pub(crate) fn open_choices(net: &Net) -> Vec<Diagnostic> {
    const LISTED: usize = 5;
    let steps =
        net.transitions.iter().filter(|(_, it)| it.priority == 0 && it.delay.is_none()).map(|(id, it)| {
            if let Some(Label::Input(signal)) = it.label.filter(|_| net.is_from_diagram()) {
                let name = &net.signals[signal].name;
                return Diagnostic::error(format!("`{name}` is an input, so nothing says when it comes")).hint(format!(
                    "let a machine send it after a delay; `signals: {{{name}: {{input: false}}}}` in a spec says that it never comes"
                ));
            }
            let error = Diagnostic::error(format!("`{}` has no delay, so nothing says when it fires", it.id));
            net.blame(id, error.hint("give it a `delay`, or a `priority` so that it fires at once"))
        });
    let chosen =
        net.variables.values().filter(|it| it.role == Role::Input || it.choices.len() > 1).map(|it| {
            Diagnostic::error(format!(
                "a tester chooses the value of `{}`, so it has no probabilities",
                it.name
            ))
            .hint(match net.is_from_diagram() {
                true => {
                    format!("give it one value, as in `--set {}=VALUE`, or let a machine write it", it.name)
                }
                false => "give it one starting value, and let activities change it".to_owned(),
            })
        });
    steps.take(LISTED).chain(chosen.take(LISTED)).collect()
}

/// The warning that two transitions without a weight competed.
pub(super) fn unweighted(net: &Net, [one, other]: [TransitionId; 2]) -> Diagnostic {
    let ids = [one, other].map(|id| &net.transitions[id].id);
    let message = format!(
        "`{}` and `{}` can fire at the same moment, and a missing weight is taken as 1",
        ids[0], ids[1]
    );
    net.blame(one, Diagnostic::warning(message).hint("give each a `weight`, or different priorities"))
}

/// Two of `rivals`, the first without a weight, if there are such.
pub(super) fn contest(net: &Net, rivals: &[(TransitionId, f64)]) -> Option<[TransitionId; 2]> {
    let ids = || rivals.iter().map(|(id, _)| *id);
    let one = ids().find(|id| net.transitions[*id].weight.is_none())?;
    Some([one, ids().find(|id| *id != one)?])
}
