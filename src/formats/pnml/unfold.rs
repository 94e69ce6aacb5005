//! Makes a place/transition net of any net, and lists what that loses.

use std::collections::BTreeMap;

use super::values::{self, Tables, conjuncts, reads_tokens};
use crate::expr::{Expr, Number, Operator, Stmt, Target};
use crate::ids::Table;
use crate::net::{Arc, Bounds, Net, Origin, Place, PlaceId, PlainNet, Rule, Transition, VariableId};

pub(super) struct Unfolded {
    /// Beside input and output arcs it has only inhibitor arcs, priorities, and operators that empty places.
    pub net: Net,
    /// What is written in another way, with the same behaviour.
    pub changes: Vec<String>,
    /// How its behaviour differs from the model's.
    pub losses: Vec<String>,
}

/// The first few of `names` in quotes, if there are any.
fn listed<'a>(names: impl Iterator<Item = &'a String>) -> Option<String> {
    const SHOWN: usize = 8;
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    let more = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    (!names.is_empty()).then(|| names[..names.len().min(SHOWN)].join(", ") + &more)
}

/// The weights of the read arc and the inhibitor arc that say the same as `condition`, if some do.
fn as_arcs(condition: &Expr) -> Option<(PlaceId, i64, Option<i64>)> {
    match condition {
        Expr::Binary(operator, Number::Int, parts) => {
            let [Expr::Tokens(place), Expr::Const(_, number @ 0..0xffff_ffff)] = **parts else { return None };
            match operator {
                Operator::AtLeast => Some((place, number, None)),
                Operator::Greater => Some((place, number + 1, None)),
                Operator::Unequal if number == 0 => Some((place, 1, None)),
                Operator::Less if number > 0 => Some((place, 0, Some(number))),
                Operator::AtMost => Some((place, 0, Some(number + 1))),
                Operator::Equal => Some((place, number, Some(number + 1))),
                _ => None,
            }
        }
        Expr::Not(inner) => match as_arcs(inner)? {
            (place, least @ 1.., None) => Some((place, 0, Some(least))),
            (place, 0, Some(limit)) => Some((place, limit, None)),
            _ => None,
        },
        _ => None,
    }
}

fn is_reset(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Assign(Target::Tokens(_), Expr::Const(_, 0)))
}

/// `transition` with what arcs can say of its code, and no other.
fn skeleton(transition: &Transition) -> Transition {
    let mut bare = Transition {
        predicate: Expr::TRUE,
        operator: transition.operator.iter().filter(|it| is_reset(it)).cloned().collect(),
        label: None,
        delay: None,
        cases: Vec::new(),
        ..transition.clone()
    };
    for (place, least, limit) in conjuncts(&transition.predicate).iter().filter_map(as_arcs) {
        bare.reads.extend((least > 0).then_some(Arc { place, weight: least }));
        bare.inhibitors.extend(limit.map(|weight| Arc { place, weight }));
    }
    bare
}

pub(super) fn unfold(model: &Net) -> Unfolded {
    let Tables { ranges, bindings } = values::tabulate(model);
    let mut net = Net { name: model.name.clone(), places: model.places.clone(), ..Net::default() };
    let mut places: Table<VariableId, BTreeMap<i64, PlaceId>> = ranges.map(|_| BTreeMap::new());
    for (id, variable) in model.variables.iter().filter(|(_, it)| it.role.is_in_marking()) {
        for &value in ranges[id].iter().flatten() {
            let shown = model.show(id, value);
            let name = format!(
                "{}={}",
                variable.name,
                shown.as_str().map_or_else(|| shown.to_string(), str::to_owned)
            );
            places[id].insert(value, add_place(&mut net, name, i64::from(value == variable.initial)));
        }
    }
    let mut impossible = None;
    for (id, transition) in model.transitions.iter() {
        let bare = skeleton(transition);
        for (binding, number) in bindings[id].iter().zip(1..) {
            let mut copy = bare.clone();
            if bindings[id].len() > 1 {
                copy.id = format!("{}.{number}", copy.id);
            }
            copy.outputs.extend(binding.case.iter().flat_map(|case| &transition.cases[*case].outputs));
            for (variable, before, after) in &binding.values {
                copy.inputs.push(places[*variable][before].into());
                copy.outputs.push(places[*variable][after].into());
            }
            net.transitions.push(copy);
        }
        // It stays in the net, and stays dead.
        if bindings[id].is_empty() {
            let mut copy = bare;
            copy.inputs
                .push((*impossible.get_or_insert_with(|| add_place(&mut net, "never".to_owned(), 0))).into());
            net.transitions.push(copy);
        }
    }
    let unfolded = model.variables.iter().filter(|(id, _)| !places[*id].is_empty()).map(|(_, it)| &it.name);
    let mut changes = Vec::from_iter(listed(unfolded).map(|names| {
        format!("each value of {names} is a place, and a transition has a copy for each valuation that it fires in")
    }));
    changes.extend(complement(&mut net));
    net.transitions.values_mut().for_each(loop_reads);
    Unfolded { net, changes, losses: losses(model, &ranges) }
}

fn add_place(net: &mut Net, id: String, initial: i64) -> PlaceId {
    net.places.push(Place { id, initial, origin: Origin::default(), state: None })
}

