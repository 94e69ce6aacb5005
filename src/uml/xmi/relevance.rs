//! Leaves out the behaviour of neighbouring files that the main file has no use for, and so its warnings.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Element, FileId, Graph};
use super::kinds::MACHINES;

/// The properties by which a model has parts that are saved in files of their own.
pub(super) const PARTS: [&str; 3] = ["packagedElement", "ownedBehavior", "nestedClassifier"];

pub(super) fn hide_unused(graph: &mut Graph, main: FileId) {
    if graph.files.len() == 1 {
        return;
    }
    let is_behaviour =
        |element: &Element| MACHINES.contains(&graph.kind(*element)) || graph.kind(*element) == "Interaction";
    // The elements of the neighbours, by the innermost behaviour that they are part of.
    let mut contents: FxHashMap<Element, Vec<Element>> = FxHashMap::default();
    for element in graph.elements().filter(|&element| graph.file(element) != main) {
        if let Some(behaviour) = [element].into_iter().chain(graph.ancestors(element)).find(is_behaviour) {
            contents.entry(behaviour).or_default().push(element);
        }
    }
    let mut pending: Vec<Element> = graph.elements_of(main).collect();
    let parts =
        pending.iter().flat_map(|&element| PARTS.map(|property| graph.all(element, property))).flatten();
    let parts: FxHashSet<FileId> = parts.map(|part| graph.file(part)).collect();
    let mut used: Vec<Element> =
        contents.keys().copied().filter(|&b| parts.contains(&graph.file(b))).collect();
    let mut classes = FxHashSet::default();
    loop {
        pending.extend(used.drain(..).filter_map(|behaviour| contents.remove(&behaviour)).flatten());
        let Some(element) = pending.pop() else { break };
        for property in ["submachine", "doActivity", "refersTo", "classifierBehavior"] {
            used.extend(graph.all(element, property));
        }
        let class = graph.one(element, "represents").and_then(|part| graph.one(part, "type"));
        if let Some(class) = class.filter(|&class| classes.insert(class)) {
            used.extend(graph.children_of_kind(class, MACHINES));
        }
    }
    // Signals and types declared in a behaviour may be used elsewhere.
    let is_declaration = |element: &Element| {
        matches!(graph.kind(*element), "Signal" | "Enumeration" | "EnumerationLiteral" | "Property" | "Class")
    };
    let unused: Vec<Element> =
        contents.into_values().flatten().filter(|element| !is_declaration(element)).collect();
    unused.into_iter().for_each(|element| graph.hide(element));
}
