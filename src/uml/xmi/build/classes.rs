//! Classes, enumerations and signals, with their attributes and types.

use rustc_hash::FxHashSet;

use super::{Builder, DEPTH_LIMIT};
use crate::uml::xmi::graph::Element;
use crate::uml::xmi::kinds::{CLASSES, MACHINES, RECORDS};
use crate::uml::{Attribute, Class, ClassId, Enumeration, Signal, SignalId, TypeRef};

const ATTRIBUTES: &[&str] = &["Property", "Port"];

impl Builder<'_> {
    pub(super) fn read_classes(&mut self) {
        let graph = self.graph;
        for element in self.of_kind(&["Enumeration"]) {
            let literals = graph.children_of_kind(element, &["EnumerationLiteral"]);
            let literals = literals.into_iter().filter_map(|literal| self.literal(literal)).collect();
            let id = self.model.enumerations.push(Enumeration { identity: self.identity(element), literals });
            self.enumerations.insert(element, id);
        }
        let is_class = |&element: &Element| match graph.kind(element) {
            kind if RECORDS.contains(&kind) => {
                graph.children_of_kind(element, ATTRIBUTES).iter().any(|&part| graph.name(part).is_some())
            }
            kind => CLASSES.contains(&kind),
        };
        let classes: Vec<Element> = graph.elements().filter(is_class).collect();
        for &element in &classes {
            let id = self.model.classes.push(Class::default());
            self.classes.insert(element, id);
        }
        for element in classes {
            let generals =
                self.generals(element).into_iter().filter_map(|general| self.classes.get(&general));
            self.model.classes[self.classes[&element]] = Class {
                identity: self.identity(element),
                generals: generals.copied().collect(),
                attributes: self.attributes(element),
                owner: self.class_around(element),
            };
        }
        for element in self.of_kind(&["Signal"]) {
            self.signal(element);
        }
    }

    pub(super) fn class_around(&self, element: Element) -> Option<ClassId> {
        self.graph.ancestors(element).find_map(|owner| self.classes.get(&owner).copied())
    }

    /// The number is the literal's specification, or follows `=` in its name.
    fn literal(&self, literal: Element) -> Option<(String, Option<i64>)> {
        let name = self.graph.name(literal)?;
        if let Some((name, number)) = name.split_once('=')
            && let Some(number) = integer(number)
        {
            return Some((name.trim().to_owned(), Some(number)));
        }
        let value = self.graph.one(literal, "specification").and_then(|value| self.value(value));
        Some((name, value.and_then(|value| integer(&value))))
    }

    fn generals(&self, element: Element) -> Vec<Element> {
        let relations = self.graph.all(element, "generalization").into_iter();
        relations
            .filter_map(|relation| self.graph.one(relation, "general"))
            .filter(|&g| g != element)
            .collect()
    }

    /// The signal for a signal, or for an operation or a reception, which is added when first needed.
    pub(super) fn signal(&mut self, element: Element) -> Option<SignalId> {
        let graph = self.graph;
        let element = match graph.kind(element) {
            "Reception" => graph.one(element, "signal").unwrap_or(element),
            "Signal" | "Operation" => element,
            _ => return None,
        };
        if let Some(&known) = self.signals.get(&element) {
            return Some(known);
        }
        // UML lists a signal's own attributes before those that it inherits.
        let (mut lineage, mut seen, mut parameters) = (vec![element], FxHashSet::default(), Vec::new());
        while let Some(next) = lineage.pop().filter(|_| seen.len() < DEPTH_LIMIT) {
            if seen.insert(next) {
                parameters.extend(self.attributes(next));
                lineage.extend(self.generals(next).into_iter().rev());
            }
        }
        for parameter in graph.children_of_kind(element, &["Parameter"]) {
            if !matches!(graph.text(parameter, "direction"), Some("return" | "out")) {
                parameters.push(self.attribute(parameter));
            }
        }
        let id = self.model.signals.push(Signal { identity: self.identity(element), parameters });
        self.signals.insert(element, id);
        Some(id)
    }

    /// Nameless ones, which are the ends of associations, are left out: no text can mention them.
    pub(super) fn attributes(&self, owner: Element) -> Vec<Attribute> {
        let attributes = self.graph.children_of_kind(owner, ATTRIBUTES).into_iter();
        let is_signal = self.graph.kind(owner) == "Signal";
        attributes
            .map(|part| self.attribute(part))
            .filter(|a| is_signal || !a.identity.name.is_empty())
            .collect()
    }

    fn attribute(&self, element: Element) -> Attribute {
        let graph = self.graph;
        let default = graph.one(element, "defaultValue").and_then(|value| self.value(value));
        Attribute {
            identity: self.identity(element),
            type_: self.type_of(element),
            default: default.or_else(|| graph.text(element, "default").map(str::to_owned)),
            read_only: graph.flag(element, "isReadOnly"),
        }
    }

    /// Warns of what the variables of a machine lack. A type that some other class lacks matters to nobody.
    pub(super) fn check_declarations(&mut self, machine: Element) {
        let graph = self.graph;
        let class = graph.ancestors(machine).find(|owner| self.classes.contains_key(owner));
        for owner in class.into_iter().chain([machine]) {
            if !self.checked.insert(owner) {
                continue;
            }
            for attribute in graph.children_of_kind(owner, &["Property"]) {
                let is_variable = graph.name(attribute).is_some() && !graph.has(attribute, "association");
                if let Some(Err(missing)) = graph.target(attribute, "type")
                    && is_variable
                    && self.type_of(attribute) == TypeRef::Unspecified
                {
                    self.dangling(attribute, "type", missing, "it is inferred from use");
                }
                let default =
                    graph.one(attribute, "defaultValue").filter(|&value| self.value(value).is_none());
                if let Some(Err(missing)) = default.and_then(|value| graph.target(value, "instance")) {
                    self.dangling(attribute, "default value", missing, "it is left out");
                }
            }
            for relation in graph.all(owner, "generalization") {
                match graph.target(relation, "general") {
                    Some(Err(missing)) => {
                        self.dangling(owner, "superclass", missing, "what it declares is left out")
                    }
                    Some(Ok(general)) if MACHINES.contains(&graph.kind(general)) => self.not_inherited(owner),
                    _ => {}
                }
            }
        }
    }

    fn type_of(&self, element: Element) -> TypeRef {
        let graph = self.graph;
        if let Some(name) = graph.text(element, "typeName") {
            return named_type(name);
        }
        let type_ = match graph.target(element, "type") {
            None => return TypeRef::Unspecified,
            Some(Ok(type_)) => type_,
            // Libraries name their types in the fragment: `...#Boolean`, `...#//EInt`, `...#SysML_dataType.Real`.
            Some(Err(missing)) => {
                let last = missing.id.rsplit(['/', '.', '-']).next().unwrap_or_default();
                return match (missing.name(), named_type(last)) {
                    (Some(name), _) => named_type(name),
                    _ if missing.href.is_none() && missing.id.contains("..") => named_type(missing.id),
                    (None, TypeRef::Named(_))
                        if last != "String"
                            && (missing.href.is_none() || !last.chars().all(char::is_alphabetic)) =>
                    {
                        TypeRef::Unspecified
                    }
                    (None, type_) => type_,
                };
            }
        };
        if let Some(&enumeration) = self.enumerations.get(&type_) {
            return TypeRef::Enumeration(enumeration);
        }
        let by_name = |type_| graph.name(type_).map_or(TypeRef::Unspecified, |name| named_type(&name));
        // A value type such as `Speed` may specialise `Real`.
        let lineage = std::iter::successors(Some(type_), |&type_| self.generals(type_).first().copied());
        let primitive = (lineage.take(DEPTH_LIMIT).map(by_name))
            .find(|type_| matches!(type_, TypeRef::Boolean | TypeRef::Integer | TypeRef::Real));
        match (by_name(type_), self.classes.get(&type_)) {
            (TypeRef::Named(range), _) if range.contains("..") => TypeRef::Named(range),
            (own, class) => primitive.or(class.map(|&class| TypeRef::Class(class))).unwrap_or(own),
        }
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.trim();
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// The primitive types of UML, SysML, Ecore, Java and C, by name.
fn named_type(name: &str) -> TypeRef {
    let lower = name.to_lowercase();
    let word = lower.trim_start_matches("unsigned ").trim_start_matches("signed ").trim_end_matches("_t");
    match word.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "" => TypeRef::Named(name.to_owned()),
        "bool" | "boolean" | "eboolean" | "ebooleanobject" => TypeRef::Boolean,
        "int" | "integer" | "uint" | "short" | "long" | "long long" | "byte" | "unsigned" | "natural"
        | "unlimitednatural" | "eint" | "elong" | "eshort" | "ebyte" | "eintegerobject" => TypeRef::Integer,
        "real" | "float" | "double" | "efloat" | "edouble" => TypeRef::Real,
        _ => TypeRef::Named(name.to_owned()),
    }
}