/// Replaces the inhibitor arcs of each place with a proved bound by a place that counts its free room.
fn complement(net: &mut Net) -> Option<String> {
    let mut inhibiting = net.places.map(|_| false);
    net.transitions.values().flat_map(|it| &it.inhibitors).for_each(|arc| inhibiting[arc.place] = true);
    if !inhibiting.values().any(|it| *it) || net.transitions.values().any(|it| !it.operator.is_empty()) {
        return None;
    }
    // Priorities only keep transitions from firing, so bounds that hold without them hold with them.
    let plain =
        PlainNet { initial: net.places.map(|it| it.initial), rules: net.transitions.map(Rule::of_arcs) };
    let mut rooms: BTreeMap<PlaceId, (PlaceId, i64)> = BTreeMap::new();
    for (place, most) in Bounds::of(&plain).most.iter().filter(|(place, _)| inhibiting[*place]) {
        if let Some(most) = most.filter(|most| *most <= super::labels::MOST_TOKENS) {
            let name = format!("{}.room", net.places[place].id);
            rooms.insert(place, (add_place(net, name, most - plain.initial[place]), most));
        }
    }
    for (transition, rule) in net.transitions.values_mut().zip(plain.rules.values()) {
        for (place, change) in &rule.changes {
            let arcs = if *change > 0 { &mut transition.inputs } else { &mut transition.outputs };
            arcs.extend(rooms.get(place).map(|(room, _)| Arc { place: *room, weight: change.abs() }));
        }
        transition.inhibitors.retain(|arc| {
            let Some(&(room, most)) = rooms.get(&arc.place) else { return true };
            transition
                .reads
                .extend((arc.weight <= most).then_some(Arc { place: room, weight: most - arc.weight + 1 }));
            false
        });
    }
    let names = listed(rooms.keys().map(|place| &net.places[*place].id))?;
    Some(format!("the inhibitor arcs from {names} are ordinary arcs from places that count the room left"))
}

/// Turns read arcs into loops, and merges parallel arcs.
fn loop_reads(transition: &mut Transition) {
    let Rule { at_least, fewer_than, changes } = Rule::of_arcs(transition);
    let mut outputs: BTreeMap<PlaceId, i64> = changes.into_iter().collect();
    at_least.iter().for_each(|arc| *outputs.entry(arc.place).or_default() += arc.weight);
    // What is only read must not come back after a reset.
    for statement in &transition.operator {
        if let Stmt::Assign(Target::Tokens(place), _) = statement {
            outputs.insert(
                *place,
                transition.outputs.iter().filter(|it| it.place == *place).map(|it| it.weight).sum(),
            );
        }
    }
    transition.outputs =
        outputs.into_iter().filter(|it| it.1 > 0).map(|(place, weight)| Arc { place, weight }).collect();
    (transition.inputs, transition.reads, transition.inhibitors) = (at_least, Vec::new(), fewer_than);
}

fn losses(model: &Net, ranges: &values::Ranges) -> Vec<String> {
    let transitions = |test: &dyn Fn(&Transition) -> bool| {
        listed(model.transitions.values().filter(|it| test(it)).map(|it| &it.id))
    };
    let variables = |test: &dyn Fn(VariableId) -> bool| {
        listed(model.variables.iter().filter(|(id, _)| test(*id)).map(|(_, it)| &it.name))
    };
    let sets_tokens = |it: &Transition| {
        let all =
            it.statements().into_iter().filter(|it| matches!(it, Stmt::Assign(Target::Tokens(_), _))).count();
        all > it.operator.iter().filter(|it| is_reset(it)).count()
    };
    let tests_tokens = |it: &Transition| {
        conjuncts(&it.predicate).iter().any(|part| reads_tokens(part) && as_arcs(part).is_none())
            || it.cases.iter().any(|case| reads_tokens(&case.weight))
    };
    let in_steps = model.transitions.values().any(|it| it.priority > 0) || !model.constraints.is_empty();
    let found = [
        (
            variables(&|id| ranges[id].is_none()),
            "these variables have too many values to become places, or depend on such, so they and the conditions on them are left out",
        ),
        (
            variables(&|id| in_steps && ranges[id].is_some() && !model.variables[id].role.is_in_marking()),
            "these inputs take any value at each firing, rather than one allowed value for a whole step",
        ),
        (
            variables(&|id| !model.variables[id].choices.is_empty()),
            "these variables have one starting value, rather than a choice",
        ),
        (transitions(&tests_tokens), "no arc says what these transitions ask of places, so that is left out"),
        (transitions(&sets_tokens), "no arc says how these transitions set places, so that is left out"),
        (
            transitions(&|it| it.delay.is_some()),
            "these transitions lose their delay, and may fire at any time",
        ),
        (transitions(&|it| it.weight.is_some()), "these transitions lose their weight"),
        (transitions(&|it| !it.cases.is_empty()), "the cases of these transitions lose their probabilities"),
        (
            transitions(&|it| {
                it.label.is_some() || it.statements().iter().any(|it| matches!(it, Stmt::Send { .. }))
            }),
            "these transitions lose their signals or their part in the control cycle",
        ),
        (listed(model.invariants.values().map(|it| &it.id)), "these invariants are not checked"),
    ];
    let found = found.into_iter().filter_map(|(names, loss)| Some(format!("{loss}: {}", names?)));
    found.chain(model.caveats.iter().cloned()).collect()
}
