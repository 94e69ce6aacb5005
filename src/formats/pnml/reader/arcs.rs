//! Joins the nodes by their arcs, and turns capacities into arcs too.

use roxmltree::Node;

use super::{Meaning, Reader};
use crate::diagnostic::Diagnostic;
use crate::expr::{Expr, Stmt, Target};
use crate::formats::pnml::labels::{self, ArcKind, MOST_TOKENS};
use crate::ids::Table;
use crate::net::{Arc, PlaceId, Transition};

impl<'a> Reader<'a> {
    fn end(&mut self, arc: Node<'a, 'a>, name: &str) -> Option<Meaning<'a>> {
        let id = self.required(arc, name)?;
        let meaning = self.nodes.get(id).map(|(meaning, _)| *meaning);
        if meaning.is_none() {
            self.unknown(arc, id);
        }
        meaning
    }

    pub(super) fn arc(&mut self, arc: Node<'a, 'a>) {
        labels::unread(arc).for_each(|diagnostic| self.once(arc, diagnostic));
        let ends = (self.end(arc, "source"), self.end(arc, "target"));
        let weight = self.count(arc, "inscription").or_else(|| self.count(arc, "weight")).unwrap_or(1);
        let Some(kind) = self.accept(arc, labels::arc_kind(arc)) else { return };
        let (place, id, inward) = match ends {
            (Some(Meaning::Place(place)), Some(Meaning::Transition(transition))) => (place, transition, true),
            (Some(Meaning::Transition(transition)), Some(Meaning::Place(place))) => {
                (place, transition, false)
            }
            (Some(Meaning::Place(_)), Some(Meaning::Place(_)))
            | (Some(Meaning::Transition(_)), Some(Meaning::Transition(_))) => {
                let error = Diagnostic::error("the arc joins two nodes of one kind");
                return self.report(arc, error.hint("an arc joins a place and a transition"));
            }
            _ => return,
        };
        let transition = &mut self.net.transitions[id];
        let problem = match (kind, inward) {
            (ArcKind::Inhibitor, false) => "an inhibitor arc must lead from a place to a transition",
            (ArcKind::Reset, _) => {
                return transition.operator.push(Stmt::Assign(Target::Tokens(place), Expr::int(0)));
            }
            _ if weight == 0 => "the arc has weight 0",
            (ArcKind::Inhibitor, true) => return join(&mut transition.inhibitors, place, weight, i64::min),
            (ArcKind::Read, _) => return join(&mut transition.reads, place, weight, i64::max),
            (ArcKind::Normal, _) => {
                let arcs = if inward { &mut transition.inputs } else { &mut transition.outputs };
                let at = *self.positions.entry((id, place, inward)).or_insert(arcs.len());
                arcs.extend((at == arcs.len()).then_some(Arc { place, weight: 0 }));
                arcs[at].weight += weight;
                if arcs[at].weight <= MOST_TOKENS {
                    return;
                }
                "the weights of parallel arcs add up to too many tokens"
            }
        };
        self.report(arc, Diagnostic::error(problem).hint("mend the arc, or remove it"));
    }
}

/// Adds an arc, or combines its weight with that of a parallel one.
fn join(arcs: &mut Vec<Arc>, place: PlaceId, weight: i64, combine: fn(i64, i64) -> i64) {
    match arcs.iter_mut().find(|arc| arc.place == place) {
        Some(arc) => arc.weight = combine(arc.weight, weight),
        None => arcs.push(Arc { place, weight }),
    }
}

/// A firing must not leave a place above its capacity, which an inhibitor arc can say.
pub(super) fn respect_capacities(transition: &mut Transition, capacities: &Table<PlaceId, Option<i64>>) {
    for &Arc { place, weight } in &transition.outputs {
        let Some(capacity) = capacities[place] else { continue };
        let reset = transition.operator.contains(&Stmt::Assign(Target::Tokens(place), Expr::int(0)));
        let taken = transition.inputs.iter().find(|arc| arc.place == place).map_or(0, |arc| arc.weight);
        if weight > capacity {
            // It never fits: the place would have to be both empty and marked.
            join(&mut transition.reads, place, 1, i64::max);
            join(&mut transition.inhibitors, place, 1, i64::min);
        } else if weight > taken && !reset {
            join(&mut transition.inhibitors, place, capacity - (weight - taken) + 1, i64::min);
        }
    }
}
