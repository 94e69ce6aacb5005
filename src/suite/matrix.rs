//! Traceability: which scenarios show each requirement.

use indexmap::IndexMap;

use super::edition::Edition;
use super::file::Requirement;
use crate::net::{ElementId, ElementKind, Net};

/// Each requirement with its text, and the elements under test that carry it.
pub(super) fn requirements(net: &Net) -> Vec<(String, String, Vec<ElementId>)> {
    let mut found: IndexMap<&str, (&str, Vec<ElementId>)> =
        net.requirements.iter().map(|it| (it.id.as_str(), (it.text.as_str(), Vec::new()))).collect();
    for (id, element) in net.elements.iter().filter(|(_, it)| it.kind != ElementKind::Goal && !it.environment)
    {
        element.requirements.iter().for_each(|it| found.entry(it).or_default().1.push(id));
    }
    found.into_iter().map(|(id, (text, carriers))| (id.to_owned(), text.to_owned(), carriers)).collect()
}

pub(super) fn matrix(net: &Net, edition: &Edition) -> Vec<Requirement> {
    let row = |id: &str, text| Requirement { id: id.to_owned(), text, scenarios: Vec::new() };
    let mut rows: IndexMap<String, Requirement> =
        requirements(net).into_iter().map(|(id, text, _)| (id.clone(), row(&id, text))).collect();
    for (scenario, elements) in edition.scenarios.iter().zip(&edition.passed) {
        let drawn = elements.iter().filter(|it| it.kind != ElementKind::Goal && !it.environment);
        for id in drawn.flat_map(|element| &element.requirements) {
            let scenarios = &mut rows.entry(id.clone()).or_insert_with(|| row(id, String::new())).scenarios;
            scenarios.extend((scenarios.last() != Some(&scenario.id)).then(|| scenario.id.clone()));
        }
    }
    rows.into_values().collect()
}
