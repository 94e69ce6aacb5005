//! What can be seen to be doubtful in a model without running it.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{Chart, Kind, NodeId};
use super::data::Data;
use super::paths::{Event, Path, Paths};
use super::probabilistic::same_branch;
use crate::diagnostic::{Diagnostic, nearest};
use crate::expr::solver::{Answer, solve};
use crate::expr::{Expr, quote_name};
use crate::ids::Table;
use crate::net::{ElementId, Net, VariableId};
use crate::uml::{Model, TransitionKind};

/// Pairs of guards that are compared for one vertex and event.
const MAX_PAIRS: usize = 2000;

#[derive(Debug, Default, Clone)]
pub(crate) struct Lints {
    pub diagnostics: Vec<Diagnostic>,
    /// Transitions whose guards can hold together, with values for which they do.
    /// Only a search can tell whether the model gets there.
    pub overlaps: Vec<([ElementId; 2], String)>,
}

pub(super) fn lint(model: &Model, chart: &Chart, data: &Data, paths: &Paths, net: &Net) -> Lints {
    let mut lints = Lints::default();
    let (copies, left) = (parameter_names(data, net), left(chart));
    let names = Names { net, copies: &copies };
    for (id, node) in chart.nodes.iter().filter(|(id, _)| !chart.machines[chart.machine_of(*id)].environment)
    {
        if node.kind == Kind::State && node.regions.is_empty() && !chart.lineage(id).any(|it| left[it]) {
            let warning = Diagnostic::warning(format!("state `{}` has no way out", node.name));
            lints.diagnostics.push(
                net.elements[node.element].blame(warning.hint("add a transition, or make it a final state")),
            );
        }
    }
    for ((_, event), paths) in &paths.by_event {
        let mut by_source: indexmap::IndexMap<NodeId, Vec<&Path>> = indexmap::IndexMap::new();
        paths.iter().for_each(|path| by_source.entry(path.sources()[0]).or_default().push(path));
        for (source, paths) in by_source {
            // Waiting is what a cyclic transition is for, and a lone guard is an ordinary filter.
            let what = match event {
                Event::Signal(signal) if paths.len() > 1 => {
                    Some(format!("`{}` is dropped", net.signals[*signal].name))
                }
                Event::Timer(..) if paths.len() > 1 => Some("the timer runs out to no effect".to_owned()),
                Event::Completion(_) if chart.nodes[source].regions.is_empty() => {
                    Some("the state stays active".to_owned())
                }
                _ => None,
            };
            guards(&paths, chart.nodes[source].element, what, names, &mut lints);
        }
    }
    for (node, paths) in &paths.branches {
        // Branches that are drawn at random do not compete.
        for rivals in paths.chunk_by(|one, other| !chart.is_probabilistic(*node) || same_branch(one, other)) {
            let otherwise = Some("no branch can be taken".to_owned());
            guards(
                &rivals.iter().collect::<Vec<_>>(),
                chart.nodes[*node].element,
                otherwise,
                names,
                &mut lints,
            );
        }
    }
    signals(model, chart, data, &mut lints.diagnostics);
    lints
}

/// For each node, whether a transition leaves or re-enters it, and so all inside it.
fn left(chart: &Chart) -> Table<NodeId, bool> {
    let mut left = chart.nodes.map(|_| false);
    for edge in chart.edges.values().filter(|edge| edge.kind != TransitionKind::Internal) {
        let around = chart.lineage(edge.source).skip(1).take_while(|it| !chart.encloses(*it, edge.target));
        around.chain([edge.source]).for_each(|node| left[node] = true);
    }
    left
}

#[derive(Clone, Copy)]
struct Names<'a> {
    net: &'a Net,
    copies: &'a FxHashMap<VariableId, &'a str>,
}

/// Guards call a machine's copy of a parameter by the parameter's name.
fn parameter_names<'a>(data: &Data, net: &'a Net) -> FxHashMap<VariableId, &'a str> {
    let copies = data.variables.received.iter();
    let named = copies.flat_map(|((_, signal), copies)| copies.iter().zip(&net.signals[*signal].parameters));
    named.map(|(copy, (name, _))| (*copy, name.as_str())).collect()
}

/// Values for which `condition` holds, as text; empty if it always does.
fn witness(condition: Expr, names: Names) -> Option<String> {
    let Answer::Found(values) = solve(&condition, names.net) else { return None };
    let setting = |(variable, value): &(VariableId, i64)| {
        let shown = names.net.show(*variable, *value);
        format!(
            "{} = {}",
            quote_name(names.copies.get(variable).unwrap_or(&&*names.net.variables[*variable].name)),
            shown.as_str().map_or_else(|| shown.to_string(), str::to_owned)
        )
    };
    Some(values.iter().map(setting).collect::<Vec<_>>().join(", "))
}

