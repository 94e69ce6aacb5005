//! The types that the model and the spec declare, before any is inferred.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostics;
use crate::expr::{Domain, Enumeration, Enumerations, Problem};
use crate::formats::spec::Spec;
use crate::rules::data::Signals;
use crate::uml;

pub(super) fn enumeration(source: &uml::Enumeration) -> Option<Enumeration> {
    let numbers: Option<Vec<(String, i64)>> =
        source.literals.iter().map(|(name, number)| Some((name.clone(), (*number)?))).collect();
    let name = if source.identity.name.is_empty() { "Enumeration" } else { &source.identity.name };
    let plain = Enumeration::new(name, source.literals.iter().map(|(name, _)| name.clone()));
    // Some tools give every literal the number 0, which says nothing.
    let numbers = numbers
        .filter(|numbers| numbers.len() == 1 || numbers.iter().any(|(_, number)| *number != numbers[0].1));
    let enumeration =
        numbers.map_or(plain.clone(), |literals| Enumeration { literals, numbered: true, ..plain });
    (!enumeration.literals.is_empty()).then_some(enumeration)
}

pub(super) fn literal_names(enumerations: &Enumerations) -> FxHashSet<String> {
    enumerations
        .values()
        .flat_map(|it| {
            it.names().flat_map(move |literal| [literal.to_owned(), format!("{}.{literal}", it.name)])
        })
        .collect()
}

/// The types that the spec gives to parameters. It may add parameters that the model does not declare.
pub(super) fn parameter_domains<'a>(
    spec: &'a Spec,
    signals: &mut Signals,
    enumerations: &mut Enumerations,
    diagnostics: &mut Diagnostics,
) -> FxHashMap<(&'a str, &'a str), Domain> {
    let mut domains = FxHashMap::default();
    for (signal, (name, type_)) in
        spec.signals.iter().flat_map(|(signal, it)| it.parameters.iter().map(move |it| (signal, it)))
    {
        let Some(parameters) = signals.all.get_mut(&signal.text).map(|info| &mut info.parameters) else {
            continue;
        };
        let names = || parameters.iter().map(|(name, _)| name.as_str());
        if names().all(|known| known != name.text) {
            if parameters.iter().any(|(_, declaration)| declaration.is_some()) {
                diagnostics.push(name.error(Problem::unknown("parameter", &name.text, names())));
                continue;
            }
            parameters.push((name.text.clone(), None));
        }
        domains.extend(
            type_
                .domain(&name.text, enumerations, diagnostics)
                .map(|domain| ((signal.text.as_str(), name.text.as_str()), domain)),
        );
    }
    domains
}
