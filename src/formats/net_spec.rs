//! What a spec adds to a finished net.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Located;
use super::spec::Spec;
use super::yaml::{Node, Value};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Expr, Problem};
use crate::net::{Element, ElementKind, Invariant, Net, NetScope, Purpose};

/// The keys that steer the rules, and so come too late for any other model.
const FOR_XMI: [&str; 8] =
    ["machines", "parameters", "variables", "signals", "start", "constraints", "time_unit", "queue_capacity"];

/// Applies the spec, read from `root`, to a net that no rules have made.
pub(crate) fn apply(spec: &Spec, root: &Node, net: &mut Net, diagnostics: &mut Diagnostics) {
    let entries = if let Value::Map(entries) = &root.value { &entries[..] } else { &[] };
    let refusal = |key: &str| Diagnostic::error(format!("the key `{key}` applies only to a model in XMI"));
    for (key, node) in entries.iter().filter(|(key, _)| FOR_XMI.contains(&key.as_str())) {
        diagnostics.push(refusal(key).at(&node.location).hint("drop it, or say it in the model itself"));
    }
    let (constants, mut invariants) = (Default::default(), Vec::new());
    let scope = NetScope::new(net, &constants);
    for invariant in &spec.conditions.invariants {
        if let Some(state) = &invariant.on_entry {
            let hint = format!("write `holds: in({}) => ...`", state.text);
            diagnostics.push(refusal("on_entry").at(&state.location).hint(hint));
        }
        invariants.push((
            &invariant.id,
            invariant.holds.as_ref().and_then(|it| it.at_rest(net, &scope, diagnostics)),
        ));
    }
    add_invariants(net, invariants, diagnostics);
    link_requirements(spec, net, &mut [], diagnostics);
}

pub(crate) fn add_invariants<'a>(
    net: &mut Net,
    invariants: impl IntoIterator<Item = (&'a Located, Option<Expr>)>,
    diagnostics: &mut Diagnostics,
) {
    let mut ids: FxHashSet<String> = net.invariants.values().map(|known| known.id.clone()).collect();
    for (id, holds) in invariants {
        if !ids.insert(id.text.clone()) {
            diagnostics.push(id.error(Problem::new(format!("two invariants have the id `{}`", id.text))));
        }
        net.invariants.push(Invariant { id: id.text.clone(), location: id.location.clone(), holds });
    }
}

/// Declares the spec's requirements, and links each to what it names: any element by its id, and else a
/// state or a sequence diagram by its name.
pub(crate) fn link_requirements(
    spec: &Spec,
    net: &mut Net,
    purposes: &mut [Purpose],
    diagnostics: &mut Diagnostics,
) {
    net.declare_requirements(spec.requirements.iter().map(|(id, _)| id.text.clone().into()));
    let mut elements: Vec<&mut Element> =
        net.elements.values_mut().chain(purposes.iter_mut().map(|it| &mut it.element)).collect();
    let mut holders: [FxHashMap<String, Vec<usize>>; 2] = Default::default();
    for (at, element) in elements.iter().enumerate().take_while(|_| !spec.requirements.is_empty()) {
        holders[0].entry(element.id.clone()).or_default().push(at);
        if has_name(element) {
            holders[1].entry(element.name.clone()).or_default().push(at);
        }
    }
    for (requirement, names) in &spec.requirements {
        for name in names {
            let found = holders.iter().find_map(|by| by.get(&name.text)).map_or(&[][..], Vec::as_slice);
            match only(found, &elements, &name.text, diagnostics.is_crowded()) {
                Ok(at) => elements[at].require(&requirement.text),
                Err(problem) => diagnostics.push(name.error(problem)),
            }
        }
    }
}

fn has_name(element: &Element) -> bool {
    matches!(element.kind, ElementKind::State | ElementKind::Sequence)
}

fn only(found: &[usize], elements: &[&mut Element], wanted: &str, crowded: bool) -> Result<usize, Problem> {
    match found {
        [only] => Ok(*only),
        [] => {
            let names = elements.iter().filter(|it| has_name(it)).map(|it| it.name.as_str());
            let known = elements.iter().map(|it| it.id.as_str()).chain(names).take_while(|_| !crowded);
            Err(Problem::unknown("transition, state or sequence diagram", wanted, known))
        }
        _ => {
            let all: Vec<String> = found.iter().map(|at| elements[*at].describe()).collect();
            Err(Problem::new(format!("`{wanted}` could be {}", all.join(" or ")))
                .hint("give an id that only one has"))
        }
    }
}
