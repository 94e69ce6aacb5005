//! Pairs of transitions: one that leads into a vertex, and the next that leaves it or a state around it.
//!
//! Each vertex gets a variable for the arrow that it was entered by, which is 0 while it is not active.

use indexmap::IndexSet;

use super::{Account, Goals};
use crate::expr::{Domain, Expr, Operator};
use crate::net::drawing::Arrow;
use crate::net::{Element, ElementId, Moment, Role, TransitionId, set};

pub(super) fn add(goals: &mut Goals) {
    let drawing = goals.drawing.clone();
    let mut incoming = drawing.vertices.map(|_| Vec::new());
    let mut outgoing = incoming.clone();
    for arrow in drawing.arrows.iter().filter(|arrow| !goals.net.elements[arrow.element].environment) {
        arrow.target.into_iter().for_each(|target| incoming[target].push(arrow));
        arrow.source.into_iter().for_each(|source| outgoing[source].push(arrow));
    }
    let mut takers = goals.net.places.map(|_| Vec::new());
    for (id, transition) in goals.net.transitions.iter() {
        transition.inputs.iter().for_each(|arc| takers[arc.place].push(id));
    }
    for (id, vertex) in drawing.vertices.iter() {
        let around = drawing.lineage(id).skip(1).filter(|_| vertex.active.is_some());
        let exits = around.flat_map(|outer| &outgoing[outer]).filter(|arrow| arrow.exits);
        let seconds: Vec<&Arrow> = outgoing[id].iter().chain(exits).copied().collect();
        let firsts: IndexSet<ElementId> = incoming[id].iter().map(|arrow| arrow.element).collect();
        if seconds.is_empty() || firsts.is_empty() {
            continue;
        }
        let net = &mut goals.net;
        let mut variable = |role: &str| {
            let name = format!("{role} {}", net.variables.len());
            net.add_variable(name, Domain::between(0, firsts.len() as i64), Role::Internal)
        };
        let (entered_by, coming_by) = (variable("entered by"), variable("coming by"));
        let number =
            |element: ElementId| Expr::int(firsts.get_index_of(&element).map_or(0, |at| at as i64 + 1));
        let leaving: Vec<TransitionId> = match vertex.active {
            Some(place) => takers[place].clone(),
            None => seconds.iter().map(|arrow| arrow.taking).collect(),
        };
        leaving.iter().for_each(|it| net.transitions[*it].operator.insert(0, set(entered_by, Expr::int(0))));
        // An arrow is taken before the states that it leaves are left, and the vertex may be one of them.
        for arrow in &incoming[id] {
            let holder = if vertex.entering.is_some() && !arrow.internal { coming_by } else { entered_by };
            net.transitions[arrow.taking].operator.push(set(holder, number(arrow.element)));
        }
        if let Some(entering) = vertex.entering {
            let handover = [set(entered_by, Expr::Variable(coming_by)), set(coming_by, Expr::int(0))];
            net.transitions[entering].operator.extend(handover);
        }
        for (first, second) in
            firsts.iter().flat_map(|first| seconds.iter().map(move |second| (*first, second)))
        {
            let [one, next]: [&Element; 2] = [first, second.element].map(|it| &goals.net.elements[it]);
            let never =
                format!("the second is never the next to be taken from `{}` after the first", vertex.name);
            let both = vec![first, second.element];
            let account = Account::new(both.clone(), both, never);
            let goal = goals.add(
                format!("pair:{}>{}", one.id, next.id),
                format!("{}, then {}", one.name, next.name),
                account,
            );
            let condition = Expr::compare(Operator::Equal, Expr::Variable(entered_by), number(first));
            goals.net.probes.add(Moment::Fired(second.taking), goal, condition);
        }
    }
}
