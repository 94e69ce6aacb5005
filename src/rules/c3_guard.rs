//! Rule C3: a guard gives two transitions, one for true and one for false.
//!
//! The true ones of a state compete for the event, turn by turn if they have priorities. The false ones
//! come last and stand in series, so an event that no guard accepts passes through each of them.

use super::builder::{Builder, Draft, Phase, origin};
use super::c1_transition;
use super::paths::Path;
use crate::expr::Expr;
use crate::net::PlaceId;

/// The transition that takes the event from `offered` if the path is enabled.
pub(super) fn when_true(builder: &mut Builder, path: &Path, offered: PlaceId, phase: Phase) -> Draft {
    let (suffix, rule) =
        if path.guard == Expr::TRUE { ("", c1_transition::RULE) } else { ("true", "C3 true") };
    let draft =
        builder.draft(c1_transition::name(builder, path), suffix, &origin(rule, Some(path.element)), phase);
    draft.takes(offered).reads(builder.active(path.sources())).deciding(path, false).competing()
}

/// Adds the transitions that take the event from `offered` if none of one state's paths is enabled.
/// `beaten` are the places that show an inner transition to have been selected.
pub(super) fn when_false(
    builder: &mut Builder,
    paths: &[&Path],
    offered: PlaceId,
    beaten: &[PlaceId],
    phase: Phase,
) {
    if paths.iter().any(|path| path.guard == Expr::TRUE || path.sources().len() > 1) {
        return;
    }
    let mut from = offered;
    for (at, path) in paths.iter().enumerate() {
        let (name, origin) = (c1_transition::name(builder, path), origin("C3 false", Some(path.element)));
        let mut draft =
            builder.draft(name, "false", &origin, phase).takes(from).when(path.guard.clone().negated());
        if at == 0 {
            draft = draft.reads(builder.active(path.sources())).unless(beaten.iter().copied());
        }
        if at + 1 < paths.len() {
            from = builder.place(name, "refused", &origin);
            draft = draft.gives([from]);
        }
        builder.add(draft);
    }
}
