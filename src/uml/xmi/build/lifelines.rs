//! Lifelines, and the classifiers that they stand for.

use super::Builder;
use crate::uml::Lifeline;
use crate::uml::xmi::graph::Element;

impl Builder<'_> {
    /// One that nothing names is called after its `number` in the diagram.
    pub(super) fn lifeline(&mut self, element: Element, number: usize) -> Lifeline {
        let graph = self.graph;
        let part = graph.one(element, "represents").unwrap_or(element);
        let typed =
            if self.classes.contains_key(&part) { Some(Ok(part)) } else { graph.target(part, "type") };
        let instance =
            typed.and_then(Result::ok).filter(|&type_| graph.kind(type_) == "InstanceSpecification");
        let classifier = instance.map_or(typed, |instance| graph.target(instance, "classifier"));
        let mut identity = self.identity(element);
        let declared = classifier.and_then(|classifier| match classifier {
            Ok(classifier) => graph.name(classifier),
            Err(missing) => missing.name().map(str::to_owned),
        });
        if identity.name.is_empty() {
            let names =
                [graph.name(part), instance.and_then(|instance| graph.name(instance)), declared.clone()];
            identity.name =
                names.into_iter().flatten().next().unwrap_or_else(|| format!("lifeline {number}"));
        }
        let represented = graph.target(element, "represents").filter(Result::is_err);
        if let Some(Err(missing)) =
            represented.or(classifier).filter(|_| declared.is_none() && graph.name(element).is_none())
        {
            self.dangling(
                element,
                "class of an unnamed lifeline",
                missing,
                "the lifeline stands for no class",
            );
        }
        let in_name = identity.name.rsplit_once(':').map(|(_, class)| class.trim().to_owned());
        let classifier = classifier.and_then(Result::ok);
        Lifeline {
            class: classifier.and_then(|classifier| self.classes.get(&classifier).copied()),
            class_name: declared.or(in_name.filter(|class| !class.is_empty())),
            actor: classifier.is_some_and(|classifier| graph.kind(classifier) == "Actor"),
            identity,
        }
    }
}