/// `otherwise` says what happens if no guard holds, where that is worth a warning.
fn guards(paths: &[&Path], vertex: ElementId, otherwise: Option<String>, names: Names, lints: &mut Lints) {
    let net = names.net;
    let pairs =
        paths.iter().enumerate().flat_map(|(at, one)| paths[at + 1..].iter().map(move |other| (one, other)));
    let rivals = pairs.take(MAX_PAIRS).filter(|(one, other)| one.turn == other.turn);
    for (one, other) in rivals.filter(|(one, other)| one.element != other.element) {
        let both = witness(Expr::all([one.guard.clone(), other.guard.clone()]), names);
        lints.overlaps.extend(both.map(|values| ([one.element, other.element], values)));
    }
    let none = || {
        witness(Expr::any(paths.iter().map(|path| path.guard.clone())).negated(), names)
            .filter(|values| !values.is_empty())
    };
    if let Some((otherwise, values)) = otherwise.and_then(|otherwise| Some((otherwise, none()?))) {
        let warning = Diagnostic::warning(format!(
            "the guards are incomplete: with {values} none holds, and {otherwise}"
        ));
        lints.diagnostics.push(
            net.elements[vertex]
                .blame(warning.hint("add a transition with the guard `else`, unless that is meant")),
        );
    }
}

fn signals(model: &Model, chart: &Chart, data: &Data, diagnostics: &mut Vec<Diagnostic>) {
    let named = |test: fn(&super::data::Info) -> bool| {
        data.signals.iter().filter(move |(_, _, info)| test(info)).map(|(_, name, _)| name)
    };
    let (unsent, unaccepted) =
        (named(|info| !info.acceptors.is_empty() && info.free), named(|info| info.acceptors.is_empty()));
    for (names, what) in [
        (unsent.clone(), "no machine sends these signals, so they are inputs"),
        (unaccepted.clone(), "no machine accepts these signals, so they are outputs"),
    ] {
        let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
        diagnostics
            .extend((!names.is_empty()).then(|| Diagnostic::note(format!("{what}: {}", names.join(", ")))));
    }
    if chart.machines.len() > 1 {
        diagnostics.extend(slips(unaccepted, &unsent.collect::<Vec<_>>()).map(|(name, other)| {
            Diagnostic::warning(format!("nobody accepts `{name}`, and nobody sends `{other}`"))
                .hint("are they meant to be one signal?")
        }));
    }
    // With machines left out, a signal that looks unused may be theirs.
    let converted: FxHashSet<_> = chart.machines.values().flat_map(|machine| &machine.parts).collect();
    if converted.len() == model.machines.len() {
        let is_renamed =
            |name: &str| chart.instances.values().flat_map(|it| &it.signals).any(|it| it.0.text == name);
        for signal in
            model.signals.values().map(|it| &it.identity).filter(|it| {
                data.signals.id(&it.name).is_none() && !it.name.is_empty() && !is_renamed(&it.name)
            })
        {
            let warning =
                Diagnostic::warning(format!("nobody sends or accepts the signal `{}`", signal.name))
                    .at(&signal.location);
            diagnostics.push(
                warning
                    .element(format!("signal {}", signal.name))
                    .hint("use it in a trigger or an action, or remove it"),
            );
        }
    }
}

/// Each of `names` with the one of `others` that it is one edit away from, unless they only differ in a number.
fn slips<'a>(
    names: impl Iterator<Item = &'a str>,
    others: &[&'a str],
) -> impl Iterator<Item = (&'a str, &'a str)> {
    /// Two such names are alike once a letter is dropped from one or both. Longer ones are sentences.
    fn shortened(name: &str) -> Vec<String> {
        let name = name.to_lowercase();
        let without = |(at, c): (usize, char)| [&name[..at], &name[at + c.len_utf8()..]].concat();
        name.char_indices().filter(|_| name.len() <= 300).map(without).chain([name.clone()]).collect()
    }
    let mut holders: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (at, other) in others.iter().enumerate() {
        shortened(other).into_iter().for_each(|key| holders.entry(key).or_default().push(at));
    }
    names.filter_map(move |name| {
        let near: BTreeSet<usize> =
            shortened(name).iter().filter_map(|it| holders.get(it)).flatten().copied().collect();
        let other = nearest(name, near.into_iter().map(|at| others[at]))?;
        let is_slip = strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase()) <= 1
            && name.trim_end_matches(char::is_numeric) != other.trim_end_matches(char::is_numeric);
        is_slip.then_some((name, other))
    })
}
